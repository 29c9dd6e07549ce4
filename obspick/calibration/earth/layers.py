"""Changing a model's layers by smooth amounts, however many there are."""

import numpy as np

from obspick.domain.earth.model_errors import KNOTS_KM
from obspick.domain.geodesy import Floats
from obspick.domain.model import EarthModel, Layer, VelocityModel, layers_through
from obspick.domain.pick import Phase
from obspick.traveltime.rays import velocity_at

Layers = tuple[Layer, ...]

_JUST_ABOVE_KM = 1e-7
_DECIMALS = 4
_SAMPLES = 40
# Each spreads a step over two knots. A smooth fit can then move what is left of it, as it cannot move a step.
_SMOOTHING_PASSES = 3
# A smaller jump of Vp, in km/s, is part of a gradient that was given as steps.
_LEAST_STEP = 0.15
# A knot this close to a boundary is merged with it.
_NEAR_KM = 0.06


def _both(layers: Layers, depths_km: Floats) -> Floats:
    return np.array([velocity_at(EarthModel(layers), phase, depths_km) for phase in (Phase.P, Phase.S)])


def _over(upper: Layers, layers: Layers) -> Layers:
    """The first, and from their last top downwards the second."""
    bottom_km = upper[-1].top_km
    holding = [layer for layer in layers if layer.top_km <= bottom_km + _JUST_ABOVE_KM][-1]
    vp, vs = _both(layers, np.array(bottom_km + _JUST_ABOVE_KM)).tolist()
    deeper = (layer for layer in layers if layer.top_km > bottom_km + _JUST_ABOVE_KM)
    return *upper[:-1], holding.replace(top_km=bottom_km, vp=vp, vs=vs), *deeper


def has_steps(layers: Layers, knots: int) -> bool:
    tops_km = np.array([layer.top_km for layer in layers[1:] if layer.top_km - layers[0].top_km < KNOTS_KM[knots]])
    return bool((np.abs(_both(layers, tops_km) - _both(layers, tops_km - _JUST_ABOVE_KM))[0] >= _LEAST_STEP).any())


def smoothed(layers: Layers, knots: int) -> Layers:
    """Without steps, down to the last of so many knots."""
    for _ in range(_SMOOTHING_PASSES):
        layers = _averaged(layers, knots)
    return layers


def _averaged(layers: Layers, knots: int) -> Layers:
    """Linear between the knots, each of which has the mean slowness around it."""
    depths_km = layers[0].top_km + KNOTS_KM[: knots + 1]
    sides = np.linspace(-1, 1, _SAMPLES)
    samples_km = np.interp(np.arange(knots + 1)[:, None] + sides, np.arange(knots + 1), depths_km)
    means = 1 / np.average(1 / _both(layers, samples_km), axis=-1, weights=1 - np.abs(sides))
    means[:, -1] = _both(layers, depths_km[-1:] - _JUST_ABOVE_KM)[:, 0]
    return _over(layers_through(depths_km, *means.round(_DECIMALS)), layers)


def slowed(layers: Layers, p_shares: Floats, s_shares: Floats) -> Layers:
    """With the logarithm of the slowness raised by so much at the first knots, and unchanged from the next on."""
    if not (p_shares.any() or s_shares.any()):
        return layers
    knots_km = layers[0].top_km + KNOTS_KM[: len(p_shares) + 1]
    tops_km = np.array([layer.top_km for layer in layers if layer.top_km < knots_km[-1] - _NEAR_KM / 10])
    is_apart = np.abs(knots_km[:, None] - tops_km).min(axis=1) > _NEAR_KM
    depths_km = np.union1d(tops_km, [*knots_km[is_apart], knots_km[-1]]).repeat(2)[1:-1]
    # Each layer has its top and its bottom, so that steps stay steps.
    velocities = _both(layers, depths_km - np.tile([0, _JUST_ABOVE_KM], len(depths_km) // 2))
    shares = np.array([np.interp(depths_km, knots_km, np.append(each, 0.0)) for each in (p_shares, s_shares)])
    return _over(layers_through(depths_km, *(velocities * np.exp(-shares)).round(_DECIMALS)), layers)


def with_layers(model: VelocityModel, rock: Layers) -> VelocityModel:
    """`rock` is placed under a network. The model keeps its water and its datum."""
    shift_km = model.rock_layers[0].top_km - rock[0].top_km
    water = model.layers[: len(model.layers) - len(model.rock_layers)]
    moved = [layer.replace(top_km=round(layer.top_km + shift_km, 9)) for layer in rock]
    return model.replace(layers=(*water, *moved), vp_vs=None)
