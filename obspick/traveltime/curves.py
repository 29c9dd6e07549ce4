"""First-arrival time against range, for filling the tables.

Finding a ray for every range would be slow. So a few rays of each branch are traced, wherever they land, a curve is
drawn between each and the next, and the first arrival is the lowest of the curves.
"""

import math

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.kernels import inner_kernel, slow_kernel
from obspick.traveltime.tracing import (
    ABOVE,
    APPARENT,
    GLIDES,
    NO_SLAB,
    RANGE,
    SIDE,
    SLAB,
    TIMED,
    VERTICAL,
    joined,
    survey,
    trace,
)

# Columns are even in the root of range, so they are closest by the receiver. The last is at 1,640 km.
COLUMNS_PER_ROOT_KM = 16.0
RANGES_KM = (np.arange(649) / COLUMNS_PER_ROOT_KM) ** 2

Ray = tuple[float, float, float]
_RANGE, _TAU, _APPARENT = range(3)

# Direct rays are spaced by the tangent of their flattest angle from the vertical. Chosen by trial.
_FIRST_TANGENT = 0.2
_STEEP_GROWTH = 1.5
_FLAT_TANGENT = 10
_FLAT_GROWTH = 2.5
_LEVEL_TANGENT = 1e4
# Keeps a column that lies on a curve's end, but for rounding.
_END_OF_CURVE = 1 + 1e-9


@inner_kernel
def _draw(squares: Floats, near: Ray, far: Ray) -> None:
    """Lower the squared times to the curve between two rays.

    The curve is a cubic in the squared time, which is exact for a uniform medium and for a head wave. It matches
    T² and its slope, 2T / apparent velocity, at both rays. s runs from 0 at the near one to 1 at the far one.
    """
    span = far[_RANGE] - near[_RANGE]
    if span <= 0 or near[_RANGE] > RANGES_KM[len(squares) - 1]:
        return
    start = near[_TAU] + near[_RANGE] / near[_APPARENT]
    end = far[_TAU] + far[_RANGE] / far[_APPARENT]
    start_slope = 2 * start * span / near[_APPARENT]
    end_slope = 2 * end * span / far[_APPARENT]
    rise = end * end - start * start
    square = 3 * rise - 2 * start_slope - end_slope
    cube = start_slope + end_slope - 2 * rise
    first = math.ceil(math.sqrt(near[_RANGE]) * COLUMNS_PER_ROOT_KM)
    last = int(min(math.sqrt(far[_RANGE] * _END_OF_CURVE) * COLUMNS_PER_ROOT_KM, len(squares) - 1))
    # A plain loop from zero lets the compiler vectorise it.
    ranges_km, own = RANGES_KM[first : last + 1], squares[first : last + 1]
    near_km, per_span = near[_RANGE], 1 / span
    for i in range(len(own)):
        s = min((ranges_km[i] - near_km) * per_span, 1.0)
        own[i] = min(own[i], start * start + s * (start_slope + s * (square + s * cube)))


@slow_kernel
def first_times(
    profile: Floats,
    via_km: float,
    depths_km: Floats,
    columns: int,
    receiver_km: float,
    water_km: float,
    water_vp: float,
) -> Floats:
    """With a row for each source depth, and so many columns of `RANGES_KM`."""
    grid = np.empty((len(depths_km), columns))
    end_km = RANGES_KM[columns - 1] + 1
    for row in range(len(depths_km)):
        squares = grid[row]
        for i in range(columns):
            squares[i] = np.inf
        path, below, above, fastest, fan = survey(profile, via_km, depths_km[row], receiver_km, water_km, water_vp)

        # Direct rays, from the vertical to the level one, which glides on.
        last = (0.0, trace(path, path, NO_SLAB, VERTICAL, TIMED)[1], VERTICAL)
        tangent = _FIRST_TANGENT
        while last[_RANGE] < end_km and last[_APPARENT] > fastest:
            apparent = fastest * math.hypot(1.0, 1 / tangent) if tangent < _LEVEL_TANGENT else fastest
            range_km, tau_s = trace(path, path, NO_SLAB, apparent, TIMED)
            if apparent == fastest:
                range_km = min(range_km, end_km)
            ray = (range_km, tau_s, apparent)
            _draw(squares, last, ray)
            last = ray
            tangent *= _STEEP_GROWTH if tangent < _FLAT_TANGENT else _FLAT_GROWTH
        _draw(squares, last, (end_km, last[_TAU], last[_APPARENT]))

        # Refracted rays, and the head waves that leave them.
        for i in range(len(fan)):
            beyond = above if fan[i, SIDE] == ABOVE else below
            apparent = fan[i, APPARENT]
            follows = i > 0 and joined(fan, i - 1)
            # A ray that lands beyond the last column is of use only to end a curve that comes within it.
            is_needed = fan[i, RANGE] < end_km or (follows and last[_RANGE] < end_km)
            tau_s = trace(path, beyond, int(fan[i, SLAB]), apparent, TIMED)[1] if is_needed else 0.0
            ray = (fan[i, RANGE], tau_s, apparent)
            if follows:
                _draw(squares, last, ray)
            if fan[i, GLIDES]:
                _draw(squares, ray, (end_km, tau_s, apparent))
            last = ray
        for i in range(columns):
            squares[i] = math.sqrt(max(squares[i], 0.0))
    return grid
