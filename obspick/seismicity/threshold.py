"""The least magnitude that the array finds at each place, from which stations did and did not pick each earthquake.

A station's log odds of a pick are its own term + β M − γ log R − δ R + ε, for a slant range R. An earthquake is found
if enough stations pick it. This is Schorlemmer and Woessner's idea, with a smooth curve in place of their counts, which
a short deployment is too small for. ε is normal and belongs to the earthquake: storms, whales and codas come to all
stations at once, and stations that were taken as independent would give far too low a threshold.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logsumexp, softmax

from obspick.domain.errors import ObspickError, Progress, no_progress, tracked
from obspick.domain.geodesy import Floats
from obspick.seismicity.completeness import DETECTED_SHARE

LEAST_EVENTS = 30
_LEAST_OUTCOMES = 20
"""Of misses, and of picks beyond those needed."""
_NEAREST_KM = 1.0
_SHARED_SPREADS, _TERM_SPREAD = (30.0, 30.0, 30.0, 30.0, 10.0), 3.0
"""Weak priors, in log odds, which keep a station that never misses from having an infinite term."""
_SHARED = len(_SHARED_SPREADS)
"""The unknowns before the stations' terms: a constant, β, γ, δ and the spread of ε."""
_BETA, _DELTA, _SPREAD = 1, 3, 4
_NODES = np.linspace(-3.5, 3.5, 21)
_LOG_WEIGHTS = np.log(softmax(-(_NODES**2) / 2))
"""The values of ε in standard deviations, and their chances."""
_LEAST_SIGMAS = 3
_ROUNDS, _STEPS = 20, 10
_SETTLED = 0.03
"""In standard deviations."""
_SEARCHED, _HALVINGS = (-6.0, 10.0), 10
_DRAWS, _DRAWN_PLACES = 20, 15
_FARTHEST_PERCENT = 99
_LABEL = "Finding the detection threshold"


class Detection(NamedTuple):
    unknowns: Floats
    covariance: Floats
    needed: int
    """How many stations must pick an earthquake."""
    events: int
    farthest_km: float
    """Nearly every pick is from nearer, and beyond it the curve is not known."""

    def thresholds(self, ranges_km: Floats, stations: np.ndarray, progress: Progress = no_progress) -> Floats:
        """By place, given its range to each of these stations. NaN where too few of them are within the known range."""
        found = np.full(len(ranges_km), np.nan)
        known = (ranges_km <= self.farthest_km).sum(axis=1) >= self.needed
        found[known] = _thresholds(self.unknowns, ranges_km[known], stations, self.needed, progress)
        return found

    def error(self, ranges_km: Floats, stations: np.ndarray, progress: Progress = no_progress) -> float:
        """The median over some of these places, from curves drawn with the fit's covariance."""
        draws = np.random.default_rng(0).multivariate_normal(self.unknowns, self.covariance, _DRAWS, method="eigh")
        some_km = ranges_km[:: 1 + len(ranges_km) // _DRAWN_PLACES]
        found = [_thresholds(each, some_km, stations, self.needed, progress) for each in draws]
        return float(np.median(np.std(found, axis=0)))


def _features(magnitudes: Floats, ranges_km: Floats) -> Floats:
    """By event, station and shared unknown up to δ."""
    ranges_km = np.hypot(ranges_km, _NEAREST_KM)
    return np.stack(np.broadcast_arrays(1.0, magnitudes[:, None], -np.log10(ranges_km), -ranges_km / 100), axis=-1)


def _log_odds(unknowns: Floats, features: Floats, terms: Floats) -> Floats:
    """By station, event and value of ε."""
    return (features @ unknowns[:_SPREAD] + terms).T[..., None] + unknowns[_SPREAD] * _NODES


def _tallies(chances: Floats, needed: int) -> Iterator[Floats]:
    """Before each station, and after the last: the chances of 0, 1, … picks, up to one too few."""
    tally = np.zeros((needed, *chances.shape[1:]))
    tally[0] = 1
    yield tally
    for chance in chances:
        one_more = tally[:-1] * chance
        tally = tally * (1 - chance)
        tally[1:] += one_more
        yield tally


def _chance_of_enough(chances: Floats, tallies: Iterable[Floats]) -> Floats:
    """Summed over the station that completes the number, which stays exact when the chance is tiny."""
    return np.sum([tally[-1] * chance for tally, chance in zip(tallies, chances, strict=False)], axis=0)


def _likelihood(
    unknowns: Floats, features: Floats, picked: np.ndarray, was_up: np.ndarray, needed: int
) -> tuple[float, Floats]:
    """The logarithm for all the events, and each one's slopes with the unknowns.

    It is the chance of an event's picks given that they were enough. Events with too few are not in the catalog, and
    without that condition small ones would seem never to be missed.
    """
    odds = _log_odds(unknowns, features, unknowns[_SHARED:])
    seen, is_up = picked.T[..., None], was_up.T[..., None]
    chances = expit(odds) * is_up
    logs = _LOG_WEIGHTS + np.sum(seen * odds - is_up * np.logaddexp(0, odds), axis=0)
    before, after = list(_tallies(chances, needed)), list(_tallies(chances[::-1], needed))[::-1]
    enough = np.maximum(_chance_of_enough(chances, before) @ np.exp(_LOG_WEIGHTS), 1e-200)
    # A station decides whether there are enough when the others have one pick too few.
    decides = np.array([np.sum(early * late[::-1], axis=0) for early, late in zip(before, after[1:], strict=False)])
    slopes = softmax(logs, axis=1) * (seen - chances)
    slopes -= np.exp(_LOG_WEIGHTS) * chances * (1 - chances) * decides / enough[:, None]
    by_station = slopes.sum(axis=2).T
    scores = np.column_stack([np.einsum("es,esf->ef", by_station, features), slopes.sum(axis=0) @ _NODES, by_station])
    return float(np.sum(logsumexp(logs, axis=1) - np.log(enough))), scores


def fit_detection(
    magnitudes: Floats,
    ranges_km: Floats,
    picked: np.ndarray,
    was_up: np.ndarray,
    needed: int,
    progress: Progress = no_progress,
) -> Detection:
    """The arrays are by event and station. Events with fewer picks than are `needed` are left out."""
    was_up = was_up | picked
    rows = (picked.sum(axis=1) >= needed) & (was_up.sum(axis=1) > needed)
    magnitudes, ranges_km, picked, was_up = magnitudes[rows], ranges_km[rows], picked[rows], was_up[rows]
    spare, misses = picked.sum() - needed * len(picked), np.sum(was_up & ~picked)
    if len(picked) < LEAST_EVENTS or min(spare, misses) < _LEAST_OUTCOMES:
        raise ObspickError(
            f"A detection threshold needs {LEAST_EVENTS} events with a magnitude while more than the {needed} stations "
            f"needed were up, with {_LEAST_OUTCOMES} misses and {_LEAST_OUTCOMES} picks to spare. "
            f"There are {len(picked):,} such events, {misses:,} misses and {spare:,} picks to spare."
        )
    features = _features(magnitudes, ranges_km)
    start = np.zeros(_SHARED + picked.shape[1])
    start[_SPREAD] = 1
    unknowns, covariance = _fit(start, features, picked, was_up, needed, progress)
    if unknowns[_DELTA] < 0:  # Attenuation cannot help a pick.
        features[..., _DELTA] = 0
        unknowns, covariance = _fit(unknowns, features, picked, was_up, needed, progress)
        unknowns[_DELTA] = covariance[_DELTA] = covariance[:, _DELTA] = 0
    if unknowns[_BETA] < _LEAST_SIGMAS * np.sqrt(covariance[_BETA, _BETA]):
        raise ObspickError("Larger earthquakes are not clearly picked at more stations, so picks show no threshold.")
    return Detection(unknowns, covariance, needed, len(picked), np.percentile(ranges_km[picked], _FARTHEST_PERCENT))


def _fit(
    start: Floats, features: Floats, picked: np.ndarray, was_up: np.ndarray, needed: int, progress: Progress
) -> tuple[Floats, Floats]:
    from scipy.optimize import minimize  # Slow to import, and the window opens without it.

    priors = np.append(_SHARED_SPREADS, np.full(picked.shape[1], _TERM_SPREAD)) ** -2.0

    def covariance_at(unknowns: Floats) -> Floats:
        scores = _likelihood(unknowns, features, picked, was_up, needed)[1]
        information = scores.T @ scores + np.diag(priors)
        # The slopes with the spread vanish where it is 0, though its square is then known to about 1/√N.
        information[_SPREAD, _SPREAD] += np.sqrt(len(scores))
        return np.linalg.inv(information)

    def misfit(steps: Floats, start: Floats, units: Floats) -> tuple[float, Floats]:
        progress(0, 1, _LABEL)
        unknowns = start + units @ steps
        log_likelihood, scores = _likelihood(unknowns, features, picked, was_up, needed)
        return float(priors @ unknowns**2) / 2 - log_likelihood, (priors * unknowns - scores.sum(axis=0)) @ units

    # Each round searches in units of the errors at its start, in which the unknowns are nearly independent.
    for _ in range(_ROUNDS):
        units = np.linalg.cholesky(covariance_at(start))
        options = {"maxiter": _STEPS, "gtol": _SETTLED}
        found = minimize(misfit, np.zeros(len(start)), (start, units), "L-BFGS-B", jac=True, options=options)
        start = start + units @ found.x
        if found.success:
            break
    return start, covariance_at(start)


def _thresholds(unknowns: Floats, ranges_km: Floats, stations: np.ndarray, needed: int, progress: Progress) -> Floats:
    """By halving the range of magnitudes."""
    at_zero = _log_odds(unknowns, _features(np.zeros(len(ranges_km)), ranges_km), unknowns[_SHARED:][stations])
    low, high = (np.full(len(ranges_km), end) for end in _SEARCHED)
    for _ in tracked(range(_HALVINGS), progress, _LABEL):
        middle = (low + high) / 2
        chances = expit(at_zero + unknowns[_BETA] * middle[:, None])
        is_found = _chance_of_enough(chances, _tallies(chances, needed)) @ np.exp(_LOG_WEIGHTS) >= DETECTED_SHARE
        low, high = np.where(is_found, low, middle), np.where(is_found, middle, high)
    return (low + high) / 2
