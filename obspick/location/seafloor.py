"""Where the rock begins. Where there is no bathymetry, the stations are the soundings."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from obspick.domain.attachments import Bathymetry
from obspick.domain.earth.bathymetry import grid_depths_km
from obspick.domain.geodesy import Floats
from obspick.domain.model import EarthModel
from obspick.domain.network.station import Site, Station, StationList
from obspick.traveltime.tables import MAX_RECEIVER_DEPTH_KM, MIN_DEPTH_KM

_EARTH_RADIUS_KM = 6371.0
# The model's own water depth counts as a sounding this far away.
_MODEL_SOUNDING_KM = 20.0
# This close to a land station, with no seafloor station nearer, is land.
_SHORE_KM = 10.0
# On land, the rock reaches up to the highest of this many nearest stations.
_NEARBY_STATIONS = 4
# Keeps the weight finite on top of a station.
_LEAST_SQUARE_KM2 = 1e-6
# Longitudes may be counted on past 180° or 360°, but not without limit.
MAX_LONGITUDE = 720


def is_on_earth(site: Site) -> bool:
    depth_km = -site.elevation_m / 1000
    on_map = abs(site.latitude) <= 90 and abs(site.longitude) <= MAX_LONGITUDE
    return on_map and MIN_DEPTH_KM <= depth_km <= MAX_RECEIVER_DEPTH_KM


def _position_km(latitude: ArrayLike, longitude: ArrayLike) -> Floats:
    north, east = np.radians(latitude), np.radians(longitude)
    return _EARTH_RADIUS_KM * np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]).T


@lru_cache(maxsize=4)
def _soundings(stations: StationList) -> tuple[Floats, Floats]:
    sites = (site for station in stations for site in (station.site(), *station.other_sites))
    rows = sorted((s.latitude, s.longitude, -s.elevation_m / 1000) for s in sites if s and is_on_earth(s))
    latitudes, longitudes, depths_km = np.array(rows, dtype=float).reshape(-1, 3).T
    return _position_km(latitudes, longitudes), depths_km


def rock_top_km(latitude: float, longitude: float, stations: StationList, model: EarthModel) -> float:
    """The depth of the seafloor, or on land that of the highest station nearby.

    Outside the bathymetry the seafloor is the mean of the soundings, each weighted by 1 / distance⁴.
    """
    if model.bathymetry and (known_km := float(grid_depths_km(model.bathymetry, latitude, longitude))) > 0:
        return known_km
    positions, depths_km = _soundings(stations)
    # Elevations that are all zero were not given, and say nothing against the model's water.
    if not depths_km.any():
        return model.seafloor_km or 0.0
    squares = ((positions - _position_km(latitude, longitude)) ** 2).sum(axis=1)
    nearest = np.argsort(squares, kind="stable")[:_NEARBY_STATIONS]
    ashore = depths_km[nearest[0]] <= 0 and squares[nearest[0]] < _SHORE_KM**2
    if model.seafloor_km is None or ashore:
        return min(float(depths_km[nearest].min()), 0.0)
    weights = (np.append(squares, _MODEL_SOUNDING_KM**2) + _LEAST_SQUARE_KM2) ** -2.0
    soundings_km = np.append(np.maximum(depths_km, 0), model.seafloor_km)
    return float(weights @ soundings_km / weights.sum())


def seafloor_depth_km(
    latitude: float, longitude: float, stations: Iterable[Station], model: EarthModel
) -> float | None:
    """The water depth, weighted from the nearest stations and tending to the model's far from them. None on land."""
    network = stations if isinstance(stations, StationList) else StationList(stations)
    depth_km = rock_top_km(latitude, longitude, network, model)
    return depth_km if depth_km > 0 else None


@lru_cache(maxsize=2)
def _shoalest_km(grid: Bathymetry) -> float:
    return max(-float(np.nanmax(grid.elevations_m)) / 1000, 0.0)


def highest_rock_km(stations: StationList, model: EarthModel) -> float:
    """The least that `rock_top_km` can be anywhere."""
    _, depths_km = _soundings(stations)
    seafloor_km = model.seafloor_km or 0.0
    if model.bathymetry:
        seafloor_km = min(seafloor_km, _shoalest_km(model.bathymetry))
    return min(float(depths_km.min()), seafloor_km) if depths_km.any() else seafloor_km


def rock_tops_km(model: EarthModel, latitudes: Floats, longitudes: Floats, station_depths_km: Floats) -> Floats:
    """How high many hypocentres may rise: to the bathymetry, or else to the model's seafloor or the highest station."""
    level_km = np.full(len(latitudes), model.seafloor_km or station_depths_km.min(initial=0))
    known_km = grid_depths_km(model.bathymetry, latitudes, longitudes) if model.bathymetry else level_km
    return np.where(known_km > 0, known_km, level_km)
