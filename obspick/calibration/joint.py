"""Station delays, clock drifts and Vp/Vs, solved jointly with the hypocentres."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import ndtri

from obspick.calibration.inversion import Inversion
from obspick.domain.catalog_table import CatalogTable, evenly
from obspick.domain.errors import ObspickError, Progress, no_progress
from obspick.domain.geodesy import Floats, LocalFrame
from obspick.domain.model import EarthModel, VelocityModel
from obspick.domain.pick import Phase
from obspick.domain.station import Station
from obspick.domain.time import SECOND
from obspick.traveltime.rays import travel_times

LEAST_PICKS_FOR_A_TERM = 5
MOST_EVENTS = 10_000
_ITERATIONS = 24
_RESTARTS = (3, 7)
_SETTLED_S = 3e-4
_LOOSE_S = 1.0
_LEAST_SPREAD_S = 0.01


class Unknown(StrEnum):
    DELAYS = "delays"
    DRIFT = "drift"
    VP_VS = "vpvs"


class TermKind(StrEnum):
    P = "P delay"
    S = "S delay"
    DRIFT = "drift"
    VP_VS = "Vp/Vs"
    EAST = "east"
    NORTH = "north"


class Term(NamedTuple):
    """A change: in s, s/day, km, or as the share by which S times grow."""

    kind: TermKind
    station: int
    value: float = 0.0
    error: float = math.nan


@dataclass(frozen=True)
class Calibration:
    inversion: Inversion
    """With the terms in it."""
    terms: list[Term]
    rms_before_s: Floats
    rms_after_s: Floats


def drift_start_ns(station: Station, table: CatalogTable) -> int:
    """When the clock was right: as stated, or at its first sync, or else at the catalog's start."""
    if station.clock.drift_start_ns is not None:
        return station.clock.drift_start_ns
    return min((sync.true_ns for sync in station.clock.syncs), default=round(table.events.time_s[0]) * SECOND)


def terms_for(inversion: Inversion, kinds: Collection[TermKind]) -> list[Term]:
    picks, terms = inversion.picks, []
    for station in np.unique(picks.station).tolist():
        own = picks.station == station
        counts = {TermKind.P: (own & ~picks.is_s).sum(), TermKind.S: (own & picks.is_s).sum(), TermKind.VP_VS: 0}
        events = len(np.unique(picks.event[own]))
        terms += [Term(k, station) for k in TermKind if k in kinds and counts.get(k, events) >= LEAST_PICKS_FOR_A_TERM]
    return terms + [Term(TermKind.VP_VS, -1)] * bool(TermKind.VP_VS in kinds and picks.is_s.any())


def design_of(inversion: Inversion, terms: Sequence[Term]) -> Any:
    """How much later each pick comes for a unit of each term."""
    picks, table = inversion.picks, inversion.table
    starts_s = np.array([drift_start_ns(station, table) / SECOND for station in table.stations])
    slopes = inversion.slopes()
    effects = {
        TermKind.P: ~picks.is_s,
        TermKind.S: picks.is_s,
        TermKind.DRIFT: (table.events.time_s[picks.event] - starts_s[picks.station]) / 86_400,
        TermKind.EAST: -slopes[:, 0],
        TermKind.NORTH: -slopes[:, 1],
        TermKind.VP_VS: picks.is_s * inversion.travel_s() / inversion.stretch,
    }
    entries = [(np.empty(0), np.empty(0, int), np.empty(0, int))]
    for kind in {term.kind for term in terms}:
        column_of = np.full(len(table.stations), -1)
        for column, term in enumerate(terms):
            if term.kind is kind:
                column_of[term.station if term.station >= 0 else slice(None)] = column
        rows = np.flatnonzero((column_of[picks.station] >= 0) & (effects[kind] != 0))
        entries.append((effects[kind][rows].astype(float), rows, column_of[picks.station[rows]]))
    values, rows, columns = (np.concatenate(part) for part in zip(*entries, strict=True))
    return sparse.csr_array((values, (rows, columns)), (len(picks.event), len(terms)))


def sizes_of(design: Any) -> Floats:
    """The RMS effect in seconds of a unit of each term, on the picks that it touches."""
    return np.sqrt(design.power(2).sum(axis=0) / np.maximum((design != 0).sum(axis=0), 1)) + 1e-12


def impose(inversion: Inversion, terms: Sequence[Term], design: Any = None) -> None:
    design = design_of(inversion, terms) if design is None else design
    inversion.shift_s = design @ np.array([term.value * (term.kind is not TermKind.VP_VS) for term in terms])
    inversion.stretch = 1 + inversion.picks.is_s * sum(term.value for term in terms if term.kind is TermKind.VP_VS)


def _prior(terms: Sequence[Term], effects_s: Floats) -> Floats:
    """Precisions of a heavy-tailed prior that is as wide as the terms of each kind are seen to be.

    Where most stations are right, it keeps them at zero and so holds the hypocentres; a wrong one is hardly held.
    """
    spreads_s = np.full(len(terms), _LOOSE_S)
    for kind in set(TermKind) - {TermKind.VP_VS}:
        if own := [at for at, term in enumerate(terms) if term.kind is kind]:
            spreads_s[own] = max(float(np.median(np.abs(effects_s[own]))), _LEAST_SPREAD_S)
    return 2 / (spreads_s**2 + effects_s**2)


def fit_terms(inversion: Inversion, terms: list[Term], progress: Progress = no_progress) -> list[Term]:
    """The inversion is left with the terms in it."""
    values = np.array([term.value for term in terms])
    for iteration in range(_ITERATIONS):
        progress(iteration, _ITERATIONS, "Solving for hypocentres and station terms")
        inversion.rescale()
        design = design_of(inversion, terms)
        normal, sizes = inversion.normal(design), sizes_of(design)
        prior = sizes**2 * (_prior(terms, values * sizes) if iteration > 2 else _LOOSE_S**-2)
        step = np.linalg.solve(normal.matrix + np.diag(prior), normal.vector - prior * values)
        values = values + step
        terms = [term._replace(value=value) for term, value in zip(terms, values.tolist(), strict=True)]
        impose(inversion, terms, design)
        inversion.follow(normal, step)
        if iteration in _RESTARTS:
            inversion.restart()
        if iteration > _RESTARTS[-1] and np.abs(step * sizes).max(initial=0) < _SETTLED_S:
            break
    # Errors are those without the narrow prior, plus its pull. A delay or drift common to all is held at zero.
    matrix = normal.matrix + np.diag((sizes / _LOOSE_S) ** 2)
    for kind in (TermKind.P, TermKind.DRIFT):
        common = np.array([term.kind is kind for term in terms]) * (sizes.mean() if kind is TermKind.DRIFT else 1)
        matrix += 1e6 * np.outer(common, common)
    covariance = np.linalg.inv(matrix)
    errors = np.hypot(np.sqrt(np.diag(covariance)), covariance @ (prior * values))
    return [term._replace(error=error) for term, error in zip(terms, errors.tolist(), strict=True)]


def calibrate(
    table: CatalogTable, earth: EarthModel, unknowns: Collection[Unknown], progress: Progress = no_progress
) -> Calibration:
    kinds = {Unknown.DELAYS: [TermKind.P, TermKind.S], Unknown.DRIFT: [TermKind.DRIFT], Unknown.VP_VS: [TermKind.VP_VS]}
    inversion = Inversion(table, earth, MOST_EVENTS)
    if not (terms := terms_for(inversion, [kind for unknown in unknowns for kind in kinds[unknown]])):
        raise ObspickError(f"There is nothing to solve for: a term needs {LEAST_PICKS_FOR_A_TERM} picks.")
    inversion.relocate()
    before = inversion.copy()
    terms = fit_terms(inversion, terms, progress)
    # The mean P delay is made zero, which only moves the origin times.
    totals_s = [t.value + table.stations[t.station].p_delay_s for t in terms if t.kind is TermKind.P]
    mean_s = float(np.mean(totals_s)) if totals_s else 0.0
    terms = [t._replace(value=t.value - mean_s) if t.kind in (TermKind.P, TermKind.S) else t for t in terms]
    good = ~outliers_of(inversion)
    return Calibration(inversion, terms, before.rms_s(good), inversion.rms_s(good))


def outliers_of(inversion: Inversion) -> np.ndarray:
    """The picks too far off for Gaussian errors to give one such in a hundred catalogs of this size."""
    limit = max(-ndtri(0.005 / len(inversion.rows)), 4.5)
    return np.abs(inversion.residuals_s()) > limit * max(inversion.scale, 1) * inversion.picks.error_s


def corrected_stations(table: CatalogTable, terms: Iterable[Term]) -> list[Station]:
    stations = list(table.stations)
    for kind, number, value, _ in (term for term in terms if term.station >= 0):
        old = stations[number]
        if kind is TermKind.P:
            stations[number] = old.replace(p_delay_s=round(old.p_delay_s + value, 4))
        elif kind is TermKind.S:
            stations[number] = old.replace(s_delay_s=round(old.s_delay_s + value, 4))
        elif kind is TermKind.DRIFT:
            # A drift without a start was never applied, so the fit has found all of it.
            applied = 0.0 if old.clock.drift_start_ns is None else old.clock.drift_s_per_day
            drift = float(f"{applied + value:.6g}")
            stations[number] = old.replace(
                clock=old.clock.replace(drift_s_per_day=drift, drift_start_ns=drift_start_ns(old, table))
            )
        elif site := old.site():
            move_km = (value, 0.0) if kind is TermKind.EAST else (0.0, value)
            latitude, longitude = map(float, LocalFrame(site.latitude, site.longitude).to_degrees(*move_km))
            stations[number] = old.replace(latitude=round(latitude, 6), longitude=round(longitude, 6))
    return stations


def corrected_model(model: VelocityModel, terms: Iterable[Term]) -> VelocityModel:
    factor = 1 + sum(term.value for term in terms if term.kind is TermKind.VP_VS)
    if factor == 1 or model.vp_vs:
        return model.replace(vp_vs=round(model.vp_vs * factor, 4)) if model.vp_vs and factor != 1 else model
    layers = (r.replace(vs=r.vs and r.vs / factor, vs_gradient=r.vs_gradient / factor) for r in model.layers)
    return model.replace(layers=tuple(layers))


def mean_vp_vs(inversion: Inversion, earth: EarthModel) -> float:
    """The model's, as these rays sample it."""
    picks, rows = inversion.picks, evenly(np.arange(len(inversion.rows)), 200)
    path = picks.distance_km[rows], inversion.events.depth_km[inversion.owner[rows]], picks.site[rows, 2]
    return float(travel_times(earth, Phase.S, *path).sum() / travel_times(earth, Phase.P, *path).sum())
