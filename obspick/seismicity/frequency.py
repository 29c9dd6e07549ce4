"""How many earthquakes there are of each magnitude, and how much moment they release."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from obspick.domain.geodesy import Floats

BIN = 0.1
LEAST_EVENTS = 20
YEAR_S = 365.25 * 86_400
MOMENT_RELATIONS = {
    "log M₀ = 1.2 M + 17.7": (1.2, 17.7),
    "log M₀ = 1.69 M + 15.71": (1.69, 15.71),
    "M is Mw": (1.5, 16.1),
}
"""Slope and intercept, for a moment in dyn·cm."""


class Recurrence(NamedTuple):
    """log₁₀ N = a − b M, for the number a year of magnitude M or more."""

    a: float
    b: float
    error: float

    def per_year(self, magnitude: ArrayLike) -> Floats:
        return 10 ** (self.a - self.b * np.asarray(magnitude, float))


def moment_from_magnitude_nm(magnitude: ArrayLike, relation: str) -> Floats:
    slope, intercept = MOMENT_RELATIONS[relation]
    return 10 ** (slope * np.asarray(magnitude, float) + intercept - 7)


def fault_length_km(magnitude: float) -> float:
    return float(10 ** ((magnitude + 6.7) / 1.9 - 5))


def binned(magnitudes: Floats) -> tuple[Floats, np.ndarray]:
    """Bin centres and counts."""
    bins = np.floor(magnitudes / BIN + 0.5).astype(int)
    counts = np.bincount(bins - bins.min())
    return (bins.min() + np.arange(len(counts))) * BIN, counts


def completeness(magnitudes: Floats) -> float:
    """The fullest bin, plus the 0.2 by which that is known to fall short."""
    centres, counts = binned(magnitudes)
    return round(float(centres[np.argmax(counts)]) + 0.2, 1)


def _above(magnitudes: Floats, least: float) -> tuple[Floats, np.ndarray]:
    centres, counts = binned(magnitudes)
    return centres[centres > least - BIN / 2], counts[centres > least - BIN / 2]


def maximum_likelihood(magnitudes: Floats, least: float, years: float) -> Recurrence | None:
    """Aki and Utsu's estimate in its exact form for binned magnitudes, with Shi and Bolt's error."""
    centres, counts = _above(magnitudes, least)
    if counts.sum() < LEAST_EVENTS or np.count_nonzero(counts) < 3:
        return None
    values = np.repeat(centres, counts)
    b = math.log10(1 + BIN / (values.mean() - centres[0])) / BIN
    error = math.log(10) * b**2 * float(values.std()) / math.sqrt(len(values) - 1)
    return Recurrence(math.log10(len(values) / years) + b * float(centres[0]), b, error)


def least_squares(magnitudes: Floats, least: float, years: float) -> Recurrence | None:
    """A line through the cumulative counts. Those depend on each other, so its error comes from resampling."""
    if (likely := maximum_likelihood(magnitudes, least, years)) is None:
        return None
    centres, counts = _above(magnitudes, least)

    def line(counts: np.ndarray) -> Floats:
        totals = counts[::-1].cumsum()[::-1]
        return np.polyfit(BIN * np.flatnonzero(totals), np.log10(totals[totals > 0]), 1)

    shares = 10 ** (-likely.b * BIN * np.arange(100))
    draws = np.random.default_rng(0).multinomial(counts.sum(), shares / shares.sum(), 100)
    slope, intercept = line(counts)
    error = float(np.std([line(draw)[0] for draw in draws if draw[1:].any()]))
    return Recurrence(float(intercept - slope * centres[0]) - math.log10(years), -float(slope), error)
