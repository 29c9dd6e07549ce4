"""Depths that a catalog gives as if they were measured, but that cannot be."""

from collections.abc import Iterable

import numpy as np

from obspick.domain.geodesy import Floats, LocalFrame
from obspick.domain.network.station import Station

_LEAST_PILE, _LEAST_PILE_SHARE, _PILE_FACTOR = 20, 0.02, 10
_NEIGHBOURS, _NEIGHBOUR_KM = 6, 0.5
_RELIEF_KM, _STEEPEST_SLOPE = 0.3, 0.2
"""By which the seafloor may rise above a station: at once, and with distance."""


def are_piled(depths_km: Floats) -> np.ndarray:
    """Which share one value far more often than the next values are shared, as fixed or starting depths do.

    Depths that are rounded coarsely have no near values to be judged by, and pass.
    """
    to_the_metre = depths_km.round(3)
    values_km, counts = np.unique(to_the_metre[np.isfinite(depths_km)], return_counts=True)
    piles_km = []
    for at in np.flatnonzero(counts >= max(_LEAST_PILE, _LEAST_PILE_SHARE * counts.sum())):
        apart_km = np.abs(values_km - values_km[at])
        nearest = np.argsort(apart_km)[1 : _NEIGHBOURS + 1]
        is_judged = len(nearest) == _NEIGHBOURS and apart_km[nearest].max() <= _NEIGHBOUR_KM
        if is_judged and counts[at] > _PILE_FACTOR * np.median(counts[nearest]):
            piles_km.append(values_km[at])
    return np.isin(to_the_metre, piles_km)


def are_in_water(latitudes: Floats, longitudes: Floats, depths_km: Floats, stations: Iterable[Station]) -> np.ndarray:
    """Which lie below sea level, but above any seafloor that the nearest station allows."""
    sites = np.array([(each.latitude, each.longitude, each.elevation_m) for each in stations], float).reshape(-1, 3)
    sites = sites[np.isfinite(sites).all(axis=1)]
    found = np.zeros(len(depths_km), bool)
    floors_km = -sites[:, 2] / 1000 - _RELIEF_KM
    rows = np.flatnonzero((depths_km >= 0) & (depths_km < floors_km.max(initial=0)))
    if len(rows):
        nearest_km = np.full(len(rows), np.inf)
        for (latitude, longitude, _), floor_km in zip(sites, floors_km, strict=True):
            apart_km = np.hypot(*LocalFrame(latitude, longitude).to_km(latitudes[rows], longitudes[rows]))
            is_above = depths_km[rows] < floor_km - _STEEPEST_SLOPE * apart_km
            found[rows] = np.where(apart_km < nearest_km, is_above, found[rows])
            nearest_km = np.fmin(nearest_km, apart_km)
    return found
