"""Solutions that are kept beside an event's current one: by name, or because they came with a merged event."""

from collections.abc import Collection
from itertools import count

from obspick.domain.errors import ObspickError
from obspick.domain.event import Event
from obspick.domain.source.study import INVERTED, SourceStudy
from obspick.domain.wording import listed

CURRENT = "current"
_LONGEST_NAME = 40


def unused_name(name: str, taken: Collection[str]) -> str:
    numbered = (name if number == 1 else f"{name} {number}" for number in count(1))
    return next(each for each in numbered if each not in taken)


def kept_solutions(event: Event) -> dict[str, SourceStudy]:
    """By name. A merge may bring some that have none, or two of one name."""
    kept: dict[str, SourceStudy] = {}
    for study in event.other_studies:
        kept[unused_name(study.name or "merged", kept)] = study
    return kept


def is_same_solution(one: SourceStudy, other: SourceStudy) -> bool:
    return one.model == other.model and one.settings.digest == other.settings.digest


def _named(event: Event, name: str) -> SourceStudy:
    kept = kept_solutions(event)
    if name not in kept:
        raise ObspickError(f"Event {event.name} has no kept solution called {name}; it has {listed(kept) or 'none'}.")
    return kept[name]


def checked_name(event: Event, name: str) -> str:
    """For a solution that is about to be kept."""
    name = " ".join(name.split())
    if not 0 < len(name) <= _LONGEST_NAME or name == CURRENT:
        raise ObspickError(f"A solution needs a name of 1 to {_LONGEST_NAME} characters, other than '{CURRENT}'.")
    if name in kept_solutions(event):
        raise ObspickError(f"Event {event.name} already has a solution called {name}. Delete it, or take another name.")
    return name


def keeping(event: Event, name: str) -> Event:
    """With a copy of its current solution under this name."""
    if event.source_study is None or event.source_study.model is None:
        raise ObspickError(f"Event {event.name} has no solution to keep. Invert it, or set one with the sliders.")
    copy = event.source_study.replace(name=checked_name(event, name))
    return event.replace(other_studies=(*event.other_studies, copy))


def _with_current_safe(event: Event) -> Event:
    """Its current solution is kept, unless it is already."""
    study = event.source_study
    if study is None or study.model is None or any(is_same_solution(study, each) for each in event.other_studies):
        return event
    return keeping(event, unused_name("inversion" if study.author == INVERTED else "by hand", kept_solutions(event)))


def with_study(event: Event, study: SourceStudy) -> Event:
    """An inversion is kept when a model that was set by hand takes its place."""
    old = event.source_study
    if old and old.author == INVERTED and study.author != INVERTED:
        event = _with_current_safe(event)
    if old and study.model and study.author != INVERTED:
        study = study.replace(set_from=old.inversion)
    return event.replace(source_study=study)


def using(event: Event, name: str) -> Event:
    """A kept solution becomes the current one, with its settings. The plate and the fault plane are the event's."""
    study = _named(event, name).replace(name="")
    if event.source_study:
        study = study.replace(settings=study.settings.with_surroundings_of(event.source_study.settings))
    return _with_current_safe(event).replace(source_study=study)


def without(event: Event, name: str) -> Event:
    _named(event, name)
    others = (study for each, study in kept_solutions(event).items() if each != name)
    return event.replace(other_studies=tuple(others))
