"""What a stroke paints on."""

from dataclasses import dataclass, field

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter, QPainterPath, QTransform

from obspick.domain.geodesy import Floats

_FAR_PX = 2e4
_CELL_PX = 4
"""Of the grid on which symbols are counted."""


@dataclass(frozen=True)
class Surface:
    """A painter in pixels, and the way there from data."""

    painter: QPainter
    transform: QTransform
    box: QRectF
    taken: list[QRectF]
    """Where labels already are."""
    dots: list[tuple[Floats, Floats]] = field(default_factory=list)
    """The pixels of what labels should not cover."""
    stations: list[QRectF] = field(default_factory=list)
    """Symbols that not even a line's letters may cover."""

    def pixels(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        return to_pixels(self.transform, x, y)

    @property
    def view(self) -> QRectF:
        """In data."""
        return self.transform.inverted()[0].mapRect(self.box)

    def path(self, x: Floats, y: Floats, joined: np.ndarray) -> QPainterPath:
        """Of a long line, only the stretches in view. `joined` says which points lead on to the next."""
        view, wanted = self.view, joined[:-1].copy()
        for beyond in (x < view.left(), x > view.right(), y < view.top(), y > view.bottom()):
            wanted &= ~(beyond[:-1] & beyond[1:])
        if not wanted.any():
            return QPainterPath()
        leads_on = np.append(wanted, False)
        kept = leads_on | np.roll(leads_on, 1)
        return pg.arrayToQPath(*self.pixels(x[kept], y[kept]), connect=leads_on[kept], finiteCheck=False)

    def dots_under(self, boxes: Floats) -> np.ndarray:
        """How many of `dots` lie in or just beside each box: left, top, right and bottom along the last axis."""
        columns, rows = int(self.box.right() // _CELL_PX) + 1, int(self.box.bottom() // _CELL_PX) + 1
        cells = [np.empty(0, int)]
        for across, down in self.dots:
            seen = within(self.box, across, down)
            cells.append(
                (down[seen] / _CELL_PX + 1).astype(int) * (columns + 1) + (across[seen] / _CELL_PX + 1).astype(int)
            )
        # A first row and column of zeros, and then the sums of all that lies above and to the left.
        sums = np.bincount(np.concatenate(cells), minlength=(rows + 1) * (columns + 1)).reshape(rows + 1, -1)
        sums.cumsum(axis=1, out=sums).cumsum(axis=0, out=sums)
        edges = np.clip((boxes / _CELL_PX + (-0.4, -0.4, 1.4, 1.4)).astype(int), 0, (columns, rows) * 2)
        left, top, right, bottom = np.moveaxis(edges, -1, 0)
        return sums[bottom, right] - sums[top, right] - sums[bottom, left] + sums[top, left]


def to_pixels(transform: QTransform, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
    across = np.asarray(x, float).ravel() * transform.m11() + transform.dx()
    down = np.asarray(y, float).ravel() * transform.m22() + transform.dy()
    return np.clip(across, -_FAR_PX, _FAR_PX), np.clip(down, -_FAR_PX, _FAR_PX)


def within(box: QRectF, x: Floats, y: Floats) -> np.ndarray:
    return (x >= box.left()) & (x <= box.right()) & (y >= box.top()) & (y <= box.bottom())
