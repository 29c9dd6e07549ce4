"""The moments of a time function's triangles, which are linear and so are solved for directly."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import nnls

from obspick.domain.geodesy import Floats
from obspick.domain.source.study import SourceModel, SourceSettings
from obspick.teleseismic.parameters import fixed_name

_DAMPING = 1e-9
"""Keeps the normal matrix, whose trace is 1, positive definite."""
_HELD_MOMENT_WEIGHT = 1e4
"""Of the equation that holds the total moment: so far above the data's that it is met almost exactly."""
_MOST_NNLS_ITERATIONS = 1000

HeldMoments = Sequence[tuple[np.ndarray, float]]
"""For each moment that is fixed: which triangles it is the sum of, and its value."""


def held_moments(model: SourceModel, settings: SourceSettings) -> HeldMoments:
    owners = np.concatenate([[index] * len(each.moments_nm) for index, each in enumerate(model.subevents)])
    moments_nm = np.concatenate([subevent.moments_nm for subevent in model.subevents])
    held = []
    for index in range(len(model.subevents)):
        if fixed_name(index, "moment") in settings.fixed:
            is_of_all = index == 0 and settings.second_subevent
            triangles = (owners == index) | is_of_all
            held.append((triangles, float(moments_nm[triangles].sum())))
    return held


def non_negative_moments_nm(design: Floats, data: Floats, held: HeldMoments) -> Floats:
    """The m ≥ 0 that minimises |Gm − d|², and that adds up to what is `held`. `design` is Gᵀ.

    With GᵀG = LLᵀ, the same m minimises |Lᵀm − L⁻¹Gᵀd|², which has only as many rows as there are triangles.
    """
    unit_nm = 1 / (np.linalg.norm(design) or 1)
    normal = design @ design.T * unit_nm**2 + _DAMPING * np.eye(len(design))
    right_side = design @ data * unit_nm
    for triangles, held_nm in held:
        # One more equation, Σm = held, adds its weight to every element of these triangles.
        normal = normal + _HELD_MOMENT_WEIGHT * np.outer(triangles, triangles)
        right_side = right_side + _HELD_MOMENT_WEIGHT * triangles * held_nm / unit_nm
    lower = np.linalg.cholesky(normal)
    moments, _ = nnls(lower.T, np.linalg.solve(lower, right_side), maxiter=_MOST_NNLS_ITERATIONS)
    return unit_nm * moments


def with_moments(model: SourceModel, moments_nm: Floats) -> SourceModel:
    """The moments of all triangles, dealt out to the subevents in order."""
    subevents = []
    start = 0
    for subevent in model.subevents:
        end = start + len(subevent.moments_nm)
        subevents.append(subevent.replace(moments_nm=tuple(moments_nm[start:end].tolist())))
        start = end
    return model.replace(subevents=tuple(subevents))
