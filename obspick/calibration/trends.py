"""The trend of a station's residuals with time, distance, azimuth or depth."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from obspick.domain.catalog_table import PickColumns
from obspick.domain.geodesy import Floats

RUNNING_POINTS = 5
"""As in the Galápagos study."""
_MOST_MEANS = 40
_WIDEST_GAP = 0.3
"""Of the whole range."""
_NEIGHBOURS = (-2, -1, 1, 2)
_FROM_NEIGHBOURS_S = 0.5
"""An outlier nearer than this to its neighbours' median shares its cause with them."""


class Trend(NamedTuple):
    centres: Floats
    means: Floats
    deviations: Floats


def trends_of(x: Floats, y: Floats) -> list[Trend]:
    """One for each stretch that has points, so that none is drawn across a gap."""
    order = np.argsort(x)
    widest = _WIDEST_GAP * np.ptp(x) if len(x) else 0
    after_gaps = np.flatnonzero(np.diff(x[order]) > widest) + 1
    stretches = (rows for rows in np.split(order, after_gaps) if len(rows) >= RUNNING_POINTS)
    return [running_mean(x[rows], y[rows]) for rows in stretches]


def running_mean(x: Floats, y: Floats) -> Trend:
    """Over five points at a time, or in bins where there are many."""
    if len(x) > RUNNING_POINTS * _MOST_MEANS:
        return _binned_mean(x, y)
    order = np.argsort(x)
    x_windows = sliding_window_view(x[order], RUNNING_POINTS)
    y_windows = sliding_window_view(y[order], RUNNING_POINTS)
    return Trend(x_windows.mean(axis=1), y_windows.mean(axis=1), y_windows.std(axis=1))


def _binned_mean(x: Floats, y: Floats) -> Trend:
    bins = ((x - x.min()) / (np.ptp(x) or 1) * _MOST_MEANS).astype(int)
    counts = np.bincount(bins)
    filled = counts >= RUNNING_POINTS

    def mean_by_bin(values: Floats) -> Floats:
        return np.bincount(bins, values)[filled] / counts[filled]

    means = mean_by_bin(y)
    variances = np.maximum(mean_by_bin(y * y) - means**2, 0)
    return Trend(mean_by_bin(x), means, np.sqrt(variances))


def in_trend(picks: PickColumns) -> np.ndarray:
    """The good picks, and the outliers that agree with their neighbours in time.

    A drifting clock makes outliers of all a station's late picks, and they are the trend that is looked for.
    """
    taken = picks.good
    outliers = np.flatnonzero(picks.used & ~taken)
    neighbours = np.add.outer(outliers, _NEIGHBOURS).astype(int)
    usual_s = np.median(picks.residual_s.take(neighbours, mode="clip"), axis=1)
    taken[outliers] = np.abs(picks.residual_s[outliers] - usual_s) < _FROM_NEIGHBOURS_S
    return taken
