"""Whether one solution really fits better than another, and which to prefer."""

import math
from collections.abc import Iterable, Sequence

from scipy.special import stdtr

from obspick.domain.source.study import Structure, Subevent
from obspick.teleseismic.fault import rectangle
from obspick.teleseismic.fitting import Comparison, Trial
from obspick.teleseismic.synthetics import RUPTURE_KM_PER_S

SIGNIFICANCE = 0.1
"""The level at which the t-test rejects a solution."""

# Where false minima lie. Chosen by trial, after seeing the Charlie-Gibbs earthquake of 2015.
_SHARP_STEP = 1.15
"""A layer's Vp over that of the layer above."""
_JUST_UNDER_KM = 1
_MOST_STRESS_DROP_PA = 1e7

_LEAST_WIDTH_KM = 1e-3
"""Keeps the stress drop finite at zero depth."""
_TINY = 1e-30
"""Guards against division by zero."""


def best_of(trials: Iterable[Trial]) -> Trial:
    return min(trials, key=lambda trial: trial.misfit)


def chance_of(comparison: Comparison, trial: Trial, best: Trial) -> float:
    """That `best` fits better only by luck, by a one-sided paired t-test.

    With d the difference of the two misfits at each of n waves, t = mean(d) √n / std(d), on n − 1 degrees of freedom.
    """
    differences = (trial.misfits - best.misfits)[comparison.has_weight]
    count = len(differences)
    t = differences.mean() * math.sqrt(count) / (differences.std(ddof=1) + _TINY)
    return float(stdtr(count - 1, -t))


def _is_suspect(subevent: Subevent, structure: Structure) -> bool:
    """False minima lie just under a sharp step, and so near the surface that a fault of this moment has no room."""
    at = structure.index_at(subevent.depth_km)
    step = structure.layers[at].vp / structure.layers[max(at - 1, 0)].vp
    is_under_a_step = step > _SHARP_STEP and subevent.depth_km - structure.tops_km[at] < _JUST_UNDER_KM

    length_km = RUPTURE_KM_PER_S * subevent.duration_s
    width_km = 2 * subevent.depth_km + _LEAST_WIDTH_KM
    largest_fault = rectangle(subevent.moment_nm, length_km, width_km)
    return is_under_a_step or largest_fault.stress_drop_pa > _MOST_STRESS_DROP_PA


def preferred(comparison: Comparison, minima: Sequence[Trial]) -> Trial:
    """A suspect minimum must beat the best other one by the t-test."""
    best = best_of(minima)
    plausible = [trial for trial in minima if not _is_suspect(trial.model.subevents[0], comparison.structure)]
    best_plausible = best_of(plausible or minima)
    return best if chance_of(comparison, best_plausible, best) < SIGNIFICANCE else best_plausible
