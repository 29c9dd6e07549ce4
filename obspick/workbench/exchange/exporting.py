"""Writing a project's events, picks and stations to a file."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from obspick.domain.errors import ObspickError, Problem, Progress, no_progress
from obspick.domain.event import SolvedEvent
from obspick.domain.swarm import picks_digest
from obspick.domain.wording import counted, listed
from obspick.formats.common.export_data import ArrivalPair
from obspick.formats.export import ExportData, companion_paths, export
from obspick.project.database import STORE_NAME
from obspick.project.items import RELOCATION
from obspick.workbench.bench import Workbench
from obspick.workbench.catalog.fits import each_event
from obspick.workbench.solution.solving import is_current, solve_events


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
    relative: bool = True,
) -> list[Problem]:
    """Export these events. A solution that its picks have outdated is first brought up to date."""
    for target in (path, *companion_paths(path, format_name)):
        check_target(bench, target)

    def delays(from_picks: bool) -> Iterable[ArrivalPair]:
        from obspick.workbench.swarms.relocating import arrival_pairs

        located = [solved.event.name for solved in data.events if solved.origin]
        return arrival_pairs(bench, located, progress, from_picks)

    data, renewed = current_events(bench, names, progress)
    data, problems = with_relative_origins(bench, data) if relative else (data, [])
    problems += export(path, format_name, replace(data, delays=delays), progress, with_network)
    if renewed:
        problems.append(Problem(f"{counted(renewed, 'event')} had changed and were located again first."))
    return problems


def with_relative_origins(bench: Workbench, data: ExportData) -> tuple[ExportData, list[Problem]]:
    """Each event's latest relative origin becomes its preferred one, with the absolute one behind it."""
    results = sorted((result for _, result in bench.store.items(RELOCATION)), key=lambda result: result.made_ns)
    latest = {each.event: each for result in results for each in result.origins}
    events, used, outdated = [], 0, []
    for solved in data.events:
        if (found := latest.get(solved.event.name)) and found.picks_digest != picks_digest(solved.event):
            outdated.append(found.event)
        elif found:
            absolute, used = solved.solution.origin, used + 1
            event = solved.event.replace(imported_origins=(*filter(None, [absolute]), *solved.event.imported_origins))
            origin = found.origin.replace(arrivals=solved.origin.arrivals if solved.origin else ())
            solved = SolvedEvent(event, solved.solution.replace(origin=origin))
        events.append(solved)
    notes = [
        f"Relative origins are given for {counted(used, 'event')}; the absolute ones can be chosen instead."
    ] * bool(used)
    notes += [f"Picks have changed since relocation, so absolute origins stand for {listed(outdated)}."] * bool(
        outdated
    )
    return replace(data, events=events), list(map(Problem, notes))


def current_events(bench: Workbench, names: Sequence[str], progress: Progress = no_progress) -> tuple[ExportData, int]:
    """And how many had to be located again."""
    events = list(each_event(bench, names, progress, "Reading events"))
    outdated = [s.event.name for s in events if s.solution.event_digest and not is_current(s, bench.context)]
    renewed = solve_events(bench, outdated, progress=progress)
    events = [solved.replace(solution=renewed.get(solved.event.name, solved.solution)) for solved in events]
    context = bench.context
    return ExportData(events, context.stations, context.model, context.settings), len(renewed)
