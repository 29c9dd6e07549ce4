"""The values that scripts and plug-ins hold. A field is never removed, and a new one is a keyword with a default."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from datetime import date, datetime
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from obspick.public.arguments import datetime_of

if TYPE_CHECKING:
    import numpy as np
    from obspy import UTCDateTime

    Time: TypeAlias = datetime | date | UTCDateTime | np.datetime64 | str

    class _AnyTimeIn:
        """Tells a type checker that any kind of time goes in, and that a `datetime` comes out."""

        def __get__(self, instance: object, owner: object) -> datetime: ...
        def __set__(self, instance: object, value: Time) -> None: ...


@dataclass(frozen=True)
class Pick:
    """A reading of one arrival. Its values are checked when it is added to a project."""

    station: str
    phase: str
    if TYPE_CHECKING:
        time: _AnyTimeIn = _AnyTimeIn()
    else:
        time: datetime
    """UTC, where it has no time zone."""
    _: KW_ONLY
    network: str = ""
    location: str = ""
    channel: str = ""
    quality: int | None = None
    """0 (best) to 3, or 4 for a pick that is not used."""
    uncertainty_s: float | None = None
    polarity: Literal["up", "down"] | None = None
    """Of the ground."""
    duration_s: float | None = None
    automatic: bool = False
    excluded: bool = False
    residual_s: float | None = field(default=None, compare=False)
    """From the event's origin. It is ignored when a pick is added."""
    method: str = field(default="", compare=False)
    """The picker that timed it."""
    confidence: float | None = field(default=None, compare=False)
    """The chance, from 0 to 1, that an analyst would agree within 0.2 s."""
    onset: Literal["impulsive", "emergent"] | None = field(default=None, compare=False)
    author: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "time", datetime_of(f"The time of the pick at {self.station}", self.time))


@dataclass(frozen=True, kw_only=True)
class Origin:
    time: datetime
    latitude: float
    longitude: float
    depth_km: float | None
    """Below sea level."""
    rms_s: float | None
    covariance_km2: tuple[tuple[float, ...], ...] | None
    """East, north and down."""
    warnings: tuple[str, ...]
    author: str = field(default="", compare=False)
    """`obspick`, with the method for a relative one, or else the agency or file that it came from."""
    total_covariance_km2: tuple[tuple[float, ...], ...] | None = field(default=None, compare=False)
    """From the picks and from what is not known of the Earth. `covariance_km2` is from the picks alone."""


@dataclass(frozen=True, kw_only=True)
class Magnitude:
    type: str
    value: float
    author: str
    """An Md's ends in `(assumed)` until a duration relation is chosen."""
    spread: float | None = None
    """The standard deviation of the stations' values."""


@dataclass(frozen=True, kw_only=True)
class Mechanism:
    """One nodal plane of a double couple, in Aki and Richards' degrees."""

    strike: float
    dip: float
    rake: float
    author: str
    quality: str = ""
    """A (best) to D."""
    uncertainty_deg: float | None = None
    """The rotation within which the true mechanism lies with a probability of 90%."""


@dataclass(frozen=True, kw_only=True)
class Event:
    name: str
    status: str
    type: str
    picks: tuple[Pick, ...]
    origin: Origin | None
    magnitude: float | None
    """It and `origin` are the preferred ones, which come first in `origins` and `magnitudes`."""
    origins: tuple[Origin, ...] = field(default=(), compare=False)
    magnitudes: tuple[Magnitude, ...] = field(default=(), compare=False)
    id: str = field(default="", compare=False)
    """Never reused, and the same in every copy of the project."""
    mechanism: Mechanism | None = field(default=None, compare=False)
    """The preferred one."""
    warnings: tuple[str, ...] = field(default=(), compare=False)
    """Why it has no origin, why picks are left out, and why its results may not be trusted."""


@dataclass(frozen=True)
class Station:
    """None is not known; given to `Project.update_stations`, it leaves that value as it is."""

    code: str
    _: KW_ONLY
    network: str = ""
    latitude: float | None = None
    longitude: float | None = None
    elevation_m: float | None = None
    """Negative on the seafloor."""
    p_delay_s: float | None = None
    """Positive where arrivals come late."""
    s_delay_s: float | None = None
    drift_s_per_day: float | None = None
    """Positive for a clock that gains. It includes what the clock's sync points say."""
    drift_start: datetime | None = None
    sediment_km: float | None = None
    sediment_vp: float | None = None
    sediment_vs: float | None = None
    ml_correction: float | None = None


@dataclass(frozen=True)
class Layer:
    """Velocities in km/s at its top, and their growth with depth in 1/s."""

    top_km: float
    vp: float
    vs: float | None = None
    _: KW_ONLY
    vp_gradient: float = 0.0
    vs_gradient: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Model:
    name: str
    layers: Sequence[Layer]
    """From the top down. A first one with Vs 0 is water."""
    vp_vs: float | None = None
    """If given, every Vs in rock is Vp over this."""
    hangs_from_seafloor: bool = False
    """Whether depths count from the seafloor, and not from sea level."""
    seafloor_km: float | None = None
    """The depth that it hangs from. None takes the median depth of the seafloor stations."""
    draped: bool | None = None
    """Whether it follows the bathymetry. None: if it has water on top or hangs from the seafloor."""
    flat_earth: bool = False
    has_structure: bool = False
    """Whether the project has 3-D structure on top of these layers."""


@dataclass(frozen=True, kw_only=True)
class Report:
    """What a long run has to say. The wording, and the tables' titles and headings, may change between releases."""

    summary: str
    warnings: tuple[str, ...] = ()
    tables: Mapping[str, list[dict[str, Any]]] = field(default_factory=dict)
    """Rows by title, ready for `pandas.DataFrame`."""


@dataclass(frozen=True, kw_only=True)
class Plugin:
    kind: str
    """`reader`, `writer`, `picker` or `command`."""
    name: str
    package: str
    """The one that provides it, with its version."""
    problem: str = ""
    """Why it cannot be used. Empty if it can."""
