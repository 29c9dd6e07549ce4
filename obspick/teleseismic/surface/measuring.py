"""Windows, spectral amplitudes equalised to 90°, and why a wave is left out."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.domain.source.surface import SurfaceStudy, WaveType, WindowChoice
from obspick.teleseismic.surface.earth import decay_per_km, prem
from obspick.teleseismic.surface.modes import modes_of
from obspick.teleseismic.surface.radiation import BANDS_S, EQUALISED_KM, PERIODS_S
from obspick.teleseismic.surface.records import STEP_S, TIMES_S, SurfaceRecord, band_gain, tapered_box

GROUP_WINDOW_KM_PER_S = {WaveType.RAYLEIGH: (4.3, 3.3), WaveType.LOVE: (5.0, 3.8)}
_SOURCE_ALLOWANCE_S = 30.0
TAPER_S = 120.0
SHORTEST_WINDOW_S = 60.0
TOO_SHORT, BY_HAND = "too short", "left out by hand"

# Limits on a usable wave, chosen by trial.
_LEAST_SIGNAL_TO_NOISE = 3.0
_SHORTEST_NOISE_S = 300.0
_NOISE_TAPER_S = 60.0
_CODA_KM_PER_S = 2.8
"""Where too little comes before P, what comes after this velocity stands in for the noise."""
_WEAKEST = 1 / 25
_STRONGEST = 8.0
"""Of the median amplitude. A wave near a node is weak by nature, so there is more room below."""
_DRAWN_PERIODS_S = (30.0, 330.0)
"""Beyond these the filter has left little, and equalising holds the phase velocity and the loss."""


@dataclass(frozen=True, eq=False)
class Measurement:
    record: SurfaceRecord
    window_s: tuple[float, float]
    amplitudes: Floats
    """In m·s at 90°, by period. NaN if the record does not cover the window."""
    noise: Floats
    """Likewise, for a window as long. NaN if there is no quiet stretch."""
    why_left_out: str = ""
    is_forced: bool = False
    """The analyst wants it used, whatever its noise."""

    @property
    def is_measured(self) -> bool:
        """False if the record does not cover the window, or is flat."""
        return bool((self.amplitudes > 0).all())

    @cached_property
    def is_clear(self) -> np.ndarray:
        """By period: within the sensor's band, and not known to be near the noise."""
        is_noisy = self.amplitudes < _LEAST_SIGNAL_TO_NOISE * self.noise
        return self.record.in_band & (self.amplitudes > 0) & (~is_noisy | self.is_forced)


def default_window_s(record: SurfaceRecord) -> tuple[float, float]:
    fastest, slowest = GROUP_WINDOW_KM_PER_S[record.wave]
    return record.distance_km / fastest, record.distance_km / slowest + _SOURCE_ALLOWANCE_S


def _equalising_gain(record: SurfaceRecord, periods_s: Floats) -> Floats:
    spreading = math.sqrt(math.sin(math.radians(record.distance_deg)))
    return spreading * np.exp((record.distance_km - EQUALISED_KM) * decay_per_km(record.wave, periods_s))


@cache
def _fourier_kernel() -> np.ndarray:
    return STEP_S * np.exp(-2j * np.pi * TIMES_S / BANDS_S[..., None])


def _amplitudes(record: SurfaceRecord, taper: Floats) -> Floats:
    inside = taper > 0
    spectrum = np.abs(_fourier_kernel()[..., inside] @ (record.samples * taper)[inside])
    equalised = spectrum / band_gain(1 / BANDS_S) * _equalising_gain(record, BANDS_S)
    return np.sqrt(np.mean(equalised**2, axis=1))


def _noise(record: SurfaceRecord, signal_taper: Floats) -> Floats:
    known = np.isfinite(record.samples)
    for quiet in (record.p_time_s > TIMES_S, record.distance_km / _CODA_KM_PER_S < TIMES_S):
        places = np.flatnonzero(known & quiet)
        longest = max(np.split(places, np.flatnonzero(np.diff(places) > 1) + 1), key=len)
        if len(longest) * STEP_S >= _SHORTEST_NOISE_S:
            first_s, last_s = TIMES_S[longest[[0, -1]]]
            taper = tapered_box(TIMES_S, first_s + _NOISE_TAPER_S, last_s - _NOISE_TAPER_S, _NOISE_TAPER_S)
            # The spectrum of noise grows as the root of the window's length.
            return _amplitudes(record, taper) * np.linalg.norm(signal_taper) / np.linalg.norm(taper)
    return np.full(len(PERIODS_S), np.nan)


def _window_defect(record: SurfaceRecord, taper: Floats) -> str:
    needed_s, known_s = TIMES_S[taper > 0], TIMES_S[np.isfinite(record.samples)]
    if not len(known_s):
        return f"{TOO_SHORT}: it has no stretch long enough to filter"
    if known_s[-1] < needed_s[-1]:
        return f"{TOO_SHORT}: it ends {known_s[-1]:.0f} s after the origin, and {needed_s[-1]:.0f} s are needed"
    if known_s[0] > needed_s[0]:
        return f"{TOO_SHORT}: it starts {known_s[0]:.0f} s after the origin, and is needed from {needed_s[0]:.0f} s"
    if np.isnan(record.samples[taper > 0]).any():
        return "gapped: there is a gap in its window"
    if any(first <= needed_s[-1] and needed_s[0] <= last for first, last in record.clipped_s):
        return "clipped"
    return ""


@lru_cache(maxsize=2048)
def _measured(record: SurfaceRecord, window_s: tuple[float, float]) -> Measurement:
    taper = tapered_box(TIMES_S, *window_s, TAPER_S)
    defect = record.defect or _window_defect(record, taper)
    return Measurement(record, window_s, _amplitudes(record, taper), _noise(record, taper), defect)


def _median_amplitudes(measurements: Sequence[Measurement]) -> Floats:
    """Over the stations, of the larger of each one's waves."""
    by_station = defaultdict(list)
    for each in measurements:
        by_station[each.record.station].append(each.amplitudes)
    larger = [np.max(own, axis=0) for own in by_station.values()]
    return np.maximum(np.median(larger, axis=0), np.finfo(float).tiny) if larger else np.ones(len(PERIODS_S))


def _size_defect(each: Measurement, of_its_wave: Floats, of_either_wave: Floats) -> str:
    """Where most stations lie near one wave's nodes, only the other wave shows how large a lobe may be."""
    in_band = each.record.in_band
    if (size := np.median((each.amplitudes / of_its_wave)[in_band])) < _WEAKEST:
        return f"dead or mis-scaled: {size:.2g} of the usual size"
    if (size := np.median((each.amplitudes / of_either_wave)[in_band])) > _STRONGEST:
        return f"mis-scaled: {size:.0f} times the usual size"
    if not each.is_clear.any():
        best = np.max((each.amplitudes / each.noise)[in_band])
        return f"noisy: at best {best:.2f} times its noise, where {_LEAST_SIGNAL_TO_NOISE:g} is needed"
    return ""


def measure(records: Sequence[SurfaceRecord], study: SurfaceStudy) -> Sequence[Measurement]:
    """Each record in its window. What is left out does not depend on any model of the source."""
    return _measure(tuple(records), tuple(study.choice(record.station, record.wave) for record in records))


@lru_cache(maxsize=1)
def _measure(records: tuple[SurfaceRecord, ...], choices: tuple[WindowChoice, ...]) -> Sequence[Measurement]:
    """Remembered, since a slider changes none of it."""
    found = [
        _measured(record, choice.window_s or default_window_s(record))
        for record, choice in zip(records, choices, strict=True)
    ]
    sound = [each for each in found if not each.why_left_out]
    usual = {wave: _median_amplitudes([each for each in sound if each.record.wave is wave]) for wave in WaveType}
    of_either_wave = _median_amplitudes(sound)

    def judged(each: Measurement, use: bool | None) -> Measurement:
        if use is False:
            return replace(each, why_left_out=BY_HAND)
        if use and each.is_measured:
            return replace(each, why_left_out="", is_forced=True)
        return replace(
            each, why_left_out=each.why_left_out or _size_defect(each, usual[each.record.wave], of_either_wave)
        )

    return [judged(each, choice.use) for each, choice in zip(found, choices, strict=True)]


@lru_cache(maxsize=2048)
def equalised_trace(record: SurfaceRecord, window_s: tuple[float, float]) -> Floats:
    """The windowed wave as it would be at 90°, in metres at `TIMES_S`."""
    windowed = np.nan_to_num(record.samples) * tapered_box(TIMES_S, *window_s, TAPER_S)
    frequencies_hz = np.fft.rfftfreq(len(TIMES_S), STEP_S)[1:]
    periods_s = np.clip(1 / frequencies_hz, *_DRAWN_PERIODS_S)
    wavenumbers_per_km = 1e3 * modes_of(prem(), record.wave).wavenumbers(periods_s) * periods_s * frequencies_hz
    spectrum = np.fft.rfft(windowed)
    spectrum[1:] *= _equalising_gain(record, periods_s)
    spectrum[1:] *= np.exp(-1j * wavenumbers_per_km * (EQUALISED_KM - record.distance_km))
    return np.fft.irfft(spectrum, len(TIMES_S))
