"""Values at the nodes of a grid, drawn as cells."""

import numpy as np

from obspick.domain.geodesy import Floats, LocalFrame
from obspick.gui.plotting.plots import shaded_cells
from obspick.gui.plotting.scales import Scale
from obspick.gui.plotting.sketch import Sketch


def draw_nodes(sketch: Sketch, x_km: Floats, y_km: Floats, values: Floats, scale: Scale) -> None:
    half_km = (x_km[1] - x_km[0]) / 2
    x_range, y_range = ((float(axis[0] - half_km), float(axis[-1] + half_km)) for axis in (x_km, y_km))
    shaded_cells(sketch, values, x_range, y_range, scale)
    if any(scale.open_ends):  # They are of all the grids that share it, which then share one bar.
        sketch.scales[-1] = scale


def node_columns(x_km: Floats, y_km: Floats, values: dict[str, Floats], frame: LocalFrame | None) -> dict[str, Floats]:
    """Of the nodes where the first of the values is known. With no frame, they are a section's."""
    is_known = np.isfinite(next(iter(values.values())))
    x, y = (axis[is_known] for axis in np.meshgrid(x_km, y_km))
    places = (
        dict(zip(("latitude", "longitude"), frame.to_degrees(x, y), strict=True))
        if frame
        else {"along_km": x, "depth_km": y}
    )
    return places | {name: column[is_known] for name, column in values.items()}
