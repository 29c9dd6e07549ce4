"""Scanning a project's records, or associating its loose picks, and storing the events that are found."""

import bisect
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import count
from pathlib import Path
from typing import NamedTuple

from obspick.detection.scan import UNIT_NS, Detected, Unit, scan_unit
from obspick.domain.attachments import LoosePicks
from obspick.domain.errors import ObspickError, Problem, Progress, no_progress, tracked
from obspick.domain.event import Event
from obspick.domain.recording import WaveformFile
from obspick.domain.station import StationList
from obspick.domain.time import MINUTE, SECOND, display_time
from obspick.domain.value import digest_of
from obspick.domain.wording import counted, listed
from obspick.project.history import Step
from obspick.project.items import EVENT, SCANNED, Writes
from obspick.workbench.bench import Workbench
from obspick.workbench.edits.suggesting import with_suggestions
from obspick.workbench.exchange.event_files import LONGEST_EVENT_FILE_NS
from obspick.workbench.parallel import results_of
from obspick.workbench.solution.records import files_for
from obspick.workbench.solution.solving import solve_events, stale_events

_MARGIN_NS = 5 * MINUTE
_SAME_ARRIVAL_NS = SECOND // 2
_SAME_ORIGIN_NS = 2 * SECOND
_SCAN = Step("Scan")


class ScanReport(NamedTuple):
    summary: str
    problems: list[Problem]


def _units(bench: Workbench) -> dict[int, Callable[[], Unit]]:
    """By start. Each is made when its turn comes."""
    context = bench.context
    loose = sorted((pick for found in bench.attachments(LoosePicks) for pick in found.picks), key=lambda p: p.time_ns)
    times_ns = [pick.time_ns for pick in loose]

    def of_the_array(files: Iterable[WaveformFile]) -> tuple[WaveformFile, ...]:
        stations = context.stations
        return tuple(
            f for f in files if any(stations.key_of(s.network, s.station) not in stations.distant for s in f.spans)
        )

    spans_ns = [
        *((s.start_ns - MINUTE, s.end_ns) for file in of_the_array(bench.store.waveform_files()) for s in file.spans),
        *((t - MINUTE, t) for t in times_ns),
    ]
    numbers = {
        number for start_ns, end_ns in set(spans_ns) for number in range(start_ns // UNIT_NS, end_ns // UNIT_NS + 1)
    }

    def unit(start_ns: int) -> Unit:
        window_ns = start_ns - _MARGIN_NS, start_ns + UNIT_NS + _MARGIN_NS
        picks = tuple(loose[bisect.bisect(times_ns, window_ns[0]) : bisect.bisect(times_ns, window_ns[1])])
        files = () if picks else of_the_array(files_for(bench.store, context, window_ns))
        return Unit(
            start_ns, start_ns + UNIT_NS, files, picks, tuple(context.stations), context.earth, context.settings
        )

    return {number * UNIT_NS: partial(unit, number * UNIT_NS) for number in sorted(numbers)}


def _signature(unit: Unit) -> str:
    """It changes with the data, the detector and the placed stations, but not with a new delay or model."""
    files = [(Path(file.path).name, file.size_bytes) for file in unit.files]
    return digest_of(
        (files, unit.loose_picks, unit.settings.detection, sorted(s.key for s in unit.stations if s.site()))
    )


def scan(
    bench: Workbench, progress: Progress = no_progress, scheduler: str | None = None, again: bool = False
) -> ScanReport:
    """Each unit is stored with its events in one transaction, so a scan that is stopped goes on where it was."""
    if not (makers := _units(bench)):
        raise ObspickError(f"{bench.store.folder} has no records or loose picks to scan.")
    scanned = {} if again else dict(bench.store.items(SCANNED))
    todo = [
        make
        for start_ns, make in tracked(makers.items(), progress, "Planning")
        if scanned.get(str(start_ns)) != _signature(make())
    ]
    joiner, done, problems = _Joiner(bench), 0, dict[Problem, None]()

    vague_ns: list[int] = []

    def waiting() -> None:
        progress(done, len(todo), f"Scanning: {counted(joiner.made, 'new event')}")

    for unit, result in results_of(scan_unit, (make() for make in todo), waiting, scheduler):
        bench.sync()
        writes: Writes = {}
        for found in result.events:
            event = joiner.joined(found, result.events, writes)
            writes[EVENT, event.name] = event
        # A unit whose files were out of reach is not done.
        if not any(
            problem.subject == file.path and not Path(file.path).exists()
            for problem in result.problems
            for file in unit.files
        ):
            writes[SCANNED, str(unit.start_ns)] = _signature(unit)
        bench.write(_SCAN, writes, joining=done > 0)
        problems |= dict.fromkeys(result.problems)
        vague_ns += result.vague_ns
        done += 1
    if vague_ns:
        times = listed((display_time(time_ns, 0) for time_ns in vague_ns), 3)
        problems[Problem(f"Weak signals that show only S could not be located, and are no events: {times}.")] = None
    solve_events(bench, stale_events(bench), progress=progress)
    skipped = f" ({1 - done / len(makers):.0%} were done before)" if done < len(makers) else ""
    summary = f"Scanned the data{skipped}: {counted(joiner.made, 'new event')}, and {joiner.met:,} known."
    return ScanReport(summary, list(problems))


class _Joiner:
    def __init__(self, bench: Workbench) -> None:
        self.made = self.met = 0
        self._bench = bench
        self._times = [(summary.time_ns, summary.name) for summary in bench.summaries()]
        self._names = (str(number) for number in count(1) if not bench.summary(str(number)))

    def joined(self, found: Detected, others: Sequence[Detected], writes: Writes) -> Event:
        """The event that it is already, with picks where that has none, or else a new one."""
        time_ns, stations = found.origin.time_ns, self._bench.context.stations
        first, end = (bisect.bisect(self._times, (time_ns + offset,)) for offset in (-LONGEST_EVENT_FILE_NS, MINUTE))
        near = [writes.get((EVENT, name)) or self._bench.solved(name).event for _, name in self._times[first:end]]
        holders = [event for event in near if _holds(event, found)]
        # A bare event file was cut for the largest event in it.
        bare = [e for e in holders if not e.picks and not e.imported_origins]
        bare = [e for e in bare if found is max(filter(partial(_holds, e), others), key=lambda other: len(other.picks))]
        twins = [event for event in near if _is_same(event, found, stations)]
        if twin := next(iter(twins or bare), None):
            self.met += 1
            return with_suggestions(twin, found.picks, stations, renew=False)
        self.made += 1
        event = Event(next(self._names), time_ns, found.picks, window_ns=holders[0].window_ns if holders else None)
        bisect.insort(self._times, (time_ns, event.name))
        return event


def _holds(event: Event, found: Detected) -> bool:
    return bool(event.window_ns and event.window_ns[0] <= found.picks[0].time_ns <= event.window_ns[1])


def _is_same(event: Event, found: Detected, stations: StationList) -> bool:
    times_ns = {(stations.key_of(p.network, p.station), p.family): p.time_ns for p in event.picks}
    shared = sum(
        abs(times_ns.get((stations.key_of(p.network, p.station), p.family), 0) - p.time_ns) < _SAME_ARRIVAL_NS
        for p in found.picks
    )
    if event.picks:
        return shared >= min(2, len(event.picks))
    if event.imported_origins:
        return abs(event.time_ns - found.origin.time_ns) < _SAME_ORIGIN_NS
    return not event.window_ns and -3 * _SAME_ORIGIN_NS < event.time_ns - found.picks[0].time_ns < 3 * _SAME_ORIGIN_NS
