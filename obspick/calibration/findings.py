"""What is wrong with the network, in words: the fewest causes that explain the residuals."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from obspick.calibration.inversion import Inversion
from obspick.calibration.joint import (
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
from obspick.domain.catalog_table import CatalogTable
from obspick.domain.channel import Reversal
from obspick.domain.errors import Progress, no_progress
from obspick.domain.geodesy import Floats
from obspick.domain.model import EarthModel
from obspick.domain.time import SECOND, display_time
from obspick.domain.wording import counted, with_error

_MOST_EVENTS = 4000
_FALSE_ALARMS = 1e-3
"""The chance that a sound network gets a finding."""
_LEAST_EFFECT_S = 0.04
_MOST_FINDINGS = 60
_GROUPS = {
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
    station: int = -1
    terms: tuple[Term, ...] = ()
    rows: Sequence[int] = ()
    """The picks concerned."""
    reversal: Reversal | None = None


class _Equations(NamedTuple):
    matrix: Floats
    vector: Floats

    def solve(self, columns: list[int]) -> tuple[Floats, Floats]:
        covariance = np.linalg.inv(self.matrix[np.ix_(columns, columns)])
        return covariance @ self.vector[columns], covariance

    def given(self, columns: list[int]) -> "_Equations":
        """With those terms free."""
        values, covariance = self.solve(columns)
        coupling = self.matrix[:, columns]
        return _Equations(self.matrix - coupling @ covariance @ coupling.T, self.vector - coupling @ values)

    def log_chance(self, columns: list[int]) -> float:
        chi_square = max(float(self.solve(columns)[0] @ self.vector[columns]), 0.0)
        natural = -chi_square / 2 if len(columns) == 2 else math.log(2) + log_ndtr(-math.sqrt(chi_square))
        return float(natural / math.log(10))


def findings_of(table: CatalogTable, earth: EarthModel, progress: Progress = no_progress) -> list[Finding]:
    """The surest first, but outliers last, since the stations should be corrected before them."""
    inversion = Inversion(table, earth, _MOST_EVENTS)
    inversion.relocate()
    fitted = fit_terms(inversion, terms_for(inversion, set(TermKind) - {TermKind.EAST, TermKind.NORTH}), progress)
    found = _station_findings(inversion, fitted, earth) if fitted else []
    if moves := [term for finding in found if finding.kind == "position" for term in finding.terms]:
        # Until they are in the fit, their picks are weighted down.
        fitted = fit_terms(inversion, fitted + [term._replace(value=0.0) for term in moves], progress)
        found = _station_findings(inversion, fitted, earth)
    progress(0, 0, "Looking for outliers and reversals")
    if len(inversion.counts) == _MOST_EVENTS:
        inversion = _with_every_outlier(inversion, fitted, earth)
    found += [*_outliers(inversion), *(_reversal(table, turned) for turned in reversed_stations(table))]
    return sorted(found, key=lambda finding: (finding.kind == "outliers", finding.log_chance))


def _with_every_outlier(sample: Inversion, fitted: list[Term], earth: EarthModel) -> Inversion:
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
    taken = {term[:2] for term in fitted}
    terms = fitted + [term for term in terms_for(inversion, [TermKind.EAST, TermKind.NORTH]) if term[:2] not in taken]
    design = design_of(inversion, terms)
    normal, sizes = inversion.normal(design), sizes_of(design)
    vector = normal.vector + normal.matrix @ [term.value for term in terms]
    equations = _Equations(normal.matrix + np.diag(sizes**2), vector)
    groups: dict[tuple[str, int], list[int]] = {}
    for column, term in enumerate(terms):
        groups.setdefault((_GROUPS[term.kind], term.station), []).append(column)
    chosen = _stepwise(equations, groups, [])
    delays = [group for group in groups if group[0] == "delay"]
    if 2 * len(chosen.keys() & delays) > len(delays):
        # No majority of good stations is left to count from, so the mean P delay is made zero.
        common = np.array([term.kind is TermKind.P for term in terms], float)
        equations = equations._replace(matrix=equations.matrix + 1e6 * np.outer(common, common))
        chosen = _stepwise(equations, groups, delays)
    columns = [column for group in chosen for column in groups[group]]
    values, covariance = equations.solve(columns)
    solved = {
        c: terms[c]._replace(value=v, error=e)
        for c, v, e in zip(columns, values, np.diag(covariance) ** 0.5, strict=True)
    }
    least_s = max(_LEAST_EFFECT_S, 0.5 * float(np.median(inversion.errors_s)))
    return [
        Finding(kind, _words(kind, own, inversion, earth), log_chance, station, own)
        for (kind, station), log_chance in chosen.items()
        if max(abs(solved[column].value) * sizes[column] for column in groups[kind, station]) >= least_s
        for own in [tuple(solved[column] for column in groups[kind, station])]
    ]


def _stepwise(
    equations: _Equations, groups: dict[tuple[str, int], list[int]], first: list[tuple[str, int]]
) -> dict[tuple[str, int], float]:
    limit = math.log10(_FALSE_ALARMS / len(groups))
    chosen = list(first)

    def chance(group: tuple[str, int], rest: _Equations, others: list[tuple[str, int]]) -> float:
        # A plain delay is the likelier cause, so the others must explain more than it would.
        delay = ("delay", group[1])
        if group[0] in ("drift", "position") and delay in groups and delay not in others:
            own = groups[delay] + groups[group]
            pair = _Equations(rest.matrix[np.ix_(own, own)], rest.vector[own]).given(list(range(len(groups[delay]))))
            if (beyond := pair.log_chance(list(range(len(groups[delay]), len(own))))) > limit:
                return beyond
        return rest.log_chance(groups[group])

    def without(others: list[tuple[str, int]]) -> _Equations:
        return equations.given([column for group in others for column in groups[group]])

    def needs() -> dict[tuple[str, int], float]:
        return {g: chance(g, without(others := [o for o in chosen if o != g]), others) for g in chosen}

    for _ in range(_MOST_FINDINGS):
        rest = without(chosen)
        chances = {group: chance(group, rest, chosen) for group in groups if group not in chosen}
        if not chances or chances[best := min(chances, key=chances.__getitem__)] > limit:
            break
        chosen.append(best)
    while chosen and (needed := needs())[weakest := max(chosen, key=lambda group: needed[group])] > limit:
        chosen.remove(weakest)
    return needs()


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
    clear = [term for term in terms if abs(term.value) > 2 * term.error] or terms
    parts = (
        f"{t.kind[0]} is {with_error(abs(t.value), t.error)} s {'late' if t.value > 0 else 'early'}" for t in clear
    )
    return f"{code} needs a delay: {', and '.join(parts)}."


def _outliers(inversion: Inversion) -> Iterator[Finding]:
    if (outliers := outliers_of(inversion)).any():
        off = np.abs(inversion.residuals_s())[outliers]
        log_chance = float(log_ndtr(-np.median(off / inversion.errors_s[outliers])) / math.log(10))
        text = f"{counted(len(off), 'outlier')}: off by a median {np.median(off):.2f} s, after station terms."
        yield Finding("outliers", text, log_chance, rows=inversion.rows[outliers].tolist())


def _reversal(table: CatalogTable, turned: Reversed) -> Finding:
    times_s = table.events.time_s[table.picks.event[turned.rows]]
    reversal, when = Reversal(), ""
    if not turned.throughout:
        reversal = Reversal(start_ns := int(times_s[0]) * SECOND, end_ns := int(times_s[-1] + 300) * SECOND)
        when = f" from {display_time(start_ns, 0)[:10]} to {display_time(end_ns, 0)[:10]}"
    text = f"The polarity of {table.stations[turned.station].code} looks reversed{when}, on {len(times_s)} events."
    log_chance = -turned.log_odds / math.log(10)
    return Finding("polarity", text, log_chance, turned.station, rows=turned.rows.tolist(), reversal=reversal)
