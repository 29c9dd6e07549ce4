"""A template's picks carried to a repeat, each moved by the lag of its own station's record."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from obspick.detection.onsets import grade_of
from obspick.detection.repeats.matching import Fit, slide
from obspick.detection.repeats.stacking import FINE, fine_margin, finely
from obspick.detection.repeats.streams import Grid
from obspick.detection.repeats.templates import LEAD_S, energy_of
from obspick.domain.pick import UNUSED_QUALITY, Phase, Pick
from obspick.domain.settings import UNGRADED_AS_QUALITY
from obspick.domain.time import SECOND

METHOD = "template search"
_AFTER_ONSET_S, _LEAST_AFTER_ONSET_S = 1.0, 0.2
"""The part of a window that is lined up. That of P stops short of S."""
_MOST_LAG_S = 0.12
"""From where the whole network puts it. A source much further from the template's would not have matched."""
_LEAST_COEFFICIENT = 0.5
_GOOD_COEFFICIENT = 0.7
"""Below it a pick may be a cycle off, and its quality is one worse than the template's."""
_CYCLE_ERROR_S = 0.05
_SIGNAL_S, _NOISE_S = 0.4, 0.8
"""After an onset and before it. A match has whole records for that long before each window."""
_LEAST_SIGNAL_TO_NOISE = 1.5
"""With less, no onset shows, and a coefficient over so short a window may be chance."""


def _lined_up(fits: Sequence[Fit], length: int, grid: Grid) -> tuple[float, float] | None:
    """The lag in samples and the coefficient, for the channels of one onset together. None if no peak is in reach."""
    most = max(grid.samples(_MOST_LAG_S), 1)
    reach = most + fine_margin()
    rows = [
        slide(fit.window.samples[:length], fit.stream.samples[fit.start - reach : fit.start + length + reach])
        for fit in fits
    ]
    fine = finely(np.average(rows, axis=0, weights=[fit.vote.weight for fit in fits]))
    best = int(fine.argmax())
    return (best / FINE - most, float(fine[best])) if 0 < best < len(fine) - 1 else None


def _signal_to_noise(fits: Sequence[Fit], lag: float, grid: Grid) -> float:
    """The repeat's own, in RMS amplitude, on the channel that shows it best."""
    ratios = [0.0]
    after, before = max(grid.samples(_SIGNAL_S), 1), max(grid.samples(_NOISE_S), 1)
    for fit in fits:
        onset, samples = fit.start + grid.samples(LEAD_S) + round(lag), fit.stream.samples
        if noise := energy_of(samples[onset - before : onset]) / before:
            ratios.append(math.sqrt(energy_of(samples[onset : onset + after]) / after / noise))
    return max(ratios)


def carried_picks(fits: Sequence[Fit], grid: Grid) -> Iterator[Pick]:
    """No polarity is carried: a repeat's own first motion is seldom above the noise."""
    by_onset: dict[tuple[str, Phase], list[Fit]] = defaultdict(list)
    for fit in fits:
        by_onset[fit.window.onset.station, fit.window.onset.phase].append(fit)
    for (station, phase), own in by_onset.items():
        window, after_s = own[0].window, _AFTER_ONSET_S
        if (pick := window.onset.pick) is None:
            continue
        if phase is Phase.P and (later := by_onset.get((station, Phase.S))):
            to_s = (later[0].window.onset.time_ns - pick.time_ns) / SECOND
            after_s = min(after_s, max(to_s, _LEAST_AFTER_ONSET_S))
        found = _lined_up(own, min(grid.samples(LEAD_S + after_s), grid.window), grid)
        if found is None or found[1] < _LEAST_COEFFICIENT:
            continue
        lag, coefficient = found
        if (signal_to_noise := _signal_to_noise(own, lag, grid)) < _LEAST_SIGNAL_TO_NOISE:
            continue
        quality = UNGRADED_AS_QUALITY if pick.quality is None else pick.quality
        uncertainty_s = pick.uncertainty_s
        if coefficient < _GOOD_COEFFICIENT:
            quality = min(quality + 1, UNUSED_QUALITY - 1)
            uncertainty_s = uncertainty_s and round(float(np.hypot(uncertainty_s, _CYCLE_ERROR_S)), 3)
        own_quality, own_error_s = grade_of(phase, signal_to_noise)
        quality, uncertainty_s = max(quality, own_quality), uncertainty_s and max(uncertainty_s, own_error_s)
        shift = own[0].stream.first + own[0].start - window.start
        yield Pick(
            f"repeat-{station}-{phase}",
            pick.station,
            pick.phase,
            pick.time_ns + shift * grid.step_ns + round(lag * grid.step_ns),
            pick.network,
            pick.location,
            pick.channel,
            quality=quality,
            uncertainty_s=uncertainty_s,
            automatic=True,
            method=METHOD,
        )
