"""The command that lists an event's origins, magnitudes and mechanisms, and chooses among them."""

from typing import Annotated

import typer

from obspick.cli.console import EventsOption, ProjectArgument, open_project, progress_bar, say
from obspick.domain.errors import ObspickError
from obspick.domain.preference import Result


def prefer(
    project: ProjectArgument,
    origin: Annotated[
        str | None, typer.Option(metavar="WHOSE", help="absolute, relative, imported, latest, or an author.")
    ] = None,
    magnitude: Annotated[
        str | None, typer.Option(metavar="WHICH", help='A type, an author, imported, or both, as in "ML GNS".')
    ] = None,
    mechanism: Annotated[str | None, typer.Option(metavar="WHOSE", help="obspick, imported, or an author.")] = None,
    events: EventsOption = None,
) -> None:
    """Choose which origin, magnitude or mechanism is shown and exported. Without an option, list them."""
    from obspick.workbench.edits import preferring
    from obspick.workbench.solution.origin_text import result_rows
    from obspick.workbench.solution.solving import current_events, solve_stale

    options = {Result.ORIGIN: origin, Result.MAGNITUDE: magnitude, Result.MECHANISM: mechanism}
    wanted = {result: word for result, word in options.items() if word}
    with open_project(project) as bench, progress_bar() as progress:
        names = bench.event_names(events)
        if not wanted:
            solve_stale(bench, names, progress)
            for solved in current_events(bench, names, progress):
                print(f"event {solved.event.name}")
                for row in result_rows(solved):
                    print(f"  {'*' if row.is_preferred else ' '} {row.result:<10}{row.text}  by {row.author}")
            return
        lacking = preferring.prefer(bench, names, wanted, progress)
    if all(len(each) == len(names) for each in lacking.values()):
        raise ObspickError(f"No such result is there to prefer; `obspick prefer {project}` lists those that are.")
    say(*(preferring.preference_text(names, result, word, lacking[result]) for result, word in wanted.items()))
