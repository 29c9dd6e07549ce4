"""miniSEED 2 and 3 by window: a byte index of the records, so that a day file is never decoded whole."""

import mmap
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
from pymseed import MiniSEEDError, MS3Record, clear_error_messages

from obspick.waveforms.record import Segment

Codes = tuple[str, str, str, str]

_HEADER = re.compile(rb"MS\x03|[0-9 \x00]{6}[DRQM][ \x00]")
_QUALITY_Q = 3
_TEXT_ENCODING = 0
_RECORD = np.dtype(
    [
        ("offset", "i8"),
        ("bytes", "i4"),
        ("start_ns", "i8"),
        ("end_ns", "i8"),
        ("rate", "f8"),
        ("corrected", "?"),
    ]
)


@dataclass(frozen=True)
class RecordIndex:
    channels: dict[Codes, np.ndarray]
    """Each channel's records in time order."""
    damaged: list[tuple[int, int]]
    """Byte ranges that hold no readable record."""


def starts_like_miniseed(head: bytes) -> bool:
    return bool(_HEADER.match(head))


def record_index(path: Path) -> RecordIndex:
    status = path.stat()
    return _scan(path, status.st_size, status.st_mtime_ns)


@lru_cache(maxsize=256)
def _scan(path: Path, size: int, modified_ns: int) -> RecordIndex:
    rows: dict[str, list[tuple]] = defaultdict(list)
    damaged: list[tuple[int, int]] = []
    offset = 0
    with path.open("rb") as file:
        content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) if size else b""
    while offset < size:
        try:
            for record in MS3Record.from_buffer(memoryview(content)[offset:], validate_crc=False):
                length, rate = record.reclen, record.samprate
                if record.samplecnt and rate > 0 and record.encoding != _TEXT_ENCODING:
                    # Not the library's end time, which allows for leap seconds that the recorder ignored.
                    start_ns = record.starttime
                    end_ns = min(start_ns + round((record.samplecnt - 1) / rate * 1e9), 2**63 - 1)
                    corrected = record.pubversion == _QUALITY_Q
                    rows[record.sourceid].append((offset, length, start_ns, end_ns, rate, corrected))
                offset += length
        except (MiniSEEDError, UnicodeError):
            clear_error_messages()
            following = _HEADER.search(content, offset + 1)
            end = following.start() if following else size
            if bytes(content[offset : min(end, offset + 4096)]).strip(b"\x00 "):  # Padding is no damage.
                start = damaged.pop()[0] if damaged and damaged[-1][1] == offset else offset
                damaged.append((start, end))
            offset = end
    channels = {_codes(source): np.sort(np.array(found, _RECORD), order="start_ns") for source, found in rows.items()}
    return RecordIndex(channels, damaged)


def _codes(source_id: str) -> Codes:
    network, station, location, *channel = [*source_id.removeprefix("FDSN:").split("_"), "", ""]
    return network, station, location, "".join(channel)


def read_records(path: Path, records: np.ndarray) -> Iterator[tuple[Segment | None, np.void]]:
    """Each record's samples, or None for one that cannot be decoded."""
    with path.open("rb") as file:
        for row, (offset, length, start_ns, _, rate, _) in zip(records, records.tolist(), strict=True):
            file.seek(offset)
            try:
                record = MS3Record.parse(file.read(length), unpack_data=True)
                yield Segment(start_ns, rate, record.np_datasamples.astype(np.float64)), row
            except MiniSEEDError:
                clear_error_messages()
                yield None, row
