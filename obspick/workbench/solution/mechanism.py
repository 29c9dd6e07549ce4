"""An event's first motions and amplitude ratios, brought to the mechanism search."""

from collections.abc import Mapping
from dataclasses import replace

from obspick.domain.event import Event
from obspick.domain.mechanism import AmplitudeRatio
from obspick.domain.origin import Origin
from obspick.domain.settings import MechanismSettings
from obspick.domain.solution import SolvedEvent
from obspick.location.result import Location
from obspick.location.timing import Timing
from obspick.mechanism.first_motions import FirstMotions, first_motions
from obspick.mechanism.observations import Motion, Ratio, Ray, stations_involved, trace_rays
from obspick.mechanism.ratios import corrected_ratios, measure_ratio
from obspick.mechanism.search import LEAST_POLARITIES, Fit, find_mechanism
from obspick.waveforms.record import StationRecord
from obspick.workbench.context import Context

_NO_DEPTH = "A mechanism needs an origin with a depth."


def rays_of(event: Event, location: Location, context: Context, settings: MechanismSettings) -> dict[str, Ray]:
    keys = stations_involved(event, event.ratios, context.stations)
    return trace_rays(keys, location, context.stations, context.for_event(event).all_earths, settings)


def measured_ratios(
    rays: Mapping[str, Ray], timings: Mapping[str, Timing], records: Mapping[str, StationRecord]
) -> list[AmplitudeRatio]:
    found = (
        measure_ratio(records[key], timings[key], ray) for key, ray in rays.items() if key in records and key in timings
    )
    return list(filter(None, found))


def _motions(
    event: Event,
    location: Location,
    rays: Mapping[str, Ray],
    context: Context,
    settings: MechanismSettings,
    least: int = LEAST_POLARITIES,
) -> FirstMotions:
    arrivals = location.origin.arrivals if location.origin else ()
    later_ids = {arrival.pick_id for arrival in arrivals if arrival.is_later}
    return first_motions(event, rays, context.stations, settings, later_ids, least)


def _ratios(
    event: Event,
    rays: Mapping[str, Ray],
    timings: Mapping[str, Timing],
    records: Mapping[str, StationRecord],
    context: Context,
    settings: MechanismSettings,
) -> list[Ratio]:
    if not settings.use_ratios:
        return []
    stations = context.stations
    rays = {
        key: ray
        for key, ray in rays.items()
        if stations[key].ratio_terms
        and not stations[key].is_off(event.time_ns)
        and ray.distance_km <= settings.max_distance_km
    }
    return corrected_ratios([*event.ratios, *measured_ratios(rays, timings, records)], rays, stations)


def observations_of(
    event: Event,
    location: Location,
    timings: Mapping[str, Timing],
    records: Mapping[str, StationRecord],
    context: Context,
    settings: MechanismSettings,
) -> tuple[list[Motion], list[Ratio]]:
    """For pooling with other events', so none from beyond the greatest distance are needed."""
    rays = rays_of(event, location, context, settings)
    motions = _motions(event, location, rays, context, settings, least=0)
    return motions.used, _ratios(event, rays, timings, records, context, settings)


def fit_mechanism(
    event: Event,
    location: Location,
    timings: Mapping[str, Timing],
    records: Mapping[str, StationRecord],
    context: Context,
    settings: MechanismSettings,
) -> Fit:
    if location.origin is None:
        return Fit(remark="A mechanism needs a location, and first motions: press U or D on P picks.")
    if _lacks_rays(event, location.origin):
        return Fit(remark=_NO_DEPTH)
    rays = rays_of(event, location, context, settings) if _may_have_observations(event, context) else {}
    motions = _motions(event, location, rays, context, settings)
    fit = find_mechanism(motions.used, _ratios(event, rays, timings, records, context, settings), settings)
    return replace(fit, note=motions.note, brief_note=motions.brief_note)


def _may_have_observations(event: Event, context: Context) -> bool:
    """If not, no rays need be traced: most events are picked without first motions."""
    has_motions = event.first_motions or any(pick.polarity for pick in event.picks)
    return bool(has_motions or any(station.ratio_terms for station in context.stations))


def first_motion_note(solved: SolvedEvent, context: Context) -> str:
    """The `note` that its `Fit` has, without the search."""
    event, origin, settings = solved.event, solved.origin, (solved.solution.settings or context.settings).mechanism
    if origin is None or not (event.first_motions or any(pick.polarity for pick in event.picks)):
        return ""
    if _lacks_rays(event, origin):
        return _NO_DEPTH
    location = Location(origin.replace(arrivals=tuple(solved.arrivals.values())))
    return _motions(event, location, rays_of(event, location, context, settings), context, settings).note


def _lacks_rays(event: Event, origin: Origin) -> bool:
    return origin.depth_km is None and not any(motion.ray for motion in event.first_motions)
