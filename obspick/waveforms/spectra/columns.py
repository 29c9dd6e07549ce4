"""A channel in columns of equal time: the spectrum of each, and the least and greatest sample.

Columns are counted from 1970 and not from the edge of a view, so that scrolling changes none of them.
"""

import math
from typing import NamedTuple

import numpy as np

from obspick.domain.time import SECOND
from obspick.waveforms.record import Segment, Trace, runs_of
from obspick.waveforms.spectra.density import decibels, densities, in_batches, live_runs

# The window is the geometric mean of a column and this time: about 1 s for a minute on the screen, which parts the
# pulses of a fin whale, and 10 s for hours, which parts the tones of a ship.
_BALANCE_S = 16.0
LEAST_WIDTH, MOST_WIDTH = 16, 4096
_MOST_USUAL_WIDTH = 1024


class Columns(NamedTuple):
    start_ns: int
    step_ns: int
    number: int

    @property
    def end_ns(self) -> int:
        return self.start_ns + self.number * self.step_ns

    @property
    def middles_ns(self) -> np.ndarray:
        return self.start_ns + self.step_ns // 2 + np.arange(self.number) * self.step_ns

    def edges_in(self, run: Segment) -> np.ndarray:
        """As indices of its samples, with fractions."""
        return run.index(self.start_ns) + np.arange(self.number + 1) * (self.step_ns / SECOND * run.sample_rate_hz)


def window_width(step_ns: int, rate_hz: float, window_s: float | None = None) -> int:
    """In samples: the power of two that is nearest to `window_s`, or that suits columns of this length."""
    usual = min(math.sqrt(_BALANCE_S * step_ns / SECOND) * rate_hz, _MOST_USUAL_WIDTH)
    wanted = window_s * rate_hz if window_s else usual
    return int(min(max(2 ** round(math.log2(wanted)), LEAST_WIDTH), MOST_WIDTH))


def spectra_in(trace: Trace, columns: Columns, width: int) -> np.ndarray:
    """Decibels by frequency from 0 Hz to Nyquist, then by column. NaN where no window is clear of gaps.

    A column is the mean power of windows that overlap by half or more, so no call falls between two columns.
    """
    power, counts = np.zeros((columns.number, width // 2 + 1)), np.zeros(columns.number)
    for run in live_runs(trace):
        edges = columns.edges_in(run)
        column_samples = edges[1] - edges[0]
        in_each = math.ceil(2 * column_samples / width)
        centres = edges[0] + (np.arange(columns.number * in_each) + 0.5) * column_samples / in_each
        firsts = np.rint(centres).astype(int) - width // 2
        whole = np.flatnonzero((firsts >= 0) & (firsts + width <= len(run.samples)))
        for windows in in_batches(whole, width):
            reached, starts, numbers = np.unique(windows // in_each, return_index=True, return_counts=True)
            power[reached] += np.add.reduceat(densities(run, firsts[windows], width, trace.response), starts)
            counts[reached] += numbers
    return decibels(power / np.maximum(counts, 1)[:, None]).T


def extremes_in(trace: Trace, columns: Columns) -> np.ndarray:
    """Two rows: the least and the greatest value of the line through the samples. NaN in gaps."""
    least, most = extremes = np.full((2, columns.number), np.nan, np.float32)
    for run in runs_of(trace):
        edges, last = columns.edges_in(run), len(run.samples) - 1
        reached = np.flatnonzero((edges[1:] > 0) & (edges[:-1] <= last))
        if not len(reached):
            continue
        edges = np.clip(edges[reached[0] : reached[-1] + 2], 0, last)
        on_edges = np.interp(edges, np.arange(last + 1), run.samples)
        firsts = np.ceil(edges).astype(int)
        has_samples = firsts[1:] > firsts[:-1]
        for row, extreme in ((least, np.fmin), (most, np.fmax)):
            within = extreme.reduceat(run.samples, firsts)[:-1]
            on_line = extreme(on_edges[1:], on_edges[:-1])
            row[reached] = extreme(row[reached], np.where(has_samples, extreme(within, on_line), on_line))
    return extremes
