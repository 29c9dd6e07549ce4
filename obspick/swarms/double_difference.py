"""Double differences (Waldhauser and Ellsworth 2000).

Each iteration weighs the residuals r afresh, and solves gᵢ·Δmᵢ − gⱼ·Δmⱼ = r by damped least squares, where g holds the
derivatives of an arrival time by the state m.
"""

import numpy as np

from obspick.domain.errors import Progress, no_progress, tracked
from obspick.domain.geodesy import Floats
from obspick.domain.settings import LocationSettings
from obspick.swarms.differences import LEAST_SLOTS, Differences, usable_delays
from obspick.swarms.observations import DEPTH, Observations
from obspick.swarms.resampling import Traces
from obspick.swarms.resolution import Relative, appraised, nothing_relocated, strays
from obspick.swarms.second_start import second_start

_TINY = 1e-30
"""Guards against division by zero."""
_LEAST_QUALITY = 1e-9
"""Keeps the variance of a trace without weight finite."""

# The rest were chosen by trial.
_POWERS = (1,) * 4 + (2,) * 10
"""Of the downweighting. It is gentle at first, while a large residual may only mean that an event has far to go."""
_SECOND_STARTS = (5, 9)
"""The iterations before which the events try another place."""


def _held_in_place(observations: Observations, clusters: np.ndarray, states: Floats) -> Floats:
    """Each cluster's mean is put back where it was. Strays have no say in that, or they would drag the rest."""
    counted = ~strays(observations, clusters, states)
    members = np.maximum(np.bincount(clusters, counted), 1)
    moves = (states - observations.start) * counted[:, None]
    means = np.column_stack([np.bincount(clusters, column) / members for column in moves.T])
    held = states - means[clusters]
    held[:, DEPTH] = np.maximum(held[:, DEPTH], observations.top_km)
    return held


def fitted_states(observations: Observations, differences: Differences, progress: Progress) -> Floats:
    states = observations.start.copy()
    if not len(differences.event):
        return states
    for iteration, power in enumerate(tracked(_POWERS, progress, "Relocating")):
        if iteration in _SECOND_STARTS:
            states = second_start(observations, differences, states)
        residuals = differences.residuals(states)
        weights = residuals.weights(power)
        steps = differences.equations(weights).step(differences.summed(weights * residuals.values_s, -1))
        states = _held_in_place(observations, differences.clusters, states + steps)
    return states


def double_difference(
    observations: Observations, settings: LocationSettings, progress: Progress = no_progress
) -> Relative:
    """Each cluster's mean position stays where it was."""
    differences = Differences(observations, *usable_delays(observations))
    unlinked = np.flatnonzero(np.bincount(differences.event, minlength=len(observations.origins)) == 0)
    reason = f"it shares fewer than {LEAST_SLOTS} picks or delays with its neighbours"
    left_out = dict.fromkeys(unlinked.tolist(), reason)
    if not len(differences.event):
        return nothing_relocated(observations, left_out)
    before_s = differences.residuals(observations.start).values_s
    states = fitted_states(observations, differences, progress)

    # A trace counts once, with the weighted mean of its delays.
    residuals = differences.residuals(states)
    weights = residuals.weights()
    equations = differences.equations(weights)
    divisors = np.maximum(equations.weights, _TINY)
    residuals_s = differences.summed(weights * residuals.values_s, -1) / divisors
    quality = differences.summed(weights * differences.delays.weight * residuals.nearness) / divisors + _LEAST_QUALITY
    traces = Traces(equations, differences.slot, differences.kind, quality, residuals_s)

    return appraised(observations, states, traces, differences, before_s, left_out, settings, progress)
