"""The Earth, the station terms and the hypocentres, fitted together by Gauss-Newton steps.

Each step traces every ray in the present model, solves the normal equations of `Inversion` with the prior added, and
locates the earthquakes again. The unknowns are changes from the start, which is also the mean of their prior.
"""

import copy
from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse

from obspick.calibration.earth.layers import Layers, slowed
from obspick.calibration.earth.survey import Survey
from obspick.calibration.earth.times import EarthquakeTimes, ShotTimes, Times
from obspick.calibration.earth.unknowns import LAYERS, STRUCTURE, Block, Prior, Values, bounds_of, nodes_around
from obspick.calibration.inversion import LEAST_PICKS, Inversion, Normal, TooFewEventsError
from obspick.calibration.joint import drift_start_ns
from obspick.domain.catalog_table import evenly
from obspick.domain.earth.model_errors import KNOTS_KM
from obspick.domain.earth.structure import Correction, Nodes
from obspick.domain.geodesy import Floats
from obspick.domain.model import EarthModel
from obspick.domain.time import DAY, SECOND

# Slownesses change by no more than this share in a step, and by no more than the second in all.
_LONGEST_STEP, _MOST_CHANGE = 0.2, 0.9
# The shares of a step that are tried until one fits better.
_STEP_SHARES = (1.0, 0.4, 0.15)
# A step that gains less than this in −2 ln(posterior), for each pick, is the last.
_SETTLED_GAIN = 2e-4
# The tables only have to point each hypocentre the right way, so they are kept until the layers change by this.
_STALE_TABLES_SHARE = 0.03
# The layers are fitted, and the nodes reach, as deep as the rays spend these shares of their time.
_LAYERS_REACH, _NODES_REACH = 0.999, 0.97
_SPARE_KNOTS = 2
# How far the layers give at their bounds.
_BOUND_SOFTNESS = 0.005
_LEAST_NODES_KM = 2.0
# Each has rows of its own in two dense matrices, however few its picks.
_MOST_EARTHQUAKES = 1500
_PICKS_PER_NODE, _LEAST_NODES = 12, 150


class Budget(NamedTuple):
    """Bounds the time and memory of a fit."""

    earthquake_picks: int
    shot_picks: int
    nodes: int


class Equations(NamedTuple):
    """For a step of the free blocks, without their prior."""

    columns: dict[Block, slice]
    normals: list[Normal]
    """Of each kind of time."""
    bounds: tuple[Floats, Floats]
    """The diagonal and the vector that push the layers back within their bounds."""

    @property
    def matrix(self) -> Floats:
        return sum((normal.matrix for normal in self.normals), np.diag(self.bounds[0]))

    @property
    def vector(self) -> Floats:
        return np.sum([self.bounds[1], *(normal.vector for normal in self.normals)], axis=0)

    def joined(self, values: Values) -> Floats:
        return np.concatenate([values[block] for block in self.columns])

    def with_prior(self, prior: Prior, offsets: Values) -> tuple[Floats, Floats]:
        """The matrix and vector, for values that are so far from the prior's mean."""
        matrix, vector = self.matrix, self.vector
        for block, own in self.columns.items():
            matrix[own, own] += prior[block]
            vector[own] -= prior[block] @ offsets[block]
        return matrix, vector


def solved(matrix: Floats, vector: Floats) -> Floats:
    return linalg.cho_solve(linalg.cho_factor(matrix, overwrite_a=True, check_finite=False), vector, check_finite=False)


class EarthFit:
    def __init__(self, survey: Survey, earth: EarthModel, budget: Budget) -> None:
        self.table, self.start = survey.table, earth.replace(correction=None, fitted_errors=None)
        self.kinds = _times_of(survey, earth, budget)
        self.station_numbers = np.unique(np.concatenate([times.station for times in self.kinds]))
        """In the table, of the stations that have picks here."""
        self.stations = [self.table.stations[number] for number in self.station_numbers]
        self._drift_starts_s = np.array([drift_start_ns(station, self.table) / SECOND for station in self.stations])
        self.shares = [np.ones(len(times.source)) for times in self.kinds]
        """Of each pick's weight in the fit of the Earth. Its own earthquake is located with all of it."""
        for times in self.kinds:
            times.settle(earth, np.zeros(len(times.source)), new_tables=False)
            times.rescale()

        reach = sum(times.traced.courses.knot_times().sum(axis=0) for times in self.kinds)
        reached = np.cumsum(reach) / np.sum(reach)
        self.knots = min(int(reached.searchsorted(_LAYERS_REACH)) + _SPARE_KNOTS, len(KNOTS_KM) - 1)
        """How many, from the top, change the layers."""
        self.nodes = earth.correction.nodes if earth.correction else self._nodes_for_rays(reached, budget.nodes)

        count = len(self.stations)
        sizes = [len(KNOTS_KM)] * 2 + [self.nodes.count] * 2 + [2 * count, count, 2 * count]
        self.values: Values = {block: np.zeros(size) for block, size in zip(Block, sizes, strict=True)}
        self.means: Values = dict(self.values)
        if earth.correction:
            of_p, of_s = (earth.correction.shares(is_s).ravel().astype(float) for is_s in (False, True))
            self.values |= {Block.NODE_VELOCITY: of_p, Block.NODE_VP_VS: of_s - of_p}
        self._tabled: Floats = np.zeros((2, self.knots))

    def _nodes_for_rays(self, reached: Floats, most: int) -> Nodes:
        """`reached` is the share of the rays' time that is spent down to each knot."""
        picks = sum(len(times.source) for times in self.kinds)
        ends = [end for times in self.kinds for end in (times.traced.courses.sources, times.receivers)]
        latitudes, longitudes = (np.concatenate([np.asarray(end[axis]) for end in ends]) for axis in range(2))
        depth_km = max(float(KNOTS_KM[reached.searchsorted(_NODES_REACH)]), _LEAST_NODES_KM)
        return nodes_around(latitudes, longitudes, depth_km, min(max(picks // _PICKS_PER_NODE, _LEAST_NODES), most))

    def copy(self) -> "EarthFit":
        other = copy.copy(self)
        other.kinds = [times.copy() for times in self.kinds]
        return other

    @property
    def earthquakes(self) -> Inversion | None:
        first = self.kinds[0]
        return first.inversion if isinstance(first, EarthquakeTimes) else None

    @property
    def earthquake_counts(self) -> np.ndarray:
        """By station. Shots last only days, and so say nothing of a clock's drift."""
        times = self.kinds[0]
        places = np.unique([self.place_of(times), times.source], axis=1)[0] if self.earthquakes else np.empty(0, int)
        return np.bincount(places, minlength=len(self.stations))

    @property
    def pick_counts(self) -> np.ndarray:
        """Of P and of S, by station."""
        counts = np.zeros((2, len(self.stations)), int)
        for times in self.kinds:
            np.add.at(counts, (times.receivers.is_s.astype(int), self.place_of(times)), 1)
        return counts

    @property
    def spare_picks(self) -> int:
        """Those that are left to tell of the Earth, once the hypocentres are fixed."""
        return round(sum(times.free_share.sum() for times in self.kinds))

    @property
    def offsets(self) -> Values:
        return {block: self.values[block] - self.means[block] for block in Block}

    @property
    def _layer_shares(self) -> Floats:
        """For P and for S."""
        return np.cumsum([self.values[block][: self.knots] for block in LAYERS], axis=0)

    @property
    def earth(self) -> EarthModel:
        earth = self.start.replace(layers=slowed(self.start.layers, *self._layer_shares))
        of_p, of_ratio = (self.values[block] for block in STRUCTURE)
        if of_p.any():
            earth = earth.replace(correction=Correction.of(self.nodes, of_p, of_p + of_ratio, 0 * of_p))
        return earth

    def place_of(self, times: Times) -> np.ndarray:
        """Each pick's place in `stations`."""
        return self.station_numbers.searchsorted(times.station)

    def days_of(self, times: Times) -> Floats:
        """For each pick, since its station's clock was right."""
        return (times.epoch_s - self._drift_starts_s[self.place_of(times)]) / (DAY / SECOND)

    def settle(self, new_tables: bool = False) -> None:
        """Bring the rays and hypocentres into line with the values."""
        new_tables |= bool(np.abs(self._layer_shares - self._tabled).max() > _STALE_TABLES_SHARE)
        self._tabled = self._layer_shares if new_tables else self._tabled
        earth, of_stations = self.earth, (Block.DELAYS, Block.DRIFT, Block.MOVES)
        for times in self.kinds:
            shift_s = self.design(times, of_stations) @ np.concatenate([self.values[block] for block in of_stations])
            times.settle(earth, shift_s, new_tables)

    def start_from(self, layers: Layers) -> None:
        self.start = self.start.replace(layers=layers)
        self.settle(new_tables=True)

    def design(self, times: Times, blocks: Collection[Block]) -> Any:
        """How much later each pick comes for a unit of each unknown."""
        picks, station, is_s = np.arange(len(times.source)), self.place_of(times), times.receivers.is_s
        count, parts = len(self.stations), {}
        only_s = sparse.diags_array(is_s.astype(float))

        def one_each(values: Floats, columns: np.ndarray, width: int) -> Any:
            return sparse.csr_array((values, (picks, columns)), (len(picks), width))

        if any(block in blocks for block in LAYERS):
            knot_s = times.traced.courses.knot_times()
            knot_s[:, self.knots :] = 0.0
            parts[Block.VELOCITY] = sparse.csr_array(knot_s)
            parts[Block.VP_VS] = only_s @ parts[Block.VELOCITY]
        if any(block in blocks for block in STRUCTURE):
            ray, node, seconds = times.traced.courses.node_times(self.nodes)
            parts[Block.NODE_VELOCITY] = sparse.csr_array((seconds, (ray, node)), (len(picks), self.nodes.count))
            parts[Block.NODE_VP_VS] = only_s @ parts[Block.NODE_VELOCITY]
        parts[Block.DELAYS] = one_each(np.ones(len(picks)), station + count * is_s, 2 * count)
        parts[Block.DRIFT] = one_each(self.days_of(times), station, count)
        # Moving a station is like moving its sources the other way.
        east, north, _ = -times.traced.slopes.T
        parts[Block.MOVES] = one_each(east, station, 2 * count) + one_each(north, station + count, 2 * count)
        return sparse.hstack([parts[block] for block in blocks], "csr")

    def equations(self, blocks: Collection[Block], shares: Sequence[Floats] = ()) -> Equations:
        ends = np.cumsum([len(self.values[block]) for block in blocks]).tolist()
        columns = {block: slice(end - len(self.values[block]), end) for block, end in zip(blocks, ends, strict=True)}
        pairs = zip(self.kinds, shares or self.shares, strict=True)
        normals = [times.normal(self.design(times, blocks), own) for times, own in pairs]
        beyond = np.zeros(ends[-1])
        for block in (block for block in LAYERS if block in columns):
            beyond[columns[block]] = self.beyond_bounds(block)
        return Equations(columns, normals, ((beyond != 0) / _BOUND_SOFTNESS**2, -beyond / _BOUND_SOFTNESS**2))

    def beyond_bounds(self, block: Block) -> Floats:
        """By knot, for a block of the layers: how far it has been pushed past what a model may have."""
        return self.values[block] - np.clip(self.values[block], *bounds_of(self.start.layers)[block])

    def _cost(self, prior: Prior, like: "EarthFit") -> float:
        misfits = (
            own @ times.costs(other) for times, own, other in zip(self.kinds, self.shares, like.kinds, strict=True)
        )
        of_prior = sum(self.offsets[block] @ prior[block] @ self.offsets[block] for block in prior)
        of_bounds = sum(np.sum((self.beyond_bounds(block) / _BOUND_SOFTNESS) ** 2) for block in LAYERS)
        return float(sum(misfits) + of_prior + of_bounds)

    def stepped(self, equations: Equations, step: Floats) -> "EarthFit":
        trial = self.copy()
        trial.values = self.values | {block: self.values[block] + step[own] for block, own in equations.columns.items()}
        for block in (*LAYERS, *STRUCTURE):
            trial.values[block] = np.clip(trial.values[block], -_MOST_CHANGE, _MOST_CHANGE)
        for times, normal in zip(trial.kinds, equations.normals, strict=True):
            times.follow(normal, step)
        trial.settle()
        return trial

    def improved(self, prior: Prior) -> tuple["EarthFit", bool]:
        """After one step, and whether another is worth taking."""
        equations = self.equations(prior)
        step = solved(*equations.with_prior(prior, self.offsets))
        slownesses = [
            np.abs(step[own]).max() for block, own in equations.columns.items() if block in LAYERS + STRUCTURE
        ]
        step *= _LONGEST_STEP / max([_LONGEST_STEP, *slownesses])
        cost = self._cost(prior, self)
        for share in _STEP_SHARES:
            trial = self.stepped(equations, share * step)
            if (gain := cost - trial._cost(prior, self)) > 0:
                for times in trial.kinds:
                    times.rescale()
                return trial, gain > _SETTLED_GAIN * sum(own.sum() for own in self.shares)
        return self, False

    def converged(
        self, prior_of: Callable[["EarthFit"], Prior], most_steps: int, tick: Callable[[], None]
    ) -> "EarthFit":
        """The prior is asked for at each step, since that of the delays widens with them."""
        fit = self
        for _ in range(most_steps):
            tick()
            fit, goes_on = fit.improved(prior_of(fit))
            if not goes_on:
                break
        return fit

    def with_drifts_only_at(self, drifting: np.ndarray) -> "EarthFit":
        """The other stations' delays take up the mean effect of their drifts."""
        places = np.concatenate([self.place_of(times) for times in self.kinds])
        days = np.bincount(places, np.concatenate([self.days_of(times) for times in self.kinds])) / np.bincount(places)
        dropped = self.values[Block.DRIFT] * ~drifting
        fit = self.copy()
        fit.values = self.values | {Block.DRIFT: self.values[Block.DRIFT] - dropped}
        if self.values[Block.DELAYS].any():
            fit.values[Block.DELAYS] = self.values[Block.DELAYS] + np.tile(dropped * days, 2)
        fit.settle()
        return fit

    def restarted(self) -> "EarthFit":
        """A wrong model can leave an earthquake in a false minimum."""
        fit = self.copy()
        for times in fit.kinds:
            times.restart()
        return fit


def _times_of(survey: Survey, earth: EarthModel, budget: Budget) -> list[Times]:
    """The earthquakes come first."""
    kinds: list[Times] = []
    picks, shots = survey.table.picks, survey.shots
    counts = np.bincount(picks.event[picks.used])
    if (counts >= LEAST_PICKS).sum() >= 2:
        most_events = max(int(budget.earthquake_picks / counts[counts >= LEAST_PICKS].mean()), 2)
        kinds.append(EarthquakeTimes(Inversion(survey.table, earth, min(most_events, _MOST_EARTHQUAKES))))
    if len(shots.shot) and budget.shot_picks:
        numbers = np.unique(shots.shot)
        kept = evenly(numbers, max(budget.shot_picks * len(numbers) // len(shots.shot), 1))
        kinds.append(ShotTimes(shots.take(np.isin(shots.shot, kept)), earth))
    if not kinds:
        raise TooFewEventsError(f"This needs shots, or two or more located earthquakes with {LEAST_PICKS} picks each.")
    return kinds
