"""Scanning a project's records, or associating its loose picks, and storing the events that are found."""

import bisect
from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count
from pathlib import Path
from typing import NamedTuple

from obspick.detection.scan import UNIT_NS, Detected, Unit, UnitResult, scan_unit
from obspick.domain.attachments import LoosePicks
from obspick.domain.comparing import basis
from obspick.domain.comparing.sameness import is_same_event, likeness
from obspick.domain.errors import ObspickError, Problem, Progress, no_progress, tracked
from obspick.domain.event import Event, new_event_id
from obspick.domain.network.recording import ScannedHour, WaveformFile
from obspick.domain.network.station import StationList
from obspick.domain.time import MINUTE, SECOND, display_time
from obspick.domain.value import Basis, digest_of
from obspick.domain.wording import counted, listed
from obspick.project.history import Step
from obspick.project.items import EVENT, SCANNED, Writes
from obspick.waveforms.fingerprints import state_of
from obspick.workbench.bench import Edit, Workbench
from obspick.workbench.context import Context
from obspick.workbench.edits.suggesting import with_suggestions
from obspick.workbench.exchange.event_files import LONGEST_EVENT_FILE_NS
from obspick.workbench.parallel import results_of
from obspick.workbench.solution.grid_tables import make_tables
from obspick.workbench.solution.records import files_for
from obspick.workbench.solution.solving import solve_stale

_MARGIN_NS = 5 * MINUTE
_FOUND_BEFORE_NS = 2 * SECOND


class ScanReport(NamedTuple):
    summary: str
    problems: list[Problem]


def _units(bench: Workbench, context: Context) -> dict[int, Callable[[], Unit]]:
    """By start. Each is made when its turn comes."""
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


def _basis_of(unit: Unit, shared: Basis) -> Basis:
    files = [(Path(file.path).name, file.size_bytes) for file in unit.files]
    placed = sorted(station.key for station in unit.stations if station.site())
    data = digest_of((files, unit.loose_picks, unit.settings.detection, placed))
    return ("data", data), ("records", state_of(unit.files).whole), *shared


def scan(
    bench: Workbench, progress: Progress = no_progress, scheduler: str | None = None, again: bool = False
) -> ScanReport:
    """Each unit is stored with its events in one transaction, so a scan that is stopped goes on where it was.

    A unit is scanned again once anything that it was scanned with has changed.
    """
    bench.sync()
    context = bench.context
    if not (makers := _units(bench, context)):
        raise ObspickError(f"{bench.store.folder} has no records or loose picks to scan.")
    shared = basis.scan_basis(context.stations, context.own_model, context.settings, basis.VERSIONS, context.bathymetry)
    scanned = {} if again else {int(key): hour for key, hour in bench.store.items(SCANNED)}
    todo: dict[int, Basis] = {}
    for start_ns, make in tracked(makers.items(), progress, "Planning"):
        now = _basis_of(make(), shared)
        if start_ns not in scanned or basis.changed_parts(scanned[start_ns].basis, now):
            todo[start_ns] = now
    made = met = done = unread = 0
    problems: dict[Problem, None] = {}
    vague_ns: list[int] = []

    def waiting() -> None:
        progress(done, len(todo), f"Scanning: {counted(made, 'new event')}")

    if todo and not scheduler:
        make_tables(context, progress)
    joiner = _Joiner(bench)
    for unit, result in results_of(scan_unit, (makers[start_ns]() for start_ns in todo), waiting, scheduler):
        found_ns = scanned[unit.start_ns].found_ns if unit.start_ns in scanned else ()
        hour = ScannedHour(todo[unit.start_ns], found_ns)
        edit = bench.edit(partial(joiner.plan, unit, result, hour), joining=done > 0)
        made, met, done = made + edit.made, met + edit.met, done + 1
        unread += not result.is_whole
        problems |= dict.fromkeys(result.problems)
        vague_ns += result.vague_ns
    if vague_ns:
        times = listed((display_time(time_ns, 0) for time_ns in vague_ns), 3)
        problems[Problem(f"Weak signals that show only S could not be located, and are no events: {times}.")] = None
    solve_stale(bench, progress=progress)
    skipped = f" ({1 - done / len(makers):.0%} were done before)" if done < len(makers) else ""
    summary = f"Scanned the data{skipped}: {counted(made, 'new event')}, and {met:,} known."
    if unread:
        reader = "the cluster's workers" if scheduler else "this computer"
        summary += f" Files of {counted(unread, 'hour')} were out of reach of {reader}; those wait for the next scan."
    return ScanReport(summary, list(problems))


@dataclass(frozen=True)
class _UnitEdit(Edit):
    made: int
    met: int
    """How many of the events found are new, and how many were known."""


class _Joiner:
    """Joins what a unit found to the project's events."""

    def __init__(self, bench: Workbench) -> None:
        self._bench = bench
        self._least_free_number = 1

    def _events_near(self, time_ns: int) -> list[Event]:
        names = self._bench.store.names_between(time_ns - LONGEST_EVENT_FILE_NS, time_ns + MINUTE)
        return [event for name in names if (event := self._bench.store.get(EVENT, name))]

    def _free_name(self, taken: Container[str]) -> str:
        while self._bench.summary(str(self._least_free_number)):
            self._least_free_number += 1
        names = map(str, count(self._least_free_number))
        return next(name for name in names if name not in taken and not self._bench.summary(name))

    def plan(self, unit: Unit, result: UnitResult, hour: ScannedHour) -> _UnitEdit:
        """An event that is there already gets picks where it has none."""
        events: dict[str, Event] = {}
        made = met = 0
        stations = self._bench.context.stations
        for found in result.events:
            near = {event.name: event for event in self._events_near(found.origin.time_ns)} | events
            holders = [event for event in near.values() if _holds(event, found)]
            if twin := _twin_of(found, near.values(), holders, result.events, stations):
                events[twin.name] = with_suggestions(twin, found.picks, stations, renew=False)
                met += 1
            elif all(abs(found.picks[0].time_ns - time_ns) > _FOUND_BEFORE_NS for time_ns in hour.found_ns):
                name, window_ns = self._free_name(events), holders[0].window_ns if holders else None
                events[name] = Event(name, found.origin.time_ns, found.picks, window_ns=window_ns, id=new_event_id())
                made += 1
        writes: Writes = {(EVENT, name): event for name, event in events.items()}
        if result.is_whole:
            found_ns = {*hour.found_ns, *(found.picks[0].time_ns for found in result.events)}
            writes[SCANNED, str(unit.start_ns)] = hour.replace(found_ns=tuple(sorted(found_ns)))
        return _UnitEdit(Step("Scan"), writes, made, met)


def _twin_of(
    found: Detected, near: Iterable[Event], holders: Sequence[Event], others: Sequence[Detected], stations: StationList
) -> Event | None:
    as_event = Event("", found.origin.time_ns, found.picks, imported_origins=(found.origin,))
    if twins := [event for event in near if is_same_event(event, as_event, stations)]:
        return max(twins, key=lambda event: likeness(event, as_event, stations))
    for bare in (event for event in holders if not event.picks and not event.imported_origins):
        # An event file was cut for the largest event in it.
        if found is max(filter(partial(_holds, bare), others), key=lambda other: len(other.picks)):
            return bare
    return None


def _holds(event: Event, found: Detected) -> bool:
    return bool(event.window_ns and event.window_ns[0] <= found.picks[0].time_ns <= event.window_ns[1])
