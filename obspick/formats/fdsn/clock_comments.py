"""Clock drift in StationXML comments. Several JSON and YAML forms are in use, so key words are looked for."""

import re
from collections.abc import Iterable

from obspick.domain.network.clock import Clock, ClockSync
from obspick.domain.time import DAY, parse_time

_TIME = r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d+)?Z?"
_LIST = re.compile(
    rf"syncs?_(instrument_reference|reference_instrument)\W+((?:(?:{_TIME}|null|None)\W*)+)", re.IGNORECASE
)
_END = re.compile(rf"(start|end)_sync_(instrument|reference)\W+({_TIME})", re.IGNORECASE)
_LEAP = re.compile(rf"leap.*?({_TIME})", re.IGNORECASE | re.DOTALL)
_SPEAKS_OF_DRIFT = re.compile(r"clock.{0,20}(drift|correct|skew)|linear_drift|leap.?second", re.IGNORECASE)


def clock_from_comments(comments: Iterable[str]) -> tuple[Clock, list[str]]:
    """The clock, and the comments that speak of it in no known form. Raises `ValueError` for an impossible time."""
    syncs: list[ClockSync] = []
    leaps_ns, unread = [], []
    for comment in comments:
        found = _listed(comment) or _at_both_ends(comment)
        syncs += found
        if leap := None if found else _LEAP.search(comment):
            leaps_ns.append(round(parse_time(leap[1]) / DAY) * DAY)
        elif not found and _SPEAKS_OF_DRIFT.search(comment):
            unread.append(comment)
        if found and re.search("cubic|polynomial", comment, re.IGNORECASE):
            unread.append(f"a curve, taken as linear between its sync points: {comment}")
    return Clock(tuple(dict.fromkeys(syncs)), leap_seconds_ns=tuple(leaps_ns)), unread


def _listed(comment: str) -> list[ClockSync]:
    match = _LIST.search(comment)
    words = re.findall(rf"{_TIME}|null|None", match[2]) if match else []
    pairs = zip(words[::2], words[1::2], strict=False)
    ordered = (pair if match and match[1].lower().startswith("i") else pair[::-1] for pair in pairs)
    # A missing reading means that the clock was set then.
    return [ClockSync(parse_time(read if read[0].isdigit() else true), parse_time(true)) for read, true in ordered]


def _at_both_ends(comment: str) -> list[ClockSync]:
    times = {(end.lower(), clock.lower()): parse_time(time) for end, clock, time in _END.findall(comment)}
    if not {("start", "reference"), ("end", "reference"), ("end", "instrument")} <= times.keys():
        return []
    return [
        ClockSync(times.get((end, "instrument"), times[end, "reference"]), times[end, "reference"])
        for end in ("start", "end")
    ]
