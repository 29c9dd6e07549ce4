"""Axes of numbers, logarithms and dates, whose labels keep clear of each other at any size."""

import math

import numpy as np
import pyqtgraph as pg

from obspick.domain.time import FIRST_YEAR, LAST_YEAR, SECOND, from_calendar, to_datetime, to_ns

Ticks = list[tuple[float, list[float]]]

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_PX_PER_DECADE = {"bottom": 42, "left": 22}
_PX_FOR_TWOS_AND_FIVES = {"bottom": 150, "left": 110}
_PLAIN_DECADES = range(-3, 5)
_PX_PER_DATE = 50
_HOUR_S, _DAY_S, _MONTH_S = 3600, 86_400, 2_629_800
_STEPS_S = (
    1,
    2,
    5,
    10,
    30,
    60,
    120,
    300,
    600,
    1800,
    *(hours * _HOUR_S for hours in (1, 2, 3, 6, 12, 24, 48, 96, 168, 336)),
)
_STEPS_MONTHS = (1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 2400)
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


class NumberAxis(pg.AxisItem):
    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [text.replace("-", "−") for text in super().tickStrings(values, scale, spacing)]


class LogAxis(pg.AxisItem):
    """Labelled at 1, 2 and 5 where there is room, and otherwise at the decades."""

    def tickValues(self, low: float, high: float, size: float) -> Ticks:
        low, high = np.clip(sorted((low, high)), -300, 300)
        step = 1 + int(_PX_PER_DECADE[self.orientation] * (high - low) / max(size, 1))
        decades = np.arange(np.floor(low), np.ceil(high) + 1)[::step]
        has_room = size > _PX_FOR_TWOS_AND_FIVES[self.orientation] * (high - low)
        values = (decades[:, None] + np.log10([1, 2, 5] if has_room else [1])).ravel()
        return [(1.0, values[(values >= low) & (values <= high)].tolist())]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        powers = [math.floor(value + 1e-9) for value in values]
        digits = [round(10 ** (value - power)) for value, power in zip(values, powers, strict=True)]
        if all(power in _PLAIN_DECADES for power in powers):
            return [f"{digit * 10.0**power:g}" for digit, power in zip(digits, powers, strict=True)]
        return [
            f"{f'{digit}×' if digit > 1 else ''}10{str(power).translate(_SUPERSCRIPTS)}"
            for digit, power in zip(digits, powers, strict=True)
        ]


class DateAxis(pg.AxisItem):
    """Of seconds since 1970, in UTC."""

    def tickValues(self, low: float, high: float, size: float) -> Ticks:
        earliest_s, latest_s = (from_calendar(year, 1, 1) / SECOND for year in (FIRST_YEAR, LAST_YEAR))
        low, high = np.clip(sorted((low, high)), earliest_s, latest_s).tolist()
        least_s = (high - low) * _PX_PER_DATE / max(size, 1)
        if step_s := next((step for step in _STEPS_S if step >= least_s * (1.2 if step < 60 else 1)), None):
            return [(step_s, [float(n * step_s) for n in range(math.ceil(low / step_s), int(high // step_s) + 1)])]
        months = next((step for step in _STEPS_MONTHS if step * _MONTH_S >= least_s), _STEPS_MONTHS[-1])
        first_year, last_year = (to_datetime(to_ns(end)).year for end in (low, high))
        marked = (divmod(n, 12) for n in range(12 * first_year, 12 * last_year + 12) if n % months == 0)
        times_s = (from_calendar(year, month + 1, 1) / SECOND for year, month in marked)
        return [(months * _MONTH_S, [time_s for time_s in times_s if low <= time_s <= high])]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [_date_text(value, spacing) for value in values]


def _date_text(time_s: float, spacing_s: float) -> str:
    """The first of a year, or of a day, has its name in place of the month's or the hour's."""
    moment = to_datetime(round(time_s) * SECOND)
    month = _MONTHS[moment.month - 1]
    if spacing_s >= _MONTH_S:
        return str(moment.year) if moment.month == 1 else month
    if round(time_s) % _DAY_S == 0:
        return f"{moment.day} {month}"
    return f"{moment:%H:%M}" if spacing_s >= 60 else f"{moment:%H:%M:%S}"
