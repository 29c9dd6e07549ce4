"""What lies under a map's events: coasts, bathymetry, lines and stations."""

from collections.abc import Iterable
from functools import partial

import numpy as np
from PySide6.QtCore import QRectF

from obspick.domain.attachments import Bathymetry, MapLines
from obspick.domain.earth.bathymetry import agreement_of, grid_depths_km
from obspick.domain.geodesy import Floats, LocalFrame, in_array
from obspick.domain.model import EarthModel, seafloor_stations
from obspick.domain.network.station import Station
from obspick.domain.wording import listed
from obspick.formats.grids.coastlines import CREDIT
from obspick.gui.catalog.map_water import floor_from_stations_km
from obspick.gui.common.theme import theme
from obspick.gui.maps.coast import paint_land, paint_shore
from obspick.gui.maps.relief import Relief
from obspick.gui.maps.sampling import sampled
from obspick.gui.plotting.names import name_places
from obspick.gui.plotting.plots import xy
from obspick.gui.plotting.sketch import Sketch
from obspick.gui.plotting.surface import Surface, within
from obspick.workbench.bench import Workbench
from obspick.workbench.session import Session

_STATION_PX = 9
_MOST_LISTED = 4
_MOST_FRAMES = 6


class BaseMap:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._grids: list[Bathymetry] = []
        self._lines: list[MapLines] = []
        self._projected: dict[LocalFrame, tuple[Relief | None, Floats]] = {}
        self.reload()

    def reload(self) -> None:
        grids, lines = self._session.bench.attachments(Bathymetry), self._session.bench.attachments(MapLines)
        if (grids, lines) != (self._grids, self._lines):
            self._grids, self._lines, self._projected = grids, lines, {}

    @property
    def has_relief(self) -> bool:
        return bool(self._grids)

    def elevations_m(self, frame: LocalFrame, east_km: Floats, north_km: Floats) -> Floats:
        """NaN off the grids."""
        found = np.full(np.shape(east_km), np.nan)
        for grid in self._grids:
            found = np.where(
                np.isnan(found), sampled(grid, [grid.elevations_m], *frame.to_degrees(east_km, north_km))[0], found
            )
        return found

    def surveyed_km(self, frame: LocalFrame, east_km: Floats, north_km: Floats) -> Floats:
        """The depth of the seafloor, negative on land, and NaN off the grids that can be trusted."""
        floor_km = np.full(np.shape(east_km), np.nan)
        for grid in self._session.bench.remembered(_sounding_grids):
            floor_km = np.where(
                np.isnan(floor_km), grid_depths_km(grid, *frame.to_degrees(east_km, north_km)), floor_km
            )
        return floor_km

    def floor_km(self, frame: LocalFrame, east_km: Floats, north_km: Floats, earth: EarthModel) -> Floats:
        """Off the grids, the stations are the soundings."""
        floor_km = self.surveyed_km(frame, east_km, north_km)
        if (off := np.isnan(floor_km)).any():
            stations = self._session.bench.context.stations
            floor_km[off] = floor_from_stations_km(frame, east_km[off], north_km[off], stations, earth)
        return floor_km

    def _in_frame(self, frame: LocalFrame) -> tuple[Relief | None, Floats]:
        if frame not in self._projected:
            if len(self._projected) >= _MOST_FRAMES:
                del self._projected[next(iter(self._projected))]
            points = [point for each in self._lines for line in each.lines for point in (*line, (np.nan, np.nan))]
            longitudes, latitudes = np.reshape(points, (-1, 2)).T
            relief = Relief(self._grids, frame) if self._grids else None
            self._projected[frame] = relief, np.column_stack(frame.to_km(latitudes, longitudes))
        return self._projected[frame]

    def draw(self, sketch: Sketch, frame: LocalFrame, line_colour: str | None = None, contoured: bool = False) -> None:
        """Land, relief with its colour bar, the shore and the user's lines."""
        relief, _ = self._in_frame(frame)
        sketch.strokes.append(partial(paint_land, frame))
        if relief:
            relief.draw(sketch, contoured)
            sketch.notes += [relief.contour_note] * contoured
        self.draw_lines(sketch, frame, line_colour)

    def draw_lines(self, sketch: Sketch, frame: LocalFrame, colour: str | None = None) -> None:
        """The shore and the user's lines alone, to go over a grid of colours."""
        sketch.strokes.append(partial(paint_shore, frame))
        if self._lines:
            sketch.line(*xy(self._in_frame(frame)[1]), colour or theme().ink, fit=False)

    def statements(self) -> list[str]:
        relief = [f"The relief is from {listed(grid.name for grid in self._grids)}."] if self._grids else []
        return [*relief, f"Any coast is from {CREDIT}."]

    @staticmethod
    def draw_stations(
        sketch: Sketch, frame: LocalFrame, stations: Iterable[Station], fit: bool = True, named: bool = True
    ) -> None:
        """A note lists those off the map. With `fit`, the view holds the array, but for stations far from the rest."""
        codes, places_km = stations_km(frame, stations)
        if not codes:
            return
        east, north, _ = places_km.T
        draw_triangles(sketch, east, north)
        if fit:
            sketch.include(*xy(places_km[in_array(places_km[:, :2])]))
        if named:
            name_places(sketch, east, north, _STATION_PX + 2, codes, theme().ink)
            sketch.notes.append(partial(off_the_map, codes, east, north))


def stations_km(frame: LocalFrame, stations: Iterable[Station]) -> tuple[list[str], Floats]:
    """The codes of those that have a place, and rows of east, north and depth."""
    placed = [(station.code, site) for station in stations if (site := station.site())]
    latitudes, longitudes, heights_m = np.reshape(
        [(site.latitude, site.longitude, site.elevation_m) for _, site in placed], (-1, 3)
    ).T
    return [code for code, _ in placed], np.column_stack([*frame.to_km(latitudes, longitudes), -heights_m / 1000])


def draw_triangles(sketch: Sketch, x: Floats, y: Floats) -> None:
    sketch.points(x, y, theme().paper, _STATION_PX + 3, "triangle", fit=False)
    sketch.points(x, y, theme().ink, _STATION_PX, "triangle", fit=False)
    if len(x):
        sketch.symbol_key.append(("station", "triangle"))
        sketch.strokes.append(partial(_claim_ground, x, y))


def _claim_ground(x: Floats, y: Floats, surface: Surface) -> None:
    across, down = surface.pixels(x, y)
    corners = np.column_stack([across, down])[within(surface.box, across, down)] - _STATION_PX / 2
    surface.stations.extend(QRectF(left, top, _STATION_PX, _STATION_PX) for left, top in corners.tolist())


def off_the_map(codes: list[str], east_km: Floats, north_km: Floats, view: QRectF) -> str:
    """The nearest first."""
    off = np.flatnonzero(~within(view, east_km, north_km))
    off = off[np.argsort(np.hypot(east_km[off] - view.center().x(), north_km[off] - view.center().y()))]
    return f"Stations off the map: {listed((codes[at] for at in off), _MOST_LISTED)}" if len(off) else ""


def _sounding_grids(bench: Workbench) -> list[Bathymetry]:
    """The one that locations use, and then any other that the stations do not contradict."""
    context = bench.context
    at_sea = seafloor_stations(context.stations) if context.bathymetries else []
    judged = ((grid, agreement_of(grid, at_sea)) for grid in context.bathymetries)
    sound = [grid for grid, agreement in judged if agreement.is_trusted or not agreement.disagreeing]
    return sorted(sound, key=lambda grid: grid is not context.bathymetry)
