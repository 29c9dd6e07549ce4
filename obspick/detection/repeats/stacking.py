"""The quick pass over an hour: where might a template match?

A correlation coefficient divides by the record's amplitude in the window. Dividing the record itself by its running
amplitude does nearly the same, once for all templates. What is left is linear, so the channels are summed as spectra,
and a template costs one inverse transform and not one for each channel. `matching` then checks each peak exactly.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
from scipy import fft

from obspick.detection.repeats.streams import ChannelId, Grid, Stream, sinc_weights
from obspick.detection.repeats.templates import Template
from obspick.domain.geodesy import Floats
from obspick.domain.settings import SearchSettings
from obspick.kernels import loose_kernel

YEAR_S = 31_557_600
FINE = 4
"""Peaks are sought at this many places a sample, since between samples they may be a third higher."""
_LEAST_BLOCK, _BLOCK_PER_SPAN = 4096, 4
_COARSE_SHARE, _FINE_SHARE = 0.6, 0.8
"""Of the threshold, which a peak must reach on a sample, and between samples, to be checked."""
_NEARBY_WINDOWS = 5
"""The stack's variance is also taken over so many window lengths on each side of a peak."""
_CALM_FACTOR = 3
"""Stretches whose variance is this many times the median hold events, and are left out of the hour's."""


class Peak(NamedTuple):
    height: float
    """In standard deviations."""
    template: Template
    start: int
    """Of the template's first window, in the streams."""
    weights: Floats
    """By window, and zero for a channel that has no record in the hour."""
    variance: float
    """Of one channel's coefficient in the noise, as the stack shows it."""


def threshold_of(settings: SearchSettings) -> float:
    """In standard deviations, by Rice's formula: Gaussian noise of frequency f passes z at the rate f exp(−z²/2)."""
    low_hz, high_hz = settings.low_hz, settings.high_hz
    rms_hz = math.sqrt((low_hz**2 + low_hz * high_hz + high_hz**2) / 3)
    return math.sqrt(2 * math.log(rms_hz * YEAR_S / settings.false_per_year))


def finely(values: np.ndarray) -> np.ndarray:
    """Along the last axis, at `FINE` places a sample. `fine_margin()` samples are lost at each end."""
    weights = sinc_weights(1, FINE)[:FINE]
    near = np.lib.stride_tricks.sliding_window_view(values[..., 1:], weights.shape[1], axis=-1)
    return np.asarray((near @ weights.T).reshape(*values.shape[:-1], -1)[..., : 1 - FINE])


def fine_margin() -> int:
    return int(sinc_weights(1, FINE).shape[1] // 2)


@loose_kernel
def _level(samples: np.ndarray, length: int, levelled: np.ndarray) -> None:
    """Each sample over the root of the energy in a window about it.

    The sums run from the edges of blocks one window long, since a running sum would never recover from a large spike.
    """
    tails = np.empty(length)
    for block in range(0, len(samples) - 2 * length, length):
        total = 0.0
        for at in range(length - 1, -1, -1):
            total += float(samples[block + at]) ** 2
            tails[at] = total
        head = 0.0
        for at in range(length):
            middle = block + at + length // 2
            energy = tails[at] + head
            levelled[middle] = samples[middle] / math.sqrt(energy) if energy > 0 else 0.0
            head += float(samples[block + length + at]) ** 2


@loose_kernel
def _add_products(record: np.ndarray, template: np.ndarray, total: np.ndarray) -> None:
    """Correlation in each block, as a product of spectra."""
    for block in range(len(record)):
        for at in range(len(template)):
            total[block, at] += record[block, at] * np.conj(template[at])


class _Channel(NamedTuple):
    spectra: np.ndarray
    """Of the levelled record, in overlapping blocks."""
    live_share: Floats
    """This and the stack's variance are kept by stretches one window long."""
    noise_energy: float


class Stacker:
    def __init__(
        self, streams: Mapping[ChannelId, Stream], templates: Iterable[Template], settings: SearchSettings
    ) -> None:
        self._grid, self._threshold = Grid.of(settings), threshold_of(settings)
        span = max(template.offsets[-1] for template in templates) + self._grid.window
        self._block = max(_LEAST_BLOCK, 2 ** math.ceil(math.log2(_BLOCK_PER_SPAN * span)))
        self._hop = self._block - span
        self._channels = {key: self._prepared(stream) for key, stream in streams.items()}

    def _prepared(self, stream: Stream) -> _Channel:
        length, count = self._grid.window, len(stream.samples)
        levelled = np.zeros(math.ceil(count / self._hop) * self._hop + self._block - self._hop, np.float32)
        _level(stream.samples, length, levelled)
        blocks = np.lib.stride_tricks.sliding_window_view(levelled, self._block)[:: self._hop]
        whole = count // length * length
        live_share = np.count_nonzero(stream.is_live[:whole].reshape(-1, length), axis=1) / length
        stretches = stream.samples[:whole].reshape(-1, length)
        energies = np.einsum("ij,ij->i", stretches, stretches)[live_share == 1]
        return _Channel(fft.rfft(blocks), live_share, float(np.median(energies)) if len(energies) else 0.0)

    def _weights(self, template: Template) -> Floats:
        """By how far each window would stand above this hour's noise, but none above the median: none may rule."""
        noises = [channel.noise_energy if (channel := self._channels.get(w.channel)) else 0 for w in template.windows]
        ratios = np.sqrt([w.energy / noise if noise else 0 for w, noise in zip(template.windows, noises, strict=True)])
        return np.minimum(ratios / np.median(ratios[ratios > 0]), 1) if ratios.any() else ratios

    def _stack(self, template: Template, weights: Floats) -> tuple[np.ndarray, Floats]:
        """The weighted sum of the coefficients, and by stretch the sum of the squared weights of the live channels."""
        length, used = self._grid.window, np.flatnonzero(weights)
        channels = [self._channels[template.windows[at].channel] for at in used]
        placed = np.zeros((len(used), self._block), np.float32)
        live = np.zeros(len(channels[0].live_share))
        for row, channel, at, offset in zip(placed, channels, used, template.offsets[used], strict=True):
            row[offset : offset + length] = weights[at] * template.windows[at].samples
            shares = channel.live_share[round(offset / length) :]
            live[: len(shares)] += weights[at] ** 2 * shares
        total = np.zeros_like(channels[0].spectra)
        for channel, spectrum in zip(channels, fft.rfft(placed), strict=True):
            _add_products(channel.spectra, spectrum, total)
        return fft.irfft(total)[:, : self._hop].ravel()[: len(live) * length], live

    def peaks(self, template: Template) -> Iterator[Peak]:
        weights, length = self._weights(template), self._grid.window
        if not weights.any():
            return
        stack, live = self._stack(template, weights)
        stretches, is_live = stack.reshape(-1, length), live >= weights[weights > 0].min() ** 2
        if not is_live.any():
            return
        power = np.einsum("ij,ij->i", stretches, stretches) / length
        variances = power[is_live] / live[is_live]
        usual = float(variances[variances <= _CALM_FACTOR * np.median(variances)].mean())
        floor = _COARSE_SHARE * self._threshold * np.sqrt(usual * live)
        for number in np.flatnonzero(is_live & (stretches.max(axis=1) > floor)).tolist():
            start, height = self._summit(stack, number * length, length)
            variance = max(usual, _nearby_variance(power, live, number))
            height /= math.sqrt(variance * live[number])
            if height >= _FINE_SHARE * self._threshold:
                yield Peak(height, template, start, weights, variance)

    @staticmethod
    def _summit(stack: np.ndarray, first: int, length: int) -> tuple[int, float]:
        """The sample nearest to the highest point of a stretch, and the height there."""
        margin = fine_margin()
        if first < margin or first + length + margin >= len(stack):
            return first, 0.0
        fine = finely(stack[first - margin : first + length + margin + 1])
        return int(first + round(fine.argmax() / FINE)), float(fine.max())


def _nearby_variance(power: Floats, live: Floats, number: int) -> float:
    """A ship or a whale raises it for a while. The peak's own stretch and its neighbours are left out."""
    before = slice(max(number - 1 - _NEARBY_WINDOWS, 0), max(number - 1, 0))
    after = slice(number + 2, number + 2 + _NEARBY_WINDOWS)
    watched = live[before].sum() + live[after].sum()
    return float((power[before].sum() + power[after].sum()) / watched) if watched else 0.0
