"""Magnitudes that are larger than the Gutenberg–Richter law of the rest can give."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammainc

from obspick.domain.geodesy import Floats
from obspick.seismicity.frequency import bins_of, completeness

_LEAST_EVENTS = 50
_BODY_SHARES = (0.75, 0.9)
"""Of the complete events, whose law judges the others. The first is for a tail that reaches into the second."""
_B_ERRORS = 2
"""By which b is lowered, in favour of the large events."""
_LEAST_TAIL = 5
"""Fewer may be a main shock and its largest aftershocks, however large they are."""
_TAIL_CHANCE = 1e-6
_LONE_EXPECTED = 0.01


class Tail(NamedTuple):
    """The arrays are by event."""

    is_outsize: np.ndarray
    """Far too many for the law, all larger than the size of which it gives one event."""
    is_lone: np.ndarray
    """Too large for the law, but so few that they may be main shocks."""


def tail_of(magnitudes: Floats) -> Tail:
    """NaN is an event without one."""
    none, is_rated = np.zeros(len(magnitudes), bool), np.isfinite(magnitudes)
    expected = np.full(len(magnitudes), np.inf)
    expected[is_rated] = _expected_as_large(magnitudes[is_rated])
    beyond = np.sort(expected[expected < 1])
    chances = gammainc(np.arange(1, len(beyond) + 1), beyond)  # Poisson's, of so many events or more.
    if (chances[_LEAST_TAIL - 1 :] < _TAIL_CHANCE).any():
        return Tail(expected < 1, none)
    return Tail(none, expected < _LONE_EXPECTED)


def _expected_as_large(magnitudes: Floats) -> Floats | float:
    """For each, how many events of its size or more the law gives. Infinite if the law is unknown.

    The cut is by maximum curvature, which no tail moves. If that is too low so is b, and less is doubted.
    """
    if len(magnitudes) < _LEAST_EVENTS:
        return math.inf
    bins = bins_of(magnitudes)
    steps = bins.number(magnitudes) - bins.first_from(completeness(magnitudes, bins))
    complete = steps[steps >= 0]
    if len(complete) < _LEAST_EVENTS:
        return math.inf
    decay = max(_least_decay(complete, share) for share in _BODY_SHARES)
    return len(complete) * np.exp(-decay * np.maximum(steps, 0))


def _least_decay(steps: np.ndarray, share: float) -> float:
    """Of ln N with each step, by maximum likelihood, knowing of the largest only that they lie beyond that share."""
    last = np.quantile(steps, share, method="higher")
    stopped, passed = np.count_nonzero(steps < last), np.minimum(steps, last).sum()
    if stopped <= _B_ERRORS**2:
        return 0.0
    return math.log1p(stopped / passed) * (1 - _B_ERRORS / math.sqrt(stopped))
