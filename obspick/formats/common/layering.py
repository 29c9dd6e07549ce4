"""Layers as other programs have them: constant, few, from a datum, or apart for P and S."""

import math
from collections.abc import Sequence

import numpy as np

from obspick.domain.model import Layer

_STEP_SHARE = 0.02
"""A gradient is cut into steps that differ by this share of their velocity, before any are joined."""
_MOST_STEPS_IN_A_LAYER = 20
_BOTTOMLESS_KM = 40.0
"""How far the last layer's gradient is followed, and how thick that layer counts as."""
_THINNEST_KM = 0.02
_THINNEST_SHARE_OF_DEPTH = 0.002
"""Five columns could not tell thinner layers' tops apart."""
_CRUST_KM = 20.0
"""Below this, detail matters less and less to a local network."""


def has_gradients(layers: Sequence[Layer]) -> bool:
    return any(layer.vp_gradient or layer.vs_gradient for layer in layers)


def velocities_in(layer: Layer, depth_km: float) -> tuple[float, float]:
    below_km = max(depth_km - layer.top_km, 0.0)
    return layer.vp + layer.vp_gradient * below_km, (layer.vs or 0.0) + layer.vs_gradient * below_km


def from_depth(layers: Sequence[Layer], top_km: float) -> list[Layer]:
    """Cut off at that depth, or with the top layer carried up to it."""
    first = max((at for at, layer in enumerate(layers) if layer.top_km < top_km + _THINNEST_KM), default=0)
    layer, below = layers[first], layers[first + 1 :]
    if has_gradients([layer]) and layer.top_km >= top_km + _THINNEST_KM:
        return [Layer(top_km, layer.vp, layer.vs), layer, *below]
    vp, vs = velocities_in(layer, top_km)
    return [layer.replace(top_km=top_km, vp=vp, vs=vs), *below]


def stepped(layers: Sequence[Layer]) -> list[Layer]:
    """With each gradient as a flight of constant layers."""
    steps = []
    bottoms_km = [*(layer.top_km for layer in layers[1:]), layers[-1].top_km + _BOTTOMLESS_KM]
    for layer, bottom_km in zip(layers, bottoms_km, strict=True):
        vp, vs = velocities_in(layer, bottom_km)
        change = max(abs(math.log(vp / layer.vp)), abs(math.log(vs / (layer.vs or vs))))
        count = min(max(math.ceil(change / _STEP_SHARE), 1), _MOST_STEPS_IN_A_LAYER)
        step_km = (bottom_km - layer.top_km) / count
        tops_km = (layer.top_km + at * step_km for at in range(count))
        steps += [Layer(top_km, *velocities_in(layer, top_km + step_km / 2)) for top_km in tops_km]
    return steps


def joined_down_to(layers: Sequence[Layer], most: int) -> list[Layer]:
    """The most alike of these constant layers are joined, keeping their vertical time, until `most` are left."""
    layers = list(layers)
    while len(layers) > 1:
        tops_km, vp, vs = np.array([(layer.top_km, layer.vp, layer.vs) for layer in layers], float).T
        thickness_km = np.diff(tops_km, append=tops_km[-1] + _BOTTOMLESS_KM)
        is_thin = thickness_km[:-1] < np.maximum(_THINNEST_KM, _THINNEST_SHARE_OF_DEPTH * tops_km[:-1])
        if len(layers) <= most and not is_thin.any():
            break
        # What joining two adds to the squared error in slowness, summed over depth.
        shared_km = 1 / (1 / thickness_km[:-1] + 1 / thickness_km[1:])
        costs = shared_km * (np.diff(1 / vp) ** 2 + np.diff(1 / vs) ** 2)
        costs /= (1 + (tops_km[1:] - tops_km[0]) / _CRUST_KM) ** 2
        at = int(is_thin.argmax() if is_thin.any() else costs.argmin())
        pair = slice(at, at + 2)
        means = (float(1 / np.average(1 / speeds[pair], weights=thickness_km[pair])) for speeds in (vp, vs))
        layers[pair] = [Layer(layers[at].top_km, next(means), next(means))]
    return layers


def paired(p_layers: Sequence[Layer], s_layers: Sequence[Layer]) -> list[Layer]:
    """One model from two of constant layers, whose tops may differ. The second has Vs in the place of Vp."""

    def speed(layers: Sequence[Layer], depth_km: float) -> float:
        return next((layer for layer in reversed(layers) if layer.top_km <= depth_km), layers[0]).vp

    tops_km = sorted({layer.top_km for layer in (*p_layers, *s_layers)})
    return [Layer(top_km, speed(p_layers, top_km), speed(s_layers, top_km)) for top_km in tops_km]
