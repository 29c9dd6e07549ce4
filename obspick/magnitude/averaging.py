"""From stations' magnitudes to the event's."""

from collections.abc import Iterable
from statistics import fmean, stdev

from obspick.domain.magnitude import Magnitude, StationMagnitude


def averaged(type: str, stations: Iterable[StationMagnitude], author: str = "") -> Magnitude:
    stations = tuple(stations)
    values = [station.value for station in stations if station.value is not None]
    mean = fmean(values) if values else None
    spread = stdev(values) if len(values) > 1 else None
    return Magnitude(type, mean, spread, stations, author)
