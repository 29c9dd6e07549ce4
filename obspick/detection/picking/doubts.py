"""Checks that hold for every picker's candidates, however high their scores."""

from obspick.detection.artefacts import has_noise_before, is_spike
from obspick.detection.onsets import traces_for
from obspick.detection.picking.confidence import MOST_IN_DOUBT
from obspick.detection.picking.echoes import is_at_multiple
from obspick.detection.picking.interface import Candidate
from obspick.detection.picking.options import Option
from obspick.domain.network.station import Station
from obspick.domain.time import to_ns
from obspick.waveforms.record import StationRecord, Trace

_SETTLING_NS = to_ns(0.2)  # Of a filter, after the record begins or resumes.
_LEAST_NOISE_S = 1.0  # Less may be a lull in a signal that began before it.
_MOST_SIGNAL_AT_EDGE = 4.0  # Times the noise, which is hardly known there. It gives quality 2.


def _traces_of(candidate: Candidate, record: StationRecord) -> list[Trace]:
    """The one that it names, or else those that its phase is read on."""
    named = [trace for trace in record.traces if trace.channel == candidate.channel]
    return named or [trace for group in traces_for(record, candidate.phase) for trace in group]


def is_artefact(candidate: Candidate, record: StationRecord) -> bool:
    """On a spike, in a gap, or where the record begins."""
    time_ns = candidate.time_ns
    if any(is_spike(trace, time_ns) for trace in _traces_of(candidate, record)):
        return True
    return not any(trace.unbroken(time_ns - _SETTLING_NS, time_ns) for trace in record.traces if not trace.dead)


def with_doubts(option: Option, record: StationRecord, station: Station | None, p_ns: int | None) -> Option:
    """`p_ns` is the P before an S."""
    if not any(has_noise_before(t, option.time_ns, _LEAST_NOISE_S) for t in _traces_of(option.members[0], record)):
        members = tuple(member._replace(polarity=None) for member in option.members)
        return Option(members, min(option.signal_to_noise, _MOST_SIGNAL_AT_EDGE), most_confidence=MOST_IN_DOUBT)
    if p_ns and is_at_multiple(station, p_ns, option.time_ns):
        return option._replace(most_confidence=MOST_IN_DOUBT)
    return option
