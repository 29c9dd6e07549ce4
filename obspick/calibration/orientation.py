"""Which way an instrument's horizontals point, from the motion of P, which is along the ray."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from obspick.calibration.robust import robust_deviation
from obspick.domain.geodesy import Floats
from obspick.domain.network.channel import Role
from obspick.domain.pick import Phase
from obspick.domain.settings import Filter
from obspick.domain.time import to_ns
from obspick.location.timing import Timing
from obspick.waveforms.conditioning import filtered
from obspick.waveforms.record import StationRecord

# The band and the windows about P. Chosen by trial.
_BAND = Filter(2, 15)
_POINTS = 100
_NOISE_OFFSETS_S = np.linspace(-1.2, -0.2, _POINTS)
_SIGNAL_START_S = -0.02
_LONGEST_SIGNAL_S = 0.25
_SHORTEST_SIGNAL_S = 0.05
# What counts as a clear P. Chosen by trial.
_LEAST_SIGNAL_TO_NOISE = 3.0
_LEAST_COHERENCE = 0.5
_TINY = 1e-300

# Fewer bearings could not outvote a wrong one.
LEAST_EVENTS = 4
# A bearing this far from the mean, in radians, has half weight. Chosen by trial.
_HALF_WEIGHT_RAD = 0.3
_REWEIGHTINGS = 5
# The error of a median over that of a mean, √(π/2), stands in for that of the robust mean.
_ROBUST_ERROR_FACTOR = 1.25
# A sensor is called left-handed only on so many events, and if that cuts the error to this share. Chosen by trial.
_LEAST_EVENTS_FOR_LEFT_HANDED = 2 * LEAST_EVENTS
_LEFT_HANDED_ERROR_SHARE = 0.4


class Bearing(NamedTuple):
    away_deg: float
    """The direction in which the ray travels."""
    seen_deg: float
    """The same as the sensor sees it, from its first horizontal towards its second."""
    weight: float


class Orientation(NamedTuple):
    first_deg: float
    second_deg: float
    error_deg: float
    events: int


def bearing(record: StationRecord, timing: Timing) -> Bearing | None:
    """None where P is not clear on all three components.

    P moves the ground up and away, or down and back. So each horizontal's correlation with the vertical is its part of
    the direction away from the source, whatever the polarity.
    """
    traces = record.live(Role.VERTICAL, Role.HORIZONTAL_1, Role.HORIZONTAL_2)
    if len(traces) < 3 or not traces[0].polarity_known or Phase.P not in timing.picked:
        return None
    p_ns = timing.times_ns[Phase.P]
    length_s = min(_LONGEST_SIGNAL_S, timing.s_minus_p_s / 2)
    if length_s < _SHORTEST_SIGNAL_S or any(trace.is_clipped(p_ns, p_ns + to_ns(length_s)) for trace in traces):
        return None
    offsets_s = np.concatenate([_NOISE_OFFSETS_S, np.linspace(_SIGNAL_START_S, length_s, _POINTS)])
    physical_units = all(trace.response for trace in traces)
    motion = np.array([filtered(trace, _BAND, physical_units).values_at(p_ns, offsets_s) for trace in traces])
    noise, signal = np.hsplit(motion, 2)
    vertical, horizontals = signal[0], signal[1:]
    first, second = horizontals @ vertical
    coherence = float(np.hypot(first, second) / (np.linalg.norm(vertical) * np.linalg.norm(horizontals) + _TINY))
    stands_out = horizontals.std() > _LEAST_SIGNAL_TO_NOISE * noise[1:].std()
    if not (coherence > _LEAST_COHERENCE and stands_out):
        return None
    return Bearing(timing.back_azimuth_deg + 180, math.degrees(math.atan2(second, first)), coherence**2)


def orientation(bearings: Sequence[Bearing]) -> Orientation | None:
    """The second horizontal is taken as 90° clockwise of the first, unless the other way fits far better."""
    if len(bearings) < LEAST_EVENTS:
        return None
    away_deg, seen_deg, weights = np.array(bearings).T
    usual = _mean_orientation(away_deg - seen_deg, weights, second_after_deg=90)
    left_handed = _mean_orientation(away_deg + seen_deg, weights, second_after_deg=-90)
    far_better = left_handed.error_deg < _LEFT_HANDED_ERROR_SHARE * usual.error_deg
    return left_handed if far_better and len(bearings) >= _LEAST_EVENTS_FOR_LEFT_HANDED else usual


def _mean_orientation(azimuths_deg: Floats, weights: Floats, second_after_deg: float) -> Orientation:
    """The circular mean of each event's azimuth of the first horizontal, with Cauchy weights against wrong ones."""
    directions = np.exp(1j * np.radians(azimuths_deg))
    mean = weights @ directions
    for _ in range(_REWEIGHTINGS):
        off_rad = np.angle(directions / mean)
        mean = (weights / (1 + (off_rad / _HALF_WEIGHT_RAD) ** 2)) @ directions
    spread_deg = robust_deviation(np.angle(directions / mean, deg=True))
    error_deg = _ROBUST_ERROR_FACTOR * spread_deg / math.sqrt(len(directions) - 1)
    first_deg = float(np.angle(mean, deg=True))
    second_deg = first_deg + second_after_deg
    return Orientation(round(first_deg, 1) % 360, round(second_deg, 1) % 360, error_deg, len(directions))
