"""Every double couple at a given spacing, and how many polarities each gets wrong."""

from functools import lru_cache

import numpy as np

from obspick.domain.double_couple import ray_vectors
from obspick.domain.geodesy import Floats
from obspick.kernels import loose_kernel

_CHUNK = 1024
"""So many mechanisms stay in the processor's cache while all the rays pass over them."""


@lru_cache(maxsize=2)
def mechanism_grid(step_deg: float) -> np.ndarray:
    """Six rows: the normal, then the slip. Of the two planes the left-lateral one is listed, so each occurs once."""
    rings = round(90 / step_deg)
    # Dips and rakes are at the middles of their cells.
    dips_deg = (np.arange(rings) + 0.5) * 90 / rings
    rakes_deg = np.linspace(-90, 90, 2 * rings, endpoint=False) + 45 / rings
    rakes = np.radians(rakes_deg)[:, None, None]
    parts = []
    for dip_deg in dips_deg:
        # A gentler dip has fewer strikes, so that the normals cover the sphere evenly.
        count = max(round(4 * rings * np.sin(np.radians(dip_deg))), 1)
        strikes_deg = np.linspace(0, 360, count, endpoint=False)
        normal = ray_vectors(strikes_deg + 90, 180 - dip_deg)
        along_strike = ray_vectors(strikes_deg, 90)
        up_dip = np.cross(normal, along_strike)
        slip = np.cos(rakes) * along_strike + np.sin(rakes) * up_dip
        parts.append(np.concatenate(np.broadcast_arrays(normal, slip), axis=-1).reshape(-1, 6))
    return np.ascontiguousarray(np.concatenate(parts).T, np.float32)


@loose_kernel
def _count(grid: np.ndarray, rays: np.ndarray, signs: np.ndarray, wrong: np.ndarray) -> None:
    """Along a ray r, the P amplitude has the sign of (normal · r)(slip · r)."""
    for start in range(0, grid.shape[1], _CHUNK):
        end = min(start + _CHUNK, grid.shape[1])
        nx, ny, nz = grid[0, start:end].copy(), grid[1, start:end].copy(), grid[2, start:end].copy()
        sx, sy, sz = grid[3, start:end].copy(), grid[4, start:end].copy(), grid[5, start:end].copy()
        for trial in range(rays.shape[0]):
            counts = np.zeros(end - start, np.float32)
            for i in range(rays.shape[1]):
                x, y, z = rays[trial, i, 0], rays[trial, i, 1], rays[trial, i, 2]
                sign = signs[i]
                for k in range(end - start):
                    amplitude = (nx[k] * x + ny[k] * y + nz[k] * z) * (sx[k] * x + sy[k] * y + sz[k] * z)
                    counts[k] += np.float32(amplitude * sign < np.float32(0))
            for k in range(end - start):
                wrong[trial, start + k] = counts[k]


def polarity_misfits(grid: np.ndarray, rays: Floats, up: np.ndarray) -> np.ndarray:
    """By trial and mechanism, for unit rays by trial and station."""
    wrong = np.empty((len(rays), grid.shape[1]), np.int16)
    _count(grid, np.ascontiguousarray(rays, np.float32), np.where(up, 1, -1).astype(np.float32), wrong)
    return wrong
