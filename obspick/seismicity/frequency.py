"""How many earthquakes there are of each magnitude, and how much moment they release."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from obspick.domain.geodesy import Floats

BIN = 0.1
LEAST_EVENTS = 20
"""For a b-value, whose error is about b/√N: over a fifth of it with fewer."""
YEAR_S = 365.25 * 86_400
MOMENT_RELATIONS = {
    "log M₀ = 1.2 M + 17.7": (1.2, 17.7),
    "log M₀ = 1.69 M + 15.71": (1.69, 15.71),
    "M is Mw": (1.5, 16.1),
}
"""Slope and intercept, for a moment in dyn·cm."""
_LOG_DYN_CM_PER_NM = 7
_LOG_CM_PER_KM = 5
_LEAST_BINS = 3
"""That hold events. A line fits any two."""
_COMPLETENESS_SHORTFALL = 0.2
_RESAMPLINGS = 100
_RESAMPLED_BINS = 100
"""Ten units of magnitude, which is more than any catalog spans."""


class Recurrence(NamedTuple):
    """log₁₀ N = a − b M, for the number a year of magnitude M or more."""

    a: float
    b: float
    error: float

    def per_year(self, magnitude: ArrayLike) -> Floats:
        return 10 ** (self.a - self.b * np.asarray(magnitude, float))


def moment_from_magnitude_nm(magnitude: ArrayLike, relation: str) -> Floats:
    slope, intercept = MOMENT_RELATIONS[relation]
    return 10 ** (slope * np.asarray(magnitude, float) + intercept - _LOG_DYN_CM_PER_NM)


def fault_length_km(magnitude: float) -> float:
    """From M = 1.9 log₁₀ L − 6.7, for L in cm."""
    log_length_cm = (magnitude + 6.7) / 1.9
    return float(10 ** (log_length_cm - _LOG_CM_PER_KM))


def binned(magnitudes: Floats) -> tuple[Floats, np.ndarray]:
    """Bin centres and counts."""
    bins = np.floor(magnitudes / BIN + 0.5).astype(int)
    counts = np.bincount(bins - bins.min())
    return (bins.min() + np.arange(len(counts))) * BIN, counts


def completeness(magnitudes: Floats) -> float:
    """The fullest bin, plus the 0.2 by which that is known to fall short."""
    centres, counts = binned(magnitudes)
    return round(float(centres[np.argmax(counts)]) + _COMPLETENESS_SHORTFALL, 1)


def _above(magnitudes: Floats, least: float) -> tuple[Floats, np.ndarray]:
    centres, counts = binned(magnitudes)
    kept = centres > least - BIN / 2
    return centres[kept], counts[kept]


def maximum_likelihood(magnitudes: Floats, least: float, years: float) -> Recurrence | None:
    """Aki and Utsu's estimate in its exact form for binned magnitudes, with Shi and Bolt's error.

    For bins of width δ from M₁ up, b = log₁₀(1 + δ / (mean M − M₁)) / δ. Its error is ln 10 · b² σ / √(N − 1), where σ
    is the magnitudes' standard deviation.
    """
    centres, counts = _above(magnitudes, least)
    if counts.sum() < LEAST_EVENTS or np.count_nonzero(counts) < _LEAST_BINS:
        return None
    values = np.repeat(centres, counts)
    b = math.log10(1 + BIN / (values.mean() - centres[0])) / BIN
    error = math.log(10) * b**2 * float(values.std()) / math.sqrt(len(values) - 1)
    a = math.log10(len(values) / years) + b * float(centres[0])
    return Recurrence(a, b, error)


def _cumulative_line(counts: np.ndarray) -> tuple[float, float]:
    """The slope and intercept of log₁₀ N(M or more), against magnitude above the first bin's."""
    totals = counts[::-1].cumsum()[::-1]
    slope, intercept = np.polyfit(BIN * np.flatnonzero(totals), np.log10(totals[totals > 0]), 1)
    return slope, intercept


def least_squares(magnitudes: Floats, least: float, years: float) -> Recurrence | None:
    """A line through the cumulative counts. Those depend on each other, so its error comes from resampling."""
    likeliest = maximum_likelihood(magnitudes, least, years)
    if likeliest is None:
        return None
    centres, counts = _above(magnitudes, least)
    slope, intercept = _cumulative_line(counts)
    a = float(intercept - slope * centres[0]) - math.log10(years)

    # Catalogs of as many events are drawn with the likeliest b. One that fills only its first bin has no slope.
    shares = 10 ** (-likeliest.b * BIN * np.arange(_RESAMPLED_BINS))
    catalogs = np.random.default_rng(0).multinomial(counts.sum(), shares / shares.sum(), _RESAMPLINGS)
    slopes = [_cumulative_line(drawn)[0] for drawn in catalogs if drawn[1:].any()]
    return Recurrence(a, -float(slope), float(np.std(slopes)))
