"""The differential times that a relocation uses, their residuals, and the weights that those earn them.

For events i and j at one slot, the residual is r = delay − (Tᵢ − Tⱼ), where T is the predicted arrival time.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from obspick.domain.geodesy import Floats
from obspick.swarms.consistency import clusters_of
from obspick.swarms.equations import Equations
from obspick.swarms.observations import CORRELATED_P, Delays, Observations, Paths
from obspick.swarms.pair_blocks import less_couplings, pair_blocks
from obspick.swarms.robust import downweighted, errors_by_kind, freedom_shares

LEAST_SLOTS = 4
"""An event has as many unknowns."""

# The rest were chosen by trial.
_OUTLIER_ERRORS = 3
"""The residual, in standard errors, at which a delay starts to lose weight."""
_FITTING_ERRORS = 6
"""Beyond this it has under a twenty-fifth of its weight, and counts as rejected."""
_ALWAYS_FITTING_S = 0.005
"""Far less than a skipped cycle."""
_SKIPPED_S = 0.02
"""About half a cycle. Events far apart may miss by more than near ones, but not by more than this."""
_LEAST_ERROR_S = np.array([1.25e-3, 1.25e-3, 1.25e-4, 1.25e-4])
"""By kind: picked P and S, then correlated P and S."""
_PICKS_NEAR_KM = 4.0
_CORRELATIONS_NEAR_KM = 0.5
"""The separation at which paths differ by as much as the measurement's error."""
_MOST_FAMILIES = 64
_LEAST_REACH_KM = 150.0
_REACH_IN_MEDIANS = 2
"""A station is left out if it is beyond both this distance, and this multiple of the median distance."""


def _within_reach(observations: Observations, delays: Delays) -> np.ndarray:
    """The rows whose station is near enough."""
    offsets_km = observations.start[delays.pairs[:, 0], :2] - observations.receivers_km[delays.slot]
    distances_km = np.hypot(*offsets_km.T)
    median_km = np.median(distances_km) if len(distances_km) else 0
    return np.flatnonzero(distances_km <= max(_LEAST_REACH_KM, _REACH_IN_MEDIANS * median_km))


def _linked(count: int, delays: Delays, slots: int) -> np.ndarray:
    """Which rows are left once the events with too few slots are gone. Each that goes may take others with it."""
    kept = np.ones(len(delays.slot), bool)
    while True:
        has_slot = np.zeros((count, slots), bool)
        has_slot[delays.pairs[kept], delays.slot[kept, None]] = True
        still_kept = kept & (has_slot.sum(axis=1) >= LEAST_SLOTS)[delays.pairs].all(axis=1)
        if np.array_equal(still_kept, kept):
            return kept
        kept = still_kept


def usable_delays(observations: Observations) -> tuple[Delays, np.ndarray]:
    """Those from picks and from correlations together, and whether each is of the latter."""
    by_picks = observations.from_picks()
    delays = Delays.joined([by_picks, observations.correlated])
    rows = _within_reach(observations, delays)
    rows = rows[_linked(len(observations.origins), delays.take(rows), len(observations.slots))]
    return delays.take(rows), rows >= len(by_picks.slot)


def _numbered(codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """As `np.unique` with the inverse, without its sorting."""
    is_used = np.bincount(codes.ravel()) > 0
    return np.flatnonzero(is_used), (is_used.cumsum(dtype=np.int32) - 1)[codes]


def _families(count: int, correlated_pairs: np.ndarray) -> sparse.csr_array | None:
    """The largest groups that correlations link, as `Equations` takes them."""
    labels = clusters_of(count, correlated_pairs)
    sizes = np.bincount(labels)
    largest = np.argsort(-sizes, kind="stable")[: min(_MOST_FAMILIES, (sizes > 1).sum())]
    if len(largest) < 2:
        return None
    return sparse.csr_array((np.ones(count), (np.arange(count), labels)))[:, largest]


class Residuals(NamedTuple):
    """By delay."""

    values_s: Floats
    errors_s: Floats
    """Standard errors: that of its kind, and more for a poor measurement or for events far apart."""
    nearness: Floats
    """The share of that which is the measurement's: 1 for events at one place."""

    @property
    def fitting(self) -> np.ndarray:
        limits_s = _FITTING_ERRORS * self.errors_s
        limits_s = np.minimum(limits_s, np.maximum(limits_s * self.nearness, _SKIPPED_S))
        return np.abs(self.values_s) <= np.maximum(limits_s, _ALWAYS_FITTING_S)

    def weights(self, power: float = 2) -> Floats:
        """Inverse variances, and less for an outlier."""
        return downweighted(self.errors_s**-2, self.values_s, _OUTLIER_ERRORS * self.errors_s, power)


class Differences:
    """Each delay is between two traces. An event's pick and its correlated waveform at a slot are two, on one path."""

    def __init__(self, observations: Observations, delays: Delays, is_correlated: np.ndarray) -> None:
        count = len(observations.origins)
        # Traces are numbered slot by slot and by place, so that those which are compared lie together in memory.
        by_place = KDTree(observations.start[:, :3]).indices
        ranks = np.argsort(by_place)[delays.pairs]
        codes, traces = _numbered(2 * (delays.slot[:, None] * count + ranks) + is_correlated[:, None])
        # In the order of a sparse matrix's rows, so that new weights make a new matrix without any sorting.
        order = np.argsort(traces[:, 0], kind="stable")
        self.delays = delays.take(order)
        self.is_correlated = is_correlated[order]
        self.first, self.second = np.ascontiguousarray(traces[order].T)
        self._row_starts = self.first.searchsorted(np.arange(len(codes) + 1)).astype(np.int32)
        pair_codes, self._pair = np.unique(ranks[order] @ [count, 1], return_inverse=True)
        self._pairs = by_place[np.column_stack(np.divmod(pair_codes, count))]
        self.clusters = clusters_of(count, self._pairs)
        self._families = _families(count, self._pairs[np.unique(self._pair[self.is_correlated])])

        # By trace.
        self.slot, self.event = codes // 2 // count, by_place[codes // 2 % count]
        self.kind = CORRELATED_P * (codes % 2) + observations.is_s[self.slot]
        # An event's unknowns are spent on its correlated traces if it has enough of them, and else on its picks.
        is_by_correlation = np.bincount(self.event, codes % 2) >= LEAST_SLOTS
        is_fitted = is_by_correlation[self.event] == codes % 2
        shares = np.where(is_fitted, freedom_shares(2 * self.event + is_fitted), 1)
        self._root_freedom = np.sqrt((shares[self.first] + shares[self.second]) / 2)
        path_codes, self._path = _numbered(codes // 2)
        self._paths = Paths(observations, by_place[path_codes % count], path_codes // count)

    def summed(self, values: np.ndarray, second_sign: int = 1) -> Floats:
        """For each trace, over the delays that it is in."""
        as_first, as_second = (np.bincount(end, values, len(self.event)) for end in (self.first, self.second))
        return np.asarray(as_first + second_sign * as_second, float)

    def residuals(self, states: Floats) -> Residuals:
        times_s = self._paths.times_s(states)[self._path]
        values_s = self.delays.delay_s - times_s[self.first] + times_s[self.second]
        apart_km = np.linalg.norm(states[self._pairs[:, 0], :3] - states[self._pairs[:, 1], :3], axis=1)
        by_pair = 1 / (1 + (apart_km[:, None] / [_PICKS_NEAR_KM, _CORRELATIONS_NEAR_KM]) ** 2)
        nearness = by_pair.ravel()[2 * self._pair + self.is_correlated]
        roots = np.sqrt(self.delays.weight) * nearness
        at_unit_weight_s = np.abs(values_s) * roots / self._root_freedom
        unit_errors_s = errors_by_kind(at_unit_weight_s, self.kind[self.first], _LEAST_ERROR_S)
        return Residuals(values_s, unit_errors_s / roots, nearness)

    def equations(self, weights: Floats) -> Equations:
        """About the states whose residuals were last asked for."""
        traces = len(self.event)
        links = sparse.csr_array((weights, self.second, self._row_starts), (traces, traces))
        backwards, trace_weights = links.T, self.summed(weights)

        def compare(values: Floats) -> Floats:
            compared = trace_weights[:, None] * values
            compared -= links @ values
            compared -= backwards @ values
            return compared

        slopes = self._paths.slopes[self._path]
        blocks = pair_blocks(len(self._pairs), self._pair, self.first, self.second, slopes, weights)

        def coupled(products: Floats, steps: Floats) -> Floats:
            return less_couplings(products, self._pairs, blocks, steps)

        return Equations(self.clusters, self.event, slopes, trace_weights, compare, coupled, self._families)
