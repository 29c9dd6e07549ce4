"""Many cuts of one station and phase against a record, as one product of matrices."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from obspick.detection.picking.templates import (
    LEAD_SAMPLES,
    ROLES,
    SAMPLES,
    STEPS_PER_SAMPLE,
    Cut,
    rows_of,
    step_s,
    unit_rows,
)
from obspick.domain.geodesy import Floats
from obspick.domain.settings import DetectionSettings
from obspick.domain.time import SECOND, to_ns
from obspick.waveforms.record import StationRecord

_LEAST_WEIGHT = 0.3
"""A record that lacks most of the channels that a cut rests on cannot match it well."""


class Gather(NamedTuple):
    """The cuts of one slot, a row each."""

    cuts: Sequence[Cut]
    templates: np.ndarray
    """The number of each one's template, rising."""
    times_ns: np.ndarray
    samples: Floats
    """By cut, role and sample, and multiplied by the weights."""
    weights: Floats
    chances: Floats

    @classmethod
    def of(cls, numbered: Sequence[tuple[int, Cut]]) -> "Gather":
        cuts = [cut for _, cut in numbered]
        weights = np.array([cut.weights for cut in cuts], np.float32)
        samples = np.frombuffer(b"".join(cut.samples for cut in cuts), np.float16).reshape(-1, len(ROLES), SAMPLES)
        return cls(
            cuts,
            np.array([number for number, _ in numbered]),
            np.array([cut.time_ns for cut in cuts]),
            samples * weights[:, :, None],
            weights,
            np.array([cut.chance for cut in cuts], np.float32),
        )

    def joined(self, later: "Gather") -> "Gather":
        return Gather([*self.cuts, *later.cuts], *map(np.concatenate, zip(self[1:], later[1:], strict=True)))


class Stretch:
    """A station's record, ready for cuts to be laid on it. Step 0 puts their picks at the start of the window."""

    def __init__(self, record: StationRecord, window_ns: tuple[int, int], settings: DetectionSettings) -> None:
        self.step_ns = to_ns(step_s(settings))
        self.start_ns = window_ns[0]
        self.steps = (window_ns[1] - window_ns[0]) // self.step_ns + 1
        length = SAMPLES * STEPS_PER_SAMPLE
        first_ns = self.start_ns - LEAD_SAMPLES * STEPS_PER_SAMPLE * self.step_ns
        rows = rows_of(record, first_ns, self.steps + length, settings)
        self._windows = sliding_window_view(rows.T, length, axis=0)[:, :, ::STEPS_PER_SAMPLE]

    def steps_around(self, times_ns: np.ndarray | int, reach_s: float) -> np.ndarray:
        """A row for each time. They may lie outside the window."""
        reach = round(reach_s * SECOND / self.step_ns)
        return np.add.outer((times_ns - self.start_ns) // self.step_ns, np.arange(-reach, reach + 1))

    def time_ns(self, step: int) -> int:
        return self.start_ns + int(step) * self.step_ns

    def windows(self, steps: np.ndarray) -> Floats:
        """By step, role and sample. They are zero outside the window."""
        is_inside = (steps >= 0) & (steps < self.steps)
        return unit_rows(self._windows[np.where(is_inside, steps, 0)]) * is_inside[:, None, None]

    def coefficients(self, gather: Gather, rows: np.ndarray | slice, steps: np.ndarray) -> Floats:
        """By cut and step: the weighted mean over the channels that both have."""
        windows, samples = self.windows(steps), gather.samples[rows]
        products = samples.reshape(len(samples), -1) @ windows.reshape(len(windows), -1).T
        shared_weights = gather.weights[rows] @ windows.any(axis=(0, 2)).astype(np.float32)
        return products / np.maximum(shared_weights, _LEAST_WEIGHT)[:, None]


def above_chance(coefficients: Floats, chances: Floats) -> Floats:
    """0 for a coefficient that noise would reach, and 1 for a perfect match of either sign."""
    return np.clip((np.abs(coefficients) - chances) / (1 - chances), 0, 1)
