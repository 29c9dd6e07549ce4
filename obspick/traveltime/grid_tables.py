"""What a 3-D grid of velocities adds to the travel times of its own mean layers.

For a station within the grid, the eikonal equation is solved by factored fast marching (eikonalfm), in the grid and
in the layers alike. Their difference is nearly free of the solver's own error, and is kept as a table. A source
outside the grid takes the difference at the nearest point of its edge.
"""

import math
import threading
from collections.abc import Iterable
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from obspick.domain.earth.structure import Nodes, VelocityGrid
from obspick.domain.geodesy import Floats
from obspick.domain.model import EarthModel, mean_layers
from obspick.domain.pick import Phase
from obspick.kernels import inner_kernel, kernel
from obspick.traveltime.fields import cells_of, clamped_cell
from obspick.traveltime.rays import velocity_at
from obspick.traveltime.relief import frame_and_size

# Raise it with any change that alters a table, since tables are kept on disk.
VERSION = 1
NO_TABLE = -1
# A table then takes about a second and 2.4 MB.
_NODES = 600_000
# Velocity changes most quickly with depth.
_CELL_WIDTH_PER_HEIGHT = 2.5
_LEAST_LEVELS = 24
_SOLVER_ORDER = 2
# The solver's nodes reach up to a station above the grid, but by no more than so many times the grid's thickness.
_MOST_ABOVE = 2


class TableKey(NamedTuple):
    is_s: bool
    latitude: float
    longitude: float
    depth_km: float


@inner_kernel
def table_value(tables: Floats, table: int, x: float, y: float, level: float) -> float:
    """Trilinear, at the nearest place within the table."""
    k, down = clamped_cell(level, tables.shape[1])
    row, north = clamped_cell(y, tables.shape[2])
    column, east = clamped_cell(x, tables.shape[3])
    total = 0.0
    for below in range(2):
        at = k + below
        south_value = tables[table, at, row, column] * (1 - east) + tables[table, at, row, column + 1] * east
        north_value = tables[table, at, row + 1, column] * (1 - east) + tables[table, at, row + 1, column + 1] * east
        total += (south_value + (north_value - south_value) * north) * (down if below else 1 - down)
    return total


@kernel
def values_and_slopes(tables: Floats, numbers: np.ndarray, x: Floats, y: Floats, level: Floats) -> Floats:
    """Rows of a table's value and of its change over one cell east, north and down."""
    found = np.zeros((len(numbers), 4))
    for i in range(len(numbers)):
        table = numbers[i]
        if table != NO_TABLE:
            found[i, 0] = table_value(tables, table, x[i], y[i], level[i])
            for sign in (-1, 1):
                found[i, 1] += sign * table_value(tables, table, x[i] + sign / 2, y[i], level[i])
                found[i, 2] += sign * table_value(tables, table, x[i], y[i] + sign / 2, level[i])
                found[i, 3] += sign * table_value(tables, table, x[i], y[i], level[i] + sign / 2)
    return found


def grid_indices(grid: VelocityGrid, latitude: ArrayLike, longitude: ArrayLike, depth_km: ArrayLike) -> list[Floats]:
    """Fractional, by depth, latitude and longitude. Outside the grid, those of its edge."""
    middle = (grid.longitudes[0] + grid.longitudes[-1]) / 2
    turned = (np.asarray(longitude) - middle + 180) % 360 - 180 + middle
    places = (depth_km, grid.depths_km), (latitude, grid.latitudes), (turned, grid.longitudes)
    return [np.asarray(np.interp(np.asarray(place, float), axis, np.arange(len(axis)))) for place, axis in places]


def _nodes_for(grid: VelocityGrid) -> Nodes:
    frame, width_km, height_km = frame_and_size(grid.latitudes, grid.longitudes)
    thickness_km = grid.depths_km[-1] - grid.depths_km[0]
    even_km = (_CELL_WIDTH_PER_HEIGHT * width_km * height_km * thickness_km / _NODES) ** (1 / 3)
    levels = max(math.ceil(_CELL_WIDTH_PER_HEIGHT * thickness_km / even_km), _LEAST_LEVELS)
    spacing_km = math.sqrt(width_km * height_km * levels / _NODES)
    columns, rows = (math.ceil(size_km / spacing_km) + 1 for size_km in (width_km, height_km))
    return Nodes(frame, spacing_km, columns, rows, tuple(np.linspace(0, thickness_km, levels).tolist()))


class GridTables:
    """The tables of one grid. Safe to share between threads."""

    def __init__(self, grid: VelocityGrid) -> None:
        self.grid = grid
        self.nodes = _nodes_for(grid)
        self.top_km = grid.depths_km[0]
        self.level_km = self.nodes.depths_km[1]
        self.mean = EarthModel(mean_layers(grid))
        self._tables: Floats = np.empty((0, *self.nodes.shape), np.float32)
        self._numbers: dict[TableKey, int] = {}
        self._lock = threading.Lock()

    def holds(self, latitude: ArrayLike, longitude: ArrayLike) -> np.ndarray:
        x, y = cells_of(self.nodes, latitude, longitude)
        return (x >= 0) & (x <= self.nodes.columns - 1) & (y >= 0) & (y <= self.nodes.rows - 1)

    def lacks(self, key: TableKey) -> bool:
        return key not in self._numbers

    def tables_for(self, keys: Iterable[TableKey]) -> tuple[Floats, np.ndarray]:
        """All the tables, and the number of each key's, which is solved for if need be."""
        keys = list(keys)
        for key in filter(self.lacks, keys):
            self.keep(key, self.solve(key))
        return self._tables, np.array([self._numbers[key] for key in keys], np.intp)

    def keep(self, key: TableKey, table: Floats | None) -> None:
        with self._lock:
            if table is None:
                self._numbers[key] = NO_TABLE
            elif key not in self._numbers:
                number = max(self._numbers.values(), default=NO_TABLE) + 1
                if number == len(self._tables):
                    # A new array, so that other threads can go on reading the old one.
                    grown = np.empty((2 * number + 1, *self.nodes.shape), np.float32)
                    grown[:number] = self._tables
                    self._tables = grown
                self._tables[number] = table
                self._numbers[key] = number

    def solve(self, key: TableKey) -> Floats | None:
        """In seconds at each node. None for a station beside the grid, below it or far above it."""
        from eikonalfm import factored_fast_marching
        from scipy import ndimage

        nodes = self.nodes
        level, last_level = (key.depth_km - self.top_km) / self.level_km, nodes.shape[0] - 1
        if not (self.holds(key.latitude, key.longitude) and -_MOST_ABOVE * last_level <= level <= last_level):
            return None
        x, y = map(float, cells_of(nodes, key.latitude, key.longitude))
        station = np.array([level, y, x])
        steps_km = np.array([self.level_km, nodes.spacing_km, nodes.spacing_km])

        # The solver wants the station on a node, so its nodes are shifted by part of a cell. They reach up to it.
        node = np.rint(station)
        above = max(math.ceil(-level), 0)
        down_km, north_km, east_km = (station - node) * steps_km
        depths_km = self.top_km + down_km + self.level_km * np.arange(-above, nodes.shape[0])
        velocities = self._velocities(key.is_s, nodes.east_km + east_km, nodes.north_km + north_km, depths_km)
        start = int(node[0]) + above, int(node[1]), int(node[2])

        # Each is a time over the straight distance, which is smooth even beside the station.
        in_grid, in_layers = (factored_fast_marching(v, start, tuple(steps_km), _SOLVER_ORDER) for v in velocities)
        slowness = ndimage.shift(in_grid - in_layers, station - node, order=1, mode="nearest")[above:]
        down, north, east = np.ix_(*((np.arange(nodes.shape[i]) - station[i]) * steps_km[i] for i in range(3)))
        return (slowness * np.sqrt(down**2 + north**2 + east**2)).astype(np.float32)

    def _velocities(self, is_s: bool, east_km: Floats, north_km: Floats, depths_km: Floats) -> tuple[Floats, Floats]:
        """In the grid and in its mean layers, by depth, row and column."""
        from scipy import ndimage

        latitudes, longitudes = self.nodes.frame.to_degrees(*np.meshgrid(east_km, north_km))
        indices = np.broadcast_arrays(*grid_indices(self.grid, latitudes, longitudes, depths_km[:, None, None]))
        in_grid = ndimage.map_coordinates(self.grid.velocities(is_s), indices, float, order=1, mode="nearest")
        by_depth = velocity_at(self.mean, Phase.S if is_s else Phase.P, depths_km)
        return in_grid, np.ascontiguousarray(np.broadcast_to(by_depth[:, None, None], in_grid.shape))

    @cached_property
    def anomalies(self) -> Floats:
        """For P and for S, the share by which the slowness at each node is above that of the layers."""
        places = self.nodes.east_km, self.nodes.north_km, self.top_km + np.array(self.nodes.depths_km)
        pairs = (self._velocities(is_s, *places) for is_s in (False, True))
        return np.array([in_layers / in_grid - 1 for in_grid, in_layers in pairs], np.float32)


@lru_cache(maxsize=2)
def grid_tables_of(grid: VelocityGrid) -> GridTables:
    return GridTables(grid)
