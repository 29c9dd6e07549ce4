"""Where a water multiple leaves a rough seafloor, on its way to the sea surface and down to a station.

It takes the quickest path, so a slope can draw it kilometres from where it would leave a level seafloor. The time is
stationary there, so the place need be found only roughly.
"""

from typing import NamedTuple

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.domain.pick import Phase
from obspick.traveltime.receivers import Receivers
from obspick.traveltime.relief import Relief

# The trials lie on a square of 9 × 9 places, first about the station and then about the best. In water depths.
_TRIALS_EAST, _TRIALS_NORTH = (axis.reshape(-1, 1) for axis in np.meshgrid(*[np.linspace(-1, 1, 9)] * 2))
_HALF_WIDTHS = (1.6, 0.3)


class Exits(NamedTuple):
    receivers: Receivers
    """For P, under as much sediment as the stations have."""
    water_s: Floats
    """The time from there to the stations."""


def exits_of(relief: Relief, water_vp: float, sources: Floats, stations: Receivers, rock_s_per_km: Floats) -> Exits:
    """`sources` are latitudes, longitudes and depths. The rock's time grows by so much with the straight distance."""
    frame = relief.nodes.frame
    source_east_km, source_north_km = frame.to_km(sources[0], sources[1])
    station_east_km, station_north_km = frame.to_km(stations.latitude, stations.longitude)
    # The station knows its own depth best, and the grid how the seafloor goes on from there.
    offset_km = stations.water_km - relief.depth_at_km(station_east_km, station_north_km)

    exit_east_km, exit_north_km = station_east_km, station_north_km
    for half_width in _HALF_WIDTHS:
        east_km = exit_east_km + _TRIALS_EAST * half_width * stations.water_km
        north_km = exit_north_km + _TRIALS_NORTH * half_width * stations.water_km
        seafloor_km = np.maximum(relief.depth_at_km(east_km, north_km) + offset_km, 0)
        span_km = np.hypot(east_km - station_east_km, north_km - station_north_km)
        water_s = np.hypot(span_km, seafloor_km + stations.water_km) / water_vp
        range_km = np.hypot(east_km - source_east_km, north_km - source_north_km)
        rock_s = rock_s_per_km * np.hypot(range_km, sources[2] - seafloor_km)
        best = (water_s + rock_s).argmin(axis=0), np.arange(len(stations.wave))
        exit_east_km, exit_north_km = east_km[best], north_km[best]

    latitude, longitude = frame.to_degrees(exit_east_km, exit_north_km)
    basement_km = seafloor_km[best] + stations.depth_km - stations.water_km
    exits = Receivers(latitude, longitude, basement_km, seafloor_km[best], stations.wave)
    return Exits(exits.of_wave(Phase.P), water_s[best])
