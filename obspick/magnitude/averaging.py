"""From stations' magnitudes to the event's."""

from collections.abc import Iterable
from statistics import fmean, stdev

from obspick.domain.magnitude import Magnitude, StationMagnitude


def averaged(type: str, stations: Iterable[StationMagnitude], author: str = "") -> Magnitude:
    stations = tuple(stations)
    values = [station.value for station in stations if station.value is not None]
    return Magnitude(type, fmean(values) if values else None, stdev(values) if values[1:] else None, stations, author)
