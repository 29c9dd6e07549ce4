"""What the archive holds, and any stretch of it made ready to draw with its triggers."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from obspick.detection.triggers import Ratios, Trigger, ratios_of, triggers_of
from obspick.domain.errors import Problem, Progress, tracked
from obspick.domain.network.channel import Response, Role
from obspick.domain.network.clock import Clock
from obspick.domain.pick import Pick
from obspick.domain.settings import DetectionSettings, Filter
from obspick.domain.time import DAY, HOUR, SECOND, to_ns
from obspick.waveforms.conditioning import filtered
from obspick.waveforms.record import Trace
from obspick.waveforms.roles import metadata_of, role_of_code
from obspick.waveforms.wild_samples import without_wild_samples
from obspick.workbench.bench import Workbench
from obspick.workbench.continuous.channel_views import ChannelId
from obspick.workbench.solution.records import Window, read_records

_MOST_SAMPLES = 40_000_000
_MOST_EVENTS_WITH_PICKS = 30
LONGEST_DRAWN_NS = 3 * HOUR


class Availability(NamedTuple):
    station: str
    channel: str
    """With any location code."""
    runs_ns: np.ndarray
    """Rows of start and end, in true time."""
    rate_hz: float
    clock: str

    @property
    def id(self) -> ChannelId:
        return ChannelId(self.station, self.channel, self.rate_hz)

    @property
    def days_ns(self) -> list[int]:
        """The starts of the days on which it has records."""
        days = {day for start_ns, end_ns in self.runs_ns.tolist() for day in range(start_ns // DAY, end_ns // DAY + 1)}
        return [day * DAY for day in sorted(days)]

    @property
    def role(self) -> Role | None:
        return role_of_code(self.channel.rpartition(".")[2])

    def has_records(self, window_ns: Window) -> bool:
        starts_ns, ends_ns = self.runs_ns.T
        return bool(ends_ns.searchsorted(window_ns[0]) < starts_ns.searchsorted(window_ns[1]))


def availability(bench: Workbench) -> list[Availability]:
    stations, spans = bench.context.stations, defaultdict(list)
    for span in (span for file in bench.store.waveform_files() for span in file.spans):
        spans[stations.key_of(span.network, span.station), f"{span.location}.{span.channel}".lstrip(".")].append(span)
    found = []
    for (key, channel), own in sorted(spans.items()):
        if key in stations.distant:
            continue
        own.sort(key=lambda span: span.start_ns)
        clock = station.clock if (station := stations.get(key)) else Clock()
        starts, ends = np.array([(span.start_ns, span.end_ns) for span in own]).T
        ends = np.maximum.accumulate(ends)
        breaks = np.flatnonzero((starts[1:] - ends[:-1]) * own[0].sample_rate_hz > 2 * SECOND)
        runs_ns = np.column_stack([starts[np.append(0, breaks + 1)], ends[np.append(breaks, -1)]])
        corrected = [span.clock_corrected or bool(clock.records_corrected) for span in own]
        state = f"{clock.mean_drift_s_per_day:+.3g} s/day" if clock.corrects else "not corrected"
        if clock.corrects and not all(corrected):
            runs_ns = np.reshape([clock.to_true(time_ns) for time_ns in runs_ns.ravel().tolist()], (-1, 2))
        state = "corrected in the files" if all(corrected) else state + ", partly in the files" * any(corrected)
        found.append(Availability(key, channel, runs_ns, own[0].sample_rate_hz, state))
    return found


def response_at(bench: Workbench, channel: Availability, time_ns: int) -> Response | None:
    location, _, code = channel.channel.rpartition(".")
    described = metadata_of(bench.context.stations.get(channel.station), location, code, time_ns)
    return described.response if described else None


class StretchRequest(NamedTuple):
    window_ns: Window
    roles: tuple[Role, ...]
    filter: Filter
    detection: DetectionSettings | None
    """For a preview of the detector."""


@dataclass(frozen=True)
class Stretch:
    request: StretchRequest
    traces: dict[str, list[Trace]]
    ratios: dict[str, Ratios]
    triggers: dict[str, list[Trigger]]
    picks: list[Pick]
    problems: list[Problem]
    wild_ns: dict[tuple[str, Role], list[int]]
    """The wild samples that are not drawn, by station and role."""


def can_be_drawn(channels: Sequence[Availability], window_ns: Window) -> bool:
    length_ns = window_ns[1] - window_ns[0]
    return length_ns <= LONGEST_DRAWN_NS and sum(c.rate_hz for c in channels) * length_ns / SECOND <= _MOST_SAMPLES


def read_stretch(bench: Workbench, request: StretchRequest, names: Sequence[str], progress: Progress) -> Stretch:
    """With the picks of these events, if they are few."""
    detection = request.detection
    start_ns, end_ns = request.window_ns[0] - to_ns(detection.long_s if detection else 0), request.window_ns[1]
    records, problems = read_records(bench.store, bench.context, (start_ns, end_ns))
    stretch = Stretch(request, {}, {}, {}, [], problems, {})
    for key, record in tracked(records.items(), progress, "Filtering"):
        stretch.traces[key] = []
        for trace in (trace for trace in record.traces if trace.role in request.roles):
            tamed, stretch.wild_ns[key, trace.role] = without_wild_samples(trace)
            stretch.traces[key].append(filtered(tamed, request.filter))
        if detection:
            stretch.ratios[key] = ratios_of(record.traces, start_ns, end_ns, detection)
            stretch.triggers[key] = triggers_of(key, stretch.ratios[key], detection)
    for solved in map(bench.store.solved, names if len(names) <= _MOST_EVENTS_WITH_PICKS else ()):
        stretch.picks.extend(solved.event.picks if solved else ())
    return stretch
