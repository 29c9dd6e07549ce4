"""The offsets of one cluster's events from their centroid (Jordan and Sverdrup 1981).

An adjusted pick's residual is modelled as g·Δm + a path term. Here g holds the derivatives of travel time at the
centroid, Δm is the event's step, and the path term is shared by a group of picks. It takes up all that the model gets
wrong on the way to their station, and with it any error of the centroid.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from obspick.domain.geodesy import Floats
from obspick.swarms.observations import UNKNOWNS, Observations, Paths, normal_matrices, right_sides
from obspick.swarms.robust import downweighted, errors_by_kind
from obspick.swarms.uncertainty import relative_errors

WIDEST_KM = 1.5
"""Across a wider cluster, the centroid's rays no longer serve for every event."""
_AT_ONE_POINT = np.diag([1e15, 1e15, 1e15, 1e-2])
"""Damping that lets only the origin times move."""
_PATH_DAMPING = 1e-9
_SINGULAR_SHARE = 1e-6
"""A shift common to all path terms, or to all subsets, is not determined. These two keep it at zero."""
_TINY = 1e-30
"""Guards against division by zero."""

# The rest were chosen by trial.
_ITERATIONS = 10
_DAMPING = np.diag([1, 1, 1, 1e-2]) / 2.0**2
"""Each step is damped as if by a prior of 2 km in position and 20 s in origin time."""
_FIRST_ERROR_S = 0.02
_LEAST_ERROR_S = np.array([5e-4, 5e-4])
"""For P and for S."""
_OUTLIER_ERRORS = 4
"""The residual, in standard errors, at which a pick starts to lose weight."""
_LEAST_FREEDOM_SHARE = 0.1
_SUBSET_SHARE = 5 / 8
"""Of a cluster's events, taken from either end, so that the middle quarter is in both subsets."""
_LEAST_IN_A_SUBSET = 12
_WIDTH_PERCENTILES = (5, 95)


class Adjusted(NamedTuple):
    """One row for each event and slot that has a delay. Rows of one `group` share an unknown path term."""

    event: np.ndarray
    slot: np.ndarray
    group: np.ndarray
    travel_s: Floats
    picked: np.ndarray
    weight: Floats

    def take(self, rows: np.ndarray) -> "Adjusted":
        return Adjusted(*(column[rows] for column in self))


class ClusterFit(NamedTuple):
    events: np.ndarray
    states: Floats
    covariances: Floats
    rms_s: Floats
    rows: Adjusted
    weights: Floats
    """Of the rows."""
    point_source_chance: float


def _solve(
    event: np.ndarray, group: np.ndarray, slopes: Floats, weights: Floats, residuals_s: Floats, damping: Floats
) -> tuple[Floats, Floats]:
    """Each event's step, and what is left once each group has its path term.

    The normal equations are A Δm + Bᵀp = a for each event, and ΣBΔm + Dp = d for the path terms p. A is only 4 × 4, so
    the steps are eliminated first: (D − ΣBA⁻¹Bᵀ) p = d − ΣBA⁻¹a.
    """
    count = event.max() + 1
    a_inverse = np.linalg.inv(normal_matrices(count, event, slopes, weights) + damping)
    event_sides = right_sides(count, event, slopes, weights, residuals_s)
    b = np.zeros((count, group.max() + 1, UNKNOWNS))
    b[event, group] = slopes * weights[:, None]
    b_over_a = b @ a_inverse
    d = np.diag(np.bincount(group, weights))
    group_sides = np.bincount(group, weights * residuals_s)

    reduced = d - np.tensordot(b_over_a, b, ([0, 2], [0, 2]))
    reduced_side = group_sides - np.einsum("ega,ea->g", b_over_a, event_sides)
    path_terms_s = np.linalg.solve(reduced + _PATH_DAMPING * d, reduced_side)
    steps = (a_inverse @ event_sides[..., None])[..., 0] - path_terms_s @ b_over_a
    return steps, residuals_s - path_terms_s[group] - (slopes * steps[event]).sum(axis=1)


def _reweighted(own_weights: Floats, event: np.ndarray, kind: np.ndarray, residuals_s: Floats) -> Floats:
    """A pick's own weight, over the variance of its phase, and less for an outlier."""
    # An event's four unknowns absorb part of the variance of its picks, and more of it the fewer they are.
    freedom_shares = np.maximum(1 - UNKNOWNS / np.bincount(event)[event], _LEAST_FREEDOM_SHARE)
    at_unit_weight_s = np.abs(residuals_s) * np.sqrt(own_weights / freedom_shares)
    errors_s = errors_by_kind(at_unit_weight_s, kind, _LEAST_ERROR_S)
    return downweighted(own_weights / errors_s**2, at_unit_weight_s, _OUTLIER_ERRORS * errors_s, power=2)


def _point_source_chance(at_one_point: float, with_offsets: float, count: int, freedom: int) -> float:
    """That the offsets lower the misfit so far by luck: F = (χ²₀ / χ² − 1) ν / k, for k = 3 (n − 1) offsets."""
    if freedom <= 0:
        return 1.0
    offsets = 3 * (count - 1)
    gain = max(at_one_point / (with_offsets + _TINY) - 1, 0)
    return float(fdtrc(offsets, freedom, gain * freedom / offsets))


def decompose(observations: Observations, rows: Adjusted, states: Floats) -> ClusterFit:
    """Slopes are the centroid's, so the offsets owe nothing to it. Times are exact, which takes out the curvature."""
    events, event = np.unique(rows.event, return_inverse=True)
    groups, group = np.unique(rows.group, return_inverse=True)
    count = len(events)
    kind = observations.is_s[rows.slot].astype(int)
    states = states.copy()
    paths = Paths(observations, rows.event, rows.slot)
    _, slopes_by_slot = observations.trace_from(states[events].mean(axis=0), np.arange(len(observations.slots)))
    slopes = slopes_by_slot[rows.slot]

    weights = rows.weight / _FIRST_ERROR_S**2
    for iteration in range(_ITERATIONS):
        steps, residuals_s = _solve(event, group, slopes, weights, rows.travel_s - paths.times_s(states), _DAMPING)
        states[events] += steps - steps.mean(axis=0)
        if iteration < _ITERATIONS - 1:
            weights = _reweighted(rows.weight, event, kind, residuals_s)

    covariances, rms_s = relative_errors(count, event, kind, slopes, weights, rows.weight, residuals_s)
    freedom = len(event) - UNKNOWNS * (count - 1) - len(groups)
    # Each path term took a share of the residuals, and an offset from the mean of n varies less by 1 − 1/n.
    freedom_without_path_terms = len(event) - UNKNOWNS * count
    covariances *= freedom_without_path_terms / max(freedom, 1) * (1 - 1 / count)

    _, at_one_point_s = _solve(event, group, slopes, weights, rows.travel_s, _AT_ONE_POINT)
    chance = _point_source_chance(float(weights @ at_one_point_s**2), float(weights @ residuals_s**2), count, freedom)
    return ClusterFit(events, states[events], covariances, rms_s, rows, weights, chance)


def subsets(events: np.ndarray, places_km: Floats) -> list[np.ndarray]:
    """Overlapping halves along the longest axis, until each is narrow enough or too small to cut."""
    offsets_km = places_km[events] - places_km[events].mean(axis=0)
    _, axes = np.linalg.eigh(offsets_km.T @ offsets_km)
    along_km = offsets_km @ axes[:, -1]
    width_km = np.ptp(np.percentile(along_km, _WIDTH_PERCENTILES))
    in_each = int(len(events) * _SUBSET_SHARE)
    if width_km <= WIDEST_KM or in_each < _LEAST_IN_A_SUBSET:
        return [events]
    ordered = events[np.argsort(along_km)]
    return [*subsets(ordered[:in_each], places_km), *subsets(ordered[-in_each:], places_km)]


def joined(fits: Sequence[ClusterFit], whole: ClusterFit) -> ClusterFit:
    """Each subset is moved bodily, so that its events agree with themselves in the others.

    An event has one estimate from each subset that it is in. The subsets' shifts minimise the weighted scatter of
    those about their mean, which then is the event's state. An event in no subset keeps what `whole` gave it.
    """
    # By estimate.
    subset = np.repeat(np.arange(len(fits)), [len(fit.events) for fit in fits])
    event = whole.events.searchsorted(np.concatenate([fit.events for fit in fits]))
    offsets = np.concatenate([fit.states for fit in fits]) - whole.states[event]
    covariances = np.concatenate([fit.covariances for fit in fits])
    rms_s = np.concatenate([fit.rms_s for fit in fits])
    precisions = 1 / np.trace(covariances, axis1=1, axis2=2)

    # `averaging` takes a value for each estimate, and gives each event's weighted mean.
    averaging = np.zeros((len(whole.events), len(event)))
    averaging[event, np.arange(len(event))] = precisions
    in_a_subset = averaging.sum(axis=1) > 0
    averaging[in_a_subset] /= averaging[in_a_subset].sum(axis=1, keepdims=True)

    def weighted_scatter(values: Floats) -> Floats:
        return precisions[:, None] ** 0.5 * (values - (averaging @ values)[event])

    membership = np.eye(len(fits))[subset]
    shifts = np.linalg.lstsq(weighted_scatter(membership), weighted_scatter(offsets), rcond=_SINGULAR_SHARE)[0]
    moves = averaging @ (offsets - membership @ shifts)
    moves[in_a_subset] -= moves[in_a_subset].mean(axis=0)
    return whole._replace(
        states=whole.states + moves,
        covariances=np.where(in_a_subset[:, None, None], np.tensordot(averaging, covariances, 1), whole.covariances),
        rms_s=np.where(in_a_subset, averaging @ rms_s, whole.rms_s),
    )
