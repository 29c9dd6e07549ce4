"""The base of every plot: pyqtgraph's axes, zooming and panning around a `Sketch`."""

from collections.abc import Mapping
from functools import partial
from html import escape
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QImage, QMouseEvent, QPainter, QTransform
from PySide6.QtWidgets import QSizePolicy

from obspick.domain.time import display_time, to_ns
from obspick.gui.common.controls import small_font
from obspick.gui.common.theme import is_figure, theme
from obspick.gui.plotting.axes import DateAxis, LogAxis, NumberAxis
from obspick.gui.plotting.axes_box import AxesBox
from obspick.gui.plotting.sketch import Sketch, Surface, to_pixels

_CLICK_PX = 10
_LAYOUT_PASSES = 2
_UNDER_LABELS_PX = 5


class _SketchItem(pg.GraphicsObject):
    """Covers the view box, in its pixels."""

    def __init__(self, chart: "Chart") -> None:
        super().__init__(chart.view_box)
        self._chart = chart
        chart.view_box.sigResized.connect(lambda: self.prepareGeometryChange())
        chart.view_box.sigTransformChanged.connect(lambda: self.update())

    def boundingRect(self) -> QRectF:
        return self._chart.view_box.rect()

    def paint(self, painter: QPainter, *_: object) -> None:
        box = self._chart.view_box
        painter.setFont(self._chart.font())
        self._chart.sketch.paint(Surface(painter, box.childTransform(), box.rect(), []))


class Chart(pg.GraphicsView):
    """A subclass says what to `draw`. The wheel zooms, dragging pans, and a double click fits."""

    chosen = Signal(object)
    """The key of a clicked point."""

    def __init__(
        self,
        x_title: str = "",
        y_title: str = "",
        true_scale: bool = False,
        y_down: bool = False,
        dates: bool = False,
        log: tuple[bool, bool] = (False, False),
        axes: Mapping[str, pg.AxisItem] | None = None,
    ) -> None:
        """With `dates`, x is in seconds since 1970. A `log` axis is given the logarithms."""
        sides = zip(("bottom", "left"), log, strict=True)
        items: dict[str, pg.AxisItem] = {side: (LogAxis if is_log else NumberAxis)(side) for side, is_log in sides}
        items |= {"bottom": DateAxis("bottom")} if dates else {}
        super().__init__()
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.enableMouse(False)
        self.axes_box = AxesBox(items | dict(axes or {}))
        self.setCentralItem(self.axes_box)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumSize(120, 70)
        self.setFont(font := small_font(self, 8))
        self.sketch = Sketch()
        self.titles, self._dates = (x_title, y_title), dates
        self.view_box = self.axes_box.view_box
        self.view_box.disableAutoRange()
        self.view_box.setAspectLocked(true_scale)
        self.view_box.invertY(y_down)
        self.axes_box.grid.setContentsMargins(1, 4, 6, 1)
        for side in ("bottom", "left"):
            axis = self.getAxis(side)
            axis.setStyle(tickFont=font, tickLength=-3, maxTickLevel=1, maxTextLevel=1)
            axis.enableAutoSIPrefix(False)
        self._item = _SketchItem(self)
        self._styled: object = None
        # An axis that widens moves whatever is painted in the margins.
        self.view_box.sigResized.connect(lambda: self.viewport().update())
        self.is_fitted = True
        self.view_box.sigRangeChangedManually.connect(lambda: setattr(self, "is_fitted", False))
        self.view_box.sigResized.connect(lambda: self.fit() if self.is_fitted and true_scale else None)
        self.scene().sigMouseClicked.connect(self._clicked)

    def sizeHint(self) -> QSize:
        return QSize(300, 200)

    def getAxis(self, side: str) -> pg.AxisItem:
        return self.axes_box.axes[side]

    def showAxis(self, side: str, is_shown: bool = True) -> None:
        axis = self.getAxis(side)
        if is_shown:  # Unlike `setVisible`, these also give it room or take it away.
            axis.show()
        else:
            axis.hide()

    def hideAxis(self, side: str) -> None:
        self.showAxis(side, False)

    def setXLink(self, other: "Chart") -> None:
        self.view_box.setXLink(other.view_box)

    def draw(self, sketch: Sketch) -> None:
        raise NotImplementedError

    def redraw(self, fit: bool = False) -> None:
        self.sketch = Sketch()
        self.draw(self.sketch)
        if self._dates and (drawn := [x for x, _ in self.sketch.extent if len(x)]):
            first, last = (display_time(to_ns(end([end(x) for x in drawn])), 0)[:10] for end in (np.nanmin, np.nanmax))
            self.titles = (f"{first}, UTC" if first == last else f"{first} to {last}, UTC", self.titles[1])
        self._restyle()
        if fit:
            self.fit()
        self.viewport().update()

    def paint_now(self) -> None:
        self.viewport().repaint()

    def fit(self) -> None:
        self.is_fitted = True
        ranges = []
        for values in zip(*self.sketch.extent, strict=True):
            finite = (joined := np.concatenate(values))[np.isfinite(joined)]
            if len(finite):
                low, high = float(finite.min()), float(finite.max())
                margin = 0.08 * (high - low) or 0.5
                ranges.append((low - margin, high + margin))
        if len(ranges) == 2:
            self.view_box.setRange(xRange=ranges[0], yRange=ranges[1], padding=0)

    def settle(self, zoom: QRectF | None = None) -> None:
        """Lay it out at its present size now, without waiting for Qt. It then shows `zoom`, or else all that it has."""
        for _ in range(_LAYOUT_PASSES):
            self.redraw(fit=zoom is None)
            self.axes_box.grid.activate()
            if zoom is not None:
                self.view_box.setRange(zoom, padding=0)
            # An axis learns how wide its labels are only by painting them.
            scratch = QImage(1, 1, QImage.Format.Format_RGB32)
            with QPainter(scratch) as painter:
                for side in ("bottom", "left"):
                    self.getAxis(side).generateDrawSpecs(painter)
            self.axes_box.grid.activate()

    def shows(self, x: float, y: float) -> bool:
        return bool(self.view_box.viewRect().contains(QPointF(x, y)))

    def scene_transform(self) -> QTransform:
        """From data to this widget's pixels."""
        return self.view_box.childTransform() * self.view_box.sceneTransform()

    def position_of(self, x: float, y: float) -> QPointF:
        return self.scene_transform().map(QPointF(x, y))

    def key_at(self, position: QPointF) -> Any:
        best_px, best = float(_CLICK_PX), None
        for x, y, keys in self.sketch.targets:
            across, down = to_pixels(self.scene_transform(), x, y)
            distances = np.nan_to_num(np.hypot(across - position.x(), down - position.y()), nan=np.inf)
            if len(distances) and distances.min() < best_px:
                best_px, best = distances.min(), keys[int(distances.argmin())]
        return best

    def _clicked(self, click: Any) -> None:
        if click.button() == Qt.MouseButton.RightButton:
            self._ask_for_export()
        elif not click.double() and (key := self.key_at(click.scenePos())) is not None:
            self.chosen.emit(key)

    def _ask_for_export(self) -> None:
        holder = self.parentWidget()
        while holder is not None and not hasattr(holder, "export_panel"):
            holder = holder.parentWidget()
        if holder is not None:
            QTimer.singleShot(0, self, partial(holder.export_panel, self))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.fit()

    def _restyle(self) -> None:
        if self._styled == (theme(), self.titles, is_figure()):
            return
        self._styled = (theme(), self.titles, is_figure())
        ink = theme().ink if is_figure() else theme().muted
        self.setBackground(theme().paper)
        labels_px = self.fontMetrics().height() + (0 if self.titles[0] else _UNDER_LABELS_PX)
        self.getAxis("bottom").setStyle(autoExpandTextSpace=False, tickTextHeight=labels_px)
        for side, title in zip(("bottom", "left"), self.titles, strict=True):
            axis = self.getAxis(side)
            axis.setPen(pg.mkPen(ink, cosmetic=not is_figure()))
            axis.setTextPen(ink)
            axis.setLabel(escape(title) or None, color=ink, **{"font-size": "8pt"})

    def paint_figure(self, painter: QPainter) -> None:
        self.redraw()
        page = QRectF(self.viewport().rect())
        painter.fillRect(page, QColor(theme().paper))
        self.scene().prepareForPaint()
        self.scene().render(painter, page, page)
        QTimer.singleShot(0, self, self.redraw)  # Back to the screen's theme.
