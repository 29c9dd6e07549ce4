"""Channels filtered and put on one grid of true time, whatever their sample rates, clocks and gaps."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.domain.network.station import Station
from obspick.domain.settings import SearchSettings
from obspick.domain.time import SECOND
from obspick.kernels import loose_kernel
from obspick.waveforms.defects import in_counts, is_dead
from obspick.waveforms.filters import RATE_DECIMALS, apply_filter
from obspick.waveforms.record import Segment, Trace, runs_of

ChannelId = tuple[str, str, str]
"""Station key, location and channel code."""

_SAMPLES_PER_CYCLE = 2.5
"""At the top of the band."""
# The interpolator is a sinc in a Kaiser window, which also keeps higher frequencies from folding into the band.
_CUTOFF = 0.45  # As a share of the slower rate.
_HALF_WIDTH = 8  # In samples of the slower rate.
_KAISER_BETA = 8.0
_PHASES = 512  # Its weights are tabled at so many places between two samples.
_SETTLING_CYCLES = 3
"""The filter rings for so many periods of its low corner after a gap."""
_LEAST_COUNTS = 0.35
"""In the band. Less is the flicker of a last bit: the channel has died, if only for a while."""
_FLAT_S = 0.5
"""Equal samples for this long are a filled gap."""


class Grid(NamedTuple):
    """Sample number n is at n × `step_ns`, so that templates and records of any date share it."""

    step_ns: int
    window: int
    """A template window's length in samples."""

    @classmethod
    def of(cls, settings: SearchSettings) -> "Grid":
        step_ns = round(SECOND / (_SAMPLES_PER_CYCLE * settings.high_hz))
        return cls(step_ns, round(settings.window_s * SECOND / step_ns))

    @property
    def rate_hz(self) -> float:
        return SECOND / self.step_ns

    def samples(self, seconds: float) -> int:
        return round(seconds * self.rate_hz)


class Stream(NamedTuple):
    first: int
    """The number of its first sample on the grid."""
    samples: np.ndarray
    """In counts, and zero where there are none."""
    is_live: np.ndarray
    gain: float | None
    """The channel's sensitivity, if that is known."""

    def is_whole(self, part: slice) -> bool:
        return part.start >= 0 and part.stop <= len(self.samples) and bool(self.is_live[part].all())


@lru_cache(maxsize=32)
def sinc_weights(stretch: float, phases: int = _PHASES) -> Floats:
    """A row for each place from one sample to the next. `stretch` is the old samples per new one, and at least 1."""
    half = math.ceil(_HALF_WIDTH * stretch)
    apart = np.arange(1 - half, half + 1) - np.linspace(0, 1, phases + 1)[:, None]
    taper = np.i0(_KAISER_BETA * np.sqrt(1 - (apart / half) ** 2))
    weights = np.sinc(2 * _CUTOFF * apart / stretch) * taper
    # Exact for a level and for a slope, so that long periods leave nothing behind.
    weights /= weights.sum(axis=1, keepdims=True)
    weights[:, half - 1 : half + 1] += np.outer((weights * apart).sum(axis=1), [1, -1])
    return np.asarray(weights)


@loose_kernel
def _interpolate(samples: Floats, first: float, step: float, weights: Floats, values: Floats) -> None:
    phases, taps = weights.shape
    for number in range(len(values)):
        place = first + number * step
        whole = int(place)
        phase = int((place - whole) * (phases - 1) + 0.5)
        row = weights[phase]
        near = samples[whole + 1 - taps // 2 :]
        # The slope makes up what the table's places miss, or a large microseism would leak into the band.
        total = (place - whole - phase / (phases - 1)) * (samples[whole + 1] - samples[whole])
        for tap in range(taps):
            total += row[tap] * near[tap]
        values[number] = total


def _moving_parts(run: Segment) -> Iterator[Segment]:
    """Without flat stretches, and without a channel that only flickers."""
    repeated = np.flatnonzero(run.samples[1:] == run.samples[:-1])
    rows = max(round(_FLAT_S * run.sample_rate_hz), 2)
    flat_starts = repeated[: max(len(repeated) - rows, 0)][repeated[rows:] - repeated[:-rows] == rows]
    breaks = np.flatnonzero(np.diff(flat_starts) > 1)
    starts = [0, *(flat_starts[breaks] + rows + 2), *(flat_starts[-1:] + rows + 2)]
    stops = [*flat_starts[:1], *flat_starts[breaks + 1], len(run.samples)]
    for start, stop in zip(starts, stops, strict=True):
        part = Segment(run.time_ns(start), run.sample_rate_hz, run.samples[start:stop].astype(np.float64))
        if stop - start > rows and not is_dead([part]):
            yield part


def _is_moving(values: Floats, length: int, least: float) -> np.ndarray:
    """By sample, whether the stretch that it lies in has more than the `least` amplitude."""
    energies = np.add.reduceat(values**2, np.arange(0, len(values), length))
    return np.repeat(energies > length * least**2, length)[: len(values)]


def stream_of(trace: Trace, station: Station | None, first: int, count: int, settings: SearchSettings) -> Stream:
    """`count` samples of the grid, from the one numbered `first`."""
    grid = Grid.of(settings)
    samples, is_live = np.zeros(count, np.float32), np.zeros(count, bool)
    settling = grid.samples(_SETTLING_CYCLES / settings.low_hz)
    runs = (run for run in runs_of(trace) if settings.band.passes(run.sample_rate_hz))
    for part in (part for run in runs for part in _moving_parts(run)):
        step = part.sample_rate_hz / grid.rate_hz
        weights = sinc_weights(max(round(step, RATE_DECIMALS), 1))
        half, at_first = weights.shape[1] // 2, part.index(first * grid.step_ns)
        start = max(math.ceil((half - at_first) / step), 0)
        stop = min(math.floor((len(part.samples) - 1 - half - at_first) / step), count)
        if stop - start > settling:
            values = np.empty(stop - start)
            _interpolate(part.samples, at_first + start * step, step, weights, values)
            values = apply_filter(values, grid.rate_hz, settings.band)[settling:]
            is_moving = _is_moving(values, grid.window, _LEAST_COUNTS if in_counts(part.samples) else 0)
            samples[start + settling : stop], is_live[start + settling : stop] = values * is_moving, is_moving
    if station and (station.off_periods or station.reversals):
        second = max(grid.samples(1), 1)
        for start in range(0, count, second):
            time_ns = (first + start) * grid.step_ns
            is_live[start : start + second] &= not station.is_off(time_ns)
            samples[start : start + second] *= -1 if station.is_reversed(trace.channel, time_ns) else 1
        samples *= is_live
    return Stream(first, samples, is_live, abs(trace.response.sensitivity) if trace.response else None)
