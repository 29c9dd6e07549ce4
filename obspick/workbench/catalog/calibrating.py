"""Putting calibrations and findings into effect, and into words."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from obspick.calibration.earth.solving import errors_after_terms
from obspick.calibration.earth.survey import Survey, survey_of
from obspick.calibration.findings import Finding
from obspick.calibration.joint import Calibration, Term, TermKind, corrected_model, corrected_stations, mean_vp_vs
from obspick.calibration.pick_errors import class_errors, pooled_error_s
from obspick.domain.catalog_table import CatalogTable
from obspick.domain.earth.model_errors import FittedErrors
from obspick.domain.errors import ObspickError, Progress, no_progress
from obspick.domain.event import Event
from obspick.domain.model import EarthModel, VelocityModel, rock_digest
from obspick.domain.network.station import Station
from obspick.domain.origin import Origin
from obspick.domain.pick import Pick
from obspick.domain.preference import OWN, Result
from obspick.domain.settings import LocationSettings
from obspick.domain.wording import counted
from obspick.location.locate import locate
from obspick.project.history import Step
from obspick.project.items import CURRENT, FITTED_ERRORS, MODEL, OTHER_MODELS
from obspick.workbench.bench import Edit, Workbench
from obspick.workbench.catalog.fits import each_event
from obspick.workbench.edits.stations import change_stations, stations_edit
from obspick.workbench.solution.solving import solve_events

Rows = list[dict[str, Any]]


def apply_terms(
    bench: Workbench, table: CatalogTable, terms: Sequence[Term], label: str, progress: Progress = no_progress
) -> None:
    """As one undoable step. Picks follow a corrected clock."""

    def plan() -> Edit:
        _check_current(bench, table)
        edit = stations_edit(bench, label, corrected_stations(table, terms), progress)
        if (model := corrected_model(bench.context.model, terms)) != bench.context.model:
            edit.writes[MODEL, CURRENT] = model
        return edit

    bench.edit(plan)


def survey_from(bench: Workbench, table: CatalogTable, progress: Progress) -> Survey:
    events = (solved.event for solved in each_event(bench, bench.event_names(), progress, "Reading the picks"))
    return survey_of(table, events, bench.context.earth, bench.context.settings.location)


def apply_calibration(bench: Workbench, calibration: Calibration, progress: Progress = no_progress) -> None:
    """Station terms and Vp/Vs, with the errors that they leave."""
    context, table, terms = bench.context, calibration.inversion.table, calibration.terms
    _check_current(bench, table)
    stations, model = corrected_stations(table, terms), corrected_model(context.model, terms)
    errors = errors_after_terms(
        survey_from(bench, table, progress), context.earth, terms, context.settings.location, progress
    )
    errors = errors.made_for(rock_digest(model.placed(stations, context.bathymetry)), stations)
    apply_network(bench, table, context.model, stations, model, errors, progress)


def apply_network(
    bench: Workbench,
    table: CatalogTable,
    model_before: VelocityModel,
    stations: Sequence[Station],
    model: VelocityModel,
    errors: FittedErrors | None,
    progress: Progress,
) -> None:
    """As one undoable step. A calibration is made for the sake of new origins, so those become the preferred ones."""

    def plan() -> Edit:
        _check_current(bench, table)
        if bench.context.model != model_before:
            raise ObspickError("The model has changed since this was found; solve again.")
        edit = stations_edit(bench, "Calibrate the network", stations, progress)
        edit.writes[FITTED_ERRORS, CURRENT] = errors
        if model != model_before:
            edit.writes[MODEL, CURRENT] = model
        if model.name != model_before.name:
            edit.writes[OTHER_MODELS, CURRENT] = None  # They were variations on the old one.
        return edit

    bench.edit(plan)
    others = [name for name in table.events.name if (summary := bench.summary(name)) and summary.origin_author != OWN]
    solve_events(bench, others, progress=progress, requested=[Result.ORIGIN])


def _check_current(bench: Workbench, table: CatalogTable) -> None:
    if table.stations != tuple(bench.context.stations):
        raise ObspickError("The stations have changed since this was found; solve again.")


def fix_finding(bench: Workbench, table: CatalogTable, finding: Finding, progress: Progress = no_progress) -> None:
    if finding.terms:
        apply_terms(bench, table, finding.terms, f"Correct the {finding.kind}", progress)
    elif finding.reversal:
        _check_current(bench, table)
        key = table.stations[finding.station].key
        # Only the channels that the first motions were read on.
        channels = sorted({pick_at(bench, table, row)[1].channel for row in finding.rows})
        added = tuple(finding.reversal.replace(channel=channel) for channel in ([""] if "" in channels else channels))
        change_stations(
            bench, f"Reverse {key}", lambda s: s.replace(reversals=s.reversals + added) if s.key == key else s
        )
    elif finding.rows:
        switch_off(bench, table, finding.rows)


def pick_at(bench: Workbench, table: CatalogTable, row: int) -> tuple[Event, Pick]:
    event, number = bench.solved(table.events.name[table.picks.event[row]]).event, table.picks.number[row]
    station = table.stations[table.picks.station[row]]
    for pick in event.picks[number : number + 1]:
        if bench.context.stations.key_of(pick.network, pick.station) == station.key:
            return event, pick
    raise ObspickError(f"The picks of event {event.name} have just changed; try again.")


def switch_off(bench: Workbench, table: CatalogTable, rows: Sequence[int]) -> None:
    ids_by_event: dict[str, set[str]] = defaultdict(set)
    for event, pick in (pick_at(bench, table, row) for row in rows):
        ids_by_event[event.name].add(pick.id)

    def change(event: Event) -> Event:
        ids = ids_by_event[event.name]
        return event.replace(picks=tuple(p.replace(excluded=True) if p.id in ids else p for p in event.picks))

    bench.edit_events(Step(f"Leave out {counted(len(rows), 'pick')}"), ids_by_event, change)


def term_rows(calibration: Calibration) -> Rows:
    """For each station, its values as they would be, with their errors."""
    table, rows = calibration.inversion.table, dict[int, dict[str, Any]]()
    stations = corrected_stations(table, calibration.terms)
    for kind, number, value, error in (term for term in calibration.terms if term.station >= 0):
        station = stations[number]
        name, total = {
            TermKind.P: ("P delay, s", station.p_delay_s),
            TermKind.S: ("S delay, s", station.s_delay_s),
            TermKind.DRIFT: ("added drift, s/day", value),
        }[kind]
        rows.setdefault(number, {"station": station.key}).update({name: total, f"± {name.rpartition(',')[0]}": error})
    return list(rows.values())


def calibration_summary(calibration: Calibration, earth: EarthModel) -> str:
    before_s, after_s = np.median(calibration.rms_before_s), np.median(calibration.rms_after_s)
    events = counted(len(calibration.rms_after_s), "event")
    text = f"Median RMS of {events}: {before_s:.3f} s before, {after_s:.3f} s after."
    has_delays = any(term.kind is TermKind.S for term in calibration.terms)
    for term in calibration.terms:
        if term.kind is TermKind.VP_VS:
            ratio = mean_vp_vs(calibration.inversion, earth)
            text += f" Vp/Vs {ratio * (1 + term.value):.3f} ± {ratio * term.error:.3f}"
            text += "." if has_delays else ", which also stands in for any S delays."
    return f"{text} Pooled pick error {pooled_error_s(calibration.inversion):.3f} s."


def error_rows(calibration: Calibration) -> Rows:
    return [
        {"class": f"{c.phase}{'' if c.quality < 0 else c.quality}", "picks": c.picks}
        | {"stated, s": c.stated_s, "found, s": c.error_s, "± found": c.uncertainty_s}
        for c in class_errors(calibration.inversion)
    ]


def station_rows(table: CatalogTable) -> Rows:
    """Residuals by station, without the picks that are off or outliers."""
    rows, good = [], table.picks.good
    for number, both in table.by_station.items():
        station, row = table.stations[number], dict[str, Any]()
        for phase, own in zip("PS", both, strict=True):
            residuals_s = table.picks.residual_s[own[good[own]]]
            mean, spread = (residuals_s.mean(), residuals_s.std()) if len(residuals_s) else (None, None)
            row |= {
                f"n {phase}": len(residuals_s),
                f"mean {phase}": mean,
                f"sd {phase}": spread if len(residuals_s) > 1 else None,
            }
        clock = f"{station.clock.mean_drift_s_per_day:+.3g} s/day" if station.clock.corrects else "as recorded"
        row |= {"P delay": station.p_delay_s, "S delay": station.s_delay_s}
        if any(each.sediment_km is not None for each in table.stations):
            row["sediment"] = station.sediment_km
        rows.append({"station": station.key, **row, "clock": clock})
    return rows


def compared_origins(
    bench: Workbench, names: Sequence[str], model: VelocityModel, settings: LocationSettings, progress: Progress
) -> dict[str, tuple[Origin, Origin]]:
    """By event: its present origin, and the one that this model and locator give."""
    model.check()
    stations, pairs = bench.context.stations, {}
    earth = bench.context.placed(model)
    for solved in each_event(bench, names, progress, "Locating in the other way"):
        own_settings = solved.event.locating.applied_to(settings)
        if (old := solved.solution.origin) and (
            new := locate(solved.event.picks, stations, earth, own_settings).origin
        ):
            pairs[solved.event.name] = old, new
    return pairs
