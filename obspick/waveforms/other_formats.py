"""Every waveform format but miniSEED, through ObsPy's readers."""

import warnings
from collections import Counter
from collections.abc import Iterator
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from obspick.domain.errors import ObspickError
from obspick.domain.time import DAY
from obspick.waveforms import segy
from obspick.waveforms.miniseed import Codes
from obspick.waveforms.record import Segment

MAX_BYTES = 2_000_000_000
"""Files other than SAC are decoded whole."""
_SAC_HEADER_BYTES = 632
# The header's version, NVHDR, is a small number only when it is read in the right byte order.
_SAC_VERSION_WORD = 76
_SAC_VERSIONS = range(1, 20)
# Version 7 repeats 22 values in double precision after the samples, DELTA and B first.
_SAC_WITH_FOOTER, _SAC_FOOTER_BYTES = 7, 176
_SAC_TIME_SERIES = 1
_INTERVAL_PRECISION = {"SAC": 2e-7, "SACXY": 5e-7}
"""Of single precision, and of seven digits."""
_MOST_DIGITS = 6
_MOST_COMPONENTS = 4
_HEAD_BYTES = 4096
_LONGEST_CAUSE = 200


@cache  # Asking for the package's name parses all its metadata, which takes longer than reading a file.
def _plugin(format_name: str, function: str) -> Any:
    # Not obspy.read, which expands wildcards, fetches URLs, unpacks archives and unpickles.
    from obspy.core.util.base import ENTRY_POINTS
    from obspy.core.util.misc import buffered_load_entry_point

    package = ENTRY_POINTS["waveform"][format_name].dist.name
    return buffered_load_entry_point(package, f"obspy.plugin.waveform.{format_name}", function)


def detect_format(path: Path) -> str | None:
    from obspy.core.util.base import ENTRY_POINTS

    with path.open("rb") as file:
        if segy.starts_like_segy(file.read(_HEAD_BYTES)):
            return segy.NAME
    with warnings.catch_warnings(action="ignore"):
        for name in ENTRY_POINTS["waveform"]:
            try:
                if name != "PICKLE" and _plugin(name, "isFormat")(str(path)):
                    return name
            except Exception:  # A detector that trips over a foreign file is saying no.
                continue
    return None


def read_stream(path: Path, format_name: str) -> Any:
    return _stream_and_notes(path, format_name)[0]


def assumptions(path: Path, format_name: str) -> list[str]:
    return _stream_and_notes(path, format_name)[1]


def _stream_and_notes(path: Path, format_name: str) -> tuple[Any, list[str]]:
    status = path.stat()
    if format_name == "PICKLE":
        raise ObspickError(f"{path} is a pickle, which is never loaded.")
    if status.st_size > MAX_BYTES:
        raise ObspickError(f"{path} is over the limit of {MAX_BYTES // 10**9} GB for {format_name}: use miniSEED.")
    return _read(path, format_name, status.st_size, status.st_mtime_ns)


@lru_cache(maxsize=4)
def _read(path: Path, format_name: str, size: int, modified_ns: int) -> tuple[Any, list[str]]:
    try:
        with warnings.catch_warnings(action="ignore"):
            read = _plugin(format_name, "readFormat")
            if format_name == "SAC":
                stream = _with_mapped_samples(read(str(path), headonly=True, fsize=False), path)
            else:
                stream = read(str(path))
            return stream, _apply_headers(stream, format_name) + _name_traces(stream, path)
    except Exception as error:  # ObsPy's readers raise anything at all on a damaged file.
        cause = " ".join(str(error).split())[:_LONGEST_CAUSE].rstrip(".")
        raise ObspickError(f"{path} looks like {format_name} but cannot be read: {cause}.") from error


def _apply_headers(stream: Any, format_name: str) -> list[str]:
    """Put right the times that ObsPy rounds or leaves out. Returns what was assumed."""
    notes = segy.apply_headers(stream) if format_name in (segy.NAME, "SU") else []
    for stats in (trace.stats for trace in stream):
        if format_name in _INTERVAL_PRECISION:
            if stats.sac.get("leven") == 0 or stats.sac.get("iftype", _SAC_TIME_SERIES) != _SAC_TIME_SERIES:
                raise ValueError("it holds a spectrum or unevenly spaced samples")
            stats.sampling_rate = _intended_rate_hz(float(stats.sac.delta), _INTERVAL_PRECISION[format_name])
        elif format_name == "SEG2":
            stats.starttime += float(stats.seg2.get("DELAY", 0))
    if any(abs(trace.stats.starttime.ns) < DAY for trace in stream):
        notes.append("It seems to state no date, so its samples are placed on 1970-01-01.")
    return notes


def _intended_rate_hz(interval_s: float, precision: float) -> float:
    """The plainest rate or interval that would have been stored as this one."""
    for digits in range(1, _MOST_DIGITS + 1):
        for rate_hz in (float(f"{1 / interval_s:.{digits}g}"), 1 / float(f"{interval_s:.{digits}g}")):
            if abs(rate_hz * interval_s - 1) < precision:
                return rate_hz
    return 1 / interval_s


def _name_traces(stream: Any, path: Path) -> list[str]:
    """Nameless traces that start together are different channels, and would otherwise hide each other."""
    nameless = [trace.stats for trace in stream if not trace.stats.channel]
    seen: Counter[tuple[str, int]] = Counter()
    numbers = []
    for stats in nameless:
        seen[stats.station, stats.starttime.ns] += 1
        numbers.append(seen[stats.station, stats.starttime.ns])
    most = max(numbers, default=1)
    if most == 1:
        return []
    for stats, number in zip(nameless, numbers, strict=True):
        if most > _MOST_COMPONENTS:
            stats.station = f"{stats.station or path.stem}-{number}"
        else:
            stats.channel = f"C{number:02d}"
    if most > _MOST_COMPONENTS:
        return [f"Its {most} simultaneous traces have no names, so each is taken for a station of its own."]
    return [f"Its {most} channels have no names, so they are C01 to C{most:02d}; give their roles under Stations."]


def _with_mapped_samples(stream: Any, path: Path) -> Any:
    """SAC's samples follow its header as plain floats, so only the window that is wanted need be read."""
    with path.open("rb") as file:
        version = np.frombuffer(file.read(_SAC_HEADER_BYTES), "<i4")[_SAC_VERSION_WORD]
    order = "<" if int(version) in _SAC_VERSIONS else ">"
    stats = stream[0].stats
    end = _SAC_HEADER_BYTES + 4 * stats.npts
    footer_bytes = _SAC_FOOTER_BYTES if stats.sac.nvhdr == _SAC_WITH_FOOTER else 0
    if path.stat().st_size != end + footer_bytes:
        raise ValueError(f"its size is not that of the {stats.npts:,} evenly spaced samples that its header states")
    if footer_bytes:
        interval_s, begin_s = map(float, np.fromfile(path, f"{order}f8", 2, offset=end))
        stats.starttime += begin_s - float(stats.sac.get("b", 0))
        stats.sac.delta, stats.sac.b = interval_s, begin_s
    stream[0].data = np.memmap(path, f"{order}f4", "r", _SAC_HEADER_BYTES, (stats.npts,))
    return stream


def read_segments(path: Path, format_name: str) -> Iterator[tuple[Codes, Segment]]:
    for trace in read_stream(path, format_name):
        stats = trace.stats
        if len(trace.data) and trace.data.dtype.kind in "iuf" and 0 < stats.sampling_rate < np.inf:
            codes = (stats.network, stats.station or path.stem, stats.location, stats.channel)
            yield codes, Segment(stats.starttime.ns, float(stats.sampling_rate), trace.data)
