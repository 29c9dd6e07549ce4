"""One earthquake that two copies each made an event of, and two earthquakes that they gave one name."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from functools import cache

import msgspec

from obspick.domain.comparing.sameness import arrivals_apart_ns, is_same_event, likeness
from obspick.domain.errors import Progress, tracked
from obspick.domain.event import Event
from obspick.domain.network.station import StationList
from obspick.domain.time import MINUTE, SECOND
from obspick.domain.value import to_json
from obspick.project.changes.ledger import Act, item_of
from obspick.project.changes.log import Content, Row, id_from
from obspick.project.items import EVENT, SWARM
from obspick.workbench.merging.union import Side, Union

_REACH_NS = 3 * MINUTE
"""How far apart the listed times of one local earthquake may be: one an origin's, the other a first pick's."""
_NAMESAKE_NS = 6 * SECOND
_JOINING = Act(1, "", "", 0, "Merge")
_ID_LETTERS = 4


def join_twins(union: Union, stations: StationList, progress: Progress) -> int:
    """Of the events that only one copy knows, each with the likest of the other's. Returns how many pairs there are.

    It is a change like any other, and the same whichever copy makes it.
    """
    shared = {subject for change, subject in union.theirs.changes.items() if change not in union.new_ids}

    def unshared(side: Side) -> list[tuple[int, str]]:
        return sorted((each.time_ns, each.id) for each in side.summaries if (EVENT.name, each.id) not in shared)

    ours, pairs = unshared(union.ours), []
    for time_ns, their_id in tracked(unshared(union.theirs) if ours else [], progress, "Matching new events"):
        near = ours[bisect_left(ours, (time_ns - _REACH_NS, "")) : bisect_left(ours, (time_ns + _REACH_NS, ""))]
        theirs = union.theirs.event(their_id) if near else None
        for our_id in (each for _, each in near if each not in union.theirs.names and their_id not in union.ours.names):
            first, second = sorted(filter(None, (union.ours.event(our_id), theirs)), key=lambda event: event.id)
            if _are_twins(first, second, stations):
                apart_ns = abs(first.first_pick_ns - second.first_pick_ns)
                pairs.append(
                    (likeness(first, second, stations), -apart_ns, first.name == second.name, first.id, second.id)
                )
    joined: set[str] = set()
    for *_, first_id, second_id in sorted(pairs, reverse=True):
        if joined.isdisjoint((first_id, second_id)):
            joined |= {first_id, second_id}
            for one, other in ((first_id, second_id), (second_id, first_id)):
                union.add(
                    _JOINING, Row(EVENT.name, one, id_from(one, other), _JOINING.id, 0, None), Content(twin=other)
                )
    return len(joined) // 2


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
