"""A chart in km east and north whose edges are marked in degrees, with a scale bar and its key above it."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QRectF
from PySide6.QtGui import QPainter

from obspick.domain.geodesy import LocalFrame
from obspick.gui.common.theme import theme
from obspick.gui.plotting.chart import Chart
from obspick.gui.plotting.lettering import colour_of, laid_out, write
from obspick.gui.plotting.map_marks import degrees_text, paint_border, paint_polar_graticule, paint_scale_bar
from obspick.gui.plotting.plots import Plot
from obspick.gui.plotting.sketch import Sketch, Surface, key_layout, paint_key
from obspick.gui.traces.axes import round_step, ticks

_PX_PER_TICK = {"bottom": 70, "left": 32}
_MOST_TICKS, _OVERHANG_PX = 9, 24
_EDGE_SAMPLES = 33
_SCALE_BAR_PX = 45
_MARGIN_PX = 4


class _DegreeAxis(pg.AxisItem):
    """Marks where meridians cross the bottom edge, or parallels the left one."""

    def __init__(self, side: str) -> None:
        super().__init__(side)
        self.setStyle(hideOverlappingLabels=35)  # By so many pixels a label may overhang the axis's end.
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
        room_px = max(_PX_PER_TICK[self.orientation], size / _MOST_TICKS)
        least = float(np.ptp(degrees)) * room_px / max(size, 1)
        decade = 10.0 ** math.floor(math.log10(least))
        # The last label needs room to its right.
        spare = (self.orientation == "bottom") * _OVERHANG_PX / max(size, 1) * float(np.ptp(degrees))
        # One label alone gives no scale, so a short edge may take a less round step.
        for step in (round_step(least), decade * math.ceil(least / decade), decade * math.ceil(0.85 * least / decade)):
            marked = np.array(ticks(degrees[0], degrees[-1] - spare, step))
            if len(marked) > 1:
                break
        texts = [degrees_text(angle, step, letters) for angle in marked.tolist()]
        self._texts = dict(zip(np.interp(marked, degrees, along_km).tolist(), texts, strict=True))
        return [(1.0, list(self._texts))]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [self._texts[value] for value in values]


class _KeyStrip(pg.GraphicsObject):
    def __init__(self, chart: "MapChart") -> None:
        super().__init__(chart.axes_box)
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
        if self._key_strip is None or self.closed:
            return
        places = key_layout(self.sketch.key, self.font(), self.width())
        box = QRectF(
            0, 0, self.width(), (places[-1][1] + 1 if places else 1) * self.fontMetrics().height() + _MARGIN_PX
        )
        if box != self._key_strip.box:
            self._key_strip.prepareGeometryChange()
            self._key_strip.box = box
            self.axes_box.grid.setContentsMargins(1, box.height(), 6, 1)


class MapPlot(Plot):
    """A `Plot` at true scale with latitude and longitude on its edges, a scale bar, and its key and caption below.

    `draw` works in km east and north in the frame that `frame` gives, which is asked for after each drawing.
    """

    def __init__(self, draw: Callable[[Sketch], None], frame: Callable[[], LocalFrame]) -> None:
        self._axes = {side: _DegreeAxis(side) for side in _PX_PER_TICK}
        self._frame, self._drawn_in = frame, LocalFrame(0, 0)
        super().__init__(draw, true_scale=True, axes=self._axes)

    def draw(self, sketch: Sketch) -> None:
        super().draw(sketch)
        if (frame := self._frame()) != self._drawn_in:
            self.zoom_to_degrees(self.zoom_in_degrees())
        for axis in self._axes.values():
            axis.frame, axis.picture = frame, None
            axis.setStyle(showValues=bool(sketch.strokes))
        if sketch.strokes:
            sketch.labels[:0] = [paint_border, paint_scale_bar, partial(paint_polar_graticule, frame)]
        sketch.has_key_inside = False
        sketch.notes[:0], sketch.caption = sketch.caption, []

    def zoom_in_degrees(self) -> list[float]:
        """The latitude and longitude of its middle, and its width and height in km. Empty for a fitted view."""
        if self.zoom is None:
            return []
        latitude, longitude = self._drawn_in.to_degrees(self.zoom.center().x(), self.zoom.center().y())
        return [float(latitude), float(longitude), self.zoom.width(), self.zoom.height()]

    def zoom_to_degrees(self, zoom: Sequence[float]) -> None:
        self._drawn_in = self._frame()
        if not zoom:
            self.fit()
            return
        latitude, longitude, width_km, height_km = zoom
        east, north = map(float, self._drawn_in.to_km(latitude, longitude))
        self.zoom_to(QRectF(east - width_km / 2, north - height_km / 2, width_km, height_km))


def draw_scale_bar(sketch: Sketch) -> None:
    """In the lower right corner. Draw it before any names, which then avoid it."""

    def paint(surface: Surface) -> None:
        painter, px_per_km = surface.painter, abs(surface.transform.m11())
        length_km = round_step(_SCALE_BAR_PX / 2 / px_per_km)
        text, height = f"{length_km:g} km", painter.fontMetrics().height()
        right, bottom = surface.box.right() - 2, surface.box.bottom() - _MARGIN_PX
        write(painter, right, bottom - height, text, theme().muted, align=1)
        painter.setPen(colour_of(theme().muted))
        painter.drawLine(QLineF(right - length_km * px_per_km, bottom, right, bottom))
        width = max(length_km * px_per_km, laid_out(text, painter.font()).size().width())
        surface.taken.append(QRectF(right - width, bottom - height, width, height))

    sketch.strokes.append(paint)
