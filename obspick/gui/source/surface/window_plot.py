"""A plot of a record, whose window can be dragged by either edge."""

from collections.abc import Callable

from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QMouseEvent

from obspick.gui.plotting.plots import Plot
from obspick.gui.plotting.sketch import Sketch

_GRIP_PX = 7


class WindowPlot(Plot):
    dragged = Signal(float, float)
    """The new edges, once the button is released."""

    def __init__(self, draw: Callable[[Sketch], None], x_title: str, y_title: str) -> None:
        self.edges: list[float] = []
        """Whoever draws sets these, unless one is `held`, and draws the window from them."""
        self.held: int | None = None
        self._edges_before: list[float] = []
        super().__init__(draw, x_title, y_title)
        self.view_box.setMouseEnabled(y=False)

    def _edge_near(self, position: QPointF) -> int | None:
        gaps_px = [abs(self.position_of(edge, 0).x() - position.x()) for edge in self.edges]
        return gaps_px.index(min(gaps_px)) if gaps_px and min(gaps_px) <= _GRIP_PX else None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.held, self._edges_before = self._edge_near(event.position()), list(self.edges)
        if self.held is None:
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.held is None:
            is_on_edge = self._edge_near(event.position()) is not None
            self.viewport().setCursor(Qt.CursorShape.SizeHorCursor if is_on_edge else Qt.CursorShape.ArrowCursor)
            super().mouseMoveEvent(event)
        else:
            self.edges[self.held] = self.view_box.mapSceneToView(event.position()).x()
            self.redraw()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self.held is None:
            super().mouseReleaseEvent(event)
            return
        self.held = None
        if self.edges != self._edges_before:
            self.dragged.emit(*self.edges)
        self.redraw()
