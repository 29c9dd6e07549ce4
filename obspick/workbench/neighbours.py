"""The events around one in time, and those among them that seem to be the same earthquake."""

from collections.abc import Iterator
from statistics import median

from obspick.domain.comparing.sameness import LONGEST_LOCAL_TRAVEL_NS, arrivals_apart_ns, is_same_event
from obspick.domain.event import Event, Status
from obspick.domain.pick import Pick
from obspick.domain.summary import EventSummary
from obspick.domain.time import SECOND
from obspick.project.items import EVENT
from obspick.workbench.bench import Workbench

_MOST_NEIGHBOURS = 10
_MOST_COMPARED = 3
_DUPLICATES_WITHIN_NS = 15 * SECOND
"""One may be dated by its origin, and the other by its first pick."""
_SHIFTED_NS, _LEAST_SHIFTED = SECOND, 3
"""A copy whose picks all lie a little off is not joined by an import, but is worth pointing out."""


def neighbours_of(bench: Workbench, event: Event, window_ns: tuple[int, int]) -> list[Event]:
    """The nearest in time of those that may have picks in this window."""
    near = bench.summaries_between(window_ns[0] - LONGEST_LOCAL_TRAVEL_NS, window_ns[1])
    others = [summary for summary in near if summary.name != event.name and summary.n_picks]
    first_ns = event.first_pick_ns
    others.sort(key=lambda summary: abs(summary.time_ns - first_ns))
    return list(filter(None, (bench.store.get(EVENT, summary.name) for summary in others[:_MOST_NEIGHBOURS])))


class Neighbourhood:
    """Of one event, read once for all the views."""

    def __init__(self, bench: Workbench, event: Event | None, window_ns: tuple[int, int]) -> None:
        self.events = neighbours_of(bench, event, window_ns) if event else []
        self.picks: dict[str, list[tuple[str, Pick]]] = {}
        """By station, each with its event's name."""
        for other in self.events:
            for pick in other.picks:
                station = bench.context.stations.key_of(pick.network, pick.station)
                self.picks.setdefault(station, []).append((other.name, pick))


def is_duplicate(event: Event, other: Event, bench: Workbench) -> bool:
    both_count = all(each.picks and each.status is not Status.REJECTED for each in (event, other))
    is_near = abs(event.first_pick_ns - other.first_pick_ns) <= _DUPLICATES_WITHIN_NS
    if not (both_count and is_near):
        return False
    apart_ns = arrivals_apart_ns(event, other, bench.context.stations)
    is_shifted = len(apart_ns) >= _LEAST_SHIFTED and median(apart_ns) < _SHIFTED_NS
    return is_shifted or is_same_event(event, other, bench.context.stations)


def duplicate_pairs(bench: Workbench) -> Iterator[tuple[EventSummary, EventSummary]]:
    """In time order."""
    summaries = [summary for summary in bench.summaries() if summary.n_picks]
    for at, first in enumerate(summaries):
        for second in summaries[at + 1 : at + 1 + _MOST_COMPARED]:
            if second.time_ns - first.time_ns > _DUPLICATES_WITHIN_NS:
                break
            event, other = (bench.store.get(EVENT, summary.name) for summary in (first, second))
            if event and other and is_duplicate(event, other, bench):
                yield first, second


def next_duplicate(bench: Workbench, name: str) -> str | None:
    """The earlier event of the next pair after this event, going round."""
    now = bench.summary(name)
    earliest = None
    for first, second in duplicate_pairs(bench):
        earliest = earliest or first.name
        if now is None or (first.time_ns > now.time_ns and name != second.name):
            return first.name
    return earliest
