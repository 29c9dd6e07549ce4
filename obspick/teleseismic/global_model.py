"""Distances on the globe, and first arrivals and spreading in ak135."""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from obspick.domain.geodesy import Floats
from obspick.domain.pick import Phase
from obspick.domain.source_study import SourceLayer
from obspick.resource_files import resource_path

RADIUS_KM = 6371.0
KM_PER_DEG = math.radians(RADIUS_KM)
FARTHEST_DEG, DEEPEST_KM = 100.0, 700.0
_RECEIVER = SourceLayer(0, 5.8, 3.46, 2.72)
_GEOCENTRIC = (1 - 1 / 298.257) ** 2
_STEP_DEG = 2


def great_circle(
    latitude: ArrayLike, longitude: ArrayLike, to_latitude: ArrayLike, to_longitude: ArrayLike
) -> tuple[Floats, Floats]:
    """Distance and azimuth in degrees, between geocentric positions."""
    a, b = (np.arctan(_GEOCENTRIC * np.tan(np.radians(each))) for each in (latitude, to_latitude))
    turn = np.radians(np.subtract(to_longitude, longitude))
    east, north = np.cos(b) * np.sin(turn), np.cos(a) * np.sin(b) - np.sin(a) * np.cos(b) * np.cos(turn)
    along = np.sin(a) * np.sin(b) + np.cos(a) * np.cos(b) * np.cos(turn)
    return np.degrees(np.arctan2(np.hypot(east, north), along)), np.degrees(np.arctan2(east, north)) % 360


@cache
def _table() -> Floats:
    """By depth, distance and column."""
    rows = np.loadtxt(resource_path("ak135.csv"), delimiter=",", skiprows=1)
    return rows.reshape(len(np.unique(rows[:, 0])), -1, rows.shape[1])


def _curve(phase: str, depth_km: float) -> Floats:
    """Rows of time and slope."""
    table = _table()
    place = float(np.interp(depth_km, table[:, 0, 0], np.arange(len(table))))
    upper = min(int(place), len(table) - 2)
    rows = table[upper] + (place - upper) * (table[upper + 1] - table[upper])
    return rows[:, 2:4] if phase == Phase.P else rows[:, 4:6]


def travel_time_s(phase: str, distance_deg: ArrayLike, depth_km: float) -> Floats:
    """Cubic between the table's distances, and straight on past the last."""
    curve, places = _curve(phase, depth_km), np.divide(distance_deg, _STEP_DEG)
    at = np.minimum(places.astype(int), len(curve) - 2)
    (t0, p0), (t1, p1), x = curve[at].T, curve[at + 1].T, np.minimum(places - at, 1)
    bend = x * (1 - x) * ((1 - x) * (_STEP_DEG * p0 - t1 + t0) - x * (_STEP_DEG * p1 - t1 + t0))
    return t0 + x * (t1 - t0) + bend + (places - at - x) * _STEP_DEG * p1


def ray(phase: str, distance_deg: float, depth_km: float, below: SourceLayer) -> tuple[float, float]:
    """Slowness in s/km, and spreading in 1/km from the half-space `below` the source. For 30° to 90°."""
    distances_deg, radius_km = np.arange(30, 91, _STEP_DEG), RADIUS_KM - depth_km
    # Spreading follows the second derivative, which the table alone would make ragged.
    curve = np.polynomial.Polynomial.fit(distances_deg, _curve(phase, depth_km)[distances_deg // _STEP_DEG, 1], 3)
    slowness, change = (
        math.degrees(curve(distance_deg)) / radius_km,
        abs(curve.deriv()(distance_deg)) * math.degrees(1) ** 2 / radius_km,
    )
    speed, arriving = (layer.vp if phase == Phase.P else layer.vs for layer in (below, _RECEIVER))
    leaves = below.density * speed**3 * slowness * change / math.sqrt(max(1 - (speed * slowness) ** 2, 0.01))
    lands = (
        _RECEIVER.density * arriving * math.sin(math.radians(distance_deg)) * math.sqrt(1 - (arriving * slowness) ** 2)
    )
    return slowness, math.sqrt(leaves / lands) / RADIUS_KM


def free_surface(phase: str, slowness: float) -> float:
    """Vertical motion for a unit P wave, or transverse motion for SH."""
    if phase != Phase.P:
        return 2.0
    p, s = (math.sqrt(speed**-2 - slowness**2) for speed in (_RECEIVER.vp, _RECEIVER.vs))
    bend = s * s - slowness**2
    return 2 * _RECEIVER.vp * p * bend / (_RECEIVER.vs**2 * (bend**2 + 4 * slowness**2 * p * s))
