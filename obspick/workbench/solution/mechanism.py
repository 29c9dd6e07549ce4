"""An event's first motions and amplitude ratios, brought to the mechanism search."""

from collections.abc import Mapping

from obspick.domain.event import Event
from obspick.domain.mechanism import AmplitudeRatio
from obspick.domain.settings import MechanismSettings
from obspick.location.result import Location
from obspick.location.timing import Timing
from obspick.mechanism.observations import Motion, Ratio, Ray, motions_of, stations_involved, trace_rays
from obspick.mechanism.ratios import corrected_ratios, measure_ratio
from obspick.mechanism.search import Fit, find_mechanism
from obspick.waveforms.record import StationRecord
from obspick.workbench.context import Context


def rays_of(event: Event, location: Location, context: Context, settings: MechanismSettings) -> dict[str, Ray]:
    keys = stations_involved(event, event.ratios, context.stations)
    return trace_rays(keys, location, context.stations, context.all_earths, settings)


def measured_ratios(
    rays: Mapping[str, Ray], timings: Mapping[str, Timing], records: Mapping[str, StationRecord]
) -> list[AmplitudeRatio]:
    found = (
        measure_ratio(records[key], timings[key], ray) for key, ray in rays.items() if key in records and key in timings
    )
    return list(filter(None, found))


def observations_of(
    event: Event,
    location: Location,
    timings: Mapping[str, Timing],
    records: Mapping[str, StationRecord],
    context: Context,
    settings: MechanismSettings,
) -> tuple[list[Motion], list[Ratio]]:
    rays, stations = rays_of(event, location, context, settings), context.stations
    motions = motions_of(event, rays, stations, settings)
    if not settings.use_ratios:
        return motions, []
    rays = {
        key: ray
        for key, ray in rays.items()
        if stations[key].ratio_terms and ray.distance_km <= settings.max_distance_km
    }
    return motions, corrected_ratios([*event.ratios, *measured_ratios(rays, timings, records)], rays, stations)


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
    return find_mechanism(*observations_of(event, location, timings, records, context, settings), settings)
