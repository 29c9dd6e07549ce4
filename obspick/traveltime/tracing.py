"""Kernels that trace rays exactly through flat layers with linear gradients.

A ray is named by its apparent velocity, the inverse of its horizontal slowness. It has a range and a delay time
tau, and reaches a distance x at tau + x / apparent velocity. That sum is stationary at the true ray, so a small
error in the ray leaves almost none in the time.

The path between two depths is a stack of slabs (thickness, entry velocity, exit velocity), which every ray
crosses once. A refracted ray also crosses twice the slabs beyond them, below or above, as far as it turns.
"""

import math
from typing import cast

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.kernels import inner_kernel, kernel
from obspick.traveltime.profile import FAR_KM, GRADIENT, ROUNDING, TOP, VELOCITY

# The range of a ray that runs level in a uniform layer. It is finite, so that sums stay numbers.
ENDLESS_KM = 1e12
# The apparent velocity that stands for a vertical ray.
VERTICAL = 1e12
# Columns of a slab.
THICKNESS, ENTRY, EXIT = range(3)
# Columns of a fan: sampled refracted rays. GLIDES marks one that can run along a velocity maximum.
SIDE, SLAB, APPARENT, RANGE, GLIDES = range(5)
# The side of the path on which a ray turns.
BELOW, DIRECT, ABOVE = 1.0, 0.0, -1.0
# The slab in which the direct ray turns. For a plain number, numba would compile `trace` a second time.
NO_SLAB = cast(int, np.int64(-1))
# Whether tau is wanted. They are NumPy's for the same reason.
TIMED, UNTIMED = cast(bool, np.True_), cast(bool, np.False_)

# A slab whose velocity changes by less is uniform: the formula for a gradient would lose its digits.
_UNIFORM_KM_PER_S = 1e-7
# A fan takes two steps through a gradient, and one more for each 2.5% that the velocity rises. Chosen by trial.
_MIN_STEPS = 2
_STEPS_PER_RELATIVE_RISE = 40
_MAX_STEPS = 16


@kernel
def slabs_between(profile: Floats, start_km: float, end_km: float) -> Floats:
    """In the order met, with one spare row at the end."""
    upper_km, lower_km = min(start_km, end_km), max(start_km, end_km)
    downwards = end_km > start_km
    slabs = np.zeros((len(profile) + 1, EXIT + 1))
    count = 0
    for step in range(len(profile)):
        i = step if downwards else len(profile) - 1 - step
        top = max(profile[i, TOP], upper_km)
        bottom = min(profile[i + 1, TOP], lower_km) if i + 1 < len(profile) else lower_km
        if bottom > top:
            entry_km, exit_km = (top, bottom) if downwards else (bottom, top)
            slabs[count, THICKNESS] = bottom - top
            slabs[count, ENTRY] = profile[i, VELOCITY] + profile[i, GRADIENT] * (entry_km - profile[i, TOP])
            slabs[count, EXIT] = profile[i, VELOCITY] + profile[i, GRADIENT] * (exit_km - profile[i, TOP])
            count += 1
    return slabs[: count + 1]


@kernel
def _down_and_up(profile: Floats, start_km: float, bottom_km: float, end_km: float) -> Floats:
    """The slabs of both legs, with one spare row at the end."""
    down, up = slabs_between(profile, start_km, bottom_km), slabs_between(profile, bottom_km, end_km)
    turn = len(down) - 1
    slabs = np.empty((turn + len(up), EXIT + 1))
    for i in range(len(slabs)):
        for column in range(EXIT + 1):
            slabs[i, column] = down[i, column] if i < turn else up[i - turn, column]
    return slabs


@inner_kernel
def velocity(profile: Floats, depth_km: float) -> float:
    i = 0
    while i + 1 < len(profile) and profile[i + 1, TOP] <= depth_km:
        i += 1
    return profile[i, VELOCITY] + profile[i, GRADIENT] * (depth_km - profile[i, TOP])


@inner_kernel
def cross(thickness: float, entry: float, leave: float, apparent: float, timed: bool) -> tuple[float, float]:
    """Range and tau through one slab of thickness h, from velocity v₁ to v₂, at apparent velocity c.

    With q = √(c² − v²), which is c times the cosine of the ray's angle:

        x = h (v₁ + v₂) / (q₁ + q₂)
        t = h / (v₂ − v₁) · ln[v₂ (c + q₁) / (v₁ (c + q₂))]
        tau = t − x / c, which is h q / (c v) in a uniform slab
    """
    if thickness <= 0:
        return 0.0, 0.0
    first = math.sqrt(max((apparent - entry) * (apparent + entry), 0.0))
    second = math.sqrt(max((apparent - leave) * (apparent + leave), 0.0))
    if first + second == 0:
        return ENDLESS_KM, 0.0
    range_km = thickness * (entry + leave) / (first + second)
    if not timed:
        return range_km, 0.0
    if abs(leave - entry) < _UNIFORM_KM_PER_S:
        return range_km, thickness * (first + second) / (apparent * (entry + leave))
    time_s = thickness / (leave - entry) * math.log(leave * (apparent + first) / (entry * (apparent + second)))
    return range_km, time_s - range_km / apparent


@inner_kernel
def trace(path: Floats, beyond: Floats, slab: int, apparent: float, timed: bool) -> tuple[float, float]:
    """Range and tau of the ray that turns in this slab beyond the path, or of the direct ray for `NO_SLAB`."""
    range_km = tau_s = 0.0
    for i in range(len(path)):
        x, tau = cross(path[i, THICKNESS], path[i, ENTRY], path[i, EXIT], apparent, timed)
        range_km += x
        tau_s += tau
    for i in range(slab + 1):
        thickness, entry, leave = beyond[i, THICKNESS], beyond[i, ENTRY], beyond[i, EXIT]
        if i == slab:
            # The ray turns where the velocity reaches its apparent velocity.
            thickness *= (apparent - entry) / (leave - entry) if apparent > entry else 0.0
            leave = apparent
        x, tau = cross(thickness, entry, leave, apparent, timed)
        range_km += 2 * x
        tau_s += 2 * tau
    return range_km, tau_s


@kernel
def survey(
    profile: Floats, via_km: float, source_km: float, receiver_km: float, water_km: float, water_vp: float
) -> tuple[Floats, Floats, Floats, float, Floats]:
    """The path, the slabs below and above it, its highest velocity, and a fan of its refracted rays.

    `water_km` of water join the path: twice the water depth makes the water multiple. Where `via_km` is below
    both ends, the path goes down to it and back, so that its direct ray is the reflection from that depth.
    """
    upper_km, lower_km = min(source_km, receiver_km), max(source_km, receiver_km)
    dips = via_km > lower_km
    path = _down_and_up(profile, upper_km, via_km, lower_km) if dips else slabs_between(profile, upper_km, lower_km)
    fastest = velocity(profile, upper_km)
    if water_km > 0:
        path[-1, THICKNESS] = water_km
        path[-1, ENTRY] = water_vp
        path[-1, EXIT] = water_vp
    for i in range(len(path)):
        fastest = max(fastest, path[i, ENTRY], path[i, EXIT])
    below = slabs_between(profile, max(lower_km, via_km), FAR_KM)
    above = slabs_between(profile, upper_km, upper_km if dips else -FAR_KM)

    fan = np.empty(((len(below) + len(above)) * (_MAX_STEPS + 1), GLIDES + 1))
    count = 0
    for side in (BELOW, ABOVE):
        beyond = below if side == BELOW else above
        # A ray can turn only where the rock is faster than all that it has passed.
        passed = fastest
        for slab in range(len(beyond) - 1):
            entry, leave = beyond[slab, ENTRY], beyond[slab, EXIT]
            if max(entry, leave) <= passed + ROUNDING:
                continue
            start = max(entry, passed)
            passed = max(entry, leave)
            steps = 0  # Without a rise in velocity there is one ray: the head wave.
            if leave > start:
                steps = min(_MIN_STEPS + int(_STEPS_PER_RELATIVE_RISE * (leave / start - 1)), _MAX_STEPS)
            for step in range(steps + 1):
                # The steps are squared, since range grows as the root of the velocity gained.
                apparent = passed if step == steps else start + (leave - start) * (step / steps) ** 2
                fan[count, SIDE] = side
                fan[count, SLAB] = slab
                fan[count, APPARENT] = apparent
                fan[count, RANGE] = trace(path, beyond, slab, apparent, UNTIMED)[0]
                fan[count, GLIDES] = 0.0
                count += 1
            next_entry, next_leave = beyond[slab + 1, ENTRY], beyond[slab + 1, EXIT]
            steps_up = next_entry > leave + ROUNDING
            keeps_rising = next_entry > leave - ROUNDING and next_leave > leave + ROUNDING
            if steps == 0 or not (steps_up or keeps_rising):
                fan[count - 1, GLIDES] = 1.0
    return path, below, above, fastest, fan[:count]


@inner_kernel
def joined(fan: Floats, i: int) -> bool:
    """Whether every ray between this one of the fan and the next exists."""
    return i + 1 < len(fan) and fan[i, SIDE] == fan[i + 1, SIDE] and fan[i, SLAB] == fan[i + 1, SLAB]
