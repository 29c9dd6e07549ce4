"""The command that fetches from web services."""

from typing import Annotated

import typer

from obspick.cli.console import EventsOption, ProjectArgument, open_project, progress_bar, report


def fetch(
    project: ProjectArgument,
    service: Annotated[str, typer.Argument(metavar="URL", help="The FDSN service's address, before /fdsnws.")],
    network: str = "*",
    station: str = "*",
    channel: str = "*",
    waveforms: Annotated[bool, typer.Option(help="Also fetch the events' records.")] = True,
    events: EventsOption = None,
) -> None:
    """Fetch stations and event waveforms from an FDSN web service."""
    from obspick.formats.fdsn.web_service import Selection
    from obspick.workbench.exchange.fetching import plan_fetch

    with open_project(project) as bench, progress_bar() as progress:
        names = bench.event_names(events) if waveforms else []
        plan = plan_fetch(bench, Selection(service, network, station, channel), names, progress).apply(bench)
    report(plan.problems, plan.summary)
