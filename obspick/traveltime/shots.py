"""Rays from a source in the water, which enter the rock wherever that is quickest."""

from typing import NamedTuple

import numpy as np

from obspick.domain.earth.bathymetry import grid_depths_km
from obspick.domain.geodesy import Floats, LocalFrame, centre_of, distance_azimuth
from obspick.domain.model import EarthModel
from obspick.domain.pick import Phase
from obspick.traveltime.earth import Sources, Traced, trace
from obspick.traveltime.receivers import Receivers, wave_number
from obspick.traveltime.relief import relief_of

# The entries that are tried, in water depths from under the shot: towards the station, and to its sides.
_ONWARDS, _SIDEWAYS = np.meshgrid(np.linspace(-0.1, 0.8, 10), np.linspace(-0.2, 0.2, 3))
# Bounds the memory that the trials take.
_BATCH = 5000


class Entries(NamedTuple):
    places: Sources
    water_s: Floats
    """The time from the shot to there."""


def _seafloor_km(model: EarthModel, latitude: Floats, longitude: Floats, station_km: Floats) -> Floats:
    """Without bathymetry, the model's own water depth, or failing that the station's."""
    if model.bathymetry is None:
        return np.full(latitude.shape, model.seafloor_km or station_km, float)
    depth_km = grid_depths_km(model.bathymetry, latitude, longitude)
    if (unknown := np.isnan(depth_km)).any():
        depth_km[unknown] = relief_of(model.bathymetry).depth_km(latitude[unknown], longitude[unknown])
    return depth_km


def entries_of(model: EarthModel, shots: Sources, receivers: Receivers) -> Entries:
    """For each receiver. A shot that is not in the water enters the rock where it is."""
    if not len(receivers.wave):
        return Entries(Sources(*np.empty((3, 0))), np.empty(0))
    places = np.array([np.full(len(receivers.wave), column, float) for column in shots])
    batches = np.split(np.arange(len(receivers.wave)), range(_BATCH, len(receivers.wave), _BATCH))
    found = np.hstack([_best_entries(model, places[:, rows], receivers.take(rows)) for rows in batches])
    return Entries(Sources(*found[:3]), found[3])


def _best_entries(model: EarthModel, places: Floats, receivers: Receivers) -> Floats:
    """The time in the rock from each trial is that from under the shot, carried along its slopes."""
    latitude, longitude, depth_km = places
    below_km = np.maximum(_seafloor_km(model, latitude, longitude, receivers.water_km), depth_km)
    from_below = trace(model, Sources(latitude, longitude, below_km), receivers, from_seafloor=True)

    # By trial and receiver.
    water_km = below_km - depth_km
    onwards_km = np.minimum(np.outer(_ONWARDS, water_km), from_below.distance_km)
    sideways_km = np.outer(_SIDEWAYS, water_km)
    sine, cosine = np.sin(np.radians(from_below.azimuth_deg)), np.cos(np.radians(from_below.azimuth_deg))
    east_km = onwards_km * sine + sideways_km * cosine
    north_km = onwards_km * cosine - sideways_km * sine

    frame = LocalFrame(*centre_of(latitude, longitude))
    shot_east_km, shot_north_km = frame.to_km(latitude, longitude)
    trials = frame.to_degrees(shot_east_km + east_km, shot_north_km + north_km)
    seafloor_km = np.maximum(_seafloor_km(model, *trials, receivers.water_km), depth_km)
    water_s = np.sqrt(east_km**2 + north_km**2 + (seafloor_km - depth_km) ** 2) / model.water_vp
    east, north, down = from_below.slopes.T
    # Draped rock sinks with the seafloor, so a deeper entry saves none of it.
    in_rock_s = east * east_km + north * north_km + (0.0 if model.is_draped else down * (seafloor_km - below_km))
    best = (water_s + in_rock_s).argmin(axis=0), np.arange(len(latitude))
    return np.array([each[best] for each in (*trials, seafloor_km, water_s)])


def trace_shots(model: EarthModel, entries: Entries, receivers: Receivers, with_courses: bool = False) -> Traced:
    """Its times include the water. Its distances and angles are from the entries."""
    traced = trace(model, entries.places, receivers, with_courses, from_seafloor=True)
    return traced._replace(time_s=traced.time_s + entries.water_s)


def shot_paths(model: EarthModel, shot: Sources, receivers: Receivers) -> Traced:
    """With distances and azimuths from the shot itself. T and W both stand for the direct wave through the water."""
    is_water_wave = receivers.are(Phase.T) | receivers.are(Phase.W)
    in_rock = receivers._replace(wave=np.where(is_water_wave, wave_number(Phase.P), receivers.wave))
    traced = trace_shots(model, entries_of(model, shot, in_rock), in_rock)
    distance_km, azimuth_deg, back_deg = distance_azimuth(shot.latitude, shot.longitude, *receivers[:2])
    in_water_s = np.hypot(distance_km, receivers.water_km - np.asarray(shot.depth_km)) / model.water_vp
    time_s = np.where(is_water_wave, in_water_s, traced.time_s)
    return traced._replace(time_s=time_s, distance_km=distance_km, azimuth_deg=azimuth_deg, back_azimuth_deg=back_deg)
