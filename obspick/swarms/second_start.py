"""A way out for an event that its wrong picks, and the skipped cycles that came of them, hold in a wrong place.

Under few stations such a place can fit four of its traces exactly, and the others are then rejected. But events that
correlate lie close together. So an event whose delays often miss tries again from among those that it correlates with,
and stays wherever its delays fit better.
"""

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.swarms.differences import Differences
from obspick.swarms.observations import DEPTH, TIME, UNKNOWNS, Observations, Paths, normal_matrices, right_sides
from obspick.swarms.robust import downweighted, medians_by

# All chosen by trial.
_MISS_S = 0.01
"""A correlated delay that is further out than this has found another cycle or another wave."""
_SUSPECT_SHARE = 0.1
"""Of an event's correlated delays that miss."""
_WIDTHS_S = _MISS_S * 2.0 ** np.array([2, 1, 0, -1, -1, -1])
"""Step by step, the residual at which a delay starts to lose weight."""
_DAMPING = np.eye(UNKNOWNS) / 0.5**2
_CLEARLY_BETTER = 0.9


def second_start(observations: Observations, differences: Differences, states: Floats) -> Floats:
    """The states, with the better of the two for each event that tried. The others stand still meanwhile."""
    count = len(states)
    correlated = differences.delays.take(differences.is_correlated)
    residuals_s = differences.residuals(states).values_s[differences.is_correlated]
    # Each delay from either end.
    event, other = np.vstack([correlated.pairs, correlated.pairs[:, ::-1]]).T
    residuals_s = np.concatenate([residuals_s, -residuals_s])
    misses = np.bincount(event, np.abs(residuals_s) > _MISS_S, count)
    is_suspect = misses > _SUSPECT_SHARE * np.bincount(event, minlength=count)
    if not is_suspect.any():
        return states
    own = is_suspect[event]
    event, other, residuals_s = event[own], other[own], residuals_s[own]
    slot, quality = (np.tile(column, 2)[own] for column in (correlated.slot, correlated.weight))

    slots = len(observations.slots)
    codes, path = np.unique(event * slots + slot, return_inverse=True)
    paths = Paths(observations, *np.divmod(codes, slots))
    wanted_s = paths.times_s(states)[path] + residuals_s

    def misfits(values_s: Floats) -> np.ndarray:
        """A delay that misses counts the same, however far out it is."""
        return np.bincount(event, quality * (1 - downweighted(np.ones(len(event)), values_s, _MISS_S, 1)), count)

    trial = states.copy()
    for axis in range(3):
        trial[is_suspect, axis] = medians_by(event, states[other, axis], count)[is_suspect]
    trial[is_suspect, TIME] += medians_by(event, wanted_s - paths.times_s(trial)[path], count)[is_suspect]
    for width_s in _WIDTHS_S:
        left_s = wanted_s - paths.times_s(trial)[path]
        weights = downweighted(quality / width_s**2, left_s, width_s, power=2)
        slopes = paths.slopes[path]
        matrices = normal_matrices(count, event, slopes, weights) + _DAMPING
        trial += np.linalg.solve(matrices, right_sides(count, event, slopes, weights, left_s)[..., None])[..., 0]
        trial[:, DEPTH] = np.maximum(trial[:, DEPTH], observations.top_km)
    is_better = misfits(wanted_s - paths.times_s(trial)[path]) < _CLEARLY_BETTER * misfits(residuals_s)
    return np.where(is_better[:, None], trial, states)
