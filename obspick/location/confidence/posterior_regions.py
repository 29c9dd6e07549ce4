"""Regions of highest posterior density in a plane, from weighted samples.

The samples are whitened, binned, and smoothed with a Gaussian kernel. Each is then given the density that the others
make at its place. Those densities choose the bandwidth, and a region's threshold is the density that samples with the
wanted share of the weight exceed.
"""

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.location.confidence.outlines import LEVELS, Outlines, contours, ellipse_root

# The grid spans these quantiles, and a margin of so many bandwidths. Chosen by trial, as is its size.
_CELLS = 72
_GRID_QUANTILES = [0.004, 0.996]
_MARGINS = np.array([-2, 2])
# Multiples of Scott's bandwidth, tried in this order. Chosen by trial.
_BANDWIDTHS = (1.5, 1.0, 0.6, 0.35, 0.2)
# A narrower kernel is rougher, so its mean log density has to be better by this. Chosen by trial.
_CLEARLY_BETTER = 0.06
# A kernel much narrower than a cell would show the cells.
_LEAST_BANDWIDTH_CELLS = 0.8
# Keeps the kernel's tails clear of denormal numbers, which are slow.
_MAX_EXPONENT = 60
# In the score a sample has at least this share of the mean density, so that a lone one cannot decide it.
_DENSITY_FLOOR = 1e-3
_TINY = 1e-300
# Thresholds stay between these shares of the peak, so that each has a contour.
_LOWEST_THRESHOLD = 1e-4
_HIGHEST_THRESHOLD = 0.95


def _quantiles(values: Floats, weights: Floats, fractions: list[float]) -> Floats:
    order = np.argsort(values)
    return np.interp(fractions, weights[order].cumsum(), values[order])


def _smoother(axis: Floats, bandwidth: float) -> Floats:
    """The matrix that smooths along one axis of the grid."""
    spread = max(bandwidth / (axis[1] - axis[0]), _LEAST_BANDWIDTH_CELLS)
    cells = np.arange(_CELLS)
    gaussian = np.exp(-np.minimum((cells / spread) ** 2 / 2, _MAX_EXPONENT))
    return gaussian[np.abs(cells[:, None] - cells)] / spread


def _best_density(x: Floats, y: Floats, cells: np.ndarray, weights: Floats, scott: float) -> tuple[Floats, Floats]:
    """The density on the grid, and at each sample without its own part, by leave-one-out cross-validation."""
    mass = np.bincount(cells, weights, _CELLS**2).astype(float).reshape(_CELLS, _CELLS)
    best_score = -np.inf
    best = (mass, weights)
    for factor in _BANDWIDTHS:
        across = _smoother(x, factor * scott)
        down = _smoother(y, factor * scott)
        density = down @ mass @ across
        own_part = weights * across[0, 0] * down[0, 0]
        from_others = np.maximum(density.ravel()[cells] - own_part, 0)
        score = weights @ np.log(from_others + _DENSITY_FLOOR * (weights @ from_others) + _TINY)
        if score < best_score + _CLEARLY_BETTER:
            break
        best_score = score
        best = (density, from_others)
    return best


def posterior_outlines(points: Floats, weights: Floats) -> Outlines:
    """`points` have two columns, and `weights` sum to 1."""
    centre = weights @ points
    offsets = points - centre
    root = ellipse_root((offsets.T * weights) @ offsets)
    white = offsets @ np.linalg.inv(root).T
    # Scott's rule in two dimensions is n^(−1/6), and the effective n is 1 / Σw².
    scott = float(weights @ weights) ** (1 / 6)

    axes, indices = [], []
    inside = np.ones(len(points), bool)
    for values in white.T:
        low, high = _quantiles(values, weights, _GRID_QUANTILES) + _MARGINS * scott
        axes.append(np.linspace(low, high, _CELLS))
        indices.append(np.rint((values - low) / (high - low) * (_CELLS - 1)).astype(int))
        inside &= (values >= low) & (values <= high)
    x, y = axes
    columns, rows = indices
    cells = (rows * _CELLS + columns)[inside]
    held = weights[inside]

    density, from_others = _best_density(x, y, cells, held, scott)
    thresholds = _quantiles(from_others, held, [held.sum() - level for level in LEVELS])
    thresholds = np.clip(thresholds, _LOWEST_THRESHOLD * density.max(), _HIGHEST_THRESHOLD * density.max())
    return contours(x, y, density, thresholds.tolist(), root, centre)
