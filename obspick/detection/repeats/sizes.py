"""How large a repeat is beside its template.

The ratio of their amplitudes is too high in noise. The least-squares factor between them is not, but is too low by as
much as their waveforms differ. So stations that stand clear give the ratio, with the noise's energy taken off, and only
a repeat that is clear nowhere takes the factor, raised by a usual likeness.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from statistics import median, stdev
from typing import NamedTuple

from obspick.detection.repeats.matching import Fit
from obspick.detection.repeats.templates import energy_of, noise_energy
from obspick.domain.magnitude import ASSUMED, MOMENT, Magnitude
from obspick.domain.repeat import RELATIVE_TO_TEMPLATE

_CLEAR = 3.0
"""A station's energy over that of its noise."""
_LEAST_LIKENESS = 0.3
_USUAL_LIKENESS = 0.75
"""The coefficient that a weak repeat would have without noise: half way from 0.5 to 1."""
# Errors, in powers of ten.
_LIKENESS_ERROR = 0.12
_LEAST_STATION_SCATTER, _ONE_STATION_SCATTER = 0.1, 0.2
_SCALING_ERROR = 0.1  # For each unit from the template: the band holds less of a larger event's spectrum.
_LONE_STATION_ERROR = 0.3  # Of a template's magnitude that has no spread.
_STATED_ERROR = 0.2  # Of one that comes with no error and no stations.
_CORNER_IN_BAND, _MOST_UNITS_APART = 2.5, 2.0
"""Above this magnitude the corner frequency is below about 15 Hz. The band then shows only a part of the event, and its
ratio to an event that is so many units smaller is no difference of magnitude."""


class Size(NamedTuple):
    log_amplitude: float
    error: float


class _Sums(NamedTuple):
    """Over a station's windows, each in units of its own noise."""

    windows: int
    record: float
    template: float
    product: float

    @property
    def ratio(self) -> float:
        """Of the amplitudes, without the noise."""
        return math.sqrt((self.record - self.windows) / self.template)


def _sums(fits: Sequence[Fit]) -> _Sums:
    record = template = product = 0.0
    for fit in fits:
        window, length = fit.window, len(fit.window.samples)
        energy = energy_of(fit.stream.samples[fit.start : fit.start + length])
        noise = noise_energy(fit.stream, fits[0].start, length) or energy
        gain = fit.stream.gain / window.gain if fit.stream.gain and window.gain else 1.0
        record += energy / noise
        template += gain**2 * (window.energy - window.noise_energy) / noise
        product += gain * fit.vote.coefficient * math.sqrt(energy * window.energy) / noise
    return _Sums(len(fits), record, template, product)


def size_of(fits: Sequence[Fit], significance: float) -> Size:
    by_station: dict[str, list[Fit]] = defaultdict(list)
    for fit in fits:
        by_station[fit.window.onset.station].append(fit)
    sums = [_sums(own) for own in by_station.values()]
    clear = [each for each in sums if each.record > _CLEAR * each.windows]
    if len(clear) < len(sums) / 2:  # So few may be loud with something else.
        clear = [each for each in clear if each.product > _LEAST_LIKENESS * each.ratio * each.template]
    if clear:
        ratios = [math.log10(each.ratio) for each in clear]
        scatter = max(stdev(ratios), _LEAST_STATION_SCATTER) if len(ratios) > 1 else _ONE_STATION_SCATTER
        return Size(median(ratios), scatter / math.sqrt(len(ratios)))
    # A station's factor is known the better, the further the template stands above its noise.
    factors = sorted((each.product / each.template, math.sqrt(each.template)) for each in sums if each.product > 0)
    factor = _weighted_median(factors)
    return Size(math.log10(factor / _USUAL_LIKENESS), math.hypot(math.log10(1 + 1 / significance), _LIKENESS_ERROR))


def _weighted_median(ordered: Sequence[tuple[float, float]]) -> float:
    """Of values with their weights. The heaviest counts as the next, so that one station cannot decide alone."""
    most = sorted(weight for _, weight in ordered)[-2:][0]
    remaining = sum(min(weight, most) for _, weight in ordered) / 2
    for value, weight in ordered:
        remaining -= min(weight, most)
        if remaining <= 0:
            return value
    return ordered[-1][0]


def relative_magnitude(size: Size, template: Magnitude) -> Magnitude | None:
    """On the template's scale, with the template's own error in its own. None if their sizes are too unlike."""
    if template.value is None:
        return None
    # Below their corners amplitude goes as moment, and so as 10^(1.5 Mw). Other scales follow amplitude.
    slope = 2 / 3 if template.type.casefold() == MOMENT.casefold() else 1
    difference = slope * size.log_amplitude
    if template.value + max(difference, 0) > _CORNER_IN_BAND and abs(difference) > _MOST_UNITS_APART:
        return None
    if template.spread is None:
        template_error = _LONE_STATION_ERROR if template.count else _STATED_ERROR
    else:
        template_error = template.spread / math.sqrt(max(template.count, 1))
    error = math.hypot(slope * size.error, slope * _SCALING_ERROR * size.log_amplitude, template_error)
    author = RELATIVE_TO_TEMPLATE + ASSUMED * template.is_assumed
    return Magnitude(template.type, round(template.value + difference, 2), round(error, 2), (), author)
