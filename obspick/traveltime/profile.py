"""One wave type's velocity against depth, in the form that the ray kernels take."""

from functools import lru_cache

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.domain.model import EarthModel
from obspick.domain.pick import Phase

TOP, VELOCITY, GRADIENT = range(3)
FAR_KM = 10_000.0
# A bottomless gradient is cut up, so that its rays are sampled as finely as any others.
_HALF_SPACE_CUTS_KM = (10.0, 30.0, 100.0, 300.0, 1000.0)
# Velocities or gradients that are closer than this differ only by rounding.
ROUNDING = 1e-9
# Simplifying a profile: the points to which each new layer's line is fitted.
_FIT_POINTS = 200
# A line fitted across a step can undershoot, so it is held above this share of the least true velocity.
_LEAST_FITTED_SHARE = 0.95


@lru_cache(maxsize=32)
def profile_of(model: EarthModel, phase: Phase) -> Floats:
    """Rows of top, velocity there and gradient, from far above any station. T and W take the P profile."""
    if phase == Phase.S:
        layers = [(layer.top_km, layer.vs or 0.0, layer.vs_gradient) for layer in model.layers]
    else:
        layers = [(layer.top_km, layer.vp, layer.vp_gradient) for layer in model.layers]
    rows = [(-FAR_KM, layers[0][VELOCITY], 0.0)]
    for top_km, velocity, gradient in layers:
        last_top_km, last_velocity, last_gradient = rows[-1]
        reached = last_velocity + last_gradient * (top_km - last_top_km)
        if abs(reached - velocity) > ROUNDING or abs(gradient - last_gradient) > ROUNDING:
            rows.append((top_km, velocity, gradient))
    top_km, velocity, gradient = rows[-1]
    if gradient:
        rows += [(top_km + cut, velocity + gradient * cut, gradient) for cut in _HALF_SPACE_CUTS_KM]
    return np.array(rows, dtype=float)


def velocities(profile: Floats, depth_km: Floats) -> Floats:
    """On a boundary, the velocity below it."""
    layer = np.searchsorted(profile[:, TOP], depth_km, side="right") - 1
    rows = profile[np.maximum(layer, 0)]
    return rows[..., VELOCITY] + rows[..., GRADIENT] * (depth_km - rows[..., TOP])


def simplified(profile: Floats, max_layers: int) -> Floats:
    """A profile of fewer layers that keeps the sharpest boundaries and is a line of best fit between them."""
    if len(profile) <= max_layers:
        return profile
    tops = _kept_tops(profile, max_layers)
    thickness = np.diff(tops)
    fractions = (np.arange(_FIT_POINTS) + 0.5) / _FIT_POINTS
    sampled = velocities(profile, tops[:-1] + np.outer(fractions, thickness))
    rise, at_top = np.polyfit(fractions, sampled, 1)
    least = sampled.min(axis=0) * _LEAST_FITTED_SHARE
    top_velocity = np.maximum(at_top, least)
    bottom_velocity = np.maximum(at_top + rise, least)
    fitted = np.column_stack([tops[:-1], top_velocity, (bottom_velocity - top_velocity) / thickness])
    return np.vstack([profile[0], fitted, profile[-1]])


def _kept_tops(profile: Floats, max_layers: int) -> Floats:
    """A third are the boundaries of greatest contrast, and the rest are spread evenly over the layers."""
    bottom_velocity = profile[:-1, VELOCITY] + profile[:-1, GRADIENT] * np.diff(profile[:, TOP])
    contrast = np.abs(np.log(profile[1:, VELOCITY] / bottom_velocity))
    sharpest = np.argsort(-contrast)[: max_layers // 3] + 1
    even = np.linspace(1, len(profile) - 1, max_layers - len(sharpest) - 1).astype(int)
    return profile[np.union1d(sharpest, even), TOP]
