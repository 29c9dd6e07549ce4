"""Geiger's method: from a trial hypocentre to the nearest peak of the posterior.

Each step solves (GᵀWG + damping · I) step = GᵀWr, with the weights W that the likelihood gives at the last place. A
step that does not raise the density is tried again with more damping (Levenberg and Marquardt).
"""

from typing import cast

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.kernels import inner_kernel, kernel
from obspick.location.cholesky import factorise, solve
from obspick.location.density import (
    FORM_SHAPE,
    GRADIENT,
    NO_PICK,
    WEIGHTS,
    WORK_ROWS,
    Target,
    hold,
    linearise,
    log_density,
    predict_times,
    settle,
)
from obspick.location.state import DEPTH, EAST, LOG_DENSITY, NORTH, PEAK_SIZE, assign

# The schedule of the damping, and the counts of steps. Chosen by trial.
_TRIES_PER_STEP = 8
_DAMPING_FALL = 5
_DAMPING_RISE = 3
# The counts are NumPy's integers for the same reason as NO_PICK.
_STEPS = cast(int, np.int64(25))
_STEPS_WITHOUT_A_PICK = cast(int, np.int64(6))
# Gains in log density too small to go on for: that expected of one try, and that of all the steps at the last rate.
_LEAST_EXPECTED_GAIN = 1e-3
_LEAST_TOTAL_GAIN = 0.01
# One spare array holds the quadratic form, its Cholesky factor, a row of weights and a trial state.
_ROOT_ROW = FORM_SHAPE[0]
_WEIGHTS_ROW = _ROOT_ROW + 3
_TRIAL_ROW = _WEIGHTS_ROW + 1


@kernel
def spare_for(picks: int) -> Floats:
    return np.empty((_TRIAL_ROW + 1, max(PEAK_SIZE, picks)))


@inner_kernel
def maximise(target: Target, state: Floats, scale: float, skip: int, steps: int, work: Floats, spare: Floats) -> None:
    """Move a state towards its peak, without the pick `skip`, and give it its log density."""
    form = spare[:_ROOT_ROW]
    root = spare[_ROOT_ROW:_WEIGHTS_ROW]
    weights = spare[_WEIGHTS_ROW][: len(target.observed_s)]
    trial = spare[_TRIAL_ROW]

    predict_times(target, state, work)
    state[LOG_DENSITY] = log_density(target, state, scale, skip, work)
    damping = 0.0
    for _ in range(steps):
        assign(weights, work[WEIGHTS])
        linearise(target, state, work, form)
        against_top = state[DEPTH] <= target.top_km and form[GRADIENT, DEPTH] <= 0
        against_bottom = state[DEPTH] >= target.bottom_km and form[GRADIENT, DEPTH] >= 0
        if against_top or against_bottom:
            hold(form, DEPTH)
        gain = 0.0
        for _ in range(_TRIES_PER_STEP):
            factorise(form, damping, root)
            x, y, z = solve(root, form[GRADIENT, EAST], form[GRADIENT, NORTH], form[GRADIENT, DEPTH])
            trial[EAST] = state[EAST] + x
            trial[NORTH] = state[NORTH] + y
            trial[DEPTH] = state[DEPTH] + z
            trial[LOG_DENSITY] = settle(target, trial, scale, skip, weights, work)
            gain = trial[LOG_DENSITY] - state[LOG_DENSITY]
            if gain > 0:
                assign(state, trial)
                damping /= _DAMPING_FALL
                break
            expected = x * form[GRADIENT, EAST] + y * form[GRADIENT, NORTH] + z * form[GRADIENT, DEPTH]
            if expected < _LEAST_EXPECTED_GAIN:
                break
            # Twice the curvature along the failed step cuts it to a third.
            damping = max(_DAMPING_RISE * damping, 2 * expected / (x * x + y * y + z * z))
        if gain < _LEAST_TOTAL_GAIN / steps:
            break


@kernel
def maximise_all(target: Target, states: Floats, skips: int, scale: float) -> None:
    """Move each state to its peak. The last `skips` of them go at first without one pick each."""
    work, spare = np.empty((WORK_ROWS, len(target.observed_s))), spare_for(len(target.observed_s))
    first_skipping = len(states) - skips
    for i in range(len(states)):
        if i >= first_skipping:
            maximise(target, states[i], scale, i - first_skipping, _STEPS_WITHOUT_A_PICK, work, spare)
        maximise(target, states[i], scale, NO_PICK, _STEPS, work, spare)
