"""A fault's size, slip and stress drop, and the temperatures that it lies in."""

import math
from typing import NamedTuple

import numpy as np

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.geodesy import Floats
from obspick.domain.source_study import SourceModel, Structure
from obspick.teleseismic.synthetics import RUPTURE_KM_PER_S

RIGIDITY_PA = 5e10
_MEAN_SINE = 0.9
"""Of the angle between the rays and the fault's normal."""
_PLATE_KM, _MANTLE_C, _DIFFUSIVITY_KM2_PER_MA = 125.0, 1350.0, 25.4


class Fault(NamedTuple):
    length_km: float
    """A circle's diameter."""
    width_km: float
    slip_m: float
    stress_drop_pa: float
    is_circle: bool


def circle(moment_nm: float, duration_s: float, vs: float) -> Fault:
    radius_km = 28 * math.pi * vs * duration_s / (64 + 7 * math.pi * (5 + 4 * _MEAN_SINE))
    slip_m = moment_nm / (RIGIDITY_PA * math.pi * radius_km**2 * 1e6)
    return Fault(2 * radius_km, 2 * radius_km, slip_m, 7 * moment_nm / (16 * radius_km**3 * 1e9), True)


def rectangle(moment_nm: float, length_km: float, width_km: float) -> Fault:
    slip_m = moment_nm / (RIGIDITY_PA * length_km * width_km * 1e6)
    return Fault(length_km, width_km, slip_m, 2 * moment_nm / (math.pi * width_km**2 * length_km * 1e9), False)


def fault_of(model: SourceModel, structure: Structure) -> Fault:
    """Of the first subevent. A circle that would stand well out of the seafloor gives way to a rectangle."""
    first = model.subevents[0]
    round_one = circle(first.moment_nm, first.duration_s, structure.layers[structure.index_at(first.depth_km)].vs)
    if round_one.width_km / 2 <= 1.5 * first.depth_km:
        return round_one
    # For a trapezoid, the area over the height is the duration less the rise time.
    running_s = (first.moment_nm + 1) / (first.time_function[1].max() + 1)
    ways = 2 if model.rupture_azimuth_deg is None else 1
    return rectangle(first.moment_nm, ways * RUPTURE_KM_PER_S * running_s, 2 * first.depth_km)


def slip_azimuth_deg(plane: DoubleCouple) -> float:
    north, east, _ = plane.vectors[1]
    return math.degrees(math.atan2(east, north)) % 180


def plate_temperature_c(depth_km: Floats, age_ma: Floats) -> Floats:
    """Parsons and Sclater's (1977) cooling plate."""
    turns = np.pi * np.arange(1, 400) / _PLATE_KM
    modes = np.sin(np.multiply.outer(depth_km, turns)) * 2 / (turns * _PLATE_KM)
    return _MANTLE_C * (
        depth_km[:, None] / _PLATE_KM
        + modes @ np.exp(-_DIFFUSIVITY_KM2_PER_MA * np.multiply.outer(turns**2, np.maximum(age_ma, 2e-3)))
    )


def transform_temperature_c(
    depth_km: Floats, along_km: Floats, length_km: float, half_rate_mm_per_year: float
) -> Floats:
    """By depth and place: the mean of the two plates that meet there."""
    a, b = (plate_temperature_c(depth_km, km / half_rate_mm_per_year) for km in (along_km, length_km - along_km))
    return (a + b) / 2
