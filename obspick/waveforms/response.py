"""An instrument's response against frequency."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.domain.network.channel import Response
from obspick.waveforms.record import Segment
from obspick.waveforms.stages import analogue_shape, digital_shape, listed_shape

# Of each half of a segment. Chosen by trial.
_TAPER = 0.08
# The transform is at least this much longer than the samples, so that little wraps around. Chosen by trial.
_PADDING = 1.3
# This keeps a gain that is stated at 0 Hz off the zeros and poles at the origin.
_NEARLY_ZERO_HZ = 1e-9
# What an anti-alias filter has cut by more than this is noise, and is not raised further.
_LEAST_GAIN = 0.1
# 2 sin(π/8) and 2 sin(3π/8), for the two pairs of poles of a four-pole Butterworth filter.
_LIGHT_DAMPING = 0.76537
_HEAVY_DAMPING = 1.84776
_DERIVATIVES = {"m": 0, "m/s": 1, "m/s²": 2}


def transfer(response: Response, frequencies_hz: Floats, least_gain: float = 0.0) -> np.ndarray:
    """Counts per unit of the response's own input: its stages' shape, scaled to the sensitivity at its frequency.

    Above that frequency, the digital and listed stages together count as passing at least `least_gain`.
    """
    hz = np.append(frequencies_hz, response.frequency_hz or _NEARLY_ZERO_HZ)
    shape = analogue_shape(response.zeros, response.poles, hz)
    if response.digital or response.listed:
        passed = digital_shape(response.digital, hz) * listed_shape(response.listed, hz)
        passed /= abs(passed[-1]) or 1
        stopped = (hz > hz[-1]) & (np.abs(passed) < least_gain)
        passed[stopped] = least_gain * np.exp(1j * np.angle(passed[stopped]))
        shape *= passed
    return response.sensitivity * response.shape_sign * shape[:-1] / (abs(shape[-1]) or 1)


def displacement_transfer(response: Response, frequencies_hz: Floats) -> np.ndarray:
    """Counts per metre, for a sensor of ground motion. It is safe to divide by, up to the Nyquist frequency."""
    derivative = (2j * np.pi * frequencies_hz) ** _DERIVATIVES[response.unit]
    return transfer(response, frequencies_hz, _LEAST_GAIN) * derivative


def senses_motion(response: Response | None) -> bool:
    return response is not None and response.unit in _DERIVATIVES


def deconvolved(segment: Segment, response: Response, wanted: Callable[[Floats], np.ndarray]) -> Segment:
    """Ground displacement in metres, through an instrument or filter whose response is `wanted`."""
    samples = segment.samples
    ramp = np.linspace(-1, 1, len(samples))
    trend = ramp * (ramp @ samples) / (ramp @ ramp)
    taper = np.sin(np.pi / 2 * np.minimum((1 - np.abs(ramp)) / _TAPER, 1)) ** 2
    samples = (samples - samples.mean() - trend) * taper
    size = 2 ** int(_PADDING * len(samples)).bit_length()
    frequencies_hz = np.fft.rfftfreq(size, 1 / segment.sample_rate_hz)[1:]
    spectrum = np.fft.rfft(samples, size)
    spectrum[0] = 0
    spectrum[1:] *= wanted(frequencies_hz) / displacement_transfer(response, frequencies_hz)
    return replace(segment, samples=np.fft.irfft(spectrum)[: len(samples)])


def high_pass(frequencies_hz: Floats, corner_hz: float) -> np.ndarray:
    """The response of a causal four-pole Butterworth filter."""
    s = 1j * frequencies_hz / corner_hz
    return s**4 / (s * s + _LIGHT_DAMPING * s + 1) / (s * s + _HEAVY_DAMPING * s + 1)
