"""Reading the seafloor off a grid, and whether the stations bear it out."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from obspick.domain.attachments import Bathymetry
from obspick.domain.geodesy import Floats
from obspick.domain.network.station import Station

# A station agrees with the grid within this, or this share of its depth. Satellite grids are often so far out.
_TOLERANCE_KM = 0.1
_TOLERANCE_SHARE = 0.08
# So much of a point's weight must fall on nodes that have a value.
_LEAST_KNOWN_SHARE = 0.5
_DEEPEST_SEA_KM = 11.5
# One station could agree with a misread grid by chance.
_LEAST_WITNESSES = 2


@lru_cache(maxsize=8)
def _axes(grid: Bathymetry) -> tuple[Floats, Floats]:
    return np.array(grid.latitudes), np.array(grid.longitudes)


def _cell(axis: Floats, values: Floats) -> tuple[np.ndarray, Floats]:
    """The node before each value, and the share of the way to the next: NaN outside the axis."""
    before = np.clip(axis.searchsorted(values) - 1, 0, len(axis) - 2)
    share = (values - axis[before]) / (axis[before + 1] - axis[before])
    return before, np.where((share >= 0) & (share <= 1), share, np.nan)


def _cells(grid: Bathymetry, latitude: ArrayLike, longitude: ArrayLike) -> tuple[np.ndarray, ...]:
    latitudes, longitudes = _axes(grid)
    turned = (np.asarray(longitude, float) - longitudes[0]) % 360 + longitudes[0]
    return *_cell(latitudes, np.asarray(latitude, float)), *_cell(longitudes, turned)


def grid_depths_km(grid: Bathymetry, latitude: ArrayLike, longitude: ArrayLike) -> Floats:
    """Below sea level, so negative on land. NaN outside the grid and in its holes."""
    row, north, column, east = _cells(grid, latitude, longitude)
    elevations_m = grid.elevations_m
    total_m = known = np.zeros(np.broadcast(row, column).shape)
    for up, across in ((0, 0), (0, 1), (1, 0), (1, 1)):
        corner_m = elevations_m[row + up, column + across]
        weight = (north if up else 1 - north) * (east if across else 1 - east) * np.isfinite(corner_m)
        total_m = total_m + weight * np.nan_to_num(corner_m)
        known = known + weight
    return -total_m / np.where(known >= _LEAST_KNOWN_SHARE, known, np.nan) / 1000


class Agreement(NamedTuple):
    """Of a grid with the seafloor stations, by their keys."""

    agreeing: list[str]
    disagreeing: dict[str, float]
    """With how much deeper the grid is, in km."""
    in_holes: list[str]
    outside: list[str]

    @property
    def is_trusted(self) -> bool:
        return len(self.agreeing) > len(self.disagreeing)


def agreement_of(grid: Bathymetry, seafloor_stations: Iterable[Station]) -> Agreement:
    found = Agreement([], {}, [], [])
    sites = {station.key: site for station in seafloor_stations if (site := station.site())}
    places = np.array([(site.latitude, site.longitude) for site in sites.values()]).reshape(-1, 2).T
    _, north, _, east = _cells(grid, *places)
    for key, grid_km, share in zip(sites, grid_depths_km(grid, *places).tolist(), north + east, strict=True):
        depth_km = -sites[key].elevation_m / 1000
        if np.isnan(grid_km):
            (found.outside if np.isnan(share) else found.in_holes).append(key)
        elif abs(grid_km - depth_km) <= max(_TOLERANCE_KM, _TOLERANCE_SHARE * depth_km):
            found.agreeing.append(key)
        else:
            found.disagreeing[key] = grid_km - depth_km
    return found


class Rereading(NamedTuple):
    grid: Bathymetry
    mistakes: tuple[str, ...]
    """What the file had, each as words that follow "It has"."""


def _rereadings(grid: Bathymetry) -> Iterator[Rereading]:
    """The ways in which a grid is often written, other than as it was read. The simplest come first."""
    could_swap = max(map(abs, (grid.longitudes[0], grid.longitudes[-1]))) <= 90
    could_be_km = not (np.abs(grid.elevations_m) > _DEEPEST_SEA_KM).any()
    ways = product({False, could_swap}, (False, True), {False, could_be_km})
    for way in sorted(ways, key=sum)[1:]:
        is_swapped, is_down, is_km = way
        elevations_m = grid.elevations_m * (-1 if is_down else 1) * (1000 if is_km else 1)
        axes = (grid.longitudes, grid.latitudes) if is_swapped else (grid.latitudes, grid.longitudes)
        samples = (elevations_m.T if is_swapped else elevations_m).astype("<f4").tobytes()
        words = ("latitude as x and longitude as y", "depths positive down", "depths in km")
        mistakes = tuple(word for word, is_so in zip(words, way, strict=True) if is_so)
        yield Rereading(Bathymetry(grid.name, *axes, samples), mistakes)


def reread(grid: Bathymetry, seafloor_stations: list[Station]) -> Rereading | None:
    """The grid as the stations show it to be meant, if they do not bear it out as it is."""
    if not seafloor_stations or agreement_of(grid, seafloor_stations).is_trusted:
        return None
    best, most = None, min(_LEAST_WITNESSES, len(seafloor_stations)) - 1
    for rereading in _rereadings(grid):
        agreement = agreement_of(rereading.grid, seafloor_stations)
        if agreement.is_trusted and len(agreement.agreeing) > most:
            best, most = rereading, len(agreement.agreeing)
    return best


def trusted_grid(grids: Iterable[Bathymetry], seafloor_stations: list[Station]) -> Bathymetry | None:
    """The finest of those that agree with at least half as many stations as the best does."""
    judged = [(grid, agreement_of(grid, seafloor_stations)) for grid in grids]
    counts = [(grid, len(agreement.agreeing)) for grid, agreement in judged if agreement.is_trusted]
    most = max((count for _, count in counts), default=0)
    wide_enough = (grid for grid, count in counts if 2 * count >= most)
    return min(wide_enough, key=lambda grid: grid.latitudes[1] - grid.latitudes[0], default=None)
