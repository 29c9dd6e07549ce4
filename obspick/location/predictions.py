"""When each phase should reach each station, and how sure that is."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from obspick.domain.geodesy import Floats, LocalFrame, distance_azimuth
from obspick.domain.model import EarthModel
from obspick.domain.origin import Origin
from obspick.domain.pick import Phase
from obspick.domain.station import Station
from obspick.domain.time import to_ns
from obspick.location.estimate import draw
from obspick.location.readings import delay_s
from obspick.location.result import Location
from obspick.location.seafloor import is_on_earth
from obspick.location.search import DEFAULT_DEPTH_KM
from obspick.traveltime.rays import all_arrivals, travel_times, under_water
from obspick.traveltime.tables import MAX_DEPTH_KM, MIN_DEPTH_KM, look_up_many, tables_of

_POINTS = 300
# A model of many thin layers has a branch for each, which no record could tell apart.
_DISTINCT_S, _MAX_LATER = 0.05, 3


class Prediction(NamedTuple):
    time_ns: int
    """With the station's delay."""
    half_width_s: float
    """Half the 95% range that the location's uncertainty gives. Zero where the origin states none."""


class StationPrediction(NamedTuple):
    distance_km: float
    azimuth_deg: float
    """From the epicentre to the station."""
    back_azimuth_deg: float
    phases: dict[Phase, Prediction]
    later: tuple[tuple[str, int], ...] = ()
    """Label and time of later branches, in order: Pd and Sd are direct, Pr and Sr refracted."""


def likely_sources(location: Location, origin: Origin, depth_km: float) -> Floats | None:
    """Equally likely rows of east, north, depth and origin time."""
    if cloud := location.cloud:
        chosen = cloud.weight.cumsum().searchsorted((np.arange(_POINTS) + 0.5) / _POINTS)
        return np.column_stack([a[chosen] for a in (cloud.east_km, cloud.north_km, cloud.depth_km, cloud.offset_s)])
    covariance = np.zeros((4, 4))
    if origin.covariance:
        covariance[:3, :3] = origin.covariance.matrix
    covariance[3, 3] = (origin.time_error_s or 0.0) ** 2
    covariance = np.nan_to_num(covariance, posinf=0.0, neginf=0.0)
    return draw(covariance)[:_POINTS] + np.array([0, 0, depth_km, 0]) if covariance.any() else None


def _later(model: EarthModel, phase: Phase, *where: float) -> tuple[float, list[tuple[str, float]]]:
    """The first arrival's time, and the later branches: the direct wave, and the earliest few that stand apart."""
    rays = all_arrivals(model, phase, *where)
    times_s = rays.time_s.tolist()
    later: list[tuple[str, float]] = []
    for time_s, refracted in zip(times_s[1:], rays.refracted.tolist()[1:], strict=True):
        apart = time_s - (later[-1][1] if later else times_s[0]) >= _DISTINCT_S
        if not refracted or (apart and len(later) < _MAX_LATER):
            later.append((f"{phase}{'r' if refracted else 'd'}", time_s))
    return times_s[0], later


def predict(location: Location, stations: Iterable[Station], model: EarthModel) -> dict[str, StationPrediction]:
    """By station key, for the stations with coordinates. An origin without a depth is put 5 km into the rock."""
    origin = location.origin
    if origin is None:
        return {}
    placed = [(s, site) for s in stations if (site := s.site(origin.time_ns)) and is_on_earth(site)]
    if not placed or not (abs(origin.latitude) <= 90 and np.isfinite(origin.longitude)):
        return {}
    depth_km = (model.seafloor_km or 0.0) + DEFAULT_DEPTH_KM
    if origin.depth_km is not None and np.isfinite(origin.depth_km):
        depth_km = min(max(origin.depth_km, MIN_DEPTH_KM), 2 * MAX_DEPTH_KM)
    latitudes, longitudes, depths_km = np.array([(s.latitude, s.longitude, -s.elevation_m / 1000) for _, s in placed]).T
    geometry = np.array(distance_azimuth(origin.latitude, origin.longitude, latitudes, longitudes))
    wet = under_water(model, depths_km)
    water_times = {p: travel_times(model, p, geometry[0], depth_km, depths_km) for p in (Phase.T, Phase.W) if wet.any()}
    wanted = [(i, phase) for i in range(len(placed)) for phase in (Phase if wet[i] else (Phase.P, Phase.S))]

    widths_s = np.zeros(len(wanted))
    if (sources := likely_sources(location, origin, depth_km)) is not None:
        frame = location.cloud.frame if location.cloud else LocalFrame(origin.latitude, origin.longitude)
        places = np.array([*frame.to_km(latitudes, longitudes), depths_km])[:, [i for i, _ in wanted]]
        tables = tables_of(model)
        time_grids, receivers = tables.receivers([phase for _, phase in wanted], *places)
        spread = np.sort(look_up_many(time_grids, tables.depths_km, receivers, sources).T + sources[:, 3])
        tail = int(0.025 * _POINTS)
        widths_s = (spread[:, -1 - tail] - spread[:, tail]) / 2

    phases: list[dict[Phase, Prediction]] = [{} for _ in placed]
    later: list[list[tuple[str, int]]] = [[] for _ in placed]
    for (i, phase), width_s in zip(wanted, widths_s.tolist(), strict=True):
        start_ns = origin.time_ns + to_ns(delay_s(placed[i][0], phase))
        if phase in water_times:
            time_s = water_times[phase][i]
        else:
            time_s, branches = _later(model, phase, geometry[0, i], depth_km, depths_km[i])
            later[i] += [(label, start_ns + to_ns(branch_s)) for label, branch_s in branches]
        phases[i][phase] = Prediction(start_ns + to_ns(time_s), width_s)
    return {
        station.key: StationPrediction(distance, azimuth, back, phases[i], tuple(sorted(later[i], key=lambda b: b[1])))
        for i, ((station, _), (distance, azimuth, back)) in enumerate(zip(placed, geometry.T.tolist(), strict=True))
    }
