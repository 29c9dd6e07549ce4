"""Where the rock begins. Where there is no bathymetry, the stations are the soundings."""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from obspick.domain.attachments import Bathymetry
from obspick.domain.geodesy import Floats
from obspick.domain.model import EarthModel, seafloor_keys
from obspick.domain.network.station import Site, Station, StationList
from obspick.traveltime.relief import charted_depths_km
from obspick.traveltime.tables import MAX_RECEIVER_DEPTH_KM, MIN_DEPTH_KM

_EARTH_RADIUS_KM = 6371.0
# The model's own water depth counts as a sounding this far away.
_MODEL_SOUNDING_KM = 20.0
# This close to a land station, with no seafloor station nearer, is land.
_SHORE_KM = 10.0
# So is any place from which the nearest seafloor station is this many times as far as the nearest one on land.
_INLAND_RATIO = 2.0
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


class _Soundings(NamedTuple):
    """Of every place at which a station has stood."""

    positions_km: Floats
    depths_km: Floats
    at_sea: np.ndarray


@lru_cache(maxsize=4)
def _soundings(stations: StationList) -> _Soundings:
    at_sea = seafloor_keys(stations)
    rows = sorted(
        (site.latitude, site.longitude, -site.elevation_m / 1000, station.key in at_sea and site.elevation_m < 0)
        for station in stations
        for site in (station.site(), *station.other_sites)
        if site and is_on_earth(site)
    )
    latitudes, longitudes, depths_km, wet = np.array(rows, dtype=float).reshape(-1, 4).T
    return _Soundings(_position_km(latitudes, longitudes), depths_km, wet > 0)


def _is_ashore(distances_km: Floats, at_sea: np.ndarray) -> bool:
    """With no station on the seafloor, only the model speaks of water, and it is believed away from the stations."""
    if len(at_sea) == np.count_nonzero(at_sea):
        return False
    to_land_km = distances_km[~at_sea].min(initial=np.inf)
    if not at_sea.any():
        return bool(to_land_km < _SHORE_KM)
    to_sea_km = distances_km[at_sea].min()
    return bool(to_land_km < min(_SHORE_KM, to_sea_km) or _INLAND_RATIO * to_land_km < to_sea_km)


def rock_top_km(latitude: float, longitude: float, stations: StationList, model: EarthModel) -> float:
    """The depth of the seafloor, or on land that of the ground or of the highest station nearby.

    Outside the bathymetry the seafloor is the mean of the soundings, each weighted by 1 / distance⁴.
    """
    charted_km = float(charted_depths_km(model.bathymetry, latitude, longitude)) if model.bathymetry else np.nan
    if charted_km > 0:
        return charted_km
    positions_km, depths_km, at_sea = _soundings(stations)
    # Elevations that are all zero were not given, and say nothing against the model's water.
    if math.isnan(charted_km) and not np.count_nonzero(depths_km):
        return model.seafloor_km or 0.0
    offsets_km = positions_km - _position_km(latitude, longitude)
    squares_km2 = (offsets_km * offsets_km).sum(axis=1)
    distances_km = np.sqrt(squares_km2)
    if charted_km <= 0 or model.seafloor_km is None or _is_ashore(distances_km, at_sea):
        nearby = np.argsort(distances_km, kind="stable")[:_NEARBY_STATIONS]
        ground_km = float(depths_km[nearby].min(initial=0.0))
        return max(min(charted_km, ground_km), MIN_DEPTH_KM) if charted_km <= 0 else ground_km
    weights = (squares_km2 + _LEAST_SQUARE_KM2) ** -2.0
    model_weight = (_MODEL_SOUNDING_KM**2 + _LEAST_SQUARE_KM2) ** -2.0
    return float((weights.dot(depths_km * at_sea) + model_weight * model.seafloor_km) / (weights.sum() + model_weight))


def seafloor_depth_km(
    latitude: float, longitude: float, stations: Iterable[Station], model: EarthModel
) -> float | None:
    """The water depth, weighted from the nearest stations and tending to the model's far from them. None on land."""
    network = stations if isinstance(stations, StationList) else StationList(stations)
    depth_km = rock_top_km(latitude, longitude, network, model)
    return depth_km if depth_km > 0 else None


@lru_cache(maxsize=2)
def _shoalest_km(grid: Bathymetry) -> float:
    return max(-float(np.nanmax(grid.elevations_m)) / 1000, MIN_DEPTH_KM)


@lru_cache(maxsize=4)
def highest_rock_km(stations: StationList, model: EarthModel) -> float:
    """The least that `rock_top_km` can be anywhere."""
    _, depths_km, at_sea = _soundings(stations)
    depths_km = np.where(at_sea, depths_km, np.minimum(depths_km, 0))  # The ground is above a borehole.
    seafloor_km = model.seafloor_km or 0.0
    if model.bathymetry:
        seafloor_km = min(seafloor_km, _shoalest_km(model.bathymetry))
    return min(float(depths_km.min()), seafloor_km) if depths_km.any() else seafloor_km


def rock_tops_km(model: EarthModel, latitudes: Floats, longitudes: Floats, station_depths_km: Floats) -> Floats:
    """How high many hypocentres may rise: to the bathymetry, or else to the model's seafloor or the highest station."""
    level_km = np.full(len(latitudes), model.seafloor_km or station_depths_km.min(initial=0))
    if model.bathymetry is None:
        return level_km
    charted_km = charted_depths_km(model.bathymetry, latitudes, longitudes)
    return np.where(np.isnan(charted_km), level_km, charted_km)
