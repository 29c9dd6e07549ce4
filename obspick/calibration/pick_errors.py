"""How large the errors of picks really are."""

from typing import NamedTuple

import numpy as np

from obspick.calibration.inversion import Inversion
from obspick.calibration.joint import outliers_of
from obspick.domain.pick import QUALITY_WEIGHTS

_LEAST_FREEDOM = 5


class ClassError(NamedTuple):
    phase: str
    quality: int
    """−1 for ungraded picks."""
    picks: int
    stated_s: float
    error_s: float
    uncertainty_s: float


def class_errors(fitted: Inversion) -> list[ClassError]:
    """By phase and quality. Each class is charged only the share of its scatter that the hypocentres cannot absorb."""
    inversion, good = fitted.copy(), ~outliers_of(fitted)
    picks = inversion.picks
    classes, member = np.unique(10 * picks.is_s + picks.quality + 1, return_inverse=True)
    errors_s = inversion.errors_s
    for _ in range(6):
        # Wide errors make the robust fit a least-squares one, and leave the outliers out of it.
        inversion.picks = picks._replace(error_s=np.where(good, errors_s, 1e3))
        inversion.scale = 5.0
        inversion.relocate(2)
        freedom = np.bincount(member, good * (1 - inversion.leverages(good / errors_s**2)))
        found_s = np.sqrt(np.bincount(member, good * inversion.residuals_s() ** 2) / np.maximum(freedom, 1e-9))
        errors_s = np.where(freedom[member] >= _LEAST_FREEDOM, np.maximum(found_s[member], 1e-4), errors_s)
    return [
        ClassError(
            "PS"[code // 10],
            code % 10 - 1,
            int((own := good & (member == at)).sum()),
            float(np.sqrt(np.mean(picks.error_s[own] ** 2))),
            float(found_s[at]),
            float(found_s[at] / np.sqrt(2 * freedom[at])),
        )
        for at, code in enumerate(classes.tolist())
        if freedom[at] >= _LEAST_FREEDOM
    ]


def pooled_error_s(inversion: Inversion) -> float:
    """Of a pick of weight one: σ² = Σ w²Δt² / Σ (m − 4)."""
    good = ~outliers_of(inversion)
    weights = np.take(QUALITY_WEIGHTS, np.maximum(inversion.picks.quality, 0))
    freedom = max(good.sum() - 4 * len(inversion.counts), 1)
    return float(np.sqrt(((weights * inversion.residuals_s())[good] ** 2).sum() / freedom))
