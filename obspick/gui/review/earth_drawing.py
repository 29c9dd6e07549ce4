"""Painting a cut through the Earth model."""

from collections.abc import Callable

import numpy as np
from contourpy import contour_generator

from obspick.domain.attachments import Bathymetry
from obspick.domain.earth.bathymetry import grid_depths_km
from obspick.gui.common.theme import faded, theme
from obspick.gui.plotting.scales import Scale
from obspick.gui.plotting.sketch import Sketch
from obspick.gui.review.earth_cuts import Cut, Quantity, pixel_centres
from obspick.gui.traces.axes import round_step, ticks

# The symbols lie on the model's colours, which are the same in both themes.
DARK_INK, PALE_INK = "#111111", "#ffffff"
_UNRESOLVED_GREY = np.array([170, 170, 170, 255])
_WELL_RESOLVED = 0.3
"""From this share of the variance taken away, the colours are full."""
_MOST_FADING = 0.8
_CLIPPED_PERCENT = 0.5
_CONTOURS = 6
_LEAST_CONTOUR_KM = 0.05
_CSV_STRIDE = 3
_LUMINANCE, _DARK_LUMINANCE, _OPAQUE = np.array([0.3, 0.59, 0.11]), 115, 255

Ink = Callable[[float, float], str]
"""The colour in which words can be read at a place on a picture."""


def scale_for(quantity: Quantity, *cuts: Cut) -> Scale:
    values = np.concatenate([cut.values[np.isfinite(cut.values)] for cut in cuts])
    low, high = np.percentile(values, [_CLIPPED_PERCENT, 100 - _CLIPPED_PERCENT]) if len(values) else (0.0, 0.0)
    middle = 0.0 if quantity.is_change else float(low + high) / 2
    half = float(max(high - middle, middle - low, quantity.least_range / 2))
    return Scale(middle - half, middle + half, quantity.title, quantity.is_change)


def draw_cut(sketch: Sketch, cut: Cut, scale: Scale, x_km: tuple[float, float], y_km: tuple[float, float]) -> Ink:
    """Water is pale blue. What is unresolved fades to grey, since white stands for no change."""
    colours = scale.colours(cut.values)
    if cut.resolved is not None:
        fading = _MOST_FADING * np.clip(1 - cut.resolved / _WELL_RESOLVED, 0, 1) * np.isfinite(cut.values)
        colours = colours + fading[..., None] * (_UNRESOLVED_GREY - colours)
    colours[np.isnan(cut.values) & (cut.depth_km >= 0)] = faded(theme().s, 0.15).getRgb()
    sketch.image(colours, x_km, y_km, smooth=True)
    sketch.include(x_km, y_km)

    def ink_at(x: float, y: float) -> str:
        row, column = np.interp(y, y_km, (0, len(colours) - 1)), np.interp(x, x_km, (0, colours.shape[1] - 1))
        *colour, opacity = colours[int(row), int(column)]
        if opacity < _OPAQUE:
            return theme().ink
        return PALE_INK if _LUMINANCE @ colour < _DARK_LUMINANCE else DARK_INK

    return ink_at


def draw_seafloor_contours(sketch: Sketch, cut: Cut, reach_km: float, grid: Bathymetry) -> float:
    """On a level cut, where the grid has values. Returns their interval in km."""
    low_km, high_km = float(cut.floor_km.min()), float(cut.floor_km.max())
    interval_km = round_step(max((high_km - low_km) / _CONTOURS, _LEAST_CONTOUR_KM))
    steps_km = pixel_centres(-reach_km, reach_km, len(cut.floor_km))
    contours = contour_generator(
        steps_km, steps_km, np.ma.masked_invalid(grid_depths_km(grid, cut.latitude, cut.longitude))
    )
    for depth_km in ticks(low_km, high_km, interval_km):
        for line in map(np.asarray, contours.lines(depth_km)):
            sketch.line(line[:, 0], line[:, 1], faded(DARK_INK, 0.3), fit=False)
    return interval_km


def draw_symbols(
    sketch: Sketch, x: np.ndarray, y: np.ndarray, size: float, symbol: str, keys: np.ndarray | None = None
) -> None:
    """Dark with a pale rim, which shows on any colour."""
    sketch.points(x, y, PALE_INK, size + (4 if symbol == "triangle" else 2), symbol, fit=False)
    sketch.points(x, y, DARK_INK, size, symbol, keys=keys, fit=False)


def numbers_of(cut: Cut, quantity: Quantity, view: str) -> dict[str, object]:
    """Every third row and column, in rock."""
    columns = {"latitude": cut.latitude, "longitude": cut.longitude, "depth_km": cut.depth_km}
    columns |= {"seafloor_km": cut.floor_km, quantity.column: cut.values}
    columns |= {} if cut.resolved is None else {"resolved": cut.resolved}
    kept = np.zeros(cut.values.shape, bool)
    kept[::_CSV_STRIDE, ::_CSV_STRIDE] = True
    kept &= np.isfinite(cut.values)
    return {"view": view} | {name: np.broadcast_to(values, kept.shape)[kept] for name, values in columns.items()}
