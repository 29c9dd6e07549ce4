"""Where a coda sinks into the noise."""

from dataclasses import dataclass

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.domain.time import SECOND, to_ns
from obspick.waveforms.record import Trace

_BIN_S = 0.25
_SMOOTHING_BINS = 7
_END_RATIO = np.sqrt(2)
"""The envelope over the noise where the signal equals the noise."""
_T_PHASE_S = (-1.0, 7.0)
_LONGEST_EXTRAPOLATION = 5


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


def _envelope(trace: Trace, p_ns: int) -> tuple[Floats, Floats, Floats]:
    """Bin centres, RMS and smoothed RMS."""
    first_s = (trace.segments[0].start_ns - p_ns) / SECOND
    count = int((trace.segments[-1].end_ns - trace.segments[0].start_ns) / SECOND / _BIN_S) + 1
    power, samples = np.zeros(count), np.zeros(count)
    for segment in trace.segments:
        offsets_s = (
            (segment.start_ns - p_ns) / SECOND - first_s + np.arange(len(segment.samples)) / segment.sample_rate_hz
        )
        bins = np.minimum((offsets_s / _BIN_S).astype(int), count - 1)
        power += np.bincount(bins, np.square(segment.samples, dtype=float), count)
        samples += np.bincount(bins, minlength=count)
    window, half = np.ones(_SMOOTHING_BINS), _SMOOTHING_BINS // 2
    with np.errstate(invalid="ignore"):
        smooth = np.convolve(power, window)[half : half + count] / np.convolve(samples, window)[half : half + count]
        return (
            first_s + (np.arange(count) + 0.5) * _BIN_S,
            np.sqrt(power / samples),
            np.sqrt(np.where(samples, smooth, np.nan)),
        )


def find_coda(trace: Trace, p_ns: int, s_ns: int | None, t_ns: int | None) -> Coda:
    """On a filtered trace. The T phase is bridged, since it says nothing of the earthquake's size."""
    times_s, rough, envelope = _envelope(trace, p_ns)
    before = rough[(times_s < -0.5) & (rough > 0)]
    if len(before) < 4:
        return Coda(p_ns, times_s, envelope, remark="no noise is recorded before P")
    noise = float(np.median(before))
    s_s, t_s = ((time_ns - p_ns) / SECOND if time_ns else default for time_ns, default in ((s_ns, 0.0), (t_ns, np.inf)))
    in_t_phase = (times_s > max(t_s + _T_PHASE_S[0], s_s + 1)) & (times_s < t_s + _T_PHASE_S[1])
    usable = (times_s >= s_s) & (envelope > 0) & ~in_t_phase
    times, levels = times_s[usable], envelope[usable]
    peak = int(np.argmax(levels[times < s_s + 5])) if (times < s_s + 5).any() else 0
    times, levels = times[peak:], levels[peak:]
    if len(times) < 4 or levels[0] < 1.5 * _END_RATIO * noise:
        return Coda(p_ns, times_s, envelope, noise, remark="the signal hardly rises above the noise")

    # The noise may have risen for good: a long level tail is the noise after the event.
    tail = np.array_split(levels[len(levels) // 2 :], 3)
    early, _, late = (float(np.median(part)) if len(part) > 20 else np.nan for part in tail)
    if early < 1.1 * late and late < levels[0] / 3:
        noise = max(noise, late)
    # A single dip is no end: the median of the next seconds must be down too.
    ahead = np.median(np.lib.stride_tricks.sliding_window_view(np.pad(levels, (8, 8), "edge"), 17), axis=1)
    if len(quiet := np.flatnonzero(np.maximum(ahead, levels) <= _END_RATIO * noise)) == 0:
        end_s = _extrapolated(times, levels, noise)
        if end_s is None:
            return Coda(p_ns, times_s, envelope, noise, remark="the record ends long before the coda")
        return Coda(p_ns, times_s, envelope, noise, max(end_s, float(times[-1])), "extrapolated: the record ends first")
    end = int(quiet[0])
    # Next to a break, the median has looked across it.
    if breaks := [at for at in range(max(end, 1), min(end + 9, len(times))) if times[at] - times[at - 1] > 2 * _BIN_S]:
        end = breaks[0]
        end_s = np.clip(_extrapolated(times[:end], levels[:end], noise) or times[end - 1], times[end - 1], times[end])
        return Coda(p_ns, times_s, envelope, noise, float(end_s), "extrapolated under the T phase or a gap")
    return Coda(p_ns, times_s, envelope, noise, max(float(times[end]), _BIN_S))


def _extrapolated(times_s: Floats, levels: Floats, noise: float) -> float | None:
    """Where a power law through the later part of the coda meets the noise."""
    late = (times_s > times_s[-1] / 3) & (levels > 1.05 * noise) & (times_s > 0)
    if late.sum() < 4:
        return None
    slope, intercept = np.polyfit(np.log(times_s[late]), np.log(levels[late] ** 2 - noise**2) / 2, 1)
    log_end = (np.log(noise) - intercept) / slope if slope < 0 else np.inf
    return float(np.exp(log_end)) if log_end < np.log(_LONGEST_EXTRAPOLATION * times_s[-1]) else None
