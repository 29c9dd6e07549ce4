"""Which relative origins may stand for their events, by the same tests for both methods.

An origin is resolved if more of its data fit than it has unknowns, if its own picks allow it, and if its errors are
small, or at least well below those of the origin that it would replace. It must also have another
such origin to be relative to.
"""

from collections.abc import Container
from typing import NamedTuple

import numpy as np
from scipy import sparse

from obspick.domain.errors import Progress, tracked
from obspick.domain.geodesy import Floats
from obspick.domain.origin import Origin
from obspick.domain.settings import LocationSettings
from obspick.domain.swarm import Misfit
from obspick.swarms.differences import Differences
from obspick.swarms.misfits import Links, links_of, misfits_of
from obspick.swarms.observations import DEPTH, UNKNOWNS, Observations
from obspick.swarms.resampling import Traces, resampled_covariances, resamplings_for
from obspick.swarms.robust import medians_by
from obspick.swarms.uncertainty import distortion

LEAST_FITTING = UNKNOWNS + 1
"""Any four times fit exactly, so it takes a fifth to show that one is wrong."""
STRAYED = "its delays would move it far beyond what its picks allow; check its alignment"
ALONE = "none of the events that it is linked to is resolved"

# The rest were chosen by trial.
SMALL_ERROR_KM = 0.5
_ERROR_SHARE = 0.5
"""Of the starting origin's error. A relative origin's must be below either this or `SMALL_ERROR_KM`."""
_STRAY_ERRORS = 4
"""How far an event may move against its cluster, in the errors of its starting origin."""
_ADDED_ERROR_KM = 0.5
"""To every starting origin's, in quadrature."""
_AT_THE_TOP_KM = 0.001
_FEW_NEIGHBOURS = 3
_LOOSE_MEDIANS = 3
"""An event is weakly tied if its error is so many times the median of its cluster."""


class Relative(NamedTuple):
    """By event, for all that were given."""

    states: Floats
    clusters: np.ndarray
    covariances: Floats
    """From resampling, and from the cluster's mislocation."""
    total_covariances: Floats
    """With those of the model."""
    resampled_km: Floats
    """Along the longest axis, from resampling alone. The verdicts rest on these."""
    links: Links
    left_out: dict[int, str]
    unresolved: dict[int, str]
    weak: dict[int, str]
    """Those that are resolved, but only just. All three give the reasons."""
    misfits: tuple[Misfit, ...]
    resamplings: int
    centroid: Origin | None = None
    point_source_chance: float | None = None


def nothing_relocated(observations: Observations, left_out: dict[int, str]) -> Relative:
    count = len(observations.origins)
    none, covariances = np.zeros(count, int), np.zeros((count, 3, 3))
    zeros, has_slot = np.zeros(count), np.zeros((count, len(observations.slots)), bool)
    linked = sparse.csr_array((count, count), dtype=bool)
    links = Links(none, none, none, none, none, none, zeros, [[] for _ in range(count)], has_slot, linked)
    errors = covariances, covariances, zeros
    return Relative(observations.start, np.arange(count), *errors, links, left_out, {}, {}, (), 0)


def strays(observations: Observations, clusters: np.ndarray, states: Floats) -> np.ndarray:
    """Whether each event has moved far beyond what its own picks allow, as one wrong cycle can make it."""
    moves_km = (states - observations.start)[:, :3]
    moves_km -= np.column_stack([medians_by(clusters, column, clusters.max() + 1) for column in moves_km.T])[clusters]
    allowed = observations.start_covariances + _ADDED_ERROR_KM**2 * np.eye(3)
    # Mahalanobis distances, squared: mᵀC⁻¹m.
    squares = (moves_km * np.linalg.solve(allowed, moves_km[..., None])[..., 0]).sum(axis=1)
    return np.asarray(squares > _STRAY_ERRORS**2)


def longest_axes_km(covariances: Floats) -> Floats:
    return np.sqrt(np.maximum(np.linalg.eigvalsh(covariances)[:, -1], 0))


def _first_reasons(tests: dict[str, np.ndarray], but: Container[int]) -> dict[int, str]:
    reasons: dict[int, str] = {}
    for reason, failed in tests.items():
        for event in np.flatnonzero(failed).tolist():
            if event not in but:
                reasons.setdefault(event, reason)
    return reasons


def _tests_of_resolution(
    observations: Observations, clusters: np.ndarray, states: Floats, links: Links, errors_km: Floats
) -> dict[str, np.ndarray]:
    most_km = np.maximum(_ERROR_SHARE * longest_axes_km(observations.start_covariances), SMALL_ERROR_KM)
    return {
        STRAYED: strays(observations, clusters, states),
        f"it fits at fewer than {LEAST_FITTING} stations and phases": links.slots < LEAST_FITTING,
        "it misses at most of its stations and phases": 2 * links.slots < links.all_slots,
        "it would rise out of the rock": states[:, DEPTH] < observations.top_km + _AT_THE_TOP_KM,
        f"its resampled error is over {SMALL_ERROR_KM} km and half that at start": ~(errors_km <= most_km),
    }


def _tests_of_strength(
    clusters: np.ndarray, links: Links, errors_km: Floats, partners: np.ndarray
) -> dict[str, np.ndarray]:
    def typical(values: np.ndarray) -> Floats:
        return medians_by(clusters, values, clusters.max() + 1)[clusters]

    is_loose = errors_km > _LOOSE_MEDIANS * typical(errors_km)
    is_by_picks = (links.correlated_slots < LEAST_FITTING) & (typical(links.correlated_slots) >= LEAST_FITTING)
    return {
        f"it is linked to fewer than {_FEW_NEIGHBOURS} resolved events": partners < _FEW_NEIGHBOURS,
        "it has only one station and phase to spare": links.slots == LEAST_FITTING,
        f"fewer than {LEAST_FITTING} of its traces correlate and fit, unlike most of its cluster's": is_by_picks,
        f"its resampled error is over {_LOOSE_MEDIANS} times its cluster's median": is_loose,
    }


def appraised(
    observations: Observations,
    states: Floats,
    traces: Traces,
    differences: Differences,
    before_s: Floats,
    left_out: dict[int, str],
    settings: LocationSettings,
    progress: Progress,
    placed: Container[int] = (),
) -> Relative:
    """`before_s` are the residuals at the start, and `placed` the clusters that were located as a whole."""
    equations = traces.equations
    clusters = equations.clusters
    residuals = differences.residuals(states)
    links = links_of(observations, differences, residuals)
    resampled = resampled_covariances(traces, links.correlated_slots >= LEAST_FITTING, progress)
    # What bends a whole cluster is no reason to doubt one event's place in it.
    errors_km = longest_axes_km(resampled)
    unresolved = _first_reasons(_tests_of_resolution(observations, clusters, states, links, errors_km), left_out)
    stands = np.ones(len(states), int)
    stands[[*left_out, *unresolved]] = 0
    # Links go both ways, so an event without a partner is nobody's partner, and one pass is enough.
    partners = links.linked @ stands
    unresolved |= _first_reasons({ALONE: partners == 0}, left_out | unresolved)
    weak = _first_reasons(_tests_of_strength(clusters, links, errors_km, partners), left_out | unresolved)

    covariances, by_model = resampled.copy(), np.zeros_like(resampled)
    labels = clusters[equations.event]
    for label in tracked(np.unique(labels).tolist(), progress, "Adding the model's errors"):
        own = labels == label
        paths = equations.event[own], traces.slot[own], equations.weights[own]
        added = distortion(observations, states, *paths, settings, label in placed)
        covariances[added.events] += added.by_position
        by_model[added.events] = added.by_model
    misfits = misfits_of(observations, differences, before_s, residuals)
    verdicts = left_out, unresolved, weak
    errors = covariances, covariances + by_model, errors_km
    return Relative(states, clusters, *errors, links, *verdicts, misfits, resamplings_for(traces))
