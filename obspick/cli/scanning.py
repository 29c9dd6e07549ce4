"""The command that finds events in continuous records."""

from typing import Annotated

import typer

from obspick.cli.analysis import SchedulerOption
from obspick.cli.console import ProjectArgument, open_project, progress_bar, report, time_option


def scan(
    project: ProjectArgument,
    scheduler: SchedulerOption = None,
    threshold: Annotated[
        float | None, typer.Option(min=1.5, help="STA/LTA in power. It is kept as the setting.")
    ] = None,
    again: Annotated[bool, typer.Option("--again", help="Also the hours that are done.")] = False,
    templates: Annotated[bool, typer.Option("--templates", help="Also search for repeats of reviewed events.")] = False,
    start: Annotated[str | None, typer.Option("--from", metavar="TIME", help="UTC, as in 2022-02-01T02:00.")] = None,
    end: Annotated[str | None, typer.Option("--to", metavar="TIME", help="A date alone is its first instant.")] = None,
) -> None:
    """Detect, associate, pick and locate the events in the records, or among loose picks."""
    from obspick.workbench.continuous.passes import passes_of, span_between

    with open_project(project) as bench:
        span_ns = span_between(bench, time_option(start, "--from"), time_option(end, "--to"))
        if threshold:
            settings = bench.context.settings
            bench.save_settings(settings.replace(detection=settings.detection.replace(threshold=threshold)))
        for run in passes_of(templates):
            with progress_bar() as progress:
                summary, problems = run(bench, progress, scheduler, again, span_ns)
            report(problems, summary)
