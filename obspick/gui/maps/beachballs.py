"""Focal mechanisms as seen from any side."""

from functools import lru_cache

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainterPath, QPen

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.geodesy import Floats
from obspick.gui.common.theme import LIGHT, theme
from obspick.gui.plotting import stereonet
from obspick.gui.plotting.surface import Surface, within

RADIUS_PX = 9
_TURNS = np.arange(400)
_SPIRAL = RADIUS_PX * 0.7 * np.sqrt(_TURNS)[:, None] * np.column_stack([np.cos(2.4 * _TURNS), np.sin(2.4 * _TURNS)])
"""Places about an event, evenly spread and the nearest first, where its ball may stand."""


def seen_along(plane: DoubleCouple, right: Floats, up: Floats) -> DoubleCouple:
    """The mechanism whose lower hemisphere looks as this one's far half does, on a page with these two directions.

    They are unit vectors of east, north and down.
    """
    right, up = right[[1, 0, 2]], up[[1, 0, 2]]
    # The page's up, right and away take the places of north, east and down.
    turn = np.array([up, right, np.cross(up, right)])
    normal, slip = plane.vectors
    return DoubleCouple.from_vectors(turn @ normal, turn @ slip)


@lru_cache(maxsize=512)
def _compressions(plane: DoubleCouple) -> QPainterPath:
    path = QPainterPath()
    for outline in stereonet.compressions(plane):
        path.addPath(pg.arrayToQPath(RADIUS_PX * outline[:, 0], -RADIUS_PX * outline[:, 1]))
    return path


def paint_beachballs(planes: list[DoubleCouple], x: Floats, y: Floats, surface: Surface) -> None:
    """Earlier ones choose first. A ball that would cover another, or events, stands off at the end of a line."""
    painter, events = surface.painter, np.column_stack(surface.pixels(x, y))
    seen = np.flatnonzero(within(surface.box, events[:, 0], events[:, 1]))
    choices = events[seen, None] + _SPIRAL
    costs = surface.dots_under(np.concatenate([choices - RADIUS_PX, choices + RADIUS_PX], axis=-1)).astype(float)
    inner = surface.box.adjusted(RADIUS_PX, RADIUS_PX, -RADIUS_PX, -RADIUS_PX)
    costs[~within(inner, choices[..., 0], choices[..., 1])] = np.inf
    for box in surface.taken:
        costs[within(box.adjusted(-RADIUS_PX, -RADIUS_PX, RADIUS_PX, RADIUS_PX), *np.moveaxis(choices, -1, 0))] = np.inf
    centres = []
    painter.setPen(QPen(QColor(theme().ink), 0.4))
    for at, own_choices, own_costs in zip(seen, choices, costs, strict=True):
        centres.append(centre := own_choices[own_costs.argmin()])
        costs[np.linalg.norm(choices - centre, axis=-1) < 2 * RADIUS_PX + 1] = np.inf
        painter.drawLine(QLineF(*events[at], *centre))
    for at, (across, down) in zip(seen, centres, strict=True):
        # Compression is dark in either theme.
        painter.setPen(QPen(QColor(theme().ink), 0.8))
        painter.setBrush(QColor(LIGHT.paper))
        painter.drawEllipse(QPointF(across, down), RADIUS_PX, RADIUS_PX)
        painter.fillPath(_compressions(planes[at]).translated(across, down), QColor(LIGHT.ink))
        surface.taken.append(QRectF(across - RADIUS_PX, down - RADIUS_PX, 2 * RADIUS_PX, 2 * RADIUS_PX))
        surface.dots.append((np.array([across]), np.array([down])))
    painter.setBrush(Qt.BrushStyle.NoBrush)
