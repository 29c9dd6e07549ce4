"""The map and depth section of the open event."""

import numpy as np
from PySide6.QtWidgets import QVBoxLayout, QWidget

from obspick.domain.geodesy import LocalFrame, centre_of
from obspick.domain.origin import Origin
from obspick.domain.station import Site
from obspick.domain.wording import position_text
from obspick.gui.common.controls import fill_row, tool_button
from obspick.gui.common.following import Follower
from obspick.gui.common.theme import faded, theme
from obspick.gui.plotting.chart import Chart
from obspick.gui.plotting.sketch import Sketch
from obspick.location.regions import regions as all_regions
from obspick.workbench.session import Session, Topic

_REGION_OPACITY = {0.95: 0.18, 0.5: 0.4}
_TOPICS = Topic.EVENT | Topic.ANALYSIS | Topic.SELECTION | Topic.RECORDS | Topic.PROJECT
_MOST_LAYER_LINES = 12
_CIRCLE = np.linspace(0, 2 * np.pi, 91)


class LocationView(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.frame = LocalFrame(0, 0)
        self.sites: dict[str, Site] = {}
        self.places_km = np.empty((0, 3))
        """East, north and depth of each of `sites`."""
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
        for chart in (self.map, self.section):
            chart.chosen.connect(session.select)
        Follower(self, session, _TOPICS, self._refresh)

    @property
    def origin(self) -> Origin | None:
        return self.session.analysis.origin if self.session.analysis else None

    @property
    def other_origins(self) -> list[Origin]:
        return self.session.analysis.solved.origins[1:] if self.session.analysis else []

    def place_km(self, origin: Origin) -> tuple[float, float, float]:
        east, north = self.frame.to_km(origin.latitude, origin.longitude)
        return float(east), float(north), np.nan if origin.depth_km is None else origin.depth_km

    def _refresh(self, topics: Topic) -> None:
        session = self.session
        if session.event and session.analysis is None and self.sites:
            return  # The next event's location is a moment away: do not blink.
        stations, time_ns = session.bench.context.stations, session.event.time_ns if session.event else None
        involved = {*session.picks_by_station(), *(session.records.raw if session.records else ())}
        sites = {station.key: site for station in stations if (site := station.site(time_ns))}
        sites = {key: site for key, site in sites.items() if key in involved - stations.distant} or {
            key: site for key, site in sites.items() if key not in stations.distant
        }
        if sites != self.sites and sites:
            latitudes, longitudes, heights_m = np.array(
                [(s.latitude, s.longitude, s.elevation_m) for s in sites.values()]
            ).T
            self.frame = LocalFrame(*(round(degrees, 2) for degrees in centre_of(latitudes, longitudes)))
            self.places_km = np.column_stack([*self.frame.to_km(latitudes, longitudes), -heights_m / 1000])
        self.sites = sites
        framed = (session.event and session.event.name, list(sites), self.origin is None)
        refit, self._framed = framed != self._framed, framed
        if Topic.ANALYSIS in topics and self.origin:
            east, north, depth = self.place_km(self.origin)
            along = north if self.north_south.isChecked() else east
            in_view = self.map.shows(east, north) and (np.isnan(depth) or self.section.shows(along, depth))
            refit |= self.close_up.isChecked() or not in_view
        self.map.redraw(refit)
        self.section.redraw(refit)
        if topics & (Topic.ANALYSIS | Topic.EVENT) == Topic.ANALYSIS:
            # Ahead of the traces: this is what the analyst is waiting to see.
            self.map.paint_now()
            self.section.paint_now()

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
            shift_km = np.array([*self.frame.to_km(regions.frame.latitude, regions.frame.longitude), 0])[list(axes)]
            for level, opacity in _REGION_OPACITY.items():
                outlines = [outline + shift_km for outline in getattr(regions, plane)[level]]
                sketch.area(outlines, faded(theme().p, opacity), faded(theme().p, 0.7))
                for outline in outlines:
                    sketch.include(*outline.T)
        keys, picked = list(self.sites), session.picks_by_station()
        groups = [
            (theme().muted, False, [k not in picked for k in keys]),
            (theme().ink, True, [k in picked for k in keys]),
        ]
        for colour, filled, chosen in (*groups, (theme().accent, True, [k == session.station for k in keys])):
            if any(chosen):
                x, y = self.places_km[chosen][:, axes].T
                names = [key for key, wanted in zip(keys, chosen, strict=True) if wanted]
                size = 13 if colour == theme().accent else 9
                sketch.points(x, y, colour, size, "triangle", filled, names, fit=not (close_up and regions))
        for other in self.other_origins:
            x, y = np.take(self.place_km(other), axes)
            sketch.points(x, y, theme().s, 9, "diamond", filled=False)
        if origin:
            x, y = np.take(self.place_km(origin), axes)
            sketch.points(x, y, theme().ink, 10, "star")


class _Map(Chart):
    def __init__(self, view: LocationView) -> None:
        super().__init__("km east", "km north", true_scale=True)
        self._view = view

    def draw(self, sketch: Sketch) -> None:
        view, session = self._view, self._view.session
        if not view.sites and not view.origin:
            sketch.message = "The map needs station coordinates: drop a station file on this window."
            return
        self.titles = (
            f"km east of {position_text(view.frame.latitude, view.frame.longitude, 2)}",
            "km north",
        )
        view.draw_event(sketch, (0, 1), "map")
        for circle in session.analysis.location.circles if session.analysis else ():
            east, north = map(float, view.frame.to_km(circle.latitude, circle.longitude))
            x, y = east + circle.radius_km * np.cos(_CIRCLE), north + circle.radius_km * np.sin(_CIRCLE)
            sketch.line(x, y, theme().s, dashed=True)
            sketch.key = [("S−P range", theme().s)]
        named = sorted(
            zip(view.sites, view.places_km.tolist(), strict=False),
            key=lambda pair: pair[0] != session.station,
        )
        for key, (east, north, _) in named[:40]:
            sketch.label(
                east,
                north,
                key.rpartition(".")[2],
                theme().accent if key == session.station else theme().muted,
            )
        if session.analysis and session.analysis.regions:
            sketch.key = [("50%", faded(theme().p, 0.55)), ("95%", faded(theme().p, 0.22))]
        if session.analysis and view.origin:
            sketch.key.append((f"by {session.analysis.solved.origin_author}", theme().ink))
        if view.other_origins:
            sketch.key.append(("other origins", theme().s))


class _DepthSection(Chart):
    def __init__(self, view: LocationView) -> None:
        super().__init__("km east", "depth, km", y_down=True)
        self._view = view

    def draw(self, sketch: Sketch) -> None:
        view, earth = self._view, self._view.session.bench.context.earth
        northward = view.north_south.isChecked()
        self.titles = ("km north" if northward else "km east", "depth, km")
        if not view.sites:
            return
        if earth.seafloor_km:
            sketch.band(faded(theme().s, 0.13), 0, earth.seafloor_km)
        for layer in earth.layers[1:] if len(earth.layers) <= _MOST_LAYER_LINES else ():
            sketch.rule(theme().grid, y=layer.top_km)
        view.draw_event(sketch, (int(northward), 2), "north_section" if northward else "east_section")
        if not view.close_up.isChecked():
            sketch.include(np.nan, [0, (earth.seafloor_km or 0) + 8])
