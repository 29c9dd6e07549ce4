"""The spectral amplitudes that a source gives at 90°, against azimuth.

A slider asks for one model's patterns many times over, so what they share is remembered.
"""

from functools import lru_cache

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.domain.source.study import SourceModel
from obspick.domain.source.surface import WaveType
from obspick.teleseismic.global_model import KM_PER_DEG
from obspick.teleseismic.surface.earth import Earth, decay_per_km
from obspick.teleseismic.surface.modes import modes_of

PERIODS_S = np.array([40.0, 50, 65, 70, 100, 150, 200])
BANDS_S = np.outer(PERIODS_S, np.linspace(0.9, 1.1, 7))
"""An amplitude, observed or predicted, is the RMS over the seven periods of its band."""
EQUALISED_KM = 90 * KM_PER_DEG


def tensor_factors(wave: WaveType, tensors: Floats, azimuths_deg: Floats) -> Floats:
    """By source, azimuth and term: the components that `Modes.excitation` multiplies. Tensors are north, east, down."""
    cos, sin = np.cos(np.radians(azimuths_deg)), np.sin(np.radians(azimuths_deg))
    (nn, ne, nd), (_, ee, ed), (_, _, dd) = tensors.transpose(1, 2, 0)[..., None]
    if wave is WaveType.LOVE:
        factors = (nn - ee) * sin * cos - ne * (cos**2 - sin**2), 0 * dd, nd * sin - ed * cos
    else:
        factors = nn * cos**2 + 2 * ne * sin * cos + ee * sin**2, dd, nd * cos + ed * sin
    return np.stack(np.broadcast_arrays(*factors), axis=-1)


def _band_powers(earth: Earth, wave: WaveType, depths_km: Floats, bands_s: Floats, gains: Floats) -> Floats:
    """|E|² = (a·first + b·second)² + (c·quadrature)². These multiply a², ab, b² and c², averaged over each band."""
    terms = modes_of(earth, wave).excitation(depths_km, bands_s.ravel())
    terms = terms.reshape(len(depths_km), *bands_s.shape, 3) * gains[..., None]
    first, second, quadrature = np.moveaxis(terms, -1, 0)
    return np.stack([first**2, 2 * first * second, second**2, quadrature**2], axis=1).mean(axis=-1)


def _radiated(wave: WaveType, tensors: Floats, azimuths_deg: Floats, powers: Floats) -> Floats:
    a, b, c = np.moveaxis(tensor_factors(wave, tensors, azimuths_deg), -1, 0)
    return np.sqrt(np.maximum(np.stack([a**2, a * b, b**2, c**2], axis=-1) @ powers, 0))


def amplitudes(
    earth: Earth,
    wave: WaveType,
    tensors: Floats,
    depths_km: Floats,
    azimuths_deg: Floats,
    bands_s: Floats,
    gains: Floats,
) -> Floats:
    """By source, azimuth and band, in m·s. `gains` multiply each period of the bands."""
    return _radiated(wave, tensors, azimuths_deg, _band_powers(earth, wave, depths_km, bands_s, gains))


def attenuation(wave: WaveType) -> Floats:
    """Over 90°, at `BANDS_S`."""
    return np.exp(-EQUALISED_KM * decay_per_km(wave, BANDS_S))


@lru_cache(maxsize=2)
def time_function_gain(model: SourceModel) -> Floats:
    """The amplitude spectrum of all its triangles together, for unit area, at `BANDS_S`."""
    spectrum = np.zeros(BANDS_S.shape, complex)
    for subevent in model.subevents:
        peaks_s = subevent.delay_s + subevent.element_s * (1 + np.arange(len(subevent.moments_nm)))
        delays = np.exp(-2j * np.pi * peaks_s / BANDS_S[..., None])
        spectrum += np.sinc(subevent.element_s / BANDS_S) ** 2 * (delays @ subevent.moments_nm)
    return np.abs(spectrum) / (sum(subevent.moment_nm for subevent in model.subevents) or 1)


@lru_cache(maxsize=2)
def unit_tensor(model: SourceModel) -> Floats:
    return model.tensor_nm / model.moment_nm if model.moment_nm else model.plane.tensor


@lru_cache(maxsize=8)
def _model_powers(earth: Earth, wave: WaveType, model: SourceModel) -> Floats:
    gains = attenuation(wave) * time_function_gain(model)
    return _band_powers(earth, wave, np.array([model.mean("depth_km")]), BANDS_S, gains)


def pattern(earth: Earth, wave: WaveType, model: SourceModel, azimuths_deg: Floats) -> Floats:
    """By azimuth and period, for 1 N·m. Subevents count as one point, at their mean depth."""
    return _radiated(wave, unit_tensor(model)[None], azimuths_deg, _model_powers(earth, wave, model))[0]
