"""Dates and times as people and spreadsheets spell them."""

import re
from collections.abc import Iterable
from datetime import date, timedelta
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from obspick.domain.time import FIRST_YEAR, HOUR, LAST_YEAR, MINUTE, SECOND, format_time, parse_time, to_datetime

_MONTH_NAMES = "january february march april may june july august september october november december"
_CLOCK = re.compile(
    r"(?:(?<=\d)[T_]|[\s,]+(?:at\s+)?)(\d\d?):(\d\d)(:\d\d?(?:[.,]\d*)?)?\s*([AP]M)?\s*(.*)$", re.IGNORECASE
)
_COMPACT = re.compile(r"(\d{4})-?(\d\d)-?(\d\d)[T _]?(\d\d)(\d\d)(\d\d(?:[.,]\d*)?)Z?")
_POSIX = re.compile(r"(\d{9,10})(?:[.,](\d+))?")
_POSIX_MS = re.compile(r"(1[0-8]\d{8})(\d{3})(?:\.0*)?")
"""Thirteen digits that start with 19 or 20 may be a year and its day."""
_STATED_ZONE = re.compile(r"(?i):\d\d(?:[.,]\d*)?\s*(?:[AP]M)?\s*(?:Z|\(?(?:UTC?|GMT).*|[+-]\d\d?:?\d*)$|\dZ$")
_OFFSET = re.compile(r"(?i)(?:UTC?|GMT|Z)?\s*(?:([+-]?)\s*(\d\d?)(?::?(\d\d)|(\.\d+))?\s*h?)?")
_ZONE_HOURS = {"JST": 9, "KST": 9, "NZST": 12, "NZDT": 13, "HST": -10, "AKST": -9, "AKDT": -8, "PDT": -7, "EDT": -4}
_ZONE_HOURS |= {"CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "WIB": 7}
"""Only abbreviations that stand for one zone."""
_MINUTES_OF_FRACTION = {"": 0, ".": 0, ".5": 30, ".75": 45, ".3": 30, ".45": 45}
"""Zones differ by halves and three quarters of an hour, so 5.30 can only be hours and minutes."""
_YEAR_LAST = re.compile(r"(\d\d?)[/.-]\s?(\d\d?)[/.-]\s?(\d{4})(?!\d)")


def exact_time(time_ns: int) -> str:
    """Microseconds, or nanoseconds where the instant has them."""
    return format_time(time_ns, 9 if time_ns % 1000 else 6)


def day_comes_first(cells: Iterable[str]) -> bool | None:
    """What a column of dates like 13/01/2019 proves about their order. None if it proves nothing."""
    dates = [(int(m[1]), int(m[2])) for cell in cells if (m := _YEAR_LAST.match(cell.strip()))]
    day_first, month_first = any(a > 12 for a, _ in dates), any(b > 12 for _, b in dates)
    return day_first if day_first != month_first else None


def parse_any_time(text: str, day_first: bool | None = None) -> int:
    """An instant in any common spelling. Raises `ValueError` rather than guess between day and month."""
    text = " ".join(text.split())
    if compact := _COMPACT.fullmatch(text):
        return parse_time("{}-{}-{}T{}:{}:{}".format(*compact.groups()))
    if posix := _POSIX.fullmatch(text) or _POSIX_MS.fullmatch(text):
        return parse_time(format_time(int(posix[1]) * SECOND, 0)[:-1] + "." + (posix[2] or ""))
    clock = _CLOCK.search(text)
    day = _iso_date(text[: clock.start()] if clock else text, day_first)
    if day is None:
        raise ValueError(f"{text!r} is not a time like 1979-04-16T12:11:31.19")
    if not clock:
        return parse_time(day)
    hour, minute, seconds, half, zone = clock.groups("")
    if half:
        if int(hour) > 12:
            raise ValueError(f"{text!r} has an impossible hour")
        hour = str(int(hour) % 12 + (12 if half.upper() == "PM" else 0))
    zone = re.sub(r"^\(?(?:UTC|GMT|UT)\)?", "", zone, flags=re.IGNORECASE)
    return parse_time(f"{day}T{hour}:{minute}{seconds} {zone}".strip())


def has_seconds(text: str) -> bool:
    """Spreadsheets like to save times cut to the minute."""
    return text.count(":") >= 2 or bool(_COMPACT.fullmatch(text) or _POSIX.fullmatch(text) or _POSIX_MS.fullmatch(text))


def states_zone(text: str) -> bool:
    """Whether a time is an instant as it stands."""
    return bool(_STATED_ZONE.search(text) or _POSIX.fullmatch(text) or _POSIX_MS.fullmatch(text))


def from_zone(local_ns: int, zone: str) -> int:
    """The instant at which the clocks of a zone, such as `+09:00` or `Pacific/Auckland`, showed this time."""
    zone = zone.strip().replace("−", "-")
    if zone.upper() in _ZONE_HOURS:
        return local_ns - _ZONE_HOURS[zone.upper()] * HOUR
    if (offset := _OFFSET.fullmatch(zone)) and int(offset[2] or 0) <= 14:
        sign, hours, minutes, fraction = offset.groups("")
        if (part := fraction.rstrip("0")) not in _MINUTES_OF_FRACTION:
            raise ValueError(f"no time zone is {zone} hours from UTC; write it like +05:30")
        ahead_ns = int(hours or 0) * HOUR + (int(minutes or 0) + _MINUTES_OF_FRACTION[part]) * MINUTE
        return local_ns + (ahead_ns if sign == "-" else -ahead_ns)
    try:
        if "/" not in zone:
            raise ValueError
        rules = ZoneInfo(zone)
    except (ValueError, OSError, ZoneInfoNotFoundError):
        raise ValueError(f"the time zone {zone!r} is not like +09:00 or Pacific/Auckland") from None
    first, second = (to_datetime(local_ns).replace(tzinfo=rules, fold=fold).utcoffset() for fold in (0, 1))
    if first is None or first != second:
        raise ValueError(f"the clocks of {zone} were being changed at that time, so give it in UTC")
    return local_ns - round(first.total_seconds()) * SECOND


def _iso_date(text: str, day_first: bool | None) -> str | None:
    if match := re.fullmatch(r"(\d{4})[/. -](\d\d?)[/. -](\d\d?)|(\d{4})(\d\d)(\d\d)", text):
        return "-".join(part for part in match.groups() if part)
    if match := re.fullmatch(r"([12]\d{3})[.,/ -](\d{3})", text):
        day = date(int(match[1]), 1, 1) + timedelta(int(match[2]) - 1)
        return day.isoformat() if day.year == int(match[1]) else None
    if match := _YEAR_LAST.fullmatch(text):
        first, second, year = map(int, match.groups())
        if day_first is None and ("." in text or first == second):
            day_first = True
        if day_first is None:
            raise ValueError(f"{text!r} may have the day or the month first, so write it year-month-day")
        return f"{year}-{second}-{first}" if day_first else f"{year}-{first}-{second}"
    if re.fullmatch(r"\d\d?[/.-]\w{1,3}[/.-]\d\d", text):
        raise ValueError(f"{text!r} does not say which part is the year, so write it year-month-day")
    words = re.findall(r"[a-z]{3,}", text.lower())
    months = [i for i, name in enumerate(_MONTH_NAMES.split(), 1) for word in words if name.startswith(word)]
    numbers = sorted(re.findall(r"\d+", text), key=len)
    if len(months) == 1 and len(numbers) == 2 and len(numbers[0]) <= 2 and len(numbers[1]) == 4:
        return f"{numbers[1]}-{months[0]}-{numbers[0]}"
    return None


def period_bound(text: str, day_first: bool | None = None) -> int | None:
    """The start or end of an epoch. Dates like 2599-12-31, which stand for an open end, give None."""
    year = re.search(r"(?<![\d.,])\d{4}(?=[-/ T]|$)", text)
    if not text or (year and not FIRST_YEAR <= int(year[0]) <= LAST_YEAR):
        return None
    return parse_any_time(text, day_first)
