"""Where a coda sinks into the noise.

The envelope is followed down from its peak after S, until it stays at the level where signal and noise are equal. If
the record ends or the next event begins first, or a gap or the T phase hides that moment, a power law through the coda
supplies it.
"""

from dataclasses import dataclass

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.domain.settings import Filter
from obspick.domain.time import SECOND, to_ns
from obspick.waveforms.record import Trace

CODA_FILTER = Filter(2)
"""Fixed, so that durations do not depend on the filter in view."""
_END_RATIO = np.sqrt(2)
"""The envelope over the noise where the signal equals the noise."""

# The rest were chosen by trial.
BIN_S = 0.25
_SMOOTHING_BINS = 7
_LEAST_BINS = 4
"""For a noise level, a coda, or a power law."""
_NOISE_UNTIL_S = -0.5
"""From P, in case it was picked late."""
_BEFORE_T_PHASE_S = 1.0
_AFTER_T_PHASE_S = 7.0
_S_WAVE_KEPT_S = 1
"""So much of the S wave is kept even where the T phase would cover it."""
_PEAK_WITHIN_S = 5
"""Of S."""
_LEAST_PEAK = 1.5
"""As a multiple of the level at which the coda ends."""
_MEDIAN_REACH_BINS = 8
"""To either side."""

_LEAST_TAIL_BINS = 21
"""In each third of the tail."""
_LEVEL_TAIL_RATIO = 1.1
"""A tail is level if it falls by less than this factor."""
_PEAK_OVER_TAIL = 3

_LATE_FROM = 3
"""The power law is fitted from the coda's last time over this."""
_LEAST_FITTED_LEVEL = 1.05
"""As a multiple of the noise. Nearer to it, too little is left once it is taken away."""
_LONGEST_EXTRAPOLATION = 5
"""As a multiple of the coda's last time."""


@dataclass(frozen=True)
class Coda:
    start_ns: int
    """The P time, from which `times_s` count."""
    times_s: Floats
    envelope: Floats
    """RMS, and NaN in gaps."""
    noise: float | None = None
    duration_s: float | None = None
    remark: str = ""
    """How the end was found if not simply, or why there is none."""

    @property
    def end_ns(self) -> int | None:
        return None if self.duration_s is None else self.start_ns + to_ns(self.duration_s)


def binned_envelope(trace: Trace, p_ns: int) -> tuple[Floats, Floats, Floats]:
    """Bin centres, RMS and smoothed RMS."""
    first_s = (trace.segments[0].start_ns - p_ns) / SECOND
    count = int((trace.segments[-1].end_ns - trace.segments[0].start_ns) / SECOND / BIN_S) + 1
    energy = np.zeros(count)
    samples = np.zeros(count)
    for segment in trace.segments:
        start_s = (segment.start_ns - p_ns) / SECOND - first_s
        offsets_s = start_s + np.arange(len(segment.samples)) / segment.sample_rate_hz
        bins = np.minimum((offsets_s / BIN_S).astype(int), count - 1)
        energy += np.bincount(bins, np.square(segment.samples, dtype=float), count)
        samples += np.bincount(bins, minlength=count)
    centres_s = first_s + (np.arange(count) + 0.5) * BIN_S
    # An empty bin gives 0/0, which marks a gap.
    with np.errstate(invalid="ignore"):
        rms = np.sqrt(energy / samples)
        smoothed_power = _running_sum(energy) / _running_sum(samples)
        return centres_s, rms, np.sqrt(np.where(samples > 0, smoothed_power, np.nan))


def _running_sum(values: Floats) -> Floats:
    half = _SMOOTHING_BINS // 2
    return np.convolve(values, np.ones(_SMOOTHING_BINS))[half : half + len(values)]


def _decay(times_s: Floats, envelope: Floats, s_s: float, t_s: float) -> tuple[Floats, Floats]:
    """Times and levels from the peak of the S wave on, without gaps and the T phase."""
    t_phase_from_s = max(t_s - _BEFORE_T_PHASE_S, s_s + _S_WAVE_KEPT_S)
    in_t_phase = (times_s > t_phase_from_s) & (times_s < t_s + _AFTER_T_PHASE_S)
    usable = (times_s >= s_s) & (envelope > 0) & ~in_t_phase
    times_s, levels = times_s[usable], envelope[usable]
    early = levels[times_s < s_s + _PEAK_WITHIN_S]
    peak = int(np.argmax(early)) if len(early) else 0
    return times_s[peak:], levels[peak:]


def _noise_after(levels: Floats, noise_before: float) -> float:
    """The noise may have risen for good: a long level tail, well below the peak, is the noise after the event."""
    first_third, _, last_third = np.array_split(levels[len(levels) // 2 :], 3)
    if len(last_third) < _LEAST_TAIL_BINS:
        return noise_before
    early = float(np.median(first_third))
    late = float(np.median(last_third))
    if early < _LEVEL_TAIL_RATIO * late and late < levels[0] / _PEAK_OVER_TAIL:
        return max(noise_before, late)
    return noise_before


def _first_quiet_bin(levels: Floats, noise: float) -> int | None:
    """A single dip is no end: the median of the seconds around it must be down too."""
    padded = np.pad(levels, _MEDIAN_REACH_BINS, "edge")
    medians = np.median(np.lib.stride_tricks.sliding_window_view(padded, 2 * _MEDIAN_REACH_BINS + 1), axis=1)
    quiet = np.flatnonzero(np.maximum(medians, levels) <= _END_RATIO * noise)
    return int(quiet[0]) if len(quiet) else None


def _bin_after_a_break(times_s: Floats, end: int) -> int | None:
    """If there is a break so soon after the `end` that the median has looked across it."""
    for at in range(max(end, 1), min(end + _MEDIAN_REACH_BINS + 1, len(times_s))):
        if times_s[at] - times_s[at - 1] > 2 * BIN_S:
            return at
    return None


def _extrapolated(times_s: Floats, levels: Floats, noise: float) -> float | None:
    """Where a power law through the later part of the coda meets the noise.

    The signal is √(level² − noise²), and its logarithm is fitted by a line in that of time.
    """
    late = (times_s > times_s[-1] / _LATE_FROM) & (levels > _LEAST_FITTED_LEVEL * noise) & (times_s > 0)
    if late.sum() < _LEAST_BINS:
        return None
    log_signal = np.log(levels[late] ** 2 - noise**2) / 2
    slope, intercept = np.polyfit(np.log(times_s[late]), log_signal, 1)
    log_end = (np.log(noise) - intercept) / slope if slope < 0 else np.inf
    return float(np.exp(log_end)) if log_end < np.log(_LONGEST_EXTRAPOLATION * times_s[-1]) else None


def _duration(times_s: Floats, levels: Floats, noise: float, limit: str) -> tuple[float | None, str]:
    """With its remark. `limit` says why there are no later levels."""
    end = _first_quiet_bin(levels, noise)
    if end is None:
        end_s = _extrapolated(times_s, levels, noise)
        if end_s is None:
            return None, f"{limit} long before the coda"
        return max(end_s, float(times_s[-1])), f"extrapolated: {limit} first"
    resumed = _bin_after_a_break(times_s, end)
    if resumed is None:
        return max(float(times_s[end]), BIN_S), ""
    break_start_s, break_end_s = times_s[resumed - 1], times_s[resumed]
    end_s = _extrapolated(times_s[:resumed], levels[:resumed], noise) or break_start_s
    return float(np.clip(end_s, break_start_s, break_end_s)), "extrapolated under the T phase or a gap"


def find_coda(trace: Trace, p_ns: int, s_ns: int | None, t_ns: int | None, until_ns: int | None = None) -> Coda:
    """On a filtered trace. The T phase is bridged, since it says nothing of the earthquake's magnitude.

    Nothing is read after `until_ns`, where the next event begins.
    """
    times_s, rms, envelope = binned_envelope(trace, p_ns)
    before_p = rms[(times_s < _NOISE_UNTIL_S) & (rms > 0)]
    if len(before_p) < _LEAST_BINS:
        return Coda(p_ns, times_s, envelope, remark="no noise is recorded before P")
    noise = float(np.median(before_p))

    s_s = (s_ns - p_ns) / SECOND if s_ns else 0.0
    t_s = (t_ns - p_ns) / SECOND if t_ns else np.inf
    # The smoothing reaches ahead.
    until_s = np.inf if until_ns is None else (until_ns - p_ns) / SECOND - _SMOOTHING_BINS * BIN_S / 2
    own = times_s < until_s
    decay_times_s, levels = _decay(times_s[own], envelope[own], s_s, t_s)
    if len(levels) < _LEAST_BINS and not own.all():
        return Coda(p_ns, times_s, envelope, noise, remark="the next event begins before the coda")
    if len(levels) < _LEAST_BINS or levels[0] < _LEAST_PEAK * _END_RATIO * noise:
        return Coda(p_ns, times_s, envelope, noise, remark="the signal hardly rises above the noise")
    noise = _noise_after(levels, noise)
    duration_s, remark = _duration(
        decay_times_s, levels, noise, "the record ends" if own.all() else "the next event begins"
    )
    return Coda(p_ns, times_s, envelope, noise, duration_s, remark)
