"""A hypocentre and how each pick fits it."""

import math
from typing import NamedTuple

import msgspec
import numpy as np

from obspick.domain.earth.model_errors import ErrorCause
from obspick.domain.geodesy import Floats
from obspick.domain.settings import LocationSettings
from obspick.domain.value import Basis, Value

OUTLIER_THRESHOLD = 0.5
DISTINCT_S = 0.05
"""No record could tell apart two branches that are closer than this."""


class Covariance(NamedTuple):
    """In km²: east, north, down."""

    ee: float
    en: float
    ez: float
    nn: float
    nz: float
    zz: float

    @classmethod
    def from_matrix(cls, matrix: Floats) -> "Covariance":
        (ee, en, ez), (_, nn, nz), (_, _, zz) = np.asarray(matrix, float)[:3, :3].tolist()
        return cls(ee, en, ez, nn, nz, zz)

    @property
    def matrix(self) -> Floats:
        ee, en, ez, nn, nz, zz = self
        return np.array([[ee, en, ez], [en, nn, nz], [ez, nz, zz]])

    @property
    def horizontal_km(self) -> float:
        """One standard deviation along the epicentre's least certain direction."""
        return math.sqrt(max((self.ee + self.nn) / 2 + math.hypot((self.ee - self.nn) / 2, self.en), 0))

    @property
    def depth_km(self) -> float:
        return math.sqrt(max(self.zz, 0))


class Arrival(Value, frozen=True):
    pick_id: str
    residual_s: float | None = None
    """Observed − predicted − delay."""
    used: bool = True
    outlier_probability: float | None = None
    distance_km: float | None = None
    azimuth_deg: float | None = None
    """From the epicentre to the station."""
    takeoff_deg: float | None = None
    """From straight down."""
    delay_s: float = 0.0
    """The station's, with the time in its sediment."""
    weight: float | None = None
    """In the fit, where the heaviest pick has 1."""
    importance: float | None = None
    """Its share in fixing the solution, from 0 to 1. Those of an origin add up to its unknowns."""
    located_as: str = ""
    """P or S, where the pick's own phase does not exist at that distance and the first arrival stood in."""
    is_later: bool = False
    """Whether its branch comes distinctly after the first arrival, as Pg does beyond the crossover."""

    @property
    def is_outlier(self) -> bool:
        return (self.outlier_probability or 0) > OUTLIER_THRESHOLD


class Origin(Value, frozen=True):
    time_ns: int
    latitude: float
    longitude: float
    depth_km: float | None = None
    """Below sea level."""
    covariance: Covariance | None = None
    """From the picks alone, if obspick made it."""
    time_error_s: float | None = None
    rms_s: float | None = None
    n_picks: int | None = None
    gap_deg: float | None = None
    nearest_km: float | None = None
    depth_fixed: bool = False
    arrivals: tuple[Arrival, ...] = ()
    warnings: tuple[str, ...] = ()
    """Why it may not be trusted, a sentence each."""
    author: str = msgspec.field(default="", name="source")
    """Who made it: `obspick`, or the agency or file that it came from."""
    settings: LocationSettings | None = None
    """What obspick's locator was run with. None for an imported origin."""
    basis: Basis = ()
    """What it was found from, if obspick made it and does not renew it."""
    model: str = ""
    """The name of the one that a kept origin was found in."""
    total_covariance: Covariance | None = None
    """From the picks and from what is not known of the Earth."""
    total_time_error_s: float | None = None
    error_shares: tuple[tuple[ErrorCause, float], ...] = ()
    """The share of the total variance that each cause has, the largest first."""

    @property
    def stated_covariance(self) -> Covariance | None:
        """The one to show: the total, where there is one."""
        return self.total_covariance or self.covariance

    @property
    def stated_time_error_s(self) -> float | None:
        return self.time_error_s if self.total_time_error_s is None else self.total_time_error_s

    @property
    def key(self) -> str:
        return f"{self.author} {self.time_ns} {self.latitude:.6f} {self.longitude:.6f} {self.depth_km or 0:.3f}"
