"""What obspick computes for an event, and the event together with all its results."""

from collections.abc import Callable, Iterable
from enum import StrEnum
from typing import Any, TypeVar

import msgspec

from obspick.domain.event import Event
from obspick.domain.magnitude import ASSUMED, DURATION, MOMENT, Amplitude, Magnitude, SourceParameters
from obspick.domain.mechanism import Mechanism
from obspick.domain.origin import Arrival, Origin
from obspick.domain.pick import LIKELY, stray_warnings
from obspick.domain.preference import OWN, RELATIVE, STUDY, Choice, Entry, Result, ranked, with_choice
from obspick.domain.repeat import TEMPLATE
from obspick.domain.settings import Settings
from obspick.domain.source.study import INVERTED, SourceStudy
from obspick.domain.source.surface import SurfaceMoment
from obspick.domain.swarm import RelativeMethod
from obspick.domain.value import Value, digest_of
from obspick.domain.wording import listed

EPICENTRE = "epicentre"
SURFACE = "surface waves"
CONVERTED = "converted"
"""In place of a context digest that a new format has changed, until the event is next solved."""
_IMPORTED = " (imported)"
_OUTDATED = {
    RELATIVE: "The relative origin is outdated, and set aside (changed since: {}). Relocate again.",
    STUDY: "The source study is outdated (changed since: {}). Invert again.",
    SURFACE: "The surface-wave moment is outdated, and set aside (changed since: {}). Measure it again.",
    EPICENTRE: "The origin from teleseismic P is outdated (changed since: {}). Relocate again.",
}
_MOST_DISAGREEMENT = 1.0
"""Between an event's magnitudes of different types."""
_NO_BETTER_THAN_ASSUMED = (DURATION, "M", "")
"""One of these types may be that very Md, back from an export."""
_ENOUGH_STATIONS = 3
"""A magnitude from fewer is from those that happen to clear the noise, and in an event that only a template found,
comes after the relative one."""
R = TypeVar("R", Magnitude, Mechanism)


class Part(StrEnum):
    RECORDS = "records"
    """Magnitudes measured on the waveforms."""
    MECHANISM = "mechanism"


class Solution(Value, frozen=True):
    """What obspick computed for an event. It can always be computed again, so it is not part of undo."""

    origin: Origin | None = None
    """The absolute one, from the event's own picks. Magnitudes and mechanism are found at the preferred one."""
    missing: str = ""
    """Why there is no absolute origin, and what would give one."""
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
    """Of the stations, model and settings. One-off `settings` hold until it, or `event_digest`, changes."""
    stamp: str = ""
    """Of the context and the version of the method. The store wipes it when new records or a relocation come."""
    choices_digest: str = ""
    records_digest: str = ""
    """Of the waveform files, if any part was measured on them."""
    watched_ns: tuple[int, int] | None = None
    """A change of the records within these instrument times makes it stale."""
    relative: Origin | None = None
    """From the latest relocation, unless that is outdated."""
    relocated_ns: int = 0
    arrivals: tuple[Arrival, ...] = ()
    """How the picks fit an imported origin, where that is the preferred one."""
    outdated: tuple[tuple[str, str], ...] = ()
    """The key of each stored result that is no longer current, with each part of its basis that has changed."""
    next_events: tuple[tuple[tuple[str, int], ...], ...] = ()
    """For each event of the project that follows within its records: station keys, and when it begins there."""


class SolvedEvent(Value, frozen=True):
    """An event with its results. Every view and export takes the preferred ones from here."""

    event: Event
    solution: Solution = Solution()
    requests: tuple[Choice, ...] = ()
    """When obspick's results were last asked for. Like the solution, and unlike its choices, they are not undone."""

    @property
    def choices(self) -> tuple[Choice, ...]:
        solution = self.solution
        relocated = (Choice(Result.ORIGIN, RELATIVE, solution.relocated_ns),) if solution.relative else ()
        return (*self.event.choices, *self.requests, *relocated)

    def requesting(self, results: Iterable[Result], key: str = OWN) -> "SolvedEvent":
        requests = self.requests
        for result in results:
            requests = with_choice(requests, result, key, self.choices)
        return self.replace(requests=requests)

    @property
    def choices_digest(self) -> str:
        """Changes with what a solution takes from the event besides its readings."""
        event, study = self.event, self.event.source_study
        studied: object = study and (study.basis, study.settings.digest)
        if event.surface_study.basis:
            studied = studied, event.surface_study.basis, event.surface_inputs
        requests = sorted((request.result, request.key, request.time_ns) for request in self.requests)
        return digest_of((event.id, event.choices, requests, event.window_ns, studied))

    @property
    def has_own_solution(self) -> bool:
        """Whether the solution is of the event as it now is."""
        return self.solution.choices_digest == self.choices_digest and self.solution.event_digest == self.event.digest

    @property
    def origin_entries(self) -> list[Entry[Origin]]:
        """The preferred one first, as for magnitudes and mechanisms."""
        entries = [Entry(origin.key, origin, origin.author == INVERTED) for origin in self.event.imported_origins]
        repeat = self.event.repeat
        own = ((RELATIVE, self.solution.relative), (OWN, self.solution.origin), (TEMPLATE, repeat and repeat.origin))
        entries += [Entry(key, origin, True) for key, origin in own if origin]
        entries += [Entry(origin.key, origin, True) for origin in self.event.kept_origins]
        return ranked(entries, self.choices, Result.ORIGIN)

    @property
    def magnitude_entries(self) -> list[Entry[Magnitude]]:
        """Those that have a value."""
        measured = [magnitude for magnitude in self.solution.magnitudes if magnitude.value is not None]
        measured.sort(key=lambda m: (m.type != self.solution.preferred_magnitude, m.type == DURATION))
        entries = [Entry(magnitude.key, magnitude, False) for magnitude in self.event.imported_magnitudes]
        own = [Entry(f"{OWN} {m.type}", m.replace(author=f"{OWN} {m.author}".strip()), True) for m in measured]
        if relative := self.event.repeat and self.event.repeat.magnitude:
            is_measured = any(m.type == relative.type and m.count >= _ENOUGH_STATIONS for m in measured)
            is_first = self.event.found_by.startswith(TEMPLATE) and not is_measured
            own.insert(0 if is_first else len(own), Entry(TEMPLATE, relative, True))
        entries += own
        entries = self._with_studies([], entries, Result.MAGNITUDE, lambda study: study.magnitudes)
        own_md = f"{OWN} {DURATION}"
        is_md_first = entries and entries[0].key == own_md and entries[0].value.is_assumed
        if is_md_first and not any(choice.key == own_md for choice in self.choices):
            # An Md from a relation that nobody chose may be far out, so timing a coda must not put it first.
            entries.sort(key=lambda entry: entry.value.type in _NO_BETTER_THAN_ASSUMED)
        return entries

    @property
    def mechanism_entries(self) -> list[Entry[Mechanism]]:
        entries = [Entry(mechanism.key, mechanism, False) for mechanism in self.event.imported_mechanisms]
        entries += [Entry(f"{OWN} search", self.solution.mechanism, True)] if self.solution.mechanism else []
        chosen = self.event.chosen_mechanism
        by_hand = [Entry(chosen.key, chosen, True)] if chosen else []
        return self._with_studies(by_hand, entries, Result.MECHANISM, lambda study: study.mechanisms)

    def entries(self, result: Result) -> list[Entry[Any]]:
        if result is Result.ORIGIN:
            return self.origin_entries
        return self.magnitude_entries if result is Result.MAGNITUDE else self.mechanism_entries

    def _with_studies(
        self,
        first: list[Entry[R]],
        entries: list[Entry[R]],
        result: Result,
        results_of: Callable[[SourceStudy], list[R]],
    ) -> list[Entry[R]]:
        """Ranked. A study's result joins the `first`, unless it is outdated or that of a merged event."""
        last: list[Entry[R]] = []
        for value in results_of(self.event.source_study) if self.event.source_study else ():
            if self.is_study_outdated:
                last.append(Entry(STUDY, value.replace(author=f"{value.author}, outdated"), True))
            else:
                first.append(Entry(STUDY, value, True))
        merged = (study for study in self.event.other_studies if not study.name)  # A named one is only a trial.
        for value in (value for study in merged for value in results_of(study)):
            entries.append(Entry(value.key, value.replace(author="a merged event's study"), False))
        return ranked(first + entries, self.choices, result) + last

    @property
    def origins(self) -> list[Origin]:
        return [entry.value for entry in self.origin_entries]

    @property
    def origin(self) -> Origin | None:
        """The preferred one."""
        entries = self.origin_entries
        return entries[0].value if entries else None

    @property
    def origin_author(self) -> str:
        return next((author_of(entry) for entry in self.origin_entries), "")

    @property
    def arrivals(self) -> dict[str, Arrival]:
        """By pick id, how each fits the preferred origin."""
        origin = self.origin
        arrivals = self.solution.arrivals or (origin.arrivals if origin else ())
        return {arrival.pick_id: arrival for arrival in arrivals}

    @property
    def magnitudes(self) -> list[Magnitude]:
        return [entry.value for entry in self.magnitude_entries]

    @property
    def mechanisms(self) -> list[Mechanism]:
        return [entry.value for entry in self.mechanism_entries]

    @property
    def source_study(self) -> SourceStudy | None:
        """If it has a model."""
        return study if (study := self.event.source_study) and study.model and study.magnitudes else None

    @property
    def is_study_outdated(self) -> bool:
        return STUDY in dict(self.solution.outdated)

    def is_from_study(self, result: Result) -> bool:
        """Whether the preferred magnitude, or mechanism, is the source study's."""
        return self.source_study is not None and self.entries(result)[0].key == STUDY

    @property
    def preferred_study(self) -> SourceStudy | None:
        """The source study, unless another solution's mechanism or Mw is preferred.

        Its moment, centroid and errors may stand beside the preferred results only then.
        """
        if not self.is_from_study(Result.MECHANISM):
            return None
        is_other_moment = self.magnitudes[0].type.casefold().startswith(MOMENT.casefold())
        return None if is_other_moment and not self.is_from_study(Result.MAGNITUDE) else self.source_study

    @property
    def study_warnings(self) -> tuple[str, ...]:
        """While it gives the preferred magnitude or mechanism."""
        study = self.source_study
        return study.warnings if study and any(map(self.is_from_study, (Result.MAGNITUDE, Result.MECHANISM))) else ()

    @property
    def surface_moment(self) -> SurfaceMoment | None:
        """Unless it is outdated."""
        return None if SURFACE in dict(self.solution.outdated) else self.event.surface_study.moment

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the preferred origin, of the magnitudes and of the source study, and what is outdated."""
        origin = self.origin
        of_origin = (*self.pick_warnings, *(origin.warnings if origin else ()), *self.template_warnings)
        return *of_origin, *self.magnitude_warnings, *self.study_warnings, *self.outdated

    @property
    def pick_warnings(self) -> list[str]:
        used = [pick for pick in self.event.picks if not pick.switched_off]
        is_doubtful = (p.automatic and p.confidence is not None and p.confidence < LIKELY for p in used)
        noise = ["No pick is more likely right than wrong: this may be noise."] if used and all(is_doubtful) else []
        return [*stray_warnings(used, used), *noise]

    @property
    def template_warnings(self) -> list[str]:
        return self.event.repeat.warnings(self.origin) if self.event.repeat else []

    @property
    def magnitude_warnings(self) -> list[str]:
        return [*self.magnitude_conflicts, *self.magnitude_assumptions]

    @property
    def magnitude_conflicts(self) -> list[str]:
        """Where types that should agree do not. Small events' relative magnitudes are known to lie below the others."""
        entries = (entry for entry in self.magnitude_entries if entry.key != TEMPLATE)
        return _disagreement([entry.value for entry in entries if not entry.value.is_assumed])

    @property
    def magnitude_assumptions(self) -> list[str]:
        """Where an Md from a relation that nobody chose is the preferred magnitude, or is far from that."""
        magnitudes = self.magnitudes
        assumed = next((magnitude for magnitude in magnitudes if magnitude.is_assumed), None)
        if assumed is None:
            return []
        if assumed is magnitudes[0]:
            relation = assumed.author.removesuffix(ASSUMED).removeprefix(f"{OWN} ")
            return [f"Md assumes {relation}: choose or fit a relation.", *_disagreement(magnitudes[:2])]
        if _disagreement([magnitudes[0], assumed]):
            return [f"{_short(assumed)} is far from {_short(magnitudes[0])}: choose or fit a relation."]
        return []

    @property
    def outdated(self) -> list[str]:
        """A sentence for each stored result that is no longer current."""
        return [self.why_outdated(key) for key in dict(self.solution.outdated)]

    def why_outdated(self, key: str) -> str:
        """Empty if that result is current."""
        parts = [part for other, part in self.solution.outdated if other == key]
        return _OUTDATED[key].format(listed(parts)) if parts else ""

    @property
    def time_ns(self) -> int:
        origin = self.origin
        return origin.time_ns if origin else self.event.first_pick_ns


def _short(magnitude: Magnitude) -> str:
    return f"{magnitude.type} {magnitude.value:z.1f}".replace("-", "−")


def _disagreement(magnitudes: list[Magnitude]) -> list[str]:
    """Each type counts by its first, which is the one preferred among them."""
    by_type = {m.type.casefold(): (m.value, m) for m in reversed(magnitudes) if m.value is not None}
    in_order = sorted(by_type.values(), key=lambda pair: pair[0])
    if not in_order or in_order[-1][0] - in_order[0][0] <= _MOST_DISAGREEMENT:
        return []
    return [f"{_short(in_order[0][1])} and {_short(in_order[-1][1])} differ by more than {_MOST_DISAGREEMENT:g}."]


def author_of(entry: Entry[Any]) -> str:
    """Whose it is. What obspick made in another project is told apart from this one's."""
    author: str = entry.value.author
    if not author:
        return "an unnamed author"
    return author + _IMPORTED if author.startswith(OWN) and not entry.is_own else author


def is_own_author(author: str) -> bool:
    """Of what `author_of` gives. Where there is no result, nothing is someone else's."""
    return not author or (author.startswith(OWN) and not author.endswith(_IMPORTED))


def is_relative_author(author: str) -> bool:
    return is_own_author(author) and any(method in author for method in RelativeMethod)
