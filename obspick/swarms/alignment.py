"""Consistent arrival times from picks and pairwise delays (Shearer 1997), with cycle skips corrected.

A delay that misses the times which the others give by a quarter of a period has probably skipped a cycle. It is
measured again, on the cycle and with the sign that they call for (VanDecar and Crosson 1990).
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from obspick.domain.errors import ObspickError
from obspick.domain.geodesy import Floats
from obspick.domain.settings import SwarmSettings
from obspick.domain.time import SECOND, to_ns
from obspick.swarms.consistency import clusters_of, consistent_signs, consistent_times
from obspick.swarms.correlation import COEFFICIENT, LAG, Gather, correlate, correlogram

_SKIP_PERIODS = 0.25
"""Halfway to the next peak of either sign."""
_TINY = 1e-9
"""Guards against division by zero."""

# The rest were chosen by trial.
_REMEASUREMENTS = 2
_UNPICKED_S = 0.5
"""The error of a predicted time."""
_REMEASURED_SHORTFALL = 0.1
"""How far below the least coefficient a peak on the right cycle may be."""
_VARIANCE_FLOOR = 0.05
"""Keeps the weight of a perfect correlation finite."""
_SAME_PEAK_SAMPLES = 1.5
"""A peak this near to where a trace lies is the one that it is on already."""


@dataclass(frozen=True, eq=False)
class Alignment:
    gather: Gather
    window: tuple[int, int, int]
    shifts_s: Floats
    """From each cut's time to its adjusted pick."""
    signs: Floats
    pairs: np.ndarray
    delays_s: Floats
    """The second's shift less the first's."""
    weights: Floats
    corrected_skips: int = 0
    rejected: frozenset[int] = frozenset()

    @cached_property
    def members(self) -> np.ndarray:
        """Whether each trace is in the largest group that correlates."""
        labels = clusters_of(len(self.signs), self.pairs)
        is_paired = np.isin(np.arange(len(labels)), self.pairs)
        return (labels == np.bincount(labels).argmax()) & is_paired

    def time_ns(self, at: int) -> int:
        return self.gather.cuts[at].time_ns + to_ns(self.shifts_s[at])

    def traces(self, offsets_s: Floats, adjusted: bool = True) -> Floats:
        """By event, channel and time, each scaled to its RMS in the window."""
        samples = self.gather.samples
        shifts_s = self.shifts_s if adjusted else np.zeros(len(samples))
        signs = self.signs if adjusted else 1
        places = self.gather.zero + (offsets_s + shifts_s[:, None]) * self.gather.rate_hz
        index = np.arange(samples.shape[2])
        values = [
            [np.interp(at, index, channel, left=0, right=0) for channel in channels]
            for at, channels in zip(places, samples, strict=True)
        ]
        start, length, _ = self.window
        rms = np.sqrt((samples[:, :, start : start + length] ** 2).mean(axis=(1, 2))) + _TINY
        return np.array(values) * (signs / rms)[:, None, None]

    def edited(self, at: int, time_ns: int | None, flipped: bool) -> "Alignment":
        """The trace's measured delays give way to the analyst's time, or to nothing."""
        shifts_s = self.shifts_s.copy()
        signs = self.signs.copy()
        if time_ns is None:
            rejected = self.rejected | {at}
            partners = np.empty(0, int)
        else:
            rejected = self.rejected
            partners = np.setdiff1d(np.flatnonzero(self.members), [at])
            shifts_s[at] = (time_ns - self.gather.cuts[at].time_ns) / SECOND
            signs[at] = -1 if flipped else 1
        kept = (self.pairs != at).all(axis=1)
        new_pairs = np.column_stack([partners, np.full(len(partners), at)])
        return replace(
            self,
            shifts_s=shifts_s,
            signs=signs,
            pairs=np.vstack([self.pairs[kept], new_pairs]),
            delays_s=np.append(self.delays_s[kept], shifts_s[at] - shifts_s[partners]),
            weights=np.append(self.weights[kept], np.ones(len(partners))),
            rejected=rejected,
        )

    def next_fit_ns(self, at: int, direction: int, sign: float) -> int:
        """Where the trace fits the others' stack: a cycle later (1) or earlier (−1), or nearest to where it is (0)."""
        others = self.members & (np.arange(len(self.signs)) != at)
        if not others.any():
            raise ObspickError("No other traces are aligned here.")
        start, length, _ = self.window
        rate_hz = self.gather.rate_hz
        window_s = (start - self.gather.zero + np.arange(length)) / rate_hz
        stack = self.traces(window_s)[others].mean(axis=0)
        record = self.gather.samples[at]
        coefficients = np.empty((len(stack), record.shape[1] - length - 1), np.float32)
        correlogram(stack.astype(np.float32), record, 0, coefficients)

        peaks = _positive_peaks(sign * coefficients.mean(axis=0))
        moves_s = (peaks - start) / rate_hz - self.shifts_s[at]
        if direction:
            moves_s = moves_s[moves_s * direction * rate_hz > _SAME_PEAK_SAMPLES]
        if not len(moves_s):
            raise ObspickError("There is no further cycle that way.")
        return self.time_ns(at) + to_ns(moves_s[np.abs(moves_s).argmin()])


def _positive_peaks(values: Floats) -> Floats:
    """Their places in samples, each from a parabola through three points."""
    inner = values[1:-1]
    peaks = 1 + np.flatnonzero((inner > values[:-2]) & (inner >= values[2:]) & (inner > 0))
    before, here, after = values[peaks - 1], values[peaks], values[peaks + 1]
    return peaks + (after - before) / (2 * (2 * here - before - after))


def _dominant_period(windows: Floats) -> float:
    """In samples. A sinusoid's RMS over that of its derivative is its period over 2π."""
    ratios = windows.std(axis=2) / (np.diff(windows).std(axis=2) + _TINY)
    return 2 * np.pi * float(np.median(ratios))


def _weights_of(coefficients: Floats) -> Floats:
    """A delay's variance is taken as 1 − c², plus a floor. A perfect correlation has weight 1."""
    most = 1 / _VARIANCE_FLOOR
    return 1 / (1 + _VARIANCE_FLOOR - coefficients**2) / most


def align(found: Gather, pairs: np.ndarray, measured: Floats, settings: SwarmSettings) -> Alignment:
    """`measured` is what `correlate` gave for these pairs."""
    count = len(found.cuts)
    window = found.window(settings)
    start, length, _ = window
    errors_s = np.array([each.error_s or _UNPICKED_S for each in found.cuts])
    skip_samples = _SKIP_PERIODS * _dominant_period(found.samples[:, :, start : start + length])
    good = np.abs(measured[:, COEFFICIENT]) >= settings.least_coefficient
    labels = clusters_of(count, pairs[good])
    within_a_cluster = np.flatnonzero(labels[pairs[:, 0]] == labels[pairs[:, 1]])

    current = measured.copy()
    for turn in range(_REMEASUREMENTS + 1):
        delays_s = current[:, LAG] / found.rate_hz
        weights = _weights_of(current[:, COEFFICIENT])
        shifts_s, residuals_s = consistent_times(np.zeros(count), errors_s, pairs[good], delays_s[good], weights[good])
        fitting = np.flatnonzero(good)[np.abs(residuals_s) * found.rate_hz < skip_samples]
        votes = np.sign(current[:, COEFFICIENT]) * weights
        signs = consistent_signs(count, pairs[fitting], votes[fitting])
        if turn == _REMEASUREMENTS:
            break
        again = np.setdiff1d(within_a_cluster, fitting)
        first, second = pairs[again].T
        expected_lags = np.rint((shifts_s[second] - shifts_s[first]) * found.rate_hz).astype(np.int64)
        expected_signs = signs[first] * signs[second]
        reach = max(round(skip_samples), 1)
        current[again] = correlate(found.samples, pairs[again], start, length, reach, expected_lags, expected_signs)
        good[again] = np.abs(current[again, COEFFICIENT]) >= settings.least_coefficient - _REMEASURED_SHORTFALL

    moved_samples = np.abs(current[fitting, LAG] - measured[fitting, LAG])
    corrected_skips = int((moved_samples > skip_samples).sum())
    return Alignment(
        found, window, shifts_s, signs, pairs[fitting], delays_s[fitting], weights[fitting], corrected_skips
    )
