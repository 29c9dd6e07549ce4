"""How well an array can locate: linearised errors on a grid, and a trial of the locators on synthetic events."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from obspick.domain.errors import ObspickError, Progress, no_progress, tracked
from obspick.domain.geodesy import Floats, LocalFrame, centre_of
from obspick.domain.model import EarthModel
from obspick.domain.pick import Phase, Pick
from obspick.domain.settings import LocationSettings
from obspick.domain.station import Station, StationList
from obspick.domain.time import to_ns
from obspick.location.locate import locate
from obspick.location.readings import MIN_STATIONS, delay_s
from obspick.traveltime.rays import travel_times
from obspick.traveltime.tables import look_up_many, tables_of

NOISE_S = {Phase.P: 0.1, Phase.S: 0.2}
_CHI_SQUARE_95 = 7.815
_MOST_STATIONS = 60


class Array(NamedTuple):
    frame: LocalFrame
    stations: list[Station]
    places_km: Floats
    """Rows of east, north and depth."""

    @classmethod
    def of(cls, stations: Iterable[Station]) -> "Array":
        placed = [station for station in stations if station.site()][:_MOST_STATIONS]
        if len(placed) < MIN_STATIONS:
            raise ObspickError(f"This needs {MIN_STATIONS} stations with coordinates.")
        latitudes, longitudes, heights_m = np.array([(s.latitude, s.longitude, s.elevation_m) for s in placed]).T
        frame = LocalFrame(*centre_of(latitudes, longitudes))
        return cls(frame, placed, np.column_stack([*frame.to_km(latitudes, longitudes), -heights_m / 1000]))

    def grid_km(self, count: int) -> tuple[Floats, Floats]:
        axis = np.linspace(-1, 1, count) * max(1.8 * float(np.abs(self.places_km[:, :2]).max()), 0.5)
        east, north = np.meshgrid(axis, axis)
        return east, north


def error_maps(array: Array, earth: EarthModel, depth_km: float, phases: Sequence[Phase]) -> tuple[Floats, Floats]:
    """Horizontal and vertical standard deviations in km, on `grid_km(61)`."""
    east, north = array.grid_km(61)
    sources = np.column_stack([east.ravel(), north.ravel(), np.full(east.size, depth_km)])
    every, tables = [phase for phase in phases for _ in array.stations], tables_of(earth)
    time_grids, receivers = tables.receivers(every, *np.tile(array.places_km, (len(phases), 1)).T)
    times = partial(look_up_many, time_grids, tables.depths_km, receivers)
    slopes = [(times(sources + step) - times(sources - step)) / 0.2 for step in 0.1 * np.eye(3)]
    design = np.stack([*slopes, np.ones_like(slopes[0])], axis=-1) / np.array([NOISE_S[p] for p in every])[:, None]
    covariance = np.linalg.inv(design.transpose(0, 2, 1) @ design + 1e-6 * np.eye(4))
    horizontal = np.linalg.eigvalsh(covariance[:, :2, :2])[:, 1]
    return np.sqrt(horizontal).reshape(east.shape), np.sqrt(covariance[:, 2, 2]).reshape(east.shape)


class Trial(NamedTuple):
    true_km: Floats
    found_km: Floats
    covered: np.ndarray
    """Whether each truth lies in the stated 95% ellipsoid."""


def synthetic_test(
    array: Array, earth: EarthModel, depth_km: float, settings: LocationSettings, progress: Progress = no_progress
) -> Trial:
    """The noise is seeded, so every locator meets the same picks."""
    random, stations = np.random.default_rng(0), StationList(array.stations)
    true_km = np.column_stack([*(axis.ravel() for axis in array.grid_km(12)), np.full(144, depth_km)])
    found_km, covered = [], []
    for source in tracked(true_km, progress, "Locating synthetic events"):
        distances_km, picks = np.hypot(*(array.places_km[:, :2] - source[:2]).T), []
        for phase, noise_s in NOISE_S.items():
            times_s = random.normal(travel_times(earth, phase, distances_km, depth_km, array.places_km[:, 2]), noise_s)
            picks += [
                Pick(s.key + phase, s.code, phase, to_ns(time_s + delay_s(s, phase)), s.network, uncertainty_s=noise_s)
                for s, time_s in zip(array.stations, times_s, strict=True)
            ]
        origin = locate(picks, stations, earth, settings).origin
        if origin is None or origin.covariance is None:
            raise ObspickError("These stations stand in too few places to locate anything.")
        found_km.append(np.array([*array.frame.to_km(origin.latitude, origin.longitude), origin.depth_km], float))
        miss = found_km[-1] - source
        covered.append(miss @ np.linalg.pinv(origin.covariance.matrix) @ miss <= _CHI_SQUARE_95)
    return Trial(true_km, np.array(found_km), np.array(covered))
