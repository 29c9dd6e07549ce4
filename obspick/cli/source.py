"""The command that studies large earthquakes from distant stations."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from obspick.cli import source_options as options
from obspick.cli.console import EventsOption, ProjectArgument, open_project, progress_bar, say
from obspick.cli.source_options import AddedSubevent
from obspick.domain.errors import CancelledError, ObspickError, Progress
from obspick.domain.source.study import Instrument, SourceSettings, Structure, Units

if TYPE_CHECKING:
    from obspick.workbench.bench import Workbench

_FIX_HELP = (
    "strike, dip, rake, depth, duration, moment or water. "
    "An added subevent's begin with its number, as 2.depth, and it also has delay, and east and north or along."
)
_EPICENTRE_RANGES = {"latitude": (-90, 90), "longitude": (-180, 180), "depth": (0, 700)}
_DEFAULT_CHANGES = {"rupture": False, "second_subevent": False, "fixed": frozenset({"water"})}


class _Request(NamedTuple):
    changes: Mapping[str, Any]
    """To the settings."""
    values: Mapping[str, float | None]
    """Of what is fixed."""
    added: Sequence[AddedSubevent]
    gains: Sequence[str]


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
    bench: "Workbench",
    name: str,
    request: _Request,
    keep_as: str | None,
    progress: Progress,
) -> None:
    """Invert it as requested, then store and print the result."""
    from obspick.domain.source.kept import checked_name
    from obspick.workbench.solution.solving import current_events
    from obspick.workbench.teleseismic import cautions, models, studies, study_text
    from obspick.workbench.teleseismic.faults import fault_lines

    [stored] = current_events(bench, [name])
    keep_as = None if keep_as is None else checked_name(stored.event, keep_as)
    settings, _ = studies.settings_of(stored)
    # --second-subevent alone is stored as it always was.
    count = 1 + len(request.added) if len(request.added) > request.changes["second_subevent"] else 1
    settings = settings.replace(subevents=count, **request.changes)
    settings = options.with_gains(settings, request.gains, bench.context.stations)
    solved = studies.with_settings(stored, settings, {})
    model = options.with_subevents(models.model_of(solved), request.added)
    solved = models.with_model(solved, models.with_fixed_values(model, request.values))
    prepared = studies.prepare(bench, solved, progress)
    for note in prepared.notes:
        say(note)
    study = studies.invert(solved, prepared, progress)
    studies.save_study(bench, stored.event, "Invert the source", study, keep_as)

    _, structure = studies.settings_of(solved)
    comparison = studies.comparison_of(solved, prepared.waves, study)
    say(*study_text.wave_lines(study, prepared.waves))
    for suspect in cautions.suspects_of(comparison, study):
        say(f"{cautions.suspect_line(suspect)} with {options.gain_options(settings, suspect)}.")
    lines = [*study_text.study_lines(study), *fault_lines(study, structure)]
    print(f"{name}, in the structure {structure.name}:", *lines, sep="\n  ", flush=True)
    for warning in study.warnings:
        say(f"event {name}: Warning: {warning}")


def source(
    project: ProjectArgument,
    structure: Annotated[
        str | None, typer.Option(metavar="NAME|FILE", help="ridge, transform, continental or el-golfo.")
    ] = None,
    fix: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help=_FIX_HELP),
    ] = None,
    fit_water: Annotated[
        bool, typer.Option("--fit-water", help="Take the water depth from the reverberations.")
    ] = False,
    rupture: Annotated[bool, typer.Option("--rupture", help="Try rupture one way along each plane.")] = False,
    second_subevent: Annotated[
        bool, typer.Option("--second-subevent", help="With its own place, delay and mechanism.")
    ] = False,
    subevent: Annotated[
        list[str] | None,
        typer.Option(metavar="WORDS", help="Add one: before or after, and perhaps ,on-strike and ,same-mechanism."),
    ] = None,
    gain: Annotated[
        list[str] | None,
        typer.Option(metavar="STATION[:Z|:H]=FACTOR", help="Divide its records by this. Negative if reversed."),
    ] = None,
    units: Annotated[Units | None, typer.Option(help="Of the records.")] = None,
    instrument: Annotated[Instrument | None, typer.Option(help="What they are passed through.")] = None,
    keep_as: Annotated[str | None, typer.Option(metavar="NAME", help="Also keep the result, to compare.")] = None,
    surface_waves: Annotated[
        bool,
        typer.Option(
            "--surface-waves", help="A second moment, from R1 and G1. Given alone, it keeps a stored mechanism."
        ),
    ] = False,
    events: EventsOption = None,
) -> None:
    """Invert teleseismic P and SH for mechanism, centroid depth, moment and time function."""
    from obspick.cli.surface_waves import has_current_source, study_surface_waves
    from obspick.workbench.teleseismic.waves import studied_events

    added = options.added_subevents(subevent or (), second_subevent)
    values = options.fixed_values(fix or (), options.source_ranges(added))
    fixed = frozenset(values) if fit_water else frozenset([*values, "water"])
    changes: dict[str, Any] = {"rupture": rupture, "second_subevent": second_subevent, "fixed": fixed}
    # These three keep their stored values unless they are given.
    if structure:
        changes["structure"] = _structure(structure)
    if units:
        changes["units"] = units
    if instrument:
        changes["instrument"] = instrument

    request = _Request(changes, values, added, gain or ())
    # Any option of the inversion asks for a new one.
    may_keep_source = (
        surface_waves and keep_as is None and not (values or added or gain) and changes == _DEFAULT_CHANGES
    )

    with open_project(project) as bench, progress_bar() as progress:
        names = bench.event_names(events) if events else studied_events(bench)
        if not names:
            raise ObspickError(f"{project} has no large event with a hypocentre and records from 30° to 90° away.")
        # A mistyped gain ends the command, rather than being reported for each event.
        options.with_gains(SourceSettings(), request.gains, bench.context.stations)
        done = 0
        for name in names:
            try:
                if not (may_keep_source and has_current_source(bench, name)):
                    _study_event(bench, name, request, keep_as, progress)
                if surface_waves:
                    study_surface_waves(bench, name, progress)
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

    fixed = options.fixed_values(fix or (), _EPICENTRE_RANGES)
    with open_project(project) as bench:
        for name in bench.event_names(events):
            try:
                print(f"{name}: {epicentre_line(relocate_from_afar(bench, name, fixed))}")
            except ObspickError as error:
                say(f"event {name}: {error}")
