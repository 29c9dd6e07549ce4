"""Travel-time tables, for searches that need thousands of times in a millisecond.

A time grid holds time over straight-line distance, which is smooth even beside the receiver, against source depth and
range. Grids are built on demand at fixed receiver levels, and a station blends the two around it. So the cost
follows the network's relief and not its size, and no time depends on which grids were built before.
"""

import math
import threading
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from obspick.domain.geodesy import Floats
from obspick.domain.model import EarthModel
from obspick.domain.pick import Branch, Phase
from obspick.kernels import kernel
from obspick.traveltime.curves import COLUMNS_PER_ROOT_KM, RANGES_KM, first_times
from obspick.traveltime.moho import route_of
from obspick.traveltime.profile import TOP, profile_of, simplified
from obspick.traveltime.rays import t_phase_times

TimeGrids = NDArray[np.float32]

MIN_DEPTH_KM, MAX_DEPTH_KM = -9.0, 700.0
MAX_RECEIVER_DEPTH_KM = 12.0
# Columns of a receiver: its place, its path through water, its two grids and the share of the second.
# A source has the first three.
EAST, NORTH, DEPTH, WATER, UPPER, LOWER, BLEND = range(7)

# The spacing of the grids trades their size against their error, which is about a millisecond.
_LEVEL_STEP_KM = 0.2
# Rows are 100 m apart at the top of the rock, and spread out with depth and height.
_ROWS_BELOW_KM = 4 * np.expm1(0.025 * np.arange(210))
_ROWS_ABOVE_KM = np.expm1(0.1 * np.arange(32))
# Each boundary adds a row and a level, so a model of more layers is simplified.
_MAX_LAYERS = 60
# Depths that agree to this many decimals are one row.
_DEPTH_DECIMALS = 9
# Keeps a range beyond the table just inside its last cell.
_LAST_CELL = 1.001
_ON_RECEIVER_KM = 1e-6
_FIRST_GRIDS = 4


@kernel
def look_up(
    time_grids: TimeGrids,
    depths_km: Floats,
    receivers: Floats,
    east: float,
    north: float,
    depth: float,
    times: Floats,
) -> None:
    """Fill `times` with the travel time from one source to each receiver.

    The slowness is bilinear in depth and the root of range, and linear between the receiver's two grids.
    """
    row, below = 0, len(depths_km) - 1
    while below - row > 1:
        middle = (row + below) // 2
        if depths_km[middle] <= depth:
            row = middle
        else:
            below = middle
    down = min(max((depth - depths_km[row]) / (depths_km[below] - depths_km[row]), 0.0), 1.0)
    last_place = time_grids.shape[2] - _LAST_CELL
    for i in range(len(receivers)):
        square = (east - receivers[i, EAST]) ** 2 + (north - receivers[i, NORTH]) ** 2
        place = math.sqrt(math.sqrt(square)) * COLUMNS_PER_ROOT_KM
        place = place if place < last_place else last_place
        column = int(place)
        along = place - column
        share = 1 - receivers[i, BLEND]
        slowness = 0.0
        for which in (UPPER, LOWER):
            if share > 0:
                grid = int(receivers[i, which])
                top = time_grids[grid, row, column] * (1 - along) + time_grids[grid, row, column + 1] * along
                bottom = time_grids[grid, below, column] * (1 - along) + time_grids[grid, below, column + 1] * along
                slowness += share * (top + (bottom - top) * down)
            share = receivers[i, BLEND]
        times[i] = slowness * math.sqrt(square + (depth - receivers[i, DEPTH]) ** 2 + receivers[i, WATER] ** 2)


@kernel
def look_up_many(time_grids: TimeGrids, depths_km: Floats, receivers: Floats, sources: Floats) -> Floats:
    """Travel times with a row for each source (east, north, depth) and a column for each receiver."""
    times = np.empty((len(sources), len(receivers)))
    for i in range(len(sources)):
        look_up(time_grids, depths_km, receivers, sources[i, EAST], sources[i, NORTH], sources[i, DEPTH], times[i])
    return times


@kernel
def look_up_groups(
    time_grids: TimeGrids, depths_km: Floats, receivers: Floats, starts: np.ndarray, sources: Floats
) -> Floats:
    """Travel times where each source has its own run of receivers, from one of `starts` to the next."""
    times = np.empty(len(receivers))
    for i in range(len(sources)):
        own = slice(starts[i], starts[i + 1])
        look_up(
            time_grids, depths_km, receivers[own], sources[i, EAST], sources[i, NORTH], sources[i, DEPTH], times[own]
        )
    return times


class Tables:
    """The time grids of one model. Safe to share between threads."""

    def __init__(self, model: EarthModel) -> None:
        self._model = model
        profiles = (simplified(profile_of(model, phase), _MAX_LAYERS) for phase in (Phase.P, Phase.S))
        boundaries = np.concatenate([profile[1:, TOP] for profile in profiles])
        top_km = model.layers[0].top_km
        rows = np.concatenate(
            [top_km + _ROWS_BELOW_KM, top_km - _ROWS_ABOVE_KM, boundaries, [MIN_DEPTH_KM, MAX_DEPTH_KM]]
        )
        self.depths_km: Floats = np.unique(np.clip(rows, MIN_DEPTH_KM, MAX_DEPTH_KM).round(_DEPTH_DECIMALS))
        levels = np.arange(MIN_DEPTH_KM, MAX_RECEIVER_DEPTH_KM + 2 * _LEVEL_STEP_KM, _LEVEL_STEP_KM)
        self._levels_km = np.unique(np.concatenate([levels, boundaries]).round(_DEPTH_DECIMALS))
        self._time_grids: TimeGrids = np.empty((_FIRST_GRIDS, len(self.depths_km), len(RANGES_KM)), np.float32)
        self._index: dict[tuple[Phase, Branch, int], int] = {}
        self._lock = threading.Lock()

    def receivers(
        self,
        phases: Sequence[Phase],
        east_km: Floats,
        north_km: Floats,
        depth_km: Floats,
        branches: Sequence[Branch] = (),
    ) -> tuple[TimeGrids, Floats]:
        """The time grids and the receiver rows that `look_up` takes. Without `branches`, for first arrivals."""
        branches = branches or [Branch.FIRST] * len(phases)
        levels = self._levels_km
        upper = levels.searchsorted(depth_km, side="right") - 1
        upper = np.minimum(np.maximum(upper, 0), len(levels) - 2)
        rows = np.empty((len(phases), BLEND + 1))
        rows[:, EAST], rows[:, NORTH], rows[:, DEPTH] = east_km, north_km, depth_km
        rows[:, WATER] = np.where([phase == Phase.W for phase in phases], 2 * depth_km, 0.0)
        rows[:, BLEND] = (depth_km - levels[upper]) / (levels[upper + 1] - levels[upper])
        # A receiver that lies on a level needs no second grid.
        lower = np.where(rows[:, BLEND] > 0, upper + 1, upper)
        with self._lock:
            rows[:, UPPER] = list(map(self._grid_number, phases, branches, upper.tolist()))
            rows[:, LOWER] = list(map(self._grid_number, phases, branches, lower.tolist()))
            return self._time_grids, rows

    def _grid_number(self, phase: Phase, branch: Branch, level: int) -> int:
        index = self._index.get((phase, branch, level))
        if index is None:
            index = len(self._index)
            if index == len(self._time_grids):
                # A new array, so that other threads can go on reading the old one.
                grown = np.empty((2 * index, *self._time_grids.shape[1:]), np.float32)
                grown[:index] = self._time_grids
                self._time_grids = grown
            self._time_grids[index] = self._build(phase, branch, float(self._levels_km[level]))
            self._index[phase, branch, level] = index
        return index

    def _build(self, phase: Phase, branch: Branch, receiver_km: float) -> Floats:
        water_km = 2 * max(receiver_km, 0.0) if phase == Phase.W else 0.0
        depths_km = self.depths_km[:, None]
        if phase == Phase.T:
            times = t_phase_times(self._model, RANGES_KM, depths_km, receiver_km)
        else:
            water_vp = float(self._model.water_vp)
            profile, via_km = route_of(self._model, phase, branch)
            times = first_times(
                simplified(profile, _MAX_LAYERS), via_km, self.depths_km, receiver_km, water_km, water_vp
            )
        straight_km = np.sqrt(RANGES_KM**2 + ((depths_km - receiver_km) ** 2 + water_km**2))
        # Where the source is on the receiver the ratio is 0 / 0, so it is taken from the next column.
        on_receiver = straight_km[:, 0] < _ON_RECEIVER_KM
        times[on_receiver, 0] = times[on_receiver, 1]
        straight_km[on_receiver, 0] = RANGES_KM[1]
        return times / straight_km


@lru_cache(maxsize=4)
def tables_of(model: EarthModel) -> Tables:
    return Tables(model)
