"""The two ways from a posterior's peaks to a hypocentre with its errors, in the search's own frame."""

from functools import cache
from typing import NamedTuple

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.location.density import OUTLIERS, WEIGHTS, Target, hold_depth, linearise, scratch
from obspick.location.modes import Modes, residuals_at
from obspick.location.sampling import sample

LEAST_MODE_SHARE = 0.05


class Estimate(NamedTuple):
    state: Floats
    """East, north, depth and origin time."""
    covariance: Floats
    """4 × 4, about `state`."""
    outlier_probabilities: Floats
    points: Floats
    weights: Floats
    second_mode: tuple[float, float] | None = None
    """The probability of the second mode and its distance in km, if the region is split."""


@cache
def normal_draws() -> Floats:
    """Fixed four-dimensional draws whose mean is exactly zero and whose covariance is exactly one."""
    half = np.random.default_rng(0).standard_normal((600, 4))
    draws = np.concatenate([half, -half])
    return draws @ np.linalg.inv(np.linalg.cholesky(draws.T @ draws / len(draws))).T


def draw(covariance: Floats) -> Floats:
    """Points about zero with this 4 × 4 covariance, which may be singular."""
    variances, axes = np.linalg.eigh(covariance)
    return normal_draws() @ (axes * np.sqrt(np.maximum(variances, 0))).T


def posterior_estimate(target: Target, modes: Modes) -> Estimate:
    """The mean of the strongest mode. The covariance also spans every other mode worth a warning."""
    states, weights, outliers, labels = sample(target, modes)
    shares = np.bincount(labels, weights, minlength=2)
    second, first = np.argsort(shares, kind="stable")[-2:]
    strongest = weights * (labels == first) / shares[first]
    state = strongest @ states
    counted = weights * (shares[labels] >= min(LEAST_MODE_SHARE, shares[first]))
    offsets = states - state
    covariance = (offsets.T * counted) @ offsets / counted.sum()
    second_mode = None
    if shares[second] >= LEAST_MODE_SHARE:
        apart = (weights * (labels == second)) @ offsets[:, :3] / shares[second]
        second_mode = float(shares[second]), float(np.linalg.norm(apart))
    kept = weights > 1e-7
    return Estimate(state, covariance, strongest @ outliers, states[kept], weights[kept], second_mode)


def linear_covariance(target: Target, modes: Modes, inflate: bool) -> tuple[Floats, Floats]:
    """The 4 × 4 covariance of the linearised problem at the highest peak, and the outlier probabilities there."""
    work, form = scratch(target), np.empty((5, 3))
    residuals = residuals_at(target, modes, work)
    linearise(target, modes.states[0], work, form)
    free = target.bottom_km > target.top_km
    if free:
        form[2, 2] += 12 / (target.bottom_km - target.top_km) ** 2
    else:
        hold_depth(form)
    spatial = np.linalg.pinv(form[:3], rcond=1e-14, hermitian=True) * [1, 1, free]
    with_time = np.vstack([np.eye(3), -form[4]])
    covariance = with_time @ spatial @ with_time.T
    covariance[3, 3] += 1 / work[WEIGHTS].sum()
    good = 1 - work[OUTLIERS]
    freedom = good.sum() - 3 - free
    if inflate and freedom > 0.5:
        covariance *= max(good @ (residuals / (target.errors_s * modes.scale)) ** 2 / freedom, 1.0)
    return covariance, work[OUTLIERS]


def geiger_estimate(target: Target, modes: Modes) -> Estimate:
    """The best fit, with errors raised by the misfit over N − 4 degrees of freedom."""
    state = modes.states[0, :4]
    covariance, outliers = linear_covariance(target, modes, inflate=True)
    points = np.vstack([state, state + draw(covariance)])
    if target.bottom_km == target.top_km:
        points[:, 2] = target.top_km
    points = points[(points[:, 2] >= target.top_km) & (points[:, 2] <= target.bottom_km)]
    return Estimate(state, covariance, outliers, points, np.ones(len(points)))
