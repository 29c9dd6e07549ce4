"""A channel's noise spectra through a deployment. Each day is computed once, and kept in the cache folder."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import msgspec
import numpy as np

from obspick import disk_cache
from obspick.domain.errors import Problem, Progress
from obspick.domain.network.recording import WaveformFile
from obspick.domain.network.station import StationList
from obspick.domain.time import DAY, HOUR, MINUTE
from obspick.domain.value import digest_of
from obspick.waveforms.fingerprints import state_of
from obspick.waveforms.spectra.density import Quantity
from obspick.waveforms.spectra.noise import CENTRES_HZ, NoiseSpectrum, noise_spectrum
from obspick.workbench.bench import Workbench
from obspick.workbench.continuous.archive import Availability
from obspick.workbench.continuous.channel_views import ChannelId, files_of, read_channel
from obspick.workbench.parallel import results_of
from obspick.workbench.solution.records import Window

_CACHE, _METHOD_VERSION = "noise", 1
_Packed = list[tuple[list[tuple[int, int]], Quantity, bytes]]
_SHORT_PIECE_NS = 10 * MINUTE
_LEAST_FOR_HOURS_NS = 2 * DAY
# Beyond a piece, for a clock's drift.
_FILE_MARGIN_NS = HOUR


def piece_length_ns(channel: Availability) -> int:
    """An hour, unless the record is so short that there would be few."""
    return HOUR if np.diff(channel.runs_ns).sum() >= _LEAST_FOR_HOURS_NS else _SHORT_PIECE_NS


class _Day(NamedTuple):
    channel: ChannelId
    pieces_ns: list[Window]
    files: list[WaveformFile]
    stations: StationList


class DayOfNoise(NamedTuple):
    spectra: list[NoiseSpectrum]
    problems: list[Problem]


def noise_by_day(
    bench: Workbench, channel: Availability, starts_ns: Sequence[int], waiting: Callable[[], None]
) -> Iterator[DayOfNoise]:
    """Of the days that start at these times, on all cores. `waiting` is called often, and may raise to stop."""
    length_ns = piece_length_ns(channel)

    def day(start_ns: int) -> _Day:
        pieces_ns = [
            (piece_ns, piece_ns + length_ns - 1)
            for piece_ns in range(start_ns, start_ns + DAY, length_ns)
            if channel.has_records((piece_ns, piece_ns + length_ns))
        ]
        files = files_of(bench, channel.id, (start_ns, start_ns + DAY - 1))
        return _Day(channel.id, pieces_ns, files, bench.context.stations)

    for _, noise in results_of(_noise_of, map(day, starts_ns), waiting):
        yield noise


def _noise_of(day: _Day, progress: Progress) -> DayOfNoise:
    station = day.stations.get(day.channel.station)
    instrument = station and (station.channels, station.clock)
    key = digest_of((_METHOD_VERSION, day.channel, day.pieces_ns, state_of(day.files).whole, instrument))
    if (stored := disk_cache.recall(_CACHE, key)) is not None:
        packed = msgspec.msgpack.decode(stored, type=_Packed)
        return DayOfNoise([NoiseSpectrum(runs, kind, np.frombuffer(row, np.float32)) for runs, kind, row in packed], [])
    noise = DayOfNoise([], [])
    for start_ns, end_ns in day.pieces_ns:
        progress(0, 0, "")
        near = [f for f in day.files if f.start_ns - _FILE_MARGIN_NS < end_ns and start_ns < f.end_ns + _FILE_MARGIN_NS]
        trace, problems = read_channel(near, day.stations, day.channel, (start_ns, end_ns))
        noise.problems.extend(problems)
        if trace and (spectrum := noise_spectrum(trace)):
            noise.spectra.append(spectrum)
    if not noise.problems:  # A file that is out of reach may come back, and a damaged one must be named each time.
        packed = [(each.runs_ns, each.quantity, each.decibels.tobytes()) for each in noise.spectra]
        disk_cache.remember(_CACHE, key, msgspec.msgpack.encode(packed))
    return noise


@dataclass(frozen=True, eq=False)
class NoiseHistory:
    """Spectra of one quantity, in time order."""

    quantity: Quantity
    decibels: np.ndarray
    """By piece, then by band."""
    spans_ns: np.ndarray
    """Each piece's first and last time."""
    runs_ns: np.ndarray
    """All the stretches that were measured."""
    left_out: int
    """Pieces of another quantity, as where the response is known for only a part of the time."""

    @classmethod
    def of(cls, spectra: Sequence[NoiseSpectrum]) -> "NoiseHistory":
        """Of the quantity that most of them have."""
        [(quantity, _)] = Counter(each.quantity for each in spectra).most_common(1) or [(Quantity.COUNTS, 0)]
        own = [each for each in spectra if each.quantity is quantity]
        return cls(
            quantity,
            np.array([each.decibels for each in own], np.float32).reshape(-1, len(CENTRES_HZ)),
            np.array([(each.runs_ns[0][0], each.runs_ns[-1][1]) for each in own], np.int64).reshape(-1, 2),
            np.array([run for each in own for run in each.runs_ns], np.int64).reshape(-1, 2),
            len(spectra) - len(own),
        )

    @cached_property
    def bands(self) -> slice:
        """Those that any piece reaches."""
        reached = np.flatnonzero(np.isfinite(self.decibels).any(axis=0))
        return slice(reached[0], reached[-1] + 1) if len(reached) else slice(0, 0)

    def between(self, start_ns: int, end_ns: int) -> slice:
        """The pieces that reach into a span."""
        return slice(self.spans_ns[:, 1].searchsorted(start_ns, "right"), self.spans_ns[:, 0].searchsorted(end_ns))

    def percentiles(self, percents: Sequence[float], pieces: slice) -> np.ndarray:
        """By percentile, then by each of `bands`."""
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # A band that none of them reaches.
            return np.nanpercentile(self.decibels[pieces, self.bands], percents, axis=0)

    @cached_property
    def median(self) -> np.ndarray:
        return self.percentiles([50], slice(None))[0]

    def in_columns(self, edges_ns: np.ndarray) -> np.ndarray:
        """The mean level between each two times, by each of `bands` and then by column. NaN in gaps."""

        def reaching(spans_ns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            return spans_ns[:, 1].searchsorted(edges_ns[:-1], "right"), spans_ns[:, 0].searchsorted(edges_ns[1:])

        firsts, stops = reaching(self.spans_ns)
        sums, counts = (running[stops] - running[firsts] for running in self._running_sums)
        counts[np.greater_equal(*reaching(self.runs_ns))] = 0
        return np.divide(sums, counts, out=np.full(sums.shape, np.nan), where=counts > 0).T

    @cached_property
    def _running_sums(self) -> tuple[np.ndarray, np.ndarray]:
        levels = np.pad(self.decibels[:, self.bands], ((1, 0), (0, 0)), constant_values=np.nan)
        return np.nancumsum(levels, axis=0, dtype=float), np.cumsum(np.isfinite(levels), axis=0)
