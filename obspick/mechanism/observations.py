"""An event's polarities and ratios on the focal sphere, with a ray for each trial location and model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from obspick.domain.event import Event
from obspick.domain.geodesy import Floats, LocalFrame, distance_azimuth
from obspick.domain.mechanism import AmplitudeRatio, GivenRay
from obspick.domain.model import EarthModel
from obspick.domain.pick import Onset, Phase, Pick, Polarity
from obspick.domain.settings import MechanismSettings
from obspick.domain.station import StationList
from obspick.location.predictions import likely_sources
from obspick.location.result import Location
from obspick.traveltime.rays import first_arrivals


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


def _is_on_a_horizontal(channel: str) -> bool:
    return channel[-1:] in tuple("12NERT") and channel[1:2] != "D"


def trace_rays(
    keys: Sequence[str],
    location: Location,
    stations: StationList,
    models: Sequence[EarthModel],
    settings: MechanismSettings,
) -> dict[str, Ray]:
    """To those of these stations that have coordinates. Trials take the models in turn."""
    origin = location.origin
    sites = {k: site for k in keys if origin and (s := stations.get(k)) and (site := s.site(origin.time_ns))}
    if origin is None or origin.depth_km is None or not sites:
        return {}
    latitudes, longitudes, heights_m = np.array([(s.latitude, s.longitude, s.elevation_m) for s in sites.values()]).T
    east_km, north_km = LocalFrame(origin.latitude, origin.longitude).to_km(latitudes, longitudes)
    sources = np.tile([0, 0, origin.depth_km], (settings.trials, 1))
    if (likely := likely_sources(location, origin, origin.depth_km)) is not None:
        sources[1:] = likely[np.random.default_rng(0).integers(len(likely), size=settings.trials - 1), :3]
    east_km, north_km = east_km - sources[:, :1], north_km - sources[:, 1:2]
    distance_km, azimuth_deg = np.hypot(east_km, north_km), np.degrees(np.arctan2(east_km, north_km)) % 360
    angles = np.empty((3, *distance_km.shape))
    for index, model in enumerate(models):
        trials = slice(index, None, len(models))
        rays = first_arrivals(model, Phase.P, distance_km[trials], sources[trials, 2:], -heights_m / 1000)
        angles[:, trials] = rays.takeoff_deg, rays.refracted, rays.incidence_deg
    if len(models) == 1:
        angles[0, 1:] += np.random.default_rng(1).normal(0, settings.takeoff_error_deg, angles[0, 1:].shape)
    distances_km = distance_azimuth(origin.latitude, origin.longitude, latitudes, longitudes)[0].tolist()
    return {
        key: Ray(key, distances_km[i], azimuth_deg[:, i], angles[0, :, i], angles[1, :, i] > 0, float(angles[2, 0, i]))
        for i, key in enumerate(sites)
    }


def _given(key: str, ray: GivenRay, random: np.random.Generator, trials: int) -> Ray:
    wobble = random.normal(size=(2, trials)) * (np.arange(trials) > 0)
    azimuth_deg, takeoff_deg = (
        ray.azimuth_deg + ray.azimuth_error_deg * wobble[0],
        ray.takeoff_deg + ray.takeoff_error_deg * wobble[1],
    )
    return Ray(key, ray.distance_km, azimuth_deg, takeoff_deg, np.zeros(trials, bool))


def polarity_picks(event: Event) -> list[Pick]:
    """First motions of P on verticals and hydrophones. A pick left out of the location keeps its polarity."""
    return [p for p in event.picks if p.polarity and p.family is Phase.P and not _is_on_a_horizontal(p.channel)]


def stations_involved(event: Event, ratios: Sequence[AmplitudeRatio], stations: StationList) -> list[str]:
    names = [(p.network, p.station) for p in event.picks if p.family is Phase.P]
    names += [(m.network, m.station) for m in event.first_motions] + [(r.network, r.station) for r in ratios]
    return sorted({stations.key_of(*name) for name in names})


def motions_of(event: Event, rays: dict[str, Ray], stations: StationList, settings: MechanismSettings) -> list[Motion]:
    motions, random = [], np.random.default_rng(2)
    for pick in polarity_picks(event):
        if ray := rays.get(key := stations.key_of(pick.network, pick.station)):
            up = pick.ground_polarity(stations.get(key)) is Polarity.UP
            motions.append(Motion(ray, up, pick.onset is not Onset.EMERGENT, pick.id, event.name))
    for motion in event.first_motions:
        key = stations.key_of(motion.network, motion.station)
        if ray := _given(key, motion.ray, random, settings.trials) if motion.ray else rays.get(key):
            turned = bool((station := stations.get(key)) and station.is_reversed(motion.channel, event.time_ns))
            up = (motion.polarity is Polarity.UP) != turned
            motions.append(Motion(ray, up, motion.onset is not Onset.EMERGENT, event=event.name))
    return [motion for motion in motions if motion.ray.distance_km <= settings.max_distance_km]
