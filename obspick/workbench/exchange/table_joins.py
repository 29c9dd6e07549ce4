"""Joining tables that refer to each other: picks to a catalog by a second id, and travel times to their origins."""

from collections import defaultdict
from collections.abc import Iterator

from obspick.domain.comparing.sameness import is_same_event
from obspick.domain.contents import Contents
from obspick.domain.errors import Problem
from obspick.domain.event import Event
from obspick.domain.network.station import StationList
from obspick.domain.pick import Pick
from obspick.domain.wording import counted, listed
from obspick.formats.common.codes import pick_id
from obspick.formats.tables.event_names import SHOT_TYPE, shot_name
from obspick.project.items import EVENT, OTHER_NAME, Writes
from obspick.workbench.bench import Workbench

_TRAVEL_TIMES = "travel times"


def with_tables_joined(bench: Workbench, contents: Contents, stations: StationList) -> tuple[Contents, Writes]:
    """Events that are one have one name, and all picks have their times. The writes serve later imports."""
    if not (contents.events or contents.travel_times):
        return contents, {}
    names_by_other = dict(bench.store.items(OTHER_NAME)) | {other: name for name, other in contents.other_names}
    if not (names_by_other or contents.travel_times):
        return contents, {}
    known = _Known(bench, contents, stations)
    others_by_name = dict(contents.other_names)
    events = tuple(known.renamed(event, names_by_other, others_by_name) for event in contents.events)
    contents = contents.replace(events=events)
    writes: Writes = {(OTHER_NAME, other): name for name, other in contents.other_names}
    return _with_travel_times(contents, _Known(bench, contents, stations), names_by_other), writes


class _Known:
    """The events of the import and of the project."""

    def __init__(self, bench: Workbench, contents: Contents, stations: StationList) -> None:
        self._bench, self._stations = bench, stations
        self._imported: dict[str, list[Event]] = defaultdict(list)
        for event in contents.events:
            self._imported[event.name].append(event)

    def _stored(self, name: str) -> list[Event]:
        event = self._bench.summary(name) and self._bench.store.get(EVENT, name)
        return [event] if event else []

    def named(self, name: str) -> list[Event]:
        return [*self._imported.get(name, ()), *self._stored(name)] if name else []

    def renamed(self, event: Event, names_by_other: dict[str, str], others_by_name: dict[str, str]) -> Event:
        """Picks take the catalog's name, unless the project already has them under the other."""

        def has_twin(others: list[Event]) -> bool:
            others = [other for other in others if other is not event]
            return any(is_same_event(other, event, self._stations, namesakes=True) for other in others)

        if has_twin(self._stored(event.name)):
            return event
        if not event.picks and has_twin(self._stored(other := others_by_name.get(event.name, ""))):
            return event.replace(name=other)
        name = names_by_other.get(event.name, "")
        if event.picks and name and not has_twin([e for e in self.named(event.name) if e.imported_origins]):
            return event.replace(name=name) if has_twin(self.named(name)) else event
        return event


def _with_travel_times(contents: Contents, known: _Known, names_by_other: dict[str, str]) -> Contents:
    by_name: dict[str, list[Event]] = defaultdict(list)
    for event in contents.travel_times:
        by_name[event.name].append(event)
    timed, unknown = [], []
    for name, parts in by_name.items():
        picks = [pick for part in parts for pick in part.picks]
        if source := next(_sources(parts[0], known, names_by_other), None):
            start_ns = source.imported_origins[0].time_ns
            timed.append(Event(source.name, start_ns, _counted_from(start_ns, picks), type=source.type))
        else:
            unknown.append(name)
    problems = list(contents.problems)
    if unknown:
        lacking = f"The travel times of {counted(len(unknown), 'event')} are left out, for want of an origin time"
        problems.append(
            Problem(f"{lacking}: {listed(unknown)}. Add them with, or after, the table of shots or events.")
        )
    files = contents.event_files or ("",) * len(contents.events)
    return contents.replace(
        events=(*contents.events, *timed),
        event_files=(*files, *[_TRAVEL_TIMES] * len(timed)),
        problems=tuple(problems),
    )


def _sources(event: Event, known: _Known, names_by_other: dict[str, str]) -> Iterator[Event]:
    """Those whose origin its travel times may count from. One table may call a shot an event."""
    if event.type == SHOT_TYPE:
        numbered = known.named(event.name.removeprefix(SHOT_TYPE))
        candidates = [*known.named(event.name), *(other for other in numbered if other.type == SHOT_TYPE)]
    else:
        names = (event.name, names_by_other.get(event.name, ""), shot_name(event.name))
        candidates = [other for name in names for other in known.named(name)]
    return (other for other in candidates if other.imported_origins)


def _counted_from(start_ns: int, picks: list[Pick]) -> tuple[Pick, ...]:
    by_id: dict[str, Pick] = {}
    for pick in dict.fromkeys(picks):
        pick = pick.replace(time_ns=start_ns + pick.time_ns)
        name = pick_id(pick, by_id)
        by_id[name] = pick.replace(id=name)
    return tuple(by_id.values())
