"""Distances and local map coordinates on the WGS84 ellipsoid."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pyproj import Geod

from obspick.domain.value import Value

Floats = NDArray[np.floating[Any]]

_WGS84 = Geod(ellps="WGS84")
_ENOUGH_PLACES = 2000
"""For a median."""


def _solve(problem: Any, *arguments: ArrayLike) -> list[Floats]:
    # The locator calls this a dozen times an event, mostly for one point, so it avoids NumPy's slower helpers.
    shape = np.broadcast(*arguments).shape
    if math.prod(shape) == 1:  # pyproj takes a one-element array for a scalar, with a warning.
        results = problem(*(np.asarray(argument, float).item() for argument in arguments))
        return [np.array(result).reshape(shape) for result in results]
    rows = np.empty((len(arguments), *shape))
    for number, argument in enumerate(arguments):
        rows[number] = argument
    if len(shape) == 1:
        return list(problem(*rows, inplace=True))
    return [result.reshape(shape) for result in problem(*rows.reshape(len(arguments), -1), inplace=True)]


def distance_azimuth(
    latitude: ArrayLike, longitude: ArrayLike, to_latitude: ArrayLike, to_longitude: ArrayLike
) -> tuple[Floats, Floats, Floats]:
    """Distance in km, azimuth and back azimuth in degrees from north. The arguments broadcast."""
    azimuth, back_azimuth, metres = _solve(_WGS84.inv, longitude, latitude, to_longitude, to_latitude)
    return metres / 1000, azimuth % 360, back_azimuth % 360


def gap_and_nearest(
    latitude: float, longitude: float, latitudes: ArrayLike, longitudes: ArrayLike
) -> tuple[float | None, float | None]:
    """The azimuthal gap in degrees between these stations, and the distance in km to the nearest."""
    if not np.size(latitudes):
        return None, None
    distances_km, azimuths_deg = distance_azimuth(latitude, longitude, latitudes, longitudes)[:2]
    clockwise = np.sort(azimuths_deg)
    return float(np.diff(clockwise, append=clockwise[0] + 360).max()), float(distances_km.min())


def centre_of(latitudes: ArrayLike, longitudes: ArrayLike) -> tuple[float, float]:
    """The mean position of some points, right across 180° and at the poles."""
    latitude, longitude = np.radians(latitudes), np.radians(longitudes)
    x = np.mean(np.cos(latitude) * np.cos(longitude))
    y = np.mean(np.cos(latitude) * np.sin(longitude))
    z = np.mean(np.sin(latitude))
    return float(np.degrees(np.arctan2(z, np.hypot(x, y)))), float(np.degrees(np.arctan2(y, x)))


class LocalFrame(Value, frozen=True):
    """Kilometres east and north of a point, in the azimuthal equidistant projection."""

    latitude: float
    longitude: float

    def to_km(self, latitude: ArrayLike, longitude: ArrayLike) -> tuple[Floats, Floats]:
        distance_km, azimuth, _ = distance_azimuth(self.latitude, self.longitude, latitude, longitude)
        return distance_km * np.sin(np.radians(azimuth)), distance_km * np.cos(np.radians(azimuth))

    def to_degrees(self, east_km: ArrayLike, north_km: ArrayLike) -> tuple[Floats, Floats]:
        """Latitude and longitude."""
        azimuth, metres = np.degrees(np.arctan2(east_km, north_km)), np.hypot(east_km, north_km) * 1000
        longitude, latitude, _ = _solve(_WGS84.fwd, self.longitude, self.latitude, azimuth, metres)
        return latitude, longitude

    def point_km(self, latitude: float, longitude: float) -> tuple[float, float]:
        """`to_km` for one point, and several times quicker."""
        azimuth, _, metres = _WGS84.inv(self.longitude, self.latitude, longitude, latitude)
        return metres / 1000 * math.sin(math.radians(azimuth)), metres / 1000 * math.cos(math.radians(azimuth))

    def point_deg(self, east_km: float, north_km: float) -> tuple[float, float]:
        """`to_degrees` for one point."""
        azimuth, metres = math.degrees(math.atan2(east_km, north_km)), math.hypot(east_km, north_km) * 1000
        longitude, latitude, _ = _WGS84.fwd(self.longitude, self.latitude, azimuth, metres)
        return latitude, longitude

    def turn_deg(self, other: "LocalFrame") -> float:
        """By how much an azimuth grows from this frame to the other, give or take whole turns."""
        azimuth, back_azimuth, _ = _WGS84.inv(self.longitude, self.latitude, other.longitude, other.latitude)
        return float(back_azimuth - 180 - azimuth)

    def north_deg(self, east_km: ArrayLike, north_km: ArrayLike) -> Floats:
        """How far clockwise from the frame's north true north points there. It is large only near a pole or far off."""
        latitude, longitude = self.to_degrees(east_km, north_km)
        _, azimuth, back_azimuth = distance_azimuth(self.latitude, self.longitude, latitude, longitude)
        return np.where(np.hypot(east_km, north_km) > 1e-6, (azimuth - back_azimuth) % 360 - 180, 0)


def among_the_rest(places_km: Floats, share: float, factor: float) -> np.ndarray:
    """Which places lie within `factor` times the distance from their median that holds `share` of them."""
    sample_km = places_km[:: 1 + len(places_km) // _ENOUGH_PLACES]
    offsets_km = places_km - np.median(sample_km, axis=0)
    distances_km = np.sqrt(np.einsum("ij,ij->i", offsets_km, offsets_km))
    usual_km = np.quantile(distances_km[:: 1 + len(places_km) // _ENOUGH_PLACES], share, method="lower")
    return distances_km <= (factor * usual_km or np.inf)


def in_array(stations_km: Floats) -> np.ndarray:
    """Which stations a map of the array holds. One that is far from the rest would shrink them to a blob."""
    return among_the_rest(stations_km, 0.6, 4)


def azimuthal_gap_deg(azimuths_deg: ArrayLike) -> float:
    """The widest between neighbouring azimuths."""
    clockwise: list[float] = sorted(np.asarray(azimuths_deg).tolist())
    return max(after - before for before, after in pairwise([*clockwise, clockwise[0] + 360]))
