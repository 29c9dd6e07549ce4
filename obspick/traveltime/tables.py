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
from obspick.domain.pick import Phase
from obspick.kernels import kernel
from obspick.traveltime.profile import TOP, profile_of, simplified
from obspick.traveltime.rays import t_phase_times
from obspick.traveltime.tracing import (
    ABOVE,
    APPARENT,
    GLIDES,
    RANGE,
    SIDE,
    SLAB,
    joined,
    survey,
    trace,
)

TimeGrids = NDArray[np.float32]

MIN_DEPTH_KM, MAX_DEPTH_KM = -9.0, 700.0
MAX_RECEIVER_DEPTH_KM = 12.0
# Columns of a receiver: its place, its path through water, its two grids and the share of the second.
EAST, NORTH, DEPTH, WATER, UPPER, LOWER, BLEND = range(7)

_COLUMNS_PER_ROOT_KM = 16.0
_RANGES_KM = (np.arange(513) / _COLUMNS_PER_ROOT_KM) ** 2
_LEVEL_STEP_KM = 0.2
_MAX_LAYERS = 60


@kernel
def _draw(times: Floats, near: tuple[float, float, float], far: tuple[float, float, float]) -> None:
    """Lower `times` to the curve between two rays, each a range, tau and apparent velocity.

    The curve is a cubic in the squared time, which is exact for a uniform medium and for a head wave.
    """
    span = far[0] - near[0]
    if span <= 0 or near[0] > _RANGES_KM[-1]:
        return
    start, end = near[1] + near[0] / near[2], far[1] + far[0] / far[2]
    start_slope, end_slope = 2 * start * span / near[2], 2 * end * span / far[2]
    rise = end * end - start * start
    square, cube = 3 * rise - 2 * start_slope - end_slope, start_slope + end_slope - 2 * rise
    for i in range(math.ceil(math.sqrt(near[0]) * _COLUMNS_PER_ROOT_KM), len(times)):
        s = (_RANGES_KM[i] - near[0]) / span
        if s > 1 + 1e-9:
            break
        times[i] = min(times[i], math.sqrt(max(start * start + s * (start_slope + s * (square + s * cube)), 0.0)))


@kernel
def _first_times(profile: Floats, depths_km: Floats, receiver_km: float, water_km: float, water_vp: float) -> Floats:
    grid = np.empty((len(depths_km), len(_RANGES_KM)))
    end_km = _RANGES_KM[-1] + 1
    for row in range(len(depths_km)):
        times = grid[row]
        for i in range(len(times)):
            times[i] = np.inf
        path, below, above, fastest, fan = survey(profile, depths_km[row], receiver_km, water_km, water_vp)
        last = (0.0, trace(path, path, -1, 1e12, True)[1], 1e12)
        tangent = 0.2
        while last[0] < end_km and last[2] > fastest:
            apparent = fastest * math.hypot(1.0, 1 / tangent) if tangent < 1e4 else fastest
            range_km, tau_s = trace(path, path, -1, apparent, True)
            ray = (min(range_km, end_km) if apparent == fastest else range_km, tau_s, apparent)
            _draw(times, last, ray)
            last, tangent = ray, tangent * (1.5 if tangent < 10 else 2.5)
        _draw(times, last, (end_km, last[1], last[2]))
        for i in range(len(fan)):
            beyond = above if fan[i, SIDE] == ABOVE else below
            apparent = fan[i, APPARENT]
            ray = (fan[i, RANGE], trace(path, beyond, int(fan[i, SLAB]), apparent, True)[1], apparent)
            if i and joined(fan, i - 1):
                _draw(times, last, ray)
            if fan[i, GLIDES]:
                _draw(times, ray, (end_km, ray[1], apparent))
            last = ray
    return grid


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
    """Fill `times` with the travel time from one source to each receiver."""
    row, below = 0, len(depths_km) - 1
    while below - row > 1:
        middle = (row + below) // 2
        if depths_km[middle] <= depth:
            row = middle
        else:
            below = middle
    down = min(max((depth - depths_km[row]) / (depths_km[below] - depths_km[row]), 0.0), 1.0)
    for i in range(len(receivers)):
        square = (east - receivers[i, EAST]) ** 2 + (north - receivers[i, NORTH]) ** 2
        place = math.sqrt(math.sqrt(square)) * _COLUMNS_PER_ROOT_KM
        place = place if place < time_grids.shape[2] - 1.001 else time_grids.shape[2] - 1.001
        column = int(place)
        along, share, slowness = place - column, 1 - receivers[i, BLEND], 0.0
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
        look_up(time_grids, depths_km, receivers, sources[i, 0], sources[i, 1], sources[i, 2], times[i])
    return times


@kernel
def look_up_groups(
    time_grids: TimeGrids, depths_km: Floats, receivers: Floats, starts: np.ndarray, sources: Floats
) -> Floats:
    """Travel times where each source has its own run of receivers, from one of `starts` to the next."""
    times = np.empty(len(receivers))
    for i in range(len(sources)):
        own = slice(starts[i], starts[i + 1])
        look_up(time_grids, depths_km, receivers[own], sources[i, 0], sources[i, 1], sources[i, 2], times[own])
    return times


class Tables:
    """The time grids of one model. Safe to share between threads."""

    def __init__(self, model: EarthModel) -> None:
        self._model = model
        self._profiles = {phase: simplified(profile_of(model, phase), _MAX_LAYERS) for phase in Phase}
        boundaries = np.concatenate([self._profiles[phase][1:, TOP] for phase in (Phase.P, Phase.S)])
        # Rows are 100 m apart at the top of the rock, and spread out with depth and height.
        down, up = 4 * np.expm1(0.025 * np.arange(210)), np.expm1(0.1 * np.arange(32))
        top_km = model.layers[0].top_km
        rows = np.concatenate([top_km + down, top_km - up, boundaries, [MIN_DEPTH_KM, MAX_DEPTH_KM]])
        self.depths_km: Floats = np.unique(np.clip(rows, MIN_DEPTH_KM, MAX_DEPTH_KM).round(9))
        levels = np.arange(MIN_DEPTH_KM, MAX_RECEIVER_DEPTH_KM + 2 * _LEVEL_STEP_KM, _LEVEL_STEP_KM)
        self._levels_km = np.unique(np.concatenate([levels, boundaries]).round(9))
        self._time_grids: TimeGrids = np.empty((4, len(self.depths_km), len(_RANGES_KM)), np.float32)
        self._index: dict[tuple[Phase, int], int] = {}
        self._lock = threading.Lock()

    def receivers(
        self, phases: Sequence[Phase], east_km: Floats, north_km: Floats, depth_km: Floats
    ) -> tuple[TimeGrids, Floats]:
        """The time grids and the receiver rows that `look_up` takes."""
        levels = self._levels_km
        upper = np.minimum(np.maximum(levels.searchsorted(depth_km, side="right") - 1, 0), len(levels) - 2)
        rows = np.empty((len(phases), 7))
        rows[:, EAST], rows[:, NORTH], rows[:, DEPTH] = east_km, north_km, depth_km
        rows[:, WATER] = 2 * depth_km * [phase == Phase.W for phase in phases]
        rows[:, BLEND] = (depth_km - levels[upper]) / (levels[upper + 1] - levels[upper])
        with self._lock:
            wanted = list(zip(phases, upper.tolist(), (rows[:, BLEND] > 0).tolist(), strict=True))
            rows[:, UPPER] = [self._grid_number(phase, level) for phase, level, _ in wanted]
            rows[:, LOWER] = [self._grid_number(phase, level + blends) for phase, level, blends in wanted]
            return self._time_grids, rows

    def _grid_number(self, phase: Phase, level: int) -> int:
        index = self._index.get((phase, level))
        if index is None:
            index = len(self._index)
            if index == len(self._time_grids):
                # A new array, so that other threads can go on reading the old one.
                grown = np.empty((2 * index, *self._time_grids.shape[1:]), np.float32)
                grown[:index] = self._time_grids
                self._time_grids = grown
            self._time_grids[index] = self._build(phase, float(self._levels_km[level]))
            self._index[phase, level] = index
        return index

    def _build(self, phase: Phase, receiver_km: float) -> Floats:
        water_km = 2 * max(receiver_km, 0.0) if phase == Phase.W else 0.0
        depths_km = self.depths_km[:, None]
        if phase == Phase.T:
            times = t_phase_times(self._model, _RANGES_KM, depths_km, receiver_km)
        else:
            water_vp = float(self._model.water_vp)
            times = _first_times(self._profiles[phase], self.depths_km, receiver_km, water_km, water_vp)
        straight_km = np.sqrt(_RANGES_KM**2 + ((depths_km - receiver_km) ** 2 + water_km**2))
        on_receiver = straight_km[:, 0] < 1e-6
        times[on_receiver, 0], straight_km[on_receiver, 0] = times[on_receiver, 1], _RANGES_KM[1]
        return times / straight_km


@lru_cache(maxsize=4)
def tables_of(model: EarthModel) -> Tables:
    return Tables(model)
