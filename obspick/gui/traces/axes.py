"""Tick marks and their labels."""

import math
from collections.abc import Callable

from PySide6.QtCore import QLineF
from PySide6.QtGui import QColor, QPainter

from obspick.domain.time import display_time, to_ns
from obspick.gui.common.theme import theme
from obspick.gui.plotting.lettering import advance, write
from obspick.gui.traces.lanes import Frame

_CLOCK_STEPS_S = (15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600, 43200, 86400)
_LEAST_FOR_LABELS_PX = 300


def round_step(least: float) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that is at least this."""
    decade = 10.0 ** math.floor(math.log10(least))
    return next(factor * decade for factor in (1, 2, 5, 10) if factor * decade >= least)


def ticks(low: float, high: float, step: float) -> list[float]:
    return [index * step for index in range(math.ceil(low / step), math.floor(high / step) + 1)]


def number_label(value: float, step: float) -> str:
    return f"{value:.{_decimals(step)}f}".replace("-", "−")


def _decimals(step: float) -> int:
    return max(-math.floor(math.log10(step) + 1e-9), 0)


def paint_time_axis(painter: QPainter, frame: Frame, title: str, clock_zero_ns: int | None) -> None:
    """Below the plot: times of day if the axis has a `clock_zero_ns`, and otherwise seconds."""
    label: Callable[[float, float], str] = number_label
    step = round_step((60 if clock_zero_ns is None else 105) / frame.pixels_per_s)
    if clock_zero_ns is not None:
        step = step if step <= 10 else next((s for s in _CLOCK_STEPS_S if s >= step), 86400 * round_step(step / 86400))

        def label(seconds: float, step: float) -> str:
            text = display_time(clock_zero_ns + to_ns(seconds), _decimals(step))
            return text[:10] if step >= 86400 else text[5:16] if step >= 7200 else text[11:]

    plot, font = frame.plot, painter.font()
    top, digit_width = plot.bottom() + 5, advance("0", font)
    if advance(title, font) > plot.width() - _LEAST_FOR_LABELS_PX:
        title = title.partition(" (")[0]  # Its aside gives way to the labels.
    title_x = plot.right() - advance(title, font) - 2
    marks = [(frame.x_of_seconds(seconds), seconds) for seconds in ticks(frame.left_s, frame.right_s, step)]
    painter.setPen(QColor(theme().muted))
    painter.drawLine(QLineF(plot.bottomLeft(), plot.bottomRight()))
    painter.drawLines([QLineF(x, plot.bottom(), x, plot.bottom() + 4) for x, _ in marks])
    write(painter, title_x, top, title, theme().muted)
    for x, seconds in marks:
        text = label(seconds, step)
        if x + len(text) * digit_width / 2 + 10 < title_x:
            write(painter, x, top, text, theme().muted, align=0.5)
