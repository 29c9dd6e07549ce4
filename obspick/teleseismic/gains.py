"""Stations whose gain or polarity looks wrong, judged by a finished inversion.

A wrong model or a rupture's direction also changes amplitudes, but smoothly with azimuth, and P and SH differently.
A wrong gain changes one station against its neighbours, and its P and SH alike.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.domain.source.study import SourceModel
from obspick.teleseismic.diagnosis import LEAST_GAIN_ERROR, NODAL_SHARE, is_reversed
from obspick.teleseismic.fitting import Comparison
from obspick.teleseismic.preparation import LEAST_SIGNAL_TO_NOISE, BodyWave

# Chosen by trial, after seeing the Chile earthquake of 2010 and the Charlie-Gibbs earthquake of 2015.
_NEIGHBOURS = 4
_LEAST_COEFFICIENT = 0.55
"""The amplitude of a wave that fits worse says little."""
_LEAST_ERROR_OF_EACH = 1.35
"""Both P and SH must be off by this, and their mean by `LEAST_GAIN_ERROR`."""
_LEAST_ERROR_ALONE = 3.0
"""Of a wave that the station's other wave does not bear out."""
_REVERSED_REACH = 0.8
_DIGITS = 2


class SuspectGain(NamedTuple):
    """How many times too large the records are, negative if reversed. It is 1 for a wave that is not suspect."""

    station: str
    vertical: float
    horizontal: float
    evidence: dict[str, float]
    """For P and SH, its amplitude over its neighbours', each against its own synthetic."""


def _nearest_in_azimuth(waves: Sequence[BodyWave], at: int, among: np.ndarray) -> list[int]:
    """The other waves of its phase, the nearest first."""
    others = [
        other for other in np.flatnonzero(among).tolist() if other != at and waves[other].phase == waves[at].phase
    ]
    return sorted(others, key=lambda other: abs((waves[other].azimuth_deg - waves[at].azimuth_deg + 180) % 360 - 180))


def _amplitude_ratios(comparison: Comparison, model: SourceModel) -> Floats:
    """Observed over synthetic, less the noise, and negative where reversed. NaN where it cannot be judged."""
    waves = comparison.waves
    shifts_s, coefficients = comparison.correlograms(model)
    upright = np.nanmax(coefficients, axis=1)
    overturned = -np.nanmin(coefficients, axis=1)
    reverses = np.array([is_reversed(*pair) for pair in zip(upright, overturned, strict=True)])
    overturned_s = shifts_s[np.nanargmin(coefficients, axis=1)]
    # Half a cycle's shift turns any wave over. That needs most of the reach, which only a pick rules out.
    is_picked = np.array([wave.picked for wave in waves])
    reverses &= is_picked | (np.abs(overturned_s) < _REVERSED_REACH * comparison.reach_s)
    # A nodal plane that is a little off turns a wave's neighbour over too, which a station's wiring does not.
    for at in np.flatnonzero(reverses).tolist():
        nearest = _nearest_in_azimuth(waves, at, comparison.has_weight)[:1]
        reverses[at] = (upright[nearest] > overturned[nearest]).all()
    shifts_s = np.where(reverses, overturned_s, comparison.aligned(model))

    noise_m = np.array([wave.noise_m for wave in waves])
    rms_m = np.array([wave.rms_m(length_s) for wave, length_s in zip(waves, comparison.lengths_s, strict=True)])
    noise_energy = noise_m**2 * comparison.inside.sum(axis=1)
    signal = np.sqrt(np.maximum((comparison.observed**2).sum(axis=1) - noise_energy, 0))
    synthetic = np.linalg.norm(comparison.synthetics(model, shifts_s), axis=1)
    radiated = synthetic / [wave.gain_per_km for wave in waves]

    is_p = np.array([wave.is_p for wave in waves])
    off_node = np.zeros(len(waves), bool)
    for own in (is_p, ~is_p):
        if (used := own & comparison.has_weight).any():
            off_node |= own & (radiated > NODAL_SHARE * np.median(radiated[used]))
    is_clear = (rms_m > LEAST_SIGNAL_TO_NOISE * noise_m) & (signal > 0)
    is_clear &= [wave.defect != "clipped" for wave in waves]
    judged = off_node & is_clear & (reverses | (upright > _LEAST_COEFFICIENT))
    ratios = np.full(len(waves), np.nan)
    ratios[judged] = np.where(reverses, -signal, signal)[judged] / synthetic[judged]
    return ratios


def _against_neighbours(comparison: Comparison, ratios: Floats) -> dict[str, dict[str, float]]:
    """By station and wave, its ratio over the median of the used waves that are nearest in azimuth."""
    waves = comparison.waves
    is_sound = comparison.has_weight & (ratios > 0)
    found: dict[str, dict[str, float]] = {}
    for at in np.flatnonzero(np.isfinite(ratios)).tolist():
        nearest = _nearest_in_azimuth(waves, at, is_sound)[:_NEIGHBOURS]
        if len(nearest) == _NEIGHBOURS:
            wave_name = "P" if waves[at].is_p else "SH"
            found.setdefault(waves[at].station, {})[wave_name] = float(ratios[at] / np.median(ratios[nearest]))
    return found


def _shared_error(ratios: Sequence[float]) -> float | None:
    """The geometric mean of P's and SH's, if both are off the same way."""
    logs = np.log(np.abs(ratios))
    each_log = math.log(_LEAST_ERROR_OF_EACH)
    agree = len(logs) == 2 and (logs.min() > each_log or logs.max() < -each_log)
    alike = np.ptp(logs) < math.log(_LEAST_ERROR_ALONE)
    return math.exp(logs.mean()) if agree and alike and abs(logs.mean()) > math.log(LEAST_GAIN_ERROR) else None


def _factor(ratio: float, shared: float | None) -> float:
    is_far_off = abs(math.log(abs(ratio))) > math.log(_LEAST_ERROR_ALONE)
    size = shared or (abs(ratio) if is_far_off else 1.0)
    return math.copysign(float(f"{size:.{_DIGITS}g}"), ratio)


def suspect_gains(comparison: Comparison, model: SourceModel) -> list[SuspectGain]:
    """Besides any correction that the waves already have. Those that are left out are judged too."""
    suspects = []
    for station, ratios in sorted(_against_neighbours(comparison, _amplitude_ratios(comparison, model)).items()):
        shared = _shared_error(list(ratios.values()))
        factors = {name: _factor(ratio, shared) for name, ratio in ratios.items()}
        if any(factor != 1 for factor in factors.values()):
            suspects.append(SuspectGain(station, factors.get("P", 1.0), factors.get("SH", 1.0), ratios))
    return suspects
