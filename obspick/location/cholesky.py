"""Algebra on a 3 × 3 precision matrix A = L Lᵀ, written out so that the kernels allocate nothing. `root` is L."""

import math

from obspick.domain.geodesy import Floats
from obspick.kernels import inner_kernel

# A pivot keeps this share of its diagonal element, so that a singular matrix still has a factor.
_LEAST_PIVOT = 1e-12


@inner_kernel
def factorise(precision: Floats, damping: float, root: Floats) -> None:
    """Fill `root` with the lower Cholesky factor of A + damping · I."""
    for a in range(3):
        for b in range(a + 1):
            rest = precision[a, b] + (damping if a == b else 0.0)
            for c in range(b):
                rest -= root[a, c] * root[b, c]
            if a == b:
                root[a, b] = math.sqrt(max(rest, _LEAST_PIVOT * precision[a, a]))
            else:
                root[a, b] = rest / root[b, b]


@inner_kernel
def unwhiten(root: Floats, a: float, b: float, c: float) -> tuple[float, float, float]:
    """L⁻ᵀ times a vector, which turns a standard normal one into one of covariance A⁻¹."""
    z = c / root[2, 2]
    y = (b - root[2, 1] * z) / root[1, 1]
    x = (a - root[1, 0] * y - root[2, 0] * z) / root[0, 0]
    return x, y, z


@inner_kernel
def solve(root: Floats, x: float, y: float, z: float) -> tuple[float, float, float]:
    """A⁻¹ times a vector."""
    a = x / root[0, 0]
    b = (y - root[1, 0] * a) / root[1, 1]
    c = (z - root[2, 0] * a - root[2, 1] * b) / root[2, 2]
    return unwhiten(root, a, b, c)
