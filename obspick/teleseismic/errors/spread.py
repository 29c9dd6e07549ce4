"""Errors from how far the members of an ensemble lie from the preferred solution."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.source.errors import CONFIDENCE, PlaneErrors, SourceErrors
from obspick.domain.source.study import SourceModel
from obspick.teleseismic.fault import slip_azimuth_deg

_MECHANISM_CONFIDENCE = 0.9
"""As for the uncertainty of a first-motion mechanism."""
_ROTATION_IN_RMS = {0.9: 1.55, 0.95: 1.8}
"""A rotation mostly about two axes is within so many times its RMS, at each confidence."""


def _wrapped(difference: float, period: float) -> float:
    return (difference + period / 2) % period - period / 2


def angle_differences_deg(plane: DoubleCouple, other: DoubleCouple) -> tuple[float, float, float, float]:
    """In strike, dip, rake and slip azimuth, to whichever way of writing the other mechanism is nearest."""
    normal, slip = plane.vectors

    def likeness(each: DoubleCouple) -> float:
        return float(abs(each.vectors[0] @ normal + each.vectors[1] @ slip))

    near = max(other, other.auxiliary, key=likeness)
    if near.vectors[0] @ normal < 0:
        # It has tipped past the vertical.
        near = DoubleCouple(near.strike + 180, 180 - near.dip, -near.rake)
    return (
        _wrapped(near.strike - plane.strike, 360),
        near.dip - plane.dip,
        _wrapped(near.rake - plane.rake, 360),
        _wrapped(slip_azimuth_deg(near) - slip_azimuth_deg(plane), 180),
    )


def _reach(differences: ArrayLike, in_rms: float, confidence: float = CONFIDENCE) -> float:
    """The RMS is the steadier measure of a few members, but only a quantile sees those in another minimum."""
    sizes = np.abs(differences)
    # One wild member among many is within the 5% that an error may miss.
    tamed = np.minimum(sizes, np.sort(sizes)[-2])
    return float(max(in_rms * np.sqrt(np.mean(tamed**2)), np.quantile(sizes, confidence)))


def _half_width(differences: ArrayLike) -> float:
    return _reach(differences, float(ndtri((1 + CONFIDENCE) / 2)))


def _plane_errors(plane: DoubleCouple, members: Sequence[SourceModel]) -> PlaneErrors:
    strike, dip, rake, slip_azimuth = np.array([angle_differences_deg(plane, each.plane) for each in members]).T
    return PlaneErrors(
        min(_half_width(strike), 180),
        min(_half_width(dip), 90),
        min(_half_width(rake), 180),
        min(_half_width(slip_azimuth), 90),
    )


def rotation_deg(best: SourceModel, members: Sequence[SourceModel], confidence: float = _MECHANISM_CONFIDENCE) -> float:
    rotations = [best.plane.kagan_angle_deg(each.plane) for each in members]
    return _reach(rotations, _ROTATION_IN_RMS[confidence], confidence)


def errors_of(best: SourceModel, members: Sequence[SourceModel]) -> SourceErrors:
    return SourceErrors(
        _plane_errors(best.plane, members),
        _plane_errors(best.plane.auxiliary, members),
        rotation_deg(best, members, CONFIDENCE),
        _half_width([each.mean("depth_km") - best.mean("depth_km") for each in members]),
        math.exp(_half_width([math.log((each.moment_nm + 1) / (best.moment_nm + 1)) for each in members])),
    )
