"""Turning the horizontals."""

import math
from dataclasses import replace

import numpy as np

from obspick.waveforms.record import Segment, Trace

# Components nearer to parallel than this would magnify the noise across them.
_LEAST_ANGLE_DEG = 45
# In samples. A segment reaches just under half a sample past its end, so that two that abut share no sample.
_BEFORE_FIRST = 0.5
_SHORT_OF_NEXT = 0.51


def why_not_rotatable(first: Trace | None, second: Trace | None) -> str:
    """Empty if the pair can be rotated."""
    if first is None or second is None:
        return "a horizontal is missing"
    if first.dead or second.dead:
        return "a horizontal is dead"
    if first.azimuth_deg is None or second.azimuth_deg is None or first.azimuth_deg == second.azimuth_deg:
        return "the horizontals' azimuths are unknown"
    if abs(math.sin(math.radians(second.azimuth_deg - first.azimuth_deg))) < math.sin(math.radians(_LEAST_ANGLE_DEG)):
        return "the horizontals' azimuths are far from a right angle"
    return ""


def looks_nominal(first: Trace, second: Trace) -> bool:
    """An OBS lands at random, so numbered channels at exactly 0° and 90° were probably never measured."""
    return {first.azimuth_deg, second.azimuth_deg} == {0, 90} and first.channel[-1:] not in "NE"


def rotated(first: Trace, second: Trace, azimuth_deg: float, labels: str) -> tuple[Trace, Trace]:
    """Motion towards an azimuth and 90° clockwise of it, at the first's sample times where both have data.

    A component at an angle θ to that azimuth records along · cos θ + across · sin θ, and the pair is solved for both.
    """
    angles = np.radians([(trace.azimuth_deg or 0) - azimuth_deg for trace in (first, second)])
    mixing = np.linalg.inv(np.column_stack([np.cos(angles), np.sin(angles)]))
    if first.response and second.response and first.unit == "counts":
        mixing[:, 1] *= first.response.sensitivity / second.response.sensitivity
    along, across = [], []
    for segment in first.segments:
        for other in second.segments:
            part = segment.between(other.time_ns(-_BEFORE_FIRST), other.time_ns(len(other.samples) - _SHORT_OF_NEXT))
            if len(part.samples):
                offsets_s = np.arange(len(part.samples)) / part.sample_rate_hz
                pair = [part.samples, replace(second, segments=(other,)).values_at(part.start_ns, offsets_s)]
                turned = (mixing @ pair).astype(segment.samples.dtype)
                along.append(Segment(part.start_ns, part.sample_rate_hz, turned[0]))
                across.append(Segment(part.start_ns, part.sample_rate_hz, turned[1]))
    clipped = tuple(sorted(first.clipped + second.clipped))
    return (
        replace(first, segments=tuple(along), label=labels[0], azimuth_deg=azimuth_deg % 360, clipped=clipped),
        replace(
            second,
            segments=tuple(across),
            label=labels[1],
            azimuth_deg=(azimuth_deg + 90) % 360,
            clipped=clipped,
        ),
    )
