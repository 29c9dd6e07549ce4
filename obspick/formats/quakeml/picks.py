"""Reading QuakeML's picks, and which of them the preferred origin used."""

from collections.abc import Iterable
from functools import lru_cache

from obspick.domain.pick import QUALITY_WEIGHTS, UNUSED_QUALITY, Pick
from obspick.formats.bulletins.belonging import BORROWED, as_used_by
from obspick.formats.bulletins.remarks import Remarks
from obspick.formats.common.codes import ONSETS, POLARITIES, optional_code, pick_id
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.safe_xml import Node
from obspick.formats.quakeml import seisan
from obspick.formats.quakeml.notes import ID_PREFIX, PickNotes, decode_notes
from obspick.formats.quakeml.origins import time_weight
from obspick.formats.quakeml.parts import comments_of, each, error_of, id_tail, is_ours, is_rejected, time_of

Arrivals = dict[Node, list[Node]]
"""Those of each origin, the preferred origin first."""


def read_picks(event: Node, arrivals: Arrivals, input_file: InputFile) -> tuple[tuple[Pick, ...], dict[str, str]]:
    """The picks with their own use flags, and their ids by public id."""
    # The preferred origin comes last here, so that its name for a phase stands.
    phases = {a.text("pickID"): a.text("phase") for group in reversed(arrivals.values()) for a in group}
    durations = [a for a in event.all("amplitude") if is_duration(a) and not is_rejected(a)]
    duration_of = dict(each(durations, _duration, "duration", input_file))
    picks: dict[str, Pick] = {}
    ids = {}
    is_seisans = seisan.is_from_s_file(event)

    def convert(node: Node) -> None:
        public_id = node.attribute("publicID")
        pick = read_pick(node, phases.get(public_id, ""), duration_of.get(public_id))
        if is_seisans and pick.quality is None and not (is_ours(node) or _is_edited(node)):
            pick = pick.replace(quality=seisan.quality_of(seisan.weight_of(node)))
        if not pick.id or pick.id in picks:
            pick = pick.replace(id=pick_id(pick, picks))
        picks[pick.id], ids[public_id] = pick, pick.id

    each(event.all("pick"), convert, "pick", input_file)
    return tuple(picks.values()), ids


def _is_edited(pick: Node) -> bool:
    return decode_notes(comments_of(pick), PickNotes).edited


def is_duration(amplitude: Node) -> bool:
    return amplitude.text("category") == "duration" or amplitude.text("type") == "END"


def _duration(amplitude: Node) -> tuple[str, float | None]:
    if (unit := amplitude.text("unit")) not in ("", "s"):
        raise ValueError(f"the unit is {unit}, not s")
    seconds = amplitude.one("genericAmplitude").number("value")
    return amplitude.text("pickID"), seconds if seconds and seconds > 0 else None


def read_pick(node: Node, arrival_phase: str = "", duration_s: float | None = None) -> Pick:
    notes, ours = decode_notes(comments_of(node), PickNotes), is_ours(node)
    time, stream_id, creation = node.one("time"), node.one("waveformID"), node.one("creationInfo")
    network, station, location, channel = notes.codes or (
        stream_id.attribute(f"{name}Code") for name in ("network", "station", "location", "channel")
    )
    phase = ("" if ours or notes.edited else arrival_phase) or node.text("phaseHint")
    if not station or not phase:
        raise ValueError(f"there is no {'phase' if station else 'station'}")
    return Pick(
        id=(notes.id or id_tail(node)) if ours else "",
        station=station,
        phase=phase,
        time_ns=time_of(time),
        network=optional_code(network),
        location=optional_code(location),
        channel=optional_code(channel),
        quality=notes.quality,
        uncertainty_s=None if notes.default_uncertainty else error_of(time),
        polarity=POLARITIES.get(node.text("polarity").lower()),
        onset=ONSETS.get(node.text("onset").lower()),
        excluded=notes.excluded or (is_rejected(node) and notes.quality != UNUSED_QUALITY),
        duration_s=duration_s,
        author=creation.text("author") or creation.text("agencyID"),
        entered_ns=creation.time("creationTime"),
        automatic=node.text("evaluationMode") == "automatic",
        method=notes.method,
        confidence=notes.confidence,
    )


def as_origins_used_them(
    picks: tuple[Pick, ...], ids: dict[str, str], event: Node, arrivals: Arrivals, remarks: Remarks
) -> tuple[Pick, ...]:
    """With the use flags and weights of the first origin that names any."""
    naming = (origin for origin, group in arrivals.items() if any(a.text("pickID") in ids for a in group))
    if (origin := next(naming, None)) is None:
        return picks if is_ours(event) else as_used_by(picks, {}, remarks)
    known = [arrival for arrival in arrivals[origin] if arrival.text("pickID") in ids]
    weights = {ids[arrival.text("pickID")]: _weight(arrival) for arrival in known}
    own_ids = {each_id for public_id, each_id in ids.items() if public_id.startswith(ID_PREFIX)}
    if is_ours(origin):
        # obspick's origins omit the picks at stations without coordinates, which are not switched off for that.
        unused = {each_id for each_id, weight in weights.items() if weight == 0} - own_ids
        return tuple(p.replace(excluded=True) if p.id in unused and not p.switched_off else p for p in picks)
    if origin is not next(iter(arrivals)):
        remarks.add(BORROWED)
    if any(_is_corrected(arrival) for arrival in known if "timeCorrection" in arrival):
        remarks.add("the origin has station corrections, which obspick's locations use only if the stations have them")
    if None in weights.values() and any(weights.values()):
        remarks.add("only some arrivals have a weight, and the others are taken as used")
    # What an analyst has added to someone else's event is not superseded by its origin.
    added = dict.fromkeys(() if is_ours(event) else own_ids, True)
    used = added | {each_id: weight != 0 for each_id, weight in weights.items()}
    return _graded(as_used_by(picks, used, remarks), weights, remarks)


def _weight(arrival: Node) -> float | None:
    try:
        return time_weight(arrival)
    except ValueError:  # It is reported with its origin.
        return None


def _is_corrected(arrival: Node) -> bool:
    try:
        return bool(arrival.number("timeCorrection"))
    except ValueError:
        return False


def _graded(picks: Iterable[Pick], weights: dict[str, float | None], remarks: Remarks) -> tuple[Pick, ...]:
    """Where an origin weighs its picks unequally, those that state no error of their own get the nearest quality."""
    heaviest = max(weight or 0 for weight in weights.values())
    grades = {each_id: _nearest_quality(weight / heaviest) for each_id, weight in weights.items() if weight}
    if not any(grades.values()):
        return tuple(picks)
    graded = []
    for pick in picks:
        if pick.id in grades and pick.uncertainty_s:
            remarks.add("picks count by their uncertainties, not by the origin's unequal weights")
        elif pick.id in grades and pick.quality is None:
            pick = pick.replace(quality=grades[pick.id])
        graded.append(pick)
    return tuple(graded)


@lru_cache(maxsize=256)
def _nearest_quality(weight: float) -> int:
    return min(range(UNUSED_QUALITY), key=lambda quality: abs(QUALITY_WEIGHTS[quality] - weight))
