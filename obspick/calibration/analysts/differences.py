"""Bias and scatter of the differences between two analysts' picks, with the blunders set apart."""

from typing import NamedTuple

import numpy as np
from scipy import special

from obspick.domain.geodesy import Floats
from obspick.domain.settings import QUALITY_ERROR_FACTORS

LEAST_PAIRS = 5
"""With fewer, no bias or scatter is given."""
BLUNDER_SIGMAS = 4.0
LEAST_BLUNDER_S = 0.06
"""Where most picks are on one sample, a miss of a few samples is still no blunder."""
_LEAST_FOR_OWN_SCALE = 20
_MAD_TO_SIGMA = 1.4826
_TAIL = 0.025
_ROUNDS = 3

SAME_TIME_S = 1e-4
_COARSEST_SAMPLE_S = 0.025
_PEAKEDNESS = 2.0
"""A mixture of good and poor picks has up to this many times the ties of one normal distribution."""
_CHANCE_OF_TIES = 1e-3


class Estimate(NamedTuple):
    """With its 95% confidence limits."""

    value: float
    low: float
    high: float


def copied(differences_s: Floats, stations: np.ndarray) -> np.ndarray:
    """The pairs with one and the same time, if there are more of them than picking the same sample explains."""
    sizes_s = np.abs(differences_s)
    ties = sizes_s < SAME_TIME_S
    if ties.all() or not ties.any():
        return ties
    usual_s = np.median(sizes_s[~ties])
    expected = 0.0
    for station in np.unique(stations):
        own = stations == station
        # The least difference that there is tells the sample interval.
        step_s = sizes_s[own & ~ties].min(initial=_COARSEST_SAMPLE_S)
        # Without the ties, the usual difference is up to half a sample too large.
        sigma_s = _MAD_TO_SIGMA * max(usual_s - step_s / 2, usual_s / 2)
        expected += own.sum() * special.erf(step_s / 2 / (sigma_s * np.sqrt(2)))
    share = min(_PEAKEDNESS * expected / len(ties), 1.0)
    return ties & (special.bdtrc(ties.sum() - 1, len(ties), share) < _CHANCE_OF_TIES)


def _centre_and_reach_s(differences_s: Floats) -> tuple[float, float]:
    """From the median and its deviations at first, which blunders do not move, and then from the pairs in reach."""
    centre_s = float(np.median(differences_s))
    sigma_s = _MAD_TO_SIGMA * float(np.median(np.abs(differences_s - centre_s)))
    for _ in range(_ROUNDS):
        near_s = differences_s[np.abs(differences_s - centre_s) <= max(BLUNDER_SIGMAS * sigma_s, LEAST_BLUNDER_S)]
        sigma_s = float(near_s.std(ddof=1)) if len(near_s) > 1 else sigma_s
    return centre_s, max(BLUNDER_SIGMAS * sigma_s, LEAST_BLUNDER_S)


def blunders(differences_s: Floats, qualities: np.ndarray) -> np.ndarray:
    """For one phase. Each quality is judged by its own scatter, so that poor picks are not all blunders."""
    found = np.zeros(len(differences_s), bool)
    if len(differences_s) < LEAST_PAIRS:
        return found
    centre_of_all_s = float(np.median(differences_s))
    factors = np.take(QUALITY_ERROR_FACTORS, qualities)
    _, best_reach_s = _centre_and_reach_s((differences_s - centre_of_all_s) / factors)
    for quality in np.unique(qualities):
        own = qualities == quality
        is_enough = own.sum() >= LEAST_PAIRS
        centre_s, reach_s = _centre_and_reach_s(differences_s[own]) if is_enough else (centre_of_all_s, 0.0)
        if own.sum() < _LEAST_FOR_OWN_SCALE:  # A few may lie close together by chance, so the others have a say.
            reach_s = max(reach_s, best_reach_s * QUALITY_ERROR_FACTORS[quality])
        found[own] = np.abs(differences_s[own] - centre_s) > reach_s
    return found


def bias_of(differences_s: Floats, events: np.ndarray) -> Estimate:
    """The mean. The picks of one event may be late together, so its limits also take each event as one sample."""
    count, mean_s = len(differences_s), float(differences_s.mean())
    half_s = special.stdtrit(count - 1, 1 - _TAIL) * differences_s.std(ddof=1) / np.sqrt(count)
    sums_s = np.bincount(np.unique(events, return_inverse=True)[1], differences_s - mean_s)
    if (n_events := len(sums_s)) > 1:
        error_s = np.sqrt(n_events / (n_events - 1) * (sums_s**2).sum()) / count
        half_s = max(half_s, special.stdtrit(n_events - 1, 1 - _TAIL) * error_s)
    return Estimate(mean_s, mean_s - float(half_s), mean_s + float(half_s))


def lost_freedom(standardised: Floats, events: np.ndarray) -> float:
    """By what factor heavy tails, and errors that an event's picks share, leave a variance less certain."""
    excesses = standardised**2 - np.mean(standardised**2)
    by_event = np.bincount(np.unique(events, return_inverse=True)[1], excesses)
    if_normal = 2 * np.mean(standardised**2) ** 2 * len(standardised)
    return max(1.0, (excesses**2).sum() / if_normal, (by_event**2).sum() / if_normal) if if_normal else 1.0


def deviation_with_limits(variance: float, freedom: float) -> Estimate:
    """By χ²."""
    low, high = (float(np.sqrt(variance * freedom / special.chdtri(freedom, tail))) for tail in (_TAIL, 1 - _TAIL))
    return Estimate(float(np.sqrt(variance)), low, high)


def scatter_of(differences_s: Floats, events: np.ndarray) -> Estimate:
    """The standard deviation about the bias."""
    freedom = (len(differences_s) - 1) / lost_freedom(differences_s - differences_s.mean(), events)
    return deviation_with_limits(float(differences_s.var(ddof=1)), max(freedom, 1.0))


def share_of(count: int, total: int) -> Estimate:
    """With Clopper and Pearson's limits."""
    low = special.betaincinv(count, total - count + 1, _TAIL) if count else 0.0
    high = special.betaincinv(count + 1, total - count, 1 - _TAIL) if count < total else 1.0
    return Estimate(count / total, float(low), float(high))
