"""Exact rays from one source to the stations of some readings."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from obspick.domain.geodesy import Floats, distance_azimuth
from obspick.domain.model import EarthModel
from obspick.domain.origin import DISTINCT_S
from obspick.domain.pick import Branch, Phase
from obspick.location.readings import Reading
from obspick.traveltime.rays import branch_arrivals, first_arrivals, water_arrivals

Source = tuple[float, float, float]
"""Latitude, longitude and depth in km."""


class Paths(NamedTuple):
    time_s: Floats
    distance_km: Floats
    azimuth_deg: Floats
    takeoff_deg: Floats
    """NaN for T and W."""
    slowness_s_per_km: Floats
    depth_derivative_s_per_km: Floats
    exists: np.ndarray
    """False where the ray only carries its branch on: see `branch_arrivals`."""
    is_later: np.ndarray
    """Whether it comes distinctly after the first arrival."""


def paths_to(
    readings: Sequence[Reading], model: EarthModel, latitude: float, longitude: float, depth_km: float
) -> Paths:
    latitudes, longitudes, depths_km = np.array([(r.latitude, r.longitude, r.depth_km) for r in readings]).T
    distance_km, azimuth_deg, _ = distance_azimuth(latitude, longitude, latitudes, longitudes)
    numbers = defaultdict(list)
    for number, reading in enumerate(readings):
        numbers[reading.phase, reading.route].append(number)

    time_s, takeoff_deg, slowness, depth_derivative = np.full((4, len(readings)), np.nan)
    exists, is_later = np.ones(len(readings), bool), np.zeros(len(readings), bool)
    for (phase, branch), own in numbers.items():
        chosen = np.array(own)
        where = distance_km[chosen], depth_km, depths_km[chosen]
        if phase in (Phase.T, Phase.W):
            rays = water_arrivals(model, phase, *where)
        else:
            rays = first = first_arrivals(model, phase, *where)
            if branch is not Branch.FIRST:
                rays, exists[chosen] = branch_arrivals(model, phase, branch, *where)
                is_later[chosen] = rays.time_s - first.time_s >= DISTINCT_S
            takeoff_deg[chosen] = rays.takeoff_deg
        time_s[chosen] = rays.time_s
        slowness[chosen] = rays.slowness_s_per_km
        depth_derivative[chosen] = rays.depth_derivative_s_per_km
    return Paths(time_s, distance_km, azimuth_deg, takeoff_deg, slowness, depth_derivative, exists, is_later)
