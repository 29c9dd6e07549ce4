"""Where a model's crust ends, and what that makes of the named branches.

Pg is the quickest path that stays in the crust, and Pn the quickest that reaches the Moho and may go on below it. PmP
reaches the Moho and may not. So each is a first arrival, in a profile and by way of a depth of its own: its `Route`.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.domain.model import EarthModel
from obspick.domain.pick import Branch, Phase
from obspick.traveltime import round_earth
from obspick.traveltime.profile import FAR_KM, ROUNDING, TOP, profile_of, velocities

# The customary least Vp of the mantle.
MANTLE_VP = 7.6
# Under ridges and arcs the mantle can be slower, and is known by a large step up to it.
_SLOW_MANTLE_VP = 7.2
_LARGE_STEP_KM_PER_S = 0.5
# A gradient reflects like a step if it gains as much within this distance to either side.
_TRANSITION_KM = 1.0
# The depth by way of which an ordinary ray goes: it is above every source, and so binds none.
ANY_DEPTH_KM = -FAR_KM


class Moho(NamedTuple):
    depth_km: float
    reflects: bool


class Route(NamedTuple):
    profile: Floats
    via_km: float
    """Every ray goes at least this deep."""

    def flattened(self) -> "Route":
        """The same in a round Earth."""
        via_km = ANY_DEPTH_KM if self.via_km == ANY_DEPTH_KM else float(round_earth.flattened_depth_km(self.via_km))
        return Route(round_earth.flattened(self.profile), via_km)


@lru_cache(maxsize=32)
def moho_of(model: EarthModel) -> Moho | None:
    """Where Vp first reaches the mantle's. None for a model that is all crust, or all mantle."""
    layers = model.layers
    if layers[0].vp >= MANTLE_VP:
        return None
    bottoms_km = [*(layer.top_km for layer in layers[1:]), math.inf]
    slow_mantle, above_vp = None, layers[0].vp
    for layer, bottom_km in zip(layers, bottoms_km, strict=True):
        step = layer.vp - above_vp
        if layer.vp >= MANTLE_VP:
            return Moho(layer.top_km, step > ROUNDING or _is_steep(model, layer.top_km))
        if layer.vp >= _SLOW_MANTLE_VP and step >= _LARGE_STEP_KM_PER_S:
            slow_mantle = Moho(layer.top_km, True)
        above_vp = layer.vp + layer.vp_gradient * (bottom_km - layer.top_km) if layer.vp_gradient else layer.vp
        if above_vp > MANTLE_VP:
            depth_km = layer.top_km + (MANTLE_VP - layer.vp) / layer.vp_gradient
            reflects = _is_steep(model, depth_km)
            return slow_mantle if slow_mantle and not reflects else Moho(depth_km, reflects)
    return slow_mantle


def _is_steep(model: EarthModel, depth_km: float) -> bool:
    above, below = velocities(profile_of(model, Phase.P), depth_km + np.array([-_TRANSITION_KM, _TRANSITION_KM]))
    return bool(below - above >= _LARGE_STEP_KM_PER_S)


@lru_cache(maxsize=128)
def route_of(model: EarthModel, phase: Phase, branch: Branch) -> Route:
    """That of the first arrival, in a model without a Moho."""
    profile, moho = profile_of(model, phase), moho_of(model)
    if moho is None or branch is Branch.FIRST:
        return Route(profile, ANY_DEPTH_KM)
    if branch is not Branch.MANTLE:
        # The crust goes on downwards at its last velocity, so no ray gains by leaving it.
        crust = profile[profile[:, TOP] < moho.depth_km]
        (last_velocity,) = velocities(crust, np.array([moho.depth_km]))
        profile = np.vstack([crust, [moho.depth_km, last_velocity, 0.0]])
    return Route(profile, ANY_DEPTH_KM if branch is Branch.CRUST else float(moho.depth_km))


@lru_cache(maxsize=32)
def round_route_of(model: EarthModel, phase: Phase, branch: Branch) -> Route:
    return route_of(model, phase, branch).flattened()
