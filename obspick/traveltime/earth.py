"""Travel times and rays through the whole of a model, between any places.

    time = that through the layers, flat or round, and level or draped
         + what a 3-D grid adds to its layers
         + what a fitted correction adds along the ray

They end at the basement under a station: `Station.delay_s` adds the rest.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from obspick.domain.earth.bathymetry import grid_depths_km
from obspick.domain.earth.structure import Correction, Nodes
from obspick.domain.geodesy import Floats, distance_azimuth
from obspick.domain.model import EarthModel
from obspick.domain.pick import Branch, Phase
from obspick.traveltime import tracks
from obspick.traveltime.fields import NodeTimes, cells_of, knot_times, node_times
from obspick.traveltime.grid_tables import NO_TABLE, GridTables, grid_tables_of, values_and_slopes
from obspick.traveltime.rays import Rays, branch_arrivals, first_arrivals, velocity_at, water_arrivals
from obspick.traveltime.receivers import Receivers
from obspick.traveltime.relief import delays_by_relief_s, relief_of

_NO_TRACKS: Floats = np.empty((0, tracks.COLUMNS))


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
    true = level = _Ends(distance_km, np.full(len(distance_km), sources.depth_km, float), receivers.depth_km)
    if model.is_draped:
        top_km = np.full(len(distance_km), model.top_km)
        source_km = top_km if from_seafloor else np.full(len(top_km), level_depth_km(model, sources))
        square = distance_km**2 + (true.source_km - true.receiver_km) ** 2 - (source_km - top_km) ** 2
        level = _Ends(np.where(receivers.are(Phase.T), distance_km, np.sqrt(np.maximum(square, 0))), source_km, top_km)
    elif model.bathymetry and (is_t := receivers.are(Phase.T)).any():
        # T leaves the rock over the source.
        seafloor_km = grid_depths_km(model.bathymetry, sources.latitude, sources.longitude)
        level = true._replace(receiver_km=np.where(is_t & (seafloor_km > 0), seafloor_km, true.receiver_km))

    tables = grid_tables_of(model.grid) if model.grid else None
    tabled, numbers = tables.tables_for(receivers.table_keys()) if tables else (_NO_TRACKS, np.empty(0))
    needs_tracks = with_courses or model.is_draped or bool(model.correction) or bool((numbers == NO_TABLE).any())
    rays, exists, pieces = _through_layers(model.layers_only, level, receivers, needs_tracks)
    if model.is_draped:
        rays = _turned(rays, np.where(receivers.are(Phase.T), 0.0, true.chord_deg - level.chord_deg))
    towards = np.radians(azimuth_deg)
    slopes = np.empty((len(towards), 3))
    slopes[:, 0], slopes[:, 1] = -rays.slowness_s_per_km * np.sin(towards), -rays.slowness_s_per_km * np.cos(towards)
    slopes[:, 2] = rays.depth_derivative_s_per_km
    courses = Courses(sources, receivers, model.top_km, pieces)
    time_s = rays.time_s + _by_seafloor_s(model, courses, rays, back_azimuth_deg)
    if model.correction:
        time_s = time_s + _by_correction_s(model.correction, courses)
    traced = Traced(
        time_s,
        distance_km,
        azimuth_deg,
        back_azimuth_deg,
        azimuth_deg,
        rays.takeoff_deg,
        rays.incidence_deg,
        slopes,
        rays.refracted,
        exists,
        courses,
    )
    return _with_grid(traced, tables, tabled, numbers) if tables else traced


def _through_layers(
    model: EarthModel, ends: _Ends, receivers: Receivers, with_tracks: bool
) -> tuple[Rays, np.ndarray, Floats]:
    columns = np.empty((len(Rays._fields), len(receivers.wave)))
    exists, pieces = np.ones(len(receivers.wave), bool), [_NO_TRACKS]
    for phase, branch, rows in receivers.by_wave():
        own = ends.take(rows)
        if phase in (Phase.T, Phase.W):
            rays = water_arrivals(model, phase, *own, receivers.water_km[rows])
        elif branch is Branch.FIRST:
            rays = first_arrivals(model, phase, *own)
        else:
            rays, exists[rows] = branch_arrivals(model, phase, branch, *own)
        columns[:, rows] = rays
        if with_tracks and phase is Phase.W:
            in_water_km = _multiple_span_km(model, rays.slowness_s_per_km, receivers.water_km[rows])
            own = own._replace(distance_km=np.maximum(own.distance_km - in_water_km, 0))
        if with_tracks and phase is not Phase.T:  # Next to its time in the water, that of T in the rock is nothing.
            pieces.append(tracks.tracks_of(model, phase, branch, rows, own, rays))
    every = Rays(*columns)
    return every._replace(refracted=every.refracted > 0), exists, np.concatenate(pieces)


def _multiple_span_km(model: EarthModel, slowness_s_per_km: Floats, water_km: Floats) -> Floats:
    """From where a water multiple leaves the rock to the station."""
    sine = np.minimum(model.water_vp * slowness_s_per_km, 0.9)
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


def _by_seafloor_s(model: EarthModel, courses: Courses, rays: Rays, back_azimuth_deg: Floats) -> Floats | float:
    """What the relief adds: through draped layers, and to a water multiple that rises through other water."""
    if model.bathymetry is None:
        return 0.0
    receivers, relief = courses.receivers, relief_of(model.bathymetry)
    delays_s = np.zeros(len(receivers.wave))
    if model.is_draped:
        delays_s += delays_by_relief_s(relief.depths_km, courses.tracks, courses.ends_in(relief.nodes))
    if (is_w := receivers.are(Phase.W)).any():
        multiples, slowness = receivers.take(is_w), rays.slowness_s_per_km[is_w]
        span_km, back = _multiple_span_km(model, slowness, multiples.water_km), np.radians(back_azimuth_deg[is_w])
        east_km, north_km = relief.nodes.frame.to_km(multiples.latitude, multiples.longitude)
        exits = relief.nodes.frame.to_degrees(east_km + span_km * np.sin(back), north_km + span_km * np.cos(back))
        deeper_km = relief.depth_km(*exits) - relief.depth_km(multiples.latitude, multiples.longitude)
        in_rock = 1 / velocity_at(model, Phase.P, model.top_km if model.is_draped else multiples.depth_km)
        vertical = [np.sqrt(np.maximum(each**2 - slowness**2, 0)) for each in (1 / model.water_vp, in_rock)]
        delays_s[is_w] += deeper_km * (vertical[0] - vertical[1])
    return delays_s


def _along_rays_s(times: NodeTimes, is_s: np.ndarray, of_p: Floats, of_s: Floats) -> Floats:
    return np.where(is_s, times.sums(of_s, len(is_s)), times.sums(of_p, len(is_s)))


def _by_correction_s(correction: Correction, courses: Courses) -> Floats:
    times = courses.node_times(correction.nodes)
    return _along_rays_s(times, courses.receivers.is_s, correction.shares(False), correction.shares(True))


def _with_grid(traced: Traced, tables: GridTables, tabled: Floats, numbers: np.ndarray) -> Traced:
    """A station outside the grid has no table. Its delay is the grid's anomaly, summed along the layers' ray."""
    courses, nodes = traced.courses, tables.nodes
    sources, receivers = courses.sources, courses.receivers
    places = (
        *cells_of(nodes, sources.latitude, sources.longitude),
        np.subtract(sources.depth_km, tables.top_km) / tables.level_km,
    )
    numbers = np.where(receivers.are(Phase.T), NO_TABLE, numbers)
    added = values_and_slopes(tabled, numbers, *(np.full(len(numbers), place, float) for place in places))
    time_s = traced.time_s + added[:, 0]
    if len(courses.tracks) and (numbers == NO_TABLE).any():
        times = courses._replace(top_km=tables.top_km).node_times(nodes)
        time_s += (numbers == NO_TABLE) * _along_rays_s(times, receivers.is_s, *tables.anomalies)

    slopes = traced.slopes + added[:, 1:] / np.array([nodes.spacing_km, nodes.spacing_km, tables.level_km])
    east, north, down = -slopes.T
    departure_deg = np.degrees(np.arctan2(east, north)) % 360
    takeoff_deg = np.degrees(np.arctan2(np.hypot(east, north), down))
    return traced._replace(time_s=time_s, slopes=slopes, departure_deg=departure_deg, takeoff_deg=takeoff_deg)
