"""A problem that a check has found, with the ways to put it right."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from obspick.domain.errors import Problem
from obspick.domain.event import Event
from obspick.domain.network.station import Station, StationList
from obspick.domain.value import digest_of
from obspick.project.items import EVENT, Writes
from obspick.workbench.bench import Workbench
from obspick.workbench.edits.stations import station_writes

_SHORT_KEY = 6


@dataclass(frozen=True)
class Fix:
    name: str
    """What `obspick check --fix` calls it."""
    label: str
    writes: Callable[[Workbench], Writes]


@dataclass(frozen=True)
class Doubt:
    kind: str
    """Empty for a problem that comes from elsewhere, such as an import."""
    problem: Problem
    fixes: tuple[Fix, ...] = ()

    @property
    def key(self) -> str:
        """It changes with the facts, so that a dismissal covers only what the user saw."""
        return digest_of(self.problem)

    @property
    def name(self) -> str:
        return self.kind or self.key[:_SHORT_KEY]

    @property
    def with_advice(self) -> Problem:
        """For where there is no button."""
        if not self.fixes:
            return self.problem
        ways = " ".join(f"{fix.label}: `obspick check PROJECT --fix {fix.name}`." for fix in self.fixes)
        return self.problem.replace(message=f"{self.problem.message} {ways}")


def doubt(kind: str, message: str, *fixes: Fix, subject: str = "") -> Doubt:
    return Doubt(kind, Problem(message, subject), fixes)


def station_fix(name: str, label: str, changed: Iterable[Station], removed: Iterable[str] = ()) -> Fix:
    """These stations take the place of those that have their keys."""
    by_key, gone = {station.key: station for station in changed}, set(removed)

    def writes(bench: Workbench) -> Writes:
        kept = (by_key.get(station.key, station) for station in bench.context.stations if station.key not in gone)
        return station_writes(bench, StationList(kept))

    return Fix(name, label, writes)


def event_fix(name: str, label: str, names: Iterable[str], change: Callable[[Event], Event]) -> Fix:
    names = tuple(names)

    def writes(bench: Workbench) -> Writes:
        events = (bench.solved(each).event for each in names)
        return {(EVENT, event.name): change(event).edited_from(event) for event in events}

    return Fix(name, label, writes)
