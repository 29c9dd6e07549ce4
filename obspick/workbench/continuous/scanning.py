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
from obspick.workbench.solution.records import Window, files_for
from obspick.workbench.solution.solving import solve_stale
from obspick.workbench.suggesting.pickers import prepared

_MARGIN_NS = 5 * MINUTE
SAME_FIND_NS = 2 * SECOND
"""What a scan finds this near to something that an earlier one found is the same thing."""
FOUND_BY_SCAN, FOUND_BY_ASSOCIATION = "scan", "association of loose picks"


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


def _reaching_into(makers: dict[int, Callable[[], Unit]], span_ns: Window) -> dict[int, Callable[[], Unit]]:
    """An event whose first arrival is in the span may have begun a little before it."""
    if span_ns[0] >= span_ns[1]:
        raise ObspickError("The span must end after it starts.")
    return {
        start_ns: make for start_ns, make in makers.items() if span_ns[0] - MINUTE - UNIT_NS < start_ns < span_ns[1]
    }


def span_text(span_ns: Window) -> str:
    start, end = (display_time(time_ns, 0) for time_ns in span_ns)
    return f"from {start} to {end.removeprefix(start[:11])}"


def _basis_of(unit: Unit, shared: Basis) -> Basis:
    files = [(Path(file.path).name, file.size_bytes) for file in unit.files]
    placed = sorted(station.key for station in unit.stations if station.site())
    data = digest_of((files, unit.loose_picks, unit.settings.detection, placed))
    return ("data", data), ("records", state_of(unit.files).whole), *shared


def scan(
    bench: Workbench,
    progress: Progress = no_progress,
    scheduler: str | None = None,
    again: bool = False,
    span_ns: Window | None = None,
) -> ScanReport:
    """Each unit is stored with its events in one transaction, so a scan that is stopped goes on where it was.

    A unit is scanned again once anything that it was scanned with has changed. With `span_ns`, the units that reach
    into it are worked whole, so that it gets the events that a full scan would give it; the rest are not kept.
    """
    bench.sync()
    context = bench.context
    if not (makers := _units(bench, context)):
        raise ObspickError(f"{bench.store.folder} has no records or loose picks to scan.")
    if span_ns and not (makers := _reaching_into(makers, span_ns)):
        raise ObspickError(f"There are no records or loose picks {span_text(span_ns)}.")
    shared = basis.scan_basis(context.stations, context.own_model, context.settings, basis.VERSIONS, context.bathymetry)
    scanned = {int(key): hour for key, hour in bench.store.items(SCANNED)}
    todo: dict[int, Basis] = {}
    for start_ns, make in tracked(makers.items(), progress, "Planning"):
        now = _basis_of(make(), shared)
        before = scanned[start_ns].basis if start_ns in scanned else ()
        if again or not before or basis.changed_parts(before, now):
            todo[start_ns] = now
    made = met = done = unread = 0
    problems: dict[Problem, None] = {}
    vague_ns: list[int] = []

    def waiting() -> None:
        progress(done, len(todo), f"Scanning: {counted(made, 'new event')}")

    if todo and not scheduler:
        make_tables(context, progress)
    joiner = _Joiner(bench, again, span_ns)
    ready = prepared(bench, progress=progress) if todo else None
    problems |= dict.fromkeys(ready.problems if ready else ())
    units = (makers[start_ns]().replace(panel=ready and ready.panel) for start_ns in todo)
    for unit, result in results_of(scan_unit, units, waiting, scheduler):
        edit = bench.edit(partial(joiner.plan, unit, result, todo[unit.start_ns]), joining=done > 0)
        made, met, done = made + edit.made, met + edit.met, done + 1
        unread += not result.is_whole
        problems |= dict.fromkeys(result.problems)
        vague_ns += filter(joiner.is_in_span, result.vague_ns)
    if vague_ns:
        times = listed((display_time(time_ns, 0) for time_ns in vague_ns), 3)
        problems[Problem(f"Weak signals that show only S could not be located, and are no events: {times}.")] = None
    solve_stale(bench, progress=progress)
    skipped = f" ({1 - done / len(makers):.0%} were done before)" if done < len(makers) else ""
    what = span_text(span_ns) if span_ns else "the data"
    summary = f"Scanned {what}{skipped}: {counted(made, 'new event')}, and {met:,} known."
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

    def __init__(self, bench: Workbench, again: bool, span_ns: Window | None) -> None:
        self._bench, self._again, self._span_ns = bench, again, span_ns
        self._least_free_number = 1

    def is_in_span(self, time_ns: int) -> bool:
        return self._span_ns is None or self._span_ns[0] <= time_ns <= self._span_ns[1]

    def _outside_span(self, times_ns: Iterable[int]) -> tuple[int, ...]:
        return tuple(time_ns for time_ns in times_ns if not self.is_in_span(time_ns))

    def _hour_before(self, unit: Unit) -> ScannedHour:
        """To scan again is to forget what was deleted in the span."""
        hour = self._bench.store.get(SCANNED, str(unit.start_ns)) or ScannedHour(())
        if not self._again:
            return hour
        return hour.replace(
            found_ns=self._outside_span(hour.found_ns), dismissed_ns=self._outside_span(hour.dismissed_ns)
        )

    def _events_near(self, time_ns: int) -> list[Event]:
        names = self._bench.store.names_between(time_ns - LONGEST_EVENT_FILE_NS, time_ns + MINUTE)
        return [event for name in names if (event := self._bench.store.get(EVENT, name))]

    def _free_name(self, taken: Container[str]) -> str:
        while self._bench.summary(str(self._least_free_number)):
            self._least_free_number += 1
        names = map(str, count(self._least_free_number))
        return next(name for name in names if name not in taken and not self._bench.summary(name))

    def plan(self, unit: Unit, result: UnitResult, unit_basis: Basis) -> _UnitEdit:
        """An event that is there already gets picks where it has none."""
        events: dict[str, Event] = {}
        made = met = 0
        stations = self._bench.context.stations
        hour, known = self._hour_before(unit), set[str]()
        found_by = FOUND_BY_ASSOCIATION if unit.loose_picks else FOUND_BY_SCAN
        wanted = [f for f in result.events if self.is_in_span(f.origin.time_ns) or self.is_in_span(f.picks[0].time_ns)]
        for found in wanted:
            near = {event.name: event for event in self._events_near(found.origin.time_ns)} | events
            holders = [event for event in near.values() if _holds(event, found)]
            if twin := _twin_of(found, near.values(), holders, result.events, stations):
                events[twin.name] = with_suggestions(twin, found.picks, stations, renew=False)
                known.add(twin.id)
                met += 1
            elif all(abs(found.picks[0].time_ns - time_ns) > SAME_FIND_NS for time_ns in hour.found_ns):
                name, window_ns = self._free_name(events), holders[0].window_ns if holders else None
                events[name] = Event(
                    name, found.origin.time_ns, found.picks, window_ns=window_ns, id=new_event_id(), found_by=found_by
                )
                made += 1
        writes: Writes = {(EVENT, name): event for name, event in events.items()}
        is_done = result.is_whole and self.is_in_span(unit.start_ns) and self.is_in_span(unit.end_ns)
        writes[SCANNED, str(unit.start_ns)] = hour.replace(
            basis=unit_basis if is_done else hour.basis,
            found_ns=tuple(sorted({*hour.found_ns, *(found.picks[0].time_ns for found in wanted)})),
            known=tuple(sorted({*hour.known, *known})),
            weak_ns=tuple(sorted({*self._outside_span(hour.weak_ns), *filter(self.is_in_span, result.vague_ns)})),
        )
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
