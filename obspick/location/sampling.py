"""Draws the posterior by incremental mixture importance sampling (after Raftery and Bao 2010).

The proposal starts as a Student-t component on each peak. Further components go where the weights show the
proposal to be thinnest, each shaped by the local curvature, until the weights are even. So it follows curved and
split regions, and works alike for a region metres or tens of kilometres across.

A sample's place is drawn from one component, and its origin time from about the best at that place. Its weight is

    posterior density / (sum of all components' densities at its place · density of its origin time)
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from obspick.domain.geodesy import Floats
from obspick.kernels import hot_kernel, kernel
from obspick.location.cholesky import unwhiten
from obspick.location.components import label_modes, shape_component
from obspick.location.density import (
    MAX_RANGE_KM,
    NO_PICK,
    OUTLIERS,
    WORK_ROWS,
    Target,
    best_time,
    log_density,
    predict_times,
)
from obspick.location.modes import Modes, distinct
from obspick.location.state import DEPTH, EAST, LOG_DENSITY, NORTH, PEAK_SIZE, STATE_SIZE, TIME, assign

# How much is drawn, which trades time against the scatter of the result. Chosen by trial.
_BATCH = 96  # Samples to a component.
_MAX_SEEDS = 8
_MIN_COMPONENTS = 10
_MIN_BEYOND_SEEDS = 4
_MAX_COMPONENTS = 48
_EFFECTIVE_SAMPLES = 600.0  # (Σw)² / Σw², at which the weights are even enough.
# Student's t falls as the power (freedom + dimensions) / 2. This sum makes it a fourth power, which is quick.
_FREEDOM_PLUS_DIMENSIONS = 8
# Tails a little heavier than a Gaussian's, so that no origin time gets a huge weight.
_TIME_FREEDOM = 6
# Keeps a weight, and its square, from overflowing.
_MAX_LOG_RATIO = 200.0
# Two peaks are one seed if they lie closer than a slow wave runs within the best pick's error.
_SLOW_KM_PER_S = 3

# The column of a draw after its state.
_LOG_TIME_DENSITY = STATE_SIZE
# Rows of the samples after their state: the proposal's density, its largest term, whose that is, and the weight.
_SAMPLE_ROWS = STATE_SIZE + 4
_PROPOSAL, _LARGEST, _OWNER, _WEIGHT = range(STATE_SIZE, _SAMPLE_ROWS)


class Samples(NamedTuple):
    states: Floats
    weights: Floats
    """They sum to 1."""
    outliers: Floats
    """Each pick's outlier probability at each state."""
    mode: NDArray[np.intp]
    """A label shared by the states of one mode."""


@cache
def _draws(free_axes: tuple[int, ...]) -> Floats:
    """Fixed Student-t draws in opposite pairs: three of place, one of origin time, and the last one's log density."""
    random = np.random.default_rng(0)
    count = _BATCH * _MAX_COMPONENTS // 2
    freedom = _FREEDOM_PLUS_DIMENSIONS - len(free_axes)
    places = random.standard_normal((count, 3))
    places[:, [axis for axis in range(3) if axis not in free_axes]] = 0.0
    places /= np.sqrt(random.chisquare(freedom, (count, 1)) / freedom)
    half = np.column_stack([places, random.standard_t(_TIME_FREEDOM, count)])
    draws = np.stack([half, -half], axis=1).reshape(-1, STATE_SIZE)
    log_time_density = -(_TIME_FREEDOM + 1) / 2 * np.log1p(draws[:, TIME] ** 2 / _TIME_FREEDOM)
    return np.column_stack([draws, log_time_density])


@hot_kernel
def _add_to_proposal(
    root: Floats, centre: Floats, label: int, freedom: float, samples: Floats, start: int, end: int
) -> None:
    """Add a component's density, det L / (1 + |Lᵀ offset|² / freedom)⁴, and note where it is the largest."""
    # Plain numbers and rows let the compiler vectorise the loop.
    xx, yx, zx = root[0, 0], root[1, 0], root[2, 0]
    yy, zy = root[1, 1], root[2, 1]
    zz = root[2, 2]
    east, north, depth = centre[EAST], centre[NORTH], centre[DEPTH]
    determinant = xx * yy * zz
    per_freedom = 1 / freedom
    xs, ys, zs = samples[EAST, start:end], samples[NORTH, start:end], samples[DEPTH, start:end]
    total = samples[_PROPOSAL, start:end]
    largest = samples[_LARGEST, start:end]
    owner = samples[_OWNER, start:end]
    for i in range(end - start):
        x, y, z = xs[i] - east, ys[i] - north, zs[i] - depth
        square = (xx * x + yx * y + zx * z) ** 2 + (yy * y + zy * z) ** 2 + (zz * z) ** 2
        base = 1 + square * per_freedom
        density = determinant / (base * base * base * base)
        total[i] += density
        owner[i] = label if density > largest[i] else owner[i]
        largest[i] = max(density, largest[i])


@kernel
def _sample(target: Target, seeds: Floats, scale: float, draws: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """The samples (a column each), their outlier probabilities, and the components' centres and pick weights."""
    picks = len(target.observed_s)
    dimensions = (0.0 if target.epicentre_is_fixed else 2.0) + (1.0 if target.bottom_km > target.top_km else 0.0)
    freedom = _FREEDOM_PLUS_DIMENSIONS - dimensions
    work = np.empty((WORK_ROWS, picks))
    state = np.empty(STATE_SIZE)
    centres = np.empty((_MAX_COMPONENTS, PEAK_SIZE))
    roots = np.zeros((_MAX_COMPONENTS, 3, 3))
    pick_weights = np.empty((_MAX_COMPONENTS, picks))
    samples = np.empty((_SAMPLE_ROWS, len(draws)))
    posterior = np.empty(len(draws))  # Over the density of the origin time's draw.
    outliers = np.empty((len(draws), picks))
    count = heaviest = components = int(np.int64(0))  # No constant, for which numba would compile its callees anew.
    for k in range(_MAX_COMPONENTS):
        # A component on each seed, a second on the highest, and then each on the heaviest sample.
        components = k + 1
        centre = centres[k]
        if k <= len(seeds) or count == 0:
            assign(centre, seeds[k % len(seeds)])
        else:
            for a in range(STATE_SIZE):
                centre[a] = samples[a, heaviest]
        shape_component(target, centre, scale, pick_weights[k], roots[k], work)
        time_precision = 0.0
        for i in range(picks):
            time_precision += pick_weights[k, i]
        time_error = 1 / math.sqrt(time_precision)

        # Draw its batch, and keep what falls inside the search volume.
        first_new = count
        for j in range(k * _BATCH, (k + 1) * _BATCH):
            x, y, z = unwhiten(roots[k], draws[j, EAST], draws[j, NORTH], draws[j, DEPTH])
            state[EAST] = centre[EAST] + x
            state[NORTH] = centre[NORTH] + y
            state[DEPTH] = centre[DEPTH] + z
            too_far = state[EAST] ** 2 + state[NORTH] ** 2 > MAX_RANGE_KM**2
            if too_far or not target.top_km <= state[DEPTH] <= target.bottom_km:
                continue
            predict_times(target, state, work)
            state[TIME] = best_time(target, work, pick_weights[k]) + time_error * draws[j, TIME]
            over_peak = log_density(target, state, scale, NO_PICK, work) - seeds[0, LOG_DENSITY]
            log_ratio = over_peak - draws[j, _LOG_TIME_DENSITY]
            posterior[count] = math.exp(min(log_ratio, _MAX_LOG_RATIO)) * time_error
            for a in range(STATE_SIZE):
                samples[a, count] = state[a]
            for row in range(STATE_SIZE, _SAMPLE_ROWS):
                samples[row, count] = 0.0
            for i in range(picks):
                outliers[count, i] = work[OUTLIERS, i]
            count += 1

        # Weigh every sample anew. The old ones lack only the new component.
        for j in range(components):
            _add_to_proposal(roots[j], centres[j], j, freedom, samples, first_new if j < k else 0, count)
        total = squares = largest = 0.0
        for i in range(count):
            weight = posterior[i] / samples[_PROPOSAL, i]
            samples[_WEIGHT, i] = weight
            total += weight
            squares += weight * weight
            if weight > largest:
                largest = weight
                heaviest = i
        enough_components = components >= max(_MIN_COMPONENTS, len(seeds) + _MIN_BEYOND_SEEDS)
        if enough_components and total * total > _EFFECTIVE_SAMPLES * squares:
            break
    return samples[:, :count], outliers[:count], centres[:components], pick_weights[:components]


def _seeds(target: Target, modes: Modes) -> Floats:
    """The highest peaks, without repeats."""
    close_km = _SLOW_KM_PER_S * modes.scale * min(target.errors_s.tolist())
    return distinct(modes.states, close_km, math.inf)[:_MAX_SEEDS]


def sample(target: Target, modes: Modes) -> Samples:
    draws = _draws(target.free_axes)
    samples, outliers, centres, pick_weights = _sample(target, _seeds(target, modes), modes.scale, draws)
    total = samples[_WEIGHT].sum()
    if not total > 0:
        # Picks so inconsistent that the posterior is a point in a corner of the search volume.
        peak = modes.states[:1, :STATE_SIZE]
        return Samples(peak, np.ones(1), np.zeros((1, outliers.shape[1])), np.zeros(1, np.intp))
    order = (-centres[:, LOG_DENSITY]).argsort(kind="stable").astype(float)
    mode_of_component = label_modes(target, centres, pick_weights, order, modes.scale).astype(np.intp)
    owners = samples[_OWNER].astype(np.intp)
    return Samples(samples[:STATE_SIZE].copy().T, samples[_WEIGHT] / total, outliers, mode_of_component.take(owners))
