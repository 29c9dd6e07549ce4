"""How layers under water shape the P or SH wave that leaves them for a distant station.

By reciprocity, that is the strain at the source when the same plane wave comes up from below. Every reflection,
conversion and water reverberation is in it. Arrays are by ray, then frequency; x is towards the station and z is down.
"""

from typing import NamedTuple

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.domain.source.study import SourceLayer, Structure

WATER_VP = 1.5
_WATER_DENSITY = 1.03
_LEAST_SQUARED_SLOWNESS = 1e-5
"""A wave that would be evanescent in a layer is taken as grazing it."""
_UNITS = 1e15
"""ρv² in g/cm³ and km/s is 10⁹ Pa, a slowness in s/km is 10⁻³ s/m, and spreading in 1/km is 10⁻³ per metre."""
# Rows of a P-SV motion-stress vector. That of SH has only its motion and its traction.
_HORIZONTAL, _VERTICAL, _SHEAR_TRACTION, _NORMAL_TRACTION = range(4)


class _PlaneWaves(NamedTuple):
    """Those of one layer, along the last axis: rising P and SV and then sinking P and SV, or rising and sinking SH."""

    vertical_slowness: Floats
    motion_stress: Floats
    """By ray, row of the motion-stress vector, and wave."""
    strains: Floats
    """By ray, term and wave."""


def vertical_slowness(speed: float, slowness: Floats) -> Floats:
    """q = √(1/v² − p²)."""
    return np.sqrt(np.maximum(speed**-2 - slowness**2, _LEAST_SQUARED_SLOWNESS))


def _sh_waves(layer: SourceLayer, slowness: Floats) -> _PlaneWaves:
    rigidity = layer.density * layer.vs**2
    p = slowness[:, None]
    q = vertical_slowness(layer.vs, p) * [1, -1]
    motion = np.ones_like(q)
    motion_stress = np.stack([motion, rigidity * q], axis=1)
    strains = np.stack([p * motion, q, 0 * q], axis=1)
    return _PlaneWaves(q, motion_stress, strains)


def _p_sv_waves(layer: SourceLayer, slowness: Floats) -> _PlaneWaves:
    rigidity = layer.density * layer.vs**2
    lame = layer.density * layer.vp**2 - 2 * rigidity
    p = slowness[:, None]
    q_p = vertical_slowness(layer.vp, p)
    q_s = vertical_slowness(layer.vs, p)
    q = np.hstack([q_p, q_s, -q_p, -q_s])
    # P moves the ground along its slowness vector (p, q), and SV across it.
    compressional = np.array([True, False, True, False])
    x = np.where(compressional, layer.vp * p, layer.vs * q)
    z = np.where(compressional, layer.vp * q, -layer.vs * p)
    strain_xx = x * p
    strain_xz = x * q + z * p
    strain_zz = z * q
    shear_traction = rigidity * strain_xz
    normal_traction = lame * (strain_xx + strain_zz) + 2 * rigidity * z * q
    motion_stress = np.stack([x, z, shear_traction, normal_traction], axis=1)
    return _PlaneWaves(q, motion_stress, np.stack([strain_xx, strain_xz, strain_zz], axis=1))


def _seafloor_motions(water_km: float, is_p: bool, slowness: Floats, frequencies_hz: Floats) -> np.ndarray:
    """The motion-stress vectors that the seafloor allows, as columns: sliding, and heaving under the water's load."""
    rows, columns = (4, 2) if is_p else (2, 1)
    motions = np.zeros((len(slowness), len(frequencies_hz), rows, columns), complex)
    motions[..., _HORIZONTAL, 0] = 1
    if is_p:
        # A standing wave in the water, with no pressure at the sea's surface.
        q = vertical_slowness(WATER_VP, slowness)[:, None]
        phase = 2 * np.pi * frequencies_hz * q * water_km
        motions[..., _VERTICAL, 1] = np.cos(phase)
        motions[..., _NORMAL_TRACTION, 1] = 1j * _WATER_DENSITY / q * np.sin(phase)
    return motions


class SourceRegion:
    """The amplitudes of the plane waves at the top of each layer, by propagator matrices."""

    def __init__(self, structure: Structure, is_p: bool, slowness: Floats, frequencies_hz: Floats) -> None:
        self._structure = structure
        self._i_omega = 2j * np.pi * frequencies_hz[:, None]
        waves_in = _p_sv_waves if is_p else _sh_waves
        self._waves = [waves_in(layer, slowness) for layer in structure.layers]

        # Each motion of the seafloor is carried down: split into a layer's waves, which are summed again at its base.
        motion_stress = _seafloor_motions(structure.water_km, is_p, slowness, frequencies_hz)
        at_tops = []
        for layer, waves in zip(structure.layers, self._waves, strict=True):
            amplitudes = np.linalg.inv(waves.motion_stress)[:, None] @ motion_stress
            at_tops.append(amplitudes)
            crossing = np.exp(self._i_omega * waves.vertical_slowness[:, None] * layer.thickness_km)
            motion_stress = waves.motion_stress[:, None] @ (amplitudes * crossing[..., None])

        # Of those motions, the mixture that has only the wanted wave rising in the half-space.
        rising = 2 if is_p else 1
        mixture = np.linalg.inv(at_tops[-1][..., :rising, :])[..., :1]
        half_space = structure.layers[-1]
        speed = half_space.vp if is_p else half_space.vs
        far_field = 1 / (4 * np.pi * half_space.density * speed**2 * _UNITS)
        self._amplitudes = [far_field * (amplitudes @ mixture)[..., 0] for amplitudes in at_tops]

    def response(self, depth_km: float) -> np.ndarray:
        """By ray, term and frequency, in m·km for a rate of 1 N·m/s, with the direct wave at time zero.

        The terms go with the tensor's xx, xz and zz for P, and with its xy and yz for SH.
        """
        at = self._structure.index_at(depth_km)
        below_top_km = depth_km - self._structure.tops_km[at]
        q = self._waves[at].vertical_slowness
        # The direct wave is the first of each layer's. Its time is from the half-space up to the source.
        crossed = zip(self._waves[at:-1], self._structure.layers[at:-1], strict=True)
        to_top_s = sum(waves.vertical_slowness[:, :1] * layer.thickness_km for waves, layer in crossed)
        direct_s = to_top_s - q[:, :1] * below_top_km
        at_source = self._amplitudes[at] * np.exp(self._i_omega * (q * below_top_km + direct_s)[:, None])
        return self._waves[at].strains @ at_source.transpose(0, 2, 1)


def depth_phases_s(structure: Structure, depth_km: float, is_p: bool, slowness: float) -> dict[str, float]:
    """The direct wave, and its reflections off the seafloor. Each leg above the source adds Σ q × thickness."""
    crossed_km = np.diff(np.minimum([*structure.tops_km, depth_km], depth_km))
    p = np.array(slowness)
    p_leg_s = float(crossed_km @ [vertical_slowness(layer.vp, p) for layer in structure.layers])
    s_leg_s = float(crossed_km @ [vertical_slowness(layer.vs, p) for layer in structure.layers])
    if is_p:
        return {"P": 0, "pP": 2 * p_leg_s, "sP": p_leg_s + s_leg_s}
    return {"S": 0, "sS": 2 * s_leg_s}
