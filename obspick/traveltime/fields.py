"""Values at nodes: reading them off at a point, and summing them along rays.

Places on the map are given to the kernels in cells from the first node.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from obspick.domain.earth.model_errors import KNOTS_KM
from obspick.domain.earth.structure import Nodes
from obspick.domain.geodesy import Floats, LocalFrame
from obspick.kernels import inner_kernel, kernel
from obspick.traveltime.tracks import DEPTH, END, RAY, SECONDS, START

# Columns of a ray's ends.
SOURCE_X, SOURCE_Y, RECEIVER_X, RECEIVER_Y = range(4)
_USUAL_NODES_PER_RAY = 64
_MOST_REMEMBERED_PLACES = 1000


def cells_of(nodes: Nodes, latitude: ArrayLike, longitude: ArrayLike) -> tuple[Floats, Floats]:
    latitudes, longitudes = np.asarray(latitude, float), np.asarray(longitude, float)
    if latitudes.shape != longitudes.shape or latitudes.size > _MOST_REMEMBERED_PLACES:
        return cells_at(nodes, *nodes.frame.to_km(latitudes, longitudes))
    return cells_at(nodes, *_projected(nodes.frame, latitudes.shape, latitudes.tobytes(), longitudes.tobytes()))


@lru_cache(maxsize=16)
def _projected(frame: LocalFrame, shape: tuple[int, ...], latitudes: bytes, longitudes: bytes) -> tuple[Floats, Floats]:
    """One location asks for its stations and its source many times over."""
    return frame.to_km(np.frombuffer(latitudes).reshape(shape), np.frombuffer(longitudes).reshape(shape))


def cells_at(nodes: Nodes, east_km: Floats, north_km: Floats) -> tuple[Floats, Floats]:
    return east_km / nodes.spacing_km + (nodes.columns - 1) / 2, north_km / nodes.spacing_km + (nodes.rows - 1) / 2


@inner_kernel
def clamped_cell(place: float, count: int) -> tuple[int, float]:
    """The node before a place and the share of the way to the next, for the nearest place within the nodes."""
    inside = min(place, count - 1.0) if place > 0 else 0.0
    before = min(int(inside), count - 2)
    return before, inside - before


@inner_kernel
def bilinear(values: Floats, x: float, y: float) -> float:
    """Of rows by columns. Outside them, the value at the nearest edge."""
    row, north = clamped_cell(y, values.shape[0])
    column, east = clamped_cell(x, values.shape[1])
    south_value = values[row, column] * (1 - east) + values[row, column + 1] * east
    north_value = values[row + 1, column] * (1 - east) + values[row + 1, column + 1] * east
    return south_value + (north_value - south_value) * north


@kernel
def bilinear_many(values: Floats, x: Floats, y: Floats) -> Floats:
    found = np.empty(len(x))
    for i in range(len(x)):
        found[i] = bilinear(values, x[i], y[i])
    return found


@kernel
def place_along(ends: Floats, ray: int, share: float) -> tuple[float, float]:
    """On the map, at this share of the way from a ray's source to its receiver."""
    x = ends[ray, SOURCE_X] + share * (ends[ray, RECEIVER_X] - ends[ray, SOURCE_X])
    y = ends[ray, SOURCE_Y] + share * (ends[ray, RECEIVER_Y] - ends[ray, SOURCE_Y])
    return x, y


@inner_kernel
def _level(depths_km: Floats, depth_km: float) -> float:
    """A depth in cells. Above the first level it is at that, and below the last the spacing goes on."""
    upper, lower = 0, len(depths_km) - 1
    while lower - upper > 1:
        middle = (upper + lower) // 2
        if depths_km[middle] <= depth_km:
            upper = middle
        else:
            lower = middle
    return max(upper + (depth_km - depths_km[upper]) / (depths_km[lower] - depths_km[upper]), 0.0)


@kernel
def _corners(
    shape: tuple[int, int, int], level: float, y: float, x: float, numbers: np.ndarray, weights: Floats
) -> int:
    """Fill in the nodes around a point with their trilinear weights, and return how many of the eight exist."""
    if not (level < shape[0] and -1 < y < shape[1] and -1 < x < shape[2]):
        return 0
    count = 0
    for k in range(int(level), min(int(level) + 2, shape[0])):
        for row in range(max(math.floor(y), 0), min(math.floor(y) + 2, shape[1])):
            for column in range(max(math.floor(x), 0), min(math.floor(x) + 2, shape[2])):
                numbers[count] = (k * shape[1] + row) * shape[2] + column
                weights[count] = (1 - abs(level - k)) * (1 - abs(y - row)) * (1 - abs(x - column))
                count += 1
    return count


@kernel
def _weighted_values(values: Floats, shape: tuple[int, int, int], depths_km: Floats, points: Floats) -> Floats:
    found = np.zeros(len(points))
    numbers, weights = np.empty(8, np.int64), np.empty(8)
    for i in range(len(points)):
        level = _level(depths_km, points[i, 2])
        corners = _corners(shape, level, points[i, 1], points[i, 0], numbers, weights)
        for corner in range(corners):
            found[i] += weights[corner] * values[numbers[corner]]
    return found


def values_at(nodes: Nodes, values: Floats, x: ArrayLike, y: ArrayLike, below_top_km: ArrayLike) -> Floats:
    """Trilinear, and dying away outside the nodes. The places broadcast."""
    points = np.stack(np.broadcast_arrays(x, y, below_top_km), axis=-1).astype(float)
    depths_km = np.array(nodes.depths_km, float)
    found = _weighted_values(np.array(values.ravel(), float), nodes.shape, depths_km, points.reshape(-1, 3))
    return found.reshape(points.shape[:-1])


class NodeTimes(NamedTuple):
    """The time that rays spend about nodes, as the entries of a sparse matrix. None of them comes twice."""

    ray: np.ndarray
    node: np.ndarray
    seconds: Floats

    def sums(self, values: Floats, rays: int) -> Floats:
        """For each ray, by how much it is delayed if the slowness at each node is raised by that share."""
        return np.bincount(self.ray, self.seconds * values.ravel()[self.node], rays).astype(float)


@kernel
def _doubled(values: np.ndarray) -> np.ndarray:
    grown = np.empty(2 * len(values), values.dtype)
    for i in range(len(values)):
        grown[i] = values[i]
    return grown


@kernel
def _node_times(
    tracks: Floats, ends: Floats, shape: tuple[int, int, int], depths_km: Floats
) -> tuple[np.ndarray, np.ndarray, Floats]:
    size = _USUAL_NODES_PER_RAY * len(ends) + 8
    rays, nodes, seconds = np.empty(size, np.int32), np.empty(size, np.int32), np.empty(size)
    # Where each node was last entered. It belongs to the present ray if that is at or after the ray's first entry.
    entries = np.full(shape[0] * shape[1] * shape[2], -1, np.int32)
    numbers, weights = np.empty(8, np.int64), np.empty(8)
    count = first_entry = 0
    for i in range(len(tracks)):
        ray = int(tracks[i, RAY])
        if i and ray != tracks[i - 1, RAY]:
            first_entry = count
        if count + 8 > len(rays):
            rays, nodes, seconds = _doubled(rays), _doubled(nodes), _doubled(seconds)
        x, y = place_along(ends, ray, (tracks[i, START] + tracks[i, END]) / 2)
        for corner in range(_corners(shape, _level(depths_km, tracks[i, DEPTH]), y, x, numbers, weights)):
            node = numbers[corner]
            if entries[node] < first_entry:
                entries[node] = count
                rays[count], nodes[count], seconds[count] = ray, node, 0.0
                count += 1
            seconds[entries[node]] += weights[corner] * tracks[i, SECONDS]
    return rays[:count], nodes[:count], seconds[:count]


@kernel
def _sum_along(tracks: Floats, ends: Floats, depths_km: Floats, shares: Floats, fields: np.ndarray) -> Floats:
    shape = shares.shape[1], shares.shape[2], shares.shape[3]
    by_node = shares.reshape(len(shares), shape[0] * shape[1] * shape[2])
    delays_s = np.zeros(len(ends))
    numbers, weights = np.empty(8, np.int64), np.empty(8)
    for i in range(len(tracks)):
        ray = int(tracks[i, RAY])
        x, y = place_along(ends, ray, (tracks[i, START] + tracks[i, END]) / 2)
        for corner in range(_corners(shape, _level(depths_km, tracks[i, DEPTH]), y, x, numbers, weights)):
            delays_s[ray] += weights[corner] * by_node[fields[ray], numbers[corner]] * tracks[i, SECONDS]
    return delays_s


def delays_along_s(
    nodes: Nodes, top_km: float, tracks: Floats, ends: Floats, shares: Floats, is_s: np.ndarray
) -> Floats:
    """By how much each ray is delayed if the slowness at the nodes is raised by these shares, of P and then of S."""
    return _sum_along(tracks, ends, top_km + np.array(nodes.depths_km), shares, is_s.astype(np.intp))


def node_times(nodes: Nodes, top_km: float, tracks: Floats, ends: Floats) -> NodeTimes:
    """`ends` are in the cells of these nodes."""
    return NodeTimes(*_node_times(tracks, ends, nodes.shape, top_km + np.array(nodes.depths_km)))


@kernel
def knot_times(tracks: Floats, rays: int, top_km: float) -> Floats:
    """The time that each ray spends about each of the knots."""
    seconds = np.zeros((rays, len(KNOTS_KM)))
    for i in range(len(tracks)):
        upper, down = clamped_cell(_level(KNOTS_KM, tracks[i, DEPTH] - top_km), len(KNOTS_KM))
        seconds[int(tracks[i, RAY]), upper] += (1 - down) * tracks[i, SECONDS]
        seconds[int(tracks[i, RAY]), upper + 1] += down * tracks[i, SECONDS]
    return seconds
