"""Timing one onset: a jump in energy finds it, and Akaike's criterion sets it on a sample."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from obspick.domain.channel import Role
from obspick.domain.geodesy import Floats
from obspick.domain.pick import UNUSED_QUALITY, Phase, Pick, Polarity
from obspick.domain.settings import DetectionSettings, Filter
from obspick.domain.station import Station
from obspick.domain.time import SECOND, to_ns
from obspick.waveforms.filters import apply_filter
from obspick.waveforms.record import Segment, StationRecord, Trace, runs_of

_LEAST_SIGNAL_TO_NOISE = (10.0, 5.0, 3.0, 2.2)
"""For qualities 0 to 3, in RMS amplitude."""
_LEAST_AT_A_TRIGGER = 1.5
_ERRORS_S = (0.02, 0.03, 0.05, 0.08)
_NOISE_S = 1.5
_AHEAD_S = {Phase.P: 0.25, Phase.S: 0.4}
_LEAD_S = 4.0
_CLEAR_MOTION = 4.0


class Found(NamedTuple):
    trace: Trace
    time_ns: int
    signal_to_noise: float
    width_s: float
    up: bool | None


def picking_filter(settings: DetectionSettings) -> Filter:
    """Wider and gentler than the detector's, which would delay the onset."""
    return Filter(settings.low_hz * 0.75, 2 * settings.high_hz, 3)


def _akaike(power: Floats) -> Floats:
    """For a change of variance before each sample. The ends, where one side is too short to judge, are infinite."""
    before, counts = np.cumsum(power)[:-1], np.arange(1, len(power))
    floor = 1e-12 * power.mean() + 1e-300
    values = counts * np.log(before / counts + floor) + counts[::-1] * np.log(
        (power.sum() - before) / counts[::-1] + floor
    )
    values[:4] = values[-2:] = np.inf
    return np.append(np.inf, values)


def find_onset(
    traces: Sequence[Trace], phase: Phase, window_ns: tuple[int, int], band: Filter, not_before_ns: int | None = None
) -> Found | None:
    """On these traces together. P is the first strong jump in the window, and S the strongest."""
    ahead_s = _AHEAD_S.get(phase, 0.25)
    parts = [(t, s) for t in traces if (s := _stretch(t, window_ns, ahead_s)) and band.passes(s.sample_rate_hz)]
    if not parts:
        return None
    first, rate = parts[0][1], parts[0][1].sample_rate_hz
    parts = [
        (t, s) for t, s in parts if abs(s.index(first.start_ns)) < 1 and abs(len(s.samples) - len(first.samples)) < 2
    ]
    count = min(len(segment.samples) for _, segment in parts)
    motions = np.array([apply_filter(segment.samples[:count], rate, band) for _, segment in parts])
    totals = np.append(0, np.cumsum(power := (motions**2).sum(axis=0)))
    ahead, least = max(round(ahead_s * rate), 3), max(round(0.12 * rate), 5)
    start = max(round(first.index(not_before_ns)) if not_before_ns else 0, round(0.2 * rate))
    at = np.arange(
        max(round(first.index(window_ns[0])), start + least), min(round(first.index(window_ns[1])), count - ahead)
    )
    if len(at) < 2 or not totals[-1] > 0:
        return None

    def levels(at: np.ndarray) -> tuple[Floats, Floats]:
        since, until = np.maximum(at - round(_NOISE_S * rate), start), np.minimum(at + ahead, count)
        return (totals[until] - totals[at]) / (until - at), (totals[at] - totals[since]) / (
            at - since
        ) + 1e-12 * power.mean()

    signal, noise = levels(at)
    ratio = signal / noise
    if phase is Phase.S:
        peak = int(np.argmax(ratio * np.sqrt(signal)))
    else:
        rise = int(np.argmax(ratio >= min(max(_LEAST_SIGNAL_TO_NOISE[2] ** 2, ratio.max() ** 0.5), ratio.max())))
        peak = rise + int(np.argmax(ratio[rise : rise + ahead + 1]))
    low = max(int(at[peak]) - round(rate), start)
    criterion = _akaike(power[low : at[peak] + ahead])
    onset = low + int(np.argmin(criterion))
    signal, noise = levels(np.array([onset]))
    strongest = int(np.argmax((motions[:, onset : onset + ahead] ** 2).sum(axis=1)))
    early = motions[strongest, onset : onset + max(round(0.08 * rate), 3)]
    clear = early[np.abs(early) > _CLEAR_MOTION * np.sqrt(noise[0])]
    # A filter's back swing is no first motion: the first clear sample must have the sign that the wave began with.
    up = (
        bool(clear[0] > 0)
        if len(clear) and clear[0] * early[np.argmax(np.abs(early) > 2 * np.sqrt(noise[0]))] > 0
        else None
    )
    width_s = float(np.ptp(np.flatnonzero(criterion < criterion.min() + 10))) / rate / 2
    trace = parts[strongest][0]
    time_ns = trace.nearest_sample_ns(first.time_ns(onset - 1))
    return Found(trace, time_ns, float(np.sqrt(signal[0] / noise[0])), max(width_s, 1 / rate), up)


def _stretch(trace: Trace, window_ns: tuple[int, int], ahead_s: float) -> Segment | None:
    """The run of samples that holds most of the window."""
    parts = (run.between(window_ns[0] - to_ns(_LEAD_S), window_ns[1] + to_ns(2 * ahead_s)) for run in runs_of(trace))
    return max(
        (p for p in parts if len(p.samples) > 20), key=lambda p: p.end_ns - max(p.start_ns, window_ns[0]), default=None
    )


def automatic_pick(
    record: StationRecord,
    station: Station | None,
    phase: Phase,
    window_ns: tuple[int, int],
    band: Filter,
    not_before_ns: int | None = None,
    triggered: bool = False,
) -> Pick | None:
    """P on the vertical or the hydrophone, and S on the horizontals or else the vertical."""
    upright, level = record.live(Role.VERTICAL, Role.HYDROPHONE), record.live(Role.HORIZONTAL_1, Role.HORIZONTAL_2)
    choices = [level or record.live(Role.VERTICAL)] if phase is Phase.S else [[trace] for trace in upright] or [level]
    onsets = [found for traces in choices if (found := find_onset(traces, phase, window_ns, band, not_before_ns))]
    # Of two clear ones the earlier is P, and the later a converted or reflected wave.
    clear = [found for found in onsets if found.signal_to_noise >= _LEAST_SIGNAL_TO_NOISE[2]]
    onsets = [found for found in clear if found.time_ns - min(f.time_ns for f in clear) < SECOND // 20] or onsets
    best = max(onsets, key=lambda found: found.signal_to_noise, default=None)
    quality = sum(best.signal_to_noise < least for least in _LEAST_SIGNAL_TO_NOISE) if best else UNUSED_QUALITY
    if best is None or (quality == UNUSED_QUALITY and not (triggered and best.signal_to_noise > _LEAST_AT_A_TRIGGER)):
        return None
    quality = min(quality, UNUSED_QUALITY - 1)
    trace = best.trace
    pick = Pick(
        f"auto-{record.key}-{phase}",
        trace.station,
        phase.value,
        best.time_ns,
        trace.network,
        trace.location,
        trace.channel,
    )
    if phase is Phase.P and best.up is not None and trace in upright and trace.polarity_known and quality < 2:
        pick = pick.replace(polarity=Polarity.UP if best.up else Polarity.DOWN)
        pick = pick.replace(polarity=pick.ground_polarity(station))  # A reversal is its own inverse.
    error_s = math.hypot(_ERRORS_S[quality] * (2 if phase is Phase.S else 1), best.width_s)
    return pick.replace(quality=quality, uncertainty_s=round(error_s, 3), author="obspick", automatic=True)
