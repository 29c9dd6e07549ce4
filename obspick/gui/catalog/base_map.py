"""What lies under a map's events: bathymetry, lines and stations."""

from collections.abc import Iterable

import numpy as np

from obspick.domain.attachments import Bathymetry, MapLines
from obspick.domain.geodesy import Floats, LocalFrame
from obspick.domain.station import Station
from obspick.domain.wording import signed
from obspick.gui.common.theme import theme
from obspick.gui.plotting.plots import xy
from obspick.gui.plotting.sketch import Sketch
from obspick.workbench.session import Session

_PIXELS = 500
_MOST_NAMES = 40


class BaseMap:
    def __init__(self, session: Session) -> None:
        self._session = session
        self.reload()

    def reload(self) -> None:
        self._grids = self._session.bench.attachments(Bathymetry)
        self._lines = self._session.bench.attachments(MapLines)
        self._projected: tuple[LocalFrame, list, Floats] | None = None

    def elevations_m(self, frame: LocalFrame, east_km: Floats, north_km: Floats) -> Floats:
        """NaN off the grids."""
        found = np.full(np.shape(east_km), np.nan)
        for grid in self._grids:
            found = np.where(np.isnan(found), _sampled(grid, *frame.to_degrees(east_km, north_km)), found)
        return found

    def draw(self, sketch: Sketch, frame: LocalFrame) -> None:
        if self._projected is None or self._projected[0] != frame:
            points = np.array(
                [p for each in self._lines for line in each.lines for p in (*line, (np.nan, np.nan))]
            ).reshape(-1, 2)
            self._projected = (
                frame,
                [_relief(grid, frame) for grid in self._grids],
                np.array(frame.to_km(points[:, 1], points[:, 0])),
            )
        for picture in self._projected[1]:
            sketch.image(*picture)
        if self._lines:
            sketch.line(*xy(self._projected[2].T), theme().ink, fit=False)
        for grid in self._grids[:1]:
            deepest, highest = float(np.nanmin(grid.elevations_m)), float(np.nanmax(grid.elevations_m))
            sketch.caption = [f"{grid.name}: {signed(deepest, 0)} m (dark) to {signed(highest, 0)} m (pale)"]

    @staticmethod
    def draw_stations(sketch: Sketch, frame: LocalFrame, stations: Iterable[Station], fit: bool = True) -> None:
        if placed := [station for station in stations if station.site()]:
            east, north = frame.to_km(*np.array([(s.latitude, s.longitude) for s in placed]).T)
            sketch.points(east, north, theme().paper, 12, "triangle", fit=False)
            sketch.points(east, north, theme().ink, 9, "triangle", fit=fit)
            for station, x, y in zip(placed[:_MOST_NAMES], east, north, strict=False):
                sketch.label(x, y, station.code, theme().ink)


def _sampled(grid: Bathymetry, latitudes: Floats, longitudes: Floats) -> Floats:
    from scipy.ndimage import map_coordinates

    longitudes = grid.longitudes[0] + (longitudes - grid.longitudes[0]) % 360
    pairs = ((latitudes, grid.latitudes), (longitudes, grid.longitudes))
    places = [np.interp(values, axis, np.arange(len(axis)), -9, -9) for values, axis in pairs]
    return map_coordinates(grid.elevations_m, places, order=1, cval=np.nan)


def _relief(grid: Bathymetry, frame: LocalFrame) -> tuple[np.ndarray, tuple[float, float], tuple[float, float]]:
    """Paler upwards, and lit from the north-west."""
    corners = frame.to_km(
        *np.meshgrid(
            np.linspace(grid.latitudes[0], grid.latitudes[-1], 9),
            np.linspace(grid.longitudes[0], grid.longitudes[-1], 9),
        )
    )
    east_km, north_km = ((max(float(axis.min()), -1500.0), min(float(axis.max()), 1500.0)) for axis in corners)
    heights = _sampled(
        grid, *frame.to_degrees(*np.meshgrid(np.linspace(*east_km, _PIXELS), np.linspace(*north_km, _PIXELS)))
    )
    known = np.isfinite(heights)
    low, high = np.percentile(heights[known], [1, 99]) if known.any() else (0, 1)
    northward, eastward = np.gradient(heights)
    light = np.nan_to_num(eastward - northward)
    shares = np.clip(np.nan_to_num(heights - low) / (high - low or 1) + 0.12 * light / (light.std() or 1), 0, 1)[
        ..., None
    ]
    colours = np.where(heights[..., None] > 0, [190, 180, 150], [105, 140, 175]) * (1 - shares) + 245 * shares
    return np.dstack([colours, 170 * known]), east_km, north_km
