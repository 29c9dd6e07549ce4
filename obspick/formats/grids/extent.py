"""The part of the Earth that an exported grid covers, and the velocities in it."""

import math
from typing import NamedTuple

import numpy as np

from obspick.domain.errors import ObspickError, Progress
from obspick.domain.geodesy import Floats, LocalFrame, centre_of
from obspick.domain.model import EarthModel
from obspick.domain.pick import Phase
from obspick.formats.common.export_data import ExportData

_LEAST_MARGIN_KM = 5.0
_MARGIN_SHARE = 0.1
_CRUST_KM = 40.0
"""Boundaries are held to this depth below the top at least. Rays reach deeper in a wide array."""
_DEPTH_PER_WIDTH = 0.25
_MOST_EVENT_REACH = 3.0
"""An event that is more array radii than this away is left outside, so as not to coarsen the grid."""
_ROUND_STEPS = (1, 2, 2.5, 4, 5, 10)
_LEVELS_AT_ONCE = 16


class Extent(NamedTuple):
    frame: LocalFrame
    """At its centre."""
    width_km: float
    height_km: float
    top_km: float
    bottom_km: float


def extent_of(data: ExportData) -> Extent:
    """That of the model's own grid, or else of the stations, the events among them and any fitted correction."""
    from obspick.traveltime.relief import frame_and_size

    earth = data.earth
    sites = [site for s in data.stations if s.key not in data.stations.distant and (site := s.site())]
    stations_km = [-site.elevation_m / 1000 for site in sites]
    if grid := earth.grid:
        top_km = min(grid.depths_km[0], *stations_km) if sites else grid.depths_km[0]
        return Extent(*frame_and_size(grid.latitudes, grid.longitudes), top_km, grid.depths_km[-1])
    if not sites:
        raise ObspickError(f"The model {data.model.name} is 1-D, and there are no stations to say where to grid it.")
    places = np.array([(site.latitude, site.longitude) for site in sites])
    frame = LocalFrame(*centre_of(*places.T))
    points_km = np.array([*frame.to_km(*places.T), stations_km]).T
    reach_km = _MOST_EVENT_REACH * max(np.hypot(*points_km.T[:2]).max(), _LEAST_MARGIN_KM)
    points_km = np.vstack([points_km, _events_km(data, frame, reach_km), _correction_km(earth, frame)])
    least, most = points_km.min(axis=0), points_km.max(axis=0)
    margin_km = max(_LEAST_MARGIN_KM, _MARGIN_SHARE * (most - least)[:2].max())
    width_km, height_km = (most - least)[:2] + 2 * margin_km
    reached_km = earth.top_km + max(_CRUST_KM, _DEPTH_PER_WIDTH * max(width_km, height_km))
    deepest_boundary_km = max(layer.top_km for layer in earth.layers if layer.top_km <= reached_km)
    gradient_km = reached_km if earth.layers[-1].vp_gradient or earth.layers[-1].top_km > reached_km else -math.inf
    bottom_km = max(deepest_boundary_km, gradient_km, most[2]) + _LEAST_MARGIN_KM
    centre = LocalFrame(*map(float, frame.to_degrees(*(least + most)[:2] / 2)))
    extent = Extent(centre, float(width_km), float(height_km), float(min(earth.top_km, least[2])), float(bottom_km))
    return extent._replace(top_km=min(extent.top_km, _shoalest_km(earth, extent)))


def _events_km(data: ExportData, frame: LocalFrame, reach_km: float) -> Floats:
    origins = [solved.origin for solved in data.events if solved.origin]
    rows = np.array([(o.latitude, o.longitude, o.depth_km or data.earth.top_km) for o in origins]).reshape(-1, 3)
    if not len(rows):
        return rows
    east_km, north_km = frame.to_km(rows[:, 0], rows[:, 1])
    return np.column_stack([east_km, north_km, rows[:, 2]])[np.hypot(east_km, north_km) <= reach_km]


def _correction_km(earth: EarthModel, frame: LocalFrame) -> Floats:
    """Its lower corners."""
    if earth.correction is None:
        return np.empty((0, 3))
    nodes = earth.correction.nodes
    corners = nodes.frame.to_degrees(nodes.east_km[[0, 0, -1, -1]], nodes.north_km[[0, -1, 0, -1]])
    return np.column_stack([*frame.to_km(*corners), np.full(4, earth.top_km + nodes.depths_km[-1])])


def _shoalest_km(earth: EarthModel, extent: Extent) -> float:
    """Of draped rock."""
    from obspick.traveltime.relief import relief_of

    if not (earth.is_draped and earth.bathymetry):
        return math.inf
    shares = np.linspace(-0.5, 0.5, 100)
    places = extent.frame.to_degrees(*np.meshgrid(shares * extent.width_km, shares * extent.height_km))
    return float(relief_of(earth.bathymetry).depth_km(*places).min())


def round_step(least_km: float) -> float:
    """The next number up that a person would choose."""
    decade = 10.0 ** math.floor(math.log10(least_km))
    return next(round(decade * step, 9) for step in _ROUND_STEPS if decade * step >= least_km * (1 - 1e-9))


def steps_over(least_km: float, most_km: float, step_km: float) -> Floats:
    """The multiples of the step that enclose that range."""
    return (np.arange(math.floor(least_km / step_km), math.ceil(most_km / step_km) + 1) * step_km).round(6)


def sampled(
    earth: EarthModel, phase: Phase, latitudes: Floats, longitudes: Floats, depths_km: Floats, progress: Progress
) -> Floats:
    """Velocities in km/s, by depth and then as the places are, which are 2-D."""
    from obspick.traveltime.velocities import velocities_at

    slabs = []
    for first in range(0, len(depths_km), _LEVELS_AT_ONCE):
        progress(first, len(depths_km), f"Gridding the {phase} velocities")
        levels_km = depths_km[first : first + _LEVELS_AT_ONCE, None, None]
        slabs.append(velocities_at(earth, phase, latitudes, longitudes, levels_km).astype(np.float32))
    return np.concatenate(slabs)
