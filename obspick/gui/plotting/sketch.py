"""What a chart shows, as a list of strokes in data coordinates that one item paints.

A pyqtgraph item for each curve and label would take longer to rebuild than a location takes to compute.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QImage, QPainter, QPainterPath, QPen

from obspick.domain.geodesy import Floats
from obspick.gui.common.theme import faded, theme
from obspick.gui.plotting.lettering import laid_out, write
from obspick.gui.plotting.scales import Scale, SizeKey
from obspick.gui.plotting.surface import Surface as Surface
from obspick.gui.plotting.surface import to_pixels as to_pixels
from obspick.gui.plotting.symbols import paint_points

Colour = str | QColor

_KEY_INDENT_PX, _KEY_SWATCH_PX = 4, 20


class Sketch:
    def __init__(self) -> None:
        self.strokes: list[Callable[[Surface], None]] = []
        self.labels: list[Callable[[Surface], None]] = []
        """Painted after all the strokes, so that they can keep clear of them."""
        self.targets: list[tuple[Floats, Floats, Sequence[Any] | np.ndarray]] = []
        """Points that can be clicked, and what each stands for."""
        self.extent: list[tuple[Floats, Floats]] = []
        """What a fitted view must hold."""
        self.numbers: list[dict[str, Any]] = []
        """What it shows, as tables of named columns."""
        self.key: list[tuple[str, Colour]] = []
        self.has_key_inside = True
        """False if the chart paints the key elsewhere."""
        self.caption: list[str] = []
        """Lines along the foot."""
        self.heading = ""
        """Above the axes. This and the next four are painted by a `Plot`, in its margins."""
        self.scales: list[Scale] = []
        """Each gets a colour bar."""
        self.symbol_key: list[tuple[str, str]] = []
        """What each kind of symbol, drawn in ink, stands for: its text and its name."""
        self.size_key: SizeKey | None = None
        self.notes: list[str | Callable[[QRectF], str]] = []
        """Sentences, wrapped to fit. A function is given the part of the data in view, whenever that changes."""
        self.sheet_notes: list[str] = []
        """Of all the plots on a `Sheet` together."""
        self.message = ""
        """Shown in the middle, to say what an empty chart needs."""

    def include(self, x: ArrayLike, y: ArrayLike) -> None:
        across, up = np.broadcast_arrays(np.asarray(x, float).ravel(), np.asarray(y, float).ravel())
        self.extent.append((across, up))

    def line(
        self,
        x: ArrayLike,
        y: ArrayLike,
        colour: Colour,
        width: float = 1,
        dashed: bool = False,
        fit: bool = True,
    ) -> None:
        """A NaN breaks it."""

        def paint(surface: Surface) -> None:
            pen = QPen(QColor(colour), width)
            if dashed:  # The pattern is in widths, and a thin line's dashes would run together.
                pen.setDashPattern([4 / min(width, 1), 2 / min(width, 1) ** 2])
            surface.painter.strokePath(pg.arrayToQPath(*surface.pixels(x, y), connect="finite"), pen)

        self.strokes.append(paint)
        if fit:
            self.include(x, y)

    def area(self, outlines: Sequence[Floats], fill: Colour, edge: Colour | None = None) -> None:
        """Closed outlines of (x, y) rows; one inside another is a hole."""

        def paint(surface: Surface) -> None:
            path = QPainterPath()
            for outline in outlines:
                path.addPath(pg.arrayToQPath(*surface.pixels(outline[:, 0], outline[:, 1]), finiteCheck=False))
            surface.painter.fillPath(path, QColor(fill))
            if edge:
                surface.painter.strokePath(path, QPen(QColor(edge), 1))

        self.strokes.append(paint)

    def rule(self, colour: Colour, x: float | None = None, y: float | None = None, dashed: bool = False) -> None:
        """Right across the chart, at an x or a y."""

        def paint(surface: Surface) -> None:
            (across,), (down,) = surface.pixels(x or 0, y or 0)
            box = surface.box
            surface.painter.setPen(QPen(QColor(colour), 1, Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine))
            surface.painter.drawLine(
                QLineF(box.left(), down, box.right(), down)
                if x is None
                else QLineF(across, box.top(), across, box.bottom())
            )

        self.strokes.append(paint)

    def band(self, colour: Colour, low: float, high: float, upright: bool = False) -> None:
        """Between two y values, or two x values if `upright`."""

        def paint(surface: Surface) -> None:
            (left, right), (first, second) = surface.pixels([low, high], [low, high])
            box = surface.box
            corners = (left, box.top(), right, box.bottom()) if upright else (box.left(), first, box.right(), second)
            surface.painter.fillRect(QRectF(QPointF(*corners[:2]), QPointF(*corners[2:])).normalized(), QColor(colour))

        self.strokes.append(paint)

    def points(
        self,
        x: ArrayLike,
        y: ArrayLike,
        colour: Colour,
        size: ArrayLike = 7,
        symbol: str = "circle",
        filled: bool = True,
        keys: Sequence[Any] | np.ndarray | None = None,
        fit: bool = True,
    ) -> None:
        """With `keys`, one for each, they can be clicked."""
        self.strokes.append(lambda surface: paint_points(surface, x, y, QColor(colour), size, symbol, filled))
        if keys is not None:
            self.targets.append((np.asarray(x, float).ravel(), np.asarray(y, float).ravel(), keys))
        if fit:
            self.include(x, y)

    def label(self, x: float, y: float, text: str, colour: Colour, gap: float = 6, above: bool = False) -> None:
        """Beside a point, on whichever side is free, or only `above` it. It is left off if none is."""

        def paint(surface: Surface) -> None:
            (across,), (down,) = surface.pixels(x, y)
            metrics = surface.painter.fontMetrics()
            width, height = metrics.horizontalAdvance(text), metrics.ascent()
            offsets = (
                (gap, -height / 2),
                (-gap - width, -height / 2),
                (-width / 2, -gap - height),
                (-width / 2, gap),
            )
            for right, below in offsets[2:3] if above else offsets:
                box = QRectF(across + right, down + below, width, height)
                if surface.box.contains(box) and not any(box.intersects(other) for other in surface.taken):
                    surface.taken.append(box)
                    surface.painter.setPen(QColor(colour))
                    surface.painter.drawText(QPointF(box.left(), box.bottom() - 1), text)
                    return

        self.strokes.append(paint)

    def letter(self, x: float, y: float, text: str, colour: str) -> None:
        """Centred on a point."""

        def paint(surface: Surface) -> None:
            (across,), (down,) = surface.pixels(x, y)
            write(surface.painter, across, down - surface.painter.fontMetrics().height() / 2, text, colour, 0.5)

        self.strokes.append(paint)

    def image(
        self, rgba: np.ndarray, x_range: tuple[float, float], y_range: tuple[float, float], smooth: bool = False
    ) -> None:
        """Bytes by row, column and colour, with the first row at the least y."""
        pixels = np.ascontiguousarray(rgba, np.uint8)
        picture = QImage(pixels.data, pixels.shape[1], pixels.shape[0], QImage.Format.Format_RGBA8888).copy()
        box = QRectF(QPointF(x_range[0], y_range[0]), QPointF(x_range[1], y_range[1]))

        def paint(surface: Surface) -> None:
            surface.painter.save()
            surface.painter.setTransform(surface.transform, combine=True)
            if smooth:
                surface.painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            surface.painter.drawImage(box, picture)
            surface.painter.restore()

        self.strokes.append(paint)

    def paint(self, surface: Surface) -> None:
        painter = surface.painter
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setClipRect(surface.box, Qt.ClipOperation.IntersectClip)
        for stroke in (*self.strokes, *self.labels):
            stroke(surface)
        if self.has_key_inside:
            paint_key(painter, self.key, surface.box)
        metrics, middle = painter.fontMetrics(), surface.box.center().x()
        for row, line in enumerate(reversed(self.caption), 1):
            top, width = surface.box.bottom() - row * metrics.height() - 1, metrics.horizontalAdvance(line)
            painter.fillRect(QRectF(middle - width / 2, top, width, metrics.height()), faded(theme().paper, 0.8))
            write(painter, middle, top, line, theme().ink, 0.5)
        if self.message:
            painter.setPen(QColor(theme().muted))
            flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
            painter.drawText(surface.box.adjusted(10, 0, -10, 0), flags, self.message)


def key_layout(key: Sequence[tuple[str, Colour]], font: QFont, width: float) -> list[tuple[float, int, float]]:
    """For each entry: how far in it starts, its line and its width."""
    places, x, line = [], float(_KEY_INDENT_PX), 0
    for text, _ in key:
        own_width = laid_out(text, font).size().width() + _KEY_SWATCH_PX
        if x > _KEY_INDENT_PX and x + own_width > width:
            x, line = _KEY_INDENT_PX, line + 1
        places.append((x, line, own_width))
        x += own_width
    return places


def paint_key(painter: QPainter, key: Sequence[tuple[str, Colour]], box: QRectF) -> None:
    height = painter.fontMetrics().height()
    for (text, colour), (indent, line, width) in zip(key, key_layout(key, painter.font(), box.width()), strict=True):
        x, y = box.left() + indent, box.top() + 2 + line * height
        painter.fillRect(QRectF(x, y, width, height), faded(theme().paper, 0.8))
        painter.fillRect(QRectF(x + 1, y + height / 2 - 4, 9, 9), QColor(colour))
        write(painter, x + 13, y, text, theme().muted)
