"""What follows P on the seafloor and is not S: its water multiples, and its conversion at the base of the sediment."""

import numpy as np

from obspick.detection.picking.levels import Levels
from obspick.domain.network.station import Station
from obspick.domain.pick import Phase
from obspick.domain.time import SECOND

_WATER_M_PER_S = 1500
_BOUNCES = 4
_STRONG_BOUNCES = 2  # These may shake the horizontals as much as S does.
_SHALLOWEST_M = 200  # In less water the multiples merge with P.
# A slanting ray's multiple comes sooner than a vertical one's, by the cosine of its angle in the water.
_LEAST_COSINE = 0.9
_SLACK_S = 0.15
_LAG_SHARE = 0.15  # How wrong a stated sediment may be.
# A wave in the water hardly moves the horizontals: its rise on the other channels is this many times theirs.
_IN_WATER = 2.0


def is_echo(levels: Levels, station: Station | None, p_ns: int, time_ns: int) -> bool:
    """A multiple is known by its time and its motion, or by its motion alone where that leaves no doubt."""
    lag_s = (time_ns - p_ns) / SECOND
    if station and station.sediment_km:
        conversion_s = station.sediment_km * station.lag_s_per_km
        if abs(lag_s - conversion_s) <= _LAG_SHARE * conversion_s + _SLACK_S / 2:
            return True
    vertical, hydrophone, horizontals = np.nan_to_num(levels.rises(levels.bin(time_ns), Phase.P, p_ns))
    if horizontals and hydrophone > _IN_WATER * max(horizontals, 1):
        return True
    return (hydrophone or vertical) >= horizontals and is_at_multiple(station, p_ns, time_ns, _BOUNCES)


def is_at_multiple(station: Station | None, p_ns: int, time_ns: int, bounces: int = _STRONG_BOUNCES) -> bool:
    """By its time alone."""
    site = station.site(time_ns) if station else None
    depth_m = -site.elevation_m if site else 0
    if depth_m < _SHALLOWEST_M:
        return False
    lag_s = (time_ns - p_ns) / SECOND
    multiples_s = 2 * depth_m / _WATER_M_PER_S * np.arange(1, bounces + 1)
    return bool(((lag_s > _LEAST_COSINE * multiples_s - _SLACK_S) & (lag_s < multiples_s + _SLACK_S)).any())
