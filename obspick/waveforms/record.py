"""Samples in memory: segments, a channel's trace, and a station's traces."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from obspick.domain.network.channel import Response, Role
from obspick.domain.pick import Phase
from obspick.domain.time import SECOND, to_ns

GAP_SAMPLES = 1.5
"""Segments closer than this abut: only their time stamps jitter."""
READ_ON = {Phase.P: (Role.VERTICAL, Role.HYDROPHONE), Phase.S: (Role.HORIZONTAL_1, Role.HORIZONTAL_2)}
# In samples: a time this near a sample is on it, but for rounding.
_ON_SAMPLE = 1e-4
# Rates within this share of each other differ only by a clock's drift.
_SAME_RATE = 1e-3
# In samples: a segment's end values reach this far, which bridges the step to one that abuts.
_REACH = 0.9


@dataclass(frozen=True, eq=False)
class Segment:
    """Evenly spaced samples without a gap."""

    start_ns: int
    sample_rate_hz: float
    samples: np.ndarray

    @property
    def end_ns(self) -> int:
        """The time of the last sample."""
        return self.time_ns(len(self.samples) - 1)

    def time_ns(self, index: float) -> int:
        return self.start_ns + to_ns(index / self.sample_rate_hz)

    def index(self, time_ns: int) -> float:
        return (time_ns - self.start_ns) / SECOND * self.sample_rate_hz

    def between(self, start_ns: int, end_ns: int) -> "Segment":
        first = max(int(np.ceil(self.index(start_ns) - _ON_SAMPLE)), 0)
        stop = max(int(np.floor(self.index(end_ns) + _ON_SAMPLE)) + 1, 0)
        return replace(self, start_ns=self.time_ns(first), samples=self.samples[first:stop])

    def runs_into(self, other: "Segment") -> bool:
        same_rate = abs(other.sample_rate_hz / self.sample_rate_hz - 1) < _SAME_RATE
        return same_rate and self.index(other.start_ns) - (len(self.samples) - 1) < 1 + GAP_SAMPLES / 2


def _grouped(segments: Iterable[Segment]) -> list[list[Segment]]:
    runs: list[list[Segment]] = []
    for segment in segments:
        if runs and runs[-1][-1].runs_into(segment):
            runs[-1].append(segment)
        else:
            runs.append([segment])
    return runs


@dataclass(frozen=True, eq=False)
class Trace:
    """One channel in true time, turned so that ground up and compression are positive."""

    network: str
    station: str
    location: str
    channel: str
    role: Role
    segments: tuple[Segment, ...]
    label: str
    unit: str = "counts"
    flipped: bool = False
    polarity_known: bool = True
    azimuth_deg: float | None = None
    response: Response | None = None
    clipped: tuple[tuple[int, int], ...] = ()
    dead: bool = False
    clock_corrected: bool = False

    @property
    def gaps(self) -> list[tuple[int, int]]:
        return [
            (before.end_ns, after.start_ns)
            for before, after in pairwise(self.segments)
            if before.index(after.start_ns) - len(before.samples) >= GAP_SAMPLES / 2
        ]

    @property
    def runs(self) -> list[list[Segment]]:
        """The segments, grouped where only their time stamps part them."""
        return _grouped(self.segments)

    def nearest_sample_ns(self, time_ns: int) -> int:
        nearest = (s.time_ns(min(max(round(s.index(time_ns)), 0), len(s.samples) - 1)) for s in self.segments)
        return min(nearest, key=lambda sample_ns: abs(sample_ns - time_ns), default=time_ns)

    def unbroken(self, start_ns: int, end_ns: int, margin_ns: int = 0) -> Segment | None:
        """The samples of a window, and of as much of a margin as there is. None if it has a gap."""
        parts = (segment.between(start_ns - margin_ns, end_ns + margin_ns) for segment in self.segments)
        for run in _grouped(part for part in parts if len(part.samples)):
            if run[0].time_ns(-1) <= start_ns and end_ns <= run[-1].time_ns(len(run[-1].samples)):
                return replace(run[0], samples=np.concatenate([part.samples for part in run]))
        return None

    def is_clipped(self, start_ns: int, end_ns: int) -> bool:
        return any(first <= end_ns and start_ns <= last for first, last in self.clipped)

    def values_at(self, start_ns: int, offsets_s: np.ndarray) -> np.ndarray:
        """Interpolated at these times after `start_ns`, and NaN where there are no samples."""
        values = np.full(len(offsets_s), np.nan)
        for segment in self.segments:
            index = segment.index(start_ns) + offsets_s * segment.sample_rate_hz
            inside = (index > -_REACH) & (index < len(segment.samples) - 1 + _REACH)
            values[inside] = np.interp(index[inside], np.arange(len(segment.samples)), segment.samples)
        return values


def runs_of(trace: Trace) -> Iterator[Segment]:
    """Each run as one segment, at the rate that keeps both of its ends on time."""
    for run in trace.runs:
        if len(run) == 1:
            yield run[0]
        else:
            samples = np.concatenate([segment.samples for segment in run])
            yield Segment(run[0].start_ns, (len(samples) - 1) * SECOND / (run[-1].end_ns - run[0].start_ns), samples)


@dataclass(frozen=True, eq=False)
class StationRecord:
    key: str
    traces: tuple[Trace, ...]
    """In the order vertical, horizontals, hydrophone, where present."""
    spare: tuple[Trace, ...] = ()
    """Further sensors, time codes and the like."""

    def live(self, *roles: Role) -> list[Trace]:
        return [trace for trace in self.traces if trace.role in roles and not trace.dead]

    def live_for(self, phase: Phase) -> list[Trace]:
        """Those that P or S is read on, and then the others."""
        other = Phase.S if phase is Phase.P else Phase.P
        return self.live(*READ_ON[phase]) + self.live(*READ_ON[other])

    def trace(self, role: Role) -> Trace | None:
        return next((trace for trace in self.traces if trace.role is role), None)
