"""Finding the earthquakes that belong together, so that each cluster can count once, as its largest event.

Events are in time order, with epicentres in km. One without a magnitude counts as the smallest.
"""

import math

import numpy as np

from obspick.domain.errors import Progress, no_progress, tracked
from obspick.domain.geodesy import Floats
from obspick.seismicity import spans

_DAY_S = 86_400
_FRACTAL_DIMENSION, _B_VALUE = 1.6, 1.0
"""The customary ones. The threshold is found with the same, so little depends on them."""
_NEAREST_KM, _SOONEST_S = 0.1, 1.0
"""Events that are closer are not known to be."""
_MOST_SHUFFLED = 3000
_LEAST_EXCESS = 10
"""Of links. Fewer than this are often chance."""
_LABEL = "Declustering"


def _filled(magnitudes: Floats) -> Floats:
    known = magnitudes[np.isfinite(magnitudes)]
    return np.nan_to_num(magnitudes, nan=known.min() if len(known) else 0.0)


def gardner_knopoff(
    times_s: Floats, places_km: Floats, magnitudes: Floats, progress: Progress = no_progress
) -> np.ndarray:
    """Which events are kept. From the largest down, each takes in those within its window, before it and after."""
    magnitudes = _filled(magnitudes)
    reach_km = 10 ** (0.1238 * magnitudes + 0.983)
    reach_s = _DAY_S * 10 ** np.where(magnitudes < 6.5, 0.5409 * magnitudes - 0.547, 0.032 * magnitudes + 2.7389)
    firsts, lasts = times_s.searchsorted(times_s - reach_s, "left"), times_s.searchsorted(times_s + reach_s, "right")
    is_taken, is_kept = np.zeros((2, len(times_s)), bool)
    for event in tracked(np.argsort(-magnitudes, kind="stable").tolist(), progress, _LABEL):
        if not is_taken[event]:
            window = slice(firsts[event], lasts[event])
            is_taken[window] |= np.hypot(*(places_km[window] - places_km[event]).T) <= reach_km[event]
            is_kept[event] = True
    return is_kept


def _proximities(
    times_s: Floats, places_km: Floats, magnitudes: Floats, events: list[int], progress: Progress
) -> tuple[np.ndarray, Floats]:
    """Each event's nearest earlier one, and the logarithm of that proximity: time · distanceᵈ · 10^(−b M)."""
    east, north = np.ascontiguousarray(places_km.T, np.float32)
    log_weights = (-_B_VALUE * math.log(10) * magnitudes).astype(np.float32)
    parents, least = np.zeros(len(events), int), np.zeros(len(events))
    for at, event in enumerate(tracked(events, progress, _LABEL)):
        squares = (east[:event] - east[event]) ** 2 + (north[:event] - north[event]) ** 2 + _NEAREST_KM**2
        waits_s = (times_s[event] + _SOONEST_S - times_s[:event]).astype(np.float32)
        logs = np.log(waits_s) + _FRACTAL_DIMENSION / 2 * np.log(squares) + log_weights[:event]
        parents[at] = logs.argmin()
        least[at] = logs[parents[at]]
    return parents, least


def nearest_neighbours(
    times_s: Floats, places_km: Floats, magnitudes: Floats, watched_s: Floats, progress: Progress = no_progress
) -> np.ndarray:
    """Which events are kept. An event is linked to its nearest earlier one if they are closer than chance makes them.

    Chance is the same epicentres and magnitudes at random times within the watched spans. The threshold is where real
    links stop being twice as common as those, so that below it a link is more likely true than not.
    """
    from scipy.sparse import coo_array, csgraph  # Slow to import, and the window opens without it.

    count = len(times_s)
    if count < 2 or not spans.length_s(watched_s):
        return np.ones(count, bool)
    magnitudes, random = _filled(magnitudes), np.random.default_rng(0)
    children = np.arange(1, count)
    parents, real = _proximities(times_s, places_km, magnitudes, children.tolist(), progress)

    elapsed_s = np.sort(random.uniform(0, spans.length_s(watched_s), count))
    random_times_s = np.interp(elapsed_s, spans.elapsed_s(watched_s, watched_s.ravel()), watched_s.ravel())
    some = children[:: 1 + count // _MOST_SHUFFLED].tolist()
    by_chance = np.sort(_proximities(random_times_s, random.permutation(places_km), magnitudes, some, progress)[1])

    thresholds = np.sort(real)
    excess = children / len(children) - 2 * by_chance.searchsorted(thresholds, "right") / len(by_chance)
    if excess.max() * len(by_chance) < _LEAST_EXCESS:
        return np.ones(count, bool)
    is_linked = real <= thresholds[excess.argmax()]
    links = coo_array((np.ones(is_linked.sum()), (children[is_linked], parents[is_linked])), shape=(count, count))
    clusters = csgraph.connected_components(links, directed=False)[1]
    largest_first = np.argsort(-magnitudes, kind="stable")
    is_kept = np.zeros(count, bool)
    is_kept[largest_first[np.unique(clusters[largest_first], return_index=True)[1]]] = True
    return is_kept


def variation(times_s: Floats, watched_s: Floats) -> float:
    """The coefficient of variation of the watched time between events: 1 for a Poisson process, and more in bursts."""
    waits_s = np.diff(spans.elapsed_s(watched_s, times_s))
    return float(waits_s.std() / waits_s.mean()) if len(waits_s) > 1 and waits_s.any() else math.nan
