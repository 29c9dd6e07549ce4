"""Groups of events that are relocated together, and the result. Events are referred to by their ids."""

from enum import StrEnum

from obspick.domain.origin import Origin
from obspick.domain.value import Basis, Value


class RelativeMethod(StrEnum):
    HYPOCENTROID = "hypocentroid"
    DOUBLE_DIFFERENCE = "double-difference"


class TraceEdit(Value, frozen=True):
    """The analyst's word on one trace of an alignment."""

    event: str
    station: str
    phase: str
    time_ns: int | None
    """Where it lines up with the others. None rejects it."""
    flipped: bool = False


class Swarm(Value, frozen=True):
    name: str
    events: tuple[str, ...]
    edits: tuple[TraceEdit, ...] = ()


class RelativeOrigin(Value, frozen=True):
    event: str
    origin: Origin
    """Its covariance is relative to the centre of its cluster."""
    basis: Basis
    """The picks and records of its own event."""
    adjusted: tuple[tuple[str, str, int], ...] = ()
    """Station, phase and time of each adjusted pick."""


class Relocation(Value, frozen=True):
    method: RelativeMethod
    made_ns: int
    origins: tuple[RelativeOrigin, ...]
    left_out: tuple[tuple[str, str], ...]
    """The name that the event had, and the reason."""
    rms_s: float
    centroid: Origin | None = None
    """Of the largest cluster, with its absolute errors."""
    point_source_chance: float | None = None
    """That events at one point would seem to be spread so widely."""
    stations: tuple[str, ...] = ()
    """The keys of those that its events were picked or recorded at."""
    basis: Basis = ()
    """What all its origins rest on."""
