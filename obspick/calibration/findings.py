"""What is wrong with the network, in words: the fewest causes that explain the residuals."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr

from obspick.calibration.inversion import Inversion
from obspick.calibration.joint import (
    HELD_AT_ZERO,
    NO_STATION,
    Term,
    TermKind,
    design_of,
    fit_terms,
    impose,
    mean_vp_vs,
    outliers_of,
    sizes_of,
    terms_for,
)
from obspick.calibration.polarity import Reversed, reversed_stations
from obspick.calibration.stepwise import Cause, Columns, Equations, needed_causes
from obspick.domain.catalog_table import CatalogTable
from obspick.domain.errors import Progress, no_progress
from obspick.domain.model import EarthModel
from obspick.domain.network.channel import Reversal
from obspick.domain.time import SECOND, display_time
from obspick.domain.wording import counted, with_error

# Bounds the time that the search takes.
_MOST_EVENTS = 4000
# A large catalog makes tiny effects significant. Those under this, or this share of a pick's error, are not named.
_LEAST_EFFECT_S = 0.04
_LEAST_EFFECT_IN_ERRORS = 0.5
# Of a station's two delays, one within so many of its errors is not mentioned.
_CLEAR_ERRORS = 2
# A reversal lasts this long past its last origin time, so that it covers that event's picks.
_AFTER_LAST_EVENT_S = 300
_MOVES = (TermKind.EAST, TermKind.NORTH)
_CAUSE_KINDS = {
    TermKind.P: "delay",
    TermKind.S: "delay",
    TermKind.DRIFT: "drift",
    TermKind.EAST: "position",
    TermKind.NORTH: "position",
    TermKind.VP_VS: "vpvs",
}


@dataclass(frozen=True, eq=False)
class Finding:
    kind: str
    """delay, drift, position, vpvs, polarity or outliers."""
    text: str
    log_chance: float
    """Of so strong a sign arising by chance, as a power of ten."""
    station: int = NO_STATION
    terms: tuple[Term, ...] = ()
    rows: Sequence[int] = ()
    """The picks concerned."""
    reversal: Reversal | None = None


def findings_of(table: CatalogTable, earth: EarthModel, progress: Progress = no_progress) -> list[Finding]:
    """The surest first, but outliers last, since the stations should be corrected before them."""
    inversion = Inversion(table, earth, _MOST_EVENTS)
    inversion.relocate()
    fitted = fit_terms(inversion, terms_for(inversion, set(TermKind) - set(_MOVES)), progress)
    found = _station_findings(inversion, fitted, earth) if fitted else []
    moves = [term for finding in found if finding.kind == "position" for term in finding.terms]
    if moves:
        # Until they are in the fit, their picks are weighted down.
        fitted = fit_terms(inversion, fitted + [term._replace(value=0.0) for term in moves], progress)
        found = _station_findings(inversion, fitted, earth)
    progress(0, 0, "Looking for outliers and reversals")
    if len(inversion.counts) == _MOST_EVENTS:
        inversion = _with_every_outlier(inversion, fitted, earth)
    found += [*_outliers(inversion), *(_reversal(table, turned) for turned in reversed_stations(table))]
    return sorted(found, key=lambda finding: (finding.kind == "outliers", finding.log_chance))


def _with_every_outlier(sample: Inversion, fitted: list[Term], earth: EarthModel) -> Inversion:
    """The sample's events, and every other in which the locator saw an outlier."""
    picks = sample.table.picks
    wanted = np.isin(picks.event, np.append(picks.event[picks.used & ~picks.good], sample.event_rows))
    inversion = Inversion(replace(sample.table, picks=picks._replace(used=picks.used & wanted)), earth)
    impose(inversion, fitted)
    inversion.scale = sample.scale
    inversion.relocate()
    inversion.restart()
    return inversion


def _station_findings(inversion: Inversion, fitted: list[Term], earth: EarthModel) -> list[Finding]:
    """The fit with every term gives weights and slopes. Stepwise regression then keeps the terms that are needed."""
    taken = {(term.kind, term.station) for term in fitted}
    terms = fitted + [term for term in terms_for(inversion, _MOVES) if (term.kind, term.station) not in taken]
    design = design_of(inversion, terms)
    normal = inversion.normal(design)
    sizes = sizes_of(design)
    # The equations are for the terms themselves, and not for a step from their fit. The prior on each is 1 s.
    vector = normal.vector + normal.matrix @ [term.value for term in terms]
    equations = Equations(normal.matrix + np.diag(sizes**2), vector)
    columns: Columns = {}
    for column, term in enumerate(terms):
        columns.setdefault(Cause(_CAUSE_KINDS[term.kind], term.station), []).append(column)

    chosen = needed_causes(equations, columns)
    delays = [cause for cause in columns if cause.kind == "delay"]
    if 2 * len(chosen.keys() & delays) > len(delays):
        # No majority of good stations is left to count from, so the mean P delay is made zero.
        common = np.array([term.kind is TermKind.P for term in terms], float)
        equations = equations._replace(matrix=equations.matrix + HELD_AT_ZERO * np.outer(common, common))
        chosen = needed_causes(equations, columns, delays)

    free = [column for cause in chosen for column in columns[cause]]
    values, covariance = equations.solve(free)
    for column, value, error in zip(free, values, np.sqrt(np.diag(covariance)), strict=True):
        terms[column] = terms[column]._replace(value=value, error=error)

    least_s = max(_LEAST_EFFECT_S, _LEAST_EFFECT_IN_ERRORS * float(np.median(inversion.errors_s)))
    findings = []
    for cause, log_chance in chosen.items():
        effect_s = max(abs(terms[column].value) * sizes[column] for column in columns[cause])
        if effect_s >= least_s:
            own = tuple(terms[column] for column in columns[cause])
            text = _words(cause.kind, own, inversion, earth)
            findings.append(Finding(cause.kind, text, log_chance, cause.station, own))
    return findings


def _words(kind: str, terms: Sequence[Term], inversion: Inversion, earth: EarthModel) -> str:
    first = terms[0]
    if kind == "vpvs":
        ratio = mean_vp_vs(inversion, earth)
        return f"Vp/Vs looks like {ratio * (1 + first.value):.3f} ± {ratio * first.error:.3f}, not {ratio:.3f}."
    code = inversion.table.stations[first.station].code
    if kind == "drift":
        verb = "gains" if first.value > 0 else "loses"
        return f"The clock of {code} drifts: it {verb} {with_error(abs(first.value), first.error)} s a day."
    if kind == "position":
        east, north = (term.value for term in terms)
        away = f"{math.hypot(east, north):.2f} ± {max(term.error for term in terms):.2f} km"
        return f"{code} looks misplaced, by {away} towards {math.degrees(math.atan2(east, north)) % 360:.0f}°."
    clear = [term for term in terms if abs(term.value) > _CLEAR_ERRORS * term.error] or terms
    parts = (
        f"{t.kind[0]} is {with_error(abs(t.value), t.error)} s {'late' if t.value > 0 else 'early'}" for t in clear
    )
    return f"{code} needs a delay: {', and '.join(parts)}."


def _outliers(inversion: Inversion) -> Iterator[Finding]:
    outliers = outliers_of(inversion)
    if outliers.any():
        off = np.abs(inversion.residuals_s())[outliers]
        log_chance = float(log_ndtr(-np.median(off / inversion.errors_s[outliers])) / math.log(10))
        text = f"{counted(len(off), 'outlier')}: off by a median {np.median(off):.2f} s, after station terms."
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
