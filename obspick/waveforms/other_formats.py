"""Every waveform format but miniSEED, through ObsPy's readers."""

import warnings
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from obspick.domain.errors import ObspickError
from obspick.waveforms.miniseed import Codes
from obspick.waveforms.record import Segment

MAX_BYTES = 2_000_000_000
"""Files other than SAC are decoded whole."""
_SAC_HEADER_BYTES = 632
# The header's version, NVHDR, is a small number only when it is read in the right byte order.
_SAC_VERSION_WORD = 76
_SAC_VERSIONS = range(1, 20)
_LONGEST_CAUSE = 200


def _plugin(format_name: str, function: str) -> Any:
    # Not obspy.read, which expands wildcards, fetches URLs, unpacks archives and unpickles.
    from obspy.core.util.base import ENTRY_POINTS
    from obspy.core.util.misc import buffered_load_entry_point

    package = ENTRY_POINTS["waveform"][format_name].dist.name
    return buffered_load_entry_point(package, f"obspy.plugin.waveform.{format_name}", function)


def detect_format(path: Path) -> str | None:
    from obspy.core.util.base import ENTRY_POINTS

    with warnings.catch_warnings(action="ignore"):
        for name in ENTRY_POINTS["waveform"]:
            try:
                if name != "PICKLE" and _plugin(name, "isFormat")(str(path)):
                    return name
            except Exception:  # A detector that trips over a foreign file is saying no.
                continue
    return None


def read_stream(path: Path, format_name: str) -> Any:
    status = path.stat()
    if format_name == "PICKLE":
        raise ObspickError(f"{path} is a pickle, which is never loaded.")
    if status.st_size > MAX_BYTES:
        raise ObspickError(f"{path} is over the limit of {MAX_BYTES // 10**9} GB for {format_name}: use miniSEED.")
    return _read(path, format_name, status.st_size, status.st_mtime_ns)


@lru_cache(maxsize=4)
def _read(path: Path, format_name: str, size: int, modified_ns: int) -> Any:
    try:
        with warnings.catch_warnings(action="ignore"):
            read = _plugin(format_name, "readFormat")
            if format_name == "SAC":
                return _with_mapped_samples(read(str(path), headonly=True), path)
            return read(str(path))
    except Exception as error:  # ObsPy's readers raise anything at all on a damaged file.
        cause = " ".join(str(error).split())[:_LONGEST_CAUSE].rstrip(".")
        raise ObspickError(f"{path} looks like {format_name} but cannot be read: {cause}.") from error


def _with_mapped_samples(stream: Any, path: Path) -> Any:
    """SAC's samples follow its header as plain floats, so only the window that is wanted need be read."""
    with path.open("rb") as file:
        version = np.frombuffer(file.read(_SAC_HEADER_BYTES), "<i4")[_SAC_VERSION_WORD]
    order = "<" if int(version) in _SAC_VERSIONS else ">"
    stream[0].data = np.memmap(path, f"{order}f4", "r", _SAC_HEADER_BYTES, (stream[0].stats.npts,))
    return stream


def read_segments(path: Path, format_name: str) -> Iterator[tuple[Codes, Segment]]:
    for trace in read_stream(path, format_name):
        stats = trace.stats
        if len(trace.data) and trace.data.dtype.kind in "iuf" and 0 < stats.sampling_rate < np.inf:
            codes = (stats.network, stats.station or path.stem, stats.location, stats.channel)
            yield codes, Segment(stats.starttime.ns, float(stats.sampling_rate), trace.data)
