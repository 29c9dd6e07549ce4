"""Velocity models that rays can be traced in, but that no Earth is like."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from obspick.domain.model import Layer, VelocityModel, layers_through
from obspick.project.items import CURRENT, MODEL, Writes
from obspick.workbench.bench import Workbench
from obspick.workbench.checks.doubt import Doubt, Fix, doubt

_BELOW_ANY_CRUST_KM, _CRUST_VP = 150, 7.2
_LOWER_MANTLE_KM, _UPPER_MANTLE_VP = 800, 10
_ABOVE_ANY_LAND_KM = -9
_NOTABLE_FALL = 1.0
_BASEMENT_KM, _FASTEST_VS = 8, 4.9
_USUAL_VP_VS, _LEAST_VP_VS = 1.73, 1.3
_RATIOS = (1.5, 2.3)


def model_doubts(model: VelocityModel) -> Iterator[Doubt]:
    if model.grid:
        return
    rock = model.rock_layers
    first, last = rock[0], rock[-1]

    def found(kind: str, message: str, label: str = "", layers: tuple[Layer, ...] = ()) -> Doubt:
        def writes(_: Workbench) -> Writes:
            (mended := model.replace(layers=layers)).check()
            return {(MODEL, CURRENT): mended}

        return doubt(kind, message, *([Fix(kind, label, writes)] if label else []), subject=f"model {model.name}")

    if _is_in_metres(model):
        tops = f"{model.layers[0].top_km:,g} to {last.top_km:,g} km"
        message = f"Its layers begin at {tops}, so its depths seem to be in metres."
        yield found("model-in-metres", message, "Divide its depths by 1000", _in_km(model.layers))
    if _is_upside_down(rock):
        message = f"It seems upside down: Vp falls from {first.vp:g} km/s at the top to {last.vp:g} at the bottom."
        yield found("model-upside-down", message, "Turn it over", _turned_over(model.layers))
    if last.top_km - first.top_km >= _BASEMENT_KM and max(layer.vp for layer in rock) < _FASTEST_VS:
        message = f"Vp is only {last.vp:g} km/s at {last.top_km:g} km, so Vs seems to have been given as Vp."
        if model.vp_vs:
            faster = tuple(_as_vs(layer, model.vp_vs) if layer in rock else layer for layer in model.layers)
            yield found("model-vs-as-vp", message, "Take these velocities as Vs", faster)
        else:
            yield found("model-vs-as-vp", message)
    if not model.vp_vs and _has_ratios_for_vs(rock):
        message = f"Vs is {last.vs:g} km/s where Vp is {last.vp:g}, so Vp/Vs seems to have been given as Vs."
        divided = tuple(_with_ratio(layer) if layer in rock else layer for layer in model.layers)
        yield found("model-ratio-as-vs", message, "Take these values as Vp/Vs", divided)
    elif (ratio := model.vp_vs or min(layer.vp / (layer.vs or layer.vp) for layer in rock)) < _LEAST_VP_VS:
        yield found("model-vp-vs", f"Its Vp/Vs is as low as {ratio:.2f}, where rock has about {_USUAL_VP_VS}.")


def _is_in_metres(model: VelocityModel) -> bool:
    layers = model.layers
    if max(layer.vp for layer in layers) > _UPPER_MANTLE_VP:
        return False
    is_deep_crust = any(abs(layer.top_km) >= _BELOW_ANY_CRUST_KM and layer.vp < _CRUST_VP for layer in layers)
    return is_deep_crust or max(abs(layer.top_km) for layer in layers) > _LOWER_MANTLE_KM


def _in_km(layers: tuple[Layer, ...]) -> tuple[Layer, ...]:
    scaled = []
    for layer, below in pairwise(layers):
        # A gradient that was worked out from the rows is per metre too, while one that was stated in 1/s is not.
        is_per_metre = 0 < layer.vp + layer.vp_gradient * (below.top_km - layer.top_km) < _UPPER_MANTLE_VP
        factor = 1000 if is_per_metre else 1
        scaled.append(layer.replace(vp_gradient=layer.vp_gradient * factor, vs_gradient=layer.vs_gradient * factor))
    return tuple(layer.replace(top_km=layer.top_km / 1000) for layer in (*scaled, layers[-1]))


def _is_upside_down(rock: tuple[Layer, ...]) -> bool:
    steps = np.diff([layer.vp for layer in rock])
    return rock[0].vp - rock[-1].vp >= _NOTABLE_FALL and bool((steps < 0).sum() > (steps > 0).sum())


def _turned_over(layers: tuple[Layer, ...]) -> tuple[Layer, ...]:
    tops_km = [layer.top_km for layer in layers]
    if tops_km[0] < _ABOVE_ANY_LAND_KM or tops_km[-1] <= 0:  # Heights were given for depths.
        tops_km = [0.0 - top_km for top_km in reversed(tops_km)]
    turned = tuple(layer.replace(top_km=top_km) for layer, top_km in zip(reversed(layers), tops_km, strict=True))
    if not any(layer.vp_gradient for layer in layers):
        return turned
    through = layers_through(*np.array([(layer.top_km, layer.vp, layer.vs or 0.0) for layer in turned]).T)
    return through if layers[0].vs else tuple(layer.replace(vs=None) for layer in through)


def _as_vs(layer: Layer, vp_vs: float) -> Layer:
    return layer.replace(vp=round(layer.vp * vp_vs, 4), vp_gradient=layer.vp_gradient * vp_vs)


def _has_ratios_for_vs(rock: tuple[Layer, ...]) -> bool:
    is_each_a_ratio = all(_RATIOS[0] < (layer.vs or 0) < _RATIOS[1] for layer in rock)
    return is_each_a_ratio and rock[-1].vp / (rock[-1].vs or 1) > _RATIOS[1] and rock[-1].vp > _FASTEST_VS


def _with_ratio(layer: Layer) -> Layer:
    ratio = layer.vs or _USUAL_VP_VS
    return layer.replace(vs=round(layer.vp / ratio, 4), vs_gradient=layer.vp_gradient / ratio)
