"""Confidence regions from the misfit, by an F test (after Rowlett and Forsyth 1983).

A point of a plane is in the region of probability p if its misfit, at its least along the line of sight, is within

    χ²min (1 + 2 F(2, ν; p) / ν) = χ²min (1 − p)^(−2/ν)

where ν is the number of picks less the unknowns. The misfit is evaluated on a grid that is shaped like the linearised
ellipsoid, and that grows until it holds the region.
"""

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.location.confidence.outlines import LEVELS, Outlines, contours, ellipse_root
from obspick.location.result import Misfit
from obspick.location.state import DEPTH, EAST, NORTH
from obspick.traveltime.lookup import look_up_many

# The grid, whose unit is the linearised 95% region. Chosen by trial.
_CELLS = (27, 27, 13)  # Across the plane twice, and along the line of sight.
_FIRST_HALF_WIDTH = 1.4
_GROWTH = 1.8
_MAX_GRIDS = 5
# The grid's axis that runs along the line of sight.
_SIGHT = 2
# A perfect fit would give a region of no size.
_LEAST_CHI_SQUARE = 1e-6
# A grid thinner than this along the line of sight lies at a fixed depth.
_FLAT_KM = 1e-6


def _chi_square(misfit: Misfit, places: Floats) -> Floats:
    """With the best origin time at each place."""
    target = misfit.target
    offsets = target.observed_s - look_up_many(target.lookup, places)
    weights = target.errors_s**-2.0
    offsets -= (offsets @ weights / weights.sum())[:, None]
    return offsets**2 @ weights


def _grid_basis(covariance: Floats, plane: list[int], hidden: int, root: Floats) -> Floats:
    """A root of the covariance whose columns are the grid's axes. The last moves only the hidden coordinate."""
    basis = np.zeros((3, 3))
    basis[plane, :_SIGHT] = root
    basis[hidden, :_SIGHT] = np.linalg.solve(root, covariance[plane, hidden])
    unexplained = covariance[hidden, hidden] - basis[hidden] @ basis[hidden]
    basis[hidden, _SIGHT] = np.sqrt(max(unexplained, 0))
    return basis


def _faces_reached(within: np.ndarray) -> np.ndarray:
    """Whether the region touches the low (row 0) and the high (row 1) face of each axis. `within` is by y, x, z."""
    by_axis = within.transpose(1, 0, 2)
    return np.array([[by_axis.take(end, axis).any() for axis in range(3)] for end in (0, -1)])


def f_test_outlines(misfit: Misfit, view: tuple[int, int], depth_range_km: tuple[float, float]) -> Outlines:
    plane = list(view)
    [hidden] = {EAST, NORTH, DEPTH} - set(view)
    least = max(float(_chi_square(misfit, misfit.best[None])[0]), _LEAST_CHI_SQUARE)
    limits = [least * (1 - level) ** (-2 / misfit.freedom) for level in LEVELS]
    covariance = misfit.covariance * (limits[-1] - least)
    root = ellipse_root(covariance[np.ix_(plane, plane)])
    basis = _grid_basis(covariance, plane, hidden, root)

    top_km, bottom_km = depth_range_km
    low, high = np.full(3, -_FIRST_HALF_WIDTH), np.full(3, _FIRST_HALF_WIDTH)
    for _ in range(_MAX_GRIDS):
        x, y, z = (np.linspace(low[axis], high[axis], _CELLS[axis]) for axis in range(3))
        places = np.stack(np.meshgrid(x, y, z), axis=-1).reshape(-1, 3) @ basis.T + misfit.best
        searched = ((places[:, DEPTH] >= top_km) & (places[:, DEPTH] <= bottom_km)).reshape(len(y), len(x), len(z))
        places[:, DEPTH] = np.clip(places[:, DEPTH], top_km, bottom_km)
        chi_square = _chi_square(misfit, places).reshape(searched.shape)
        # Widen each side of the grid that the region reaches while still within the depths searched.
        reached = _faces_reached((chi_square < limits[-1]) & searched)
        reached[:, _SIGHT] &= basis[hidden, _SIGHT] > _FLAT_KM
        if not reached.any():
            break
        low = np.where(reached[0], low * _GROWTH, low)
        high = np.where(reached[1], high * _GROWTH, high)
    # Negated, since contours go around high values.
    return contours(x, y, -chi_square.min(axis=_SIGHT), [-limit for limit in limits], root, misfit.best[plane])
