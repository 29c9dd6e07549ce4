"""The posterior density of a hypocentre, and its local quadratic form.

A state is east, north and depth in km and an origin time in s. Under the robust likelihood each pick is either
good, with a Gaussian error, or an outlier, with a wide Cauchy error whose tail lets even a day's slip pull on nothing.
`scale` multiplies every stated error.
"""

import math
from typing import NamedTuple

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.kernels import kernel
from obspick.traveltime.tables import TimeGrids, look_up

OUTLIER_RATE = 0.05
OUTLIER_WIDTH_S = 1.5
MAX_RANGE_KM = 1000.0
# Rows of the scratch array that the kernels share. The three from SLOPES hold derivatives.
TIMES, WEIGHTS, OUTLIERS, SLOPES, WORK_ROWS = 0, 1, 2, 3, 6
_STEP_KM = 0.002


class Target(NamedTuple):
    """Everything that the density depends on."""

    time_grids: TimeGrids
    depths_km: Floats
    receivers: Floats
    observed_s: Floats
    errors_s: Floats
    top_km: float
    bottom_km: float
    """Equal to `top_km` for a fixed depth."""
    reach_km: float
    """The prior is flat this far from the frame's centre, and then falls as the fourth power of distance."""
    depth_reach_km: float
    """The prior halves this far below the top."""
    robust: bool


@kernel
def predict_times(target: Target, state: Floats, work: Floats) -> None:
    look_up(target.time_grids, target.depths_km, target.receivers, state[0], state[1], state[2], work[TIMES])


@kernel
def best_time(target: Target, work: Floats, weights: Floats) -> float:
    """The origin time that these weights give for the travel times in `work`."""
    total = weighted = 0.0
    for i in range(len(weights)):
        total += weights[i]
        weighted += weights[i] * (target.observed_s[i] - work[TIMES, i])
    return weighted / total


@kernel
def log_density(target: Target, state: Floats, scale: float, skip: int, work: Floats) -> float:
    """Needs the travel times in `work`, and leaves each pick's weight and outlier probability there."""
    range_square = state[0] ** 2 + state[1] ** 2
    height = state[2] - target.top_km
    product = 1 / (1 + ((range_square + height**2) / target.reach_km**2) ** 2)
    product /= 1 + (height / target.depth_reach_km) ** 2
    total = 0.0
    for i in range(len(target.observed_s)):
        residual = target.observed_s[i] - work[TIMES, i] - state[3]
        error = target.errors_s[i] * scale
        inverse = 1 / error
        square = (residual * inverse) ** 2
        if i == skip:
            work[WEIGHTS, i], work[OUTLIERS, i] = 0.0, 1.0
        elif target.robust:
            width = max(OUTLIER_WIDTH_S, 5 * error)
            tail = 1 / (width * width + residual * residual)
            bad = OUTLIER_RATE / math.pi * width * tail
            good = (1 - OUTLIER_RATE) / math.sqrt(2 * math.pi) * inverse
            good *= math.exp(-square / 2) if square < 150 else 0.0
            doubt = bad / (good + bad)
            work[WEIGHTS, i], work[OUTLIERS, i] = (1 - doubt) * inverse * inverse + 2 * doubt * tail, doubt
            # One logarithm for many picks.
            product *= good + bad
            if not 1e-200 < product < 1e200:
                total, product = total + math.log(product), 1.0
        else:
            work[WEIGHTS, i], work[OUTLIERS, i] = inverse * inverse, 0.0
            total -= square / 2
    return total + math.log(product)


@kernel
def settle(target: Target, state: Floats, scale: float, skip: int, weights: Floats, work: Floats) -> float:
    """Bring a state inside the search volume, give it the origin time of these weights, and return its density."""
    state[2] = min(max(state[2], target.top_km), target.bottom_km)
    shrink = MAX_RANGE_KM / max(math.sqrt(state[0] ** 2 + state[1] ** 2), MAX_RANGE_KM)
    state[0], state[1] = state[0] * shrink, state[1] * shrink
    predict_times(target, state, work)
    state[3] = best_time(target, work, weights)
    return log_density(target, state, scale, skip, work)


@kernel
def linearise(target: Target, state: Floats, work: Floats, form: Floats) -> None:
    """Fill `form` with the precision matrix (rows 0–2), the uphill gradient (3) and the mean time slopes (4).

    `work` must hold the state's times and weights. The origin time is eliminated by centring the slopes.
    """
    count = len(target.observed_s)
    total = 0.0
    for i in range(count):
        total += work[WEIGHTS, i]
    down_km = -_STEP_KM if state[2] + _STEP_KM > target.bottom_km else _STEP_KM
    height = state[2] - target.top_km
    square = state[0] ** 2 + state[1] ** 2 + height**2
    pull = 4 * square / (target.reach_km**4 + square**2)
    for a in range(3):
        step, slopes = down_km if a == 2 else _STEP_KM, work[SLOPES + a]
        east, north, depth = (
            state[0] + step * (a == 0),
            state[1] + step * (a == 1),
            state[2] + step * (a == 2),
        )
        look_up(target.time_grids, target.depths_km, target.receivers, east, north, depth, slopes)
        mean = uphill = 0.0
        for i in range(count):
            slopes[i] = (slopes[i] - work[TIMES, i]) / step
            mean += work[WEIGHTS, i] * slopes[i] / total
        for i in range(count):
            slopes[i] -= mean
            uphill += work[WEIGHTS, i] * slopes[i] * (target.observed_s[i] - work[TIMES, i] - state[3])
        for b in range(a + 1):
            product = 0.0
            for i in range(count):
                product += work[WEIGHTS, i] * slopes[i] * work[SLOPES + b, i]
            form[a, b] = form[b, a] = product
        prior = pull + (2 / (target.depth_reach_km**2 + height**2) if a == 2 else 0.0)
        form[a, a] += prior + 0.1 / (target.reach_km**2 + square)
        form[3, a], form[4, a] = uphill - prior * (height if a == 2 else state[a]), mean


@kernel
def hold_depth(form: Floats) -> None:
    for a in range(4):
        form[a, 2] = 0.0
    form[2, 0], form[2, 1], form[2, 2] = 0.0, 0.0, 1.0


@kernel
def factorise(form: Floats, damping: float, root: Floats) -> None:
    """The lower Cholesky factor of the damped precision matrix."""
    for a in range(3):
        for b in range(a + 1):
            rest = form[a, b] + (damping if a == b else 0.0)
            for c in range(b):
                rest -= root[a, c] * root[b, c]
            root[a, b] = math.sqrt(max(rest, 1e-12 * form[a, a])) if a == b else rest / root[b, b]


@kernel
def unwhiten(root: Floats, a: float, b: float, c: float) -> tuple[float, float, float]:
    """Turn a standard normal vector into one with the covariance that `root` stands for."""
    z = c / root[2, 2]
    y = (b - root[2, 1] * z) / root[1, 1]
    return (a - root[1, 0] * y - root[2, 0] * z) / root[0, 0], y, z


@kernel
def solve(root: Floats, x: float, y: float, z: float) -> tuple[float, float, float]:
    """The covariance times a vector."""
    a = x / root[0, 0]
    b = (y - root[1, 0] * a) / root[1, 1]
    return unwhiten(root, a, b, (z - root[2, 0] * a - root[2, 1] * b) / root[2, 2])


@kernel
def assign(destination: Floats, values: Floats) -> None:
    """Copy a vector. Slice assignment takes numba seconds to compile."""
    for i in range(len(destination)):
        destination[i] = values[i]


def scratch(target: Target) -> Floats:
    return np.empty((WORK_ROWS, len(target.observed_s)))
