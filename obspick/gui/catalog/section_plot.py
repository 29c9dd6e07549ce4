"""A vertical section, and the marks that show on a map where it runs."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QPainter, QPen

from obspick.domain.geodesy import Floats
from obspick.domain.wording import counted
from obspick.gui.catalog.base_map import draw_triangles
from obspick.gui.catalog.map_water import draw_water
from obspick.gui.catalog.scene import UP, Extras, Scene
from obspick.gui.catalog.view import Taken
from obspick.gui.common.theme import theme
from obspick.gui.plotting.map_marks import paint_border
from obspick.gui.plotting.names import write_over
from obspick.gui.plotting.plots import Plot, xy
from obspick.gui.plotting.sketch import Sketch
from obspick.gui.plotting.surface import Surface
from obspick.gui.traces.axes import number_label, round_step, ticks
from obspick.seismicity.swath import Swath

AXES_PX = (55, 75)
"""About what the axes, heading and note take of a section's width and height."""
FLOOR_STATEMENT = "Depths are below sea level. Where the surface is dashed, it is guessed from the stations."
_FLOOR_STEPS = 300
_MARGIN_SHARE = 0.05
_PX_PER_TICK = {"bottom": 30, "left": 30}
_MOST_TICKS, _OVERHANG_PX = 10, 4
_LEAST_WIDTH_PX = 90
_LETTER_PLACES = [(gap_px, turn) for gap_px in (5, 12, 20) for turn in np.radians([0, 50, -50, 100, -100, 140, -140])]
"""How far from a line's end its letter may go, and how far round from straight on, the best first."""


def ends_of(letter: str) -> str:
    return f"{letter}–{letter}′"


def depth_limits_km(scene: Scene) -> tuple[float, float]:
    """The top and bottom of every section through the swath, so that they can be compared."""
    top_km, bottom_km = scene.depths_km
    if reaches_surface(top_km, bottom_km, scene.swath.line.length_km):
        stations_km = scene.view.stations_km
        top_km = min(top_km, float(stations_km[scene.swath.holds(stations_km)[0], 2].min(initial=0)))
    margin_km = _MARGIN_SHARE * max(bottom_km - top_km, 1)
    return top_km - margin_km, bottom_km + margin_km


def reaches_surface(top_km: float, bottom_km: float, length_km: float) -> bool:
    """A view of a small, deep cluster does not: most of it would be empty."""
    return top_km <= max(bottom_km - top_km, length_km)


class _KmAxis(pg.AxisItem):
    """With one level of ticks, all labelled."""

    def __init__(self, side: str) -> None:
        super().__init__(side)
        self.setStyle(hideOverlappingLabels=False)

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        low, high = sorted((low, high))
        step = round_step(max(high - low, 1e-9) * max(_PX_PER_TICK[self.orientation] / max(size, 1), 1 / _MOST_TICKS))
        # The plot's margin holds only part of a label at its right end.
        spare = (self.orientation == "bottom") * _OVERHANG_PX * (high - low) / max(size, 1)
        return [(step, ticks(low, high - spare, step))]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [number_label(value, spacing) for value in values]


class SectionPlot(Plot):
    """`swath` gives None while it has none to show."""

    def __init__(
        self, scene: Scene, letter: str, swath: Callable[[], Swath | None], extras: Callable[[], Extras]
    ) -> None:
        axes = {side: _KmAxis(side) for side in _PX_PER_TICK}
        super().__init__(self._draw_section, f"km from {letter}", "depth, km", true_scale=True, y_down=True, axes=axes)
        self._scene, self.letter, self._swath, self._extras = scene, letter, swath, extras
        self._fitted = QRectF()
        self.is_true_scale = True
        self.peers: Callable[[], Sequence[Plot]] = list
        """The sections among these keep one scale with it, while they are fitted."""
        scene.view.linked(self)

    def fit(self) -> None:
        """Any room to spare goes below the events, not into the air."""
        self.zoom, self.is_fitted = None, True
        if self._fitted.isEmpty():
            return
        if not self._px_per_km:
            self.view_box.setRange(self._fitted, padding=0)
            return
        peers = [plot for plot in self.peers() if isinstance(plot, SectionPlot) and plot.is_fitted and plot._px_per_km]
        px_per_km = min(plot._px_per_km for plot in (self, *peers))
        for plot in {self, *peers}:
            size_km = plot.view_box.size() / px_per_km
            box = QRectF(QPointF(plot._fitted.center().x() - size_km.width() / 2, plot._fitted.top()), size_km)
            if box != plot.view_box.viewRect():
                plot.view_box.setRange(box, padding=0)

    @property
    def _px_per_km(self) -> float:
        """The largest true scale that shows it all. Zero if it has none."""
        size = self.view_box.size()
        if not self.is_true_scale or size.isEmpty() or self._fitted.isEmpty():
            return 0.0
        return min(size.width() / self._fitted.width(), size.height() / self._fitted.height())

    def _draw_section(self, sketch: Sketch) -> None:
        scene, view = self._scene, self._scene.view
        for side in _PX_PER_TICK:
            self.showAxis(side, bool(len(view.places_km)))
        if (swath := self._swath()) is None or view.is_empty(sketch):
            return
        self.view_box.setAspectLocked(self.is_true_scale)
        top_km, bottom_km = depth_limits_km(scene)
        self._fitted = QRectF(0, top_km, swath.line.length_km, bottom_km - top_km)
        self._draw_floor(sketch, swath)
        rows, along_km, across_km = swath.holds(view.places_km)
        depths_km, page = view.places_km[:, 2], (np.array([*swath.line.direction, 0]), UP)
        scene.draw_events(sketch, along_km, depths_km, page, rows, self._extras(), self.width() * self.height())
        stations, stations_along_km, _ = swath.holds(view.stations_km)
        draw_triangles(sketch, stations_along_km[stations], view.stations_km[stations, 2])
        sketch.labels.append(paint_border)
        sketch.heading = f"{ends_of(self.letter)}, towards {scene.azimuth_deg(swath)}°"
        sketch.notes[:0] = [f"{counted(len(rows), 'event')} within {swath.reach_km:.3g} km", self._exaggeration]
        if unknown := int(np.isnan(depths_km[rows]).sum()):
            sketch.notes.append(f"{unknown:,} without a depth")
        columns = {"name": view.events.name, "depth_km": depths_km, "along_km": along_km, "across_km": across_km}
        sketch.numbers.append(
            {name: Taken(column, rows) for name, column in columns.items()} | {"section": self.letter}
        )

    def _draw_floor(self, sketch: Sketch, swath: Swath) -> None:
        """Dashed where no grid gives it."""
        base, view = self._scene.base, self._scene.view
        steps_km = np.linspace(0, swath.line.length_km, _FLOOR_STEPS)
        places_km = xy(swath.place(steps_km))
        floor_km = base.floor_km(view.frame, *places_km, view.session.bench.context.earth)
        is_surveyed = np.isfinite(base.surveyed_km(view.frame, *places_km))
        draw_water(sketch, steps_km, floor_km)
        sketch.line(steps_km, np.where(is_surveyed, floor_km, np.nan), theme().ink, 0.9, fit=False)
        sketch.line(steps_km, np.where(is_surveyed, np.nan, floor_km), theme().muted, 0.8, dashed=True, fit=False)

    def _exaggeration(self, view: QRectF) -> str:
        size = self.view_box.size()
        if self.is_true_scale or size.isEmpty():
            return ""
        return f"Vertical exaggeration {size.height() / view.height() * view.width() / size.width():.2f}"

    def paint_figure(self, painter: QPainter) -> None:
        """On paper the axes close in on the section, which then runs from edge to edge."""
        assert self.legend
        self.settle(self.zoom)
        if self.is_fitted and self.is_true_scale and self.sketch.strokes:
            needed_px = self._fitted.width() * abs(self.scene_transform().m11())
            self.legend.inset_px = max(int(self.view_box.width() - max(needed_px + 2, _LEAST_WIDTH_PX)) // 2, 0)
        super().paint_figure(painter)
        self.legend.inset_px = 0
        self.legend.lay_out()


def draw_swaths(sketch: Sketch, lines: Sequence[tuple[str, Swath]], outlined: Sequence[Swath]) -> None:
    """Each section's line with its letters, and the ground that they take in, dashed."""
    for swath in outlined:
        sketch.line(*xy(swath.outline), theme().ink, 0.6, dashed=True)
        sketch.strokes.append(partial(_keep_clear, swath.outline[:-1]))
    for letter, swath in lines:
        sketch.strokes.append(partial(_paint_line, letter, np.array(swath.line)))


def _keep_clear(places_km: Floats, surface: Surface) -> None:
    surface.dots.append(surface.pixels(*xy(places_km)))


def _paint_line(letter: str, ends_km: Floats, surface: Surface) -> None:
    painter, ends = surface.painter, np.column_stack(surface.pixels(*xy(ends_km)))
    painter.strokePath(surface.path(*xy(ends_km), np.ones(2, bool)), QPen(QColor(theme().ink), 0.9))
    surface.dots.append(xy(np.linspace(ends[0], ends[1], 400)))
    outward, metrics = (ends[0] - ends[1]) / (np.linalg.norm(ends[0] - ends[1]) or 1), painter.fontMetrics()
    for text, end, way in ((letter, ends[0], outward), (f"{letter}′", ends[1], -outward)):
        if not surface.box.contains(QPointF(*end)):
            continue
        half = np.array([metrics.horizontalAdvance(text) + 2, metrics.capHeight() + 2]) / 2
        for gap_px, turn in _LETTER_PLACES:
            turned = np.cos(turn) * way + np.sin(turn) * np.array([way[1], -way[0]])
            box = QRectF(*(end + turned * (half[0] + gap_px) - half), *(2 * half))
            veil = box.adjusted(-2, -2, 2, 2)
            if surface.box.contains(veil) and not any(map(veil.intersects, (*surface.taken, *surface.stations))):
                surface.taken.append(box.adjusted(-6, 0, 6, 0))  # Or it would read as part of a station's name.
                surface.dots.append((np.array([box.center().x()]), np.array([box.center().y()])))
                write_over(painter, box, text, theme().ink)
                break
