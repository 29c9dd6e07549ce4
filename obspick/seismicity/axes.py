"""The P and T axes of many mechanisms, and their means. Vectors are rows of north, east and down."""

import numpy as np

from obspick.domain.double_couple import Axis, fault_vectors
from obspick.domain.geodesy import Floats


def p_and_t_axes(planes: Floats) -> dict[str, Floats]:
    """From rows of strike, dip and rake. With normal n and slip d, P = (n − d)/√2 and T = (n + d)/√2."""
    normals, slips = fault_vectors(*planes.T)
    return {"P": (normals - slips) / np.sqrt(2), "T": (normals + slips) / np.sqrt(2)}


def mean_axis(axes: Floats) -> Axis:
    """An axis has no sign, so the mean is the principal eigenvector of the orientation tensor Σ a aᵀ."""
    _, eigenvectors = np.linalg.eigh(axes.T @ axes)
    return Axis.along(eigenvectors[:, -1])


def azimuths_and_plunges_deg(axes: Floats) -> tuple[Floats, Floats]:
    """Of each one's lower end."""
    north, east, down = (axes * np.where(axes[:, 2:] < 0, -1, 1)).T
    return np.degrees(np.arctan2(east, north)) % 360, np.degrees(np.arcsin(np.minimum(down, 1)))
