"""Synthetic seafloors, 3-D grids and networks, and eikonal times to check rays against."""

from contextlib import contextmanager
from unittest.mock import patch

import numpy as np
from eikonalfm import factored_fast_marching
from scipy import ndimage

from obspick.domain.attachments import Bathymetry
from obspick.domain.earth.structure import Correction, Nodes, VelocityGrid
from obspick.domain.geodesy import LocalFrame
from obspick.domain.model import VelocityModel, layers_through
from obspick.domain.network.station import Station, StationList
from obspick.domain.pick import Phase, Pick
from obspick.domain.time import to_ns
from obspick.traveltime import grid_tables
from obspick.traveltime.earth import Sources, trace
from obspick.traveltime.receivers import Receivers, wave_number

FRAME = LocalFrame(10.0, -40.0)
VP_VS = 1.8
# An oceanic crust, by depth below the seafloor.
CRUST_KM, CRUST_VP = np.array([0, 2.2, 5, 6, 15.0]), np.array([3.6, 6.2, 6.9, 7.6, 8.0])
CRUST = VelocityModel("crust", layers_through(CRUST_KM, CRUST_VP, CRUST_VP / VP_VS), hangs_from_seafloor=True)


def axes_of(frame, half_km, count):
    """Latitudes and longitudes, and the east and north of each node."""
    latitudes = frame.latitude + np.linspace(-1, 1, count) * half_km / 111
    longitudes = frame.longitude + np.linspace(-1, 1, count) * half_km / 111 / np.cos(np.radians(frame.latitude))
    return latitudes, longitudes, *frame.to_km(latitudes[:, None], longitudes)


def bathymetry_of(depth_km, half_km=20, frame=FRAME):
    """From a function of east and north."""
    latitudes, longitudes, east_km, north_km = axes_of(frame, half_km, 161)
    elevations_m = (-1000 * depth_km(east_km, north_km)).astype("<f4")
    return Bathymetry("synthetic", tuple(latitudes.tolist()), tuple(longitudes.tolist()), elevations_m.tobytes())


def rift_km(east_km, north_km):
    """A valley 1 km deep, and a volcano 0.8 km high. Their slopes reach 16°."""
    valley_km = np.exp(-((east_km / 3) ** 2))
    volcano_km = 0.8 * np.exp(-((east_km - 6) ** 2 + (north_km - 3) ** 2) / 2.5**2)
    return 2.5 + valley_km - volcano_km


def draped(depth_km=rift_km, model=CRUST):
    return model.replace(seafloor_km=2.5).placed([], bathymetry_of(depth_km))


def gridded(vp, half_km=20, depths_km=(0, 15), frame=FRAME, count=21):
    """From a function of east, north and depth."""
    latitudes, longitudes, east_km, north_km = axes_of(frame, half_km, count)
    levels_km = np.linspace(*depths_km, count)
    values = np.broadcast_to(vp(east_km, north_km, levels_km[:, None, None]), (count, count, count))
    grid = VelocityGrid.of(levels_km, latitudes, longitudes, values, values / VP_VS)
    return VelocityModel.of_grid("synthetic", grid).placed([])


def sources_at(places_km, frame=FRAME):
    east_km, north_km, depth_km = np.array(places_km, float).T
    return Sources(*frame.to_degrees(east_km, north_km), depth_km)


def receiver_at(place_km, count, phase=Phase.P, frame=FRAME, sediment_km=0.0):
    """One station, `count` times."""
    latitude, longitude = frame.to_degrees(*place_km[:2])
    row = latitude, longitude, place_km[2] + sediment_km, place_km[2], wave_number(phase)
    return Receivers.from_rows([row] * count)


def eikonal_times(velocity, station_km, low_km, high_km, steps_km=(0.25, 0.25, 0.1)):
    """A function that gives the times from rows of east, north and depth, within a box between two corners."""
    station_km, steps_km = np.array(station_km, float), np.array(steps_km)
    before = np.ceil((station_km - low_km) / steps_km).astype(int)
    after = np.ceil((high_km - station_km) / steps_km).astype(int)
    axes = [station_km[i] + steps_km[i] * np.arange(-before[i], after[i] + 1) for i in range(3)]
    speeds = np.ascontiguousarray(np.broadcast_to(velocity(*np.ix_(*axes)), before + after + 1))
    slownesses = factored_fast_marching(speeds, tuple(before), tuple(steps_km), 2)

    def times_s(places_km):
        offsets_km = places_km - station_km
        cells = (offsets_km / steps_km + before).T
        return ndimage.map_coordinates(slownesses, cells, order=1) * np.linalg.norm(offsets_km, axis=1)

    return times_s


def network_on(depth_km, radius_km=14, count=10, **fields):
    """Stations on a spiral, at the depths that a function of east and north gives."""
    turns, radii_km = 2.4 * np.arange(count), radius_km * np.sqrt((np.arange(count) + 0.5) / count)
    east_km, north_km = radii_km * np.sin(turns), radii_km * np.cos(turns)
    rows = np.column_stack([*FRAME.to_degrees(east_km, north_km), -1000 * depth_km(east_km, north_km)])
    return StationList(Station(f"S{i}", "", *row, **fields) for i, row in enumerate(rows.tolist()))


def picks_from(place_km, stations, model, error_s=0.02, random=None):
    """P and S as obspick's own rays have them, with noise if `random` is given. The origin time is 0."""
    slots = [(station, station.site(), phase) for station in stations for phase in (Phase.P, Phase.S)]
    times_s = trace(model, sources_at([place_km]), Receivers.at(slots)).time_s
    times_s += random.normal(0, error_s, len(slots)) if random else 0
    return [
        Pick(s.code + phase, s.code, str(phase), to_ns(time_s + s.delay_s(phase is Phase.S)), uncertainty_s=error_s)
        for (s, _, phase), time_s in zip(slots, times_s, strict=True)
    ]


def with_correction(model, deviation, seed=0):
    """Smooth and random, with this standard deviation in slowness."""
    nodes = Nodes(FRAME, 3.0, 11, 11, (0, 1, 2, 4, 6, 9, 13))
    shares = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=nodes.shape), 1)
    shares *= deviation / shares.std()
    return model.replace(correction=Correction.of(nodes, shares, shares, np.ones(nodes.shape)))


def place_of(origin):
    return np.array([*FRAME.to_km(origin.latitude, origin.longitude), origin.depth_km])


@contextmanager
def coarse_tables(nodes=40_000):
    """Within it, the tables of a grid are quick to make."""
    with patch.object(grid_tables, "_NODES", nodes):
        yield
    grid_tables.grid_tables_of.cache_clear()
