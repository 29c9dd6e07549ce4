"""The two ways from a posterior's peaks to a hypocentre with its errors, in the search's own frame."""

from functools import cache
from typing import NamedTuple

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.location.density import MEAN_SLOPES, OUTLIERS, WEIGHTS, Target, hold, quadratic_form, scratch
from obspick.location.modes import Modes, residuals_at
from obspick.location.sampling import sample
from obspick.location.state import DEPTH, EPICENTRE, PLACE, STATE_SIZE, TIME

# A mode with less of the probability could lie wholly outside the 95% region, and is passed over.
LEAST_MODE_SHARE = 0.05
# Lighter samples are dropped: all of them together hold under a thousandth of the probability.
_LEAST_WEIGHT = 1e-7
_NORMAL_PAIRS = 600
# A direction whose precision is below this share of the greatest is lost in rounding.
_SINGULAR = 1e-14
# Degrees of freedom are fractional, since each pick counts by its probability of being good.
_LEAST_FREEDOM = 0.5


class Estimate(NamedTuple):
    state: Floats
    """East, north, depth and origin time."""
    covariance: Floats
    """4 × 4, about `state`."""
    outlier_probabilities: Floats
    points: Floats
    weights: Floats
    """They sum to 1."""
    second_mode: tuple[float, float] | None = None
    """The probability of the second mode and its distance in km, if the region is split."""


@cache
def normal_draws() -> Floats:
    """Fixed four-dimensional draws whose mean is exactly zero and whose covariance is exactly one."""
    half = np.random.default_rng(0).standard_normal((_NORMAL_PAIRS, STATE_SIZE))
    draws = np.concatenate([half, -half])
    root = np.linalg.cholesky(draws.T @ draws / len(draws))
    return draws @ np.linalg.inv(root).T


def draw(covariance: Floats) -> Floats:
    """Points about zero with this 4 × 4 covariance, which may be singular."""
    variances, axes = np.linalg.eigh(covariance)
    return normal_draws() @ (axes * np.sqrt(np.maximum(variances, 0))).T


def posterior_estimate(target: Target, modes: Modes) -> Estimate:
    """The mean of the strongest mode. The covariance also spans every other mode worth a warning."""
    states, weights, outliers, labels = sample(target, modes)
    shares = np.bincount(labels, weights, minlength=2)
    second, first = shares.argsort(kind="stable")[-2:].tolist()
    strongest = counted = weights
    if shares[second] > 0:
        strongest = np.where(labels == first, weights, 0.0) / shares[first]
        counted = np.where(shares[labels] >= min(LEAST_MODE_SHARE, shares[first]), weights, 0.0)
        counted /= counted.sum()
    state = strongest @ states
    offsets = states - state
    covariance = (offsets.T * counted) @ offsets
    second_mode = None
    if shares[second] >= LEAST_MODE_SHARE:
        apart = np.where(labels == second, weights, 0.0) @ offsets[:, PLACE] / shares[second]
        second_mode = float(shares[second]), float(np.linalg.norm(apart))
    kept = (weights > _LEAST_WEIGHT).nonzero()[0]
    points, kept_weights = states.T.take(kept, axis=1).T, weights.take(kept)
    kept_weights /= kept_weights.sum()
    return Estimate(state, covariance, strongest @ outliers, points, kept_weights, second_mode)


def linear_covariance(target: Target, modes: Modes, inflate: bool) -> tuple[Floats, Floats]:
    """The 4 × 4 covariance of the linearised problem at the highest peak, and the outlier probabilities there.

    That of place is (GᵀWG)⁻¹. With `inflate` it is multiplied by χ² / (N − unknowns), if that is above one.
    """
    work = scratch(target)
    residuals = residuals_at(target, modes, work)
    form = quadratic_form(target, modes.states[0], work)
    if target.depth_is_free:
        # A depth that is uniform over the range searched has the variance range² / 12.
        form[DEPTH, DEPTH] += 12 / (target.bottom_km - target.top_km) ** 2
    else:
        hold(form, DEPTH)
    spatial = np.linalg.pinv(form[PLACE], rcond=_SINGULAR, hermitian=True)
    spatial[:, [axis for axis in range(3) if axis not in target.free_axes]] = 0.0

    # The origin time moves against the mean travel time, and also has the error of a weighted mean.
    with_time = np.vstack([np.eye(3), -form[MEAN_SLOPES]])
    covariance = with_time @ spatial @ with_time.T
    covariance[TIME, TIME] += 1 / work[WEIGHTS].sum()

    good = 1 - work[OUTLIERS]
    freedom = good.sum() - target.unknowns
    if inflate and freedom > _LEAST_FREEDOM:
        chi_square = good @ (residuals / (target.errors_s * modes.scale)) ** 2
        covariance *= max(chi_square / freedom, 1.0)
    return covariance, work[OUTLIERS]


def geiger_estimate(target: Target, modes: Modes) -> Estimate:
    """The best fit, with errors raised by the misfit over N − 4 degrees of freedom."""
    state = modes.states[0, :STATE_SIZE]
    covariance, outliers = linear_covariance(target, modes, inflate=True)
    points = np.vstack([state, state + draw(covariance)])
    if not target.depth_is_free:
        points[:, DEPTH] = target.top_km
    if target.epicentre_is_fixed:
        points[:, EPICENTRE] = 0.0
    points = points[(points[:, DEPTH] >= target.top_km) & (points[:, DEPTH] <= target.bottom_km)]
    return Estimate(state, covariance, outliers, points, np.full(len(points), 1 / len(points)))
