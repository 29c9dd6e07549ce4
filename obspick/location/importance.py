"""How much of a solution rests on each pick: the diagonal of the data resolution matrix G (GᵀWG)⁻¹ GᵀW.

If the columns of √W G are made orthonormal, that is the sum of their squares. It adds up to the number of unknowns
that the picks resolve.
"""

import math

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.kernels import inner_kernel, kernel

# An unknown is not resolved at all if the others explain its column but for this. The greatest weight is 1.
_UNRESOLVED = 1e-9


@kernel
def _orthonormal_squares(columns: Floats) -> Floats:
    """By Gram and Schmidt's method, which overwrites the columns. Each is a row of the array."""
    unknowns, picks = columns.shape
    squares = np.zeros(picks)
    for a in range(unknowns):
        length = math.sqrt(_dot(columns[a], columns[a]))
        if length < _UNRESOLVED:
            continue
        for i in range(picks):
            columns[a, i] /= length
            squares[i] += columns[a, i] ** 2
        for b in range(a + 1, unknowns):
            along = _dot(columns[a], columns[b])
            for i in range(picks):
                columns[b, i] -= along * columns[a, i]
    return squares


@inner_kernel
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


def importances(slopes: Floats, weights: Floats, free_axes: tuple[int, ...]) -> Floats:
    """`slopes` are rows of east, north and down."""
    weighted = np.ones((1 + len(free_axes), len(weights)))
    weighted[1:] = slopes.take(free_axes, axis=1).T
    weighted *= np.sqrt(weights)
    return np.minimum(_orthonormal_squares(weighted), 1.0)
