"""Parts and their values, as an analyst would call them."""

from typing import Any

import msgspec

from obspick.domain.pick import Pick
from obspick.domain.time import display_time
from obspick.domain.wording import counted, listed, position_text
from obspick.project.changes.log import EXISTS
from obspick.project.changes.parts import PICKS, WHOLE

_NAMES = {
    "amplitudes": "amplitude",
    "spectral_fits": "spectral fit",
    "first_motions": "first motion",
    "ratios": "amplitude ratio",
    "imported_origins": "imported origin",
    "imported_magnitudes": "imported magnitude",
    "imported_mechanisms": "imported mechanism",
    "kept_origins": "kept origin",
    "other_studies": "kept source study",
    "left_out_magnitudes": "magnitude left out",
    "edits": "alignment",
    "p_delay_s": "P delay (s)",
    "s_delay_s": "S delay (s)",
}
_LONGEST_TEXT = 160
_TIME_OF_DAY = slice(11, None)


def pick_of(part: str, value: Any) -> Pick | None:
    return msgspec.convert(value, Pick) if value and part.startswith(f"{PICKS}/") else None


def part_name(part: str, values: list[Any]) -> str:
    """`values` are some that it has had. Empty for the whole of an item."""
    value = next((each for each in values if each is not None), None)
    if pick := pick_of(part, value):
        return f"{pick.station} {pick.phase}"
    if part in (EXISTS, WHOLE):
        return ""
    name, _, inner = part.partition("/")
    if name in _NAMES:
        station = (value.get("station") or value.get("station_key")) if isinstance(value, dict) else ""
        return f"{station or ''} {_NAMES[name]}".strip()
    return f"{name} {inner}".strip().replace("_", " ")


def value_text(part: str, value: Any) -> str:
    if part == EXISTS:
        return "kept, with its edits" if value else "deleted"
    if value is None:
        return "deleted" if part.partition("/")[0] in (PICKS, *_NAMES) and "/" in part else "the default"
    if pick := pick_of(part, value):
        return _pick_text(pick)
    if part == "position" and "latitude" in value and "longitude" in value:
        return f"{position_text(value['latitude'], value['longitude'], 5)}, {value.get('elevation_m', 0):g} m"
    if isinstance(value, dict) and "layers" in value:
        speeds = listed((f"{layer['vp']:g} from {layer['top_km']:g} km" for layer in value["layers"]), 4)
        return f"{value['name']}, Vp {speeds}" + (f", Vp/Vs {value['vp_vs']:g}" if "vp_vs" in value else "")
    text = _plain(part, value)
    return text if len(text) <= _LONGEST_TEXT or isinstance(value, str) else f"{text[:_LONGEST_TEXT]}…"


def _pick_text(pick: Pick) -> str:
    words = [
        f"{pick.phase} at {display_time(pick.time_ns, 3)[_TIME_OF_DAY]}",
        pick.quality is not None and f"quality {pick.quality}",
        pick.uncertainty_s and f"±{pick.uncertainty_s:.3g} s",
        pick.onset,
        pick.polarity,
        pick.duration_s and f"coda {pick.duration_s:.1f} s",
        "suggested" if pick.pending else pick.excluded and "left out",
    ]
    return ", ".join(str(word) for word in words if word)


def _plain(name: str, value: Any) -> str:
    if isinstance(value, dict):
        short = {inner: each for inner, each in value.items() if len(str(each)) <= _LONGEST_TEXT or type(each) is list}
        words = {inner: "by" if inner == "source" else inner.removesuffix("_ns").replace("_", " ") for inner in short}
        return ", ".join(f"{words[inner]} {_plain(inner, each)}" for inner, each in short.items())
    if isinstance(value, list):
        texts = [_plain(name, each) for each in value] if len(str(value)) <= _LONGEST_TEXT else []
        return ", ".join(texts) or counted(len(value), "item")
    if isinstance(value, float):
        return f"{value:.6g}"
    return display_time(value) if name.endswith("_ns") and isinstance(value, int) else str(value)
