"""How a catalog's preferred results were really made, counted event by event."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from obspick.domain.errors import Progress
from obspick.domain.preference import Origins
from obspick.domain.settings import LocationSettings, MagnitudeSettings, MechanismSettings, Settings
from obspick.domain.solution import SolvedEvent, author_of, is_own_author
from obspick.seismicity.limits import kind_of_origin
from obspick.workbench.bench import Workbench
from obspick.workbench.catalog.fits import each_event


@dataclass
class Census:
    events: int = 0
    picks: int = 0
    automatic_picks: int = 0
    switched_off_picks: int = 0
    repeats: int = 0
    """Events that match a template."""
    at_templates: int = 0
    """Of those, the ones that are put at its place."""
    locators: Counter[LocationSettings] = field(default_factory=Counter)
    """The settings of obspick's absolute origins, where those are preferred."""
    own_models: Counter[str] = field(default_factory=Counter)
    kept_origins: int = 0
    """Preferred, though found in an earlier state of the project."""
    other_origins: Counter[str] = field(default_factory=Counter)
    """By author: those that are imported, or come from teleseismic records."""
    located_again: int = 0
    """Of those, the ones that obspick has an absolute origin for too."""
    relative_origins: Counter[str] = field(default_factory=Counter)
    own_magnitudes: Counter[tuple[str, MagnitudeSettings]] = field(default_factory=Counter)
    """By type."""
    other_magnitudes: Counter[str] = field(default_factory=Counter)
    searched_mechanisms: Counter[MechanismSettings] = field(default_factory=Counter)
    mechanisms_with_ratios: int = 0
    other_mechanisms: Counter[str] = field(default_factory=Counter)
    warnings: dict[str, list[str]] = field(default_factory=dict)
    """The events that carry each."""

    def count(self, solved: SolvedEvent, of_project: Settings) -> None:
        picks = [pick for pick in solved.event.picks if not pick.pending]
        self.events += 1
        self.repeats += solved.event.repeat is not None
        self.picks += len(picks)
        self.automatic_picks += sum(pick.automatic for pick in picks)
        self.switched_off_picks += sum(pick.switched_off for pick in picks)
        settings = solved.solution.settings or of_project
        self._count_origin(solved)
        self._count_magnitude(solved, settings.magnitude)
        self._count_mechanism(solved, settings.mechanism)
        for warning in solved.warnings:
            self.warnings.setdefault(warning, []).append(solved.event.name)

    def _count_origin(self, solved: SolvedEvent) -> None:
        origin, author, absolute = solved.origin, solved.origin_author, solved.solution.origin
        if origin is None:
            return
        if kind_of_origin(author) is Origins.TEMPLATE:
            self.at_templates += 1
        elif kind_of_origin(author) is Origins.RELATIVE:
            self.relative_origins[author] += 1
        elif origin.settings and is_own_author(author):
            self.locators[origin.settings] += 1
            self.kept_origins += origin is not absolute
            if model := solved.event.locating.model:
                self.own_models[model.name] += 1
        else:
            self.other_origins[author] += 1
            self.located_again += absolute is not None

    def _count_magnitude(self, solved: SolvedEvent, settings: MagnitudeSettings) -> None:
        for entry in solved.magnitude_entries[:1]:
            magnitude = entry.value
            if entry.is_own and magnitude.stations:
                self.own_magnitudes[magnitude.type, settings] += 1
            else:
                self.other_magnitudes[f"{magnitude.type} by {author_of(entry)}"] += 1

    def _count_mechanism(self, solved: SolvedEvent, settings: MechanismSettings) -> None:
        for entry in solved.mechanism_entries[:1]:
            if entry.value is solved.solution.mechanism:
                self.searched_mechanisms[settings] += 1
                self.mechanisms_with_ratios += entry.value.n_ratios > 0
            else:
                self.other_mechanisms[author_of(entry)] += 1


def census_of(bench: Workbench, names: Sequence[str], progress: Progress) -> Census:
    census = Census()
    for solved in each_event(bench, names, progress, "Reading how each event was solved"):
        census.count(solved, bench.context.settings)
    return census
