"""Cross-correlating short windows, to a fraction of a sample."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from obspick.domain.channel import Role
from obspick.domain.geodesy import Floats
from obspick.domain.pick import Phase
from obspick.domain.settings import Filter, SwarmSettings
from obspick.domain.time import SECOND
from obspick.domain.value import Value
from obspick.kernels import loose_kernel
from obspick.waveforms.conditioning import filtered
from obspick.waveforms.record import StationRecord

BEFORE_S, AFTER_S = 0.8, 1.9
"""What is kept around each arrival."""
_LEAD_SHARE = 0.2
"""Of a window, the part ahead of the pick."""
_SIMILAR_S, _SIMILAR_SHIFT_S = 1.5, 0.3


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
    roles = (
        (Role.VERTICAL, Role.HYDROPHONE) if phase is Phase.P else (Role.VERTICAL, Role.HORIZONTAL_1, Role.HORIZONTAL_2)
    )
    parts = [
        (t, s)
        for t in record.live(*roles)
        if (s := t.unbroken(time_ns - SECOND // 4, time_ns + SECOND * 3 // 4, 3 * SECOND))
    ]
    if not parts:
        return None
    time_ns, rate = parts[0][0].nearest_sample_ns(time_ns), round(parts[0][1].sample_rate_hz, 1)
    offsets_s = np.arange(-round(BEFORE_S * rate), round(AFTER_S * rate)) / rate
    rows = [
        filtered(replace(trace, segments=(segment,)), band).values_at(time_ns, offsets_s) for trace, segment in parts
    ]
    channels, found = zip(*((trace.channel, trace.role) for trace, _ in parts), strict=True)
    return Cut(
        record.key,
        phase.value,
        time_ns,
        error_s,
        rate,
        channels,
        found,
        np.nan_to_num(rows).astype(np.float32).tobytes(),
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
        return round(BEFORE_S * self.rate_hz)

    def window(self, settings: SwarmSettings) -> tuple[int, int, int]:
        """Its first sample, its length and the largest shift."""
        is_p = self.cuts[0].phase == Phase.P
        length_s, shift_s = (
            (settings.p_window_s, settings.p_shift_s) if is_p else (settings.s_window_s, settings.s_shift_s)
        )
        return (
            self.zero - round(_LEAD_SHARE * length_s * self.rate_hz),
            max(round(length_s * self.rate_hz), 3),
            round(shift_s * self.rate_hz),
        )


def gather(cuts: Mapping[int, Cut]) -> Gather | None:
    """P on the clearer of the vertical and the hydrophone; S on the horizontals, or else the vertical."""
    rate = Counter(each.rate_hz for each in cuts.values()).most_common(1)[0][0]
    cuts, zero = {event: each for event, each in cuts.items() if each.rate_hz == rate}, round(BEFORE_S * rate)
    clarity: dict[Role, float] = defaultdict(float)
    for each in cuts.values():
        for role, row in zip(each.roles, each.rows, strict=True):
            clarity[role] += math.log1p(row[zero : zero * 3 // 2].std() / (row[: zero * 3 // 4].std() + 1e-30))
    best = max(clarity, key=clarity.__getitem__)
    level = tuple(role for role in (Role.HORIZONTAL_1, Role.HORIZONTAL_2) if clarity[role] > 0.5 * clarity[best])
    roles = level or (best,)
    cuts = {event: each for event, each in cuts.items() if set(roles) <= set(each.roles)}
    if len(cuts) < 2:
        return None
    samples = np.array([each.rows[[each.roles.index(role) for role in roles]] for each in cuts.values()])
    samples /= np.abs(samples).max(axis=2, keepdims=True) + 1e-30
    return Gather(np.array(list(cuts)), list(cuts.values()), roles, rate, samples)


@loose_kernel
def correlogram(template: Floats, record: Floats, first: int, values: Floats) -> None:
    """Coefficients by channel, for the template laid on the record at `first` and each later sample."""
    length = template.shape[1]
    for channel in range(len(template)):
        a, b = template[channel], record[channel, first:]
        own = other = 0.0
        for i in range(length):
            own, other = own + a[i] * a[i], other + b[i] * b[i]
        for lag in range(values.shape[1]):
            part, total = b[lag : lag + length + 1], np.float32(0)
            for i in range(length):
                total += a[i] * part[i]
            values[channel, lag] = total / math.sqrt(max(own * other, 1e-30))
            other += part[length] ** 2 - part[0] ** 2


@loose_kernel
def _peak(values: Floats, sign: float) -> tuple[float, float]:
    """The place and signed height of the highest turning point. A `sign` of 0 takes either, channel by channel."""
    best, place, height = 0.0, 0.0, 0.0
    for lag in range(1, values.shape[1] - 1):
        before = here = after = signed = 0.0
        for channel in range(len(values)):
            turn = sign if sign else 1.0 if values[channel, lag] > 0 else -1.0
            before, after = before + turn * values[channel, lag - 1], after + turn * values[channel, lag + 1]
            here, signed = here + turn * values[channel, lag], signed + values[channel, lag]
        if here > 0.8 * best and here >= before and here > after and here > 0:
            # A cosine through the three points, which suits a band-limited peak better than a parabola.
            step = math.acos(max((before + after) / (2 * here), -0.99)) + 1e-9
            angle = math.atan((after - before) / (2 * here * math.sin(step)))
            if here / math.cos(angle) > best:
                best = here / math.cos(angle)
                place, height = lag + angle / step, math.copysign(min(best / len(values), 1.0), signed)
    return place, height


@loose_kernel
def correlate(
    samples: Floats, pairs: np.ndarray, start: int, length: int, reach: int, centres: np.ndarray, signs: Floats
) -> Floats:
    """For each pair, how many samples later the second is than the first, and the signed coefficient."""
    found, values = np.zeros((len(pairs), 2)), np.empty((samples.shape[1], 2 * reach + 3), np.float32)
    for at in range(len(pairs)):
        first = start + centres[at] - reach - 1
        if first >= 0 and first + values.shape[1] + length < samples.shape[2]:
            correlogram(
                np.ascontiguousarray(samples[pairs[at, 0], :, start : start + length]),
                samples[pairs[at, 1]],
                first,
                values,
            )
            place, found[at, 1] = _peak(values, signs[at])
            found[at, 0] = first + place - start
    return found


def correlate_freely(samples: Floats, pairs: np.ndarray, start: int, length: int, reach: int) -> Floats:
    return correlate(samples, pairs, start, length, reach, np.zeros(len(pairs), np.int64), np.zeros(len(pairs)))


def similarity_window(found: Gather) -> tuple[int, int, int]:
    """Long, since almost any two short windows look alike."""
    return (
        found.zero - round(0.15 * found.rate_hz),
        round(_SIMILAR_S * found.rate_hz),
        round(_SIMILAR_SHIFT_S * found.rate_hz),
    )
