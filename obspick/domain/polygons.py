"""Which points lie inside an outline, and which part of an outline lies inside a box."""

import numpy as np
from numpy.typing import ArrayLike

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


def clipped(outline: Floats, low: ArrayLike, high: ArrayLike) -> Floats:
    """The part of a polygon within a box, by Sutherland and Hodgman's method. Its pieces join along the box's edge."""
    for sign, corner in ((1, np.asarray(low)), (-1, np.asarray(high))):
        for axis in (0, 1):
            depths = sign * (outline[:, axis] - corner[axis])
            inside = depths >= 0
            if inside.all():
                continue
            before = np.flatnonzero(inside != np.roll(inside, -1))
            after = (before + 1) % len(outline)
            shares = depths[before] / (depths[before] - depths[after])
            crossings = outline[before] + shares[:, None] * (outline[after] - outline[before])
            crossings[:, axis] = corner[axis]
            outline = np.insert(outline[inside], inside.cumsum()[before], crossings, axis=0)
    return outline
