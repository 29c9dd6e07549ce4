"""The first Rayleigh and Love waves of the demo's ridge earthquake, as fundamental modes of PREM."""

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.domain.source.study import SourceModel
from obspick.domain.source.surface import WaveType
from obspick.teleseismic.global_model import KM_PER_DEG
from obspick.teleseismic.surface.earth import decay_per_km, prem
from obspick.teleseismic.surface.modes import modes_of
from obspick.teleseismic.surface.radiation import tensor_factors

_BAND_HZ = (1 / 330, 1 / 250, 1 / 35, 1 / 30)
"""They are whole between the middle two, and taper to nothing at the outer ones."""


def surface_spectrum(
    model: SourceModel, wave: WaveType, distance_deg: float, azimuth_deg: float, frequencies_hz: Floats
) -> np.ndarray:
    """Of displacement in m·s, with time counted from the origin: upwards for Rayleigh waves, transverse for Love."""
    taper = np.sin(np.pi / 2 * np.interp(frequencies_hz, _BAND_HZ, (0, 1, 1, 0))) ** 2
    periods_s, modes = 1 / frequencies_hz[taper > 0], modes_of(prem(), wave)
    per_km = decay_per_km(wave, periods_s) + 1j * 1000 * modes.wavenumbers(periods_s)
    path = np.exp(-distance_deg * KM_PER_DEG * per_km) / np.sqrt(np.sin(np.radians(distance_deg)))
    factors = tensor_factors(wave, model.tensor_nm[None], np.array([azimuth_deg]))[0, 0] * [1, 1, 1j]
    radiated = modes.excitation(np.array([model.mean("depth_km")]), periods_s)[0] @ factors
    spectrum = np.zeros(len(frequencies_hz), complex)
    # The source lasts a few seconds, which is an instant at these periods.
    spectrum[taper > 0] = radiated * path
    return spectrum * taper
