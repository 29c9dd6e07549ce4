"""The commands that share events out among analysts, and compare their picks."""

from typing import Annotated

import typer

from obspick.cli.console import EventsOption, ProjectArgument, open_project, print_rows, progress_bar, say
from obspick.domain.errors import ObspickError
from obspick.domain.wording import listed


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


def compare(
    project: ProjectArgument,
    analysts: Annotated[
        list[str] | None, typer.Argument(metavar="[FIRST [SECOND]]", help="By default, the two with most pairs.")
    ] = None,
    apply: Annotated[bool, typer.Option("--apply", help="Make the measured errors those of the qualities.")] = False,
    replace_stated: Annotated[
        bool, typer.Option("--replace-stated", help="With --apply: also for graded picks that state their own.")
    ] = False,
) -> None:
    """Compare two analysts' picks: bias, scatter, blunders, polarities and the errors of picks."""
    from obspick.workbench.solution.solving import solve_stale
    from obspick.workbench.team import comparing, comparison_text
    from obspick.workbench.team.pairs import find_pairs

    if len(analysts or ()) > 2:
        raise ObspickError("Name two analysts at most, and put a name with spaces in quotes.")
    if replace_stated and not apply:
        raise ObspickError("--replace-stated goes with --apply.")
    with open_project(project) as bench:
        with progress_bar() as progress:
            pairs = find_pairs(bench, progress)
        authors = comparing.chosen_authors(pairs, analysts or ())
        comparison = comparing.compare(pairs, authors, bench.context.stations)
        print_rows(comparison_text.difference_rows(comparison))
        print_rows(comparison_text.error_rows(comparison, bench.context.settings.location))
        say(*comparison_text.statements(comparison))
        if others := [" and ".join(each) for each in pairs if set(each) != set(authors)]:
            say(f"Picks are also shared by {listed(others)}.")
        if apply:
            with progress_bar() as progress:
                said = comparing.apply_errors(bench, comparison, replace_stated, progress)
                solve_stale(bench, progress=progress)
            say(said)
