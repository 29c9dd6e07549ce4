"""Charts that a function draws, with a lasso, a colour scale and the numbers behind them."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import SIGNAL, QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPen
from PySide6.QtWidgets import QWidget

from obspick.domain.geodesy import Floats
from obspick.domain.polygons import enclosed
from obspick.gui.common.theme import faded, is_figure, theme
from obspick.gui.plotting.chart import Chart
from obspick.gui.plotting.legend import Legend
from obspick.gui.plotting.scales import Scale
from obspick.gui.plotting.scales import colour_scale as colour_scale
from obspick.gui.plotting.scales import shade as shade
from obspick.gui.plotting.scales import shades as shades
from obspick.gui.plotting.sketch import Sketch, Surface
from obspick.gui.plotting.symbols import paint_cells, paint_discs

_LASSO_STEP_PX = 6
_RADIUS_95 = 2.448
_TURN = np.append(np.linspace(0, 2 * np.pi, 25), np.nan)


def shaded_points(
    sketch: Sketch,
    x: Floats,
    y: Floats,
    values: Floats,
    scale: Scale | Callable[[float], str],
    size: ArrayLike = 6,
    bar: bool = True,
) -> None:
    """Circles coloured by value, and a colour bar below the axes. What has no value is grey. Later ones lie on top.

    Give plots that are compared one `Scale.spanning(all their values, "depth, km")`. In place of a scale, a function
    that writes a value gives one that spans these values alone. They do not count towards the fitted view.
    """
    if not isinstance(scale, Scale):
        scale = Scale.spanning(values, "")._replace(text=scale)
    rgba = scale.colours(values)
    rgba[np.flatnonzero(np.isnan(values))] = faded(theme().muted, 0.6).getRgb()
    sketch.strokes.append(lambda surface: paint_discs(surface, x, y, rgba, size))
    if bar and np.isfinite(values).any():
        sketch.scales.append(scale)


def shaded_cells(
    sketch: Sketch, values: Floats, x_km: tuple[float, float], y_km: tuple[float, float], scale: Scale
) -> None:
    """A grid by row and column, from the least y and x, between these outer edges, and a colour bar. NaN is blank."""
    if is_figure():
        sketch.strokes.append(lambda surface: paint_cells(surface, scale.colours(values), x_km, y_km))
    else:
        sketch.image(scale.colours(values), x_km, y_km)
    sketch.include(x_km, y_km)
    below, above = bool((values < scale.low).any()), bool((values > scale.high).any())
    sketch.scales.append(scale._replace(open_ends=(below, above)))


def heat(
    sketch: Sketch,
    values: Floats,
    x_km: tuple[float, float],
    y_km: tuple[float, float],
    low: float,
    high: float,
    unit: str,
    blank_share: float = 0.1,
) -> None:
    """`shaded_cells` on a logarithmic scale, with their numbers. What is below `blank_share` of `low` is blank."""
    shown = np.where(values >= blank_share * low, values, np.nan)
    shaded_cells(sketch, shown, x_km, y_km, Scale(low, high, unit, is_log=True))
    east, north = np.meshgrid(
        *(np.linspace(*r, 2 * n + 1)[1::2] for r, n in zip((x_km, y_km), values.shape[::-1], strict=True))
    )
    sketch.numbers.append({"east_km": east.ravel(), "north_km": north.ravel(), unit: values.ravel()})


def xy(rows: Floats) -> tuple[Floats, Floats]:
    return rows[:, 0], rows[:, 1]


def segments(x0: ArrayLike, y0: ArrayLike, x1: ArrayLike, y1: ArrayLike) -> tuple[Floats, Floats]:
    """Separate strokes as one line with breaks."""
    x0, y0, x1, y1, gap = np.broadcast_arrays(x0, y0, x1, y1, np.nan)
    return np.stack([x0, x1, gap], -1).ravel(), np.stack([y0, y1, gap], -1).ravel()


def steps(edges: Floats, heights: ArrayLike) -> tuple[Floats, Floats]:
    """The outline of a histogram."""
    return np.repeat(edges, 2), np.pad(np.repeat(np.asarray(heights, float), 2), 1)


def ellipses(x: Floats, y: Floats, covariances: Floats) -> tuple[Floats, Floats]:
    """The 95% outlines of 2 × 2 covariances, as one line with breaks."""
    known = np.isfinite(covariances).all(axis=(1, 2))
    variances, axes = np.linalg.eigh(covariances[known])
    outlines = _RADIUS_95 * (axes * np.sqrt(np.maximum(variances, 0))[:, None]) @ [np.cos(_TURN), np.sin(_TURN)]
    return (x[known, None] + outlines[:, 0]).ravel(), (y[known, None] + outlines[:, 1]).ravel()


class Printed(NamedTuple):
    """The words that a plot had in a figure."""

    heading: str
    notes: list[str]
    sheet_notes: list[str]


class Plot(Chart):
    """Shift and a drag is a lasso. Ctrl and a drag is a straight line, for plots that have a use for one."""

    lassoed = Signal(object)
    """The keys of the points inside."""
    ruled = Signal(object)
    """The line's two ends."""
    zoomed = Signal()
    """By the analyst, or fitted again by a double click."""

    def __init__(self, draw: Callable[[Sketch], None], x_title: str = "", y_title: str = "", **options: Any) -> None:
        self.legend: Legend | None = None
        self.zoom: QRectF | None = None
        """What the analyst chose to see, or None if the view is fitted. It stays in view at any size."""
        self.after_drawing: Callable[[Sketch], None] = lambda _: None
        self.after_laying_out: Callable[[], None] = lambda: None
        self.printed: Printed | None = None
        """None if it was not in the last figure of its page."""
        super().__init__(x_title, y_title, **options)
        self.legend = legend = Legend(self)
        self.view_box.sigRangeChanged.connect(lambda: legend.lay_out(may_shrink=False))
        # Left until the next paint, the new transform would ask for another.
        self.view_box.sigRangeChanged.connect(lambda: self.view_box.updateMatrix())
        self.view_box.sigRangeChangedManually.connect(self._keep_zoom)
        self.view_box.sigResized.connect(lambda: self.zoom and self.zoom_to(self.zoom))
        self._draw = draw
        self._path: list[tuple[float, float]] = []
        self._straight = False
        self._last = QPointF()
        self._pointer: QPointF | None = None

    @property
    def pointed_x(self) -> float | None:
        """None if the cursor is elsewhere. pyqtgraph's own signal drops quick moves."""
        return (
            None if self._pointer is None or not self.isVisible() else self.view_box.mapSceneToView(self._pointer).x()
        )

    def draw(self, sketch: Sketch) -> None:
        self._draw(sketch)

    def redraw(self, fit: bool = False) -> None:
        super().redraw()
        self.after_drawing(self.sketch)
        if self.legend:
            self.legend.lay_out()
        if fit:  # Only now is it known how much room the legend leaves.
            self.fit()
        self.after_laying_out()

    def fit(self) -> None:
        self.zoom = None
        super().fit()

    def paint_figure(self, painter: QPainter) -> None:
        super().paint_figure(painter)
        sketch, notes = self.sketch, self.legend.notes if self.legend else []
        self.printed = Printed(sketch.heading, notes, [note for note in sketch.sheet_notes if note])

    def _keep_zoom(self) -> None:
        self.zoom = self.view_box.viewRect()
        self.zoomed.emit()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        super().mouseDoubleClickEvent(event)
        self.zoomed.emit()

    def zoom_to(self, zoom: QRectF | None) -> None:
        """None fits the view."""
        if zoom is None:
            self.fit()
        else:
            self.zoom, self.is_fitted = zoom, False
            self.view_box.setRange(zoom, padding=0)

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        if self.legend and not self.closed:  # Closing deletes the items, and then resizes.
            self.legend.lay_out()

    def refresh(self, fit: bool = False) -> None:
        """A view that the analyst has moved stays where it is."""
        self.redraw(fit or self.is_fitted)

    def leaveEvent(self, event: QEvent) -> None:
        self._pointer = None
        super().leaveEvent(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        keys = Qt.KeyboardModifier
        self._straight = bool(event.modifiers() & keys.ControlModifier and self.receivers(SIGNAL("ruled(PyObject)")))
        if not (self._straight or event.modifiers() & keys.ShiftModifier):
            super().mousePressEvent(event)
            return
        self._extend(event.position())
        self.sketch.strokes.append(self._paint_path)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._pointer = event.position()
        if not self._path:
            super().mouseMoveEvent(event)
        elif (event.position() - self._last).manhattanLength() > _LASSO_STEP_PX:
            self._extend(event.position())

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if not self._path:
            super().mouseReleaseEvent(event)
            return
        self._extend(event.position())
        path, self._path = self._path, []
        if not self._straight:
            found = [np.asarray(keys)[enclosed(np.array(path), x, y)] for x, y, keys in self.sketch.targets]
            self.lassoed.emit(np.unique(np.concatenate(found or [np.empty(0, int)])))
        elif path[0] != path[-1]:
            self.ruled.emit(path)

    def _extend(self, position: QPointF) -> None:
        point, self._last = self.scene_transform().inverted()[0].map(position), position
        self._path = [*self._path[: 1 if self._straight else None], (point.x(), point.y())]
        self.viewport().update()

    def _paint_path(self, surface: Surface) -> None:
        if self._path:
            outline = pg.arrayToQPath(*surface.pixels(*np.array([*self._path, self._path[0]]).T))
            surface.painter.strokePath(outline, QPen(QColor(theme().accent), 1, Qt.PenStyle.DashLine))


def plots_in(view: QWidget) -> list[Plot]:
    return [view] if isinstance(view, Plot) else view.findChildren(Plot)
