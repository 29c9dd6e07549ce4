"""Which earthquakes' ruptures belong in one section, and where."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from obspick.teleseismic.fault import Plate
from obspick.teleseismic.global_model import KM_PER_DEG, great_circle
from obspick.workbench.bench import Workbench
from obspick.workbench.teleseismic.faults import Faulting

_FARTHEST_ALONG_KM = 500.0
_FARTHEST_ACROSS_KM = 100.0
"""From the line of the section. Teleseismic epicentres are often tens of km off."""


class Section(NamedTuple):
    title: str
    note: str
    places_km: dict[str, float]
    """By event."""
    plate: Plate | None = None


def _offsets_km(bench: Workbench, start: str, end: str, strike_deg: float) -> tuple[float, float]:
    """From one event's epicentre to another's, along a strike and across it. Infinite if either has none."""
    one, other = bench.solved(start).origin, bench.solved(end).origin
    if start == end:
        return 0.0, 0.0
    if one is None or other is None:
        return math.inf, math.inf
    distance_deg, azimuth_deg = great_circle(one.latitude, one.longitude, other.latitude, other.longitude)
    distance_km, turn = float(distance_deg) * KM_PER_DEG, math.radians(float(azimuth_deg) - strike_deg)
    return distance_km * math.cos(turn), distance_km * math.sin(turn)


def common_section(bench: Workbench, found: Mapping[str, Faulting], chosen: str) -> Section:
    """Along the chosen event's transform, if it has one, and otherwise along its strike."""
    chosen = chosen if chosen in found else next(iter(found))
    plate, strike_deg = found[chosen].plate, found[chosen].rupture.plane.strike
    offsets_km = {name: _offsets_km(bench, chosen, name, strike_deg) for name in found}
    if plate and plate.transform:
        # Another transform, far away, may have been given the same length and rate.
        places_km = {
            name: each.plate.along_km
            for name, each in found.items()
            if each.plate and each.plate.transform == plate.transform
            if math.hypot(*offsets_km[name]) <= plate.transform[0] + _FARTHEST_ACROSS_KM
        }
        return Section("km along the transform", f"Events that were given the transform of {chosen}", places_km, plate)
    places_km = {
        name: along_km
        for name, (along_km, across_km) in offsets_km.items()
        if abs(along_km) <= _FARTHEST_ALONG_KM and abs(across_km) <= _FARTHEST_ACROSS_KM
    }
    note = f"Centred on epicentres within {_FARTHEST_ACROSS_KM:g} km of the line, each rupture along its own strike"
    return Section(f"km from {chosen}, towards {strike_deg:.0f}°", note, places_km)
