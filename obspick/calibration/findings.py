"""What is wrong with the network, in words: the fewest causes that explain the residuals."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, repeat

import numpy as np
from scipy.special import log_ndtr

from obspick.calibration.diagnosis import Diagnosis, diagnose
from obspick.calibration.earth.fit import EarthFit
from obspick.calibration.earth.instrument_faults import Fault, least_effect_s
from obspick.calibration.fixes import FixTrials
from obspick.calibration.inversion import Inversion
from obspick.calibration.joint import (
    NO_STATION,
    Term,
    TermKind,
    Unknown,
    calibrate,
    impose,
    mean_vp_vs,
    outliers_of,
    terms_for,
)
from obspick.calibration.polarity import Reversed, reversed_stations
from obspick.domain.catalog_table import CatalogTable
from obspick.domain.errors import Progress, no_progress
from obspick.domain.model import EarthModel
from obspick.domain.network.channel import Reversal
from obspick.domain.settings import LocationSettings
from obspick.domain.time import SECOND, display_time
from obspick.domain.wording import counted, with_error

# Of a station's two delays, one within so many of its errors is not mentioned.
_CLEAR_ERRORS = 2
# Each fix is tried, which takes time, and more delays than these are better fitted together.
_MOST_DELAYS = 15
_MANY_DELAYS = 4
_CLEAR_VP_VS_ERRORS, _LEAST_VP_VS_SHARE = 3, 0.01
# A model is worth fitting if that leaves this share of the RMS. With fewer events, any free model would.
_MODEL_GAIN, _LEAST_EVENTS_FOR_A_MODEL = 0.85, 50
# A reversal lasts this long past its last origin time, so that it covers that event's picks.
_AFTER_LAST_EVENT_S = 300


@dataclass(frozen=True, eq=False)
class Finding:
    kind: str
    """model, delay, drift, position, vpvs, polarity or outliers."""
    text: str
    log_chance: float
    """Of so strong a sign arising by chance, as a power of ten."""
    station: int = NO_STATION
    terms: tuple[Term, ...] = ()
    rows: Sequence[int] = ()
    """The picks concerned."""
    reversal: Reversal | None = None


def findings_of(
    table: CatalogTable, earth: EarthModel, progress: Progress = no_progress, settings: LocationSettings | None = None
) -> list[Finding]:
    """The surest first, but outliers last, since the stations should be corrected before them."""
    trials = FixTrials(table, earth)
    diagnosis = diagnose(table, earth, settings or LocationSettings(), progress)
    found = []
    for finding in chain(_instruments(diagnosis, trials), _delays(diagnosis, trials)):
        progress(0, 0, "Trying the fixes")
        found.append(finding)
    found += _model(diagnosis, trials, progress)
    if sum(each.kind == "delay" for each in found) >= _MANY_DELAYS and not any(each.kind == "model" for each in found):
        together = f"would take the mean RMS from {trials.rms_s:.3f} to {diagnosis.rms_by_stations_s:.3f} s or less"
        found.append(Finding("model", f"So many delays are better solved for together, which {together}.", 0.0))
    progress(0, 0, "Looking for outliers and reversals")
    found += _outliers(_with_every_outlier(diagnosis))
    found += [_reversal(table, turned) for turned in reversed_stations(table)]
    return sorted(found, key=lambda finding: (finding.kind == "outliers", finding.log_chance))


def _delays_of(fit: EarthFit, place: int, trials: FixTrials) -> list[Term]:
    """Those that the station has picks enough for, at zero."""
    every = terms_for(trials.present, (TermKind.P, TermKind.S))
    return [term for term in every if term.station == fit.station_numbers[place]]


def _instruments(diagnosis: Diagnosis, trials: FixTrials) -> Iterator[Finding]:
    """A drift or a move is a fact of the instrument, and is applied as found. The station's delays follow it."""
    fit = diagnosis.fit
    of_each_kind = (
        ("drift", [TermKind.DRIFT], diagnosis.drifts, _drift_text),
        ("position", [TermKind.EAST, TermKind.NORTH], diagnosis.moves, _move_text),
    )
    for kind, term_kinds, faults, text_of in of_each_kind:
        for fault in faults:
            number, code = int(fit.station_numbers[fault.place]), fit.stations[fault.place].code
            held = list(map(Term, term_kinds, repeat(number), fault.values.tolist(), fault.errors.tolist()))
            fix = trials.tried(held, _delays_of(fit, fault.place, trials))
            text = f"{text_of(code, fault)} {fix.text} It also fits the station's delays anew."
            yield Finding(kind, text, fault.log_chance, number, fix.terms)


def _drift_text(code: str, fault: Fault) -> str:
    verb = "gains" if fault.values[0] > 0 else "loses"
    return f"The clock of {code} drifts: it {verb} {with_error(abs(fault.values[0]), fault.errors[0])} s a day."


def _move_text(code: str, fault: Fault) -> str:
    east, north = fault.values
    away = f"{math.hypot(east, north):.2f} ± {fault.errors.max():.2f} km"
    return f"{code} looks misplaced, by {away} towards {math.degrees(math.atan2(east, north)) % 360:.0f}°."


def _delays(diagnosis: Diagnosis, trials: FixTrials) -> Iterator[Finding]:
    """A delay must be clear both with the structure free and as it would be applied. The value given is the second."""
    fit, least_s = diagnosis.fit, least_effect_s(diagnosis.fit)
    fixed_anyway = {fault.place for fault in (*diagnosis.drifts, *diagnosis.moves)}
    faults = [fault for fault in diagnosis.delays if fault.place not in fixed_anyway]
    for fault in sorted(faults, key=lambda fault: fault.log_chance)[:_MOST_DELAYS]:
        fix, parts = trials.tried([], _delays_of(fit, fault.place, trials)), []
        for term in fix.terms:
            wave = int(term.kind is TermKind.S)
            value, error = float(fault.values[wave]), float(fault.errors[wave])
            if value * term.value > 0 and min(abs(value), abs(term.value)) > max(_CLEAR_ERRORS * error, least_s):
                when = "late" if term.value > 0 else "early"
                parts.append(f"{term.kind[0]} is {with_error(abs(term.value), error)} s {when}")
        if parts and fix.helps:
            text = f"{fit.stations[fault.place].code} needs a delay: {', and '.join(parts)}. {fix.text}"
            yield Finding("delay", text, fault.log_chance, fix.terms[0].station, fix.terms)


def _model(diagnosis: Diagnosis, trials: FixTrials, progress: Progress) -> Iterator[Finding]:
    """Alone, a Vp/Vs would have to stand in for the S delays, so it is found and applied with them."""
    sample, present, plain_rms_s = diagnosis.fit.earthquakes, trials.present, diagnosis.rms_by_stations_s
    assert sample
    # A wrong clock or place spoils the ratio, and is to be put right first.
    if not (diagnosis.drifts or diagnosis.moves) and present.picks.is_s.any():
        calibration = calibrate(present.table, present.earth, [Unknown.DELAYS, Unknown.VP_VS], progress)
        term, fix = calibration.terms[-1], trials.tried(calibration.terms)
        plain_rms_s = min(plain_rms_s, fix.rms_after_s)
        if abs(term.value) > max(_CLEAR_VP_VS_ERRORS * term.error, _LEAST_VP_VS_SHARE) and fix.helps:
            ratio = mean_vp_vs(calibration.inversion, present.earth)
            found = f"Vp/Vs looks like {ratio * (1 + term.value):.3f} ± {ratio * term.error:.3f}, not {ratio:.3f}"
            text = f"{found}, with every station's delays free. {fix.text} It sets those too."
            log_chance = float(log_ndtr(-abs(term.value) / term.error) / math.log(10))
            yield Finding("vpvs", text, log_chance, terms=fix.terms)

    rms_s = float(sample.rms_s().mean())
    if len(sample.counts) >= _LEAST_EVENTS_FOR_A_MODEL and rms_s < _MODEL_GAIN * plain_rms_s:
        plain = f"Station terms would take the mean RMS from {trials.rms_s:.3f} to {plain_rms_s:.3f} s"
        text = f"The model does not fit. {plain}, and a fitted model to {rms_s:.3f} s: calibrate everything."
        yield Finding("model", text, len(sample.rows) * math.log10(rms_s / plain_rms_s))


def _with_every_outlier(diagnosis: Diagnosis) -> Inversion:
    """The events of the diagnosis, and every other in which the locator saw an outlier."""
    sample = diagnosis.fit.earthquakes
    assert sample
    picks = sample.table.picks
    wanted = np.isin(picks.event, np.append(picks.event[picks.used & ~picks.good], sample.event_rows))
    if np.count_nonzero(wanted & picks.used) == len(sample.rows):
        return sample
    inversion = Inversion(replace(sample.table, picks=picks._replace(used=picks.used & wanted)), sample.earth)
    impose(inversion, diagnosis.terms)
    inversion.scale = sample.scale
    inversion.relocate()
    inversion.restart()
    inversion.make_exact()
    inversion.relocate()
    return inversion


def _outliers(inversion: Inversion) -> Iterator[Finding]:
    outliers = outliers_of(inversion)
    if outliers.any():
        off = np.abs(inversion.residuals_s())[outliers]
        log_chance = float(log_ndtr(-np.median(off / inversion.errors_s[outliers])) / math.log(10))
        text = f"{counted(len(off), 'outlier')}: off by a median {np.median(off):.2f} s, with the stations corrected."
        yield Finding("outliers", text, log_chance, rows=inversion.rows[outliers].tolist())


def _date(time_ns: int) -> str:
    return display_time(time_ns, 0)[: len("YYYY-MM-DD")]


def _reversal(table: CatalogTable, turned: Reversed) -> Finding:
    times_s = table.events.time_s[table.picks.event[turned.rows]]
    reversal = Reversal()
    when = ""
    if not turned.throughout:
        start_ns = int(times_s[0]) * SECOND
        end_ns = int(times_s[-1] + _AFTER_LAST_EVENT_S) * SECOND
        reversal = Reversal(start_ns, end_ns)
        when = f" from {_date(start_ns)} to {_date(end_ns)}"
    text = f"The polarity of {table.stations[turned.station].code} looks reversed{when}, on {len(times_s)} events."
    log_chance = -turned.log_odds / math.log(10)
    return Finding("polarity", text, log_chance, turned.station, rows=turned.rows.tolist(), reversal=reversal)
