"""A station's record as another instrument would have written it: the traces that magnitudes are measured on."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.waveforms.record import StationRecord, Trace
from obspick.waveforms.response import deconvolved, high_pass, senses_motion

_WOOD_ANDERSON_PERIOD_S = 0.8
_WOOD_ANDERSON_DAMPING = 0.7
_LEAST_SAMPLES = 8


def wood_anderson(frequencies_hz: Floats, high_pass_hz: float) -> np.ndarray:
    """Its response to displacement, s² / (s² + 2hs + 1) with s = i f T, behind a high-pass filter.

    The gain is left at 1, since the magnitude's constant allows for that.
    """
    s = 1j * frequencies_hz * _WOOD_ANDERSON_PERIOD_S
    return s * s / (s * s + 2 * _WOOD_ANDERSON_DAMPING * s + 1) * high_pass(frequencies_hz, high_pass_hz)


def simulated(record: StationRecord, instrument: Callable[[Floats], np.ndarray]) -> StationRecord:
    """In metres. A hydrophone, or a channel without a response, stays as it is."""

    def through_instrument(trace: Trace) -> Trace:
        if trace.response is None or not senses_motion(trace.response):
            return trace
        long_enough = (segment for segment in trace.segments if len(segment.samples) >= _LEAST_SAMPLES)
        segments = tuple(deconvolved(segment, trace.response, instrument) for segment in long_enough)
        return replace(trace, segments=segments, unit="m") if segments else trace

    return replace(record, traces=tuple(map(through_instrument, record.traces)))
