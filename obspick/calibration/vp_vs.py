"""Three ways to Vp/Vs."""

from typing import NamedTuple

import numpy as np

from obspick.calibration.joint import (
    Unknown,
    calibrate,
    design_of,
    impose,
    jackknife_error,
    mean_vp_vs,
    refit_alone,
    station_groups,
)
from obspick.domain.catalog_table import CatalogTable, evenly
from obspick.domain.errors import ObspickError, Progress, no_progress, tracked
from obspick.domain.geodesy import Floats
from obspick.domain.model import EarthModel

# These bound the time taken: the pairs of stations grow as the square of their number.
_MOST_EVENTS = 1500
_MOST_STATIONS = 20
_JACKKNIFE_BLOCKS = 20
# The fewest that leave a jackknife something to compare.
_LEAST_EVENTS = 3
# A Poisson solid's Vp/Vs, which starts the fit, and its square.
_USUAL_RATIO = 1.73
_USUAL_RATIO_SQUARED = 3
# A point that misses the line by so many median misses has half weight. Chosen by trial.
_HALF_WEIGHT_MEDIANS = 4
_ITERATIONS = 12
# These keep quotients finite for noise-free picks, for times that are all alike, and for a ratio near 1.
_LEAST_WIDTH = 1e-9
_TINY = 1e-300
_LEAST_WADATI_SLOPE = 0.01
# The shares by which the scan stretches the S times, about the best fit.
_SCAN = np.linspace(-0.08, 0.08, 9)


class RatioFit(NamedTuple):
    value: float
    error: float
    x: Floats
    y: Floats
    rows: np.ndarray | None = None
    """The S pick behind each point."""
    in_model: float | None = None


class _Points(NamedTuple):
    """Times of P and S that should lie on a line through zero, whose slope is Vp/Vs."""

    p: Floats
    s: Floats
    p_variance: Floats
    s_variance: Floats
    event: np.ndarray
    stations: np.ndarray
    """Rows of the one or two that a point is of."""

    def take(self, kept: np.ndarray) -> "_Points":
        return _Points(*(column[kept] for column in self))


def _pairs(table: CatalogTable) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each event, the rows of P and of S at the stations that have both."""
    picks = table.picks
    slots = picks.event * len(table.stations) + picks.station
    p_rows = np.flatnonzero(picks.good & ~picks.is_s)
    s_rows = np.flatnonzero(picks.good & picks.is_s)
    _, p_at, s_at = np.intersect1d(slots[p_rows], slots[s_rows], return_indices=True)
    p_rows, s_rows = p_rows[p_at], s_rows[s_at]
    cuts = np.flatnonzero(np.diff(picks.event[p_rows])) + 1
    events = [
        (p[:_MOST_STATIONS], s[:_MOST_STATIONS])
        for p, s in zip(np.split(p_rows, cuts), np.split(s_rows, cuts), strict=True)
        if len(p) > 1
    ]
    if len(events) < _LEAST_EVENTS:
        raise ObspickError("Vp/Vs needs three events with P and S at two stations or more.")
    return [events[at] for at in evenly(np.arange(len(events)), _MOST_EVENTS)]


def _york_slope(points: _Points) -> float:
    """Through zero, with errors in both (York), and with Cauchy weights against outliers.

    The slope is k = Σ w p̂ s / Σ w p̂ p, where w = 1 / (σs² + k² σp²) and p̂ is the likeliest true P on the line.
    """
    p, s, p_variance, s_variance, *_ = points
    slope = _USUAL_RATIO
    for _ in range(_ITERATIONS):
        variance = s_variance + slope**2 * p_variance
        standard = (s - slope * p) / np.sqrt(variance)
        width = _HALF_WEIGHT_MEDIANS * np.median(np.abs(standard)) + _LEAST_WIDTH
        weights = 1 / variance / (1 + (standard / width) ** 2)
        true_p = (p * s_variance + slope * s * p_variance) / variance
        slope = float((weights * true_p) @ s / ((weights * true_p) @ p + _TINY))
    return slope


def _slope_and_error(points: _Points) -> tuple[float, float]:
    """The larger of two jackknifes, over events and over stations. The points of either are not independent."""
    groups = station_groups(points.stations.ravel()).reshape(points.stations.shape)
    without_events = [
        points.event % _JACKKNIFE_BLOCKS != block for block in np.unique(points.event % _JACKKNIFE_BLOCKS)
    ]
    without_stations = [(groups != group).all(axis=1) for group in np.unique(groups)]
    errors = [
        jackknife_error([_york_slope(points.take(kept)) for kept in each])
        for each in (without_events, without_stations)
        if all(kept.any() for kept in each)
    ]
    return _york_slope(points), max(errors)


def by_differences(table: CatalogTable) -> RatioFit:
    """ΔS against ΔP over pairs of stations. It needs no origin, and is low where Vp/Vs falls with depth."""
    times_s = table.picks.travel_s
    variances = table.picks.error_s**2
    parts, rows = [], []
    for number, (p, s) in enumerate(_pairs(table)):
        a, b = np.triu_indices(len(p), 1)
        # The farther station less the nearer.
        sign = np.where(times_s[p[a]] + times_s[s[a]] > times_s[p[b]] + times_s[s[b]], 1, -1)
        parts.append(
            _Points(
                p=sign * (times_s[p[a]] - times_s[p[b]]),
                s=sign * (times_s[s[a]] - times_s[s[b]]),
                p_variance=variances[p[a]] + variances[p[b]],
                s_variance=variances[s[a]] + variances[s[b]],
                event=np.full(len(a), number),
                stations=table.picks.station[np.column_stack([p[a], p[b]])],
            )
        )
        rows.append(s[a])
    points = _Points(*map(np.concatenate, zip(*parts, strict=True)))
    return RatioFit(*_slope_and_error(points), points.p, points.s, np.concatenate(rows))


def by_wadati(table: CatalogTable) -> RatioFit:
    """S−P against P, with an origin time of its own for each event.

    Taking each event's mean times from its P and S removes its origin time from the fit.
    """
    times_s = table.picks.travel_s
    variances = table.picks.error_s**2
    parts = []
    for number, (p, s) in enumerate(_pairs(table)):
        weights = 1 / (variances[s] + _USUAL_RATIO_SQUARED * variances[p])
        means = [np.full(len(p), np.average(times_s[rows], weights=weights)) for rows in (p, s)]
        parts.append([p, s, *means, np.full(len(p), number)])
    p, s, mean_p, mean_s, event = map(np.concatenate, zip(*parts, strict=True))
    points = _Points(
        times_s[p] - mean_p, times_s[s] - mean_s, variances[p], variances[s], event, table.picks.station[p, None]
    )
    ratio, error = _slope_and_error(points)
    # S − P = (Vp/Vs − 1)(P − origin time)
    origins_s = mean_p - (mean_s - mean_p) / max(ratio - 1, _LEAST_WADATI_SLOPE)
    return RatioFit(ratio, error, times_s[p] - origins_s, times_s[s] - times_s[p], s)


def by_scan(table: CatalogTable, earth: EarthModel, progress: Progress = no_progress) -> RatioFit:
    """The ratio that a calibration finds along with the delays, and the misfit about it with those fitted anew."""
    if not table.picks.is_s[table.picks.used].any():
        raise ObspickError("Vp/Vs needs S picks.")
    calibration = calibrate(table, earth, [Unknown.DELAYS, Unknown.VP_VS], progress)
    *delays, best = calibration.terms
    inversion = calibration.inversion
    design, changes, rms_s = design_of(inversion, delays), best.value + _SCAN, []
    for change in tracked(changes, progress, "Scanning Vp/Vs"):
        trial = inversion.copy()
        impose(trial, [*delays, best._replace(value=change)])
        refit_alone(trial, design)
        rms_s.append(trial.robust_rms_s())
    ratio = mean_vp_vs(calibration.inversion, earth)
    return RatioFit(
        ratio * (1 + best.value), ratio * best.error, ratio * (1 + changes), np.array(rms_s), in_model=ratio
    )
