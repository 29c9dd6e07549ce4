"""The map with its two sections, and the list of all the pages that show where the events are."""

from collections.abc import Sequence
from functools import partial
from typing import cast

import numpy as np
from PySide6.QtCore import QRectF, Signal

from obspick.domain.saved_view import PageState
from obspick.gui.catalog.base_map import BaseMap
from obspick.gui.catalog.block_page import BlockPage
from obspick.gui.catalog.density_page import DensityPage
from obspick.gui.catalog.polygon_map import PolygonMap
from obspick.gui.catalog.scene import Scene
from obspick.gui.catalog.scene_page import ScenePage
from obspick.gui.catalog.section_plot import (
    AXES_PX,
    FLOOR_STATEMENT,
    SectionPlot,
    depth_limits_km,
    draw_swaths,
    ends_of,
)
from obspick.gui.catalog.series_pages import SectionsPage, SlicesPage, SpaceTimePage
from obspick.gui.catalog.view import CatalogPage, CatalogView
from obspick.gui.common.controls import check_box, number_box, push_button, tool_button
from obspick.gui.common.tasks import plain_label
from obspick.gui.maps.locator import paint_locator
from obspick.gui.plotting.plots import Plot
from obspick.gui.plotting.sheet import parted
from obspick.gui.plotting.sketch import Sketch

_LEAST_SECTION_PX = 170


class MapPage(ScenePage):
    name, title = "map", "Map"

    polygon_drawn = Signal(object)
    """Its corners' latitudes and longitudes."""

    def __init__(self, scene: Scene) -> None:
        super().__init__(scene)
        self.offer_extras()
        self.true_scale = check_box("True scale", True, scene.line_drawn.emit)
        self.true_scale.setToolTip("Otherwise the sections fill their panels, and state their vertical exaggeration")
        self.reach = number_box(0, 0, 999, " km", self._take_reach, "auto")
        self.reach.setToolTip("How far to each side of A–A′ the sections take in events")
        self.locator = check_box("Locator", True, self.refresh)
        self.locator.setToolTip("A small map of the region, if a corner is free for it")
        self.keep(locator=self.locator, true_scale=self.true_scale, reach_km=self.reach)
        self.polygon = tool_button(
            "Draw a polygon", "Keep only the events within it", lambda: self.map.take_polygon(self.polygon.isChecked())
        )
        self.polygon.setAutoRaise(False)
        self.reset = push_button("Reset line", lambda: scene.draw_line([]), "Lay it along the events' longest spread")
        self.add_controls(
            *(self.show_ellipses, self.show_beachballs, self.locator, 10, self.polygon, None),
            *(self.true_scale, 10, plain_label("Each side"), self.reach, self.reset),
        )
        self.map = PolygonMap(self._draw_map, lambda: self.view.frame)
        self.view.linked(self.map).ruled.connect(scene.draw_line)
        self.map.polygon_ended.connect(self._take_polygon)
        self.section = SectionPlot(scene, "A", lambda: scene.swath, self.extras)
        self.cross_section = SectionPlot(scene, "B", lambda: scene.swath.crossing, self.extras)
        self.show_plots({"map": self.map, "section": self.section, "cross-section": self.cross_section})
        self.section.peers = self.cross_section.peers = self.sheet.shown_together

    def _take_reach(self) -> None:
        self.scene.reach_km = self.reach.value()
        self.scene.line_drawn.emit()

    def _take_polygon(self, corners: tuple[tuple[float, float], ...]) -> None:
        self.polygon.setChecked(False)
        if corners:
            self.polygon_drawn.emit(corners)

    def update_results(self) -> None:
        self.section.is_true_scale = self.cross_section.is_true_scale = self.true_scale.isChecked()
        self.reset.setEnabled(bool(self.scene.ends))
        super().update_results()

    def places(self, box: QRectF) -> dict[Plot, QRectF]:
        """The sections get one scale: side by side or one above the other, whichever shows them larger."""
        swath, depth_km = self.scene.swath, float(np.ptp(depth_limits_km(self.scene)))
        length_km, width_km, (axis_px, foot_px) = swath.line.length_km, 2 * swath.reach_km, AXES_PX
        is_wide, are_tall = box.width() > box.height(), depth_km > length_km
        # Tall sections need less than half of a wide box, and more of a tall one.
        map_box, rest = parted(box, 0.6 if are_tall == is_wide else 0.52, is_wide)
        if min(box.width(), box.height()) < 2 * _LEAST_SECTION_PX:
            return dict(zip((self.map, self.section), parted(box, 0.58, is_wide), strict=True))
        beside = min((rest.width() - 2 * axis_px) / (length_km + width_km), (rest.height() - foot_px) / depth_km)
        above = min((rest.width() - axis_px) / max(length_km, width_km), (rest.height() / 2 - foot_px) / depth_km)
        if above > beside:
            first, second = parted(rest, 0.5, False)
        else:
            first_px = axis_px + (rest.width() - 2 * axis_px) * length_km / (length_km + width_km)
            least = min(_LEAST_SECTION_PX / rest.width(), 0.5)
            first, second = parted(rest, float(np.clip(first_px / rest.width(), least, 1 - least)), True)
        return {self.map: map_box, self.section: first, self.cross_section: second}

    def _draw_map(self, sketch: Sketch) -> None:
        view = self.view
        if view.is_empty(sketch):
            return
        swath = self.scene.swath
        self.scene.draw_map(sketch, self.extras(), self.map.width() * self.map.height())
        lines = [("A", swath)] + [("B", swath.crossing)] * self.cross_section.isVisibleTo(self)
        draw_swaths(sketch, lines, [swath])
        if self.locator.isChecked():
            sketch.labels.insert(0, partial(paint_locator, view.frame, view.stations_km))
        sketch.heading = view.epicentres_text
        names = ("name", "latitude", "longitude", "depth_km", "magnitude")
        sketch.numbers.append(
            {name: getattr(view.events, name) for name in names}
            | {"east_km": view.places_km[:, 0], "north_km": view.places_km[:, 1], "origin_source": view.authors}
            | {"magnitude_source": view.magnitude_authors}
        )

    def saved_state(self) -> PageState:
        return super().saved_state() | ({"line": self.scene.ends} if self.scene.ends else {})

    def restore_state(self, state: PageState) -> None:
        super().restore_state(state)
        self.scene.ends, self.scene.reach_km = list(cast(list, state.get("line", []))), self.reach.value()

    def statements_of(self, plots: Sequence[Plot]) -> list[str]:
        if not len(self.view.places_km):
            return []
        ways = {
            self.section: f"{ends_of('A')} follows the line.",
            self.cross_section: f"{ends_of('B')} shows the line's events from its end.",
        }
        sections = [way for plot, way in ways.items() if plot in plots]
        return [
            self.swath_statement(),
            *sections,
            *[FLOOR_STATEMENT] * bool(sections),
            *self.view.size_statements(),
            *self.scene.base.statements() * (self.map in plots),
        ]


def map_pages(view: CatalogView, base: BaseMap) -> list[CatalogPage]:
    scene = Scene(view, base)
    return [page(scene) for page in (MapPage, SectionsPage, SlicesPage, SpaceTimePage, BlockPage, DensityPage)]
