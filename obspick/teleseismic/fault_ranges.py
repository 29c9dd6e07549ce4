"""How far a fault's size, slip and stress drop may be off, from the errors of the source."""

from typing import NamedTuple

import numpy as np

from obspick.domain.source.errors import SourceErrors
from obspick.domain.source.study import SourceModel, Structure, Subevent
from obspick.teleseismic.fault import Rupture, rupture_of

DURATION_FACTOR = 1.5
"""Assumed, since an inversion states no error for it. Charlie-Gibbs 2015 is fitted about as well by 15 s as by 22 s."""


class FaultRanges(NamedTuple):
    length_km: tuple[float, float]
    width_km: tuple[float, float]
    slip_m: tuple[float, float]
    stress_drop_pa: tuple[float, float]


def _extremes(subevent: Subevent, errors: SourceErrors) -> list[list[Subevent]]:
    """Both ends of the range of its moment, of its duration and of its depth."""
    moments = [tuple(each * errors.moment_factor**sign for each in subevent.moments_nm) for sign in (-1, 1)]
    return [
        [subevent.replace(moments_nm=moments_nm) for moments_nm in moments],
        [subevent.replace(element_s=subevent.element_s * DURATION_FACTOR**sign) for sign in (-1, 1)],
        [subevent.replace(depth_km=max(subevent.depth_km + sign * errors.depth_km, 0)) for sign in (-1, 1)],
    ]


def fault_ranges(rupture: Rupture, model: SourceModel, structure: Structure, errors: SourceErrors) -> FaultRanges:
    """The three errors are tried in turn, which may change the shape. Their logarithmic effects add in quadrature."""
    azimuth_deg = model.rupture_azimuth_deg if rupture.subevent is model.subevents[0] else None

    def values_for(subevent: Subevent) -> list[float]:
        alone = SourceModel((subevent,), model.water_km, azimuth_deg)
        fault = rupture_of(alone, structure, rupture.plane).fault
        return [getattr(fault, name) for name in FaultRanges._fields]

    preferred = np.array(values_for(rupture.subevent))
    # By error, end of its range and quantity.
    changes = np.log([[values_for(end) / preferred for end in ends] for ends in _extremes(rupture.subevent, errors)])
    lows = preferred / np.exp(np.linalg.norm(changes.min(axis=1, initial=0), axis=0))
    highs = preferred * np.exp(np.linalg.norm(changes.max(axis=1, initial=0), axis=0))
    return FaultRanges(*zip(lows.tolist(), highs.tolist(), strict=True))
