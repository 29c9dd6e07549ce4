"""The IERS's leap-seconds.list, whose lines StationXML comments also quote."""

import re

from obspick.domain.contents import Contents
from obspick.domain.time import DAY, SECOND, from_calendar
from obspick.formats.common.input_file import InputFile

_ENTRY = re.compile(r"(?<![\d.])([2-7]\d{9})(?:\s|\\t)+\d\d(?![\d.])")
"""Seconds since 1900, and TAI − UTC from then on."""
_NTP_EPOCH_NS = from_calendar(1900, 1, 1)
_START_OF_UTC_NS = from_calendar(1972, 1, 1)
"""The list's first line, which is no leap."""


def listed_leaps_ns(text: str) -> list[int]:
    times_ns = (_NTP_EPOCH_NS + int(seconds) * SECOND for seconds in _ENTRY.findall(text))
    return [time_ns for time_ns in times_ns if time_ns % DAY == 0 and time_ns > _START_OF_UTC_NS]


def recognises(input_file: InputFile) -> bool:
    rows = (line for line in input_file.head_lines if line.strip() and not line.startswith("#"))
    return bool(_ENTRY.match(next(rows, "")) and listed_leaps_ns(input_file.head))


def read(input_file: InputFile) -> Contents:
    input_file.note(
        "It does not say which clocks ran through a leap second, so none is changed. "
        "`obspick clock --leap-seconds` applies it."
    )
    return Contents()
