"""What a first inversion shows about the waves themselves: which are reversed, mis-scaled or beyond any model."""

import math
from collections.abc import Sequence

import numpy as np

from obspick.domain.pick import Phase
from obspick.teleseismic.fitting import Comparison, Trial

# All chosen by trial.
_MISFIT_FLOOR = 0.3
"""Of the median misfit. It is added to every wave's, so that a perfect fit earns only about twice the weight."""
_LEAST_WAVES = 5
"""Of one phase, for their medians to mean something."""
NODAL_SHARE = 0.5
"""A synthetic under this share of the median amplitude is taken to be near a node."""
_LEAST_REVERSED_COEFFICIENT = 0.7
_REVERSED_SHORTFALL_SHARE = 0.5
"""Turning a reversed wave over must shrink its coefficient's shortfall from 1 to under this share."""
LEAST_GAIN_ERROR = 1.6
"""Low enough to catch a gain that is wrong by two."""
_OUTLIER_MEDIANS = 4.5
"""In median absolute deviations: three standard deviations of a Gaussian."""
_TINY = 1e-30
"""Guards against division by zero."""


def trust_in(comparison: Comparison, trials: Sequence[Trial]) -> list[float]:
    """A factor on each wave's weight.

    What none of the competing solutions can fit of a wave is noise, such as the station's own reverberations. So its
    least misfit m, as a multiple of the median, serves as its variance. With a floor f, the factor is
    √((1 + f) / (m + f)), which is 1 for the median wave.
    """
    least_misfits = np.min([trial.misfits for trial in trials], axis=0)
    # The analyst's own weights are taken out, or this would undo them.
    by_hand = np.array([comparison.settings.choice(wave.station, wave.phase).weight for wave in comparison.waves])
    least_misfits = least_misfits / by_hand**2
    relative = least_misfits / (np.median(least_misfits) + _TINY)
    return np.sqrt((1 + _MISFIT_FLOOR) / (relative + _MISFIT_FLOOR)).tolist()


def is_reversed(upright: float, overturned: float) -> bool:
    """From a wave's best correlation coefficients as it is, and turned over."""
    return overturned > _LEAST_REVERSED_COEFFICIENT and 1 - overturned < _REVERSED_SHORTFALL_SHARE * (1 - upright)


def defects_of(comparison: Comparison, trial: Trial) -> dict[int, str]:
    """Waves that fit well only when turned over or scaled. Near a node nothing can be said."""
    _, coefficients = comparison.correlograms(trial.model)
    upright = np.nanmax(coefficients, axis=1)
    overturned = -np.nanmin(coefficients, axis=1)

    observed = np.linalg.norm(comparison.observed, axis=1)
    synthetic = np.linalg.norm(comparison.synthetics(trial.model, trial.shifts_s), axis=1)
    log_ratios = np.log((observed + _TINY) / (synthetic + _TINY))
    radiated = synthetic / [wave.gain_per_km for wave in comparison.waves]

    defects = {}
    for phase in (Phase.P, Phase.S):
        own = np.flatnonzero(comparison.has_weight & [wave.phase == phase for wave in comparison.waves])
        if len(own) < _LEAST_WAVES:
            continue
        off_node = own[radiated[own] > NODAL_SHARE * np.median(radiated[own])]
        log_gains = log_ratios[off_node] - np.median(log_ratios[off_node])
        largest_log_gain = max(math.log(LEAST_GAIN_ERROR), _OUTLIER_MEDIANS * np.median(np.abs(log_gains)))
        for at, log_gain in zip(off_node.tolist(), log_gains, strict=True):
            if is_reversed(upright[at], overturned[at]):
                defects[at] = f"reversed: it fits at {overturned[at]:.2f} turned over, and {upright[at]:.2f} as it is"
            elif abs(log_gain) > largest_log_gain:
                defects[at] = f"mis-scaled: {math.exp(log_gain):.2g} of its synthetic"
    return defects
