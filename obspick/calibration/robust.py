"""The scatter of residuals that include outliers."""

import numpy as np

from obspick.domain.geodesy import Floats

# A Gaussian's standard deviation over its median absolute value.
_DEVIATION_PER_MEDIAN = 1.4826


def robust_deviation(residuals: Floats) -> float:
    """The standard deviation about zero, from the median absolute residual."""
    return _DEVIATION_PER_MEDIAN * float(np.median(np.abs(residuals)))
