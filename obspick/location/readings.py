"""Picks matched with their stations, and what they tell before they are enough for a location."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.domain.model import EarthModel
from obspick.domain.network.station import Site, Station, StationList, station_key
from obspick.domain.pick import UNUSED_QUALITY, Branch, Phase, Pick
from obspick.domain.settings import LocationSettings
from obspick.domain.time import SECOND
from obspick.location.result import RangeCircle
from obspick.location.seafloor import is_on_earth
from obspick.traveltime.moho import moho_of
from obspick.traveltime.rays import branch_arrivals, travel_times, under_water
from obspick.traveltime.receivers import Receivers, wave_number

MIN_STATIONS = 3
SEDIMENT_UNKNOWN = "Ps and Sp count once the station's sediment is known: calibrate, or enter it under Stations."
# A smaller error is raised to this, which keeps its weight within bounds.
_MIN_ERROR_S = 1e-4
# An error or delay of hours is a mistake in the input.
_MAX_ERROR_S = 1e4
# Where S−P is tabulated for the range circles: to 1,000 km, and most closely near the station.
_CIRCLE_RANGES_KM = np.linspace(0, 1000**0.5, 120) ** 2


class Reading(NamedTuple):
    """A pick that can have a residual. Readings sort into an order that owes nothing to that of the picks."""

    station_key: str
    phase: Phase
    time_ns: int
    error_s: float
    used: bool
    pick_id: str
    latitude: float
    longitude: float
    depth_km: float
    """Of the basement under the station."""
    water_km: float
    delay_s: float
    """With the time in the sediment."""
    has_known_sediment: bool
    name: str
    branch: Branch
    """The one that its name stands for in this model."""
    falls_back: bool = False
    """Whether that branch does not exist here, so that the first arrival stands in."""
    shared_by: int = 1
    """How many picks, of different names, are this one arrival."""

    @property
    def route(self) -> Branch:
        """The branch on which it is located."""
        return Branch.FIRST if self.falls_back or self.is_converted else self.branch

    @property
    def is_converted(self) -> bool:
        return self.branch is Branch.CONVERTED

    @property
    def located_as(self) -> str:
        return str(self.phase) if self.falls_back else ""

    @property
    def fit_error_s(self) -> float:
        """Picks of one arrival together weigh as much as one."""
        return self.error_s * math.sqrt(self.shared_by)


def receivers_of(readings: Sequence[Reading]) -> Receivers:
    return Receivers.from_rows(
        (r.latitude, r.longitude, r.depth_km, r.water_km, wave_number(r.phase, r.route)) for r in readings
    )


def delay_s(station: Station, phase: Phase, branch: Branch = Branch.FIRST) -> float:
    """T and the water multiple leave the rock as P, but T does so far from the station's sediment."""
    if phase == Phase.T:
        return float(station.p_delay_s)
    return station.delay_s(phase == Phase.S, branch is Branch.CONVERTED)


def _placed(pick: Pick, stations: StationList) -> tuple[Station, Site] | str:
    """Where the pick was made, or why that is not known."""
    station = stations.get(stations.key_of(pick.network, pick.station))
    if station is None:
        name = station_key(pick.network, pick.station)
        namesakes = stations.candidates(pick.network, pick.station)
        if any(namesake.site() for namesake in namesakes):
            return f"{name} could be {' or '.join(sorted(namesake.key for namesake in namesakes))}."
        return f"{name} has no coordinates." if namesakes else f"{name} is not in the station list."
    site = station.site(pick.time_ns)
    return (station, site) if site else f"{station.key} has no coordinates."


def _read(pick: Pick, stations: StationList, model: EarthModel, settings: LocationSettings) -> Reading | str:
    """The reading, or why there is none."""
    phase, branch = pick.family, pick.branch
    if phase is None:
        return f"obspick has no travel times for the phase {pick.phase or '(unnamed)'}."
    placed = _placed(pick, stations)
    if isinstance(placed, str):
        return placed
    station, site = placed
    if defect := station.sediment_defect:
        return f"At {station.key} {defect}."
    if branch is Branch.CONVERTED and station.sediment_km is None:
        return SEDIMENT_UNKNOWN
    delay = delay_s(station, phase, branch)
    if not is_on_earth(site) or not abs(delay) < _MAX_ERROR_S:
        return f"{station.key} has an impossible position, elevation or delay."
    water_km = -site.elevation_m / 1000
    if phase in (Phase.T, Phase.W) and not under_water(model, water_km):
        return f"{station.key} is not under water, so it has no {phase} arrival."
    if not 0 <= (pick.quality or 0) <= UNUSED_QUALITY:
        return f"Its quality, {pick.quality}, is not one of 0–4."
    error_s = settings.reading_error_s(pick)
    if not 0 < error_s < _MAX_ERROR_S:
        return f"Its uncertainty, {error_s:g} s, is impossible."
    error_s = max(math.hypot(error_s, settings.model_error_s), _MIN_ERROR_S)
    used = _is_wanted(pick, settings) and not (station.off_periods and station.is_off(pick.time_ns))
    if branch is Branch.CRUST and moho_of(model.layers_only) is None:
        branch = Branch.FIRST  # The model is all crust, so the name is right and calls for no warning.
    return Reading(
        station.key,
        phase,
        pick.time_ns,
        error_s,
        used,
        pick.id,
        site.latitude,
        site.longitude,
        station.basement_km(site),
        water_km,
        delay,
        station.sediment_km is not None,
        pick.standard_phase,
        branch,
    )


def _is_wanted(pick: Pick, settings: LocationSettings) -> bool:
    family = pick.family
    if (family is Phase.T and not settings.use_t) or (family is Phase.W and not settings.use_water_multiples):
        return False
    return not pick.switched_off


def read_picks(
    picks: Sequence[Pick], stations: StationList, model: EarthModel, settings: LocationSettings
) -> tuple[list[Reading], tuple[tuple[str, str], ...]]:
    """The readings, and the id and reason of each wanted pick that cannot be used."""
    readings, left_out = [], []
    for pick in picks:
        reading = _read(pick, stations, model, settings)
        if isinstance(reading, Reading):
            readings.append(reading)
            if not reading.used and _is_wanted(pick, settings):
                left_out.append((pick.id, f"{reading.station_key} is switched off at that time."))
        elif _is_wanted(pick, settings):
            left_out.append((pick.id, reading))
    return sorted(readings), tuple(sorted(left_out))


def places_of(used: Sequence[Reading]) -> int:
    return len({(r.latitude, r.longitude) for r in used})


def least_places(settings: LocationSettings) -> int:
    return MIN_STATIONS if settings.fixed_epicentre is None else 1


def what_is_missing(used: Sequence[Reading], left_out: int, settings: LocationSettings) -> str:
    """Empty if these readings are enough for a location."""
    places = places_of(used)
    if places >= least_places(settings):
        return ""
    if settings.fixed_epicentre is not None:
        text = "No usable picks yet. At a fixed epicentre, one gives the origin time."
    elif places == 0:
        text = "No usable picks yet. Pick P at three stations or more, and S where it is clear."
    else:
        have, need = ("one station", "two more") if places == 1 else ("two stations", "one more")
        text = f"Picks at {have} only. A location needs a pick at {need}."
    if left_out:
        text += f" {left_out} {'pick was' if left_out == 1 else 'picks were'} left out."
    return text


def _times_by_range_s(reading: Reading, model: EarthModel) -> Floats:
    """On its own branch wherever that exists, from a source at the station's depth."""
    depth_km = model.top_km if model.is_draped else reading.depth_km
    where = _CIRCLE_RANGES_KM, depth_km, depth_km
    rays, exists = branch_arrivals(model, reading.phase, reading.branch, *where)
    return rays.time_s if exists.all() else np.where(exists, rays.time_s, travel_times(model, reading.phase, *where))


def range_circles(used: Sequence[Reading], model: EarthModel) -> tuple[RangeCircle, ...]:
    """For each station with P and S, the distance of a source at the station's own depth."""
    by_time = sorted(used, key=lambda reading: -reading.time_ns)
    firsts = {(r.station_key, r.phase): r for r in by_time if r.branch.may_be_first}
    circles = []
    for (key, phase), p in sorted(firsts.items()):
        s = firsts.get((key, Phase.S))
        if phase != Phase.P or s is None:
            continue
        lag_s = (s.time_ns - p.time_ns) / SECOND - s.delay_s + p.delay_s
        p_times, s_times = _times_by_range_s(p, model), _times_by_range_s(s, model)
        # Interpolating in S−P needs it never to fall with range.
        lags_s = np.maximum.accumulate(s_times - p_times)
        if 0 < lag_s < lags_s[-1]:
            error_s = math.hypot(p.error_s, s.error_s)
            observed_s = [lag_s - error_s, lag_s, lag_s + error_s]
            near, radius, far = np.interp(observed_s, lags_s, _CIRCLE_RANGES_KM).tolist()
            circles.append(RangeCircle(key, p.latitude, p.longitude, radius, (far - near) / 2))
    return tuple(circles)
