"""Two edits of one value, made without knowing of each other, as one value that has both."""

from typing import Any, TypeVar, cast

from obspick.domain.comparing.sameness import are_rivals
from obspick.domain.errors import ObspickError
from obspick.domain.event import Event
from obspick.domain.network.station import Station, StationList
from obspick.domain.pick import Pick
from obspick.domain.settings import (
    DetectionSettings,
    LocationSettings,
    MagnitudeSettings,
    MechanismSettings,
    SearchSettings,
    Settings,
    SwarmSettings,
)
from obspick.domain.source.study import SourceSettings
from obspick.domain.swarm import Swarm
from obspick.domain.value import Value

T = TypeVar("T")
_SETTINGS = (Settings, LocationSettings, MagnitudeSettings, MechanismSettings, DetectionSettings, SwarmSettings)
_BY_FIELD = (Event, Pick, Station, Swarm, SourceSettings, SearchSettings, *_SETTINGS)
"""Their fields are independent. A model or an origin is one thing, and half of two would be neither."""


def combined(base: T, earlier: T, later: T) -> T:
    """Both were made from `base`. Where both changed the same thing, the `later` stands. None is a deletion."""
    if earlier in (base, later):
        return later
    if later == base:
        return earlier
    versions: tuple[Any, ...] = (base, earlier, later)
    if any(type(version) is not type(base) for version in versions):
        return later
    if isinstance(base, Event) and any(version.id != base.id for version in versions):
        return later
    if isinstance(base, _BY_FIELD):
        fields = {name: combined(*(getattr(each, name) for each in versions)) for name in base.__struct_fields__}
        return cast(T, base.replace(**fields))
    if isinstance(base, tuple) and all(isinstance(item, Value | str) for each in versions for item in each):
        return cast(T, _combined_lists(*versions))
    return later


def with_edit(shown: Event, edited: Event, current: Event, stations: StationList) -> Event:
    """The event as it now is, with the edit that an analyst made of it as it was `shown`.

    If another program has meanwhile picked the same arrival, that pick is kept beside the analyst's, switched off.
    """
    if current == shown:
        return edited
    if current.id != shown.id:
        raise ObspickError(f"Event {shown.name} has been deleted by another program, so the edit was not made.")
    event = combined(shown, current, edited)
    touched = [p for p in edited.picks if p != shown.pick(p.id) and not p.switched_off]
    for pick in current.picks:
        is_theirs = shown.pick(pick.id) is None and edited.pick(pick.id) is None
        if is_theirs and any(are_rivals(pick, own, stations) for own in touched):
            event = event.with_pick(pick.replace(excluded=True))
    return event


def _combined_lists(*versions: tuple) -> tuple:
    base, earlier, later = ({_key(item): item for item in version} for version in versions)
    items = (combined(base.get(key), earlier.get(key), later.get(key)) for key in earlier | later)
    return tuple(item for item in items if item is not None)


def _key(item: object) -> object:
    if isinstance(item, Pick):
        return item.id
    return item.key if isinstance(item, Station) else item
