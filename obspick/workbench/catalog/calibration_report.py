"""Solving for some unknowns by whichever method serves them, with what the window and the command line show of it."""

from collections.abc import Callable, Collection
from functools import partial
from typing import NamedTuple

from obspick.calibration.earth.sediments import measured_lags, with_lag
from obspick.calibration.earth.solving import EarthCalibration
from obspick.calibration.inversion import TooFewEventsError
from obspick.calibration.joint import PLAIN_UNKNOWNS, Calibration, Unknown, calibrate
from obspick.domain.catalog_table import CatalogTable
from obspick.domain.errors import Progress
from obspick.workbench.bench import Workbench
from obspick.workbench.catalog import calibrating, earth_calibrating
from obspick.workbench.catalog.calibrating import Rows
from obspick.workbench.solution.grid_tables import make_tables


class Report(NamedTuple):
    apply: Callable[[Progress], None]
    sentences: list[str]
    warnings: list[str]
    stations: Rows
    layers: Rows
    checks: Rows
    """The held-out trials, or the errors of the picks."""
    found: Calibration | EarthCalibration | None


def solve_for(bench: Workbench, table: CatalogTable, unknowns: Collection[Unknown], progress: Progress) -> Report:
    if PLAIN_UNKNOWNS.issuperset(unknowns):
        return _of_terms(bench, table, unknowns, progress)
    try:
        found = earth_calibrating.find_earth(bench, table, unknowns, progress)
    except TooFewEventsError as error:
        if Unknown.SEDIMENTS in unknowns and (report := _of_conversions(bench, table, str(error), progress)):
            return report
        raise
    return Report(
        partial(earth_calibrating.apply_earth, bench, found),
        earth_calibrating.earth_summary(found),
        list(earth_calibrating.earth_warnings(found, unknowns)),
        earth_calibrating.earth_station_rows(found),
        earth_calibrating.layer_rows(found),
        earth_calibrating.trial_rows(found),
        found,
    )


def _of_terms(bench: Workbench, table: CatalogTable, unknowns: Collection[Unknown], progress: Progress) -> Report:
    make_tables(context := bench.context, progress)
    found = calibrate(table, context.earth, sorted(unknowns), progress)
    apply, summary = (
        partial(calibrating.apply_calibration, bench, found),
        calibrating.calibration_summary(found, context.earth),
    )
    return Report(apply, [summary], [], calibrating.term_rows(found), [], calibrating.error_rows(found), found)


def _of_conversions(bench: Workbench, table: CatalogTable, why_alone: str, progress: Progress) -> Report | None:
    """Ps and Sp give the sediment from a single event, and without locating it."""
    measured = measured_lags(calibrating.survey_from(bench, table, progress).lags)
    if not measured:
        return None
    stations = [with_lag(s, measured[n].lag_s) if n in measured else s for n, s in enumerate(table.stations)]
    rows = [
        {"station": stations[number].key, "sediment, km": stations[number].sediment_km}
        | {"S lag, s": lag.lag_s, "± S lag": lag.error_s, "Ps, Sp": lag.picks}
        for number, lag in measured.items()
    ]
    model = bench.context.model
    apply = partial(calibrating.apply_network, bench, table, model, stations, model, None)
    warning = f"Only the sediments under Ps and Sp picks are solved for. {why_alone.replace('This', 'The rest', 1)}"
    return Report(apply, [earth_calibrating.thickness_caveat(stations)], [warning], rows, [], [], None)
