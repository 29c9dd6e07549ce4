"""The velocity of the rock anywhere in a model, for pictures and exports."""

import numpy as np
from numpy.typing import ArrayLike

from obspick.domain.geodesy import Floats
from obspick.domain.model import EarthModel
from obspick.domain.pick import Phase
from obspick.traveltime.earth import Sources, level_depth_km
from obspick.traveltime.fields import cells_of, values_at
from obspick.traveltime.grid_tables import grid_indices, grid_tables_of
from obspick.traveltime.rays import velocity_at


def velocities_at(
    model: EarthModel, phase: Phase, latitude: ArrayLike, longitude: ArrayLike, depth_km: ArrayLike
) -> Floats:
    """In km/s. The places broadcast. The top rock reaches up through the water."""
    level_km = level_depth_km(model, Sources(latitude, longitude, depth_km))
    shape = np.broadcast(latitude, longitude, depth_km).shape
    velocities = np.broadcast_to(velocity_at(model, phase, level_km), shape)
    if model.grid:
        from scipy import ndimage

        tables = grid_tables_of(model.grid)
        indices = np.array(np.broadcast_arrays(*grid_indices(model.grid, latitude, longitude, depth_km))).reshape(3, -1)
        in_grid = ndimage.map_coordinates(model.grid.velocities(phase is Phase.S), indices, float, 1, "nearest")
        inside = tables.holds(latitude, longitude) & (level_km <= model.grid.depths_km[-1])
        velocities = velocities * np.where(
            inside, in_grid.reshape(shape) / velocity_at(tables.mean, phase, level_km), 1
        )
    if correction := model.correction:
        cells = cells_of(correction.nodes, latitude, longitude)
        shares = values_at(correction.nodes, correction.shares(phase is Phase.S), *cells, level_km - model.top_km)
        velocities = velocities / (1 + shares)
    return np.array(velocities)


def resolved_at(model: EarthModel, latitude: ArrayLike, longitude: ArrayLike, depth_km: ArrayLike) -> Floats | None:
    """See `Correction.resolved`. None for a model that has no fitted correction."""
    if model.correction is None:
        return None
    nodes, below_top_km = (
        model.correction.nodes,
        level_depth_km(model, Sources(latitude, longitude, depth_km)) - model.top_km,
    )
    return values_at(nodes, model.correction.resolved, *cells_of(nodes, latitude, longitude), below_top_km)
