"""The geometry that every kind of region shares: ellipses, and contours of a grid."""

import numpy as np
from contourpy import contour_generator

from obspick.domain.geodesy import Floats

LEVELS = (0.5, 0.95)
Outlines = dict[float, list[Floats]]

# Gives a region of no width an invertible shape.
_LEAST_VARIANCE_KM2 = 1e-14
_ELLIPSE_SIDES = 72
# The rim of a grid lies this far below every value and threshold.
_RIM_DROP = 1e-9


def ellipse_root(covariance: Floats) -> Floats:
    """Turns a unit circle into the ellipse of this covariance, keeping the second axis to itself."""
    down = np.sqrt(max(covariance[1, 1], _LEAST_VARIANCE_KM2))
    shared = covariance[0, 1] / down
    across = np.sqrt(max(covariance[0, 0] - shared**2, _LEAST_VARIANCE_KM2))
    return np.array([[across, shared], [0, down]])


def ellipses(centre: Floats, covariance: Floats) -> Outlines:
    """A Gaussian in a plane has the probability p within √(−2 ln(1 − p)) deviations."""
    corners = np.append(np.arange(_ELLIPSE_SIDES), 0)
    angles = corners * (2 * np.pi / _ELLIPSE_SIDES)
    one_deviation = np.column_stack([np.cos(angles), np.sin(angles)]) @ ellipse_root(covariance).T
    return {level: [centre + np.sqrt(-2 * np.log(1 - level)) * one_deviation] for level in LEVELS}


def contours(
    x: Floats, y: Floats, values: np.ndarray, thresholds: list[float], root: Floats, centre: Floats
) -> Outlines:
    """Around where `values`, by y then x, exceed each level's threshold.

    A point of the grid lies at root · (x, y) + centre.
    """
    # A low rim closes the contours at the grid's edge.
    rimmed = np.full((len(y) + 2, len(x) + 2), min(values.min(), *thresholds) - _RIM_DROP)
    rimmed[1:-1, 1:-1] = values
    x, y = (np.concatenate([axis[:1], axis, axis[-1:]]) for axis in (x, y))
    generator = contour_generator(x, y, rimmed, line_type="Separate")
    return {
        level: [_rounded(np.asarray(line)) @ root.T + centre for line in generator.lines(threshold)]
        for level, threshold in zip(LEVELS, thresholds, strict=True)
    }


def _rounded(line: Floats) -> Floats:
    """Chaikin's corner cutting, on a closed line: each side keeps its middle half."""
    starts, ends = line[:-1], line[1:]
    cut = np.stack([0.75 * starts + 0.25 * ends, 0.25 * starts + 0.75 * ends], axis=1).reshape(-1, 2)
    return np.concatenate([cut, cut[:1]])
