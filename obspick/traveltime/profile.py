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


@lru_cache(maxsize=32)
def profile_of(model: EarthModel, phase: Phase) -> Floats:
    """Rows of top, velocity there and gradient, from far above any station. T and W take the P profile."""
    layers = [
        (layer.top_km, layer.vs or 0.0, layer.vs_gradient)
        if phase == Phase.S
        else (layer.top_km, layer.vp, layer.vp_gradient)
        for layer in model.layers
    ]
    rows = [(-FAR_KM, layers[0][VELOCITY], 0.0)]
    for top_km, velocity, gradient in layers:
        last_top_km, last_velocity, last_gradient = rows[-1]
        reached = last_velocity + last_gradient * (top_km - last_top_km)
        if abs(reached - velocity) > 1e-9 or abs(gradient - last_gradient) > 1e-9:
            rows.append((top_km, velocity, gradient))
    top_km, velocity, gradient = rows[-1]
    if gradient:
        rows += [(top_km + cut, velocity + gradient * cut, gradient) for cut in _HALF_SPACE_CUTS_KM]
    return np.array(rows, dtype=float)


def velocities(profile: Floats, depth_km: Floats) -> Floats:
    """On a boundary, the velocity below it."""
    rows = profile[np.maximum(np.searchsorted(profile[:, TOP], depth_km, side="right") - 1, 0)]
    return rows[..., VELOCITY] + rows[..., GRADIENT] * (depth_km - rows[..., TOP])


def simplified(profile: Floats, max_layers: int) -> Floats:
    """A profile of fewer layers that keeps the sharpest boundaries and is a line of best fit between them."""
    if len(profile) <= max_layers:
        return profile
    thickness = np.diff(profile[:, TOP])
    bottom_velocity = profile[:-1, VELOCITY] + profile[:-1, GRADIENT] * thickness
    sharpest = np.argsort(-np.abs(np.log(profile[1:, VELOCITY] / bottom_velocity)))[: max_layers // 3] + 1
    even = np.linspace(1, len(profile) - 1, max_layers - len(sharpest) - 1).astype(int)
    tops = profile[np.union1d(sharpest, even), TOP]
    fractions = (np.arange(200) + 0.5) / 200
    sampled = velocities(profile, tops[:-1] + np.outer(fractions, np.diff(tops)))
    rise, start = np.polyfit(fractions, sampled, 1)
    start, end = np.clip([start, start + rise], sampled.min(axis=0) * 0.95, None)
    return np.vstack([profile[0], np.column_stack([tops[:-1], start, (end - start) / np.diff(tops)]), profile[-1]])
