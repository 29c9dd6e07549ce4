"""Estimating errors from residuals that include outliers, and taking weight from those."""

import numpy as np

from obspick.domain.geodesy import Floats

SIGMA_PER_MEDIAN = 1.5
"""A Gaussian's standard deviation over its median absolute value, rounded from 1.48."""
_UNKNOWNS = 4
"""Of an event."""

# The rest were chosen by trial.
_LEAST_FREEDOM_SHARE = 0.2
_MOST_S_OVER_P = 2.5


def freedom_shares(labels: np.ndarray) -> Floats:
    """For each datum, the share of its variance that stays in its residual. Those of one label fit one event."""
    return np.maximum(1 - _UNKNOWNS / np.bincount(labels)[labels], _LEAST_FREEDOM_SHARE)


def balanced(errors: Floats) -> Floats:
    """For kinds that are P and S in turn, so that S has no less error than P, and not far more.

    Under few stations the events can fit one phase exactly. Its error would shrink, its weight grow, and so on to zero.
    """
    p, s = errors.reshape(-1, 2).T
    return np.column_stack([np.maximum(p, s / _MOST_S_OVER_P), np.maximum(s, p)]).ravel()


def errors_by_kind(absolute_residuals: Floats, kind: np.ndarray, least: Floats) -> Floats:
    """For each datum, the standard error of its kind, from their median. `least` has a floor for each kind."""
    errors = least.copy()
    for each in range(len(least)):
        own = kind == each
        if own.any():
            errors[each] = np.maximum(SIGMA_PER_MEDIAN * np.median(absolute_residuals[own]), least[each])
    return balanced(errors)[kind]


def downweighted(weights: Floats, residuals: Floats, width: Floats | float, power: float) -> Floats:
    """w / (1 + (r / width)²)^power.

    Far beyond the width, a datum's pull w·r is constant for a power of ½, as on a median. It falls as 1/r for a power
    of 1, and as 1/r³ for 2, which all but cuts it off.
    """
    return weights / (1 + (residuals / width) ** 2) ** power


def medians_by(labels: np.ndarray, values: Floats, count: int) -> Floats:
    """The median of the values that have each label from 0 to `count` − 1, or NaN."""
    sizes = np.bincount(labels, minlength=count)
    ordered = np.append(values[np.lexsort((values, labels))], np.nan)
    starts = sizes.cumsum() - sizes
    return np.where(sizes > 0, (ordered[starts + (sizes - 1) // 2] + ordered[starts + sizes // 2]) / 2, np.nan)
