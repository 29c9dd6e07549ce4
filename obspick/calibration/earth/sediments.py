"""The sediment under each station: from converted waves, or else from how late its S is beside its P."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from obspick.calibration.earth.survey import Lags
from obspick.calibration.robust import robust_deviation
from obspick.domain.geodesy import Floats
from obspick.domain.network.station import MAX_SEDIMENT_KM, Station

# A lag is left out beyond so many errors from its station's median.
_OUTLIER_ERRORS = 3.0
# The vertical slownesses of P and S, in s/km, in the shallow crust that sediment takes the place of.
_IN_ROCK = np.array([0.2, 0.36])
_DECIMALS = 4


class MeasuredLag(NamedTuple):
    lag_s: float
    error_s: float
    picks: int


def measured_lags(lags: Lags) -> dict[int, MeasuredLag]:
    """By station: the weighted mean, with an error that is raised if the lags scatter more than stated."""
    found = {}
    for station in np.unique(lags.station).tolist():
        lag_s, error_s = lags.lag_s[lags.station == station], lags.error_s[lags.station == station]
        off = (lag_s - np.quantile(lag_s, 0.5, method="lower")) / error_s
        scale = max(robust_deviation(off), 1.0)
        weights = (np.abs(off) <= _OUTLIER_ERRORS * scale) / (scale * error_s) ** 2
        mean_s = float(weights @ lag_s / weights.sum())
        found[station] = MeasuredLag(mean_s, float(weights.sum() ** -0.5), int(np.count_nonzero(weights)))
    return found


def with_lag(station: Station, lag_s: float) -> Station:
    """Only the lag can be measured. The thickness follows from the station's sediment velocities."""
    return station.replace(
        sediment_km=round(min(max(float(lag_s), 0.0) / station.lag_s_per_km, MAX_SEDIMENT_KM), _DECIMALS)
    )


def lags_s(stations: Sequence[Station]) -> Floats:
    return np.array([(station.sediment_km or 0.0) * station.lag_s_per_km for station in stations])


def delays_per_lag(stations: Sequence[Station]) -> Floats:
    """For P and for S, by station: how much later they come for each second of lag in the sediment."""
    slownesses = 1 / np.array([(station.sediment_vp, station.sediment_vs) for station in stations]).reshape(-1, 2)
    return ((slownesses - _IN_ROCK) / np.diff(slownesses)).T
