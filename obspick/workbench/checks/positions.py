"""Stations that cannot be where they are said to be, and one station under two names."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from obspick.domain.geodesy import distance_azimuth
from obspick.domain.network.station import Station, StationList
from obspick.domain.wording import counted, listed, position_text
from obspick.workbench.checks.doubt import Doubt, doubt, station_fix
from obspick.workbench.checks.slips import SLIPS, Slip

DEEP_M = -500
"""Below any borehole."""
_LEAST_FOR_A_NETWORK = 3
_WIDEST_KM = 500
"""A list with a greater radius is not one network, and has no outside."""
_MOST_CENTRES_TRIED = 40
_OUTSIDE_RADII, _OUTSIDE_KM = 5, 30
_INSIDE_RADII, _INSIDE_KM = 3, 10
_FAR_RADII, _FAR_KM = 10, 100
_MOST_STRAYS = 2
_POINT_DIGITS = 4
"""About 10 m."""
_SAME_HEIGHT_M = 5
_SMALL_NETWORK, _REGIONAL_LIST = 30, 200


class Network(NamedTuple):
    """Where most stations are: a central one, and the median distance from it."""

    latitude: float
    longitude: float
    radius_km: float

    def distance_km(self, latitude: float, longitude: float) -> float:
        return float(distance_azimuth(self.latitude, self.longitude, latitude, longitude)[0])

    def slip_into(self, latitude: float, longitude: float, margin_km: float = _INSIDE_KM) -> Slip | None:
        """The slip without which this place would be among the stations."""
        places = ((slip, slip.mended(latitude, longitude)) for slip in SLIPS)
        tried = [(self.distance_km(*place), slip) for slip, place in places if place]
        distance_km, slip = min(tried, key=lambda each: each[0])
        return slip if distance_km < _INSIDE_RADII * self.radius_km + margin_km else None


def place_of(station: Station) -> tuple[float, float]:
    return station.latitude or 0.0, station.longitude or 0.0


def placed(stations: Iterable[Station]) -> list[Station]:
    return [station for station in stations if station.site() and any(place_of(station))]


def distances_km(place: tuple[float, float], stations: list[Station]) -> np.ndarray:
    return distance_azimuth(*place, *np.array([place_of(station) for station in stations]).T)[0]


def network_of(stations: list[Station]) -> Network | None:
    """None if they are spread over the world."""
    if not stations:
        return None
    tried = stations[:: 1 + len(stations) // _MOST_CENTRES_TRIED]
    sample = np.array([place_of(station) for station in tried])
    apart_km = distance_azimuth(sample[:, :1], sample[:, 1:], sample[:, 0], sample[:, 1])[0]
    # The reach of a bare majority, which no number of strays short of half can widen.
    radii_km = np.sort(apart_km, axis=1)[:, len(tried) // 2]
    best = int(radii_km.argmin())
    return Network(*place_of(tried[best]), float(radii_km[best])) if radii_km[best] < _WIDEST_KM else None


def plain_code(code: str) -> str:
    """The same for OBS1, obs01, OBS_1 and 0BS1."""
    bare = re.sub(r"[\W_]", "", code.upper())
    return re.sub(r"(?<!\d)0+(?=\d)", "", bare).replace("O", "0")


def position_doubts(stations: StationList, used: Collection[str]) -> Iterator[Doubt]:
    """`used` holds the keys of those with picks or records."""
    if at_zero := [station for station in stations if station.site() and not any(place_of(station))]:
        blank = (station.replace(latitude=None, longitude=None) for station in at_zero)
        message = f"{counted(len(at_zero), 'station')} at 0°N 0°E, which files write for no position: {keys(at_zero)}."
        yield doubt("stations-at-zero", message, station_fix("stations-at-zero", "Remove these positions", blank))
    known = placed(stations)
    yield from _shared_points(known, used)
    if len(known) >= _LEAST_FOR_A_NETWORK and (network := network_of(known)):
        yield from _strays(known, network)
    elif len(known) > 1:
        yield from _mirrored_halves(known)


def keys(stations: Iterable[Station]) -> str:
    return listed(station.key for station in stations)


def _shared_points(stations: list[Station], used: Collection[str]) -> Iterator[Doubt]:
    by_point = defaultdict(list)
    for station in stations:
        by_point[tuple(round(degrees, _POINT_DIGITS) for degrees in place_of(station))].append(station)
    twins, crowds = [], []
    for group in (group for group in by_point.values() if len(group) > 1):
        heights_m = [station.elevation_m for station in group]
        is_level = max(heights_m) - min(heights_m) <= _SAME_HEIGHT_M
        if is_level and len({plain_code(station.code) for station in group}) == 1:
            # A regional list has many a station under its old and its new name, which is harmless unless both are used.
            if len(stations) <= _REGIONAL_LIST or sum(station.key in used for station in group) > 1:
                twins.append(group)
        elif _is_crowd(group, is_level, len(stations)):
            crowds.append(group)
    if twins:
        yield _twins_doubt(twins)
    if crowds:
        points = (f"{keys(group)} at {position_text(*place_of(group[0]))}" for group in crowds)
        cause = "a row was copied, decimals were lost, or one station has two names"
        message = f"Different stations share the same position, so {cause}: {listed(points, 3)}."
        yield doubt("stations-on-one-point", message)


def _is_crowd(group: list[Station], is_level: bool, n_stations: int) -> bool:
    """Regional lists and boreholes have several sensors at a site, but no two instruments fall on one spot at sea."""
    if len(group) == n_stations or len(group) >= max(_LEAST_FOR_A_NETWORK, n_stations / 2):
        return True
    is_deep = all(station.elevation_m < DEEP_M for station in group)
    return (is_deep and n_stations <= _REGIONAL_LIST) or (is_level and n_stations <= _SMALL_NETWORK)


def _twins_doubt(twins: list[list[Station]]) -> Doubt:
    groups = [sorted(group, key=lambda s: (not s.channels, not s.network)) for group in twins]
    removed = (station.key for group in groups for station in group[1:])
    fix = station_fix("two-names", "Join each under its first name", map(_joined, groups), removed)
    names = listed(" = ".join(station.key for station in group) for group in groups)
    return doubt("two-names", f"One station has two names at the same position, and counts as two: {names}.", fix)


def _joined(group: list[Station]) -> Station:
    """The first, with whatever only the others state."""
    kept = group[0]
    blank = Station(kept.code)
    for other in group[1:]:
        unstated = (name for name in Station.__struct_fields__ if getattr(kept, name) == getattr(blank, name))
        taken = {name: getattr(other, name) for name in unstated if name not in ("code", "network")}
        aliases = dict.fromkeys((*kept.aliases, other.key, other.code, *other.aliases))
        channels = dict.fromkeys((*kept.channels, *other.channels))
        kept = kept.replace(**taken).replace(
            aliases=tuple(alias for alias in aliases if alias != kept.code), channels=tuple(channels)
        )
    return kept


def _mirrored_halves(stations: list[Station]) -> Iterator[Doubt]:
    """Two groups, as from two files, of which neither has the majority to say which is right."""
    is_near = (distances_km(place_of(stations[0]), stations) < _WIDEST_KM).tolist()
    first = [station for station, near in zip(stations, is_near, strict=True) if near]
    second = [station for station, near in zip(stations, is_near, strict=True) if not near]
    network = network_of(first)
    if network is None or len(second) > _REGIONAL_LIST:
        return
    slips = {network.slip_into(*place_of(station), _FAR_KM) for station in second}
    if len(slips) == 1 and (slip := slips.pop()):
        groups = f"{keys(first)}; and {keys(second)}"
        yield doubt(
            "mirrored-groups",
            f"The stations lie far apart, in two groups that mirror each other ({groups}). In one, {slip.cause}.",
            station_fix("move-first-group", f"Move the group of {first[0].key}", map(slip.moved, first)),
            station_fix("move-second-group", f"Move the group of {second[0].key}", map(slip.moved, second)),
        )


def _strays(stations: list[Station], network: Network) -> Iterator[Doubt]:
    keys_km = zip(stations, distances_km(network[:2], stations).tolist(), strict=True)
    apart_km = {station.key: km for station, km in keys_km}
    series = Counter(map(series_of, stations))
    outside = [s for s in stations if apart_km[s.key] > max(_OUTSIDE_RADII * network.radius_km, _OUTSIDE_KM)]
    # Near 180°, 0° or the equator, a wide network's outer stations mirror into it in any case.
    least_km = max(_FAR_RADII * network.radius_km, _WIDEST_KM * (len(stations) > _REGIONAL_LIST))
    suspects = [station for station in outside if apart_km[station.key] > least_km]
    slips = {station: slip for station in suspects if (slip := network.slip_into(*place_of(station)))}
    # Among many outer stations, one may mirror into the network by chance, though not from the other side of the world.
    if len(slips) * 2 < len(outside):
        slips = {
            s: slip
            for s, slip in slips.items()
            if apart_km[s.key] > _WIDEST_KM and _is_like(s, series, apart_km[s.key])
        }
    if slips:
        causes = listed(f"{s.key} ({apart_km[s.key]:,.0f} km; {slip.cause})" for s, slip in slips.items())
        moved = (slip.moved(station) for station, slip in slips.items())
        fix = station_fix("stray-stations", "Move them back among the rest", moved)
        yield doubt("stray-stations", f"{counted(len(slips), 'station')} far from the rest: {causes}.", fix)
    far = [s for s in outside if s not in slips and apart_km[s.key] > max(_FAR_RADII * network.radius_km, _FAR_KM)]
    alike = [station for station in far if _is_like(station, series, apart_km[station.key])]
    if 0 < len(alike) <= _MOST_STRAYS:
        where = listed(f"{s.key} ({apart_km[s.key]:,.0f} km, at {position_text(*place_of(s))})" for s in alike)
        message = f"{counted(len(alike), 'station')} far from the rest, so a digit may be mistyped: {where}."
        yield doubt("far-stations", message)


def _is_like(station: Station, series: Counter[tuple[str, str]], apart_km: float) -> bool:
    """Whether it seems to be of the same deployment as most, and no observatory that was added to it."""
    if station.elevation_m < DEEP_M and apart_km > _WIDEST_KM:  # A nearer one may be an outpost.
        return True
    return station.code[-1:].isdigit() and series[series_of(station)] * 2 > series.total()


def series_of(station: Station) -> tuple[str, str]:
    return station.network, station.code.rstrip("0123456789")
