"""What lies under a map's events: bathymetry, lines and stations."""

from collections.abc import Iterable

import numpy as np

from obspick.domain.attachments import Bathymetry, MapLines
from obspick.domain.earth.bathymetry import agreement_of, grid_depths_km
from obspick.domain.geodesy import Floats, LocalFrame
from obspick.domain.model import EarthModel, seafloor_stations
from obspick.domain.network.station import Station
from obspick.domain.wording import signed
from obspick.gui.catalog.map_water import floor_from_stations_km
from obspick.gui.common.theme import theme
from obspick.gui.plotting.names import Name, name_symbols
from obspick.gui.plotting.plots import xy
from obspick.gui.plotting.sketch import Sketch
from obspick.workbench.bench import Workbench
from obspick.workbench.session import Session

_PIXELS = 500
_PROJECTED_NODES = 41
"""Across a picture. Its pixels' positions are interpolated between them."""
_MOST_NAMES = 40
_MOST_FRAMES = 6


class BaseMap:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._grids: list[Bathymetry] = []
        self._lines: list[MapLines] = []
        self._projected: dict[LocalFrame, tuple[list, Floats]] = {}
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
            found = np.where(np.isnan(found), _sampled(grid, *frame.to_degrees(east_km, north_km)), found)
        return found

    def floor_km(self, frame: LocalFrame, east_km: Floats, north_km: Floats, earth: EarthModel) -> Floats:
        """The depth of the seafloor, negative on land. Off the grids, the stations are the soundings."""
        floor_km = np.full(np.shape(east_km), np.nan)
        for grid in self._session.bench.remembered(_sounding_grids):
            floor_km = np.where(
                np.isnan(floor_km), grid_depths_km(grid, *frame.to_degrees(east_km, north_km)), floor_km
            )
        if (off := np.isnan(floor_km)).any():
            stations = self._session.bench.context.stations
            floor_km[off] = floor_from_stations_km(frame, east_km[off], north_km[off], stations, earth)
        return floor_km

    def draw(self, sketch: Sketch, frame: LocalFrame, line_colour: str | None = None) -> None:
        if frame not in self._projected:
            if len(self._projected) >= _MOST_FRAMES:
                del self._projected[next(iter(self._projected))]
            points = np.array(
                [p for each in self._lines for line in each.lines for p in (*line, (np.nan, np.nan))]
            ).reshape(-1, 2)
            self._projected[frame] = (
                [_relief(grid, frame) for grid in self._grids],
                np.array(frame.to_km(points[:, 1], points[:, 0])),
            )
        pictures, lines_km = self._projected[frame]
        for picture in pictures:
            sketch.image(*picture)
        if self._lines:
            sketch.line(*xy(lines_km.T), line_colour or theme().ink, fit=False)
        for grid in self._grids[:1]:
            deepest, highest = float(np.nanmin(grid.elevations_m)), float(np.nanmax(grid.elevations_m))
            sketch.caption = [f"{grid.name}: {signed(deepest, 0)} m (dark) to {signed(highest, 0)} m (pale)"]

    @staticmethod
    def draw_stations(sketch: Sketch, frame: LocalFrame, stations: Iterable[Station], fit: bool = True) -> None:
        if placed := [station for station in stations if station.site()]:
            east, north = frame.to_km(*np.array([(s.latitude, s.longitude) for s in placed]).T)
            sketch.points(east, north, theme().paper, 12, "triangle", fit=False)
            sketch.points(east, north, theme().ink, 9, "triangle", fit=fit)
            names = [Name(index, station.code, theme().ink) for index, station in enumerate(placed[:_MOST_NAMES])]
            name_symbols(sketch, east, north, 10, names)


def _sounding_grids(bench: Workbench) -> list[Bathymetry]:
    """The one that locations use, and then any other that the stations do not contradict."""
    context = bench.context
    at_sea = seafloor_stations(context.stations) if context.bathymetries else []
    judged = ((grid, agreement_of(grid, at_sea)) for grid in context.bathymetries)
    sound = [grid for grid, agreement in judged if agreement.is_trusted or not agreement.disagreeing]
    return sorted(sound, key=lambda grid: grid is not context.bathymetry)


def _sampled(grid: Bathymetry, latitudes: Floats, longitudes: Floats) -> Floats:
    """Bilinear, and NaN off the grid. SciPy would take longer to import than this takes to run."""
    longitudes = grid.longitudes[0] + (longitudes - grid.longitudes[0]) % 360
    pairs = ((latitudes, grid.latitudes), (longitudes, grid.longitudes))
    rows, columns = (np.interp(values, axis, np.arange(len(axis)), np.nan, np.nan) for values, axis in pairs)
    return _between_nodes(grid.elevations_m, rows, columns)


def _between_nodes(values: Floats, rows: Floats, columns: Floats) -> Floats:
    """At fractional rows and columns, which broadcast."""
    row, column = (np.nan_to_num(places).astype(int) for places in (rows, columns))
    next_row, next_column = np.minimum(row + 1, len(values) - 1), np.minimum(column + 1, values.shape[1] - 1)
    up, right = rows - row, columns - column
    lower, upper = (values[at, column] * (1 - right) + values[at, next_column] * right for at in (row, next_row))
    return lower * (1 - up) + upper * up


def _pixel_degrees(frame: LocalFrame, east_km: tuple[float, float], north_km: tuple[float, float]) -> list[Floats]:
    """Latitudes and longitudes by row and column. Projecting every pixel would hold up the window."""
    nodes = np.meshgrid(np.linspace(*east_km, _PROJECTED_NODES), np.linspace(*north_km, _PROJECTED_NODES))
    latitudes, longitudes = frame.to_degrees(*nodes)
    longitudes = frame.longitude + (longitudes - frame.longitude + 180) % 360 - 180
    if np.ptp(longitudes) > 90:  # Near a pole they are far from linear.
        return list(frame.to_degrees(*np.meshgrid(np.linspace(*east_km, _PIXELS), np.linspace(*north_km, _PIXELS))))
    places = np.linspace(0, _PROJECTED_NODES - 1, _PIXELS)
    return [_between_nodes(degrees, places[:, None], places) for degrees in (latitudes, longitudes)]


def _relief(grid: Bathymetry, frame: LocalFrame) -> tuple[np.ndarray, tuple[float, float], tuple[float, float]]:
    """Paler upwards, and lit from the north-west."""
    corners = frame.to_km(
        *np.meshgrid(
            np.linspace(grid.latitudes[0], grid.latitudes[-1], 9),
            np.linspace(grid.longitudes[0], grid.longitudes[-1], 9),
        )
    )
    east_km, north_km = ((max(float(axis.min()), -1500.0), min(float(axis.max()), 1500.0)) for axis in corners)
    heights = _sampled(grid, *_pixel_degrees(frame, east_km, north_km))
    known = np.isfinite(heights)
    low, high = np.percentile(heights[known], [1, 99]) if known.any() else (0, 1)
    northward, eastward = np.gradient(heights)
    light = np.nan_to_num(eastward - northward)
    shares = np.clip(np.nan_to_num(heights - low) / (high - low or 1) + 0.12 * light / (light.std() or 1), 0, 1)[
        ..., None
    ]
    colours = np.where(heights[..., None] > 0, [190, 180, 150], [105, 140, 175]) * (1 - shares) + 245 * shares
    return np.dstack([colours, 170 * known]).astype(np.uint8), east_km, north_km
