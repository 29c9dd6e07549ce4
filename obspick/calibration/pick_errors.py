"""How large the errors of picks really are."""

from typing import NamedTuple

import numpy as np

from obspick.calibration.inversion import Inversion
from obspick.calibration.joint import outliers_of
from obspick.domain.pick import QUALITY_WEIGHTS
from obspick.location.state import STATE_SIZE

# With fewer degrees of freedom, a class's error would itself be uncertain by a third or more.
_LEAST_FREEDOM = 5
# Errors and hypocentres are fitted in turn. Chosen by trial.
_ITERATIONS = 6
_RELOCATION_ITERATIONS = 2
# Wide errors make the robust fit a least-squares one, and a huge one leaves an outlier out of it.
_WIDENING = 5.0
_OUTLIER_ERROR_S = 1e3
# These keep the weights finite for noise-free picks, and the quotient for a class of outliers alone.
_LEAST_ERROR_S = 1e-4
_NO_FREEDOM = 1e-9
# A class's number is this for S, plus one more than its quality.
_S_CLASSES = 10


class ClassError(NamedTuple):
    phase: str
    quality: int
    """−1 for ungraded picks."""
    picks: int
    stated_s: float
    error_s: float
    uncertainty_s: float


def class_errors(fitted: Inversion) -> list[ClassError]:
    """By phase and quality. Each class is charged only the share of its scatter that the hypocentres cannot absorb.

    For each class σ² = Σ r² / Σ (1 − leverage), and the divisor is its degrees of freedom.
    """
    inversion = fitted.copy()
    good = ~outliers_of(fitted)
    picks = inversion.picks
    classes, member = np.unique(_S_CLASSES * picks.is_s + picks.quality + 1, return_inverse=True)
    errors_s = inversion.errors_s
    inversion.scale = _WIDENING
    for _ in range(_ITERATIONS):
        inversion.picks = picks._replace(error_s=np.where(good, errors_s, _OUTLIER_ERROR_S))
        inversion.relocate(_RELOCATION_ITERATIONS)
        leverages = inversion.leverages(good / errors_s**2)
        freedom = np.bincount(member, good * (1 - leverages))
        squares = np.bincount(member, good * inversion.residuals_s() ** 2)
        found_s = np.sqrt(squares / np.maximum(freedom, _NO_FREEDOM))
        errors_s = np.where(freedom[member] >= _LEAST_FREEDOM, np.maximum(found_s[member], _LEAST_ERROR_S), errors_s)

    errors = []
    for at in np.flatnonzero(freedom >= _LEAST_FREEDOM):
        is_s, grade = divmod(int(classes[at]), _S_CLASSES)
        own = good & (member == at)
        errors.append(
            ClassError(
                phase="S" if is_s else "P",
                quality=grade - 1,
                picks=int(own.sum()),
                stated_s=float(np.sqrt(np.mean(picks.error_s[own] ** 2))),
                error_s=float(found_s[at]),
                uncertainty_s=float(found_s[at] / np.sqrt(2 * freedom[at])),
            )
        )
    return errors


def pooled_error_s(inversion: Inversion) -> float:
    """Of a pick of weight one: σ² = Σ w²Δt² / Σ (m − 4)."""
    good = ~outliers_of(inversion)
    weights = np.take(QUALITY_WEIGHTS, np.maximum(inversion.picks.quality, 0))
    freedom = max(good.sum() - STATE_SIZE * len(inversion.counts), 1)
    return float(np.sqrt(((weights * inversion.residuals_s())[good] ** 2).sum() / freedom))
