"""A station's record as a network wants it: each component on one grid of samples, with no gap, and long enough."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.signal import resample_poly

from obspick.domain.network.channel import Role
from obspick.domain.time import SECOND
from obspick.waveforms.record import Segment, StationRecord, Trace, runs_of

_ROLES = {"Z": Role.VERTICAL, "H": Role.HYDROPHONE}
_ROLES |= dict.fromkeys("N1", Role.HORIZONTAL_1) | dict.fromkeys("E2", Role.HORIZONTAL_2)
_FINEST_RATIO = 50
"""Rates are matched by whole numbers up to this, and what is left by interpolation."""
_EDGE_S = 1.0
"""Where samples start or stop, a network sees an onset."""


class Feed(NamedTuple):
    start_ns: int
    rows: dict[str, np.ndarray]
    """By component. They may be longer than the record."""
    is_sound: np.ndarray
    """For each sample of the record: whether it lies clear of every gap."""


def _resampled(run: Segment, rate_hz: float) -> Segment:
    ratio = Fraction(rate_hz / run.sample_rate_hz).limit_denominator(_FINEST_RATIO)
    samples = run.samples - run.samples.mean(dtype=float)
    resampled = resample_poly(samples, ratio.numerator, ratio.denominator, padtype="edge")
    return Segment(run.start_ns, run.sample_rate_hz * float(ratio), resampled)


def _runs_within(trace: Trace, window_ns: tuple[int, int], rate_hz: float) -> list[Segment]:
    runs = (run.between(*window_ns) for run in runs_of(trace))
    usable = (run for run in runs if len(run.samples) > 1 and run.sample_rate_hz < _FINEST_RATIO * rate_hz)
    return [_resampled(run, rate_hz) for run in usable]


def feed_of(
    record: StationRecord, window_ns: tuple[int, int], components: str, rate_hz: float, least_samples: int
) -> Feed | None:
    """A missing or dead component is silent. None if all are."""
    runs = {
        component: [run for trace in record.live(_ROLES[component]) for run in _runs_within(trace, window_ns, rate_hz)]
        for component in components
        if component in _ROLES
    }
    if not (every := [run for own in runs.values() for run in own]):
        return None
    start_ns, end_ns = min(run.start_ns for run in every), max(run.end_ns for run in every)
    times_s = np.arange(round((end_ns - start_ns) / SECOND * rate_hz) + 1) / rate_hz
    rows, at_edge, is_covered = {}, np.zeros(len(times_s), bool), np.zeros(len(times_s), bool)
    for component, own in runs.items():
        row, has_sample = np.zeros(len(times_s), np.float32), np.zeros(len(times_s), bool)
        for run in own:
            places = run.index(start_ns) + times_s * run.sample_rate_hz
            inside = (places > -1) & (places < len(run.samples))
            row[inside] = np.interp(places[inside], np.arange(len(run.samples)), run.samples)
            has_sample |= inside
        at_edge[1:] |= has_sample[1:] != has_sample[:-1]
        is_covered |= has_sample
        # A short record is continued by its mirror image, which has no onsets and no step.
        rows[component] = np.pad(row, (0, max(least_samples + 1 - len(row), 0)), "symmetric")
    near_edge = maximum_filter1d(at_edge, 2 * round(_EDGE_S * rate_hz) + 1)
    return Feed(start_ns, rows, is_covered & ~near_edge)
