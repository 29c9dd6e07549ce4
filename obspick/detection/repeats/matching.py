"""The exact test of a peak, channel by channel, and whether it is more than an echo of another event."""

import bisect
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from obspick.detection.repeats.stacking import FINE, Peak, fine_margin, finely, threshold_of
from obspick.detection.repeats.streams import ChannelId, Grid, Stream
from obspick.detection.repeats.templates import LEAST_WINDOWS, Onset, Window
from obspick.domain.geodesy import Floats
from obspick.domain.settings import SearchSettings
from obspick.domain.time import to_ns
from obspick.kernels import loose_kernel

_REACH_S = 0.8
"""How far each channel is also slid either way, to see how well the template fits whatever is there by chance."""
_WITHOUT_THE_BEST = 3.5
"""The standard deviations that the other stations must reach without the best: one loud station is no event."""


class Vote(NamedTuple):
    """One window's say in a match."""

    onset: Onset
    """At the time of the match."""
    channel: ChannelId
    weight: float
    coefficient: float
    variance: float
    """Of the coefficient at other lags. It is large on a spike, a tone or another event."""


class Fit(NamedTuple):
    """A template's window laid on the record."""

    window: Window
    stream: Stream
    start: int
    vote: Vote


@loose_kernel
def slide(template: np.ndarray, record: np.ndarray) -> Floats:
    """The correlation coefficient at each place of the template within the record."""
    length = len(template)
    own = 0.0
    for at in range(length):
        own += float(template[at]) ** 2
    coefficients = np.zeros(len(record) - length + 1)
    for lag in range(len(coefficients)):
        part = record[lag : lag + length]
        product = energy = 0.0
        for at in range(length):
            product += float(template[at]) * part[at]
            energy += float(part[at]) ** 2
        if energy * own > 0:
            coefficients[lag] = product / math.sqrt(energy * own)
    return coefficients


def fits_of(peak: Peak, streams: Mapping[ChannelId, Stream], grid: Grid) -> tuple[list[Fit], int]:
    """The windows that have a whole record under them, and how much later than the template's the best alignment is."""
    template, near = peak.template, fine_margin() + 1
    reach = grid.samples(_REACH_S) + near
    placed, rows = [], []
    for window, offset, weight in zip(template.windows, template.offsets, peak.weights, strict=True):
        start, stream = peak.start + int(offset), streams.get(window.channel)
        around = slice(start - reach, start + grid.window + reach)
        if weight and stream and stream.is_whole(around):
            placed.append((window, stream, start, float(weight)))
            rows.append(slide(window.samples, stream.samples[around]))
    if not placed:
        return [], 0
    coefficients = np.array(rows)
    fine = finely(coefficients[:, reach - near : reach + near + 1])
    best = int((np.array([weight for *_, weight in placed]) @ fine).argmax())
    shift = placed[0][1].first + peak.start - template.windows[0].start
    shift_ns = shift * grid.step_ns + (best - FINE) * grid.step_ns // FINE
    at_best, variances = np.minimum(fine[:, best], 1).tolist(), np.mean(coefficients**2, axis=1).tolist()
    fits = []
    for (window, stream, start, weight), coefficient, variance in zip(placed, at_best, variances, strict=True):
        onset = window.onset._replace(time_ns=window.onset.time_ns + shift_ns)
        fits.append(Fit(window, stream, start, Vote(onset, window.channel, weight, coefficient, variance)))
    return fits, shift_ns


def significance(votes: Sequence[Vote], usual_variance: float) -> float:
    """The weighted sum of the coefficients, in standard deviations: those of the noise, or of what is there if more."""
    here = sum(vote.weight**2 * vote.variance for vote in votes)
    usual = usual_variance * sum(vote.weight**2 for vote in votes)
    return sum(vote.weight * vote.coefficient for vote in votes) / math.sqrt(max(here, usual)) if votes else 0.0


def convinces(votes: Sequence[Vote], usual_variance: float, settings: SearchSettings) -> bool:
    if len(votes) < LEAST_WINDOWS or significance(votes, usual_variance) < threshold_of(settings):
        return False
    support: dict[str, float] = defaultdict(float)
    for vote in votes:
        support[vote.onset.station] += vote.weight * vote.coefficient
    best = sorted(support, key=support.__getitem__, reverse=True)[: settings.least_stations - 1]
    others = [vote for vote in votes if vote.onset.station not in best]
    return significance(others, usual_variance) >= _WITHOUT_THE_BEST


class Claims:
    """The arrivals that events have already. A window that overlaps one says nothing of a further event."""

    def __init__(self, settings: SearchSettings) -> None:
        self._reach_ns = to_ns(settings.window_s)
        self._times_ns: dict[str, list[int]] = defaultdict(list)

    def add(self, arrivals: Iterable[tuple[str, int]]) -> None:
        for station, time_ns in arrivals:
            bisect.insort(self._times_ns[station], time_ns)

    def is_free(self, station: str, time_ns: int) -> bool:
        times_ns = self._times_ns[station]
        return bisect.bisect(times_ns, time_ns - self._reach_ns) == bisect.bisect(times_ns, time_ns + self._reach_ns)

    def free(self, votes: Iterable[Vote]) -> list[Vote]:
        return [vote for vote in votes if self.is_free(vote.onset.station, vote.onset.time_ns)]
