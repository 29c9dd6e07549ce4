"""How much each body wave counts before there is any model.

A wave's weight is 1 / (n^¼ √(noise² + model error²)), where n counts the stations at about its azimuth. P and SH are
then scaled apart, so that the mean weighted variance of a wave is the same for both.
"""

import math
from collections.abc import Sequence

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.domain.pick import Phase
from obspick.teleseismic.preparation import BodyWave

# All chosen by trial.
_MODEL_ERROR = 0.3
"""Of a usual trace: what no model will fit, however quiet the station."""
_LEAST_USUAL_SHARE = 0.5
"""Of a wave's own amplitude, so that an unusually strong one does not rule the fit."""
_CROWD_WIDTH_DEG = 15
"""Stations within about this azimuth of each other record much the same wave."""
_CROWD_POWER = -0.25
"""With it, n stations in one place count as √n in the squared misfit."""


def _crowding(azimuths_deg: Floats) -> Floats:
    """How many stations share each one's azimuth, itself included, under a Gaussian window."""
    apart_deg = (np.subtract.outer(azimuths_deg, azimuths_deg) + 180) % 360 - 180
    return np.exp(-((apart_deg / _CROWD_WIDTH_DEG) ** 2)).sum(axis=1)


def distinct_directions(waves: Sequence[BodyWave]) -> float:
    """How many of them there are, if those of one phase at about one azimuth count as one."""
    by_phase = ([wave.azimuth_deg for wave in waves if wave.phase == phase] for phase in (Phase.P, Phase.S))
    return float(sum((1 / _crowding(np.array(azimuths_deg))).sum() for azimuths_deg in by_phase))


def _weights_within_a_phase(waves: Sequence[BodyWave], rms_m: Floats) -> Floats:
    gains = np.array([wave.gain_per_km for wave in waves])
    noises_m = np.array([wave.noise_m for wave in waves])
    azimuths_deg = np.array([wave.azimuth_deg for wave in waves])
    # The median amplitude, carried to each station's distance.
    usual_m = np.median(rms_m / gains) * gains
    usual_m = np.maximum(usual_m, _LEAST_USUAL_SHARE * rms_m)
    errors_m = np.hypot(noises_m, _MODEL_ERROR * usual_m)
    weights = _crowding(azimuths_deg) ** _CROWD_POWER / errors_m
    to_unit_variance = math.sqrt(len(waves)) / np.linalg.norm(weights * rms_m)
    return weights * to_unit_variance


def wave_weights(waves: Sequence[BodyWave], rms_m: Floats, used: np.ndarray) -> Floats:
    """Zero for those that are not `used`."""
    weights = np.zeros(len(waves))
    for phase in (Phase.P, Phase.S):
        own = [at for at, wave in enumerate(waves) if used[at] and wave.phase == phase]
        if own:
            weights[own] = _weights_within_a_phase([waves[at] for at in own], rms_m[own])
    return weights
