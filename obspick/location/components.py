"""The components of the sampler's proposal: how each is shaped, and which of them lie on one mode.

A component is a Student-t distribution of place. It has a centre, which is a state with its log density, the Cholesky
factor of a precision matrix, and the weights of the picks at the centre, which give any place an origin time.
"""

import math

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.kernels import kernel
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
    settle,
    weigh,
)
from obspick.location.state import DEPTH, EAST, LOG_DENSITY, NORTH, STATE_SIZE, assign

# A standard deviation of a millimetre, for a fixed coordinate.
_FIXED_PRECISION = 1e12
# Power iteration finds the longest axis. It starts from a unit vector that lies along no axis or diagonal.
_ANY_DIRECTION = (0.61, 0.53, 0.59)
_POWER_ITERATIONS = 5
# That axis fits if, so many deviations out at one end, the log density has fallen by less than this. Chosen by trial.
_PROBE_DEVIATIONS = 1.5
_PROBE_FALL = 3
_OUTSIDE_PENALTY = 1  # For an end beyond the depths searched.
_MAX_HALVINGS = 12
# A probe this near a bound is inside it, as one at a fixed depth must be.
_ON_BOUND_KM = 1e-4
# Peaks are separate modes where the density between them falls by this logarithm, as at a 95% contour.
_VALLEY = 3.0
# Where a valley is looked for between two centres, the likeliest place first.
_VALLEY_FRACTIONS = (0.5, 0.25, 0.75)


@kernel
def shape_component(target: Target, centre: Floats, scale: float, weights: Floats, root: Floats, work: Floats) -> None:
    """Give a component its pick weights, its density at the centre and the root of its precision."""
    form = np.empty(FORM_SHAPE)
    probe = np.empty(STATE_SIZE)
    weigh(target, centre, scale, work)
    centre[LOG_DENSITY] = settle(target, centre, scale, NO_PICK, work[WEIGHTS], work)
    assign(weights, work[WEIGHTS])
    linearise(target, centre, work, form)
    if target.bottom_km > target.top_km:
        # The deviation in depth is at most half the range searched.
        form[DEPTH, DEPTH] += 4 / (target.bottom_km - target.top_km) ** 2
        if centre[DEPTH] <= target.top_km or centre[DEPTH] >= target.bottom_km:
            # From a bound the density falls exponentially, and the deviation is at most two of its decay lengths.
            form[DEPTH, DEPTH] += form[GRADIENT, DEPTH] ** 2 / 4
    else:
        hold(form, DEPTH)
        form[DEPTH, DEPTH] = _FIXED_PRECISION
    if target.epicentre_is_fixed:
        form[EAST, EAST] = form[NORTH, NORTH] = _FIXED_PRECISION

    # A ridge that bends is shorter than its curvature says: halve the longest axis until its end fits.
    for _ in range(_MAX_HALVINGS):
        factorise(form, 0.0, root)
        x, y, z = _ANY_DIRECTION
        variance = 1.0
        for _ in range(_POWER_ITERATIONS):
            x, y, z = solve(root, x, y, z)
            variance = math.sqrt(x * x + y * y + z * z)
            x, y, z = x / variance, y / variance, z / variance
        axis = (x, y, z)
        highest = -np.inf
        for deviations in (-_PROBE_DEVIATIONS, _PROBE_DEVIATIONS):
            for a in range(3):
                probe[a] = centre[a] + deviations * math.sqrt(variance) * axis[a]
            inside = target.top_km - _ON_BOUND_KM <= probe[DEPTH] <= target.bottom_km + _ON_BOUND_KM
            density = settle(target, probe, scale, NO_PICK, weights, work)
            highest = max(highest, density if inside else density - _OUTSIDE_PENALTY)
        if highest > centre[LOG_DENSITY] - _PROBE_FALL:
            break
        # Three times more precision along the axis makes four, which halves it.
        for a in range(3):
            for b in range(3):
                form[a, b] += 3 * axis[a] * axis[b] / variance


@kernel
def label_modes(target: Target, centres: Floats, weights: Floats, order: Floats, scale: float) -> Floats:
    """For each component, the highest one that it reaches without crossing a valley. `order` has the highest first."""
    work = np.empty((WORK_ROWS, len(target.observed_s)))
    state = np.empty(STATE_SIZE)
    peak = np.empty(len(centres))
    for rank in range(len(order)):
        i = int(order[rank])
        peak[i] = i
        for other in range(rank):
            j = int(order[other])
            lower, higher = int(peak[i]), int(peak[j])
            if centres[lower, LOG_DENSITY] > centres[higher, LOG_DENSITY]:
                lower, higher = higher, lower
            floor = centres[lower, LOG_DENSITY] - _VALLEY
            linked = lower != higher and centres[i, LOG_DENSITY] > floor
            for fraction in _VALLEY_FRACTIONS:
                if linked:
                    for a in range(3):
                        state[a] = centres[i, a] + fraction * (centres[j, a] - centres[i, a])
                    nearer = i if fraction < 0.5 else j
                    linked = settle(target, state, scale, NO_PICK, weights[nearer], work) > floor
            if linked:
                for member in range(rank + 1):
                    if peak[int(order[member])] == lower:
                        peak[int(order[member])] = higher
    return peak
