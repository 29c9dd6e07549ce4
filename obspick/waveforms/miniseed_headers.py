"""What miniSEED headers say of the clock, and the mending of a time that libmseed refuses."""

import json
from enum import IntEnum
from pathlib import Path

import numpy as np

FRACTION_NS = 100_000
"""The unit of a miniSEED 2 time's fraction of a second."""

# Byte offsets in a miniSEED 2 header.
_QUALITY, _FRACTION, _ACTIVITY, _CORRECTION = 6, 28, 36, 40
_CORRECTION_APPLIED = 0b10
# Byte offsets in a miniSEED 3 header.
_PUBLICATION, _NAME_LENGTH, _EXTRA_LENGTH, _NAME = 32, 33, 34, 40
_VERSION_OF_Q = 3
_WHOLE_SECOND = 10_000
_HEAD_BYTES = 4096
_LEAST_HEADER_BYTES = 44


class ClockMark(IntEnum):
    RAW = 0
    """Quality R or D, or publication version 1 or 2."""
    UNTOLD = 1
    """Quality M, which data centres give to corrected and uncorrected records alike."""
    QUALITY_Q = 2
    SHOWN = 3
    """A time correction, its flag, or a later publication version."""


def clock_marks(content: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """Of the records at these offsets in a file's bytes."""

    def byte(at: int) -> np.ndarray:
        return content[np.minimum(offsets + at, len(content) - 1)]

    # libmseed adds a correction that is not flagged as applied, so either way the times that it gives hold it.
    shown = (byte(_ACTIVITY) & _CORRECTION_APPLIED) | np.any([byte(_CORRECTION + at) for at in range(4)], axis=0)
    quality, version = byte(_QUALITY), byte(_PUBLICATION)
    marks = [ClockMark.QUALITY_Q, ClockMark.SHOWN, ClockMark.UNTOLD]
    second = np.select([quality == ord("Q"), shown > 0, quality == ord("M")], marks, ClockMark.RAW)
    third = np.select([version == _VERSION_OF_Q, version > _VERSION_OF_Q, version == 0], marks, ClockMark.RAW)
    is_third = byte(0) == ord("M")
    has_extra = (byte(_EXTRA_LENGTH) | byte(_EXTRA_LENGTH + 1)) > 0
    for at in np.flatnonzero(is_third & has_extra & (version < _VERSION_OF_Q)):
        if _states_correction(content[offsets[at] :]):
            third[at] = ClockMark.SHOWN
    return np.where(is_third, third, second)


def _states_correction(record: np.ndarray) -> bool:
    start = _NAME + int(record[_NAME_LENGTH])
    extra = record[start : start + int.from_bytes(record[_EXTRA_LENGTH : _EXTRA_LENGTH + 2], "little")].tobytes()
    try:
        return b'"Correction"' in extra and bool(json.loads(extra)["FDSN"]["Time"]["Correction"])
    except (ValueError, LookupError, TypeError, RecursionError):
        return False


def first_mark(path: Path) -> ClockMark:
    """Of a file's first record."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    is_volume = head[_QUALITY : _QUALITY + 1] == b"V" and not head.startswith(b"MS")
    if len(head) < _LEAST_HEADER_BYTES or is_volume:
        return ClockMark.UNTOLD
    return ClockMark(clock_marks(np.frombuffer(head, np.uint8), np.array([0]))[0])


def one_tick_earlier(record: bytes) -> bytes | None:
    """Some recorders round 0.99996 s up to a fraction of 10000. Such a record with 9999 instead, or else None."""
    for order in ("big", "little"):
        if not record.startswith(b"MS") and record[_FRACTION : _FRACTION + 2] == _WHOLE_SECOND.to_bytes(2, order):
            return record[:_FRACTION] + (_WHOLE_SECOND - 1).to_bytes(2, order) + record[_FRACTION + 2 :]
    return None
