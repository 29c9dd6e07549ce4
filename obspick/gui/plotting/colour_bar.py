"""A linear scale of colours, and the bar that explains it."""

from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QRectF
from PySide6.QtGui import QImage

from obspick.domain.geodesy import Floats
from obspick.gui.common.theme import theme
from obspick.gui.plotting.lettering import colour_of, write
from obspick.gui.plotting.plots import colour_scale
from obspick.gui.plotting.sketch import Sketch, Surface
from obspick.gui.traces.axes import number_label, round_step, ticks

_BAR_PX, _MARGIN_PX, _TICK_PX = 9, 8, 3
_WIDEST_PX = 420
_PX_PER_TICK = 50


class Scale(NamedTuple):
    low: float
    high: float
    title: str
    """With the unit."""
    is_diverging: bool = False
    """Red below the middle and blue above it, as slow and fast are drawn."""

    @property
    def table(self) -> np.ndarray:
        """Both are even in perceived lightness."""
        return colour_scale("CET-D1A")[::-1] if self.is_diverging else colour_scale()

    def colours(self, values: Floats) -> np.ndarray:
        """Red, green, blue and opacity. NaN is clear, and what lies beyond an end has that end's colour."""
        shares = np.clip(np.nan_to_num((values - self.low) / (self.high - self.low)), 0, 1)
        colours = self.table[np.rint(shares * (len(self.table) - 1)).astype(int)]
        colours[np.isnan(values)] = 0
        return colours


def draw_colour_bar(sketch: Sketch, scale: Scale) -> None:
    """On a strip of its own along the top. Draw it after all that it may cover, and before any names."""
    table = np.ascontiguousarray(scale.table)
    picture = QImage(table.data, len(table), 1, QImage.Format.Format_RGBA8888).copy()

    def paint(surface: Surface) -> None:
        painter, box, metrics = surface.painter, surface.box, surface.painter.fontMetrics()
        strip = QRectF(box.left(), box.top(), box.width(), _BAR_PX + _TICK_PX + metrics.height() + 2)
        painter.fillRect(strip, colour_of(theme().paper))
        surface.taken.append(strip)
        write(painter, box.left() + _MARGIN_PX, box.top(), scale.title, theme().ink)
        left = box.left() + metrics.horizontalAdvance(scale.title) + 3 * _MARGIN_PX
        bar = QRectF(left, box.top() + 2, np.clip(box.right() - left - 2 * _MARGIN_PX, 1, _WIDEST_PX), _BAR_PX)
        painter.drawImage(bar, picture)
        step = round_step((scale.high - scale.low) * _PX_PER_TICK / bar.width())
        for value in ticks(scale.low, scale.high, step):
            x = bar.left() + bar.width() * (value - scale.low) / (scale.high - scale.low)
            painter.setPen(colour_of(theme().muted))
            painter.drawLine(QLineF(x, bar.bottom(), x, bar.bottom() + _TICK_PX))
            write(painter, x, bar.bottom() + _TICK_PX - 1, number_label(value, step), theme().muted, 0.5)

    sketch.strokes.append(paint)
