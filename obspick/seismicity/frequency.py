"""How many earthquakes there are of each magnitude, and how much moment they release."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from obspick.domain.geodesy import Floats

BIN = 0.1
"""The narrowest. Finer magnitudes are rounded to it, which costs a b-value nothing."""
LEAST_RISE = 0.2
"""Of a magnitude over the one before it, for b-positive."""
LEAST_EVENTS = 20
"""For a b-value, whose error is about b/√N: over a fifth of it with fewer."""
YEAR_S = 365.25 * 86_400
MOMENT_RELATIONS = {
    "log M₀ (dyn·cm) = 1.2 M + 17.7": (1.2, 17.7),
    "log M₀ (dyn·cm) = 1.69 M + 15.71": (1.69, 15.71),
    "M is Mw": (1.5, 16.1),
}
"""Slope and intercept, for a moment in dyn·cm."""
_LOG_DYN_CM_PER_NM = 7
_LOG_CM_PER_KM = 5
LEAST_BINS = 3
"""That hold events. A line fits any two."""
COMPLETENESS_SHORTFALL = 0.2
_COARSE_STEPS = (1.0, 0.5, 0.3, 0.25, 0.2)
_LEAST_ON_STEPS = 0.9
"""The share of magnitudes that must lie on a coarse step. A few finer ones do not make the rest finer."""
_TINY = 1e-6
"""So that 1.15 and 1.25 both round up, however they are stored."""
_RECENT_EVENTS, _UNSTEADY_SIGMAS = 20, 2.0
_RESAMPLINGS = 100
_RESAMPLED_BINS = 100
"""Ten units of magnitude, which is more than any catalog spans."""


class Bins(NamedTuple):
    """Bin number k is centred on `offset` + k · `width`."""

    width: float = BIN
    offset: float = 0.0

    def number(self, magnitudes: ArrayLike) -> np.ndarray:
        return np.floor((np.asarray(magnitudes) - self.offset) / self.width + 0.5 + _TINY).astype(int)

    def first_from(self, least: float) -> int:
        """The first bin whose centre is not below it."""
        return math.ceil((least - self.offset) / self.width - _TINY)

    def centre(self, numbers: ArrayLike) -> Floats:
        return np.round(self.offset + np.asarray(numbers) * self.width, 6)


class BValue(NamedTuple):
    b: float
    error: float
    events: int
    """For b-positive, the rises."""


class Recurrence(NamedTuple):
    """log₁₀ N = a − b M, for the number a year of magnitude M or more."""

    a: float
    b: float
    error: float
    events: int = 0

    def per_year(self, magnitude: ArrayLike) -> Floats:
        return 10 ** (self.a - self.b * np.asarray(magnitude, float))


def moment_from_magnitude_nm(magnitude: ArrayLike, relation: str) -> Floats:
    slope, intercept = MOMENT_RELATIONS[relation]
    return 10 ** (slope * np.asarray(magnitude, float) + intercept - _LOG_DYN_CM_PER_NM)


def fault_length_km(magnitude: float) -> float:
    """From M = 1.9 log₁₀ L − 6.7, for L in cm."""
    log_length_cm = (magnitude + 6.7) / 1.9
    return float(10 ** (log_length_cm - _LOG_CM_PER_KM))


def bins_of(magnitudes: Floats) -> Bins:
    """The steps in which they are really given, if those are coarser than `BIN`."""
    if len(magnitudes) < LEAST_EVENTS:
        return Bins()
    typical = float(np.quantile(magnitudes, 0.5, method="lower"))
    others = magnitudes[np.abs(magnitudes - typical) > _TINY] - typical
    for width in _COARSE_STEPS if len(others) else ():
        steps = others / width
        if np.mean(np.abs(steps - np.rint(steps)) < 100 * _TINY) >= _LEAST_ON_STEPS:
            return Bins(width, round(typical - width * round(typical / width), 6))
    return Bins()


def binned(magnitudes: Floats, bins: Bins | None = None) -> tuple[Floats, np.ndarray]:
    """Bin centres and counts."""
    bins = bins or bins_of(magnitudes)
    numbers = bins.number(magnitudes)
    counts = np.bincount(numbers - numbers.min())
    return bins.centre(numbers.min() + np.arange(len(counts))), counts


def completeness(magnitudes: Floats, bins: Bins | None = None) -> float:
    """By maximum curvature: the fullest bin, plus the 0.2 by which that is known to fall short."""
    bins = bins or bins_of(magnitudes)
    centres, counts = binned(magnitudes, bins)
    return float(bins.centre(bins.first_from(centres[np.argmax(counts)] + COMPLETENESS_SHORTFALL)))


def b_of_steps(steps: np.ndarray, width: float) -> BValue | None:
    """From how many bins each value lies above the first. Those that lie below it are left out.

    This is Aki and Utsu's estimate in its exact form for bins of width δ: b = log₁₀(1 + 1 / mean) / δ. The error is Shi
    and Bolt's, which is the mean's own error carried through that formula.
    """
    steps = steps[steps >= 0]
    if len(steps) < LEAST_EVENTS or np.count_nonzero(np.bincount(steps)) < LEAST_BINS:
        return None
    mean, mean_error = float(steps.mean()), float(steps.std()) / math.sqrt(len(steps) - 1)
    error = mean_error / (math.log(10) * width * mean * (mean + 1))
    return BValue(math.log10(1 + 1 / mean) / width, error, len(steps))


def b_value(magnitudes: Floats, least: float, bins: Bins) -> BValue | None:
    return b_of_steps(bins.number(magnitudes) - bins.first_from(least), bins.width)


def b_positive(magnitudes: Floats, least: float, bins: Bins) -> BValue | None:
    """Van der Elst's estimate, from magnitudes in time order.

    Whatever hid small events, one larger than the last that was seen would be seen too. So the rises from one event to
    the next keep their distribution while the completeness changes.
    """
    numbers = bins.number(magnitudes)
    rises = np.diff(numbers[numbers >= bins.first_from(least)])
    return b_of_steps(rises - Bins(bins.width).first_from(LEAST_RISE), bins.width)


def standard_ranks(magnitudes: Floats) -> Floats:
    """With mean 0 and deviation 1, so that one large event does not count for many. They must not all be equal."""
    in_order = np.sort(magnitudes)
    ranks = in_order.searchsorted(magnitudes, "left") + in_order.searchsorted(magnitudes, "right")
    return (ranks - ranks.mean()) / ranks.std()


def is_unsteady(magnitudes: Floats) -> bool:
    """Whether these, in time order, follow the sizes of those just before them by more than chance.

    They do when small events are missed at times, or when b changes. The classic b assumes that they do not.
    """
    if len(magnitudes) <= _RECENT_EVENTS or not np.ptp(magnitudes):
        return False
    ranks = standard_ranks(magnitudes)
    recent = np.convolve(ranks[:-1], np.ones(_RECENT_EVENTS), "valid")
    return bool(ranks[_RECENT_EVENTS:] @ recent > _UNSTEADY_SIGMAS * math.sqrt(_RECENT_EVENTS * len(recent)))


def maximum_likelihood(magnitudes: Floats, least: float, years: float, bins: Bins | None = None) -> Recurrence | None:
    bins = bins or bins_of(magnitudes)
    fit = b_value(magnitudes, least, bins)
    if fit is None:
        return None
    a = math.log10(fit.events / years) + fit.b * float(bins.centre(bins.first_from(least)))
    return Recurrence(a, *fit)


def _cumulative_line(counts: np.ndarray, width: float) -> tuple[float, float]:
    """The slope and intercept of log₁₀ N(M or more), against magnitude above the first bin's."""
    totals = counts[::-1].cumsum()[::-1]
    slope, intercept = np.polyfit(width * np.flatnonzero(totals), np.log10(totals[totals > 0]), 1)
    return slope, intercept


def least_squares(magnitudes: Floats, least: float, years: float, bins: Bins | None = None) -> Recurrence | None:
    """A line through the cumulative counts. Those depend on each other, so its error comes from resampling."""
    bins = bins or bins_of(magnitudes)
    likeliest = b_value(magnitudes, least, bins)
    if likeliest is None:
        return None
    steps = bins.number(magnitudes) - bins.first_from(least)
    slope, intercept = _cumulative_line(np.bincount(steps[steps >= 0]), bins.width)
    a = float(intercept - slope * bins.centre(bins.first_from(least))) - math.log10(years)

    # Catalogs of as many events are drawn with the likeliest b. One that fills only its first bin has no slope.
    shares = 10 ** (-likeliest.b * bins.width * np.arange(_RESAMPLED_BINS))
    catalogs = np.random.default_rng(0).multinomial(likeliest.events, shares / shares.sum(), _RESAMPLINGS)
    slopes = [_cumulative_line(drawn, bins.width)[0] for drawn in catalogs if drawn[1:].any()]
    return Recurrence(a, -float(slope), float(np.std(slopes)), likeliest.events)
