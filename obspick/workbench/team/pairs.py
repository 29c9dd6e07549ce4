"""Finding the arrivals that two analysts both picked, and whether each picked without the other.

An event's record of changes holds every version of every pick, also the one that lost a conflict. It tells who put
a pick at its time, which the pick's author does not: that is whoever last touched it.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import StrEnum
from functools import partial
from itertools import combinations, product
from typing import NamedTuple

import msgspec

from obspick.domain.comparing.sameness import Slot, are_rivals, wave_of
from obspick.domain.errors import Progress, no_progress
from obspick.domain.event import Event, Status
from obspick.domain.network.station import StationList
from obspick.domain.pick import UNUSED_QUALITY, Pick
from obspick.project.changes import ledger
from obspick.project.changes.log import Log
from obspick.project.changes.parts import PICKS
from obspick.project.items import EVENT
from obspick.workbench.bench import Workbench


class Dependence(StrEnum):
    """Why a pair says nothing of reading errors."""

    NONE = ""
    ACCEPTED = "an accepted suggestion"
    COPIED = "the other's time"
    MOVED = "the other's pick, moved"
    UNUSED = "quality 4"


class Pair(NamedTuple):
    event: str
    station: str
    """Its key."""
    first: Pick
    second: Pick
    dependence: Dependence

    @property
    def turned(self) -> "Pair":
        return self._replace(first=self.second, second=self.first)


Pairs = dict[tuple[str, str], list[Pair]]
"""By the two authors, in the order of the alphabet."""


class _State(NamedTuple):
    """A pick as one change left it."""

    change: int
    pick: Pick | None
    timer: str
    """Who put it at that time. Empty for a program, and for a pick without an author."""
    earlier_timers: frozenset[str] = frozenset()


@dataclass
class _Reading:
    """What one analyst made of one pick, oldest first."""

    author: str
    is_own: bool
    """Whether they timed it, and did not just accept or grade it."""
    states: list[_State] = field(default_factory=list)


def _state_after(parent: _State | None, change: int, pick: Pick | None) -> _State:
    timer = "" if pick is None or pick.method or pick.automatic or pick.pending else pick.author
    if parent is None:
        return _State(change, pick, timer)
    if pick is None:
        return parent._replace(change=change, pick=None)
    if old := parent.pick:
        # A corrected clock moves a pick and leaves its signature.
        is_resigned = (pick.author, pick.entered_ns, pick.method) != (old.author, old.entered_ns, old.method)
        if pick.time_ns == old.time_ns or not is_resigned:
            return parent._replace(change=change, pick=pick)
    return _State(change, pick, timer, parent.earlier_timers | {parent.timer})


def _histories(log: Log) -> Iterator[list[_State]]:
    """Of each pick that the event ever had, without what was undone."""
    for part, versions in log.versions.items():
        if part.startswith(f"{PICKS}/"):
            states: dict[int, _State] = {}
            for row, edit in versions:
                pick = msgspec.convert(edit.value, Pick) if edit.value else None
                parents = [states[each] for each in edit.supersedes if each in states]
                # A choice between versions carries on the one that it chose.
                chosen = (each for each in parents if pick and each.pick and each.pick.time_ns == pick.time_ns)
                states[row.id] = _state_after(next(chosen, parents[0] if parents else None), row.id, pick)
            yield [state for state in states.values() if state.change not in log.revoked]


def _known_changes(log: Log) -> dict[int, set[int]]:
    """For each change, those that its author's copy held."""
    known: dict[int, set[int]] = {}
    for row in log.rows:
        parents = {each for edit in log.contents[row.id].parts.values() for each in edit.supersedes}
        known[row.id] = parents.union(*(known.get(each, ()) for each in parents))
    return known


def _readings(history: list[_State]) -> Iterator[_Reading]:
    by_author: dict[tuple[str, bool], _Reading] = {}
    for state in history:
        signer = state.pick.author if state.pick and not (state.pick.automatic or state.pick.pending) else ""
        for author in {state.timer, signer} - {""}:
            key = author, author == state.timer
            by_author.setdefault(key, _Reading(*key)).states.append(state)
    return (reading for reading in by_author.values() if reading.states[0].pick)


def _unswayed(reading: _Reading, other: _Reading, known: dict[int, set[int]]) -> _State:
    """As its author left it before their copy had the other's. Giving way afterwards would hide a disagreement."""
    arrival = other.states[0].change
    unaware = (state for state in reading.states[:0:-1] if arrival not in known[state.change])
    return next(unaware, reading.states[0])


def _dependence(readings: tuple[_Reading, _Reading], states: tuple[_State, _State]) -> Dependence:
    if not all(state.timer for state in states):
        return Dependence.ACCEPTED
    if not all(reading.is_own for reading in readings):
        return Dependence.COPIED
    if states[0].timer in states[1].earlier_timers or states[1].timer in states[0].earlier_timers:
        return Dependence.MOVED
    is_unused = any(state.pick and state.pick.quality == UNUSED_QUALITY for state in states)
    return Dependence.UNUSED if is_unused else Dependence.NONE


def _event_pairs(
    name: str, histories: list[list[_State]], known: dict[int, set[int]], stations: StationList
) -> Iterator[Pair]:
    by_wave: dict[Slot, dict[str, list[_Reading]]] = defaultdict(lambda: defaultdict(list))
    for reading in (reading for history in histories for reading in _readings(history)):
        if (pick := reading.states[0].pick) and pick.family:
            by_wave[wave_of(pick, stations)][reading.author].append(reading)
    for (station, _), by_author in by_wave.items():
        for one, other in combinations(sorted(by_author), 2):
            found = []
            for readings in product(by_author[one], by_author[other]):
                states = _unswayed(*readings, known), _unswayed(*readings[::-1], known)
                if (first := states[0].pick) and (second := states[1].pick) and are_rivals(first, second, stations):
                    signed = first.replace(author=one), second.replace(author=other)
                    found.append(Pair(name, station, *signed, _dependence(readings, states)))
            # One pair for each arrival: the latest, and an independent one if there is any.
            taken: list[Pair] = []
            for pair in sorted(found, key=lambda pair: not pair.dependence)[::-1]:
                if not any(are_rivals(pair.first, each.first, stations) for each in taken):
                    taken.append(pair)
            yield from taken


def _pairs_in(bench: Workbench, event: Event) -> Iterator[Pair]:
    rows = ledger.with_twins(event.id, partial(ledger.rows_of, bench.store.database.query, EVENT.name))
    if len(rows) > 1:
        log = Log(EVENT.name, [row if row.body else row.holding(EVENT.encode(event.name, event)) for row in rows])
        yield from _event_pairs(event.name, list(_histories(log)), _known_changes(log), bench.context.stations)
    elif len({pick.author for pick in event.picks}) > 1:
        histories = [[_state_after(None, 0, pick)] for pick in event.picks]
        yield from _event_pairs(event.name, histories, {}, bench.context.stations)


def find_pairs(bench: Workbench, progress: Progress = no_progress) -> Pairs:
    """Of every two authors, in the events that are not rejected. The two with most pairs come first."""
    pairs: Pairs = defaultdict(list)
    total = len(bench.event_names())
    for done, (_, event) in enumerate(bench.store.items(EVENT)):
        progress(done, total, "Pairing picks")
        for pair in _pairs_in(bench, event) if event.status is not Status.REJECTED else ():
            pairs[pair.first.author, pair.second.author].append(pair)
    order = sorted(pairs, key=lambda authors: (-sum(not pair.dependence for pair in pairs[authors]), authors))
    return {authors: sorted(pairs[authors], key=lambda pair: pair.first.time_ns) for authors in order}
