"""miniSEED 2 and 3 by window: a byte index of the records, so that a day file is never decoded whole."""

import mmap
import os
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO

import msgspec
import numpy as np
from pymseed import MiniSEEDError, MS3Record, MS3TraceList, clear_error_messages

from obspick import disk_cache
from obspick.domain.value import digest_of
from obspick.waveforms.miniseed_headers import FRACTION_NS, clock_marks, one_tick_earlier
from obspick.waveforms.record import Segment

Codes = tuple[str, str, str, str]

_HEADER = re.compile(rb"MS\x03|[0-9 \x00]{6}[DRQM][ \x00]")


_INDEX_VERSION = 2
"""Raise it when a file would be indexed differently, since indexes are cached."""
_LEAST_CACHED_BYTES = 500_000
_RUN_SAMPLES = 0.1
"""Records are decoded together while their stamps agree with their sample count this well."""
_LONGEST_RECORD = 2**16
_TEXT_ENCODING = 0
_RECORD = np.dtype(
    [
        ("offset", "i8"),
        ("bytes", "i4"),
        ("start_ns", "i8"),
        ("end_ns", "i8"),
        ("rate", "f8"),
        ("mark", "u1"),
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
    return _index(path, status.st_size, status.st_mtime_ns)


@lru_cache(maxsize=128)
def _index(path: Path, size: int, modified_ns: int) -> RecordIndex:
    if size < _LEAST_CACHED_BYTES:
        return _scan(path, size)
    key = digest_of((os.fsencode(path), size, modified_ns, _RECORD.descr, _INDEX_VERSION))
    if stored := disk_cache.recall("records", key):
        channels, damaged = msgspec.msgpack.decode(stored, type=tuple[dict[Codes, bytes], list[tuple[int, int]]])
        return RecordIndex({codes: np.frombuffer(rows, _RECORD) for codes, rows in channels.items()}, damaged)
    index = _scan(path, size)
    packed = {codes: rows.tobytes() for codes, rows in index.channels.items()}
    disk_cache.remember("records", key, msgspec.msgpack.encode((packed, index.damaged)))
    return index


def _scan(path: Path, size: int) -> RecordIndex:
    rows: dict[str, list[tuple]] = defaultdict(list)
    damaged: list[tuple[int, int]] = []
    offset = 0
    with path.open("rb") as file:
        content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) if size else b""

    def add(record: MS3Record, late_ns: int = 0) -> int:
        """Returns its length."""
        length, rate, count = record.reclen, record.samprate, record.samplecnt
        if count and rate > 0 and record.encoding != _TEXT_ENCODING:
            # Not the library's end time, which allows for leap seconds that the recorder ignored.
            start_ns = record.starttime + late_ns
            end_ns = min(start_ns + round((count - 1) / rate * 1e9), 2**63 - 1)
            rows[record.sourceid].append((offset, length, start_ns, end_ns, rate, 0))
        return length

    while offset < size:
        try:
            for record in MS3Record.from_buffer(memoryview(content)[offset:], validate_crc=False):
                offset += add(record)
        except (MiniSEEDError, UnicodeError):
            clear_error_messages()
            if mended := one_tick_earlier(content[offset : offset + _LONGEST_RECORD]):
                try:
                    offset += add(MS3Record.parse(mended), FRACTION_NS)
                    continue
                except (MiniSEEDError, UnicodeError):
                    clear_error_messages()
            following = _HEADER.search(content, offset + 1)
            end = following.start() if following else size
            if bytes(content[offset : min(end, offset + 4096)]).strip(b"\x00 "):  # Padding is no damage.
                start = damaged.pop()[0] if damaged and damaged[-1][1] == offset else offset
                damaged.append((start, end))
            offset = end
    channels = {_codes(source): np.sort(np.array(found, _RECORD), order="start_ns") for source, found in rows.items()}
    for records in channels.values():
        records["mark"] = clock_marks(np.frombuffer(content, np.uint8), records["offset"])
    return RecordIndex(channels, damaged)


def _codes(source_id: str) -> Codes:
    network, station, location, *channel = [*source_id.removeprefix("FDSN:").split("_"), "", ""]
    return network, station, location, "".join(channel)


def read_records(path: Path, records: np.ndarray) -> Iterator[tuple[Segment | None, np.void]]:
    """The samples of each run of records with its first record, or None for a record that cannot be decoded."""
    if not len(records):
        return
    slips = (records["start_ns"][1:] - records["end_ns"][:-1]) / 1e9 * records["rate"][1:] - 1
    lags = np.rint(np.append(0, np.clip(slips, -1, 1).cumsum()) / _RUN_SAMPLES)
    breaks = (np.diff(lags) != 0) | (np.diff(records["rate"]) != 0) | (np.diff(records["mark"]) != 0)
    with path.open("rb") as file:
        for run in np.split(records, np.flatnonzero(breaks) + 1):
            if len(run) > 1 and (segment := _decode(file, run)):
                yield segment, run[0]
            else:
                yield from ((_decode(file, run[at : at + 1]), run[at]) for at in range(len(run)))


def _unpacked(record: bytes) -> MS3Record:
    try:
        return MS3Record.parse(record, unpack_data=True)
    except MiniSEEDError:
        if (mended := one_tick_earlier(record)) is None:
            raise
        clear_error_messages()
        return MS3Record.parse(mended, unpack_data=True)


def _decode(file: BinaryIO, run: np.ndarray) -> Segment | None:
    starts, ends, parts = run["offset"], run["offset"] + run["bytes"], []
    cuts = np.flatnonzero(starts[1:] != ends[:-1])
    for start, end in zip(starts[np.append(0, cuts + 1)].tolist(), ends[np.append(cuts, -1)].tolist(), strict=True):
        file.seek(start)
        parts.append(file.read(end - start))
    start_ns, rate = int(run["start_ns"][0]), float(run["rate"][0])
    try:
        if len(run) == 1:
            record = _unpacked(parts[0])
            return Segment(start_ns, rate, record.np_datasamples.copy())
        with MS3TraceList.from_buffer(b"".join(parts), record_list=True) as traces:
            found = [segment.create_numpy_array_from_recordlist() for trace in traces for segment in trace]
    except MiniSEEDError:
        clear_error_messages()
        return None
    whole = len(found) == 1 and len(found[0]) == round((int(run["end_ns"][-1]) - start_ns) / 1e9 * rate) + 1
    return Segment(start_ns, rate, found[0]) if whole else None
