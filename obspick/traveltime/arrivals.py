"""Kernels that find the rays which land at a given distance.

There are three sorts: the direct ray, a ray that turns in a gradient, between two rays of the fan, and a head wave,
which glides on from a ray of the fan. Each arrives at tau + distance / apparent velocity.
"""

import math

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.kernels import inner_kernel, kernel
from obspick.traveltime.profile import TOP
from obspick.traveltime.tracing import (
    ABOVE,
    APPARENT,
    DIRECT,
    ENTRY,
    EXIT,
    GLIDES,
    NO_SLAB,
    RANGE,
    SIDE,
    SLAB,
    THICKNESS,
    TIMED,
    UNTIMED,
    VERTICAL,
    joined,
    survey,
    trace,
    velocity,
)

# Columns of an arrival.
COLUMNS = 7
TIME, TAKEOFF, INCIDENCE, SLOWNESS, DEPTH_DERIVATIVE, KIND, TURN = range(COLUMNS)
# TURN is the depth at which a ray turns, glides or is reflected. For a direct ray it is that of its lower end.
# KIND is 0 for a direct ray, 1 for a refracted one, and this for one that glides past the reach of the direct rays.
GLIDING = -1.0
# Columns of a query.
DISTANCE, SOURCE, RECEIVER, WATER = range(4)

# The searches for a ray end at these misses, the first relative. Their counts of steps are only safeguards.
_DIRECT_MISS = 1e-9
_TURNING_MISS_KM = 1e-6
_MAX_DIRECT_STEPS = 80
_MAX_TURNING_STEPS = 60
# Against a miss this large, interpolation would hardly move, so the interval is halved instead.
_BISECT_BEYOND_KM = 1e4
# A direct ray that covers less than this share of the distance has glided the rest.
_LANDED_SHARE = 0.999
# Takes a depth off a boundary, to the side on which the ray runs.
_OFF_BOUNDARY_KM = 1e-9
# However fast the rock below, a first arrival cannot gain by diving more than half the distance.
_DEEPEST_PER_DISTANCE = 0.5


@inner_kernel
def _direct(path: Floats, fastest: float, distance_km: float) -> float:
    """The direct ray's apparent velocity. Past the last direct ray, the wave glides where the path is fastest."""
    if distance_km <= 0:
        return VERTICAL
    if trace(path, path, NO_SLAB, fastest, UNTIMED)[0] <= distance_km:
        return fastest
    thickness = 0.0
    for i in range(len(path)):
        thickness += path[i, THICKNESS]
    # Range is concave in the tangent of the flattest angle, so secants climb to the root without passing it.
    last_tangent = last_km = 0.0
    tangent = distance_km / thickness
    apparent = fastest
    for _ in range(_MAX_DIRECT_STEPS):
        apparent = fastest * math.hypot(1.0, 1 / tangent)  # v / sin(angle)
        range_km = trace(path, path, NO_SLAB, apparent, UNTIMED)[0]
        if range_km >= distance_km * (1 - _DIRECT_MISS) or range_km <= last_km:
            break
        step = (distance_km - range_km) * (tangent - last_tangent) / (range_km - last_km)
        last_tangent, last_km = tangent, range_km
        tangent += step
    return apparent


@inner_kernel
def _turning(path: Floats, beyond: Floats, fan: Floats, i: int, distance_km: float) -> float:
    """The apparent velocity of the ray between two of the fan that lands at this distance (Illinois method)."""
    a, miss_a = fan[i, APPARENT], fan[i, RANGE] - distance_km
    b, miss_b = fan[i + 1, APPARENT], fan[i + 1, RANGE] - distance_km
    for _ in range(_MAX_TURNING_STEPS):
        bisects = max(miss_a, miss_b) > _BISECT_BEYOND_KM
        c = (a + b) / 2 if bisects else (a * miss_b - b * miss_a) / (miss_b - miss_a)
        miss = trace(path, beyond, int(fan[i, SLAB]), c, UNTIMED)[0] - distance_km
        if miss * miss_b < 0:
            a, miss_a = b, miss_b
        else:
            miss_a /= 2
        b, miss_b = c, miss
        if abs(miss) < _TURNING_MISS_KM:
            break
    return b


@inner_kernel
def _turn_beyond_km(beyond: Floats, slab: int, apparent: float) -> float:
    """How far beyond the path a ray goes. See `trace`."""
    total_km = 0.0
    for i in range(slab):
        total_km += beyond[i, THICKNESS]
    if slab != NO_SLAB and apparent > beyond[slab, ENTRY]:
        total_km += (
            beyond[slab, THICKNESS] * (apparent - beyond[slab, ENTRY]) / (beyond[slab, EXIT] - beyond[slab, ENTRY])
        )
    return total_km


@kernel
def branches(
    profile: Floats,
    via_km: float,
    distance_km: float,
    source_km: float,
    receiver_km: float,
    water_km: float,
    water_vp: float,
) -> Floats:
    """Every arrival, the earliest in row 0.

    Angles follow from Snell's law, sin(angle) = v / apparent velocity, and dT/dz = −cos(take-off) / v.
    """
    path, below, above, fastest, fan = survey(profile, via_km, source_km, receiver_km, water_km, water_vp)
    rays = np.empty((2 * len(fan) + 1, COLUMNS))
    count = 0
    # Candidate −1 is the direct ray. Then ray i of the fan gives two: one that turns (2i) and a head wave (2i + 1).
    for candidate in range(-1, 2 * len(fan)):
        i = candidate // 2
        is_direct = candidate < 0
        is_head_wave = candidate % 2 == 1
        side, slab = (DIRECT, NO_SLAB) if is_direct else (fan[i, SIDE], int(fan[i, SLAB]))
        beyond = above if side == ABOVE else below
        if is_direct:
            apparent = _direct(path, fastest, distance_km)
        elif is_head_wave and fan[i, GLIDES] and fan[i, RANGE] <= distance_km:
            apparent = fan[i, APPARENT]
        elif not is_head_wave and joined(fan, i) and fan[i, RANGE] <= distance_km < fan[i + 1, RANGE]:
            apparent = _turning(path, beyond, fan, i, distance_km)
        else:
            continue
        range_km, tau_s = trace(path, beyond, slab, apparent, TIMED)

        # +1 where the ray leaves downwards, and where it arrives from below.
        leaves = arrives = side
        if via_km > max(source_km, receiver_km):
            leaves = arrives = 1.0
        elif is_direct:
            leaves = 1.0 if source_km < receiver_km else -1.0
            arrives = -leaves
        at_source = velocity(profile, source_km + leaves * _OFF_BOUNDARY_KM)
        at_receiver = velocity(profile, receiver_km + arrives * _OFF_BOUNDARY_KM)
        cos_takeoff = leaves * math.sqrt(max(1 - (at_source / apparent) ** 2, 0.0))
        cos_incidence = arrives * math.sqrt(max(1 - (at_receiver / apparent) ** 2, 0.0))

        rays[count, TIME] = tau_s + distance_km / apparent
        rays[count, TAKEOFF] = math.degrees(math.acos(cos_takeoff))
        rays[count, INCIDENCE] = math.degrees(math.acos(cos_incidence))
        rays[count, SLOWNESS] = 1 / apparent
        rays[count, DEPTH_DERIVATIVE] = -cos_takeoff / at_source
        rays[count, KIND] = abs(side)
        path_end_km = min(source_km, receiver_km) if side == ABOVE else max(source_km, receiver_km, via_km)
        rays[count, TURN] = path_end_km + side * _turn_beyond_km(beyond, slab, apparent)
        if is_direct and range_km < distance_km * _LANDED_SHARE and source_km != receiver_km:
            rays[count, KIND] = GLIDING
        if rays[count, TIME] < rays[0, TIME]:
            for column in range(COLUMNS):
                rays[0, column], rays[count, column] = rays[count, column], rays[0, column]
        count += 1
    return rays[:count]


@kernel
def earliest(profile: Floats, via_km: float, queries: Floats, water_vp: float) -> Floats:
    """Row 0 of `branches` for each row of distance, source depth, receiver depth and water path."""
    rays = np.empty((len(queries), COLUMNS))
    for i in range(len(queries)):
        distance_km = abs(queries[i, DISTANCE])
        source_km, receiver_km = queries[i, SOURCE], queries[i, RECEIVER]
        if math.isfinite(distance_km + source_km + receiver_km):
            deepest_km = max(source_km, receiver_km, via_km) + _DEEPEST_PER_DISTANCE * distance_km + _OFF_BOUNDARY_KM
            layers = 1
            while layers < len(profile) and profile[layers - 1, TOP] <= deepest_km:
                layers += 1
            found = branches(profile[:layers], via_km, distance_km, source_km, receiver_km, queries[i, WATER], water_vp)
            for column in range(COLUMNS):
                rays[i, column] = found[0, column]
        else:
            for column in range(COLUMNS):
                rays[i, column] = np.nan
    return rays
