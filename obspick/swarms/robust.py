"""Estimating errors from residuals that include outliers, and taking weight from those."""

import numpy as np

from obspick.domain.geodesy import Floats

SIGMA_PER_MEDIAN = 1.5
"""A Gaussian's standard deviation over its median absolute value, rounded from 1.48."""


def errors_by_kind(absolute_residuals: Floats, kind: np.ndarray, least: Floats) -> Floats:
    """For each datum, the standard error of its kind, from their median. `least` has a floor for each kind."""
    errors = least.copy()
    for each in range(len(least)):
        own = kind == each
        if own.any():
            errors[each] = np.maximum(SIGMA_PER_MEDIAN * np.median(absolute_residuals[own]), least[each])
    return errors[kind]


def downweighted(weights: Floats, residuals: Floats, width: Floats | float, power: float) -> Floats:
    """w / (1 + (r / width)²)^power.

    Far beyond the width, a datum's pull w·r is constant for a power of ½, as on a median. It falls as 1/r for a power
    of 1, and as 1/r³ for 2, which all but cuts it off.
    """
    return weights / (1 + (residuals / width) ** 2) ** power
