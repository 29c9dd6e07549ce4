"""Relocating many events at once, alone or jointly with terms that they share.

Residuals follow Student's t, so outliers pull on little. Each event's four unknowns are eliminated from the
normal equations, which leaves a small system for the shared terms.
"""

import copy
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from obspick.domain.catalog_table import CatalogTable, evenly
from obspick.domain.errors import ObspickError
from obspick.domain.geodesy import Floats, LocalFrame, centre_of
from obspick.domain.model import EarthModel
from obspick.domain.pick import Phase
from obspick.traveltime.tables import look_up_groups, tables_of

LEAST_PICKS = 5
_FREEDOM = 4.0
_STEP_KM = 0.02
_LONGEST_MOVE_KM = 3.0
_DAMPING = np.array([1, 1, 1, 1e-3]) / 30**2
_VARIANCE_FACTOR = 1.3
"""What the robust weights cost on Gaussian errors."""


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
            raise ObspickError(f"This needs two or more located earthquakes with {LEAST_PICKS} picks each.")
        self.table, self.events = table, table.events.take(self.event_rows)
        self.rows = np.flatnonzero(table.picks.used & np.isin(table.picks.event, self.event_rows))
        self.picks = table.picks.take(self.rows)
        self.owner = self.event_rows.searchsorted(self.picks.event)
        self.counts = counts[self.event_rows]
        self._starts = np.append(0, self.counts.cumsum())
        self.frame = LocalFrame(*centre_of(self.events.latitude, self.events.longitude))
        self._places_km = (*self.frame.to_km(*self.picks.site.T[:2]), self.picks.site[:, 2])
        place_km = self.frame.to_km(self.events.latitude, self.events.longitude)
        self.states = np.column_stack([*place_km, self.events.depth_km, np.zeros(len(self.counts))])
        self._top_km = np.minimum(self.events.depth_km, earth.seafloor_km or self.picks.site[:, 2].min())
        self.shift_s = np.zeros(len(self.rows))
        self.stretch = np.ones(len(self.rows))
        """Multiplies each travel time."""
        self.scale = 1.0
        """Multiplies each stated error."""
        self.use_model(earth)

    def copy(self) -> "Inversion":
        """Arrays are replaced and never changed, so they can be shared."""
        return copy.copy(self)

    def use_model(self, earth: EarthModel) -> None:
        tables = tables_of(earth)
        phases = [Phase.S if is_s else Phase.P for is_s in self.picks.is_s.tolist()]
        time_grids, receivers = tables.receivers(phases, *self._places_km)
        self._look_up = partial(look_up_groups, time_grids, tables.depths_km, receivers, self._starts)

    def travel_s(self, states: Floats | None = None) -> Floats:
        return self._look_up(np.ascontiguousarray(self.states if states is None else states)) * self.stretch

    def residuals_s(self, states: Floats | None = None) -> Floats:
        origins_s = (self.states if states is None else states)[self.owner, 3]
        return self.picks.travel_s - self.travel_s(states) - origins_s - self.shift_s

    @property
    def errors_s(self) -> Floats:
        return self.scale * self.picks.error_s

    def weights(self, residuals_s: Floats) -> Floats:
        return (_FREEDOM + 1) / (_FREEDOM * self.errors_s**2 + residuals_s**2)

    def by_event(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self._starts[:-1])

    def costs(self, residuals_s: Floats) -> Floats:
        return self.by_event(np.log1p((residuals_s / self.errors_s) ** 2 / _FREEDOM))

    def rms_s(self, good: np.ndarray | None = None) -> Floats:
        """Of each event, over these picks or those that are no outliers to the locator."""
        counted = (self.picks.good if good is None else good).astype(float)
        return np.sqrt(self.by_event(counted * self.residuals_s() ** 2) / np.maximum(self.by_event(counted), 1))

    def slopes(self) -> Floats:
        here = self.travel_s()
        steps = [(self.travel_s(self.states + _STEP_KM * np.eye(4)[axis]) - here) / _STEP_KM for axis in range(3)]
        steps[2] *= self.events.depth_fixed[self.owner] == 0
        return np.column_stack([*steps, np.ones(len(here))])

    def _precisions(self, slopes: Floats, weights: Floats) -> Floats:
        matrices = np.empty((len(self.counts), 4, 4))
        for a, b in zip(*np.triu_indices(4), strict=True):
            matrices[:, a, b] = matrices[:, b, a] = self.by_event(weights * slopes[:, a] * slopes[:, b])
        return matrices + np.diag(_DAMPING)

    def moved(self, steps: Floats) -> Floats:
        lengths_km = np.linalg.norm(steps[:, :3], axis=1, keepdims=True)
        states = self.states + steps * _LONGEST_MOVE_KM / np.maximum(lengths_km, _LONGEST_MOVE_KM)
        states[:, 2] = np.maximum(states[:, 2], self._top_km)
        return states

    def relocate(self, iterations: int = 8) -> None:
        """Each event takes a step only if that fits it better, and is damped more if it does not."""
        damping = np.full(len(self.counts), 1e-4)
        residuals_s = self.residuals_s()
        for _ in range(iterations):
            slopes, weights = self.slopes(), self.weights(residuals_s)
            matrices = self._precisions(slopes, weights)
            stiffness = damping * np.trace(matrices[:, :3, :3], axis1=1, axis2=2)
            matrices += stiffness[:, None, None] * np.diag([1, 1, 1, 0])
            uphill = self.by_event(slopes * (weights * residuals_s)[:, None])
            matrices[(self.states[:, 2] <= self._top_km) & (uphill[:, 2] < 0), 2, 2] = 1e12
            trial = self.moved(np.linalg.solve(matrices, uphill[..., None])[..., 0])
            trial_s = self.residuals_s(trial)
            better = self.costs(trial_s) < self.costs(residuals_s)
            self.states = np.where(better[:, None], trial, self.states)
            residuals_s = np.where(better[self.owner], trial_s, residuals_s)
            damping *= np.where(better, 0.3, 15)

    def restart(self) -> None:
        """Try other depths, with wide errors at first: a wrong station term can leave an event in a false minimum."""
        for share in (0.25, 0.75):
            trial = self.copy()
            trial.states = self.states.copy()
            trial.states[self.events.depth_fixed == 0, 2] = np.quantile(self.states[:, 2], share)
            for trial.scale in (8 * self.scale, self.scale):
                trial.relocate()
            better = trial.costs(trial.residuals_s()) < self.costs(self.residuals_s())
            self.states = np.where(better[:, None], trial.states, self.states)

    def rescale(self) -> None:
        """Make the errors as large as the residuals show them to be."""
        standard = self.residuals_s() / self.picks.error_s / np.sqrt(1 - 4 / self.counts[self.owner])
        self.scale = max(1.4826 * float(np.median(np.abs(standard))), 0.05)

    def leverages(self, weights: Floats) -> Floats:
        slopes = self.slopes()
        inverses = np.linalg.inv(self._precisions(slopes, weights))
        return weights * sum(slopes[:, a] * (inverses[self.owner, a] * slopes).sum(axis=1) for a in range(4))

    def normal(self, design: Any) -> Normal:
        """`design` is sparse, with a row for each pick and a column for each shared term."""
        slopes, residuals_s, count = self.slopes(), self.residuals_s(), len(self.counts)
        weights = self.weights(residuals_s)
        own = sparse.bsr_array((slopes[:, None], self.owner, np.arange(len(slopes) + 1))).tocsr()
        blocks = np.linalg.inv(self._precisions(slopes, weights))
        inverse = sparse.bsr_array((blocks, np.arange(count), np.arange(count + 1))).tocsr()
        weighted = sparse.csr_array(design.multiply(weights[:, None]))
        coupling = own.T @ weighted
        response = inverse @ coupling
        matrix = (design.T @ weighted - coupling.T @ response).toarray()
        vector = weighted.T @ residuals_s - response.T @ (own.T @ (weights * residuals_s))
        return Normal(matrix / _VARIANCE_FACTOR, vector / _VARIANCE_FACTOR, response)

    def follow(self, normal: Normal, step: Floats) -> None:
        """Bring the hypocentres along after the terms have taken a step."""
        self.states = self.moved(-(normal.response @ step).reshape(-1, 4))
        self.relocate(3)
