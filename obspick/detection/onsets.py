"""Timing one onset: a jump in energy finds it, and Akaike's criterion sets it on a sample."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from obspick.detection.artefacts import is_spike
from obspick.detection.first_swing import FIRST_MOTION_S, looks_like_precursor, starts_up
from obspick.domain.geodesy import Floats
from obspick.domain.network.channel import Role
from obspick.domain.network.station import Station
from obspick.domain.pick import UNUSED_QUALITY, Phase, Pick, Polarity
from obspick.domain.settings import ONSETS, DetectionSettings, Filter
from obspick.domain.time import SECOND, to_ns
from obspick.waveforms.filters import apply_filter
from obspick.waveforms.record import Segment, StationRecord, Trace, runs_of

# All the lengths and levels here were chosen by trial. Signal-to-noise ratios are of RMS amplitude.
_LEAST_SIGNAL_TO_NOISE = (10.0, 5.0, 3.0, 2.2)  # For qualities 0 to 3.
_ERRORS_S = (0.02, 0.03, 0.05, 0.08)  # Of P, for the same.
_S_ERROR_FACTOR = 2
_CLEAR_SIGNAL_TO_NOISE = _LEAST_SIGNAL_TO_NOISE[2]
_LEAST_AT_A_TRIGGER = 1.5  # A trigger is evidence of its own.
_WORST_QUALITY_FOR_POLARITY = 1
_SAME_ONSET_NS = SECOND // 20  # On the vertical and the hydrophone.

# The picker's filter, from the detector's corners.
_LOW_CORNER_FACTOR = 0.75
_HIGH_CORNER_FACTOR = 2
_FILTER_ORDER = 3

# The stretch of record that is read.
_LEAD_S = 4.0
_SETTLING_S = 0.2  # Of the filter.
_SHORTEST_STRETCH = 21  # In samples.
# The windows of signal and noise.
_AHEAD_S = {Phase.P: 0.25, Phase.S: 0.4}
_LEAST_SIGNAL_SAMPLES = 3
_NOISE_S = 1.5
_LEAST_NOISE_S = 0.12
_LEAST_NOISE_SAMPLES = 5

# Akaike's criterion starts this long before the jump, and judges no change nearer its ends than so many samples.
_AKAIKE_LEAD_S = 1.0
_AKAIKE_LEAST_BEFORE = 5
_AKAIKE_LEAST_AFTER = 3
_AKAIKE_RANGE = 10  # Onsets within this of its minimum make the pick's width.

# Added to a noise power, as a share of the mean power and outright, so that silence has a ratio and a logarithm.
_POWER_FLOOR = 1e-12
_TINY = 1e-300


class Found(NamedTuple):
    trace: Trace
    time_ns: int
    signal_to_noise: float
    width_s: float
    up: bool | None
    may_be_precursor: bool = False
    stand_in: "Found | None" = None
    """The same onset on another channel, which gives the first motion in place of a precursor."""


def picking_filter(settings: DetectionSettings) -> Filter:
    """Wider and gentler than the detector's, which would delay the onset."""
    return Filter(_LOW_CORNER_FACTOR * settings.low_hz, _HIGH_CORNER_FACTOR * settings.high_hz, _FILTER_ORDER)


def _akaike(power: Floats) -> Floats:
    """For a change of variance before each sample k of N: k ln(mean power before) + (N − k) ln(mean power after).

    The ends, where one side is too short to judge, are infinite.
    """
    count_before = np.arange(1, len(power))
    count_after = count_before[::-1]
    sum_before = np.cumsum(power)[:-1]
    floor = _POWER_FLOOR * power.mean() + _TINY
    mean_before = sum_before / count_before + floor
    mean_after = (power.sum() - sum_before) / count_after + floor
    values = count_before * np.log(mean_before) + count_after * np.log(mean_after)
    values[(count_before < _AKAIKE_LEAST_BEFORE) | (count_after < _AKAIKE_LEAST_AFTER)] = np.inf
    return np.append(np.inf, values)


def _stretch(trace: Trace, window_ns: tuple[int, int], ahead_s: float) -> Segment | None:
    """The run of samples that holds most of the window."""
    start_ns, end_ns = window_ns
    parts = (run.between(start_ns - to_ns(_LEAD_S), end_ns + to_ns(2 * ahead_s)) for run in runs_of(trace))
    usable = (part for part in parts if len(part.samples) >= _SHORTEST_STRETCH)
    return max(usable, key=lambda part: part.end_ns - max(part.start_ns, start_ns), default=None)


def _aligned_stretches(
    traces: Sequence[Trace], window_ns: tuple[int, int], ahead_s: float, band: Filter
) -> list[tuple[Trace, Segment]]:
    """The first trace that has a stretch, and those whose stretches match it to a sample."""
    parts = []
    for trace in traces:
        segment = _stretch(trace, window_ns, ahead_s)
        if segment and band.passes(segment.sample_rate_hz):
            parts.append((trace, segment))
    if not parts:
        return []
    _, first = parts[0]
    return [
        (trace, segment)
        for trace, segment in parts
        if abs(segment.index(first.start_ns)) < 1 and abs(len(segment.samples) - len(first.samples)) <= 1
    ]


def _jump(signal: Floats, noise: Floats, phase: Phase, ahead: int) -> int:
    """The place of the first strong jump in power for P, and of the strongest for S."""
    ratio = signal / noise
    if phase is Phase.S:
        # Weighting by amplitude prefers S to a P that rises out of quiet.
        return int(np.argmax(ratio * np.sqrt(signal)))
    strong = max(_CLEAR_SIGNAL_TO_NOISE**2, ratio.max() ** 0.5)
    rise = int(np.argmax(ratio >= min(strong, ratio.max())))
    return rise + int(np.argmax(ratio[rise : rise + ahead + 1]))


def find_onset(
    traces: Sequence[Trace], phase: Phase, window_ns: tuple[int, int], band: Filter, not_before_ns: int | None = None
) -> Found | None:
    """On these traces together. P is the first strong jump in the window, and S the strongest."""
    ahead_s = _AHEAD_S.get(phase, _AHEAD_S[Phase.P])
    parts = _aligned_stretches(traces, window_ns, ahead_s, band)
    if not parts:
        return None
    _, first = parts[0]
    rate_hz = first.sample_rate_hz
    count = min(len(segment.samples) for _, segment in parts)
    motions = np.array([apply_filter(segment.samples[:count], rate_hz, band) for _, segment in parts])
    power = (motions**2).sum(axis=0)
    totals = np.append(0, np.cumsum(power))

    # The samples that have room for noise before them and signal after.
    ahead = max(round(ahead_s * rate_hz), _LEAST_SIGNAL_SAMPLES)
    least_noise = max(round(_LEAST_NOISE_S * rate_hz), _LEAST_NOISE_SAMPLES)
    start = round(_SETTLING_S * rate_hz)
    if not_before_ns:
        start = max(start, round(first.index(not_before_ns)))
    window_start, window_end = (round(first.index(time_ns)) for time_ns in window_ns)
    trials = np.arange(max(window_start, start + least_noise), min(window_end, count - ahead))
    if len(trials) < 2 or not totals[-1] > 0:
        return None

    def signal_and_noise(at: np.ndarray) -> tuple[Floats, Floats]:
        """The mean power after and before these samples."""
        since = np.maximum(at - round(_NOISE_S * rate_hz), start)
        until = np.minimum(at + ahead, count)
        after = (totals[until] - totals[at]) / (until - at)
        before = (totals[at] - totals[since]) / (at - since)
        return after, before + _POWER_FLOOR * power.mean()

    jump = int(trials[_jump(*signal_and_noise(trials), phase, ahead)])
    low = max(jump - round(_AKAIKE_LEAD_S * rate_hz), start)
    criterion = _akaike(power[low : jump + ahead])
    onset = low + int(np.argmin(criterion))
    plausible = np.flatnonzero(criterion < criterion.min() + _AKAIKE_RANGE)
    width_s = float(np.ptp(plausible)) / rate_hz / 2

    [signal], [noise] = signal_and_noise(np.array([onset]))
    strongest = int(np.argmax((motions[:, onset : onset + ahead] ** 2).sum(axis=1)))
    early = motions[strongest, onset : onset + max(round(FIRST_MOTION_S * rate_hz), _LEAST_SIGNAL_SAMPLES)]
    trace, _ = parts[strongest]
    may_be_precursor = looks_like_precursor(early, np.sqrt(noise))
    return Found(
        trace,
        time_ns=trace.nearest_sample_ns(first.time_ns(onset - 1)),  # The last quiet sample.
        signal_to_noise=float(np.sqrt(signal / noise)),
        width_s=max(width_s, 1 / rate_hz),
        up=None if may_be_precursor else starts_up(early, np.sqrt(noise)),
        may_be_precursor=may_be_precursor,
    )


def _best_onset(onsets: list[Found]) -> Found | None:
    """Of two clear ones the earlier is P, and the later a converted or reflected wave. Otherwise the clearer."""
    clear = [found for found in onsets if found.signal_to_noise >= _CLEAR_SIGNAL_TO_NOISE]
    if clear:
        first_ns = min(found.time_ns for found in clear)
        onsets = [found for found in clear if found.time_ns - first_ns < _SAME_ONSET_NS]
    best = max(onsets, key=lambda found: found.signal_to_noise, default=None)
    if best and best.may_be_precursor:
        return best._replace(stand_in=next((found for found in onsets if not found.may_be_precursor), None))
    return best


def _quality(signal_to_noise: float) -> int:
    return sum(signal_to_noise < least for least in _LEAST_SIGNAL_TO_NOISE)


def traces_for(record: StationRecord, phase: Phase) -> list[list[Trace]]:
    """P is read on the vertical or the hydrophone, and S on the horizontals together, or else the vertical."""
    horizontals = record.live(Role.HORIZONTAL_1, Role.HORIZONTAL_2)
    if phase is Phase.S:
        return [horizontals or record.live(Role.VERTICAL)]
    return [[trace] for trace in record.live(Role.VERTICAL, Role.HYDROPHONE)] or [horizontals]


def onset_at(
    record: StationRecord, phase: Phase, window_ns: tuple[int, int], band: Filter, not_before_ns: int | None = None
) -> Found | None:
    onsets = (find_onset(traces, phase, window_ns, band, not_before_ns) for traces in traces_for(record, phase))
    return _best_onset([found for found in onsets if found and not is_spike(found.trace, found.time_ns)])


def ground_polarity(found: Found, station: Station | None) -> Polarity | None:
    """Of a P, if it is clear."""
    found = found.stand_in or found
    trace = found.trace
    is_upright = trace.role in (Role.VERTICAL, Role.HYDROPHONE) and trace.polarity_known
    if not is_upright or found.up is None or _quality(found.signal_to_noise) > _WORST_QUALITY_FOR_POLARITY:
        return None
    is_reversed = bool(station and station.is_reversed(trace.channel, found.time_ns))
    return Polarity.UP if found.up != is_reversed else Polarity.DOWN


def grade_of(phase: Phase, signal_to_noise: float) -> tuple[int, float]:
    """The quality of an onset that is used, and its error in seconds."""
    quality = min(_quality(signal_to_noise), UNUSED_QUALITY - 1)
    return quality, _ERRORS_S[quality] * (_S_ERROR_FACTOR if phase is Phase.S else 1)


def graded_pick(key: str, trace: Trace, phase: Phase, time_ns: int, signal_to_noise: float, width_s: float) -> Pick:
    """An automatic pick whose quality and uncertainty follow its signal."""
    quality, error_s = grade_of(phase, signal_to_noise)
    error_s = math.hypot(error_s, width_s)
    pick = Pick(f"auto-{key}-{phase}", trace.station, phase.value, time_ns, trace.network, trace.location)
    return pick.replace(
        channel=trace.channel, quality=quality, uncertainty_s=round(error_s, 3), author="obspick", automatic=True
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
    found = onset_at(record, phase, window_ns, band, not_before_ns)
    if found is None or found.signal_to_noise < (_LEAST_AT_A_TRIGGER if triggered else _LEAST_SIGNAL_TO_NOISE[-1]):
        return None
    pick = graded_pick(record.key, found.trace, phase, found.time_ns, found.signal_to_noise, found.width_s)
    pick = pick.replace(method=ONSETS, polarity=ground_polarity(found, station) if phase is Phase.P else None)
    return pick.replace(polarity=pick.ground_polarity(station))  # A reversal is its own inverse.
