"""Travel times and rays through the whole of a model, between any places.

    time = that through the layers, flat or round, and level or draped
         + what a 3-D grid adds to its layers
         + what a fitted correction adds along the ray

They end at the basement under a station: `Station.delay_s` adds the rest.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from obspick.domain.earth.structure import Nodes, VelocityGrid
from obspick.domain.geodesy import Floats, distance_azimuth
from obspick.domain.model import EarthModel
from obspick.domain.pick import Branch, Phase
from obspick.kernels import kernel
from obspick.traveltime import arrivals, round_earth, tracks
from obspick.traveltime.fields import NodeTimes, cells_of, delays_along_s, knot_times, node_times
from obspick.traveltime.grid_tables import NO_TABLE, grid_tables_of, values_and_slopes
from obspick.traveltime.multiples import exits_of
from obspick.traveltime.rays import Rays, branch_arrivals, earliest_rows, rays_of, water_arrivals
from obspick.traveltime.receivers import Receivers
from obspick.traveltime.relief import Relief, charted_depths_km, delays_by_relief_s, relief_of

_NO_TRACKS: Floats = np.empty((0, tracks.COLUMNS))
# A branch that comes this long after the first arrival has a path of its own, of which a grid's table says nothing.
_OWN_PATH_S = 0.2
# Keeps the span of a water multiple finite in rock that is hardly faster than water.
_MOST_SINE_IN_WATER = 0.9
# A straight line with a greater sine from the vertical is more level than steep.
_LEVEL_SINE = 0.7


class Sources(NamedTuple):
    """One, or one for each receiver."""

    latitude: ArrayLike
    longitude: ArrayLike
    depth_km: ArrayLike


class Courses(NamedTuple):
    """Where some rays run, as far as it is needed to tell how a change of the model would delay them."""

    sources: Sources
    receivers: Receivers
    top_km: float
    tracks: Floats

    def ends_in(self, nodes: Nodes) -> Floats:
        ends = np.empty((len(self.receivers.wave), 4))
        ends[:, 0], ends[:, 1] = cells_of(nodes, self.sources.latitude, self.sources.longitude)
        ends[:, 2], ends[:, 3] = cells_of(nodes, self.receivers.latitude, self.receivers.longitude)
        return ends

    def knot_times(self) -> Floats:
        return knot_times(self.tracks, len(self.receivers.wave), float(self.top_km))

    def node_times(self, nodes: Nodes) -> NodeTimes:
        return node_times(nodes, self.top_km, self.tracks, self.ends_in(nodes))

    def delays_s(self, nodes: Nodes, top_km: float, shares: Floats) -> Floats:
        """If the slowness at the nodes is raised by these shares, of P and then of S."""
        return delays_along_s(nodes, top_km, self.tracks, self.ends_in(nodes), shares, self.receivers.is_s)


class Traced(NamedTuple):
    time_s: Floats
    distance_km: Floats
    azimuth_deg: Floats
    """From the epicentre to the station."""
    back_azimuth_deg: Floats
    departure_deg: Floats
    """The azimuth in which the ray leaves, which a 3-D grid can turn."""
    takeoff_deg: Floats
    """From straight down."""
    incidence_deg: Floats
    slopes: Floats
    """Rows of the change of the time as the source moves east, north and down."""
    refracted: np.ndarray
    exists: np.ndarray
    """False where the ray only carries its branch on: see `branch_arrivals`."""
    courses: Courses
    """Without tracks, unless they were asked for or needed."""


class _Ends(NamedTuple):
    """Of rays through level layers."""

    distance_km: Floats
    source_km: Floats
    receiver_km: Floats

    def take(self, rows: np.ndarray) -> "_Ends":
        return _Ends(*(column[rows] for column in self))

    @property
    def chord_deg(self) -> Floats:
        """From straight down."""
        return np.degrees(np.arctan2(self.distance_km, self.receiver_km - self.source_km))


def level_depth_km(model: EarthModel, sources: Sources) -> Floats:
    """Where the rock at these places would lie if the layers were level."""
    depth_km = np.asarray(sources.depth_km, float)
    if not (model.is_draped and model.bathymetry):
        return depth_km
    return depth_km - relief_of(model.bathymetry).depth_km(sources.latitude, sources.longitude) + model.top_km


def trace(
    model: EarthModel, sources: Sources, receivers: Receivers, with_courses: bool = False, from_seafloor: bool = False
) -> Traced:
    """`from_seafloor` says that the sources lie on top of the rock, whatever a smoothed seafloor makes of them."""
    distance_km, azimuth_deg, back_azimuth_deg = distance_azimuth(
        sources.latitude, sources.longitude, receivers.latitude, receivers.longitude
    )
    true = _Ends(distance_km, np.full(len(distance_km), sources.depth_km, float), receivers.exit_km)
    level = _level_ends(model, sources, receivers, true, from_seafloor)
    needs_tracks = with_courses or model.is_draped or bool(model.correction) or _lacks_tables(model, receivers)
    rays, exists, pieces = _through_layers(model.layers_only, level, receivers, needs_tracks)
    if model.is_draped:
        rays = _turned(rays, np.where(receivers.are(Phase.T), 0.0, true.chord_deg - level.chord_deg))
    courses = Courses(sources, receivers, model.top_km, pieces)
    time_s = rays.time_s
    if model.bathymetry and (model.is_draped or receivers.are(Phase.W).any()):
        time_s = _over_relief_s(model, relief_of(model.bathymetry), courses, rays, level)
    traced = Traced(
        time_s=time_s,
        distance_km=distance_km,
        azimuth_deg=azimuth_deg,
        back_azimuth_deg=back_azimuth_deg,
        departure_deg=azimuth_deg,
        takeoff_deg=rays.takeoff_deg,
        incidence_deg=rays.incidence_deg,
        slopes=_slopes(rays.slowness_s_per_km, rays.depth_derivative_s_per_km, azimuth_deg),
        refracted=rays.refracted,
        exists=exists,
        courses=courses,
    )
    if model.grid:
        traced = _with_grid(model, model.grid, traced, level)
    if correction := model.correction:
        shares = np.array([correction.shares(False), correction.shares(True)])
        traced.time_s[:] += courses.delays_s(correction.nodes, model.top_km, shares)
    return traced


def _level_ends(model: EarthModel, sources: Sources, receivers: Receivers, true: _Ends, from_seafloor: bool) -> _Ends:
    if model.is_draped:
        # The same depths below the seafloor, and the same straight distance: see `relief.py`.
        top_km = np.full(len(true.distance_km), model.top_km, float)
        source_km = top_km if from_seafloor else np.full(len(top_km), level_depth_km(model, sources))
        square = true.distance_km**2 + (true.source_km - true.receiver_km) ** 2 - (source_km - top_km) ** 2
        distance_km = np.where(receivers.are(Phase.T), true.distance_km, np.sqrt(np.maximum(square, 0)))
        return _Ends(distance_km, source_km, top_km)
    if model.bathymetry and (is_t := receivers.are(Phase.T)).any():
        # T leaves the rock over the source.
        seafloor_km = charted_depths_km(model.bathymetry, sources.latitude, sources.longitude)
        return true._replace(receiver_km=np.where(is_t & (seafloor_km > 0), seafloor_km, true.receiver_km))
    return true


@kernel
def _slopes(slowness_s_per_km: Floats, depth_derivative_s_per_km: Floats, azimuth_deg: Floats) -> Floats:
    slopes = np.empty((len(azimuth_deg), 3))
    for i in range(len(slopes)):
        towards = math.radians(azimuth_deg[i])
        slopes[i, 0] = -slowness_s_per_km[i] * math.sin(towards)
        slopes[i, 1] = -slowness_s_per_km[i] * math.cos(towards)
        slopes[i, 2] = depth_derivative_s_per_km[i]
    return slopes


def _through_layers(
    model: EarthModel, ends: _Ends, receivers: Receivers, with_tracks: bool
) -> tuple[Rays, np.ndarray, Floats]:
    count = len(receivers.wave)
    queries, found = np.zeros((count, arrivals.WATER + 1)), np.empty((count, arrivals.COLUMNS))
    queries[:, arrivals.DISTANCE], queries[:, arrivals.SOURCE], queries[:, arrivals.RECEIVER] = ends
    exists, pieces = np.ones(count, bool), [_NO_TRACKS]
    for phase, branch, rows in receivers.by_wave():
        own = queries.take(rows, axis=0)
        rays: Floats
        if phase in (Phase.T, Phase.W):
            rays = np.column_stack(water_arrivals(model, phase, *ends.take(rows), receivers.water_km[rows]))
        elif branch is Branch.FIRST:
            rays = earliest_rows(model, phase, branch, own)
        else:
            on_branch, exists[rows] = branch_arrivals(model, phase, branch, *ends.take(rows))
            rays = np.column_stack(on_branch)
        found[rows] = rays
        if with_tracks and phase is Phase.W:
            in_water_km = _multiple_span_km(model, rays[:, arrivals.SLOWNESS], receivers.water_km[rows])
            own[:, arrivals.DISTANCE] = np.maximum(own[:, arrivals.DISTANCE] - in_water_km, 0)
        if with_tracks and phase is not Phase.T:  # Next to its time in the water, that of T in the rock is nothing.
            pieces.extend(tracks.tracks_of(model, phase, branch, rows, own, rays))
    return rays_of(np.asfortranarray(found)), exists, np.concatenate(pieces) if with_tracks else _NO_TRACKS


def _multiple_span_km(model: EarthModel, slowness_s_per_km: Floats, water_km: Floats) -> Floats:
    """From where a water multiple leaves the rock to the station."""
    sine = np.minimum(model.water_vp * slowness_s_per_km, _MOST_SINE_IN_WATER)
    return 2 * water_km * sine / np.sqrt(1 - sine**2)


def _turned(rays: Rays, by_deg: Floats) -> Rays:
    """Those of level layers, as they run in layers that are tilted."""
    cosine, sine = np.cos(np.radians(by_deg)), np.sin(np.radians(by_deg))
    across, down = rays.slowness_s_per_km, -rays.depth_derivative_s_per_km
    return rays._replace(
        takeoff_deg=np.clip(rays.takeoff_deg + by_deg, 0, 180),
        incidence_deg=np.clip(rays.incidence_deg - by_deg, 0, 180),
        slowness_s_per_km=across * cosine + down * sine,
        depth_derivative_s_per_km=across * sine - down * cosine,
    )


def _over_relief_s(model: EarthModel, relief: Relief, courses: Courses, rays: Rays, ends: _Ends) -> Floats:
    """The times of rays in level layers, with the relief: of draped layers, and under a water multiple."""
    time_s = rays.time_s.copy()
    if model.is_draped:
        time_s += delays_by_relief_s(relief.depths_km, courses.tracks, courses.ends_in(relief.nodes))
    if (is_w := courses.receivers.are(Phase.W)).any():
        sources = np.array([np.full(len(is_w), column, float)[is_w] for column in courses.sources])
        # How the time in the rock grows with distance: for a steep ray, by the slowness at its source.
        at_source = np.hypot(rays.slowness_s_per_km, rays.depth_derivative_s_per_km)[is_w]
        chord_sine = np.sin(np.radians(ends.chord_deg[is_w]))
        along_chord = rays.slowness_s_per_km[is_w] / np.maximum(chord_sine, _LEVEL_SINE)
        rock_s_per_km = np.where(chord_sine > _LEVEL_SINE, along_chord, at_source)
        exits = exits_of(relief, model.water_vp, sources, courses.receivers.take(is_w), rock_s_per_km)
        layered = model.replace(grid=None, correction=None)
        time_s[is_w] = trace(layered, Sources(*sources), exits.receivers).time_s + exits.water_s
    return time_s


def _lacks_tables(model: EarthModel, receivers: Receivers) -> bool:
    """Whether a grid's delay may have to be summed along some of the rays."""
    if model.grid is None:
        return False
    _, numbers = grid_tables_of(model.grid).tables_for(receivers.table_keys())
    return bool((numbers == NO_TABLE).any() or receivers.is_named.any())


def _table_shares(model: EarthModel, traced: Traced, ends: _Ends, numbers: np.ndarray) -> Floats:
    """How far a table holds for each ray. It gives way by degrees as a branch falls behind, so that no time jumps."""
    receivers = traced.courses.receivers
    shares = np.where(numbers == NO_TABLE, 0.0, 1.0)
    if (named := receivers.is_named).any():
        firsts = receivers.take(named).on_branch(Branch.FIRST)
        lag_s = traced.time_s[named] - _through_layers(model.layers_only, ends.take(named), firsts, False)[0].time_s
        shares[named] *= np.clip(1 - lag_s / _OWN_PATH_S, 0, 1)
    return shares


def _with_grid(model: EarthModel, grid: VelocityGrid, traced: Traced, ends: _Ends) -> Traced:
    """Where no table holds, the delay is the grid's anomaly, summed along the layers' ray."""
    tables, courses = grid_tables_of(grid), traced.courses
    sources, receivers, nodes = courses.sources, courses.receivers, tables.nodes
    tabled, numbers = tables.tables_for(receivers.table_keys())
    numbers = np.where(receivers.are(Phase.T), NO_TABLE, numbers)
    x, y = (np.full(len(numbers), cells) for cells in cells_of(nodes, sources.latitude, sources.longitude))
    shares = _table_shares(model, traced, ends, numbers)
    added = values_and_slopes(tabled, numbers, x, y, (ends.source_km - tables.top_km) / tables.level_km)
    added *= shares[:, None]
    time_s = traced.time_s + added[:, 0]
    if len(courses.tracks) and (shares < 1).any():
        time_s += (1 - shares) * courses.delays_s(nodes, tables.top_km, tables.anomalies)

    slopes = traced.slopes + added[:, 1:] / np.array([nodes.spacing_km, nodes.spacing_km, tables.level_km])
    east, north, down = -slopes.T
    # Slopes are by the kilometre on the map, which is less than one at depth.
    across = np.hypot(east, north) * (1.0 if model.flat_earth else round_earth.stretch(ends.source_km))
    departure_deg = np.degrees(np.arctan2(east, north)) % 360
    takeoff_deg = np.degrees(np.arctan2(across, down))
    return traced._replace(time_s=time_s, slopes=slopes, departure_deg=departure_deg, takeoff_deg=takeoff_deg)
