"""When each phase should reach each station, and how sure that is."""

from collections.abc import Iterable, Sequence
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
from obspick.location.state import PLACE, STATE_SIZE, TIME
from obspick.traveltime.rays import all_arrivals, travel_times, under_water
from obspick.traveltime.tables import MAX_DEPTH_KM, MIN_DEPTH_KM, look_up_many, tables_of

# Sources drawn from a location, and how many of them lie beyond each end of a 95% range.
_POINTS = 300
_TAIL_POINTS = int(0.025 * _POINTS)
# A model of many thin layers has a branch for each, which no record could tell apart.
_DISTINCT_S = 0.05
_MAX_LATER = 3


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
    cloud = location.cloud
    if cloud:
        chosen = cloud.weight.cumsum().searchsorted((np.arange(_POINTS) + 0.5) / _POINTS)
        return np.column_stack([a[chosen] for a in (cloud.east_km, cloud.north_km, cloud.depth_km, cloud.offset_s)])
    covariance = np.zeros((STATE_SIZE, STATE_SIZE))
    if origin.covariance:
        covariance[PLACE, PLACE] = origin.covariance.matrix
    covariance[TIME, TIME] = (origin.time_error_s or 0.0) ** 2
    covariance = np.nan_to_num(covariance, posinf=0.0, neginf=0.0)
    if not covariance.any():
        return None
    return draw(covariance)[:_POINTS] + np.array([0, 0, depth_km, 0])


def _later(model: EarthModel, phase: Phase, *where: float) -> tuple[float, list[tuple[str, float]]]:
    """The first arrival's time, and the later branches: the direct wave, and the earliest few that stand apart."""
    rays = all_arrivals(model, phase, *where)
    times_s = rays.time_s.tolist()
    later: list[tuple[str, float]] = []
    last_s = times_s[0]
    for time_s, refracted in zip(times_s[1:], rays.refracted.tolist()[1:], strict=True):
        stands_apart = time_s - last_s >= _DISTINCT_S
        if not refracted or (stands_apart and len(later) < _MAX_LATER):
            later.append((f"{phase}{'r' if refracted else 'd'}", time_s))
            last_s = time_s
    return times_s[0], later


def _source_depth_km(origin: Origin, model: EarthModel) -> float:
    if origin.depth_km is None or not np.isfinite(origin.depth_km):
        return (model.seafloor_km or 0.0) + DEFAULT_DEPTH_KM
    return min(max(origin.depth_km, MIN_DEPTH_KM), 2 * MAX_DEPTH_KM)


def _half_widths_s(model: EarthModel, sources: Floats, phases: Sequence[Phase], places_km: Floats) -> Floats:
    """Half the 95% range of each phase's arrival at its place, over equally likely sources."""
    tables = tables_of(model)
    time_grids, receivers = tables.receivers(phases, *places_km)
    travel_s = look_up_many(time_grids, tables.depths_km, receivers, sources)
    arrivals_s = np.sort(travel_s.T + sources[:, TIME])
    return (arrivals_s[:, -1 - _TAIL_POINTS] - arrivals_s[:, _TAIL_POINTS]) / 2


def predict(location: Location, stations: Iterable[Station], model: EarthModel) -> dict[str, StationPrediction]:
    """By station key, for the stations with coordinates. An origin without a depth is put 5 km into the rock."""
    origin = location.origin
    if origin is None:
        return {}
    placed, sites = [], []
    for station in stations:
        site = station.site(origin.time_ns)
        if site and is_on_earth(site):
            placed.append(station)
            sites.append((site.latitude, site.longitude, -site.elevation_m / 1000))
    if not placed or not (abs(origin.latitude) <= 90 and np.isfinite(origin.longitude)):
        return {}
    depth_km = _source_depth_km(origin, model)
    latitudes, longitudes, depths_km = np.array(sites).T
    distances_km, azimuths, back_azimuths = distance_azimuth(origin.latitude, origin.longitude, latitudes, longitudes)
    wet = under_water(model, depths_km)
    water_times = {}
    if wet.any():
        water_times = {p: travel_times(model, p, distances_km, depth_km, depths_km) for p in (Phase.T, Phase.W)}
    wanted = [(i, phase) for i in range(len(placed)) for phase in (Phase if wet[i] else (Phase.P, Phase.S))]

    widths_s: Floats = np.zeros(len(wanted))
    sources = likely_sources(location, origin, depth_km)
    if sources is not None:
        frame = location.cloud.frame if location.cloud else LocalFrame(origin.latitude, origin.longitude)
        places_km = np.array([*frame.to_km(latitudes, longitudes), depths_km])[:, [i for i, _ in wanted]]
        widths_s = _half_widths_s(model, sources, [phase for _, phase in wanted], places_km)

    phases: list[dict[Phase, Prediction]] = [{} for _ in placed]
    later: list[list[tuple[str, int]]] = [[] for _ in placed]
    for (i, phase), width_s in zip(wanted, widths_s.tolist(), strict=True):
        start_ns = origin.time_ns + to_ns(delay_s(placed[i], phase))
        if phase in water_times:
            time_s = water_times[phase][i]
        else:
            time_s, branches = _later(model, phase, distances_km[i], depth_km, depths_km[i])
            later[i] += [(label, start_ns + to_ns(branch_s)) for label, branch_s in branches]
        phases[i][phase] = Prediction(start_ns + to_ns(time_s), width_s)
    return {
        station.key: StationPrediction(
            distance_km=float(distances_km[i]),
            azimuth_deg=float(azimuths[i]),
            back_azimuth_deg=float(back_azimuths[i]),
            phases=phases[i],
            later=tuple(sorted(later[i], key=lambda branch: branch[1])),
        )
        for i, station in enumerate(placed)
    }
