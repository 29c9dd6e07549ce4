"""Earths that the analyst's could as well have been: other layers, water and attenuation."""

import math

import numpy as np
from scipy.special import ndtri

from obspick.domain.source.study import SourceLayer, SourceSettings, Structure
from obspick.teleseismic.structures import STRUCTURES

# Standard deviations, as shares. They span the usual range of oceanic and of continental crust.
_CRUST_THICKNESS = 0.3
_CRUST_SPEED = 0.07
_MANTLE_SPEED = 0.035
_VP_VS = 0.03
_DENSITY = 0.03
_T_STAR = 0.3
_SH_OVER_P_T_STAR = 0.1

_GIVEN_WATER_KM = 0.2
"""Even where its depth is known, the seafloor is not level across the patch that reflects the waves."""
_PRESET_WATER_KM = 0.7
"""A built-in structure's water is only that of a usual ridge."""

_COVER_KM = 1.0
_COVER_SLOWING = 0.3
"""The top of the crust may be sediment or fractured lava: about so thick, and slower by this share."""
_SLOW_VP = 4.5
"""A structure whose top is slower than this has its cover already."""


class Draws:
    """Random numbers for one member of an ensemble, by name.

    Across the members, those of one name are spread evenly over a Gaussian (a Latin hypercube), so few are enough.
    """

    def __init__(self, member: int, members: int) -> None:
        self._member = member
        self._members = members

    def normal(self, name: str) -> float:
        order = np.random.default_rng(list(name.encode())).permutation(self._members)
        return float(ndtri((order[self._member] + 0.5) / self._members))

    def factor(self, name: str, share: float) -> float:
        return math.exp(share * self.normal(name))


def _scaled(layer: SourceLayer, thickness: float, speed: float, vp_vs: float, density: float) -> SourceLayer:
    return SourceLayer(
        layer.thickness_km * thickness, layer.vp * speed, layer.vs * speed / vp_vs, layer.density * density
    )


def _covered(layers: list[SourceLayer], draws: Draws) -> list[SourceLayer]:
    top = layers[0]
    cover_km = min(_COVER_KM * draws.normal("cover"), top.thickness_km / 2)
    if cover_km <= 0 or top.vp < _SLOW_VP:
        return layers
    slowing = 1 - _COVER_SLOWING
    cover = SourceLayer(cover_km, top.vp * slowing, top.vs * slowing, top.density * slowing**0.25)  # Gardner's law.
    return [cover, top.replace(thickness_km=top.thickness_km - cover_km), *layers[1:]]


def plausible_structure(structure: Structure, draws: Draws) -> Structure:
    """All layers above the half-space change together, and the half-space by itself."""
    vp_vs = draws.factor("Vp/Vs", _VP_VS)
    thickness = draws.factor("crust's thickness", _CRUST_THICKNESS)
    speed = draws.factor("crust's speed", _CRUST_SPEED)
    density = draws.factor("crust's density", _DENSITY)
    layers = [_scaled(layer, thickness, speed, vp_vs, density) for layer in structure.layers[:-1]]
    mantle_speed = draws.factor("mantle's speed", _MANTLE_SPEED)
    layers.append(_scaled(structure.layers[-1], 1, mantle_speed, vp_vs, 1))
    return structure.replace(layers=tuple(_covered(layers, draws)))


def plausible_water_km(water_km: float, draws: Draws) -> float:
    if water_km == 0:
        return 0
    is_preset = any(water_km == preset.water_km for preset in STRUCTURES.values())
    error_km = _PRESET_WATER_KM if is_preset else _GIVEN_WATER_KM
    return max(water_km + error_km * draws.normal("water"), 0)


def plausible_attenuation(settings: SourceSettings, draws: Draws) -> SourceSettings:
    both = draws.factor("t*", _T_STAR)
    of_sh = draws.factor("t* of SH", _SH_OVER_P_T_STAR)
    return settings.replace(p_t_star_s=settings.p_t_star_s * both, sh_t_star_s=settings.sh_t_star_s * both * of_sh)


def matching_depth_km(depth_km: float, structure: Structure, other: Structure) -> float:
    """That in the other structure from which a P wave takes as long to the seafloor."""

    def profile(of: Structure) -> tuple[np.ndarray, np.ndarray]:
        depths_km = np.array([*of.tops_km, of.tops_km[-1] + 2 * depth_km + 1])
        times_s = np.cumsum([0, *(np.diff(depths_km) / [layer.vp for layer in of.layers])])
        return depths_km, times_s

    time_s = np.interp(depth_km, *profile(structure))
    other_depths_km, other_times_s = profile(other)
    return float(np.interp(time_s, other_times_s, other_depths_km))
