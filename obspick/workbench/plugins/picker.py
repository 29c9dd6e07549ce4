"""Another package's function as one of the panel's pickers."""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

from obspick.detection.picking.interface import Candidate
from obspick.domain.errors import ObspickError, Progress, tracked
from obspick.domain.network.station import Station, StationList
from obspick.domain.pick import Phase
from obspick.public.inward import own_pick, picks_among
from obspick.public.plugins import Installed
from obspick.public.streams import stream_of
from obspick.waveforms.record import StationRecord
from obspick.workbench.plugins.kinds import PICKERS

_UNSTATED_SCORE = 0.5


class PluggedPicker(NamedTuple):
    """It holds the plug-in by name, since it is sent to a cluster's workers."""

    name: str
    stations: tuple[Station, ...]

    @property
    def plugin(self) -> Installed:
        if plugin := PICKERS.named(self.name):
            return plugin
        raise ObspickError(f"The plug-in picker {self.name} is not installed here.")

    def candidates(
        self, records: Mapping[str, StationRecord], window_ns: tuple[int, int], progress: Progress
    ) -> list[Candidate]:
        stations, found = StationList(self.stations), []
        for key in tracked(records, progress, f"Running {self.name}"):
            # As the other pickers, it sees neither dead channels nor time codes.
            live = StationRecord(key, tuple(trace for trace in records[key].traces if not trace.dead))
            if live.traces:
                found += self.plugin.call(partial(self._ask, live, stream_of([live], stations, upright=True)), progress)
        return [candidate for candidate in found if window_ns[0] <= candidate.time_ns <= window_ns[1]]

    def _ask(self, record: StationRecord, stream: Any, function: Any) -> list[Candidate]:
        segments = [segment for trace in record.traces for segment in trace.segments]
        start_ns, end_ns = min(s.time_ns(-1) for s in segments), max(s.time_ns(len(s.samples)) for s in segments)
        found = []
        for given in picks_among("What it returns", () if (answer := function(stream)) is None else answer):
            pick = own_pick(given, StationList())  # With no reversals, so the polarity stays the ground's.
            if pick.station not in {trace.station for trace in record.traces}:
                raise ObspickError(f"it was given {record.key}, and returned a pick at {pick.station}")
            if pick.family not in (Phase.P, Phase.S) or pick.standard_phase != pick.family:
                raise ObspickError(f"it returned the phase {pick.phase}, but pickers give P and S")
            if not start_ns <= pick.time_ns <= end_ns:
                raise ObspickError(f"its {pick.phase} at {pick.station}, {given.time}, lies outside the stream")
            score = _UNSTATED_SCORE if pick.confidence is None else pick.confidence
            candidate = Candidate(record.key, pick.family, pick.time_ns, self.name, score, pick.channel, pick.polarity)
            found.append(candidate._replace(width_s=pick.uncertainty_s or 0.0))
        return found
