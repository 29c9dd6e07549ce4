"""Computing what depends on an event's picks: the location first, then its magnitudes and mechanism."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from obspick.domain.errors import Problem, Progress, no_progress, tracked
from obspick.domain.event import Event, Part, Solution, SolvedEvent
from obspick.domain.geodesy import distance_azimuth
from obspick.domain.origin import Arrival, Origin
from obspick.domain.recording import WaveformFile
from obspick.domain.settings import Settings
from obspick.domain.station import TELESEISMIC_KM, Station, StationList
from obspick.location.locate import locate
from obspick.location.predictions import StationPrediction, predict
from obspick.location.regions import Regions, regions
from obspick.location.result import Location
from obspick.location.timing import Timing, timings
from obspick.mechanism.search import Fit
from obspick.waveforms.reading import read_window
from obspick.waveforms.record import StationRecord
from obspick.workbench.bench import Workbench
from obspick.workbench.context import Context
from obspick.workbench.parallel import results_of
from obspick.workbench.solution.magnitudes import Measured, magnitudes_from_readings, measure_records
from obspick.workbench.solution.mechanism import fit_mechanism
from obspick.workbench.solution.records import event_window, files_for, read_records

_EVENTS_PER_COMMIT = 25
_MOST_UNPICKED_STATIONS = 250


@dataclass(frozen=True)
class Analysis:
    """A solution with what only the screen, or the next step, needs and the store does not keep."""

    solved: SolvedEvent
    location: Location
    """Its origin is the imported one where obspick has none."""
    context: Context
    predictions: dict[str, StationPrediction] = field(default_factory=dict)
    regions: Regions | None = None
    """Without the north–south section, which is seldom in view."""
    measured: Measured | None = None
    fit: Fit | None = None

    @property
    def origin(self) -> Origin | None:
        return self.solved.origin

    @property
    def settings(self) -> Settings:
        return self.solved.solution.settings or self.context.settings

    @cached_property
    def arrivals(self) -> dict[str, Arrival]:
        return {arrival.pick_id: arrival for arrival in self.origin.arrivals} if self.origin else {}

    @cached_property
    def timings(self) -> dict[str, Timing]:
        return (
            timings(self.solved.event.picks, self.origin, self.predictions, self.context.stations)
            if self.origin
            else {}
        )

    def adding(self, part: Part, **results: object) -> SolvedEvent:
        solution = self.solved.solution
        return self.solved.replace(solution=solution.replace(parts=solution.parts | {part}, **results))


def is_current(stored: SolvedEvent, context: Context) -> bool:
    return (stored.solution.event_digest, stored.solution.context_digest) == (stored.event.digest, context.digest)


def _stations_of_interest(event: Event, origin: Origin, context: Context) -> Iterable[Station]:
    """All, unless the station list is a whole region's: then the picked and the nearest."""
    if len(context.stations) <= _MOST_UNPICKED_STATIONS:
        return (station for station in context.stations if station.key not in context.stations.distant)
    placed = [(s, s.latitude, s.longitude) for s in context.stations if s.site()]
    stations, latitudes, longitudes = zip(*placed, strict=True) if placed else ((), (), ())
    nearest = distance_azimuth(origin.latitude, origin.longitude, latitudes, longitudes)[0].argsort()
    picked = (context.stations.find(pick.network, pick.station) for pick in event.picks)
    return {
        s.key: s for s in (*(stations[i] for i in nearest[:_MOST_UNPICKED_STATIONS]), *filter(None, picked))
    }.values()


def _is_teleseismic(event: Event, stations: StationList) -> bool:
    """Whether most of its picks are too far apart, or from a studied source, for a flat model."""
    sites = {
        site
        for pick in event.picks
        if (station := stations.find(pick.network, pick.station)) and (site := station.site())
    }
    places = np.array([(site.latitude, site.longitude) for site in sites]).reshape(-1, 2).T
    if event.source_study and event.imported_origins and sites:
        origin = event.imported_origins[0]
        return bool(np.median(distance_azimuth(origin.latitude, origin.longitude, *places)[0]) > TELESEISMIC_KM)
    if len(sites) < 4 or np.ptp(places, axis=1).max() < 20:
        return False
    first, second = np.triu_indices(len(sites), 1)
    return bool(np.quantile(distance_azimuth(*places[:, first], *places[:, second])[0], 0.35) > TELESEISMIC_KM)


def analyse(
    stored: SolvedEvent, context: Context, settings: Settings | None = None, predicting: bool = True
) -> Analysis:
    """Locate, and find the magnitudes that need no records.

    A solution that is up to date keeps its slower parts and any one-off options that it was made with.
    """
    event, old, current = stored.event, stored.solution, is_current(stored, context)
    settings = settings or (old.settings if current else None) or context.settings
    if _is_teleseismic(event, context.stations):
        location = Location(missing="Its picks are teleseismic: relocate it in Source (Ctrl+6).")
    else:
        location = locate(event.picks, context.stations, context.earth, settings.location)
    solution = Solution(
        location.origin,
        location.missing,
        location.left_out,
        preferred_magnitude=settings.magnitude.preferred,
        settings=None if settings == context.settings else settings,
        event_digest=event.digest,
        context_digest=context.digest,
    )
    origin, predictions = SolvedEvent(event, solution).origin, {}
    location = replace(location, origin=origin)
    if origin and (predicting or event.amplitudes or any(pick.duration_s for pick in event.picks)):
        predictions = predict(location, _stations_of_interest(event, origin, context), context.earth)
    if current and old.settings == solution.settings:
        return Analysis(stored, location, context, predictions)
    found = timings(event.picks, origin, predictions, context.stations) if origin and predictions else {}
    magnitudes = magnitudes_from_readings(event, origin, found, context.stations, settings.magnitude)
    return Analysis(SolvedEvent(event, solution.replace(magnitudes=magnitudes)), location, context, predictions)


def with_regions(analysis: Analysis) -> Analysis:
    own = analysis.solved.solution.origin
    return replace(analysis, regions=regions(analysis.location, north_section=False)) if own else analysis


def with_mechanism(analysis: Analysis, records: Mapping[str, StationRecord]) -> Analysis:
    event, settings = analysis.solved.event, analysis.settings.mechanism
    fit = fit_mechanism(event, analysis.location, analysis.timings, records, analysis.context, settings)
    return replace(analysis, solved=analysis.adding(Part.MECHANISM, mechanism=fit.mechanism), fit=fit)


def with_measurements(
    analysis: Analysis, records: Mapping[str, StationRecord], progress: Progress = no_progress
) -> Analysis:
    event, settings = analysis.solved.event, analysis.settings.magnitude
    found = measure_records(event, analysis.origin, analysis.timings, records, analysis.context, settings, progress)
    solved = analysis.adding(
        Part.RECORDS, magnitudes=found.magnitudes, amplitudes=found.amplitudes, source_parameters=found.parameters
    )
    return replace(analysis, solved=solved, measured=found)


def records_of(bench: Workbench, event: Event) -> dict[str, StationRecord]:
    return read_records(bench.store, bench.context, event_window(event, bench.context))[0]


def solve_events(
    bench: Workbench,
    names: Sequence[str],
    changes: Mapping[str, Mapping[str, object]] | None = None,
    progress: Progress = no_progress,
    parts: frozenset[Part] = frozenset(),
    scheduler: str | None = None,
) -> dict[str, Solution]:
    """Solve and store these events, with these parts and those that they had. A cancellation keeps what is done.

    `changes` are one-off options by section of the settings. A section that is named starts from the project's.
    """
    solutions: dict[str, Solution] = {}
    context, label = bench.context, "Computing" if parts else "Locating"

    def job(stored: SolvedEvent) -> _Job:
        wanted = parts | stored.solution.parts
        needs_records = Part.RECORDS in wanted or (wanted and any(station.ratio_terms for station in context.stations))
        return _Job(
            stored,
            wanted,
            files_for(bench.store, context, event_window(stored.event, context)) if needs_records else [],
        )

    runs = (names[first : first + _EVENTS_PER_COMMIT] for first in range(0, len(names), _EVENTS_PER_COMMIT))
    batches = ([job(stored) for stored in map(bench.store.solved, run) if stored] for run in runs)
    work = partial(_solve_batch, context, changes or {})
    if scheduler:
        results = (
            result
            for _, result in results_of(work, batches, lambda: progress(len(solutions), len(names), label), scheduler)
        )
    else:
        results = (
            work(batch, lambda done, *_: progress(len(solutions) + done, len(names), label)) for batch in batches
        )
    for batch in results:
        bench.save_solutions(batch)
        solutions |= batch
    return solutions


class _Job(NamedTuple):
    stored: SolvedEvent
    parts: frozenset[Part]
    files: list[WaveformFile]


def _solve_batch(
    context: Context, changes: Mapping[str, Mapping[str, object]], jobs: list[_Job], progress: Progress = no_progress
) -> dict[str, Solution]:
    return {job.stored.event.name: _solve(context, changes, job) for job in tracked(jobs, progress, "")}


def _solve(context: Context, changes: Mapping[str, Mapping[str, object]], job: _Job) -> Solution:
    stored, parts, files = job
    settings = (stored.solution.settings if is_current(stored, context) else None) or context.settings
    settings = settings.replace(
        **{name: getattr(context.settings, name).replace(**new) for name, new in changes.items()}
    )
    records = read_window(files, context.stations, *event_window(stored.event, context))[0]
    analysis = analyse(stored, context, settings, predicting=bool(records))
    if Part.MECHANISM in parts:
        analysis = with_mechanism(analysis, records)
    if Part.RECORDS in parts:
        analysis = with_measurements(analysis, records)
    return analysis.solved.solution


def stale_events(bench: Workbench) -> list[str]:
    return [summary.name for summary in bench.summaries() if bench.is_stale(summary)]


def solution_problems(name: str, solution: Solution) -> list[Problem]:
    """Why the event has no origin, and why picks were left out."""
    reasons = [f"Not located. {solution.missing}"] if solution.origin is None and solution.missing else []
    reasons += dict.fromkeys(reason for _, reason in solution.left_out)
    return [Problem(reason, f"event {name}") for reason in reasons]
