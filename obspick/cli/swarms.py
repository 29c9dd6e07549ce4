"""The commands that find and relocate swarms."""

from typing import Annotated

import typer

from obspick.cli.console import EventsOption, ProjectArgument, open_project, print_rows, progress_bar, say
from obspick.domain.errors import ObspickError
from obspick.domain.swarm import RelativeMethod, Swarm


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
    method: Annotated[RelativeMethod, typer.Option(case_sensitive=False)] = RelativeMethod.DOUBLE_DIFFERENCE,
    swarm: Annotated[str | None, typer.Option(metavar="NAME", help="As `obspick swarms` lists it.")] = None,
    events: EventsOption = None,
) -> None:
    """Relocate events relative to each other, from their records, or else from imported delays and picks."""
    from obspick.project.items import SWARM
    from obspick.workbench.swarms import relocating

    with open_project(project) as bench, progress_bar() as progress:
        known = dict(bench.store.items(SWARM))
        if swarm and swarm not in known:
            raise ObspickError(f"{project} has no swarm named {swarm}.")
        names = tuple(bench.event_names(events))
        edits = tuple(edit for each in known.values() for edit in each.edits)
        name = f"{names[0]} and {len(names) - 1} more" if events else "all events"
        chosen = known[swarm] if swarm else Swarm(name, bench.ids_of(names), tuple(dict.fromkeys(edits)))
        result = relocating.relocate_swarm(bench, chosen, method, progress)
    say(*relocating.left_out_lines(result), *relocating.relocation_lines(result))
