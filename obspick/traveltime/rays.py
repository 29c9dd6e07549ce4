"""Exact travel times and ray angles in a model's layers alone. For the whole model, see `earth.py`.

Depths are in km below sea level, negative above it. Array arguments broadcast.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from obspick.domain.geodesy import Floats
from obspick.domain.model import EarthModel
from obspick.domain.pick import Branch, Phase
from obspick.kernels import kernel
from obspick.traveltime import arrivals, round_earth
from obspick.traveltime.moho import ANY_DEPTH_KM, moho_of, round_route_of, route_of
from obspick.traveltime.profile import profile_of, velocities

# Neighbouring branches can both hold the ray at which they meet.
_SAME_ARRIVAL_S = 1e-4


class Rays(NamedTuple):
    time_s: Floats
    takeoff_deg: Floats
    """From straight down."""
    incidence_deg: Floats
    """0 for a ray that arrives from straight below, and over 90 for one from above."""
    slowness_s_per_km: Floats
    """Horizontal, which is also dT/d(distance)."""
    depth_derivative_s_per_km: Floats
    """dT/dz of the source."""
    refracted: NDArray[np.bool_]
    """A head wave, or a ray that turns in a gradient."""
    turn_km: Floats
    """The depth at which it turns, glides or is reflected, or else that of its lower end."""


def rays_of(rows: Floats) -> Rays:
    """From rows with the columns of `arrivals`, which are in the order of its fields."""
    return Rays(
        time_s=rows[..., arrivals.TIME],
        takeoff_deg=rows[..., arrivals.TAKEOFF],
        incidence_deg=rows[..., arrivals.INCIDENCE],
        slowness_s_per_km=rows[..., arrivals.SLOWNESS],
        depth_derivative_s_per_km=rows[..., arrivals.DEPTH_DERIVATIVE],
        refracted=np.abs(rows[..., arrivals.KIND]) > 0.0,
        turn_km=rows[..., arrivals.TURN],
    )


@kernel
def _any_beyond(queries: Floats, straight_km: float) -> bool:
    for i in range(len(queries)):
        down_km = queries[i, arrivals.SOURCE] - queries[i, arrivals.RECEIVER]
        if queries[i, arrivals.DISTANCE] ** 2 + down_km**2 > straight_km**2:
            return True
    return False


def feels_curvature(model: EarthModel, queries: Floats) -> bool:
    """Whether any of these rays is long enough to."""
    return not model.flat_earth and _any_beyond(queries, round_earth.FLAT_WITHIN_KM)


def earliest_rows(model: EarthModel, phase: Phase, branch: Branch, queries: Floats) -> Floats:
    """For a model of layers only. Both have the columns that `arrivals` names."""
    if feels_curvature(model, queries):
        return _earliest_with_curvature(model, phase, branch, queries)
    return arrivals.earliest(*route_of(model, phase, branch), queries, float(model.water_vp))


def _earliest(
    model: EarthModel,
    phase: Phase,
    distance_km: ArrayLike,
    source_depth_km: ArrayLike,
    receiver_depth_km: ArrayLike,
    water_km: ArrayLike = 0.0,
    branch: Branch = Branch.FIRST,
) -> Rays:
    columns = (distance_km, source_depth_km, receiver_depth_km, water_km)
    shape = np.broadcast(*columns).shape
    queries = np.empty((*shape, len(columns)))
    for i, column in enumerate(columns):
        queries[..., i] = column
    rows = earliest_rows(model.layers_only, phase, branch, queries.reshape(-1, len(columns)))
    return rays_of(rows.reshape(*shape, arrivals.COLUMNS))


def _earliest_with_curvature(model: EarthModel, phase: Phase, branch: Branch, queries: Floats) -> Floats:
    """Where both Earths have a share in the time, the ray is that of the round one."""
    share = round_earth.round_share(*queries[:, : arrivals.WATER].T)
    near, far = share != 1, share > 0  # What is no number counts as near, and comes back as none.
    rows = np.zeros((len(queries), arrivals.COLUMNS))
    rows[near] = arrivals.earliest(*route_of(model, phase, branch), queries[near], float(model.water_vp))

    flattened, depths = queries[far], [arrivals.SOURCE, arrivals.RECEIVER]
    flattened[:, depths] = round_earth.flattened_depth_km(flattened[:, depths])
    in_sphere = arrivals.earliest(*round_route_of(model, phase, branch), flattened, float(model.water_vp))
    in_sphere[:, arrivals.TIME] += (1 - share[far]) * (rows[far, arrivals.TIME] - in_sphere[:, arrivals.TIME])
    in_sphere[:, arrivals.DEPTH_DERIVATIVE] *= round_earth.stretch(queries[far, arrivals.SOURCE])
    in_sphere[:, arrivals.TURN] = round_earth.true_depth_km(in_sphere[:, arrivals.TURN])
    rows[far] = in_sphere
    return rows


def first_arrivals(
    model: EarthModel,
    phase: Phase,
    distance_km: ArrayLike,
    source_depth_km: ArrayLike,
    receiver_depth_km: ArrayLike,
) -> Rays:
    """The first P or S."""
    return _earliest(model, phase, distance_km, source_depth_km, receiver_depth_km)


def branch_arrivals(
    model: EarthModel,
    phase: Phase,
    branch: Branch,
    distance_km: ArrayLike,
    source_depth_km: ArrayLike,
    receiver_depth_km: ArrayLike,
) -> tuple[Rays, NDArray[np.bool_]]:
    """The rays of one branch of P or S, and whether it exists there.

    Where it does not, its times go on without a jump, which a search needs: Pn short of its critical distance has
    those of PmP, and Pg and PmP from the mantle have those of a deeper crust.
    """
    rays = _earliest(model, phase, distance_km, source_depth_km, receiver_depth_km, branch=branch)
    moho, everywhere = moho_of(model.layers_only), np.ones(rays.time_s.shape, bool)
    if branch is Branch.FIRST or moho is None:
        return rays, everywhere & (branch in (Branch.FIRST, Branch.CRUST))
    below_moho_km = np.maximum(source_depth_km, receiver_depth_km) - moho.depth_km
    if branch is Branch.CRUST:
        return rays, everywhere & (below_moho_km <= 0)
    if branch is Branch.REFLECTED:
        return rays, everywhere & (below_moho_km < 0) & moho.reflects
    # From a source in the mantle, the wave that comes up through the Moho is Pn.
    return rays, rays.refracted | (below_moho_km >= 0)


def all_arrivals(
    model: EarthModel, phase: Phase, distance_km: float, source_depth_km: float, receiver_depth_km: float
) -> Rays:
    """Every direct and refracted branch of P or S in a flat Earth, earliest first. Reflections are not among them."""
    depths_km = float(source_depth_km), float(receiver_depth_km)
    no_water = (0.0, 0.0)
    rows = arrivals.branches(profile_of(model, phase), ANY_DEPTH_KM, abs(float(distance_km)), *depths_km, *no_water)
    if len(rows) > 1:
        rows = rows[np.argsort(rows[:, arrivals.TIME])]
        distinct = rows[1:, arrivals.TIME] - rows[:-1, arrivals.TIME] > _SAME_ARRIVAL_S
        is_branch = rows[1:, arrivals.KIND] != arrivals.GLIDING
        rows = rows[np.concatenate(([True], distinct & is_branch))]
    return rays_of(rows)


def under_water(model: EarthModel, receiver_depth_km: ArrayLike) -> NDArray[np.bool_]:
    """Whether a receiver has T phases and water multiples. Its depth is taken as the water depth."""
    return (np.asarray(receiver_depth_km) > 0) & (model.seafloor_km is not None)


def t_phase_times(
    model: EarthModel, distance_km: ArrayLike, source_depth_km: ArrayLike, seafloor_km: ArrayLike
) -> Floats:
    """P straight up to the seafloor, then horizontally through the water."""
    return water_arrivals(model, Phase.T, distance_km, source_depth_km, seafloor_km).time_s


def water_arrivals(
    model: EarthModel,
    phase: Phase,
    distance_km: ArrayLike,
    source_depth_km: ArrayLike,
    seafloor_km: ArrayLike,
    water_km: ArrayLike | None = None,
) -> Rays:
    """T or W, at a receiver on the seafloor. The angles are those in the rock.

    `water_km` is the depth of the water where the rock does not begin right under it.
    """
    if phase == Phase.W:
        down_and_up_km = 2 * np.asarray(seafloor_km if water_km is None else water_km)
        return _earliest(model, Phase.P, distance_km, source_depth_km, seafloor_km, down_and_up_km)
    rise = _earliest(model, Phase.P, 0.0, np.maximum(source_depth_km, seafloor_km), seafloor_km)
    time_s = rise.time_s + np.abs(distance_km) / model.water_vp
    return rise._replace(time_s=time_s, slowness_s_per_km=np.full_like(rise.time_s, 1 / model.water_vp))


def travel_times(
    model: EarthModel,
    phase: Phase,
    distance_km: ArrayLike,
    source_depth_km: ArrayLike,
    receiver_depth_km: ArrayLike,
) -> Floats:
    """In seconds, for any phase. T and W are NaN where the receiver has no water above it."""
    if phase in (Phase.P, Phase.S):
        return first_arrivals(model, phase, distance_km, source_depth_km, receiver_depth_km).time_s
    times = water_arrivals(model, phase, distance_km, source_depth_km, receiver_depth_km).time_s
    return np.where(under_water(model, receiver_depth_km), times, np.nan)


def velocity_at(model: EarthModel, phase: Phase, depth_km: ArrayLike) -> Floats:
    """The rock's velocity in km/s: on a boundary, the one below it."""
    return velocities(profile_of(model.layers_only, phase), np.asarray(depth_km, dtype=float))
