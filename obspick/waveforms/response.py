"""An instrument's response against frequency."""

import numpy as np

from obspick.domain.channel import Response
from obspick.domain.geodesy import Floats

_DERIVATIVES = {"m": 0, "m/s": 1, "m/s²": 2}


def transfer(response: Response, frequencies_hz: Floats) -> np.ndarray:
    """Counts per unit of the response's own input."""
    s = 2j * np.pi * np.append(frequencies_hz, response.frequency_hz or 1e-9)
    shape = np.ones_like(s)
    for zero in response.zeros:
        shape *= s - complex(*zero)
    for pole in response.poles:
        shape /= s - complex(*pole) + 1e-30
    return response.sensitivity * shape[:-1] / (abs(shape[-1]) or 1)


def displacement_transfer(response: Response, frequencies_hz: Floats) -> np.ndarray:
    """Counts per metre, for a sensor of ground motion."""
    return transfer(response, frequencies_hz) * (2j * np.pi * frequencies_hz) ** _DERIVATIVES[response.unit]
