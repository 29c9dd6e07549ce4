"""Adding files to a project, as one undoable step."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from pathlib import Path
from typing import cast

from obspick.domain.attachments import Bathymetry, DifferentialTimes, Ranging
from obspick.domain.contents import ColumnMapping, Contents, TableReading
from obspick.domain.errors import ObspickError, Problem, Progress, no_progress
from obspick.domain.event import Event
from obspick.domain.magnitude import DURATION
from obspick.domain.network.recording import WaveformFile
from obspick.domain.network.station import Station, StationList, station_key
from obspick.domain.settings import Settings
from obspick.domain.value import digest_of
from obspick.domain.wording import counted, listed
from obspick.formats.containers.unpacking import Unpacking
from obspick.formats.recognise import Reading, read_paths
from obspick.formats.tables.columns import is_heading
from obspick.project.history import Step
from obspick.project.items import (
    CURRENT,
    EVENT,
    IMPORTED_FILE,
    MAPPING,
    PROBLEM,
    SETTINGS,
    WAVEFORM,
    Writes,
    attachment_key,
)
from obspick.project.other_copy import is_project
from obspick.workbench.bench import Edit, Workbench
from obspick.workbench.checks.project import problems_after_import
from obspick.workbench.edits.stations import picks_following_clocks, station_writes
from obspick.workbench.exchange.event_files import group_event_files
from obspick.workbench.exchange.merge_constants import merge_constants
from obspick.workbench.exchange.merge_earth import merge_earth, reread_grids
from obspick.workbench.exchange.merge_events import EventMerger
from obspick.workbench.exchange.merge_stations import merge_stations
from obspick.workbench.exchange.table_joins import with_tables_joined
from obspick.workbench.exchange.table_readings import describe_columns, remembered_readings


@dataclass(frozen=True)
class ImportPlan(Edit):
    """What an import will write, worked out before anything changes."""

    summary: str
    problems: tuple[Problem, ...]
    recognised: tuple[str, ...]
    matches: tuple[str, ...]
    edits_seen: int
    again: Callable[[], "ImportPlan"]
    tables: tuple[TableReading, ...] = ()
    with_mappings: Callable[[Sequence[ColumnMapping], Progress], "ImportPlan"] | None = None
    """Reads the same files again, with these meanings for their columns."""
    unpacking: Unpacking | None = None
    doubts: tuple[Problem, ...] = ()
    """Once it is applied: what is implausible in the project as it then is. They are among `problems` too."""
    close: Callable[[], None] | None = None
    """Lets go of the copy that it merges."""

    @property
    def is_merge(self) -> bool:
        return self.entries is not None

    def apply(self, bench: Workbench) -> "ImportPlan":
        """Returns what was done, which is planned again if the project has changed meanwhile."""
        try:
            if self.unpacking:
                self.unpacking.keep()
            done = bench.edit(self.again, planned=(self.edits_seen, self))
        except BaseException:
            if self.unpacking:
                self.unpacking.take_back()
            raise
        self.discard()
        doubts = tuple(doubt for doubt in problems_after_import(bench) if doubt not in done.problems)
        return replace(done, problems=(*done.problems, *doubts), doubts=doubts)

    def discard(self) -> None:
        """Remove what was unpacked for it and is not kept."""
        if self.unpacking:
            self.unpacking.close()
        if self.close:
            self.close()


class FileStamps:
    """Which files a project of loose files has read. Reading one again would bring back what the analyst deleted."""

    def __init__(self, bench: Workbench | None) -> None:
        self.imported = dict(bench.store.items(IMPORTED_FILE)) if bench else {}
        self.writes: Writes = {}

    def is_known(self, path: Path) -> bool:
        status, key = path.stat(), path.resolve().as_uri()
        stamp = self.writes[IMPORTED_FILE, key] = f"{status.st_size} {status.st_mtime_ns}"
        return self.imported.get(key) == stamp


def read_for_import(
    paths: Iterable[Path],
    how: Reading,
    progress: Progress = no_progress,
    stamps: FileStamps | None = None,
) -> Contents:
    """As `read_paths`, but a failure leaves nothing unpacked, and a mapping that fits no table is one."""
    try:
        contents = read_paths(paths, progress, stamps.is_known if stamps else lambda _: False, how)
        for mapping in how.mappings:
            if not mapping.header:
                _check_followed(mapping, contents)
    except BaseException:
        if how.unpacking:
            how.unpacking.close()
        raise
    return contents


def _check_followed(mapping: ColumnMapping, contents: Contents) -> None:
    mapped = [table for table in contents.tables if table.mapping]
    for name, _ in mapping.meanings:
        has_number = name.isdecimal() and any(0 < int(name) <= len(table.headings) for table in mapped)
        if not has_number and not any(is_heading(name, heading) for table in mapped for heading in table.headings):
            headings = listed(dict.fromkeys(h for table in contents.tables for h in table.headings), 20)
            raise ObspickError(f"No table that was read has a column {name}; they have {headings or 'none'}.")
    if not mapped:
        raise ObspickError("None of these files is a table that the kind or the time zone could apply to.")


def remembered_mappings(bench: Workbench) -> list[ColumnMapping]:
    return [mapping for _, mapping in bench.store.items(MAPPING)]


def plan_paths(
    bench: Workbench,
    paths: Iterable[Path],
    progress: Progress = no_progress,
    mappings: Sequence[ColumnMapping] = (),
    asks: bool = False,
    stamps: FileStamps | None = None,
) -> ImportPlan:
    """With `asks`, an unknown table is no error. A plan that is not applied should be discarded."""
    paths = list(paths)
    # Its own folder is one of data, like any other.
    if projects := [path for path in paths if is_project(path) and path.resolve() != bench.store.folder]:
        from obspick.workbench.merging.planning import plan_merge  # It makes an `ImportPlan`.

        if len(paths) > 1:
            raise ObspickError(f"{projects[0]} is a project, and is merged by itself: add the other paths afterwards.")
        return plan_merge(bench, projects[0], progress)
    how = Reading([*mappings, *remembered_mappings(bench)], Unpacking(bench.store.folder), asks)
    contents = read_for_import(paths, how, progress, stamps)

    def with_mappings(more: Sequence[ColumnMapping], progress: Progress) -> ImportPlan:
        return plan_paths(bench, paths, progress, [*more, *mappings], asks, stamps)

    plan = plan_import(bench, contents, progress, stamps.writes if stamps else None, how.unpacking)
    return replace(plan, with_mappings=with_mappings)


def in_steps(paths: Iterable[Path]) -> list[list[Path]]:
    """Each project by itself, and then all the other paths."""
    paths = list(paths)
    projects = [path for path in paths if is_project(path)]
    others = [path for path in paths if path not in projects]
    return [[path] for path in projects] + ([others] if others or not projects else [])


def import_paths(
    bench: Workbench, paths: Iterable[Path], progress: Progress = no_progress, mappings: Sequence[ColumnMapping] = ()
) -> ImportPlan:
    """Each project among them is merged in a step of its own. Returns the last step, with the problems of all."""
    plans = [apply_once(plan_paths(bench, some, progress, mappings), bench) for some in in_steps(paths)]
    problems = [problem for plan in plans[:-1] for problem in plan.problems if problem not in plan.doubts]
    return replace(plans[-1], problems=(*problems, *plans[-1].problems))


def apply_once(plan: ImportPlan, bench: Workbench) -> ImportPlan:
    """For callers that will not try again."""
    try:
        return plan.apply(bench)
    finally:
        plan.discard()


def plan_import(
    bench: Workbench,
    contents: Contents,
    progress: Progress = no_progress,
    also: Writes | None = None,
    unpacking: Unpacking | None = None,
) -> ImportPlan:
    """`also` is written in the same step."""
    try:
        bench.sync()
        return replace(_plan(bench, contents, also or {}, progress), unpacking=unpacking)
    except BaseException:
        if unpacking:
            unpacking.close()
        raise


def _plan(bench: Workbench, contents: Contents, also: Writes, progress: Progress = no_progress) -> ImportPlan:
    edits_seen = bench.edits_seen
    again = partial(_plan, bench, contents, also)
    progress(0, 0, "Matching stations, events and records")
    stations, station_problems = merge_stations(bench.context.stations, contents.stations)
    # A survey's drop point stands in for a position that nothing else gives.
    surveys = (a for a in contents.attachments if isinstance(a, Ranging) and not stations.candidates("", a.name))
    dropped = [Station(a.name, "", a.drop.latitude, a.drop.longitude, a.drop.elevation_m) for a in surveys]
    stations = StationList([*stations, *dropped])
    contents, other_names = with_tables_joined(bench, contents, stations)
    readings, read_otherwise = remembered_readings(bench, contents.tables)
    writes = also | station_writes(bench, stations) | other_names | readings

    links = bench.store.links
    known = {file.path: file for file in bench.store.waveform_files()} if contents.waveforms else {}
    files = [file for file in contents.waveforms if not _is_known(file, known.get(file.path))]
    writes |= {(WAVEFORM, links.key(file.path)): links.stored(file) for file in files}

    merger = EventMerger(bench, stations)
    for (_, name), event in picks_following_clocks(bench, stations, progress, only_on_records=True).items():
        merger.changed[name] = event
    merger.add_events(contents.events, contents.event_files)
    new_paths = {file.path for file in files}
    groups = group_event_files(list((known | {file.path: file for file in files}).values()))
    merger.add_files(group for group in groups if new_paths.intersection(group.paths))
    writes |= {(EVENT, name): event for name, event in merger.changed.items()}

    # The stations and a grid may come in either order, so the project's own grids are judged again too.
    imported, reread_problems = reread_grids(contents.attachments, stations)
    kept, more_reread_problems = reread_grids(bench.context.bathymetries if contents.stations else (), stations)
    attachments, replaced = _attachments(bench, contents.replace(attachments=imported), merger)
    writes |= {attachment_key(grid): grid for grid in kept if grid not in bench.context.bathymetries} | attachments
    earth = merge_earth(
        bench.context, contents, stations, [new for new in writes.values() if isinstance(new, Bathymetry)]
    )
    writes |= earth.writes

    settings = cast(Settings, writes.get((SETTINGS, CURRENT)) or bench.context.settings)
    has_md = bool(contents.constants) and any(summary.magnitude_type == DURATION for summary in bench.summaries())
    constants = merge_constants(settings.magnitude, contents.constants, has_md)
    if constants.settings != settings.magnitude:
        writes[SETTINGS, CURRENT] = settings.replace(magnitude=constants.settings)

    problems = [*contents.problems, *station_problems, *merger.problems, *replaced, *constants.problems]
    problems += [*reread_problems, *more_reread_problems, *read_otherwise]
    writes |= {(PROBLEM, digest_of(problem)): problem for problem in problems}
    problems += earth.problems
    progress(0, 0, "Saving")
    events = [event for event in merger.changed.values() if event]
    recognised = tuple(f"{counted(number, 'file')} of {title}" for title, number in Counter(contents.formats).items())
    matches = (*describe_columns(contents.tables), *_matches(contents, stations, merger.joined))
    summary = " ".join([_summary(contents, events, len(files)), *constants.taken, *earth.changes])
    return ImportPlan(
        Step("Import"), writes, summary, tuple(problems), recognised, matches, edits_seen, again, contents.tables
    )


def _is_known(file: WaveformFile, known: WaveformFile | None) -> bool:
    if known is None:
        return False
    return known == file.replace(modified_ns=known.modified_ns, fingerprint=known.fingerprint and file.fingerprint)


def _attachments(bench: Workbench, contents: Contents, merger: EventMerger) -> tuple[Writes, list[Problem]]:
    """A data set replaces an earlier one of its kind and name. Two of one import are both kept."""
    writes: Writes = {}
    problems = []
    for attachment in dict.fromkeys(contents.attachments):
        names = (attachment.name if number == 1 else f"{attachment.name} ({number})" for number in count(1))
        renamed = (attachment.replace(name=name) for name in names)
        attachment = next(each for each in renamed if attachment_key(each) not in writes)
        old = bench.store.get(*attachment_key(attachment))
        if isinstance(attachment, DifferentialTimes):
            attachment = merger.with_event_ids(attachment)
        if old not in (None, attachment):
            problems.append(Problem("It replaces the data set of that name that was imported before.", attachment.name))
        writes[attachment_key(attachment)] = attachment
    for times in bench.attachments(DifferentialTimes) if contents.events else ():
        if "" in times.event_ids:
            writes.setdefault(attachment_key(times), merger.with_event_ids(times))
    return writes, problems


def _matches(contents: Contents, stations: StationList, joined: int) -> tuple[str, ...]:
    """How the names on picks and records meet the station list, where they are not simply the same."""
    names = {(pick.network, pick.station) for event in contents.events for pick in event.picks}
    names |= {(span.network, span.station) for file in contents.waveforms for span in file.spans}
    groups: dict[str, list[str]] = {
        "taken for a station of another name": [],
        "ambiguous": [],
        "without coordinates": [],
    }
    loose, ambiguous, unplaced = groups.values()
    for name in sorted(names):
        station, key, candidates = stations.find(*name), station_key(*name), stations.candidates(*name)
        if station is None and candidates:
            ambiguous.append(f"{key} ({' or '.join(s.key for s in candidates)}; set an alias under Stations)")
        elif station is None or station.site() is None:
            unplaced.append(key)
        elif station.key != key:
            loose.append(f"{key} → {station.key}")
    lines = (
        [f"{counted(len(names) - len(ambiguous) - len(unplaced), 'station name')} found in the station list"]
        if names
        else []
    )
    lines += [f"{len(found):,} {what}: {listed(found, 8)}" for what, found in groups.items() if found]
    if repeated := [key for key, times in Counter(s.key for s in contents.stations).items() if times > 1]:
        lines.append(f"{counted(len(repeated), 'station')} in several files, each adding what it states")
    if sedimented := {station.key for station in contents.stations if station.sediment_km is not None}:
        lines.append(f"{counted(len(sedimented), 'station')} with a sediment thickness")
    return (
        *lines,
        *(
            [f"{counted(joined, 'event')} joined to the same earthquake in the project or another file"]
            if joined
            else []
        ),
    )


def _summary(contents: Contents, events: list[Event], n_files: int) -> str:
    parts = [
        counted(number, noun)
        for number, noun in (
            (len({station.key for station in contents.stations}), "station"),
            (len(contents.models), "model"),
            (len(contents.attachments), "other data set"),
            (n_files, "new waveform file"),
            (sum(len(event.picks) for event in contents.events), "pick"),
        )
        if number
    ]
    read = f"Read {', '.join(parts)}" if parts else "Read no new stations, records or picks"
    return f"{read}; {counted(len(events), 'event')} added or changed."
