"""From stations' magnitudes to the event's."""

from collections.abc import Iterable, Mapping
from statistics import fmean, stdev
from types import MappingProxyType

from obspick.domain.magnitude import Magnitude, StationMagnitude

NO_STATIONS: Mapping[str, str] = MappingProxyType({})


def _left_out(station: StationMagnitude, reason: str | None) -> StationMagnitude:
    if reason is None or station.value is None:
        return station
    return StationMagnitude(station.station_key, None, f"{reason}: {station.note}", station.value)


def averaged(
    type: str, stations: Iterable[StationMagnitude], author: str = "", left_out: Mapping[str, str] = NO_STATIONS
) -> Magnitude:
    """`left_out` says, by station key, why a station does not count."""
    stations = tuple(_left_out(station, left_out.get(station.station_key)) for station in stations)
    values = [station.value for station in stations if station.value is not None]
    mean = fmean(values) if values else None
    spread = stdev(values) if len(values) > 1 else None
    return Magnitude(type, mean, spread, stations, author)
