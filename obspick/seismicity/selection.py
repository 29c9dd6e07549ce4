"""Choosing events by time, magnitude, quality and place."""

import math
from typing import NamedTuple

import numpy as np

from obspick.domain.catalog_table import EventColumns
from obspick.domain.geodesy import Floats
from obspick.domain.time import SECOND
from obspick.domain.value import Value

_SHORTEST_KM = 1e-6
"""Of a profile, so that one whose ends coincide causes no division by zero."""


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
    reviewed_only: bool = False
    least_depth_km: float | None = None
    most_depth_km: float | None = None
    south: float | None = None
    north: float | None = None
    west: float | None = None
    east: float | None = None
    polygon: tuple[tuple[float, float], ...] = ()
    """Its corners' latitudes and longitudes."""

    def holds(self, events: EventColumns) -> np.ndarray:
        """Which events are within them. An unknown value fails any limit on it."""
        kept = events.reviewed >= self.reviewed_only
        longitude = events.longitude
        east = self.east
        if self.west is not None and east is not None:
            # Counted eastward from the western limit, since the box may lie across 180°.
            longitude = self.west + (longitude - self.west) % 360
            east = self.west + (east - self.west) % 360
        for values, least, most in (
            (events.time_s * SECOND, self.start_ns, self.end_ns),
            (events.magnitude, self.least_magnitude, self.most_magnitude),
            (events.n_picks, self.least_picks, None),
            (events.rms_s, None, self.most_rms_s),
            (events.gap_deg, None, self.most_gap_deg),
            (events.horizontal_km, None, self.most_error_km),
            (events.depth_km, self.least_depth_km, self.most_depth_km),
            (events.latitude, self.south, self.north),
            (longitude, self.west, east),
        ):
            if least is not None:
                kept &= values >= least
            if most is not None:
                kept &= values <= most
        return kept


class Profile(NamedTuple):
    """The line of a cross-section, in km east and north."""

    start: tuple[float, float]
    end: tuple[float, float]

    @property
    def length_km(self) -> float:
        return max(math.dist(self.start, self.end), _SHORTEST_KM)

    @property
    def direction(self) -> Floats:
        return np.subtract(self.end, self.start) / self.length_km

    def along_and_across(self, places_km: Floats) -> tuple[Floats, Floats]:
        """From its start, and to its right."""
        offsets_km = places_km[:, :2] - self.start
        east, north = self.direction
        return offsets_km @ [east, north], offsets_km @ [north, -east]
