"""Events, as they were entered or imported."""

import uuid
from collections.abc import Callable, Iterable
from enum import StrEnum

from obspick.domain.location_choices import LocationChoices
from obspick.domain.magnitude import Amplitude, Magnitude, SpectralFit
from obspick.domain.mechanism import AmplitudeRatio, FirstMotion, Mechanism
from obspick.domain.merging.conflict import Conflict
from obspick.domain.origin import Origin
from obspick.domain.pick import Pick
from obspick.domain.preference import OWN, STUDY, Choice, Result, with_choice
from obspick.domain.repeat import Repeat
from obspick.domain.source.study import SourceStudy
from obspick.domain.source.surface import SurfaceStudy
from obspick.domain.time import to_ns
from obspick.domain.value import Basis, Value, digest_of


class Status(StrEnum):
    OPEN = "open"
    REVIEWED = "reviewed"
    REJECTED = "rejected"


UNDATED = 0
"""The time of an event that a file only names, until another file dates it."""
EVENT_TYPES = ("earthquake", "shot", "T phase", "whale", "noise", "other")


def new_event_id() -> str:
    return uuid.uuid4().hex


class Event(Value, frozen=True):
    name: str
    """Unique in a project, but free again once the event is deleted. Readers leave it empty where the file has none."""
    time_ns: int
    """Roughly when it happened: where its records open before it has picks."""
    picks: tuple[Pick, ...] = ()
    status: Status = Status.OPEN
    type: str = "earthquake"
    comment: str = ""
    imported_origins: tuple[Origin, ...] = ()
    """Those that are stored and not computed again: other people's, and one from teleseismic P."""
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
    imported_magnitudes: tuple[Magnitude, ...] = ()
    first_motions: tuple[FirstMotion, ...] = ()
    ratios: tuple[AmplitudeRatio, ...] = ()
    """Imported ones."""
    chosen_mechanism: Mechanism | None = None
    """Set by hand or from a composite."""
    imported_mechanisms: tuple[Mechanism, ...] = ()
    source_study: SourceStudy | None = None
    other_studies: tuple[SourceStudy, ...] = ()
    """Those that were kept by name, and those of events that were merged into it."""
    id: str = ""
    """Never reused, and the same in every copy of the project. Whatever refers to an event for long does so by this."""
    choices: tuple[Choice, ...] = ()
    locating: LocationChoices = LocationChoices()
    kept_origins: tuple[Origin, ...] = ()
    """Absolute origins as they once were, for comparing with what is tried afterwards."""
    left_out_magnitudes: tuple[tuple[str, str], ...] = ()
    """Station key and type, for each station magnitude that the analyst has left out."""
    found_by: str = ""
    """The scan or template search that made it, in words."""
    repeat: Repeat | None = None
    """How it matches the template that a search found it to be most like."""
    surface_study: SurfaceStudy = SurfaceStudy()
    assigned_to: str = ""
    """The analyst who is to pick it. Several are parted by commas."""
    conflicts: tuple[Conflict, ...] = ()
    """What merged copies disagree on. The store works them out, whatever an edit puts here."""

    @property
    def digest(self) -> str:
        """Changes with the readings that a solution is computed from."""
        unlabelled = self.replace(name="", id="", status=Status.OPEN, type="", comment="", quakeml=b"", found_by="")
        undecided = unlabelled.replace(
            choices=(), chosen_mechanism=None, other_studies=(), surface_study=SurfaceStudy(), assigned_to=""
        )
        study = self.source_study and SourceStudy()
        return digest_of(undecided.replace(conflicts=(), window_ns=None, waveform_names=(), source_study=study))

    @property
    def surface_inputs(self) -> Basis:
        """What a surface-wave moment takes from the event itself."""
        study = self.source_study or SourceStudy()
        settings = study.settings
        return (
            ("source", digest_of((study.model, study.errors, study.uncertainty_deg, study.set_from))),
            ("settings", digest_of((settings.structure, settings.units))),
            ("gains", digest_of(settings.gains)),
            ("windows", digest_of(self.surface_study.choices)),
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

    def choosing(self, result: Result, key: str, later_than: Iterable[Choice] = ()) -> "Event":
        return self.replace(choices=with_choice(self.choices, result, key, later_than))

    def edited_from(self, before: "Event") -> "Event":
        """Preferring obspick's results wherever the analyst has changed what they rest on."""
        event = self
        for result, readings_of in _READINGS.items():
            if readings_of(self) != readings_of(before):
                event = event.choosing(result, OWN)
        model = self.source_study and self.source_study.model
        if model and model != (before.source_study and before.source_study.model):
            event = event.choosing(Result.MAGNITUDE, STUDY).choosing(Result.MECHANISM, STUDY)
        if self.chosen_mechanism != before.chosen_mechanism:
            event = event.choosing(Result.MECHANISM, self.chosen_mechanism.key if self.chosen_mechanism else OWN)
        return event


def arrival_readings(event: Event) -> list[tuple]:
    """All that a locator takes from its picks."""
    used = (pick for pick in event.picks if not pick.switched_off)
    return sorted((p.network, p.station, p.phase, p.time_ns, str(p.quality), p.uncertainty_s or 0) for p in used)


def _magnitude_readings(event: Event) -> tuple:
    # By where the codas end, since moving P changes a duration without anybody having timed it.
    coda_ends_ns = {(p.station, p.time_ns + to_ns(p.duration_s)) for p in event.picks if p.duration_s}
    return coda_ends_ns, event.amplitudes, event.spectral_fits, event.left_out_magnitudes


def _first_motions(event: Event) -> set[tuple]:
    return {(pick.station, pick.polarity) for pick in event.picks if pick.polarity and not pick.pending}


_READINGS: dict[Result, Callable[[Event], object]] = {
    Result.ORIGIN: lambda event: (arrival_readings(event), event.locating),
    Result.MAGNITUDE: _magnitude_readings,
    Result.MECHANISM: _first_motions,
}
