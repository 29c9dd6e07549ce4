"""Changing stations, and keeping picks on their samples when a clock changes."""

from collections import Counter
from collections.abc import Callable, Container, Iterable

from obspick.domain.comparing.combining import combined
from obspick.domain.errors import ObspickError, Progress, no_progress
from obspick.domain.network.clock import Clock
from obspick.domain.network.station import Station, StationList
from obspick.domain.pick import Pick
from obspick.project.history import Step
from obspick.project.items import EVENT, STATION, Writes
from obspick.project.store import Store
from obspick.workbench.bench import Edit, Workbench


def change_stations(
    bench: Workbench, label: str, change: Callable[[Station], Station], progress: Progress = no_progress
) -> None:
    """Each station as it now is, in one undoable step."""
    bench.edit(lambda: stations_edit(bench, label, map(change, bench.context.stations), progress))


def save_stations(
    bench: Workbench, before: Iterable[Station], edited: Iterable[Station], progress: Progress = no_progress
) -> None:
    """Store how a list of the stations was edited, as one undoable step."""
    old, new = tuple(before), tuple(edited)
    if twice := [key for key, count in Counter(station.key for station in new).items() if count > 1]:
        raise ObspickError(f"Two stations are called {twice[0]}.")
    bench.edit(
        lambda: stations_edit(bench, "Edit stations", combined(old, tuple(bench.context.stations), new), progress)
    )


def stations_edit(bench: Workbench, label: str, stations: Iterable[Station], progress: Progress) -> Edit:
    after = StationList(stations)
    return Edit(Step(label), station_writes(bench, after) | picks_following_clocks(bench, after, progress))


def station_writes(bench: Workbench, after: StationList) -> Writes:
    before = bench.context.stations
    writes: Writes = {(STATION, station.key): None for station in before if not after.get(station.key)}
    return writes | {(STATION, s.key): s for s in after if s != before.get(s.key)}


def stations_after(bench: Workbench, writes: Writes) -> StationList:
    stations: dict[str, Station | None] = {station.key: station for station in bench.context.stations}
    stations |= {key: station for (kind, key), station in writes.items() if kind is STATION}
    return StationList(station for _, station in sorted(stations.items()) if station)


def picks_following_clocks(
    bench: Workbench, after: StationList, progress: Progress = no_progress, only_on_records: bool = False
) -> Writes:
    """The events whose picks must move to stay on their samples.

    A pick on records that were already corrected stays. With `only_on_records`, so does one that has no
    record in the project, which is then taken to be in true time as it was imported. An answer to whether
    the records came corrected moves only the picks that were made here, since others were not read off wrong times.
    """
    before = bench.context.stations
    if not clocks_differ(before, after):
        return {}

    from obspick.workbench.edits.picking import author_name  # It imports the session, which imports this.

    own_authors = ("obspick", author_name(bench.context.settings))
    writes: Writes = {}
    total = len(bench.event_names())
    for done, (name, event) in enumerate(bench.store.items(EVENT)):
        progress(done, total, "Moving picks with the clocks")
        picks = tuple(following_clock(bench.store, p, before, after, own_authors, only_on_records) for p in event.picks)
        if picks != event.picks:
            if any(each.pick and each.pick not in picks for each in event.conflicts):
                # The versions that are not in use would be left off their samples.
                raise ObspickError(f"Choose between the versions of event {name}'s picks before changing a clock.")
            writes[EVENT, name] = event.replace(picks=picks)
    return writes


def _clock_of(stations: StationList, network: str, code: str) -> Clock:
    station = stations.find(network, code)
    return station.clock if station else Clock()


def clocks_differ(before: StationList, after: StationList) -> bool:
    return any(_clock_of(before, s.network, s.code) != _clock_of(after, s.network, s.code) for s in (*before, *after))


def following_clock(
    store: Store,
    pick: Pick,
    before: StationList,
    after: StationList,
    own_authors: Container[str],
    only_on_records: bool = False,
) -> Pick:
    """One pick, as `picks_following_clocks` leaves it."""
    old, new = (_clock_of(stations, pick.network, pick.station) for stations in (before, after))
    if old == new:
        return pick
    is_only_answered = old.replace(records_corrected=new.records_corrected) == new
    if is_only_answered and pick.author not in own_authors:
        return pick
    instrument_ns = old.to_instrument(pick.time_ns)
    corrected = _records_corrected(store, after, pick, instrument_ns)
    if corrected or (corrected is None and only_on_records):
        return pick
    return pick.replace(time_ns=new.to_true(instrument_ns))


def _records_corrected(store: Store, stations: StationList, pick: Pick, instrument_ns: int) -> bool | None:
    """Whether the records under a pick came with their clock corrected. None if there are none."""
    key = stations.key_of(pick.network, pick.station)
    window_ns = (min(pick.time_ns, instrument_ns), max(pick.time_ns, instrument_ns))
    flags = [
        span.clock_corrected
        for file in store.waveform_files(window_ns)
        for span in file.spans
        if stations.key_of(span.network, span.station) == key
    ]
    return all(flags) if flags else None
