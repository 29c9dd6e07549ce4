"""Shots in the water, whose place and time are known, so that their residuals test the model."""

import math

import numpy as np

from obspick.domain.event import Event
from obspick.domain.model import EarthModel
from obspick.domain.network.station import StationList
from obspick.domain.origin import Arrival, Origin
from obspick.domain.pick import Phase
from obspick.domain.settings import LocationSettings
from obspick.domain.time import SECOND
from obspick.location.readings import read_picks, receivers_of
from obspick.location.result import Location
from obspick.location.seafloor import seafloor_depth_km
from obspick.traveltime.earth import Sources
from obspick.traveltime.shots import shot_paths

SHOT_DEPTH_KM = 0.01
"""Of an airgun, where the ship's fix gives none."""


def fix_of(event: Event, stations: StationList, model: EarthModel) -> Origin | None:
    """The ship's, if the event is a shot in the water."""
    if event.type != "shot" or not event.imported_origins:
        return None
    fix = event.imported_origins[0]
    depth_km = SHOT_DEPTH_KM if fix.depth_km is None else fix.depth_km
    seafloor_km = seafloor_depth_km(fix.latitude, fix.longitude, stations, model)
    return fix.replace(depth_km=depth_km) if seafloor_km and depth_km < seafloor_km else None


def held_at(
    fix: Origin, event: Event, stations: StationList, model: EarthModel, settings: LocationSettings
) -> Location:
    """The fix itself, with the residuals of the picks. The RMS is that of the waves through the rock."""
    readings, left_out = read_picks(event.picks, stations, model, settings)
    paths = shot_paths(model, Sources(fix.latitude, fix.longitude, fix.depth_km or 0.0), receivers_of(readings))
    arrivals = []
    for at, reading in enumerate(readings):
        in_rock = reading.phase in (Phase.P, Phase.S)
        delay_s = reading.delay_s * in_rock
        residual_s = (reading.time_ns - fix.time_ns) / SECOND - float(paths.time_s[at]) - delay_s
        arrival = Arrival(
            pick_id=reading.pick_id,
            residual_s=residual_s,
            used=reading.used and in_rock,
            distance_km=float(paths.distance_km[at]),
            azimuth_deg=float(paths.azimuth_deg[at]),
            delay_s=delay_s,
        )
        arrivals.append(arrival)
    residuals_s = [arrival.residual_s or 0.0 for arrival in arrivals if arrival.used]
    origin = Origin(fix.time_ns, fix.latitude, fix.longitude, fix.depth_km, depth_fixed=True, author="obspick").replace(
        rms_s=math.sqrt(np.mean(np.square(residuals_s))) if residuals_s else None,
        n_picks=len(residuals_s),
        arrivals=tuple(arrivals),
        warnings=("A shot: it is held at the ship's fix, and its residuals include the path through the water.",),
    )
    return Location(origin, left_out=left_out, is_in_water=True)
