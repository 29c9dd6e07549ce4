"""Choosing how much to solve for, by how well each choice fits earthquakes and shots that it never saw."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from obspick.calibration.earth.beliefs import Beliefs
from obspick.calibration.earth.fit import EarthFit
from obspick.calibration.earth.layers import has_steps, smoothed
from obspick.calibration.earth.times import ShotTimes
from obspick.calibration.earth.unknowns import STRUCTURE, Block
from obspick.calibration.joint import Unknown
from obspick.domain.geodesy import Floats

_HELD_OUT_EVERY = 5
# The strengths of 3-D structure that are tried, in percent of the velocity, for as long as each beats the last.
_STRUCTURE_PERCENTS = (2.0, 4.0, 8.0)
# Only shots, which cannot move to suit it, can bear out a stronger one.
_WITH_SHOTS_PERCENTS = (*_STRUCTURE_PERCENTS, 16.0)
# With fewer picks to spare, the held-out ones are too few to judge by.
LEAST_SPARE_PICKS = {
    Unknown.DELAYS: 50,
    Unknown.SEDIMENTS: 50,
    Unknown.DRIFT: 50,
    Unknown.VP_VS: 400,
    Unknown.MODEL: 400,
    Unknown.STRUCTURE: 1000,
}
# The most steps before and after the earthquakes are restarted, and for each strength of structure.
_FIRST_STEPS, _LATER_STEPS, _STRUCTURE_STEPS = 5, 8, 4
_CLEARLY_BETTER_ERRORS = 2.0
# The RMS leaves out the picks that the best candidate misses by more than so many errors.
_OUTLIER_ERRORS = 4.5

Tick = Callable[[str], None]
"""Called with what is being done, at each step of a fit."""


class Candidate(NamedTuple):
    name: str
    fit: EarthFit
    beliefs: Beliefs


class Trial(NamedTuple):
    """How a candidate did."""

    name: str
    rms_s: dict[str, float]
    """Of the held-out picks, by the kind of source."""
    is_chosen: bool


def held_out_of(fit: EarthFit) -> list[np.ndarray]:
    """For each kind of source, whether each pick is held out. The draw is seeded, and takes whole sources."""
    random = np.random.default_rng(0)
    runs = (times.source // times.sources_per_run for times in fit.kinds)
    return [(random.permutation(own.max() + 1) % _HELD_OUT_EVERY == 1)[own] for own in runs]


def settled(fit: EarthFit, beliefs: Beliefs, name: str, tick: Tick) -> Candidate:
    fit = fit.converged(beliefs, _FIRST_STEPS, lambda: tick(name)).restarted()
    return Candidate(name, fit.converged(beliefs, _LATER_STEPS, lambda: tick(name)), beliefs)


class Ladder:
    """Candidates from the simplest up. Each starts from the best so far."""

    def __init__(self, present: Candidate, tick: Tick) -> None:
        self.held_out = held_out_of(present.fit)
        self.candidates = [present]
        self._tick = tick

    def climb(self, start: Candidate, unknowns: Collection[Unknown], may_smooth: bool) -> None:
        fit, beliefs = start.fit.copy(), start.beliefs
        fit.shares = [(~own).astype(float) for own in self.held_out]
        last = Candidate(start.name, fit, beliefs.freeing(*[Block.DRIFT] * (Unknown.DRIFT in unknowns)))
        if Unknown.DELAYS in unknowns or Unknown.SEDIMENTS in unknowns:
            last = self._add(settled(fit, last.beliefs.freeing(Block.DELAYS), "station terms", self._tick))
        if Unknown.MODEL in unknowns or Unknown.VP_VS in unknowns:
            last = self._with_layers(last, unknowns, may_smooth)
        percents = _WITH_SHOTS_PERCENTS if isinstance(fit.kinds[-1], ShotTimes) else _STRUCTURE_PERCENTS
        for percent in percents if Unknown.STRUCTURE in unknowns else ():
            name, beliefs = (
                f"+ 3-D of {percent:g}%",
                replace(last.beliefs.freeing(*STRUCTURE), structure_percent=percent),
            )
            fit = last.fit.converged(beliefs, _STRUCTURE_STEPS, lambda: self._tick("3-D structure"))
            before, last = last, self._add(Candidate(name, fit, beliefs))
            if self._total_cost(last) > self._total_cost(before):
                break

    def _with_layers(self, last: Candidate, unknowns: Collection[Unknown], may_smooth: bool) -> Candidate:
        """A step at a wrong depth biases hypocentres, so the model keeps its steps only if they clearly fit better."""
        if Unknown.MODEL not in unknowns:
            return self._add(settled(last.fit, last.beliefs.freeing(Block.VP_VS), "+ Vp/Vs", self._tick))
        beliefs = last.beliefs.freeing(Block.VELOCITY, Block.VP_VS)
        given = settled(last.fit, beliefs, "+ 1-D model", self._tick)
        layers, knots = last.fit.start.layers, last.fit.knots
        if not (may_smooth and has_steps(layers, knots)):
            return self._add(given)
        fit = last.fit.copy()
        fit.start_from(smoothed(layers, knots))
        smooth = self._add(settled(fit, beliefs, "+ smooth 1-D", self._tick))
        if self._is_within(smooth, given, _CLEARLY_BETTER_ERRORS):
            return smooth
        return self._add(given._replace(name="+ its steps"))

    def _is_within(self, candidate: Candidate, better: Candidate, errors: float) -> bool:
        """Whether its misfit is above the other's by no more than so many standard errors."""
        excess = self._costs(candidate) - self._costs(better)
        return not len(excess) or bool(excess.sum() <= errors * excess.std() * np.sqrt(len(excess)))

    def _add(self, candidate: Candidate) -> Candidate:
        self.candidates.append(candidate)
        return candidate

    def _costs(self, candidate: Candidate) -> Floats:
        """Of each held-out run. All candidates are judged by the errors of the one that fits most closely."""
        costs = []
        for kind, (times, held_out) in enumerate(zip(candidate.fit.kinds, self.held_out, strict=True)):
            closest = min((each.fit.kinds[kind] for each in self.candidates), key=lambda each: each.scale)
            runs = times.source // times.sources_per_run
            costs.append(np.bincount(runs, times.costs(closest))[np.unique(runs[held_out])])
        return np.concatenate(costs)

    def _total_cost(self, candidate: Candidate) -> float:
        return float(self._costs(candidate).sum())

    @property
    def best(self) -> Candidate:
        return min(self.candidates, key=self._total_cost)

    @property
    def chosen(self) -> Candidate:
        """The simplest that is within a standard error of the best."""
        best = self.best
        return next(candidate for candidate in self.candidates if self._is_within(candidate, best, 1.0))

    def trials(self) -> Sequence[Trial]:
        chosen, good = self.chosen, []
        for times, held_out in zip(self.best.fit.kinds, self.held_out, strict=True):
            good.append(
                held_out & (np.abs(times.residuals_s()) < _OUTLIER_ERRORS * times.scale * times.stated_errors_s)
            )

        def rms_s(fit: EarthFit) -> dict[str, float]:
            pairs = zip(fit.kinds, good, strict=True)
            return {
                times.noun: float(np.sqrt(np.mean(times.residuals_s()[own] ** 2))) for times, own in pairs if own.any()
            }

        return [Trial(each.name, rms_s(each.fit), each is chosen) for each in self.candidates]
