"""A small map in a corner that says where in the world a large one lies."""

from functools import lru_cache

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen, QTransform

from obspick.domain.geodesy import Floats, LocalFrame
from obspick.formats.grids.coastlines import land_of, tiles_near
from obspick.gui.common.theme import Theme, faded, is_figure, theme
from obspick.gui.maps.coast import paint_land, paint_shore
from obspick.gui.plotting.names import write_over
from obspick.gui.plotting.surface import Surface
from obspick.gui.plotting.symbols import paint_points

_REACHES_KM = (100, 250, 1000, 2500)
_LEAST_PER_MAP = 5
"""It is at least this many times as wide as the map."""
_SIDE_SHARES, _LEAST_SIDE_PX, _MOST_SIDE_PX, _INSET_PX = (0.26, 0.2), 64, 150, 5
_LEAST_BOX_PX = 5


@lru_cache(maxsize=32)
def _has_shore(frame: LocalFrame, reach_km: float) -> bool:
    for tile in tiles_near(frame.latitude, frame.longitude, reach_km):
        land = land_of(tile)
        places_km = frame.to_km(land.latitudes[land.is_shore][::20], land.longitudes[land.is_shore][::20])
        if (np.hypot(*places_km) < 0.7 * reach_km).any():
            return True
    return False


def _free_corner(surface: Surface) -> QRectF | None:
    choices = []
    for share in _SIDE_SHARES:
        side = float(np.clip(share * min(surface.box.width(), surface.box.height()), _LEAST_SIDE_PX, _MOST_SIDE_PX))
        inner = surface.box.adjusted(_INSET_PX, _INSET_PX, -_INSET_PX - side, -_INSET_PX - side)
        corners = (inner.topRight(), inner.topLeft(), inner.bottomLeft(), inner.bottomRight())
        choices += [QRectF(corner.x(), corner.y(), side, side) for corner in corners]
    counts = surface.dots_under(np.array([choice.getCoords() for choice in choices]))
    free = (box for box, count in zip(choices, counts, strict=True) if not count)
    return next((box for box in free if not any(map(box.intersects, surface.taken))), None)


def _paint_region(frame: LocalFrame, surface: Surface) -> None:
    surface.painter.fillRect(surface.box, QColor(theme().paper))
    surface.painter.fillRect(surface.box, faded(theme().s, 0.15))
    paint_land(frame, surface, even_inland=True)
    paint_shore(frame, surface, 0.4)


@lru_cache(maxsize=8)
def _region(frame: LocalFrame, reach_km: float, side: int, _: Theme) -> QImage:
    picture, per_km = QImage(side, side, QImage.Format.Format_RGB32), side / (2 * reach_km)
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        transform = QTransform(per_km, 0, 0, -per_km, side / 2, side / 2)
        _paint_region(frame, Surface(painter, transform, QRectF(picture.rect()), []))
    return picture


def paint_locator(frame: LocalFrame, stations_km: Floats, surface: Surface) -> None:
    """Wide enough to show a coast. It is left out if every corner has something to cover."""
    painter, view = surface.painter, surface.view
    least_km = max(_LEAST_PER_MAP * max(view.width(), view.height()) / 2, 2 * view.center().manhattanLength())
    reach_km = next((km for km in _REACHES_KM if km >= least_km and _has_shore(frame, km)), None)
    if reach_km is None or min(surface.box.width(), surface.box.height()) < 3 * _LEAST_SIDE_PX:
        return
    if (box := _free_corner(surface)) is None:
        return
    px_per_km = box.width() / (2 * reach_km)
    inset = Surface(painter, QTransform(px_per_km, 0, 0, -px_per_km, box.center().x(), box.center().y()), box, [])
    painter.save()
    painter.setClipRect(box, Qt.ClipOperation.IntersectClip)
    if is_figure():
        _paint_region(frame, inset)
    else:
        dots_per_px = painter.device().devicePixelRatioF()
        painter.drawImage(box, _region(frame, reach_km, round(box.width() * dots_per_px), theme()))
    paint_points(inset, stations_km[:, 0], stations_km[:, 1], faded(theme().ink, 0.6), 2.5, "triangle", True)
    shown = inset.transform.mapRect(view)
    grown_px = max(_LEAST_BOX_PX - shown.width(), 0) / 2
    painter.setPen(QPen(QColor(theme().p), 1.3))
    painter.drawRect(shown.adjusted(-grown_px, -grown_px, grown_px, grown_px))
    text = f"{2 * reach_km:,} km"
    width_px = painter.fontMetrics().horizontalAdvance(text)
    write_over(painter, QRectF(box.center().x() - width_px / 2, box.bottom() - 15, width_px, 10), text, theme().ink)
    painter.restore()
    painter.setPen(QPen(QColor(theme().ink), 0.7))
    painter.drawRect(box)
    # The width is marked by a bar from side to side.
    painter.fillRect(QRectF(box.left(), box.bottom() - 2, box.width(), 2), QColor(theme().ink))
    surface.taken.append(box)
