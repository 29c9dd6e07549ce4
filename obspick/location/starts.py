"""Where the search for peaks starts: a coarse polar scan, and the places around a peak that may hide another."""

import math
from typing import cast

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.kernels import inner_kernel, kernel
from obspick.location.density import Target
from obspick.location.state import DEPTH, EAST, LOG_DENSITY, NORTH, PEAK_SIZE, TIME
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
_DEPTH_MULTIPLES = (0.05, 0.3, 0.6, 1.2, 2.5, 6.0)
OTHER_DEPTHS = len(_DEPTH_MULTIPLES)
_DEPTH_PER_RANGE = 0.1
_LEAST_DEPTH_KM = 0.5


@inner_kernel
def _trial_depth(top_km: float, bottom_km: float, wanted_km: float) -> float:
    """A depth below the top, squeezed smoothly into the range allowed."""
    span_km = bottom_km - top_km
    return top_km + wanted_km * span_km / (wanted_km + span_km)


@kernel
def _polar_grid(places_km: Floats, top_km: float, bottom_km: float) -> Floats:
    """Rows of east, north and depth, a spoke at a time. The first is shallow, on the innermost ring."""
    aperture_km = _LEAST_APERTURE_KM
    for i in range(places_km.shape[1]):
        aperture_km = max(aperture_km, math.hypot(places_km[EAST, i], places_km[NORTH, i]))
    inner_km = aperture_km / _INNER_RINGS_PER_APERTURE
    layers = len(_SCAN_DEPTH_SHARES)
    points = np.empty((_SPOKES * layers * _RINGS, 3))
    for ring in range(_RINGS):
        radius_km = inner_km * (_OUTER_RING_KM / inner_km) ** _OUTWARDS[ring]
        typical_km = min(radius_km + aperture_km / 2, _DEEPEST_SCAN_KM)
        for layer in range(layers):
            for spoke in range(_SPOKES):
                i = (spoke * layers + layer) * _RINGS + ring
                points[i, EAST] = radius_km * _EASTWARDS[spoke, ring]
                points[i, NORTH] = radius_km * _NORTHWARDS[spoke, ring]
                points[i, DEPTH] = _trial_depth(top_km, bottom_km, _SCAN_DEPTH_SHARES[layer] * typical_km)
    return points


def _plumb_line(target: Target) -> Floats:
    """Stands in for the grid under a fixed epicentre. Each run of depths is a spoke."""
    points = np.zeros((_SPOKES * _RINGS, 3))
    wanted_km = np.geomspace(*_PLUMB_LINE_KM, len(points))
    points[:, DEPTH] = _trial_depth(target.top_km, target.bottom_km, cast(float, wanted_km))
    return points


@kernel
def _best_of_spokes(points: Floats, sorted_offsets_s: Floats) -> Floats:
    """For each spoke a state, with its misfit in place of a density. A last one is the grid's first point."""
    per_spoke, picks = len(points) // _SPOKES, sorted_offsets_s.shape[1]
    states = np.empty((_SPOKES + 1, PEAK_SIZE))
    for spoke in range(_SPOKES + 1):
        first, count = (spoke * per_spoke, per_spoke) if spoke < _SPOKES else (0, 1)
        for i in range(first, first + count):
            median_s, misfit = sorted_offsets_s[i, picks // 2], 0.0
            for pick in range(picks):
                misfit += abs(sorted_offsets_s[i, pick] - median_s)
            if i == first or misfit < states[spoke, LOG_DENSITY]:
                for axis in range(3):
                    states[spoke, axis] = points[i, axis]
                states[spoke, TIME], states[spoke, LOG_DENSITY] = median_s, misfit
    return states


def scanned_starts(target: Target) -> Floats:
    """The points of a polar grid that fit best by least absolute residuals, one to a spoke."""
    if target.epicentre_is_fixed:
        points = _plumb_line(target)
    else:
        points = _polar_grid(target.lookup.receivers, target.top_km, target.bottom_km)
    offsets_s = target.observed_s - look_up_many(target.lookup, points)
    offsets_s.sort(axis=1)
    states = _best_of_spokes(points, offsets_s)
    chosen = states[:_SPOKES, LOG_DENSITY].argsort()[:_STARTS]
    chosen[-1] = _SPOKES  # Inside the array the valleys are narrow, so one start is always there.
    return states.take(chosen, axis=0)


@inner_kernel
def other_depth_km(top_km: float, bottom_km: float, peak: Floats, number: int) -> float:
    range_km = math.hypot(peak[EAST], peak[NORTH])
    below_top_km = peak[DEPTH] - top_km + _DEPTH_PER_RANGE * range_km + _LEAST_DEPTH_KM
    return _trial_depth(top_km, bottom_km, below_top_km * _DEPTH_MULTIPLES[number])


@inner_kernel
def mirror(places_km: Floats, peak: Floats) -> None:
    """Take it across the array's long axis. Stations in a line cannot tell the two sides apart."""
    count = places_km.shape[1]
    east = north = ee = en = nn = 0.0
    for i in range(count):
        east += places_km[EAST, i] / count
        north += places_km[NORTH, i] / count
    for i in range(count):
        ee += (places_km[EAST, i] - east) ** 2
        en += (places_km[EAST, i] - east) * (places_km[NORTH, i] - north)
        nn += (places_km[NORTH, i] - north) ** 2
    long_axis = math.atan2(2 * en, ee - nn) / 2
    across_east, across_north = -math.sin(long_axis), math.cos(long_axis)
    off_axis_km = (peak[EAST] - east) * across_east + (peak[NORTH] - north) * across_north
    peak[EAST] -= 2 * off_axis_km * across_east
    peak[NORTH] -= 2 * off_axis_km * across_north
