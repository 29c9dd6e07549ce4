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
from obspick.swarms.consistency import clusters_of
from obspick.swarms.observations import frame_of, places_of

LEAST_IN_A_SWARM = 5
LEAST_IN_A_FAMILY = 3
_MOST_NEIGHBOURS = 300
_MOST_CHAINED = 30
"""For each event. These two keep the work from growing as the square of a dense swarm."""
_RESAMPLINGS = 200
_KEPT_SHARE = 0.9
_OUTLIER_MEDIANS = 3
"""A plane ignores an event that is beyond both this share of the others, and this many median distances. By trial."""
_LEAST_WIDTH_ERRORS = 2
_LEAST_WIDTH_THICKNESSES = 2
_MOST_CHANCE = 0.01
"""That a round cloud, or a round rod, of so few events would look as flat."""
_MAD_TO_SIGMA = 1.4826


def neighbours(origins: Sequence[Origin], within_km: float) -> np.ndarray:
    """Pairs that may be so close, given their errors, of which as much again is allowed for."""
    count = len(origins)
    places_km = places_of(origins, frame_of(origins))
    errors_km = [np.trace(origin.covariance.matrix) ** 0.5 if origin.covariance else within_km for origin in origins]
    allowances_km = np.minimum(errors_km, within_km)
    # At most the limit and two allowances apart. An event's nearest is itself.
    apart_km, nearest = KDTree(places_km).query(
        places_km, min(_MOST_NEIGHBOURS, count) + 1, distance_upper_bound=3 * within_km
    )
    first, rank = np.nonzero(np.isfinite(apart_km))
    second = nearest[first, rank]
    near = (first != second) & (apart_km[first, rank] <= within_km + allowances_km[first] + allowances_km[second])
    # Each pair once, with the lower number first.
    lower = np.minimum(first, second)[near]
    higher = np.maximum(first, second)[near]
    codes = np.unique(lower * count + higher)
    return np.column_stack(np.divmod(codes, count))


def groups_of(count: int, pairs: np.ndarray, least: int) -> list[np.ndarray]:
    labels = clusters_of(count, pairs)
    return [np.flatnonzero(labels == label) for label in np.flatnonzero(np.bincount(labels) >= least)]


def close_in_space_and_time(origins: Sequence[Origin], settings: SwarmSettings) -> list[np.ndarray]:
    """Chains of events for which (distance / `within_km`)² + (time apart / `within_hours`)² is under 1."""
    hours = np.array([origin.time_ns / HOUR for origin in origins])
    places_km = places_of(origins, frame_of(origins))
    points = np.column_stack([places_km / settings.within_km, hours / settings.within_hours])
    apart, nearest = KDTree(points).query(points, _MOST_CHAINED, distance_upper_bound=1)
    first, rank = np.nonzero(np.isfinite(apart))
    return groups_of(len(origins), np.column_stack([first, nearest[first, rank]]), LEAST_IN_A_SWARM)


def busiest_span_s(times_s: Floats) -> float:
    """The shortest that holds two thirds of the events."""
    ordered_s = np.sort(times_s)
    steps = math.ceil(2 * len(times_s) / 3) - 1
    spans_s = ordered_s[steps:] - ordered_s[: len(ordered_s) - steps]
    return float(spans_s.min())


class Plane(NamedTuple):
    strike: float
    dip: float
    strike_error: float
    dip_error: float
    thickness_km: float
    """The RMS distance from it."""
    centre_km: Floats


def _without_outliers(places_km: Floats) -> Floats:
    distances_km = np.linalg.norm(places_km - np.median(places_km, axis=0), axis=1)
    farthest_km = max(
        np.quantile(distances_km, _KEPT_SHARE, method="higher"), _OUTLIER_MEDIANS * np.median(distances_km)
    )
    return places_km[distances_km <= farthest_km]


def _strikes_and_dips_deg(normals: Floats) -> tuple[Floats, Floats]:
    """The first normal is turned upwards and the rest to its side, so that a steep plane's strike does not jump."""
    if normals[0, 2] > 0:
        normals = -normals
    opposed = normals @ normals[0] < 0
    east, north, down = np.where(opposed[:, None], -normals, normals).T
    return np.degrees(np.arctan2(-north, east)), np.degrees(np.arccos(np.clip(-down, -1, 1)))


def why_no_plane(places_km: Floats, covariances: Floats) -> str:
    """Empty if the events define one. Any cloud has a best plane, and so has a knot with a stray or two."""
    if len(places_km) < LEAST_IN_A_SWARM:
        return f"it takes {LEAST_IN_A_SWARM} events"
    kept_km = _without_outliers(places_km)
    variances, axes = np.linalg.eigh(np.cov(kept_km.T))
    # Along the two axes in the plane. Medians, so that it is most of the events that must be spread out.
    along_km = kept_km @ axes[:, 1:]
    spreads_km = _MAD_TO_SIGMA * np.median(np.abs(along_km - np.median(along_km, axis=0)), axis=0)
    error_variances = np.einsum("ak,iab,bk->ik", axes[:, 1:], covariances, axes[:, 1:])
    is_spread = spreads_km > _LEAST_WIDTH_ERRORS * np.sqrt(np.median(error_variances, axis=0))
    if not is_spread.any():
        return "the events spread by less than twice their errors"
    if not is_spread.all():
        return "the events spread by twice their errors only along a line"
    thickness_km, width_km = np.sqrt(np.maximum(variances[:2], 0))
    if width_km < _LEAST_WIDTH_THICKNESSES * thickness_km:
        return "the cloud is over half as thick as it is wide"
    # Mauchly's test that the two shorter axes are equal. The centre and the long axis take three degrees of freedom.
    roundness = 2 * thickness_km * width_km / (thickness_km**2 + width_km**2)
    if roundness ** (len(kept_km) - 3) > _MOST_CHANCE:
        return "so few events could lie as flat by chance"
    return ""


def fitted_plane(places_km: Floats, error_km: float = 0.0) -> Plane | None:
    """By principal axes, without outliers, which are a tenth of the events at most.

    Errors come from resampling, and from the tilt that the events' `error_km` allows, since much of it is shared.
    """
    if len(places_km) < LEAST_IN_A_SWARM:
        return None
    places_km = _without_outliers(places_km)
    count = len(places_km)
    # The first sample is the events as they are, and the rest are drawn from them.
    draws = np.random.default_rng(0).integers(count, size=(_RESAMPLINGS, count))
    samples_km = places_km[np.vstack([np.arange(count), draws])]
    offsets_km = samples_km - samples_km.mean(axis=1, keepdims=True)
    variances, axes = np.linalg.eigh(offsets_km.transpose(0, 2, 1) @ offsets_km / count)
    # The normal is the axis of least variance.
    strikes, dips = _strikes_and_dips_deg(axes[:, :, 0])

    radius_km = variances[0].sum() ** 0.5
    tilt_deg = math.degrees(math.atan2(error_km, radius_km))
    strike_changes = (strikes - strikes[0] + 180) % 360 - 180
    return Plane(
        strike=strikes[0] % 360,
        dip=dips[0],
        strike_error=float(np.hypot(np.std(strike_changes), tilt_deg)),
        dip_error=float(np.hypot(np.std(dips), tilt_deg)),
        thickness_km=max(variances[0, 0], 0) ** 0.5,
        centre_km=places_km.mean(axis=0),
    )
