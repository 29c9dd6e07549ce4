"""Scoring automatic picks against picks that were withheld."""

from typing import NamedTuple

from obspick.detection.picking.templates import first_arrivals
from obspick.domain.comparing.sameness import wave_of
from obspick.domain.event import Event, Status
from obspick.domain.time import SECOND
from obspick.domain.trial import RIGHT_WITHIN_S
from obspick.project.history import Step
from obspick.project.items import EVENT
from obspick.workbench.solution.solving import records_of
from obspick.workbench.suggesting.events import pick_events

CONFIDENT = 0.9


class Outcome(NamedTuple):
    """Of one station and phase that has records."""

    phase: str
    is_in_reference: bool
    confidence: float | None
    """None if nothing was suggested."""
    is_right: bool


def recorded_events(bench):
    """Those with picks and records, in order. Of duplicates, the one with the most picks."""
    events = []
    for event in (bench.solved(name).event for name in bench.event_names()):
        if not (event.picks and records_of(bench, event)):
            continue
        if events and abs(event.first_pick_ns - events[-1].first_pick_ns) < 5 * SECOND:
            event = max(events.pop(), event, key=lambda each: len(each.picks))
        events.append(event.replace(picks=tuple(pick.replace(automatic=False) for pick in event.picks)))
    return events


def picked_blind(bench, withheld, reviewed, pickers=(), early_s=0.0):
    """The project is left with these events alone: the withheld ones bare, as their files would make them."""
    writes = {(EVENT, name): None for name in bench.event_names()}
    writes |= {(EVENT, event.name): event.replace(status=Status.REVIEWED) for event in reviewed}
    for event in withheld:
        time_ns = event.window_ns[0] if event.window_ns else event.first_pick_ns
        writes[EVENT, event.name] = Event(event.name, time_ns, window_ns=event.window_ns, id=event.id)
    bench.write(Step("Withhold picks"), writes)
    pick_events(bench, [event.name for event in withheld], pickers)
    outcomes, stations = [], bench.context.stations
    for event in withheld:
        theirs = first_arrivals(event, stations)
        ours = {wave_of(pick, stations): pick for pick in bench.solved(event.name).event.picks}
        for slot in ((key, phase) for key in records_of(bench, event) for phase in "PS"):
            both = slot in ours and slot in theirs
            is_right = both and abs((ours[slot].time_ns - theirs[slot].time_ns) / SECOND - early_s) <= RIGHT_WITHIN_S
            outcomes.append(Outcome(slot[1], slot in theirs, ours[slot].confidence if slot in ours else None, is_right))
    return outcomes


def by_parts(bench, events, parts, pickers=(), early_s=0.0):
    """Each run of consecutive events is picked with the others reviewed."""
    outcomes = []
    for part in range(parts):
        withheld = events[part * len(events) // parts : (part + 1) * len(events) // parts]
        outcomes += picked_blind(bench, withheld, [e for e in events if e not in withheld], pickers, early_s)
    return outcomes


def share(some, of):
    return f"{some}/{of} = {some / of:.0%}" if of else "none"


def scores(outcomes):
    """Recall and precision count only where the reference has a pick."""
    found = {}
    for phase in "PS":
        own = [each for each in outcomes if each.phase == phase and each.is_in_reference]
        right = sum(each.is_right for each in own)
        found[f"{phase} found"] = share(right, len(own))
        found[f"{phase} right"] = share(right, sum(each.confidence is not None for each in own))
    offered = [each for each in outcomes if each.confidence is not None]
    judged = [each for each in offered if each.is_in_reference]
    confident = [each for each in judged if each.confidence >= CONFIDENT]
    unjudged = [each.confidence for each in offered if not each.is_in_reference]
    blank = sum(not each.is_in_reference for each in outcomes)
    return found | {
        "confident and right": share(sum(each.is_right for each in confident), len(confident)),
        "confident, of all suggested": share(sum(each.confidence >= CONFIDENT for each in offered), len(offered)),
        "suggested where the reference has none": share(len(unjudged), blank),
        "confident there": share(sum(confidence >= CONFIDENT for confidence in unjudged), blank),
    }
