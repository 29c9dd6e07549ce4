"""The commands that make, fill and describe a project."""

import json
from pathlib import Path
from typing import Annotated

import typer

from obspick.cli.console import ProjectArgument, open_project, progress_bar, report

_PATHS_HELP = "Waveforms, stations, models, picks or catalogs, as files or folders, in any order."


def new(
    project: ProjectArgument,
    paths: Annotated[list[Path] | None, typer.Argument(metavar="[PATH]...", help=_PATHS_HELP)] = None,
) -> None:
    """Make a project and add these files."""
    from obspick.workbench.opening import new_project

    with progress_bar() as progress:
        bench, plan = new_project(project, paths or [], progress)
    bench.close()
    report(plan.problems, f"Made {bench.store.folder}. {plan.summary if paths else ''}".strip())


def add(
    project: ProjectArgument,
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help=_PATHS_HELP)],
) -> None:
    """Add files to a project. They are recognised by their content."""
    from obspick.workbench.importing import import_paths

    with open_project(project) as bench, progress_bar() as progress:
        plan = import_paths(bench, paths, progress)
    report(plan.problems, plan.summary)


def info(
    project: ProjectArgument, as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False
) -> None:
    """Print a project's counts and problems."""
    from obspick.workbench.overview import overview

    with open_project(project) as bench, progress_bar() as progress:
        found = overview(bench, progress)
        facts = {"project": str(bench.store.folder), "model": bench.context.model.name, **found.counts}
    problems = [str(problem) for problem in found.problems]
    if as_json:
        print(json.dumps(facts | {"problems": problems}, indent=2))
        return
    for name, value in (facts | {"problems": len(problems)}).items():
        print(f"{name.replace('_', ' '):<22}{value}")
    for problem in problems:
        print(f"  {problem}")
