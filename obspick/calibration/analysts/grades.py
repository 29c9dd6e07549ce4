"""The error of one pick of each quality, from the differences between two.

A difference has the errors of both picks: its variance is v(a) + v(b) for their qualities a and b. Where both gave the
same quality, a pick's error is thus the scatter over √2. Where they did not, the pair still says something of both
qualities, so all the variances are fitted together, by maximum likelihood. The two analysts are taken to be
equally good.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from obspick.calibration.analysts.differences import LEAST_PAIRS, Estimate, deviation_with_limits, lost_freedom
from obspick.domain.geodesy import Floats

LEAST_ERROR_S = 0.003
"""That of rounding to a sample at 100 Hz, which two analysts on the same sample share."""
_MOST_UNCERTAIN = 1.5
"""An error is sure if its upper limit is within this factor of it, which takes about 20 pairs."""
_LEAST_FREEDOM = 4
_LEAST_VARIANCE = 1e-10
_ITERATIONS, _CONVERGED = 500, 1e-4


def errors_by_quality(residuals_s: Floats, qualities: np.ndarray, events: np.ndarray) -> dict[int, Estimate]:
    """`residuals_s` are differences less their bias, and `qualities` has a column for each analyst.

    A quality that the pairs cannot measure is left out.
    """
    if len(residuals_s) < LEAST_PAIRS:
        return {}
    kinds, kind_of = np.unique(np.sort(qualities, axis=1), axis=0, return_inverse=True)
    kind_of, grades = kind_of.ravel(), np.unique(qualities)
    counts, squares = np.bincount(kind_of), np.bincount(kind_of, residuals_s**2)
    # By kind of pair and grade, how many of its two picks have that grade.
    design = (kinds[:, :, None] == grades).sum(axis=1)
    variances = np.full(len(grades), max(np.mean(residuals_s**2) / 2, _LEAST_VARIANCE))
    for _ in range(_ITERATIONS):
        expected = design @ variances
        # At the best fit, the weighted squares of each grade's pairs are as large as expected.
        ratios = (squares / expected**2) @ design / ((counts / expected) @ design)
        variances = np.maximum(variances * np.sqrt(ratios), _LEAST_VARIANCE)
        if np.abs(ratios - 1).max() < _CONVERGED:
            break
    expected = design @ variances
    information = design.T @ (design * (counts / (2 * expected**2))[:, None])
    # Scaled to relative errors. The small addition gives a huge error to grades that only ever occur together.
    relative = np.linalg.inv(information * np.outer(variances, variances) + 1e-6 * np.eye(len(grades)))
    freedoms = 2 / np.diag(relative) / lost_freedom(residuals_s / np.sqrt(expected[kind_of]), events)
    return {
        int(grade): deviation_with_limits(float(variance), float(freedom))
        for grade, variance, freedom in zip(grades, variances, freedoms, strict=True)
        if freedom >= _LEAST_FREEDOM
    }


def is_sure(error_s: Estimate) -> bool:
    return error_s.high <= _MOST_UNCERTAIN * error_s.value


def errors_to_use(present_s: Sequence[float], measured_s: Mapping[int, Estimate]) -> list[float]:
    """By quality. One that is not sure changes only as far as its limits demand, or the order of the qualities."""
    sure_s = {quality: error_s.value for quality, error_s in measured_s.items() if is_sure(error_s)}
    errors_s = []
    for quality, error_s in enumerate(present_s):
        if limits := measured_s.get(quality):
            error_s = min(max(error_s, limits.low), limits.high)
        of_worse_s = [each for grade, each in sure_s.items() if grade > quality]
        errors_s.append(max(sure_s.get(quality, min([error_s, *of_worse_s])), LEAST_ERROR_S))
    return np.maximum.accumulate(errors_s).tolist()
