"""How wrong a model may be before anything has been fitted to it."""

from functools import lru_cache

import numpy as np

from obspick.domain.earth.model_errors import KNOTS_KM
from obspick.domain.geodesy import Floats

# The top kilometres are the least known: cracks and sediments can halve their velocity.
_TOP_FACTOR, _TOP_KM = 1.0, 1.5
# The mantle is known far better than the crust. Below this depth, the error falls to this share.
_MANTLE_KM, _MANTLE_SHARE = 40.0, 0.25
# A part of the variance is common to all depths. The rest is alike over so many knots.
_COMMON_SHARE = 0.3
_CORRELATED_KNOTS = 3.0
# Lateral differences average out along paths that are longer than this.
_LATERAL_KM = 50.0
# Sediment makes S late at all seafloor stations, so a part of that delay's variance is common to them.
COMMON_S_DELAY_SHARE = 1 / 3
# Where sediment is known or there is none, the rock under a station delays S by so much more than P.
ROCK_S_PER_P = 1.75


def matern(lengths: Floats) -> Floats:
    """The correlation, at these separations in correlation lengths, of a field that has a slope everywhere."""
    scaled = np.sqrt(3) * np.abs(lengths)
    return (1 + scaled) * np.exp(-scaled)


@lru_cache(maxsize=1)
def depth_modes() -> Floats:
    """By knot and mode, for an error of 1 in the crust: the root of the covariance between depths."""
    knots = np.arange(len(KNOTS_KM))
    correlation = _COMMON_SHARE + (1 - _COMMON_SHARE) * matern((knots[:, None] - knots) / _CORRELATED_KNOTS)
    in_crust = 1 / (1 + (KNOTS_KM / _MANTLE_KM) ** 4)
    sizes = _MANTLE_SHARE + (1 - _MANTLE_SHARE) * in_crust + _TOP_FACTOR * np.exp(-KNOTS_KM / _TOP_KM)
    return sizes[:, None] * np.linalg.cholesky(correlation)


def lateral_errors_s(time_s: Floats, distance_km: Floats, percent: float) -> Floats:
    return percent / 100 * time_s / np.sqrt(1 + distance_km / _LATERAL_KM)
