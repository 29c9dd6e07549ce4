"""Joining imported events to those a project has, so that files may come in any order, or twice."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import count, takewhile
from pathlib import Path

from obspick.domain.attachments import DifferentialTimes
from obspick.domain.comparing.echoes import keeping_own_preferred, without_echoes
from obspick.domain.comparing.joining import joined
from obspick.domain.comparing.sameness import LONGEST_LOCAL_TRAVEL_NS, earthquakes_in, is_same_event, likeness
from obspick.domain.errors import Problem
from obspick.domain.event import Event, new_event_id
from obspick.domain.network.station import StationList
from obspick.domain.preference import Result
from obspick.domain.solution import SolvedEvent
from obspick.domain.time import MINUTE, display_time
from obspick.domain.wording import counted, listed
from obspick.workbench.bench import Workbench
from obspick.workbench.exchange.event_files import LONGEST_EVENT_FILE_NS, FileGroup


class EventMerger:
    """Collects in `changed` the events that an import adds, alters or (as None) renames away."""

    def __init__(self, bench: Workbench, stations: StationList) -> None:
        self.changed: dict[str, Event | None] = {}
        self.problems: list[Problem] = []
        self.joined = 0
        """How many imported events turned out to be ones that were there."""
        self.ids_by_name: dict[str, str] = {}
        """By the name that each had in its file."""
        self._bench = bench
        self._stations = stations
        self._loaded: dict[str, Event] = {}
        self._with_other_results: dict[str, None] = {}
        self._names_by_id = {summary.id: summary.name for summary in bench.summaries()}
        self._numbers = (str(number) for number in count(1) if not self._get(str(number)))
        self._by_minute: dict[int, dict[str, None]] = defaultdict(dict)
        for summary in bench.summaries():
            self._by_minute[summary.time_ns // MINUTE][summary.name] = None

    def add_events(self, events: Sequence[Event], files: Sequence[str] = ()) -> None:
        """`files` says where each came from."""
        given = zip(events, files or [""] * len(events), strict=True)
        parts = [(part, file) for event, file in given for part in earthquakes_in(event)]
        # Picks come first so that their numbering is there for a table of origins to refer to,
        # and named ones before that so that no number takes a name that a file uses.
        parts.sort(key=lambda pair: (not pair[0].picks, not pair[0].name))
        ordinals = count(1)
        names_from: dict[str, set[str]] = defaultdict(set)
        doubles: list[str] = []
        for event, file in parts:
            twin = self._namesake(event) if event.name else self._unnamed_twin(event, next(ordinals), names_from[file])
            if twin:
                stored = self._joined_to(twin, event, Path(file).name or "the import")
            else:
                stored = self._identified(self._in_place_of_bare_file(event))
                doubles += [f"{stored.name} (as {other.name})" for other in self._doubles_of(stored)][:1]
            names_from[file].add(stored.name)
            self.ids_by_name.setdefault(event.name, stored.id)
            self._put(stored)
        if doubles:
            what = f"The project may already have had {counted(len(doubles), 'event')} under another name"
            self.problems.append(Problem(f"{what}: {listed(doubles)}. Merge them, or undo this import."))
        if self._with_other_results:
            what = f"Origins or magnitudes that are not preferred were added to {listed(self._with_other_results)}"
            self.problems.append(Problem(f"{what}. Choose with H, or `obspick prefer --origin latest`."))

    def _joined_to(self, twin: Event, new: Event, newcomer: str) -> Event:
        was_there = self._bench.summary(twin.name) is not None
        self.joined += 1
        there = self._bench.solved(twin.name).replace(event=twin) if was_there else SolvedEvent(twin)
        event, remarks = joined(twin, without_echoes(new, there), self._stations, newcomer)
        self.problems += [Problem(remark, f"event {twin.name}") for remark in remarks]
        event = keeping_own_preferred(event, new, there)
        if was_there and _hides_new_results(there, there.replace(event=event)):
            self._with_other_results[twin.name] = None
        return event

    def _doubles_of(self, event: Event) -> Iterator[Event]:
        """Events of other names, from before this import, that seem to be the same earthquake."""
        start_ns = event.first_pick_ns
        names = filter(self._bench.summary, self._names_between(start_ns, start_ns + LONGEST_LOCAL_TRAVEL_NS))
        others = filter(None, map(self._get, names))
        return (other for other in others if other.picks and is_same_event(other, event, self._stations))

    def with_event_ids(self, times: DifferentialTimes) -> DifferentialTimes:
        """Each name that has no event yet gets the one that came with that name, or else the project's."""

        def id_of(name: str) -> str:
            summary = self._bench.summary(name)
            return self.ids_by_name.get(name) or (summary.id if summary and not times.event_ids else "")

        known = times.event_ids or ("",) * len(times.events)
        return times.replace(
            event_ids=tuple(each or id_of(name) for each, name in zip(known, times.events, strict=True))
        )

    def add_files(self, groups: Iterable[FileGroup]) -> None:
        """Give each group of event files to the events in it, or make an event of it."""
        for group in groups:
            window = (group.start_ns, group.end_ns)
            near = self._between(group.start_ns - LONGEST_EVENT_FILE_NS, group.end_ns)
            owners = [event for event in near if _belongs(event, window)]
            for event in owners:
                better = _better_window(event, window)
                self._put(event.replace(window_ns=better, waveform_names=event.waveform_names or group.file_names))
            if not owners:
                bare = Event(self._free_name(group.name), group.start_ns, window_ns=window, id=new_event_id())
                self._put(bare.replace(waveform_names=group.file_names))

    def _get(self, name: str) -> Event | None:
        if name in self.changed:
            return self.changed[name]
        if name not in self._loaded and self._bench.summary(name):
            self._loaded[name] = self._bench.solved(name).event
        return self._loaded.get(name)

    def _put(self, event: Event) -> None:
        if event != self._get(event.name):
            self.changed[event.name] = event
            self._names_by_id[event.id] = event.name
            self._by_minute[event.first_pick_ns // MINUTE][event.name] = None

    def _names_between(self, start_ns: int, end_ns: int) -> Iterable[str]:
        minutes = range((start_ns - LONGEST_LOCAL_TRAVEL_NS) // MINUTE, end_ns // MINUTE + 1)
        return dict.fromkeys(name for minute in minutes for name in self._by_minute.get(minute, ()))

    def _between(self, start_ns: int, end_ns: int) -> Iterator[Event]:
        return filter(None, map(self._get, self._names_between(start_ns, end_ns)))

    def _free_name(self, wanted: str) -> str:
        return next(name for name in _spellings(wanted) if not self._get(name))

    def _identified(self, event: Event) -> Event:
        """With a name and an id that no other event has."""
        name = self._free_name(event.name) if event.name else next(self._numbers)
        if event.name and name != event.name:
            message = f"Another earthquake has this name, so that of {display_time(event.time_ns, 0)} is called {name}."
            self.problems.append(Problem(message, f"event {event.name}"))
        keeps_its_id = event.id and event.id not in self._names_by_id
        return event.replace(name=name, id=event.id if keeps_its_id else new_event_id())

    def _namesake(self, event: Event) -> Event | None:
        """The same earthquake, among those that have its id, its name, or a name that was made from that."""
        time_ns = event.first_pick_ns
        near = self._names_between(time_ns, time_ns + LONGEST_LOCAL_TRAVEL_NS)
        names = [self._names_by_id.get(event.id, event.name), *takewhile(self._get, _spellings(event.name))]
        names += [name for name in near if re.fullmatch(r"-\d+", name.removeprefix(event.name))]
        others = filter(None, map(self._get, dict.fromkeys(names)))
        return next((other for other in others if is_same_event(other, event, self._stations, namesakes=True)), None)

    def _unnamed_twin(self, event: Event, ordinal: int, from_its_file: set[str]) -> Event | None:
        """Of several, the likest, then the one that has its number, then the latest origin before its picks."""
        start_ns, stations = event.first_pick_ns, self._stations
        near = (e for e in self._between(start_ns, start_ns + LONGEST_LOCAL_TRAVEL_NS) if e.name not in from_its_file)
        twins = [other for other in near if is_same_event(other, event, stations)]
        return max(twins, key=lambda e: (likeness(e, event, stations), e.name == str(ordinal), e.time_ns), default=None)

    def _in_place_of_bare_file(self, event: Event) -> Event:
        """Take over the records of an event that was made from waveform files alone."""
        for other in self._between(event.first_pick_ns - LONGEST_EVENT_FILE_NS, event.first_pick_ns + MINUTE):
            if other.window_ns and _belongs(event, other.window_ns):
                event = event.replace(window_ns=_better_window(event, other.window_ns))
        for other in self._between(event.window_ns[0], event.window_ns[0]) if event.window_ns else ():
            bare = Event(other.name, other.time_ns, window_ns=event.window_ns, id=other.id)
            if other == bare.replace(waveform_names=other.waveform_names):
                event = event.replace(waveform_names=event.waveform_names or other.waveform_names)
                self.changed[other.name] = None
        return event


def _hides_new_results(before: SolvedEvent, after: SolvedEvent) -> bool:
    """Whether it has gained an origin or a magnitude, and still prefers what it did."""
    for result in (Result.ORIGIN, Result.MAGNITUDE):
        old, new = before.entries(result), after.entries(result)
        if old and len(new) > len(old) and new[0].key == old[0].key:
            return True
    return False


def _spellings(name: str) -> Iterator[str]:
    yield name
    yield from (f"{name}-{number}" for number in count(2))


def _belongs(event: Event, window_ns: tuple[int, int]) -> bool:
    start_ns, end_ns = window_ns
    if event.picks:
        return any(start_ns <= pick.time_ns <= end_ns for pick in event.picks)
    if event.imported_origins:
        return start_ns - MINUTE <= event.time_ns <= end_ns
    return _is_same_stretch(event.window_ns, window_ns) if event.window_ns else start_ns <= event.time_ns <= end_ns


def _is_same_stretch(first: tuple[int, int], second: tuple[int, int]) -> bool:
    shared_ns = min(first[1], second[1]) - max(first[0], second[0])
    return shared_ns >= 0.9 * min(first[1] - first[0], second[1] - second[0])


def _better_window(event: Event, window_ns: tuple[int, int]) -> tuple[int, int]:
    """Of its window and another, the one that holds more of its picks; both if they are one stretch."""
    old = event.window_ns
    if old is None:
        return window_ns
    if _is_same_stretch(old, window_ns):
        return min(old[0], window_ns[0]), max(old[1], window_ns[1])
    return max(old, window_ns, key=lambda w: sum(w[0] <= pick.time_ns <= w[1] for pick in event.picks))
