"""Taking what users hold, and refusing nonsense with the name of the argument."""

import math
import sys
from collections.abc import Collection, Iterable, Iterator
from datetime import UTC, date, datetime, timedelta
from numbers import Integral, Real
from os import PathLike, fsdecode
from pathlib import Path
from typing import Any

import numpy as np

from obspick.domain.errors import ObspickError
from obspick.domain.time import FIRST_YEAR, LAST_YEAR, from_calendar, parse_time, round_time, to_datetime

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_POSSIBLE_NS = range(from_calendar(FIRST_YEAR, 1, 1), from_calendar(LAST_YEAR, 12, 31, 24))
_LONGEST_SHOWN = 60


def refusal(argument: str, wanted: str, value: object) -> ObspickError:
    shown = " ".join(repr(value.item() if isinstance(value, np.number | np.str_) else value).split())
    if len(shown) > _LONGEST_SHOWN:
        shown = f"{type(value).__name__} {shown[:_LONGEST_SHOWN]}…"
    return ObspickError(f"{argument} must be {wanted}, not {shown}.")


def _plain(value: object) -> object:
    """NumPy's functions often give one number as an array of no dimensions."""
    return value[()] if isinstance(value, np.ndarray) and value.ndim == 0 else value


def is_obspy(value: object, *class_paths: str) -> bool:
    """By paths such as `event.Catalog`, under `obspy.core`. Whoever holds one has imported ObsPy, so we need not."""
    for path in class_paths:
        module, _, name = f"obspy.core.{path}".rpartition(".")
        if isinstance(value, getattr(sys.modules.get(module), name, ())):
            return True
    return False


def flattened(value: object) -> Iterator[Any]:
    """One thing, or the things in lists, generators and arrays. ObsPy's containers count as one."""
    is_whole = isinstance(value, str | bytes | PathLike) or type(value).__module__.startswith("obspy.")
    is_whole = is_whole or is_obspy(value, "Stream", "Trace", "event.Catalog", "event.Event", "inventory.Inventory")
    if isinstance(value, np.ndarray):
        value = value.ravel()
    is_table = hasattr(value, "columns")  # It would give its headings.
    if is_whole or is_table or not isinstance(value, Iterable):
        yield value
    else:
        for each in value:
            yield from flattened(each)


def text(argument: str, value: object, may_be_empty: bool = False) -> str:
    """On one line. A whole number will do, as pandas makes one of a name like 101."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        return str(int(value))
    if not isinstance(value, str) or not value.isprintable():
        raise refusal(argument, "text on one line", value)
    if not (may_be_empty or value.strip()):
        raise ObspickError(f"{argument} must not be empty.")
    return str(value)


def number(argument: str, value: object, least: float = -math.inf, most: float = math.inf) -> float:
    value = _plain(value)
    if isinstance(value, Real) and not isinstance(value, bool) and abs(found := float(value)) < math.inf:
        if isinstance(value, np.floating):  # Single precision's 0.05 is 0.05, and not 0.05000000074.
            found = float(str(value))
        if least <= found <= most:
            return found
    raise refusal(argument, f"a number{_limits(least, most)}", value)


def whole_number(argument: str, value: object, least: float, most: float) -> int:
    value = _plain(value)
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if is_number and least <= (found := float(value)) <= most and found.is_integer():  # type: ignore[arg-type]
        return int(found)
    raise refusal(argument, f"a whole number{_limits(least, most)}", value)


def _limits(least: float, most: float) -> str:
    if math.isfinite(most):
        return f" from {least:g} to {most:g}"
    return f" of {least:g} or more" if math.isfinite(least) else ""


def flag(argument: str, value: object) -> bool:
    if isinstance(value, np.bool_ | Integral) and value in (0, 1):
        return bool(value)
    raise refusal(argument, "True or False", value)


def one_of(argument: str, value: object, choices: Collection[str]) -> str:
    """In the choice's own spelling."""
    for choice in choices:
        if isinstance(value, str) and value.casefold() == choice.casefold():
            return str(choice)
    raise refusal(argument, f"one of {', '.join(choices)}", value)


def path_of(argument: str, value: object) -> Path:
    if not isinstance(value, str | PathLike) or not (name := fsdecode(value)) or "\0" in name:
        raise refusal(argument, "the path of a file or folder", value)
    path = Path(name)
    return path.expanduser() if path.parts[:1] == ("~",) else path


def time_ns_of(argument: str, value: Any) -> int:
    """A time with no zone is in UTC. A bare number is refused, since it could count anything from anywhen."""
    try:
        time_ns = _time_ns(_plain(value))
    except (ValueError, OverflowError):
        time_ns = None
    if time_ns is None:
        wanted = "a datetime, UTCDateTime, datetime64, Timestamp or text like 2020-01-01T12:00:04.39"
        raise refusal(argument, wanted, value)
    if time_ns not in _POSSIBLE_NS:
        raise ObspickError(f"{argument} lies outside {FIRST_YEAR}–{LAST_YEAR}: {value}.")
    return time_ns


def _time_ns(value: Any) -> int | None:
    if isinstance(value, str):
        return parse_time(value)
    if is_obspy(value, "UTCDateTime"):
        return int(value.ns)
    if isinstance(value, np.datetime64):
        # By way of text, since a cast to nanoseconds overflows without a word.
        return None if np.isnat(value) else parse_time(str(np.datetime_as_string(value, "us")))
    if not isinstance(value, date) or value != value:  # pandas' NaT passes for a datetime.
        return None
    if not isinstance(value, datetime):
        return from_calendar(value.year, value.month, value.day)
    return ((value if value.tzinfo else value.replace(tzinfo=UTC)) - _EPOCH) // timedelta(microseconds=1) * 1000


def utc_datetime(time_ns: int) -> datetime:
    return to_datetime(time_ns).replace(tzinfo=UTC)


def datetime_of(argument: str, value: object) -> datetime:
    """A plain `datetime` stays as it is. Any other time becomes one, in UTC and to the nearest microsecond."""
    return value if type(value) is datetime else utc_datetime(round_time(time_ns_of(argument, value), 6))
