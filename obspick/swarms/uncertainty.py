"""The errors of a relative relocation that no residual shows: those of a mislocated cluster, and of the model."""

import math
from typing import NamedTuple

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.domain.pick import Phase
from obspick.domain.settings import LocationSettings
from obspick.swarms.observations import DEPTH, TIME, UNKNOWNS, Observations, normal_matrices, right_sides

_TINY = 1e-30
"""Guards against division by zero."""

# The rest were chosen by trial.
_WEAK_PRIOR = 1e-2 * np.eye(UNKNOWNS)
"""Errors of 10 km and 10 s, which only keep an unresolved event's covariance finite."""
_CLUSTER_PRIOR = np.eye(UNKNOWNS) / 2**2
"""A cluster is taken to be within 2 km and 2 s of where it was located."""
_PATH_ERROR_S = 0.02
"""What the model misses along a path. It counts as one more residual, so that few stations cannot claim no error."""
_COMMON_SHARE = 0.25
"""Of the picks that the most picked slot has. A slot with fewer has no say in where the cluster is."""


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


class Distortion(NamedTuple):
    """Covariances for one cluster's events, relative to its centre."""

    events: np.ndarray
    by_position: Floats
    by_model: Floats


def distortion(
    observations: Observations,
    states: Floats,
    event: np.ndarray,
    slot: np.ndarray,
    weights: Floats,
    settings: LocationSettings,
    placed: bool,
) -> Distortion:
    """Wrong rays and wrong velocities stretch and turn a cluster, and leave it fitting as well as before.

    The cluster is moved by each of its three errors in turn, and the velocities are changed by theirs. The times
    change, and the part of that which differs between events would have been taken for their offsets.
    """
    events, row = np.unique(event, return_inverse=True)
    times_s, slopes = observations.trace(states[event], slot)
    inverse = np.linalg.inv(normal_matrices(len(events), row, slopes, weights) + _WEAK_PRIOR)

    def between_events(values_s: Floats) -> Floats:
        return values_s - (np.bincount(slot, weights * values_s) / (np.bincount(slot, weights) + _TINY))[slot]

    def covariances_from(changes_s: Floats) -> Floats:
        moves = inverse @ right_sides(len(events), row, slopes, weights, between_events(changes_s))[..., None]
        moves_km = moves[:, :3] - np.median(moves[:, :3], axis=0)
        return moves_km @ moves_km.transpose(0, 2, 1)

    by_position = np.zeros((len(events), 3, 3))
    for error_km in position_errors_km(observations, states, events, placed):
        # An error has no sign, and moving down keeps the events in the rock.
        downwards_km = error_km * math.copysign(1, error_km[DEPTH])
        moved_times_s, _ = observations.trace(states[event] + [*downwards_km, 0], slot)
        by_position += covariances_from(moved_times_s - times_s)

    percent_s = (times_s - states[event, TIME]) / 100
    by_model = covariances_from(settings.velocity_error_percent * percent_s)
    by_model += covariances_from(settings.vp_vs_error_percent * percent_s * observations.is_s[slot])
    # Each slot's path has an error of its own besides.
    lateral_s = settings.lateral_error_percent * between_events(percent_s)
    by_model += (inverse @ normal_matrices(len(events), row, slopes, (weights * lateral_s) ** 2) @ inverse)[:, :3, :3]
    return Distortion(events, by_position, by_model)
