"""Summed probability: each event spread over the places where it may lie."""

from typing import NamedTuple

import numpy as np

from obspick.domain.geodesy import Floats

LEAST_PICKS = 8
CELLS = 120
_SAMPLES = 600_000


class Density(NamedTuple):
    values: Floats
    """By north and then east: per km², or per km³ in a slice."""
    east_km: tuple[float, float]
    north_km: tuple[float, float]


def summed_probability(
    places_km: Floats, covariances: Floats, weights: Floats, depths_km: tuple[float, float] | None = None
) -> Density:
    """Each event counts as the Gaussian of its covariance."""
    variances, axes = np.linalg.eigh(covariances)
    roots = axes * np.sqrt(np.maximum(variances, 0))[:, None]
    draws = np.random.default_rng(0).standard_normal((len(weights), 3, min(max(_SAMPLES // len(weights), 4), 20_000)))
    east, north, depth = (places_km[:, :, None] + roots @ draws).transpose(1, 0, 2).reshape(3, -1)
    low, high = np.percentile([east[::7], north[::7]], [0.5, 99.5], axis=1)
    reach_km = 0.6 * float((high - low).max()) + 0.1
    east_km, north_km = ((float(middle - reach_km), float(middle + reach_km)) for middle in (low + high) / 2)
    shares = np.repeat(weights / draws.shape[2], draws.shape[2]) / (2 * reach_km / CELLS) ** 2
    if depths_km:
        shares *= (depth >= depths_km[0]) * (depth < depths_km[1]) / (depths_km[1] - depths_km[0])
    return Density(np.histogram2d(north, east, CELLS, (north_km, east_km), weights=shares)[0], east_km, north_km)
