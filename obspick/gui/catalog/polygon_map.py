"""A map on which a polygon can be drawn, corner by corner."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPen, QPolygonF

from obspick.domain.geodesy import LocalFrame
from obspick.gui.common.theme import is_figure, theme
from obspick.gui.plotting.map_chart import MapPlot
from obspick.gui.plotting.sketch import Sketch
from obspick.gui.plotting.surface import Surface

_SAME_CORNER_PX = 6
_LEAST_CORNERS = 3
_HINT = ("Click each corner, and double click the last.", "A right click cancels.")


class PolygonMap(MapPlot):
    polygon_ended = Signal(object)
    """Its corners' latitudes and longitudes, or none if it was given up."""

    def __init__(self, draw: Callable[[Sketch], None], frame: Callable[[], LocalFrame]) -> None:
        self._corners: list[tuple[float, float]] | None = None
        """In degrees, while one is being drawn."""
        super().__init__(draw, frame)

    def take_polygon(self, is_wanted: bool) -> None:
        self._corners = [] if is_wanted else None
        self.viewport().setCursor(Qt.CursorShape.CrossCursor if is_wanted else Qt.CursorShape.ArrowCursor)
        self.redraw()

    def draw(self, sketch: Sketch) -> None:
        super().draw(sketch)
        if self._corners is not None and not is_figure():
            sketch.labels.append(self._paint_corners)
            sketch.caption = list(_HINT)

    def _positions(self) -> list[QPointF]:
        return [self.position_of(*map(float, self._frame().to_km(*corner))) for corner in self._corners or ()]

    def _paint_corners(self, surface: Surface) -> None:
        corners = [position - self.view_box.scenePos() for position in self._positions()]
        pointer = [self._pointer - self.view_box.scenePos()] if self._pointer else []
        surface.painter.setPen(QPen(QColor(theme().accent), 1.5))
        surface.painter.drawPolygon(QPolygonF(corners + pointer))
        for corner in corners:
            surface.painter.drawEllipse(corner, 2.5, 2.5)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._corners is None:
            super().mousePressEvent(event)
            return
        is_near = [(at - event.position()).manhattanLength() <= _SAME_CORNER_PX for at in self._positions()]
        if event.button() == Qt.MouseButton.RightButton:
            self._end([])
        elif len(is_near) >= _LEAST_CORNERS and is_near[0]:
            self._end(self._corners)
        elif not any(is_near[-1:]):
            point = self.scene_transform().inverted()[0].map(event.position())
            latitude, longitude = np.round(self._frame().to_degrees(point.x(), point.y()), 6).tolist()
            self._corners.append((latitude, longitude))
            self.viewport().update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        if self._corners:
            self.viewport().update()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self._corners is None:
            super().mouseDoubleClickEvent(event)
            return
        self.mousePressEvent(event)
        if self._corners and len(self._corners) >= _LEAST_CORNERS:
            self._end(self._corners)

    def _end(self, corners: list[tuple[float, float]]) -> None:
        self.take_polygon(False)
        self.polygon_ended.emit(tuple(corners))
