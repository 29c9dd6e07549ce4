"""What SEG-Y's trace headers say beyond what ObsPy makes of them. Seismic Unix files have the same headers."""

from collections import Counter, defaultdict
from typing import Any

NAME = "SEGY"
_TEXT_BYTES, _FILE_HEADER_BYTES = 3200, 3600
_SAMPLE_FORMAT = slice(3224, 3226)
_SAMPLE_FORMATS = range(1, 17)
_LEAST_PRINTABLE = 0.9
_CHANNELS = {11: "H", 12: "Z", 13: "2", 14: "1", 15: "Z", 16: "T", 17: "R"}
"""By trace identification code."""
_TIME_SCALARS = (1, 10, 100, 1000, 10_000)
_NOT_UTC = (1, 3)
"""Time basis codes: local, and other."""
_MICROSECONDS = 1_000_000


def starts_like_segy(head: bytes) -> bool:
    """A text header, which may be blank, and then a binary one."""
    codes = (int.from_bytes(head[_SAMPLE_FORMAT], "big"), int.from_bytes(head[_SAMPLE_FORMAT], "little"))
    if len(head) <= _FILE_HEADER_BYTES or not any(code in _SAMPLE_FORMATS for code in codes):
        return False
    text = head[:_TEXT_BYTES].rstrip(b"\0")
    cards = (text.decode(encoding, "replace") for encoding in ("ascii", "cp037"))
    return any(sum(" " <= letter <= "~" for letter in each) >= _LEAST_PRINTABLE * len(text) for each in cards)


def scaled(value: float, scalar: int) -> float:
    """A positive scalar multiplies, and a negative one divides."""
    return value / -scalar if scalar < 0 else value * (scalar or 1)


def header_of(trace: Any) -> Any:
    return (trace.stats.get("segy") or trace.stats.su).trace_header


def apply_headers(stream: Any) -> list[str]:
    """Set each trace's start, rate, scale and channel. Returns what was assumed."""
    notes = []
    file_header = getattr(getattr(stream, "stats", None), "binary_file_header", {})
    for trace in stream:
        header = header_of(trace)
        interval_us = header.sample_interval_in_ms_for_this_trace or file_header.get("sample_interval_in_microseconds")
        if not interval_us or interval_us < 0:
            raise ValueError("it states no sample interval")
        trace.stats.sampling_rate = rate_hz = _rate_hz(interval_us)
        if rate_hz != _MICROSECONDS / interval_us:
            notes.append(f"Its sample interval of {interval_us} µs is taken for {rate_hz:g} Hz.")
        # Before revision 1 these bytes were free for any use.
        scalar = header.scalar_to_be_applied_to_times
        delay_ms = scaled(header.delay_recording_time, scalar if abs(scalar) in _TIME_SCALARS else 1)
        trace.stats.starttime += delay_ms / 1000
        if header.trace_weighting_factor > 0:
            trace.data = trace.data * 2.0**-header.trace_weighting_factor
        if header.time_basis_code in _NOT_UTC:
            notes.append("Its headers say that its times are not UTC, but they are taken as UTC.")
        if header.total_static_applied_in_ms or header.lag_time_A or header.lag_time_B:
            notes.append("Its headers state a static shift or a lag time, which is not applied to its times.")
    _name_components(stream)
    return list(dict.fromkeys(notes))


def _rate_hz(interval_us: int) -> float:
    """Whole microseconds cannot hold the interval of 128 Hz or 60 Hz."""
    rate_hz = _MICROSECONDS / interval_us
    whole_hz = round(rate_hz)
    is_rounded = interval_us % 10 and whole_hz and abs(_MICROSECONDS / whole_hz - interval_us) < 1
    return float(whole_hz) if is_rounded else rate_hz


def _name_components(stream: Any) -> None:
    """By their identification codes, if those tell apart all the traces that start together."""
    channels = [_CHANNELS.get(header_of(trace).trace_identification_code, "") for trace in stream]
    together: dict[int, Counter[str]] = defaultdict(Counter)
    for trace, channel in zip(stream, channels, strict=True):
        together[trace.stats.starttime.ns][channel] += 1
    if all(max(counts.values()) == 1 for counts in together.values()):
        for trace, channel in zip(stream, channels, strict=True):
            trace.stats.channel = channel
