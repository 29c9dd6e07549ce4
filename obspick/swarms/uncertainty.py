"""The errors of a relative relocation: each event's own, and what a mislocated cluster adds to them."""

import math

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.domain.pick import Phase
from obspick.swarms.observations import DEPTH, UNKNOWNS, Observations, normal_matrices, right_sides

_TINY = 1e-30
"""Guards against division by zero."""

# The rest were chosen by trial.
_WEAK_PRIOR = 1e-2 * np.eye(UNKNOWNS)
"""Errors of 10 km and 10 s, which only keep an unresolved event's covariance finite."""
_CAP = 20
"""On squared residuals, in upper quartiles: five standard errors. Outliers hardly move an event."""
_LEAST_FREEDOM = 0.5
_CLUSTER_PRIOR = np.eye(UNKNOWNS) / 2**2
"""A cluster is taken to be within 2 km and 2 s of where it was located."""
_PATH_ERROR_S = 0.02
"""What the model misses along a path. It counts as one more residual, so that few stations cannot claim no error."""
_COMMON_SHARE = 0.25
"""Of the picks that the most picked slot has. A slot with fewer has no say in where the cluster is."""


def relative_errors(
    count: int,
    event: np.ndarray,
    kind: np.ndarray,
    slopes: Floats,
    weights: Floats,
    quality: Floats,
    residuals_s: Floats,
) -> tuple[Floats, Floats]:
    """Covariances and RMS residuals, from one residual for each event and slot.

    A trace's noise enters every pair that it is in, so counting pairs would make the errors far too small. Each `kind`
    of datum has its own variance, smaller where the `quality` is greater. With those variances V and the weights W,
    an event's covariance is (GᵀWG)⁻¹ GᵀWVWG (GᵀWG)⁻¹.
    """
    inverse = np.linalg.inv(normal_matrices(count, event, slopes, weights) + _WEAK_PRIOR)
    leverages = weights * np.einsum("ia,iab,ib->i", slopes, inverse[event], slopes)
    freedom = np.maximum(1 - leverages, 0)
    squares = quality * residuals_s**2
    variances = np.empty(len(kind))
    for each in np.unique(kind):
        own = kind == each
        capped = np.minimum(squares[own], _CAP * np.quantile(squares[own], 0.75))
        variances[own] = capped.sum() / max(freedom[own].sum(), _LEAST_FREEDOM) / quality[own]
    noise = normal_matrices(count, event, slopes, weights**2 * variances) + _WEAK_PRIOR
    covariances = inverse @ noise @ inverse

    total_weights = np.maximum(np.bincount(event, weights, count), _TINY)
    rms_s = np.sqrt(np.bincount(event, weights * residuals_s**2, count) / total_weights)
    return covariances[:, :3, :3], rms_s


def position_errors_km(observations: Observations, states: Floats, events: np.ndarray, placed: bool) -> Floats:
    """Three independent errors of a cluster as a whole, as rows, from how far its stations disagree about it.

    The cluster is treated as one event, whose residual at each slot is the median of its picks'. If it was not `placed`
    as a whole, the move that those residuals call for counts as error too.
    """
    row, slot = np.nonzero(np.isfinite(observations.picked_s[events]))
    times_s, slopes = observations.trace(states[events[row]], slot)
    station_delays_s = np.array([station.delay_s(phase is Phase.S) for station, phase in observations.slots])
    residuals_s = observations.picked_s[events[row], slot] - times_s - station_delays_s[slot]

    counts = np.bincount(slot)
    common = np.flatnonzero(counts >= _COMMON_SHARE * counts.max(initial=1))
    medians_s = np.array([np.median(residuals_s[slot == each]) for each in common])
    design = np.array([slopes[slot == each].mean(axis=0) for each in common]).reshape(-1, UNKNOWNS)
    unexplained_s = medians_s - design @ np.linalg.lstsq(design, medians_s)[0]
    freedom = max(len(common) - UNKNOWNS, 0)
    variance = (unexplained_s @ unexplained_s + _PATH_ERROR_S**2) / (freedom + 1)

    covariance = np.linalg.inv(design.T @ design / variance + _CLUSTER_PRIOR)
    bias = np.zeros(UNKNOWNS) if placed else covariance @ design.T @ medians_s / variance
    variances_km2, axes = np.linalg.eigh((covariance + np.outer(bias, bias))[:3, :3])
    return (axes * variances_km2**0.5).T


def distortion(
    observations: Observations,
    states: Floats,
    event: np.ndarray,
    slot: np.ndarray,
    weights: Floats,
    placed: bool = False,
) -> tuple[np.ndarray, Floats]:
    """One cluster's events, and the covariance that its own mislocation adds: wrong rays stretch and turn it.

    The cluster is moved by each of its three errors in turn. The times change, and the part of that which differs
    between events would have been taken for their offsets.
    """
    events, row = np.unique(event, return_inverse=True)
    times_s, slopes = observations.trace(states[event], slot)
    inverse = np.linalg.inv(normal_matrices(len(events), row, slopes, weights) + _WEAK_PRIOR)
    covariances = np.zeros((len(events), 3, 3))
    for error_km in position_errors_km(observations, states, events, placed):
        # An error has no sign, and moving down keeps the events in the rock.
        downwards_km = error_km * math.copysign(1, error_km[DEPTH])
        moved_times_s, _ = observations.trace(states[event] + [*downwards_km, 0], slot)
        changes_s = moved_times_s - times_s
        shared_s = np.bincount(slot, weights * changes_s) / (np.bincount(slot, weights) + _TINY)
        changes_s -= shared_s[slot]
        moves = inverse @ right_sides(len(events), row, slopes, weights, changes_s)[..., None]
        moves_km = moves[:, :3] - moves[:, :3].mean(axis=0)
        covariances += moves_km @ moves_km.transpose(0, 2, 1)
    return events, covariances
