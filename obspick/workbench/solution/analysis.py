"""Computing what depends on one event's picks: the location first, then its magnitudes and mechanism."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np

from obspick.domain.errors import ObspickError, Progress, no_progress
from obspick.domain.event import Event
from obspick.domain.geodesy import distance_azimuth
from obspick.domain.location_choices import LocationChoices
from obspick.domain.model import EarthModel
from obspick.domain.network.station import TELESEISMIC_KM, Station, StationList
from obspick.domain.origin import Arrival, Origin
from obspick.domain.repeat import AT_TEMPLATE
from obspick.domain.settings import Settings
from obspick.domain.solution import Part, Solution, SolvedEvent
from obspick.location.confidence.regions import Regions, regions
from obspick.location.locate import locate
from obspick.location.predictions import StationPrediction, predict
from obspick.location.residuals import arrivals_at
from obspick.location.result import Location
from obspick.location.shots import fix_of, held_at
from obspick.location.timing import Timing, timings
from obspick.magnitude.next_event import Onsets
from obspick.mechanism.search import Fit
from obspick.workbench.context import Context
from obspick.workbench.solution.magnitudes import Measured, magnitudes_from_readings, measure_records
from obspick.workbench.solution.mechanism import fit_mechanism
from obspick.workbench.solution.records import Records
from obspick.workbench.solution.staleness import has_same_inputs, is_current, outdated_at, watched_window_ns

_MOST_UNPICKED_STATIONS = 250
_LOCAL_SPAN_DEG = 20
_MEASURED = ("parts", "magnitudes", "amplitudes", "source_parameters", "mechanism", "records_digest")


@dataclass(frozen=True)
class Analysis:
    """A solution with what only the screen, or the next step, needs and the store does not keep."""

    solved: SolvedEvent
    location: Location
    """Of the preferred origin, with the arrivals at it. Only an absolute one has a cloud."""
    context: Context
    """The project's. See also `own_context`."""
    predictions: dict[str, StationPrediction] = field(default_factory=dict)
    regions: Regions | None = None
    """Without the north–south section, which is seldom in view."""
    measured: Measured | None = None
    fit: Fit | None = None
    shared_inputs: object = None
    """The workbench's token from before it was computed."""

    @property
    def origin(self) -> Origin | None:
        return self.solved.origin

    @cached_property
    def own_context(self) -> Context:
        return self.context.for_event(self.solved.event)

    @property
    def settings(self) -> Settings:
        return self.solved.solution.settings or self.context.settings

    @cached_property
    def arrivals(self) -> dict[str, Arrival]:
        return self.solved.arrivals

    @cached_property
    def timings(self) -> dict[str, Timing]:
        origin = self.location.origin
        picks = (pick for pick in self.solved.event.picks if not pick.pending)
        return timings(picks, origin, self.predictions, self.context.stations) if origin else {}

    @property
    def next_events(self) -> list[Onsets]:
        return [dict(onsets) for onsets in self.solved.solution.next_events]

    def must_keep(self, part: Part, records: Records) -> bool:
        """Whether that part was measured on files that are out of reach now."""
        solution, state = self.solved.solution, records.state
        return bool(
            part in solution.parts and state and state.some_are_missing and solution.records_digest == state.whole
        )

    def adding(self, part: Part, records: Records, **results: object) -> SolvedEvent:
        if self.must_keep(part, records):
            return self.solved
        solution = self.solved.solution.replace(parts=self.solved.solution.parts | {part}, **results)
        if records.state and not any(self.must_keep(each, records) for each in Part):
            solution = solution.replace(records_digest=records.state.in_reach)
        return _watching(self.solved.replace(solution=solution), self.context)


def _watching(solved: SolvedEvent, context: Context) -> SolvedEvent:
    return solved.replace(solution=solved.solution.replace(watched_ns=watched_window_ns(solved, context)))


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


@lru_cache(maxsize=4)
def _is_local(stations: StationList) -> bool:
    places = [(site.latitude, site.longitude) for station in stations if (site := station.site())]
    return not places or bool(np.ptp(places, axis=0).max() < _LOCAL_SPAN_DEG)


def _is_teleseismic(event: Event, stations: StationList) -> bool:
    """Whether most of its picks are too far apart, or from a studied source, for the local locator."""
    if not event.source_study and _is_local(stations):
        return False
    sites = {
        site
        for pick in event.picks
        if (station := stations.find(pick.network, pick.station)) and (site := station.site())
    }
    places = np.array([(site.latitude, site.longitude) for site in sites]).reshape(-1, 2).T
    if event.source_study and event.imported_origins and sites:
        origin = event.imported_origins[0]
        return bool(np.median(distance_azimuth(origin.latitude, origin.longitude, *places)[0]) > TELESEISMIC_KM)
    if len(sites) < 4 or np.ptp(places, axis=1).max() < _LOCAL_SPAN_DEG:
        return False
    first, second = np.triu_indices(len(sites), 1)
    return bool(np.quantile(distance_azimuth(*places[:, first], *places[:, second])[0], 0.35) > TELESEISMIC_KM)


def analyse(
    stored: SolvedEvent, context: Context, settings: Settings | None = None, predicting: bool = True
) -> Analysis:
    """Locate an event that has been `checked`, and find the magnitudes that need no records.

    A solution that is up to date keeps its slower parts and any one-off options that it was made with.
    """
    event, old, same_inputs = stored.event, stored.solution, has_same_inputs(stored, context)
    settings = settings or (old.settings if same_inputs else None) or context.settings
    earth = context.for_event(event).earth
    location = _absolute_location(event, context.stations, earth, settings)
    solved = _located(stored, location, context, settings)
    origin, predictions = solved.origin, {}
    if origin and origin is not location.origin:
        location = replace(_location_at(origin, solved), is_in_water=location.is_in_water)
    if origin and (predicting or event.amplitudes or any(pick.duration_s for pick in event.picks)):
        predictions = predict(location, _stations_of_interest(event, origin, context), earth)

    same_settings = old.settings == solved.solution.settings
    if same_settings and is_current(stored, context):
        return Analysis(stored, location, context, predictions)
    is_at_same_origin = (origin and origin.key) == (stored.origin and stored.origin.key)
    if old.records_digest and same_inputs and same_settings and is_at_same_origin:
        results = {name: getattr(old, name) for name in _MEASURED}
    else:
        found = Analysis(solved, location, context, predictions).timings if predictions else {}
        results = {"magnitudes": magnitudes_from_readings(event, origin, found, context.stations, settings.magnitude)}
    solved = _watching(solved.replace(solution=solved.solution.replace(**results)), context)
    return Analysis(solved, location, context, predictions)


def _absolute_location(event: Event, stations: StationList, earth: EarthModel, settings: Settings) -> Location:
    if _is_teleseismic(event, stations):
        return Location(missing="Its picks are teleseismic: relocate it in Source (Ctrl+6).")
    if fix := fix_of(event, stations, earth):
        return held_at(fix, event, stations, earth, settings.location)
    try:
        return locate(event.picks, stations, earth, event.locating.applied_to(settings.location))
    except ObspickError as error:
        if event.locating == LocationChoices():
            raise
        return Location(missing=f"Its own choices cannot be met. {error}")


def _location_at(origin: Origin, solved: SolvedEvent) -> Location:
    """A relative origin's errors leave out those of its whole cluster, which rays and predictions must have."""
    absolute = solved.solution.origin
    if absolute and origin is solved.solution.relative:
        origin = origin.replace(covariance=absolute.covariance, time_error_s=absolute.time_error_s)
    return Location(origin.replace(arrivals=tuple(solved.arrivals.values())))


def _located(stored: SolvedEvent, location: Location, context: Context, settings: Settings) -> SolvedEvent:
    """With a new solution that has its origins and arrivals."""
    event, old, absolute = stored.event, stored.solution, location.origin

    def arrivals(origin: Origin) -> tuple[Arrival, ...]:
        if absolute and location.is_in_water:
            return absolute.arrivals
        network = context.stations, context.for_event(event).earth, event.locating.applied_to(settings.location)
        return arrivals_at(origin, absolute, event.picks, *network) if absolute else ()

    relative = old.relative and old.relative.replace(arrivals=())
    solution = Solution(
        absolute,
        location.missing,
        location.left_out,
        preferred_magnitude=settings.magnitude.preferred,
        settings=None if settings == context.settings else settings,
        event_digest=event.digest,
        context_digest=context.digest,
        stamp=context.stamp,
        choices_digest=stored.choices_digest,
        relative=relative and relative.replace(arrivals=arrivals(relative)),
        relocated_ns=old.relocated_ns,
        outdated=old.outdated,
        next_events=old.next_events,
    )
    solved = stored.replace(solution=solution)
    origin = solved.origin
    stored_origins = *event.imported_origins, *event.kept_origins, event.repeat and event.repeat.origin
    at_imported = arrivals(origin) if origin and origin in stored_origins else ()
    return stored.replace(solution=solution.replace(arrivals=at_imported, outdated=outdated_at(solved)))


def with_regions(analysis: Analysis) -> Analysis:
    origin = analysis.origin
    is_at_template = origin and origin.author == AT_TEMPLATE and origin.stated_covariance
    if analysis.location.cloud is None and not is_at_template:
        return analysis
    return replace(analysis, regions=regions(analysis.location, north_section=False))


def with_mechanism(analysis: Analysis, records: Records) -> Analysis:
    event, settings = analysis.solved.event, analysis.settings.mechanism
    fit = fit_mechanism(event, analysis.location, analysis.timings, records.raw, analysis.own_context, settings)
    return replace(analysis, solved=analysis.adding(Part.MECHANISM, records, mechanism=fit.mechanism), fit=fit)


def with_measurements(analysis: Analysis, records: Records, progress: Progress = no_progress) -> Analysis:
    event, settings = analysis.solved.event, analysis.settings.magnitude
    found = measure_records(
        event,
        analysis.origin,
        analysis.timings,
        records.raw,
        analysis.own_context,
        settings,
        analysis.next_events,
        progress,
    )
    solved = analysis.adding(
        Part.RECORDS,
        records,
        magnitudes=found.magnitudes,
        amplitudes=found.amplitudes,
        source_parameters=found.parameters,
    )
    return replace(analysis, solved=solved, measured=replace(found, magnitudes=solved.solution.magnitudes))
