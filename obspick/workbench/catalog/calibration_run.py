"""A whole calibration, as the command line and scripts run it."""

from collections.abc import Iterator, Mapping, Sequence, Set
from typing import NamedTuple

from obspick.calibration.joint import Unknown
from obspick.domain.errors import ObspickError, Progress, no_progress
from obspick.domain.solvable import JOINT
from obspick.workbench.bench import Workbench
from obspick.workbench.catalog import instruments, magnitude_fits
from obspick.workbench.catalog.calibration_report import solve_for
from obspick.workbench.catalog.live_table import current_table
from obspick.workbench.solution.solving import solve_stale


class CalibrationStep(NamedTuple):
    tables: Mapping[str, Sequence[Mapping[str, object]]]
    """Rows by title."""
    sentences: Sequence[str] = ()
    warnings: Sequence[str] = ()


def calibration_steps(
    bench: Workbench, wanted: Set[str], apply: bool, free_shots: bool = False, progress: Progress = no_progress
) -> Iterator[CalibrationStep]:
    """What each part has found, before that is applied."""
    if "positions" in wanted:
        positions = instruments.find_positions(bench, free_shots, progress)
        yield CalibrationStep({"positions": instruments.position_rows(positions)})
        if apply:
            instruments.apply_positions(bench, positions)
    if "orientation" in wanted:
        turned = instruments.find_orientations(bench, progress)
        yield CalibrationStep({"orientations": instruments.orientation_rows(turned)})
        if apply:
            instruments.apply_orientations(bench, turned)
    if unknowns := [Unknown(word) for word in JOINT if wanted & {word, "all"}]:
        report = solve_for(bench, current_table(bench, progress), unknowns, progress)
        tables = {"stations": report.stations, "layers": report.layers, "checks": report.checks}
        yield CalibrationStep(tables, report.sentences, report.warnings)
        if apply:
            report.apply(progress)
    if "magnitudes" in wanted:  # Last, since amplitudes are read at the new origins.
        fits = magnitude_fits.find_magnitude_fits(bench, progress)
        is_fitted = bool(fits.corrections or fits.duration)
        if not is_fitted and len(wanted) == 1:
            raise ObspickError(f"{bench.store.folder}: {magnitude_fits.fits_summary(fits)}")
        rows = magnitude_fits.correction_rows(fits) if fits.corrections else []
        yield CalibrationStep({"magnitudes": rows}, [magnitude_fits.fits_summary(fits)])
        if apply and is_fitted:
            magnitude_fits.apply_magnitude_fits(bench, fits, progress)
    if apply:
        solve_stale(bench, progress=progress)
