"""A script's picks as obspick's own. An ObsPy pick holds only part of a reading, and must not erase the rest."""

import math
from typing import Any

from obspick.domain.errors import ObspickError
from obspick.domain.event import Event
from obspick.domain.pick import UNUSED_QUALITY, Branch, Pick
from obspick.domain.wording import counted
from obspick.formats.quakeml import seisan
from obspick.formats.quakeml.notes import ID_PREFIX, PickNotes, decode_notes
from obspick.public import inward
from obspick.public.arguments import is_obspy
from obspick.workbench.bench import Workbench
from obspick.workbench.edits.given_picks import counterpart, is_same_time
from obspick.workbench.edits.picking import moved
from obspick.workbench.edits.suggesting import add_picks

_KEPT_UNLESS_STATED = ("network", "location", "channel", "uncertainty_s", "polarity", "onset")


def add(bench: Workbench, name: str, given: object) -> list[str]:
    """Returns what was left out or is implausible."""
    things = inward.limited("picks", given)
    theirs = [thing for thing in things if is_obspy(thing, "event.Pick")]
    amplitudes = {id(pick) for pick in theirs if seisan.is_amplitude(pick.phase_hint or "")}
    blank_quality = seisan.BLANK_QUALITY if any(map(_seisan_weight, theirs)) else None
    event = bench.solved(name).event if bench.summary(name) else Event(name, 0)
    picks = []
    for thing in (thing for thing in things if id(thing) not in amplitudes):
        [public] = inward.picks_among("picks", thing)
        pick = inward.own_pick(public, bench.context.stations)
        picks.append(pick if public is thing else _completed(bench, event, pick, thing, blank_quality))
    notes = add_picks(bench, name, picks) if picks else []
    if amplitudes:
        notes.append(f"Left out {counted(len(amplitudes), 'amplitude reading')}: add_files takes those with the event.")
    return notes


def _seisan_weight(theirs: Any) -> str:
    return str(getattr(theirs, "extra", {}).get(seisan.WEIGHT, {}).get("value", ""))


def _completed(bench: Workbench, event: Event, pick: Pick, theirs: Any, blank_quality: int | None) -> Pick:
    """With what its comments and extras say, and what only the pick that it replaces can."""
    try:
        notes = decode_notes([comment.text or "" for comment in theirs.comments], PickNotes)
    except ValueError as error:
        raise ObspickError(f"In the pick at {pick.station}, {error}.") from None
    is_ours = str(theirs.resource_id).startswith(f"{ID_PREFIX}/")
    is_whole = is_ours or notes.edited
    quality = notes.quality
    if quality is None and not is_whole:
        quality = seisan.quality_of(_seisan_weight(theirs), blank_quality)
    pick = pick.replace(quality=quality, method=notes.method, confidence=notes.confidence)
    if notes.codes:
        pick = pick.replace(**dict(zip(("network", "station", "location", "channel"), notes.codes, strict=True)))
    if quality == UNUSED_QUALITY or (notes.excluded and not is_whole):  # QuakeML has one word for both.
        pick = pick.replace(excluded=notes.excluded)
    if notes.default_uncertainty and pick.uncertainty_s:
        default_s = bench.context.settings.location.reading_error_s(pick.replace(uncertainty_s=None))
        if math.isclose(pick.uncertainty_s, default_s or 0, rel_tol=1e-3):  # Or else the script has changed it.
            pick = pick.replace(uncertainty_s=None)
    if (old := counterpart(pick, event.picks, bench.context.stations)) is None:
        return pick
    is_in_place = is_same_time(pick, old)
    pick = pick.replace(duration_s=old.duration_s if is_in_place else moved(old, pick.time_ns).duration_s)
    if is_whole:
        return pick
    pick = pick.replace(**{field: getattr(pick, field) or getattr(old, field) for field in _KEPT_UNLESS_STATED})
    if is_in_place and theirs.evaluation_status is None:  # Its origin's arrival may have named it, or left it out.
        pick = pick.replace(excluded=old.excluded, phase=old.phase if pick.branch is Branch.FIRST else pick.phase)
    return pick.replace(quality=old.quality) if quality is None else pick
