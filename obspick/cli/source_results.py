"""The commands that keep and compare a large earthquake's solutions, and describe its fault."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from obspick.cli.console import EventsOption, ProjectArgument, open_project, print_rows, say
from obspick.domain.errors import ObspickError

if TYPE_CHECKING:
    from obspick.workbench.bench import Workbench

_SAME_STRIKE_DEG = 45


def _events_with_solutions(bench: "Workbench", events: list[str] | None, project: Path) -> list[str]:
    from obspick.workbench.teleseismic.faults import all_faulting

    names = bench.event_names(events) if events else list(all_faulting(bench)[0])
    if not names:
        raise ObspickError(f"No event of {project} has a solution. Run obspick source first.")
    for name in names:
        if bench.solved(name).source_study is None:
            raise ObspickError(f"Event {name} has no solution. Run obspick source first.")
    return names


def _print_solutions(bench: "Workbench", name: str) -> None:
    from obspick.workbench.teleseismic import solutions, studies

    solved = bench.solved(name)
    alternatives = solutions.alternatives_of(bench, solved)
    misfits: list[float | None] = [None] * len(alternatives)
    try:
        assert solved.source_study
        comparison = studies.comparison_of(solved, studies.prepare(bench, solved).waves, solved.source_study)
        misfits = solutions.common_misfits(solved, comparison, alternatives)
    except ObspickError as error:
        say(f"event {name}: the misfits cannot be recomputed. {error}")
    print(name)
    print_rows(solutions.comparison_rows(solved, alternatives, misfits))
    say(*solutions.comparison_notes(alternatives))


def solutions(
    project: ProjectArgument,
    keep_as: Annotated[str | None, typer.Option(metavar="NAME", help="Keep the current solution.")] = None,
    use: Annotated[str | None, typer.Option(metavar="NAME", help="Make a kept solution the current one.")] = None,
    delete: Annotated[str | None, typer.Option(metavar="NAME", help="Delete a kept solution.")] = None,
    events: EventsOption = None,
) -> None:
    """Compare a large earthquake's kept solutions, its current one and catalogs' mechanisms."""
    from obspick.domain.event import Event
    from obspick.domain.source import kept
    from obspick.project.history import Step

    def change(event: Event) -> Event:
        for name, edit in ((keep_as, kept.keeping), (use, kept.using), (delete, kept.without)):
            event = event if name is None else edit(event, name)
        return event

    with open_project(project) as bench:
        names = _events_with_solutions(bench, events, project)
        if (keep_as, use, delete) != (None, None, None):
            bench.edit_events(Step("Change the kept solutions"), names, change)
        for name in names:
            _print_solutions(bench, name)


def _plate_changes(age_ma: float | None, transform: str | None, no_plate: bool) -> dict[str, Any]:
    """Either description of the plate replaces the other."""
    fields = ("transform_km", "half_rate_mm_per_year", "along_transform_km")
    nothing = dict.fromkeys((*fields, "plate_age_ma"))
    if (age_ma is not None) + (transform is not None) + no_plate > 1:
        raise ObspickError("Give only one of --plate-age, --transform and --no-plate.")
    if age_ma is not None:
        if not 0 <= age_ma <= 200:
            raise ObspickError(f"--plate-age {age_ma:g} is not from 0 to 200 Ma.")
        return nothing | {"plate_age_ma": age_ma}
    if transform is None:
        return nothing if no_plate else {}
    try:
        length_km, rate, along_km = map(float, transform.split(","))
    except ValueError:
        length_km = rate = along_km = math.nan
    if not (0 < length_km <= 1000 and 0 < rate <= 120 and 0 <= along_km <= length_km):
        raise ObspickError(
            f"--transform {transform} is not like 220,11,80: a length of up to 1000 km, a half rate of up to 120 mm a "
            "year, and the event's place within that length."
        )
    return nothing | dict(zip(fields, (length_km, rate, along_km), strict=True))


def fault(
    project: ProjectArgument,
    strike: Annotated[
        float | None, typer.Option(metavar="DEG", help="The nodal plane of about this strike is the fault.")
    ] = None,
    plate_age: Annotated[float | None, typer.Option(metavar="MA", help="For temperatures.")] = None,
    transform: Annotated[
        str | None, typer.Option(metavar="KM,MM/YR,KM", help="Its length, half rate, and the event's place on it.")
    ] = None,
    no_plate: Annotated[bool, typer.Option("--no-plate", help="Forget the age and the transform.")] = False,
    events: EventsOption = None,
) -> None:
    """Give a large earthquake's fault: its size, slip, stress drop and temperature."""
    from obspick.domain.event import Event
    from obspick.project.history import Step
    from obspick.teleseismic.fault import nodal_planes
    from obspick.workbench.solution.staleness import checked
    from obspick.workbench.teleseismic import faults, studies

    changes = _plate_changes(plate_age, transform, no_plate)

    def change(event: Event) -> Event:
        study = event.source_study
        assert study and study.model
        settings = study.settings.replace(**changes)
        if strike is not None:
            planes = nodal_planes(study.model, None)
            near = [plane for plane in planes if abs((plane.strike - strike + 180) % 360 - 180) < _SAME_STRIKE_DEG]
            if len(near) != 1:
                strikes = " and ".join(f"{plane.strike:.0f}°" for plane in planes)
                raise ObspickError(f"--strike {strike:g}: the planes of event {event.name} strike {strikes}.")
            settings = settings.replace(fault_plane=near[0])
        return event.replace(source_study=study.replace(settings=settings))

    with open_project(project) as bench:
        names = _events_with_solutions(bench, events, project)
        if changes or strike is not None:
            bench.edit_events(Step("Describe the fault"), names, change)
        for name in names:
            solved = checked(bench, bench.solved(name))
            assert solved.source_study
            lines = faults.fault_lines(solved.source_study, studies.settings_of(solved)[1], explains=True)
            print(f"{name}:", *solved.outdated, *lines, sep="\n  ")
