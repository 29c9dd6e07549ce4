"""Groups of events that are relocated together, and the result. Events are referred to by their ids."""

from enum import StrEnum

from obspick.domain.origin import Origin
from obspick.domain.settings import Settings
from obspick.domain.value import Basis, Value


class RelativeMethod(StrEnum):
    HYPOCENTROID = "hypocentroid"
    DOUBLE_DIFFERENCE = "double-difference"


DEFAULT_METHOD = RelativeMethod.DOUBLE_DIFFERENCE
WHOLE_CATALOG = "all events"
"""The name of the swarm that relocating the whole catalog makes."""
RESIDUAL_EDGES_S = tuple(10 ** (step / 4) for step in range(-20, 5))
"""Of a `Misfit`'s histograms: 10 µs to 10 s. The end bins take what lies beyond."""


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


class Ties(Value, frozen=True):
    """What holds an event in its cluster."""

    cluster: int = 0
    """Counting from the largest. Nothing ties one cluster to another."""
    neighbours: int = 0
    """The events that it shares a fitting differential time with."""
    delays: int = 0
    rejected: int = 0
    """Of those differential times."""
    correlated_slots: int = 0
    """The stations and phases at which most of its correlated ones fit."""
    closest: tuple[str, ...] = ()
    """The few neighbours that it shares most with."""
    doubt: str = ""
    """Why it is unresolved, or else why it is weakly tied."""
    resampled_km: float | None = None
    start_error_km: float | None = None
    """The errors that it was judged by, 1σ along the longest axis: its own, and that of its starting origin."""


class SlotMisfit(Value, frozen=True):
    station: str
    phase: str
    count: int
    rejected: int
    rms_s: float | None
    """Of those that fit."""


class Misfit(Value, frozen=True):
    """Of all the differential times of one kind. Nothing in it is weighted."""

    is_correlated: bool
    count: int
    rejected: int
    rms_s: float | None
    """Of those that fit."""
    rms_of_all_s: tuple[float, float]
    """Before and after, as are the next two."""
    median_s: tuple[float, float]
    histograms: tuple[tuple[int, ...], tuple[int, ...]]
    """Of the absolute residuals."""
    slots: tuple[SlotMisfit, ...]


class RelativeOrigin(Value, frozen=True):
    event: str
    origin: Origin
    """Its covariance is relative to the centre of its cluster."""
    basis: Basis
    """The picks and records of its own event."""
    adjusted: tuple[tuple[str, str, int], ...] = ()
    """Station, phase and time of each adjusted pick."""
    ties: Ties = Ties()


class Relocation(Value, frozen=True):
    method: RelativeMethod
    made_ns: int
    origins: tuple[RelativeOrigin, ...]
    """The resolved ones."""
    left_out: tuple[tuple[str, str], ...]
    """The name that the event had, and the reason."""
    rms_s: float
    """That of the first of `misfits`."""
    centroid: Origin | None = None
    """Of the largest cluster, with its absolute errors."""
    point_source_chance: float | None = None
    """That events at one point would seem to be spread so widely."""
    stations: tuple[str, ...] = ()
    """The keys of those that its events were picked or recorded at."""
    basis: Basis = ()
    """What all its origins rest on."""
    unresolved: tuple[RelativeOrigin, ...] = ()
    """They are kept to be shown in Swarms, and never become an origin of their event."""
    misfits: tuple[Misfit, ...] = ()
    """Of correlations and then of picks, as far as it used them."""
    resamplings: int = 0
    settings: Settings | None = None
    """The project's, when it was made."""
    model: str = ""
    has_measured: bool = False
    has_imported: bool = False
    """Whether it used delays that obspick measured, and ones from a file."""
