"""Joining imported events to those a project has, so that files may come in any order, or twice."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import count

from obspick.domain.errors import Problem
from obspick.domain.event import UNDATED, Event, Status
from obspick.domain.origin import Origin
from obspick.domain.pick import Pick, new_pick_id
from obspick.domain.station import StationList
from obspick.domain.time import HOUR, MINUTE, SECOND
from obspick.workbench.bench import Workbench
from obspick.workbench.exchange.event_files import LONGEST_EVENT_FILE_NS, FileGroup

_SAME_READING_NS = 6_000_000  # Phase cards round to 10 ms.
_ACCUMULATED = ("amplitudes", "imported_magnitudes", "first_motions", "ratios", "imported_mechanisms")
_LONGEST_TRAVEL_NS = 2 * MINUTE


class EventMerger:
    """Collects in `changed` the events that an import adds, alters or (as None) renames away."""

    def __init__(self, bench: Workbench, stations: StationList) -> None:
        self.changed: dict[str, Event | None] = {}
        self.problems: list[Problem] = []
        self.joined = 0
        """How many imported events turned out to be ones that were there."""
        self._bench = bench
        self._stations = stations
        self._loaded: dict[str, Event] = {}
        self._numbers = (str(number) for number in count(1) if not self._get(str(number)))
        self._by_minute: dict[int, dict[str, None]] = defaultdict(dict)
        for summary in bench.summaries():
            self._by_minute[summary.time_ns // MINUTE][summary.name] = None

    def add_events(self, events: Sequence[Event], files: Sequence[str] = ()) -> None:
        """`files` says where each came from."""
        # Picks come first so that their numbering is there for a table of origins to refer to,
        # and named ones before that so that no number takes a name that a file uses.
        ordered = sorted(
            zip(events, files or [""] * len(events), strict=True),
            key=lambda pair: (not pair[0].picks, not pair[0].name),
        )
        ordinals = count(1)
        made_by: dict[str, set[str]] = defaultdict(set)
        for event, file in ordered:
            twin = self._named_twin(event) if event.name else self._unnamed_twin(event, next(ordinals), made_by[file])
            if twin:
                self.joined += 1
                self._put(self.merged(twin, event))
            else:
                event = self._named(self._in_place_of_bare_file(event))
                made_by[file].add(event.name)
                self._put(event)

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
                self._put(
                    Event(
                        self._free_name(group.name), group.start_ns, window_ns=window, waveform_names=group.file_names
                    )
                )

    def _get(self, name: str) -> Event | None:
        if name in self.changed:
            return self.changed[name]
        if name not in self._loaded and self._bench.summary(name):
            self._loaded[name] = self._bench.solved(name).event
        return self._loaded.get(name)

    def _put(self, event: Event) -> None:
        if event != self._get(event.name):
            self.changed[event.name] = event
            self._by_minute[event.first_pick_ns // MINUTE][event.name] = None

    def _between(self, start_ns: int, end_ns: int) -> Iterator[Event]:
        minutes = range((start_ns - _LONGEST_TRAVEL_NS) // MINUTE, end_ns // MINUTE + 1)
        names = dict.fromkeys(name for minute in minutes for name in self._by_minute.get(minute, ()))
        return filter(None, map(self._get, names))

    def _free_name(self, wanted: str) -> str:
        return next(name for name in _spellings(wanted) if not self._get(name))

    def _named(self, event: Event) -> Event:
        name = self._free_name(event.name) if event.name else next(self._numbers)
        if event.name and name != event.name:
            message = f"Another event, over an hour away, has this name, so this one is called {name}."
            self.problems.append(Problem(message, f"event {event.name}"))
        return event.replace(name=name)

    def _named_twin(self, event: Event) -> Event | None:
        for name in _spellings(event.name):
            twin = self._get(name)
            if (
                twin is None
                or UNDATED in (twin.time_ns, event.time_ns)
                or abs(twin.first_pick_ns - event.first_pick_ns) < HOUR
            ):
                return twin
        return None

    def _unnamed_twin(self, event: Event, ordinal: int, fresh: set[str]) -> Event | None:
        """The event that has most of these picks already, or else a catalog's origin that awaits them."""
        start_ns = event.first_pick_ns
        near = [e for e in self._between(start_ns, start_ns + _LONGEST_TRAVEL_NS) if e.name not in fresh]
        shared = [(self._shared_readings(e, event), e.name == str(ordinal), e) for e in near if e.picks]
        if shared and 2 * (best := max(shared, key=lambda row: row[:2]))[0] > len(event.picks):
            return best[2]
        waiting = [e for e in near if e.imported_origins and not (e.picks and event.picks)]
        limit_ns = _LONGEST_TRAVEL_NS if event.picks else SECOND
        waiting = [e for e in waiting if -SECOND <= start_ns - e.imported_origins[0].time_ns <= limit_ns]
        return max(waiting, key=lambda e: (e.name == str(ordinal), e.imported_origins[0].time_ns), default=None)

    def _shared_readings(self, old: Event, new: Event) -> int:
        times = sorted(pick.time_ns for pick in old.picks)
        return sum(
            bisect_right(times, pick.time_ns + _SAME_READING_NS) > bisect_left(times, pick.time_ns - _SAME_READING_NS)
            and any(self._same_reading(pick, other) for other in old.picks)
            for pick in new.picks
        )

    def _in_place_of_bare_file(self, event: Event) -> Event:
        """Take over the records of an event that was made from waveform files alone."""
        for other in self._between(event.first_pick_ns - LONGEST_EVENT_FILE_NS, event.first_pick_ns + MINUTE):
            if other.window_ns and _belongs(event, other.window_ns):
                event = event.replace(window_ns=_better_window(event, other.window_ns))
        for other in self._between(event.window_ns[0], event.window_ns[0]) if event.window_ns else ():
            if other == Event(
                other.name, other.time_ns, window_ns=event.window_ns, waveform_names=other.waveform_names
            ):
                event = event.replace(waveform_names=event.waveform_names or other.waveform_names)
                self.changed[other.name] = None
        return event

    def _slot(self, pick: Pick) -> tuple[str, str]:
        return self._stations.key_of(pick.network, pick.station), pick.family or pick.phase

    def _same_reading(self, pick: Pick, other: Pick) -> bool:
        return abs(pick.time_ns - other.time_ns) <= _SAME_READING_NS and self._slot(pick) == self._slot(other)

    def merged(self, old: Event, new: Event) -> Event:
        picks = list(old.picks)
        taken = {self._slot(pick) for pick in old.picks}
        new_ids = {}
        rivals = 0
        for pick in new.picks:
            if same := next((other for other in old.picks if self._same_reading(pick, other)), None):
                new_ids[pick.id] = same.id
                continue
            new_ids[pick.id] = new_pick_id() if old.pick(pick.id) else pick.id
            is_rival = self._slot(pick) in taken
            rivals += is_rival
            picks.append(pick.replace(id=new_ids[pick.id], excluded=pick.excluded or is_rival))
        if rivals:
            message = f"{rivals} imported picks differ from those it had, and are kept beside them, switched off."
            self.problems.append(Problem(message, f"event {old.name}"))
        origins = [
            _relinked(origin, new_ids)
            for origin in new.imported_origins
            if not any(_same_origin(origin, other) for other in old.imported_origins)
        ]
        return old.replace(
            picks=tuple(picks),
            imported_origins=(*old.imported_origins, *origins),
            status=new.status if old.status is Status.OPEN else old.status,
            type=new.type if old.type == Event("", 0).type else old.type,
            comment=old.comment or new.comment,
            window_ns=old.window_ns or new.window_ns,
            waveform_names=old.waveform_names or new.waveform_names,
            quakeml=old.quakeml or new.quakeml,
            time_ns=new.time_ns if old.time_ns == UNDATED else old.time_ns,
            **{name: _union(getattr(old, name), getattr(new, name)) for name in _ACCUMULATED},
        )


def _union(old: tuple, new: tuple) -> tuple:
    return (*old, *(value for value in new if value not in old))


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


def _same_origin(first: Origin, second: Origin) -> bool:
    return (first.time_ns, first.latitude, first.longitude) == (
        second.time_ns,
        second.latitude,
        second.longitude,
    )


def _relinked(origin: Origin, new_ids: dict[str, str]) -> Origin:
    arrivals = (a.replace(pick_id=new_ids.get(a.pick_id, a.pick_id)) for a in origin.arrivals)
    return origin.replace(arrivals=tuple(arrivals))
