"""Layers that are draped under the seafloor.

Between a source and a station the seafloor is a plane, and some relief about it. Under a tilted plane the layers are
flat ones that have been turned, so the ray is found in flat layers, between the same depths below the seafloor and
over the same straight distance. The relief is then added to first order: where the layers lie deeper than the plane
by δ, each piece of the ray adds its vertical slowness times the change of δ along it.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from obspick.domain.attachments import Bathymetry
from obspick.domain.earth.bathymetry import grid_depths_km
from obspick.domain.earth.structure import Nodes
from obspick.domain.geodesy import Floats, LocalFrame
from obspick.kernels import kernel
from obspick.traveltime.fields import (
    RECEIVER_X,
    RECEIVER_Y,
    SOURCE_X,
    SOURCE_Y,
    bilinear,
    bilinear_many,
    cells_at,
    place_along,
)
from obspick.traveltime.tracks import END, RAY, VERTICAL_SLOWNESS

_MOST_NODES_ACROSS = 400
# Layers do not follow every boulder, and waves of a few hertz would not feel it if they did.
_SMOOTHING_KM = 0.2
_KM_PER_DEGREE = 111.2


class Relief(NamedTuple):
    """The surface that the layers follow. Holes take the nearest depth, and outside the grid its edge goes on."""

    nodes: Nodes
    depths_km: Floats

    def depth_km(self, latitude: ArrayLike, longitude: ArrayLike) -> Floats:
        return self.depth_at_km(*self.nodes.frame.to_km(latitude, longitude))

    def depth_at_km(self, east_km: Floats, north_km: Floats) -> Floats:
        """At places in the frame of its nodes."""
        x, y = cells_at(self.nodes, east_km, north_km)
        return bilinear_many(self.depths_km, x.ravel(), y.ravel()).reshape(x.shape)


def frame_and_size(latitudes: tuple[float, ...], longitudes: tuple[float, ...]) -> tuple[LocalFrame, float, float]:
    """The frame at the centre of a grid, and the width and height in km that hold the grid."""
    rows, columns = (np.linspace(axis[0], axis[-1], 3) for axis in (latitudes, longitudes))
    frame = LocalFrame(float(rows[1]), math.remainder(columns[1], 360))
    east_km, north_km = frame.to_km(*np.meshgrid(rows, columns))
    return frame, 2 * float(np.abs(east_km).max()), 2 * float(np.abs(north_km).max())


@lru_cache(maxsize=2)
def relief_of(grid: Bathymetry) -> Relief:
    from scipy import ndimage

    frame, width_km, height_km = frame_and_size(grid.latitudes, grid.longitudes)
    own_spacing_km = _KM_PER_DEGREE * (grid.latitudes[-1] - grid.latitudes[0]) / (len(grid.latitudes) - 1)
    spacing_km = max(own_spacing_km / 2, max(width_km, height_km) / _MOST_NODES_ACROSS)
    nodes = Nodes(frame, spacing_km, int(width_km / spacing_km) + 2, int(height_km / spacing_km) + 2, (0.0,))
    depths_km = grid_depths_km(grid, *frame.to_degrees(*np.meshgrid(nodes.east_km, nodes.north_km)))
    if np.isnan(depths_km).all():  # Its few values fall between these nodes.
        return Relief(nodes, np.full(depths_km.shape, -np.nanmean(grid.elevations_m) / 1000, float))
    nearest = ndimage.distance_transform_edt(np.isnan(depths_km), return_distances=False, return_indices=True)
    return Relief(nodes, ndimage.gaussian_filter(depths_km[tuple(nearest)], _SMOOTHING_KM / spacing_km, mode="nearest"))


def charted_depths_km(grid: Bathymetry, latitude: ArrayLike, longitude: ArrayLike) -> Floats:
    """The grid's own depths, with its holes filled as the relief's are. Outside it they are NaN."""
    depths_km = grid_depths_km(grid, latitude, longitude)
    if not np.isnan(depths_km).any():
        return depths_km
    south, north, west, east = grid.latitudes[0], grid.latitudes[-1], grid.longitudes[0], grid.longitudes[-1]
    latitudes, east_of_edge = np.asarray(latitude), np.subtract(longitude, west) % 360
    is_hole = np.isnan(depths_km) & (south <= latitudes) & (latitudes <= north) & (east_of_edge <= east - west)
    return np.where(is_hole, relief_of(grid).depth_km(latitude, longitude), depths_km) if is_hole.any() else depths_km


@kernel
def delays_by_relief_s(depths_km: Floats, tracks: Floats, ends: Floats) -> Floats:
    """For each ray. `ends` are in the cells of the relief."""
    delays_s = np.zeros(len(ends))
    last_km = at_source = at_receiver = 0.0
    for i in range(len(tracks)):
        ray, along = int(tracks[i, RAY]), tracks[i, END]
        if i == 0 or ray != tracks[i - 1, RAY]:
            at_source = bilinear(depths_km, ends[ray, SOURCE_X], ends[ray, SOURCE_Y])
            at_receiver = bilinear(depths_km, ends[ray, RECEIVER_X], ends[ray, RECEIVER_Y])
            last_km = 0.0
        x, y = place_along(ends, ray, along)
        below_plane_km = bilinear(depths_km, x, y) - at_source - along * (at_receiver - at_source)
        delays_s[ray] += tracks[i, VERTICAL_SLOWNESS] * (below_plane_km - last_km)
        last_km = below_plane_km
    return delays_s
