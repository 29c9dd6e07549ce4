"""The command that studies large earthquakes from distant stations."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Annotated

import typer

from obspick.cli.console import EventsOption, ProjectArgument, open_project, progress_bar, say
from obspick.domain.errors import ObspickError
from obspick.domain.source.study import Instrument, Structure, Units

_RANGES = {
    "strike": (0, 360),
    "dip": (0, 90),
    "rake": (-360, 360),
    "depth": (0, 700),
    "duration": (0.5, 100),
    "moment": (1e14, 1e24),
    "water": (0, 11),
    "latitude": (-90, 90),
    "longitude": (-180, 180),
}


def _fixed(texts: Sequence[str], names: Collection[str]) -> dict[str, float | None]:
    fixed: dict[str, float | None] = {}
    for text in texts:
        name, _, value = text.lower().partition("=")
        if name not in names:
            raise ObspickError(f"--fix {text}: choose from {', '.join(names)}.")
        low, high = _RANGES[name]
        if value and not (re.fullmatch(r"[-+]?\d+\.?\d*(e\+?\d+)?", value) and low <= float(value) <= high):
            raise ObspickError(f"--fix {text}: the value is not a number from {low:g} to {high:g}.")
        fixed[name] = float(value) if value else None
    return fixed


def _structure(name: str) -> Structure:
    from obspick.formats.common.input_file import InputFile
    from obspick.formats.tables import structure_csv
    from obspick.teleseismic.structures import STRUCTURES

    if name.lower() not in STRUCTURES and not Path(name).is_file():
        raise ObspickError(f"The structure {name} is neither a file nor one of {', '.join(STRUCTURES)}.")
    return STRUCTURES.get(name.lower()) or structure_csv.read(InputFile(Path(name)))


def source(
    project: ProjectArgument,
    structure: Annotated[
        str | None, typer.Option(metavar="NAME|FILE", help="ridge, transform, continental or el-golfo.")
    ] = None,
    fix: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="strike, dip, rake, depth, duration, moment or water."),
    ] = None,
    fit_water: Annotated[
        bool, typer.Option("--fit-water", help="Take the water depth from the reverberations.")
    ] = False,
    rupture: Annotated[bool, typer.Option("--rupture", help="Try rupture one way along each plane.")] = False,
    second_subevent: Annotated[
        bool, typer.Option("--second-subevent", help="With its own place, delay and mechanism.")
    ] = False,
    units: Annotated[Units | None, typer.Option(help="Of the records.")] = None,
    instrument: Annotated[Instrument | None, typer.Option(help="What they are passed through.")] = None,
    events: EventsOption = None,
) -> None:
    """Invert teleseismic P and SH for mechanism, centroid depth, moment and time function."""
    from obspick.workbench.solution.solving import current_events
    from obspick.workbench.teleseismic import studies, study_text

    fixed = _fixed(fix or (), list(_RANGES)[:7])
    given = {"structure": _structure(structure) if structure else None, "units": units, "instrument": instrument}
    changes = {name: value for name, value in given.items() if value} | {
        "rupture": rupture,
        "second_subevent": second_subevent,
        "fixed": frozenset([*fixed, *["water"] * (not fit_water)]),
    }
    with open_project(project) as bench, progress_bar() as progress:
        if not (names := bench.event_names(events) if events else studies.studied_events(bench)):
            raise ObspickError(f"{project} has no large event with a hypocentre and records from 30° to 90° away.")
        done = 0
        for name in names:
            [stored] = current_events(bench, [name])
            solved = studies.with_settings(stored, studies.settings_of(stored)[0].replace(**changes), fixed)
            try:
                prepared = studies.prepare(bench, solved, progress)
                study = studies.invert(solved, prepared, progress)
            except ObspickError as error:
                say(f"event {name}: {error}")
                continue
            studies.save_study(bench, stored.event, "Invert the source", study)
            layers, done = studies.settings_of(solved)[1], done + 1
            say(*prepared.notes, *study_text.wave_lines(study, prepared.waves))
            print(
                f"{name}, in the structure {layers.name}:",
                *study_text.study_lines(study),
                *study_text.fault_lines(study, layers),
                sep="\n  ",
            )
    if not done:
        raise ObspickError(f"No event of {project} could be inverted.")


def epicentre(
    project: ProjectArgument,
    fix: Annotated[list[str] | None, typer.Option(metavar="NAME[=VALUE]", help="depth, latitude or longitude.")] = None,
    events: EventsOption = None,
) -> None:
    """Relocate events from teleseismic P picks, in ak135."""
    from obspick.workbench.teleseismic.studies import relocate_from_afar
    from obspick.workbench.teleseismic.study_text import epicentre_line

    fixed = _fixed(fix or (), ("latitude", "longitude", "depth"))
    with open_project(project) as bench:
        for name in bench.event_names(events):
            try:
                print(f"{name}: {epicentre_line(relocate_from_afar(bench, name, fixed))}")
            except ObspickError as error:
                say(f"event {name}: {error}")
