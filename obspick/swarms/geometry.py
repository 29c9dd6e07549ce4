"""Which events are neighbours, which form swarms, and the plane that they lie on."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from obspick.domain.geodesy import Floats
from obspick.domain.origin import Origin
from obspick.domain.settings import SwarmSettings
from obspick.domain.time import HOUR
from obspick.swarms.alignment import clusters_of
from obspick.swarms.observations import frame_of, places_of

LEAST_IN_A_SWARM, LEAST_IN_A_FAMILY = 5, 3
_MOST_NEIGHBOURS = 300


def neighbours(origins: Sequence[Origin], within_km: float) -> np.ndarray:
    """Pairs that may be so close, given their errors, of which as much again is allowed for."""
    places_km = places_of(origins, frame_of(origins))
    errors_km = np.minimum(
        [np.trace(o.covariance.matrix) ** 0.5 if o.covariance else within_km for o in origins], within_km
    )
    apart_km, nearest = KDTree(places_km).query(
        places_km, min(_MOST_NEIGHBOURS, len(origins)) + 1, distance_upper_bound=3 * within_km
    )
    first, at = np.nonzero(np.isfinite(apart_km))
    second = nearest[first, at]
    near = (first != second) & (apart_km[first, at] <= within_km + errors_km[first] + errors_km[second])
    codes = np.unique(np.minimum(first, second)[near] * len(origins) + np.maximum(first, second)[near])
    return np.column_stack(np.divmod(codes, len(origins)))


def groups_of(count: int, pairs: np.ndarray, least: int) -> list[np.ndarray]:
    labels = clusters_of(count, pairs)
    return [np.flatnonzero(labels == label) for label in np.flatnonzero(np.bincount(labels) >= least)]


def close_in_space_and_time(origins: Sequence[Origin], settings: SwarmSettings) -> list[np.ndarray]:
    hours = np.array([origin.time_ns / HOUR for origin in origins])
    points = np.column_stack(
        [places_of(origins, frame_of(origins)) / settings.within_km, hours / settings.within_hours]
    )
    apart, nearest = KDTree(points).query(points, 30, distance_upper_bound=1)
    first, at = np.nonzero(np.isfinite(apart))
    return groups_of(len(origins), np.column_stack([first, nearest[first, at]]), LEAST_IN_A_SWARM)


def busiest_span_s(times_s: Floats) -> float:
    """The shortest that holds two thirds of the events."""
    ordered, steps = np.sort(times_s), math.ceil(2 * len(times_s) / 3) - 1
    return float((ordered[steps:] - ordered[: len(ordered) - steps]).min())


class Plane(NamedTuple):
    strike: float
    dip: float
    strike_error: float
    dip_error: float
    thickness_km: float
    """The RMS distance from it."""
    centre_km: Floats


def fitted_plane(places_km: Floats, error_km: float = 0.0) -> Plane | None:
    """By principal axes, without the tenth that lies farthest out.

    Errors come from resampling, and from the tilt that the events' `error_km` allows, since much of it is shared.
    """
    if len(places_km) < LEAST_IN_A_SWARM:
        return None
    far_km = np.linalg.norm(places_km - np.median(places_km, axis=0), axis=1)
    places_km = places_km[far_km <= max(np.quantile(far_km, 0.9, method="higher"), 3 * np.median(far_km))]
    draws = np.random.default_rng(0).integers(len(places_km), size=(200, len(places_km)))
    samples = places_km[np.vstack([np.arange(len(places_km)), draws])]
    offsets = samples - samples.mean(axis=1, keepdims=True)
    variances, axes = np.linalg.eigh(offsets.transpose(0, 2, 1) @ offsets / len(places_km))
    normals = axes[:, :, 0] * (-1 if axes[0, 2, 0] > 0 else 1)
    east, north, down = (normals * np.where(normals @ normals[0] < 0, -1, 1)[:, None]).T
    strikes, dips = np.degrees(np.arctan2(-north, east)), np.degrees(np.arccos(np.clip(-down, -1, 1)))
    tilt_deg = math.degrees(math.atan2(error_km, variances[0].sum() ** 0.5))
    errors = np.hypot([np.std((strikes - strikes[0] + 180) % 360 - 180), np.std(dips)], tilt_deg)
    return Plane(
        strikes[0] % 360,
        dips[0],
        float(errors[0]),
        float(errors[1]),
        max(variances[0, 0], 0) ** 0.5,
        places_km.mean(axis=0),
    )
