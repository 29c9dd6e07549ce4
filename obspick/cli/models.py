"""The command that shows or sets a project's model."""

from typing import Annotated

import typer

from obspick.cli.console import ProjectArgument, open_project, print_facts, say


def _prior(metavar: str, what: str) -> typer.models.OptionInfo:
    return typer.Option(metavar=metavar, help=f"The error (1σ) of {what}, until a calibration.")


def model(
    project: ProjectArgument,
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME|FILE]", help="A built-in model, such as iasp91, or a file.")
    ] = None,
    drape: Annotated[bool | None, typer.Option("--drape/--no-drape", help="Let layers follow the bathymetry.")] = None,
    is_round: Annotated[
        bool | None, typer.Option("--round/--flat", help="Allow for the Earth's curvature where it matters.")
    ] = None,
    velocity_error: Annotated[float | None, _prior("PERCENT", "the velocities")] = None,
    vp_vs_error: Annotated[float | None, _prior("PERCENT", "Vp/Vs")] = None,
    lateral_error: Annotated[float | None, _prior("PERCENT", "each path's mean velocity")] = None,
    p_delay_error: Annotated[float | None, _prior("SECONDS", "a station's P delay")] = None,
    s_delay_error: Annotated[float | None, _prior("SECONDS", "a station's S delay")] = None,
) -> None:
    """Show the Earth that events are located in, or change it."""
    from obspick.workbench.edits.locating import model_and_problems
    from obspick.workbench.exchange.choosing_model import choose_model
    from obspick.workbench.exchange.earth_report import earth_facts, earth_problems

    all_flags = {"draped": drape, "flat_earth": None if is_round is None else not is_round}
    all_priors = {
        "velocity_error_percent": velocity_error,
        "vp_vs_error_percent": vp_vs_error,
        "lateral_error_percent": lateral_error,
        "p_delay_error_s": p_delay_error,
        "s_delay_error_s": s_delay_error,
    }
    flags = {field: value for field, value in all_flags.items() if value is not None}
    priors = {field: value for field, value in all_priors.items() if value is not None}
    with open_project(project) as bench:
        chosen, problems = model_and_problems(bench.context, name) if name else (None, ())
        if chosen or flags or priors:
            say(*problems, *choose_model(bench, chosen, flags, priors))
        print_facts(earth_facts(bench.context))
        say(*earth_problems(bench.context))
