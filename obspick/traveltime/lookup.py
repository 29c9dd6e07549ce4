"""Quick travel times, for searches that need thousands in a millisecond.

They are those of `earth.trace` within a few milliseconds, but for what only a ray can tell: a fitted correction, the
relief between source and station, and a 3-D grid's delay of a later branch or at a station outside it. Whoever needs
those adds the difference from the exact times at the solution.
"""

import math
from typing import NamedTuple

import numpy as np

from obspick.domain.earth.structure import Nodes
from obspick.domain.geodesy import Floats, LocalFrame
from obspick.domain.model import EarthModel
from obspick.domain.pick import Phase
from obspick.kernels import F, compiled, kernel
from obspick.traveltime.curves import COLUMNS_PER_ROOT_KM
from obspick.traveltime.fields import bilinear, cells_of
from obspick.traveltime.grid_tables import NO_TABLE, grid_tables_of, table_value
from obspick.traveltime.receivers import Receivers
from obspick.traveltime.relief import relief_of
from obspick.traveltime.tables import TimeGrids, tables_of

# Columns of a receiver: its place, its depth in level layers, its path through water in the time grids and the time
# for any more of it, its two time grids and the share of the second, and its 3-D table. A source has the first three.
_COLUMNS = 10
EAST, NORTH, DEPTH, _LEVEL, _WATER, _MORE_WATER_S, _UPPER, _LOWER, _BLEND, _TABLE = range(_COLUMNS)
# Keeps a range beyond the table just inside its last cell.
_LAST_CELL = 1.001
_NO_RELIEF = np.empty((0, 0))
_NO_TABLES = np.empty((0, 0, 0, 0), np.float32)


def inner_kernel(function: F) -> F:
    """For one that makes no array. It counts no references to those of a `Lookup`, which took longer than its sums."""
    return compiled(function, error_model="numpy", _nrt=False)


class Placement(NamedTuple):
    """Takes a place in the search's frame into the cells of the relief or of the 3-D tables."""

    x: float = 0.0
    y: float = 0.0
    x_per_east: float = 0.0
    y_per_east: float = 0.0
    top_km: float = 0.0
    level_km: float = 1.0

    @classmethod
    def of(cls, frame: LocalFrame, nodes: Nodes, top_km: float, level_km: float = 1.0) -> "Placement":
        x, y = cells_of(nodes, *frame.to_degrees([0.0, 1.0], 0.0))
        return cls(*map(float, (x[0], y[0], x[1] - x[0], y[1] - y[0], top_km, level_km)))


class Lookup(NamedTuple):
    """All that the kernels need."""

    time_grids: TimeGrids
    depths_km: Floats
    receivers: Floats
    placement: Placement = Placement()
    relief_km: Floats = _NO_RELIEF
    tables: Floats = _NO_TABLES

    def take(self, rows: np.ndarray) -> "Lookup":
        return self._replace(receivers=self.receivers[rows])

    @property
    def places_km(self) -> Floats:
        """The receivers' rows of east and north."""
        return self.receivers[:, EAST : NORTH + 1]


def lookup_for(model: EarthModel, frame: LocalFrame, receivers: Receivers) -> Lookup:
    """For sources that are given as east, north and depth in this frame."""
    rows = np.empty((len(receivers.wave), _COLUMNS))
    rows[:, EAST], rows[:, NORTH] = frame.to_km(receivers.latitude, receivers.longitude)
    rows[:, DEPTH] = receivers.exit_km
    rows[:, _LEVEL] = model.top_km if model.is_draped else rows[:, DEPTH]
    is_w = receivers.are(Phase.W)
    rows[:, _WATER] = is_w * 2 * np.maximum(rows[:, _LEVEL], 0)
    rows[:, _MORE_WATER_S] = (is_w * 2 * receivers.water_km - rows[:, _WATER]) / model.water_vp
    tables = tables_of(model.layers_only)
    time_grids, rows[:, _UPPER], rows[:, _LOWER], rows[:, _BLEND] = tables.grids_at(receivers.wave, rows[:, _LEVEL])
    rows[:, _TABLE] = NO_TABLE
    lookup = Lookup(time_grids, tables.depths_km, rows)
    if model.is_draped and model.bathymetry:
        relief = relief_of(model.bathymetry)
        return lookup._replace(placement=Placement.of(frame, relief.nodes, model.top_km), relief_km=relief.depths_km)
    if model.grid:
        grid = grid_tables_of(model.grid)
        tabled, numbers = grid.tables_for(receivers.table_keys())
        rows[:, _TABLE] = np.where(receivers.are(Phase.T), NO_TABLE, numbers)
        return lookup._replace(placement=Placement.of(frame, grid.nodes, grid.top_km, grid.level_km), tables=tabled)
    return lookup


@inner_kernel
def _look_up_rows(lookup: Lookup, first: int, east: float, north: float, depth: float, times: Floats) -> None:
    """Fill `times` for the receivers from `first` on.

    The slowness is bilinear in depth and the root of range, and linear between the receiver's two grids.
    """
    time_grids, depths_km, receivers, at = lookup.time_grids, lookup.depths_km, lookup.receivers, lookup.placement
    x = at.x + at.x_per_east * east - at.y_per_east * north
    y = at.y + at.y_per_east * east + at.x_per_east * north
    level = depth - bilinear(lookup.relief_km, x, y) + at.top_km if len(lookup.relief_km) else depth
    row, below = 0, len(depths_km) - 1
    while below - row > 1:
        middle = (row + below) // 2
        if depths_km[middle] <= level:
            row = middle
        else:
            below = middle
    down = min(max((level - depths_km[row]) / (depths_km[below] - depths_km[row]), 0.0), 1.0)
    last_place = time_grids.shape[2] - _LAST_CELL
    for i in range(first, first + len(times)):
        square = (east - receivers[i, EAST]) ** 2 + (north - receivers[i, NORTH]) ** 2
        square += (depth - receivers[i, DEPTH]) ** 2
        # The range in level layers that keeps this straight distance: see `relief.py`.
        range_km = math.sqrt(max(square - (level - receivers[i, _LEVEL]) ** 2, 0.0))
        place = math.sqrt(range_km) * COLUMNS_PER_ROOT_KM
        place = place if place < last_place else last_place
        column = int(place)
        along = place - column
        share = 1 - receivers[i, _BLEND]
        slowness = 0.0
        for which in (_UPPER, _LOWER):
            if share > 0:
                grid = int(receivers[i, which])
                top = time_grids[grid, row, column] * (1 - along) + time_grids[grid, row, column + 1] * along
                bottom = time_grids[grid, below, column] * (1 - along) + time_grids[grid, below, column + 1] * along
                slowness += share * (top + (bottom - top) * down)
            share = receivers[i, _BLEND]
        times[i - first] = slowness * math.sqrt(square + receivers[i, _WATER] ** 2) + receivers[i, _MORE_WATER_S]
    if len(lookup.tables):
        tables, table_level = lookup.tables, (depth - at.top_km) / at.level_km
        for i in range(first, first + len(times)):
            if receivers[i, _TABLE] != NO_TABLE:
                times[i - first] += table_value(tables, int(receivers[i, _TABLE]), x, y, table_level)


@inner_kernel
def look_up(lookup: Lookup, east: float, north: float, depth: float, times: Floats) -> None:
    """Fill `times` with the travel time from one source to each receiver."""
    # A bare 0 would have numba compile the kernel a second time, for that very number.
    _look_up_rows(lookup, int(np.int64(0)), east, north, depth, times)


@kernel
def look_up_many(lookup: Lookup, sources: Floats) -> Floats:
    """Travel times with a row for each source (east, north, depth) and a column for each receiver."""
    times = np.empty((len(sources), len(lookup.receivers)))
    for i in range(len(sources)):
        look_up(lookup, sources[i, EAST], sources[i, NORTH], sources[i, DEPTH], times[i])
    return times


@kernel
def look_up_groups(lookup: Lookup, starts: np.ndarray, sources: Floats) -> Floats:
    """Travel times where each source has its own run of receivers, from one of `starts` to the next."""
    times = np.empty(len(lookup.receivers))
    for i in range(len(sources)):
        own = times[starts[i] : starts[i + 1]]
        _look_up_rows(lookup, starts[i], sources[i, EAST], sources[i, NORTH], sources[i, DEPTH], own)
    return times
