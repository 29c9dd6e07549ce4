"""A hypocentre from P times at any distance, in ak135.

A state is latitude, longitude, depth and origin time. It is fitted by robust least squares to the residuals
r = t − h / v − t₀ − T(Δ, depth), where h is the station's height and T the travel time of the table.
"""

import math
from collections.abc import Collection, Sequence
from itertools import product

import numpy as np
from scipy.optimize import least_squares

from obspick.domain.errors import ObspickError
from obspick.domain.geodesy import Floats, azimuthal_gap_deg
from obspick.domain.network.station import Site
from obspick.domain.origin import Arrival, Covariance, Origin
from obspick.domain.pick import Phase, Pick
from obspick.domain.source.study import INVERTED
from obspick.domain.time import SECOND, to_ns
from obspick.teleseismic.global_model import DEEPEST_KM, FARTHEST_DEG, KM_PER_DEG, great_circle, travel_time_s

COORDINATES = ("latitude", "longitude", "depth")
_LATITUDE, _LONGITUDE, _DEPTH, _TIME = range(4)

_LOCAL_DEG = 5.0
"""With every station nearer than this, the project's own model is the better one."""
_ERROR_S = 1.0
"""What the Earth departs from ak135 by."""
_CRUST_VP = 6.0
"""For the rock between sea level and a station."""
_DEFAULT_DEPTH_KM = 10.0
"""The depth that global catalogs give a shallow event whose depth is unknown."""
_GLOBE = tuple(product(range(-85, 90, 10), range(-180, 180, 10)))
"""Latitudes and longitudes that are tried where there is no start."""
_LOWER_BOUNDS = (-90, -720, -1e-6, -np.inf)
_UPPER_BOUNDS = (90, 720, DEEPEST_KM + 1e-6, np.inf)
"""Longitude may run past the date line, and a start at either limit of depth lies just inside."""
_LOSSES = ("soft_l1", "cauchy")
"""The first is convex and gets near. The second takes nearly all weight from outliers."""
_OUTLIER_ERRORS = 2
"""The residual, in standard errors, at which a pick starts to lose weight. By trial."""
_SIGMA_PER_MEDIAN = 1.48
"""A Gaussian's standard deviation over its median absolute value."""
_LEAST_SCATTER = 0.5
"""In standard errors, since a few picks can agree by chance. By trial."""
_DAMPING = 1e-6
"""Keeps the covariance finite where a coordinate is unresolved."""


class _Readings:
    """The picks as arrays, with times counted from the earliest."""

    def __init__(self, picks: Sequence[tuple[Pick, Site]]) -> None:
        self.zero_ns = min(pick.time_ns for pick, _ in picks)
        self.errors_s = np.hypot(_ERROR_S, [pick.uncertainty_s or 0 for pick, _ in picks])
        times_s = np.array([(pick.time_ns - self.zero_ns) / SECOND for pick, _ in picks])
        heights_km = np.array([site.elevation_m / 1000 for _, site in picks])
        self._at_sea_level_s = times_s - heights_km / _CRUST_VP
        self._latitudes = np.array([site.latitude for _, site in picks], float)
        self._longitudes = np.array([site.longitude for _, site in picks], float)

    def distances_and_azimuths_deg(self, state: Floats) -> tuple[Floats, Floats]:
        return great_circle(state[_LATITUDE], state[_LONGITUDE], self._latitudes, self._longitudes)

    def residuals_s(self, state: Floats) -> Floats:
        distances_deg, _ = self.distances_and_azimuths_deg(state)
        return self._at_sea_level_s - state[_TIME] - travel_time_s(Phase.P, distances_deg, state[_DEPTH])


def _starting_state(readings: _Readings, start: Origin | None) -> Floats:
    """At the start's epicentre, or else where on the globe the residuals scatter least about their median."""

    def scatter_s(state: Floats) -> float:
        residuals_s = readings.residuals_s(state)
        return np.abs(residuals_s - np.median(residuals_s)).sum()

    depth_km = start.depth_km if start and start.depth_km is not None else _DEFAULT_DEPTH_KM
    depth_km = float(np.clip(depth_km, 0, DEEPEST_KM))
    epicentres = [(start.latitude, start.longitude)] if start else _GLOBE
    state = min((np.array([*epicentre, depth_km, 0.0]) for epicentre in epicentres), key=scatter_s)
    state[_TIME] = np.median(readings.residuals_s(state))
    return state


def _covariance(jacobian: Floats, standard_residuals: Floats, free: np.ndarray) -> Floats:
    """σ² (JᵀJ)⁻¹, with σ from the median residual. The rows and columns of fixed coordinates are zero."""
    picks, unknowns = jacobian.shape
    scatter = _SIGMA_PER_MEDIAN * np.median(np.abs(standard_residuals)) * math.sqrt(picks / (picks - unknowns))
    scatter = max(scatter, _LEAST_SCATTER)
    covariance = np.zeros((4, 4))
    covariance[np.ix_(free, free)] = scatter**2 * np.linalg.inv(jacobian.T @ jacobian + _DAMPING * np.eye(unknowns))
    return covariance


def _in_km(covariance: Floats, latitude: float) -> Covariance:
    """From latitude, longitude and depth to east, north and down."""
    km_per_deg_east = KM_PER_DEG * math.cos(math.radians(latitude))
    to_km = np.array([[0, km_per_deg_east, 0], [KM_PER_DEG, 0, 0], [0, 0, 1]])
    return Covariance.from_matrix(to_km @ covariance[:3, :3] @ to_km.T)


def relocate_epicentre(picks: Sequence[tuple[Pick, Site]], start: Origin | None, fixed: Collection[str]) -> Origin:
    """Fixed coordinates keep the start's values. Outliers lose their weight, and picks beyond 100° have none."""
    free = np.array([*(name not in fixed for name in COORDINATES), True])
    unknowns = free.sum()
    if start is None and not (free[_LATITUDE] and free[_LONGITUDE]):
        raise ObspickError("The event has no epicentre to hold fixed.")
    if len(picks) <= unknowns:
        raise ObspickError(
            f"This relocation needs {unknowns + 1} P picks at known stations, and there are {len(picks)}."
        )
    readings = _Readings(picks)
    state = _starting_state(readings, start)

    def standard_residuals(values: Floats, used: np.ndarray) -> Floats:
        state[free] = values
        return (readings.residuals_s(state) / readings.errors_s)[used]

    bounds = np.array([_LOWER_BOUNDS, _UPPER_BOUNDS])[:, free]
    for loss in _LOSSES:
        distances_deg, azimuths_deg = readings.distances_and_azimuths_deg(state)
        used = distances_deg <= FARTHEST_DEG
        if used.sum() <= unknowns:
            raise ObspickError(f"Only {used.sum()} of the P picks are within {FARTHEST_DEG:g}°.")
        fit = least_squares(
            standard_residuals,
            state[free],
            bounds=bounds,
            loss=loss,
            f_scale=_OUTLIER_ERRORS,
            x_scale="jac",
            args=(used,),
        )
    if distances_deg.max() < _LOCAL_DEG:
        raise ObspickError(
            f"Its picks are all within {_LOCAL_DEG:g}°, where the project's own model locates it better."
        )
    state[free] = fit.x
    covariance = _covariance(fit.jac, fit.fun, free)
    residuals_s = readings.residuals_s(state)
    arrivals = tuple(
        Arrival(
            pick.id,
            residual_s=float(residuals_s[at]),
            used=bool(used[at]),
            distance_km=float(distances_deg[at] * KM_PER_DEG),
            azimuth_deg=float(azimuths_deg[at]),
        )
        for at, (pick, _) in enumerate(picks)
    )
    return Origin(
        time_ns=readings.zero_ns + to_ns(state[_TIME]),
        latitude=float(state[_LATITUDE]),
        longitude=float((state[_LONGITUDE] + 180) % 360 - 180),
        depth_km=float(state[_DEPTH]),
        covariance=_in_km(covariance, state[_LATITUDE]),
        time_error_s=float(covariance[_TIME, _TIME] ** 0.5),
        rms_s=float(np.sqrt(np.mean(residuals_s[used] ** 2))),
        n_picks=int(used.sum()),
        gap_deg=azimuthal_gap_deg(azimuths_deg[used]),
        depth_fixed="depth" in fixed,
        arrivals=arrivals,
        author=INVERTED,
    )
