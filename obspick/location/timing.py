"""When the phases reach each station: as picked, or else as predicted."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from obspick.domain.origin import Origin
from obspick.domain.pick import Phase, Pick
from obspick.domain.sameness import slot_of
from obspick.domain.station import Station, StationList
from obspick.location.predictions import StationPrediction


class Timing(NamedTuple):
    station: Station
    distance_km: float
    range_km: float
    """In a straight line from the hypocentre."""
    back_azimuth_deg: float
    times_ns: dict[Phase, int]
    picked: frozenset[Phase]

    @property
    def s_minus_p_s(self) -> float:
        return (self.times_ns[Phase.S] - self.times_ns[Phase.P]) / 1e9


def timings(
    picks: Iterable[Pick], origin: Origin, predictions: Mapping[str, StationPrediction], stations: StationList
) -> dict[str, Timing]:
    """By station key, nearest first. A pick that is switched off or an outlier gives way to the prediction."""
    outliers = {arrival.pick_id for arrival in origin.arrivals if arrival.is_outlier}
    picked: dict[str, dict[Phase, int]] = {}
    for pick in sorted(picks, key=lambda pick: -pick.time_ns):
        if pick.family and not pick.switched_off and pick.id not in outliers:
            key, _ = slot_of(pick, stations)
            picked.setdefault(key, {})[pick.family] = pick.time_ns
    found = {}
    for key, prediction in sorted(predictions.items(), key=lambda item: item[1].distance_km):
        station, own = stations[key], picked.get(key, {})
        range_km = float(np.hypot(prediction.distance_km, (origin.depth_km or 0) + station.elevation_m / 1000))
        times_ns = {phase: predicted.time_ns for phase, predicted in prediction.phases.items()} | own
        found[key] = Timing(
            station, prediction.distance_km, max(range_km, 0.01), prediction.back_azimuth_deg, times_ns, frozenset(own)
        )
    return found
