"""The Earth that surface waves are excited in, and what they lose on the way."""

from collections.abc import Iterable
from functools import cache
from importlib.resources import files
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from obspick.domain.geodesy import Floats
from obspick.domain.source.study import Structure
from obspick.domain.source.surface import WaveType

_PATH_PERIODS_S = (40, 50, 65, 70, 100, 150, 200)
_GROUP_KM_PER_S = {
    WaveType.RAYLEIGH: (3.83, 3.85, 3.84, 3.83, 3.75, 3.66, 3.58),
    WaveType.LOVE: (4.03, 4.19, 4.29, 4.31, 4.35, 4.36, 4.36),
}
_Q = {
    WaveType.RAYLEIGH: (210, 161, 132, 127, 119, 132, 152),
    WaveType.LOVE: (257, 192, 158, 153, 138, 132, 132),
}
"""Of PREM's fundamental modes."""
_LID_BASE_KM = 80.0
"""A source region's half-space reaches down to PREM's low-velocity zone."""


class Shell(NamedTuple):
    """Vp, Vs and density run linearly from `upper` to `lower`. Depths are below the top of the rock."""

    top_km: float
    base_km: float
    upper: tuple[float, ...]
    lower: tuple[float, ...]

    def at(self, depths_km: ArrayLike) -> Floats:
        """By depth: Vp, Vs and density."""
        share = (np.asarray(depths_km) - self.top_km) / (self.base_km - self.top_km)
        return self.upper + np.multiply.outer(share, np.subtract(self.lower, self.upper))


class Earth(NamedTuple):
    shells: tuple[Shell, ...]
    water_km: float = 0.0
    is_sphere: bool = True


def stacked(layers: Iterable[tuple[float, float, float, float]]) -> tuple[Shell, ...]:
    """Uniform layers, each a thickness in km, Vp, Vs and density."""
    shells, top_km = [], 0.0
    for thickness_km, *rock in layers:
        shells.append(Shell(top_km, top_km + thickness_km, tuple(rock), tuple(rock)))
        top_km += thickness_km
    return tuple(shell for shell in shells if shell.base_km > shell.top_km)


@cache
def prem() -> Earth:
    """Isotropic, without its ocean and down to the core, from ObsPy's copy."""
    mantle = (files("obspy") / "taup" / "data" / "prem.nd").read_text().partition("outer-core")[0]
    rows = [tuple(map(float, words[:4])) for words in map(str.split, mantle.splitlines()) if len(words) > 1]
    return Earth(tuple(Shell(a[0], b[0], a[1:], b[1:]) for a, b in pairwise(rows) if b[0] > a[0]))


def under_source(structure: Structure) -> Earth:
    """The body waves' source region, on PREM's mantle."""
    half_space_km = structure.tops_km[-1]
    mantle = tuple(shell for shell in prem().shells if shell.top_km >= max(half_space_km, _LID_BASE_KM))
    thicknesses_km = np.diff([*structure.tops_km, mantle[0].top_km if mantle else half_space_km])
    layers = zip(thicknesses_km.tolist(), structure.layers, strict=True)
    lid = stacked((km, layer.vp, layer.vs, layer.density) for km, layer in layers)
    return Earth(lid + mantle, structure.water_km)


def decay_per_km(wave: WaveType, periods_s: Floats) -> Floats:
    """ω / 2QU: the amplitude falls as the exponential of this times the distance."""
    products = np.multiply(_Q[wave], _GROUP_KM_PER_S[wave])
    return np.pi / periods_s / np.interp(np.log(periods_s), np.log(_PATH_PERIODS_S), products)
