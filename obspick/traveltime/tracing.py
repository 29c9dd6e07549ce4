"""Kernels that trace rays exactly through flat layers with linear gradients.

A ray is named by its apparent velocity, the inverse of its horizontal slowness. It has a range and a delay time
tau, and reaches a distance x at tau + x / apparent velocity. That sum is stationary at the true ray, so a small
error in the ray leaves almost none in the time.

The path between two depths is a stack of slabs (thickness, entry velocity, exit velocity), which every ray
crosses once. A refracted ray also crosses twice the slabs beyond them, below or above, as far as it turns.
"""

import math

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.kernels import kernel
from obspick.traveltime.profile import FAR_KM, GRADIENT, TOP, VELOCITY

ENDLESS_KM = 1e12
# Columns of a fan: sampled refracted rays. GLIDES marks one that can run along a velocity maximum.
SIDE, SLAB, APPARENT, RANGE, GLIDES = range(5)
BELOW, DIRECT, ABOVE = 1.0, 0.0, -1.0
_MAX_STEPS = 16


@kernel
def slabs_between(profile: Floats, start_km: float, end_km: float) -> Floats:
    """In the order met, with one spare row at the end."""
    upper_km, lower_km = min(start_km, end_km), max(start_km, end_km)
    slabs = np.zeros((len(profile) + 1, 3))
    count = 0
    for step in range(len(profile)):
        i = step if end_km > start_km else len(profile) - 1 - step
        top = max(profile[i, TOP], upper_km)
        bottom = min(profile[i + 1, TOP], lower_km) if i + 1 < len(profile) else lower_km
        if bottom > top:
            entry, leave = (top, bottom) if end_km > start_km else (bottom, top)
            slabs[count, 0] = bottom - top
            slabs[count, 1] = profile[i, VELOCITY] + profile[i, GRADIENT] * (entry - profile[i, TOP])
            slabs[count, 2] = profile[i, VELOCITY] + profile[i, GRADIENT] * (leave - profile[i, TOP])
            count += 1
    return slabs[: count + 1]


@kernel
def velocity(profile: Floats, depth_km: float) -> float:
    i = 0
    while i + 1 < len(profile) and profile[i + 1, TOP] <= depth_km:
        i += 1
    return profile[i, VELOCITY] + profile[i, GRADIENT] * (depth_km - profile[i, TOP])


@kernel
def _cross(thickness: float, entry: float, leave: float, apparent: float, timed: bool) -> tuple[float, float]:
    """Range and tau through one slab."""
    if thickness <= 0:
        return 0.0, 0.0
    # Cosines of the ray's angle, times the apparent velocity.
    first = math.sqrt(max((apparent - entry) * (apparent + entry), 0.0))
    second = math.sqrt(max((apparent - leave) * (apparent + leave), 0.0))
    if first + second == 0:
        return ENDLESS_KM, 0.0
    range_km = thickness * (entry + leave) / (first + second)
    if not timed:
        return range_km, 0.0
    if abs(leave - entry) < 1e-7:
        return range_km, thickness * (first + second) / (apparent * (entry + leave))
    time_s = thickness / (leave - entry) * math.log(leave * (apparent + first) / (entry * (apparent + second)))
    return range_km, time_s - range_km / apparent


@kernel
def trace(path: Floats, beyond: Floats, slab: int, apparent: float, timed: bool) -> tuple[float, float]:
    """Range and tau of the ray that turns in this slab beyond the path, or of the direct ray for slab −1."""
    range_km = tau_s = 0.0
    for i in range(len(path)):
        x, tau = _cross(path[i, 0], path[i, 1], path[i, 2], apparent, timed)
        range_km, tau_s = range_km + x, tau_s + tau
    for i in range(slab + 1):
        thickness, entry, leave = beyond[i, 0], beyond[i, 1], beyond[i, 2]
        if i == slab:
            thickness *= (apparent - entry) / (leave - entry) if apparent > entry else 0.0
            leave = apparent
        x, tau = _cross(thickness, entry, leave, apparent, timed)
        range_km, tau_s = range_km + 2 * x, tau_s + 2 * tau
    return range_km, tau_s


@kernel
def survey(
    profile: Floats, source_km: float, receiver_km: float, water_km: float, water_vp: float
) -> tuple[Floats, Floats, Floats, float, Floats]:
    """The path, the slabs below and above it, its highest velocity, and a fan of its refracted rays.

    `water_km` of water join the path: twice the water depth makes the water multiple.
    """
    upper_km, lower_km = min(source_km, receiver_km), max(source_km, receiver_km)
    path = slabs_between(profile, upper_km, lower_km)
    fastest = velocity(profile, upper_km)
    if water_km > 0:
        path[-1, 0], path[-1, 1], path[-1, 2] = water_km, water_vp, water_vp
    for i in range(len(path)):
        fastest = max(fastest, path[i, 1], path[i, 2])
    below, above = slabs_between(profile, lower_km, FAR_KM), slabs_between(profile, upper_km, -FAR_KM)
    fan = np.empty(((len(below) + len(above)) * (_MAX_STEPS + 1), 5))
    count = 0
    for side in (BELOW, ABOVE):
        beyond = below if side == BELOW else above
        passed = fastest
        for slab in range(len(beyond) - 1):
            entry, leave = beyond[slab, 1], beyond[slab, 2]
            if max(entry, leave) <= passed + 1e-9:
                continue
            start, passed = max(entry, passed), max(entry, leave)
            steps = min(2 + int(40 * (leave / start - 1)), _MAX_STEPS) if leave > start else 0
            for step in range(steps + 1):
                apparent = passed if step == steps else start + (leave - start) * (step / steps) ** 2
                fan[count, SIDE], fan[count, SLAB], fan[count, APPARENT] = side, slab, apparent
                fan[count, RANGE] = trace(path, beyond, slab, apparent, False)[0]
                fan[count, GLIDES] = 0.0
                count += 1
            next_entry, next_leave = beyond[slab + 1, 1], beyond[slab + 1, 2]
            goes_on = next_entry > leave + 1e-9 or (next_entry > leave - 1e-9 and next_leave > leave + 1e-9)
            fan[count - 1, GLIDES] = 0.0 if steps and goes_on else 1.0
    return path, below, above, fastest, fan[:count]


@kernel
def _direct(path: Floats, fastest: float, distance_km: float) -> float:
    """The direct ray's apparent velocity. Past the last direct ray, the wave glides where the path is fastest."""
    if distance_km <= 0:
        return ENDLESS_KM
    if trace(path, path, -1, fastest, False)[0] <= distance_km:
        return fastest
    thickness = 0.0
    for i in range(len(path)):
        thickness += path[i, 0]
    # Range is concave in the tangent of the flattest angle, so secants climb to the root without passing it.
    last_tangent = last_km = 0.0
    tangent, apparent = distance_km / thickness, fastest
    for _ in range(80):
        apparent = fastest * math.hypot(1.0, 1 / tangent)
        range_km = trace(path, path, -1, apparent, False)[0]
        if range_km >= distance_km * (1 - 1e-9) or range_km <= last_km:
            break
        step = (distance_km - range_km) * (tangent - last_tangent) / (range_km - last_km)
        last_tangent, last_km, tangent = tangent, range_km, tangent + step
    return apparent


@kernel
def _turning(path: Floats, beyond: Floats, fan: Floats, i: int, distance_km: float) -> float:
    """The apparent velocity of the ray between two of the fan that lands at this distance (Illinois method)."""
    a, miss_a = fan[i, APPARENT], fan[i, RANGE] - distance_km
    b, miss_b = fan[i + 1, APPARENT], fan[i + 1, RANGE] - distance_km
    for _ in range(60):
        c = (a + b) / 2 if max(miss_a, miss_b) > 1e4 else (a * miss_b - b * miss_a) / (miss_b - miss_a)
        miss = trace(path, beyond, int(fan[i, SLAB]), c, False)[0] - distance_km
        if miss * miss_b < 0:
            a, miss_a = b, miss_b
        else:
            miss_a /= 2
        b, miss_b = c, miss
        if abs(miss) < 1e-6:
            break
    return b


@kernel
def joined(fan: Floats, i: int) -> bool:
    """Whether every ray between this one of the fan and the next exists."""
    return i + 1 < len(fan) and fan[i, SIDE] == fan[i + 1, SIDE] and fan[i, SLAB] == fan[i + 1, SLAB]


@kernel
def branches(
    profile: Floats,
    distance_km: float,
    source_km: float,
    receiver_km: float,
    water_km: float,
    water_vp: float,
) -> Floats:
    """Every arrival, the earliest in row 0.

    The columns are time, take-off angle, incidence angle, slowness, dT/dz, and a kind: 0 direct, 1 refracted,
    −1 gliding past the reach of the direct rays.
    """
    path, below, above, fastest, fan = survey(profile, source_km, receiver_km, water_km, water_vp)
    rays = np.empty((2 * len(fan) + 1, 6))
    count = 0
    for candidate in range(-1, 2 * len(fan)):
        i = candidate // 2
        side, slab = (DIRECT, -1) if candidate < 0 else (fan[i, SIDE], int(fan[i, SLAB]))
        beyond = above if side == ABOVE else below
        if candidate < 0:
            apparent = _direct(path, fastest, distance_km)
        elif candidate % 2 and fan[i, GLIDES] and fan[i, RANGE] <= distance_km:
            apparent = fan[i, APPARENT]
        elif candidate % 2 == 0 and joined(fan, i) and fan[i, RANGE] <= distance_km < fan[i + 1, RANGE]:
            apparent = _turning(path, beyond, fan, i, distance_km)
        else:
            continue
        range_km, tau_s = trace(path, beyond, slab, apparent, True)
        # +1 where the ray leaves downwards, and where it arrives from below.
        leaves = side if side else (1.0 if source_km < receiver_km else -1.0)
        arrives = side if side else -leaves
        at_source = velocity(profile, source_km + leaves * 1e-9)
        at_receiver = velocity(profile, receiver_km + arrives * 1e-9)
        cosine = leaves * math.sqrt(max(1 - (at_source / apparent) ** 2, 0.0))
        incidence = math.acos(arrives * math.sqrt(max(1 - (at_receiver / apparent) ** 2, 0.0)))
        rays[count, 0] = tau_s + distance_km / apparent
        rays[count, 1], rays[count, 2] = math.degrees(math.acos(cosine)), math.degrees(incidence)
        rays[count, 3], rays[count, 4], rays[count, 5] = 1 / apparent, -cosine / at_source, abs(side)
        if candidate < 0 and range_km < distance_km * 0.999 and source_km != receiver_km:
            rays[count, 5] = -1.0
        if rays[count, 0] < rays[0, 0]:
            for column in range(6):
                rays[0, column], rays[count, column] = rays[count, column], rays[0, column]
        count += 1
    return rays[:count]


@kernel
def earliest(profile: Floats, queries: Floats, water_vp: float) -> Floats:
    """Row 0 of `branches` for each row of distance, source depth, receiver depth and water path."""
    rays = np.empty((len(queries), 6))
    for i in range(len(queries)):
        distance_km, source_km, receiver_km = abs(queries[i, 0]), queries[i, 1], queries[i, 2]
        valid = math.isfinite(distance_km + source_km + receiver_km)
        found = branches(profile, distance_km, source_km, receiver_km, queries[i, 3], water_vp) if valid else rays
        for column in range(6):
            rays[i, column] = found[0, column] if valid else np.nan
    return rays
