"""Butterworth filters.

They are designed and run here, and tested against SciPy, because importing scipy.signal would hold back the
first traces by a second.
"""

import math
from functools import lru_cache

import numpy as np

from obspick.domain.settings import Filter
from obspick.kernels import early_kernel

HIGHEST_CORNER = 0.49
"""As a share of the sample rate."""
RATE_DECIMALS = 2
"""Rates that differ only by a clock's drift share a filter."""
B0, B1, B2, A1, A2 = range(5)
"""Columns of a section, whose response is (b0 + b1/z + b2/z²) / (1 + a1/z + a2/z²)."""


def _butterworth(corner_hz: float, sample_rate_hz: float, order: int, low_pass: bool) -> list[tuple[float, ...]]:
    """By the bilinear transform, s = (z − 1) / (z + 1), which puts the corner at ω = tan(π corner / rate).

    Pair k of the poles has the denominator s² + 2 sin(π (2k + 1) / (2 order)) ω s + ω², and an odd pole s + ω.
    """
    warped = math.tan(math.pi * corner_hz / sample_rate_hz)
    sign = 1 if low_pass else -1
    rows: list[tuple[float, ...]] = []
    for pair in range(order // 2):
        damping = 2 * math.sin(math.pi * (2 * pair + 1) / (2 * order)) * warped
        scale = 1 + damping + warped**2
        gain = (warped**2 if low_pass else 1) / scale
        a1 = 2 * (warped**2 - 1) / scale
        a2 = (1 - damping + warped**2) / scale
        rows.append((gain, 2 * sign * gain, gain, a1, a2))
    if order % 2:
        gain = (warped if low_pass else 1) / (1 + warped)
        a1 = (warped - 1) / (warped + 1)
        rows.append((gain, sign * gain, 0.0, a1, 0.0))
    return rows


@lru_cache(maxsize=256)
def sections_of(filter: Filter, sample_rate_hz: float) -> np.ndarray:
    """Rows of b0, b1, b2, a1, a2: a high-pass, then a low-pass. A corner too near Nyquist is left out."""
    rows = []
    for corner_hz, low_pass in ((filter.low_hz, False), (filter.high_hz, True)):
        if corner_hz and corner_hz < HIGHEST_CORNER * sample_rate_hz:
            rows += _butterworth(corner_hz, sample_rate_hz, filter.order, low_pass)
    return np.array(rows, dtype=float).reshape(-1, A2 + 1)


@early_kernel
def _run(sections: np.ndarray, samples: np.ndarray, level: float) -> np.ndarray:
    """The samples less `level`, through each section in transposed direct form II."""
    state = np.zeros((len(sections), 2))
    filtered = np.empty(len(samples))
    for index in range(len(samples)):
        value = samples[index] - level
        for k in range(len(sections)):
            out = sections[k, B0] * value + state[k, 0]
            state[k, 0] = sections[k, B1] * value - sections[k, A1] * out + state[k, 1]
            state[k, 1] = sections[k, B2] * value - sections[k, A2] * out
            value = out
        filtered[index] = value
    return filtered


def apply_filter(samples: np.ndarray, sample_rate_hz: float, filter: Filter) -> np.ndarray:
    """Filtered and without their offset. The filter starts at rest on the first sample, so it does not ring."""
    sections = sections_of(filter, round(sample_rate_hz, RATE_DECIMALS) or sample_rate_hz)
    filtered = _run(sections, np.ascontiguousarray(samples, np.float64), float(samples[0]))
    high_passed = bool(filter.low_hz and filter.low_hz < HIGHEST_CORNER * sample_rate_hz)
    if filter.zero_phase:
        filtered = _run(sections, filtered[::-1].copy(), 0.0 if high_passed else filtered[-1])[::-1]
    return filtered if high_passed else filtered - filtered.mean()
