"""How picks fit an origin that the locator did not find: someone else's, or a relative one."""

import math
from collections.abc import Sequence

from obspick.domain.model import EarthModel
from obspick.domain.network.station import StationList
from obspick.domain.origin import Arrival, Origin
from obspick.domain.pick import Pick
from obspick.domain.settings import LocationSettings
from obspick.domain.time import SECOND
from obspick.location.choosing import on_existing_branches
from obspick.location.paths import are_later, paths_to
from obspick.location.readings import read_picks


def arrivals_at(
    origin: Origin,
    absolute: Origin,
    picks: Sequence[Pick],
    stations: StationList,
    model: EarthModel,
    settings: LocationSettings,
) -> tuple[Arrival, ...]:
    """What the origin states of a pick stands, and the rest is computed in this model.

    Whether a pick is an outlier is taken from the `absolute` origin, since against a hypocentre that was found in
    another model every pick might seem one.
    """
    arrivals = {arrival.pick_id: arrival for arrival in origin.arrivals}
    names_its_picks = bool(arrivals)
    outlier_probabilities = {arrival.pick_id: arrival.outlier_probability for arrival in absolute.arrivals}
    readings, _ = read_picks(picks, stations, model, settings)
    depth_km = absolute.depth_km if origin.depth_km is None else origin.depth_km
    source = origin.latitude, origin.longitude, depth_km or 0.0
    readings = on_existing_branches(readings, model, source)
    paths = paths_to(readings, model, source)
    later = are_later(readings, paths, model, source)
    limit_km = settings.max_distance_km or math.inf
    for at, reading in enumerate(readings):
        used = reading.used and not names_its_picks and bool(paths.distance_km[at] <= limit_km)
        stated = arrivals.get(reading.pick_id) or Arrival(reading.pick_id, used=used)
        computed = {
            "distance_km": paths.distance_km[at],
            "azimuth_deg": paths.azimuth_deg[at],
            "takeoff_deg": paths.takeoff_deg[at],
        }
        unstated = {name: float(value) for name, value in computed.items() if getattr(stated, name) is None}
        arrival = stated.replace(**{name: value for name, value in unstated.items() if math.isfinite(value)})
        residual_s = (reading.time_ns - origin.time_ns) / SECOND - float(paths.time_s[at]) - reading.delay_s
        if stated.residual_s is None and math.isfinite(residual_s):
            probability = outlier_probabilities.get(reading.pick_id)
            arrival = arrival.replace(residual_s=residual_s, delay_s=reading.delay_s, outlier_probability=probability)
            arrival = arrival.replace(located_as=reading.located_as)
        arrivals[reading.pick_id] = arrival.replace(is_later=bool(later[at]))
    return tuple(arrivals.values())
