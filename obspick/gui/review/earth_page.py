"""The model in use, on a depth slice and a vertical section, with the events near each."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QSignalBlocker

from obspick.domain.errors import Progress
from obspick.domain.geodesy import Floats
from obspick.domain.model import EarthModel
from obspick.domain.network.station import Station
from obspick.domain.wording import counted, position_text, tallied
from obspick.gui.catalog.base_map import BaseMap
from obspick.gui.common.catalog_feed import CatalogFeed
from obspick.gui.common.controls import check_box, chooser, number_box
from obspick.gui.common.following import Follower
from obspick.gui.common.tasks import plain_label
from obspick.gui.common.theme import theme
from obspick.gui.plotting.names import Name, name_symbols
from obspick.gui.plotting.plots import Plot, xy
from obspick.gui.plotting.scales import Scale
from obspick.gui.plotting.sketch import Sketch
from obspick.gui.review import earth_drawing as drawing
from obspick.gui.review.base import ReviewPage
from obspick.gui.review.earth_cuts import (
    Cut,
    Quantity,
    Region,
    level_cut,
    pixel_centres,
    region_of,
    shown_stations,
    vertical_cut,
)
from obspick.seismicity.selection import Profile
from obspick.workbench.session import Session
from obspick.workbench.solution.model_text import earth_summary
from obspick.workbench.topics import Topic

_EVENT_PX, _STATION_PX = 3.5, 9
_MOST_NAMES = 40
_LETTERS = {"A": -0.03, "B": 1.03}
"""Where they stand, as shares of the section's length."""
_MAP_TIP = "Ctrl and a drag draws the section's line. A click opens an event."
_SECTION_TIP = "Ctrl and a drag moves the slice to that depth. A click opens an event."


class _Wanted(NamedTuple):
    earth: EarthModel
    quantity: Quantity
    region: Region
    depth_km: float
    line: Profile


class _Shown(NamedTuple):
    wanted: _Wanted
    level: Cut
    vertical: Cut


class EarthPage(ReviewPage):
    name, title = "earth", "Earth"

    def __init__(self, session: Session, feed: CatalogFeed) -> None:
        super().__init__(session, feed)
        self.worker = session.new_worker("earth")
        self.shown: _Shown | None = None
        self._wanted: _Wanted | None = None
        self._stations: list[Station] = []
        self._floor = BaseMap(session).floor_km
        self._has_chosen_depth = self._has_chosen_quantity = False
        self.quantity = chooser([each.title for each in Quantity], "What the colours show", self._choose_quantity)
        self.slice_depth = number_box(0, -9, 700, " km", self._choose_depth, step=0.5)
        self.azimuth = number_box(90, 0, 360, "°", self.refresh, step=5)
        self.azimuth.setWrapping(True)
        self.offset = number_box(0, -2000, 2000, " km", self.refresh)
        self.offset.setToolTip("From the map's centre, to the right as one looks from A to B")
        self.near = number_box(1, 0.1, 999, " km", self.refresh, step=0.5)
        self.near.setToolTip("Events and stations are drawn if they lie so near to the slice, or to the section")
        self.true_scale = check_box("True scale", changed=self._rescale)
        self.add_controls(
            *(self.quantity, 8, plain_label("Slice at"), self.slice_depth),
            *(8, plain_label("Section"), self.azimuth, plain_label("offset"), self.offset),
            *(8, plain_label("Events ±"), self.near, 8, self.true_scale, None),
        )
        self.map = Plot(self._draw_map, "km east", "km north", true_scale=True)
        self.section = Plot(self._draw_section, "km from A", "depth, km", y_down=True)
        for plot, tip, rule in ((self.map, _MAP_TIP, self._rule_line), (self.section, _SECTION_TIP, self._rule_depth)):
            plot.setToolTip(tip)
            plot.ruled.connect(rule)
            plot.chosen.connect(lambda name: session.reveal(str(name)))
            plot.lassoed.connect(lambda names: session.choose_events(names.tolist()))
        self.arrange([self.map, self.section])
        self.add_byline(self._describe)
        Follower(self, session, Topic.PROJECT, lambda _: self.refresh())

    def _choose_quantity(self, _: int) -> None:
        self._has_chosen_quantity = True
        self.refresh()

    def _choose_depth(self) -> None:
        self._has_chosen_depth = True
        self.refresh()

    def _rescale(self) -> None:
        self.section.view_box.setAspectLocked(self.true_scale.isChecked())
        self.section.refresh(fit=True)

    def _rule_depth(self, ends: list[tuple[float, float]]) -> None:
        self.slice_depth.setValue(ends[-1][1])

    def _rule_line(self, ends: list[tuple[float, float]]) -> None:
        line = Profile(*ends)
        self.azimuth.setValue(math.degrees(math.atan2(*line.direction)) % 360)
        self.offset.setValue(-float(line.along_and_across(np.zeros((1, 2)))[1][0]))

    def _describe(self) -> str:
        context = self.session.bench.context
        grey = " Grey: the picks resolve little there." if context.earth.correction else ""
        authors = f" Origins: {tallied(f'by {author}' for author in self.table.authors)}." if self.table.byline else ""
        return f"{context.model.name}: {earth_summary(context.earth)}.{grey}{authors}"

    def update_results(self) -> None:
        """The cuts are made in the background, and the last ones stand meanwhile."""
        context = self.session.bench.context
        self._stations = shown_stations(self.table, context.stations)
        region = region_of(self.table, self._stations, context.earth)
        if region is None:
            self.worker.cancel()
            self.shown = self._wanted = None
            return
        self._start_well(context.earth, region)
        line = region.line(self.azimuth.value(), self.offset.value())
        wanted = _Wanted(
            context.earth, list(Quantity)[self.quantity.currentIndex()], region, self.slice_depth.value(), line
        )
        if wanted != self._wanted:
            self._wanted = wanted
            self.worker.request(partial(self._cuts, wanted, self.shown), self._arrived)

    def _start_well(self, earth: EarthModel, region: Region) -> None:
        """Until the analyst chooses: what varies laterally, at the depth of the events."""
        if not self._has_chosen_quantity:
            self.quantity.setCurrentText((Quantity.VP_CHANGE if earth.grid or earth.correction else Quantity.VP).title)
        if not self._has_chosen_depth:
            depths_km = self.table.events.depth_km[np.isfinite(self.table.events.depth_km)]
            with QSignalBlocker(self.slice_depth):
                self.slice_depth.setValue(round(2 * np.median(depths_km) if len(depths_km) else region.bottom_km) / 2)

    def _cuts(self, wanted: _Wanted, old: _Shown | None, _: Progress) -> _Shown:
        common = wanted.earth, wanted.quantity, self._floor, wanted.region
        if old and wanted._replace(line=old.wanted.line) == old.wanted:
            return _Shown(wanted, old.level, vertical_cut(*common, wanted.line))
        if old and wanted._replace(depth_km=old.wanted.depth_km) == old.wanted:
            return _Shown(wanted, level_cut(*common, wanted.depth_km), old.vertical)
        return _Shown(wanted, level_cut(*common, wanted.depth_km), vertical_cut(*common, wanted.line))

    def _arrived(self, shown: _Shown) -> None:
        self.shown = shown
        self.refresh()

    def _places_km(self, region: Region) -> tuple[Floats, Floats]:
        """Rows of east, north and depth: of the events, and of the stations."""
        events = self.table.events
        sites = np.array([(s.latitude, s.longitude, -s.elevation_m / 1000) for s in self._stations]).reshape(-1, 3).T
        return (
            np.column_stack([*region.frame.to_km(events.latitude, events.longitude), events.depth_km]),
            np.column_stack([*region.frame.to_km(sites[0], sites[1]), sites[2]]),
        )

    def _say_why_empty(self, sketch: Sketch) -> None:
        sketch.message = "Cutting the model…" if self._wanted else "It needs station coordinates or located events."

    def _draw_map(self, sketch: Sketch) -> None:
        if (shown := self.shown) is None:
            self._say_why_empty(sketch)
            return
        earth, quantity, region, depth_km, line = shown.wanted
        self.map.titles = (f"km east of {position_text(region.frame.latitude, region.frame.longitude, 2)}", "km north")
        scale, span_km = _scale_of(shown, shown.level), (-region.reach_km, region.reach_km)
        ink_at = drawing.draw_cut(sketch, shown.level, scale, span_km, span_km)
        interval_km = (
            drawing.draw_seafloor_contours(sketch, shown.level, region.reach_km, earth.bathymetry)
            if earth.bathymetry
            else None
        )
        events_km, stations_km = self._places_km(region)
        rows = np.flatnonzero(np.abs(events_km[:, 2] - depth_km) <= self.near.value())
        sketch.numbers.append(drawing.numbers_of(shown.level, quantity, "slice"))
        self._draw_events(sketch, rows, *xy(events_km[rows]), "slice")
        drawing.draw_symbols(sketch, *xy(stations_km), _STATION_PX, "triangle")
        sketch.line(*xy(np.array(line)), drawing.PALE_INK, 3, fit=False)
        sketch.line(*xy(np.array(line)), drawing.DARK_INK, 1, fit=False)
        sketch.scales.append(scale)
        for letter, share in _LETTERS.items():
            x, y = line.start + share * line.length_km * line.direction
            sketch.letter(x, y, letter, ink_at(x, y) if max(abs(x), abs(y)) < region.reach_km else theme().ink)
        _name_stations(sketch, self._stations, *xy(stations_km), ink_at)
        contours = f", seafloor every {1000 * interval_km:g} m" if interval_km else ""
        sketch.caption = [f"At {depth_km:g} km: {counted(len(rows), 'event')}{contours}"]

    def _draw_section(self, sketch: Sketch) -> None:
        if (shown := self.shown) is None:
            self._say_why_empty(sketch)
            return
        _, quantity, region, depth_km, line = shown.wanted
        scale, floor_km = _scale_of(shown, shown.vertical), shown.vertical.floor_km.ravel()
        drawing.draw_cut(sketch, shown.vertical, scale, (0, line.length_km), (region.top_km, region.bottom_km))
        sketch.line(pixel_centres(0, line.length_km, len(floor_km)), floor_km, theme().ink, fit=False)
        sketch.line([0, line.length_km], [depth_km, depth_km], drawing.DARK_INK, dashed=True, fit=False)
        events_km, stations_km = self._places_km(region)
        rows, along_km = self._near(line, events_km)
        sketch.numbers.append(drawing.numbers_of(shown.vertical, quantity, "section"))
        self._draw_events(sketch, rows, along_km, events_km[rows, 2], "section")
        sites, along_km = self._near(line, stations_km)
        drawing.draw_symbols(sketch, along_km, stations_km[sites, 2], _STATION_PX, "triangle")
        sketch.scales.append(scale)
        for letter, share in _LETTERS.items():
            sketch.letter(share * line.length_km, depth_km, letter, theme().ink)
        # Their names go above them, in the water or the air.
        for site, km in zip(sites[:_MOST_NAMES], along_km, strict=False):
            sketch.label(km, stations_km[site, 2], self._stations[site].code, theme().ink, above=True)
        azimuth_deg = math.degrees(math.atan2(*line.direction)) % 360
        near = f"{counted(len(rows), 'event')} within {self.near.value():g} km"
        sketch.caption = [
            f"Towards {azimuth_deg:.0f}°: {near}{'' if self.true_scale.isChecked() else '; not to scale'}"
        ]

    def _near(self, line: Profile, places_km: Floats) -> tuple[np.ndarray, Floats]:
        """The rows that lie near the section, and how far along it."""
        along_km, across_km = line.along_and_across(places_km)
        rows = np.flatnonzero((np.abs(across_km) <= self.near.value()) & (along_km >= 0) & (along_km <= line.length_km))
        return rows, along_km[rows]

    def _draw_events(self, sketch: Sketch, rows: np.ndarray, x: Floats, y: Floats, view: str) -> None:
        events = self.table.events.take(rows)
        drawing.draw_symbols(sketch, x, y, _EVENT_PX, "circle", events.name)
        places = {name: getattr(events, name) for name in ("latitude", "longitude", "depth_km")}
        sketch.numbers.append({"view": view, "event": events.name, **places})


def _name_stations(sketch: Sketch, stations: list[Station], x: Floats, y: Floats, ink_at: drawing.Ink) -> None:
    names = [Name(at, station.code, ink_at(x[at], y[at])) for at, station in enumerate(stations[:_MOST_NAMES])]
    name_symbols(sketch, x, y, _STATION_PX + 4, names)


def _scale_of(shown: _Shown, cut: Cut) -> Scale:
    """Changes share one scale. A velocity has its own in each view, since it varies far less across than down."""
    quantity = shown.wanted.quantity
    return drawing.scale_for(quantity, *((shown.level, shown.vertical) if quantity.is_change else (cut,)))
