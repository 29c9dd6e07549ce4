"""Writing a project's events, picks and stations to a file."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from obspick.domain.errors import ObspickError, Problem, Progress, no_progress
from obspick.domain.preference import OWN, Origins, Result
from obspick.domain.solution import Part, SolvedEvent
from obspick.domain.wording import listed, tallied
from obspick.formats.common.export_data import ArrivalPair
from obspick.formats.export import ExportData, companion_paths, export, format_named
from obspick.project.database import STORE_NAME
from obspick.project.items import RELOCATION
from obspick.workbench.bench import Workbench
from obspick.workbench.continuous.finds import finders_in
from obspick.workbench.continuous.lapses import unheeded_lapses
from obspick.workbench.edits.preferring import entry_named
from obspick.workbench.merging.conflicts import conflict_notes
from obspick.workbench.solution.error_text import error_advice
from obspick.workbench.solution.records import event_window
from obspick.workbench.solution.solving import current_events, solve_stale
from obspick.workbench.solution.staleness import relocation_warning

_FROM_ORIGINS = ("picks-csv", "dt.cc", "dt.ct", "cmtsolution")
"""They list no origins, yet what they hold depends on one."""


def check_target(bench: Workbench, path: Path) -> None:
    """Refuse to write over the store or a waveform file."""
    target = path.resolve()
    if target.name.startswith(STORE_NAME) or any(f.path == str(target) for f in bench.store.waveform_files()):
        raise ObspickError(f"{path} is part of the project's data, and is never overwritten.")


def export_events(
    bench: Workbench,
    path: Path,
    format_name: str,
    names: Sequence[str],
    progress: Progress = no_progress,
    with_network: bool = False,
    origins: Origins = Origins.PREFERRED,
) -> list[Problem]:
    """Export these events. Whatever is stale in them is first brought up to date."""
    for target in (path, *companion_paths(path, format_name)):
        check_target(bench, target)

    def delays(from_picks: bool) -> Iterable[ArrivalPair]:
        from obspick.workbench.swarms.gathering import arrival_pairs

        located = [solved.event.name for solved in data.events if solved.origin]
        return arrival_pairs(bench, located, progress, from_picks)

    data, notes = export_data(bench, names, origins, progress)
    problems = export(path, format_name, replace(data, delays=delays), progress, with_network)
    if format_named(format_name).holds_results:
        notes += _caveats(bench, data.events)
    elif format_name not in _FROM_ORIGINS:
        notes = []
    return problems + list(map(Problem, [*notes, *conflict_notes(bench, set(names))]))


def _caveats(bench: Workbench, events: Sequence[SolvedEvent]) -> Iterator[str]:
    if unsolved := [s.event.name for s in events if s.event.picks and not (s.origin or s.solution.event_digest)]:
        yield f"These events have never been located, which `obspick locate` does: {listed(unsolved)}."
    if assumed := [s.event.name for s in events if any(magnitude.is_assumed for magnitude in s.magnitudes[:1])]:
        yield f"Md is from a relation that nobody chose, and may be far off (`--relation` chooses): {listed(assumed)}."
    unmeasured = [
        solved.event.name
        for solved in events
        if solved.origin and Part.RECORDS not in solved.solution.parts and not solved.event.imported_magnitudes
        if bench.store.waveform_files(event_window(solved.event, bench.context))
    ]
    if unmeasured:
        yield (
            "ML and Mw have not been measured on these events' records, which opening them or `obspick magnitude` "
            f"does: {listed(unmeasured)}."
        )


def export_data(
    bench: Workbench, names: Sequence[str], origins: Origins = Origins.PREFERRED, progress: Progress = no_progress
) -> tuple[ExportData, list[str]]:
    """With notes on whose origins they are, and on what is outdated."""
    if origins is Origins.ABSOLUTE:
        solve_stale(bench, names, progress)
    events, notes = current_events(bench, names, progress), []
    if origins is not Origins.PREFERRED:
        chosen = [_preferring(solved, origins) for solved in events]
        if lacking := [solved.event.name for solved, new in zip(events, chosen, strict=True) if new is None]:
            notes.append(f"These events have no {origins} origin, and keep their preferred one: {listed(lacking)}.")
        moved = (s for s, new in zip(events, chosen, strict=True) if new and new is not s and s.solution.magnitudes)
        if names_moved := [solved.event.name for solved in moved]:
            notes.append(f"obspick's magnitudes are those at the preferred origins, for {listed(names_moved)}.")
        events = [new or solved for solved, new in zip(events, chosen, strict=True)]
    authors = [solved.origin_author for solved in events if solved.origin]
    if set(authors) - {OWN}:
        notes.append(f"Origins: {tallied(f'by {author}' for author in authors)}.")
    outdated = defaultdict(list)
    for solved in events:
        for sentence in solved.outdated:
            outdated[sentence].append(solved.event.name)
    notes += [f"{listed(its_names)}: {sentence}" for sentence, its_names in outdated.items()]
    notes += unheeded_lapses(bench, (solved.event for solved in events))
    notes += _relocation_notes(bench, {solved.solution.relocated_ns for solved in events})
    context, finders = bench.context, finders_in(bench)
    data = ExportData(events, context.stations, context.model, context.settings)
    return replace(data, bathymetry=context.bathymetry, error_advice=error_advice, finders=finders), notes


def _preferring(solved: SolvedEvent, origins: Origins) -> SolvedEvent | None:
    """For this export alone."""
    entry = entry_named(solved, Result.ORIGIN, origins)
    if entry is None or entry.value is solved.origin:
        return solved if entry else None
    return solved.replace(solution=solved.solution.replace(arrivals=())).requesting([Result.ORIGIN], entry.key)


def _relocation_notes(bench: Workbench, made_ns: set[int]) -> Iterator[str]:
    for name, result in bench.store.items(RELOCATION):
        if result.made_ns in made_ns and (warning := relocation_warning(bench, result)):
            yield f"The relocation of {name}: {warning}"
