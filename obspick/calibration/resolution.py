"""How well an array can locate: linearised errors on a grid, and a trial of the locators on synthetic events."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from obspick.domain.errors import ObspickError, Progress, no_progress, tracked
from obspick.domain.geodesy import Floats, LocalFrame, centre_of, in_array
from obspick.domain.model import EarthModel
from obspick.domain.network.station import Station, StationList
from obspick.domain.pick import Phase, Pick
from obspick.domain.settings import LocationSettings
from obspick.domain.time import to_ns
from obspick.location.locate import locate
from obspick.location.readings import MIN_STATIONS, delay_s
from obspick.location.state import DEPTH, EPICENTRE, STATE_SIZE
from obspick.traveltime.earth import Sources, trace
from obspick.traveltime.lookup import look_up_many, lookup_for
from obspick.traveltime.receivers import Receivers

# As in the Galápagos study's synthetic test.
NOISE_S = {Phase.P: 0.1, Phase.S: 0.2}
# For three degrees of freedom.
_CHI_SQUARE_95 = 7.815
# These three bound the time taken. The points are along each side of a square.
_MOST_STATIONS = 60
_MAP_POINTS = 61
_TEST_POINTS = 12
# The square reaches well outside the array, where the errors grow.
_GRID_PER_ARRAY = 1.8
_LEAST_HALF_WIDTH_KM = 0.5
# For central differences: across a cell of the tables.
_STEP_KM = 0.1
# A prior of 1,000 km and 1,000 s keeps the matrix invertible where the picks fix nothing.
_PRIOR_PRECISION = 1e-6


class Array(NamedTuple):
    frame: LocalFrame
    stations: list[Station]
    places_km: Floats
    """Rows of east, north and depth."""
    n_left_out: int = 0
    """How many stations were too many: the farthest."""

    @classmethod
    def of(cls, stations: Iterable[Station]) -> "Array":
        """The frame is centred on the array proper. Stations far from it count in the errors, but not in the map."""
        placed = [station for station in stations if station.site()]
        if len(placed) < MIN_STATIONS:
            raise ObspickError(f"This needs {MIN_STATIONS} stations with coordinates.")
        latitudes, longitudes, heights_m = np.array([(s.latitude, s.longitude, s.elevation_m) for s in placed]).T
        rough_km = np.column_stack(LocalFrame(*centre_of(latitudes, longitudes)).to_km(latitudes, longitudes))
        kept = np.sort(np.argsort(np.hypot(*(rough_km - np.median(rough_km, axis=0)).T))[:_MOST_STATIONS])
        near = kept[in_array(rough_km[kept])]
        frame = LocalFrame(*centre_of(latitudes[near], longitudes[near]))
        places_km = np.column_stack([*frame.to_km(latitudes, longitudes), -heights_m / 1000])
        return cls(frame, [placed[at] for at in kept], places_km[kept], len(placed) - len(kept))

    def receivers(self, phases: Sequence[Phase]) -> Receivers:
        """By phase, then station."""
        return Receivers.at((s, site, phase) for phase in phases for s in self.stations if (site := s.site()))

    def grid_km(self, count: int) -> tuple[Floats, Floats]:
        places_km = self.places_km[:, EPICENTRE]
        array_km = float(np.abs(places_km[in_array(places_km)]).max())
        axis = np.linspace(-1, 1, count) * max(_GRID_PER_ARRAY * array_km, _LEAST_HALF_WIDTH_KM)
        east, north = np.meshgrid(axis, axis)
        return east, north


def error_maps(array: Array, earth: EarthModel, depth_km: float, phases: Sequence[Phase]) -> tuple[Floats, Floats]:
    """Horizontal and vertical standard deviations in km, on a square `grid_km`.

    The covariance is (GᵀG)⁻¹, where G holds each pick's slopes over its noise. The horizontal is the longer axis.
    """
    east, north = array.grid_km(_MAP_POINTS)
    sources = np.column_stack([east.ravel(), north.ravel(), np.full(east.size, depth_km)])
    every = [phase for phase in phases for _ in array.stations]
    times = partial(look_up_many, lookup_for(earth, array.frame, array.receivers(phases)))
    slopes = [(times(sources + step) - times(sources - step)) / (2 * _STEP_KM) for step in _STEP_KM * np.eye(3)]
    noise_s = np.array([NOISE_S[phase] for phase in every])
    design = np.stack([*slopes, np.ones_like(slopes[0])], axis=-1) / noise_s[:, None]
    covariance = np.linalg.inv(design.transpose(0, 2, 1) @ design + _PRIOR_PRECISION * np.eye(STATE_SIZE))
    horizontal = np.linalg.eigvalsh(covariance[:, EPICENTRE, EPICENTRE])[:, -1]
    vertical = covariance[:, DEPTH, DEPTH]
    return np.sqrt(horizontal).reshape(east.shape), np.sqrt(vertical).reshape(east.shape)


class Trial(NamedTuple):
    true_km: Floats
    found_km: Floats
    covered: np.ndarray
    """Whether each truth lies in the stated 95% ellipsoid."""


def _noisy_picks(array: Array, earth: EarthModel, source: Floats, random: np.random.Generator) -> list[Pick]:
    place = Sources(*array.frame.to_degrees(*source[EPICENTRE]), source[DEPTH])
    picks = []
    for phase, noise_s in NOISE_S.items():
        exact_s = trace(earth, place, array.receivers([phase])).time_s
        picks += [
            Pick(s.key + phase, s.code, phase, to_ns(time_s + delay_s(s, phase)), s.network, uncertainty_s=noise_s)
            for s, time_s in zip(array.stations, random.normal(exact_s, noise_s), strict=True)
        ]
    return picks


def synthetic_test(
    array: Array, earth: EarthModel, depth_km: float, settings: LocationSettings, progress: Progress = no_progress
) -> Trial:
    """The noise is seeded, so every locator meets the same picks."""
    random = np.random.default_rng(0)
    stations = StationList(array.stations)
    east, north = array.grid_km(_TEST_POINTS)
    true_km = np.column_stack([east.ravel(), north.ravel(), np.full(east.size, depth_km)])
    found_km, covered = [], []
    for source in tracked(true_km, progress, "Locating synthetic events"):
        picks = _noisy_picks(array, earth, source, random)
        origin = locate(picks, stations, earth, settings).origin
        if origin is None or origin.covariance is None:
            raise ObspickError("These stations stand in too few places to locate anything.")
        found_km.append(np.array([*array.frame.to_km(origin.latitude, origin.longitude), origin.depth_km], float))
        miss = found_km[-1] - source
        covered.append(miss @ np.linalg.pinv(origin.covariance.matrix) @ miss <= _CHI_SQUARE_95)
    return Trial(true_km, np.array(found_km), np.array(covered))
