"""A trace's power against time and frequency."""

from typing import NamedTuple

import numpy as np

from obspick.domain.time import SECOND
from obspick.waveforms.record import Trace

# A window is a power of two samples, from 32 to 256, near this part of the span. Chosen by trial.
_WINDOWS_PER_SPAN = 50
_LEAST_POWER = 5
_MOST_POWER = 8
# Gives silence a logarithm.
_LEAST_AMPLITUDE = 1e-30


class Spectrogram(NamedTuple):
    start_ns: int
    end_ns: int
    max_hz: float
    decibels: np.ndarray
    """By frequency from zero to Nyquist, then by time. NaN in gaps."""


def spectrogram(trace: Trace, start_ns: int, end_ns: int, columns: int) -> Spectrogram:
    """The window is about a fiftieth of the span, so that zooming in sharpens time."""
    rate_hz = trace.segments[0].sample_rate_hz if trace.segments else 1.0
    span_s = (end_ns - start_ns) / SECOND
    wanted = max(span_s * rate_hz / _WINDOWS_PER_SPAN, 1)
    width = int(2 ** np.clip(np.round(np.log2(wanted)), _LEAST_POWER, _MOST_POWER))
    decibels = np.full((width + 1, columns), np.nan)
    centres_s = (np.arange(columns) + 0.5) / columns * span_s
    for segment in trace.segments:
        firsts = np.rint(segment.index(start_ns) + centres_s * segment.sample_rate_hz).astype(int) - width // 2
        inside = (firsts >= 0) & (firsts + width <= len(segment.samples))
        windows = segment.samples[firsts[inside, None] + np.arange(width)]
        windows = (windows - windows.mean(axis=1, keepdims=True)) * np.hanning(width)
        amplitudes = np.abs(np.fft.rfft(windows, 2 * width))
        decibels[:, inside] = 20 * np.log10(amplitudes + _LEAST_AMPLITUDE).T
    return Spectrogram(start_ns, end_ns, rate_hz / 2, decibels)
