"""The commands that compute results for events."""

from array import array
from collections.abc import Callable, Iterator
from statistics import median
from typing import TYPE_CHECKING, Annotated

import typer

from obspick.cli.console import EventsOption, ProjectArgument, open_project, progress_bar, report, say
from obspick.domain.errors import ObspickError, Progress
from obspick.domain.magnitude import ASSUMED, DURATION
from obspick.domain.preference import Result
from obspick.domain.settings import Average, Likelihood, Method
from obspick.domain.solution import Part, SolvedEvent
from obspick.domain.wording import counted, tallied

if TYPE_CHECKING:
    from obspick.workbench.bench import Workbench

SchedulerOption = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
SaveOption = Annotated[bool, typer.Option("--save", help="Keep these options as the project's settings.")]
_RESULT_OF = {"location": Result.ORIGIN, "magnitude": Result.MAGNITUDE, "mechanism": Result.MECHANISM}


def _solve_in_turn(
    bench: "Workbench",
    events: list[str] | None,
    section: str,
    options: dict[str, object],
    save: bool,
    part: Part | None = None,
    first: Callable[["Workbench", Progress], str] | None = None,
    scheduler: str | None = None,
) -> Iterator[SolvedEvent]:
    """Solve with those options of one section of the settings that were given, and prefer the results."""
    from obspick.workbench.solution.solving import solve_in_turn

    changes = {name: value for name, value in options.items() if value is not None}
    names, settings = list(dict.fromkeys(bench.event_names(events))), bench.context.settings
    settings = settings.replace(**{section: getattr(settings, section).replace(**changes)})
    bench.check_settings(settings)
    if save:
        bench.save_settings(settings)
    parts = frozenset([part] if part else [])
    with progress_bar() as progress:
        if first:
            say(first(bench, progress))
        yield from solve_in_turn(bench, names, {section: changes}, progress, parts, scheduler, [_RESULT_OF[section]])


def _by_name(events: Iterator[SolvedEvent]) -> dict[str, SolvedEvent]:
    return {solved.event.name: solved for solved in events}


def locate(
    project: ProjectArgument,
    method: Annotated[Method | None, typer.Option(case_sensitive=False)] = None,
    likelihood: Annotated[Likelihood | None, typer.Option(case_sensitive=False)] = None,
    min_depth: Annotated[float | None, typer.Option(metavar="KM", help="Below sea level.")] = None,
    max_depth: Annotated[float | None, typer.Option(metavar="KM", help="Below sea level.")] = None,
    fixed_depth: Annotated[float | None, typer.Option(metavar="KM", help="Below sea level.")] = None,
    use_t: Annotated[bool | None, typer.Option("--use-t/--no-use-t", help="Let T picks join in.")] = None,
    use_multiples: Annotated[
        bool | None, typer.Option("--use-multiples/--no-use-multiples", help="Let water multiples join in.")
    ] = None,
    save: SaveOption = False,
    events: EventsOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Locate events, and prefer these origins. Options that are not given come from the project's settings."""
    from obspick.workbench.solution.solving import RunProblems

    options: dict[str, object] = {"method": method, "likelihood": likelihood}
    options |= {"min_depth_km": min_depth, "max_depth_km": max_depth, "fixed_depth_km": fixed_depth}
    options |= {"use_t": use_t, "use_water_multiples": use_multiples}
    problems, count, warned = RunProblems(), 0, 0
    rms_s, across_km, down_km = array("d"), array("d"), array("d")
    with open_project(project) as bench:
        for solved in _solve_in_turn(bench, events, "location", options, save, scheduler=scheduler):
            count += 1
            problems.add(solved.event.name, solved.solution)
            if origin := solved.solution.origin:
                rms_s.append(origin.rms_s or 0)
                warned += bool(origin.warnings)
                if errors := origin.stated_covariance:
                    across_km.append(errors.horizontal_km)
                    down_km.append(errors.depth_km)
    summary = f"Located {len(rms_s):,} of {counted(count, 'event')}"
    if rms_s:
        summary += f", with a median RMS of {median(rms_s):.3f} s"
    if across_km:
        summary += f" and median total errors (1σ) of {median(across_km):.2f} km across"
        summary += f" and {median(down_km):.2f} km in depth"
    if warned:
        summary += f"; the events CSV spells out warnings on {warned:,}"
    report(problems, f"{summary}.")


def magnitude(
    project: ProjectArgument,
    relation: Annotated[
        str | None, typer.Option(metavar="NAME", help="Such as hyndman-rogers or usgs-california.")
    ] = None,
    average: Annotated[
        Average | None, typer.Option(case_sensitive=False, help="What is averaged over stations.")
    ] = None,
    prefer: Annotated[str | None, typer.Option(metavar="TYPE", help="Md, ML or Mw.")] = None,
    fit_sites: Annotated[bool, typer.Option("--fit-sites", help="First fit the stations' duration factors.")] = False,
    save: SaveOption = False,
    events: EventsOption = None,
) -> None:
    """Compute duration, local and moment magnitudes."""
    from obspick.workbench.catalog.fits import fit_site_factors
    from obspick.workbench.solution.origin_text import magnitude_report

    options: dict[str, object] = {"relation": relation, "average": average, "preferred": prefer}
    with open_project(project) as bench:
        settings = bench.context.settings.magnitude
        if prefer == DURATION and not relation:  # To ask for Md is to accept the relation that it has.
            options["relation"] = settings.relation or settings.stand_in
        first = fit_site_factors if fit_sites else None
        solved = _by_name(_solve_in_turn(bench, events, "magnitude", options, save, Part.RECORDS, first))
    measured = sum(any(m.value is not None for m in each.solution.magnitudes) for each in solved.values())
    lines = (
        " ".join([f"event {name}: {magnitude_report(each.solution)}.", *each.magnitude_warnings])
        for name, each in solved.items()
    )
    summary = f"Found a magnitude for {measured:,} of {counted(len(solved), 'event')}."
    preferred = [magnitude for each in solved.values() for magnitude in each.magnitudes[:1]]
    if types := tallied(magnitude.type + ASSUMED * magnitude.is_assumed for magnitude in preferred):
        summary += f" Preferred: {types}."
    report(lines, summary)


def mechanism(
    project: ProjectArgument,
    ratios: Annotated[bool | None, typer.Option("--ratios/--no-ratios", help="Use amplitude ratios.")] = None,
    fit_terms: Annotated[bool, typer.Option("--fit-terms", help="First fit the stations' ratio terms.")] = False,
    composite: Annotated[bool, typer.Option("--composite", help="Give the events one mechanism together.")] = False,
    groups: Annotated[bool, typer.Option("--groups", help="Only list events whose first motions agree.")] = False,
    save: SaveOption = False,
    events: EventsOption = None,
) -> None:
    """Compute focal mechanisms from first motions and amplitude ratios."""
    from obspick.workbench.catalog import fits
    from obspick.workbench.solution.mechanism import first_motion_note
    from obspick.workbench.solution.origin_text import mechanism_text

    with open_project(project) as bench:
        names = bench.event_names(events)
        if groups:
            for group in fits.suggested_groups(bench, names):
                print(" ".join(group))
            return
        if composite:
            fit = fits.composite(bench, names)
            if fit.mechanism is None:
                raise ObspickError(f"These events of {project} give no composite: {fit.remark}")
            fits.adopt_composite(bench, names, fit.mechanism)
            say(f"The composite of {counted(len(names), 'event')} is {mechanism_text(fit.mechanism)}.")
            return
        first = fits.fit_ratio_terms if fit_terms else None
        options: dict[str, object] = {"use_ratios": ratios}
        solved = _by_name(_solve_in_turn(bench, events, "mechanism", options, save, Part.MECHANISM, first))
        notes = {name: first_motion_note(each, bench.context) for name, each in solved.items()}
    found = {name: each.solution.mechanism for name, each in solved.items()}
    texts = {name: mechanism_text(m) if m else "not constrained" for name, m in found.items()}
    lines = (f"event {name}: {text}" + (f". {notes[name]}" if notes[name] else "") for name, text in texts.items())
    report(lines, f"Found a mechanism for {sum(map(bool, found.values())):,} of {counted(len(found), 'event')}.")
