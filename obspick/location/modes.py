"""Finds the peaks of the posterior with no starting guess, and how far the stated errors must be scaled up.

A coarse scan gives starts. From each, damped Geiger steps are taken while the errors shrink from large to their stated
size, so that a distant start does not settle on a few picks. Restarts from the best peak, at other depths, across
the array and without each pick in turn, find the other modes.
"""

import math
from typing import NamedTuple

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.kernels import inner_kernel, kernel
from obspick.location.density import NO_PICK, TIMES, WEIGHTS, WORK_ROWS, Target, settle, weigh
from obspick.location.geiger import maximise, maximise_all, spare_for
from obspick.location.starts import OTHER_DEPTHS, mirror, other_depth_km, scanned_starts
from obspick.location.state import DEPTH, EAST, LOG_DENSITY, NORTH, PEAK_SIZE, STATE_SIZE, TIME, assign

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
def _anneal(target: Target, starts: Floats, levels: int) -> Floats:
    """The state that each start reaches at each error scale: by level, then start."""
    work, spare = np.empty((WORK_ROWS, len(target.observed_s))), spare_for(len(target.observed_s))
    reached = np.empty((levels, len(starts), PEAK_SIZE))
    for i in range(len(starts)):
        for level in range(levels - 1, -1, -1):
            steps = _END_STEPS if level in (0, levels - 1) else _MIDDLE_STEPS
            maximise(target, starts[i], SCALE_STEP**level, NO_PICK, steps, work, spare)
            assign(reached[level, i], starts[i])
    return reached


@inner_kernel
def _highest(states: Floats) -> int:
    best = 0
    for i in range(len(states)):
        if states[i, LOG_DENSITY] > states[best, LOG_DENSITY]:
            best = i
    return best


@kernel
def _with_trials(target: Target, states: Floats, skips: int, scale: float) -> Floats:
    """The trials are the best state at other depths, then its mirror image, then itself so many times more."""
    best = states[_highest(states)]
    work = np.empty((WORK_ROWS, len(target.observed_s)))
    every = np.empty((len(states) + OTHER_DEPTHS + 1 + skips, PEAK_SIZE))
    for i in range(len(every)):
        trial, number = every[i], i - len(states)
        assign(trial, states[i] if number < 0 else best)
        if 0 <= number < OTHER_DEPTHS:
            # It keeps its weights on the picks.
            weigh(target, trial, scale, work)
            trial[DEPTH] = other_depth_km(target.top_km, target.bottom_km, best, number)
            settle(target, trial, scale, NO_PICK, work[WEIGHTS], work)
        elif number == OTHER_DEPTHS and not target.epicentre_is_fixed:
            mirror(target.lookup.receivers, trial)
    return every


def _with_other_modes(target: Target, states: Floats, scale: float) -> Floats:
    picks = len(target.observed_s)
    skips = picks if target.robust and STATE_SIZE < picks <= _MAX_SKIPS else 0
    every = _with_trials(target, states, skips, scale)
    maximise_all(target, every[len(states) :], skips, scale)
    return every


def _ranked(states: Floats, scale: float) -> Modes:
    heights = states[:, LOG_DENSITY].tolist()
    lowest = max(heights) - _LEAST_MODE_LOG_RATIO
    order = sorted(range(len(heights)), key=heights.__getitem__, reverse=True)
    return Modes(states.take([i for i in order if heights[i] >= lowest], axis=0), scale)


def _level_count(target: Target) -> int:
    if not target.robust:
        return 1
    typical_s = sorted(target.errors_s.tolist())[len(target.errors_s) // 2]
    top_level = int(math.log(_MAX_SCALED_ERROR_S / typical_s, SCALE_STEP))
    return 1 + max(top_level, _LEAST_TOP_LEVEL)


@kernel
def _median_level(unknowns: int, reached: Floats, as_stated: Floats) -> int:
    """The median of the posterior of the error scale s.

    A level's evidence is its peak density, times the volume s^unknowns that the peak fills, times its prior. Above
    level 0 the prior is (1 − p)(step − 1) / s, which sums to 1 − p, where p is that of the stated errors.
    """
    log_evidence = np.empty(len(reached))
    log_evidence[0] = greatest = as_stated[_highest(as_stated), LOG_DENSITY] + math.log(_ERRORS_AS_STATED)
    for level in range(1, len(reached)):
        log_evidence[level] = reached[level, _highest(reached[level]), LOG_DENSITY]
        log_evidence[level] += (unknowns - 1) * math.log(SCALE_STEP) * level
        log_evidence[level] += math.log((1 - _ERRORS_AS_STATED) * (SCALE_STEP - 1))
        greatest = max(greatest, log_evidence[level])
    whole = so_far = 0.0
    for level in range(len(reached)):
        whole += math.exp(log_evidence[level] - greatest)
    for level in range(len(reached)):
        so_far += math.exp(log_evidence[level] - greatest)
        if so_far >= whole / 2:
            return level
    return 0


def find_modes(target: Target) -> Modes:
    reached = _anneal(target, scanned_starts(target), _level_count(target))
    as_stated = _with_other_modes(target, reached[0], 1.0)
    level = _median_level(target.unknowns, reached, as_stated)
    if level == 0:
        return _ranked(as_stated, 1.0)
    scale = SCALE_STEP**level
    states = np.vstack([reached[level], as_stated[as_stated[:, LOG_DENSITY].argmax()]])
    maximise_all(target, states, 0, scale)
    return _ranked(_with_other_modes(target, states, scale), scale)


@kernel
def distinct(states: Floats, close_km: float, close_in_height: float) -> Floats:
    """Those that are like no earlier one both in place and in log density."""
    kept = np.empty((len(states), PEAK_SIZE))
    count = 0
    for i in range(len(states)):
        for j in range(i):
            apart_km = 0.0
            for axis in (EAST, NORTH, DEPTH):
                apart_km = max(apart_km, abs(states[i, axis] - states[j, axis]))
            if apart_km < close_km and abs(states[i, LOG_DENSITY] - states[j, LOG_DENSITY]) < close_in_height:
                break
        else:
            assign(kept[count], states[i])
            count += 1
    return kept[:count]


def refined(target: Target, modes: Modes) -> Modes:
    """The same peaks after a small change in the target."""
    # Height alone would not do: mirror images are equally high.
    states = distinct(modes.states, _FAST_KM_PER_S * modes.scale * min(target.errors_s.tolist()), _SAME_LOG_DENSITY)
    states[:, DEPTH] = [min(max(depth_km, target.top_km), target.bottom_km) for depth_km in states[:, DEPTH].tolist()]
    maximise_all(target, states, 0, modes.scale)
    return _ranked(states, modes.scale)


def residuals_at(target: Target, modes: Modes, work: Floats) -> Floats:
    """The residuals at the highest peak, whose times and weights are left in `work`."""
    peak = modes.states[0]
    weigh(target, peak, modes.scale, work)
    return target.observed_s - work[TIMES] - peak[TIME]
