"""The offsets of events from the centroids of their clusters (Jordan and Sverdrup 1981).

An adjusted pick's residual is modelled as g·Δm + a path term. Here g holds the derivatives of its travel time, Δm is
the event's step, and the path term is shared by a group of picks. It takes up all that the model gets wrong on the way
to their station, and with it any error of the centroid.

One path term cannot serve a wide cluster, so that is covered with overlapping subsets, each with its own terms. All are
solved for at once, with one position for each event. So the subsets cannot come apart, and need no joining.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree
from scipy.special import fdtrc

from obspick.domain.errors import Progress, tracked
from obspick.domain.geodesy import Floats
from obspick.swarms.equations import Equations
from obspick.swarms.observations import CORRELATED_P, DEPTH, UNKNOWNS, Observations, Paths
from obspick.swarms.resampling import Traces
from obspick.swarms.robust import downweighted, errors_by_kind, freedom_shares

WIDEST_KM = 1.5
"""Across a wider cluster, the paths to a station no longer share their errors."""
_TINY = 1e-30
"""Guards against division by zero."""

# The rest were chosen by trial.
_ITERATIONS = 6
_LEAST_ERROR_S = np.array([5e-4, 5e-4])
"""For P and for S."""
_OUTLIER_ERRORS = 4
"""The residual, in standard errors, at which a pick starts to lose weight."""
_LEAST_IN_A_SUBSET = 12
_WHOLE_SHARE = 0.05
"""The whole cluster counts as this much of a subset, which ties together patches that no subset spans."""
_FREE_PRIOR_S = 100.0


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


def subsets(places_km: Floats) -> list[np.ndarray]:
    """Balls `WIDEST_KM` across, or wider where events are few. Each event is in the inner half of one."""
    tree = KDTree(places_km)
    farthest_km, _ = tree.query(places_km, [min(_LEAST_IN_A_SUBSET, len(places_km))])
    radii_km = np.maximum(farthest_km[:, 0] * (1 + 1e-9), WIDEST_KM / 2)
    is_covered = np.zeros(len(places_km), bool)
    found = []
    for centre in np.argsort(farthest_km[:, 0], kind="stable").tolist():
        if not is_covered[centre]:
            found.append(np.array(tree.query_ball_point(places_km[centre], radii_km[centre])))
            is_covered[tree.query_ball_point(places_km[centre], radii_km[centre] / 2)] = True
    return found


def _shares(rows: Adjusted, clusters: np.ndarray, places_km: Floats) -> sparse.csr_array:
    """By path term and row: how much of the row's weight goes to that term. There is one for each subset and group."""
    parts, part_shares = [], []
    for label in np.unique(clusters[rows.event]):
        events = np.flatnonzero(clusters == label)
        own = [events[subset] for subset in subsets(places_km[events])]
        parts += [events, *own]
        part_shares += [_WHOLE_SHARE] + [1.0] * len(own)
    part = np.repeat(np.arange(len(parts)), [len(each) for each in parts])
    by_event = sparse.csr_array((np.take(part_shares, part), (np.concatenate(parts), part)))
    by_row = by_event[rows.event].tocoo()
    row, part = by_row.coords
    _, term = np.unique(part.astype(np.int64) * (rows.group.max() + 1) + rows.group[row], return_inverse=True)
    # A pick that is alone with its term says nothing there.
    shares = by_row.data * (np.bincount(term)[term] > 1)
    return sparse.csr_array((shares / np.bincount(row, shares)[row], (term, row)))


def _equations(
    rows: Adjusted, clusters: np.ndarray, shares: sparse.csr_array, slopes: Floats, weights: Floats
) -> Equations:
    """Each path term is the weighted mean of its rows, and is taken out of them."""
    term_weights = (shares @ weights)[:, None] + _TINY
    column = weights[:, None]

    def compare(values: Floats) -> Floats:
        return column * (values - shares.T @ (shares @ (column * values) / term_weights))

    return Equations(clusters, rows.event, slopes, weights, compare)


def _less_path_terms_s(equations: Equations, residuals_s: Floats) -> Floats:
    return equations.compare(residuals_s[:, None])[:, 0] / equations.weights


def _reweighted(own_weights: Floats, event: np.ndarray, kind: np.ndarray, residuals_s: Floats) -> Floats:
    """A pick's own weight, over the variance of its phase, and less for an outlier."""
    at_unit_weight_s = np.abs(residuals_s) * np.sqrt(own_weights / freedom_shares(event))
    errors_s = errors_by_kind(at_unit_weight_s, kind, _LEAST_ERROR_S)
    return downweighted(own_weights / errors_s**2, at_unit_weight_s, _OUTLIER_ERRORS * errors_s, power=2)


def decompose(
    observations: Observations, rows: Adjusted, clusters: np.ndarray, states: Floats, progress: Progress
) -> tuple[Floats, Traces]:
    """The new states. Each cluster's mean stays where it is."""
    is_s = observations.is_s[rows.slot].astype(int)
    shares = _shares(rows, clusters, states[:, :3])
    paths = Paths(observations, rows.event, rows.slot)
    states, weights = states.copy(), rows.weight
    # The extra pass takes no step. It gives the residuals and weights of the final states.
    for iteration in tracked(range(_ITERATIONS + 1), progress, "Decomposing"):
        with_terms_s = rows.travel_s - paths.times_s(states)
        residuals_s = _less_path_terms_s(_equations(rows, clusters, shares, paths.slopes, weights), with_terms_s)
        weights = _reweighted(rows.weight, rows.event, is_s, residuals_s)
        equations = _equations(rows, clusters, shares, paths.slopes, weights)
        if iteration < _ITERATIONS:
            states += equations.step(equations.compare(with_terms_s[:, None])[:, 0])
            states[:, DEPTH] = np.maximum(states[:, DEPTH], observations.top_km)
    return states, Traces(equations, rows.slot, CORRELATED_P + is_s, rows.weight, residuals_s)


def point_source_chance(rows: Adjusted, traces: Traces, label: int) -> float:
    """That a cluster's offsets lower its misfit so far by luck: F = (χ²₀ / χ² − 1) ν / k, for k = 3 (n − 1) offsets."""
    equations = traces.equations
    own = equations.clusters[rows.event] == label
    count = len(np.unique(rows.event[own]))
    freedom = own.sum() - UNKNOWNS * (count - 1) - len(np.unique(rows.group[own]))
    if freedom <= 0:
        return 1.0
    only_times = replace(equations, slopes=equations.slopes * [0, 0, 0, 1])
    sides = only_times.sides(only_times.compare(rows.travel_s[:, None]))
    later_s = only_times.solve(sides, _FREE_PRIOR_S)[rows.event, -1, 0]
    at_one_point_s = _less_path_terms_s(equations, rows.travel_s - later_s)

    at_one_point, with_offsets = (
        equations.weights[own] @ each[own] ** 2 for each in (at_one_point_s, traces.residuals_s)
    )
    offsets = 3 * (count - 1)
    gain = max(at_one_point / (with_offsets + _TINY) - 1, 0)
    return float(fdtrc(offsets, freedom, gain * freedom / offsets))
