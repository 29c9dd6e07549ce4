"""The bar that explains a scale of colours."""

import math

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QPen, QPolygonF

from obspick.domain.time import SECOND, display_time, to_ns
from obspick.gui.common.theme import theme
from obspick.gui.plotting.lettering import colour_of, write
from obspick.gui.plotting.scales import Scale
from obspick.gui.traces.axes import number_label, round_step, ticks

_BAR_PX, _TICK_PX, _TIP_PX, _GAP_PX = 8, 3, 6, 10
_STEPS = 64
"""It is drawn as so many rectangles, which every vector format has."""
_CALENDAR = (
    ("s", 1, 11, 19),
    ("m", 60, 11, 16),
    ("h", 3600, 5, 16),
    ("D", 86400, 0, 10),
    ("M", 2_629_800, 0, 7),
    ("Y", 31_557_600, 0, 4),
)
"""NumPy's units of time, their length in seconds, and the part of a date that names one."""


def bar_height_px(metrics: QFontMetrics) -> float:
    return _BAR_PX + _TICK_PX + metrics.height() + 3


def paint_colour_bar(painter: QPainter, scale: Scale, box: QRectF) -> None:
    """Its title, and then the bar in the rest of the box."""
    metrics, table = painter.fontMetrics(), scale.table
    write(painter, box.left(), box.top() + 2 + (_BAR_PX - metrics.height()) / 2, scale.title, theme().ink)
    left = box.left() + metrics.horizontalAdvance(scale.title) + _GAP_PX
    bar = QRectF(left, box.top() + 2, max(box.right() - left - _GAP_PX, 1), _BAR_PX)
    for step in range(_STEPS):  # Each runs on under the next, or a viewer would show seams.
        colour = QColor(*table[round((step + 0.5) / _STEPS * (len(table) - 1))].tolist())
        painter.fillRect(bar.adjusted(bar.width() * step / _STEPS, 0, 0, 0), colour)
    painter.setPen(Qt.PenStyle.NoPen)
    ends = ((bar.left(), -_TIP_PX, table[0]), (bar.right(), _TIP_PX, table[-1]))
    for is_open, (x, tip, rgba) in zip(scale.open_ends, ends, strict=True):
        if is_open:
            painter.setBrush(QColor(*rgba.tolist()))
            corners = [QPointF(x, bar.top()), QPointF(x + tip, bar.center().y()), QPointF(x, bar.bottom())]
            painter.drawPolygon(QPolygonF(corners))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.setPen(QPen(colour_of(theme().muted), 0.5))
    painter.drawRect(bar)
    for value, text in _fitting_marks(scale, bar.width(), metrics):
        x, half = bar.left() + bar.width() * float(scale.shares(value)), metrics.horizontalAdvance(text) / 2
        painter.setPen(colour_of(theme().muted))
        painter.drawLine(QLineF(x, bar.bottom(), x, bar.bottom() + _TICK_PX))
        write(painter, min(x, box.right() - half), bar.bottom() + _TICK_PX - 1, text, theme().ink, 0.5)


def _fitting_marks(scale: Scale, width_px: float, metrics: QFontMetrics) -> list[tuple[float, str]]:
    """As many as there is room to label."""
    for most in (8, 6, 5, 4, 3, 2, 1):
        found = marks(scale, most)
        gaps_px = np.diff(scale.shares([value for value, _ in found])) * width_px
        if not len(gaps_px) or gaps_px.min() > max(metrics.horizontalAdvance(text) for _, text in found) + _GAP_PX:
            break
    return found if len(found) > 1 or scale.is_time else _ends(scale)


def marks(scale: Scale, most: int) -> list[tuple[float, str]]:
    """Round values and their labels, about `most` of them or fewer."""
    if scale.is_time:
        return _dates(scale.low, scale.high, most)
    if scale.is_log:
        decades = np.arange(math.floor(math.log10(scale.low)), math.ceil(math.log10(scale.high)) + 1)
        factors = [1, 2, 5] if 3 * math.log10(scale.high / scale.low) <= most else [1]
        values = np.outer(10.0**decades, factors).ravel()
        values = values[(values >= 0.999 * scale.low) & (values <= 1.001 * scale.high)]
        return [(value, (scale.text or _short)(value)) for value in values[:: 1 + len(values) // (most + 2)].tolist()]
    step = round_step((scale.high - scale.low) / most)
    return [(v, scale.text(v) if scale.text else number_label(v, step)) for v in ticks(scale.low, scale.high, step)]


def _ends(scale: Scale) -> list[tuple[float, str]]:
    step = (scale.high - scale.low) / 10
    text = scale.text or (_short if scale.is_log else lambda value: number_label(value, step))
    return [(value, text(value)) for value in (scale.low, scale.high)]


def _short(value: float) -> str:
    if 1e-3 <= value < 1e5:
        return f"{float(f'{value:.2g}'):g}"
    factor, _, power = f"{value:.1e}".partition("e")
    raised = str(int(power)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return f"{float(factor):g}×10{raised}".removeprefix("1×")


def _dates(low_s: float, high_s: float, most: int) -> list[tuple[float, str]]:
    step_s = (high_s - low_s) / most
    unit, length_s, start, end = next((each for each in _CALENDAR[::-1] if each[1] <= 2 * step_s), _CALENDAR[0])
    first, last = (np.datetime64(math.floor(s), "s").astype(f"datetime64[{unit}]") for s in (low_s, high_s))
    every = np.arange(first + 1, last + 1)[:: max(math.ceil(step_s / length_s), 1)]
    seconds = every.astype("datetime64[s]").astype(int).tolist()
    dated = [(float(s), display_time(s * SECOND, 0)[start:end]) for s in seconds]
    return dated or [(low_s, display_time(to_ns(low_s), 0)[:16])]
