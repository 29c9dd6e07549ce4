"""The linear equations of a relative relocation, which are the same for both methods but for what is compared.

A trace is one arrival time of one event, picked or correlated. A step Δm of the events changes the traces by GΔm. Only
differences between traces count, and L weighs those: the misfit of residuals r is rᵀLr. So the step solves
(C GᵀLG C + damping) Δm = C GᵀLr, where C takes away each cluster's mean, which differences do not determine.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from obspick.domain.geodesy import Floats
from obspick.swarms.observations import UNKNOWNS, normal_matrices

_TINY = 1e-300
"""Guards against division by zero."""

# The rest were chosen by trial.
_TOLERANCE = 1e-4
_MOST_ITERATIONS = 150
_FAMILIES_AT_ONCE = 8
_LONGEST_STEP_KM = 1.0
_DAMPING_KM = 0.5
"""Each step is damped as if by a prior of this width, and of as many seconds in origin time."""


@dataclass(frozen=True, eq=False)
class Equations:
    clusters: np.ndarray
    """A label for each event, counting from 0."""
    event: np.ndarray
    """Of each trace, as are the next two."""
    slopes: Floats
    weights: Floats
    compare: Callable[[Floats], Floats]
    """Multiplies columns of values for the traces by L."""
    less_couplings: Callable[[Floats, Floats], Floats] | None = None
    """A quicker way to GᵀLG Δm, from the products with `own_matrices` and Δm."""
    families: sparse.csr_array | None = None
    """By event and family, 1 for a member. A family is held together far more firmly than it is tied to the rest."""

    @cached_property
    def own_matrices(self) -> Floats:
        """Each event's normal matrix, if the others stood still."""
        return normal_matrices(len(self.clusters), self.event, self.slopes, self.weights)

    @cached_property
    def _design(self) -> sparse.csr_array:
        traces = len(self.event)
        shape = traces, UNKNOWNS * len(self.clusters)
        return sparse.bsr_array((self.slopes[:, None], self.event, np.arange(traces + 1)), shape=shape).tocsr()

    @cached_property
    def _transposed(self) -> sparse.csc_array:
        return self._design.T

    @cached_property
    def _averaging(self) -> sparse.csr_array:
        shares = 1 / np.bincount(self.clusters)[self.clusters]
        return sparse.csr_array((shares, (self.clusters, np.arange(len(self.clusters)))))

    def _centred(self, values: Floats) -> Floats:
        by_event = values.reshape(len(self.clusters), -1)
        return (by_event - (self._averaging @ by_event)[self.clusters]).reshape(values.shape)

    def sides(self, compared: Floats) -> Floats:
        """Gᵀ times columns of Lr, by event, unknown and column."""
        return (self._transposed @ compared).reshape(len(self.clusters), UNKNOWNS, -1)

    def _normal_times(self, steps: Floats) -> Floats:
        if self.less_couplings:
            return self.less_couplings(self.own_matrices @ steps, steps)
        return self.sides(self.compare(self._design @ steps.reshape(-1, steps.shape[2])))

    @cached_property
    def _family_matrix(self) -> Floats:
        """The normal matrix of families that move bodily."""
        assert self.families is not None
        rows = []
        for first in range(0, self.families.shape[1], _FAMILIES_AT_ONCE):
            members = self.families[:, first : first + _FAMILIES_AT_ONCE].toarray()
            steps = np.kron(members, np.eye(UNKNOWNS)).reshape(len(members), UNKNOWNS, -1)
            effects = self.families.T @ self._normal_times(steps).reshape(len(members), -1)
            rows.append(effects.reshape(-1, steps.shape[2]).T)
        return np.vstack(rows)

    def _preconditioner(self, prior_km: float) -> Callable[[Floats], Floats]:
        """It solves for each event as if the others stood still, and for the families as if they were rigid.

        Without the latter, the offsets between families would take thousands of iterations.
        """
        inverses = np.linalg.inv(self.own_matrices + np.eye(UNKNOWNS) / prior_km**2)
        if (families := self.families) is None:
            return lambda sides: self._centred(inverses @ sides)
        inverse = np.linalg.inv(self._family_matrix + np.diag(families.sum(axis=0).repeat(UNKNOWNS)) / prior_km**2)

        def both(sides: Floats) -> Floats:
            family_sides = families.T @ sides.reshape(len(sides), -1)
            family_steps = (inverse @ family_sides.reshape(len(inverse), -1)).reshape(family_sides.shape)
            return self._centred(inverses @ sides + (families @ family_steps).reshape(sides.shape))

        return both

    def solve(self, sides: Floats, prior_km: float, tolerance: float = _TOLERANCE) -> Floats:
        """By conjugate gradients, for all columns at once, which SciPy's cannot do."""
        precondition = self._preconditioner(prior_km)

        def dot(first: Floats, second: Floats) -> Floats:
            return np.einsum("eak,eak->k", first, second)

        steps = np.zeros_like(sides)
        remainder = self._centred(sides)
        direction = precondition(remainder)
        size = dot(remainder, direction)
        enough = tolerance**2 * size
        for _ in range(_MOST_ITERATIONS):
            if (size <= enough).all():
                break
            effect = self._centred(self._normal_times(direction)) + direction / prior_km**2
            length = size / (dot(direction, effect) + _TINY)
            steps += length * direction
            remainder -= length * effect
            preconditioned = precondition(remainder)
            size, last_size = dot(remainder, preconditioned), size
            direction = preconditioned + size / (last_size + _TINY) * direction
        return steps

    def step(self, compared_residuals: Floats) -> Floats:
        """From Lr. No event goes further at once than the linear equations are trusted."""
        steps = self.solve(self.sides(compared_residuals[:, None]), _DAMPING_KM)[..., 0]
        lengths_km = np.linalg.norm(steps[:, :3], axis=1, keepdims=True)
        return steps * _LONGEST_STEP_KM / np.maximum(lengths_km, _LONGEST_STEP_KM)
