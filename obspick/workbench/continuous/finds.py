"""What scans and template searches have found, and what the analyst does with the signals that made no event."""

from collections.abc import Callable, Collection, Sequence
from itertools import count
from statistics import median
from typing import NamedTuple

from obspick.domain.errors import Progress
from obspick.domain.event import Event, new_event_id
from obspick.domain.summary import EventSummary
from obspick.domain.wording import counted
from obspick.project.history import Step
from obspick.project.items import EVENT, SCANNED, Writes
from obspick.workbench.bench import Edit, Workbench
from obspick.workbench.continuous.scanning import FOUND_BY_SCAN, SAME_FIND_NS
from obspick.workbench.statistics.measuring import measure_magnitudes

NEW, KNOWN, WEAK = "added", "known", "weak, no event"
_FROM_WEAK_SIGNAL = "scan, as a weak signal"


class Find(NamedTuple):
    time_ns: int
    outcome: str
    """`NEW` for an event that was made, `KNOWN` for one that was there, and `WEAK` for a signal with no location."""
    found_by: str
    event: EventSummary | None = None

    @property
    def mark(self) -> tuple[str | int, str]:
        """It is another once something else has found it too."""
        return self.key, self.found_by

    @property
    def key(self) -> str | int:
        """It stays while the event is edited."""
        return self.event.id if self.event else self.time_ns


def _finders(found_by: str, is_known_to_scan: bool, repeats: str) -> str:
    return "; ".join(dict.fromkeys(filter(None, (found_by or FOUND_BY_SCAN * is_known_to_scan, repeats))))


def finders_in(bench: Workbench) -> Callable[[Event], str]:
    """For an export, what the list of finds says of each event."""
    known = {event_id for _, hour in bench.store.items(SCANNED) for event_id in hour.known}
    return lambda event: _finders(event.found_by, event.id in known, event.repeat.text if event.repeat else "")


def list_finds(bench: Workbench) -> list[Find]:
    """In time order."""
    finds, known = [], set[str]()
    for _, hour in bench.store.items(SCANNED):
        known.update(hour.known)
        waiting_ns = (t for t in hour.weak_ns if all(abs(t - other) > SAME_FIND_NS for other in hour.dismissed_ns))
        finds += [Find(time_ns, WEAK, FOUND_BY_SCAN) for time_ns in waiting_ns]
    for summary in bench.summaries():
        if finders := _finders(summary.found_by, summary.id in known, summary.repeats):
            finds.append(Find(summary.time_ns, NEW if summary.found_by else KNOWN, finders, summary))
    # Two hours may both have seen a signal that lies between them.
    return sorted({find.key: find for find in finds}.values(), key=lambda find: find.time_ns)


def measure_finds(bench: Workbench, progress: Progress) -> None:
    """The magnitudes of the events found that have none."""
    events = (find.event for find in list_finds(bench) if find.event)
    measure_magnitudes(bench, [event.name for event in events if event.n_picks and event.magnitude is None], progress)


def count_stations(bench: Workbench, name: str) -> int | None:
    """Those at which an event has picks."""
    event, stations = bench.store.get(EVENT, name), bench.context.stations
    return len({stations.key_of(p.network, p.station) for p in event.picks if not p.pending}) if event else None


def pick_confidence(bench: Workbench, name: str) -> float | None:
    """The median of the automatic picks that an event rests on, and that nobody has accepted yet."""
    event = bench.store.get(EVENT, name)
    picks = (pick for pick in (event.picks if event else ()) if pick.awaits_a_person and not pick.pending)
    stated = [pick.confidence for pick in picks if pick.confidence is not None]
    return median(stated) if stated else None


def _dismissing(bench: Workbench, weak_ns: Collection[int]) -> Writes:
    return {
        (SCANNED, key): hour.replace(dismissed_ns=tuple(sorted({*hour.dismissed_ns, *own})))
        for key, hour in bench.store.items(SCANNED)
        if (own := set(hour.weak_ns).intersection(weak_ns))
    }


def delete_finds(bench: Workbench, names: Sequence[str], weak_ns: Collection[int]) -> None:
    """These events, and these weak signals, in one step."""
    step = Step(f"Delete {counted(len(names) + len(weak_ns), 'signal')}", names[0] if names else "")
    bench.edit(lambda: Edit(step, _dismissing(bench, weak_ns) | {(EVENT, name): None for name in names}))


def type_finds(bench: Workbench, names: Sequence[str], weak_ns: Collection[int], kind: str) -> list[str]:
    """Give these events a type, and make events of it from these weak signals. Returns the names of all."""

    def plan() -> Edit:
        events = [bench.solved(name).event.replace(type=kind) for name in names]
        free_names = (str(number) for number in count(1) if not bench.summary(str(number)))
        for time_ns in sorted(weak_ns):
            events.append(Event(next(free_names), time_ns, type=kind, id=new_event_id(), found_by=_FROM_WEAK_SIGNAL))
        step = Step(f"Make {counted(len(events), 'event')} of the type {kind}", events[0].name)
        return Edit(step, _dismissing(bench, weak_ns) | {(EVENT, event.name): event for event in events})

    return [key for kind, key in bench.edit(plan).writes if kind is EVENT]
