"""UTC's leap seconds, and how a clock that ran through one is told of it."""

from collections.abc import Iterable

from obspick.domain.network.clock import Clock
from obspick.domain.time import SECOND, from_calendar

_JANUARIES = (1973, 1974, 1975, 1976, 1977, 1978, 1979, 1980, 1988, 1990, 1991, 1996, 1999, 2006, 2009, 2017)
_JULYS = (1972, 1981, 1982, 1983, 1985, 1992, 1993, 1994, 1997, 2012, 2015)
KNOWN_LEAPS_NS = tuple(
    sorted(from_calendar(year, month, 1) for month, years in ((1, _JANUARIES), (7, _JULYS)) for year in years)
)
"""The midnight after each."""


def spanned(clock: Clock, leaps_ns: Iterable[int]) -> list[int]:
    """Those that fall between its sync points."""
    times_ns = [sync.true_ns for sync in clock.syncs]
    return [leap_ns for leap_ns in leaps_ns if times_ns and min(times_ns) < leap_ns <= max(times_ns)]


def with_leap(clock: Clock, leap_ns: int, in_syncs: bool, in_records: bool = False) -> Clock:
    """`in_syncs` and `in_records` say whose instrument times have already been set back by that second."""
    if leap_ns in clock.leap_seconds_ns:
        return clock
    # Sync points must read as the records do.
    shift_ns = SECOND * (in_syncs - in_records)
    syncs = tuple(
        sync.replace(instrument_ns=sync.instrument_ns + shift_ns) if sync.true_ns >= leap_ns else sync
        for sync in clock.syncs
    )
    leaps_ns = clock.leap_seconds_ns if in_records else tuple(sorted((*clock.leap_seconds_ns, leap_ns)))
    return clock.replace(syncs=syncs, leap_seconds_ns=leaps_ns)
