"""The command that picks a project's events."""

from typing import Annotated

import typer

from obspick.cli.console import EventsOption, ProjectArgument, open_project, progress_bar, report

_PICKER_HELP = (
    "onsets, templates, a plug-in, or a SeisBench model by name or file; may be repeated. "
    "Those named are the only ones used. By default those of the settings."
)


def pick(
    project: ProjectArgument,
    pickers: Annotated[list[str] | None, typer.Option("--picker", metavar="NAME", help=_PICKER_HELP)] = None,
    events: EventsOption = None,
) -> None:
    """Make automatic picks for the open events. An analyst's picks are never replaced."""
    from obspick.workbench.suggesting.events import pick_events

    with open_project(project) as bench, progress_bar() as progress:
        summary, problems = pick_events(bench, bench.event_names(events), pickers or (), progress)
    report(problems, summary)
