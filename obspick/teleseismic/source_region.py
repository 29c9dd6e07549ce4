"""How layers under water shape the P or SH wave that leaves them for a distant station.

By reciprocity, that is the strain at the source when the same plane wave comes up from below. Every reflection,
conversion and water reverberation is in it. Arrays are by ray, then frequency; x is towards the station and z is down.
"""

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.domain.source_study import SourceLayer, Structure

WATER_VP, _WATER_DENSITY = 1.5, 1.03


def vertical_slowness(speed: float, slowness: Floats) -> Floats:
    return np.sqrt(np.maximum(speed**-2 - slowness**2, 1e-5))


def _waves(layer: SourceLayer, p: Floats, is_p: bool) -> tuple[Floats, Floats, Floats]:
    """For each wave, rising ones first: vertical slowness, motion and traction, and the terms of strain."""
    rigidity, p = layer.density * layer.vs**2, p[:, None]
    if not is_p:
        q = vertical_slowness(layer.vs, p) * [1, -1]
        return q, np.stack([q**0, rigidity * q], 1), np.stack([p * q**0, q, 0 * q], 1)
    q = np.hstack([vertical_slowness(speed, p) for speed in (layer.vp, layer.vs)] * 2) * [1, 1, -1, -1]
    compressional = np.array([True, False] * 2)
    x, z = np.where(compressional, layer.vp * p, layer.vs * q), np.where(compressional, layer.vp * q, -layer.vs * p)
    normal = (layer.density * layer.vp**2 - 2 * rigidity) * (x * p + z * q) + 2 * rigidity * z * q
    return q, np.stack([x, z, rigidity * (x * q + z * p), normal], 1), np.stack([x * p, x * q + z * p, z * q], 1)


class SourceRegion:
    def __init__(self, structure: Structure, is_p: bool, slowness: Floats, frequencies_hz: Floats) -> None:
        self._structure, self._turn = structure, 2j * np.pi * frequencies_hz[:, None]
        self._waves = [_waves(layer, slowness, is_p) for layer in structure.layers]
        # The motions that the seafloor allows: sliding, and heaving under the water's load.
        state = np.zeros((len(slowness), len(frequencies_hz), 2 + 2 * is_p, 1 + is_p), complex)
        state[..., 0, 0] = 1
        if is_p:
            q = vertical_slowness(WATER_VP, slowness)[:, None]
            phase = 2 * np.pi * frequencies_hz * q * structure.water_km
            state[..., 1, 1], state[..., 3, 1] = np.cos(phase), 1j * _WATER_DENSITY / q * np.sin(phase)
        allowed = []
        for layer, (q, motions, _) in zip(structure.layers, self._waves, strict=True):
            allowed.append(np.linalg.inv(motions)[:, None] @ state)
            state = motions[:, None] @ (allowed[-1] * np.exp(self._turn * q[:, None] * layer.thickness_km)[..., None])
        # Of those, the mixture that has only the wanted wave rising in the half-space.
        mixture = np.linalg.inv(allowed[-1][..., : 1 + is_p, :])[..., :1]
        below = structure.layers[-1]
        size = 1 / (4 * np.pi * below.density * (below.vp if is_p else below.vs) ** 2 * 1e15)
        self._amplitudes = [size * (each @ mixture)[..., 0] for each in allowed]

    def response(self, depth_km: float) -> np.ndarray:
        """By ray, term and frequency, in m·km for a rate of 1 N·m/s, with the direct wave at time zero.

        The terms go with the tensor's xx, xz and zz for P, and with its xy and yz for SH.
        """
        at, layers = self._structure.index_at(depth_km), self._structure.layers
        (q, _, strains), inside_km = self._waves[at], depth_km - self._structure.tops_km[at]
        direct_s = (
            sum(w[0][:, :1] * layer.thickness_km for w, layer in zip(self._waves[at:-1], layers[at:-1], strict=True))
            - q[:, :1] * inside_km
        )
        here = self._amplitudes[at] * np.exp(self._turn * (q * inside_km + direct_s)[:, None])
        return strains @ here.transpose(0, 2, 1)


def depth_phases_s(structure: Structure, depth_km: float, is_p: bool, slowness: float) -> dict[str, float]:
    """The direct wave, and its reflections off the seafloor."""
    crossed_km = np.diff(np.minimum([*structure.tops_km, depth_km], depth_km))
    p, s = (
        float(crossed_km @ [vertical_slowness(getattr(layer, name), np.array(slowness)) for layer in structure.layers])
        for name in ("vp", "vs")
    )
    return {"P": 0, "pP": 2 * p, "sP": p + s} if is_p else {"S": 0, "sS": 2 * s}
