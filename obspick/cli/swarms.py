"""The commands that find and relocate swarms."""

from typing import Annotated

import typer

from obspick.cli.console import EventsOption, ProjectArgument, open_project, print_rows, progress_bar, say
from obspick.domain.errors import ObspickError
from obspick.domain.swarm import DEFAULT_METHOD, RelativeMethod


def swarms(
    project: ProjectArgument,
    similar: Annotated[bool, typer.Option("--similar", help="By waveform, and not by space and time.")] = False,
) -> None:
    """Find swarms, and list all that the project has."""
    from obspick.workbench.swarms.edits import find_swarms, swarm_rows

    with open_project(project) as bench, progress_bar() as progress:
        say(f"Found {len(find_swarms(bench, similar, progress)):,}.")
        print_rows(swarm_rows(bench))


def relocate(
    project: ProjectArgument,
    method: Annotated[RelativeMethod, typer.Option(case_sensitive=False)] = DEFAULT_METHOD,
    swarm: Annotated[str | None, typer.Option(metavar="NAME", help="As `obspick swarms` lists it.")] = None,
    all_swarms: Annotated[
        bool, typer.Option("--all-swarms", help="Each swarm by itself. They are found first if there are none.")
    ] = False,
    events: EventsOption = None,
) -> None:
    """Relocate the whole catalog, or swarms, relative to each other: from records, imported delays and picks."""
    from obspick.project.items import SWARM
    from obspick.workbench.swarms import relocating, statements

    if sum(map(bool, (swarm, all_swarms, events))) > 1:
        raise ObspickError("Give only one of --swarm, --all-swarms and --event.")
    with open_project(project) as bench:
        with progress_bar() as progress:
            if all_swarms:
                by_swarm = relocating.relocate_swarms(bench, method, progress)
                results, lines = list(by_swarm.values()), statements.summary_lines(by_swarm)
            else:
                chosen = bench.store.get(SWARM, swarm) if swarm else relocating.swarm_of_events(bench, events or ())
                if chosen is None:
                    raise ObspickError(f"{project} has no swarm named {swarm}.")
                results = [relocating.relocate_swarm(bench, chosen, method, progress)]
                lines = statements.relocation_lines(results[0])
        say(*statements.doubt_lines(bench, results), *lines)
