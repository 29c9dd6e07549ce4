"""Names beside symbols, placed so that they cover no symbol and no other name."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QRectF

from obspick.gui.plotting.lettering import laid_out, write
from obspick.gui.plotting.sketch import Sketch, Surface

_GAP_PX = 2
_SIDES = np.array([(1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (-1, -1), (1, 1), (-1, 1)])
"""Where a name may go, the best first: right, left, above, below, and the corners."""


class Name(NamedTuple):
    symbol: int
    """Which of the symbols it belongs to."""
    text: str
    colour: str


def name_symbols(sketch: Sketch, x: ArrayLike, y: ArrayLike, size_px: ArrayLike, names: Sequence[Name]) -> None:
    """Give every symbol that is to stay clear, named or not. Earlier names choose first, and some may find no room."""

    def paint(surface: Surface) -> None:
        painter, (across, down) = surface.painter, surface.pixels(x, y)
        symbols = np.column_stack([across, down, np.broadcast_to(size_px, across.shape) / 2]).round()
        font, metrics = painter.font(), painter.fontMetrics()
        wanted = tuple((name.symbol, laid_out(name.text, font).size().width()) for name in names)
        taken = tuple(box.getCoords() for box in surface.taken)
        height = metrics.ascent()
        corners = _placed(symbols.tobytes(), wanted, height, taken, surface.box.getCoords())
        for name, (_, width), corner in zip(names, wanted, corners, strict=True):
            if corner:
                surface.taken.append(QRectF(*corner, width, height))
                write(painter, corner[0], corner[1] - metrics.descent() / 2, name.text, name.colour)

    if names:
        sketch.strokes.append(paint)


@lru_cache(maxsize=8)  # Most redraws move no symbol by a whole pixel.
def _placed(
    symbols: bytes, wanted: tuple[tuple[int, float], ...], height: float, taken: tuple, within: tuple
) -> list[tuple[float, float] | None]:
    """The top left corner of each name. Symbols are rows of x, y and radius; boxes are left, top, right, bottom."""
    rows = np.frombuffer(symbols).reshape(-1, 3)
    centres, radii = rows[:, :2], rows[:, 2:]
    own = np.array([symbol for symbol, _ in wanted])
    halves = np.array([(width / 2, height / 2) for _, width in wanted])[:, None]
    # By name, side and coordinate.
    middles = centres[own, None] + _SIDES * (halves + radii[own, None] + _GAP_PX)
    choices = np.concatenate([middles - halves, middles + halves], axis=-1)
    free = np.ones(choices.shape[:2], bool)
    free &= (choices[..., :2] >= within[:2]).all(axis=-1) & (choices[..., 2:] <= within[2:]).all(axis=-1)
    obstacles = np.vstack([np.hstack([centres - radii, centres + radii]), np.reshape(taken, (-1, 4))])
    free &= ~_overlap(choices[:, :, None], obstacles).any(axis=-1)
    corners: list[tuple[float, float] | None] = []
    for own_choices, own_free in zip(choices, free, strict=True):
        if own_free.any():
            box = own_choices[own_free.argmax()]
            free &= ~_overlap(choices, box + np.array([-_GAP_PX, 0, _GAP_PX, 0]))
            corners.append((float(box[0]), float(box[1])))
        else:
            corners.append(None)
    return corners


def _overlap(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return (a[..., 0] < b[..., 2]) & (b[..., 0] < a[..., 2]) & (a[..., 1] < b[..., 3]) & (b[..., 1] < a[..., 3])
