"""Calibrating the catalog's magnitudes: finding the fits, putting them into words, and applying them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from obspick.domain.errors import ObspickError, Progress, no_progress
from obspick.domain.event import Status
from obspick.domain.magnitude import DURATION, LOCAL, MOMENT
from obspick.domain.network.station import Station, StationList
from obspick.domain.solution import Part, SolvedEvent
from obspick.domain.wording import counted
from obspick.magnitude.duration import durations_s
from obspick.magnitude.fitting import (
    LEAST_EVENTS_FOR_A_RELATION,
    Corrections,
    FittedRelation,
    duration_relation,
    station_corrections,
)
from obspick.project.items import CURRENT, SETTINGS
from obspick.workbench.bench import Edit, Workbench
from obspick.workbench.context import Context
from obspick.workbench.edits.stations import stations_edit
from obspick.workbench.solution.magnitudes import left_out_stations
from obspick.workbench.solution.solving import current_events, solve_events


@dataclass(frozen=True)
class MagnitudeFits:
    corrections: Corrections | None
    duration: FittedRelation | None
    refusals: tuple[str, ...]
    """Why either is missing."""
    context: Context


def find_magnitude_fits(bench: Workbench, progress: Progress = no_progress) -> MagnitudeFits:
    """The corrections come first, so that the relation is fitted to ML as it will then be."""
    events = _measured_earthquakes(bench, progress)
    context, refusals = bench.context, []
    corrections = duration = None
    try:
        corrections = station_corrections(_uncorrected(solved, context.stations) for solved in events)
    except ObspickError as error:
        refusals.append(str(error))
    try:
        duration = _fit_durations(events, context, _values(corrections))
    except ObspickError as error:
        refusals.append(str(error))
    return MagnitudeFits(corrections, duration, tuple(refusals), context)


def _measured_earthquakes(bench: Workbench, progress: Progress) -> list[SolvedEvent]:
    bench.sync()
    names = [s.name for s in bench.summaries() if s.type == "earthquake" and s.status is not Status.REJECTED]
    unmeasured = [name for name in names if Part.RECORDS not in bench.solved(name).solution.parts]
    solve_events(bench, unmeasured, progress=progress, parts=frozenset([Part.RECORDS]))
    return current_events(bench, names, progress)


def _values(corrections: Corrections | None) -> dict[str, float]:
    return {key: round(each.value, 3) for key, each in corrections.by_station.items()} if corrections else {}


def _uncorrected(solved: SolvedEvent, stations: StationList) -> dict[str, float]:
    """Each station's ML without its present correction."""
    readings = (
        each for magnitude in solved.solution.magnitudes if magnitude.type == LOCAL for each in magnitude.stations
    )
    return {
        each.station_key: each.value - stations[each.station_key].ml_correction
        for each in readings
        if each.value is not None
    }


def _reference(solved: SolvedEvent, type: str, stations: StationList, corrections: Mapping[str, float]) -> float | None:
    """The preferred one among the event's magnitudes of this type."""
    entry = next((entry for entry in solved.magnitude_entries if entry.value.type == type), None)
    if entry and entry.is_own and type == LOCAL:
        readings = _uncorrected(solved, stations).items()
        return fmean(value + corrections.get(key, stations[key].ml_correction) for key, value in readings)
    return entry.value.value if entry else None


def _mean_duration_s(solved: SolvedEvent, stations: StationList) -> float | None:
    left_out = left_out_stations(solved.event, DURATION, stations)
    corrected_s = [
        duration_s / (station.duration_factor if (station := stations.get(key)) else 1)
        for key, duration_s in durations_s(solved.event.picks, stations).items()
        if key not in left_out
    ]
    return fmean(corrected_s) if corrected_s else None


def _fit_durations(events: Sequence[SolvedEvent], context: Context, corrections: Mapping[str, float]) -> FittedRelation:
    """To ML, or to Mw if the settings prefer that or too few events have an ML. Never to a mixture."""
    types = (MOMENT, LOCAL) if context.settings.magnitude.preferred == MOMENT else (LOCAL, MOMENT)
    pairs: dict[str, list[tuple[float, float]]] = {type: [] for type in types}
    for solved in events:
        if duration_s := _mean_duration_s(solved, context.stations):
            for type in types:
                if (value := _reference(solved, type, context.stations, corrections)) is not None:
                    pairs[type].append((duration_s, value))
    type = max(types, key=lambda each: min(len(pairs[each]), LEAST_EVENTS_FOR_A_RELATION))
    return duration_relation([pair[0] for pair in pairs[type]], [pair[1] for pair in pairs[type]], type)


def correction_rows(fits: MagnitudeFits) -> list[dict[str, Any]]:
    return [
        {"station": key, "events": each.events, "ML correction": each.value, "± correction": each.error}
        for key, each in (fits.corrections.by_station.items() if fits.corrections else ())
    ]


def fits_summary(fits: MagnitudeFits) -> str:
    parts = []
    if found := fits.corrections:
        parts.append(
            f"ML corrections of {counted(len(found.by_station), 'station')} from {counted(found.events, 'event')}: "
            f"stations scatter by {found.scatter_before:.2f} without them and {found.scatter_after:.2f} with them."
        )
    if fit := fits.duration:
        parts.append(
            f"{fit.relation.formula} (± {fit.a_error:.2f} and ± {fit.b_error:.2f}), {fit.relation.name} "
            f"{fit.least:z.1f} to {fit.most:z.1f} of {counted(fit.events, 'event')}, scatter {fit.scatter:.2f}."
        )
    return " ".join([*parts, *fits.refusals])


def apply_magnitude_fits(bench: Workbench, fits: MagnitudeFits, progress: Progress = no_progress) -> None:
    """As one undoable step. The fitted relation becomes the chosen one."""
    if not fits.corrections and not fits.duration:
        raise ObspickError(fits_summary(fits))
    values = _values(fits.corrections)

    def corrected(station: Station) -> Station:
        return station.replace(ml_correction=values.get(station.key, station.ml_correction))

    def plan() -> Edit:
        if bench.context.digest != fits.context.digest:
            raise ObspickError("The stations, model or settings have changed since this was found; fit again.")
        edit = stations_edit(bench, "Calibrate the magnitudes", map(corrected, bench.context.stations), progress)
        if fits.duration:
            settings, relation = bench.context.settings, fits.duration.relation
            others = (each for each in settings.magnitude.own_relations if each.name != relation.name)
            magnitude = settings.magnitude.replace(relation=relation.name, own_relations=(*others, relation))
            edit.writes[SETTINGS, CURRENT] = settings.replace(magnitude=magnitude)
        return edit

    bench.edit(plan)
