"""Events per period, allowing for the time when the array was down."""

from typing import NamedTuple

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.domain.wording import counted, rounded
from obspick.seismicity import spans
from obspick.seismicity.frequency import YEAR_S
from obspick.workbench.statistics import basis
from obspick.workbench.statistics.sample import Sample
from obspick.workbench.statistics.uptime import uptime_statements

_PERIODS_S = {
    "minute": 60,
    "10 minutes": 600,
    "hour": 3600,
    "6 hours": 21_600,
    "day": 86_400,
    "week": 604_800,
    "30 days": 2_592_000,
    "year": YEAR_S,
}
_MOST_BARS = 130
LEAST_UP = 0.25
"""The share of a period that the array must have been up for it to have a rate."""


class Rates(NamedTuple):
    """The arrays are by period."""

    sample: Sample
    period: str
    edges_s: Floats
    counted: np.ndarray
    """Whether or not the array was up."""
    up_share: Floats
    rate: Floats
    """The events while it was up, over that share. NaN if it is too small."""
    complete_rate: Floats
    down_s: Floats
    statements: list[str]


def rates_of(sample: Sample) -> Rates:
    times_s = sample.events.time_s
    name, period_s = next(((n, s) for n, s in _PERIODS_S.items() if np.ptp(times_s) < _MOST_BARS * s), ("year", YEAR_S))
    edges_s = np.arange(times_s[0] // period_s, times_s[-1] // period_s + 2) * period_s
    down_s = spans.without(spans.between(*sample.period_s), sample.watched_s)
    down_s = down_s[down_s[:, 1] > down_s[:, 0]]
    up_share = 1 - np.diff(spans.elapsed_s(down_s, edges_s)) / period_s
    divisors = np.where(up_share >= LEAST_UP, up_share, np.nan)
    counts = sample.is_kept & sample.is_watched
    kept, rate, complete = (
        np.histogram(times_s[rows], edges_s)[0] for rows in (sample.is_kept, counts, counts & sample.is_complete)
    )
    said = _statements(sample, counts)
    return Rates(sample, name, edges_s, kept, up_share, rate / divisors, complete / divisors, down_s, said)


def _statements(sample: Sample, counts: np.ndarray) -> list[str]:
    said = uptime_statements(sample.uptime, sample.period_s, sample.shown.table.events.time_s)
    if watched_s := spans.length_s(sample.watched_s):
        unit = "day" if watched_s > _PERIODS_S["day"] else "hour"

        def rate(rows: np.ndarray) -> str:
            return rounded(rows.sum() * _PERIODS_S[unit] / watched_s, 3)

        mean = f"The mean rate is {rate(counts)} per {unit}, from {counted(int(counts.sum()), 'event')}"
        if sample.least is not None:
            complete = rate(counts & sample.is_complete)
            mean += f"; for the complete sizes, {sample.size_text(sample.least)} or more, it is {complete}"
        said.append(f"{mean}.")
    if unwatched := int((sample.is_kept & ~sample.is_watched).sum()):
        said.append(f"Rates leave out {counted(unwatched, 'event')} from when the array counts as down.")
    return said + basis.declustering_statements(sample) + basis.magnitude_statements(sample)
