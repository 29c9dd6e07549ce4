"""Each station's moment, and their median by wave and period."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.domain.source.study import SourceModel
from obspick.domain.source.surface import WaveType
from obspick.teleseismic.surface.earth import Earth
from obspick.teleseismic.surface.measuring import Measurement
from obspick.teleseismic.surface.radiation import (
    BANDS_S,
    PERIODS_S,
    amplitudes,
    attenuation,
    pattern,
    time_function_gain,
    unit_tensor,
)

HALF_CIRCLE_DEG = np.arange(0.0, 180, 5)
"""Amplitudes repeat after 180°."""
LOBE = 0.7
"""A station gives a moment where the pattern is above this share of its peak."""
_LEAST_TIME_FUNCTION_GAIN = 0.5
"""Below it, the moment would depend more on the source's duration than on the records."""
_DEPTH_STEP_KM = 3.0
_DEPTH_STEP_SHARE = 0.1
_MOST_CHANGE_WITH_DEPTH = 2.0
"""Between a step up and a step down. More means a hole in the spectrum, or a source that barely radiates."""
_MAD_TO_SIGMA = 1.4826
TINY = 1e-300


@dataclass(frozen=True, eq=False)
class Observed:
    """The waves of one type that are not left out, as arrays by station and period."""

    stations: tuple[str, ...]
    azimuths_deg: Floats
    distances_km: Floats
    amplitudes: Floats
    is_clear: np.ndarray

    @cached_property
    def bounds_signal(self) -> np.ndarray:
        """Clear, or noisy but no larger than the usual clear wave: it then still shows that the signal is small."""
        usual = [
            np.median(a[clear]) if clear.any() else 0
            for a, clear in zip(self.amplitudes.T, self.is_clear.T, strict=True)
        ]
        return self.is_clear | (self.amplitudes < usual)

    @classmethod
    def of(cls, measurements: Sequence[Measurement], wave: WaveType) -> "Observed":
        own = [each for each in measurements if each.record.wave is wave and not each.why_left_out]
        return cls(
            tuple(each.record.station for each in own),
            np.array([each.record.azimuth_deg for each in own]),
            np.array([each.record.distance_km for each in own]),
            np.array([each.amplitudes for each in own]).reshape(-1, len(PERIODS_S)),
            np.array([each.is_clear for each in own], bool).reshape(-1, len(PERIODS_S)),
        )


class PeriodMoment(NamedTuple):
    wave: WaveType
    column: int
    """In `PERIODS_S`."""
    stations: tuple[str, ...]
    moments_nm: Floats
    why_unfit: str
    """Empty if it can be believed."""

    @property
    def period_s(self) -> float:
        return float(PERIODS_S[self.column])

    @property
    def moment_nm(self) -> float:
        return median_of(self.moments_nm)


def median_of(moments_nm: Floats) -> float:
    return math.exp(statistics.median(map(math.log, moments_nm))) if len(moments_nm) else np.nan


def scatter_factor(moments_nm: Floats) -> float:
    """One standard deviation of the logarithms, from their median deviation, as a factor. NaN for fewer than three."""
    if len(moments_nm) < 3:
        return np.nan
    return math.exp(_MAD_TO_SIGMA * statistics.median(np.abs(np.log(moments_nm / median_of(moments_nm)))))


def _change_with_depth(earth: Earth, wave: WaveType, model: SourceModel) -> Floats:
    depth_km = model.mean("depth_km")
    step_km = _DEPTH_STEP_KM + _DEPTH_STEP_SHARE * depth_km
    depths_km = np.maximum(depth_km + step_km * np.array([-1, 0, 1]), 0)
    tensor = unit_tensor(model)[None]
    peaks = amplitudes(earth, wave, tensor, depths_km, HALF_CIRCLE_DEG, BANDS_S, attenuation(wave)).max(axis=1)
    return peaks.max(axis=0) / (peaks.min(axis=0) + TINY)


def period_moments(earth: Earth, wave: WaveType, observed: Observed, model: SourceModel) -> list[PeriodMoment]:
    predicted = pattern(earth, wave, model, observed.azimuths_deg)
    on_lobe = predicted > LOBE * pattern(earth, wave, model, HALF_CIRCLE_DEG).max(axis=0)
    changes, gains = _change_with_depth(earth, wave, model), time_function_gain(model).mean(axis=1)
    found = []
    for column in range(len(PERIODS_S)):
        rows = np.flatnonzero(on_lobe[:, column] & observed.is_clear[:, column])
        why = ""
        if not on_lobe[:, column].any():
            why = "no station lies on a lobe"
        elif 2 * len(rows) < on_lobe[:, column].sum():
            # The few that clear the noise would be those that happen to be large.
            why = "most stations are noisy, or their sensors narrow-band"
        elif gains[column] < _LEAST_TIME_FUNCTION_GAIN:
            why = "the source lasts too long"
        elif changes[column] > _MOST_CHANGE_WITH_DEPTH:
            why = "the amplitude depends too much on depth"
        moments_nm = observed.amplitudes[rows, column] / predicted[rows, column]
        found.append(PeriodMoment(wave, column, tuple(observed.stations[row] for row in rows), moments_nm, why))
    return found
