"""Tables of the travel times through a model's layers.

A time grid holds time over straight-line distance, which is smooth even beside the receiver, against source depth and
range. Grids are built on demand at fixed receiver levels, and a station blends the two around it. So the cost
follows the network's relief and not its size, and no time depends on which grids were built before.
"""

import threading
from functools import lru_cache
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from obspick.domain.geodesy import Floats
from obspick.domain.model import EarthModel
from obspick.domain.pick import Branch, Phase
from obspick.traveltime.curves import RANGES_KM, first_times
from obspick.traveltime.moho import Route, route_of
from obspick.traveltime.profile import TOP, profile_of, simplified
from obspick.traveltime.rays import t_phase_times
from obspick.traveltime.receivers import WAVES
from obspick.traveltime.round_earth import ROUND_BEYOND_KM, flattened_depth_km, round_share

TimeGrids = NDArray[np.float32]

MIN_DEPTH_KM, MAX_DEPTH_KM = -9.0, 700.0
MAX_RECEIVER_DEPTH_KM = 12.0

# The spacing of the grids trades their size against their error, which is about a millisecond.
_LEVEL_STEP_KM = 0.2
# Rows are 100 m apart at the top of the rock, and spread out with depth and height.
_ROWS_BELOW_KM = 4 * np.expm1(0.025 * np.arange(210))
_ROWS_ABOVE_KM = np.expm1(0.1 * np.arange(32))
# Among the boundaries of the mantle, branches cross between rows, so there they are no further apart than this.
_WIDEST_ROW_KM = 4.0
# So many columns reach the range beyond which the Earth is wholly round.
_FLAT_COLUMNS = int(RANGES_KM.searchsorted(ROUND_BEYOND_KM)) + 1
# Each boundary adds a row and a level, so a model of more layers is simplified.
_MAX_LAYERS = 60
# Depths that agree to this many decimals are one row.
_DEPTH_DECIMALS = 9
_ON_RECEIVER_KM = 1e-6
_ON_LEVEL = 1e-6
_FIRST_GRIDS = 4
_REMEMBERED_RECEIVERS = 4096


def _rows_below_km(top_km: float, last_boundary_km: float) -> Floats:
    rows_km = top_km + _ROWS_BELOW_KM
    widen_at_km = rows_km[np.argmax(np.diff(rows_km) > _WIDEST_ROW_KM)]
    even_km = np.arange(widen_at_km, min(last_boundary_km, MAX_DEPTH_KM), _WIDEST_ROW_KM)
    return np.concatenate([rows_km[(rows_km <= widen_at_km) | (rows_km >= last_boundary_km)], even_km])


class Tables:
    """The time grids of one model. Safe to share between threads."""

    def __init__(self, model: EarthModel) -> None:
        self._model = model
        profiles = (simplified(profile_of(model, phase), _MAX_LAYERS) for phase in (Phase.P, Phase.S))
        boundaries = np.concatenate([profile[1:, TOP] for profile in profiles])
        top_km = model.layers[0].top_km
        below_km = _rows_below_km(top_km, model.layers[-1].top_km)
        rows = np.concatenate([below_km, top_km - _ROWS_ABOVE_KM, boundaries, [MIN_DEPTH_KM, MAX_DEPTH_KM]])
        self.depths_km: Floats = np.unique(np.clip(rows, MIN_DEPTH_KM, MAX_DEPTH_KM).round(_DEPTH_DECIMALS))
        levels = np.arange(MIN_DEPTH_KM, MAX_RECEIVER_DEPTH_KM + 2 * _LEVEL_STEP_KM, _LEVEL_STEP_KM)
        self._levels_km = np.unique(np.concatenate([levels, boundaries, [top_km]]).round(_DEPTH_DECIMALS))
        self._routes: dict[tuple[Phase, Branch], tuple[Route, Route]] = {}
        self._time_grids: TimeGrids = np.empty((_FIRST_GRIDS, len(self.depths_km), len(RANGES_KM)), np.float32)
        self._index: dict[tuple[int, int], int] = {}
        self._grids_around = lru_cache(_REMEMBERED_RECEIVERS)(self._find_grids_around)
        self._lock = threading.Lock()

    def grids_at(self, waves: np.ndarray, depth_km: Floats) -> tuple[TimeGrids, Floats]:
        """All the time grids. Then, by receiver, rows of the numbers of the two around it and the second's share."""
        with self._lock:
            around = np.fromiter(chain.from_iterable(map(self._grids_around, waves.tolist(), depth_km.tolist())), float)
            return self._time_grids, around.reshape(-1, 3).T

    def _find_grids_around(self, wave: int, depth_km: float) -> tuple[int, int, float]:
        levels = self._levels_km
        upper = min(max(int(levels.searchsorted(depth_km, side="right")) - 1, 0), len(levels) - 2)
        blend = float((depth_km - levels[upper]) / (levels[upper + 1] - levels[upper]))
        # A receiver that lies on a level needs no second grid.
        lower = upper + 1 if blend > _ON_LEVEL else upper
        return self._grid_number(wave, upper), self._grid_number(wave, lower), blend

    def _grid_number(self, wave: int, level: int) -> int:
        index = self._index.get((wave, level))
        if index is None:
            index = len(self._index)
            if index == len(self._time_grids):
                # A new array, so that other threads can go on reading the old one.
                grown = np.empty((2 * index, *self._time_grids.shape[1:]), np.float32)
                grown[:index] = self._time_grids
                self._time_grids = grown
            self._time_grids[index] = self._build(*WAVES[wave], float(self._levels_km[level]))
            self._index[wave, level] = index
        return index

    def _build(self, phase: Phase, branch: Branch, receiver_km: float) -> Floats:
        water_km = 2 * max(receiver_km, 0.0) if phase == Phase.W else 0.0
        depths_km = self.depths_km[:, None]
        if phase == Phase.T:
            times = t_phase_times(self._model, RANGES_KM, depths_km, receiver_km)
        else:
            times = self._first_times(phase, branch, receiver_km, water_km)
        straight_km = np.sqrt(RANGES_KM**2 + ((depths_km - receiver_km) ** 2 + water_km**2))
        # Where the source is on the receiver the ratio is 0 / 0, so it is taken from the next column.
        on_receiver = straight_km[:, 0] < _ON_RECEIVER_KM
        times[on_receiver, 0] = times[on_receiver, 1]
        straight_km[on_receiver, 0] = RANGES_KM[1]
        return times / straight_km

    def _flat_and_round(self, phase: Phase, branch: Branch) -> tuple[Route, Route]:
        if (phase, branch) not in self._routes:
            route = route_of(self._model, phase, branch)
            route = route._replace(profile=simplified(route.profile, _MAX_LAYERS))
            self._routes[phase, branch] = route, route.flattened()
        return self._routes[phase, branch]

    def _first_times(self, phase: Phase, branch: Branch, receiver_km: float, water_km: float) -> Floats:
        water = water_km, float(self._model.water_vp)
        flat, in_sphere = self._flat_and_round(phase, branch)
        if self._model.flat_earth:
            return first_times(*flat, self.depths_km, len(RANGES_KM), receiver_km, *water)
        flattened_km = float(flattened_depth_km(receiver_km))
        times_s = first_times(*in_sphere, flattened_depth_km(self.depths_km), len(RANGES_KM), flattened_km, *water)

        # The flat Earth has a share only in the corner by the receiver.
        depths_km = self.depths_km[self.depths_km < receiver_km + ROUND_BEYOND_KM]
        flat_s = first_times(*flat, depths_km, _FLAT_COLUMNS, receiver_km, *water)
        corner_s = times_s[: len(depths_km), :_FLAT_COLUMNS]
        share = round_share(RANGES_KM[:_FLAT_COLUMNS], depths_km[:, None], receiver_km)
        corner_s[:] = flat_s + share * (corner_s - flat_s)
        return times_s


@lru_cache(maxsize=4)
def tables_of(model: EarthModel) -> Tables:
    return Tables(model)
