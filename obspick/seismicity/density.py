"""Summed probability: each event spread over the places where it may lie."""

from typing import NamedTuple

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.seismicity.swath import bulk_of

LEAST_PICKS = 8
"""An event with fewer is not counted."""
CELLS = 120
"""Along each side of the map."""

# The rest were chosen by trial.
_SAMPLES = 600_000
"""Shared among the events, within the next two limits for each."""
_FEWEST_DRAWS = 4
_MOST_DRAWS = 20_000
_EXTENT_PERCENTILES = (0.5, 99.5)
_EXTENT_STRIDE = 7
"""One sample in so many is enough to find the extent."""
_REACH_SHARE = 0.6
"""Of the extent, from its middle. What is over a half is the margin."""
_LEAST_REACH_KM = 0.1


class Density(NamedTuple):
    values: Floats
    """By north and then east: per km², or per km³ in a slice."""
    east_km: tuple[float, float]
    north_km: tuple[float, float]
    outside_share: float = 0.0
    """Of the sum, which lies beyond the map's edges."""


def _square_around(east_km: Floats, north_km: Floats) -> tuple[Floats, float]:
    """The middle and half the side of a square that holds nearly all of these places, but for strays."""
    thinned_km = np.column_stack([east_km[::_EXTENT_STRIDE], north_km[::_EXTENT_STRIDE]])
    low_km, high_km = np.percentile(thinned_km[bulk_of(thinned_km)], _EXTENT_PERCENTILES, axis=0)
    return (low_km + high_km) / 2, _REACH_SHARE * float((high_km - low_km).max()) + _LEAST_REACH_KM


def summed_probability(
    places_km: Floats, covariances: Floats, weights: Floats, depths_km: tuple[float, float] | None = None
) -> Density:
    """Each event counts as the Gaussian of its covariance. Samples are drawn from those, and counted in cells."""
    draws = min(max(_SAMPLES // len(weights), _FEWEST_DRAWS), _MOST_DRAWS)
    # With a covariance C = RRᵀ and standard normal z, the offsets Rz have that covariance.
    variances, axes = np.linalg.eigh(covariances)
    roots = axes * np.sqrt(np.maximum(variances, 0))[:, None]
    offsets_km = roots @ np.random.default_rng(0).standard_normal((len(weights), 3, draws))
    east_km, north_km, depth_km = (places_km[:, :, None] + offsets_km).transpose(1, 0, 2).reshape(3, -1)

    (middle_east_km, middle_north_km), reach_km = _square_around(east_km, north_km)
    east_limits_km = (float(middle_east_km - reach_km), float(middle_east_km + reach_km))
    north_limits_km = (float(middle_north_km - reach_km), float(middle_north_km + reach_km))
    cell_km2 = (2 * reach_km / CELLS) ** 2
    shares = np.repeat(weights / draws, draws) / cell_km2
    if depths_km:
        top_km, bottom_km = depths_km
        in_slice = (depth_km >= top_km) & (depth_km < bottom_km)
        shares *= in_slice / (bottom_km - top_km)
    values, _, _ = np.histogram2d(north_km, east_km, CELLS, (north_limits_km, east_limits_km), weights=shares)
    outside_share = 1 - float(values.sum() / shares.sum()) if shares.any() else 0.0
    return Density(values, east_limits_km, north_limits_km, outside_share)
