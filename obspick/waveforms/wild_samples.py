"""Lone samples far from their neighbours. A digitiser's anti-alias filter lets no ground motion make one."""

from dataclasses import replace

import numpy as np

from obspick.waveforms.record import Trace

# A wild sample is so many times further from its neighbours than any others near it are from theirs.
_WILD_RATIO = 30
_NEAR_SAMPLES = 12
# About so many steps are looked at for the usual one.
_STEPS_CHECKED = 1000


def wild_indices(samples: np.ndarray) -> np.ndarray:
    if len(samples) <= 2 * _NEAR_SAMPLES:
        return np.empty(0, int)
    # Mirrored, so that the first and the last sample have two neighbours as well.
    padded = np.pad(samples.astype(float), _NEAR_SAMPLES, mode="reflect")
    steps = np.abs(np.diff(padded))
    usual = np.median(steps[:: max(len(steps) // _STEPS_CHECKED, 1)])
    jumps = np.minimum(steps[:-1], steps[1:])[_NEAR_SAMPLES - 1 :][: len(samples)]
    suspects = np.flatnonzero(jumps > _WILD_RATIO * usual)
    # The steps around each suspect, had it not been there.
    offsets = np.delete(np.arange(2 * _NEAR_SAMPLES + 1), _NEAR_SAMPLES)
    around = np.abs(np.diff(padded[suspects[:, None] + offsets])).max(axis=1)
    return suspects[(around > 0) & (jumps[suspects] > _WILD_RATIO * around)]


def without_wild_samples(trace: Trace) -> tuple[Trace, list[int]]:
    """For drawing, where one would set the whole scale. Each takes its neighbour's value; their times are given too."""
    segments, times_ns = [], []
    for segment in trace.segments:
        samples = segment.samples
        if len(wild := wild_indices(samples)):
            samples = samples.copy()
            samples[wild] = samples[np.abs(wild - 1)]
            times_ns += [segment.time_ns(index) for index in wild.tolist()]
        segments.append(replace(segment, samples=samples))
    return replace(trace, segments=tuple(segments)), times_ns
