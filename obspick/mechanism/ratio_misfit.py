"""How well mechanisms explain amplitude ratios."""

from collections.abc import Sequence

import numpy as np

from obspick.domain.double_couple import DoubleCouple, ray_vectors
from obspick.domain.geodesy import Floats
from obspick.kernels import loose_kernel
from obspick.mechanism.observations import Ratio

_CONE_DEG = 10
"""How far a ray may be wrong, in Wilcock's (2002) misfit."""
_CONE_AZIMUTHS = np.array([0, 0, 0, -1, 1])
_CONE_TAKEOFFS = np.array([0, -1, 1, 0, 0])
"""The ray itself, and four points on the cone around it."""
_LEAST_SINE = 1e-3
"""Guards the division for a vertical ray."""
_VARIANCE_FLOOR = 1e-3
"""Keeps a ratio's weight finite where it has no noise and the pattern is flat."""
_NODE = 0.02
"""Scattering fills the nodes, so no radiation is taken as less than this. By trial."""


@loose_kernel
def _radiation(grid: np.ndarray, directions: np.ndarray, sv_only: bool, ratios: np.ndarray) -> None:
    """P/S of each mechanism, for rows of a ray and its SV direction.

    For a normal n, slip d, ray r and SV direction e: P = 2 (n·r)(d·r), SV = (n·r)(d·e) + (d·r)(n·e), and the whole of S
    has S² = (n·r)² + (d·r)² − P².
    """
    for row in range(len(directions)):
        x, y, z, u, v, w = directions[row]
        for k in range(grid.shape[1]):
            n_r = grid[0, k] * x + grid[1, k] * y + grid[2, k] * z
            d_r = grid[3, k] * x + grid[4, k] * y + grid[5, k] * z
            d_e = grid[3, k] * u + grid[4, k] * v + grid[5, k] * w
            n_e = grid[0, k] * u + grid[1, k] * v + grid[2, k] * w
            p = 2 * n_r * d_r
            sv = n_r * d_e + d_r * n_e
            s_square = sv * sv if sv_only else n_r * n_r + d_r * d_r - p * p
            ratios[row, k] = np.sqrt((p * p + _NODE**2) / (s_square + _NODE**2))


def log_ratios(grid: np.ndarray, azimuths_deg: Floats, takeoffs_deg: Floats, sv_only: bool) -> Floats:
    """ln(P/S) by ray and mechanism."""
    directions = np.hstack([ray_vectors(azimuths_deg, takeoffs_deg), ray_vectors(azimuths_deg, takeoffs_deg + 90)])
    ratios = np.empty((len(directions), grid.shape[1]), np.float32)
    _radiation(np.ascontiguousarray(grid), directions.astype(np.float32), sv_only, ratios)
    return np.log(ratios)


def predicted_log_ratios(plane: DoubleCouple, ratios: Sequence[Ratio]) -> Floats:
    """What one mechanism gives along each ratio's ray, to compare with its `log_ratio`."""
    grid = np.concatenate(plane.vectors).astype(np.float32)[:, None]
    azimuths_deg, takeoffs_deg = np.array([(r.ray.azimuth_deg[0], r.ray.takeoff_deg[0]) for r in ratios]).T
    to_sv, to_s = (log_ratios(grid, azimuths_deg, takeoffs_deg, sv_only)[:, 0] for sv_only in (True, False))
    return np.where([ratio.reading.kind == "SV" for ratio in ratios], to_sv, to_s)


def _cone(azimuth_deg: float, takeoff_deg: float) -> tuple[Floats, Floats]:
    """Azimuths and take-off angles. The steeper the ray, the more azimuth the cone spans."""
    sine = max(np.sin(np.radians(takeoff_deg)), _LEAST_SINE)
    sideways_deg = min(_CONE_DEG / sine, 90)
    return azimuth_deg + sideways_deg * _CONE_AZIMUTHS, takeoff_deg + _CONE_DEG * _CONE_TAKEOFFS


def wilcock_misfit(grid: np.ndarray, ratios: Sequence[Ratio]) -> tuple[Floats, Floats]:
    """Σ (observed − calculated)² / variance, and Σ ln variance, for each mechanism.

    The variance is that of the noise plus the square of the calculated ratio's range within 10° of the ray, so that
    a ratio counts little near a node.
    """
    misfit = np.zeros(grid.shape[1])
    log_variances = np.zeros(grid.shape[1])
    for ratio in ratios:
        reading = ratio.reading
        azimuths_deg, takeoffs_deg = _cone(ratio.ray.azimuth_deg[0], ratio.ray.takeoff_deg[0])
        calculated = log_ratios(grid, azimuths_deg, takeoffs_deg, sv_only=reading.kind == "SV")
        noise_variance = (reading.p_noise / reading.p) ** 2 + (reading.s_noise / reading.s) ** 2
        variance = noise_variance + np.ptp(calculated, axis=0) ** 2 + _VARIANCE_FLOOR
        misfit += (ratio.log_ratio - calculated[0]) ** 2 / variance
        log_variances += np.log(variance)
    return misfit, log_variances


def absolute_misfit(grid: np.ndarray, ratios: Sequence[Ratio], trial: int) -> Floats:
    """Σ |observed − calculated| in powers of ten, along one trial's rays: HASH's measure."""
    azimuths, takeoffs, observed = np.array(
        [(r.ray.azimuth_deg[trial], r.ray.takeoff_deg[trial], r.log_ratio) for r in ratios]
    ).T
    calculated = log_ratios(grid, azimuths, takeoffs, sv_only=False)
    return np.abs(observed[:, None] - calculated).sum(axis=0) / np.log(10)
