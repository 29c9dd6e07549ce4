"""How well mechanisms explain amplitude ratios."""

from collections.abc import Sequence

import numpy as np

from obspick.domain.double_couple import ray_vectors
from obspick.domain.geodesy import Floats
from obspick.kernels import loose_kernel
from obspick.mechanism.observations import Ratio

_CONE_DEG = 10
_NODE = 0.02
"""Scattering fills the nodes, so no radiation is taken as less than this."""


@loose_kernel
def _radiation(grid: np.ndarray, directions: np.ndarray, sv_only: bool, ratios: np.ndarray) -> None:
    """P/S of each mechanism, for rows of a ray and its SV direction."""
    for row in range(len(directions)):
        x, y, z, u, v, w = directions[row]
        for k in range(grid.shape[1]):
            normal, slip = (
                grid[0, k] * x + grid[1, k] * y + grid[2, k] * z,
                grid[3, k] * x + grid[4, k] * y + grid[5, k] * z,
            )
            p = 2 * normal * slip
            sv = normal * (grid[3, k] * u + grid[4, k] * v + grid[5, k] * w) + slip * (
                grid[0, k] * u + grid[1, k] * v + grid[2, k] * w
            )
            s_square = sv * sv if sv_only else normal * normal + slip * slip - p * p
            ratios[row, k] = np.sqrt((p * p + _NODE**2) / (s_square + _NODE**2))


def log_ratios(grid: np.ndarray, azimuths_deg: Floats, takeoffs_deg: Floats, sv_only: bool) -> Floats:
    """ln(P/S) by ray and mechanism."""
    directions = np.hstack([ray_vectors(azimuths_deg, takeoffs_deg), ray_vectors(azimuths_deg, takeoffs_deg + 90)])
    ratios = np.empty((len(directions), grid.shape[1]), np.float32)
    _radiation(np.ascontiguousarray(grid), directions.astype(np.float32), sv_only, ratios)
    return np.log(ratios)


def wilcock_misfit(grid: np.ndarray, ratios: Sequence[Ratio]) -> tuple[Floats, Floats]:
    """Σ (observed − calculated)² / variance, and Σ ln variance, for each mechanism.

    The variance is that of the noise plus the square of the calculated ratio's range within 10° of the ray, so that
    a ratio counts little near a node.
    """
    misfit, spread = np.zeros((2, grid.shape[1]))
    for ratio in ratios:
        azimuth, takeoff, reading = ratio.ray.azimuth_deg[0], ratio.ray.takeoff_deg[0], ratio.reading
        sideways = min(_CONE_DEG / max(np.sin(np.radians(takeoff)), 1e-3), 90)
        around = azimuth + sideways * np.array([0, 0, 0, -1, 1]), takeoff + _CONE_DEG * np.array([0, -1, 1, 0, 0])
        calculated = log_ratios(grid, *around, reading.kind == "SV")
        variance = (
            (reading.p_noise / reading.p) ** 2 + (reading.s_noise / reading.s) ** 2 + np.ptp(calculated, axis=0) ** 2
        )
        misfit += (ratio.log_ratio - calculated[0]) ** 2 / (variance + 1e-3)
        spread += np.log(variance + 1e-3)
    return misfit, spread


def absolute_misfit(grid: np.ndarray, ratios: Sequence[Ratio], trial: int) -> Floats:
    """Σ |observed − calculated| in powers of ten, along one trial's rays: HASH's measure."""
    azimuths, takeoffs, observed = np.array(
        [(r.ray.azimuth_deg[trial], r.ray.takeoff_deg[trial], r.log_ratio) for r in ratios]
    ).T
    return np.abs(observed[:, None] - log_ratios(grid, azimuths, takeoffs, False)).sum(axis=0) / np.log(10)
