"""Which points lie inside an outline."""

import numpy as np

from obspick.domain.geodesy import Floats


def enclosed(outline: Floats, x: Floats, y: Floats) -> np.ndarray:
    """The indices of the points inside a polygon."""
    (left, low), (right, high) = outline.min(axis=0), outline.max(axis=0)
    near = np.flatnonzero((x >= left) & (x <= right) & (y >= low) & (y <= high))
    near = near[np.argsort(y[near])]
    x, y, inside = x[near], y[near], np.zeros(len(near), bool)
    for (x0, y0), (x1, y1) in zip(outline.tolist(), np.roll(outline, 1, axis=0).tolist(), strict=True):
        if y0 != y1:
            beside = slice(*y.searchsorted(sorted((y0, y1))))
            inside[beside] ^= x[beside] < x0 + (y[beside] - y0) * (x1 - x0) / (y1 - y0)
    return near[inside]
