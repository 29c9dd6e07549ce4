"""Summed probability: each event spread over the places where it may lie."""

from typing import NamedTuple

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.seismicity.swath import bulk_of

LEAST_PICKS = 8
"""An event with fewer is not counted."""
CELLS = 160
"""Along each side of the map."""

# The rest were chosen by trial.
_SAMPLES, _EXTENT_SAMPLES = 1_000_000, 50_000
"""Shared among the events by weight, so that a heavy one is not drawn in speckles."""
_FEWEST_DRAWS = 4
_EXTENT_SHARES = (0.005, 0.995)
_HEAVY_SHARE = 0.1
"""An event with so much of the weight is on the map even if it is a stray."""
_REACH_SHARE = 0.6
"""Of the extent, from its middle. What is over a half is the margin."""
_LEAST_REACH_KM = 0.1


class Grid(NamedTuple):
    """The outer edges of a square."""

    east_km: tuple[float, float]
    north_km: tuple[float, float]

    @classmethod
    def around(cls, corners_km: Floats) -> "Grid":
        reach_km = _REACH_SHARE * float(np.ptp(corners_km, axis=0).max()) + _LEAST_REACH_KM
        east_km, north_km = ((corners_km.min(axis=0) + corners_km.max(axis=0)) / 2).tolist()
        return cls((east_km - reach_km, east_km + reach_km), (north_km - reach_km, north_km + reach_km))


class Density(NamedTuple):
    values: Floats
    """By north and then east: per km², or per km³ in a slice."""
    east_km: tuple[float, float]
    north_km: tuple[float, float]
    outside_share: float = 0.0
    """Of the sum, which lies beyond the map's edges."""

    def at(self, places_km: Floats) -> Floats:
        """Zero beyond the edges."""
        cells = np.floor((places_km[:, :2] - (self.east_km[0], self.north_km[0])) * CELLS / np.ptp(self.east_km))
        columns, rows = np.clip(cells + 1, 0, CELLS + 1).astype(int).T
        return np.pad(self.values, 1)[rows, columns]


def _samples(places_km: Floats, covariances: Floats, weights: Floats, count: int) -> tuple[Floats, Floats]:
    """Rows of east, north and depth, drawn from the events' Gaussians, and the weight that each sample carries."""
    draws = np.maximum(count * (weights / weights.sum()), _FEWEST_DRAWS).astype(int)
    # With a covariance C = RRᵀ and standard normal z, the offsets Rz have that covariance.
    variances, axes = np.linalg.eigh(covariances)
    roots = axes * np.sqrt(np.maximum(variances, 0))[:, None]
    samples_km, random = np.repeat(places_km.astype(float), draws, axis=0), np.random.default_rng(0)
    for axis in range(3):
        samples_km += np.repeat(roots[:, :, axis], draws, axis=0) * random.standard_normal((len(samples_km), 1))
    return samples_km, np.repeat(weights / draws, draws)


def extent_km(places_km: Floats, covariances: Floats, weights: Floats) -> Floats:
    """Two opposite corners of what holds nearly all the weight, but for that of light strays."""
    rows = np.union1d(bulk_of(places_km), np.flatnonzero(weights >= _HEAVY_SHARE * weights.sum()))
    samples_km, shares = _samples(places_km[rows], covariances[rows], weights[rows], _EXTENT_SAMPLES)
    limits_km = []
    for along_km in samples_km.T[:2]:
        order = np.argsort(along_km)
        limits_km.append(np.interp(_EXTENT_SHARES, shares[order].cumsum() / shares.sum(), along_km[order]))
    return np.column_stack(limits_km)


def summed_probability(
    places_km: Floats,
    covariances: Floats,
    weights: Floats,
    depths_km: tuple[float, float] | None = None,
    grid: Grid | None = None,
) -> Density:
    """Each event counts as the Gaussian of its covariance. Samples are drawn from those, and counted in cells."""
    grid = grid or Grid.around(extent_km(places_km, covariances, weights))
    samples_km, shares = _samples(places_km, covariances, weights, _SAMPLES)
    east_km, north_km, depth_km = samples_km.T
    shares /= (np.ptp(grid.east_km) / CELLS) ** 2
    if depths_km:
        top_km, bottom_km = depths_km
        in_slice = (depth_km >= top_km) & (depth_km < bottom_km)
        shares *= in_slice / (bottom_km - top_km)
    values, _, _ = np.histogram2d(north_km, east_km, CELLS, (grid.north_km, grid.east_km), weights=shares)
    outside_share = 1 - float(values.sum() / shares.sum()) if shares.any() else 0.0
    return Density(values, *grid, outside_share)
