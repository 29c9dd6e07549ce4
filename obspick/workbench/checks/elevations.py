"""Elevations, delays and clock drifts that no station could have."""

import math
import re
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np

from obspick.domain.earth.bathymetry import grid_depths_km
from obspick.domain.network.station import Station
from obspick.domain.wording import counted, listed
from obspick.workbench.checks.doubt import Doubt, doubt, station_fix
from obspick.workbench.checks.positions import DEEP_M, keys, place_of, placed, series_of
from obspick.workbench.checks.slips import is_placeholder
from obspick.workbench.context import Context

_LOWEST_M, _HIGHEST_M = -11_000, 8_850
_MOST_KM = 11
_HIGH_M = 1000
_NEIGHBOURS = 3
_STEEPEST = 0.5
"""Over kilometres, no island's flank is steeper."""
_LIKE_M = 700
_SAME_SITE_KM, _NEAR_KM = 0.1, 50
_KM_PER_DEGREE = 111.2
_MARINE_SHARE = 0.25
_SHALLOW_M = 200
_LONGEST_DELAY_S = 10
_FASTEST_DRIFT_S_PER_DAY = 1
_OBS_NAME = re.compile(r"OB[SH][\W_]*[A-Z]?\d|OBS[\W_]*[A-Z]$", re.IGNORECASE)
_OPEN_SEA = re.compile(r"\b(OCEAN|RIDGE|RISE|TRENCH|TRIPLE JUNCTION)\b|^OFF ")
_SEA_AND_ISLANDS = re.compile(r"\b(SEA|GULF|ISLANDS?|STRAIT|PASSAGE|CHANNEL)\b|^(NORTH|SOUTH|EAST|WEST)\w* OF ")


def elevation_doubts(context: Context) -> Iterator[Doubt]:
    stations = placed(context.stations)
    neighbours = _Neighbours(stations)
    unknown = [station for station in stations if _has_no_elevation(station, neighbours)]
    left_out = {station.key for station in unknown}
    known = [station for station in stations if station.key not in left_out]
    if unknown:
        yield _unknown_doubt(unknown, known)
    if in_km := _in_km(known, context):
        scaled = (_with_elevation(station, 1000) for station in in_km)
        fix = station_fix("elevations-in-km", "Multiply these elevations by 1000", scaled)
        yield doubt("elevations-in-km", f"These elevations seem to be in km, not metres: {_heights(in_km)}.", fix)
    elif known:
        yield from _in_the_air(known, context)
    if _has_water(context) and stations and not any(station.elevation_m for station in stations):
        message = "The model has water on top, but every station is at sea level: their elevations seem to be missing."
        yield doubt("no-elevations", message)
    yield from _timing_doubts(list(context.stations))


def _heights(stations: list[Station]) -> str:
    return listed(f"{station.key} ({station.elevation_m:,g} m)" for station in stations)


def _with_elevation(station: Station, factor: float) -> Station:
    """Its other sites go with it where they show the same slip."""

    def is_alike(elevation_m: float) -> bool:
        return bool(station.elevation_m) and 0.1 < elevation_m / station.elevation_m < 10

    sites = (
        site.replace(elevation_m=site.elevation_m * factor) if is_alike(site.elevation_m) else site
        for site in station.other_sites
    )
    return station.replace(elevation_m=round(station.elevation_m * factor, 3), other_sites=tuple(sites))


def _has_water(context: Context) -> bool:
    return context.has_own_model and (context.model.layers[0].is_water or context.model.hangs_from_seafloor)


class _Neighbours:
    """Stations that have an elevation, to judge another's by."""

    def __init__(self, stations: list[Station]) -> None:
        self._stations = [station for station in stations if station.elevation_m]
        self._places = np.array([place_of(station) for station in self._stations]).reshape(-1, 2)
        self._elevations_m = np.array([station.elevation_m for station in self._stations])
        n_deep = np.count_nonzero(self._elevations_m < DEEP_M)
        self.is_marine = n_deep >= max(_MARINE_SHARE * len(self._stations), 1)
        """A few deep ones among many may be in boreholes."""

    def nearest(self, station: Station, below_m: float = math.inf) -> list[tuple[float, Station]]:
        """With their distances in km. One of the very same elevation may have the same slip, and is left out."""
        others = np.flatnonzero((self._elevations_m != station.elevation_m) & (self._elevations_m < below_m))
        latitude, longitude = place_of(station)
        north, east = (self._places[others] - (latitude, longitude)).T
        apart_km = _KM_PER_DEGREE * np.hypot(north, ((east + 180) % 360 - 180) * math.cos(math.radians(latitude)))
        return [(float(apart_km[at]), self._stations[others[at]]) for at in apart_km.argsort()[:_NEIGHBOURS]]

    def put_it_at_sea(self, station: Station) -> bool:
        """Whether deep ones are too near for it to be on an island, or it is one of their series."""
        deep = self.nearest(station, DEEP_M) if self.is_marine else []
        if not deep or not _SAME_SITE_KM < deep[0][0] < _NEAR_KM:
            return False
        apart_km, nearest = deep[0]
        is_steep = station.elevation_m - nearest.elevation_m > _STEEPEST * 1000 * apart_km
        is_theirs = station.code[-1:].isdigit() and series_of(station) == series_of(nearest)
        if station.elevation_m <= 0:
            return is_steep or is_theirs or _is_an_obs(station)
        is_mirror = station.elevation_m > -DEEP_M and any(
            abs(station.elevation_m + other.elevation_m) < _LIKE_M for _, other in deep
        )
        return is_mirror and (is_steep or is_theirs or bool(_OPEN_SEA.search(_region_of(station))))


def _has_no_elevation(station: Station, neighbours: _Neighbours) -> bool:
    elevation_m = station.elevation_m
    if elevation_m == 0:
        return neighbours.put_it_at_sea(station)
    if not is_placeholder(elevation_m) or abs(elevation_m) < _SHALLOW_M:
        return not _LOWEST_M < elevation_m < -_LOWEST_M
    if abs(elevation_m) > _HIGHEST_M:
        return True
    near = neighbours.nearest(station)  # 999 m is a fair height in the hills, and a fair depth.
    if not near:
        return elevation_m < 0
    return all(abs(other.elevation_m - elevation_m) > _LIKE_M for _, other in near)


def _unknown_doubt(unknown: list[Station], known: list[Station]) -> Doubt:
    message = (
        "These elevations are impossible where the stations are, and seem to be placeholders for none or in "
        f"another unit: {_heights(unknown)}. Enter the true ones under Stations."
    )
    neighbours = _Neighbours(known)
    guessed = [s.replace(elevation_m=near[0][1].elevation_m) for s in unknown if (near := neighbours.nearest(s))]
    fixes = [station_fix("unknown-elevations", "Take each from the nearest station", guessed)] if guessed else []
    return doubt("unknown-elevations", message, *fixes)


def _in_km(stations: list[Station], context: Context) -> list[Station]:
    stated = [station for station in stations if station.elevation_m]
    small = [station for station in stated if abs(station.elevation_m) < _MOST_KM]
    if len(small) < len(stated):
        neighbours = _Neighbours(stations)
        return [station for station in small if station.elevation_m < 0 and neighbours.put_it_at_sea(station)]
    # Low land has such heights too, but is seldom below the sea, and is not surveyed to the millimetre.
    telling = [s for s in small if s.elevation_m < 0 or round(s.elevation_m, 2) != s.elevation_m or _is_an_obs(s)]
    return small if len(telling) * 2 > len(small) or _has_water(context) else []


def _is_an_obs(station: Station) -> bool:
    # SEED's codes for a hydrophone and a pressure gauge, as against a barometer.
    return bool(_OBS_NAME.match(station.code)) or any(c.code[1:] in ("DH", "DG") for c in station.channels)


def _in_the_air(stations: list[Station], context: Context) -> Iterator[Doubt]:
    above = [station for station in stations if station.elevation_m > 0]
    is_all_dry = not any(station.elevation_m < DEEP_M for station in stations)
    evidence = {
        "their names or pressure channels are those of OBSs": [s for s in above if _is_an_obs(s)],
        "their neighbours are on the seafloor": list(filter(_Neighbours(stations).put_it_at_sea, above)),
        "the bathymetry has water that deep there": [s for s in above if _is_over_water(s, context)],
        "no land is so high": [s for s in above if s.elevation_m > _HIGHEST_M],
    }
    if is_all_dry and _has_water(context):
        evidence["the model has water on top"] = _as_high_as_the_sea_is_deep(above, context)
    if is_all_dry and not any(evidence.values()):
        evidence["they are out at sea"] = _at_sea(stations)
    if aloft := list({station.key: station for found in evidence.values() for station in found}.values()):
        reasons = " and ".join(reason for reason, found in evidence.items() if found)
        message = (
            f"{counted(len(aloft), 'station')} in the air, above sea level, though {reasons}: {_heights(aloft)}. "
            "A positive depth seems to have been given as the elevation, which is negative on the seafloor."
        )
        sunk = (_with_elevation(station, -1) for station in aloft)
        yield doubt(
            "stations-in-the-air", message, station_fix("stations-in-the-air", "Put them below sea level", sunk)
        )


def _is_over_water(station: Station, context: Context) -> bool:
    depths_m = (1000 * float(grid_depths_km(grid, *place_of(station))) for grid in context.bathymetries)
    return any(depth_m > _SHALLOW_M and 0.5 < station.elevation_m / depth_m < 2 for depth_m in depths_m)


def _as_high_as_the_sea_is_deep(stations: list[Station], context: Context) -> list[Station]:
    water_m = 1000 * context.model.rock_layers[0].top_km if context.model.layers[0].is_water else _HIGH_M
    return [station for station in stations if station.elevation_m > max(water_m / 2, _SHALLOW_M)]


@cache
def _regions() -> Any:
    from obspy.geodetics import FlinnEngdahl  # Slow to import, and needed only for a network of high stations.

    return FlinnEngdahl()


def _region_of(station: Station) -> str:
    latitude, longitude = place_of(station)
    return str(_regions().get_region((longitude + 180) % 360 - 180, latitude))


def _at_sea(stations: list[Station]) -> list[Station]:
    """By the names of their Flinn–Engdahl regions. A network on an island has some station low down."""
    high = [station for station in stations if station.elevation_m > _HIGH_M]
    if len(high) * 2 < len(stations):
        return []
    is_all_high = all(station.elevation_m > -DEEP_M for station in stations)

    def is_wet(station: Station) -> bool:
        region = _region_of(station)
        return bool(_OPEN_SEA.search(region) or (is_all_high and _SEA_AND_ISLANDS.search(region)))

    wet = [station for station in (stations if is_all_high else high) if is_wet(station)]
    return wet if len(wet) * 2 >= len(stations) else []


def _timing_doubts(stations: list[Station]) -> Iterator[Doubt]:
    def possible(delay_s: float) -> float:
        return delay_s if abs(delay_s) < _LONGEST_DELAY_S and round(abs(delay_s), 2) != 9.99 else 0.0

    cleared = {s.key: s.replace(p_delay_s=possible(s.p_delay_s), s_delay_s=possible(s.s_delay_s)) for s in stations}
    if late := [station for station in stations if station != cleared[station.key]]:
        delays = listed(f"{s.key} (P {s.p_delay_s:g} s, S {s.s_delay_s:g} s)" for s in late)
        message = f"These station delays are too long, and seem to be placeholders or in ms: {delays}."
        fix = station_fix("long-delays", "Set these delays to 0", (cleared[station.key] for station in late))
        yield doubt("long-delays", message, fix)
    if fast := [s for s in stations if abs(s.clock.drift_s_per_day) > _FASTEST_DRIFT_S_PER_DAY]:
        message = f"These clocks drift by over 1 s a day, which seems a placeholder or another unit: {keys(fast)}."
        yield doubt("fast-clocks", message)
