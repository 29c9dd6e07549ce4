"""Finds the peaks of the posterior with no starting guess, and how far the stated errors must be scaled up.

A coarse scan gives starts. From each, damped Geiger steps are taken while the errors shrink from large to their stated
size, so that a distant start does not settle on a few picks. Restarts from the best peak, at other depths, across
the array and without each pick in turn, find the other modes.
"""

import math
from typing import NamedTuple

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.kernels import kernel
from obspick.location.density import NO_PICK, TIMES, WEIGHTS, WORK_ROWS, Target, log_density, predict_times, settle
from obspick.location.geiger import maximise, maximise_all
from obspick.location.starts import mirrored_epicentre, other_depths_km, scanned_starts
from obspick.location.state import DEPTH, EPICENTRE, LOG_DENSITY, PEAK_SIZE, PLACE, STATE_SIZE, TIME, assign

# At level n the stated errors are multiplied by the nth power of this. Chosen by trial.
SCALE_STEP = 1.3
# Beyond this typical error, wrong picks explain a misfit better than understated errors do.
_MAX_SCALED_ERROR_S = 1.0
_LEAST_TOP_LEVEL = 2
# The prior probability that the stated errors are right. Chosen by trial.
_ERRORS_AS_STATED = 0.8
# Geiger steps at the first and last levels, and at those between, where the peak hardly moves. Chosen by trial.
_END_STEPS = 10
_MIDDLE_STEPS = 2
# With more picks than this, a restart without each costs much, and one pick matters little.
_MAX_SKIPS = 24
# A peak this far below the highest in log density is dropped: it is 160,000 times lower.
_LEAST_MODE_LOG_RATIO = 12.0
# Two peaks are one if they are this alike in log density, and closer than a fast wave runs in the best pick's error.
_SAME_LOG_DENSITY = 0.01
_FAST_KM_PER_S = 10


class Modes(NamedTuple):
    states: Floats
    """Rows of east, north, depth, origin time and log density, the highest first."""
    scale: float


@kernel
def _move_depths(target: Target, states: Floats, depths_km: Floats, scale: float) -> None:
    """Take the first states to new depths, keeping their weights on the picks."""
    work = np.empty((WORK_ROWS, len(target.observed_s)))
    for i in range(len(depths_km)):
        predict_times(target, states[i], work)
        log_density(target, states[i], scale, NO_PICK, work)
        states[i, DEPTH] = depths_km[i]
        settle(target, states[i], scale, NO_PICK, work[WEIGHTS], work)


@kernel
def _anneal(target: Target, starts: Floats, levels: int) -> Floats:
    """The state that each start reaches at each error scale: by level, then start."""
    work = np.empty((WORK_ROWS, len(target.observed_s)))
    reached = np.empty((levels, len(starts), PEAK_SIZE))
    for i in range(len(starts)):
        for level in range(levels - 1, -1, -1):
            steps = _END_STEPS if level in (0, levels - 1) else _MIDDLE_STEPS
            maximise(target, starts[i], SCALE_STEP**level, NO_PICK, steps, work)
            assign(reached[level, i], starts[i])
    return reached


def _highest(states: Floats) -> Floats:
    return states[states[:, LOG_DENSITY].argmax()]


def _no_skips(count: int) -> Floats:
    return np.full(count, float(NO_PICK))


def _with_other_modes(target: Target, states: Floats, scale: float) -> Floats:
    """The trials are the best state at other depths, then its mirror image, then itself without each pick."""
    best = _highest(states)
    depths_km = other_depths_km(target, best)
    picks = len(target.observed_s)
    skips = _no_skips(len(depths_km) + 1)
    if target.robust and STATE_SIZE < picks <= _MAX_SKIPS:
        skips = np.concatenate([skips, np.arange(picks)])
    trials = np.tile(best, (len(skips), 1))
    if not target.epicentre_is_fixed:
        trials[len(depths_km), EPICENTRE] = mirrored_epicentre(target, best)
    _move_depths(target, trials, depths_km, scale)
    maximise_all(target, trials, skips, scale)
    return np.concatenate([states, trials])


def _ranked(states: Floats, scale: float) -> Modes:
    states = states[np.argsort(-states[:, LOG_DENSITY], kind="stable")]
    lowest = states[0, LOG_DENSITY] - _LEAST_MODE_LOG_RATIO
    return Modes(states[states[:, LOG_DENSITY] >= lowest], scale)


def _level_count(target: Target) -> int:
    if not target.robust:
        return 1
    typical_s = np.sort(target.errors_s)[len(target.errors_s) // 2]
    top_level = int(math.log(_MAX_SCALED_ERROR_S / typical_s, SCALE_STEP))
    return 1 + max(top_level, _LEAST_TOP_LEVEL)


def _median_level(target: Target, reached: Floats, as_stated: Floats) -> int:
    """The median of the posterior of the error scale s.

    A level's evidence is its peak density, times the volume s^unknowns that the peak fills, times its prior. Above
    level 0 the prior is (1 − p)(step − 1) / s, which sums to 1 − p, where p is that of the stated errors.
    """
    peaks = reached[:, :, LOG_DENSITY].max(axis=1)
    log_evidence = peaks + (target.unknowns - 1) * math.log(SCALE_STEP) * np.arange(len(reached))
    log_evidence += math.log((1 - _ERRORS_AS_STATED) * (SCALE_STEP - 1))
    log_evidence[0] = as_stated[:, LOG_DENSITY].max() + math.log(_ERRORS_AS_STATED)
    cumulative = np.exp(log_evidence - log_evidence.max()).cumsum()
    return int(cumulative.searchsorted(cumulative[-1] / 2))


def find_modes(target: Target) -> Modes:
    reached = _anneal(target, scanned_starts(target), _level_count(target))
    as_stated = _with_other_modes(target, reached[0], 1.0)
    level = _median_level(target, reached, as_stated)
    if level == 0:
        return _ranked(as_stated, 1.0)
    scale = SCALE_STEP**level
    states = np.vstack([reached[level], _highest(as_stated)])
    maximise_all(target, states, _no_skips(len(states)), scale)
    return _ranked(_with_other_modes(target, states, scale), scale)


def repeats(alike: np.ndarray) -> np.ndarray:
    """Which rows are like an earlier one, given which are like which. Each is like itself."""
    return alike.argmax(axis=1) < np.arange(len(alike))


def refined(target: Target, modes: Modes) -> Modes:
    """The same peaks after a small change in the target."""
    apart = np.abs(modes.states[:, None] - modes.states)
    equally_high = apart[..., LOG_DENSITY] < _SAME_LOG_DENSITY
    # Height alone would not do: mirror images are equally high.
    close = apart[..., PLACE].max(axis=2) < _FAST_KM_PER_S * modes.scale * target.errors_s.min()
    repeated = repeats(equally_high & close)
    states = modes.states[~repeated]
    states[:, DEPTH] = np.clip(states[:, DEPTH], target.top_km, target.bottom_km)
    maximise_all(target, states, _no_skips(len(states)), modes.scale)
    return _ranked(states, modes.scale)


def residuals_at(target: Target, modes: Modes, work: Floats) -> Floats:
    """The residuals at the highest peak, whose times and weights are left in `work`."""
    peak = modes.states[0]
    predict_times(target, peak, work)
    log_density(target, peak, modes.scale, NO_PICK, work)
    return target.observed_s - work[TIMES] - peak[TIME]
