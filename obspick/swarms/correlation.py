"""Cross-correlating short windows, to a fraction of a sample."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.domain.network.channel import Role
from obspick.domain.pick import Phase
from obspick.domain.settings import Filter, SwarmSettings
from obspick.domain.time import SECOND
from obspick.domain.value import Value
from obspick.kernels import loose_kernel
from obspick.waveforms.conditioning import filtered
from obspick.waveforms.record import StationRecord

BEFORE_S = 0.8
AFTER_S = 1.9
"""What is kept around each arrival."""
LAG, COEFFICIENT = range(2)
"""The columns that `correlate` gives."""
_SHORTEST_WINDOW = 3
"""In samples."""
_LEAST_COSINE = -0.99
_LEAST_RADIANS_PER_SAMPLE = 1e-9
"""These two keep the frequency of a peak's cosine between zero and the Nyquist frequency."""
_TINY = 1e-30
"""Guards against division by zero."""

# The rest were chosen by trial.
_UNBROKEN_BEFORE_NS = SECOND // 4
_UNBROKEN_AFTER_NS = SECOND * 3 // 4
"""A trace with a gap this near the arrival is not used. Gaps further out become zeros."""
_FILTER_MARGIN_NS = 3 * SECOND
_LEAD_SHARE = 0.2
"""Of a window, the part ahead of the pick."""
_HORIZONTAL_SHARE = 0.5
"""Of the clearest channel's clarity. A horizontal with less is not used."""
_CONTENDER_SHARE = 0.8
"""Of the highest peak so far. A sample that is lower is not expected to pass it once interpolated."""
_SIMILAR_LEAD_S = 0.15
_SIMILAR_S = 1.5
_SIMILAR_SHIFT_S = 0.3


class Cut(Value, frozen=True):
    """One event's samples around one phase at one station."""

    station: str
    phase: str
    time_ns: int
    """As picked or predicted, and moved to a sample."""
    error_s: float | None
    """None where there is no pick."""
    rate_hz: float
    channels: tuple[str, ...]
    roles: tuple[Role, ...]
    samples: bytes

    @property
    def rows(self) -> Floats:
        return np.frombuffer(self.samples, np.float32).reshape(len(self.roles), -1)


def cut(record: StationRecord, phase: Phase, time_ns: int, error_s: float | None, band: Filter) -> Cut | None:
    """Filtered, from each live channel that can show the phase. The first of those sets the sample times."""
    if phase is Phase.P:
        live = record.live(Role.VERTICAL, Role.HYDROPHONE)
    else:
        live = record.live(Role.VERTICAL, Role.HORIZONTAL_1, Role.HORIZONTAL_2)
    traces = []
    pieces = []
    for trace in live:
        segment = trace.unbroken(time_ns - _UNBROKEN_BEFORE_NS, time_ns + _UNBROKEN_AFTER_NS, _FILTER_MARGIN_NS)
        if segment:
            traces.append(trace)
            pieces.append(replace(trace, segments=(segment,)))
    if not traces:
        return None
    time_ns = traces[0].nearest_sample_ns(time_ns)
    # Rounded, so that a drifting clock does not give each event a rate of its own.
    rate_hz = round(pieces[0].segments[0].sample_rate_hz, 1)
    offsets_s = np.arange(-round(BEFORE_S * rate_hz), round(AFTER_S * rate_hz)) / rate_hz
    rows = [filtered(piece, band).values_at(time_ns, offsets_s) for piece in pieces]
    return Cut(
        record.key,
        phase.value,
        time_ns,
        error_s,
        rate_hz,
        channels=tuple(trace.channel for trace in traces),
        roles=tuple(trace.role for trace in traces),
        samples=np.nan_to_num(rows).astype(np.float32).tobytes(),
    )


class Gather(NamedTuple):
    """The cuts of many events, on the channels that serve them best."""

    events: np.ndarray
    cuts: list[Cut]
    roles: tuple[Role, ...]
    rate_hz: float
    samples: Floats
    """By event, channel and time."""

    @property
    def zero(self) -> int:
        """The sample at each cut's time."""
        return round(BEFORE_S * self.rate_hz)

    def window(self, settings: SwarmSettings) -> tuple[int, int, int]:
        """Its first sample, its length and the largest shift."""
        if self.cuts[0].phase == Phase.P:
            length_s, shift_s = settings.p_window_s, settings.p_shift_s
        else:
            length_s, shift_s = settings.s_window_s, settings.s_shift_s
        start = self.zero - round(_LEAD_SHARE * length_s * self.rate_hz)
        length = max(round(length_s * self.rate_hz), _SHORTEST_WINDOW)
        return start, length, round(shift_s * self.rate_hz)


def _clearest_roles(cuts: Iterable[Cut], rate_hz: float) -> tuple[Role, ...]:
    """A channel's clarity is Σ ln(1 + signal / noise) over the events, so that no one event decides."""
    zero = round(BEFORE_S * rate_hz)
    # The signal is the 0.4 s from the arrival. The noise ends 0.2 s before it, in case the pick is late.
    signal = slice(zero, zero * 3 // 2)
    noise = slice(0, zero * 3 // 4)
    clarity: dict[Role, float] = defaultdict(float)
    for each in cuts:
        for role, row in zip(each.roles, each.rows, strict=True):
            clarity[role] += math.log1p(row[signal].std() / (row[noise].std() + _TINY))
    best = max(clarity, key=clarity.__getitem__)
    least = _HORIZONTAL_SHARE * clarity[best]
    horizontals = tuple(role for role in (Role.HORIZONTAL_1, Role.HORIZONTAL_2) if clarity[role] > least)
    return horizontals or (best,)


def gather(cuts: Mapping[int, Cut]) -> Gather | None:
    """P on the clearer of the vertical and the hydrophone; S on the horizontals, or else the vertical.

    Only cuts at the commonest sample rate are kept. Each channel of each is scaled to its peak.
    """
    [(rate_hz, _)] = Counter(each.rate_hz for each in cuts.values()).most_common(1)
    cuts = {event: each for event, each in cuts.items() if each.rate_hz == rate_hz}
    roles = _clearest_roles(cuts.values(), rate_hz)
    cuts = {event: each for event, each in cuts.items() if set(roles) <= set(each.roles)}
    if len(cuts) < 2:
        return None
    samples = np.array([each.rows[[each.roles.index(role) for role in roles]] for each in cuts.values()])
    samples /= np.abs(samples).max(axis=2, keepdims=True) + _TINY
    return Gather(np.array(list(cuts)), list(cuts.values()), roles, rate_hz, samples)


@loose_kernel
def correlogram(template: Floats, record: Floats, first: int, values: Floats) -> None:
    """Coefficients Σab / √(Σa² Σb²) by channel, for the template laid on the record at each sample from `first`."""
    length = template.shape[1]
    for channel in range(len(template)):
        a = template[channel]
        b = record[channel, first:]
        a_energy = b_energy = 0.0
        for i in range(length):
            a_energy += a[i] * a[i]
            b_energy += b[i] * b[i]
        for lag in range(values.shape[1]):
            part = b[lag : lag + length + 1]
            product = np.float32(0)
            for i in range(length):
                product += a[i] * part[i]
            values[channel, lag] = product / math.sqrt(max(a_energy * b_energy, _TINY))
            # The window slides on: one sample enters it and one leaves.
            b_energy += part[length] ** 2 - part[0] ** 2


@loose_kernel
def _peak(values: Floats, sign: float) -> tuple[float, float]:
    """The place and signed height of the highest turning point. A `sign` of 0 takes either, channel by channel.

    A cosine A cos(ωx − φ) is laid through the three samples at a peak, which suits a band-limited one better than a
    parabola. Then cos ω = (y₋ + y₊) / 2y₀, tan φ = (y₊ − y₋) / (2y₀ sin ω), and A = y₀ / cos φ at x = φ / ω.
    """
    best = place = height = 0.0
    for lag in range(1, values.shape[1] - 1):
        before = here = after = signed = 0.0
        for channel in range(len(values)):
            if sign:
                polarity = sign
            elif values[channel, lag] > 0:
                polarity = 1.0
            else:
                polarity = -1.0
            before += polarity * values[channel, lag - 1]
            after += polarity * values[channel, lag + 1]
            here += polarity * values[channel, lag]
            signed += values[channel, lag]
        if here > _CONTENDER_SHARE * best and here >= before and here > after and here > 0:
            omega = math.acos(max((before + after) / (2 * here), _LEAST_COSINE)) + _LEAST_RADIANS_PER_SAMPLE
            phi = math.atan((after - before) / (2 * here * math.sin(omega)))
            amplitude = here / math.cos(phi)
            if amplitude > best:
                best = amplitude
                place = lag + phi / omega
                height = math.copysign(min(best / len(values), 1.0), signed)
    return place, height


@loose_kernel
def correlate(
    samples: Floats, pairs: np.ndarray, start: int, length: int, reach: int, centres: np.ndarray, signs: Floats
) -> Floats:
    """For each pair, how many samples later the second is than the first, and the signed coefficient.

    Lags within `reach` of the pair's centre are searched. Both are zero for a pair whose search would leave the cut.
    """
    measured = np.zeros((len(pairs), 2))
    # One more lag at either end, so that a peak at the full reach has both its neighbours.
    values = np.empty((samples.shape[1], 2 * reach + 3), np.float32)
    for at in range(len(pairs)):
        first = start + centres[at] - reach - 1
        if first >= 0 and first + values.shape[1] + length < samples.shape[2]:
            template = np.ascontiguousarray(samples[pairs[at, 0], :, start : start + length])
            correlogram(template, samples[pairs[at, 1]], first, values)
            place, coefficient = _peak(values, signs[at])
            measured[at, LAG] = first + place - start
            measured[at, COEFFICIENT] = coefficient
    return measured


def correlate_freely(samples: Floats, pairs: np.ndarray, start: int, length: int, reach: int) -> Floats:
    """About no lag, and with either sign."""
    return correlate(samples, pairs, start, length, reach, np.zeros(len(pairs), np.int64), np.zeros(len(pairs)))


def similarity_window(found: Gather) -> tuple[int, int, int]:
    """Long, since almost any two short windows look alike."""
    return (
        found.zero - round(_SIMILAR_LEAD_S * found.rate_hz),
        round(_SIMILAR_S * found.rate_hz),
        round(_SIMILAR_SHIFT_S * found.rate_hz),
    )
