"""Events: what was entered or imported, and what obspick computes from it."""

from enum import StrEnum

import msgspec

from obspick.domain.magnitude import Amplitude, Magnitude, SourceParameters, SpectralFit
from obspick.domain.mechanism import AmplitudeRatio, FirstMotion, Mechanism
from obspick.domain.origin import Origin
from obspick.domain.pick import Pick
from obspick.domain.settings import Settings
from obspick.domain.source_study import SourceStudy
from obspick.domain.value import Value, digest_of


class Status(StrEnum):
    OPEN = "open"
    REVIEWED = "reviewed"
    REJECTED = "rejected"


UNDATED = 0
"""The time of an event that a file only names, until another file dates it."""
EVENT_TYPES = ("earthquake", "shot", "T phase", "whale", "noise", "other")


class Event(Value, frozen=True):
    name: str
    """Unique in a project. Readers leave it empty where the file has none, and the import numbers it."""
    time_ns: int
    """Roughly when it happened: where its records open before it has picks."""
    picks: tuple[Pick, ...] = ()
    status: Status = Status.OPEN
    type: str = "earthquake"
    comment: str = ""
    imported_origins: tuple[Origin, ...] = ()
    """Other people's solutions, the preferred one first."""
    window_ns: tuple[int, int] | None = None
    """The span of its own waveform files, if it came with any."""
    waveform_names: tuple[str, ...] = ()
    """Of its own waveform files, as Nordic files link to them."""
    quakeml: bytes = b""
    """The element that it was read from, compressed, for all that obspick does not model."""
    amplitudes: tuple[Amplitude, ...] = ()
    """Picked or imported. A station without one is measured automatically."""
    spectral_fits: tuple[SpectralFit, ...] = ()
    """Those that were adjusted or switched off by hand."""
    preferred_magnitude: str = ""
    """A type, or empty for the project's choice."""
    imported_magnitudes: tuple[Magnitude, ...] = ()
    first_motions: tuple[FirstMotion, ...] = ()
    ratios: tuple[AmplitudeRatio, ...] = ()
    """Imported ones."""
    chosen_mechanism: Mechanism | None = None
    """Set by hand or from a composite. It outranks the computed one."""
    imported_mechanisms: tuple[Mechanism, ...] = ()
    source_study: SourceStudy | None = None

    @property
    def digest(self) -> str:
        """Changes with whatever a solution may depend on."""
        bare = self.replace(name="", status=Status.OPEN, type="", comment="", chosen_mechanism=None)
        return digest_of(
            bare.replace(
                window_ns=None, waveform_names=(), quakeml=b"", source_study=self.source_study and SourceStudy()
            )
        )

    @property
    def first_pick_ns(self) -> int:
        return min((pick.time_ns for pick in self.picks), default=self.time_ns)

    def pick(self, pick_id: str | None) -> Pick | None:
        return next((pick for pick in self.picks if pick.id == pick_id), None)

    def with_pick(self, pick: Pick) -> "Event":
        """With this pick added, or put in the place of the one that has its id."""
        if self.pick(pick.id):
            return self.replace(picks=tuple(pick if old.id == pick.id else old for old in self.picks))
        return self.replace(picks=(*self.picks, pick))

    def without_pick(self, pick_id: str) -> "Event":
        return self.replace(picks=tuple(pick for pick in self.picks if pick.id != pick_id))


class Part(StrEnum):
    RECORDS = "records"
    """Magnitudes measured on the waveforms."""
    MECHANISM = "mechanism"


class Solution(Value, frozen=True):
    """What obspick computed for an event. It can always be computed again, so it is not part of undo."""

    origin: Origin | None = None
    missing: str = ""
    """Why there is no origin, and what would give one."""
    left_out: tuple[tuple[str, str], ...] = ()
    """Pick id and reason, for each pick that is switched on and yet could not be used."""
    magnitudes: tuple[Magnitude, ...] = ()
    """Without the `RECORDS` part, only those that need no waveforms."""
    preferred_magnitude: str = ""
    amplitudes: tuple[Amplitude, ...] = ()
    """Those measured automatically."""
    source_parameters: SourceParameters | None = msgspec.field(default=None, name="source_size")
    mechanism: Mechanism | None = None
    parts: frozenset[Part] = frozenset()
    """The slower computations that are in it."""
    settings: Settings | None = None
    """What it was computed with, where that was not the project's settings."""
    event_digest: str = ""
    context_digest: str = ""
    """Of the stations, model and settings. With `event_digest` it tells when the solution is stale."""


class SolvedEvent(Value, frozen=True):
    """An event with its results, as exports and plots take it."""

    event: Event
    solution: Solution = Solution()

    @property
    def origin(self) -> Origin | None:
        """obspick's own origin, or else the preferred imported one."""
        return self.solution.origin or next(iter(self.event.imported_origins), None)

    @property
    def magnitudes(self) -> list[Magnitude]:
        """Those that have a value, the preferred one first, and obspick's before imported ones."""
        wanted = self.event.preferred_magnitude or self.solution.preferred_magnitude
        own = sorted((m for m in self.solution.magnitudes if m.value is not None), key=lambda m: m.type != wanted)
        every = [
            *(study.magnitudes if (study := self.event.source_study) else ()),
            *own,
            *self.event.imported_magnitudes,
        ]
        return sorted(every, key=lambda magnitude: magnitude.type != self.event.preferred_magnitude)

    @property
    def source_study(self) -> SourceStudy | None:
        """If it has a model."""
        return study if (study := self.event.source_study) and study.model and study.magnitudes else None

    @property
    def mechanisms(self) -> list[Mechanism]:
        """The preferred one first."""
        study = self.event.source_study
        own = (self.event.chosen_mechanism, *(study.mechanisms if study else ()), self.solution.mechanism)
        return [*filter(None, own), *self.event.imported_mechanisms]

    @property
    def time_ns(self) -> int:
        origin = self.origin
        return origin.time_ns if origin else self.event.first_pick_ns
