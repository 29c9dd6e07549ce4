"""Roughly where a station's signal starts. It aims the view, and is no pick."""

import numpy as np

from obspick.domain.network.channel import Role
from obspick.domain.time import to_ns
from obspick.waveforms.record import Segment, StationRecord

# Energy in the next half second is compared with that in the last three. All these were chosen by trial.
_BIN_S = 0.1
_SIGNAL_BINS = 5
_NOISE_BINS = 30
_LEAST_NOISE_BINS = 10
_LEAST_ENERGY_RATIO = 8.0
# A jump comes near the largest if its ratio reaches this power of that one's. Its peak is within so many bins.
_NEAR_POWER = 0.6
_PEAK_BINS = 10


def rough_onset_ns(record: StationRecord) -> int | None:
    """The clearer of the vertical's and the hydrophone's first strong jumps in energy, if either has one."""
    traces = (record.trace(role) for role in (Role.VERTICAL, Role.HYDROPHONE))
    jumps = [_jump(segment) for trace in traces if trace and not trace.dead for segment in trace.segments]
    ratio, time_ns = max(jumps, default=(0.0, 0))
    return time_ns if ratio >= _LEAST_ENERGY_RATIO else None


def _jump(segment: Segment) -> tuple[float, int]:
    width = max(round(_BIN_S * segment.sample_rate_hz), 1)
    # Differencing takes out the microseism without the cost of a filter.
    slope = np.diff(segment.samples.astype(np.float64))
    energy = np.square(slope[: len(slope) // width * width]).reshape(-1, width).sum(axis=1)
    total = np.concatenate([[0], np.cumsum(energy)])
    at = np.arange(_LEAST_NOISE_BINS, len(energy) - _SIGNAL_BINS)
    if not len(at):
        return 0.0, 0
    since = np.maximum(at - _NOISE_BINS, 0)
    noise = (total[at] - total[since]) / (at - since)
    signal = (total[at + _SIGNAL_BINS] - total[at]) / _SIGNAL_BINS
    ratio = signal / np.where(noise > 0, noise, np.inf)
    # S is often the larger jump, so take the peak of the first one that comes near it.
    strong = max(min(_LEAST_ENERGY_RATIO, ratio.max()), ratio.max() ** _NEAR_POWER)
    first = int(np.argmax(ratio >= strong))
    peak = first + int(np.argmax(ratio[first : first + _PEAK_BINS]))
    return float(ratio[peak]), segment.start_ns + to_ns(at[peak] * width / segment.sample_rate_hz)
