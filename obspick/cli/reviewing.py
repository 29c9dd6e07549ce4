"""The commands that accept confident picks, and list those that need a person."""

from typing import Annotated

import typer

from obspick.cli.console import EventsOption, ProjectArgument, open_project, print_rows, progress_bar, say
from obspick.domain.errors import ObspickError
from obspick.domain.wording import counted


def accept(
    project: ProjectArgument,
    confidence: Annotated[float | None, typer.Option(help="The least, as 0.9 or 90. By default the setting.")] = None,
    events: EventsOption = None,
) -> None:
    """Accept the automatic picks that are confident and fit their event."""
    from obspick.workbench.reviewing.accepting import accept_confident
    from obspick.workbench.solution.solving import solve_stale

    if confidence is not None and confidence > 1:
        confidence /= 100
    if confidence is not None and not 0.5 <= confidence <= 1:
        raise ObspickError("--confidence is from 0.5 to 1, or from 50 to 100 in per cent.")
    with open_project(project) as bench, progress_bar() as progress:
        summary = accept_confident(bench, bench.event_names(events), confidence, progress)
        solve_stale(bench, progress=progress)
    say(summary)


def queue(
    project: ProjectArgument,
    most: Annotated[int, typer.Option(min=1, help="How many to list.")] = 20,
) -> None:
    """List the picks and events where a person would change the locations most."""
    from obspick.workbench.reviewing.queue import ReviewQueue
    from obspick.workbench.solution.solving import solve_stale

    with open_project(project) as bench, progress_bar() as progress:
        solve_stale(bench, progress=progress)
        stakes = sorted(ReviewQueue(bench).stakes(bench.summaries(), progress), reverse=True)
    print_rows([{"event": stake.event, "at stake, σ": stake.size, "why": stake.reason} for stake in stakes[:most]])
    say(f"The queue holds {len(stakes):,}, in {counted(len({stake.event for stake in stakes}), 'event')}.")
