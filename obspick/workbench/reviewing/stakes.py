"""What a look at each doubtful automatic pick of an event may change."""

import math
from typing import NamedTuple

from obspick.domain.event import Event, Status
from obspick.domain.origin import Arrival
from obspick.domain.pick import Pick
from obspick.domain.solution import SolvedEvent
from obspick.domain.wording import confidence_text

UNSTATED_CONFIDENCE = 0.7
"""Of an automatic pick that states none, such as an imported one."""
_UNSEEN_ERRORS = 2.5
"""By how many of its errors a pick can be wrong, where the others check it, and still not be an outlier."""
_MOST_IMPORTANCE = 0.95
_UNKNOWNS = 4
_UNLOCATED_STAKE = 1.0


class Stake(NamedTuple):
    size: float
    """How far the hypocentre is expected to move, in standard deviations of its errors from the picks."""
    event: str
    pick_id: str
    """Empty where it is the event as a whole that needs a person."""
    reason: str
    first_pick_id: str = ""
    """Where to open such an event."""


def is_confident(pick: Pick, arrival: Arrival | None, least_confidence: float) -> bool:
    """A pick's confidence dates from when it was made, so one that has since become an outlier does not count."""
    return (pick.confidence or 0) >= least_confidence and not (arrival and arrival.is_outlier)


def _confidence(pick: Pick) -> float:
    return UNSTATED_CONFIDENCE if pick.confidence is None else pick.confidence


def _named(pick: Pick) -> str:
    stated = "no stated confidence" if pick.confidence is None else f"confidence {confidence_text(pick.confidence)}"
    return f"{pick.station} {pick.phase}{f' by {pick.method}' if pick.method else ''}: {stated}"


def _stakes_without_origin(event: Event, least_confidence: float) -> list[Stake]:
    """The event itself, for the picks that it lacks, and then its doubtful ones."""
    if not event.picks:
        return []
    first = min(event.picks, key=lambda pick: pick.time_ns)
    doubtful = (p for p in event.picks if p.awaits_a_person and not is_confident(p, None, least_confidence))
    own = (Stake(1 - _confidence(pick), event.name, pick.id, f"{_named(pick)}, no location") for pick in doubtful)
    whole = Stake(_UNLOCATED_STAKE, event.name, "", "too few picks for a location", first.id)
    return [whole, *sorted(own, reverse=True)]


def _stake_of(event: str, pick: Pick, arrival: Arrival | None, n_used: int) -> Stake:
    confidence, named = _confidence(pick), _named(pick)
    if arrival and arrival.used and arrival.importance is not None and not arrival.is_outlier:
        importance = min(arrival.importance, _MOST_IMPORTANCE)
        size = (1 - confidence) * _UNSEEN_ERRORS * math.sqrt(importance / (1 - importance))
        return Stake(size, event, pick.id, f"{named}, importance {arrival.importance:.2f}")
    # It does not steer the location now. Put right, it would count as one more average pick.
    size = confidence * math.sqrt(_UNKNOWNS / max(n_used + 1, _UNKNOWNS))
    state = "an outlier" if arrival and arrival.is_outlier and not pick.pending else "outside the location"
    return Stake(size, event, pick.id, f"{named}, {state}")


def stakes_in(solved: SolvedEvent, least_confidence: float) -> list[Stake]:
    """The largest first. Reviewed and rejected events have none."""
    event, absolute = solved.event, solved.solution.origin
    if event.status is not Status.OPEN:
        return []
    if solved.origin is None:
        return _stakes_without_origin(event, least_confidence) if event.type == "earthquake" else []
    arrivals = {arrival.pick_id: arrival for arrival in absolute.arrivals} if absolute else {}
    n_used = sum(arrival.used and not arrival.is_outlier for arrival in arrivals.values())
    doubtful = (
        pick
        for pick in event.picks
        if pick.awaits_a_person and not is_confident(pick, arrivals.get(pick.id), least_confidence)
    )
    return sorted((_stake_of(event.name, pick, arrivals.get(pick.id), n_used) for pick in doubtful), reverse=True)
