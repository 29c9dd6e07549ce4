"""The commands that share events out among analysts, and compare their picks."""

from typing import Annotated

import typer

from obspick.cli.console import EventsOption, ProjectArgument, open_project, print_rows, progress_bar, say
from obspick.domain.errors import ObspickError


def assign(
    project: ProjectArgument,
    analysts: Annotated[
        list[str] | None, typer.Argument(metavar="[ANALYST]...", help="`nobody` takes assignments away.")
    ] = None,
    events: EventsOption = None,
    where: Annotated[
        str, typer.Option(metavar="FILTER", help="As in the event list, such as 'assigned:nobody mag>1'.")
    ] = "",
    blocks: Annotated[bool, typer.Option("--blocks", help="A block of time each, instead of in turn.")] = False,
    twice: Annotated[float, typer.Option(metavar="PERCENT", help="Give this share to two people.")] = 0,
) -> None:
    """Assign events to an analyst or share them out. With no analyst, show how far each has got."""
    from obspick.workbench.catalog.event_filter import event_filter
    from obspick.workbench.team import assigning

    if not analysts and (events or where or blocks or twice):
        raise ObspickError("Name the analysts to assign the events to, or `nobody` to take assignments away.")
    with open_project(project) as bench, progress_bar() as progress:
        if analysts:
            passing = {summary.name for summary in filter(event_filter(where, bench), bench.summaries())}
            names = passing.intersection(bench.event_names(events))
            plan = assigning.planned(bench, names, ",".join(analysts), blocks, twice)
            assigning.assign(bench, plan, progress)
            say(f"Assigned {assigning.plan_text(plan)}")
        print_rows(assigning.workloads(bench))
