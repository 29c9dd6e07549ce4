"""Choosing events by time, magnitude, quality and place."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from obspick.domain.catalog_table import CatalogTable, Column, EventColumns
from obspick.domain.geodesy import Floats, LocalFrame
from obspick.domain.polygons import enclosed
from obspick.domain.preference import Origins
from obspick.domain.repeat import AT_TEMPLATE
from obspick.domain.solution import is_own_author, is_relative_author
from obspick.domain.time import SECOND, display_time, to_ns
from obspick.domain.value import Value

_POINTS_PER_EDGE = 8
"""An edge that is straight on the map is curved in degrees."""


class _Range(NamedTuple):
    quantity: str
    unit: str
    least: float | None
    most: float | None
    of: Callable[[EventColumns], Column]

    def text(self) -> str:
        least, most = (self._bound_text(bound) for bound in (self.least, self.most))
        if least and most:
            return f"{self.quantity} from {least} to {most}"
        if self.quantity == "time":
            return f"from {least}" if least else f"until {most}"
        return f"{self.quantity} at least {least}" if least else f"{self.quantity} at most {most}"

    def _bound_text(self, bound: float | None) -> str:
        if bound is None:
            return ""
        return display_time(to_ns(bound), 0) if self.quantity == "time" else f"{bound:g}{self.unit}".replace("-", "−")


class Limits(Value, frozen=True):
    """None sets no limit."""

    start_ns: int | None = None
    end_ns: int | None = None
    least_magnitude: float | None = None
    most_magnitude: float | None = None
    least_picks: float | None = None
    most_rms_s: float | None = None
    most_gap_deg: float | None = None
    most_error_km: float | None = None
    """Of the epicentre: one standard deviation."""
    reviewed_only: bool = False
    least_depth_km: float | None = None
    most_depth_km: float | None = None
    south: float | None = None
    north: float | None = None
    west: float | None = None
    east: float | None = None
    polygon: tuple[tuple[float, float], ...] = ()
    """Its corners' latitudes and longitudes."""
    most_depth_error_km: float | None = None
    most_nearest_km: float | None = None
    magnitude_type: str = ""
    """That of the preferred magnitude, in any case of letters."""
    origins: Origins = Origins.PREFERRED
    """The kind that the preferred origin must be of."""

    def holds(self, table: CatalogTable) -> np.ndarray:
        """Which events are within them. An unknown value fails any limit on it."""
        events = table.events
        kept = events.reviewed >= self.reviewed_only
        for limit in self._ranges():
            values = limit.of(events)
            if limit.least is not None:
                kept &= values >= limit.least
            if limit.most is not None:
                kept &= values <= limit.most
        if wanted := self.magnitude_type.casefold():
            kept &= _where(table.magnitude_authors, lambda author: magnitude_type_of(author).casefold() == wanted)
        if self.origins is not Origins.PREFERRED:
            kept &= _where(table.authors, lambda author: kind_of_origin(author) is self.origins)
        if self.polygon:
            kept &= _within(self.polygon, events.latitude, events.longitude)
        return kept

    def unknowns(self, table: CatalogTable) -> dict[str, int]:
        """By quantity, how many events are left out for having no value of it."""
        counts = {limit.quantity: int(np.isnan(limit.of(table.events)).sum()) for limit in self._ranges()}
        return {quantity: count for quantity, count in counts.items() if count}

    def phrases(self) -> list[str]:
        """Each limit in words."""
        phrases = [limit.text() for limit in self._ranges()]
        phrases += ["reviewed"] if self.reviewed_only else []
        phrases += [f"magnitudes of type {self.magnitude_type}"] if self.magnitude_type else []
        phrases += [f"{self.origins} origins"] if self.origins is not Origins.PREFERRED else []
        return phrases + ([f"inside a polygon of {len(self.polygon)} corners"] if self.polygon else [])

    def _ranges(self) -> Iterator[_Range]:
        start_s, end_s = (None if time_ns is None else time_ns / SECOND for time_ns in (self.start_ns, self.end_ns))
        ranges = (
            _Range("time", "", start_s, end_s, lambda events: events.time_s),
            _Range("magnitude", "", self.least_magnitude, self.most_magnitude, lambda events: events.magnitude),
            _Range("number of picks", "", self.least_picks, None, lambda events: events.n_picks),
            _Range("RMS", " s", None, self.most_rms_s, lambda events: events.rms_s),
            _Range("gap", "°", None, self.most_gap_deg, lambda events: events.gap_deg),
            _Range("nearest station", " km", None, self.most_nearest_km, lambda events: events.nearest_km),
            _Range("horizontal error", " km", None, self.most_error_km, lambda events: events.horizontal_km),
            _Range("depth error", " km", None, self.most_depth_error_km, depth_errors_km),
            _Range("depth", " km", self.least_depth_km, self.most_depth_km, lambda events: events.depth_km),
            _Range("latitude", "°", self.south, self.north, lambda events: events.latitude),
            self._longitudes(),
        )
        return (limit for limit in ranges if (limit.least, limit.most) != (None, None))

    def _longitudes(self) -> _Range:
        west, east = self.west, self.east
        if west is None or east is None:
            return _Range("longitude", "°", west, east, lambda events: events.longitude)
        # Counted eastward from the western limit, since the box may lie across 180°.
        east = east if west <= east <= west + 360 else west + (east - west) % 360
        return _Range("longitude", "°", west, east, lambda events: west + (events.longitude - west) % 360)


def depth_errors_km(events: EventColumns) -> Column:
    """One standard deviation. A depth that was held fixed has no known error."""
    return np.where(events.depth_fixed > 0, np.nan, np.sqrt(np.abs(events.covariance[:, 5])))


def magnitude_type_of(author: str) -> str:
    """From the likes of `ML by GNS`."""
    return author.partition(" by ")[0]


def kind_of_origin(author: str) -> Origins:
    if not is_own_author(author):
        return Origins.IMPORTED
    if author == AT_TEMPLATE:
        return Origins.TEMPLATE
    return Origins.RELATIVE if is_relative_author(author) else Origins.ABSOLUTE


def _where(texts: Column, passes: Callable[[str], bool]) -> np.ndarray:
    passing = set(filter(passes, set(texts)))
    return np.fromiter(map(passing.__contains__, texts), bool, len(texts))


def _within(corners: tuple[tuple[float, float], ...], latitudes: Floats, longitudes: Floats) -> np.ndarray:
    frame = LocalFrame(*corners[0])
    corners_km = frame.to_km(*np.array([*corners, corners[0]]).T)
    steps = np.arange(len(corners) * _POINTS_PER_EDGE) / _POINTS_PER_EDGE
    edge_latitudes, edge_longitudes = frame.to_degrees(
        *(np.interp(steps, np.arange(len(corners) + 1), km) for km in corners_km)
    )

    def eastward(angles: Floats) -> Floats:
        return (angles - frame.longitude + 180) % 360 - 180

    inside = np.zeros(len(latitudes), bool)
    outline = np.column_stack([eastward(edge_longitudes), edge_latitudes])
    inside[enclosed(outline, eastward(longitudes), latitudes)] = True
    return inside
