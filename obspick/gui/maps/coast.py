"""Land and its shore, for whatever part of the world is in view."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainterPath, QPen

from obspick.domain.geodesy import Floats, LocalFrame
from obspick.domain.polygons import clipped
from obspick.formats.grids.coastlines import Tile, land_of, tiles_near
from obspick.gui.common.theme import DARK, is_figure, theme
from obspick.gui.plotting.plots import xy
from obspick.gui.plotting.surface import Surface

_LAND, _DARK_LAND = "#f3efe4", "#26261f"
_FARTHEST_KM = 18_000
"""Nearer the antipode the projection tears an outline apart."""
_FINEST_PX = 0.7


class _Projected(NamedTuple):
    places_km: Floats
    is_shore: np.ndarray
    starts: np.ndarray
    ends: np.ndarray
    low_km: Floats
    high_km: Floats
    """The corners of each outline's box."""


@lru_cache(maxsize=160)
def _places_km(tile: Tile, frame: LocalFrame) -> Floats:
    land = land_of(tile)
    return np.column_stack(frame.to_km(land.latitudes, land.longitudes))


@lru_cache(maxsize=160)
def _projected(tile: Tile, frame: LocalFrame, step_km: float) -> _Projected:
    """Without the corners that lie within a step of the one before."""
    land, places_km = land_of(tile), _places_km(tile, frame)
    kept = np.append(True, np.diff(places_km // step_km, axis=0).any(axis=1))
    kept |= ~land.is_shore | ~np.roll(land.is_shore, 1)
    starts, places_km = kept.cumsum()[land.starts] - 1, places_km[kept]
    is_shore = land.is_shore[kept] & (np.hypot(*places_km.T) < _FARTHEST_KM)
    low_km, high_km = np.minimum.reduceat(places_km, starts), np.maximum.reduceat(places_km, starts)
    return _Projected(places_km, is_shore, starts, np.append(starts[1:], len(places_km)), low_km, high_km)


@lru_cache(maxsize=4)
def _tiles(frame: LocalFrame, east_km: float, north_km: float, radius_km: float) -> list[Tile]:
    latitude, longitude = map(float, frame.to_degrees(east_km, north_km))
    return tiles_near(latitude, longitude, radius_km)


def _in_view(frame: LocalFrame, surface: Surface) -> list[_Projected]:
    view = surface.view
    tiles = _tiles(frame, view.center().x(), view.center().y(), math.hypot(view.width(), view.height()) / 2)
    step_km = 2.0 ** math.floor(math.log2(_FINEST_PX / abs(surface.transform.m11())))
    return [_projected(tile, frame, step_km) for tile in tiles]


def _shores(frame: LocalFrame, surface: Surface) -> list[QPainterPath]:
    paths = (surface.path(*xy(part.places_km), part.is_shore) for part in _in_view(frame, surface))
    return [path for path in paths if not path.isEmpty()]


def paint_land(frame: LocalFrame, surface: Surface, even_inland: bool = False) -> None:
    """A figure that shows no shore is left untinted, unless `even_inland`."""
    if is_figure() and not even_inland and not _shores(frame, surface):
        return
    margin_km = 2 / abs(surface.transform.m11())
    view: QRectF = surface.view.adjusted(-margin_km, -margin_km, margin_km, margin_km)
    low, high, outlines = (view.left(), view.top()), (view.right(), view.bottom()), []
    for part in _in_view(frame, surface):
        seen = ((part.high_km > low) & (part.low_km < high)).all(axis=1)
        seen &= (part.high_km - part.low_km).max(axis=1) > margin_km / 2
        is_whole = np.asarray(((part.low_km >= low) & (part.high_km <= high)).all(axis=1))
        is_far = np.maximum.reduceat(np.hypot(*part.places_km.T), part.starts) > _FARTHEST_KM
        for at in np.flatnonzero(seen & ~is_far):
            outline = part.places_km[part.starts[at] : part.ends[at]]
            if len(outline := outline if is_whole[at] else clipped(outline, low, high)):
                outlines.append(outline)
    if outlines:
        corners = np.concatenate(outlines)
        joined = np.ones(len(corners), bool)
        joined[np.cumsum([len(outline) for outline in outlines]) - 1] = False
        # One path, so that no seam shows between tiles.
        path = pg.arrayToQPath(*surface.pixels(*corners.T), connect=joined, finiteCheck=False)
        surface.painter.fillPath(path, QColor(_DARK_LAND if theme() is DARK else _LAND))


def paint_shore(frame: LocalFrame, surface: Surface, width_px: float = 0.8) -> None:
    for path in _shores(frame, surface):
        surface.painter.strokePath(path, QPen(QColor(theme().muted), width_px))
