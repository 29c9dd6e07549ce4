"""Power spectral density: one-sided, of ground acceleration or pressure where the response is known."""

from collections.abc import Iterable, Iterator
from enum import StrEnum
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from obspick.domain.geodesy import Floats
from obspick.domain.network.channel import Response
from obspick.waveforms.filters import RATE_DECIMALS
from obspick.waveforms.record import Segment, Trace, runs_of
from obspick.waveforms.response import displacement_transfer, senses_motion, transfer

# One value for so many samples, and for so long, is a filled gap or a dead channel.
_FLAT_SAMPLES, _FLAT_S = 100, 2.0
# What an anti-alias filter has cut by more than this is noise, and is not raised further.
_LEAST_GAIN = 0.1
_SAMPLES_AT_ONCE = 32_768


class Quantity(StrEnum):
    """The values are the units of the density."""

    ACCELERATION = "(m/s²)²/Hz"
    PRESSURE = "Pa²/Hz"
    COUNTS = "count²/Hz"

    @property
    def label(self) -> str:
        return f"{self.name.lower()}, dB re 1 {self.value}"


def quantity_of(response: Response | None) -> Quantity:
    """A gain without the sensor's shape would put a geophone's long periods tens of decibels too low."""
    if response is None or not (response.poles or response.listed):
        return Quantity.COUNTS
    return Quantity.ACCELERATION if senses_motion(response) else Quantity.PRESSURE


def why_in_counts(responses: Iterable[Response | None]) -> str:
    if any(response and quantity_of(response) is Quantity.COUNTS for response in responses):
        return "In counts: the response has a gain, but no poles and zeros."
    return "In counts: no response is known for this time."


def live_runs(trace: Trace) -> Iterator[Segment]:
    """Its unbroken stretches, without those in which the counts stand still."""
    for run in runs_of(trace):
        is_repeat = run.samples[1:] == run.samples[:-1]
        repeats = np.flatnonzero(np.diff(is_repeat, prepend=False, append=False)).reshape(-1, 2)
        least = min(max(_FLAT_SAMPLES, _FLAT_S * run.sample_rate_hz), len(is_repeat))
        flats = repeats[repeats[:, 1] - repeats[:, 0] >= least]
        for first, stop in zip([0, *(flats[:, 1] + 1)], [*flats[:, 0], len(run.samples)], strict=True):
            if stop - first > 1:
                yield Segment(run.time_ns(first), run.sample_rate_hz, run.samples[first:stop])


def in_batches(windows: np.ndarray, width: int) -> Iterator[np.ndarray]:
    """Each is small enough for the processor's cache."""
    count = max(_SAMPLES_AT_ONCE // width, 1)
    return (windows[first : first + count] for first in range(0, len(windows), count))


def densities(run: Segment, firsts: np.ndarray, width: int, response: Response | None) -> Floats:
    """Of the windows that start at these samples: a row each, from 0 Hz to Nyquist, in `quantity_of(response)`.

    Each window loses its mean and trend, and gets a Hann taper.
    """
    windows = sliding_window_view(run.samples, width)[firsts].astype(float, copy=False)
    ramp, taper = _ramp_and_taper(width)
    windows -= windows.mean(axis=1, keepdims=True)
    windows -= np.outer(np.einsum("ij,j->i", windows, ramp), ramp)
    windows *= taper
    spectra = np.fft.rfft(windows)
    # Half of the power is at negative frequencies.
    per_hz = 2 / run.sample_rate_hz
    rate_hz = round(run.sample_rate_hz, RATE_DECIMALS) or run.sample_rate_hz
    return (spectra.real**2 + spectra.imag**2) * (per_hz * _inverse_power_gain(response, width, rate_hz))


@lru_cache(maxsize=16)
def _ramp_and_taper(width: int) -> tuple[Floats, Floats]:
    """The squares of each sum to 1."""
    ramp, taper = np.linspace(-1, 1, width), np.hanning(width + 1)[:-1]
    return ramp / np.linalg.norm(ramp), taper / np.linalg.norm(taper)


@lru_cache(maxsize=16)
def _inverse_power_gain(response: Response | None, width: int, rate_hz: float) -> Floats:
    """Zero at 0 Hz, which holds nothing once the mean is gone."""
    hz = np.fft.rfftfreq(width, 1 / rate_hz)[1:]
    if response is None or quantity_of(response) is Quantity.COUNTS:
        gain = np.ones(len(hz))
    elif senses_motion(response):
        gain = np.abs(displacement_transfer(response, hz)) / (2 * np.pi * hz) ** 2
    else:
        gain = np.abs(transfer(response, hz, _LEAST_GAIN))
    return np.append(0, np.divide(1, gain**2, out=np.zeros(len(hz)), where=gain > 0))


def decibels(power: Floats) -> np.ndarray:
    """In float32, and NaN where there is no power."""
    return 10 * np.log10(np.where(power > 0, power, np.nan)).astype(np.float32)
