"""The sea in a cross-section."""

import numpy as np

from obspick.domain.geodesy import Floats, LocalFrame
from obspick.domain.model import EarthModel, seafloor_keys
from obspick.domain.network.station import StationList
from obspick.gui.common.theme import faded, theme
from obspick.gui.plotting.sketch import Sketch

_LEAST_SQUARE_KM2 = 1e-6
"""Keeps a weight finite on top of a station."""


def floor_from_stations_km(
    frame: LocalFrame, east_km: Floats, north_km: Floats, stations: StationList, earth: EarthModel
) -> Floats:
    """The depth of the seafloor, or minus the height of the land, as the nearest stations have it.

    Unlike the locator's, it never tends to the model's water depth: a list that includes a far-off deployment at sea
    would flood the land between the stations.
    """
    at_sea = seafloor_keys(stations)
    rows = [
        (site.latitude, site.longitude, (site.elevation_m if s.key in at_sea else max(site.elevation_m, 0)) / -1000)
        for s in stations
        if (site := s.site()) and s.key not in stations.distant
    ]
    latitudes, longitudes, depths_km = np.array(rows).reshape(-1, 3).T
    if not depths_km.any():  # Elevations that are all zero were not given.
        return np.full(np.shape(east_km), earth.seafloor_km or 0.0)
    x, y = frame.to_km(latitudes, longitudes)
    weights = ((east_km[:, None] - x) ** 2 + (north_km[:, None] - y) ** 2 + _LEAST_SQUARE_KM2) ** -2.0
    floor_km = weights @ depths_km / weights.sum(axis=1)
    is_ashore = depths_km[weights.argmax(axis=1)] <= 0
    return np.where(is_ashore, np.minimum(floor_km, 0), floor_km)


def draw_water(sketch: Sketch, along_km: Floats, floor_km: Floats) -> None:
    """From sea level down to the floor, where that is below it."""
    if (floor_km > 0).any():
        outline = np.column_stack([[along_km[0], *along_km, along_km[-1]], [0, *np.maximum(floor_km, 0), 0]])
        sketch.area([outline], faded(theme().s, 0.15))
