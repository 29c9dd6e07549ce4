"""P and SH waves of a source model at distant stations."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.domain.source_study import SourceModel, SourceSettings, Structure, Subevent
from obspick.teleseismic.instruments import STEP_S, attenuation
from obspick.teleseismic.preparation import BodyWave
from obspick.teleseismic.source_region import SourceRegion, vertical_slowness

SAMPLES = 512
FREQUENCIES_HZ = np.fft.rfftfreq(SAMPLES, STEP_S)
RUPTURE_KM_PER_S = 3.5


class Synthesiser:
    """Spectra are by wave, then frequency. What a search asks for again and again is remembered."""

    def __init__(
        self,
        waves: Sequence[BodyWave],
        structure: Structure,
        settings: SourceSettings,
        frequencies_hz: Floats = FREQUENCIES_HZ,
    ) -> None:
        self._structure, self._frequencies_hz = structure, frequencies_hz
        self._is_p, self._slowness = np.array([w.is_p for w in waves], bool), np.array([w.slowness for w in waves])
        azimuths = np.radians([wave.azimuth_deg for wave in waves])
        x, y = (
            np.column_stack([np.cos(azimuths + turn), np.sin(azimuths + turn), 0 * azimuths]) for turn in (0, np.pi / 2)
        )
        z, self._towards = np.broadcast_to([0, 0, 1], x.shape), x[:, :2] * self._slowness[:, None]
        pairs = np.where(self._is_p[:, None], [[x, x], [x, z], [z, z]], [[x, y], [y, z], [0 * z, z]])
        self._projection = np.einsum("twi,twj->wtij", pairs[:, 0], pairs[:, 1])
        lost = np.where(
            self._is_p[:, None], *(attenuation(t, frequencies_hz) for t in (settings.p_t_star_s, settings.sh_t_star_s))
        )
        self._path = np.array([wave.gain_per_km for wave in waves])[:, None] * lost
        self._regions, self.terms, self._elements = (
            lru_cache(8)(self._new_regions),
            lru_cache(16)(self._new_terms),
            lru_cache(8)(self._new_elements),
        )

    def _new_regions(self, water_km: float) -> list[tuple[np.ndarray, SourceRegion]]:
        structure = self._structure.replace(water_km=water_km)
        return [
            (own, SourceRegion(structure, is_p, self._slowness[own], self._frequencies_hz))
            for is_p in (True, False)
            if (own := self._is_p == is_p).any()
        ]

    def _new_terms(self, depth_km: float, water_km: float) -> np.ndarray:
        """By wave, term and frequency."""
        terms = np.empty((len(self._is_p), 3, len(self._frequencies_hz)), complex)
        for own, region in self._regions(water_km):
            terms[own] = region.response(depth_km)
        return terms * self._path[:, None]

    def factors(self, tensors: Floats) -> Floats:
        """What each wave's terms are multiplied by."""
        return np.tensordot(tensors, self._projection, ([-2, -1], [2, 3]))

    def delay(self, seconds: Floats | float) -> np.ndarray:
        return np.exp(-2j * np.pi * np.multiply.outer(seconds, self._frequencies_hz))

    def triangle(self, half_s: Floats | float) -> np.ndarray:
        return np.sinc(np.multiply.outer(half_s, self._frequencies_hz)) ** 2 * self.delay(half_s)

    def _new_elements(self, element_s: float, count: int, rupture_deg: float | None) -> np.ndarray:
        """A station ahead of the rupture sees it hurried."""
        halves_s = np.full(1, element_s)
        if rupture_deg is not None:
            halves_s = element_s * (
                1
                - RUPTURE_KM_PER_S
                * self._towards
                @ [math.cos(math.radians(rupture_deg)), math.sin(math.radians(rupture_deg))]
            )
        return self.triangle(halves_s)[:, None] * self.delay(halves_s[:, None] * np.arange(count))

    def element_spectra(self, model: SourceModel, onward: np.ndarray | float = 1.0) -> np.ndarray:
        """Displacement by wave, triangle and frequency, for 1 N·m each, and passed through `onward`."""
        parts = []
        for number, each in enumerate(model.subevents):
            impulse = (self.factors(each.plane.tensor)[:, None] @ self.terms(each.depth_km, model.water_km))[
                :, 0
            ] * onward
            if number:
                deeper_s = (each.depth_km - model.subevents[0].depth_km) * self._descent(each)
                impulse *= self.delay(each.delay_s - self._towards @ [each.north_km, each.east_km] - deeper_s)
            parts.append(
                impulse[:, None]
                * self._elements(each.element_s, len(each.moments_nm), None if number else model.rupture_azimuth_deg)
            )
        return np.concatenate(parts, axis=1) if parts[1:] else parts[0]

    def _descent(self, subevent: Subevent) -> Floats:
        layer = self._structure.layers[self._structure.index_at(subevent.depth_km)]
        return np.where(
            self._is_p, vertical_slowness(layer.vp, self._slowness), vertical_slowness(layer.vs, self._slowness)
        )

    def spectra(self, model: SourceModel) -> np.ndarray:
        return np.concatenate([each.moments_nm for each in model.subevents]) @ self.element_spectra(model)
