"""Bathymetry on a map: shaded, lit from the north-west, and contoured."""

import math
from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np
from contourpy import ContourGenerator, LineType, contour_generator
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage, QPainter, QPen

from obspick.domain.attachments import Bathymetry
from obspick.domain.geodesy import Floats, LocalFrame
from obspick.gui.common.theme import DARK, faded, is_figure, theme
from obspick.gui.maps.sampling import pixel_degrees, sampled
from obspick.gui.plotting.scales import Scale
from obspick.gui.plotting.sketch import Sketch
from obspick.gui.plotting.surface import Surface
from obspick.gui.traces.axes import round_step

_SCREEN_PIXELS, _MOST_PRINT_PIXELS = 640, 2400
_PRINT_DOTS_PER_PX = 300 / 96
_FARTHEST_KM = 1500.0
_SEA, _DARK_SEA = ((146, 170, 196), (238, 244, 249)), ((18, 26, 38), (74, 92, 112))
_LAND, _DARK_LAND = ((236, 230, 212), (178, 160, 128)), ((52, 50, 40), (112, 100, 76))
"""From low to high. They are dull, so that the events' colours stand out."""
_LIGHT_SHARE = 0.16
_MOST_CONTOURS = 20
_LEAST_INTERVAL_M = 10
_LEAST_LOOP_CORNERS = 16
"""Smaller loops are mostly the survey's noise."""


def _palette(low_m: float, high_m: float) -> np.ndarray:
    sea, land = map(np.array, (_DARK_SEA, _DARK_LAND) if theme() is DARK else (_SEA, _LAND))
    heights_m = np.linspace(low_m, high_m, 256)[:, None]
    wet = sea[0] + (sea[1] - sea[0]) * (heights_m - low_m) / (min(high_m, 0) - low_m or 1)
    dry = land[0] + (land[1] - land[0]) * (heights_m - max(low_m, 0)) / (high_m - max(low_m, 0) or 1)
    return np.column_stack([np.where(heights_m > 0, dry, wet), np.full(256, 255)]).astype(np.uint8)


class _Grid:
    """One grid in one frame."""

    def __init__(self, grid: Bathymetry, frame: LocalFrame) -> None:
        self._grid, self._frame = grid, frame
        edges = (np.linspace(axis[0], axis[-1], 33) for axis in (grid.latitudes, grid.longitudes))
        east_km, north_km = np.clip(frame.to_km(*np.meshgrid(*edges)), -_FARTHEST_KM, _FARTHEST_KM)
        self.box = QRectF(east_km.min(), north_km.min(), np.ptp(east_km), np.ptp(north_km))
        self._heights_m, self._light = self._sampled(self.box, _SCREEN_PIXELS, _SCREEN_PIXELS)
        middles = (np.arange(_SCREEN_PIXELS) + 0.5) / _SCREEN_PIXELS
        self._east_km = self.box.left() + self.box.width() * middles
        self._north_km = self.box.top() + self.box.height() * middles
        self._pictures: dict[str, QImage] = {}
        self._contours: dict[float, Floats] = {}

    def _sampled(self, box: QRectF, columns: int, rows: int) -> list[Floats]:
        """Heights, and how far each slope faces the light, from −1 to 1."""
        grid = self._grid
        northward, eastward = np.gradient(grid.elevations_m, grid.latitudes, grid.longitudes)
        facing = np.nan_to_num(eastward / np.maximum(np.cos(np.radians(grid.latitudes)), 1e-3)[:, None] - northward)
        light = np.tanh(facing / (2 * facing.std() or 1)).astype(np.float32)
        return sampled(grid, (grid.elevations_m, light), *pixel_degrees(self._frame, box, columns, rows))

    def paint(self, scale: Scale, surface: Surface) -> None:
        if not self.box.intersects(surface.view):
            return
        painter, box = surface.painter, self.box
        if is_figure():
            box = box.intersected(surface.view)
            size = surface.transform.mapRect(box).size() * _PRINT_DOTS_PER_PX
            columns, rows = (min(math.ceil(side) + 1, _MOST_PRINT_PIXELS) for side in (size.width(), size.height()))
            picture = _picture(scale, *self._sampled(box, columns, rows))
        elif (picture := self._pictures.get(theme().name, QImage())).isNull():
            picture = self._pictures[theme().name] = _picture(scale, self._heights_m, self._light)
        painter.save()
        painter.setTransform(surface.transform, combine=True)
        painter.setRenderHints(QPainter.RenderHint.SmoothPixmapTransform | QPainter.RenderHint.LosslessImageRendering)
        painter.drawImage(box, picture)
        painter.restore()

    def heights_in_m(self, view: QRectF) -> Floats:
        """A sample of those that are known."""
        rows = slice(*self._north_km.searchsorted((view.top(), view.bottom())))
        columns = slice(*self._east_km.searchsorted((view.left(), view.right())))
        heights_m = self._heights_m[rows, columns][::3, ::3]
        return heights_m[np.isfinite(heights_m)]

    @cached_property
    def _contouring(self) -> ContourGenerator:
        heights_m = np.ma.masked_invalid(self._heights_m)
        return contour_generator(self._east_km, self._north_km, heights_m, line_type=LineType.Separate)

    def contour(self, height_m: float) -> Floats:
        """Rows of east, north and whether the line goes on."""
        if height_m not in self._contours:
            lines = [
                line for line in map(np.asarray, self._contouring.lines(height_m)) if len(line) >= _LEAST_LOOP_CORNERS
            ]
            rows = (np.column_stack([line, np.arange(len(line))[::-1] > 0]) for line in lines)
            self._contours[height_m] = np.concatenate([np.empty((0, 3)), *rows])
        return self._contours[height_m]


def _picture(scale: Scale, heights_m: Floats, light: Floats) -> QImage:
    rgba = scale.colours(heights_m)
    rgba[..., :3] = np.minimum(rgba[..., :3] * (1 + _LIGHT_SHARE * np.nan_to_num(light)[..., None]), 255)
    picture = QImage(rgba.data, rgba.shape[1], len(rgba), QImage.Format.Format_RGBA8888)
    return picture.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)


class Relief:
    def __init__(self, grids: Sequence[Bathymetry], frame: LocalFrame) -> None:
        # A survey lies over the regional grid around it.
        self._grids = sorted((_Grid(g, frame) for g in grids), key=lambda grid: -grid.box.width() * grid.box.height())
        heights_m = np.concatenate([grid.heights_in_m(grid.box) for grid in self._grids])
        low_m, high_m = (float(heights_m.min()), float(heights_m.max()) + 1e-3) if len(heights_m) else (-1.0, 0.0)
        step_m = round_step(max((high_m - low_m) / _MOST_CONTOURS, 1))
        low_m, high_m = step_m * math.floor(low_m / step_m), step_m * math.ceil(high_m / step_m)
        self.scale = Scale(low_m, high_m, "elevation, m", palette=partial(_palette, low_m, high_m))

    def draw(self, sketch: Sketch, contoured: bool) -> None:
        for grid in self._grids:
            sketch.strokes.append(partial(grid.paint, self.scale))
            if contoured:
                sketch.strokes.append(partial(self._paint_contours, grid))
        sketch.scales.append(self.scale)

    def levels_m(self, view: QRectF) -> tuple[float, list[float]]:
        """The interval that suits the relief in view, and the contours there."""
        heights_m = np.concatenate([grid.heights_in_m(view) for grid in self._grids])
        if not len(heights_m):
            return 0, []
        low_m, high_m = float(heights_m.min()), float(heights_m.max())
        step_m = round_step(max((high_m - low_m) / _MOST_CONTOURS, _LEAST_INTERVAL_M))
        return step_m, [step_m * at for at in range(math.ceil(low_m / step_m), math.floor(high_m / step_m) + 1)]

    def contour_note(self, view: QRectF) -> str:
        step_m, levels_m = self.levels_m(view)
        return f"Contours every {step_m:g} m" if levels_m else ""

    def _paint_contours(self, grid: _Grid, surface: Surface) -> None:
        for level_m in self.levels_m(surface.view)[1]:
            east_km, north_km, goes_on = grid.contour(level_m).T
            if not (path := surface.path(east_km, north_km, goes_on > 0)).isEmpty():
                surface.painter.strokePath(path, QPen(faded(theme().ink, 0.4), 0.45))
