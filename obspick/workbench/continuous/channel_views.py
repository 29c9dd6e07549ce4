"""One channel of the archive, read an hour at a time and reduced to what a spectrogram or a day plot draws."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from obspick.domain.errors import Problem, Progress, tracked
from obspick.domain.network.channel import Response
from obspick.domain.network.recording import WaveformFile
from obspick.domain.network.station import StationList
from obspick.domain.settings import Filter
from obspick.domain.time import HOUR, display_time, to_ns
from obspick.domain.wording import counted, listed
from obspick.waveforms.conditioning import filtered
from obspick.waveforms.miniseed import Codes
from obspick.waveforms.reading import read_window
from obspick.waveforms.record import Trace
from obspick.waveforms.spectra.columns import Columns, extremes_in, spectra_in
from obspick.waveforms.spectra.density import Quantity, quantity_of
from obspick.waveforms.wild_samples import without_wild_samples
from obspick.workbench.bench import Workbench
from obspick.workbench.solution.records import Window, files_for

# A filter has settled after so many periods of its lowest corner.
_SETTLING_PERIODS = 5
_LEAST_SETTLING_S = 2.0


class ChannelId(NamedTuple):
    station: str
    channel: str
    """With any location code."""
    rate_hz: float

    @property
    def label(self) -> str:
        return f"{self.station.rpartition('.')[2]} {self.channel}"

    def has_codes(self, stations: StationList, codes: Codes) -> bool:
        network, station, location, channel = codes
        return f"{location}.{channel}".lstrip(".") == self.channel and stations.key_of(network, station) == self.station


def files_of(bench: Workbench, channel: ChannelId, window_ns: Window) -> list[WaveformFile]:
    stations = bench.context.stations
    return [
        file
        for file in files_for(bench.store, bench.context, window_ns)
        if any(channel.has_codes(stations, (s.network, s.station, s.location, s.channel)) for s in file.spans)
    ]


def read_channel(
    files: Sequence[WaveformFile], stations: StationList, channel: ChannelId, window_ns: Window
) -> tuple[Trace | None, list[Problem]]:
    records, problems = read_window(
        files, stations, *window_ns, lambda codes: channel.has_codes(stations, codes), screen=False
    )
    return next((trace for record in records.values() for trace in (*record.traces, *record.spare)), None), problems


class StripRequest(NamedTuple):
    channel: ChannelId
    columns: Columns
    filter: Filter
    """For the trace. Spectra are of the record as it is."""
    width: int = 0
    """Of the spectra's windows, in samples. With 0 there are none."""

    @property
    def bin_hz(self) -> float:
        return self.channel.rate_hz / self.width


@dataclass(frozen=True, eq=False)
class Strip:
    request: StripRequest
    extremes: np.ndarray
    """Of the filtered counts: the least of each column, and the greatest."""
    decibels: np.ndarray
    """By frequency, then by column."""
    responses: set[Response | None]
    """Those that hold within it."""
    problems: list[Problem]
    wild_ns: list[int] = field(default_factory=list)
    """The wild samples that are left out."""

    @property
    def quantity(self) -> Quantity | None:
        """None if it has no records, or if they are not all in one unit."""
        quantities = set(map(quantity_of, self.responses))
        return quantities.pop() if len(quantities) == 1 else None

    def level_at(self, time_ns: int, hz: float) -> float:
        """In decibels, or NaN."""
        columns, row = self.request.columns, min(round(hz / self.request.bin_hz), len(self.decibels) - 1)
        column = (time_ns - columns.start_ns) // columns.step_ns
        return float(self.decibels[row, column]) if 0 <= column < columns.number else np.nan


def wild_notes(wild_ns: Sequence[int]) -> list[str]:
    times = listed((display_time(time_ns, 1)[11:] for time_ns in wild_ns), 2)
    return [f"Left out: {counted(len(wild_ns), 'wild sample')}, at {times}."] if wild_ns else []


def read_strip(bench: Workbench, request: StripRequest, progress: Progress) -> Strip:
    channel, columns, band, width = request
    settling_s = max(_SETTLING_PERIODS / (band.low_hz or band.high_hz or np.inf), _LEAST_SETTLING_S)
    margin_ns = to_ns(max(settling_s, width / channel.rate_hz))
    strip = Strip(
        request,
        np.full((2, columns.number), np.nan, np.float32),
        np.full((width // 2 + 1 if width else 0, columns.number), np.nan, np.float32),
        set(),
        [],
    )
    for where, part in tracked(list(_hours_of(columns)), progress, "Reading"):
        window_ns = part.start_ns - margin_ns, part.end_ns + margin_ns
        trace, problems = read_channel(files_of(bench, channel, window_ns), bench.context.stations, channel, window_ns)
        strip.problems.extend(problems)
        if trace is None:
            continue
        trace, wild_ns = without_wild_samples(trace)
        strip.wild_ns.extend(time_ns for time_ns in wild_ns if part.start_ns <= time_ns < part.end_ns)
        strip.responses.add(trace.response)
        strip.extremes[:, where] = extremes_in(filtered(trace, band), part)
        if width and (other_rate := _rate_other_than(channel.rate_hz, trace)):
            strip.problems.append(Problem(f"Records at {other_rate:g} Hz are left out of the spectra.", channel.label))
        elif width:
            strip.decibels[:, where] = spectra_in(trace, part, width)
    return strip


def _rate_other_than(rate_hz: float, trace: Trace) -> float | None:
    """Its spectra would lie on another axis of frequency."""
    return next(
        (s.sample_rate_hz for s in trace.segments if not np.isclose(s.sample_rate_hz, rate_hz, rtol=1e-3)), None
    )


def _hours_of(columns: Columns) -> Iterator[tuple[slice, Columns]]:
    """So that memory does not grow with the span."""
    number = max(HOUR // columns.step_ns, 1)
    for first in range(0, columns.number, number):
        start_ns = columns.start_ns + first * columns.step_ns
        yield slice(first, first + number), Columns(start_ns, columns.step_ns, min(number, columns.number - first))
