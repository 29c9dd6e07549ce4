"""When each phase should reach each station, and how sure that is."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from obspick.domain.geodesy import Floats, LocalFrame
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
from obspick.location.state import EAST, NORTH, PLACE, STATE_SIZE, TIME
from obspick.traveltime.earth import Sources, level_depth_km, trace
from obspick.traveltime.lookup import look_up_many, lookup_for
from obspick.traveltime.moho import moho_of
from obspick.traveltime.rays import under_water, velocity_at
from obspick.traveltime.receivers import Receivers, wave_number
from obspick.traveltime.shots import shot_paths
from obspick.traveltime.tables import MAX_DEPTH_KM, MIN_DEPTH_KM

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
    """Name and time of those of Pg, Pn, PmP, Sg, Sn and SmS that come after the first arrival, in order.

    Ps and Sp are among them, where the station has sediment enough to set them apart.
    """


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
    model: EarthModel, source: Sources, receivers: Receivers, first_s: Floats
) -> Iterator[tuple[int, Branch, float]]:
    """The row, branch and travel time of each that a record could show behind these first arrivals of P and S."""
    moho = moho_of(model.layers_only)
    if moho is None or level_depth_km(model, source) > moho.depth_km:
        return
    reflected = trace(model, source, receivers.on_branch(Branch.REFLECTED))
    slowness = np.hypot(reflected.slopes[:, EAST], reflected.slopes[:, NORTH])
    mantle_vp, mantle_vs = (velocity_at(model, phase, moho.depth_km) for phase in (Phase.P, Phase.S))
    # Short of this there is no Pn either, and Pg is first.
    rows = np.flatnonzero(slowness * np.where(receivers.is_s, mantle_vs, mantle_vp) >= _NEAR_CRITICAL)
    if not len(rows):
        return
    far = receivers.take(rows)
    both = trace(model, source, Receivers.joined([far.on_branch(Branch.CRUST), far.on_branch(Branch.MANTLE)]))
    crust_s, mantle_s = both.time_s.reshape(2, -1)
    has_crust, has_mantle = both.exists.reshape(2, -1)
    reflected_s = reflected.time_s[rows]
    found = (
        (Branch.CRUST, crust_s, has_crust),
        (Branch.MANTLE, mantle_s, has_mantle),
        (Branch.REFLECTED, reflected_s, reflected.exists[rows] & (reflected_s - crust_s >= DISTINCT_S)),
    )
    for branch, times_s, exists in found:
        shown = exists & (times_s - first_s[rows] >= DISTINCT_S)
        for row, time_s in zip(rows[shown].tolist(), times_s[shown].tolist(), strict=True):
            yield row, branch, time_s


def _source_depth_km(origin: Origin, model: EarthModel) -> float:
    if origin.depth_km is None or not np.isfinite(origin.depth_km):
        return (model.seafloor_km or 0.0) + DEFAULT_DEPTH_KM
    return min(max(origin.depth_km, MIN_DEPTH_KM), 2 * MAX_DEPTH_KM)


def _half_widths_s(model: EarthModel, origin: Origin, sources: Floats | None, receivers: Receivers) -> Floats:
    """Half the 95% range of each arrival, over equally likely sources about the epicentre."""
    if sources is None:
        return np.zeros(len(receivers.wave))
    travel_s = look_up_many(lookup_for(model, LocalFrame(origin.latitude, origin.longitude), receivers), sources)
    arrivals_s = np.sort(travel_s.T + sources[:, TIME])
    return (arrivals_s[:, -1 - _TAIL_POINTS] - arrivals_s[:, _TAIL_POINTS]) / 2


def predict(location: Location, stations: Iterable[Station], model: EarthModel) -> dict[str, StationPrediction]:
    """By station key, for the stations with coordinates. An origin without a depth is put 5 km into the rock."""
    origin = location.origin
    if origin is None:
        return {}
    sites = ((station, station.site(origin.time_ns)) for station in stations)
    slots = [(station, site, Phase.P) for station, site in sites if site and is_on_earth(site)]
    if not slots or not (abs(origin.latitude) <= 90 and np.isfinite(origin.longitude)):
        return {}
    placed, receivers = [station for station, _, _ in slots], Receivers.at(slots)
    depth_km = _source_depth_km(origin, model)
    source = Sources(origin.latitude, origin.longitude, depth_km)
    wet = under_water(model, receivers.water_km)
    wanted = [(i, phase) for phase in (Phase.P, Phase.S) for i in range(len(placed))]
    wanted += [(i, phase) for phase in (Phase.T, Phase.W) for i in np.flatnonzero(wet).tolist()]
    waves = np.array([wave_number(phase) for _, phase in wanted])
    every = receivers.take(np.array([i for i, _ in wanted]))._replace(wave=waves)
    firsts = (shot_paths if location.is_in_water else trace)(model, source, every)
    widths_s = _half_widths_s(model, origin, likely_sources(location, origin, depth_km), every)

    def arrival_ns(i: int, phase: Phase, travel_s: float, branch: Branch = Branch.FIRST) -> int:
        return origin.time_ns + to_ns(delay_s(placed[i], phase, branch)) + to_ns(travel_s)

    phases: list[dict[Phase, Prediction]] = [{} for _ in placed]
    later: list[list[tuple[str, int]]] = [[] for _ in placed]
    for (i, phase), time_s, width_s in zip(wanted, firsts.time_s.tolist(), widths_s.tolist(), strict=True):
        phases[i][phase] = Prediction(arrival_ns(i, phase, time_s), width_s)
        if phase in (Phase.P, Phase.S) and (placed[i].sediment_km or 0) * placed[i].lag_s_per_km >= DISTINCT_S:
            later[i].append((branch_name(phase, Branch.CONVERTED), arrival_ns(i, phase, time_s, Branch.CONVERTED)))
    if not location.is_in_water:
        in_rock = np.arange(2 * len(placed))  # P and S come first in `wanted`.
        for row, branch, time_s in _later(model, source, every.take(in_rock), firsts.time_s[in_rock]):
            i, phase = wanted[row]
            later[i].append((branch_name(phase, branch), arrival_ns(i, phase, time_s)))
    return {
        station.key: StationPrediction(
            distance_km=float(firsts.distance_km[i]),
            azimuth_deg=float(firsts.azimuth_deg[i]),
            back_azimuth_deg=float(firsts.back_azimuth_deg[i]),
            phases=phases[i],
            later=tuple(sorted(later[i], key=lambda branch: branch[1])),
        )
        for i, station in enumerate(placed)
    }
