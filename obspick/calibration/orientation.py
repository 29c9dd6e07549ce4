"""Which way an instrument's horizontals point, from the motion of P, which is along the ray."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from obspick.domain.channel import Role
from obspick.domain.pick import Phase
from obspick.domain.settings import Filter
from obspick.domain.time import to_ns
from obspick.location.timing import Timing
from obspick.waveforms.conditioning import filtered
from obspick.waveforms.record import StationRecord

LEAST_EVENTS = 4
_BAND = Filter(2, 15)
_LEAST_SIGNAL_TO_NOISE = 3.0
_LEAST_COHERENCE = 0.5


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
    """None where P is not clear on all three components."""
    traces = record.live(Role.VERTICAL, Role.HORIZONTAL_1, Role.HORIZONTAL_2)
    if len(traces) < 3 or not traces[0].polarity_known or Phase.P not in timing.picked:
        return None
    p_ns, length_s = timing.times_ns[Phase.P], min(0.25, 0.5 * timing.s_minus_p_s)
    if length_s < 0.05 or any(trace.is_clipped(p_ns, p_ns + to_ns(length_s)) for trace in traces):
        return None
    offsets_s = np.concatenate([np.linspace(-1.2, -0.2, 100), np.linspace(-0.02, length_s, 100)])
    gains = all(trace.response for trace in traces)
    noise, signal = np.hsplit(np.array([filtered(t, _BAND, gains).values_at(p_ns, offsets_s) for t in traces]), 2)
    along = signal[1:] @ signal[0]
    coherence = float(np.hypot(*along) / (np.linalg.norm(signal[0]) * np.linalg.norm(signal[1:]) + 1e-300))
    if not (coherence > _LEAST_COHERENCE and signal[1:].std() > _LEAST_SIGNAL_TO_NOISE * noise[1:].std()):
        return None
    return Bearing(timing.back_azimuth_deg + 180, math.degrees(math.atan2(along[1], along[0])), coherence**2)


def orientation(bearings: Sequence[Bearing]) -> Orientation | None:
    """The second horizontal is taken as 90° clockwise of the first, unless the other way fits far better."""
    if len(bearings) < LEAST_EVENTS:
        return None
    away_deg, seen_deg, weights = np.array(bearings).T
    fits = []
    for hand in (1, -1):
        turns = np.exp(1j * np.radians(away_deg - hand * seen_deg))
        mean = weights @ turns
        for _ in range(5):
            mean = (weights / (1 + (np.angle(turns / mean) / 0.3) ** 2)) @ turns
        spread = 1.4826 * float(np.median(np.abs(np.angle(turns / mean, deg=True))))
        first = float(np.angle(mean, deg=True))
        error_deg = 1.25 * spread / math.sqrt(len(turns) - 1)
        fits.append(Orientation(round(first, 1) % 360, round(first + 90 * hand, 1) % 360, error_deg, len(turns)))
    return fits[fits[1].error_deg < 0.4 * fits[0].error_deg and len(bearings) >= 2 * LEAST_EVENTS]
