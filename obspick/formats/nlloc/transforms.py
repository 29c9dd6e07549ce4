"""Between latitude and longitude and a NonLinLoc grid's x and y in km, by the TRANSFORM line of its header."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from pyproj import Proj
from pyproj.exceptions import ProjError

from obspick.domain.geodesy import Floats
from obspick.formats.common.quantities import checked_position, parse_number

Pair = tuple[Floats, Floats]
Mapping = Callable[[Floats, Floats], Pair]

_MEAN_RADIUS_KM = 6371.0087714
_KM_PER_DEGREE = math.radians(_MEAN_RADIUS_KM)
# The short distance conversion works on WGS-72, in geocentric latitudes.
_SDC_RADIUS_KM, _SDC_FLATTENING, _SDC_TANGENT_RATIO = 6378.135, 1 / 298.26, 0.99330647
_USUAL_FALSE_EASTING_M = 500_000
# The equatorial radius in m, and the flattening.
_ELLIPSOIDS = {
    "WGS-84": (6378137.0, 1 / 298.257),
    "GRS-80": (6378137.0, 1 / 298.257),
    "NAD-83": (6378137.0, 1 / 298.257),
    "WGS-72": (6378135.0, 1 / 298.26),
    "Australian": (6378160.0, 1 / 298.25),
    "Krasovsky": (6378245.0, 1 / 298.3),
    "International": (6378388.0, 1 / 297),
    "Hayford-1909": (6378388.0, 1 / 297),
    "Clarke-1880": (6378249.1, 1 / 293.46),
    "Clarke-1866": (6378206.4, 1 / 294.98),
    "NAD-27": (6378206.4, 1 / 294.98),
    "Airy": (6377563.4, 1 / 299.32),
    "Bessel": (6377397.2, 1 / 299.15),
    "Hayford-1830": (6377276.3, 1 / 300.8),
    "Sphere": (1000 * _MEAN_RADIUS_KM, 0.0),
}
_KINDS = ("SIMPLE", "SDC", "LAMBERT", "TRANS_MERC", "AZIMUTHAL_EQUIDIST")


class Transform(NamedTuple):
    longitude: float
    """Of its origin. The longitudes that it gives lie within 180° of this."""
    rotation_deg: float
    """Of north, clockwise from the y axis."""
    project: Mapping
    """From latitude and longitude to east and north."""
    unproject: Mapping

    def to_km(self, latitude: Floats, longitude: Floats) -> Pair:
        return _turned(*self.project(latitude, self._near(longitude)), self.rotation_deg)

    def to_degrees(self, x_km: Floats, y_km: Floats) -> Pair:
        latitude, longitude = self.unproject(*_turned(x_km, y_km, -self.rotation_deg))
        if not (np.abs(latitude) < 90).all():
            raise ValueError("by its TRANSFORM line, it reaches a pole or lies off the Earth")
        return latitude, self._near(longitude)

    def _near(self, longitude: Floats) -> Floats:
        return (longitude - self.longitude + 180) % 360 - 180 + self.longitude


def _turned(x: Floats, y: Floats, clockwise_deg: float) -> Pair:
    cosine, sine = math.cos(math.radians(clockwise_deg)), math.sin(math.radians(clockwise_deg))
    return x * cosine + y * sine, y * cosine - x * sine


def transform_of(words: list[str]) -> Transform:
    """From what follows the word TRANSFORM: a kind, and then names and values in turn."""
    kind = words[0] if words else "missing"
    if kind not in _KINDS:
        kinds = f"{', '.join(_KINDS[:-1])} or {_KINDS[-1]}"
        raise ValueError(f"its TRANSFORM is {kind}, but must be {kinds} to place a grid in km on the Earth")
    given = dict(zip(words[1::2], words[2::2], strict=False))

    def number(name: str, default: float | None = None) -> float:
        if name in given:
            return parse_number(given[name])
        if default is None:
            raise ValueError(f"its TRANSFORM line has no {name}")
        return default

    latitude, longitude = checked_position(number("LatOrig"), number("LongOrig"))
    if kind in ("SIMPLE", "SDC"):
        scales = _simple_scales if kind == "SIMPLE" else _short_distance_scales
        return Transform(longitude, number("RotCW"), *_scaled(latitude, longitude, *scales(latitude)))
    if (ellipsoid := given.get("RefEllipsoid", "missing")) not in _ELLIPSOIDS:
        raise ValueError(f"its RefEllipsoid is {ellipsoid}, which NonLinLoc does not know")
    radius_m, flattening = _ELLIPSOIDS[ellipsoid]
    options: dict[str, str | float] = {"lat_0": latitude, "lon_0": longitude, "a": radius_m, "f": flattening}
    if kind == "LAMBERT":
        options |= {"proj": "lcc", "lat_1": number("FirstStdParal"), "lat_2": number("SecondStdParal")}
    elif kind == "TRANS_MERC":
        false_easting_m = number("FalseEasting", _USUAL_FALSE_EASTING_M) if number("UseFalseEasting", 0) else 0
        options |= {"proj": "tmerc", "k": number("ScaleFactor", 1), "x_0": false_easting_m}
    else:  # NonLinLoc takes a sphere of the equator's radius for this one.
        options |= {"proj": "aeqd", "f": 0}
    return Transform(longitude, number("RotCW"), *_projected(options))


def _projected(options: dict[str, str | float]) -> tuple[Mapping, Mapping]:
    try:
        projection = Proj(options | {"units": "km"})
    except ProjError:
        raise ValueError("the values on its TRANSFORM line make no map projection") from None
    return (
        lambda latitude, longitude: projection(longitude, latitude),
        lambda east_km, north_km: projection(east_km, north_km, inverse=True)[::-1],
    )


_Scales = tuple[float, Callable[[Floats], Floats]]
"""The km in a degree of latitude, and those in one of longitude at any latitude."""


def _simple_scales(origin_latitude: float) -> _Scales:
    return _KM_PER_DEGREE, lambda latitude: _KM_PER_DEGREE * np.cos(np.radians(latitude))


def _short_distance_scales(origin_latitude: float) -> _Scales:
    def geocentric(latitude: Floats | float) -> Floats:
        return np.arctan(_SDC_TANGENT_RATIO * np.tan(np.radians(latitude)))

    origin = geocentric(origin_latitude)
    radius_km = _SDC_RADIUS_KM * (1 - _SDC_FLATTENING * np.sin(origin) ** 2)
    north_km = float(radius_km * (geocentric(origin_latitude + 1) - origin))
    return north_km, lambda latitude: np.radians(radius_km) * np.cos(geocentric((latitude + origin_latitude) / 2))


def _scaled(
    origin_latitude: float, origin_longitude: float, north_km: float, east_km: Callable[[Floats], Floats]
) -> tuple[Mapping, Mapping]:
    def project(latitude: Floats, longitude: Floats) -> Pair:
        return (longitude - origin_longitude) * east_km(latitude), (latitude - origin_latitude) * north_km

    def unproject(east: Floats, north: Floats) -> Pair:
        latitude = origin_latitude + north / north_km
        return latitude, origin_longitude + east / east_km(latitude)

    return project, unproject
