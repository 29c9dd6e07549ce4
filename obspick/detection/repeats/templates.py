"""A reviewed event as a template: a short window of each channel at P and at S."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from obspick.detection.repeats.streams import ChannelId, Grid, Stream, stream_of
from obspick.domain.network.channel import Role
from obspick.domain.network.station import Station, StationList
from obspick.domain.pick import Phase, Pick
from obspick.domain.settings import SearchSettings
from obspick.domain.time import MINUTE, SECOND
from obspick.domain.wording import counted
from obspick.waveforms.record import READ_ON, StationRecord

LEAD_S = 0.2
"""A window starts this long before its onset."""
LONGEST_MOVEOUT_NS = MINUTE
MARGIN_NS = 15 * SECOND
"""Of record around the onsets, for the filter to settle and the noise to be measured."""
NOISE_WINDOWS = 3
"""The noise is the median of so many window lengths before a station's first onset."""
LEAST_WINDOWS = 3
_LEAST_SIGNAL_TO_NOISE = 1.5
"""In amplitude, over a whole window."""


class Onset(NamedTuple):
    station: str
    phase: Phase
    time_ns: int
    pick: Pick | None = None
    """None where the time is only predicted. Such a window helps to detect, and gives no pick."""


class Window(NamedTuple):
    onset: Onset
    channel: ChannelId
    start: int
    """The number of its first sample on the grid."""
    samples: np.ndarray
    """Scaled to an energy of 1."""
    energy: float
    noise_energy: float
    gain: float | None


@dataclass(frozen=True, eq=False)
class Template:
    event_id: str
    digest: str
    """Changes with its picks and records."""
    time_ns: int
    """Its origin time, or failing that its first pick."""
    windows: tuple[Window, ...]
    """In order of time."""

    @property
    def offsets(self) -> np.ndarray:
        """Of each window from the first, in samples."""
        return np.array([window.start - self.windows[0].start for window in self.windows])


class UnfitError(Exception):
    """Says why an event cannot be a template."""


def energy_of(samples: np.ndarray) -> float:
    return float(np.square(samples, dtype=np.float64).sum())


def noise_energy(stream: Stream, end: int, length: int) -> float | None:
    """That of one window's length, just before `end`. None if the record does not reach so far back."""
    parts = (slice(start, start + length) for start in range(end - NOISE_WINDOWS * length, end, length))
    energies = sorted(energy_of(stream.samples[part]) for part in parts if stream.is_whole(part))
    return energies[(len(energies) - 1) // 2] if energies else None


def _station_windows(
    onsets: list[Onset], record: StationRecord, station: Station | None, settings: SearchSettings
) -> Iterator[Window]:
    """Those that are whole, unclipped and above the noise."""
    grid = Grid.of(settings)
    first = (onsets[0].time_ns - MARGIN_NS) // grid.step_ns
    count = (onsets[-1].time_ns + MARGIN_NS) // grid.step_ns - first + grid.window
    starts = [onset.time_ns // grid.step_ns - grid.samples(LEAD_S) for onset in onsets]
    for onset, start in zip(onsets, starts, strict=True):
        for trace in record.live(*READ_ON[onset.phase]) or record.live(Role.VERTICAL):
            stream = stream_of(trace, station, first, count, settings)
            inside = slice(start - first, start - first + grid.window)
            is_clipped = trace.is_clipped(start * grid.step_ns, (start + grid.window) * grid.step_ns)
            if is_clipped or not stream.is_whole(inside):
                continue
            energy = energy_of(stream.samples[inside])
            noise = noise_energy(stream, starts[0] - first, grid.window)
            # Where an event file starts too late to show the noise, a pick vouches for the signal.
            is_clear = bool(onset.pick) if noise is None else energy > _LEAST_SIGNAL_TO_NOISE**2 * noise
            if is_clear and energy > 0:
                samples = (stream.samples[inside] / np.sqrt(energy)).astype(np.float32)
                channel = record.key, trace.location, trace.channel
                yield Window(onset, channel, start, samples, energy, noise or 0.0, stream.gain)


def _without_overlaps(windows: list[Window], length: int) -> list[Window]:
    """A station with one channel has P and S on it, and the same samples must not count twice."""
    kept: dict[ChannelId, list[Window]] = defaultdict(list)
    for window in windows:
        if all(window.start - other.start >= length // 2 for other in kept[window.channel]):
            kept[window.channel].append(window)
    return [window for own in kept.values() for window in own]


def _clarity(windows: list[Window]) -> tuple[bool, float]:
    is_picked = any(window.onset.pick for window in windows)
    return is_picked, sum(window.energy / (window.noise_energy or window.energy) for window in windows)


def cut_windows(
    onsets: list[Onset], records: Mapping[str, StationRecord], stations: StationList, settings: SearchSettings
) -> tuple[Window, ...]:
    """Raises `UnfitError` if there are too few."""
    by_station: dict[str, list[Onset]] = defaultdict(list)
    for onset in sorted(onsets, key=lambda onset: onset.time_ns):
        if onset.station in records:
            by_station[onset.station].append(onset)
    if not by_station:
        raise UnfitError("there are no records of it")
    length = Grid.of(settings).window
    found = (
        _without_overlaps(list(_station_windows(own, records[key], stations.get(key), settings)), length)
        for key, own in by_station.items()
    )
    clearest = sorted(filter(None, found), key=_clarity, reverse=True)[: settings.most_stations]
    windows = sorted((window for own in clearest for window in own), key=lambda window: window.start)
    if len(clearest) < settings.least_stations or len(windows) < LEAST_WINDOWS:
        needed = f"{LEAST_WINDOWS} channels of {counted(settings.least_stations, 'station')}"
        raise UnfitError(f"fewer than {needed} show it whole, unclipped and above the noise at {settings.band.label}")
    return tuple(windows)
