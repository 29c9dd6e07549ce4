"""The scatter of residuals that include outliers."""

import numpy as np

from obspick.domain.geodesy import Floats

# A Gaussian's standard deviation over its median absolute value.
_DEVIATION_PER_MEDIAN = 1.4826
# A Gaussian that is clipped at so many deviations keeps this share of its variance.
_CLIP, _CLIPPED_VARIANCE = 2.0, 0.9205
_HUBER_ITERATIONS = 20


def robust_deviation(residuals: Floats) -> float:
    """The standard deviation about zero, from the median absolute residual."""
    return _DEVIATION_PER_MEDIAN * float(np.median(np.abs(residuals)))


def clipped_deviation(residuals: Floats, free_shares: Floats) -> float:
    """The standard deviation by Huber's proposal 2, where each residual keeps only its share of its variance.

    Unlike a median, it does not fall to nothing when events of few picks fit half of them exactly.
    """
    squares = residuals**2 / free_shares
    variance = float(np.average(squares, weights=free_shares))
    for _ in range(_HUBER_ITERATIONS):
        variance = float(np.average(np.minimum(squares, _CLIP**2 * variance), weights=free_shares)) / _CLIPPED_VARIANCE
    return variance**0.5
