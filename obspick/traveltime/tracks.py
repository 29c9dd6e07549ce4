"""The course of rays through the layers, in short pieces along which anything can be summed."""

import math

import numpy as np

from obspick.domain.geodesy import Floats
from obspick.domain.model import EarthModel
from obspick.domain.pick import Branch, Phase
from obspick.kernels import kernel
from obspick.traveltime import arrivals, round_earth
from obspick.traveltime.moho import round_route_of, route_of
from obspick.traveltime.rays import feels_curvature
from obspick.traveltime.tracing import ENTRY, EXIT, THICKNESS, UNTIMED, VERTICAL, cross, slabs_between

# Columns of a piece: its ray's number, the shares of the distance from the source at which it starts and ends, its
# mean depth, the time spent in it, and its vertical slowness, which is positive downwards. A ray's pieces are in order.
COLUMNS = 6
RAY, START, END, DEPTH, SECONDS, VERTICAL_SLOWNESS = range(COLUMNS)
# Columns of a ray that is to be followed.
_NUMBER, _DISTANCE, _SOURCE, _RECEIVER, _TURN, _APPARENT = range(6)

# Pieces are no longer than this share of the distance, and no thicker than about half the spacing of the knots.
_LEAST_PIECES = 20
_TOP_THICKNESS_KM = 0.3
_THICKNESS_PER_DEPTH = 0.12
_MOST_PER_SLAB = 20
_UNIFORM_KM_PER_S = 1e-6
_USUAL_PIECES = 48


@kernel
def _add_leg(
    profile: Floats, ray: Floats, start_km: float, end_km: float, top_km: float, pieces: Floats, count: int
) -> int:
    """Add the pieces between two depths, with their lengths in END, and return the new count."""
    apparent, downwards = ray[_APPARENT], 1.0 if end_km > start_km else -1.0
    slabs = slabs_between(profile, start_km, end_km)
    depth_km = start_km
    for slab in range(len(slabs) - 1):
        thickness, entry, leave = slabs[slab, THICKNESS], slabs[slab, ENTRY], slabs[slab, EXIT]
        across_km = min(cross(thickness, entry, leave, apparent, UNTIMED)[0], ray[_DISTANCE])
        below_top_km = max(min(depth_km, depth_km + downwards * thickness) - top_km, 0.0)
        by_depth = thickness / (_TOP_THICKNESS_KM + _THICKNESS_PER_DEPTH * below_top_km)
        by_length = _LEAST_PIECES * across_km / ray[_DISTANCE] if ray[_DISTANCE] > 0 else 0.0
        parts = min(1 + int(max(by_depth, by_length)), _MOST_PER_SLAB)
        # In a gradient, equal steps of √(c² − v²) are equal steps of distance, right up to the turning point.
        first = math.sqrt(max(apparent**2 - entry**2, 0.0))
        last = math.sqrt(max(apparent**2 - leave**2, 0.0))
        bends = abs(leave - entry) > _UNIFORM_KM_PER_S and by_length > by_depth
        done, velocity = 0.0, entry
        for part in range(1, parts + 1):
            share = part / parts
            if bends and part < parts:
                root = first + (last - first) * share
                share = (math.sqrt(apparent**2 - root**2) - entry) / (leave - entry)
            next_velocity, down_km = entry + (leave - entry) * share, (share - done) * thickness
            length_km = min(cross(down_km, velocity, next_velocity, apparent, UNTIMED)[0], ray[_DISTANCE])
            slowness, along_km = 2 / (velocity + next_velocity), math.hypot(length_km, down_km)
            pieces[count, END] = length_km
            pieces[count, DEPTH] = depth_km + downwards * thickness * (done + share) / 2
            pieces[count, SECONDS] = slowness * along_km
            pieces[count, VERTICAL_SLOWNESS] = downwards * slowness * down_km / along_km if along_km > 0 else 0.0
            count += 1
            done, velocity = share, next_velocity
        depth_km += downwards * thickness
    return count


@kernel
def _follow_one(profile: Floats, ray: Floats, top_km: float, own: Floats, pieces: Floats) -> int:
    """A ray goes to its turning depth, glides there for whatever distance is left, and goes on to its receiver.

    Its pieces are gathered in `own`, and written in order to `pieces`. Returns how many there are.
    """
    turn = _add_leg(profile, ray, ray[_SOURCE], ray[_TURN], top_km, own, int(np.int64(0)))
    legs = _add_leg(profile, ray, ray[_TURN], ray[_RECEIVER], top_km, own, turn)
    covered_km = 0.0
    for i in range(legs):
        covered_km += own[i, END]
    glide_km = ray[_DISTANCE] - covered_km
    glides = 1 + int(_LEAST_PIECES * glide_km / ray[_DISTANCE]) if glide_km > 0 else 0
    for i in range(legs, legs + glides):
        own[i, END] = glide_km / glides
        own[i, DEPTH] = ray[_TURN]
        own[i, SECONDS] = glide_km / glides / ray[_APPARENT]
        own[i, VERTICAL_SLOWNESS] = 0.0

    whole_km = max(covered_km, ray[_DISTANCE])
    share = 0.0
    for step in range(legs + glides):
        # The glide was added last, but lies between the legs.
        if step < turn:
            i = step
        elif step < turn + glides:
            i = legs + step - turn
        else:
            i = step - glides
        for column in range(DEPTH, COLUMNS):
            pieces[step, column] = own[i, column]
        pieces[step, RAY] = ray[_NUMBER]
        pieces[step, START] = share
        share += own[i, END] / whole_km if whole_km > 0 else 0.0
        pieces[step, END] = share
    return legs + glides


@kernel
def _follow_some(profile: Floats, rays: Floats, top_km: float, own: Floats, pieces: Floats) -> tuple[int, int]:
    """For as long as `pieces` has room for another ray. Returns how many rays and pieces are done."""
    done = count = 0
    while done < len(rays) and count + len(own) <= len(pieces):
        count += _follow_one(profile, rays[done], top_km, own, pieces[count:])
        done += 1
    return done, count


def _follow(profile: Floats, rays: Floats, top_km: float) -> list[Floats]:
    """In batches. A kernel that grew its own array would take seconds longer to compile."""
    most_per_ray = 2 * _MOST_PER_SLAB * len(profile) + _LEAST_PIECES + 1
    own = np.empty((most_per_ray, COLUMNS))
    batches: list[Floats] = []
    while len(rays):
        pieces = np.empty((_USUAL_PIECES * len(rays) + most_per_ray, COLUMNS))
        done, count = _follow_some(profile, rays, top_km, own, pieces)
        batches.append(pieces[:count])
        rays = rays[done:]
    return batches


@kernel
def _to_follow(numbers: np.ndarray, queries: Floats, found: Floats) -> Floats:
    """Those rays that have a time."""
    rays = np.empty((len(numbers), _APPARENT + 1))
    count = 0
    for i in range(len(numbers)):
        if math.isfinite(found[i, arrivals.TIME]):
            rays[count, _NUMBER] = numbers[i]
            rays[count, _DISTANCE] = queries[i, arrivals.DISTANCE]
            rays[count, _SOURCE] = queries[i, arrivals.SOURCE]
            rays[count, _RECEIVER] = queries[i, arrivals.RECEIVER]
            rays[count, _TURN] = found[i, arrivals.TURN]
            rays[count, _APPARENT] = 1 / max(found[i, arrivals.SLOWNESS], 1 / VERTICAL)
            count += 1
    return rays[:count]


def tracks_of(
    model: EarthModel, phase: Phase, branch: Branch, numbers: np.ndarray, queries: Floats, found: Floats
) -> list[Floats]:
    """The pieces of these rays, in batches. What was asked and found has the columns that `arrivals` names."""
    rays, top_km = _to_follow(numbers, queries, found), float(model.top_km)
    flat_profile = route_of(model, phase, branch).profile
    if not feels_curvature(model, queries):
        return _follow(flat_profile, rays, top_km)
    is_round = round_earth.round_share(*rays[:, _DISTANCE : _RECEIVER + 1].T) > 0
    batches = _follow(flat_profile, rays[~is_round], top_km)
    flattened, depths = rays[is_round], [_SOURCE, _RECEIVER, _TURN]
    flattened[:, depths] = round_earth.flattened_depth_km(flattened[:, depths])
    for pieces in _follow(round_route_of(model, phase, branch).profile, flattened, top_km):
        pieces[:, DEPTH] = round_earth.true_depth_km(pieces[:, DEPTH])
        batches.append(pieces)
    return batches
