"""Quick travel times, for searches that need thousands in a millisecond.

They are those of `earth.trace` within a few milliseconds, but for what only a ray can tell: a fitted correction, the
relief between source and station, and a 3-D grid's delay of a later branch or at a station outside it. Whoever needs
those adds the difference from the exact times at the solution.
"""

import math
from functools import lru_cache, partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from obspick.domain.earth.structure import Nodes
from obspick.domain.geodesy import Floats, LocalFrame
from obspick.domain.model import EarthModel
from obspick.domain.pick import Phase
from obspick.kernels import hot_kernel, kernel
from obspick.traveltime.curves import COLUMNS_PER_ROOT_KM
from obspick.traveltime.fields import bilinear, cells_of
from obspick.traveltime.grid_tables import NO_TABLE, grid_tables_of, table_value
from obspick.traveltime.receivers import Receivers
from obspick.traveltime.relief import relief_of
from obspick.traveltime.tables import TimeGrids, tables_of

# What is known of a receiver: its place, its depth in level layers, its path through water in the time grids and the
# time for any more of it, its two time grids and the share of the second, and its 3-D table. A source has a place.
_FACTS = 10
EAST, NORTH, DEPTH, _LEVEL, _WATER, _MORE_WATER_S, _UPPER, _LOWER, _BLEND, _TABLE = range(_FACTS)
# Keeps a range beyond the table just inside its last cell.
_LAST_CELL = 1.001
_REMEMBERED_PLACES = 16_384
_NO_RELIEF = np.empty((0, 0))
_NO_TABLES = np.empty((0, 0, 0, 0), np.float32)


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
    """A column for each."""
    placement: Placement = Placement()
    relief_km: Floats = _NO_RELIEF
    tables: Floats = _NO_TABLES

    def take(self, rows: np.ndarray) -> "Lookup":
        return self._replace(receivers=np.ascontiguousarray(self.receivers[:, rows]))

    @property
    def places_km(self) -> Floats:
        """The receivers' rows of east and north."""
        return self.receivers[EAST : NORTH + 1].T


@lru_cache(maxsize=_REMEMBERED_PLACES)
def _place_km(frame: LocalFrame, latitude: float, longitude: float) -> tuple[float, float]:
    """Most frames are centred on a station, so the same few pairs come again and again."""
    return frame.point_km(latitude, longitude)


def lookup_for(model: EarthModel, frame: LocalFrame, receivers: Receivers) -> Lookup:
    """For sources that are given as east, north and depth in this frame."""
    facts = np.zeros((_FACTS, len(receivers.wave)))
    places_km = map(partial(_place_km, frame), receivers.latitude.tolist(), receivers.longitude.tolist())
    facts[EAST : NORTH + 1] = np.fromiter(chain.from_iterable(places_km), float).reshape(-1, 2).T
    facts[DEPTH] = receivers.exit_km
    facts[_LEVEL] = model.top_km if model.is_draped else facts[DEPTH]
    if receivers.has(Phase.W):
        is_w = receivers.are(Phase.W)
        facts[_WATER] = is_w * 2 * np.maximum(facts[_LEVEL], 0)
        facts[_MORE_WATER_S] = (is_w * 2 * receivers.water_km - facts[_WATER]) / model.water_vp
    tables = tables_of(model.layers_only)
    time_grids, facts[_UPPER : _BLEND + 1] = tables.grids_at(receivers.wave, facts[_LEVEL])
    facts[_TABLE] = NO_TABLE
    lookup = Lookup(time_grids, tables.depths_km, facts)
    if model.is_draped and model.bathymetry:
        relief = relief_of(model.bathymetry)
        return lookup._replace(placement=Placement.of(frame, relief.nodes, model.top_km), relief_km=relief.depths_km)
    if model.grid:
        grid = grid_tables_of(model.grid)
        tabled, numbers = grid.tables_for(receivers.table_keys())
        facts[_TABLE] = np.where(receivers.are(Phase.T), NO_TABLE, numbers)
        return lookup._replace(placement=Placement.of(frame, grid.nodes, grid.top_km, grid.level_km), tables=tabled)
    return lookup


@hot_kernel
def _straight_square(receivers: Floats, i: int, east: float, north: float, depth: float) -> float:
    square = (east - receivers[EAST, i]) ** 2 + (north - receivers[NORTH, i]) ** 2
    return square + (depth - receivers[DEPTH, i]) ** 2


@hot_kernel
def _in_grid(time_grids: TimeGrids, number: float, row: int, down: float, place: float) -> float:
    # No index can be negative. Saying so spares a test of each.
    grid, column = max(int(number), 0), max(int(place), 0)
    along = np.float64(place - column)
    top = time_grids[grid, row, column] * (1 - along) + time_grids[grid, row, column + 1] * along
    bottom = time_grids[grid, row + 1, column] * (1 - along) + time_grids[grid, row + 1, column + 1] * along
    return top + (bottom - top) * down


@hot_kernel
def _look_up_run(lookup: Lookup, start: int, east: float, north: float, depth: float, times: Floats) -> None:
    """Fill `times` for the receivers from `start` on.

    The slowness is bilinear in depth and the root of range, and linear between the receiver's two grids. The roots
    have loops of their own, in which the processor takes several at a time.
    """
    time_grids, depths_km, receivers, at = lookup.time_grids, lookup.depths_km, lookup.receivers, lookup.placement
    first = max(start, 0)
    x = at.x + at.x_per_east * east - at.y_per_east * north
    y = at.y + at.y_per_east * east + at.x_per_east * north
    level = depth - bilinear(lookup.relief_km, x, y) + at.top_km if len(lookup.relief_km) else depth
    last_place = time_grids.shape[2] - _LAST_CELL
    for i in range(len(times)):
        # The range in level layers that keeps this straight distance: see `relief.py`.
        square = _straight_square(receivers, first + i, east, north, depth)
        range_km = math.sqrt(max(square - (level - receivers[_LEVEL, first + i]) ** 2, 0.0))
        place = math.sqrt(range_km) * COLUMNS_PER_ROOT_KM
        times[i] = place if place < last_place else last_place

    row, rows = 0, len(depths_km) - 1
    while rows > 1:
        half = rows >> 1
        row = max(row + half * (depths_km[row + half] <= level), 0)
        rows -= half
    down = min(max((level - depths_km[row]) / (depths_km[row + 1] - depths_km[row]), 0.0), 1.0)
    for i in range(len(times)):
        blend = receivers[_BLEND, first + i]
        slowness = _in_grid(time_grids, receivers[_UPPER, first + i], row, down, times[i])
        if blend > 0:
            lower = _in_grid(time_grids, receivers[_LOWER, first + i], row, down, times[i])
            slowness = (1 - blend) * slowness + blend * lower
        times[i] = slowness

    for i in range(len(times)):
        square = _straight_square(receivers, first + i, east, north, depth) + receivers[_WATER, first + i] ** 2
        times[i] = times[i] * math.sqrt(square) + receivers[_MORE_WATER_S, first + i]
    if len(lookup.tables):
        tables, table_level = lookup.tables, (depth - at.top_km) / at.level_km
        for i in range(len(times)):
            if receivers[_TABLE, first + i] != NO_TABLE:
                times[i] += table_value(tables, int(receivers[_TABLE, first + i]), x, y, table_level)


@hot_kernel
def look_up(lookup: Lookup, east: float, north: float, depth: float, times: Floats) -> None:
    """Fill `times` with the travel time from one source to each receiver."""
    # A bare 0 would have numba compile the kernel a second time, for that very number.
    _look_up_run(lookup, int(np.int64(0)), east, north, depth, times)


@kernel
def look_up_many(lookup: Lookup, sources: Floats) -> Floats:
    """Travel times with a row for each source (east, north, depth) and a column for each receiver."""
    times = np.empty((len(sources), lookup.receivers.shape[1]))
    for i in range(len(sources)):
        look_up(lookup, sources[i, EAST], sources[i, NORTH], sources[i, DEPTH], times[i])
    return times


@kernel
def look_up_groups(lookup: Lookup, starts: np.ndarray, sources: Floats) -> Floats:
    """Travel times where each source has its own run of receivers, from one of `starts` to the next."""
    times = np.empty(lookup.receivers.shape[1])
    for i in range(len(sources)):
        own = times[starts[i] : starts[i + 1]]
        _look_up_run(lookup, starts[i], sources[i, EAST], sources[i, NORTH], sources[i, DEPTH], own)
    return times
