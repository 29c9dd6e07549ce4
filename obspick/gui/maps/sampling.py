"""Reading a grid in degrees at the pixels of a map."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QRectF

from obspick.domain.attachments import Bathymetry
from obspick.domain.geodesy import Floats, LocalFrame

_PROJECTED_NODES = 41
"""Across a picture. Its pixels' positions are interpolated between them."""


def sampled(grid: Bathymetry, layers: Sequence[Floats], latitudes: Floats, longitudes: Floats) -> list[Floats]:
    """Values at the grid's nodes, bilinear between them and NaN off it. SciPy would take longer to import."""
    longitudes = grid.longitudes[0] + (longitudes - grid.longitudes[0]) % 360
    pairs = ((latitudes, grid.latitudes), (longitudes, grid.longitudes))
    rows, columns = (np.interp(values, axis, np.arange(len(axis)), np.nan, np.nan) for values, axis in pairs)
    height, width = len(grid.latitudes), len(grid.longitudes)
    row, column = (np.fmin(places, count - 2).astype(int) for places, count in ((rows, height), (columns, width)))
    up, right, first = (rows - row).astype(np.float32), (columns - column).astype(np.float32), row * width + column

    def between(values: Floats) -> Floats:
        lower, upper = (values.take(at) * (1 - right) + values.take(at + 1) * right for at in (first, first + width))
        return lower * (1 - up) + upper * up

    return [between(layer) for layer in layers]


def pixel_degrees(frame: LocalFrame, box_km: QRectF, columns: int, rows: int) -> list[Floats]:
    """The latitudes and longitudes of a picture's pixels, from the south-west. Projecting each would be slow."""

    def degrees(across: Floats, up: Floats) -> tuple[Floats, Floats]:
        return frame.to_degrees(box_km.left() + box_km.width() * across, box_km.top() + box_km.height() * up[:, None])

    nodes = np.linspace(0, 1, _PROJECTED_NODES)
    across, up = ((np.arange(count) + 0.5) / count for count in (columns, rows))
    latitudes, longitudes = degrees(nodes, nodes)
    longitudes = frame.longitude + (longitudes - frame.longitude + 180) % 360 - 180
    if np.ptp(longitudes) > 90:  # Near a pole they are far from linear.
        return list(degrees(across, up))
    by_column, by_row = (np.maximum(1 - np.abs(at[:, None] - nodes) / nodes[1], 0) for at in (across, up))
    return [by_row @ angles @ by_column.T for angles in (latitudes, longitudes)]
