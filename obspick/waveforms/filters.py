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


@lru_cache(maxsize=256)
def sections_of(filter: Filter, sample_rate_hz: float) -> np.ndarray:
    """Rows of b0, b1, b2, a1, a2: a high-pass, then a low-pass. A corner too near Nyquist is left out."""
    rows = []
    for corner_hz, sign in ((filter.low_hz, -1), (filter.high_hz, 1)):
        if corner_hz and corner_hz < HIGHEST_CORNER * sample_rate_hz:
            warped = math.tan(math.pi * corner_hz / sample_rate_hz)
            for pair in range(filter.order // 2):
                damping = 2 * math.sin(math.pi * (2 * pair + 1) / (2 * filter.order)) * warped
                scale = 1 + damping + warped**2
                gain = (warped**2 if sign > 0 else 1) / scale
                feedback = 2 * (warped**2 - 1) / scale, (1 - damping + warped**2) / scale
                rows.append((gain, 2 * sign * gain, gain, *feedback))
            if filter.order % 2:
                gain = (warped if sign > 0 else 1) / (1 + warped)
                rows.append((gain, sign * gain, 0.0, (warped - 1) / (warped + 1), 0.0))
    return np.array(rows, dtype=float).reshape(-1, 5)


@early_kernel
def _run(sections: np.ndarray, samples: np.ndarray, level: float) -> np.ndarray:
    state = np.zeros((len(sections), 2))
    filtered = np.empty(len(samples))
    for index in range(len(samples)):
        value = samples[index] - level
        for k in range(len(sections)):
            out = sections[k, 0] * value + state[k, 0]
            state[k, 0] = sections[k, 1] * value - sections[k, 3] * out + state[k, 1]
            state[k, 1] = sections[k, 2] * value - sections[k, 4] * out
            value = out
        filtered[index] = value
    return filtered


def apply_filter(samples: np.ndarray, sample_rate_hz: float, filter: Filter) -> np.ndarray:
    """Filtered and without their offset. The filter starts at rest on the first sample, so it does not ring."""
    sections = sections_of(filter, round(sample_rate_hz, 2) or sample_rate_hz)
    filtered = _run(sections, np.ascontiguousarray(samples, np.float64), float(samples[0]))
    high_passed = bool(filter.low_hz and filter.low_hz < HIGHEST_CORNER * sample_rate_hz)
    if filter.zero_phase:
        filtered = _run(sections, filtered[::-1].copy(), 0.0 if high_passed else filtered[-1])[::-1]
    return filtered if high_passed else filtered - filtered.mean()
