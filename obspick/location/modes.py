"""Finds the peaks of the posterior with no starting guess, and how far the stated errors must be scaled up.

A coarse scan gives starts. From each, damped Geiger steps climb while the errors shrink from large to their stated
size, so that a distant start does not settle on a few picks. Restarts from the best peak, at other depths, across
the array and without each pick in turn, find the other modes.
"""

import math
from typing import NamedTuple

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.kernels import kernel
from obspick.location.density import (
    MAX_RANGE_KM,
    TIMES,
    WEIGHTS,
    WORK_ROWS,
    Target,
    assign,
    factorise,
    hold_depth,
    linearise,
    log_density,
    predict_times,
    settle,
    solve,
)
from obspick.traveltime.tables import EAST, NORTH, look_up_many

SCALE_STEP = 1.3
# Beyond this typical error, wrong picks explain a misfit better than understated errors do.
_MAX_SCALED_ERROR_S = 1.0
_ERRORS_AS_STATED = 0.8
_RINGS, _SPOKES, _STARTS = 9, 10, 7
_MAX_SKIPS = 24
_LEAST_MODE_LOG_RATIO = 12.0


class Modes(NamedTuple):
    states: Floats
    """Rows of east, north, depth, origin time and log density, the highest first."""
    scale: float


@kernel
def climb(target: Target, state: Floats, scale: float, skip: int, steps: int, work: Floats) -> None:
    """Move a state uphill, and put its log density in its fifth place."""
    spare = np.zeros((9, max(5, len(target.observed_s))))
    form, root, trial, weights = spare[:5], spare[5:8], np.empty(5), spare[8][: len(target.observed_s)]
    predict_times(target, state, work)
    state[4] = log_density(target, state, scale, skip, work)
    damping = 0.0
    for _ in range(steps):
        assign(weights, work[WEIGHTS])
        linearise(target, state, work, form)
        if (state[2] <= target.top_km and form[3, 2] <= 0) or (state[2] >= target.bottom_km and form[3, 2] >= 0):
            hold_depth(form)
        gain = 0.0
        for _ in range(8):
            factorise(form, damping, root)
            x, y, z = solve(root, form[3, 0], form[3, 1], form[3, 2])
            trial[0], trial[1], trial[2] = state[0] + x, state[1] + y, state[2] + z
            trial[4] = settle(target, trial, scale, skip, weights, work)
            gain = trial[4] - state[4]
            expected = x * form[3, 0] + y * form[3, 1] + z * form[3, 2]
            if gain > 0:
                assign(state, trial)
                damping /= 5
                break
            if expected < 1e-3:
                break
            # Twice the curvature along the failed step cuts it to a third.
            damping = max(3 * damping, 2 * expected / (x * x + y * y + z * z))
        if gain < 0.01 / steps:
            break


@kernel
def climb_all(target: Target, states: Floats, skips: Floats, scale: float) -> None:
    """Climb from each state, at first without the pick that `skips` names for it, if any."""
    work = np.empty((WORK_ROWS, len(target.observed_s)))
    for i in range(len(states)):
        if skips[i] >= 0:
            climb(target, states[i], scale, int(skips[i]), 6, work)
        climb(target, states[i], scale, int(min(skips[i], -1.0)), 25, work)


@kernel
def _move_depths(target: Target, states: Floats, depths_km: Floats, scale: float) -> None:
    """Take each state to a new depth, keeping its verdicts on the picks."""
    work = np.empty((WORK_ROWS, len(target.observed_s)))
    for i in range(len(depths_km)):
        predict_times(target, states[i], work)
        log_density(target, states[i], scale, -1, work)
        states[i, 2] = depths_km[i]
        settle(target, states[i], scale, -1, work[WEIGHTS], work)


@kernel
def _anneal(target: Target, starts: Floats, levels: int) -> Floats:
    """The state that each start reaches at each error scale: by level, then start."""
    work = np.empty((WORK_ROWS, len(target.observed_s)))
    reached = np.empty((levels, len(starts), 5))
    for i in range(len(starts)):
        for level in range(levels - 1, -1, -1):
            steps = 10 if level in (0, levels - 1) else 2
            climb(target, starts[i], SCALE_STEP**level, -1, steps, work)
            assign(reached[level, i], starts[i])
    return reached


def _trial_depths(target: Target, wanted_km: Floats) -> Floats:
    """Depths below the top, squeezed smoothly into the range allowed."""
    span_km = target.bottom_km - target.top_km
    return target.top_km + wanted_km * span_km / (wanted_km + span_km)


def _starts(target: Target) -> Floats:
    """The points of a polar grid that fit best by least absolute residuals, one to a spoke."""
    aperture_km = max(np.hypot(target.receivers[:, EAST], target.receivers[:, NORTH]).max(), 0.01)
    radii = aperture_km / 8 * (0.6 * MAX_RANGE_KM * 8 / aperture_km) ** (np.arange(_RINGS) / (_RINGS - 1)) ** 1.4
    turns = (np.arange(_SPOKES)[:, None] + np.arange(_RINGS) / 2) * (2 * np.pi / _SPOKES)
    points: Floats = np.empty((_SPOKES, 2, _RINGS, 3))
    points[..., 0], points[..., 1] = (radii * np.sin(turns))[:, None], (radii * np.cos(turns))[:, None]
    points[..., 2] = _trial_depths(target, np.outer([0.15, 1.0], np.minimum(radii + aperture_km / 2, 50)))
    points = points.reshape(-1, 3)
    offsets = target.observed_s - look_up_many(target.time_grids, target.depths_km, target.receivers, points)
    origin_s = np.sort(offsets, axis=1)[:, offsets.shape[1] // 2]
    misfits = np.abs(offsets - origin_s[:, None]).sum(axis=1).reshape(_SPOKES, -1)
    best = misfits.argmin(axis=1) + np.arange(_SPOKES) * misfits.shape[1]
    # Inside the array the valleys are narrow, so one start is always there.
    chosen = np.append(best[np.argsort(misfits.min(axis=1))[: _STARTS - 1]], 0)
    return np.column_stack([points[chosen], origin_s[chosen], np.zeros(_STARTS)])


def _mirrored(target: Target, state: Floats) -> Floats:
    """The state across the array's long axis. Stations in a line cannot tell the two sides apart."""
    places = target.receivers[:, [EAST, NORTH]]
    centre = places.mean(axis=0)
    (ee, en), (_, nn) = (places - centre).T @ (places - centre)
    angle = math.atan2(2 * en, ee - nn) / 2
    across = np.array([-math.sin(angle), math.cos(angle)])
    return state[:2] - 2 * ((state[:2] - centre) @ across) * across


def _with_other_modes(target: Target, states: Floats, scale: float) -> Floats:
    best = states[states[:, 4].argmax()]
    height_km = best[2] - target.top_km + 0.1 * math.hypot(best[0], best[1]) + 0.5
    depths_km = _trial_depths(target, height_km * np.array([0.05, 0.3, 0.6, 1.2, 2.5, 6.0]))
    count = len(target.observed_s)
    skips = np.arange(count if target.robust and 4 < count <= _MAX_SKIPS else 0)
    trials = np.tile(best, (len(depths_km) + 1 + len(skips), 1))
    trials[len(depths_km), :2] = _mirrored(target, best)
    _move_depths(target, trials, depths_km, scale)
    climb_all(target, trials, np.concatenate([np.full(len(depths_km) + 1, -1.0), skips]), scale)
    return np.concatenate([states, trials])


def _ranked(states: Floats, scale: float) -> Modes:
    states = states[np.argsort(-states[:, 4], kind="stable")]
    return Modes(states[states[:, 4] >= states[0, 4] - _LEAST_MODE_LOG_RATIO], scale)


def find_modes(target: Target) -> Modes:
    typical_s = np.sort(target.errors_s)[len(target.errors_s) // 2]
    levels = 1 + max(int(math.log(_MAX_SCALED_ERROR_S / typical_s, SCALE_STEP)), 2) if target.robust else 1
    reached = _anneal(target, _starts(target), levels)
    as_stated = _with_other_modes(target, reached[0], 1.0)

    # Each scale's evidence: its peak, the volume that the unknowns then fill, and a prior that falls as 1/scale.
    unknowns = 3 + (target.bottom_km > target.top_km)
    evidence = reached[:, :, 4].max(axis=1) + (unknowns - 1) * math.log(SCALE_STEP) * np.arange(levels)
    evidence += math.log((1 - _ERRORS_AS_STATED) * (SCALE_STEP - 1))
    evidence[0] = as_stated[:, 4].max() + math.log(_ERRORS_AS_STATED)
    shares = np.exp(evidence - evidence.max()).cumsum()
    level = int(shares.searchsorted(shares[-1] / 2))
    if level == 0:
        return _ranked(as_stated, 1.0)
    scale = SCALE_STEP**level
    states = np.vstack([reached[level], as_stated[as_stated[:, 4].argmax()]])
    climb_all(target, states, np.full(len(states), -1.0), scale)
    return _ranked(_with_other_modes(target, states, scale), scale)


def refined(target: Target, modes: Modes) -> Modes:
    """The same peaks after a small change in the target."""
    # Height alone would not do: mirror images are equally high.
    apart = np.abs(modes.states[:, None] - modes.states)
    same = (apart[..., 4] < 0.01) & (apart[..., :3].max(axis=2) < 10 * modes.scale * target.errors_s.min())
    states = modes.states[~np.tril(same, -1).any(axis=1)]
    states[:, 2] = np.clip(states[:, 2], target.top_km, target.bottom_km)
    climb_all(target, states, np.full(len(states), -1.0), modes.scale)
    return _ranked(states, modes.scale)


def residuals_at(target: Target, modes: Modes, work: Floats) -> Floats:
    """The residuals at the highest peak, whose times and weights are left in `work`."""
    predict_times(target, modes.states[0], work)
    log_density(target, modes.states[0], modes.scale, -1, work)
    return target.observed_s - work[TIMES] - modes.states[0, 3]
