"""The line of a cross-section."""

import math
from typing import NamedTuple

import numpy as np

from obspick.domain.geodesy import Floats

_SHORTEST_KM = 1e-6
"""Of a profile, so that one whose ends coincide causes no division by zero."""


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
