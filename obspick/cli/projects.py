"""The commands that make, fill and describe a project."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from obspick.cli.console import ProjectArgument, open_project, print_facts, progress_bar, report, say
from obspick.domain.errors import ObspickError

if TYPE_CHECKING:
    from obspick.domain.contents import ColumnMapping

_PATHS_HELP = (
    "Waveforms, stations, models, picks or catalogs, as files or folders, in any order; or a built-in model by name."
)
_Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="HEADING=MEANING",
        help="What a table's column holds, as in Hoehe=elevation_m or 3=ignore. Repeat it for each. It is remembered.",
    ),
]
_Kind = Annotated[str, typer.Option("--table", metavar="KIND", help="What it holds: picks, events, stations or model.")]
_Zone = Annotated[
    str, typer.Option("--time-zone", metavar="ZONE", help="Of tables' times, as in +09:00 or Pacific/Auckland.")
]


def _mappings(columns: list[str] | None, kind: str, zone: str) -> list["ColumnMapping"]:
    from obspick.domain.contents import ColumnMapping

    meanings = []
    for column in columns or ():
        heading, _, meaning = column.rpartition("=")
        if not (heading.strip() and meaning.strip()):
            raise ObspickError(f"--column takes HEADING=MEANING, as in Hoehe=elevation_m, not {column}.")
        meanings.append((heading.strip(), meaning.strip()))
    return [ColumnMapping(tuple(meanings), kind, zone)] if meanings or kind or zone else []


def new(
    project: ProjectArgument,
    paths: Annotated[list[Path] | None, typer.Argument(metavar="[PATH]...", help=_PATHS_HELP)] = None,
    columns: _Columns = None,
    kind: _Kind = "",
    zone: _Zone = "",
) -> None:
    """Make a project and add these files."""
    from obspick.workbench.exchange.opening import new_project

    with progress_bar() as progress:
        bench, plan = new_project(project, paths or [], progress, _mappings(columns, kind, zone))
    bench.close()
    report(
        (*plan.recognised, *plan.matches, *plan.problems),
        f"Made {bench.store.folder}. {plan.summary if paths else ''}".strip(),
    )


def add(
    project: ProjectArgument,
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help=_PATHS_HELP)],
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say what would be added.")] = False,
    columns: _Columns = None,
    kind: _Kind = "",
    zone: _Zone = "",
) -> None:
    """Add files to a project, or merge a colleague's copy of it. They are recognised by their content."""
    from obspick.workbench.exchange.importing import apply_once, in_steps, plan_paths

    with open_project(project) as bench:
        for some in in_steps(paths):
            with progress_bar() as progress:
                plan = plan_paths(bench, some, progress, _mappings(columns, kind, zone))
                if dry_run:
                    plan.discard()
                else:
                    plan = apply_once(plan, bench)
            report((*plan.recognised, *plan.matches, *plan.problems), plan.summary + " Nothing was saved." * dry_run)


def info(
    project: ProjectArgument, as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False
) -> None:
    """Print a project's Earth, counts and problems."""
    from obspick.workbench.catalog.overview import overview
    from obspick.workbench.exchange.earth_report import earth_facts

    with open_project(project) as bench, progress_bar() as progress:
        found = overview(bench, progress)
        facts = {"project": str(bench.store.folder), **earth_facts(bench.context), **found.counts}
    problems = [str(problem) for problem in found.problems]
    if as_json:
        print(json.dumps(facts | {"problems": problems}, indent=2))
        return
    print_facts(facts | {"problems": len(problems)})
    for problem in problems:
        print(f"  {problem}")


def demo(
    folder: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="Where to build it.")] = None,
    window: Annotated[bool, typer.Option(help="Open it once it is built.")] = True,
) -> None:
    """Build the synthetic example deployment and open it."""
    if window:
        from obspick.gui.app import run_window

        raise typer.Exit(run_window(lambda window: window.open_demo(folder)))
    from obspick.workbench.exchange.opening import demo_project
    from obspick.workbench.solution.solving import solve_stale

    with progress_bar() as progress, demo_project(folder, progress) as bench:
        solve_stale(bench, progress=progress)
    say(f"The synthetic demo is in {bench.store.folder}")
