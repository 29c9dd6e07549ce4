"""Noise spectra of pieces of a record, in bands of an eighth of an octave, and Peterson's models."""

import math
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.waveforms.record import Segment, Trace
from obspick.waveforms.spectra.density import Quantity, decibels, densities, in_batches, live_runs, quantity_of

_BANDS_PER_OCTAVE = 8
CENTRES_HZ = 2.0 ** (np.arange(-8 * _BANDS_PER_OCTAVE, 12 * _BANDS_PER_OCTAVE + 1) / _BANDS_PER_OCTAVE)
"""From 256 s to 4 kHz."""
EDGES_HZ = np.append(CENTRES_HZ, CENTRES_HZ[-1] * 2 ** (1 / _BANDS_PER_OCTAVE)) / 2 ** (0.5 / _BANDS_PER_OCTAVE)
_WINDOWS_PER_RUN = 4
_LEAST_WIDTH = 64
# Longer periods than this part of a window are spoiled by its taper and by the removal of its trend.
_LEAST_CYCLES = 4
# As a share of the sample rate. Above it, little passes the anti-alias filter.
_HIGHEST = 0.45


class NoiseSpectrum(NamedTuple):
    runs_ns: list[tuple[int, int]]
    """The stretches that it was measured on."""
    quantity: Quantity
    decibels: np.ndarray
    """At `CENTRES_HZ`. NaN where the record is too short or too slowly sampled."""


def noise_spectrum(trace: Trace) -> NoiseSpectrum | None:
    """Welch's mean power. Its unbroken stretches count by their length, each down to the period that it can show."""
    power, weights, runs_ns = np.zeros(len(CENTRES_HZ)), np.zeros(len(CENTRES_HZ)), []
    for run in live_runs(trace):
        if len(run.samples) >= _WINDOWS_PER_RUN * _LEAST_WIDTH:
            bands = _band_powers(run, trace)
            power += np.nan_to_num(bands) * len(run.samples)
            weights += np.isfinite(bands) * len(run.samples)
            runs_ns.append((run.start_ns, run.time_ns(len(run.samples))))
    if not power.any():
        return None
    return NoiseSpectrum(runs_ns, quantity_of(trace.response), decibels(power / np.maximum(weights, 1)))


def _band_powers(run: Segment, trace: Trace) -> Floats:
    length = len(run.samples)
    width = 2 ** ((length // _WINDOWS_PER_RUN).bit_length() - 1)
    # From end to end, overlapping by half or a little more.
    firsts = np.linspace(0, length - width, math.ceil(2 * length / width) - 1).astype(int)
    density = np.zeros(width // 2 + 1)
    for batch in in_batches(firsts, width):
        density += densities(run, batch, width, trace.response).sum(axis=0) / len(firsts)
    bin_hz = run.sample_rate_hz / width
    is_shown = (_LEAST_CYCLES * bin_hz <= CENTRES_HZ) & (EDGES_HZ[1:] <= _HIGHEST * run.sample_rate_hz)
    # A band's power is the rise across it of the power summed from 0 Hz, so that a tone is neither lost nor doubled.
    summed = np.interp(EDGES_HZ, (np.arange(len(density)) + 0.5) * bin_hz, np.cumsum(density) * bin_hz)
    return np.where(is_shown, np.diff(summed) / np.diff(EDGES_HZ), np.nan)


class NoiseModels(NamedTuple):
    """In dB re 1 (m/s²)²/Hz at `CENTRES_HZ`, and NaN above 10 Hz, where they end."""

    low: Floats
    high: Floats


@cache
def peterson_models() -> NoiseModels:
    """The new low and high noise models of 1993. From ObsPy's table, since `obspy.signal` takes seconds to import."""
    with files("obspy").joinpath("signal", "data", "noise_models.npz").open("rb") as file, np.load(file) as table:
        order = np.argsort(log_hz := -np.log(table["model_periods"]))
        low, high = (
            np.interp(np.log(CENTRES_HZ), log_hz[order], table[name][order], np.nan, np.nan)
            for name in ("low_noise", "high_noise")
        )
    return NoiseModels(low, high)
