"""What both records and synthetics are passed through, and attenuation."""

import math

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.domain.source_study import Instrument, SourceSettings
from obspick.waveforms.response import high_pass

STEP_S = 0.5
_WWSSN = {Instrument.WWSSN_15: (15, 0.93, 0.047), Instrument.WWSSN_30: (30, 1.5, 0.044)}
"""The pendulum's period and damping, and its coupling to a critically damped galvanometer of 100 s."""


def wwssn(instrument: Instrument, frequencies_hz: Floats) -> np.ndarray:
    """To displacement, with a gain of 1 at the pendulum's period."""
    period_s, damping, coupling = _WWSSN[instrument]
    pendulum, galvanometer, s = (
        2 * np.pi / period_s,
        2 * np.pi / 100,
        2j * np.pi * np.append(frequencies_hz, 1 / period_s),
    )
    apart = (s * s + 2 * damping * pendulum * s + pendulum**2) * (s + galvanometer) ** 2
    response = s**3 / (apart - 4 * damping * pendulum * galvanometer * coupling * s * s)
    return response[:-1] / abs(response[-1])


def simulated(settings: SourceSettings, frequencies_hz: Floats) -> np.ndarray:
    """With nothing left above what `STEP_S` can hold."""
    taper = np.sin(np.pi * np.clip(1 - 2 * STEP_S * frequencies_hz, 0, 0.5)) ** 2
    if settings.instrument is not Instrument.BAND_PASS:
        return taper * wwssn(settings.instrument, frequencies_hz)
    s = 1j * frequencies_hz * settings.shortest_s
    return taper * high_pass(frequencies_hz, 1 / settings.longest_s) / (s * s + math.sqrt(2) * s + 1)


def attenuation(t_star_s: float, frequencies_hz: Floats) -> np.ndarray:
    """Futterman's operator. Waves of 1 Hz, which travel-time tables describe, are not delayed."""
    return np.exp(frequencies_hz * t_star_s * (2j * np.log(np.maximum(frequencies_hz, 1e-9)) - np.pi))
