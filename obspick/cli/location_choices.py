"""The command that gives events their own depth, epicentre, distance limit or model."""

from typing import Annotated

import typer

from obspick.cli.console import ProjectArgument, open_project, say
from obspick.domain.errors import ObspickError
from obspick.domain.wording import counted


def constrain(
    project: ProjectArgument,
    events: Annotated[list[str], typer.Option("--event", metavar="ID", help="Repeat it for several.")],
    depth: Annotated[float | None, typer.Option(metavar="KM", help="Fixed, below sea level.")] = None,
    latitude: Annotated[float | None, typer.Option(min=-90, max=90, help="Fixed, with --longitude.")] = None,
    longitude: Annotated[float | None, typer.Option(min=-180, max=360)] = None,
    max_distance: Annotated[float | None, typer.Option(metavar="KM", min=0.1, help="Of the picks used.")] = None,
    model: Annotated[str | None, typer.Option(metavar="NAME|FILE", help="A 1-D model.")] = None,
    keep: Annotated[bool, typer.Option("--keep", help="Keep the present origin beside the new one.")] = False,
) -> None:
    """Locate these events with their own choices from now on. What is not given returns to the project's."""
    from obspick.domain.location_choices import LocationChoices
    from obspick.workbench.edits.locating import model_and_problems, set_location_choices
    from obspick.workbench.solution.solving import solve_stale

    if (latitude is None) != (longitude is None):
        raise ObspickError("A fixed epicentre needs both --latitude and --longitude.")
    epicentre = None if latitude is None or longitude is None else (latitude, longitude)
    with open_project(project) as bench:
        names = bench.event_names(events)
        own_model, problems = model_and_problems(bench.context, model) if model else (None, ())
        set_location_choices(bench, names, LocationChoices(depth, epicentre, max_distance, own_model), keep)
        solve_stale(bench, names)
    say(*problems, f"Located {counted(len(names), 'event')} again. `obspick prefer {project}` lists the origins.")
