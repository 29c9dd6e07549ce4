"""Clock drift and leap seconds in StationXML. Many JSON, YAML and XML forms are in use, so key words are looked for."""

import re
from collections.abc import Callable, Iterable

from obspick.domain.network.clock import Clock, ClockSync
from obspick.domain.network.leap_seconds import KNOWN_LEAPS_NS, spanned, with_leap
from obspick.domain.time import DAY, display_time, parse_time
from obspick.formats.fdsn.leap_list import listed_leaps_ns

Reading = tuple[str, str]
"""The instrument's time and the reference's, as they are written. Either may be missing."""

_MOST_LETTERS = 200_000
_MOST_DRIFT_S_PER_DAY = 100
_TIME = r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:\d\d)?"
_VALUE = rf"{_TIME}|null|None|~|0(?![\d.])"
_LIST = re.compile(
    rf"syncs?_(instrument_reference|reference_instrument)[^\w~]+((?:(?:{_VALUE})[^\w~]*)+)", re.IGNORECASE
)
_END = re.compile(rf"(start|end)_sync_(inst|ref)[a-z]*\W+({_TIME})", re.IGNORECASE)
_SYNC = re.compile(r"<(?:\w+:)?Sync\b", re.IGNORECASE)
_NAMED_TIME = re.compile(rf"\b(instrument|reference)(?:_?time)?[\s\"':=>]+({_TIME})", re.IGNORECASE)
_LEAP_WORD = re.compile("leap", re.IGNORECASE)
_IN_SYNCS = re.compile(r"(?:syncs?_?instrument|in_?end_?sync)\W+(true|false)", re.IGNORECASE)
_IN_RECORDS = re.compile(r"(?:miniseed|in_?data)\W+(true|false)", re.IGNORECASE)
_NEGATIVE = re.compile(r"type[\s\"':=>]+-[\s\"'<,}]", re.IGNORECASE)
_SPEAKS_OF_DRIFT = re.compile(r"clock.{0,20}(drift|correct|skew)|linear_drift|leap.?second", re.IGNORECASE)


def clock_from_comments(comments: Iterable[str], start_ns: int | None, say: Callable[[str], None]) -> Clock:
    """Of a deployment that began at `start_ns`. What is not understood is said, and costs only itself."""
    syncs: list[ClockSync] = []
    leaps: dict[int, str] = {}
    for whole in dict.fromkeys(comments):
        comment = whole[:_MOST_LETTERS]
        try:
            readings = _listed(comment) or _at_both_ends(comment) or _named(comment)
            leaps_ns = _leaps_ns(comment, bool(readings))
            syncs += _syncs(readings, say)
        except ValueError as error:
            say(f"has a comment that is not used, because {error}")
            continue
        leaps |= dict.fromkeys(leaps_ns, comment)
        if readings and re.search("cubic|polynomial", comment, re.IGNORECASE):
            say("follows a curve, which is taken as linear between its sync points")
        if not (readings or leaps_ns) and _SPEAKS_OF_DRIFT.search(comment):
            say(f"has a comment that is not fully understood, and not used: {comment}")
    clock = Clock(tuple(dict.fromkeys(syncs)))
    if abs(clock.mean_drift_s_per_day) > _MOST_DRIFT_S_PER_DAY:
        say("would drift by minutes a day, so its sync points are not used")
        clock = Clock()
    for leap_ns in spanned(clock, (known for known in KNOWN_LEAPS_NS if known not in leaps)):
        say(f"ran through the leap second before {_day(leap_ns)}, which the file does not state, so none is applied")
    set_ns = min((sync.true_ns for sync in clock.syncs), default=start_ns)
    for leap_ns, comment in leaps.items():
        if set_ns is None or set_ns < leap_ns:
            clock = _with_stated_leap(clock, leap_ns, comment, say)
    return clock


def _with_stated_leap(clock: Clock, leap_ns: int, comment: str, say: Callable[[str], None]) -> Clock:
    in_syncs, in_records = _flag(_IN_SYNCS, comment), _flag(_IN_RECORDS, comment)
    if in_syncs is None and spanned(clock, [leap_ns]):
        say(f"has sync points that are taken as read, not corrected for the leap second before {_day(leap_ns)}")
    return with_leap(clock, leap_ns, bool(in_syncs), bool(in_records))


def _day(time_ns: int) -> str:
    return display_time(time_ns).split()[0]


def _flag(pattern: re.Pattern[str], comment: str) -> bool | None:
    match = pattern.search(comment)
    return match[1].lower() == "true" if match else None


def _leaps_ns(comment: str, has_syncs: bool) -> list[int]:
    leaps_ns = listed_leaps_ns(comment)
    if not leaps_ns and (word := _LEAP_WORD.search(comment)):
        times = re.findall(_TIME, comment[word.end() :])
        sixtieth = [time for time in times if "23:59:60" in time]
        leaps_ns = [round(parse_time(time) / DAY) * DAY for time in sixtieth or ([] if has_syncs else times[:1])]
    if leaps_ns and _NEGATIVE.search(comment):
        raise ValueError("it states a negative leap second, and UTC has had none")
    return leaps_ns


def _syncs(readings: list[Reading], say: Callable[[str], None]) -> list[ClockSync]:
    syncs = []
    for number, reading in enumerate(readings):
        read, true = (text if re.match(_TIME, text) else "" for text in reading)
        if number == 0:  # A missing first reading means that the clock was set then.
            read = read or true
        if read and true:
            syncs.append(ClockSync(parse_time(read), parse_time(true)))
        else:
            say(f"was not measured at its sync point {number + 1}, so its drift up to then is not known")
    return syncs


def _listed(comment: str) -> list[Reading]:
    if not (match := _LIST.search(comment)):
        return []
    words = re.findall(_VALUE, match[2], re.IGNORECASE)
    if len(words) % 2:
        raise ValueError("its sync times do not come in pairs")
    first, second = words[::2], words[1::2]
    read, true = (first, second) if match[1].lower().startswith("i") else (second, first)
    return list(zip(read, true, strict=True))


def _at_both_ends(comment: str) -> list[Reading]:
    times = {(end.lower(), clock.lower()): time for end, clock, time in _END.findall(comment)}
    return [(times.get((end, "inst"), ""), times.get((end, "ref"), "")) for end in ("start", "end") if times]


def _named(comment: str) -> list[Reading]:
    """From `Sync` elements, or from mappings with an instrument and a reference time each."""
    parts = _SYNC.split(comment)[1:] or comment.split("{")
    found = ({clock.lower(): time for clock, time in _NAMED_TIME.findall(part)} for part in parts)
    return [(times.get("instrument", ""), times.get("reference", "")) for times in found if times]
