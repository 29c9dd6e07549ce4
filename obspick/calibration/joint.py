"""Station delays, clock drifts and Vp/Vs, solved jointly with the hypocentres.

A pick's predicted time is

    origin time + travel time · (1 + Vp/Vs term, for S) + delay + drift · days + slope · the station's move

The terms are found by Gauss-Newton steps, and the events are located again after each.
"""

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
from obspick.domain.network.station import Station
from obspick.domain.pick import Phase
from obspick.domain.time import DAY, SECOND
from obspick.location.state import EAST, NORTH
from obspick.traveltime.earth import Sources, trace

# Fewer could not outvote an outlier.
LEAST_PICKS_FOR_A_TERM = 5
# Bounds the time that a calibration takes.
MOST_EVENTS = 10_000
# The station of a term that belongs to none.
NO_STATION = -1
# The precision, in 1/s², that holds a sum of terms at zero.
HELD_AT_ZERO = 1e6

# The schedule of the fit. Chosen by trial.
_ITERATIONS = 24
_LOOSE_ITERATIONS = 3  # Until the terms show how wide their prior should be.
_RESTARTS = (3, 7)
_REFIT_ITERATIONS = 4
_SETTLED_S = 3e-4
# The width of a prior that leaves a term free, and the least width of one that is fitted.
_LOOSE_S = 1.0
_LEAST_SPREAD_S = 0.01
# A term that touches no pick still has a prior.
_LEAST_SIZE_S = 1e-12
# An outlier is so far off that Gaussian errors give one in this share of catalogs, and at least so many errors off.
_OUTLIER_CHANCE = 0.01
_LEAST_OUTLIER_ERRORS = 4.5
_RAYS_FOR_VP_VS = 200
_STATION_GROUPS = 8
# Corrections are stored to 0.1 ms and about 0.1 m.
_DELAY_DECIMALS = 4
_DEGREE_DECIMALS = 6
_RATIO_DECIMALS = 4


class Unknown(StrEnum):
    DELAYS = "delays"
    DRIFT = "drift"
    VP_VS = "vpvs"
    SEDIMENTS = "sediments"
    MODEL = "model"
    STRUCTURE = "structure"
    """These three are solved for in `calibration/earth`, along with any of the others."""


class TermKind(StrEnum):
    P = "P delay"
    S = "S delay"
    DRIFT = "drift"
    VP_VS = "Vp/Vs"
    EAST = "east"
    NORTH = "north"


_KINDS_OF = {
    Unknown.DELAYS: [TermKind.P, TermKind.S],
    Unknown.DRIFT: [TermKind.DRIFT],
    Unknown.VP_VS: [TermKind.VP_VS],
}


PLAIN_UNKNOWNS = frozenset(_KINDS_OF)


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
    first_ns = round(next(iter(table.events.time_s), 0)) * SECOND
    return min((sync.true_ns for sync in station.clock.syncs), default=first_ns)


def terms_for(inversion: Inversion, kinds: Collection[TermKind]) -> list[Term]:
    """Those of these kinds that have picks enough, each at zero."""
    picks = inversion.picks
    station_kinds = [kind for kind in TermKind if kind in kinds and kind is not TermKind.VP_VS]
    terms = []
    for station in np.unique(picks.station).tolist():
        own = picks.station == station
        counts = {TermKind.P: (own & ~picks.is_s).sum(), TermKind.S: (own & picks.is_s).sum()}
        events = len(np.unique(picks.event[own]))  # What counts for a drift or a move.
        terms += [Term(kind, station) for kind in station_kinds if counts.get(kind, events) >= LEAST_PICKS_FOR_A_TERM]
    if TermKind.VP_VS in kinds and picks.is_s.any():
        terms.append(Term(TermKind.VP_VS, NO_STATION))
    return terms


def design_of(inversion: Inversion, terms: Sequence[Term]) -> Any:
    """How much later each pick comes for a unit of each term."""
    picks = inversion.picks
    table = inversion.table
    starts_s = np.array([drift_start_ns(station, table) / SECOND for station in table.stations])
    slopes = inversion.slopes()
    effects = {
        TermKind.P: ~picks.is_s,
        TermKind.S: picks.is_s,
        TermKind.DRIFT: (table.events.time_s[picks.event] - starts_s[picks.station]) / (DAY / SECOND),
        # Moving a station is like moving its events the other way.
        TermKind.EAST: -slopes[:, EAST],
        TermKind.NORTH: -slopes[:, NORTH],
        TermKind.VP_VS: picks.is_s * inversion.travel_s() / inversion.stretch,
    }
    entries = [(np.empty(0), np.empty(0, int), np.empty(0, int))]
    for kind in {term.kind for term in terms}:
        column_of = np.full(len(table.stations), -1)
        for column, term in enumerate(terms):
            if term.kind is kind and term.station == NO_STATION:
                column_of[:] = column
            elif term.kind is kind:
                column_of[term.station] = column
        rows = np.flatnonzero((column_of[picks.station] >= 0) & (effects[kind] != 0))
        entries.append((effects[kind][rows].astype(float), rows, column_of[picks.station[rows]]))
    values, rows, columns = (np.concatenate(part) for part in zip(*entries, strict=True))
    return sparse.csr_array((values, (rows, columns)), (len(picks.event), len(terms)))


def sizes_of(design: Any) -> Floats:
    """The RMS effect in seconds of a unit of each term, on the picks that it touches."""
    touched = np.maximum((design != 0).sum(axis=0), 1)
    return np.sqrt(design.power(2).sum(axis=0) / touched) + _LEAST_SIZE_S


def impose(inversion: Inversion, terms: Sequence[Term], design: Any = None) -> None:
    """Put the terms into the inversion's predictions. Vp/Vs stretches the S times, and the others shift them."""
    design = design_of(inversion, terms) if design is None else design
    shifts = [0.0 if term.kind is TermKind.VP_VS else term.value for term in terms]
    inversion.shift_s = design @ np.array(shifts)
    inversion.stretch = np.where(inversion.picks.is_s, _s_stretch(terms), 1.0)


def _s_stretch(terms: Iterable[Term]) -> float:
    return 1 + sum(term.value for term in terms if term.kind is TermKind.VP_VS)


def _prior(terms: Sequence[Term], effects_s: Floats) -> Floats:
    """Precisions of a heavy-tailed prior that is as wide as the terms of each kind are seen to be.

    Where most stations are right, it keeps them at zero and so holds the hypocentres; a wrong one is hardly held.
    It is a Cauchy distribution of width s, which weighs a term x by 2 / (s² + x²).
    """
    spreads_s = np.full(len(terms), _LOOSE_S)
    for kind in set(TermKind) - {TermKind.VP_VS}:
        own = [at for at, term in enumerate(terms) if term.kind is kind]
        if own:
            spreads_s[own] = max(float(np.median(np.abs(effects_s[own]))), _LEAST_SPREAD_S)
    return 2 / (spreads_s**2 + effects_s**2)


def fit_terms(inversion: Inversion, terms: list[Term], progress: Progress = no_progress) -> list[Term]:
    """The inversion is left with the terms in it."""
    values = np.array([term.value for term in terms])
    for iteration in range(_ITERATIONS):
        progress(iteration, _ITERATIONS, "Solving for hypocentres and station terms")
        inversion.rescale()
        design = design_of(inversion, terms)
        normal = inversion.normal(design)
        sizes = sizes_of(design)
        # The prior is on each term's effect in seconds, so that all kinds are alike to it.
        precisions = _LOOSE_S**-2 if iteration < _LOOSE_ITERATIONS else _prior(terms, values * sizes)
        prior = sizes**2 * precisions
        step = np.linalg.solve(normal.matrix + np.diag(prior), normal.vector - prior * values)
        values = values + step
        terms = [term._replace(value=value) for term, value in zip(terms, values.tolist(), strict=True)]
        impose(inversion, terms, design)
        inversion.follow(normal, step)
        if iteration in _RESTARTS:
            inversion.restart()
            inversion.make_exact()
        if iteration > _RESTARTS[-1] and np.abs(step * sizes).max(initial=0) < _SETTLED_S:
            break
    errors = _errors(terms, normal.matrix, sizes, prior * values)
    return [term._replace(error=error) for term, error in zip(terms, errors.tolist(), strict=True)]


def refit_alone(inversion: Inversion, design: Any) -> Floats:
    """The further change of these terms that fits best with all else as it is. The inversion is left with it."""
    values, prior = np.zeros(design.shape[1]), np.diag((sizes_of(design) / _LOOSE_S) ** 2)
    for _ in range(_REFIT_ITERATIONS):
        normal = inversion.normal(design)
        step = np.linalg.solve(normal.matrix + prior, normal.vector - prior @ values)
        values += step
        inversion.shift_s = inversion.shift_s + design @ step
        inversion.follow(normal, step)
    return values


def _errors(terms: Sequence[Term], normal_matrix: Floats, sizes: Floats, prior_pull: Floats) -> Floats:
    """Those without the narrow prior, plus the bias of its pull. A delay or drift common to all is held at zero."""
    matrix = normal_matrix + np.diag((sizes / _LOOSE_S) ** 2)
    for kind, size in ((TermKind.P, 1.0), (TermKind.DRIFT, sizes.mean())):
        common = np.where([term.kind is kind for term in terms], size, 0.0)
        matrix += HELD_AT_ZERO * np.outer(common, common)
    covariance = np.linalg.inv(matrix)
    return np.hypot(np.sqrt(np.diag(covariance)), covariance @ prior_pull)


def calibrate(
    table: CatalogTable, earth: EarthModel, unknowns: Collection[Unknown], progress: Progress = no_progress
) -> Calibration:
    inversion = Inversion(table, earth, MOST_EVENTS)
    terms = terms_for(inversion, [kind for unknown in unknowns for kind in _KINDS_OF[unknown]])
    if not terms:
        raise ObspickError(f"There is nothing to solve for: a term needs {LEAST_PICKS_FOR_A_TERM} picks.")
    inversion.relocate()
    before = inversion.copy()
    terms = fit_terms(inversion, terms, progress)
    # The mean P delay is made zero, which only moves the origin times.
    totals_s = [t.value + table.stations[t.station].p_delay_s for t in terms if t.kind is TermKind.P]
    mean_s = float(np.mean(totals_s)) if totals_s else 0.0
    terms = [t._replace(value=t.value - mean_s) if t.kind in (TermKind.P, TermKind.S) else t for t in terms]
    terms = [
        t._replace(error=max(t.error, _jackknife_error(inversion, terms))) if t.kind is TermKind.VP_VS else t
        for t in terms
    ]
    good = ~outliers_of(inversion)
    return Calibration(inversion, terms, before.rms_s(good), inversion.rms_s(good))


def station_groups(stations: np.ndarray) -> np.ndarray:
    """For each pick's station, the group that a jackknife leaves out together. They have about as many picks each."""
    ranks = np.argsort(np.argsort(-np.bincount(stations), kind="stable"))
    return ranks[stations] % _STATION_GROUPS


def jackknife_error(partial_fits: Sequence[float]) -> float:
    return float(np.std(partial_fits) * math.sqrt(len(partial_fits) - 1))


def _jackknife_error(inversion: Inversion, terms: Sequence[Term]) -> float:
    """Of Vp/Vs, which is the last term. It differs from path to path by far more than the picks' errors suggest."""
    design, groups = design_of(inversion, terms), station_groups(inversion.picks.station)
    prior = np.diag((sizes_of(design) / _LOOSE_S) ** 2)
    normals = (inversion.normal(design, 1.0 * (groups != group)) for group in np.unique(groups))
    return jackknife_error([np.linalg.solve(normal.matrix + prior, normal.vector)[-1] for normal in normals])


def outliers_of(inversion: Inversion) -> np.ndarray:
    """The picks too far off for Gaussian errors to give one such in a hundred catalogs of this size."""
    one_tail = _OUTLIER_CHANCE / 2 / len(inversion.rows)
    limit = max(-ndtri(one_tail), _LEAST_OUTLIER_ERRORS)
    return np.abs(inversion.residuals_s()) > limit * max(inversion.scale, 1) * inversion.picks.error_s


def corrected_stations(table: CatalogTable, terms: Iterable[Term]) -> list[Station]:
    stations = list(table.stations)
    for term in terms:
        if term.station != NO_STATION:
            stations[term.station] = _corrected_station(stations[term.station], term, table)
    return stations


def _corrected_station(station: Station, term: Term, table: CatalogTable) -> Station:
    if term.kind is TermKind.P:
        return station.replace(p_delay_s=round(station.p_delay_s + term.value, _DELAY_DECIMALS))
    if term.kind is TermKind.S:
        return station.replace(s_delay_s=round(station.s_delay_s + term.value, _DELAY_DECIMALS))
    if term.kind is TermKind.DRIFT:
        # A drift without a start was never applied, so the fit has found all of it.
        applied = 0.0 if station.clock.drift_start_ns is None else station.clock.drift_s_per_day
        drift = float(f"{applied + term.value:.6g}")
        clock = station.clock.replace(drift_s_per_day=drift, drift_start_ns=drift_start_ns(station, table))
        return station.replace(clock=clock)
    site = station.site()
    if site is None:
        return station
    move_km = (term.value, 0.0) if term.kind is TermKind.EAST else (0.0, term.value)
    latitude, longitude = map(float, LocalFrame(site.latitude, site.longitude).to_degrees(*move_km))
    return station.replace(latitude=round(latitude, _DEGREE_DECIMALS), longitude=round(longitude, _DEGREE_DECIMALS))


def corrected_model(model: VelocityModel, terms: Iterable[Term]) -> VelocityModel:
    factor = _s_stretch(terms)
    if factor == 1:
        return model
    if model.vp_vs:
        return model.replace(vp_vs=round(model.vp_vs * factor, _RATIO_DECIMALS))
    layers = (r.replace(vs=r.vs and r.vs / factor, vs_gradient=r.vs_gradient / factor) for r in model.layers)
    return model.replace(layers=tuple(layers))


def mean_vp_vs(inversion: Inversion, earth: EarthModel) -> float:
    """That of the model's rock, as these rays sample it."""
    rows = evenly(np.arange(len(inversion.rows)), _RAYS_FOR_VP_VS)
    sources, receivers = (
        Sources(*(np.asarray(column)[rows] for column in inversion.sources)),
        inversion.receivers.take(rows),
    )
    of_p, of_s = (trace(earth, sources, receivers.of_wave(phase)).time_s.sum() for phase in (Phase.P, Phase.S))
    return float(of_s / of_p)
