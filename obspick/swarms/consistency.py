"""From what was measured between pairs of traces to one time and one sign for each trace."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve

from obspick.domain.geodesy import Floats
from obspick.swarms.robust import SIGMA_PER_MEDIAN, downweighted

# All chosen by trial.
_POWERS = (0.5,) * 6 + (2,) * 6
"""Of the downweighting, pass by pass: first as a median would, and then cutting outliers off."""
_FIRST_ERROR_S = 0.02
_LEAST_ERROR_S = 5e-4
"""Of a delay. From the first value it follows the residuals down, but at most halves in a pass."""
_OUTLIER_ERRORS = 2
"""The residual, in standard errors, at which a delay or a pick starts to lose weight."""
_PICK_WEIGHT = 1e-2
"""Small, so that delays alone order the times within a cluster, and the picks only place it."""
_SPARSE_FROM = 600
"""Fewer traces than this are solved for with a dense matrix."""
_MOST_VOTING_ROUNDS = 50
_OWN_VOTE = 0.1
"""For the sign that a trace already has, which settles a tie."""


def clusters_of(count: int, pairs: np.ndarray) -> np.ndarray:
    """A label for each of `count` items, shared by those that a chain of pairs links."""
    links = sparse.coo_array((np.ones(len(pairs)), pairs.T), (count, count))
    _, labels = connected_components(links, directed=False)
    return labels


def consistent_times(
    picked_s: Floats, errors_s: Floats, pairs: np.ndarray, delays_s: Floats, weights: Floats
) -> tuple[Floats, Floats]:
    """The times, and the residual of each delay (second less first), after Shearer (1997).

    The times t minimise Σ w (delay − tⱼ + tᵢ)² + Σ v (pick − t)². Outliers of both kinds lose weight pass by pass.
    """
    count = len(picked_s)
    first, second = pairs.reshape(-1, 2).T.astype(np.intp)
    # The normal matrix has each pair's weight at its two traces, less it between them, and each pick's at its trace.
    rows = np.concatenate([first, second, first, second, np.arange(count)])
    columns = np.concatenate([first, second, second, first, np.arange(count)])
    times_s = picked_s
    residuals_s = 0 * delays_s
    error_s = _FIRST_ERROR_S
    for power in _POWERS:
        delay_weights = downweighted(weights / error_s**2, residuals_s, _OUTLIER_ERRORS * error_s, power)
        pick_weights = _PICK_WEIGHT / (errors_s**2 + ((times_s - picked_s) / _OUTLIER_ERRORS) ** 2)
        entries = np.concatenate([delay_weights, delay_weights, -delay_weights, -delay_weights, pick_weights])
        pulls = delay_weights * delays_s
        right_side = np.bincount(second, pulls, count) - np.bincount(first, pulls, count) + pick_weights * picked_s
        if count < _SPARSE_FROM:
            normal = np.bincount(rows * count + columns, entries, count**2).reshape(count, count)
            times_s = np.linalg.solve(normal, right_side)
        else:
            times_s = spsolve(sparse.csc_array((entries, (rows, columns)), (count, count)), right_side)
        residuals_s = delays_s - (times_s[second] - times_s[first])
        if len(pairs):
            scatter_s = SIGMA_PER_MEDIAN * float(np.median(np.abs(residuals_s)))
            error_s = max(scatter_s, error_s / 2, _LEAST_ERROR_S)
    return times_s, residuals_s


def consistent_signs(count: int, pairs: np.ndarray, votes: Floats) -> Floats:
    """Signs that most pairs agree with, spread from each cluster's best-linked trace. Most are positive.

    A pair's vote is positive if its two traces have the same sign.
    """
    one_way = sparse.coo_array((votes, pairs.T), (count, count)).tocsr()
    links = one_way + one_way.T
    labels = clusters_of(count, pairs)
    best_linked_first = np.argsort(-abs(links).sum(axis=1), kind="stable")
    _, first_of_each_cluster = np.unique(labels[best_linked_first], return_index=True)
    signs = np.zeros(count)
    signs[best_linked_first[first_of_each_cluster]] = 1
    for _ in range(_MOST_VOTING_ROUNDS):
        voted = np.sign(links @ signs + _OWN_VOTE * signs)
        if np.array_equal(voted, signs):
            break
        signs = voted
    signs[signs == 0] = 1
    mostly_negative = np.bincount(labels, signs) < 0
    return np.where(mostly_negative[labels], -signs, signs)
