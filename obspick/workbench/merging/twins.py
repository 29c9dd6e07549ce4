"""One earthquake that two copies each made an event of, and two earthquakes that they gave one name."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial

import msgspec

from obspick.domain.comparing.sameness import arrivals_apart_ns, is_same_event
from obspick.domain.errors import Progress, tracked
from obspick.domain.event import Event
from obspick.domain.network.station import StationList
from obspick.domain.time import MINUTE, SECOND
from obspick.domain.value import to_json
from obspick.project.changes.ledger import Act, item_of, rows_of, with_twins
from obspick.project.changes.log import Content, Row, id_from
from obspick.project.items import EVENT, SWARM
from obspick.workbench.merging.union import Side, Subject, Union

_REACH_NS = 3 * MINUTE
"""How far apart the listed times of one local earthquake may be: one an origin's, the other a first pick's."""
_NAMESAKE_NS = 6 * SECOND
_JOINING = Act(1, "", "", 0, "Merge")
_ID_LETTERS = 4


def join_twins(union: Union, stations: StationList, progress: Progress) -> tuple[int, list[str]]:
    """Join each event that only one copy knows with the other's of that earthquake, where that is beyond doubt.

    It is a change like any other, and the same whichever copy makes it. Returns how many pairs were joined, and the
    names of the events that were left because several may be their twin.
    """
    shared = {subject for change, subject in union.theirs.changes.items() if change not in union.new_ids}
    ours, theirs = _unshared(union.ours, union.theirs, shared), _unshared(union.theirs, union.ours, shared)
    if not (ours and theirs):
        return 0, []
    for_ours = _likest(union.ours, ours, union.theirs, stations, progress)
    for_theirs = _likest(union.theirs, theirs, union.ours, stations, progress)
    pairs = [
        (one, found[0]) for one, found in for_ours.items() if len(found) == 1 and for_theirs.get(found[0]) == [one]
    ]
    for pair in pairs:
        for one, other in (pair, pair[::-1]):
            union.add(_JOINING, Row(EVENT.name, one, id_from(one, other), _JOINING.id, 0, None), Content(twin=other))
    joined = {other for _, other in pairs}
    doubtful = (each for each, found in for_theirs.items() if each not in joined and not ours.isdisjoint(found))
    return len(pairs), [union.theirs.names[each] for each in doubtful]


def _unshared(side: Side, other: Side, shared: set[Subject]) -> set[str]:
    """The events of one copy that have an id of which the other knows nothing."""
    unknown = {subject for kind, subject in set(side.changes.values()) - shared if kind == EVENT.name}
    read = partial(rows_of, side.query, EVENT.name)
    heirs = {min(row.subject for row in with_twins(each, read)) for each in unknown - side.names.keys()}
    return ((unknown | heirs) & side.names.keys()) - other.names.keys()


def _likest(side: Side, ids: set[str], other: Side, stations: StationList, progress: Progress) -> dict[str, list[str]]:
    """For each of these events, the other copy's events of its earthquake. An exact copy outranks the rest."""
    times = sorted((each.time_ns, each.id) for each in other.summaries)
    found = {}
    for summary in tracked([each for each in side.summaries if each.id in ids], progress, "Matching new events"):
        first, last = (bisect_left(times, (summary.time_ns + reach_ns, "")) for reach_ns in (-_REACH_NS, _REACH_NS))
        if first < last and (event := side.event(summary.id)):
            near = filter(None, (other.event(each) for _, each in times[first:last]))
            ranks = {each.id: _sameness(event, each) for each in near if _are_twins(event, each, stations)}
            found[summary.id] = [each for each, rank in ranks.items() if rank == max(ranks.values())]
    return found


def _sameness(first: Event, second: Event) -> tuple[bool, bool]:
    times = [sorted((pick.station, pick.time_ns) for pick in event.picks) for event in (first, second)]
    is_read_alike = bool(first.picks or first.imported_origins or first.window_ns) and times[0] == times[1]
    is_copy = is_read_alike and first.time_ns == second.time_ns
    return is_copy, is_copy and first.name == second.name


def follow_in_swarms(union: Union) -> None:
    """A swarm refers to an event that was joined by the id that it has now."""
    names = {key for side in (union.ours, union.theirs) for key, _ in side.store.items(SWARM)}
    heir_of = cache(union.heir_of)
    for name in sorted(names):
        state = union.state(SWARM.name, name)
        if swarm := item_of(state, (), None):
            edits = tuple(edit.replace(event=heir_of(edit.event)) for edit in swarm.edits)
            swarm = swarm.replace(events=tuple(dict.fromkeys(map(heir_of, swarm.events))), edits=edits)
            if (content := Content(parts=state.edits_to(msgspec.json.decode(to_json(swarm))))).parts:
                row = Row(SWARM.name, name, id_from(name, content), _JOINING.id, state.log.next_rank(), None)
                union.add(_JOINING, row, content)


def _are_twins(first: Event, second: Event, stations: StationList) -> bool:
    """A shared name counts for little, since each copy gives the next free number to whatever comes next."""
    first, second = sorted((first, second), key=lambda event: event.id)  # So that it is the same in either copy.
    if first.window_ns and first.window_ns == second.window_ns and not (first.picks and second.picks):
        return True
    if is_same_event(first, second, stations):
        return True
    is_near = abs(first.first_pick_ns - second.first_pick_ns) <= _NAMESAKE_NS
    has_evidence = arrivals_apart_ns(first, second, stations) or (first.imported_origins and second.imported_origins)
    return first.name == second.name and is_near and not has_evidence


def named_apart(events: Iterable[Event], is_taken: Callable[[str], bool]) -> Iterator[Event]:
    """Of those with one name the earliest keeps it, and the others get the start of their ids after it."""
    events = sorted(events, key=lambda event: (event.time_ns, event.id))
    owners = {event.name: event.id for event in reversed(events)}
    for event in events:
        name, letters = event.name, _ID_LETTERS
        while owners.setdefault(name, event.id) != event.id or (name != event.name and is_taken(name)):
            name, letters = f"{event.name}-{event.id.ljust(letters, '0')[:letters]}", letters + 1
        yield event if name == event.name else event.replace(name=name)
