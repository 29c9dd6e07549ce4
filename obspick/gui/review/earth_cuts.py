"""A model's velocities on a level slice and on a vertical section. Nothing here touches Qt."""

import math
from collections.abc import Callable
from enum import Enum
from typing import NamedTuple

import numpy as np

from obspick.domain.catalog_table import CatalogTable
from obspick.domain.geodesy import Floats, LocalFrame, centre_of
from obspick.domain.model import EarthModel
from obspick.domain.network.station import Station, StationList
from obspick.domain.pick import Phase
from obspick.seismicity.selection import Profile
from obspick.traveltime.velocities import resolved_at, velocities_at

_SLICE_PIXELS = 128
_SECTION_COLUMNS, _SECTION_ROWS = 280, 320
_MARGIN = 1.2
_LEAST_REACH_KM, _LEAST_ROCK_KM = 3.0, 8.0
_RARELY_PICKED_SHARE = 0.02
_STRAY_PERCENT = 2
"""So many events at each side may lie out of the picture."""

Floor = Callable[[LocalFrame, Floats, Floats, EarthModel], Floats]
"""The depth of the seafloor, at places east and north."""


class Quantity(Enum):
    """With its title, its column in CSV, and the least range of its colours."""

    VP = "Vp, km/s", "vp", 0.2
    VS = "Vs, km/s", "vs", 0.1
    VP_VS = "Vp/Vs", "vp_vs", 0.04
    VP_CHANGE = "Vp, % from the layers", "vp_percent", 2.0
    VS_CHANGE = "Vs, % from the layers", "vs_percent", 2.0

    def __init__(self, title: str, column: str, least_range: float) -> None:
        self.title, self.column, self.least_range = title, column, least_range

    @property
    def is_change(self) -> bool:
        return self in (Quantity.VP_CHANGE, Quantity.VS_CHANGE)


class Region(NamedTuple):
    """A square about the frame's centre, which holds the stations and nearly all the events."""

    frame: LocalFrame
    reach_km: float
    top_km: float
    bottom_km: float

    def line(self, azimuth_deg: float, right_km: float) -> Profile:
        """As long as the region is wide, and so far to the right of its centre."""
        east, north = math.sin(math.radians(azimuth_deg)), math.cos(math.radians(azimuth_deg))
        start, end = (
            (right_km * north + along_km * east, along_km * north - right_km * east)
            for along_km in (-self.reach_km, self.reach_km)
        )
        return Profile(start, end)


class Cut(NamedTuple):
    """Arrays by row and column of a picture, or ones that broadcast to that."""

    latitude: Floats
    longitude: Floats
    depth_km: Floats
    floor_km: Floats
    values: Floats
    """NaN in water and air."""
    resolved: Floats | None


def shown_stations(table: CatalogTable, stations: StationList) -> list[Station]:
    """Those that have picks, or else all of the array. A far station's odd pick must not shrink the rest to a blot."""
    counts = {number: len(p_rows) + len(s_rows) for number, (p_rows, s_rows) in table.by_station.items()}
    least = _RARELY_PICKED_SHARE * max(counts.values(), default=0)
    picked = [table.stations[number] for number, count in counts.items() if count >= least]
    return [station for station in picked or stations if station.site() and station.key not in stations.distant]


def region_of(table: CatalogTable, stations: list[Station], earth: EarthModel) -> Region | None:
    """Its sizes are rounded, so that it stays put while a few events move. None if nothing has a place."""
    places = np.array([(station.latitude, station.longitude) for station in stations], float).reshape(-1, 2).T
    events = table.events
    if not stations and not len(events.name):
        return None
    centre = centre_of(*places) if stations else centre_of(events.latitude, events.longitude)
    frame = LocalFrame(*(round(degrees, 2) for degrees in centre))
    reach_km = float(np.abs(frame.to_km(*places)).max(initial=_LEAST_REACH_KM))
    deepest_km = (earth.seafloor_km or earth.top_km) + _LEAST_ROCK_KM
    if len(events.name):
        offsets_km = np.abs(frame.to_km(events.latitude, events.longitude)).max(axis=0)
        reach_km = max(reach_km, float(np.percentile(offsets_km, 100 - _STRAY_PERCENT)))
        deepest_km = max(deepest_km, float(np.percentile(np.nan_to_num(events.depth_km), 100 - _STRAY_PERCENT)))
    top_km = -max([0.0, *(station.elevation_m / 1000 for station in stations)])
    return Region(frame, math.ceil(_MARGIN * reach_km), top_km, math.ceil(_MARGIN * deepest_km))


def pixel_centres(low: float, high: float, count: int) -> Floats:
    return np.linspace(low, high, 2 * count + 1)[1::2]


def level_cut(earth: EarthModel, quantity: Quantity, floor: Floor, region: Region, depth_km: float) -> Cut:
    """Rows run north, and columns east."""
    steps_km = pixel_centres(-region.reach_km, region.reach_km, _SLICE_PIXELS)
    east_km, north_km = np.meshgrid(steps_km, steps_km)
    return _cut(earth, quantity, floor, region.frame, east_km, north_km, np.array([[depth_km]]))


def vertical_cut(earth: EarthModel, quantity: Quantity, floor: Floor, region: Region, line: Profile) -> Cut:
    """Rows run down, and columns along the line."""
    along_km = pixel_centres(0, line.length_km, _SECTION_COLUMNS)
    east_km, north_km = (line.start + along_km[:, None] * line.direction).T[:, None]
    depths_km = pixel_centres(region.top_km, region.bottom_km, _SECTION_ROWS)[:, None]
    return _cut(earth, quantity, floor, region.frame, east_km, north_km, depths_km)


def _cut(
    earth: EarthModel, quantity: Quantity, floor: Floor, frame: LocalFrame, east: Floats, north: Floats, down: Floats
) -> Cut:
    latitude, longitude = frame.to_degrees(east, north)
    floor_km = floor(frame, east, north, earth)
    places = [latitude, longitude, down]
    values = np.where(down >= floor_km, _values(earth, quantity, places), np.nan)
    return Cut(latitude, longitude, down, floor_km, values, resolved_at(earth, *places))


def _values(earth: EarthModel, quantity: Quantity, places: list[Floats]) -> Floats:
    phase = Phase.S if quantity in (Quantity.VS, Quantity.VS_CHANGE) else Phase.P
    velocities = velocities_at(earth, phase, *places)
    if quantity is Quantity.VP_VS:
        return velocities / velocities_at(earth, Phase.S, *places)
    if quantity.is_change:
        return 100 * (velocities / velocities_at(earth.replace(grid=None, correction=None), phase, *places) - 1)
    return velocities
