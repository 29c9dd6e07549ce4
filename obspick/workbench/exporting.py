"""Writing a project's events, picks and stations to a file."""

from collections.abc import Sequence
from pathlib import Path

from obspick.domain.errors import ObspickError, Problem, Progress, no_progress
from obspick.domain.wording import counted
from obspick.formats.export import ExportData, companion_paths, export
from obspick.project.database import STORE_NAME
from obspick.workbench.bench import Workbench
from obspick.workbench.catalog_fits import each_event
from obspick.workbench.solving import is_current, solve_events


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
) -> list[Problem]:
    """Export these events. A solution that its picks have outdated is first brought up to date."""
    for target in (path, *companion_paths(path, format_name)):
        check_target(bench, target)
    data, renewed = current_events(bench, names, progress)
    problems = export(path, format_name, data, progress, with_network)
    if renewed:
        problems.append(Problem(f"{counted(renewed, 'event')} had changed and were located again first."))
    return problems


def current_events(bench: Workbench, names: Sequence[str], progress: Progress = no_progress) -> tuple[ExportData, int]:
    """And how many had to be located again."""
    events = list(each_event(bench, names, progress, "Reading events"))
    outdated = [s.event.name for s in events if s.solution.event_digest and not is_current(s, bench.context)]
    renewed = solve_events(bench, outdated, progress=progress)
    events = [solved.replace(solution=renewed.get(solved.event.name, solved.solution)) for solved in events]
    context = bench.context
    return ExportData(events, context.stations, context.model, context.settings), len(renewed)
