"""Fundamental Love and Rayleigh modes of a layered Earth (Aki and Richards, chapter 7).

At a given wavenumber k, the fundamental mode is the motion with the least strain energy for its kinetic energy. With
the motion as a polynomial in each of some forty elements, that is the lowest eigenvector of K(k) u = ω² M u. A few
wavenumbers are solved, and splines give any period between. A sphere is flattened first. Units are SI.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial
from scipy.interpolate import CubicSpline
from scipy.linalg import eigh

from obspick.domain.geodesy import Floats
from obspick.domain.source.surface import WaveType
from obspick.teleseismic.global_model import RADIUS_KM
from obspick.teleseismic.surface.earth import Earth

_WAVENUMBERS = 2 * np.pi / (1e3 * np.geomspace(120, 1800, 14))
"""Wavelengths of 120 to 1,800 km cover periods of 33 to 330 s."""
_NODES = np.array([-1, -math.sqrt(3 / 7), 0, math.sqrt(3 / 7), 1])
_WEIGHTS = np.array([9, 49, 64, 49, 9]) / 90
"""Gauss–Lobatto points and weights, which make M diagonal."""
_ORDER = len(_NODES) - 1
_SHAPES = np.linalg.inv(polynomial.polyvander(_NODES, _ORDER))
"""By power and node, the polynomials that are 1 at one node and 0 at the others."""
_THICKEST_KM = 50
_THICKEST_SHARE_OF_DEPTH = 0.4
_DENSITY_POWER = {WaveType.LOVE: 5.0, WaveType.RAYLEIGH: 2.275}
"""Flattening multiplies density by r/R to this power."""
_WATER_M_PER_S = 1500.0
_WATER_KG_PER_M3 = 1030.0
_WATER_PASSES = 3
"""The water's load depends on the frequency that is being sought."""
_STEP = 1e-5
"""Relative, for derivatives of the water's load."""


def _flat_m(earth: Earth, depths_km: Floats) -> Floats:
    return 1e3 * (-RADIUS_KM * np.log(1 - depths_km / RADIUS_KM) if earth.is_sphere else depths_km)


def _sampling(edges_m: Floats, elements: np.ndarray, places: Floats) -> tuple[Floats, Floats]:
    """Matrices that take the motion at the nodes to its value, and its slope, at places from −1 to 1 in elements."""
    values, slopes = np.zeros((2, len(elements), _ORDER * (len(edges_m) - 1) + 1))
    own = np.arange(len(elements))[:, None], _ORDER * elements[:, None] + np.arange(_ORDER + 1)
    values[own] = polynomial.polyval(places, _SHAPES).T
    slopes[own] = (polynomial.polyval(places, polynomial.polyder(_SHAPES)) * 2 / np.diff(edges_m)[elements]).T
    return values, slopes


def _mesh(earth: Earth, wave: WaveType) -> tuple[Floats, Floats]:
    """The elements' flattened edges, and Vp, Vs and density at the nodes of each in turn."""
    edges_km, rock = [0.0], []
    for shell in earth.shells:
        thickest_km = max(_THICKEST_KM, _THICKEST_SHARE_OF_DEPTH * shell.top_km)
        count = math.ceil((shell.base_km - shell.top_km) / thickest_km)
        for base_km in np.linspace(shell.top_km, shell.base_km, count + 1)[1:]:
            depths_km = np.interp(_NODES, [-1, 1], [edges_km[-1], base_km])
            radii = 1 - depths_km / RADIUS_KM * earth.is_sphere
            rock.append(1e3 * shell.at(depths_km) * radii[:, None] ** [-1, -1, _DENSITY_POWER[wave]])
            edges_km.append(base_km)
    return _flat_m(earth, np.array(edges_km)), np.concatenate(rock)


def _matrices(wave: WaveType, edges_m: Floats, rock: Floats) -> tuple[Floats, Floats]:
    """K's coefficients of 1, k and k², and M's diagonal. Rayleigh motion is r₁ at every node, and then r₂."""
    count = len(edges_m) - 1
    value, slope = _sampling(edges_m, np.repeat(np.arange(count), _ORDER + 1), np.tile(_NODES, count))
    vp, vs, density = rock.T
    mass = density * np.outer(np.diff(edges_m) / 2, _WEIGHTS).ravel()
    mu, lame = mass * vs**2, mass * (vp**2 - 2 * vs**2)
    # Each term of the energy is a modulus times a squared strain, and each strain is (a + k b) u.
    if wave is WaveType.LOVE:
        terms = [(mu, slope, 0 * value), (mu, 0 * slope, value)]
        masses = mass @ value**2
    else:
        r1, r2 = np.hstack([value, 0 * value]), np.hstack([0 * value, value])
        r1_slope, r2_slope = np.hstack([slope, 0 * slope]), np.hstack([0 * slope, slope])
        terms = [(lame, r2_slope, r1), (2 * mu, 0 * r1, r1), (2 * mu, r2_slope, 0 * r2), (mu, r1_slope, -r2)]
        masses = mass @ (r1**2 + r2**2)
    stiffness = np.zeros((3, len(masses), len(masses)))
    for modulus, a, b in terms:
        mixed = (a.T * modulus) @ b
        stiffness += [(a.T * modulus) @ a, mixed + mixed.T, (b.T * modulus) @ b]
    return stiffness, masses


def _water_load(water_km: float, omega: float, k: float) -> float:
    """The mass that the seafloor seems to lift, per unit area: ρ tan(νH) / ν, for a vertical wavenumber ν."""
    nu = np.sqrt(complex((omega / _WATER_M_PER_S) ** 2 - k**2))
    return float((_WATER_KG_PER_M3 * np.tan(nu * 1e3 * water_km) / nu).real)


class _Mode(NamedTuple):
    omega: float
    flux: float
    """cUI: the phase and group velocities times the energy integral."""
    motion: Floats
    """At the nodes. A seismometer on top of the rock records 1."""


def _lowest(stiffness: Floats, masses: Floats, k: float, recorded: int, water_km: float) -> _Mode:
    matrix = stiffness[0] + k * stiffness[1] + k**2 * stiffness[2]
    omega = 0.0
    for _ in range(_WATER_PASSES if water_km else 1):
        loaded = masses.copy()
        loaded[recorded] += _water_load(water_km, omega, k)
        scale = loaded**-0.5
        squares, vectors = eigh(matrix * np.outer(scale, scale), subset_by_index=(0, 0))
        omega = math.sqrt(squares[0])
    motion = scale * vectors[:, 0]
    motion /= motion[recorded]
    # By Rayleigh's principle, 4k·cUI is the energy's derivative by k.
    load_slope = (_water_load(water_km, omega, k * (1 + _STEP)) - _water_load(water_km, omega, k)) / (k * _STEP)
    energy_slope = motion @ (stiffness[1] + 2 * k * stiffness[2]) @ motion - omega**2 * load_slope
    return _Mode(omega, energy_slope / (4 * k), motion)


class Modes:
    """One wave's fundamental mode, at any period."""

    def __init__(self, earth: Earth, wave: WaveType) -> None:
        self._earth, self._wave = earth, wave
        self._edges_m, rock = _mesh(earth, wave)
        stiffness, masses = _matrices(wave, self._edges_m, rock)
        recorded, water_km = (0, 0.0) if wave is WaveType.LOVE else (len(masses) // 2, earth.water_km)
        modes = [_lowest(stiffness, masses, k, recorded, water_km) for k in _WAVENUMBERS]
        log_periods = np.log([2 * np.pi / mode.omega for mode in modes])
        self._log_wavenumber = CubicSpline(log_periods, np.log(_WAVENUMBERS))
        self._log_flux = CubicSpline(log_periods, np.log([mode.flux for mode in modes]))
        self._motion = CubicSpline(log_periods, [mode.motion for mode in modes])

    def wavenumbers(self, periods_s: Floats) -> Floats:
        return np.exp(self._log_wavenumber(np.log(periods_s)))

    def excitation(self, depths_km: Floats, periods_s: Floats) -> Floats:
        """By depth, period and term: the spectral amplitude in m·s at 90°, unattenuated, of a step of 1 N·m.

        With x towards the station and z down, the terms multiply Mxx, Mzz and Mxz for Rayleigh waves, and Mxy, nothing
        and Myz for Love waves. The last is in quadrature with the others.
        """
        depths_m = _flat_m(self._earth, depths_km)
        elements = np.clip(self._edges_m.searchsorted(depths_m, "right") - 1, 0, len(self._edges_m) - 2)
        places = 2 * (depths_m - self._edges_m[elements]) / np.diff(self._edges_m)[elements] - 1
        value, slope = _sampling(self._edges_m, elements, places)
        k, motion = self.wavenumbers(periods_s), self._motion(np.log(periods_s)).T
        if self._wave is WaveType.LOVE:
            terms = [k * (value @ motion), np.zeros((len(depths_m), len(k))), slope @ motion]
        else:
            r1, r2 = np.split(motion, 2)
            terms = [k * (value @ r1), slope @ r2, slope @ r1 - k * (value @ r2)]
        flux, omega = np.exp(self._log_flux(np.log(periods_s))), 2 * np.pi / periods_s
        spreading = np.sqrt(2 / (np.pi * k * 1e3 * RADIUS_KM))
        return np.stack(terms, axis=-1) * (spreading / (8 * flux * omega))[:, None]


@lru_cache(maxsize=8)
def modes_of(earth: Earth, wave: WaveType) -> Modes:
    return Modes(earth, wave)
