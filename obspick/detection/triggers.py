"""STA/LTA on one station. The short window looks ahead and the long one back, so the ratio peaks at an onset."""

import math
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np
from numba import njit

from obspick.domain.geodesy import Floats
from obspick.domain.network.channel import Role
from obspick.domain.pick import Pick
from obspick.domain.settings import DetectionSettings
from obspick.domain.time import to_ns
from obspick.kernels import compiled, kernel
from obspick.waveforms.defects import in_counts
from obspick.waveforms.filters import A1, A2, B0, B1, B2, RATE_DECIMALS, sections_of
from obspick.waveforms.record import Trace, runs_of

# Power is averaged in bins this long, so that the rest costs the same at any sample rate.
BIN_S = 0.05
# Rows of the ratios.
_VERTICAL, _HYDROPHONE, _HORIZONTALS = range(3)
_ROWS = {
    Role.VERTICAL: _VERTICAL,
    Role.HYDROPHONE: _HYDROPHONE,
    Role.HORIZONTAL_1: _HORIZONTALS,
    Role.HORIZONTAL_2: _HORIZONTALS,
}
# The least noise power of a record in counts, so that a dead channel's flicker is no signal.
_QUANTISATION = 0.3
_TINY = 1e-300
# A ratio of zero means no data, so that of two channels together is kept above this.
_LEAST_JOINT_RATIO = 0.1

# Around gaps. Chosen by trial.
_SETTLING_S = 0.3  # Of the filter.
_LEAST_HISTORY_S = 1.0
_FLAT_S = 0.5  # Equal samples for this long, and a few more, are a filled gap.
_FLAT_EXTRA_SAMPLES = 2
_FLAT_BINS = int(_FLAT_S / BIN_S) + 3  # Struck out when one is found, with the step into it.
# The background is at most this multiple of the power in the last part of the long window. Chosen by trial.
_RECENT_FACTOR = 1.5
_RECENT_PARTS = 4
# After a trigger, the next waits for the ratio to fall or to rise by this factor. Chosen by trial.
_REARM_FACTOR = 2
# Without both sorts of channel, a trigger leans a little towards P. Chosen by trial.
_UNKNOWN_LIKE_P = 0.6


class Trigger(NamedTuple):
    time_ns: int
    station: str
    ratio: float
    like_p: float
    """From 0 for motion on the horizontals alone to 1 for none on them."""
    pick: Pick | None = None
    """The imported pick that it stands for, whose phase is then taken as known."""


class Ratios(NamedTuple):
    start_ns: int
    values: Floats
    """Rows for the vertical, the hydrophone and the horizontals together, with a column every `BIN_S`."""


@njit(inline="always")
def _row(sections: Floats, at: int) -> tuple[float, ...]:
    """A section's coefficients, or beyond the last those of one that changes nothing."""
    if at >= len(sections):
        return 1.0, 0.0, 0.0, 0.0, 0.0
    return sections[at, B0], sections[at, B1], sections[at, B2], sections[at, A1], sections[at, A2]


@njit(inline="always")
def _section(k: tuple[float, ...], state: tuple[float, float], value: float) -> tuple[float, tuple[float, float]]:
    """One sample through one section, in transposed direct form II."""
    out = k[B0] * value + state[0]
    return out, (k[B1] * value + state[1] - k[A1] * out, k[B2] * value - k[A2] * out)


@partial(compiled, fastmath={"contract"}, error_model="numpy")
def _add_power(sections: Floats, samples: Floats, first_bin: float, per_bin: float, power: Floats) -> None:
    """Filter, square and average in bins. A flat stretch is a filled gap, after which the filter starts afresh."""
    # The four sections are spelled out, which keeps their state in registers and is three times as quick.
    one, two, three, four = _row(sections, 0), _row(sections, 1), _row(sections, 2), _row(sections, 3)
    a = b = c = d = (0.0, 0.0)
    flat_limit = int(_FLAT_S / BIN_S * per_bin) + _FLAT_EXTRA_SAMPLES
    settling = int(_SETTLING_S / BIN_S)
    valid_from = int(first_bin) + settling
    level = float(samples[0])  # Taken off, so that the filter starts at rest.
    flat = 0
    index = 0
    for number in range(int(first_bin), len(power)):
        end = min(int((number + 1 - first_bin) * per_bin) + 1, len(samples))
        total = 0.0
        count = 0
        while index < end:
            if index and samples[index] == samples[index - 1]:
                flat += 1
            else:
                if flat >= flat_limit:
                    a = b = c = d = (0.0, 0.0)
                    level = float(samples[index])
                    valid_from = number + settling
                flat = 0
            value, a = _section(one, a, samples[index] - level)
            value, b = _section(two, b, value)
            value, c = _section(three, c, value)
            value, d = _section(four, d, value)
            total += value * value
            count += 1
            index += 1
        if flat >= flat_limit:
            power[max(number - _FLAT_BINS, 0) : number + 1] = np.nan
        elif number >= max(valid_from, 1):
            power[number] = total / count if count else power[number - 1]
        if index == len(samples):
            break


@kernel
def _sta_lta(power: Floats, short: int, long: int, floor: float, ratios: Floats) -> None:
    """Mean power in the `short` bins from each on, over that in the `long` before it. Bins in gaps are NaN.

    Where `ratios` already holds another channel's, the two are joined.
    """
    totals = np.zeros(len(power) + 1)
    counts = np.zeros(len(power) + 1)
    for i in range(len(power)):
        known = not math.isnan(power[i])
        totals[i + 1] = totals[i] + (power[i] if known else 0.0)
        counts[i + 1] = counts[i] + known
    for i in range(1, len(power) - short):
        back = max(i - long, 0)
        history = counts[i] - counts[back]
        # What is there when a gap ends is no onset, so the bin before must be known too.
        unbroken = counts[i + short] - counts[i - 1] == short + 1
        if unbroken and history * BIN_S >= _LEAST_HISTORY_S:
            background = (totals[i] - totals[back]) / history
            # In a coda the long window remembers too much, and would hide a second event.
            recent = max(i - long // _RECENT_PARTS, 0)
            recent_history = counts[i] - counts[recent]
            if recent_history * BIN_S >= _LEAST_HISTORY_S:
                background = min(background, _RECENT_FACTOR * (totals[i] - totals[recent]) / recent_history)
            ratio = (totals[i + short] - totals[i]) / (short * max(background, floor))
            if ratios[i]:
                # Two channels scatter less than one, so their rises above 1 are summed over √2, and not over 2.
                ratio = max(1 + (ratios[i] + ratio - 2) * 0.5**0.5, _LEAST_JOINT_RATIO)
            ratios[i] = ratio


def _bins(length_s: float) -> int:
    return max(round(length_s / BIN_S), 1)


def ratios_of(traces: Iterable[Trace], start_ns: int, end_ns: int, settings: DetectionSettings) -> Ratios:
    bin_ns = to_ns(BIN_S)
    start_ns = start_ns // bin_ns * bin_ns
    count = (end_ns - start_ns) // bin_ns + 1
    values = np.zeros((_HORIZONTALS + 1, count))
    for trace in traces:
        if trace.dead or trace.role not in settings.roles:
            continue
        power = np.full(count, np.nan)
        floor = _TINY
        for run in runs_of(trace):
            if not settings.band.passes(run.sample_rate_hz):
                continue
            sections = sections_of(settings.band, round(run.sample_rate_hz, RATE_DECIMALS))
            first_bin = max((run.start_ns - start_ns) / bin_ns, 0)
            _add_power(sections, run.samples, first_bin, run.sample_rate_hz * BIN_S, power)
            if in_counts(run.samples):
                floor = _QUANTISATION
        _sta_lta(power, _bins(settings.short_s), _bins(settings.long_s), floor, values[_ROWS[trace.role]])
    return Ratios(start_ns, values)


@kernel
def _peaks(ratio: Floats, threshold: float, short: int) -> list[int]:
    """The first peak of each rise. The next must wait for the ratio to fall, or to dip and double."""
    found = []
    armed = True
    trough = 0.0
    i = 0
    while i < len(ratio):
        if ratio[i] >= threshold and (armed or ratio[i] > _REARM_FACTOR * trough):
            # The ratio starts to rise a short window before the onset, give or take a bin.
            peak = i + int(np.argmax(ratio[i : i + short + 2]))
            found.append(peak)
            armed = False
            trough = ratio[peak]
            i = peak + short
            continue
        trough = min(trough, ratio[i])
        armed |= ratio[i] < threshold / _REARM_FACTOR
        i += 1
    return found


def triggers_of(station: str, ratios: Ratios, settings: DetectionSettings) -> list[Trigger]:
    best = ratios.values.max(axis=0)
    triggers = []
    for at in _peaks(best, settings.threshold, _bins(settings.short_s)):
        upright = float(ratios.values[:_HORIZONTALS, at].max())
        horizontal = float(ratios.values[_HORIZONTALS, at])
        like_p = upright / (upright + horizontal) if upright and horizontal else _UNKNOWN_LIKE_P
        triggers.append(Trigger(ratios.start_ns + at * to_ns(BIN_S), station, float(best[at]), like_p))
    return triggers
