"""Errors that are stated at a confidence level, as standard deviations."""

import math
from statistics import NormalDist

from obspick.domain.origin import Covariance

ONE_SIGMA_PERCENT = 68.3
_LARGEST_KM = 1e5


def as_percent(level: float | None) -> float | None:
    """None for a level that cannot be. Nobody states errors at under 1%, so such a level is a fraction."""
    if level is None or not 0.1 <= level < 100 or level == 1:
        return None
    return 100 * level if level < 1 else level


def sigma_of(half_width: float | None, percent: float | None) -> float | None:
    """Of one quantity. Without a level, the half-width is taken for one standard deviation."""
    if half_width is None or half_width <= 0:
        return None
    if percent is None or abs(percent - ONE_SIGMA_PERCENT) < 0.5:
        return half_width
    return round(half_width / NormalDist().inv_cdf(0.5 + percent / 200), 9)


def from_ellipse(
    major_km: float, minor_km: float, azimuth_deg: float, percent: float, depth_sigma_km: float
) -> Covariance | None:
    """From the semi-axes of the epicentre's ellipse. Nothing is known of how the depth trades off with it."""
    if not (0 < major_km < _LARGEST_KM and 0 <= minor_km < _LARGEST_KM and 0 <= depth_sigma_km < _LARGEST_KM):
        return None
    chi_squared = -2 * math.log(1 - percent / 100)
    along, across = major_km**2 / chi_squared, minor_km**2 / chi_squared
    east, north = math.sin(math.radians(azimuth_deg)), math.cos(math.radians(azimuth_deg))
    return Covariance(
        ee=along * east**2 + across * north**2,
        en=(along - across) * east * north,
        ez=0.0,
        nn=along * north**2 + across * east**2,
        nz=0.0,
        zz=depth_sigma_km**2,
    )
