"""What a relative relocation works from, and what both methods share.

A slot is one phase at one station. An event's state is its east, north and depth in km, and the change of its origin
time in seconds. The slopes of an arrival time are its derivatives by those four.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from obspick.domain.geodesy import Floats, LocalFrame, centre_of
from obspick.domain.model import EarthModel
from obspick.domain.network.station import Site, Station
from obspick.domain.origin import Origin
from obspick.domain.pick import Phase
from obspick.location.seafloor import rock_tops_km
from obspick.traveltime.earth import Sources, trace
from obspick.traveltime.receivers import Receivers

UNKNOWNS = 4
EAST, NORTH, DEPTH, TIME = range(UNKNOWNS)
CORRELATED_P = 2
"""Of the kinds of trace, each with its own error: picked P and S, and then correlated P and S."""
_TINY = 1e-9
"""Guards against division by zero."""

# The rest were chosen by trial.
_RETRACE_KM = 0.03
"""Within this of where a ray was traced from, its time is extrapolated along its slopes."""
_UNKNOWN_ERROR_KM = 1.0
"""For an origin that has no covariance."""
_NEIGHBOUR_KM = 10.0
_LEAST_SHARED = 4
"""Two events are paired by their picks only within that distance, and with so many slots picked for both."""
_RANKS = np.unique(np.geomspace(2, 256, 15).round().astype(int)).tolist()
"""Which neighbours are paired with an event, itself being the first.

With the nearest alone, the gap between two patches would hang on the odd event between them.
"""


class Delays(NamedTuple):
    """The first event's travel time less the second's, each from its starting origin time."""

    pairs: np.ndarray
    slot: np.ndarray
    delay_s: Floats
    weight: Floats

    @classmethod
    def joined(cls, parts: Iterable["Delays"]) -> "Delays":
        empty = cls(np.empty((0, 2), int), np.empty(0, int), np.empty(0), np.empty(0))
        return cls(*map(np.concatenate, zip(empty, *parts, strict=True)))

    def take(self, rows: np.ndarray) -> "Delays":
        return Delays(*(column[rows] for column in self))


@dataclass(frozen=True, eq=False)
class Observations:
    origins: list[Origin]
    slots: list[tuple[Station, Phase]]
    picked_s: Floats
    """Travel times by event and slot, or NaN."""
    errors_s: Floats
    correlated: Delays
    earth: EarthModel
    imported_count: int = 0
    """Of the correlated delays, those that came from a file."""

    @cached_property
    def frame(self) -> LocalFrame:
        return frame_of(self.origins)

    @cached_property
    def start(self) -> Floats:
        """Rows of east, north, depth and change of origin time."""
        return np.column_stack([places_of(self.origins, self.frame), np.zeros(len(self.origins))])

    @cached_property
    def receivers(self) -> Receivers:
        time_ns = self.origins[0].time_ns
        return Receivers.at((station, station.site(time_ns) or Site(0, 0), phase) for station, phase in self.slots)

    @cached_property
    def receivers_km(self) -> Floats:
        """Rows of east and north."""
        return np.column_stack(self.frame.to_km(self.receivers.latitude, self.receivers.longitude))

    @cached_property
    def is_s(self) -> np.ndarray:
        return np.array([phase is Phase.S for _, phase in self.slots], bool)

    @cached_property
    def top_km(self) -> Floats:
        """How high each event may rise: to the seafloor, or to where it started if that is higher."""
        places = self.frame.to_degrees(self.start[:, EAST], self.start[:, NORTH])
        return np.minimum(self.start[:, DEPTH], rock_tops_km(self.earth, *places, self.receivers.water_km))

    @cached_property
    def start_covariances(self) -> Floats:
        """Of the starting origins, from their picks alone."""
        unknown = _UNKNOWN_ERROR_KM**2 * np.eye(3)
        return np.array([origin.covariance.matrix if origin.covariance else unknown for origin in self.origins])

    def trace(self, states: Floats, slot: np.ndarray) -> tuple[Floats, Floats]:
        """The arrival time from each state to its slot, and its four derivatives."""
        sources = Sources(*self.frame.to_degrees(states[:, EAST], states[:, NORTH]), states[:, DEPTH])
        traced = trace(self.earth, sources, self.receivers.take(slot))
        return traced.time_s + states[:, TIME], np.column_stack([traced.slopes, np.ones(len(slot))])

    def trace_from(self, state: Floats, slot: np.ndarray) -> tuple[Floats, Floats]:
        """As `trace`, from one state to many slots."""
        return self.trace(np.tile(state, (len(slot), 1)), slot)

    def _neighbour_pairs(self) -> np.ndarray:
        """Each pair once, with the lower number first."""
        count = len(self.origins)
        places_km = self.start[:, :3]
        _, nearest = KDTree(places_km).query(places_km, _RANKS, distance_upper_bound=_NEIGHBOUR_KM)
        pairs = np.column_stack([np.arange(count).repeat(len(_RANKS)), nearest.ravel()])
        pairs = np.unique(np.sort(pairs), axis=0)
        # The tree gives `count` for a neighbour that does not exist.
        return pairs[(pairs[:, 0] < pairs[:, 1]) & (pairs[:, 1] < count)]

    def from_picks(self) -> Delays:
        """Between each event and some neighbours, near and far. Weights are inverse variances, the greatest being 1."""
        pairs = self._neighbour_pairs()
        picked = np.isfinite(self.picked_s)
        shared = picked[pairs[:, 0]] & picked[pairs[:, 1]]
        shares_enough = shared.sum(axis=1) >= _LEAST_SHARED
        row, slot = np.nonzero(shared & shares_enough[:, None])
        first, second = pairs[row].T
        delays_s = self.picked_s[first, slot] - self.picked_s[second, slot]
        weights = 1 / (self.errors_s[first, slot] ** 2 + self.errors_s[second, slot] ** 2)
        return Delays(pairs[row], slot, delays_s, weights / weights.max(initial=_TINY))


def frame_of(origins: Sequence[Origin]) -> LocalFrame:
    return LocalFrame(*centre_of([origin.latitude for origin in origins], [origin.longitude for origin in origins]))


def places_of(origins: Sequence[Origin], frame: LocalFrame) -> Floats:
    latitudes, longitudes, depths_km = np.array([(o.latitude, o.longitude, o.depth_km) for o in origins], float).T
    return np.column_stack([*frame.to_km(latitudes, longitudes), depths_km])


class Paths:
    """Rays for pairs of event and slot. They are traced again only once their event has moved some way."""

    def __init__(self, observations: Observations, event: np.ndarray, slot: np.ndarray) -> None:
        self.event = event
        self.slot = slot
        self._observations = observations
        self._traced_from = observations.start[event]
        self._times_s, self.slopes = observations.trace(self._traced_from, slot)

    def times_s(self, states: Floats) -> Floats:
        now = states[self.event]
        far = np.linalg.norm((now - self._traced_from)[:, :3], axis=1) > _RETRACE_KM
        if far.any():
            self._traced_from[far] = now[far]
            self._times_s[far], self.slopes[far] = self._observations.trace(now[far], self.slot[far])
        return self._times_s + (self.slopes * (now - self._traced_from)).sum(axis=1)


def normal_matrices(count: int, event: np.ndarray, slopes: Floats, weights: Floats) -> Floats:
    """Each event's GᵀWG, where the rows of G are its slopes."""
    matrices = np.empty((UNKNOWNS, UNKNOWNS, count))
    for a in range(UNKNOWNS):
        for b in range(UNKNOWNS):
            matrices[a, b] = np.bincount(event, weights * slopes[:, a] * slopes[:, b], count)
    return np.ascontiguousarray(matrices.transpose(2, 0, 1))


def right_sides(count: int, event: np.ndarray, slopes: Floats, weights: Floats, residuals_s: Floats) -> Floats:
    """Each event's GᵀWr."""
    return np.column_stack([np.bincount(event, column * weights * residuals_s, count) for column in slopes.T])
