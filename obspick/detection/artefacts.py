"""What looks like an onset and is no ground motion: a spike, and the end of padding or of a gap."""

from dataclasses import replace

import numpy as np

from obspick.domain.time import to_ns
from obspick.waveforms.record import Segment, StationRecord, Trace, runs_of

# A spike peaks this near its onset, and so few samples hold this share of what it and its coda add to the noise.
_SPIKE_REACH_S = 0.1
_SPIKE_SAMPLES = 5
_SPIKE_SHARE = 0.75
_CODA_S = 0.5
_LEAST_CODA_SAMPLES = 40
_LEAST_SPIKE_POWER = 25  # Times the noise's.
# The power of second differences over that of first ones is 4 sin²(π f / rate), so this is a fifth of the rate.
_LEAST_SHARPNESS = 1.4
_MOST_BACK_SWING = 0.3  # Of its peak. The ringing of an anti-alias filter gives up to about a fifth.

# Padding is a straight line, since the file may have been detrended since, to within this share of the usual curvature.
_FLAT_SHARE = 1e-4
_LEAST_FLAT_S = 0.5
_LEAST_FLAT_SAMPLES = 20
# After padding comes noise. What is this many times the record's quieter seconds may be a wave in a noiseless record.
_ABOVE_QUIET = 5
_QUIET_PERCENTILE = 20


def is_spike(trace: Trace, time_ns: int) -> bool:
    """A wave leaves a coda, has lost its highest frequencies, or at least swings back. A spike does none of these.

    It is judged on differences, which take out the microseism and the slow tail that an amplifier gives a spike.
    """
    run = next((run for run in runs_of(trace) if run.start_ns <= time_ns <= run.end_ns), None)
    if run is None:
        return False
    reach = max(round(_SPIKE_REACH_S * run.sample_rate_hz), _SPIKE_SAMPLES)
    coda = max(round(_CODA_S * run.sample_rate_hz), _LEAST_CODA_SAMPLES)
    at = round(run.index(time_ns))
    first = max(at - reach - coda, 0)
    steps = np.diff(run.samples[first : at + reach + coda].astype(float))
    start = at - reach - first
    if start < _SPIKE_SAMPLES or len(steps) < start + reach + coda:
        return False
    noise = np.mean(steps[:start] ** 2)
    added = steps[start:] ** 2 - noise
    sums = np.convolve(added[: 2 * reach + _SPIKE_SAMPLES], np.ones(_SPIKE_SAMPLES), "valid")
    peak = start + int(sums.argmax())
    if sums.max() <= max(_LEAST_SPIKE_POWER * _SPIKE_SAMPLES * noise, _SPIKE_SHARE * added.sum()):
        return False
    burst = steps[peak - 1 : peak + _SPIKE_SAMPLES + 1]
    is_sharp = np.sum(np.diff(burst) ** 2) > _LEAST_SHARPNESS * np.sum(burst**2)
    drift = np.median(steps[max(peak - reach, 0) : peak])
    shape = np.cumsum(steps[peak - 2 : peak + 2 * _SPIKE_SAMPLES] - drift)
    back_swing, swing = sorted((shape.max(), -shape.min()))
    return bool(is_sharp and back_swing < _MOST_BACK_SWING * swing)


def _curvature(run: Segment) -> np.ndarray:
    """Item k is of samples k to k + 2."""
    return np.abs(np.diff(run.samples.astype(float), 2))


def _flat_stretches(run: Segment) -> list[tuple[int, int]]:
    """The first sample of each, and the one after its last."""
    least = max(_LEAST_FLAT_S * run.sample_rate_hz, _LEAST_FLAT_SAMPLES)
    if len(run.samples) <= least:
        return []
    curvature = _curvature(run)
    usual = np.median(curvature[:: round(least) // 2])
    edges = np.flatnonzero(np.diff(curvature <= _FLAT_SHARE * usual, prepend=False, append=False)).reshape(-1, 2)
    return [(first, stop + 2) for first, stop in edges[edges[:, 1] - edges[:, 0] >= least].tolist()]


def _unpadded(run: Segment, flats: list[tuple[int, int]]) -> list[Segment]:
    second = max(round(run.sample_rate_hz), _LEAST_FLAT_SAMPLES)
    curvature = _curvature(run)
    is_live = np.ones(len(curvature), bool)
    for first, stop in flats:
        is_live[first:stop] = False
    live = curvature[is_live]
    if len(live) < second:
        return [run]
    seconds = live[: len(live) // second * second].reshape(-1, second)
    quiet = np.percentile(np.median(seconds, axis=1), _QUIET_PERCENTILE)
    edges = [0]
    for first, stop in flats:
        after = curvature[stop : stop + second]
        if not len(after) or 0 < np.median(after) <= _ABOVE_QUIET * quiet:
            edges += first, stop
    spans = zip(edges[::2], [*edges[1::2], len(run.samples)], strict=True)
    return [replace(run, start_ns=run.time_ns(a), samples=run.samples[a:b]) for a, b in spans if b > a]


def without_padding(record: StationRecord) -> StationRecord:
    """With a gap in place of each dead-flat stretch, so that the noise that follows is no rise."""
    traces = []
    for trace in record.traces:
        runs = [(run, _flat_stretches(run)) for run in runs_of(trace)]
        if any(flats for _, flats in runs):
            parts = (part for run, flats in runs for part in (_unpadded(run, flats) if flats else [run]))
            trace = replace(trace, segments=tuple(parts))
        traces.append(trace)
    return replace(record, traces=tuple(traces))


def has_noise_before(trace: Trace, time_ns: int, length_s: float) -> bool:
    """Whether it recorded for so long up to that time, with no gap and no flat stretch."""
    before = trace.unbroken(time_ns - to_ns(length_s), time_ns)
    return before is not None and not _flat_stretches(before)
