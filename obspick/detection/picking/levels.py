"""A station's power through time, for judging any picker's candidate by the same measure."""

from functools import cached_property

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.domain.network.channel import Role
from obspick.domain.pick import Phase
from obspick.domain.settings import DetectionSettings, Filter
from obspick.domain.time import SECOND, to_ns
from obspick.waveforms.filters import apply_filter
from obspick.waveforms.record import StationRecord, runs_of

BIN_S = 0.04
VERTICAL, HYDROPHONE, HORIZONTALS = range(3)
_ROWS = {
    Role.VERTICAL: VERTICAL,
    Role.HYDROPHONE: HYDROPHONE,
    Role.HORIZONTAL_1: HORIZONTALS,
    Role.HORIZONTAL_2: HORIZONTALS,
}
# The bands' corners, as factors of the detector's: the picker's own, one for far events and one for near ones.
_CORNER_FACTORS = ((0.75, 2.0), (0.5, 0.5), (2.25, 2.0))
_FILTER_ORDER = 3
_SETTLING_S = 0.2
_SIGNAL_S = {Phase.P: 0.3, Phase.S: 0.5}
_NOISE_S = 1.5
_LEAST_BINS = 3
_QUIET_PERCENTILE = 20


def picking_bands(settings: DetectionSettings) -> list[Filter]:
    bands = (Filter(low * settings.low_hz, high * settings.high_hz, _FILTER_ORDER) for low, high in _CORNER_FACTORS)
    return [band for band in bands if (band.low_hz or 0) < (band.high_hz or 0)]


class Levels:
    """In one band. Whatever is given by row is NaN where a row has no sound samples."""

    def __init__(self, record: StationRecord, window_ns: tuple[int, int], band: Filter) -> None:
        self.start_ns = window_ns[0]
        self.count = max((window_ns[1] - self.start_ns) // to_ns(BIN_S), 1)
        power = np.zeros((HORIZONTALS + 1, self.count))
        channels = np.zeros_like(power)
        for trace in record.live(*_ROWS):
            for run in (run.between(*window_ns) for run in runs_of(trace)):
                if len(run.samples) < 2 or not band.passes(run.sample_rate_hz):
                    continue
                squares = apply_filter(run.samples, run.sample_rate_hz, band) ** 2
                edges = run.index(self.start_ns) + np.arange(self.count + 1) * BIN_S * run.sample_rate_hz
                sums = np.interp(edges, np.arange(len(squares)), np.cumsum(squares))
                means = np.diff(sums) / (BIN_S * run.sample_rate_hz)
                is_sound = (edges[:-1] >= _SETTLING_S * run.sample_rate_hz) & (edges[1:] < len(squares)) & (means > 0)
                power[_ROWS[trace.role]] += np.where(is_sound, means, 0)
                channels[_ROWS[trace.role]] += is_sound
        self._totals = np.pad(np.cumsum(power / np.maximum(channels, 1), axis=1), ((0, 0), (1, 0)))
        self._known = np.pad(np.cumsum(channels > 0, axis=1), ((0, 0), (1, 0)))

    def bin(self, time_ns: int) -> int:
        return round((time_ns - self.start_ns) / SECOND / BIN_S)

    def time_ns(self, at: int) -> int:
        return self.start_ns + to_ns(at * BIN_S)

    def mean(self, first: np.ndarray | int, stop: np.ndarray | int, least: int = _LEAST_BINS) -> Floats:
        """The power by row, from some bins up to others, where at least so many of them are sound."""
        first, stop = (np.minimum(np.maximum(each, 0), self.count) for each in (first, stop))
        known: np.ndarray = self._known[:, stop] - self._known[:, first]
        total = self._totals[:, stop] - self._totals[:, first]
        return total / np.where((known >= least) & (total > 0), known, np.nan)

    def rises(self, at: np.ndarray | int, phase: Phase, not_before_ns: int | None = None) -> Floats:
        """By row, the RMS amplitude after these bins over that before them."""
        since = np.maximum(at - round(_NOISE_S / BIN_S), 0 if not_before_ns is None else self.bin(not_before_ns))
        until = at + round(_SIGNAL_S[phase] / BIN_S)
        return np.sqrt(self.mean(at, until, least=round(_SIGNAL_S[phase] / BIN_S)) / self.mean(since, at))

    def signal_to_noise(self, time_ns: int, phase: Phase, not_before_ns: int | None = None) -> float:
        return _read_as(phase, self.rises(self.bin(time_ns), phase, not_before_ns))

    @cached_property
    def background(self) -> Floats:
        """By row, the power of the window's quieter seconds."""
        starts = np.arange(0, self.count, per_second := round(1 / BIN_S))
        rows = [row[np.isfinite(row)] for row in self.mean(starts, starts + per_second)]
        return np.array([np.percentile(row, _QUIET_PERCENTILE) if len(row) else np.nan for row in rows])

    def strength(self, time_ns: int, phase: Phase) -> float:
        """The RMS amplitude that arrives, over the background's. An earlier event's coda does not lower it."""
        at = self.bin(time_ns)
        gain = self.mean(at, at + round(_SIGNAL_S[phase] / BIN_S)) - self.mean(at - round(_NOISE_S / BIN_S), at)
        return _read_as(phase, np.sqrt(np.maximum(gain, 0) / self.background))


def _read_as(phase: Phase, by_row: Floats) -> float:
    """That of the channels that the phase is read on, or failing those of the others. Zero in a gap."""
    vertical, hydrophone, horizontals = np.nan_to_num(by_row)
    if phase is Phase.S:
        return float(vertical if np.isnan(by_row[HORIZONTALS]) else horizontals)
    return float(horizontals if np.isnan(by_row[:HORIZONTALS]).all() else max(vertical, hydrophone))


def peaks_of(values: Floats, least: float, apart: int, most: int) -> list[int]:
    """The places of the highest values, the highest first, none within `apart` of a higher one that is given."""
    left = np.nan_to_num(values, nan=-np.inf)
    peaks: list[int] = []
    while len(peaks) < most and len(left) and left.max() >= least:
        peaks.append(at := int(left.argmax()))
        left[max(at - apart, 0) : at + apart + 1] = -np.inf
    return peaks
