"""P and SH waves of a source model at distant stations.

A spectrum is a product: source time function × source region × attenuation × spreading × free surface. The source
region gives three terms for each wave, and the moment tensor gives the factors by which they are summed.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.domain.source.study import SourceModel, SourceSettings, Structure
from obspick.teleseismic.instruments import STEP_S, attenuation
from obspick.teleseismic.preparation import BodyWave
from obspick.teleseismic.source_region import SourceRegion, vertical_slowness

SAMPLES = 512
"""256 s, which leaves room after the longest window for reverberations to fade before they wrap round."""
FREQUENCIES_HZ = np.fft.rfftfreq(SAMPLES, STEP_S)
RUPTURE_KM_PER_S = 3.5


def _projections(azimuths: Floats, is_p: np.ndarray) -> Floats:
    """By wave and term, the matrix that picks a component out of a tensor: xx, xz and zz for P, xy and yz for SH.

    x is towards the station, y is transverse and z is down. SH has no third term.
    """
    level = 0 * azimuths
    x = np.column_stack([np.cos(azimuths), np.sin(azimuths), level])
    y = np.column_stack([np.cos(azimuths + np.pi / 2), np.sin(azimuths + np.pi / 2), level])
    z = np.broadcast_to([0, 0, 1], x.shape)
    axes = np.where(is_p[:, None], [[x, x], [x, z], [z, z]], [[x, y], [y, z], [0 * z, z]])
    return np.einsum("twi,twj->wtij", axes[:, 0], axes[:, 1])


class Synthesiser:
    """Spectra are by wave, then frequency. What a search asks for again and again is remembered."""

    def __init__(
        self,
        waves: Sequence[BodyWave],
        structure: Structure,
        settings: SourceSettings,
        frequencies_hz: Floats = FREQUENCIES_HZ,
    ) -> None:
        self._structure = structure
        self._frequencies_hz = frequencies_hz
        self._is_p = np.array([wave.is_p for wave in waves], bool)
        self._slowness = np.array([wave.slowness for wave in waves])
        azimuths = np.radians([wave.azimuth_deg for wave in waves])
        self._slowness_north_east = np.column_stack([np.cos(azimuths), np.sin(azimuths)]) * self._slowness[:, None]
        self._projections = _projections(azimuths, self._is_p)

        p_attenuation = attenuation(settings.p_t_star_s, frequencies_hz)
        sh_attenuation = attenuation(settings.sh_t_star_s, frequencies_hz)
        gains_per_km = np.array([wave.gain_per_km for wave in waves])
        self._path = gains_per_km[:, None] * np.where(self._is_p[:, None], p_attenuation, sh_attenuation)

        self._regions = lru_cache(maxsize=8)(self._new_regions)
        self.terms = lru_cache(maxsize=16)(self._new_terms)
        self._elements = lru_cache(maxsize=8)(self._new_elements)

    def _new_regions(self, water_km: float) -> list[tuple[np.ndarray, SourceRegion]]:
        """That of P and that of SH, each with the waves that it serves."""
        structure = self._structure.replace(water_km=water_km)
        regions = []
        for is_p in (True, False):
            own = self._is_p == is_p
            if own.any():
                regions.append((own, SourceRegion(structure, is_p, self._slowness[own], self._frequencies_hz)))
        return regions

    def _new_terms(self, depth_km: float, water_km: float) -> np.ndarray:
        """By wave, term and frequency."""
        terms = np.empty((len(self._is_p), 3, len(self._frequencies_hz)), complex)
        for own, region in self._regions(water_km):
            terms[own] = region.response(depth_km)
        return terms * self._path[:, None]

    def factors(self, tensors: Floats) -> Floats:
        """What each wave's terms are multiplied by."""
        return np.tensordot(tensors, self._projections, ([-2, -1], [2, 3]))

    def delay(self, seconds: Floats | float) -> np.ndarray:
        return np.exp(-2j * np.pi * np.multiply.outer(seconds, self._frequencies_hz))

    def triangle(self, half_s: Floats | float) -> np.ndarray:
        """Of unit area, starting at time zero: sinc²(fτ), delayed by its half duration τ."""
        return np.sinc(np.multiply.outer(half_s, self._frequencies_hz)) ** 2 * self.delay(half_s)

    def _new_elements(self, element_s: float, count: int, rupture_deg: float | None) -> np.ndarray:
        """The overlapping triangles of a time function, by wave, triangle and frequency.

        Rupture at speed v shortens them by a factor 1 − v p cos φ, for a station at an angle φ from its direction.
        """
        halves_s = np.full(1, element_s)
        if rupture_deg is not None:
            direction = [math.cos(math.radians(rupture_deg)), math.sin(math.radians(rupture_deg))]
            halves_s = element_s * (1 - RUPTURE_KM_PER_S * self._slowness_north_east @ direction)
        return self.triangle(halves_s)[:, None] * self.delay(halves_s[:, None] * np.arange(count))

    def element_spectra(self, model: SourceModel, onward: np.ndarray | float = 1.0) -> np.ndarray:
        """Displacement by wave, triangle and frequency, for 1 N·m each, and passed through `onward`."""
        parts = []
        for number, subevent in enumerate(model.subevents):
            factors = self.factors(subevent.plane.tensor)
            terms = self.terms(subevent.depth_km, model.water_km)
            impulse = (factors[:, None] @ terms)[:, 0] * onward
            if number != model.timed_on:
                impulse *= self.delay(self.lags_s(model, number))
            rupture_deg = model.rupture_azimuth_deg if number == 0 else None
            parts.append(impulse[:, None] * self._elements(subevent.element_s, len(subevent.moments_nm), rupture_deg))
        return np.concatenate(parts, axis=1) if len(parts) > 1 else parts[0]

    def lags_s(self, model: SourceModel, index: int) -> Floats:
        """How long after the picks a subevent's waves arrive."""
        return self._after_main_s(model, index) - self._after_main_s(model, model.timed_on)

    def _after_main_s(self, model: SourceModel, index: int) -> Floats:
        """A subevent's delay, less its head start along each ray."""
        if index == 0:
            return np.zeros(len(self._is_p))
        subevent = model.subevents[index]
        layer = self._structure.layers[self._structure.index_at(subevent.depth_km)]
        q_p = vertical_slowness(layer.vp, self._slowness)
        q_s = vertical_slowness(layer.vs, self._slowness)
        deeper_s = (subevent.depth_km - model.subevents[0].depth_km) * np.where(self._is_p, q_p, q_s)
        nearer_s = self._slowness_north_east @ [subevent.north_km, subevent.east_km]
        return subevent.delay_s - nearer_s - deeper_s

    def spectra(self, model: SourceModel) -> np.ndarray:
        return np.concatenate([each.moments_nm for each in model.subevents]) @ self.element_spectra(model)
