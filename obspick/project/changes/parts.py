"""Which kinds of item travel between copies, and the parts of each that two people can change without a conflict.

The names of parts are stored, so they are spelled from stored field names and may never change.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from obspick.domain.value import digest_of
from obspick.project import items

Parts = dict[str, Any]
"""Plain JSON values by name: `comment`, `picks/3f2a`, `location/method`. A list's own name holds the order of it."""
WHOLE = "value"
PICKS = "picks"


@dataclass(frozen=True)
class Layout:
    by_field: bool = True
    """If not, it is one thing, of which half from each of two versions would be neither."""
    lists: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """Each member is a part, and is known by these fields. With none, it is known by all of it."""
    nested: tuple[str, ...] = ()
    """Fields whose own fields are parts."""
    bundles: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """Fields that make one part."""
    local: tuple[str, ...] = ()
    """Parts that do not travel."""
    quiet: tuple[str, ...] = ()
    """Fields that are nobody's judgement, so that the latest version stands without a conflict."""
    is_quiet: bool = False

    def may_conflict(self, part: str) -> bool:
        return not (self.is_quiet or part in self.lists or part.partition("/")[0] in self.quiet)


_ORIGIN = ("source", "time_ns", "latitude", "longitude", "depth_km")
_IMPORTED = {
    "imported_origins": _ORIGIN,
    "imported_magnitudes": ("source", "type", "value"),
    "imported_mechanisms": ("source", "plane"),
    "waveform_names": (),
}
_EVENT = Layout(
    lists={
        PICKS: ("id",),
        "amplitudes": ("network", "station", "channel"),
        "spectral_fits": ("station_key", "phase"),
        "first_motions": ("network", "station", "channel"),
        "ratios": ("network", "station", "kind"),
        "choices": ("result", "key"),
        "kept_origins": _ORIGIN,
        "other_studies": (),
        "left_out_magnitudes": (),
        **_IMPORTED,
    },
    nested=("locating",),
    local=("id", "conflicts"),
    quiet=("name", "time_ns", "window_ns", "quakeml", "found_by", "repeat", "choices", "kept_origins", *_IMPORTED),
)
_STATION = Layout(
    lists={"aliases": (), "reversals": (), "off_periods": ()},
    bundles={
        "position": ("latitude", "longitude", "elevation_m"),
        "sediment": ("sediment_km", "sediment_vp", "sediment_vs"),
    },
)
_SETTINGS = Layout(
    lists={"dismissed_problems": ()},
    nested=("location", "magnitude", "mechanism", "detection", "swarms", "picking", "search"),
    # Which pickers are installed is a matter of the laptop.
    local=("author", "filters", "before_s", "after_s", "picking/pickers"),
)
_ONE_THING, _A_NOTE = Layout(by_field=False), Layout(by_field=False, is_quiet=True)

LAYOUTS = {
    items.EVENT.name: _EVENT,
    items.STATION.name: _STATION,
    items.SETTINGS.name: _SETTINGS,
    items.SWARM.name: Layout(lists={"events": (), "edits": ("event", "station", "phase")}),
    items.SCANNED.name: Layout(lists={"found_ns": (), "dismissed_ns": ()}, is_quiet=True),
    items.SEARCHED.name: Layout(lists={"found_ns": ()}, is_quiet=True),
    **{k.name: _ONE_THING for k in (items.MODEL, items.OTHER_MODELS, items.FITTED_ERRORS, items.RELOCATION)},
    **{k.name: _ONE_THING for k in (items.ATTACHMENT, items.VIEW)},
    **{k.name: _A_NOTE for k in (items.PROBLEM, items.TEMPLATE_SET, items.MAPPING, items.OTHER_NAME)},
}
"""By kind. The others, such as the paths of waveform files, belong to one laptop."""


def split(layout: Layout, item: Any) -> Parts:
    """Those that travel."""
    parts = _all_parts(layout, item)
    for name in layout.local:
        parts.pop(name, None)
    return parts


def local_parts(layout: Layout, item: Any) -> Parts:
    return {name: value for name, value in _all_parts(layout, item).items() if name in layout.local}


def _all_parts(layout: Layout, item: Any) -> Parts:
    if not layout.by_field:
        return {WHOLE: item}
    bundle_of = {name: bundle for bundle, names in layout.bundles.items() for name in names}
    parts: Parts = {}
    for name, value in item.items():
        if name in layout.lists:
            parts |= _members(name, value, layout.lists[name])
        elif name in layout.nested:
            parts |= {f"{name}/{inner}": each for inner, each in value.items()}
        elif name in bundle_of:
            parts.setdefault(bundle_of[name], {})[name] = value
        else:
            parts[name] = value
    return parts


def _members(name: str, members: list, known_by: tuple[str, ...]) -> Parts:
    if name == PICKS and len(picks := {f"{PICKS}/{pick['id']}": pick for pick in members}) == len(members):
        return picks  # The same as below, but quick enough for every keystroke.
    parts: Parts = {}
    repeats: Counter[str] = Counter()
    for member in members:
        key = " ".join([str(member.get(each, "")) for each in known_by]) if known_by else digest_of(member)
        if (part := f"{name}/{key}") in parts:
            repeats[key] += 1
            part += f" #{repeats[key]}"
        parts[part] = member
    return parts


def members_of(parts: Parts, name: str) -> list[str]:
    """The names of the parts of one list, in order."""
    prefix = f"{name}/"
    return [part for part in parts if part.startswith(prefix)]


def assembled(layout: Layout, parts: Parts) -> Any:
    if not layout.by_field:
        return parts[WHOLE]
    item: dict[str, Any] = {}
    for part, value in parts.items():
        name, _, inner = part.partition("/")
        if name in layout.lists:
            item.setdefault(name, []).append(value)
        elif inner:
            item.setdefault(name, {})[inner] = value
        elif name in layout.bundles:
            item |= value
        else:
            item[name] = value
    return item
