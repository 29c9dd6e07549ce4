"""Series of parallel sections and of depth slices, and position along the line against time."""

import math
from collections.abc import Sequence
from functools import partial
from string import ascii_uppercase

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtWidgets import QDoubleSpinBox

from obspick.domain.wording import counted
from obspick.gui.catalog.scene import Extras, Scene
from obspick.gui.catalog.scene_page import ScenePage, zoom_together
from obspick.gui.catalog.section_plot import AXES_PX, FLOOR_STATEMENT, SectionPlot, depth_limits_km, draw_swaths
from obspick.gui.common.controls import check_box, chooser, number_box
from obspick.gui.common.tasks import plain_label
from obspick.gui.plotting.map_chart import MapPlot
from obspick.gui.plotting.map_marks import paint_border
from obspick.gui.plotting.plots import Plot
from obspick.gui.plotting.sheet import parted, tiled
from obspick.gui.plotting.sketch import Sketch
from obspick.seismicity.swath import Swath, depth_range_km

_USUAL_COUNT, _MOST_COUNT = 6, 9
_MAP_AXES_PX = (70, 55)


def _count_box(page: ScenePage, noun: str) -> QDoubleSpinBox:
    box = number_box(_USUAL_COUNT, 2, _MOST_COUNT, f" {noun}", page.refresh)
    box.setDecimals(0)
    return box


class SectionsPage(ScenePage):
    name, title = "sections", "Sections"

    def __init__(self, scene: Scene) -> None:
        super().__init__(scene)
        self.offer_extras()
        self.count = _count_box(self, "sections")
        ways = ["across the line", "along the line"]
        self.way = chooser(ways, "They share out the Map page's swath", lambda _: scene.line_drawn.emit())
        self.true_scale = check_box("True scale", True, scene.line_drawn.emit)
        self.keep(count=self.count, way=self.way, true_scale=self.true_scale)
        self.add_controls(self.show_ellipses, self.show_beachballs, None, self.true_scale, 10, self.count, self.way)
        self.map = MapPlot(self._draw_map, lambda: self.view.frame)
        self.view.linked(self.map).ruled.connect(scene.draw_line)
        self.sections = [
            SectionPlot(scene, letter, partial(self._swath, at), self.extras)
            for at, letter in enumerate(ascii_uppercase[:_MOST_COUNT])
        ]
        zoom_together(list(self.sections))
        self.show_plots({"map": self.map} | {plot.letter: plot for plot in self.sections})
        for plot in self.sections:
            plot.peers = self.sheet.shown_together

    def swaths(self) -> list[Swath]:
        whole = self.scene.swath if self.way.currentIndex() else self.scene.swath.crossing
        strips, start = whole.divided(int(self.count.value())), self.scene.swath.line.start
        return sorted(strips, key=lambda strip: round(math.dist(start, strip.place(0.0)[0]), 6))

    def _swath(self, at: int) -> Swath | None:
        return self.swaths()[at] if at < self.count.value() else None

    def update_results(self) -> None:
        for plot in self.sections:
            plot.is_true_scale = self.true_scale.isChecked()
        super().update_results()

    def places(self, box: QRectF) -> dict[Plot, QRectF]:
        map_box, rest = parted(box, 0.36, box.width() > box.height())
        swaths = self.swaths()
        aspect = swaths[0].line.length_km / float(np.ptp(depth_limits_km(self.scene)))
        cells = tiled(rest, len(swaths), max(aspect, 0.6) if self.true_scale.isChecked() else 1, AXES_PX)
        return {self.map: map_box} | dict(zip(self.sections, cells, strict=False))

    def _draw_map(self, sketch: Sketch) -> None:
        if not self.view.is_empty(sketch):
            self.scene.draw_map(sketch, Extras(), 0, plain=True)
            draw_swaths(sketch, list(zip(ascii_uppercase, self.swaths(), strict=False)), [self.scene.swath])
            sketch.heading = f"Sections {2 * self.swaths()[0].reach_km:.3g} km apart"

    def statements_of(self, plots: Sequence[Plot]) -> list[str]:
        if not len(self.view.places_km):
            return []
        spacing = (
            f"{self.count.value():.0f} sections {self.way.currentText()}, {2 * self.swaths()[0].reach_km:.3g} km apart"
        )
        floor = [FLOOR_STATEMENT] * any(plot in plots for plot in self.sections)
        return [self.swath_statement(), f"Each of these events is in the nearest of {spacing}.", *floor]


class SlicesPage(ScenePage):
    name, title = "slices", "Slices"

    def __init__(self, scene: Scene) -> None:
        super().__init__(scene)
        self.offer_extras()
        self.count = _count_box(self, "slices")
        self.top = number_box(-10, -10, 700, " km", self.refresh, "auto")
        self.thickness = number_box(0, 0, 700, " km", self.refresh, "auto")
        self.keep(count=self.count, top_km=self.top, thickness_km=self.thickness)
        self.add_controls(
            *(self.show_ellipses, self.show_beachballs, None, self.count),
            *(10, plain_label("From"), self.top, 10, plain_label("Thickness"), self.thickness),
        )
        self.maps = [
            self.view.linked(MapPlot(partial(self._draw, at), lambda: self.view.frame)) for at in range(_MOST_COUNT)
        ]
        self.edges_km = [0.0]
        zoom_together(self.maps)
        self.show_plots({str(number): plot for number, plot in enumerate(self.maps, 1)})

    def update_results(self) -> None:
        count, (least_km, most_km) = int(self.count.value()), depth_range_km(self.view.places_km[:, 2])
        is_top_set = self.top.value() > self.top.minimum()
        # A tenth of a slice, as a power of ten, makes round edges.
        unit_km = 10.0 ** round(math.log10(max(most_km - least_km, 0.1) / count) - 0.7)
        top_km = self.top.value() if is_top_set else unit_km * math.floor(least_km / unit_km)
        thickness_km = self.thickness.value() or unit_km * (max(most_km - top_km, 0) / count // unit_km + 1)
        self.edges_km = [round(top_km + at * thickness_km, 6) for at in range(count + 1)]
        super().update_results()

    def places(self, box: QRectF) -> dict[Plot, QRectF]:
        width_km, height_km = np.ptp(self.scene.extent_km(), axis=0) + 1e-3
        cells = tiled(box, int(self.count.value()), float(np.clip(width_km / height_km, 0.7, 2)), _MAP_AXES_PX)
        return dict(zip(self.maps, cells, strict=False))

    def _rows_between(self, top_km: float, bottom_km: float) -> np.ndarray:
        depths_km = self.view.places_km[:, 2]
        return np.flatnonzero((depths_km >= top_km) & (depths_km < bottom_km))

    def _left_out(self) -> str:
        count = len(self.view.places_km) - len(self._rows_between(self.edges_km[0], self.edges_km[-1]))
        return f"{counted(count, 'event')} in no slice" if count else ""

    def _draw(self, at: int, sketch: Sketch) -> None:
        view = self.view
        if at + 1 >= len(self.edges_km) or view.is_empty(sketch):
            return
        top_km, bottom_km = self.edges_km[at : at + 2]
        rows = self._rows_between(top_km, bottom_km)
        self.scene.draw_map(sketch, self.extras(), self.maps[at].width() * self.maps[at].height(), rows, plain=True)
        sketch.heading = f"{top_km:zg} to {bottom_km:zg} km: {counted(len(rows), 'event')}".replace("-", "−")
        sketch.sheet_notes.append(self._left_out())
        columns = {name: getattr(view.events, name)[rows] for name in ("name", "latitude", "longitude", "depth_km")}
        sketch.numbers.append(columns | {"top_km": top_km, "bottom_km": bottom_km})

    def statements_of(self, plots: Sequence[Plot]) -> list[str]:
        if len(plots) == 1:
            return ["Depths are below sea level."]
        edges = f"The slices run from {self.edges_km[0]:g} to {self.edges_km[-1]:g} km below sea level"
        return [f"{edges}, with {self._left_out() or 'every event in one'}."] if len(self.view.places_km) else []


class SpaceTimePage(ScenePage):
    name, title = "space-time", "Space–time"

    def __init__(self, scene: Scene) -> None:
        super().__init__(scene)
        self.map = MapPlot(self._draw_map, lambda: self.view.frame)
        self.view.linked(self.map).ruled.connect(scene.draw_line)
        self.along = self.view.linked(Plot(self._draw_along, "", "km from A", dates=True))
        self.depths = self.view.linked(Plot(self._draw_depths, "", "depth, km", dates=True, y_down=True))
        self.show_plots({"map": self.map, "along": self.along, "depth": self.depths})

    def places(self, box: QRectF) -> dict[Plot, QRectF]:
        map_box, rest = parted(box, 0.36, box.width() > box.height())
        return dict(zip((self.map, self.along, self.depths), (map_box, *parted(rest, 0.58, False)), strict=True))

    def _draw_map(self, sketch: Sketch) -> None:
        if not self.view.is_empty(sketch):
            self.scene.draw_map(sketch, Extras(), 0, plain=True)
            draw_swaths(sketch, [("A", self.scene.swath)], [self.scene.swath])
            sketch.heading = self.view.epicentres_text

    def _draw_along(self, sketch: Sketch) -> None:
        view, swath = self.view, self.scene.swath
        if view.is_empty(sketch):
            return
        rows, along_km, _ = swath.holds(view.places_km)
        self._draw_series(sketch, rows, along_km, (0, swath.line.length_km))
        sketch.heading = f"Along A–A′, towards {self.scene.azimuth_deg(swath)}°"
        sketch.notes.insert(0, f"{counted(len(rows), 'event')} within {swath.reach_km:g} km")
        columns = {name: getattr(view.events, name)[rows] for name in ("name", "depth_km", "magnitude")}
        sketch.numbers.append(columns | {"along_km": along_km[rows], "time_s": view.events.time_s[rows]})

    def _draw_depths(self, sketch: Sketch) -> None:
        if not self.view.is_empty(sketch):
            rows = self.scene.swath.holds(self.view.places_km)[0]
            self._draw_series(sketch, rows, self.view.places_km[:, 2], self.scene.depths_km)
            sketch.heading = "The same events' depths"

    def _draw_series(self, sketch: Sketch, rows: np.ndarray, km: np.ndarray, limits_km: tuple[float, float]) -> None:
        times_s = self.view.events.time_s
        self.view.scatter(sketch, times_s, km, rows, fit=False)
        sketch.include(times_s[[0, -1]], limits_km)
        sketch.labels.append(paint_border)

    def statements_of(self, plots: Sequence[Plot]) -> list[str]:
        return [self.swath_statement(), *self.view.size_statements()] if len(self.view.places_km) else []
