"""A fault's dimensions, slip and stress drop, and the temperatures that it lies in."""

import math
from typing import NamedTuple

import numpy as np

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.geodesy import Floats
from obspick.domain.source.study import SourceModel, SourceSettings, Structure, Subevent
from obspick.teleseismic.synthetics import RUPTURE_KM_PER_S

RIGIDITY_PA = 5e10
_MEAN_SINE = 0.9
"""Of the angle between the rays and the fault's normal."""
_LARGEST_RADIUS_IN_DEPTHS = 1.5
"""A circle that rises by more centroid depths than this stands well out of the seafloor. By trial."""
_LEAST_DEPTH_KM = 0.1
"""Gives a fault at the seafloor some width."""
_M2_PER_KM2 = 1e6
_M3_PER_KM3 = 1e9

# Parsons and Sclater's (1977) plate: its thickness, the temperature at its base, and its thermal diffusivity.
_PLATE_KM = 125.0
_MANTLE_C = 1350.0
_DIFFUSIVITY_KM2_PER_MA = 25.4
_DEEPEST_IN_A_PLATE_KM = 70.0
"""The usual limit of shallow earthquakes. Deeper ones lie in slabs, whose depth is not that below their own surface."""
_MODES = 399
_YOUNGEST_MA = 2e-3
"""At age zero the series would not converge. At this age its last mode has decayed to under 1%."""


class Fault(NamedTuple):
    length_km: float
    """A circle's diameter."""
    width_km: float
    """Down the dip."""
    slip_m: float
    stress_drop_pa: float
    is_circle: bool

    @property
    def area_km2(self) -> float:
        return self.length_km * self.width_km * (math.pi / 4 if self.is_circle else 1)


def circle(moment_nm: float, duration_s: float, vs: float) -> Fault:
    """Radius a = 28πβT / (64 + 7π(5 + 4 sin δ)), slip = M₀ / (μπa²) and Δσ = 7M₀ / 16a³."""
    radius_km = 28 * math.pi * vs * duration_s / (64 + 7 * math.pi * (5 + 4 * _MEAN_SINE))
    slip_m = moment_nm / (RIGIDITY_PA * math.pi * radius_km**2 * _M2_PER_KM2)
    stress_drop_pa = 7 * moment_nm / (16 * radius_km**3 * _M3_PER_KM3)
    return Fault(2 * radius_km, 2 * radius_km, slip_m, stress_drop_pa, is_circle=True)


def rectangle(moment_nm: float, length_km: float, width_km: float, is_dip_slip: bool = False) -> Fault:
    """Slip = M₀ / (μLw). For a long fault that breaks the surface, Δσ = 2M₀ / (πw²L), or 8M₀ / (3πw²L) for dip slip."""
    slip_m = moment_nm / (RIGIDITY_PA * length_km * width_km * _M2_PER_KM2)
    factor = 8 / 3 if is_dip_slip else 2
    stress_drop_pa = factor * moment_nm / (math.pi * width_km**2 * length_km * _M3_PER_KM3)
    return Fault(length_km, width_km, slip_m, stress_drop_pa, is_circle=False)


def circle_area_km2(moment_nm: Floats, stress_drop_pa: float) -> Floats:
    """Of circular faults with this stress drop."""
    return math.pi * (7 * moment_nm / (16 * stress_drop_pa * _M3_PER_KM3)) ** (2 / 3)


def is_dip_slip(plane: DoubleCouple) -> bool:
    """Whether it slips more along its dip than along its strike."""
    rake = math.radians(plane.rake)
    return abs(math.sin(rake)) > abs(math.cos(rake))


class Rupture(NamedTuple):
    """A fault in its place, centred on a subevent's centroid."""

    fault: Fault
    plane: DoubleCouple
    subevent: Subevent

    @property
    def half_height_km(self) -> float:
        return self.fault.width_km / 2 * math.sin(math.radians(self.plane.dip))

    @property
    def top_km(self) -> float:
        return max(self.subevent.depth_km - self.half_height_km, 0)

    @property
    def base_km(self) -> float:
        return self.subevent.depth_km + self.half_height_km

    def outline_km(self) -> tuple[Floats, Floats]:
        """Along strike from the centroid, and depth. A circle is cut off at the seafloor."""
        if self.fault.is_circle:
            turn = np.linspace(0, 2 * np.pi, 73)
            along, down = np.cos(turn), np.sin(turn)
        else:
            along, down = np.array([[-1, 1, 1, -1, -1], [-1, -1, 1, 1, -1]])
        return along * self.fault.length_km / 2, np.maximum(self.subevent.depth_km + down * self.half_height_km, 0)


def largest_subevent(model: SourceModel) -> Subevent:
    return max(model.subevents, key=lambda subevent: subevent.moment_nm)


def nodal_planes(model: SourceModel, chosen: DoubleCouple | None) -> tuple[DoubleCouple, DoubleCouple]:
    """Of the largest subevent. The one nearer to the `chosen` plane comes first."""
    plane = largest_subevent(model).plane
    if chosen is None:
        return plane, plane.auxiliary
    normal, slip = plane.vectors
    is_nearer = abs(normal @ chosen.vectors[0]) >= abs(slip @ chosen.vectors[0])
    return (plane, plane.auxiliary) if is_nearer else (plane.auxiliary, plane)


def rupture_of(model: SourceModel, structure: Structure, plane: DoubleCouple) -> Rupture:
    """Of the largest subevent, on this plane. A circle that would stand well above the seafloor becomes a rectangle.

    The rectangle reaches down the dip from the seafloor to twice the centroid depth. It is as long as the rupture
    runs, one way or both.
    """
    subevent = largest_subevent(model)
    depth_km = max(subevent.depth_km, _LEAST_DEPTH_KM)
    layer = structure.layers[structure.index_at(depth_km)]
    circular = Rupture(circle(subevent.moment_nm, subevent.duration_s, layer.vs), plane, subevent)
    if circular.half_height_km <= _LARGEST_RADIUS_IN_DEPTHS * depth_km:
        return circular
    # For a trapezoid, the area over the height is the duration less the rise time. The ones guard a zero moment.
    _, moment_rates = subevent.time_function
    running_s = (subevent.moment_nm + 1) / (moment_rates.max() + 1)
    runs_one_way = model.rupture_azimuth_deg is not None and subevent is model.subevents[0]
    length_km = (1 if runs_one_way else 2) * RUPTURE_KM_PER_S * running_s
    width_km = 2 * depth_km / math.sin(math.radians(plane.dip))
    return Rupture(rectangle(subevent.moment_nm, length_km, width_km, is_dip_slip(plane)), plane, subevent)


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


class Plate(NamedTuple):
    """What the analyst has said of the lithosphere: a transform, or else one age."""

    ages_ma: tuple[float, ...]
    """At the earthquake: one, or those of a transform's two sides."""
    transform: tuple[float, float] | None = None
    """Its length in km, and the half rate in mm a year."""
    along_km: float = 0.0
    """Where on it the earthquake is."""

    def temperature_c(self, depth_km: Floats, along_km: Floats) -> Floats:
        """By depth and place."""
        if self.transform:
            return transform_temperature_c(depth_km, along_km, *self.transform)
        return plate_temperature_c(depth_km, np.full(len(along_km), self.ages_ma[0]))

    def temperature_at_c(self, depth_km: float) -> float:
        """At the earthquake's place."""
        return float(self.temperature_c(np.array([depth_km]), np.array([self.along_km]))[0, 0])

    def equivalent_age_ma(self, depth_km: float) -> float:
        """That of one plate which is as warm at this depth. It lies between the ages of a transform's sides."""
        ages_ma = np.linspace(max(self.ages_ma), min(self.ages_ma), 400)
        rising_c = plate_temperature_c(np.array([depth_km]), ages_ma)[0]
        return float(np.interp(self.temperature_at_c(depth_km), rising_c, ages_ma))


def plate_of(settings: SourceSettings, depth_km: float) -> Plate | str:
    """The plate around a centroid at this depth, or why no temperature can be given."""
    length_km, rate, along_km = settings.transform_km, settings.half_rate_mm_per_year, settings.along_transform_km
    if depth_km > _DEEPEST_IN_A_PLATE_KM:
        return f"a cooling plate does not describe a slab, or anything below {_DEEPEST_IN_A_PLATE_KM:g} km"
    if length_km and rate and along_km is not None:
        if along_km > length_km:
            return f"the event, at {along_km:g} km, lies beyond the end of a transform {length_km:g} km long"
        return Plate((along_km / rate, (length_km - along_km) / rate), (length_km, rate), along_km)
    if settings.plate_age_ma is not None:
        return Plate((settings.plate_age_ma,))
    return "give the plate's age, or a transform's length, its half rate and the event's place on it"
