"""Double differences (Waldhauser and Ellsworth 2000), by sparse conjugate gradients."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from obspick.domain.errors import Progress, no_progress, tracked
from obspick.domain.geodesy import Floats
from obspick.swarms.alignment import clusters_of
from obspick.swarms.observations import Delays, Observations, Paths, Relative, blocks, distortion, relative_errors

LEAST_SLOTS = 4
_ITERATIONS = 14
_NEAR_KM = np.array([4.0, 0.5])
"""For picks and for correlations: the separation at which paths differ by as much as the measurement's error."""
_LEAST_ERROR_S = np.array([5e-3, 5e-3, 5e-4, 5e-4])
_LONGEST_STEP_KM, _DAMPING_KM = 1.0, 0.5
_LEAST_REACH_KM = 150.0


def _linked(count: int, delays: Delays, slots: int) -> np.ndarray:
    """Which rows are left once the events with too few stations and phases are gone."""
    kept = np.ones(len(delays.slot), bool)
    while True:
        counts = np.bincount(np.unique(delays.pairs[kept] * slots + delays.slot[kept, None]) // slots, minlength=count)
        if np.array_equal(kept, kept := kept & (counts[delays.pairs] >= LEAST_SLOTS).all(axis=1)):
            return kept


def double_difference(seen: Observations, progress: Progress = no_progress) -> Relative:
    """Each cluster's mean position stays where it was."""
    count, slots, by_picks = len(seen.origins), len(seen.slots), seen.from_picks()
    delays = Delays.joined([by_picks, seen.correlated])
    is_correlated = np.arange(len(delays.slot)) >= len(by_picks.slot)
    distances_km = np.hypot(*(seen.start[delays.pairs[:, 0], :2] - seen.receivers_km[delays.slot, :2]).T)
    rows = np.flatnonzero(distances_km <= max(_LEAST_REACH_KM, 2 * np.median(distances_km) if len(distances_km) else 0))
    rows = rows[_linked(count, delays.take(rows), slots)]
    delays, is_correlated = delays.take(rows), is_correlated[rows].astype(int)
    codes, path = np.unique(delays.pairs * slots + delays.slot[:, None], return_inverse=True)
    paths, path = Paths(seen, *np.divmod(codes, slots)), path.reshape(-1, 2)
    kind, states = 2 * is_correlated + seen.is_s[delays.slot], seen.start.copy()
    difference = sparse.csr_array(
        (np.tile([1.0, -1.0], len(path)), path.ravel(), 2 * np.arange(len(path) + 1)), (len(path), len(codes))
    )
    clusters, counts = clusters_of(count, delays.pairs), np.bincount(paths.event, minlength=count)
    residuals_s = weights = np.zeros(len(path))
    for iteration in tracked(range(_ITERATIONS + 1 if len(path) else 0), progress, "Relocating"):
        residuals_s = delays.delay_s - difference @ paths.times_s(states)
        apart_km = np.linalg.norm(np.diff(states[delays.pairs, :3], axis=1)[:, 0], axis=1)
        weights = delays.weight / (1 + (apart_km / _NEAR_KM[is_correlated]) ** 2) ** 2
        standard = np.abs(residuals_s) * np.sqrt(weights)
        errors_s = np.maximum(
            [1.5 * np.median(standard[kind == k]) if k in kind else 1 for k in range(4)], _LEAST_ERROR_S / 4
        )[kind]
        weights = weights / errors_s**2 / (1 + (standard / (3 * errors_s)) ** 2) ** (1 + (iteration > 3))
        if iteration < _ITERATIONS:
            step = _step(paths, difference, weights, residuals_s, clusters)
            states += (
                step
                * _LONGEST_STEP_KM
                / np.maximum(np.linalg.norm(step[:, :3], axis=1, keepdims=True), _LONGEST_STEP_KM)
            )
            states[:, 2] = np.maximum(states[:, 2], seen.top_km)
    totals = abs(difference).T @ weights
    means_s = difference.T @ (weights * residuals_s) / np.maximum(totals, 1e-30)
    path_kind = 2 * (abs(difference).T @ is_correlated > 0) + seen.is_s[paths.slot]
    quality = abs(difference).T @ (weights * delays.weight) / np.maximum(totals, 1e-30) + 1e-9
    covariances, rms_s = relative_errors(count, paths.event, path_kind, paths.slopes, totals, quality, means_s)
    for label in np.unique(clusters[paths.event]):
        own = clusters[paths.event] == label
        events, added = distortion(seen, states, paths.event[own], paths.slot[own], totals[own])
        covariances[events] += added
    reason = f"it shares fewer than {LEAST_SLOTS} picks or delays with its neighbours"
    return Relative(states, covariances, rms_s, counts, dict.fromkeys(np.flatnonzero(counts == 0).tolist(), reason))


def _step(paths: Paths, difference: Any, weights: Floats, residuals_s: Floats, clusters: np.ndarray) -> Floats:
    count, sizes = len(clusters), np.bincount(clusters)
    own = sparse.bsr_array(
        (paths.slopes[:, None], paths.event, np.arange(len(paths.event) + 1)), shape=(len(paths.event), 4 * count)
    ).tocsr()
    design = difference @ own
    matrix = (design.T @ design.multiply(weights[:, None])).tocsr()
    inverse = np.linalg.inv(
        blocks(count, paths.event, paths.slopes, abs(difference).T @ weights) + np.eye(4) / _DAMPING_KM**2
    )

    def centred(values: Floats) -> Floats:
        rows = values.reshape(count, 4)
        return (rows - np.transpose([np.bincount(clusters, column) / sizes for column in rows.T])[clusters]).ravel()

    operator = LinearOperator(matrix.shape, lambda x: centred(matrix @ centred(x)) + x / _DAMPING_KM**2)
    guess = LinearOperator(matrix.shape, lambda x: centred(inverse @ centred(x).reshape(count, 4, 1)))
    return cg(operator, centred(design.T @ (weights * residuals_s)), rtol=1e-5, maxiter=300, M=guess)[0].reshape(
        count, 4
    )
