"""What both records and synthetics are passed through, and attenuation."""

import math
from typing import NamedTuple

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.domain.source.study import Instrument, SourceSettings
from obspick.waveforms.response import high_pass

STEP_S = 0.5
"""The sampling interval of windows and synthetics."""
_LOWEST_HZ = 1e-9
"""Stands in for zero frequency under a logarithm."""


class _Pendulum(NamedTuple):
    period_s: float
    damping: float
    coupling: float
    """To the galvanometer."""


_WWSSN = {
    Instrument.WWSSN_15: _Pendulum(period_s=15, damping=0.93, coupling=0.047),
    Instrument.WWSSN_30: _Pendulum(period_s=30, damping=1.5, coupling=0.044),
}
_GALVANOMETER_S = 100
"""Its period. It is critically damped."""


def wwssn(instrument: Instrument, frequencies_hz: Floats) -> np.ndarray:
    """To displacement, with a gain of 1 at the pendulum's period.

    For a pendulum of frequency ω and damping h, coupled by σ² to a galvanometer of frequency γ, it is
    s³ / [(s² + 2hωs + ω²)(s + γ)² − 4hωγσ²s²].
    """
    period_s, damping, coupling = _WWSSN[instrument]
    pendulum = 2 * np.pi / period_s
    galvanometer = 2 * np.pi / _GALVANOMETER_S
    # The extra frequency at the end is where the gain is set.
    s = 2j * np.pi * np.append(frequencies_hz, 1 / period_s)
    uncoupled = (s * s + 2 * damping * pendulum * s + pendulum**2) * (s + galvanometer) ** 2
    reaction = 4 * damping * pendulum * galvanometer * coupling * s * s
    response = s**3 / (uncoupled - reaction)
    return response[:-1] / abs(response[-1])


def simulated(settings: SourceSettings, frequencies_hz: Floats) -> np.ndarray:
    """The chosen instrument, tapered to nothing between half the Nyquist frequency of `STEP_S` and all of it."""
    share_of_nyquist = 2 * STEP_S * frequencies_hz
    taper = np.sin(np.pi * np.clip(1 - share_of_nyquist, 0, 0.5)) ** 2
    if settings.instrument is not Instrument.BAND_PASS:
        return taper * wwssn(settings.instrument, frequencies_hz)
    s = 1j * frequencies_hz * settings.shortest_s
    butterworth_poles = s * s + math.sqrt(2) * s + 1
    return taper * high_pass(frequencies_hz, 1 / settings.longest_s) / butterworth_poles


def attenuation(t_star_s: float, frequencies_hz: Floats) -> np.ndarray:
    """Futterman's operator, exp[f t* (2i ln f − π)]. Waves of 1 Hz, which the tables describe, are not delayed."""
    log_frequency = np.log(np.maximum(frequencies_hz, _LOWEST_HZ))
    return np.exp(frequencies_hz * t_star_s * (2j * log_frequency - np.pi))
