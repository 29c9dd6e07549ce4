"""The lower hemisphere in equal-area projection, of radius 1: x east, y north."""

import numpy as np
from contourpy import contour_generator

from obspick.domain.double_couple import DoubleCouple, ray_vectors
from obspick.domain.geodesy import Floats

RIM = np.column_stack([np.sin(_turn := np.linspace(0, 2 * np.pi, 97)), np.cos(_turn)])
_AZIMUTHS, _TAKEOFFS = np.meshgrid(np.linspace(0, 360, 73), np.linspace(0, 90, 24))
_HALF_TURN = np.linspace(0, np.pi, 31)[:, None]


def project(vectors: Floats) -> Floats:
    """Rows of x and y. A ray that leaves upwards is plotted where its line meets the lower hemisphere."""
    down = np.where(vectors[..., 2:] < -1e-9, -vectors, vectors)
    return down[..., [1, 0]] / np.sqrt(1 + down[..., 2:])


def unproject(x: float, y: float) -> Floats:
    square = min(x * x + y * y, 1.999)
    vector = np.array([y * np.sqrt(2 - square), x * np.sqrt(2 - square), 1 - square])
    return vector / np.linalg.norm(vector)


def nodal_lines(planes: list[DoubleCouple]) -> Floats:
    """Both planes of each, as one line with NaN breaks."""
    normals = np.array([vector for plane in planes for vector in plane.vectors])
    strikes = ray_vectors(np.degrees(np.arctan2(-normals[:, 0], normals[:, 1])), 90)
    dips = np.cross(normals, strikes)
    dips *= np.where(dips[:, 2:] < 0, -1, 1)
    lines = project(np.cos(_HALF_TURN) * strikes[:, None] + np.sin(_HALF_TURN) * dips[:, None])
    return np.concatenate([lines, np.full((len(lines), 1, 2), np.nan)], axis=1).reshape(-1, 2)


def compressions(plane: DoubleCouple, wave: int = 0) -> list[Floats]:
    """The outlines of the quadrants whose first motion is positive: of P, or with `wave` 2 of SH."""
    x, y = np.moveaxis(project(ray_vectors(_AZIMUTHS, _TAKEOFFS)), -1, 0)
    points, offsets = contour_generator(x, y, plane.radiation(_AZIMUTHS, _TAKEOFFS)[wave]).filled(0, 2)  # type: ignore[misc]
    return [part for whole, cuts in zip(points, offsets, strict=True) for part in np.split(whole, cuts[1:-1])]


def hull(points: Floats) -> Floats:
    """The closed convex outline of some points, to within a few degrees of direction."""
    return points[np.argmax(RIM[::3] @ points.T, axis=1)]


def turned(plane: DoubleCouple, start: Floats, end: Floats) -> DoubleCouple:
    """Rotated the shortest way that takes one direction to another."""
    axis, cosine = np.cross(start, end), start @ end
    normal, slip = (
        v * cosine + np.cross(axis, v) + axis * (axis @ v) / max(1 + float(cosine), 1e-9) for v in plane.vectors
    )
    return DoubleCouple.from_vectors(normal, slip)
