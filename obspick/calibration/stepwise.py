"""Stepwise regression on normal equations: the fewest causes that explain the residuals.

A cause is a group of one or two terms, such as a station's P and S delays. Freeing it lowers the misfit by
χ² = bᵀ A⁻¹ b, where A and b are its part of the equations once the causes already chosen are free. The cause least
likely to do so by chance is added, until none is significant. Then any that later ones made needless are dropped.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from obspick.domain.geodesy import Floats

# The chance that a sound network gets a finding. It is shared among the causes.
_FALSE_ALARMS = 1e-3
# Bounds the time that the search takes.
_MOST_ADDED = 60


class Cause(NamedTuple):
    kind: str
    """As in a `Finding`."""
    station: int


Columns = dict[Cause, list[int]]


class Equations(NamedTuple):
    matrix: Floats
    vector: Floats

    def solve(self, columns: list[int]) -> tuple[Floats, Floats]:
        """The values and covariance of these terms, with the others at zero."""
        covariance = np.linalg.inv(self.matrix[np.ix_(columns, columns)])
        return covariance @ self.vector[columns], covariance

    def only(self, columns: list[int]) -> "Equations":
        return Equations(self.matrix[np.ix_(columns, columns)], self.vector[columns])

    def given(self, columns: list[int]) -> "Equations":
        """With those terms free."""
        values, covariance = self.solve(columns)
        coupling = self.matrix[:, columns]
        return Equations(self.matrix - coupling @ covariance @ coupling.T, self.vector - coupling @ values)

    def log_chance(self, columns: list[int]) -> float:
        """log₁₀ of the chance of so large a χ²: exp(−χ²/2) for two terms, and 2 Φ(−χ) for one."""
        values, _ = self.solve(columns)
        chi_square = max(float(values @ self.vector[columns]), 0.0)
        natural = -chi_square / 2 if len(columns) == 2 else math.log(2) + log_ndtr(-math.sqrt(chi_square))
        return float(natural / math.log(10))


def needed_causes(equations: Equations, columns: Columns, first: Sequence[Cause] = ()) -> dict[Cause, float]:
    """Starting from `first`. Each comes with its log chance, given the others."""
    limit = math.log10(_FALSE_ALARMS / len(columns))

    def log_chances(causes: Sequence[Cause], free: Sequence[Cause]) -> dict[Cause, float]:
        rest = equations.given([column for cause in free for column in columns[cause]])
        return {cause: rest.log_chance(columns[cause]) for cause in causes}

    chosen = list(first)
    for _ in range(_MOST_ADDED):
        chances = log_chances([cause for cause in columns if cause not in chosen], chosen)
        best = min(chances, key=chances.__getitem__, default=None)
        if best is None or chances[best] > limit:
            break
        chosen.append(best)

    while True:
        chances = {}
        for cause in chosen:
            chances |= log_chances([cause], [other for other in chosen if other != cause])
        weakest = max(chances, key=chances.__getitem__, default=None)
        if weakest is None or not chances[weakest] > limit:
            return chances
        chosen.remove(weakest)
