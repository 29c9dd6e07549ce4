"""A hypocentre from P times at any distance, in ak135."""

import math
from collections.abc import Collection, Sequence
from itertools import product

import numpy as np
from scipy.optimize import least_squares

from obspick.domain.errors import ObspickError
from obspick.domain.geodesy import Floats
from obspick.domain.origin import Arrival, Covariance, Origin
from obspick.domain.pick import Phase, Pick
from obspick.domain.source_study import INVERTED
from obspick.domain.station import Site
from obspick.domain.time import SECOND, to_ns
from obspick.teleseismic.global_model import DEEPEST_KM, FARTHEST_DEG, KM_PER_DEG, great_circle, travel_time_s

COORDINATES = ("latitude", "longitude", "depth")
_LOCAL_DEG = 5.0
_ERROR_S = 1.0
"""What the Earth departs from ak135 by."""


def relocate_epicentre(picks: Sequence[tuple[Pick, Site]], start: Origin | None, fixed: Collection[str]) -> Origin:
    """Fixed coordinates keep the start's values. Wild picks lose their weight, and those beyond 100° have none."""
    free = np.array([*(name not in fixed for name in COORDINATES), True])
    if start is None and not free[:2].all():
        raise ObspickError("The event has no epicentre to hold fixed.")
    if len(picks) <= free.sum():
        raise ObspickError(
            f"This relocation needs {free.sum() + 1} P picks at known stations, and there are {len(picks)}."
        )
    zero_ns = min(pick.time_ns for pick, _ in picks)
    times_s, heights_km, *places = np.array(
        [((p.time_ns - zero_ns) / SECOND, s.elevation_m / 1000, s.latitude, s.longitude) for p, s in picks]
    ).T
    errors_s = np.hypot(_ERROR_S, [pick.uncertainty_s or 0 for pick, _ in picks])

    def residuals_s(state: Floats) -> Floats:
        return (
            times_s
            - heights_km / 6
            - state[3]
            - travel_time_s(Phase.P, great_circle(state[0], state[1], *places)[0], state[2])
        )

    depth_km = float(np.clip(start.depth_km if start and start.depth_km is not None else 10, 0, DEEPEST_KM))
    tried = [(start.latitude, start.longitude)] if start else product(range(-85, 90, 10), range(-180, 180, 10))
    state = min(
        (np.array([*place, depth_km, 0.0]) for place in tried),
        key=lambda s: np.abs((r := residuals_s(s)) - np.median(r)).sum(),
    )
    state[3] = np.median(residuals_s(state))

    def misses(values: Floats, used: np.ndarray) -> Floats:
        state[free] = values
        return (residuals_s(state) / errors_s)[used]

    bounds = np.array([(-90, -720, -1e-6, -np.inf), (90, 720, DEEPEST_KM + 1e-6, np.inf)])[:, free]
    for loss in ("soft_l1", "cauchy"):
        distances_deg, azimuths_deg = great_circle(state[0], state[1], *places)
        if (used := distances_deg <= FARTHEST_DEG).sum() <= free.sum():
            raise ObspickError(f"Only {used.sum()} of the P picks are within {FARTHEST_DEG:g}°.")
        found = least_squares(misses, state[free], bounds=bounds, loss=loss, f_scale=2, x_scale="jac", args=(used,))
    if distances_deg.max() < _LOCAL_DEG:
        raise ObspickError(
            f"Its picks are all within {_LOCAL_DEG:g}°, where the project's own model locates it better."
        )
    state[free], covariance = found.x, np.zeros((4, 4))
    spread = max(1.48 * np.median(np.abs(found.fun)) * math.sqrt(used.sum() / (used.sum() - free.sum())), 0.5)
    covariance[np.ix_(free, free)] = spread**2 * np.linalg.inv(found.jac.T @ found.jac + 1e-6 * np.eye(free.sum()))
    to_km = np.diag([KM_PER_DEG, KM_PER_DEG * math.cos(math.radians(state[0])), 1])[[1, 0, 2]]
    left_s, around = residuals_s(state), np.sort(azimuths_deg[used])
    rows = zip(
        picks, left_s.tolist(), used.tolist(), (distances_deg * KM_PER_DEG).tolist(), azimuths_deg.tolist(), strict=True
    )
    return Origin(
        zero_ns + to_ns(state[3]),
        float(state[0]),
        float((state[1] + 180) % 360 - 180),
        float(state[2]),
        Covariance.from_matrix(to_km @ covariance[:3, :3] @ to_km.T),
        float(covariance[3, 3] ** 0.5),
        float(np.sqrt(np.mean(left_s[used] ** 2))),
        int(used.sum()),
        float(np.diff(around, append=around[0] + 360).max()),
        depth_fixed="depth" in fixed,
        arrivals=tuple(Arrival(pick.id, miss_s, use, None, km, deg) for (pick, _), miss_s, use, km, deg in rows),
        author=INVERTED,
    )
