"""A filter that is chosen at a station, and then picked with, comes back whenever that station does."""

from contextlib import suppress

import msgspec

from obspick.domain.network.channel import Role
from obspick.domain.settings import Filter
from obspick.domain.value import to_json
from obspick.project.store import Store
from obspick.workbench.solution.processing import OwnFilter, Processing, phase_read_on

_BOOKMARK = "station filters"


class FilterMemory:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._remembered: tuple[OwnFilter, ...] = ()
        with suppress(msgspec.MsgspecError):  # There is none yet.
            self._remembered = msgspec.json.decode(store.bookmark(_BOOKMARK), type=tuple[OwnFilter, ...])
        self._trying_at = ""
        """The station at which a filter has just been chosen. Its own ones give way meanwhile."""

    @property
    def in_force(self) -> tuple[OwnFilter, ...]:
        return tuple(own for own in self._remembered if own[0] != self._trying_at)

    def try_at(self, station: str) -> None:
        self._trying_at = station

    def leave_for(self, station: str) -> None:
        if station != self._trying_at:
            self._trying_at = ""

    def note_pick(self, station: str, role: Role, processing: Processing) -> None:
        if station == self._trying_at and not processing.is_simulated:
            self._remember(station, role, processing.filter)

    def forget_all(self) -> None:
        self._remembered = ()
        self._store.set_bookmark(_BOOKMARK, "")

    def _remember(self, station: str, role: Role, chosen: Filter) -> None:
        new = (station, phase_read_on(role), chosen)
        if new not in self._remembered:
            self._remembered = (*(own for own in self._remembered if own[:2] != new[:2]), new)
            self._store.set_bookmark(_BOOKMARK, to_json(self._remembered).decode())
