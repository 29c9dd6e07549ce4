"""The command that calibrates the network."""

from typing import Annotated

import typer

from obspick.cli.console import ProjectArgument, open_project, print_rows, progress_bar, say
from obspick.domain.errors import ObspickError

_JOINT = ("delays", "drift", "vpvs", "sediments", "model", "structure")
_CHOICES = ("all", *_JOINT, "positions", "orientation", "magnitudes")


def calibrate(
    project: ProjectArgument,
    solve: Annotated[str, typer.Option(metavar="LIST", help=f"With commas, any of {', '.join(_CHOICES)}.")] = "delays",
    apply: Annotated[
        bool, typer.Option("--apply", help="Store the result as one undoable step, and relocate.")
    ] = False,
    free_shots: Annotated[bool, typer.Option("--free-shots", help="Let shot positions and times move.")] = False,
    findings: Annotated[bool, typer.Option("--findings", help="Only say what looks wrong.")] = False,
) -> None:
    """Solve for station terms and the Earth (`all`), instrument positions and orientations, or magnitude scales."""
    from obspick.calibration.findings import findings_of
    from obspick.calibration.joint import Unknown
    from obspick.workbench.catalog import instruments, magnitude_fits
    from obspick.workbench.catalog.calibration_report import solve_for
    from obspick.workbench.catalog.live_table import current_table
    from obspick.workbench.solution.grid_tables import make_tables
    from obspick.workbench.solution.solving import solve_stale

    wanted = {word.strip().lower() for word in solve.split(",")}
    if unknown := wanted.difference(_CHOICES):
        raise ObspickError(f"--solve takes {', '.join(_CHOICES)}; not {min(unknown)!r}.")
    with open_project(project) as bench, progress_bar() as progress:
        if findings:
            make_tables(context := bench.context, progress)
            found = findings_of(current_table(bench, progress), context.earth, progress, context.settings.location)
            print("\n".join(finding.text for finding in found) or "Nothing looks wrong.")
            return
        if "positions" in wanted:
            positions = instruments.find_positions(bench, free_shots, progress)
            print_rows(instruments.position_rows(positions))
            if apply:
                instruments.apply_positions(bench, positions)
        if "orientation" in wanted:
            turned = instruments.find_orientations(bench, progress)
            print_rows(instruments.orientation_rows(turned))
            if apply:
                instruments.apply_orientations(bench, turned)
        if unknowns := [Unknown(word) for word in _JOINT if wanted & {word, "all"}]:
            report = solve_for(bench, current_table(bench, progress), unknowns, progress)
            for rows in filter(None, (report.stations, report.layers, report.checks)):
                print_rows(rows)
            say("\n".join([*report.sentences, *(f"Warning: {warning}" for warning in report.warnings)]))
            if apply:
                report.apply(progress)
        if "magnitudes" in wanted:  # Last, since amplitudes are read at the new origins.
            fits = magnitude_fits.find_magnitude_fits(bench, progress)
            is_fitted = bool(fits.corrections or fits.duration)
            if not is_fitted and len(wanted) == 1:
                raise ObspickError(f"{project}: {magnitude_fits.fits_summary(fits)}")
            if fits.corrections:
                print_rows(magnitude_fits.correction_rows(fits))
            say(magnitude_fits.fits_summary(fits))
            if apply and is_fitted:
                magnitude_fits.apply_magnitude_fits(bench, fits, progress)
        if apply:
            solve_stale(bench, progress=progress)
    say("Applied." if apply else "Nothing was changed; --apply stores this.")
