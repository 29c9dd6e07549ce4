"""Relocating many events at once, alone or jointly with terms that they share.

Residuals r follow Student's t with ν degrees of freedom, so outliers pull on little. That is least squares with the
weights W = (ν + 1) / (ν σ² + r²), which are renewed at each step.

Each event's four unknowns are eliminated from the normal equations, which leaves a small system for the shared terms.
With G the slopes for the hypocentres, D those for the terms, and R = (GᵀWG)⁻¹ GᵀWD:

    (DᵀWD − DᵀWG R) step = DᵀWr − Rᵀ GᵀWr

and the hypocentres then move by −R step.
"""

import copy
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from obspick.calibration.robust import robust_deviation
from obspick.domain.catalog_table import CatalogTable, evenly
from obspick.domain.errors import ObspickError
from obspick.domain.geodesy import Floats, LocalFrame, centre_of
from obspick.domain.model import EarthModel
from obspick.location.seafloor import rock_tops_km
from obspick.location.state import DEPTH, EPICENTRE, PLACE, STATE_SIZE, TIME
from obspick.traveltime.earth import Sources, Traced, trace
from obspick.traveltime.lookup import look_up_groups, lookup_for
from obspick.traveltime.receivers import Receivers
from obspick.traveltime.round_earth import FLAT_WITHIN_KM

# One more than a hypocentre's unknowns, so that an event has something to say about the terms.
LEAST_PICKS = 5
# ν, a usual choice for robust regression.
FREEDOM = 4.0
# What the robust weights cost on Gaussian errors.
VARIANCE_FACTOR = 1.3
# For finite differences: within a cell of the tables.
_STEP_KM = 0.02
# A step is not trusted further than this. Chosen by trial.
_LONGEST_MOVE_KM = 3.0
# A prior of 30 km on each step, and a far looser one on its time, keeps every event's matrix invertible.
_DAMPING = np.array([1, 1, 1, 1e-3]) / 30**2
# Levenberg and Marquardt's damping, as a share of the trace of the spatial precision. Chosen by trial.
_FIRST_DAMPING = 1e-4
_DAMPING_FALL = 0.3
_DAMPING_RISE = 15
_PLACE_ONLY = np.diag([1, 1, 1, 0])
# The precision that holds a depth on the top of the rock.
_HELD = 1e12
# A restart tries these quantiles of the catalog's depths, at first with errors so much wider. Chosen by trial.
_RESTART_QUANTILES = (0.25, 0.75)
_RESTART_WIDENING = 8
_FOLLOWING_ITERATIONS = 3
# Noise-free picks must not shrink the errors to nothing.
LEAST_SCALE = 0.05
# Up to this distance, one map projection serves all events to a millisecond or two.
_PLANE_MAP_KM = 250.0


class TooFewEventsError(ObspickError):
    """Nothing can be fitted to so few."""


class Normal(NamedTuple):
    """The equations for the shared terms, with the hypocentres free."""

    matrix: Floats
    vector: Floats
    response: Any
    """Turns a step of the terms into the hypocentres' step."""


class Inversion:
    """`states` are rows of east, north, depth and time after the stored origin. `shift_s` adds to each prediction."""

    def __init__(self, table: CatalogTable, earth: EarthModel, most_events: int = 10**9) -> None:
        counts = np.bincount(table.picks.event[table.picks.used], minlength=len(table.events.name))
        self.event_rows = evenly(np.flatnonzero(counts >= LEAST_PICKS), most_events)
        if len(self.event_rows) < 2:
            raise TooFewEventsError(f"This needs two or more located earthquakes with {LEAST_PICKS} picks each.")
        self.table = table
        self.events = table.events.take(self.event_rows)
        self.rows = np.flatnonzero(table.picks.used & np.isin(table.picks.event, self.event_rows))
        self.picks = table.picks.take(self.rows)
        self.owner = self.event_rows.searchsorted(self.picks.event)
        """Each pick's row in `states`."""
        self.counts = counts[self.event_rows]
        self._starts = np.append(0, self.counts.cumsum())
        self.frame = LocalFrame(*centre_of(self.events.latitude, self.events.longitude))
        self.receivers = Receivers.of_sites(self.picks.site, self.picks.is_s)
        place_km = self.frame.to_km(self.events.latitude, self.events.longitude)
        self.states = np.column_stack([*place_km, self.events.depth_km, np.zeros(len(self.counts))])
        tops_km = rock_tops_km(earth, self.events.latitude, self.events.longitude, self.receivers.depth_km)
        self._top_km = np.minimum(self.events.depth_km, tops_km)
        self.shift_s: Floats = np.zeros(len(self.rows))
        self.stretch = np.ones(len(self.rows))
        """Multiplies each travel time."""
        self.scale = 1.0
        """Multiplies each stated error."""
        self.use_model(earth)

    def copy(self) -> "Inversion":
        """Arrays are replaced and never changed, so they can be shared."""
        return copy.copy(self)

    def use_model(self, earth: EarthModel) -> None:
        self.earth = earth
        self.use_tables_of(earth)
        self._beyond_tables_s: Floats = np.zeros(len(self.rows))
        self.make_exact()

    def use_tables_of(self, earth: EarthModel) -> None:
        if self.picks.distance_km.max() <= FLAT_WITHIN_KM:
            earth = earth.replace(flat_earth=True)  # The same times, from tables that are quicker to make.
        self._look_up = partial(look_up_groups, lookup_for(earth, self.frame, self.receivers), self._starts)

    @property
    def sources(self) -> Sources:
        """For each pick."""
        latitudes, longitudes = self.frame.to_degrees(*self.states[:, EPICENTRE].T)
        return Sources(latitudes[self.owner], longitudes[self.owner], self.states[self.owner, DEPTH])

    def make_exact(self) -> None:
        """Add what the tables leave out at the present hypocentres, if they leave out anything that matters."""
        if self.earth.varies_laterally or self.picks.distance_km.max() > _PLANE_MAP_KM:
            self.retrace()

    def retrace(self, with_courses: bool = False) -> Traced:
        traced = trace(self.earth, self.sources, self.receivers, with_courses)
        self._beyond_tables_s = traced.time_s - self._look_up(np.ascontiguousarray(self.states))
        return traced

    def travel_s(self, states: Floats | None = None) -> Floats:
        tabled_s = self._look_up(np.ascontiguousarray(self.states if states is None else states))
        return (tabled_s + self._beyond_tables_s) * self.stretch

    def residuals_s(self, states: Floats | None = None) -> Floats:
        origins_s = (self.states if states is None else states)[self.owner, TIME]
        return self.picks.travel_s - self.travel_s(states) - origins_s - self.shift_s

    @property
    def errors_s(self) -> Floats:
        return self.scale * self.picks.error_s

    def weights(self, residuals_s: Floats) -> Floats:
        return (FREEDOM + 1) / (FREEDOM * self.errors_s**2 + residuals_s**2)

    def by_event(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self._starts[:-1])

    def costs(self, residuals_s: Floats) -> Floats:
        """Of each event: Σ ln(1 + r² / νσ²), which is its −2 ln(likelihood) over ν + 1."""
        return self.by_event(np.log1p((residuals_s / self.errors_s) ** 2 / FREEDOM))

    def rms_s(self, good: np.ndarray | None = None) -> Floats:
        """Of each event, over these picks or those that are no outliers to the locator."""
        counted = (self.picks.good if good is None else good).astype(float)
        return np.sqrt(self.by_event(counted * self.residuals_s() ** 2) / np.maximum(self.by_event(counted), 1))

    def robust_rms_s(self) -> float:
        """The residual that would cost as much as these do, if every pick had it and the median error."""
        mean_cost = self.costs(self.residuals_s()).sum() / len(self.rows)
        return float(np.median(self.errors_s) * np.sqrt(FREEDOM * np.expm1(mean_cost)))

    def slopes(self) -> Floats:
        """G: for each pick, the change of its predicted time with its event's state."""
        here = self.travel_s()
        steps = _STEP_KM * np.eye(STATE_SIZE)[PLACE]
        slopes = [(self.travel_s(self.states + step) - here) / _STEP_KM for step in steps]
        slopes[DEPTH] *= self.events.depth_fixed[self.owner] == 0
        return np.column_stack([*slopes, np.ones(len(here))])

    def _precisions(self, slopes: Floats, weights: Floats) -> Floats:
        """GᵀWG of each event."""
        matrices = np.empty((len(self.counts), STATE_SIZE, STATE_SIZE))
        for a, b in zip(*np.triu_indices(STATE_SIZE), strict=True):
            matrices[:, a, b] = matrices[:, b, a] = self.by_event(weights * slopes[:, a] * slopes[:, b])
        return matrices + np.diag(_DAMPING)

    def moved(self, steps: Floats) -> Floats:
        lengths_km = np.linalg.norm(steps[:, PLACE], axis=1, keepdims=True)
        states = self.states + steps * _LONGEST_MOVE_KM / np.maximum(lengths_km, _LONGEST_MOVE_KM)
        states[:, DEPTH] = np.maximum(states[:, DEPTH], self._top_km)
        return states

    def relocate(self, iterations: int = 8) -> None:
        """Each event takes a step only if that fits it better, and is damped more if it does not."""
        damping = np.full(len(self.counts), _FIRST_DAMPING)
        residuals_s = self.residuals_s()
        for _ in range(iterations):
            slopes = self.slopes()
            weights = self.weights(residuals_s)
            matrices = self._precisions(slopes, weights)
            stiffness = damping * np.trace(matrices[:, PLACE, PLACE], axis1=1, axis2=2)
            matrices += stiffness[:, None, None] * _PLACE_ONLY
            gradients = self.by_event(slopes * (weights * residuals_s)[:, None])
            against_top = (self.states[:, DEPTH] <= self._top_km) & (gradients[:, DEPTH] < 0)
            matrices[against_top, DEPTH, DEPTH] = _HELD
            steps = np.linalg.solve(matrices, gradients[..., None])[..., 0]

            trial = self.moved(steps)
            trial_s = self.residuals_s(trial)
            better = self.costs(trial_s) < self.costs(residuals_s)
            self.states = np.where(better[:, None], trial, self.states)
            residuals_s = np.where(better[self.owner], trial_s, residuals_s)
            damping *= np.where(better, _DAMPING_FALL, _DAMPING_RISE)

    def restart(self) -> None:
        """Try other depths, with wide errors at first: a wrong station term can leave an event in a false minimum."""
        for share in _RESTART_QUANTILES:
            trial = self.copy()
            trial.states = self.states.copy()
            trial.states[self.events.depth_fixed == 0, DEPTH] = np.quantile(self.states[:, DEPTH], share)
            for scale in (_RESTART_WIDENING * self.scale, self.scale):
                trial.scale = scale
                trial.relocate()
            better = trial.costs(trial.residuals_s()) < self.costs(self.residuals_s())
            self.states = np.where(better[:, None], trial.states, self.states)

    def rescale(self) -> None:
        """Make the errors as large as the residuals show them to be."""
        # A hypocentre absorbs 4 of its N picks' variance.
        left_share = 1 - STATE_SIZE / self.counts[self.owner]
        standard = self.residuals_s() / self.picks.error_s / np.sqrt(left_share)
        self.scale = max(robust_deviation(standard), LEAST_SCALE)

    def leverages(self, weights: Floats) -> Floats:
        """The share of each pick's variance that its hypocentre absorbs: the diagonal of W G (GᵀWG)⁻¹ Gᵀ."""
        slopes = self.slopes()
        inverses = np.linalg.inv(self._precisions(slopes, weights))
        return weights * sum(slopes[:, a] * (inverses[self.owner, a] * slopes).sum(axis=1) for a in range(STATE_SIZE))

    def normal(self, design: Any, shares: Floats | float = 1.0) -> Normal:
        """`design` is D: sparse, with a row for each pick and a column for each shared term. `shares` scale W."""
        slopes = self.slopes()
        residuals_s = self.residuals_s()
        weights = shares * self.weights(residuals_s)
        own = sparse.bsr_array((slopes[:, None], self.owner, np.arange(len(slopes) + 1))).tocsr()  # G
        weighted = sparse.csr_array(design.multiply(weights[:, None]))  # WD
        coupling = (own.T @ weighted).toarray()  # GᵀWD
        by_event = coupling.reshape(len(self.counts), STATE_SIZE, -1)
        response = (np.linalg.inv(self._precisions(slopes, weights)) @ by_event).reshape(coupling.shape)  # R
        matrix = (design.T @ weighted).toarray() - coupling.T @ response
        vector = weighted.T @ residuals_s - response.T @ (own.T @ (weights * residuals_s))
        return Normal(matrix / VARIANCE_FACTOR, vector / VARIANCE_FACTOR, response)

    def follow(self, normal: Normal, step: Floats) -> None:
        """Bring the hypocentres along after the terms have taken a step."""
        self.states = self.moved(-(normal.response @ step).reshape(-1, STATE_SIZE))
        self.relocate(_FOLLOWING_ITERATIONS)
