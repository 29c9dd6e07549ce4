"""Double differences (Waldhauser and Ellsworth 2000), by sparse conjugate gradients.

For events i and j at one slot, the residual is r = delay − (Tᵢ − Tⱼ). Each iteration weighs the residuals afresh, and
solves gᵢ·Δmᵢ − gⱼ·Δmⱼ = r by damped least squares, where g holds the derivatives of a travel time T by the state m.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from obspick.domain.errors import Progress, no_progress, tracked
from obspick.domain.geodesy import Floats
from obspick.swarms.consistency import clusters_of
from obspick.swarms.observations import DEPTH, UNKNOWNS, Delays, Observations, Paths, Relative, normal_matrices
from obspick.swarms.robust import downweighted, errors_by_kind
from obspick.swarms.uncertainty import distortion, relative_errors

LEAST_SLOTS = 4
"""An event has as many unknowns."""
_TINY = 1e-30
"""Guards against division by zero."""
_LEAST_QUALITY = 1e-9
"""Keeps the variance of a path without weight finite."""

# The rest were chosen by trial.
_ITERATIONS = 14
_GENTLE_ITERATIONS = 4
"""Outliers are not cut off in the first few, while a large residual may only mean that an event has far to go."""
_OUTLIER_ERRORS = 3
"""The residual, in standard errors, at which a delay starts to lose weight."""
_LEAST_ERROR_S = np.array([1.25e-3, 1.25e-3, 1.25e-4, 1.25e-4])
"""By kind: picked P and S, then correlated P and S."""
_PICKS_NEAR_KM = 4.0
_CORRELATIONS_NEAR_KM = 0.5
"""The separation at which paths differ by as much as the measurement's error."""
_LONGEST_STEP_KM = 1.0
_DAMPING_KM = 0.5
"""Each step is damped as if by a prior of this width, and of as many seconds in origin time."""
_LEAST_REACH_KM = 150.0
_REACH_IN_MEDIANS = 2
"""A station is left out if it is beyond both this distance, and this multiple of the median distance."""
_SOLVER_TOLERANCE = 1e-5
_MOST_SOLVER_ITERATIONS = 300


def _within_reach(observations: Observations, delays: Delays) -> np.ndarray:
    """The rows whose station is near enough."""
    offsets_km = observations.start[delays.pairs[:, 0], :2] - observations.receivers_km[delays.slot]
    distances_km = np.hypot(*offsets_km.T)
    median_km = np.median(distances_km) if len(distances_km) else 0
    return np.flatnonzero(distances_km <= max(_LEAST_REACH_KM, _REACH_IN_MEDIANS * median_km))


def _path_codes(delays: Delays, slots: int) -> np.ndarray:
    """For both events of each delay, one number that stands for the event and the slot."""
    return delays.pairs * slots + delays.slot[:, None]


def _linked(count: int, delays: Delays, slots: int) -> np.ndarray:
    """Which rows are left once the events with too few slots are gone. Each that goes may take others with it."""
    codes = _path_codes(delays, slots)
    kept = np.ones(len(delays.slot), bool)
    while True:
        slots_by_event = np.bincount(np.unique(codes[kept]) // slots, minlength=count)
        still_kept = kept & (slots_by_event[delays.pairs] >= LEAST_SLOTS).all(axis=1)
        if np.array_equal(still_kept, kept):
            return kept
        kept = still_kept


def _usable_delays(observations: Observations) -> tuple[Delays, np.ndarray]:
    """Those from picks and from correlations together, and whether each is of the latter."""
    by_picks = observations.from_picks()
    delays = Delays.joined([by_picks, observations.correlated])
    rows = _within_reach(observations, delays)
    rows = rows[_linked(len(observations.origins), delays.take(rows), len(observations.slots))]
    return delays.take(rows), rows >= len(by_picks.slot)


def _kinds(is_correlated: np.ndarray, is_s: np.ndarray) -> np.ndarray:
    """Each has its own error: 0 and 1 are picked P and S, and 2 and 3 correlated P and S."""
    return np.where(is_correlated, 2, 0) + is_s


class _Equations:
    """One for each delay. `difference` takes a value for each path, and gives each delay's first less its second."""

    def __init__(self, observations: Observations) -> None:
        self._observations = observations
        self._count = len(observations.origins)
        self.delays, self._is_correlated = _usable_delays(observations)
        self.clusters = clusters_of(self._count, self.delays.pairs)
        self._kind = _kinds(self._is_correlated, observations.is_s[self.delays.slot])
        self._near_km = np.where(self._is_correlated, _CORRELATIONS_NEAR_KM, _PICKS_NEAR_KM)

        slots = len(observations.slots)
        codes, path = np.unique(_path_codes(self.delays, slots), return_inverse=True)
        event, slot = np.divmod(codes, slots)
        self.paths = Paths(observations, event, slot)
        rows = len(self.delays.slot)
        row_starts = 2 * np.arange(rows + 1)
        self.difference = sparse.csr_array((np.tile([1.0, -1.0], rows), path.ravel(), row_starts), (rows, len(codes)))

    def summed_by_path(self, values: np.ndarray) -> Floats:
        """Over the delays that each path is in."""
        return abs(self.difference).T @ values

    def residuals_s(self, states: Floats) -> Floats:
        return self.delays.delay_s - self.difference @ self.paths.times_s(states)

    def weights(self, states: Floats, residuals_s: Floats, iteration: int) -> Floats:
        """A delay's own weight, less for events far apart, over the variance of its kind, and less for an outlier."""
        first, second = self.delays.pairs.T
        apart_km = np.linalg.norm(states[second, :3] - states[first, :3], axis=1)
        prior_weights = downweighted(self.delays.weight, apart_km, self._near_km, power=2)
        at_unit_weight_s = np.abs(residuals_s) * np.sqrt(prior_weights)
        errors_s = errors_by_kind(at_unit_weight_s, self._kind, _LEAST_ERROR_S)
        power = 1 if iteration < _GENTLE_ITERATIONS else 2
        return downweighted(prior_weights / errors_s**2, at_unit_weight_s, _OUTLIER_ERRORS * errors_s, power)

    def step(self, weights: Floats, residuals_s: Floats) -> Floats:
        """Solves (C GᵀWG C + damping) Δm = C GᵀW r, where C takes away each cluster's mean."""
        paths = self.paths
        by_path = sparse.bsr_array(
            (paths.slopes[:, None], paths.event, np.arange(len(paths.event) + 1)),
            shape=(len(paths.event), UNKNOWNS * self._count),
        )
        design = self.difference @ by_path.tocsr()
        normal = (design.T @ design.multiply(weights[:, None])).tocsr()
        # The preconditioner solves for each event as if the others stood still.
        diagonal_blocks = normal_matrices(self._count, paths.event, paths.slopes, self.summed_by_path(weights))
        inverse_blocks = np.linalg.inv(diagonal_blocks + np.eye(UNKNOWNS) / _DAMPING_KM**2)
        members = np.bincount(self.clusters)

        def centred(values: Floats) -> Floats:
            by_event = values.reshape(self._count, UNKNOWNS)
            means = np.transpose([np.bincount(self.clusters, column) / members for column in by_event.T])
            return (by_event - means[self.clusters]).ravel()

        def damped_normal(step: Floats) -> Floats:
            return centred(normal @ centred(step)) + step / _DAMPING_KM**2

        def preconditioner(values: Floats) -> Floats:
            return centred(inverse_blocks @ centred(values).reshape(self._count, UNKNOWNS, 1))

        step, _ = cg(
            LinearOperator(normal.shape, damped_normal),
            centred(design.T @ (weights * residuals_s)),
            rtol=_SOLVER_TOLERANCE,
            maxiter=_MOST_SOLVER_ITERATIONS,
            M=LinearOperator(normal.shape, preconditioner),
        )
        return step.reshape(self._count, UNKNOWNS)

    def errors(self, states: Floats, weights: Floats, residuals_s: Floats) -> tuple[Floats, Floats]:
        """Each event's covariance and RMS residual. A path counts once, with the weighted mean of its delays."""
        paths = self.paths
        path_weights = self.summed_by_path(weights)
        divisors = np.maximum(path_weights, _TINY)
        path_residuals_s = self.difference.T @ (weights * residuals_s) / divisors
        quality = self.summed_by_path(weights * self.delays.weight) / divisors + _LEAST_QUALITY
        kind = _kinds(self.summed_by_path(self._is_correlated) > 0, self._observations.is_s[paths.slot])
        covariances, rms_s = relative_errors(
            self._count, paths.event, kind, paths.slopes, path_weights, quality, path_residuals_s
        )
        labels = self.clusters[paths.event]
        for label in np.unique(labels):
            own = labels == label
            events, added = distortion(self._observations, states, paths.event[own], paths.slot[own], path_weights[own])
            covariances[events] += added
        return covariances, rms_s


def _shortened(steps: Floats) -> Floats:
    """No event goes further at once than the linear equations are trusted."""
    lengths_km = np.linalg.norm(steps[:, :3], axis=1, keepdims=True)
    return steps * _LONGEST_STEP_KM / np.maximum(lengths_km, _LONGEST_STEP_KM)


def double_difference(observations: Observations, progress: Progress = no_progress) -> Relative:
    """Each cluster's mean position stays where it was."""
    equations = _Equations(observations)
    states = observations.start.copy()
    residuals_s: Floats = np.empty(0)
    weights: Floats = np.empty(0)
    if len(equations.delays.slot):
        # The extra pass takes no step. It gives the residuals and weights of the final states.
        for iteration in tracked(range(_ITERATIONS + 1), progress, "Relocating"):
            residuals_s = equations.residuals_s(states)
            weights = equations.weights(states, residuals_s, iteration)
            if iteration < _ITERATIONS:
                states += _shortened(equations.step(weights, residuals_s))
                states[:, DEPTH] = np.maximum(states[:, DEPTH], observations.top_km)
    covariances, rms_s = equations.errors(states, weights, residuals_s)
    counts = np.bincount(equations.paths.event, minlength=len(states))
    reason = f"it shares fewer than {LEAST_SLOTS} picks or delays with its neighbours"
    left_out = dict.fromkeys(np.flatnonzero(counts == 0).tolist(), reason)
    return Relative(states, covariances, rms_s, counts, left_out)
