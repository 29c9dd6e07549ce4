"""Where the search for peaks starts: a coarse polar scan, and the places around a peak that may hide another."""

import math

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.location.density import Target
from obspick.location.state import DEPTH, EAST, EPICENTRE, NORTH
from obspick.traveltime.lookup import look_up_many

# The shape of the scan. Chosen by trial.
_RINGS = 9
_SPOKES = 10
_STARTS = 7
_INNER_RINGS_PER_APERTURE = 8
_OUTER_RING_KM = 600.0
_RING_CROWDING = 1.4  # Above 1, the rings lie closer near the array than in a geometric series.
_SCAN_DEPTH_SHARES = (0.15, 1.0)  # Of a ring's typical distance from the stations.
_DEEPEST_SCAN_KM = 50
_PLUMB_LINE_KM = (0.2, 300.0)
# Keeps the rings apart from the centre where the stations all but coincide.
_LEAST_APERTURE_KM = 0.01

_OUTWARDS = (np.arange(_RINGS) / (_RINGS - 1)) ** _RING_CROWDING
# By spoke and ring. Each ring is turned half a spoke from the last.
_AZIMUTHS = (np.arange(_SPOKES)[:, None] + np.arange(_RINGS) / 2) * (2 * np.pi / _SPOKES)
_EASTWARDS, _NORTHWARDS = np.sin(_AZIMUTHS), np.cos(_AZIMUTHS)

# Other depths are multiples of a peak's own, which is first raised for a distant or shallow one. Chosen by trial.
_DEPTH_MULTIPLES = np.array([0.05, 0.3, 0.6, 1.2, 2.5, 6.0])
_DEPTH_PER_RANGE = 0.1
_LEAST_DEPTH_KM = 0.5


def _trial_depths(target: Target, wanted_km: Floats) -> Floats:
    """Depths below the top, squeezed smoothly into the range allowed."""
    span_km = target.bottom_km - target.top_km
    return target.top_km + wanted_km * span_km / (wanted_km + span_km)


def _polar_grid(target: Target) -> Floats:
    """Rows of east, north and depth, a spoke at a time. The first is shallow, on the innermost ring."""
    aperture_km = max(np.hypot(*target.lookup.places_km.T).max(), _LEAST_APERTURE_KM)
    inner_km = aperture_km / _INNER_RINGS_PER_APERTURE
    radii_km = inner_km * (_OUTER_RING_KM / inner_km) ** _OUTWARDS
    typical_km = np.minimum(radii_km + aperture_km / 2, _DEEPEST_SCAN_KM)

    points: Floats = np.empty((_SPOKES, len(_SCAN_DEPTH_SHARES), _RINGS, 3))
    points[..., EAST] = (radii_km * _EASTWARDS)[:, None]
    points[..., NORTH] = (radii_km * _NORTHWARDS)[:, None]
    points[..., DEPTH] = _trial_depths(target, np.outer(_SCAN_DEPTH_SHARES, typical_km))
    return points.reshape(-1, 3)


def _plumb_line(target: Target) -> Floats:
    """Stands in for the grid under a fixed epicentre. Each run of depths is a spoke."""
    points = np.zeros((_SPOKES * _RINGS, 3))
    points[:, DEPTH] = _trial_depths(target, np.geomspace(*_PLUMB_LINE_KM, len(points)))
    return points


def scanned_starts(target: Target) -> Floats:
    """The points of a polar grid that fit best by least absolute residuals, one to a spoke."""
    points = _plumb_line(target) if target.epicentre_is_fixed else _polar_grid(target)
    offsets_s = target.observed_s - look_up_many(target.lookup, points)
    origins_s = np.sort(offsets_s, axis=1)[:, offsets_s.shape[1] // 2]  # The median.
    misfits = np.abs(offsets_s - origins_s[:, None]).sum(axis=1).reshape(_SPOKES, -1)
    best_of_spoke = misfits.argmin(axis=1) + np.arange(_SPOKES) * misfits.shape[1]
    best_spokes = np.argsort(misfits.min(axis=1))[: _STARTS - 1]
    # Inside the array the valleys are narrow, so one start is always there.
    chosen = np.append(best_of_spoke[best_spokes], 0)
    return np.column_stack([points[chosen], origins_s[chosen], np.zeros(_STARTS)])


def other_depths_km(target: Target, peak: Floats) -> Floats:
    range_km = math.hypot(peak[EAST], peak[NORTH])
    below_top_km = peak[DEPTH] - target.top_km + _DEPTH_PER_RANGE * range_km + _LEAST_DEPTH_KM
    return _trial_depths(target, below_top_km * _DEPTH_MULTIPLES)


def mirrored_epicentre(target: Target, peak: Floats) -> Floats:
    """Across the array's long axis. Stations in a line cannot tell the two sides apart."""
    places = target.lookup.places_km
    centre = places.mean(axis=0)
    (ee, en), (_, nn) = (places - centre).T @ (places - centre)
    long_axis = math.atan2(2 * en, ee - nn) / 2
    across = np.array([-math.sin(long_axis), math.cos(long_axis)])
    return peak[EPICENTRE] - 2 * ((peak[EPICENTRE] - centre) @ across) * across
