"""When the phases reach each station: as picked, or else as predicted."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from obspick.domain.comparing.sameness import slot_of
from obspick.domain.network.station import Station, StationList
from obspick.domain.origin import Origin
from obspick.domain.pick import Branch, Phase, Pick, branch_name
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


def _is_another_branch(pick: Pick, phase: Phase, prediction: StationPrediction) -> bool:
    if pick.branch is Branch.FIRST or not pick.branch.may_be_first:
        return pick.branch is not Branch.FIRST
    return branch_name(phase, pick.branch) in dict(prediction.later)


def timings(
    picks: Iterable[Pick], origin: Origin, predictions: Mapping[str, StationPrediction], stations: StationList
) -> dict[str, Timing]:
    """By station key, nearest first. The times of P and S are those of the first arrivals.

    A pick gives way to the prediction if it is switched off, an outlier or of a later branch, or if its station is off.
    """
    outliers = {arrival.pick_id for arrival in origin.arrivals if arrival.is_outlier}
    picked: dict[str, dict[Phase, int]] = {}
    for pick in sorted(picks, key=lambda pick: -pick.time_ns):
        key, _ = slot_of(pick, stations)
        if not pick.family or pick.switched_off or pick.id in outliers or key not in predictions:
            continue
        if not (_is_another_branch(pick, pick.family, predictions[key]) or stations[key].is_off(pick.time_ns)):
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
