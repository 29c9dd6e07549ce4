"""The posterior density of a hypocentre, and its local quadratic form.

Under the robust likelihood each pick is either good, with a Gaussian error σ, or an outlier, with a Cauchy error of
width w, whose tail lets even a day's slip pull on nothing. With ε the outlier rate, a residual r has the likelihood

    (1 − ε) exp(−r² / 2σ²) / (σ √2π)  +  ε w / π (w² + r²)

`scale` multiplies every stated error. The prior, at a depth h below the top of the search and a distance d from the
frame's centre at that top, is

    1 / (1 + (d / reach)⁴)  ·  1 / (1 + (h / depth reach)²)
"""

import math
from typing import NamedTuple, cast

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.kernels import hot_kernel, inner_kernel, kernel
from obspick.location.state import DEPTH, EAST, NORTH, TIME
from obspick.traveltime.lookup import Lookup, look_up

# ε: the prior probability that a pick is an outlier.
OUTLIER_RATE = 0.05
# w is this, or so many of the pick's own errors if that is more. Chosen by trial.
OUTLIER_WIDTH_S = 1.5
_OUTLIER_WIDTH_IN_ERRORS = 5
# The search stays within the range of the tables.
MAX_RANGE_KM = 1500.0
# The value of `skip` that leaves no pick out. For a plain number, numba would compile each kernel a second time.
NO_PICK = cast(int, np.int64(-1))

# Rows of the scratch array that the kernels share. The three from SLOPES hold derivatives.
TIMES, WEIGHTS, OUTLIERS, _LIKELIHOODS, SLOPES = range(5)
WORK_ROWS = SLOPES + 3
# Rows of a quadratic form, after the three of its precision matrix.
GRADIENT = 3
MEAN_SLOPES = 4
FORM_SHAPE = (5, 3)

# For finite differences: well inside a cell of the tables.
_STEP_KM = 0.002
# Beyond this (r / σ)², the Gaussian is nothing beside the Cauchy tail, and is not computed.
_NEGLIGIBLE_SQUARE = 150
# exp(−x) is the series of exp(−x / 2ⁿ), squared n times.
_SQUARINGS = 8
# A running product is kept between these, clear of underflow and overflow.
_LEAST_PRODUCT = 1e-200
_MOST_PRODUCT = 1e200
# Over the reach squared, a little curvature where neither picks nor prior give any. Chosen by trial.
_LEAST_CURVATURE = 0.1


class Target(NamedTuple):
    """Everything that the density depends on."""

    lookup: Lookup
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
    epicentre_is_fixed: bool = False
    """At the frame's centre."""

    @property
    def depth_is_free(self) -> bool:
        return self.bottom_km > self.top_km

    @property
    def unknowns(self) -> int:
        return 1 + len(self.free_axes)

    @property
    def free_axes(self) -> tuple[int, ...]:
        on_map = () if self.epicentre_is_fixed else (EAST, NORTH)
        return (*on_map, DEPTH) if self.depth_is_free else on_map


@hot_kernel
def predict_times(target: Target, state: Floats, work: Floats) -> None:
    look_up(target.lookup, state[EAST], state[NORTH], state[DEPTH], work[TIMES])


@hot_kernel
def best_time(target: Target, work: Floats, weights: Floats) -> float:
    """The origin time that these weights give for the travel times in `work`."""
    total = weighted = 0.0
    for i in range(len(weights)):
        total += weights[i]
        weighted += weights[i] * (target.observed_s[i] - work[TIMES, i])
    return weighted / total


@hot_kernel
def _gaussian(square: float) -> float:
    """exp(−square / 2), within 10⁻¹³. Unlike the library's, the processor can take several of these at a time."""
    x = -square / 2 ** (_SQUARINGS + 1)
    value = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * (1 / 720))))))
    for _ in range(_SQUARINGS):
        value *= value
    return value if square < _NEGLIGIBLE_SQUARE else 0.0


@hot_kernel
def _weigh_robustly(observed_s: Floats, errors_s: Floats, origin_s: float, scale: float, work: Floats) -> None:
    for i in range(len(observed_s)):
        residual = observed_s[i] - work[TIMES, i] - origin_s
        error = errors_s[i] * scale
        inverse = 1 / error
        width = max(OUTLIER_WIDTH_S, _OUTLIER_WIDTH_IN_ERRORS * error)
        tail = 1 / (width * width + residual * residual)
        as_outlier = OUTLIER_RATE / math.pi * width * tail
        as_good = (1 - OUTLIER_RATE) / math.sqrt(2 * math.pi) * inverse * _gaussian((residual * inverse) ** 2)
        outlier_probability = as_outlier / (as_good + as_outlier)
        work[WEIGHTS, i] = (1 - outlier_probability) * inverse * inverse + 2 * outlier_probability * tail
        work[OUTLIERS, i] = outlier_probability
        work[_LIKELIHOODS, i] = as_good + as_outlier


@hot_kernel
def log_density(target: Target, state: Floats, scale: float, skip: int, work: Floats) -> float:
    """Needs the travel times in `work`, and leaves each pick's weight and outlier probability there.

    The weight is −(d ln L / dr) / r, so least squares with these weights has the gradient of the likelihood L.
    """
    range_square = state[EAST] ** 2 + state[NORTH] ** 2
    below_top = state[DEPTH] - target.top_km
    # The density is exp(total) · product, so that many picks share one logarithm. It starts as the prior.
    total = 0.0
    product = 1 / (1 + ((range_square + below_top**2) / target.reach_km**2) ** 2)
    product /= 1 + (below_top / target.depth_reach_km) ** 2
    if target.robust:
        _weigh_robustly(target.observed_s, target.errors_s, state[TIME], scale, work)
        if skip >= 0:
            work[_LIKELIHOODS, skip] = 1.0
        for i in range(len(target.observed_s)):
            product *= work[_LIKELIHOODS, i]
            if not _LEAST_PRODUCT < product < _MOST_PRODUCT:
                total += math.log(product)
                product = 1.0
    else:
        for i in range(len(target.observed_s)):
            inverse = 1 / (target.errors_s[i] * scale)
            work[WEIGHTS, i] = inverse * inverse
            work[OUTLIERS, i] = 0.0
            if i != skip:
                total -= ((target.observed_s[i] - work[TIMES, i] - state[TIME]) * inverse) ** 2 / 2
    if skip >= 0:
        work[WEIGHTS, skip] = 0.0
        work[OUTLIERS, skip] = 1.0
    return total + math.log(product)


@kernel
def weigh(target: Target, state: Floats, scale: float, work: Floats) -> None:
    """Leave in `work` the times, weights and outlier probabilities at a state."""
    predict_times(target, state, work)
    log_density(target, state, scale, NO_PICK, work)


@inner_kernel
def settle(target: Target, state: Floats, scale: float, skip: int, weights: Floats, work: Floats) -> float:
    """Bring a state inside the search volume, give it the origin time of these weights, and return its density."""
    state[DEPTH] = min(max(state[DEPTH], target.top_km), target.bottom_km)
    shrink = MAX_RANGE_KM / max(math.sqrt(state[EAST] ** 2 + state[NORTH] ** 2), MAX_RANGE_KM)
    state[EAST] *= shrink
    state[NORTH] *= shrink
    predict_times(target, state, work)
    state[TIME] = best_time(target, work, weights)
    return log_density(target, state, scale, skip, work)


@inner_kernel
def linearise(target: Target, state: Floats, work: Floats, form: Floats) -> None:
    """Fill `form` with Geiger's normal equations, GᵀWG and GᵀWr, each with the prior's part added.

    G holds the slopes of the travel times, less their weighted means, which eliminates the origin time. `work` must
    hold the state's times and weights.
    """
    count = len(target.observed_s)
    total_weight = 0.0
    for i in range(count):
        total_weight += work[WEIGHTS, i]
    down_km = -_STEP_KM if state[DEPTH] + _STEP_KM > target.bottom_km else _STEP_KM
    below_top = state[DEPTH] - target.top_km
    distance_square = state[EAST] ** 2 + state[NORTH] ** 2 + below_top**2
    # Each factor of the prior acts as a spring: the gradient of its logarithm is −stiffness · offset.
    range_stiffness = 4 * distance_square / (target.reach_km**4 + distance_square**2)
    depth_stiffness = 2 / (target.depth_reach_km**2 + below_top**2)
    for a in range(3):
        east, north, depth = state[EAST], state[NORTH], state[DEPTH]
        step = _STEP_KM
        offset = state[a]
        stiffness = range_stiffness
        if a == EAST:
            east += step
        elif a == NORTH:
            north += step
        else:
            step = down_km
            depth += step
            offset = below_top
            stiffness += depth_stiffness

        slopes = work[SLOPES + a]
        look_up(target.lookup, east, north, depth, slopes)
        mean_slope = 0.0
        for i in range(count):
            slopes[i] = (slopes[i] - work[TIMES, i]) * (1 / step)
            mean_slope += work[WEIGHTS, i] * slopes[i]
        mean_slope /= total_weight
        gradient = 0.0
        for i in range(count):
            slopes[i] -= mean_slope
            residual = target.observed_s[i] - work[TIMES, i] - state[TIME]
            gradient += work[WEIGHTS, i] * slopes[i] * residual
        for b in range(a + 1):
            product = 0.0
            for i in range(count):
                product += work[WEIGHTS, i] * slopes[i] * work[SLOPES + b, i]
            form[a, b] = form[b, a] = product

        form[a, a] += stiffness + _LEAST_CURVATURE / (target.reach_km**2 + distance_square)
        form[GRADIENT, a] = gradient - stiffness * offset
        form[MEAN_SLOPES, a] = mean_slope
    if target.epicentre_is_fixed:
        for a in range(DEPTH):
            hold(form, a)


@kernel
def quadratic_form(target: Target, state: Floats, work: Floats) -> Floats:
    """That of `linearise`."""
    form = np.empty(FORM_SHAPE)
    linearise(target, state, work, form)
    return form


@inner_kernel
def hold(form: Floats, axis: int) -> None:
    """Take one coordinate out of the equations, so that its step is zero."""
    for a in range(3):
        form[a, axis] = 0.0
        form[axis, a] = 0.0
    form[axis, axis] = 1.0
    form[GRADIENT, axis] = 0.0


def pick_weights(errors_s: Floats, residuals_s: Floats, outlier_probabilities: Floats) -> Floats:
    """The weights of `log_density`, for outlier probabilities that are already known."""
    widths_s = np.maximum(OUTLIER_WIDTH_S, _OUTLIER_WIDTH_IN_ERRORS * errors_s)
    return (1 - outlier_probabilities) / errors_s**2 + 2 * outlier_probabilities / (widths_s**2 + residuals_s**2)


def scratch(target: Target) -> Floats:
    return np.empty((WORK_ROWS, len(target.observed_s)))
