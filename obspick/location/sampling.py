"""Draws the posterior by incremental mixture importance sampling (after Raftery and Bao 2010).

The proposal starts as a Student-t component on each peak. Further components go where the weights show the
proposal to be thinnest, each shaped by the local curvature, until the weights are even. So it follows curved and
split regions, and works alike for a region metres or tens of kilometres across.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from obspick.domain.geodesy import Floats
from obspick.kernels import kernel
from obspick.location.density import (
    MAX_RANGE_KM,
    OUTLIERS,
    WEIGHTS,
    WORK_ROWS,
    Target,
    assign,
    best_time,
    factorise,
    hold_depth,
    linearise,
    log_density,
    predict_times,
    settle,
    solve,
    unwhiten,
)
from obspick.location.modes import Modes

_BATCH = 96
_MIN_COMPONENTS, _MAX_COMPONENTS, _MAX_SEEDS = 10, 48, 8
_EFFECTIVE_SAMPLES = 600.0
# Peaks are separate modes where the density between them falls by this logarithm, as at a 95% contour.
_VALLEY = 3.0


class Samples(NamedTuple):
    states: Floats
    weights: Floats
    """They sum to 1."""
    outliers: Floats
    """Each pick's outlier probability at each state."""
    mode: NDArray[np.intp]
    """A label shared by the states of one mode."""


@cache
def _draws(dimensions: int) -> Floats:
    """Fixed Student-t draws in opposite pairs: three of place, one of origin time, and the last one's log density.

    With 8 − dimensions degrees of freedom the density of place is a plain fourth power.
    """
    random = np.random.default_rng(0)
    count = _BATCH * _MAX_COMPONENTS // 2
    places = random.standard_normal((count, 3)) * (np.arange(3) < dimensions)
    places /= np.sqrt(random.chisquare(8 - dimensions, (count, 1)) / (8 - dimensions))
    pairs = np.column_stack([places, random.standard_t(6, count)])[:, None] * [[1], [-1]]
    draws = pairs.reshape(-1, 4)
    return np.column_stack([draws, -3.5 * np.log1p(draws[:, 3] ** 2 / 6)])


@kernel
def _shape(target: Target, centre: Floats, scale: float, weights: Floats, root: Floats, work: Floats) -> None:
    """Give a component its pick weights, its density at the centre and the root of its precision."""
    form, probe = np.empty((5, 3)), np.empty(4)
    predict_times(target, centre, work)
    log_density(target, centre, scale, -1, work)
    centre[4] = settle(target, centre, scale, -1, work[WEIGHTS], work)
    assign(weights, work[WEIGHTS])
    linearise(target, centre, work, form)
    if target.bottom_km > target.top_km:
        form[2, 2] += 4 / (target.bottom_km - target.top_km) ** 2
        if centre[2] <= target.top_km or centre[2] >= target.bottom_km:
            form[2, 2] += form[3, 2] ** 2 / 4
    else:
        hold_depth(form)
        form[2, 2] = 1e12
    # A valley that bends is shorter than its curvature says: halve the longest axis until its end fits.
    for _ in range(12):
        factorise(form, 0.0, root)
        x, y, z, variance = 0.61, 0.53, 0.59, 1.0
        for _ in range(5):
            x, y, z = solve(root, x, y, z)
            variance = math.sqrt(x * x + y * y + z * z)
            x, y, z = x / variance, y / variance, z / variance
        axis, highest = (x, y, z), -np.inf
        for reach in (-1.5, 1.5):
            for a in range(3):
                probe[a] = centre[a] + reach * math.sqrt(variance) * axis[a]
            inside = target.top_km - 1e-4 <= probe[2] <= target.bottom_km + 1e-4
            density = settle(target, probe, scale, -1, weights, work)
            highest = max(highest, density if inside else density - 1)
        if highest > centre[4] - 3:
            break
        for a in range(3):
            for b in range(3):
                form[a, b] += 3 * axis[a] * axis[b] / variance


@kernel
def _cover(root: Floats, centre: Floats, label: int, freedom: float, places: Floats, start: int, end: int) -> None:
    """Add a component to the proposal density (row 3) of some places, and note where it is the largest (4, 5)."""
    xx, yx, zx, yy, zy, zz = root[0, 0], root[1, 0], root[2, 0], root[1, 1], root[2, 1], root[2, 2]
    east, north, depth, height, per_freedom = centre[0], centre[1], centre[2], xx * yy * zz, 1 / freedom
    xs, ys, zs = places[0, start:end], places[1, start:end], places[2, start:end]
    total, largest, owner = places[3, start:end], places[4, start:end], places[5, start:end]
    for i in range(end - start):
        x, y, z = xs[i] - east, ys[i] - north, zs[i] - depth
        base = 1 + ((xx * x + yx * y + zx * z) ** 2 + (yy * y + zy * z) ** 2 + (zz * z) ** 2) * per_freedom
        density = height / (base * base * base * base)
        total[i] += density
        owner[i] = label if density > largest[i] else owner[i]
        largest[i] = max(density, largest[i])


@kernel
def _sample(target: Target, seeds: Floats, scale: float, draws: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """The samples (rows as in `_cover`, then time and weight), their outlier probabilities, and the components."""
    picks, capacity = len(target.observed_s), len(draws)
    freedom = 5.0 if target.bottom_km > target.top_km else 6.0
    work, state = np.empty((WORK_ROWS, picks)), np.empty(4)
    centres, roots = np.empty((_MAX_COMPONENTS, 5)), np.zeros((_MAX_COMPONENTS, 3, 3))
    weights = np.empty((_MAX_COMPONENTS, picks))
    places, values, outliers = np.zeros((8, capacity)), np.empty(capacity), np.empty((capacity, picks))
    count = heaviest = used = 0
    for k in range(_MAX_COMPONENTS):
        used, centre, first = k + 1, centres[k], count
        if k <= len(seeds) or count == 0:
            assign(centre, seeds[k % len(seeds)])
        else:
            for a in range(4):
                centre[a] = places[a if a < 3 else 6, heaviest]
        _shape(target, centre, scale, weights[k], roots[k], work)
        precision = 0.0
        for i in range(picks):
            precision += weights[k, i]
        time_error = 1 / math.sqrt(precision)
        for j in range(k * _BATCH, (k + 1) * _BATCH):
            x, y, z = unwhiten(roots[k], draws[j, 0], draws[j, 1], draws[j, 2])
            state[0], state[1], state[2] = centre[0] + x, centre[1] + y, centre[2] + z
            if not target.top_km <= state[2] <= target.bottom_km or state[0] ** 2 + state[1] ** 2 > MAX_RANGE_KM**2:
                continue
            predict_times(target, state, work)
            state[3] = best_time(target, work, weights[k]) + time_error * draws[j, 3]
            excess = log_density(target, state, scale, -1, work) - seeds[0, 4] - draws[j, 4]
            values[count] = math.exp(min(excess, 200.0)) * time_error
            places[0, count], places[1, count], places[2, count], places[6, count] = (
                state[0],
                state[1],
                state[2],
                state[3],
            )
            for i in range(picks):
                outliers[count, i] = work[OUTLIERS, i]
            count += 1
        for j in range(used):
            _cover(roots[j], centres[j], j, freedom, places, first if j < k else 0, count)
        total = squares = largest = 0.0
        for i in range(count):
            places[7, i] = weight = values[i] / places[3, i]
            total, squares = total + weight, squares + weight * weight
            if weight > largest:
                largest, heaviest = weight, i
        if used >= max(_MIN_COMPONENTS, len(seeds) + 4) and total * total > _EFFECTIVE_SAMPLES * squares:
            break
    return places[:, :count], outliers[:count], centres[:used], weights[:used]


@kernel
def _label_modes(target: Target, centres: Floats, weights: Floats, order: Floats, scale: float) -> Floats:
    """For each component, the highest one that it reaches without crossing a valley. `order` runs downhill."""
    work, state = np.empty((WORK_ROWS, len(target.observed_s))), np.empty(4)
    peak = np.empty(len(centres))
    for rank in range(len(order)):
        i = int(order[rank])
        peak[i] = i
        for other in range(rank):
            j = int(order[other])
            mine, theirs = int(peak[i]), int(peak[j])
            lower, higher = (mine, theirs) if centres[mine, 4] <= centres[theirs, 4] else (theirs, mine)
            floor = centres[lower, 4] - _VALLEY
            linked = mine != theirs and centres[i, 4] > floor
            for fraction in (0.5, 0.25, 0.75):
                if linked:
                    for a in range(3):
                        state[a] = centres[i, a] + fraction * (centres[j, a] - centres[i, a])
                    linked = settle(target, state, scale, -1, weights[j if fraction > 0.4 else i], work) > floor
            if linked:
                for member in range(rank + 1):
                    if peak[int(order[member])] == lower:
                        peak[int(order[member])] = higher
    return peak


def _seeds(target: Target, modes: Modes) -> Floats:
    """The peaks without repeats: two are one if they lie closer than a wave runs within the best pick's error."""
    places = modes.states[:, :3]
    apart_km = np.abs(places[:, None] - places).max(axis=2)
    repeated = np.tril(apart_km < 3 * modes.scale * target.errors_s.min(), -1).any(axis=1)
    return modes.states[~repeated][:_MAX_SEEDS]


def sample(target: Target, modes: Modes) -> Samples:
    draws = _draws(3 if target.bottom_km > target.top_km else 2)
    places, outliers, centres, pick_weights = _sample(target, _seeds(target, modes), modes.scale, draws)
    if not places[7].sum() > 0:
        # Picks so inconsistent that the posterior is a point in a corner of the search volume.
        return Samples(modes.states[:1, :4], np.ones(1), np.zeros((1, outliers.shape[1])), np.zeros(1, np.intp))
    order = np.argsort(-centres[:, 4], kind="stable").astype(float)
    peaks = _label_modes(target, centres, pick_weights, order, modes.scale).astype(np.intp)
    return Samples(places[[0, 1, 2, 6]].T, places[7] / places[7].sum(), outliers, peaks[places[5].astype(np.intp)])
