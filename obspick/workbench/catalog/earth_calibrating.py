"""Calibrating the Earth of a project, putting that into effect, and into words."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from obspick.calibration.earth.held_out import LEAST_SPARE_PICKS
from obspick.calibration.earth.solving import EarthCalibration, calibrate_earth
from obspick.calibration.earth.unknowns import LEAST_VP_VS, Block
from obspick.calibration.joint import Unknown, mean_vp_vs
from obspick.domain.catalog_table import CatalogTable
from obspick.domain.earth.model_errors import KNOTS_KM
from obspick.domain.errors import Progress, no_progress
from obspick.domain.model import seafloor_keys
from obspick.domain.network.station import Station, StationList
from obspick.domain.pick import Phase
from obspick.domain.wording import counted, listed, signed, with_error
from obspick.location.state import DEPTH, EPICENTRE
from obspick.traveltime.rays import velocity_at
from obspick.workbench.bench import Workbench
from obspick.workbench.catalog.calibrating import Rows, apply_network, survey_from
from obspick.workbench.solution.grid_tables import make_tables

# A velocity counts as resolved where the data have taken away this share of its variance.
RESOLVED_SHARE = 0.5
_LARGE_CHANGE = 0.3
_RMS_COLUMNS = {"earthquake": "RMS, s", "shot": "shots, s"}


def find_earth(
    bench: Workbench, table: CatalogTable, unknowns: Collection[Unknown], progress: Progress = no_progress
) -> EarthCalibration:
    context = bench.context

    def prepare(stations: Sequence[Station]) -> None:
        make_tables(replace(context, stations=StationList(stations)), progress)

    prepare(table.stations)
    survey = survey_from(bench, table, progress)
    return calibrate_earth(survey, context.model, context.earth, context.settings.location, unknowns, progress, prepare)


def apply_earth(bench: Workbench, found: EarthCalibration, progress: Progress = no_progress) -> None:
    apply_network(bench, found.survey.table, found.model_before, found.stations, found.model, found.errors, progress)


def trial_rows(found: EarthCalibration) -> Rows:
    return [
        {"held-out trial": trial.name}
        | {_RMS_COLUMNS[noun]: rms_s for noun, rms_s in trial.rms_s.items()}
        | {"chosen": "yes" if trial.is_chosen else ""}
        for trial in found.trials
    ]


def earth_station_rows(found: EarthCalibration) -> Rows:
    """As they would be. The errors are of each wave's whole delay, with the sediment's part in it."""
    fit, rows = found.fit, list[dict[str, Any]]()
    if tuple(found.stations) == found.survey.table.stations:
        return rows
    errors_s = found.remaining.deviations[Block.DELAYS].reshape(2, -1)
    drifts = {fault.place: fault for fault in found.drifts}
    for place, number in enumerate(fit.station_numbers.tolist()):
        station, lag = found.stations[number], found.measured.get(number)
        row: dict[str, Any] = {"station": station.key}
        if any(each.sediment_km is not None for each in found.stations):
            lag_s = None if station.sediment_km is None else station.sediment_km * station.lag_s_per_km
            error_s = lag.error_s if lag else float(found.remaining.lag_errors_s[place])
            row |= {
                "sediment, km": station.sediment_km,
                "S lag, s": lag_s,
                "± S lag": None if lag_s is None else error_s,
                "Ps, Sp": lag and lag.picks,
            }
        row |= {"P delay, s": station.p_delay_s, "± P delay": float(errors_s[0, place])}
        row |= {"S delay, s": station.s_delay_s, "± S delay": float(errors_s[1, place])}
        if drift := drifts.get(place):
            row |= {
                "added drift, s/day": float(fit.values[Block.DRIFT][place]),
                "± added drift": float(drift.errors[0]),
            }
        rows.append(row)
    return rows


def layer_rows(found: EarthCalibration) -> Rows:
    """At each knot that the rays reach. Empty if the layers stay as they are."""
    if found.model.layers == found.model_before.layers:
        return []
    depths_km = KNOTS_KM[: found.fit.knots]
    before, after = (model.placed(found.stations) for model in (found.model_before, found.model))
    old_vp, vp, vs = (
        velocity_at(earth, phase, earth.top_km + depths_km)
        for earth, phase in ((before, Phase.P), (after, Phase.P), (after, Phase.S))
    )
    of_vp, of_ratio = (found.remaining.deviations[block][: len(vp)] for block in (Block.VELOCITY, Block.VP_VS))
    resolved = 1 - found.remaining.left_shares[Block.VELOCITY][: len(vp)]
    names = "km into the rock", "Vp before", "Vp", "± Vp", "Vp/Vs", "± Vp/Vs", "resolved"
    columns = np.array([depths_km, old_vp, vp, vp * of_vp, vp / vs, vp / vs * of_ratio, resolved])
    return [dict(zip(names, row, strict=True)) for row in columns.T.tolist()]


def earth_summary(found: EarthCalibration) -> list[str]:
    return [*_what_was_used(found), *_what_changed(found), *_hypocentres(found)]


def _what_was_used(found: EarthCalibration) -> Iterator[str]:
    sources = [counted(int(times.source.max()) + 1, times.noun) for times in found.fit.kinds]
    conversions = sum(lag.picks for lag in found.measured.values())
    yield f"From {listed(sources + [counted(conversions, 'conversion')] * bool(conversions))}."
    chosen = next(trial for trial in found.trials if trial.is_chosen)
    for noun, before_s in found.trials[0].rms_s.items():
        yield f"RMS of all the picks of held-out {noun}s: {before_s:.3f} s before, {chosen.rms_s[noun]:.3f} s after."
    if chosen is found.trials[0]:
        yield "Nothing fits them clearly better than the present model and delays."


def _what_changed(found: EarthCalibration) -> Iterator[str]:
    if rows := layer_rows(found):
        depths_km = [row["km into the rock"] for row in rows if row["resolved"] >= RESOLVED_SHARE]
        where = f"from {min(depths_km):.1f} to {max(depths_km):.1f} km into the rock" if depths_km else "nowhere"
        yield f"The 1-D model is resolved {where}."
        if (earthquakes := found.fit.earthquakes) and earthquakes.picks.is_s.any():
            ratio = mean_vp_vs(earthquakes, found.fit.earth)
            yield f"Along the rays Vp/Vs is {ratio:.2f}. Findings may differ, since it keeps the layers as they are."
    correction = found.model.correction
    if correction and correction != found.model_before.correction:
        nodes, resolved = correction.nodes, correction.resolved >= RESOLVED_SHARE
        percents = 100 * (1 / (1 + correction.shares(False)) - 1)
        least, most = (signed(float(each), 0) for each in (percents.min(), percents.max()))
        where = f"nodes {nodes.spacing_km:g} km apart, of which {resolved.mean():.0%} are resolved"
        yield f"The 3-D correction changes Vp by {least}% to {most}%, on {where}."
    if any(found.stations[n].sediment_km != s.sediment_km for n, s in enumerate(found.survey.table.stations)):
        yield thickness_caveat(found.stations)
    for fault in found.drifts:
        drift = with_error(float(found.fit.values[Block.DRIFT][fault.place]), float(fault.errors[0]))
        yield f"The clock of {found.fit.stations[fault.place].code} drifts by {drift} s a day."


def _hypocentres(found: EarthCalibration) -> Iterator[str]:
    earthquakes, shift_km = found.fit.earthquakes, found.remaining.depth_shift_km
    if earthquakes and shift_km:
        events = earthquakes.events
        before_km = np.column_stack(earthquakes.frame.to_km(events.latitude, events.longitude))
        across_km = np.median(np.linalg.norm(earthquakes.states[:, EPICENTRE] - before_km, axis=1))
        down_km = float(np.median(earthquakes.states[:, DEPTH] - events.depth_km))
        way = "down" if down_km > 0 else "up"
        yield f"The earthquakes move a median {across_km:.1f} km across and {abs(down_km):.1f} km {way}."
        linear_km, stated_km = shift_km
        yield f"All depths together are uncertain by {stated_km:.2f} km ({linear_km:.2f} in the linearised fit)."


def thickness_caveat(stations: Sequence[Station]) -> str:
    speeds = listed(sorted({f"{station.sediment_vs:g}" for station in stations if station.sediment_km}), 3)
    return f"Only the lag of S in the sediment is found: its thickness assumes a Vs of {speeds or 'its own'} km/s."


def earth_warnings(found: EarthCalibration, unknowns: Collection[Unknown]) -> Iterator[str]:
    """Why the result may not be what it seems."""
    fit = found.fit
    if found.unsupported:
        needed = min(LEAST_SPARE_PICKS[unknown] for unknown in found.unsupported)
        lack = f"That needs {needed:,} picks beyond those that the hypocentres take, and there are {fit.spare_picks:,}."
        yield f"Not solved for: {listed(found.unsupported)}. {lack}"
    if set(unknowns) == {Unknown.SEDIMENTS} and not seafloor_keys(found.stations):
        yield "No station is on the seafloor, so only Ps and Sp could give a sediment."
    limits = {Block.VELOCITY: "Vp is held below its upper limit", Block.VP_VS: f"Vp/Vs is held up at {LEAST_VP_VS:g}"}
    for block, limit in limits.items():
        if len(depths_km := KNOTS_KM[: fit.knots][fit.beyond_bounds(block)[: fit.knots] != 0]):
            where = f"between {depths_km[0]:.1f} and {depths_km[-1]:.1f} km into the rock"
            yield f"{limit} {where}. Do not take that for a measurement: earthquakes cannot tell it from station terms."
    has_new_top = bool(fit.values[Block.VELOCITY].any()) and len(fit.kinds) == 1 and fit.earthquakes
    if has_new_top and abs(fit.values[Block.VELOCITY][0]) > _LARGE_CHANGE:
        yield "The top of the model changed much, and no source lies in it. Without shots it serves earthquakes alone."
