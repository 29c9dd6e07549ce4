"""The mechanisms that the data allow, the preferred one, and how sure it is.

The acceptable set and its average follow Hardebeck and Shearer (2002, 2003). The uncertainty instead weights every
mechanism by its likelihood, so that it means what it says with as few as eight stations.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from obspick.domain.double_couple import DoubleCouple, ray_vectors
from obspick.domain.geodesy import Floats
from obspick.domain.mechanism import Mechanism
from obspick.domain.settings import MechanismSettings
from obspick.domain.wording import counted
from obspick.mechanism.averaging import aligned_with, mean_mechanism
from obspick.mechanism.grid import mechanism_grid, polarity_misfits
from obspick.mechanism.observations import MEASURED_KINDS, Motion, Ratio
from obspick.mechanism.ratio_misfit import absolute_misfit, wilcock_misfit

CONFIDENCE = 0.9
LEAST_POLARITIES = 4
"""One more than a mechanism has angles."""
UNCONSTRAINED_DEG = 80
"""A mechanism that is less certain than this is not given. By trial."""
GRADES = (("A", 25, 0.15), ("B", 35, 0.2), ("C", 50, 0.3))
"""The greatest uncertainty and share of wrong polarities for each grade above D."""

_FORGIVEN_RADIATION = 0.1
"""Of the greatest P amplitude. A weaker first motion is too near a node to be called wrong."""
_LEAST_ALLOWANCE = 2
"""Of misfit that is acceptable: in wrong polarities, or in powers of ten summed over imported ratios."""
_LOG_RATIO_NOISE = 0.3
"""Of an imported ratio, in powers of ten: a factor of two."""
_DELTA_CHI_SQUARE = 6.25
"""The 90% point of χ² for three angles."""
_LEAST_EXCESS = 0.5
"""The measured ratios' variances are scaled to their best misfit, but by no less than this. By trial."""
_MOST_EXTRA_WRONG = 3
"""With more wrong polarities than the best has and these, a mechanism has no probability to speak of."""
_MOST_AVERAGED = 1500
_MOST_SHOWN = 50
_TINY = 1e-300
"""Keeps a logarithm finite."""


@dataclass(frozen=True)
class Fit:
    motions: Sequence[Motion] = ()
    ratios: Sequence[Ratio] = ()
    mechanism: Mechanism | None = None
    remark: str = ""
    """Why there is no mechanism, or a warning about it."""
    acceptable: list[DoubleCouple] = field(default_factory=list)
    """A sample of them."""
    note: str = ""
    """Which first motions were left out and why, or were used in spite of their distance."""
    brief_note: str = ""


def misfits(plane: DoubleCouple, motions: Sequence[Motion]) -> list[bool]:
    """Which polarities it gets wrong. One close to a nodal plane is forgiven."""
    if not motions:
        return []
    azimuths, takeoffs = np.array([(m.ray.azimuth_deg[0], m.ray.takeoff_deg[0]) for m in motions]).T
    signs = np.where([motion.up for motion in motions], 1, -1)
    p_radiation, _, _ = plane.radiation(azimuths, takeoffs)
    return list((p_radiation * signs < -_FORGIVEN_RADIATION).tolist())


def _by_polarities(motions: Sequence[Motion], settings: MechanismSettings) -> tuple[np.ndarray, np.ndarray, Floats]:
    """The mechanisms worth keeping; and by trial and mechanism, which are acceptable and how likely.

    A trial accepts the expected number of wrong polarities, or half as many more than its best has. If each polarity
    is wrong with a probability q, then k wrong ones have a likelihood in proportion to (q / (1 − q))ᵏ.
    """
    grid = mechanism_grid(settings.grid_deg)
    azimuths_deg = np.column_stack([motion.ray.azimuth_deg for motion in motions])
    takeoffs_deg = np.column_stack([motion.ray.takeoff_deg for motion in motions])
    up = np.array([motion.up for motion in motions])
    wrong = polarity_misfits(grid, ray_vectors(azimuths_deg, takeoffs_deg), up)

    expected = len(motions) * settings.wrong_share
    allowed_in_all = max(round(expected), _LEAST_ALLOWANCE)
    allowed_beyond_best = max(round(expected / 2), _LEAST_ALLOWANCE)
    allowed = wrong <= np.maximum(wrong.min(axis=1, keepdims=True) + allowed_beyond_best, allowed_in_all)

    fewest = wrong.min()
    kept = np.flatnonzero(allowed.any(axis=0) | (wrong.min(axis=0) <= fewest + _MOST_EXTRA_WRONG))
    odds = settings.wrong_share / (1 - settings.wrong_share)
    likelihood_by_count = odds ** np.arange(len(motions) + 1)
    return grid[:, kept], allowed[:, kept], likelihood_by_count[wrong[:, kept] - fewest]


def _narrow_by_imported_ratios(
    grid: np.ndarray, ratios: Sequence[Ratio], allowed: np.ndarray, likelihood: Floats
) -> None:
    """In place, by HASH's criterion: the rule for polarities again, on the mechanisms that passed it.

    The likelihood is that of errors with an exponential distribution.
    """
    expected = _LOG_RATIO_NOISE * len(ratios)
    allowed_beyond_best = max(expected / 2, _LEAST_ALLOWANCE)
    for trial in range(len(allowed)):
        passed = allowed[trial].copy()
        misfit = absolute_misfit(grid[:, passed], ratios, trial)
        likelihood[trial, ~passed] = 0
        likelihood[trial, passed] *= np.exp((misfit.min() - misfit) / _LOG_RATIO_NOISE)
        allowed[trial, passed] = misfit <= max(misfit.min() + allowed_beyond_best, expected)


def _with_measured_ratios(
    grid: np.ndarray, ratios: Sequence[Ratio], acceptable: np.ndarray, weights: Floats
) -> tuple[np.ndarray, Floats, str]:
    """Which mechanisms are acceptable now, their weights, and any warning.

    The score is −2 ln(likelihood) of ratios and polarities together. The ratios' variances are scaled by the `excess`,
    which is the misfit per ratio of the best mechanism that was acceptable before.
    """
    misfit, log_variances = wilcock_misfit(grid, ratios)
    # The misfit divides by a whole range, where a standard deviation would be less: good data fit better than 1.
    excess = max(misfit[acceptable].min() / len(ratios), _LEAST_EXCESS)
    score = misfit / excess + log_variances - 2 * np.log(weights / weights.max() + _TINY)
    remark = "The amplitude ratios fit poorly, and count for less." if excess > 1 else ""
    return score <= score.min() + _DELTA_CHI_SQUARE, np.exp((score.min() - score) / 2), remark


def _sample(grid: np.ndarray, acceptable: np.ndarray, most: int) -> Floats:
    chosen = np.flatnonzero(acceptable)
    if len(chosen) > most:
        chosen = np.random.default_rng(0).choice(chosen, most, replace=False)
    return grid[:, chosen].astype(float)


def _plane(vectors: Floats) -> DoubleCouple:
    return DoubleCouple.from_vectors(vectors[:3], vectors[3:])


def _uncertainty_deg(mean: Floats, grid: np.ndarray, weights: Floats) -> float:
    """The rotation from the mean within which 90% of the weight lies."""
    angles_deg, _ = aligned_with(mean.astype(np.float32), grid)
    nearest_first = np.argsort(angles_deg)
    enough = np.searchsorted(weights[nearest_first].cumsum(), CONFIDENCE * weights.sum())
    return float(angles_deg[nearest_first[enough]])


def _grade(uncertainty_deg: float, wrong: int, polarities: int) -> str:
    for grade, most_deg, most_share in GRADES:
        if uncertainty_deg <= most_deg and wrong <= most_share * polarities:
            return grade
    return "D"


def find_mechanism(motions: Sequence[Motion], ratios: Sequence[Ratio], settings: MechanismSettings) -> Fit:
    if len(motions) < LEAST_POLARITIES:
        remark = f"A mechanism needs {LEAST_POLARITIES} first motions, and there are {len(motions)}."
        return Fit(motions, ratios, remark=remark)
    imported = [ratio for ratio in ratios if ratio.reading.kind not in MEASURED_KINDS]
    measured = [ratio for ratio in ratios if ratio.reading.kind in MEASURED_KINDS]

    grid, allowed, likelihood = _by_polarities(motions, settings)
    if imported:
        _narrow_by_imported_ratios(grid, imported, allowed, likelihood)
    acceptable = np.asarray(allowed.any(axis=0))
    weights = likelihood.sum(axis=0)
    remark = ""
    if measured:
        acceptable, weights, remark = _with_measured_ratios(grid, measured, acceptable, weights)

    mean = mean_mechanism(_sample(grid, acceptable, _MOST_AVERAGED))
    uncertainty_deg = _uncertainty_deg(mean, grid, weights)
    shown = [_plane(vectors) for vectors in _sample(grid, acceptable, _MOST_SHOWN).T]
    if uncertainty_deg > UNCONSTRAINED_DEG:
        evidence = counted(len(motions), "first motion")
        if ratios:
            evidence += f" and {counted(len(ratios), 'ratio')}"
        return Fit(motions, ratios, None, f"{evidence} do not constrain the mechanism.", shown)

    plane = _plane(mean)
    uncertainty_deg = max(uncertainty_deg, settings.grid_deg)
    wrong = sum(misfits(plane, motions))
    grade = _grade(uncertainty_deg, wrong, len(motions))
    mechanism = Mechanism(plane, uncertainty_deg, grade, len(motions), wrong, len(ratios), "obspick")
    return Fit(motions, ratios, mechanism, remark, shown)
