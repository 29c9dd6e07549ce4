"""What the locator returns."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from obspick.domain.geodesy import Floats, LocalFrame
from obspick.domain.origin import Origin
from obspick.location.density import Target


class RangeCircle(NamedTuple):
    """How far the source is from a station, by its S−P time. The epicentre lies on or inside the circle."""

    station_key: str
    latitude: float
    longitude: float
    radius_km: float
    sigma_km: float


@dataclass(frozen=True, eq=False)
class Cloud:
    """The posterior as weighted points."""

    frame: LocalFrame
    """Centred on the epicentre."""
    east_km: Floats
    north_km: Floats
    depth_km: Floats
    offset_s: Floats
    """Each point's origin time, less the origin's."""
    weight: Floats
    """They sum to 1."""
    depth_range_km: tuple[float, float] = (-np.inf, np.inf)
    """The depths searched."""


class Misfit(NamedTuple):
    """What F-test regions are drawn from, in the cloud's frame: the good picks and their best fit."""

    target: Target
    best: Floats
    covariance: Floats
    freedom: int


@dataclass(frozen=True)
class Location:
    origin: Origin | None = None
    missing: str = ""
    """Why there is no origin, and what would give one."""
    left_out: tuple[tuple[str, str], ...] = ()
    """Pick id and reason, for each pick that is switched on and yet could not be used."""
    cloud: Cloud | None = field(default=None, compare=False, repr=False)
    circles: tuple[RangeCircle, ...] = ()
    """The S−P ranges, while there is no origin."""
    misfit: Misfit | None = field(default=None, compare=False, repr=False)
    """Set where F-test regions were asked for and there are picks enough."""
    is_in_water: bool = False
    """Whether it is that of a shot, whose rays begin with a leg through the water."""
