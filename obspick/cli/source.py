"""The command that studies large earthquakes from distant stations."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from obspick.cli.console import EventsOption, ProjectArgument, open_project, progress_bar, say
from obspick.domain.errors import CancelledError, ObspickError, Progress
from obspick.domain.source.study import Instrument, Structure, Units

if TYPE_CHECKING:
    from obspick.workbench.bench import Workbench

_SOURCE_RANGES = {
    "strike": (0, 360),
    "dip": (0, 90),
    "rake": (-360, 360),
    "depth": (0, 700),
    "duration": (0.5, 100),
    "moment": (1e14, 1e24),
    "water": (0, 11),
}
_EPICENTRE_RANGES = {"latitude": (-90, 90), "longitude": (-180, 180), "depth": (0, 700)}
_NUMBER = re.compile(r"[-+]?\d+\.?\d*(e\+?\d+)?")


def _fixed(texts: Sequence[str], ranges: Mapping[str, tuple[float, float]]) -> dict[str, float | None]:
    """From NAME=VALUE. A bare NAME gives None: it is held at the value that it has."""
    fixed: dict[str, float | None] = {}
    for text in texts:
        name, _, value = text.lower().partition("=")
        if name not in ranges:
            raise ObspickError(f"--fix {text}: choose from {', '.join(ranges)}.")
        low, high = ranges[name]
        if value and not (_NUMBER.fullmatch(value) and low <= float(value) <= high):
            raise ObspickError(f"--fix {text}: the value is not a number from {low:g} to {high:g}.")
        fixed[name] = float(value) if value else None
    return fixed


def _structure(name: str) -> Structure:
    from obspick.formats.common.input_file import InputFile
    from obspick.formats.tables import structure_csv
    from obspick.teleseismic.structures import STRUCTURES

    if name.lower() in STRUCTURES:
        return STRUCTURES[name.lower()]
    if not Path(name).is_file():
        raise ObspickError(f"The structure {name} is neither a file nor one of {', '.join(STRUCTURES)}.")
    return structure_csv.read(InputFile(Path(name)))


def _study_event(
    bench: "Workbench", name: str, changes: Mapping[str, Any], values: Mapping[str, float | None], progress: Progress
) -> None:
    """Invert it with these changes to its settings and these values in its model, then store and print the result."""
    from obspick.workbench.solution.solving import current_events
    from obspick.workbench.teleseismic import studies, study_text

    [stored] = current_events(bench, [name])
    settings, _ = studies.settings_of(stored)
    solved = studies.with_settings(stored, settings.replace(**changes), values)
    prepared = studies.prepare(bench, solved, progress)
    study = studies.invert(solved, prepared, progress)
    studies.save_study(bench, stored.event, "Invert the source", study)

    _, structure = studies.settings_of(solved)
    say(*prepared.notes, *study_text.wave_lines(study, prepared.waves))
    lines = [*study_text.study_lines(study), *study_text.fault_lines(study, structure)]
    print(f"{name}, in the structure {structure.name}:", *lines, sep="\n  ")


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
    from obspick.workbench.teleseismic.waves import studied_events

    values = _fixed(fix or (), _SOURCE_RANGES)
    fixed = frozenset(values) if fit_water else frozenset([*values, "water"])
    changes: dict[str, Any] = {"rupture": rupture, "second_subevent": second_subevent, "fixed": fixed}
    # These three keep their stored values unless they are given.
    if structure:
        changes["structure"] = _structure(structure)
    if units:
        changes["units"] = units
    if instrument:
        changes["instrument"] = instrument

    with open_project(project) as bench, progress_bar() as progress:
        names = bench.event_names(events) if events else studied_events(bench)
        if not names:
            raise ObspickError(f"{project} has no large event with a hypocentre and records from 30° to 90° away.")
        done = 0
        for name in names:
            try:
                _study_event(bench, name, changes, values, progress)
                done += 1
            except CancelledError:
                raise
            except ObspickError as error:
                say(f"event {name}: {error}")
    if not done:
        raise ObspickError(f"No event of {project} could be inverted.")


def epicentre(
    project: ProjectArgument,
    fix: Annotated[list[str] | None, typer.Option(metavar="NAME[=VALUE]", help="depth, latitude or longitude.")] = None,
    events: EventsOption = None,
) -> None:
    """Relocate events from teleseismic P picks, in ak135."""
    from obspick.workbench.teleseismic.epicentres import relocate_from_afar
    from obspick.workbench.teleseismic.study_text import epicentre_line

    fixed = _fixed(fix or (), _EPICENTRE_RANGES)
    with open_project(project) as bench:
        for name in bench.event_names(events):
            try:
                print(f"{name}: {epicentre_line(relocate_from_afar(bench, name, fixed))}")
            except ObspickError as error:
                say(f"event {name}: {error}")
