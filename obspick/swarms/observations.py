"""What a relative relocation works from, and what both methods share."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from obspick.domain.geodesy import Floats, LocalFrame, centre_of
from obspick.domain.model import EarthModel
from obspick.domain.origin import Origin
from obspick.domain.pick import Phase
from obspick.domain.station import Site, Station
from obspick.traveltime.rays import first_arrivals

_RETRACE_KM = 0.03
_NEIGHBOUR_KM, _LEAST_SHARED = 10.0, 4
_RANKS = np.unique(np.geomspace(2, 256, 15).round().astype(int)).tolist()
"""Which neighbours are paired with an event. With the nearest alone, the gap between two patches hangs on a stray."""
_PATH_ERROR_S = 0.02
_CAP = 20
"""On squared residuals, in upper quartiles: five standard errors. Outliers hardly move an event."""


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

    @cached_property
    def frame(self) -> LocalFrame:
        return frame_of(self.origins)

    @cached_property
    def start(self) -> Floats:
        """Rows of east, north, depth and change of origin time."""
        return np.column_stack([places_of(self.origins, self.frame), np.zeros(len(self.origins))])

    @cached_property
    def receivers_km(self) -> Floats:
        sites = [station.site(self.origins[0].time_ns) or Site(0, 0) for station, _ in self.slots]
        latitudes, longitudes, heights_m = (
            np.array([(s.latitude, s.longitude, s.elevation_m) for s in sites]).reshape(-1, 3).T
        )
        return np.column_stack([*self.frame.to_km(latitudes, longitudes), -heights_m / 1000])

    @cached_property
    def is_s(self) -> np.ndarray:
        return np.array([phase is Phase.S for _, phase in self.slots], bool)

    @cached_property
    def top_km(self) -> Floats:
        return np.minimum(self.start[:, 2], self.earth.seafloor_km or self.receivers_km[:, 2].min(initial=0))

    def trace(self, states: Floats, slot: np.ndarray) -> tuple[Floats, Floats]:
        """The arrival time from each state to its slot, and its four derivatives."""
        offsets, found = states[:, :2] - self.receivers_km[slot, :2], np.empty((3, len(slot)))
        distances_km = np.maximum(np.hypot(*offsets.T), 1e-9)
        for phase, own in ((Phase.P, ~self.is_s[slot]), (Phase.S, self.is_s[slot])):
            rays = first_arrivals(self.earth, phase, distances_km[own], states[own, 2], self.receivers_km[slot[own], 2])
            found[:, own] = rays.time_s, rays.slowness_s_per_km, rays.depth_derivative_s_per_km
        return found[0] + states[:, 3], np.column_stack(
            [offsets * (found[1] / distances_km)[:, None], found[2], np.ones(len(slot))]
        )

    def from_picks(self) -> Delays:
        """Between each event and some neighbours, near and far."""
        count, picked = len(self.origins), np.isfinite(self.picked_s)
        _, nearest = KDTree(self.start[:, :3]).query(self.start[:, :3], _RANKS, distance_upper_bound=_NEIGHBOUR_KM)
        pairs = np.unique(
            np.sort(np.column_stack([np.arange(count).repeat(nearest.shape[1]), nearest.ravel()])), axis=0
        )
        pairs = pairs[(pairs[:, 0] < pairs[:, 1]) & (pairs[:, 1] < count)]
        shared = picked[pairs[:, 0]] & picked[pairs[:, 1]]
        row, slot = np.nonzero(shared & (shared.sum(axis=1) >= _LEAST_SHARED)[:, None])
        times_s, errors_s = (values[pairs[row], slot[:, None]] for values in (self.picked_s, self.errors_s))
        weights = 1 / (errors_s**2).sum(axis=1)
        return Delays(pairs[row], slot, times_s[:, 0] - times_s[:, 1], weights / weights.max(initial=1e-9))


def frame_of(origins: Sequence[Origin]) -> LocalFrame:
    return LocalFrame(*centre_of([origin.latitude for origin in origins], [origin.longitude for origin in origins]))


def places_of(origins: Sequence[Origin], frame: LocalFrame) -> Floats:
    latitudes, longitudes, depths_km = np.array([(o.latitude, o.longitude, o.depth_km) for o in origins], float).T
    return np.column_stack([*frame.to_km(latitudes, longitudes), depths_km])


class Paths:
    """Rays for pairs of event and slot. They are traced again only once their event has moved some way."""

    def __init__(self, seen: Observations, event: np.ndarray, slot: np.ndarray) -> None:
        self.event, self.slot, self._seen = event, slot, seen
        self._from = seen.start[event]
        self._times_s, self.slopes = seen.trace(self._from, slot)

    def times_s(self, states: Floats) -> Floats:
        if (far := np.linalg.norm((states[self.event] - self._from)[:, :3], axis=1) > _RETRACE_KM).any():
            self._from[far] = states[self.event[far]]
            self._times_s[far], self.slopes[far] = self._seen.trace(self._from[far], self.slot[far])
        return self._times_s + (self.slopes * (states[self.event] - self._from)).sum(axis=1)


class Relative(NamedTuple):
    states: Floats
    covariances: Floats
    rms_s: Floats
    counts: np.ndarray
    left_out: dict[int, str]
    centroid: Origin | None = None
    point_source_chance: float | None = None


def blocks(count: int, event: np.ndarray, slopes: Floats, weights: Floats) -> Floats:
    """Each event's 4 × 4 normal matrix."""
    sums = [np.bincount(event, weights * slopes[:, a] * slopes[:, b], count) for a in range(4) for b in range(4)]
    return np.array(sums, float).T.reshape(count, 4, 4)


def relative_errors(
    count: int,
    event: np.ndarray,
    kind: np.ndarray,
    slopes: Floats,
    weights: Floats,
    quality: Floats,
    residuals_s: Floats,
) -> tuple[Floats, Floats]:
    """Covariances and RMS residuals, from one residual for each event and slot.

    A trace's noise enters every pair that it is in, so counting pairs would make the errors far too small. Each `kind`
    of datum has its own variance, smaller where the `quality` is greater.
    """
    inverse = np.linalg.inv(blocks(count, event, slopes, weights) + 1e-2 * np.eye(4))
    freedom = np.maximum(1 - weights * np.einsum("ia,iab,ib->i", slopes, inverse[event], slopes), 0)
    squares, variances = quality * residuals_s**2, np.empty(len(kind))
    for own in (kind == each for each in np.unique(kind)):
        capped = np.minimum(squares[own], _CAP * np.quantile(squares[own], 0.75))
        variances[own] = capped.sum() / max(freedom[own].sum(), 0.5) / quality[own]
    covariances = inverse @ (blocks(count, event, slopes, weights**2 * variances) + 1e-2 * np.eye(4)) @ inverse
    rms_s = np.sqrt(
        np.bincount(event, weights * residuals_s**2, count) / np.maximum(np.bincount(event, weights, count), 1e-30)
    )
    return covariances[:, :3, :3], rms_s


def position_errors_km(seen: Observations, states: Floats, events: np.ndarray, placed: bool) -> Floats:
    """Three independent errors of a cluster as a whole, from how far its stations disagree about it."""
    row, slot = np.nonzero(np.isfinite(seen.picked_s[events]))
    times_s, slopes = seen.trace(states[events[row]], slot)
    delays_s = np.array([station.s_delay_s if phase is Phase.S else station.p_delay_s for station, phase in seen.slots])
    residuals_s, counts = seen.picked_s[events[row], slot] - times_s - delays_s[slot], np.bincount(slot)
    common = np.flatnonzero(4 * counts >= counts.max(initial=1))
    means_s = np.array([np.median(residuals_s[slot == each]) for each in common])
    design = np.array([slopes[slot == each].mean(axis=0) for each in common]).reshape(-1, 4)
    left_s = means_s - design @ np.linalg.lstsq(design, means_s)[0]
    variance = (left_s @ left_s + _PATH_ERROR_S**2) / (max(len(common) - 4, 0) + 1)
    covariance = np.linalg.inv(design.T @ design / variance + np.eye(4) / 4)
    bias = np.zeros(4) if placed else covariance @ design.T @ means_s / variance
    sizes, axes = np.linalg.eigh((covariance + np.outer(bias, bias))[:3, :3])
    return (axes * sizes**0.5).T


def distortion(
    seen: Observations, states: Floats, event: np.ndarray, slot: np.ndarray, weights: Floats, placed: bool = False
) -> tuple[np.ndarray, Floats]:
    """One cluster's events, and the covariance that its own mislocation adds: wrong rays stretch and turn it.

    A cluster that was not `placed` as a whole may lie off its best position as well.
    """
    events, row = np.unique(event, return_inverse=True)
    times_s, slopes = seen.trace(states[event], slot)
    inverse = np.linalg.inv(blocks(len(events), row, slopes, weights) + 1e-2 * np.eye(4))
    covariances = np.zeros((len(events), 3, 3))
    for error_km in position_errors_km(seen, states, events, placed):
        changes_s = seen.trace(states[event] + [*error_km * math.copysign(1, error_km[2]), 0], slot)[0] - times_s
        changes_s -= (np.bincount(slot, weights * changes_s) / (np.bincount(slot, weights) + 1e-30))[slot]
        uphill = np.zeros((len(events), 4))
        np.add.at(uphill, row, slopes * (weights * changes_s)[:, None])
        moves_km = (inverse @ uphill[..., None])[:, :3]
        moves_km -= moves_km.mean(axis=0)
        covariances += moves_km @ moves_km.transpose(0, 2, 1)
    return events, covariances
