"""The commands that write files."""

import re
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from obspick.cli.console import EventsOption, ProjectArgument, open_project, progress_bar, report, say, time_option
from obspick.domain.errors import ObspickError
from obspick.domain.network.channel import Role
from obspick.domain.preference import Origins

OutArgument = Annotated[Path, typer.Argument(metavar="OUT", help="The file to write.")]
_FIGURE_PX = range(200, 8001)


class SectionArrangement(StrEnum):
    PSEUDO = "pseudo"
    DISTANCE = "distance"
    P = "P"
    S = "S"
    T = "T"
    W = "W"


def export(
    project: ProjectArgument,
    out: OutArgument,
    format_name: Annotated[
        str,
        typer.Option(
            "--format",
            metavar="NAME",
            help="events-csv, picks-csv, stations-csv, quakeml, nordic, hypo71, hypoinverse, nlloc, model-netcdf…",
        ),
    ],
    with_network: Annotated[
        bool, typer.Option("--with-network", help="Also write that program's station, model and control files.")
    ] = False,
    origins: Annotated[
        Origins, typer.Option(help="Which of each event's origins.", case_sensitive=False)
    ] = Origins.PREFERRED,
    events: EventsOption = None,
) -> None:
    """Write events, picks, stations or the model to a file."""
    from obspick.workbench.exchange.exporting import export_events

    with open_project(project) as bench, progress_bar() as progress:
        problems = export_events(
            bench,
            out,
            format_name.lower(),
            bench.event_names(events),
            progress,
            with_network,
            origins,
        )
    report(problems, f"Wrote {out}")


def figure(
    project: ProjectArgument,
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="Such as record-section, sphere, map or window; or a saved view.")
    ],
    out: OutArgument,
    event: Annotated[str | None, typer.Option(metavar="ID", help="By default, the one last open.")] = None,
    station: Annotated[str | None, typer.Option(metavar="CODE", help="By default, the first to record it.")] = None,
    size: Annotated[
        str | None, typer.Option(metavar="WIDTHxHEIGHT", help="For print, like 8.5x7cm; or in pixels, like 1200x800.")
    ] = None,
    channel: Annotated[
        Role, typer.Option(help="In the section, or of continuous records.", case_sensitive=False)
    ] = Role.VERTICAL,
    all_channels: Annotated[bool, typer.Option("--all-channels", help="Every component in the section.")] = False,
    arrange: Annotated[
        SectionArrangement,
        typer.Option(help="The record section's order, or the phase to align on.", case_sensitive=False),
    ] = SectionArrangement.PSEUDO,
    workspace: Annotated[str, typer.Option(metavar="NAME", help="The one that `window` shows.")] = "pick",
    panel: Annotated[str | None, typer.Option(metavar="NAME", help="Only this panel of the page.")] = None,
    view: Annotated[str | None, typer.Option(metavar="NAME", help="With this saved view's filters and lines.")] = None,
    swarm: Annotated[str | None, typer.Option(metavar="NAME", help="By default, the one with most relocated.")] = None,
    type_pt: Annotated[
        float | None, typer.Option("--type-size", metavar="PT", help="With a size in cm. By default 8.")
    ] = None,
    start: Annotated[str | None, typer.Option("--from", metavar="TIME", help="For continuous records; UTC.")] = None,
    end: Annotated[str | None, typer.Option("--to", metavar="TIME", help="By default, ten minutes on.")] = None,
    analysts: Annotated[
        list[str] | None, typer.Option("--analyst", metavar="NAME", help="For the figure analysts; give it twice.")
    ] = None,
) -> None:
    """Draw a view as PDF, SVG or PNG, or write its numbers as CSV, by OUT's ending."""
    from obspick.gui.offscreen import FigureOptions, draw_figure
    from obspick.gui.plotting.figures import PrintSize

    size_cm = _size_cm(size or "")
    if type_pt is not None and not size_cm:
        raise ObspickError("--type-size needs a size for print, like --size 8.5x7cm.")
    type_pt = PrintSize().type_pt if type_pt is None else type_pt
    print_size = PrintSize(*size_cm, type_pt).checked() if size_cm else None
    size_px, role = None if size_cm else _size_px(size), None if all_channels else channel
    ends_ns = time_option(start, "--from"), time_option(end, "--to")
    options = FigureOptions(event, station, size_px, role, arrange, workspace, print_size, panel, view, swarm, ends_ns)
    options = replace(options, analysts=tuple(analysts or ()))
    with open_project(project) as bench:
        caption = draw_figure(bench, name, out, options)
    say(*caption, f"Wrote {out}")


def _size_cm(text: str) -> tuple[float, float] | None:
    match = re.fullmatch(r"(\d+(?:[.,]\d+)?) ?(?:[cm]m)? ?[x×] ?(\d+(?:[.,]\d+)?) ?([cm]m)", text.lower())
    if match is None:
        return None
    width, height = (float(side.replace(",", ".")) for side in match.groups()[:2])
    return (width, height) if match[3] == "cm" else (width / 10, height / 10)


def _size_px(text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    match = re.fullmatch(r"(\d+)[x×](\d+)", text.lower())
    if not match or any(int(side) not in _FIGURE_PX for side in match.groups()):
        sides = f"{_FIGURE_PX[0]} to {_FIGURE_PX[-1]} pixels"
        raise ObspickError(f"--size {text} is not like 8.5x7cm, or like 1200x800 with sides of {sides}.")
    return int(match[1]), int(match[2])


def write_report(
    project: ProjectArgument,
    out: Annotated[Path, typer.Argument(metavar="OUT", help="The .html or .pdf file to write.")],
    view: Annotated[str | None, typer.Option(metavar="NAME", help="With this saved view's filters and lines.")] = None,
    order: Annotated[Path | None, typer.Option("--for-window", hidden=True)] = None,
) -> None:
    """Write one document with the network, model, maps, statistics, open problems and methods."""
    from obspick.gui.report import composing
    from obspick.workbench.catalog.saved_views import view_named
    from obspick.workbench.report.apart import tell_the_window, view_ordered

    with open_project(project) as bench, progress_bar() as progress:
        if order:
            composing.write_report(bench, out, view_ordered(order), tell_the_window)
        else:
            composing.write_report(bench, out, view_named(bench, view) if view else None, progress)
    say(f"Wrote {out}")
