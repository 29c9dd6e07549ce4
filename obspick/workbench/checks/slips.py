"""The usual slips in a number: a placeholder for none, a lost sign, swapped coordinates."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

from obspick.domain.network.station import Station
from obspick.domain.origin import Origin
from obspick.domain.time import DAY, from_calendar

_PLACEHOLDERS = frozenset({99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 999999, 12345, 32768})
_ZERO_DATES_NS = (from_calendar(1970, 1, 1), from_calendar(1900, 1, 1))
Placed = TypeVar("Placed", Station, Origin)


def is_placeholder(value: float | None) -> bool:
    """Whether programs write this for none. Some of these are also fair values, which the caller must judge."""
    return value is not None and round(abs(value), 2) in _PLACEHOLDERS


def is_zero_date(time_ns: int) -> bool:
    """Whether it is on a day from which clocks and spreadsheets count."""
    return any(0 <= time_ns - zero_ns < DAY for zero_ns in _ZERO_DATES_NS)


class Slip(NamedTuple):
    cause: str
    undo: Callable[[float, float], tuple[float, float]]

    def mended(self, latitude: float, longitude: float) -> tuple[float, float] | None:
        latitude, longitude = self.undo(latitude, longitude)
        return (latitude, longitude) if abs(latitude) <= 90 else None

    def moved(self, value: Placed) -> Placed:
        if value.latitude is None or value.longitude is None:
            return value
        place = self.mended(value.latitude, value.longitude)
        return value.replace(latitude=place[0], longitude=place[1]) if place else value


SLIPS = (
    Slip("the longitude has the wrong sign", lambda north, east: (north, -east)),
    Slip("the latitude has the wrong sign", lambda north, east: (-north, east)),
    Slip("latitude and longitude have the wrong signs", lambda north, east: (-north, -east)),
    Slip("latitude and longitude are swapped", lambda north, east: (east, north)),
)
