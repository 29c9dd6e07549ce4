"""From the evidence for a pick to the chance that an analyst would put it within 0.2 s.

That is the product of two chances. One is that anything arrived at all, and is fixed, because an analyst's picks never
show what was left as noise. The other, that the time is right if so, is a logistic regression whose built-in weights
the project's reviewed picks pull towards their own.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from obspick.domain.geodesy import Floats

MOST_IN_DOUBT = 0.75
"""Where the evidence has a second reading that only a person can rule out."""


class Evidence(NamedTuple):
    constant: float = 1.0
    is_s: float = 0.0
    signal: float = 0.0
    """The logarithm of the signal-to-noise ratio, up to that of a clear onset."""
    onset: float = 0.0
    """The score of the onset picker's candidate there, or 0."""
    onset_accord: float = 0.0
    onset_width: float = 0.0
    template: float = 0.0
    template_accord: float = 0.0
    learned: float = 0.0
    """The mean score of the learned pickers."""
    unconfirmed: float = 0.0
    """The share of them that have no candidate there."""
    rival: float = 0.0
    """The scores of candidates for other times."""
    fit: float = 0.0
    """1 where a location that many picks hold predicts it exactly."""
    misfit: float = 0.0
    company: float = 0.0
    """From 0 for a pick that stands alone, towards 1 as the event's other clear picks grow many."""
    partner: float = 0.0
    """From 0 to 1: how clear the station's other phase is."""


# About the mean of three fits: to Endeavour's and Andorra's automatic picks, and to the synthetic demo's.
BUILT_IN = Evidence(
    constant=-1.3,
    is_s=-0.5,
    signal=0.65,
    onset=1.0,
    onset_accord=1.0,
    onset_width=-0.4,
    template=1.6,
    template_accord=0.7,
    learned=1.4,
    unconfirmed=-0.2,
    rival=-1.0,
    fit=1.2,
    misfit=-0.7,
    company=0.6,
    partner=0.4,
)
# How far a project may differ from the built-in weights, as a standard deviation.
_SPREAD = 0.6
_NEWTON_STEPS = 20
_LONGEST_STEP = 1.0

# The log odds that anything arrived. Noise alone gives the onset picker ratios up to about 2.5.
_ARRIVED = Evidence(
    constant=-3.5,
    signal=2.5,
    template=5.0,
    template_accord=2.0,
    learned=6.0,
    fit=1.5,
    company=3.5,
    partner=2.0,
)
_MOST_ALONE = 0.85
"""However clear, one onset with no other may be a knock on the instrument."""


class Example(NamedTuple):
    evidence: Evidence
    is_right: bool
    weight: float = 1.0


class Calibration(NamedTuple):
    weights: Evidence = BUILT_IN

    def confidence(self, evidence: Evidence) -> float:
        arrived = _logistic(np.dot(_ARRIVED, evidence)) * min(_MOST_ALONE + evidence.company, 1)
        return math.floor(1000 * arrived * _logistic(np.dot(self.weights, evidence))) / 1000


def _logistic(log_odds: Floats) -> Floats:
    return 1 / (1 + np.exp(-log_odds))


def recalibrated(independent: Sequence[Example], corrected: Sequence[Example] = ()) -> Calibration:
    """`corrected` are of events where suggestions were accepted.

    An analyst lets a fair pick stand, so those flatter the picker. They can lower all confidences, and never raise any.
    """
    weights = np.array(BUILT_IN)
    if independent:
        evidence, is_right, counts = map(np.array, zip(*independent, strict=True))
        weights += _likeliest_change(evidence, evidence @ weights, is_right, counts)
    if corrected:
        evidence, is_right, counts = map(np.array, zip(*corrected, strict=True))
        weights[0] += min(_likeliest_change(evidence[:, :1], evidence @ weights, is_right, counts)[0], 0)
    return Calibration(Evidence(*weights.tolist()))


def _likeliest_change(columns: Floats, log_odds: Floats, is_right: np.ndarray, counts: Floats) -> Floats:
    """Of the weights of these columns, by Newton's method under a Gaussian prior."""
    change = np.zeros(columns.shape[1])
    for _ in range(_NEWTON_STEPS):
        chances = _logistic(log_odds + columns @ change)
        slope = columns.T @ (counts * (is_right - chances)) - change / _SPREAD**2
        curvature = (columns.T * counts * chances * (1 - chances)) @ columns + np.eye(len(change)) / _SPREAD**2
        step = np.linalg.solve(curvature, slope)
        change += step / max(np.abs(step).max() / _LONGEST_STEP, 1)
        if np.abs(step).max() < 1e-4:
            break
    return change
