"""Between a covariance and QuakeML's confidence ellipsoid.

The angles turn north, east and down into the major, minor and intermediate axes: by the azimuth about
the vertical, by the plunge downwards, then by the rotation about the major axis. With no rotation, the
minor axis is level (QuakeML 1.2 BED 3.3.9, as USGS and NonLinLoc read it).
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.domain.origin import Covariance

# Swaps east-north-down and north-east-down.
_SWAP = np.ix_((1, 0, 2), (1, 0, 2))


class Ellipsoid(NamedTuple):
    major_m: float
    intermediate_m: float
    minor_m: float
    azimuth_deg: float
    plunge_deg: float
    rotation_deg: float

    @property
    def swapped(self) -> "Ellipsoid":
        """What a writer meant that took the intermediate axis for the level one."""
        return self._replace(intermediate_m=self.minor_m, minor_m=self.intermediate_m)


@lru_cache(maxsize=64)
def _metres_per_sigma_km(percent: float, dimensions: int) -> float:
    from scipy.special import chdtri

    return 1000 * math.sqrt(chdtri(dimensions, 1 - percent / 100))


def _unrotated_axes(azimuth: float, plunge: float) -> Floats:
    north, east, level, down = math.cos(azimuth), math.sin(azimuth), math.cos(plunge), math.sin(plunge)
    return np.array([[north * level, east * level, down], [-east, north, 0], [-north * down, -east * down, level]])


def to_ellipsoid(covariance: Covariance, percent: float) -> Ellipsoid:
    variances, vectors = np.linalg.eigh(covariance.matrix[_SWAP])
    minor_m, middle_m, major_m = np.sqrt(np.maximum(variances, 0)) * _metres_per_sigma_km(percent, 3)
    major = vectors[:, 2] if vectors[2, 2] >= 0 else -vectors[:, 2]
    azimuth, plunge = math.atan2(major[1], major[0]), math.atan2(major[2], math.hypot(major[0], major[1]))
    _, across, under = _unrotated_axes(azimuth, plunge) @ vectors[:, 0]
    rotation_deg = math.degrees(math.atan2(under, across)) % 180
    angles = math.degrees(azimuth) % 360, math.degrees(plunge), rotation_deg
    return Ellipsoid(float(major_m), float(middle_m), float(minor_m), *angles)


def to_covariance(ellipsoid: Ellipsoid, percent: float) -> Covariance:
    azimuth, plunge, rotation = np.radians(ellipsoid[3:])
    major, across, under = _unrotated_axes(azimuth, plunge)
    cosine, sine = math.cos(rotation), math.sin(rotation)
    axes = np.array([major, cosine * under - sine * across, cosine * across + sine * under])
    scaled = axes.T * np.array(ellipsoid[:3]) / _metres_per_sigma_km(percent, 3)
    return Covariance.from_matrix((scaled @ scaled.T)[_SWAP])


def horizontal_ellipse(covariance: Covariance, percent: float) -> tuple[float, float, float]:
    """The epicentre's longer and shorter semi-axes in metres, and the azimuth of the longer."""
    variances = np.maximum(np.linalg.eigvalsh(covariance.matrix[:2, :2]), 0)
    shorter_m, longer_m = np.sqrt(variances) * _metres_per_sigma_km(percent, 2)
    azimuth_deg = math.degrees(math.atan2(2 * covariance.en, covariance.nn - covariance.ee) / 2) % 180
    return float(longer_m), float(shorter_m), azimuth_deg
