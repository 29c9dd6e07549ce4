"""The map with its cross-section, and the maps of summed probability."""

import math
from functools import lru_cache, partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QColor, QPainterPath

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.geodesy import Floats
from obspick.domain.wording import counted, position_text
from obspick.gui.catalog.base_map import BaseMap
from obspick.gui.catalog.map_water import draw_water
from obspick.gui.catalog.view import CatalogPage, CatalogView
from obspick.gui.common.controls import check_box, number_box
from obspick.gui.common.tasks import plain_label
from obspick.gui.common.theme import faded, theme
from obspick.gui.plotting import stereonet
from obspick.gui.plotting.plots import Plot, ellipses, heat, xy
from obspick.gui.plotting.sketch import Sketch, Surface
from obspick.seismicity.density import LEAST_PICKS, summed_probability
from obspick.seismicity.selection import Profile

_MOST_ELLIPSES, _MOST_BEACHBALLS = 600, 60
_BEACHBALL_PX = 11


@lru_cache(maxsize=4 * _MOST_BEACHBALLS)
def _compressions(plane: DoubleCouple) -> QPainterPath:
    path = QPainterPath()
    for outline in stereonet.compressions(plane):
        path.addPath(pg.arrayToQPath(_BEACHBALL_PX * outline[:, 0], -_BEACHBALL_PX * outline[:, 1]))
    return path


def _paint_beachballs(planes: Floats, x: Floats, y: Floats, surface: Surface) -> None:
    painter = surface.painter
    for angles, across, down in zip(planes.tolist(), *surface.pixels(x, y), strict=True):
        painter.setPen(QColor(theme().ink))
        painter.setBrush(QColor(theme().paper))
        painter.drawEllipse(QPointF(across, down), _BEACHBALL_PX, _BEACHBALL_PX)
        painter.fillPath(_compressions(DoubleCouple(*angles)).translated(across, down), QColor(theme().ink))
    painter.setBrush(Qt.BrushStyle.NoBrush)


class MapPage(CatalogPage):
    name, title = "map", "Map and section"

    polygon_drawn = Signal(object)
    """Its corners' latitudes and longitudes."""

    def __init__(self, view: CatalogView, base: BaseMap) -> None:
        super().__init__(view)
        self._base = base
        self.profile: Profile | None = None
        """None is along the events' longest spread."""
        self.show_ellipses = check_box("95% ellipses", changed=self.refresh)
        self.show_beachballs = check_box("Beachballs", changed=self.refresh)
        self.reach = number_box(0, 0, 999, " km", self.refresh, "all events")
        self.add_controls(
            self.show_ellipses, self.show_beachballs, None, plain_label("Section takes in, each side"), self.reach
        )
        self.map = view.linked(Plot(self._draw_map, "km east", "km north", true_scale=True))
        self.section = view.linked(Plot(self._draw_section, "km from A", "depth, km", true_scale=True, y_down=True))
        self.map.ruled.connect(self._cut)
        self.arrange([self.map] * 3 + [self.section] * 2)

    def _cut(self, ends: list[tuple[float, float]]) -> None:
        self.profile = Profile(*ends)
        self.map.refresh()
        self.section.refresh(fit=True)

    def _line(self) -> Profile:
        if self.profile:
            return self.profile
        places = self.view.places_km[:: 1 + len(self.view.places_km) // 2000, :2]
        centre = np.median(places, axis=0)
        near = (places - centre)[np.argsort(np.hypot(*(places - centre).T))[: len(places) * 19 // 20 + 1]]
        direction = np.linalg.eigh(near.T @ near)[1][:, 1]
        along = near @ (direction := direction * (1 if direction[0] >= 0 else -1))
        start, end = (centre + direction * km for km in (1.1 * along.min() - 0.1, 1.1 * along.max() + 0.1))
        return Profile((start[0], start[1]), (end[0], end[1]))

    def _largest(self, rows: np.ndarray, most: int) -> np.ndarray:
        return rows[np.argsort(-self.view.sizes_px[rows], kind="stable")[:most]]

    def _draw_map(self, sketch: Sketch) -> None:
        view, table = self.view, self.view.feed.table
        if view.is_empty(sketch):
            return
        self.map.titles = (f"km east of {position_text(view.frame.latitude, view.frame.longitude, 1)}", "km north")
        self._base.draw(sketch, view.frame)
        east, north, _ = view.places_km.T
        if self.show_ellipses.isChecked():
            rows = self._largest(np.arange(len(east)), _MOST_ELLIPSES)
            outlines = ellipses(east[rows], north[rows], view.events.take(rows).matrices[:, :2, :2])
            sketch.line(*outlines, faded(theme().muted, 0.6), fit=False)
            sketch.caption += [f"Ellipses of the {_MOST_ELLIPSES} largest"] * (len(east) > _MOST_ELLIPSES)
        view.scatter(sketch, east, north)
        if self.show_beachballs.isChecked():
            solved = np.flatnonzero(np.isfinite(view.events.plane[:, 0]))
            rows = self._largest(solved, _MOST_BEACHBALLS)[::-1]
            sketch.strokes.append(partial(_paint_beachballs, view.events.plane[rows], east[rows], north[rows]))
            sketch.caption += [f"Beachballs of the {_MOST_BEACHBALLS} largest"] * (len(solved) > _MOST_BEACHBALLS)
            sketch.caption += ["No mechanisms: see Project ▸ Compute all"] * (len(solved) == 0)
        self._base.draw_stations(
            sketch, view.frame, [table.stations[n] for n in table.by_station] or table.stations, bool(table.by_station)
        )
        line = self._line()
        sketch.line(*xy(np.array(line)), theme().accent, 1.5, fit=False)
        for name, end in zip("AB", line, strict=True):
            sketch.label(*end, name, theme().accent)
        names = ("name", "latitude", "longitude", "depth_km", "magnitude")
        sketch.numbers.append(
            {name: getattr(view.events, name) for name in names}
            | {"east_km": east, "north_km": north, "origin_source": view.authors}
            | {"magnitude_source": view.magnitude_authors}
        )

    def _draw_section(self, sketch: Sketch) -> None:
        view = self.view
        if view.is_empty(sketch):
            return
        line, earth = self._line(), self.session.bench.context.earth
        along, across = line.along_and_across(view.places_km)
        rows = np.flatnonzero(
            (along >= 0) & (along <= line.length_km) & (np.abs(across) <= (self.reach.value() or np.inf))
        )
        steps_km = np.linspace(0, line.length_km, 200)
        east_km, north_km = (line.start + steps_km[:, None] * line.direction).T
        floor_km = self._base.floor_km(view.frame, east_km, north_km, earth)
        draw_water(sketch, steps_km, floor_km)
        sketch.line(steps_km, floor_km, theme().muted)
        sketch.include([0, line.length_km], [0])
        if self.show_ellipses.isChecked():
            some, plane = self._largest(rows, _MOST_ELLIPSES), np.array([[*line.direction, 0], [0, 0, 1]])
            covariances = plane @ view.events.take(some).matrices @ plane.T
            sketch.line(
                *ellipses(along[some], view.places_km[some, 2], covariances), faded(theme().muted, 0.6), fit=False
            )
        view.scatter(sketch, along, view.places_km[:, 2], rows)
        for name, km in (("A", 0.0), ("B", line.length_km)):
            sketch.label(km, 0, name, theme().accent)
        sketch.caption = [
            f"{counted(len(rows), 'event')}, towards {math.degrees(math.atan2(*line.direction)) % 360:.0f}°"
        ]
        sketch.numbers.append(
            {
                "name": view.events.name[rows],
                "depth_km": view.places_km[rows, 2],
                "along_km": along[rows],
                "across_km": across[rows],
            }
        )


class DensityPage(CatalogPage):
    name, title = "density", "Probability and moment"

    def __init__(self, view: CatalogView, base: BaseMap) -> None:
        super().__init__(view)
        self._base = base
        self.sliced = check_box("Only the slice from", changed=self.refresh)
        self.top, self.thickness = (
            number_box(5, -9, 700, " km", self.refresh),
            number_box(2, 0.1, 700, " km thick", self.refresh),
        )
        self.add_controls(self.sliced, self.top, self.thickness, None)
        self.plots = [
            view.linked(Plot(partial(self._draw, at), "km east", "km north", true_scale=True)) for at in range(2)
        ]
        self.arrange(self.plots)

    def _draw(self, by_moment: int, sketch: Sketch) -> None:
        view = self.view
        if view.is_empty(sketch):
            return
        weights = (view.moments_nm if by_moment else np.ones(len(view.places_km))) / view.years
        known = np.isfinite(view.events.covariance.sum(axis=1) + view.places_km[:, 2])
        rows = np.flatnonzero((view.events.n_picks >= LEAST_PICKS) & known & (weights > 0))
        depths_km = (self.top.value(), self.top.value() + self.thickness.value()) if self.sliced.isChecked() else None
        density = (
            summed_probability(view.places_km[rows], view.events.matrices[rows], weights[rows], depths_km)
            if len(rows)
            else None
        )
        if density is None or not density.values.any():
            sketch.message = f"No event here has {LEAST_PICKS} picks{' and a magnitude' * by_moment}."
            return
        most, unit = (
            float(density.values.max()),
            f"{('events', 'N·m')[by_moment]} per km{'³' if depths_km else '²'} a year",
        )
        heat(sketch, density.values, density.east_km, density.north_km, most / 100, most, unit)
        sketch.targets.append((view.places_km[rows, 0], view.places_km[rows, 1], rows))
        table = view.feed.table
        self._base.draw_stations(sketch, view.frame, [table.stations[number] for number in table.by_station], fit=False)
        sketch.caption = [f"{counted(len(rows), 'event')} with {LEAST_PICKS} picks or more"]


def map_pages(view: CatalogView, base: BaseMap) -> list[CatalogPage]:
    return [MapPage(view, base), DensityPage(view, base)]
