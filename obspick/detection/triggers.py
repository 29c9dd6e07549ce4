"""STA/LTA on one station. The short window looks ahead and the long one back, so the ratio peaks at an onset."""

from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np
from numba import njit

from obspick.domain.channel import Role
from obspick.domain.geodesy import Floats
from obspick.domain.pick import Pick
from obspick.domain.settings import DetectionSettings
from obspick.domain.time import to_ns
from obspick.kernels import compiled, kernel
from obspick.waveforms.defects import in_counts
from obspick.waveforms.filters import sections_of
from obspick.waveforms.record import Trace, runs_of

BIN_S = 0.05
_SETTLING_S = 0.3
_LEAST_HISTORY_S = 1.0
_FLAT_S = 0.5
_QUANTISATION = 0.3
"""The least noise power of a record in counts, so that a dead channel's flicker is no signal."""
_GROUPS = {Role.VERTICAL: 0, Role.HYDROPHONE: 1, Role.HORIZONTAL_1: 2, Role.HORIZONTAL_2: 2}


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
    if at >= len(sections):
        return 1.0, 0.0, 0.0, 0.0, 0.0
    return sections[at, 0], sections[at, 1], sections[at, 2], sections[at, 3], sections[at, 4]


@njit(inline="always")
def _section(k: tuple[float, ...], state: tuple[float, float], value: float) -> tuple[float, tuple[float, float]]:
    out = k[0] * value + state[0]
    return out, (k[1] * value + state[1] - k[3] * out, k[2] * value - k[4] * out)


@partial(compiled, fastmath={"contract"}, error_model="numpy")
def _add_power(sections: Floats, samples: Floats, first_bin: float, per_bin: float, power: Floats) -> None:
    """Filter, square and average in bins. A flat stretch is a filled gap, after which the filter starts afresh."""
    # The four sections are spelled out, which keeps their state in registers and is three times as quick.
    one, two, three, four = _row(sections, 0), _row(sections, 1), _row(sections, 2), _row(sections, 3)
    a = b = c = d = (0.0, 0.0)
    flat_limit, settling = int(_FLAT_S / BIN_S * per_bin) + 2, int(_SETTLING_S / BIN_S)
    level, flat, valid_from, index = float(samples[0]), 0, int(first_bin) + settling, 0
    for number in range(int(first_bin), len(power)):
        end, total, count = min(int((number + 1 - first_bin) * per_bin) + 1, len(samples)), 0.0, 0
        while index < end:
            if index and samples[index] == samples[index - 1]:
                flat += 1
            else:
                if flat >= flat_limit:
                    a = b = c = d = (0.0, 0.0)
                    level, valid_from = float(samples[index]), number + settling
                flat = 0
            value, a = _section(one, a, samples[index] - level)
            value, b = _section(two, b, value)
            value, c = _section(three, c, value)
            value, d = _section(four, d, value)
            total, count, index = total + value * value, count + 1, index + 1
        if flat >= flat_limit:
            power[max(number - int(_FLAT_S / BIN_S) - 3, 0) : number + 1] = np.nan
        elif number >= max(valid_from, 1):
            power[number] = total / count if count else power[number - 1]
        if index == len(samples):
            break


@kernel
def _sta_lta(power: Floats, short: int, long: int, floor: float, ratios: Floats) -> None:
    totals, counts = np.zeros(len(power) + 1), np.zeros(len(power) + 1)
    for i in range(len(power)):
        known = power[i] == power[i]
        totals[i + 1], counts[i + 1] = totals[i] + (power[i] if known else 0.0), counts[i] + known
    for i in range(1, len(power) - short):
        back = max(i - long, 0)
        history = counts[i] - counts[back]
        # What is there when a gap ends is no onset.
        if counts[i + short] - counts[i - 1] == short + 1 and history * BIN_S >= _LEAST_HISTORY_S:
            background, recent = (totals[i] - totals[back]) / history, max(i - long // 4, 0)
            # In a coda the long window remembers too much, and would hide a second event.
            if (counts[i] - counts[recent]) * BIN_S >= _LEAST_HISTORY_S:
                background = min(background, 1.5 * (totals[i] - totals[recent]) / (counts[i] - counts[recent]))
            ratio = (totals[i + short] - totals[i]) / (short * max(background, floor))
            # Two channels scatter less than one, so their common rise counts for more.
            ratios[i] = max(1 + (ratios[i] + ratio - 2) * 0.5**0.5, 0.1) if ratios[i] else ratio


def ratios_of(traces: Iterable[Trace], start_ns: int, end_ns: int, settings: DetectionSettings) -> Ratios:
    bin_ns = to_ns(BIN_S)
    start_ns = start_ns // bin_ns * bin_ns
    values = np.zeros((3, (end_ns - start_ns) // bin_ns + 1))
    short, long = (max(round(seconds / BIN_S), 1) for seconds in (settings.short_s, settings.long_s))
    for trace in (trace for trace in traces if trace.role in settings.roles and not trace.dead):
        power, floor = np.full(values.shape[1], np.nan), 1e-300
        for segment in (run for run in runs_of(trace) if settings.band.passes(run.sample_rate_hz)):
            sections = sections_of(settings.band, round(segment.sample_rate_hz, 2))
            first_bin, per_bin = max((segment.start_ns - start_ns) / bin_ns, 0), segment.sample_rate_hz * BIN_S
            _add_power(sections, segment.samples, first_bin, per_bin, power)
            floor = _QUANTISATION if in_counts(segment.samples) else floor
        _sta_lta(power, short, long, floor, values[_GROUPS[trace.role]])
    return Ratios(start_ns, values)


@kernel
def _peaks(ratio: Floats, threshold: float, short: int) -> list[int]:
    """The first peak of each rise. The next must wait for the ratio to fall, or to dip and double."""
    found = []
    armed, trough, i = True, 0.0, 0
    while i < len(ratio):
        if ratio[i] >= threshold and (armed or ratio[i] > 2 * trough):
            peak = i + int(np.argmax(ratio[i : i + short + 2]))
            found.append(peak)
            armed, trough, i = False, ratio[peak], peak + short
            continue
        trough = min(trough, ratio[i])
        armed |= ratio[i] < threshold / 2
        i += 1
    return found


def triggers_of(station: str, ratios: Ratios, settings: DetectionSettings) -> list[Trigger]:
    best, triggers = ratios.values.max(axis=0), []
    for at in _peaks(best, settings.threshold, max(round(settings.short_s / BIN_S), 1)):
        upright, level = float(ratios.values[:2, at].max()), float(ratios.values[2, at])
        like_p = upright / (upright + level) if upright and level else 0.6
        triggers.append(Trigger(ratios.start_ns + at * to_ns(BIN_S), station, float(best[at]), like_p))
    return triggers
