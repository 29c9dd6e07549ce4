"""Calibrating the Earth under an array in one step."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from obspick.calibration.earth.beliefs import Beliefs
from obspick.calibration.earth.fit import Budget, EarthFit
from obspick.calibration.earth.held_out import LEAST_SPARE_PICKS, Candidate, Ladder, Tick, Trial
from obspick.calibration.earth.instrument_faults import Fault, drifts, flags_of
from obspick.calibration.earth.layers import with_layers
from obspick.calibration.earth.remaining_errors import Remaining, remaining_errors
from obspick.calibration.earth.sediments import MeasuredLag, lags_s, measured_lags, with_lag
from obspick.calibration.earth.survey import Survey, with_stations
from obspick.calibration.earth.unknowns import Block
from obspick.calibration.joint import LEAST_PICKS_FOR_A_TERM, Term, TermKind, Unknown, corrected_stations, outliers_of
from obspick.domain.earth.model_errors import FittedErrors
from obspick.domain.earth.structure import Correction
from obspick.domain.errors import Progress, no_progress
from obspick.domain.geodesy import Floats
from obspick.domain.model import EarthModel, VelocityModel, rock_digest
from obspick.domain.network.station import Station
from obspick.domain.settings import LocationSettings

BUDGET = Budget(earthquake_picks=20_000, shot_picks=8_000, nodes=750)
_BUDGET_FOR_ERRORS = Budget(earthquake_picks=3_000, shot_picks=1_000, nodes=200)
# About how many steps a whole calibration takes.
_USUAL_STEPS = 95
_FINAL_STEPS = 3
_SUFFIX = ", calibrated"

Prepare = Callable[[Sequence[Station]], None]
"""Told of stations before rays are traced to them, so that the tables of a 3-D grid can be made."""


@dataclass(frozen=True, eq=False)
class EarthCalibration:
    survey: Survey
    """As it was before."""
    model_before: VelocityModel
    model: VelocityModel
    stations: list[Station]
    errors: FittedErrors
    trials: Sequence[Trial]
    fit: EarthFit
    measured: dict[int, MeasuredLag]
    """By station number."""
    drifts: list[Fault]
    remaining: Remaining
    rms_before_s: Floats
    rms_after_s: Floats
    """Of each earthquake, without the picks that are outliers afterwards."""
    unsupported: list[Unknown]
    """What was asked for, but has too few picks."""


def ticker(progress: Progress, usual_steps: int) -> Tick:
    steps = count()
    return lambda name: progress(min(next(steps), usual_steps - 1), usual_steps, f"Calibrating: {name.lstrip('+ ')}")


def calibrate_earth(
    survey: Survey,
    model: VelocityModel,
    earth: EarthModel,
    settings: LocationSettings,
    unknowns: Collection[Unknown],
    progress: Progress = no_progress,
    prepare: Prepare = lambda stations: None,
) -> EarthCalibration:
    """`earth` is the model as it is placed now."""
    tick = ticker(progress, _USUAL_STEPS)
    tick("tracing rays")
    old_errors, earth = earth.fitted_errors, earth.replace(fitted_errors=None)
    fit = EarthFit(survey, earth, BUDGET)
    present = Candidate("as it is", fit, Beliefs.of(fit, {}, settings))

    measured = measured_lags(survey.lags) if Unknown.SEDIMENTS in unknowns else {}
    stations = [with_lag(s, measured[n].lag_s) if n in measured else s for n, s in enumerate(survey.table.stations)]
    if measured or (earth.correction and Unknown.STRUCTURE in unknowns):
        prepare(stations)
        start = earth.replace(correction=None) if Unknown.STRUCTURE in unknowns else earth
        fit = EarthFit(with_stations(survey, stations), start, BUDGET)
    beliefs = replace(Beliefs.of(fit, measured, settings), with_rock=Unknown.DELAYS in unknowns)

    ladder = Ladder(present, tick)
    unsupported = [
        unknown for unknown in Unknown if unknown in unknowns and fit.spare_picks < LEAST_SPARE_PICKS[unknown]
    ]
    ladder.climb(Candidate("", fit, beliefs), set(unknowns) - set(unsupported), may_smooth=not survey.has_reflections)
    chosen = ladder.chosen
    if chosen is present and measured and not earth.correction:
        # The conversions measure the sediment themselves, whatever the held-out sources can tell.
        chosen = Candidate(chosen.name, fit, beliefs)
    chosen, found_drifts = _on_every_source(chosen, tick)
    # The errors allow for as much structure as the held-out sources ask for, even if it was not worth solving for.
    strength = max(chosen.beliefs.structure_percent, ladder.best.beliefs.structure_percent)
    remaining = remaining_errors(
        chosen._replace(beliefs=replace(chosen.beliefs, structure_percent=strength)), earth.layers, tick
    )

    new_model = _model_of(model, chosen, remaining)
    new_stations = _stations_of(chosen, found_drifts, Unknown.SEDIMENTS in unknowns, prepare)
    errors = remaining.errors.made_for(rock_digest(new_model.placed(new_stations, earth.bathymetry)), new_stations)
    if old_errors and (new_model, tuple(new_stations)) == (model, survey.table.stations):
        errors = old_errors  # A fit that starts from the last one's result knows no more than that did.
    before, after = present.fit.earthquakes, chosen.fit.earthquakes
    rms_s = [each.rms_s(~outliers_of(after)) for each in (before, after)] if before and after else [np.empty(0)] * 2
    results = ladder.trials(), chosen.fit, measured, found_drifts, remaining, rms_s[0], rms_s[1], unsupported
    return EarthCalibration(survey, model, new_model, new_stations, errors, *results)


def _on_every_source(chosen: Candidate, tick: Tick) -> tuple[Candidate, list[Fault]]:
    """With the held-out ones too, and with only those drifts that are beyond doubt."""
    fit, beliefs, found = chosen.fit.copy(), chosen.beliefs, []
    fit.shares = [np.ones(len(own)) for own in fit.shares]
    if Block.DRIFT in beliefs.blocks:
        tick("clock drift")
        prior = beliefs.of_everything(fit)
        found = drifts(fit, fit.equations(prior), prior, beliefs.drift_spans_days)
        beliefs = replace(beliefs, may_drift=flags_of(found, fit))
        fit = fit.with_drifts_only_at(beliefs.may_drift)
    if beliefs.blocks:
        fit = fit.converged(beliefs, _FINAL_STEPS, lambda: tick("every source"))
    return Candidate(chosen.name, fit, beliefs), found


def _model_of(model: VelocityModel, chosen: Candidate, remaining: Remaining) -> VelocityModel:
    earth, new = chosen.fit.earth, model
    if Block.VP_VS in chosen.beliefs.blocks:
        new = with_layers(model, earth.layers)
    correction = earth.correction
    if correction and Block.NODE_VELOCITY in chosen.beliefs.blocks:
        resolved = np.clip(1 - remaining.left_shares[Block.NODE_VELOCITY], 0, 1).reshape(correction.nodes.shape)
        new = new.replace(
            correction=Correction.of(correction.nodes, correction.shares(False), correction.shares(True), resolved)
        )
    elif correction is None:
        new = new.replace(correction=None)
    if new == model:
        return model
    new.check()
    return new.replace(name=model.name.removesuffix(_SUFFIX) + _SUFFIX)


def _stations_of(
    chosen: Candidate, found_drifts: Sequence[Fault], with_sediments: bool, prepare: Prepare
) -> list[Station]:
    """With the fitted delays and drifts. At sea, the part of the delays that looks like sediment becomes sediment."""
    fit, beliefs = chosen.fit, chosen.beliefs
    numbers, delays_s = fit.station_numbers.tolist(), fit.values[Block.DELAYS].reshape(2, -1)
    stations, has_enough = list(fit.table.stations), fit.pick_counts >= LEAST_PICKS_FOR_A_TERM
    if with_sediments and Block.DELAYS in beliefs.blocks and beliefs.delays.is_open.any():
        new_lags_s = lags_s(fit.stations) + beliefs.delays.lags_of(delays_s.ravel(), beliefs.with_rock)
        for place in np.flatnonzero(beliefs.delays.is_open & has_enough.all(axis=0)):
            stations[numbers[place]] = with_lag(fit.stations[place], new_lags_s[place])
        prepare(stations)
        delays_s = delays_s - _delays_by_sediment_s(fit, [stations[number] for number in numbers])
    terms = [
        Term(kind, number, float(delay_s))
        for kind, own in zip((TermKind.P, TermKind.S), delays_s * has_enough, strict=True)
        for number, delay_s in zip(numbers, own, strict=True)
        if delay_s
    ]
    terms += [Term(TermKind.DRIFT, numbers[f.place], float(fit.values[Block.DRIFT][f.place])) for f in found_drifts]
    return corrected_stations(replace(fit.table, stations=tuple(stations)), terms)


def _delays_by_sediment_s(fit: EarthFit, stations: Sequence[Station]) -> np.ndarray:
    """For P and for S, by station: how much later its picks are predicted with its new sediment, on average."""
    pairs = list(zip(stations, fit.stations, strict=True))
    lower_km = np.array([(new.sediment_km or 0) - (old.sediment_km or 0) for new, old in pairs])
    earth, (sums_s, counts) = fit.earth, np.zeros((2, 2, len(pairs)))
    for times in fit.kinds:
        places, receivers = fit.place_of(times), times.receivers
        lowered = receivers._replace(depth_km=receivers.depth_km + lower_km[places])
        slots = receivers.is_s.astype(int), places
        np.add.at(sums_s, slots, times.trace_to(earth, lowered).time_s - times.trace_to(earth, receivers).time_s)
        np.add.at(counts, slots, 1)
    in_sediment_s = [[new.delay_s(is_s) - old.delay_s(is_s) for new, old in pairs] for is_s in (False, True)]
    return np.where(counts > 0, sums_s / np.maximum(counts, 1) + in_sediment_s, 0.0)


def errors_after_terms(
    survey: Survey,
    earth: EarthModel,
    terms: Sequence[Term],
    settings: LocationSettings,
    progress: Progress = no_progress,
) -> FittedErrors:
    """What is left unknown once these delays, drifts and Vp/Vs are applied. It is as yet for no model."""
    fit = EarthFit(survey, earth, _BUDGET_FOR_ERRORS)
    count, places = len(fit.stations), {number: place for place, number in enumerate(fit.station_numbers.tolist())}
    delays_s, drifts_s, stretch = np.zeros((2, count)), np.zeros(count), 1.0
    for term in terms:
        if term.kind is TermKind.VP_VS:
            stretch += term.value
        elif term.station in places:
            own = drifts_s if term.kind is TermKind.DRIFT else delays_s[int(term.kind is TermKind.S)]
            own[places[term.station]] = term.value
    of_ratio = np.full(len(fit.values[Block.VP_VS]), np.log(stretch))
    fit.values = fit.values | {Block.DELAYS: delays_s.ravel(), Block.DRIFT: drifts_s, Block.VP_VS: of_ratio}
    fit.settle()
    chosen = Candidate("", fit, Beliefs.of(fit, {}, settings))
    return remaining_errors(chosen, earth.layers, ticker(progress, _USUAL_STEPS // 2)).errors
