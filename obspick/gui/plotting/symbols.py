"""Painting points and cells: as shapes in a figure, and as pixels where the screen has too many for that."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QImage, QPen, QPolygonF

from obspick.domain.geodesy import Floats
from obspick.gui.common.theme import faded, is_figure, theme
from obspick.gui.plotting.surface import Surface, within

SYMBOLS = {
    "triangle": [(0, -0.6), (0.58, 0.42), (-0.58, 0.42)],
    "square": [(-0.42, -0.42), (0.42, -0.42), (0.42, 0.42), (-0.42, 0.42)],
    "diamond": [(0, -0.6), (0.6, 0), (0, 0.6), (-0.6, 0)],
    "star": [
        ((0.7 - 0.4 * (i % 2)) * np.sin(i * np.pi / 5), -(0.7 - 0.4 * (i % 2)) * np.cos(i * np.pi / 5))
        for i in range(10)
    ],
}
_MANY_POINTS, _MANY_DISCS, _THRONG = 700, 1200, 20_000
_SPILL_PX = 20
"""A symbol this far outside the box may still reach into it."""
_SAME_PX = 0.5
_EDGE_OPACITY = 0.8
_SEAM_PX = 0.4
"""A cell runs on under its neighbours by this much, or a viewer would show the paper between them."""


def _in_view(surface: Surface, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats, np.ndarray]:
    across, down = surface.pixels(x, y)
    seen = within(surface.box.adjusted(-_SPILL_PX, -_SPILL_PX, _SPILL_PX, _SPILL_PX), across, down)
    return (across, down, seen) if seen.all() else (across[seen], down[seen], seen)


def _uncovered(across: Floats, down: Floats, sizes: Floats) -> np.ndarray:
    """Which to draw, in order: of those with one place and size, only the last can be seen."""
    places = np.rint(np.column_stack([across, down, sizes])[::-1] / _SAME_PX).astype(int)
    return np.sort(len(across) - 1 - np.unique(places @ (1 << 40, 1 << 20, 1), return_index=True)[1])


def paint_points(
    surface: Surface, x: ArrayLike, y: ArrayLike, colour: QColor, size: ArrayLike, symbol: str, filled: bool
) -> None:
    painter, (across, down, seen) = surface.painter, _in_view(surface, x, y)
    sizes = np.broadcast_to(size, seen.shape)[seen]
    surface.dots.append((across, down))
    if len(across) > _MANY_POINTS:
        if not is_figure():
            _paint_specks(surface, across, down, colour)
            return
        shown = _uncovered(across, down, sizes)
        across, down, sizes = across[shown], down[shown], sizes[shown]
    painter.setPen(Qt.PenStyle.NoPen if filled else QPen(colour, 1))
    painter.setBrush(QBrush(colour) if filled else Qt.BrushStyle.NoBrush)
    for left, top, width in zip(across.tolist(), down.tolist(), sizes.tolist(), strict=True):
        if symbol == "circle":
            painter.drawEllipse(QPointF(left, top), width / 2, width / 2)
        else:
            painter.drawPolygon(outline_of(symbol, width).translated(left, top))
    painter.setBrush(Qt.BrushStyle.NoBrush)


def _paint_specks(surface: Surface, across: Floats, down: Floats, colour: QColor) -> None:
    """One to a cell of two pixels."""
    left, top = float(across.min()), float(down.min())
    columns, rows = ((across - left) / 2).astype(int), ((down - top) / 2).astype(int)
    cells = np.zeros((rows.max() + 1, columns.max() + 1), np.uint32)
    cells[rows, columns] = colour.rgba()
    picture = QImage(cells.data, cells.shape[1], len(cells), QImage.Format.Format_ARGB32)
    surface.painter.drawImage(QRectF(left - 1, top - 1, 2 * cells.shape[1], 2 * cells.shape[0]), picture)


@lru_cache(maxsize=256)
def outline_of(symbol: str, width: float) -> QPolygonF:
    return QPolygonF([QPointF(across * width, down * width) for across, down in SYMBOLS[symbol]])


def paint_discs(surface: Surface, x: Floats, y: Floats, rgba: np.ndarray, size: ArrayLike) -> None:
    """Circles, each of its own colour, the later over the earlier."""
    painter, (across, down, seen) = surface.painter, _in_view(surface, x, y)
    rows = np.flatnonzero(seen)
    if len(rows) > _THRONG and not is_figure():
        tops = _tops(across, down)
        across, down, rows = across[tops], down[tops], rows[tops]
    sizes = np.broadcast_to(size, seen.shape)[rows]
    colours = np.ascontiguousarray(rgba, np.uint8).view(np.uint32).ravel()[rows]
    surface.dots.append((across, down))
    if len(across) > _MANY_DISCS and not is_figure():
        _stamp_discs(surface, across, down, colours, sizes)
        return
    shown = _uncovered(across, down, sizes)
    # An edge sets a circle off from its neighbours and the relief, but in a crowd the edges would hide the colours.
    edge_px = 0.4 if is_figure() else 0.7
    painter.setPen(
        QPen(faded(theme().ink, _EDGE_OPACITY), edge_px) if len(shown) <= 3 * _MANY_DISCS else Qt.PenStyle.NoPen
    )
    for left, top, width, colour in zip(
        *(each[shown].tolist() for each in (across, down, sizes, colours)), strict=True
    ):
        painter.setBrush(_brush(colour))
        painter.drawEllipse(QPointF(left, top), width / 2, width / 2)
    painter.setBrush(Qt.BrushStyle.NoBrush)


def _tops(across: Floats, down: Floats) -> np.ndarray:
    """The last in each cell of two pixels, in order. It all but hides the others."""
    columns, rows = (((px - px.min()) / 2).astype(np.int32) for px in (across, down))
    cells, order = rows * (columns.max() + 1) + columns, np.arange(len(across), dtype=np.int32)
    last = np.zeros(cells.max() + 1, np.int32)
    np.maximum.at(last, cells, order)
    return np.flatnonzero(last.take(cells) == order)


@lru_cache(maxsize=1024)
def _brush(rgba: int) -> QBrush:
    return QBrush(QColor(*np.array([rgba], np.uint32).view(np.uint8).tolist()))


def _stamp_discs(surface: Surface, across: Floats, down: Floats, colours: np.ndarray, sizes: Floats) -> None:
    """Each pixel takes the colour of the last circle that covers it."""
    diameters = np.rint(sizes).astype(int)
    margin = diameters.max() // 2 + 1
    left, top = int(across.min()) - margin - 1, int(down.min()) - margin - 1
    width, height = int(across.max()) - left + margin + 1, int(down.max()) - top + margin + 1
    centres = (down - top).astype(int) * width + (across - left).astype(int)
    last = np.zeros(width * height, np.int32)
    for diameter in np.flatnonzero(np.bincount(diameters)):
        own = np.flatnonzero(diameters == diameter).astype(np.int32)
        steps = np.arange(diameter) - (diameter - 1) / 2
        rows, columns = np.argwhere(np.hypot(steps[:, None], steps) <= diameter / 2).T - diameter // 2
        np.maximum.at(last, (centres[own, None] + rows * width + columns).ravel(), np.repeat(own + 1, len(rows)))
    pixels = np.pad(colours, (1, 0)).take(last)
    if len(across) <= _THRONG:  # An edge goes round each clump, or a lone pale event would be lost on the relief.
        is_covered = last > 0
        is_beside = np.logical_or.reduce([np.roll(is_covered, step) for step in (1, -1, width, -width)])
        pixels[is_beside & ~is_covered] = np.array(faded(theme().ink, 0.4).getRgb(), np.uint8).view(np.uint32)[0]
    surface.painter.drawImage(left, top, QImage(pixels.data, width, height, QImage.Format.Format_RGBA8888))


def paint_cells(surface: Surface, rgba: np.ndarray, x_range: tuple[float, float], y_range: tuple[float, float]) -> None:
    """A grid as rectangles, one for each run of a colour along a row."""
    colours = np.ascontiguousarray(rgba, np.uint8).view(np.uint32)[..., 0]
    across, down = surface.pixels(np.linspace(*x_range, colours.shape[1] + 1), np.linspace(*y_range, len(colours) + 1))
    for row in np.argsort(down[:-1]):
        top, bottom = sorted(down[row : row + 2].tolist())
        starts = np.flatnonzero(np.append(True, colours[row, 1:] != colours[row, :-1]))
        for start, end in zip(starts, [*starts[1:], colours.shape[1]], strict=True):
            box = QRectF(QPointF(across[start], top), QPointF(across[end] + _SEAM_PX, bottom + _SEAM_PX))
            if rgba[row, start, 3] and box.intersects(surface.box):
                surface.painter.fillRect(box, _brush(int(colours[row, start])))
