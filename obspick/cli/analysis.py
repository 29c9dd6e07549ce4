"""The commands that compute results for events."""

from statistics import median
from typing import Annotated

import typer

from obspick.cli.console import EventsOption, ProjectArgument, open_project, progress_bar, report
from obspick.domain.settings import Likelihood, Method
from obspick.domain.wording import counted

SaveOption = Annotated[bool, typer.Option("--save", help="Keep these options as the project's settings.")]


def given(**options: object) -> dict[str, object]:
    return {name: value for name, value in options.items() if value is not None}


def locate(
    project: ProjectArgument,
    method: Annotated[Method | None, typer.Option(case_sensitive=False)] = None,
    likelihood: Annotated[Likelihood | None, typer.Option(case_sensitive=False)] = None,
    min_depth: Annotated[float | None, typer.Option(metavar="KM", help="Below sea level.")] = None,
    max_depth: Annotated[float | None, typer.Option(metavar="KM", help="Below sea level.")] = None,
    fixed_depth: Annotated[float | None, typer.Option(metavar="KM", help="Below sea level.")] = None,
    use_t: Annotated[bool | None, typer.Option("--use-t/--no-use-t", help="Let T picks join in.")] = None,
    use_multiples: Annotated[
        bool | None, typer.Option("--use-multiples/--no-use-multiples", help="Let water multiples join in.")
    ] = None,
    save: SaveOption = False,
    events: EventsOption = None,
) -> None:
    """Locate events. Options that are not given come from the project's settings."""
    from obspick.location.search import check_settings
    from obspick.workbench.solving import solution_problems, solve_events

    changes = given(
        method=method,
        likelihood=likelihood,
        min_depth_km=min_depth,
        max_depth_km=max_depth,
        fixed_depth_km=fixed_depth,
        use_t=use_t,
        use_water_multiples=use_multiples,
    )
    with open_project(project) as bench, progress_bar() as progress:
        names, settings = bench.event_names(events), bench.context.settings.location.replace(**changes)
        check_settings(settings, bench.context.stations, bench.context.earth)
        if save:
            bench.save_settings(bench.context.settings.replace(location=settings))
        solutions = solve_events(bench, names, settings, progress)
    origins = [solution.origin for solution in solutions.values() if solution.origin]
    summary = f"Located {len(origins):,} of {counted(len(solutions), 'event')}"
    if origins:
        summary += f", with a median RMS of {median(origin.rms_s or 0 for origin in origins):.3f} s"
    if doubtful := sum(bool(origin.warnings) for origin in origins):
        summary += f"; {doubtful:,} carry a warning, which the events CSV spells out"
    report((p for name, solution in solutions.items() for p in solution_problems(name, solution)), f"{summary}.")
