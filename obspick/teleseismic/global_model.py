"""Distances on the globe, and first arrivals and spreading in ak135."""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from obspick.domain.geodesy import Floats
from obspick.domain.pick import Phase
from obspick.domain.source.study import SourceLayer
from obspick.resource_files import resource_path

RADIUS_KM = 6371.0
KM_PER_DEG = math.radians(RADIUS_KM)
FARTHEST_DEG = 100.0
DEEPEST_KM = 700.0
_STEP_DEG = 2
"""The table's limits, and the spacing of its distances."""
_P_COLUMNS = slice(2, 4)
_S_COLUMNS = slice(4, 6)
_RECEIVER = SourceLayer(0, 5.8, 3.46, 2.72)
"""The upper crust of ak135, as a half-space under every station."""
_FLATTENING = 1 / 298.257
_GEOCENTRIC = (1 - _FLATTENING) ** 2
"""The tangent of geocentric latitude over that of geographic latitude."""
_SMOOTH_DISTANCES_DEG = np.arange(30, 91, _STEP_DEG)
"""Between the upper mantle's triplications and the core's shadow, where a cubic fits the slowness."""
_LEAST_COSINE_SQUARED = 0.01
"""Of the take-off angle. Keeps spreading finite for a ray that would leave horizontally."""


def great_circle(
    latitude: ArrayLike, longitude: ArrayLike, to_latitude: ArrayLike, to_longitude: ArrayLike
) -> tuple[Floats, Floats]:
    """Distance and azimuth in degrees, between geocentric positions."""
    a = np.arctan(_GEOCENTRIC * np.tan(np.radians(latitude)))
    b = np.arctan(_GEOCENTRIC * np.tan(np.radians(to_latitude)))
    eastward = np.radians(np.subtract(to_longitude, longitude))
    # The unit vector to the second place, in the first one's frame.
    east = np.cos(b) * np.sin(eastward)
    north = np.cos(a) * np.sin(b) - np.sin(a) * np.cos(b) * np.cos(eastward)
    up = np.sin(a) * np.sin(b) + np.cos(a) * np.cos(b) * np.cos(eastward)
    distance_deg = np.degrees(np.arctan2(np.hypot(east, north), up))
    azimuth_deg = np.degrees(np.arctan2(east, north)) % 360
    return distance_deg, azimuth_deg


@cache
def _table() -> Floats:
    """By depth, distance and column."""
    rows = np.loadtxt(resource_path("ak135.csv"), delimiter=",", skiprows=1)
    return rows.reshape(len(np.unique(rows[:, 0])), -1, rows.shape[1])


def _curve(phase: str, depth_km: float) -> Floats:
    """Rows of time and its slope in s/°, by distance. Linear between the table's depths."""
    table = _table()
    place = float(np.interp(depth_km, table[:, 0, 0], np.arange(len(table))))
    upper = min(int(place), len(table) - 2)
    rows = table[upper] + (place - upper) * (table[upper + 1] - table[upper])
    return rows[:, _P_COLUMNS] if phase == Phase.P else rows[:, _S_COLUMNS]


def travel_time_s(phase: str, distance_deg: ArrayLike, depth_km: float) -> Floats:
    """Between the table's distances, the cubic with their times and slopes. Straight on past the last."""
    curve = _curve(phase, depth_km)
    places = np.divide(distance_deg, _STEP_DEG)
    row = np.minimum(places.astype(int), len(curve) - 2)
    t0, slope0 = curve[row].T
    t1, slope1 = curve[row + 1].T
    x = np.minimum(places - row, 1)
    chord = t0 + x * (t1 - t0)
    bend = x * (1 - x) * ((1 - x) * (_STEP_DEG * slope0 - t1 + t0) - x * (_STEP_DEG * slope1 - t1 + t0))
    past_the_end = (places - row - x) * _STEP_DEG * slope1
    return chord + bend + past_the_end


def ray(phase: str, distance_deg: float, depth_km: float, below: SourceLayer) -> tuple[float, float]:
    """Slowness in s/km, and spreading in 1/km from the half-space `below` the source. For 30° to 90°.

    Energy is conserved along a tube of rays, so spreading is g/R with g² = ρ v sin i |di/dΔ| / (ρ₀ v₀ sin Δ cos i₀).
    Here i is the take-off angle, with sin i = v p, and ₀ marks the station.
    """
    # Spreading follows the second derivative, which the table alone would make ragged.
    slopes = _curve(phase, depth_km)[_SMOOTH_DISTANCES_DEG // _STEP_DEG, 1]
    slope_at = np.polynomial.Polynomial.fit(_SMOOTH_DISTANCES_DEG, slopes, deg=3)
    radius_km = RADIUS_KM - depth_km
    slowness = math.degrees(slope_at(distance_deg)) / radius_km
    slowness_per_radian = abs(slope_at.deriv()(distance_deg)) * math.degrees(1) ** 2 / radius_km

    speed = below.vp if phase == Phase.P else below.vs
    cos_takeoff = math.sqrt(max(1 - (speed * slowness) ** 2, _LEAST_COSINE_SQUARED))
    at_source = below.density * speed**3 * slowness * slowness_per_radian / cos_takeoff

    station_speed = _RECEIVER.vp if phase == Phase.P else _RECEIVER.vs
    cos_incidence = math.sqrt(1 - (station_speed * slowness) ** 2)
    at_station = _RECEIVER.density * station_speed * math.sin(math.radians(distance_deg)) * cos_incidence
    return slowness, math.sqrt(at_source / at_station) / RADIUS_KM


def free_surface(phase: str, slowness: float) -> float:
    """Vertical motion for a unit P wave, or transverse motion for SH, which the surface doubles.

    For P it is 2α ξ (η² − p²) / (β² D), where ξ and η are the vertical slownesses of P and S, and
    D = (η² − p²)² + 4p²ξη is Rayleigh's denominator.
    """
    if phase != Phase.P:
        return 2.0
    xi = math.sqrt(_RECEIVER.vp**-2 - slowness**2)
    eta = math.sqrt(_RECEIVER.vs**-2 - slowness**2)
    shear = eta * eta - slowness**2
    rayleigh = shear**2 + 4 * slowness**2 * xi * eta
    return 2 * _RECEIVER.vp * xi * shear / (_RECEIVER.vs**2 * rayleigh)
