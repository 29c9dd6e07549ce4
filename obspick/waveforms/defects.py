"""Clipped stretches and dead channels."""

from collections.abc import Sequence

import numpy as np

from obspick.waveforms.record import Segment

# The range of a digitiser's last two bits.
_DEAD_COUNTS = 4
# A quiet record in whole counts repeats its extremes by chance, so clipping needs this range. Chosen by trial.
_LEAST_CLIP_COUNTS = 400
# On the two extremes together, where any record has two. Chosen by trial.
_LEAST_EXTREME_SAMPLES = 5
# Clipped swings closer than this are one span. Chosen by trial.
_JOIN_S = 0.3
# About this many samples are looked at to tell counts from physical units.
_SAMPLES_CHECKED = 64


def is_dead(segments: Sequence[Segment]) -> bool:
    """Flat, or flickering in its last two bits."""
    return all(np.ptp(s.samples) <= (_DEAD_COUNTS if in_counts(s.samples) else 0) for s in segments)


def clipped_spans(segment: Segment) -> list[tuple[int, int]]:
    """Where the samples sit on their extreme again and again, which noise never does."""
    samples = segment.samples
    low, high = samples.min(), samples.max()
    if high == low or (high - low < _LEAST_CLIP_COUNTS and in_counts(samples)):
        return []
    at = np.flatnonzero((samples == low) | (samples == high))
    if len(at) < _LEAST_EXTREME_SAMPLES or not (np.diff(at) == 1).any():
        return []
    # A zero at one extreme is a filled gap.
    at = at[samples[at] != 0]
    runs = np.split(at, np.flatnonzero(np.diff(at) > _JOIN_S * segment.sample_rate_hz) + 1)
    return [(segment.time_ns(run[0]), segment.time_ns(run[-1])) for run in runs if len(run) > 1]


def in_counts(samples: np.ndarray) -> bool:
    some = samples[:: max(len(samples) // _SAMPLES_CHECKED, 1)]
    return bool((some == np.rint(some)).all())
