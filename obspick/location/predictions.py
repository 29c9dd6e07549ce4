"""When each phase should reach each station, and how sure that is."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from obspick.domain.geodesy import Floats, distance_azimuth
from obspick.domain.model import EarthModel
from obspick.domain.network.station import Station
from obspick.domain.origin import DISTINCT_S, Origin
from obspick.domain.pick import Branch, Phase, branch_name
from obspick.domain.time import to_ns
from obspick.location.estimate import draw
from obspick.location.readings import delay_s
from obspick.location.result import Location
from obspick.location.seafloor import is_on_earth
from obspick.location.search import DEFAULT_DEPTH_KM
from obspick.location.state import PLACE, STATE_SIZE, TIME
from obspick.traveltime.moho import moho_of
from obspick.traveltime.rays import branch_arrivals, travel_times, under_water, velocity_at
from obspick.traveltime.tables import MAX_DEPTH_KM, MIN_DEPTH_KM, look_up_many, tables_of

# Sources drawn from a location, and how many of them lie beyond each end of a 95% range.
_POINTS = 300
_TAIL_POINTS = int(0.025 * _POINTS)
# A reflection is too weak to look for until the sine of its angle is this share of the critical angle's.
_NEAR_CRITICAL = 0.8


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
    """Name and time of those of Pg, Pn, PmP, Sg, Sn and SmS that come after the first arrival, in order."""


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


def _later(
    model: EarthModel, phase: Phase, first_s: Floats, distances_km: Floats, source_km: float, depths_km: Floats
) -> Iterator[tuple[int, str, float]]:
    """The station's number, name and travel time of each branch that a record could show behind the first arrival."""
    moho = moho_of(model)
    if moho is None or source_km > moho.depth_km:
        return
    where = distances_km, source_km, depths_km
    reflected, reflects = branch_arrivals(model, phase, Branch.REFLECTED, *where)
    near_critical = reflected.slowness_s_per_km * velocity_at(model, phase, moho.depth_km) >= _NEAR_CRITICAL
    if not near_critical.any():
        return  # Then there is no Pn either, and Pg is first.
    crust, in_crust = branch_arrivals(model, phase, Branch.CRUST, *where)
    found = {
        Branch.CRUST: (crust, in_crust),
        Branch.MANTLE: branch_arrivals(model, phase, Branch.MANTLE, *where),
        Branch.REFLECTED: (reflected, reflects & near_critical & (reflected.time_s - crust.time_s >= DISTINCT_S)),
    }
    for branch, (rays, exists) in found.items():
        shown = exists & (rays.time_s - first_s >= DISTINCT_S)
        name = branch_name(phase, branch)
        for i, time_s in zip(shown.nonzero()[0].tolist(), rays.time_s[shown].tolist(), strict=True):
            yield i, name, time_s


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
    where = distances_km, depth_km, depths_km
    times_s = {phase: travel_times(model, phase, *where) for phase in (Phase if wet.any() else (Phase.P, Phase.S))}
    wanted = [(i, phase) for i in range(len(placed)) for phase in (times_s if wet[i] else (Phase.P, Phase.S))]

    widths_s: Floats = np.zeros(len(wanted))
    sources = likely_sources(location, origin, depth_km)
    if sources is not None:
        # The sources' frame is centred on the epicentre.
        turns = np.radians(azimuths)
        places_km = np.array([distances_km * np.sin(turns), distances_km * np.cos(turns), depths_km])
        places_km = places_km[:, [i for i, _ in wanted]]
        widths_s = _half_widths_s(model, sources, [phase for _, phase in wanted], places_km)

    def arrival_ns(i: int, phase: Phase, travel_s: float) -> int:
        return origin.time_ns + to_ns(delay_s(placed[i], phase)) + to_ns(travel_s)

    phases: list[dict[Phase, Prediction]] = [{} for _ in placed]
    for (i, phase), width_s in zip(wanted, widths_s.tolist(), strict=True):
        phases[i][phase] = Prediction(arrival_ns(i, phase, times_s[phase][i]), width_s)
    later: list[list[tuple[str, int]]] = [[] for _ in placed]
    for phase in (Phase.P, Phase.S):
        for i, name, time_s in _later(model, phase, times_s[phase], *where):
            later[i].append((name, arrival_ns(i, phase, time_s)))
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
