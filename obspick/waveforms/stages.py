"""The shapes of a response's stages against frequency, by the conventions of evalresp.

The tests compare them with ObsPy's evalresp. It is not called here because it takes seconds to import in each
process, keeps its state in globals that threads would share, and sums every filter anew for each record.
"""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np
from numpy.polynomial.polynomial import polyval

from obspick.domain.geodesy import Floats
from obspick.domain.network.channel import DigitalStage, ListedStage

Roots = tuple[tuple[float, float], ...]

COEFFICIENT = "<f8"
_OFF_POLE = 1e-30
_TABLE_POINTS = 4097
_LOWEST_HZ = 1e-12


def analogue_shape(zeros: Roots, poles: Roots, frequencies_hz: Floats) -> np.ndarray:
    """Π(s − zero) / Π(s − pole)."""
    s = 2j * np.pi * frequencies_hz
    shape = np.ones_like(s)
    for zero in zeros:
        shape *= s - complex(*zero)
    for pole in poles:
        shape /= s - complex(*pole) + _OFF_POLE
    return shape


def pass_band_sign(roots: Roots, frequency_hz: float) -> int:
    """Each real root in the right half-plane turns over all that lies below its corner."""
    turns = sum(imaginary == 0 and real > 2 * np.pi * frequency_hz for real, imaginary in roots)
    return -1 if turns % 2 else 1


def digital_shape(stages: tuple[DigitalStage, ...], frequencies_hz: Floats) -> np.ndarray:
    # FIR filters are long but smooth, so they come from a table. A recursive one may be sharp near 0 Hz.
    shape = _product((stage for stage in stages if stage.denominator), frequencies_hz)
    if finite := tuple(stage for stage in stages if not stage.denominator):
        shape *= np.interp(frequencies_hz, *_table(finite))
    return shape


@lru_cache(maxsize=128)
def _table(stages: tuple[DigitalStage, ...]) -> tuple[Floats, np.ndarray]:
    frequencies_hz = np.linspace(0, min(stage.input_rate_hz for stage in stages) / 2, _TABLE_POINTS)
    return frequencies_hz, _product(stages, frequencies_hz)


def _product(stages: Iterable[DigitalStage], frequencies_hz: Floats) -> np.ndarray:
    shape = np.ones(len(frequencies_hz), complex)
    for stage in stages:
        delay = np.exp(-2j * np.pi * frequencies_hz / stage.input_rate_hz)
        shape *= polyval(delay, np.frombuffer(stage.numerator, COEFFICIENT))
        shape *= np.exp(2j * np.pi * frequencies_hz * stage.advance_s)
        if stage.denominator:
            shape /= polyval(delay, np.frombuffer(stage.denominator, COEFFICIENT)) + _OFF_POLE
    return shape


def listed_shape(stages: Iterable[ListedStage], frequencies_hz: Floats) -> np.ndarray:
    """A power law between the listed frequencies, and below them. Above them, the last value."""
    shape = np.ones(len(frequencies_hz), complex)
    wanted = np.log(np.maximum(frequencies_hz, _LOWEST_HZ))
    for stage in stages:
        listed, levels = np.log(stage.frequencies_hz), np.log(stage.amplitudes)
        low_slope = (levels[1] - levels[0]) / (listed[1] - listed[0])
        level = np.interp(wanted, listed, levels) + low_slope * np.minimum(wanted - listed[0], 0)
        phase = np.interp(wanted, listed, np.unwrap(np.radians(stage.phases_deg)))
        shape *= np.exp(level + 1j * phase)
    return shape
