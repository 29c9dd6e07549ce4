"""How the patterns' misfit changes as the mechanism is turned about the vertical."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.domain.source.errors import CONFIDENCE
from obspick.domain.source.study import SourceModel
from obspick.domain.source.surface import WaveType
from obspick.teleseismic.surface.earth import Earth
from obspick.teleseismic.surface.moments import TINY, Observed
from obspick.teleseismic.surface.radiation import pattern

TURNS_DEG = np.arange(-90.0, 90)
"""Clockwise. Amplitudes cannot tell a strike from that plus 180°."""
_FLOOR = 0.1
"""Of the peak. It is added to both patterns in quadrature, since real nodes are never empty."""
_AS_GOOD = 1.5
"""A minimum within this factor of the least variance is its equal, as that 90° away is for strike-slip."""
_LEAST_CONTRAST = 2.0
"""Of the greatest variance to the least, for a strike to be resolved."""
_FEWEST_STATIONS = 6
_RESAMPLINGS = 200
_NEIGHBOURHOOD_DEG = 45


class StrikeScan(NamedTuple):
    variances: Floats
    """Of ln(observed / predicted), at `TURNS_DEG`."""
    turn_deg: float
    error_deg: float
    """At 95%. `scan_strike` gives the part from resampled stations."""
    is_resolved: bool

    @property
    def unturned_variance(self) -> float:
        return float(self.variances[TURNS_DEG == 0][0])


def _nearest_good_minimum(variances: Floats) -> int:
    is_minimum = (variances <= np.roll(variances, 1)) & (variances <= np.roll(variances, -1))
    good = np.flatnonzero(is_minimum & (variances <= _AS_GOOD * variances.min()))
    return int(good[np.abs(TURNS_DEG[good]).argmin()])


def _log_ratios(observed: Floats, predicted: Floats, peak: float) -> Floats:
    """By turn and station. Each turn has its own moment."""
    moments_nm = np.median(observed) / (np.median(predicted, axis=1, keepdims=True) + TINY)
    floor = _FLOOR * peak
    return np.log(np.hypot(observed / moments_nm, floor) / np.hypot(predicted, floor))


def scan_strike(
    earth: Earth, observed: Mapping[WaveType, Observed], model: SourceModel, bands: Sequence[tuple[WaveType, int]]
) -> StrikeScan | None:
    """Over these waves and columns of `PERIODS_S`. Noisy stations count too: it is they that mark the nodes."""
    stations = sorted({station for wave, _ in bands for station in observed[wave].stations})
    if len(stations) < _FEWEST_STATIONS:
        return None
    # Each resampling is a weight for every station. The first row is the stations as they are.
    weights = np.ones((1 + _RESAMPLINGS, len(stations)))
    weights[1:] = np.random.default_rng(0).exponential(size=weights[1:].shape)
    squares, total = np.zeros((len(weights), len(TURNS_DEG))), np.zeros((len(weights), 1))
    for wave, column in bands:
        own = observed[wave]
        rows = np.flatnonzero(own.bounds_signal[:, column])
        lobes = pattern(earth, wave, model, TURNS_DEG)[:, column]
        predicted = np.interp(own.azimuths_deg[rows] - TURNS_DEG[:, None], TURNS_DEG, lobes, period=180)
        ratios = _log_ratios(own.amplitudes[rows, column], predicted, lobes.max()).T
        shares = weights[:, [stations.index(own.stations[row]) for row in rows]]
        counts = shares.sum(axis=1, keepdims=True)
        squares += shares @ ratios**2 - (shares @ ratios) ** 2 / counts
        total += counts
    variances = np.maximum(squares / total, 0)
    best = _nearest_good_minimum(variances[0])
    offsets_deg = np.abs((TURNS_DEG - TURNS_DEG[best] + 90) % 180 - 90)
    resampled = np.where(offsets_deg < _NEIGHBOURHOOD_DEG, variances[1:], np.inf).argmin(axis=1)
    error_deg = max(float(np.quantile(offsets_deg[resampled], CONFIDENCE)), 1.0)
    is_resolved = bool(variances[0].max() > _LEAST_CONTRAST * variances[0, best])
    return StrikeScan(variances[0], float(TURNS_DEG[best]), error_deg, is_resolved)
