"""The magnitude of completeness, by four methods.

Each method takes rows of counts by bin, and gives each row's first complete bin, or NaN if it finds none. The first row
is the catalog and the others are resampled from it, so that an error costs little more than the estimate.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtri

from obspick.domain.geodesy import Floats
from obspick.seismicity.frequency import COMPLETENESS_SHORTFALL, LEAST_EVENTS, Bins, binned

CURVATURE, STABILITY, ADOPTED = "maximum curvature", "b stability", "adopted"
DETECTED_SHARE = 0.95
"""Where detection is gradual, a magnitude is complete once this share of its events is found."""
FEW_TO_TEST = 100
"""With fewer magnitudes the tests pass nearly any cut."""
_RESAMPLINGS = 100
_STABLE_RANGE = 0.5
"""Of magnitude, over which b must hold still."""
_KS_LIMIT = 0.9
"""√N times the misfit that a tenth of true exponential samples exceed in fine bins, their slope being fitted."""
_CURVE_BELOW, _CURVE_ABOVE = 2.0, 4.0
"""The magnitudes about the fullest bin that the detection curve is fitted to."""
_CURVE_MIDDLES = np.arange(-0.8, 1.21, 0.04)
_CURVE_WIDTHS = np.arange(0.02, 0.7, 0.03)
_CURVE_B_VALUES = np.geomspace(0.4, 3.0, 50)
_CURVE_GAIN = 3.0
"""In log likelihood over the bare law: the 5% level for two more unknowns."""
_STRAY_SHARE = 1e-4
"""Of events that may lie in any bin, so that one wild magnitude does not bend the curve."""


class Completeness(NamedTuple):
    magnitude: float
    error: float


class BByCut(NamedTuple):
    """By row and by the bin at which the catalog is cut. NaN where too few events are left."""

    b: Floats
    error: Floats
    events: np.ndarray


def _from_the_top(values: np.ndarray) -> np.ndarray:
    return values[..., ::-1].cumsum(axis=-1)[..., ::-1]


def b_by_cut(counts: np.ndarray, width: float) -> BByCut:
    """`frequency.b_of_steps`, for every cut at once."""
    numbers, events = np.arange(counts.shape[-1]), _from_the_top(counts)
    with np.errstate(divide="ignore", invalid="ignore"):
        centre = _from_the_top(counts * numbers) / events
        variance = np.maximum(_from_the_top(counts * numbers**2) / events - centre**2, 0)
        mean = np.where((events >= LEAST_EVENTS) & (variance > 0), centre - numbers, np.nan)
        error = np.sqrt(variance / (events - 1)) / (math.log(10) * width * mean * (mean + 1))
        return BByCut(np.log10(1 + 1 / mean) / width, error, events)


def _first(passes: np.ndarray, counts: np.ndarray) -> Floats:
    """No bin below the fullest can be complete, though few events may fail to show it."""
    passes = passes & (np.arange(counts.shape[1]) >= counts.argmax(axis=1)[:, None])
    return np.where(passes.any(axis=1), passes.argmax(axis=1), np.nan)


def _maximum_curvature(counts: np.ndarray, width: float) -> Floats:
    return counts.argmax(axis=1) + float(Bins(width).first_from(COMPLETENESS_SHORTFALL))


def _stable_b(counts: np.ndarray, width: float) -> Floats:
    """The first cut whose b is within its error of the mean b over the next half unit."""
    b, error, _ = b_by_cut(counts, width)
    span = max(Bins(width).first_from(_STABLE_RANGE), 2)
    padded = np.pad(b, ((0, 0), (0, span - 1)), constant_values=np.nan)
    ahead = np.lib.stride_tricks.sliding_window_view(padded, span, axis=1).mean(axis=2)
    return _first(np.abs(ahead - b) <= error, counts)


def _good_fit(counts: np.ndarray, width: float) -> Floats:
    """The first cut above which a Kolmogorov–Smirnov test does not reject the Gutenberg–Richter law."""
    b, _, events = b_by_cut(counts, width)
    passes = np.zeros(counts.shape, bool)
    for cut in np.flatnonzero(np.isfinite(b).any(axis=0)):
        total = np.maximum(events[:, cut, None], 1)
        expected = 10 ** (-b[:, cut, None] * width * np.arange(counts.shape[1] - cut))
        passes[:, cut] = (np.abs(events[:, cut:] / total - expected) * np.sqrt(total)).max(axis=1) <= _KS_LIMIT
    return _first(passes, counts)


def _detection_curve(counts: np.ndarray, width: float) -> Floats:
    """Fits the whole range with the law times a cumulative normal chance of detection, by a search of all three."""
    fullest = int(counts[0].argmax())
    low, high = max(fullest - round(_CURVE_BELOW / width), 0), fullest + round(_CURVE_ABOVE / width)
    counts = counts[:, low:high]
    magnitudes = (low + np.arange(counts.shape[1]) - fullest) * width
    middles, widths = (grid.ravel() for grid in np.meshgrid(_CURVE_MIDDLES, _CURVE_WIDTHS))
    log_detected = log_ndtr((magnitudes - middles[:, None]) / widths[:, None])
    detected = np.exp(log_detected - log_detected.max(axis=1, keepdims=True))
    detected = np.vstack([detected, np.ones(len(magnitudes))])  # The last misses nothing.
    likelihoods = np.full((len(counts), len(detected)), -np.inf)
    for b in _CURVE_B_VALUES:
        shares = detected * 10 ** (-b * magnitudes)
        shares = shares / shares.sum(axis=1, keepdims=True) + _STRAY_SHARE / len(magnitudes)
        likelihoods = np.maximum(likelihoods, counts @ np.log(shares).T)
    complete = (middles + ndtri(DETECTED_SHARE) * widths)[likelihoods[:, :-1].argmax(axis=1)]
    misses_some = likelihoods.max(axis=1) > likelihoods[:, -1] + _CURVE_GAIN
    first = np.where(misses_some, np.maximum(fullest + np.ceil(complete / width - 1e-6), 0), low)
    return np.where(first < low + len(magnitudes), first, np.nan)


METHODS: dict[str, Callable[[np.ndarray, float], Floats]] = {
    CURVATURE: _maximum_curvature,
    STABILITY: _stable_b,
    "goodness of fit": _good_fit,
    "detection curve": _detection_curve,
}


def completeness_estimates(magnitudes: Floats, bins: Bins) -> dict[str, Completeness]:
    """By each method that finds one, and `ADOPTED`. The error is that of resampling, joined with half a bin.

    The adopted one is the highest of the three that test the counts against the law, of those that leave a b-value:
    too low a cut biases b, whereas too high a one only widens its error. Maximum curvature stands in if there is none,
    and joins them where they have too few events to test.
    """
    if len(magnitudes) < LEAST_EVENTS:
        return {}
    centres, counts = binned(magnitudes, bins)
    resampled = np.random.default_rng(0).multinomial(counts.sum(), counts / counts.sum(), _RESAMPLINGS)
    rows = np.vstack([counts, resampled])
    firsts = {name: method(rows, bins.width) for name, method in METHODS.items()}
    tested = np.array([numbers for name, numbers in firsts.items() if name != CURVATURE])
    usable_bins = (_from_the_top(rows) >= LEAST_EVENTS).sum(axis=1)
    highest = np.fmax.reduce(np.where(tested < usable_bins, tested, np.nan))
    if len(magnitudes) < FEW_TO_TEST:
        highest = np.fmax(highest, firsts[CURVATURE])
    firsts[ADOPTED] = np.where(np.isnan(highest), firsts[CURVATURE], highest)
    return {
        name: Completeness(
            round(float(centres[0] + numbers[0] * bins.width), 6),
            bins.width * math.hypot(float(np.nanstd(numbers)), 0.5),
        )
        for name, numbers in firsts.items()
        if np.isfinite(numbers[0])
    }
