"""Velocity against depth."""

from collections.abc import Callable, Sequence

import numpy as np

from obspick.domain.model import WATER_VP_LIMIT, VelocityModel
from obspick.gui.common.theme import theme
from obspick.gui.plotting.plots import Plot
from obspick.gui.plotting.sketch import Sketch


def velocity_plot(models: Callable[[], Sequence[VelocityModel]]) -> Plot:
    """The last model stands out."""

    def draw(sketch: Sketch) -> None:
        shown = [model for model in models() if model.layers]
        bottom_km = max((1.25 * model.layers[-1].top_km + 2 for model in shown), default=0)
        for model in shown:
            tops_km = np.array([layer.top_km for layer in model.layers])
            spans_km = np.column_stack([0 * tops_km, np.diff(tops_km, append=bottom_km)])
            depths_km = (tops_km[:, None] + spans_km).ravel()
            vp = np.concatenate([r.vp + r.vp_gradient * span for r, span in zip(model.layers, spans_km, strict=True)])
            vs = np.concatenate(
                [(r.vs or 0) + r.vs_gradient * span for r, span in zip(model.layers, spans_km, strict=True)]
            )
            vs = np.where(vp < WATER_VP_LIMIT, 0, vp / model.vp_vs if model.vp_vs else vs)
            for speeds, colour in ((vp, theme().p), (vs, theme().s)):
                front = model is shown[-1]
                sketch.line(
                    speeds, depths_km, colour if front else theme().muted, 1.8 if front else 1, dashed=not front
                )
            sketch.numbers.append({"model": model.name, "depth_km": depths_km, "vp": vp, "vs": vs})
        sketch.include([0], [-0.12 * bottom_km])
        sketch.key = [("P", theme().p), ("S", theme().s), *[("in use", theme().muted)] * (len(shown) > 1)]

    return Plot(draw, "km/s", "depth, km", y_down=True)
