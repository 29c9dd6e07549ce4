"""Three ways to Vp/Vs."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from obspick.calibration.inversion import Inversion
from obspick.calibration.joint import TermKind, fit_terms, impose, mean_vp_vs, terms_for
from obspick.domain.catalog_table import CatalogTable, evenly
from obspick.domain.errors import ObspickError, Progress, no_progress
from obspick.domain.geodesy import Floats
from obspick.domain.model import EarthModel

_BLOCKS = 20
_MOST_EVENTS = 1500
_MOST_STATIONS = 20


class RatioFit(NamedTuple):
    value: float
    error: float
    x: Floats
    y: Floats
    rows: np.ndarray | None = None
    """The S pick behind each point."""


def _pairs(table: CatalogTable) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each event, the rows of P and of S at the stations that have both."""
    picks = table.picks
    slots = picks.event * len(table.stations) + picks.station
    p_rows, s_rows = (np.flatnonzero(picks.good & (picks.is_s == is_s)) for is_s in (False, True))
    _, p_at, s_at = np.intersect1d(slots[p_rows], slots[s_rows], return_indices=True)
    cuts = np.flatnonzero(np.diff(picks.event[p_rows[p_at]])) + 1
    events = [
        pair
        for pair in zip(np.split(p_rows[p_at], cuts), np.split(s_rows[s_at], cuts), strict=True)
        if len(pair[0]) > 1
    ]
    if len(events) < 3:
        raise ObspickError("Vp/Vs needs three events with P and S at two stations or more.")
    return (
        (events[at][0][:_MOST_STATIONS], events[at][1][:_MOST_STATIONS])
        for at in evenly(np.arange(len(events)), _MOST_EVENTS)
    )


def _slope(p: Floats, s: Floats, p_variance: Floats, s_variance: Floats, event: np.ndarray) -> tuple[float, float]:
    """Through zero, with errors in both (York). Its error is a jackknife over blocks of events."""

    def fit(kept: np.ndarray) -> float:
        x, y, vx, vy, slope = p[kept], s[kept], p_variance[kept], s_variance[kept], 1.73
        for _ in range(12):
            variance = vy + slope**2 * vx
            standard = (y - slope * x) / np.sqrt(variance)
            weights = 1 / variance / (1 + (standard / (4 * np.median(np.abs(standard)) + 1e-9)) ** 2)
            true_x = (x * vy + slope * y * vx) / variance
            slope = float((weights * true_x) @ y / ((weights * true_x) @ x + 1e-300))
        return slope

    blocks = np.unique(event % _BLOCKS)
    partial_fits = [fit(event % _BLOCKS != block) for block in blocks]
    return fit(event >= 0), float(np.std(partial_fits) * np.sqrt(len(blocks) - 1))


def by_differences(table: CatalogTable) -> RatioFit:
    """ΔS against ΔP over pairs of stations. It needs no origin, and is low where Vp/Vs falls with depth."""
    times_s, variances, parts = table.picks.travel_s, table.picks.error_s**2, []
    for number, (p, s) in enumerate(_pairs(table)):
        a, b = np.triu_indices(len(p), 1)
        sign = np.where(times_s[p[a]] + times_s[s[a]] > times_s[p[b]] + times_s[s[b]], 1, -1)
        differences = [sign * (times_s[rows[a]] - times_s[rows[b]]) for rows in (p, s)]
        parts.append(
            [*differences, *(variances[rows[a]] + variances[rows[b]] for rows in (p, s)), 0 * a + number, s[a]]
        )
    p, s, p_variance, s_variance, event, rows = map(np.concatenate, zip(*parts, strict=True))
    return RatioFit(*_slope(p, s, p_variance, s_variance, event), p, s, rows)


def by_wadati(table: CatalogTable) -> RatioFit:
    """S−P against P, with an origin time of its own for each event."""
    times_s, variances, parts = table.picks.travel_s, table.picks.error_s**2, []
    for number, (p, s) in enumerate(_pairs(table)):
        weights = 1 / (variances[s] + 3 * variances[p])
        means = [np.full(len(p), np.average(times_s[rows], weights=weights)) for rows in (p, s)]
        parts.append([p, s, *means, np.full(len(p), number)])
    p, s, mean_p, mean_s, event = map(np.concatenate, zip(*parts, strict=True))
    ratio, error = _slope(times_s[p] - mean_p, times_s[s] - mean_s, variances[p], variances[s], event)
    origins_s = mean_p - (mean_s - mean_p) / max(ratio - 1, 0.01)
    return RatioFit(ratio, error, times_s[p] - origins_s, times_s[s] - times_s[p], s)


def by_scan(table: CatalogTable, earth: EarthModel, progress: Progress = no_progress) -> RatioFit:
    """The mean RMS with every event located again at each ratio."""
    inversion = Inversion(table, earth, _MOST_EVENTS)
    if not (terms := terms_for(inversion, [TermKind.VP_VS])):
        raise ObspickError("Vp/Vs needs S picks.")
    inversion.relocate()
    ratio, [best] = mean_vp_vs(inversion, earth), fit_terms(inversion, terms, progress)
    changes, rms_s = best.value + np.linspace(-0.08, 0.08, 17), []
    for done, change in enumerate(changes):
        progress(done, len(changes), "Scanning Vp/Vs")
        impose(trial := inversion.copy(), [best._replace(value=change)])
        trial.relocate()
        rms_s.append(trial.rms_s().mean())
    return RatioFit(ratio * (1 + best.value), ratio * best.error, ratio * (1 + changes), np.array(rms_s))
