"""What is wrong with each station, judged in an Earth whose layers and 3-D structure are free."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from obspick.calibration.earth.beliefs import Beliefs
from obspick.calibration.earth.fit import Budget, EarthFit, Equations
from obspick.calibration.earth.held_out import settled
from obspick.calibration.earth.instrument_faults import Fault, drifts, faults_among, flags_of, marginal, moves
from obspick.calibration.earth.layers import has_steps, smoothed
from obspick.calibration.earth.survey import Survey
from obspick.calibration.earth.unknowns import LAYERS, STRUCTURE, Block, Prior
from obspick.calibration.joint import HELD_AT_ZERO, LEAST_PICKS_FOR_A_TERM, Term, TermKind
from obspick.calibration.stepwise import Cause
from obspick.domain.catalog_table import CatalogTable
from obspick.domain.errors import Progress
from obspick.domain.model import EarthModel, seafloor_keys
from obspick.domain.settings import LocationSettings

_BUDGET = Budget(earthquake_picks=15_000, shot_picks=0, nodes=700)
_STRUCTURE_STEPS = 4
# The prior width of a delay that is tested.
_LOOSE_DELAY_S = 1.0


class Diagnosis(NamedTuple):
    fit: EarthFit
    """With everything free."""
    rms_by_stations_s: float
    """The mean RMS that the stations' delays and drifts alone would leave."""
    drifts: list[Fault]
    moves: list[Fault]
    delays: list[Fault]
    """Each has P and S."""

    @property
    def terms(self) -> list[Term]:
        """All of the fit's, whether they are significant or not."""
        kinds = TermKind.P, TermKind.S, TermKind.DRIFT, TermKind.EAST, TermKind.NORTH
        rows = np.concatenate([self.fit.values[block] for block in (Block.DELAYS, Block.DRIFT, Block.MOVES)])
        by_kind = zip(kinds, rows.reshape(len(kinds), -1).tolist(), strict=True)
        numbers = self.fit.station_numbers.tolist()
        return [Term(kind, *pair) for kind, values in by_kind for pair in zip(numbers, values, strict=True)]


def diagnose(table: CatalogTable, earth: EarthModel, settings: LocationSettings, progress: Progress) -> Diagnosis:
    def tick(name: str = "") -> None:
        progress(0, 0, "Checking the stations")

    fit = EarthFit(Survey(table), earth, _BUDGET)
    beliefs = Beliefs.of(fit, {}, settings).freeing(Block.DELAYS, Block.DRIFT)
    fit = settled(fit, beliefs, "", tick).fit
    assert fit.earthquakes
    rms_by_stations_s = float(fit.earthquakes.rms_s().mean())
    if has_steps(earth.layers, fit.knots):
        fit.start_from(smoothed(earth.layers, fit.knots))
    beliefs = beliefs.freeing(*LAYERS)
    fit = settled(fit, beliefs, "", tick).fit
    beliefs = beliefs.freeing(*STRUCTURE)
    fit = fit.converged(beliefs, _STRUCTURE_STEPS, tick)

    # Moves are tested before they are fitted, since a free station is drawn off by the structure around it.
    beliefs, at_sea = beliefs.freeing(Block.MOVES), seafloor_keys(table.stations)
    equations = fit.equations(beliefs.blocks)
    if found_moves := moves(fit, equations, beliefs(fit), at_sea):
        fit = fit.converged(replace(beliefs, may_move=flags_of(found_moves, fit)), _STRUCTURE_STEPS, tick)
        equations = fit.equations(beliefs.blocks)
        found_moves = moves(fit, equations, beliefs(fit), at_sea)
    beliefs = replace(beliefs, may_move=flags_of(found_moves, fit))
    found_drifts = drifts(fit, equations, beliefs(fit), beliefs.drift_spans_days)
    beliefs = replace(beliefs, may_drift=flags_of(found_drifts, fit))
    return Diagnosis(fit, rms_by_stations_s, found_drifts, found_moves, _delays(fit, equations, beliefs(fit)))


def _delays(fit: EarthFit, equations: Equations, prior: Prior) -> list[Fault]:
    """Those of the fewest stations that explain the residuals, the others having none."""
    count, tested = len(fit.stations), marginal(fit, equations, prior, [Block.DELAYS])
    tested = tested._replace(matrix=tested.matrix + np.eye(2 * count) / _LOOSE_DELAY_S**2)
    has_enough = np.bincount(fit.place_of(fit.kinds[0])) >= LEAST_PICKS_FOR_A_TERM
    columns = {Cause("delay", place): [place, count + place] for place in np.flatnonzero(has_enough).tolist()}
    found = faults_among(tested, columns)
    if 2 * len(found) <= len(columns):
        return found
    # No majority of good stations is left to count from, so the mean P delay is made zero.
    common = np.append(has_enough.astype(float), np.zeros(count))
    tested = tested._replace(matrix=tested.matrix + HELD_AT_ZERO * np.outer(common, common))
    return faults_among(tested, columns, list(columns))
