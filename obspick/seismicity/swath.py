"""The strip of ground whose events a section shows, and where to lay one when the analyst has not."""

import math
from typing import NamedTuple

import numpy as np

from obspick.domain.geodesy import Floats, among_the_rest
from obspick.seismicity.selection import Profile

# These were chosen by eye.
_BULK_SHARE, _BULK_FACTOR = 0.8, 3.0
"""A stray is more than this many times as far from the median as the nearest 80% of events are."""
_FEWEST_FOR_STRAYS = 10
_HELD_PERCENT, _END_PERCENTILES = 98, (0.5, 99.5)
_MARGIN_SHARE = 0.08
_LEAST_KM = 0.1
_SAMPLES = 2000


def bulk_of(places_km: Floats) -> np.ndarray:
    """The rows of all but the strays, by their epicentres."""
    if len(places_km) < _FEWEST_FOR_STRAYS:
        return np.arange(len(places_km))
    return np.flatnonzero(among_the_rest(places_km[:, :2], _BULK_SHARE, _BULK_FACTOR))


def depth_range_km(depths_km: Floats) -> tuple[float, float]:
    """Of all but the strays."""
    known_km = depths_km[np.isfinite(depths_km)]
    if len(known_km) >= _FEWEST_FOR_STRAYS:
        known_km = known_km[among_the_rest(known_km[:, None], 0.95, _BULK_FACTOR)]
    return (float(known_km.min()), float(known_km.max())) if len(known_km) else (0.0, 1.0)


class Swath(NamedTuple):
    line: Profile
    reach_km: float
    """To each side of the line."""

    def place(self, along_km: Floats | float, across_km: Floats | float = 0.0) -> Floats:
        """Rows of east and north."""
        east, north = self.line.direction
        return self.line.start + np.outer(along_km, (east, north)) + np.outer(across_km, (north, -east))

    @property
    def outline(self) -> Floats:
        """Closed."""
        return self.place(self.line.length_km * np.array([0, 1, 1, 0, 0]), self.reach_km * np.array([1, 1, -1, -1, 1]))

    @property
    def azimuth_deg(self) -> float:
        """From the frame's north."""
        return math.degrees(math.atan2(*self.line.direction)) % 360

    def holds(self, places_km: Floats) -> tuple[np.ndarray, Floats, Floats]:
        """The rows of the places in it, and how far along the line and to its right every place is."""
        along_km, across_km = self.line.along_and_across(places_km)
        inside = (along_km >= 0) & (along_km <= self.line.length_km)
        inside &= (across_km >= -self.reach_km) & (across_km < self.reach_km)
        return np.flatnonzero(inside), along_km, across_km

    @property
    def crossing(self) -> "Swath":
        """The same ground, with the line through its middle and running eastward."""
        start, end = sorted(self.place(self.line.length_km / 2, self.reach_km * np.array([-1, 1])).round(9).tolist())
        return Swath(Profile(tuple(start), tuple(end)), self.line.length_km / 2)

    def divided(self, count: int) -> list["Swath"]:
        """Parallel strips that share out its ground, from its right side to its left."""
        reach_km, ends_km = self.reach_km / count, np.array([0, self.line.length_km])
        middles_km = self.reach_km - reach_km * (1 + 2 * np.arange(count))
        return [Swath(Profile(*map(tuple, self.place(ends_km, km).tolist())), reach_km) for km in middles_km]


def line_through(places_km: Floats) -> Profile:
    """Along their longest spread, eastward, past nearly all of them."""
    sample_km = places_km[:: 1 + len(places_km) // _SAMPLES, :2]
    centre_km = np.median(sample_km, axis=0)
    offsets_km = sample_km - centre_km
    direction = np.linalg.eigh(offsets_km.T @ offsets_km)[1][:, 1]
    direction *= 1 if direction[0] >= 0 else -1
    first_km, last_km = np.percentile(offsets_km @ direction, _END_PERCENTILES, method="nearest")
    margin_km = max(_MARGIN_SHARE * (last_km - first_km), _LEAST_KM)
    ends_km = centre_km + np.outer([first_km - margin_km, last_km + margin_km], direction)
    return Profile(*map(tuple, ends_km.tolist()))


def reach_for_km(line: Profile, places_km: Floats) -> float:
    """A round distance to each side that takes in nearly all the places beside the line."""
    rows, _, across_km = Swath(line, math.inf).holds(places_km[:: 1 + len(places_km) // _SAMPLES])
    needed_km = np.percentile(np.abs(across_km[rows]), _HELD_PERCENT, method="higher") if len(rows) else 0.0
    needed_km = max((1 + _MARGIN_SHARE) * float(needed_km), _LEAST_KM)
    step_km = max(10.0 ** math.floor(math.log10(needed_km / 2)), _LEAST_KM)
    return round(step_km * math.ceil(needed_km / step_km), 1)
