"""A chart in km east and north whose edges are marked in degrees, with a scale bar and its key above it."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QRectF
from PySide6.QtGui import QPainter

from obspick.domain.geodesy import LocalFrame
from obspick.gui.common.theme import theme
from obspick.gui.plotting.chart import Chart
from obspick.gui.plotting.lettering import colour_of, laid_out, write
from obspick.gui.plotting.plots import Plot
from obspick.gui.plotting.sketch import Sketch, Surface, key_layout, paint_key

_PX_PER_TICK = {"bottom": 65, "left": 32}
_EDGE_SAMPLES = 9
_SCALE_BAR_PX = 45
_MARGIN_PX = 4


def _round_step(least: float) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that is no less."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)


class _DegreeAxis(pg.AxisItem):
    """Marks where meridians cross the bottom edge, or parallels the left one."""

    def __init__(self, side: str) -> None:
        super().__init__(side)
        self.frame = LocalFrame(0, 0)
        self._texts: dict[float, str] = {}

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        (west_km, _), (south_km, _) = self.linkedView().viewRange()
        along_km = np.linspace(low, high, _EDGE_SAMPLES)
        if self.orientation == "bottom":
            degrees, letters = np.unwrap(self.frame.to_degrees(along_km, south_km)[1], period=360), "EW"
        else:
            degrees, letters = self.frame.to_degrees(west_km, along_km)[0], "NS"
        if not (np.diff(degrees) > 0).all():  # The edge runs past a pole.
            return []
        step = _round_step(float(np.ptp(degrees)) * _PX_PER_TICK[self.orientation] / max(size, 1))
        marked = step * np.arange(math.ceil(degrees[0] / step), math.floor(degrees[-1] / step) + 1)
        digits = max(-math.floor(math.log10(step)), 0)
        texts = [f"{abs(angle):.{digits}f}°{letters[angle < 0]}" for angle in ((marked + 180) % 360 - 180).tolist()]
        self._texts = dict(zip(np.interp(marked, degrees, along_km).tolist(), texts, strict=True))
        return [(1.0, list(self._texts))]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [self._texts[value] for value in values]


class _KeyStrip(pg.GraphicsObject):
    def __init__(self, chart: "MapChart") -> None:
        super().__init__(chart.getPlotItem())
        self._chart, self.box = chart, QRectF()

    def boundingRect(self) -> QRectF:
        return self.box

    def paint(self, painter: QPainter, *_: object) -> None:
        painter.setFont(self._chart.font())
        paint_key(painter, self._chart.sketch.key, self.box)


class MapChart(Chart):
    def __init__(self) -> None:
        self._axes = {side: _DegreeAxis(side) for side in _PX_PER_TICK}
        self._key_strip: _KeyStrip | None = None
        super().__init__(true_scale=True, axes=self._axes)
        self._key_strip = _KeyStrip(self)
        # Of a set width, so that the map does not shift when a label gains a digit.
        self._axes["left"].setWidth(self.fontMetrics().horizontalAdvance("00.0000°N") + _MARGIN_PX)

    def use_frame(self, frame: LocalFrame) -> None:
        for axis in self._axes.values():
            if axis.frame != frame:
                axis.frame, axis.picture = frame, None

    def redraw(self, fit: bool = False) -> None:
        super().redraw(fit)
        self.sketch.has_key_inside = False
        self._make_room_for_key()

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        self._make_room_for_key()

    def _make_room_for_key(self) -> None:
        if self._key_strip is None:
            return
        places = key_layout(self.sketch.key, self.font(), self.width())
        box = QRectF(
            0, 0, self.width(), (places[-1][1] + 1 if places else 1) * self.fontMetrics().height() + _MARGIN_PX
        )
        if box != self._key_strip.box:
            self._key_strip.prepareGeometryChange()
            self._key_strip.box = box
            self.getPlotItem().layout.setContentsMargins(1, box.height(), 6, 1)


class MapPlot(Plot):
    """A `Plot` at true scale with latitude and longitude on its edges, a scale bar, and its key and caption below.

    `draw` works in km east and north in the frame that `frame` gives, which is asked for after each drawing.
    """

    def __init__(self, draw: Callable[[Sketch], None], frame: Callable[[], LocalFrame]) -> None:
        self._axes = {side: _DegreeAxis(side) for side in _PX_PER_TICK}
        self._frame = frame
        super().__init__(draw, true_scale=True, axes=self._axes)
        self._axes["left"].setWidth(self.fontMetrics().horizontalAdvance("00.000°N") + _MARGIN_PX)

    def draw(self, sketch: Sketch) -> None:
        super().draw(sketch)
        for axis in self._axes.values():
            axis.frame, axis.picture = self._frame(), None
            axis.setStyle(showValues=bool(sketch.strokes))
        if sketch.strokes:
            draw_scale_bar(sketch)
        sketch.has_key_inside = False
        sketch.notes[:0], sketch.caption = sketch.caption, []


def draw_scale_bar(sketch: Sketch) -> None:
    """In the lower right corner. Draw it before any names, which then avoid it."""

    def paint(surface: Surface) -> None:
        painter, px_per_km = surface.painter, abs(surface.transform.m11())
        length_km = _round_step(_SCALE_BAR_PX / 2 / px_per_km)
        text, height = f"{length_km:g} km", painter.fontMetrics().height()
        right, bottom = surface.box.right() - 2, surface.box.bottom() - _MARGIN_PX
        write(painter, right, bottom - height, text, theme().muted, align=1)
        painter.setPen(colour_of(theme().muted))
        painter.drawLine(QLineF(right - length_km * px_per_km, bottom, right, bottom))
        width = max(length_km * px_per_km, laid_out(text, painter.font()).size().width())
        surface.taken.append(QRectF(right - width, bottom - height, width, height))

    sketch.strokes.append(paint)
