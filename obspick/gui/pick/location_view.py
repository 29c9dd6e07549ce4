"""The map and depth section of the open event."""

from functools import lru_cache
from html import escape
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import QEvent, QPointF
from PySide6.QtGui import QHelpEvent, QPainter, QShowEvent
from PySide6.QtWidgets import QToolTip, QVBoxLayout, QWidget

from obspick.domain.geodesy import Floats, LocalFrame, centre_of
from obspick.domain.model import EarthModel, seafloor_keys
from obspick.domain.network.station import Site
from obspick.domain.origin import Origin
from obspick.domain.time import display_time
from obspick.domain.wording import position_text, signed
from obspick.gui.catalog.base_map import BaseMap
from obspick.gui.catalog.map_water import draw_water
from obspick.gui.common.controls import fill_row, tool_button
from obspick.gui.common.following import Follower
from obspick.gui.common.theme import faded, is_figure, theme
from obspick.gui.pick.other_events import OtherEvents
from obspick.gui.plotting.backdrop import Backdrop
from obspick.gui.plotting.chart import Chart
from obspick.gui.plotting.map_chart import MapChart, draw_scale_bar
from obspick.gui.plotting.names import Name, name_symbols
from obspick.gui.plotting.sketch import Sketch, to_pixels
from obspick.location.confidence.regions import regions as all_regions
from obspick.workbench.bench import Workbench
from obspick.workbench.session import Session
from obspick.workbench.topics import Topic

_REGION_OPACITY = {0.95: 0.18, 0.5: 0.4}
_TOPICS = Topic.EVENT | Topic.ANALYSIS | Topic.SELECTION | Topic.RECORDS | Topic.PROJECT
_MOST_LAYER_LINES = 12
_CIRCLE = np.linspace(0, 2 * np.pi, 91)
_FRAME_STEP_DEG = 0.5
"""The map's centre is rounded to this, so that events at other stations can share its projected bathymetry."""
_STATION_PX, _SELECTED_PX, _ORIGIN_PX, _OTHER_EVENT_PX = 9, 13, 10, 4
_MOST_NAMES = 40
_PROFILE_STEPS = 160
_SURVEYED_STEP_KM = 0.2
_PROFILE_MARGIN_KM = 20
_FAR_KM = 5000
_SHORE_SHARE = 0.03
"""Of a section's width: how far from a land station the sea begins, and how far again until it is at full depth."""


class _OtherEvent(NamedTuple):
    name: str


@lru_cache(maxsize=32)  # A redraw asks for each origin several times.
def _projected_km(frame: LocalFrame, latitude: float, longitude: float) -> tuple[float, float]:
    east, north = frame.to_km(latitude, longitude)
    return float(east), float(north)


class LocationView(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.frame = LocalFrame(0, 0)
        self.sites: dict[str, Site] = {}
        self.places_km = np.empty((0, 3))
        """East, north and depth of each of `sites`."""
        self.base = BaseMap(session)
        self.others = OtherEvents(self, session, lambda: self.map.redraw() if self.isVisible() else None)
        self.map, self.section = _Map(self), _DepthSection(self)
        self.close_up = tool_button("Close-up", "Zoom to the 95% region, and follow it", self._refit)
        self.north_south = tool_button("North–south", "Cut the section north–south instead of east–west", self._refit)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.map, 5)
        layout.addWidget(self.section, 3)
        layout.addWidget(fill_row(QWidget(), None, self.close_up, self.north_south))
        self._framed: object = None
        self._sites_for: object = None
        for chart in (self.map, self.section):
            chart.chosen.connect(self._choose)
        Follower(self, session, _TOPICS, self._refresh)

    @property
    def origin(self) -> Origin | None:
        return self.session.analysis.origin if self.session.analysis else None

    @property
    def other_origins(self) -> list[Origin]:
        return self.session.analysis.solved.origins[1:] if self.session.analysis else []

    @property
    def earth(self) -> EarthModel:
        analysis = self.session.analysis
        return (analysis.own_context if analysis else self.session.bench.context).earth

    def _choose(self, key: str | _OtherEvent) -> None:
        if not isinstance(key, _OtherEvent):
            self.session.select(key)
        elif self.session.bench.summary(key.name):
            self.session.open_event(key.name)

    def showEvent(self, event: QShowEvent) -> None:
        self.map.redraw()  # Other events may have moved meanwhile.

    def place_km(self, origin: Origin) -> tuple[float, float, float]:
        east, north = _projected_km(self.frame, origin.latitude, origin.longitude)
        return east, north, np.nan if origin.depth_km is None else origin.depth_km

    def _refresh(self, topics: Topic) -> None:
        session = self.session
        if Topic.PROJECT in topics:
            self.base.reload()
            self.map.backdrop_for = self.section.floor_for = None
        if session.event and session.analysis is None and self.sites and not session.awaits_tables:
            return  # The next event's location is a moment away: do not blink.
        self._place_stations()
        framed = (session.event and session.event.name, list(self.sites), self.origin is None)
        refit, self._framed = framed != self._framed, framed
        if Topic.ANALYSIS in topics and self.origin:
            east, north, depth = self.place_km(self.origin)
            along = north if self.north_south.isChecked() else east
            in_view = self.map.shows(east, north) and (np.isnan(depth) or self.section.shows(along, depth))
            refit |= self.close_up.isChecked() or not in_view
        self.map.redraw(refit)
        self.section.redraw(refit)
        if topics & (Topic.ANALYSIS | Topic.EVENT) == Topic.ANALYSIS:
            # Ahead of the traces: this is what the analyst is waiting to see. The map is painted along with it.
            self.section.paint_now()

    def _place_stations(self) -> None:
        """Those that the event has picks or records at, or else all."""
        session = self.session
        stations, time_ns = session.bench.context.stations, session.event.time_ns if session.event else None
        involved = {*session.picks_by_station(), *(session.records.raw if session.records else ())}
        if (stations, time_ns, involved) == self._sites_for:
            return
        self._sites_for = stations, time_ns, involved
        placed = {s.key: site for s in stations if s.key not in stations.distant and (site := s.site(time_ns))}
        self.sites = {key: site for key, site in placed.items() if key in involved} or placed
        if self.sites:
            latitudes, longitudes, heights_m = np.array(
                [(s.latitude, s.longitude, s.elevation_m) for s in self.sites.values()]
            ).T
            centre = centre_of(latitudes, longitudes)
            self.frame = LocalFrame(*(round(degrees / _FRAME_STEP_DEG) * _FRAME_STEP_DEG for degrees in centre))
            self.places_km = np.column_stack([*self.frame.to_km(latitudes, longitudes), -heights_m / 1000])

    def _refit(self) -> None:
        self.map.redraw(fit=True)
        self.section.redraw(fit=True)

    def draw_event(self, sketch: Sketch, axes: tuple[int, int], plane: str) -> None:
        """Regions, stations and hypocentres, on two of the axes east, north and depth."""
        session, origin, close_up = self.session, self.origin, self.close_up.isChecked()
        regions = session.analysis.regions if session.analysis else None
        if session.analysis and regions and plane == "north_section":
            regions = all_regions(session.analysis.location)
        if origin and regions:
            shift_km = np.take([*_projected_km(self.frame, regions.frame.latitude, regions.frame.longitude), 0], axes)
            for level, opacity in _REGION_OPACITY.items():
                outlines = [outline + shift_km for outline in getattr(regions, plane)[level]]
                if plane != "map" and session.analysis and session.analysis.location.cloud is None:
                    # A plain ellipse would reach into the air.
                    top_km = min(self.places_km[:, 2].min(initial=0), origin.depth_km or 0)
                    outlines = [np.maximum(outline, [-np.inf, top_km]) for outline in outlines]
                sketch.area(outlines, faded(theme().p, opacity), faded(theme().p, 0.7))
                for outline in outlines:
                    sketch.include(*outline.T)
        keys, picked = list(self.sites), session.picks_by_station()
        groups = [
            (theme().muted, False, [k not in picked for k in keys]),
            (theme().ink, True, [k in picked for k in keys]),
        ]
        for colour, filled, chosen in (*groups, (theme().accent, True, [key == _highlighted(session) for key in keys])):
            if any(chosen):
                x, y = self.places_km[chosen][:, axes].T
                names = [key for key, wanted in zip(keys, chosen, strict=True) if wanted]
                size = _SELECTED_PX if colour == theme().accent else _STATION_PX
                sketch.points(x, y, colour, size, "triangle", filled, names, fit=not (close_up and regions))
        for other in self.other_origins:
            x, y = np.take(self.place_km(other), axes)
            sketch.points(x, y, theme().s, 9, "diamond", filled=False)
        if origin:
            x, y = np.take(self.place_km(origin), axes)
            sketch.points(x, y, theme().ink, _ORIGIN_PX, "star")


class _Map(MapChart):
    def __init__(self, view: LocationView) -> None:
        super().__init__()
        self._view = view
        self.backdrop_for: object = None
        self._backdrop = Backdrop()
        self._others_km: tuple[Floats, Floats] = (np.empty(0), np.empty(0))
        self._has_others = self._is_figure = False

    def draw(self, sketch: Sketch) -> None:
        view, session = self._view, self._view.session
        if not view.sites and not view.origin:
            sketch.message = "The map needs station coordinates: drop a station file on this window."
            return
        self.use_frame(view.frame)
        self._draw_backdrop(sketch)
        draw_scale_bar(sketch)
        view.draw_event(sketch, (0, 1), "map")
        for circle in session.analysis.location.circles if session.analysis else ():
            east, north = map(float, view.frame.to_km(circle.latitude, circle.longitude))
            x, y = east + circle.radius_km * np.cos(_CIRCLE), north + circle.radius_km * np.sin(_CIRCLE)
            sketch.line(x, y, theme().s, dashed=True)
            sketch.key = [("S−P range", theme().s)]
        self._draw_names(sketch)
        if session.analysis and session.analysis.regions:
            outer = "95%, F test of the misfit alone" if session.analysis.location.misfit else "95%"
            sketch.key = [("50%", faded(theme().p, 0.55)), (outer, faded(theme().p, 0.22))]
        if session.analysis and view.origin:
            sketch.key.append((f"by {session.analysis.solved.origin_author}", theme().ink))
        if view.other_origins:
            sketch.key.append(("other origins", theme().s))
        if self._has_others:
            sketch.key.append(("other events", faded(theme().muted, 0.4)))

    def _draw_backdrop(self, sketch: Sketch) -> None:
        """Bathymetry, lines and the other events, none of which a pick changes."""
        view, event = self._view, self._view.session.event
        if (needed := (view.frame, view.others.version, event and event.name, theme())) != self.backdrop_for:
            self.backdrop_for, self._backdrop = needed, Backdrop()
            view.base.draw(self._backdrop.sketch, view.frame, theme().muted)
            self._others_km = view.others.places_km(view.frame)
            self._has_others = bool(np.isfinite(self._others_km[0]).any())
            if self._has_others:
                self._backdrop.sketch.points(*self._others_km, faded(theme().muted, 0.4), _OTHER_EVENT_PX)
        # A figure keeps its lines as lines.
        sketch.strokes += self._backdrop.sketch.strokes if self._is_figure else [self._backdrop.paint]

    def _draw_names(self, sketch: Sketch) -> None:
        view, selected = self._view, _highlighted(self._view.session)
        keys = list(view.sites)
        origins_km = [view.place_km(origin) for origin in (view.origin, *view.other_origins) if origin]
        east, north, _ = np.vstack([view.places_km[: len(keys)], *origins_km]).T
        sizes_px = [(_SELECTED_PX if key == selected else _STATION_PX) + 2 for key in keys]
        sizes_px += [_ORIGIN_PX + 4] * len(origins_km)
        colour = theme().ink if view.base.has_relief else theme().muted
        names = [
            Name(index, keys[index].rpartition(".")[2], theme().accent if keys[index] == selected else colour)
            for index in sorted(range(len(keys)), key=lambda index: keys[index] != selected)[:_MOST_NAMES]
        ]
        name_symbols(sketch, east, north, sizes_px, names)

    def key_at(self, position: QPointF) -> Any:
        """A station, or else another event that is right under the cursor."""
        if (key := super().key_at(position)) is not None or not self._has_others:
            return key
        across, down = to_pixels(self.scene_transform(), *self._others_km)
        distances_px = np.hypot(across - position.x(), down - position.y())
        nearest = int(np.nanargmin(distances_px))
        return _OtherEvent(self._view.others.names[nearest]) if distances_px[nearest] <= _OTHER_EVENT_PX else None

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip and self._view.sites:
            QToolTip.showText(event.globalPos(), f"<qt>{escape(self.describe(QPointF(event.pos())))}", self)
            return True
        return bool(super().viewportEvent(event))

    def describe(self, position: QPointF) -> str:
        """The station or event there, or else the place."""
        view, key = self._view, self.key_at(position)
        if isinstance(key, str):
            return key
        if key and (summary := view.session.bench.summary(key.name)):
            size = "" if summary.magnitude is None else f", {summary.magnitude_label} {summary.magnitude:z.1f}"
            return f"{display_time(summary.time_ns, 0)}{size}. Click to open it."
        point = self.scene_transform().inverted()[0].map(position)
        east_km, north_km = np.array([[point.x()], [point.y()]])
        (latitude,), (longitude,) = view.frame.to_degrees(east_km, north_km)
        place = position_text(float(latitude), float(longitude))
        (elevation_m,) = view.base.elevations_m(view.frame, east_km, north_km)
        return place if np.isnan(elevation_m) else f"{place}, {signed(elevation_m, 0)} m"

    def paint_figure(self, painter: QPainter) -> None:
        self._is_figure = True
        try:
            super().paint_figure(painter)
        finally:
            self._is_figure = False


class _DepthSection(Chart):
    def __init__(self, view: LocationView) -> None:
        super().__init__("km east", "depth, km", y_down=True)
        self._view = view
        self.floor_for: object = None
        self.floor_km: tuple[Floats, Floats] = (np.zeros(1), np.zeros(1))
        """Distances along the section, and the seafloor's depth at each: negative on land."""

    def draw(self, sketch: Sketch) -> None:
        view, earth = self._view, self._view.earth
        northward = view.north_south.isChecked()
        latitude, longitude = position_text(view.frame.latitude, view.frame.longitude, 1).split()
        self.titles = (f"km north of {latitude}" if northward else f"km east of {longitude}", "depth, km")
        if not view.sites:
            return
        along = int(northward)
        centre_km = view.place_km(view.origin) if view.origin else view.places_km.mean(axis=0)
        # Rounded, so that it is seldom made again while picking.
        step_km = _SURVEYED_STEP_KM if earth.bathymetry else 1.0
        across_km = step_km * round(centre_km[1 - along] / step_km)
        if (needed := (view.sites, along, across_km, earth.seafloor_km)) != self.floor_for:
            self.floor_for, self.floor_km = needed, self._floor_km(along, across_km)
        draw_water(sketch, *self.floor_km)
        self._draw_layers(sketch, earth)
        view.draw_event(sketch, (along, 2), "north_section" if northward else "east_section")
        if not view.close_up.isChecked():
            sketch.include(np.nan, [0, max(np.interp(centre_km[along], *self.floor_km), 0) + 8])

    def _draw_layers(self, sketch: Sketch, earth: EarthModel) -> None:
        if earth.grid or len(earth.layers) > _MOST_LAYER_LINES:
            return
        along_km, floor_km = self.floor_km
        for layer in earth.layers[1:]:
            if earth.is_draped:
                sketch.line(along_km, floor_km + layer.top_km - earth.top_km, theme().grid, fit=False)
            else:
                sketch.rule(theme().grid, y=layer.top_km)

    def _floor_km(self, along: int, across_km: float) -> tuple[Floats, Floats]:
        """On the line through the epicentre. Stations are projected onto it, so one on land brings its land along."""
        view = self._view
        stations_km = view.places_km[:, along]
        width_km = max(np.ptp(stations_km), 1)
        margin_km = max(width_km / 2, _PROFILE_MARGIN_KM)
        steps_km = np.linspace(stations_km.min() - margin_km, stations_km.max() + margin_km, _PROFILE_STEPS)
        land_km = stations_km[self._are_ashore()]
        steps_km = np.union1d(steps_km, land_km)
        line_km = (steps_km, np.full_like(steps_km, across_km))
        floor_km = view.base.floor_km(view.frame, line_km[along], line_km[1 - along], view.earth)
        from_land_km = np.abs(steps_km[:, None] - land_km).min(axis=1, initial=np.inf)
        floor_km = np.minimum(floor_km, floor_km * np.clip(from_land_km / (_SHORE_SHARE * width_km) - 1, 0, 1))
        return np.concatenate([[-_FAR_KM], steps_km, [_FAR_KM]]), np.pad(floor_km, 1, "edge")

    def _are_ashore(self) -> list[bool]:
        """For each of the stations. An elevation of zero may only have been left out."""
        at_sea = self._view.session.bench.remembered(_seafloor_keys)
        return [site.elevation_m != 0 and key not in at_sea for key, site in self._view.sites.items()]


def _seafloor_keys(bench: Workbench) -> set[str]:
    return seafloor_keys(bench.context.stations)


def _highlighted(session: Session) -> str:
    return "" if is_figure() else session.station
