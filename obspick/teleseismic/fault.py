"""A fault's dimensions, slip and stress drop, and the temperatures that it lies in."""

import math
from typing import NamedTuple

import numpy as np

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.geodesy import Floats
from obspick.domain.source.study import SourceModel, Structure
from obspick.teleseismic.synthetics import RUPTURE_KM_PER_S

RIGIDITY_PA = 5e10
_MEAN_SINE = 0.9
"""Of the angle between the rays and the fault's normal."""
_LARGEST_RADIUS_IN_DEPTHS = 1.5
"""A circle whose radius is more centroid depths than this stands well out of the seafloor. By trial."""
_M2_PER_KM2 = 1e6
_M3_PER_KM3 = 1e9

# Parsons and Sclater's (1977) plate: its thickness, the temperature at its base, and its thermal diffusivity.
_PLATE_KM = 125.0
_MANTLE_C = 1350.0
_DIFFUSIVITY_KM2_PER_MA = 25.4
_MODES = 399
_YOUNGEST_MA = 2e-3
"""At age zero the series would not converge. At this age its last mode has decayed to under 1%."""


class Fault(NamedTuple):
    length_km: float
    """A circle's diameter."""
    width_km: float
    slip_m: float
    stress_drop_pa: float
    is_circle: bool


def circle(moment_nm: float, duration_s: float, vs: float) -> Fault:
    """Radius a = 28πβT / (64 + 7π(5 + 4 sin δ)), slip = M₀ / (μπa²) and Δσ = 7M₀ / 16a³."""
    radius_km = 28 * math.pi * vs * duration_s / (64 + 7 * math.pi * (5 + 4 * _MEAN_SINE))
    slip_m = moment_nm / (RIGIDITY_PA * math.pi * radius_km**2 * _M2_PER_KM2)
    stress_drop_pa = 7 * moment_nm / (16 * radius_km**3 * _M3_PER_KM3)
    return Fault(2 * radius_km, 2 * radius_km, slip_m, stress_drop_pa, is_circle=True)


def rectangle(moment_nm: float, length_km: float, width_km: float) -> Fault:
    """Slip = M₀ / (μLw), and Δσ = 2M₀ / (πw²L) as for strike slip that breaks the surface."""
    slip_m = moment_nm / (RIGIDITY_PA * length_km * width_km * _M2_PER_KM2)
    stress_drop_pa = 2 * moment_nm / (math.pi * width_km**2 * length_km * _M3_PER_KM3)
    return Fault(length_km, width_km, slip_m, stress_drop_pa, is_circle=False)


def fault_of(model: SourceModel, structure: Structure) -> Fault:
    """Of the first subevent. A circle that would stand well out of the seafloor gives way to a rectangle.

    The rectangle is twice the centroid depth wide, and as long as the rupture runs, one way or both.
    """
    first = model.subevents[0]
    layer = structure.layers[structure.index_at(first.depth_km)]
    circular = circle(first.moment_nm, first.duration_s, layer.vs)
    if circular.width_km / 2 <= _LARGEST_RADIUS_IN_DEPTHS * first.depth_km:
        return circular
    # For a trapezoid, the area over the height is the duration less the rise time. The ones guard a zero moment.
    _, moment_rates = first.time_function
    running_s = (first.moment_nm + 1) / (moment_rates.max() + 1)
    directions = 2 if model.rupture_azimuth_deg is None else 1
    return rectangle(first.moment_nm, directions * RUPTURE_KM_PER_S * running_s, 2 * first.depth_km)


def slip_azimuth_deg(plane: DoubleCouple) -> float:
    north, east, _ = plane.vectors[1]
    return math.degrees(math.atan2(east, north)) % 180


def plate_temperature_c(depth_km: Floats, age_ma: Floats) -> Floats:
    """Parsons and Sclater's (1977) cooling plate, by depth z and age t.

    T = Tₘ [z/a + Σ 2/(ka) sin(kz) exp(−κk²t)], over the wavenumbers k = nπ/a of a plate of thickness a.
    """
    wavenumbers = np.pi * np.arange(1, _MODES + 1) / _PLATE_KM
    modes = np.sin(np.multiply.outer(depth_km, wavenumbers)) * 2 / (wavenumbers * _PLATE_KM)
    decays = np.exp(-_DIFFUSIVITY_KM2_PER_MA * np.multiply.outer(wavenumbers**2, np.maximum(age_ma, _YOUNGEST_MA)))
    steady = depth_km[:, None] / _PLATE_KM
    return _MANTLE_C * (steady + modes @ decays)


def transform_temperature_c(
    depth_km: Floats, along_km: Floats, length_km: float, half_rate_mm_per_year: float
) -> Floats:
    """By depth and place: the mean of the two plates that meet there."""
    # A millimetre a year is a kilometre in a million years.
    one_side_c = plate_temperature_c(depth_km, along_km / half_rate_mm_per_year)
    other_side_c = plate_temperature_c(depth_km, (length_km - along_km) / half_rate_mm_per_year)
    return (one_side_c + other_side_c) / 2
