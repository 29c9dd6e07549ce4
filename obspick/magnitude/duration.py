"""Magnitude from the length of the coda."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from statistics import fmean

from obspick.domain.errors import ObspickError
from obspick.domain.magnitude import ASSUMED, DURATION, Magnitude, StationMagnitude
from obspick.domain.network.station import StationList
from obspick.domain.pick import Phase, Pick
from obspick.domain.settings import Average, DurationRelation, MagnitudeSettings
from obspick.magnitude.averaging import NO_STATIONS, averaged

PUBLISHED_RELATIONS = (
    DurationRelation("hyndman-rogers", -4.4, 3.2),
    DurationRelation("hirata", -4.9, 3.5),
    DurationRelation("ambos", -1.07, 2.44, 0.0011),
    DurationRelation("usgs-california", -0.87, 2.00, 0.0035),
    DurationRelation("usgs-alaska", -1.16, 2.01, 0.0035, 0.007),
    DurationRelation("usgs-hawaii", -5.00, 3.89),
    DurationRelation("tsumura", -2.37, 2.85),
    DurationRelation("crosson", -2.46, 2.82),
)
LEAST_EVENTS_FOR_A_FACTOR = 5
_LEAST_STATIONS_FOR_A_MEAN = 3
_FACTOR_ROUNDS = 10
"""These three were chosen by trial."""


def chosen_relation(settings: MagnitudeSettings) -> DurationRelation:
    """Or the stand-in, where none is chosen."""
    name = settings.relation or settings.stand_in
    known = {relation.name.casefold(): relation for relation in (*PUBLISHED_RELATIONS, *settings.own_relations)}
    if name.casefold() not in known:
        raise ObspickError(f"There is no duration relation {name}; choose from {', '.join(known)}.")
    return known[name.casefold()]


def magnitude_of(relation: DurationRelation, duration_s: float, distance_km: float = 0, depth_km: float = 0) -> float:
    """M = a + b log₁₀ T + c · distance + d · depth."""
    return relation.a + relation.b * math.log10(duration_s) + relation.c * distance_km + relation.d * depth_km


def durations_s(picks: Iterable[Pick], stations: StationList) -> dict[str, float]:
    """By station key. Some formats hang the duration on the S pick, but it always counts from P."""
    timed = [pick for pick in picks if (pick.duration_s or 0) > 0 and not pick.pending]
    # P picks go last, so that theirs is the one kept.
    timed.sort(key=lambda pick: pick.family is Phase.P)
    return {stations.key_of(pick.network, pick.station): pick.duration_s or 0.0 for pick in timed}


def duration_magnitude(
    durations: Mapping[str, float],
    distances_km: Mapping[str, float],
    depth_km: float | None,
    stations: StationList,
    settings: MagnitudeSettings,
    left_out: Mapping[str, str] = NO_STATIONS,
) -> Magnitude:
    """The mean of the stations' magnitudes, or the magnitude of their mean duration, as the settings say."""
    relation = chosen_relation(settings)
    readings = []
    used_durations_s = []
    used_distances_km = []
    for key, measured_s in durations.items():
        if (relation.c and key not in distances_km) or (relation.d and depth_km is None):
            readings.append(StationMagnitude(key, None, f"{relation.name} needs a location and the station's position"))
            continue
        station = stations.get(key)
        corrected_s = measured_s / (station.duration_factor if station else 1)
        distance_km = distances_km.get(key, 0.0)
        value = magnitude_of(relation, corrected_s, distance_km, depth_km or 0)
        readings.append(StationMagnitude(key, value, f"{measured_s:.1f} s"))
        if key not in left_out:
            used_durations_s.append(corrected_s)
            used_distances_km.append(distance_km)
    magnitude = averaged(DURATION, readings, relation.name + ("" if settings.relation else ASSUMED), left_out)
    if used_durations_s and settings.average is Average.DURATIONS:
        value = magnitude_of(relation, fmean(used_durations_s), fmean(used_distances_km), depth_km or 0)
        return magnitude.replace(value=value)
    return magnitude


def site_factors(events: Iterable[Mapping[str, float]]) -> dict[str, float]:
    """Each station's durations regressed on the event means, through zero and with errors that grow with them.

    That slope is the mean of the station's duration over the event's.
    """
    events = [durations for durations in events if len(durations) >= _LEAST_STATIONS_FOR_A_MEAN]
    factors: dict[str, float] = {}
    # The means depend on which stations recorded, so they are corrected in turn.
    for _ in range(_FACTOR_ROUNDS):
        ratios = defaultdict(list)
        for durations in events:
            mean_s = fmean(duration_s / factors.get(key, 1) for key, duration_s in durations.items())
            for key, duration_s in durations.items():
                ratios[key].append(duration_s / mean_s)
        factors = {key: fmean(own) for key, own in ratios.items() if len(own) >= LEAST_EVENTS_FOR_A_FACTOR}
    return factors
