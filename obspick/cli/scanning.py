"""The command that finds events in continuous records."""

from typing import TYPE_CHECKING, Annotated

import typer

from obspick.cli.analysis import SchedulerOption
from obspick.cli.console import ProjectArgument, open_project, progress_bar, report, time_option
from obspick.domain.time import HOUR, MINUTE

if TYPE_CHECKING:
    from obspick.workbench.bench import Workbench


def _span_ns(bench: "Workbench", start: str | None, end: str | None) -> tuple[int, int] | None:
    """An end that is not given is that of the records and loose picks, in whole hours."""
    from obspick.domain.attachments import LoosePicks

    if start is None and end is None:
        return None
    start_ns = time_option(start, "--from")
    end_ns = time_option(end, "--to")
    loose_ns = (pick.time_ns for found in bench.attachments(LoosePicks) for pick in found.picks)
    given_ns = (time_ns for time_ns in (start_ns, end_ns) if time_ns is not None)
    times_ns = [*(bench.store.waveform_span_ns() or ()), *loose_ns, *given_ns]
    return (
        (min(times_ns) - MINUTE) // HOUR * HOUR if start_ns is None else start_ns,
        (max(times_ns) // HOUR + 1) * HOUR if end_ns is None else end_ns,
    )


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
    from obspick.workbench.continuous import scanning

    with open_project(project) as bench:
        span_ns = _span_ns(bench, start, end)
        if threshold:
            settings = bench.context.settings
            bench.save_settings(settings.replace(detection=settings.detection.replace(threshold=threshold)))
        passes = [scanning.scan]
        if templates:
            from obspick.workbench.continuous.searching import search_templates

            passes.append(search_templates)
        for run in passes:
            with progress_bar() as progress:
                summary, problems = run(bench, progress, scheduler, again, span_ns)
            report(problems, summary)
