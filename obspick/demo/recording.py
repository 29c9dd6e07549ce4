"""What the instruments write: ground motion and ocean noise through sensor, recorder and clock."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path as FilePath
from typing import NamedTuple

import numpy as np
from pymseed import DataEncoding, MS3TraceList, nslc2sourceid

from obspick.demo.earthquakes import Earthquake
from obspick.demo.ground_motion import NOISE_M_PER_S, PASCALS_PER_M_PER_S, Path, ground_motion
from obspick.demo.network import DEAD_CHANNEL, FULL_SCALE_COUNTS, RATE_HZ, is_running
from obspick.domain.geodesy import Floats
from obspick.domain.model import EarthModel
from obspick.domain.network.station import Station
from obspick.domain.time import SECOND, to_ns
from obspick.waveforms.response import transfer

_PIECE_S = 60
"""Each piece of a long record gets its own time stamp, as a drifting recorder's do."""
_QUALITY_D = 2


def _noise_spectra(random: np.random.Generator, frequencies_hz: Floats) -> np.ndarray:
    """A microseism peak near 4 s, over a floor that falls gently with frequency."""
    floor = 1 / np.sqrt(1 + (frequencies_hz / 14) ** 2)
    microseism = 1500 * np.exp(-(np.log(np.maximum(frequencies_hz, 1e-3) / 0.25) ** 2) / 0.35)
    size = (floor + microseism) / np.sqrt(np.mean(floor**2)) * NOISE_M_PER_S * np.sqrt(len(frequencies_hz))
    white = random.normal(size=(2, 4, len(frequencies_hz)))
    return (white[0] + 1j * white[1]) * size * np.array([[1], [1.3], [1.3], [0.8 * PASCALS_PER_M_PER_S]])


def _counts(
    random: np.random.Generator, station: Station, paths: Sequence[Path], start_ns: int, count: int
) -> Iterator[tuple[str, np.ndarray]]:
    motion = np.zeros((4, count))
    for path in paths:
        first = max(round((path.quake.time_ns - start_ns) / SECOND * RATE_HZ), 0)
        length = min(count - first, round((2 * path.quake.duration_s + 25) * RATE_HZ))
        first_s = (start_ns - path.quake.time_ns) / SECOND + first / RATE_HZ
        motion[:, first : first + length] += ground_motion(path, first_s, length)
    frequencies_hz = np.fft.rfftfreq(count, 1 / RATE_HZ)
    up, north, east, pressure = np.fft.rfft(motion) + _noise_spectra(random, frequencies_hz)
    for channel in station.channels:
        assert channel.response
        azimuth, dip = np.radians([channel.azimuth_deg or 0, channel.dip_deg or 0])
        sensed = np.cos(dip) * (np.cos(azimuth) * north + np.sin(azimuth) * east) - np.sin(dip) * up
        counts = np.fft.irfft(
            (pressure if channel.code == "EDH" else sensed) * transfer(channel.response, frequencies_hz)
        )
        if (station.code, channel.code) == DEAD_CHANNEL:
            counts = random.uniform(-1, 1, count)
        yield channel.code, np.clip(np.rint(counts), -FULL_SCALE_COUNTS, FULL_SCALE_COUNTS).astype(np.int32)


class Recording(NamedTuple):
    name: str
    stations: Sequence[Station]
    quakes: Sequence[Earthquake]
    window_ns: tuple[int, int]
    gap: tuple[str, float, float] | None
    """A station, and seconds into the window."""


def write_records(file: FilePath, random: np.random.Generator, earth: EarthModel, recording: Recording) -> None:
    """One miniSEED file, in the instruments' own time."""
    _, stations, quakes, (start_ns, end_ns), gap = recording
    count = round((end_ns - start_ns) / SECOND * RATE_HZ) // 2 * 2
    with file.open("wb") as output:
        for station in (station for station in stations if is_running(station, end_ns)):
            lost = [round(s * RATE_HZ) for s in gap[1:]] if gap and gap[0] == station.code else []
            cuts = sorted({*range(0, count, round(_PIECE_S * RATE_HZ)), *lost, count})
            for code, counts in _counts(random, station, [Path(q, station, earth) for q in quakes], start_ns, count):
                for first, stop in pairwise(cuts):
                    if not (lost and lost[0] <= first < lost[1]):
                        stamp_ns = station.clock.to_instrument(start_ns + to_ns(first / RATE_HZ))
                        output.writelines(miniseed_records(station, code, stamp_ns, counts[first:stop], RATE_HZ))


def miniseed_records(station: Station, code: str, start_ns: int, counts: np.ndarray, rate_hz: float) -> Iterator[bytes]:
    traces = MS3TraceList()
    source = nslc2sourceid(station.network, station.code, "", code)
    traces.add_data(source, counts, "i", rate_hz, starttime=start_ns // 1000 * 1000, publication_version=_QUALITY_D)
    return traces.generate(max_record_length=4096, encoding=DataEncoding.STEIM2, format_version=2)
