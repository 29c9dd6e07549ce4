"""Names beside symbols, placed so that they cover no symbol and no other name."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QPainter, QPainterPath, QPen

from obspick.domain.geodesy import Floats
from obspick.gui.common.theme import theme
from obspick.gui.plotting.lettering import colour_of, laid_out, write
from obspick.gui.plotting.sketch import Sketch, Surface
from obspick.gui.plotting.surface import within

_GAP_PX = 2
_SIDES = np.array([(1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (-1, -1), (1, 1), (-1, 1)])
"""Where a name may go, the best first: right, left, above, below, and the corners."""
_TURNS = np.radians([0, 180, 270, 90, 315, 225, 45, 135, *range(15, 360, 30)])
_WAYS = np.tile(np.column_stack([np.cos(_TURNS), np.sin(_TURNS)]), (8, 1))
_LEADS_PX = np.repeat([0, 8, 18, 30, 45, 60, 75, 90], len(_TURNS))
"""With `_WAYS`, the directions and distances that a name on a crowded map may take, the best first."""
_LONGEST_LEAD_SHARE = 0.24
_MOST_PLACES = 40
_CLEAR_PX = np.where(_LEADS_PX > 0, 4, 10)[:, None, None]
"""From other symbols. A name with no line needs more, since only its place says whose it is."""
_ALONG_LEAD = np.linspace(0, 1, 12)[:, None]
_OUTWARD = np.array([-1, -1, 1, 1])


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


def name_places(sketch: Sketch, x: Floats, y: Floats, size_px: float, texts: Sequence[str], colour: str) -> None:
    """For a crowded map: a name covers no point of any stroke either, and may stand off at the end of a thin line."""

    def paint(surface: Surface) -> None:
        painter, metrics, (across, down) = surface.painter, surface.painter.fontMetrics(), surface.pixels(x, y)
        seen = np.flatnonzero(within(surface.box, across, down))[:_MOST_PLACES]
        if not len(seen):
            return
        centres = np.column_stack([across, down])[seen]
        halves = np.array([(metrics.horizontalAdvance(texts[at]) / 2, metrics.capHeight() / 2 + 1) for at in seen])
        # By name, choice and coordinate.
        middles = centres[:, None] + _WAYS * (size_px / 2 + _GAP_PX + _LEADS_PX[:, None])
        middles += np.clip(2 * _WAYS, -1, 1) * halves[:, None]
        choices = np.concatenate([middles - halves[:, None], middles + halves[:, None]], axis=-1)
        inner = np.array(surface.box.adjusted(_GAP_PX, _GAP_PX, -_GAP_PX, -_GAP_PX).getCoords())
        free = (choices[..., :2] >= inner[:2]).all(axis=-1) & (choices[..., 2:] <= inner[2:]).all(axis=-1)
        free &= surface.dots_under(choices) == 0
        free &= _LEADS_PX / min(surface.box.width(), surface.box.height()) <= _LONGEST_LEAD_SHARE
        # A name right beside another symbol would be taken for that one's.
        symbols = np.tile(centres, 2) + size_px / 2 * _OUTWARD
        zones = symbols + _CLEAR_PX * _OUTWARD
        free &= ~(_overlap(choices[:, :, None], zones) & ~np.eye(len(seen), dtype=bool)[:, None]).any(axis=-1)
        starts = centres[:, None] + _WAYS * size_px / 2
        ends = np.clip(centres[:, None], choices[..., :2] - 1, choices[..., 2:] + 1)
        on_leads = np.empty((0, 4))
        boxes = np.reshape([box.getCoords() for box in surface.taken], (-1, 4))
        for name in np.argsort(free.sum(axis=1), kind="stable"):  # Those with least room choose first.
            able = np.flatnonzero(free[name])
            able = able[~_overlap(choices[name, able, None], np.vstack([boxes, on_leads])).any(axis=-1)]
            crossed = np.vstack([boxes, np.delete(symbols, name, axis=0)])
            for best in able:
                # Points along the line, as boxes of no size.
                lead = np.tile(starts[name, best] + _ALONG_LEAD * (ends[name, best] - starts[name, best]), 2)
                if _LEADS_PX[best] and _overlap(lead[:, None], crossed).any():
                    continue
                box = choices[name, best]
                boxes = np.vstack([boxes, box + _GAP_PX * np.array([-2, -1.5, 2, 1.5])])
                if _LEADS_PX[best]:
                    # On a pale band, or it would be lost among the events.
                    for pen in (QPen(colour_of(theme().paper, 0.8), 2), QPen(colour_of(colour), 0.7)):
                        painter.setPen(pen)
                        painter.drawLine(QLineF(*starts[name, best], *ends[name, best]))
                    on_leads = np.vstack([on_leads, lead + _GAP_PX * _OUTWARD])
                surface.taken.append(QRectF(QPointF(*box[:2]), QPointF(*box[2:])))
                write_over(painter, surface.taken[-1], texts[seen[name]], colour)
                break

    sketch.labels.append(paint)


def write_over(painter: QPainter, box: QRectF, text: str, colour: str) -> None:
    """Centred in the box, on a veil that keeps contours from running through the letters."""
    veil = QPainterPath()
    veil.addRoundedRect(box.adjusted(-1, -1, 1, 1), 2, 2)
    painter.fillPath(veil, colour_of(theme().paper, 0.7))
    metrics = painter.fontMetrics()
    write(painter, box.center().x(), box.center().y() + metrics.capHeight() / 2 - metrics.ascent(), text, colour, 0.5)


def _overlap(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return (a[..., 0] < b[..., 2]) & (b[..., 0] < a[..., 2]) & (a[..., 1] < b[..., 3]) & (b[..., 1] < a[..., 3])
