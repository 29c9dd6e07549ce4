"""Instants as integer nanoseconds since 1970, UTC, without leap seconds (as POSIX and ObsPy count)."""

import re
import time
from datetime import date, datetime, timedelta

SECOND = 1_000_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR

# The years whose instants, and the differences between them, fit in 64 bits.
FIRST_YEAR, LAST_YEAR = 1900, 2150

_EPOCH = datetime(1970, 1, 1)
_ISO = re.compile(
    r"(\d{4})-(\d\d?)-(\d\d?)"
    r"(?:[T ]\s*(\d\d?):(\d\d?)(?::(\d\d?)(?:[.,](\d*))?)?)?"
    r"\s*(?:Z|UTC|([+-])(\d\d):?(\d\d)?)?",
    re.IGNORECASE,
)


def to_ns(seconds: float) -> int:
    """A duration in nanoseconds."""
    return round(float(seconds) * SECOND)


def now_ns() -> int:
    return time.time_ns() // 1000 * 1000


def from_calendar(year: int, month: int, day: int, hour: int = 0, minute: int = 0, seconds: float = 0) -> int:
    """The instant of a date and time. Hour 24 and seconds of 60 or more run on, as phase files use them."""
    if not FIRST_YEAR <= year <= LAST_YEAR:
        raise ValueError(f"the year {year} is outside {FIRST_YEAR}–{LAST_YEAR}")
    days = date(year, month, day).toordinal() - _EPOCH.toordinal()
    return days * DAY + hour * HOUR + minute * MINUTE + to_ns(seconds)


def parse_time(text: str) -> int:
    """Read an ISO 8601 time, UTC unless it carries an offset. Raises `ValueError` with the reason.

    >>> parse_time("1970-01-01T00:00:01.5Z")
    1500000000
    """
    match = _ISO.fullmatch(text.strip())
    if not match:
        raise ValueError(f"{text!r} is not a time like 1979-04-16T12:11:31.19")
    year, month, day, hour, minute, second = (int(part or 0) for part in match.groups()[:6])
    if hour > 24 or minute > 59:
        raise ValueError(f"{text!r} has an impossible hour or minute")
    fraction, sign, offset_hours, offset_minutes = match.groups()[6:]
    try:
        instant = from_calendar(year, month, day, hour, minute, second)
    except ValueError as error:
        raise ValueError(f"{text!r} is not a date: {error}") from None
    instant += int((fraction or "")[:9].ljust(9, "0"))
    if sign:
        offset = int(offset_hours) * HOUR + int(offset_minutes or 0) * MINUTE
        instant -= offset if sign == "+" else -offset
    return instant


def round_time(time_ns: int, digits: int) -> int:
    """Round to so many decimals of a second, before splitting into fields, so that 59.999 never prints 60."""
    unit = 10 ** (9 - digits)
    return (time_ns + unit // 2) // unit * unit


def to_datetime(time_ns: int) -> datetime:
    """The naive UTC datetime, cut to the microsecond."""
    return _EPOCH + timedelta(microseconds=time_ns // 1000)


def display_time(time_ns: int, digits: int = 2, separator: str = " ") -> str:
    """A time for people: `1979-04-16 12:11:31.19`."""
    rounded = round_time(time_ns, digits)
    whole = to_datetime(rounded).isoformat(separator, "seconds")
    return f"{whole}.{rounded % SECOND:09d}"[: len(whole) + 1 + digits] if digits else whole


def format_time(time_ns: int, digits: int = 6) -> str:
    """A time for files: `1979-04-16T12:11:31.190000Z`."""
    return display_time(time_ns, digits, "T") + "Z"


def within(time_ns: int, start_ns: int | None, end_ns: int | None) -> bool:
    """Whether a period holds the instant. `None` leaves that end open."""
    return (start_ns is None or start_ns <= time_ns) and (end_ns is None or time_ns < end_ns)
