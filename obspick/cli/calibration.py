"""The command that calibrates the network."""

from typing import Annotated

import typer

from obspick.cli.console import ProjectArgument, open_project, print_rows, progress_bar, say
from obspick.domain.errors import ObspickError
from obspick.domain.solvable import CHOICES


def calibrate(
    project: ProjectArgument,
    solve: Annotated[str, typer.Option(metavar="LIST", help=f"With commas, any of {', '.join(CHOICES)}.")] = "delays",
    apply: Annotated[
        bool, typer.Option("--apply", help="Store the result as one undoable step, and relocate.")
    ] = False,
    free_shots: Annotated[bool, typer.Option("--free-shots", help="Let shot positions and times move.")] = False,
    findings: Annotated[bool, typer.Option("--findings", help="Only say what looks wrong.")] = False,
) -> None:
    """Solve for station terms and the Earth (`all`), instrument positions and orientations, or magnitude scales."""
    from obspick.calibration.findings import findings_of
    from obspick.workbench.catalog.calibration_run import calibration_steps
    from obspick.workbench.catalog.live_table import current_table
    from obspick.workbench.solution.grid_tables import make_tables

    wanted = {word.strip().lower() for word in solve.split(",")}
    if unknown := wanted.difference(CHOICES):
        raise ObspickError(f"--solve takes {', '.join(CHOICES)}; not {min(unknown)!r}.")
    with open_project(project) as bench, progress_bar() as progress:
        if findings:
            make_tables(context := bench.context, progress)
            found = findings_of(current_table(bench, progress), context.earth, progress, context.settings.location)
            print("\n".join(finding.text for finding in found) or "Nothing looks wrong.")
            return
        for step in calibration_steps(bench, wanted, apply, free_shots, progress):
            for rows in step.tables.values():
                print_rows(rows)
            say(*step.sentences, *(f"Warning: {warning}" for warning in step.warnings))
    say("Applied." if apply else "Nothing was changed; --apply stores this.")
