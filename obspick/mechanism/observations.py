"""An event's polarities and ratios on the focal sphere, with a ray for each trial location and model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from obspick.domain.event import Event
from obspick.domain.geodesy import Floats, LocalFrame, distance_azimuth
from obspick.domain.mechanism import AmplitudeRatio, GivenRay
from obspick.domain.model import EarthModel
from obspick.domain.network.station import Site, StationList
from obspick.domain.pick import Phase, Pick
from obspick.domain.settings import MechanismSettings
from obspick.location.predictions import likely_sources
from obspick.location.result import Location
from obspick.traveltime.earth import Sources, trace
from obspick.traveltime.receivers import Receivers

# Fixed, so that the same data always give the same mechanism.
_SOURCE_SEED = 0
_TAKEOFF_SEED = 1

MEASURED_KINDS = ("S", "SV")
"""Of the ratios that obspick measures. An imported one has a channel's code for its kind."""


@dataclass(frozen=True, eq=False)
class Ray:
    """Each array has a value for each trial. The first is that of the hypocentre itself."""

    station_key: str
    distance_km: float
    azimuth_deg: Floats
    takeoff_deg: Floats
    refracted: np.ndarray
    incidence_deg: float = 0.0


@dataclass(frozen=True)
class Motion:
    ray: Ray
    up: bool
    impulsive: bool = True
    pick_id: str = ""
    event: str = ""


@dataclass(frozen=True)
class Ratio:
    ray: Ray
    reading: AmplitudeRatio
    log_ratio: float
    """ln(P/S), less the station's term: what the radiation pattern should give."""


def is_on_a_horizontal(channel: str) -> bool:
    """By its SEED code. A pressure sensor, D, has no direction whatever its last letter."""
    is_pressure = channel[1:2] == "D"
    return channel.endswith(("1", "2", "N", "E", "R", "T")) and not is_pressure


def _sites(keys: Sequence[str], stations: StationList, time_ns: int) -> dict[str, Site]:
    sites = {}
    for key in keys:
        station = stations.get(key)
        site = station.site(time_ns) if station else None
        if site:
            sites[key] = site
    return sites


def trace_rays(
    keys: Sequence[str],
    location: Location,
    stations: StationList,
    models: Sequence[EarthModel],
    settings: MechanismSettings,
) -> dict[str, Ray]:
    """To those of these stations that have coordinates. Trials take the models in turn."""
    origin = location.origin
    if origin is None or origin.depth_km is None:
        return {}
    sites = _sites(keys, stations, origin.time_ns)
    if not sites:
        return {}
    receivers = Receivers.at((stations[key], site, Phase.P) for key, site in sites.items())

    # East, north and depth by trial: the hypocentre, and then places drawn from where it may lie.
    sources_km = np.tile([0.0, 0.0, origin.depth_km], (settings.trials, 1))
    likely = likely_sources(location, origin, origin.depth_km)
    if likely is not None:
        drawn = np.random.default_rng(_SOURCE_SEED).integers(len(likely), size=settings.trials - 1)
        sources_km[1:] = likely[drawn, :3]

    latitudes, longitudes = LocalFrame(origin.latitude, origin.longitude).to_degrees(*sources_km[:, :2].T)
    places = np.column_stack([latitudes, longitudes, sources_km[:, 2]])

    # By trial and station.
    azimuth_deg, takeoff_deg, incidence_deg = np.empty((3, settings.trials, len(sites)))
    refracted = np.empty(azimuth_deg.shape, bool)
    for index, model in enumerate(models[: settings.trials]):
        trials = slice(index, None, len(models))
        station_numbers = np.tile(np.arange(len(sites)), len(places[trials]))
        rays = trace(model, Sources(*places[trials].repeat(len(sites), axis=0).T), receivers.take(station_numbers))
        azimuth_deg[trials] = rays.departure_deg.reshape(-1, len(sites))
        takeoff_deg[trials] = rays.takeoff_deg.reshape(-1, len(sites))
        incidence_deg[trials] = rays.incidence_deg.reshape(-1, len(sites))
        refracted[trials] = rays.refracted.reshape(-1, len(sites))
    if len(models) == 1:
        # Random errors stand in for the differences between models.
        random = np.random.default_rng(_TAKEOFF_SEED)
        takeoff_deg[1:] += random.normal(0, settings.takeoff_error_deg, takeoff_deg[1:].shape)

    distances_km, _, _ = distance_azimuth(origin.latitude, origin.longitude, receivers.latitude, receivers.longitude)
    by_station = zip(
        distances_km.tolist(), azimuth_deg.T, takeoff_deg.T, refracted.T, incidence_deg[0].tolist(), strict=True
    )
    return {key: Ray(key, *columns) for key, columns in zip(sites, by_station, strict=True)}


def given_ray(key: str, ray: GivenRay, random: np.random.Generator, trials: int) -> Ray:
    """As an imported file gives it in the first trial, and scattered by its stated errors in the rest."""
    draws = random.normal(size=(2, trials))
    draws[:, 0] = 0
    azimuth_deg = ray.azimuth_deg + ray.azimuth_error_deg * draws[0]
    takeoff_deg = ray.takeoff_deg + ray.takeoff_error_deg * draws[1]
    return Ray(key, ray.distance_km, azimuth_deg, takeoff_deg, np.zeros(trials, bool))


def polarity_picks(event: Event) -> list[Pick]:
    """First motions of P on verticals and hydrophones. A pick left out of the location keeps its polarity."""
    accepted = (pick for pick in event.picks if pick.polarity and not pick.pending)
    direct = (pick for pick in accepted if pick.family is Phase.P and pick.branch.may_be_first)
    return [pick for pick in direct if not is_on_a_horizontal(pick.channel)]


def stations_involved(event: Event, ratios: Sequence[AmplitudeRatio], stations: StationList) -> list[str]:
    names = [(p.network, p.station) for p in event.picks if p.family is Phase.P]
    names += [(m.network, m.station) for m in event.first_motions] + [(r.network, r.station) for r in ratios]
    return sorted({stations.key_of(*name) for name in names})
