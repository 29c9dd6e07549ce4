"""Records as an ObsPy Stream."""

from collections.abc import Iterable
from typing import Any

from obspick.domain.network.station import StationList
from obspick.waveforms.record import Segment, StationRecord

_MOST_SLIP_SAMPLES = 0.05
_RATE_DIGITS = range(3, 17)


def stream_of(records: Iterable[StationRecord], stations: StationList, upright: bool) -> Any:
    """In true time, with a trace for each stretch between gaps. The samples are copies.

    With `upright`, ground up and compression are positive. Without, they have the sign that they were recorded with.
    """
    from obspy import Stream, Trace, UTCDateTime

    stream = Stream()
    for record in records:
        station = stations.get(record.key)
        for trace in (*record.traces, *record.spare):
            is_corrected = trace.clock_corrected or bool(station and station.clock.corrects)
            header: dict[str, Any] = {
                name: getattr(trace, name) for name in ("network", "station", "location", "channel")
            }
            if is_corrected:  # So that a file written from it is never corrected a second time.
                header["mseed"] = {"dataquality": "Q"}
            header["obspick"] = {
                "role": trace.role.name.lower(),
                "clock_corrected": is_corrected,
                "upside_down": trace.flipped and not upright,
            }
            for segment in trace.segments:
                samples = -segment.samples if header["obspick"]["upside_down"] else segment.samples.copy()
                timing = {"starttime": UTCDateTime(ns=segment.start_ns), "sampling_rate": _plain_rate_hz(segment)}
                stream.append(Trace(samples, header | timing))
    return stream


def _plain_rate_hz(segment: Segment) -> float:
    """A clock's drift makes 100 Hz into 99.99997, and ObsPy merges and rotates only traces of one rate."""
    rate_hz = segment.sample_rate_hz
    rounded = (float(f"{rate_hz:.{digits}g}") for digits in _RATE_DIGITS)
    return next(hz for hz in rounded if abs(hz / rate_hz - 1) * len(segment.samples) <= _MOST_SLIP_SAMPLES)
