"""What depends on the hypocentre that it helps to find: which picks are in range, and which branches exist.

The event is located, these are chosen again from where it now lies, and so on until they stay the same.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache
from itertools import count

from obspick.domain.comparing.sameness import SAME_ARRIVAL_NS
from obspick.domain.model import EarthModel
from obspick.domain.network.station import StationList
from obspick.domain.pick import Branch
from obspick.domain.settings import LocationSettings
from obspick.domain.wording import counted
from obspick.location.fitting import Fit, fit_readings
from obspick.location.paths import Source, paths_to
from obspick.location.readings import Reading, least_places, places_of
from obspick.location.state import LOG_DENSITY
from obspick.traveltime.earth import Traced

Readings = tuple[Reading, ...]

# A pick on a limit could go in and out for ever. After so many rounds, what has gone out stays out.
_FREE_ROUNDS = 4
# Two rays that agree this well are one.
_SAME_RAY_S = 1e-6
_SAME_RAY_DEG = 1e-3
# In log density for each pick: by how much a fit that sets more names aside must be the better. Chosen by trial.
_CLEARLY_BETTER = 0.2


def settled_fit(
    readings: Sequence[Reading], stations: StationList, model: EarthModel, settings: LocationSettings
) -> Fit | str:
    """The fit that agrees with its own choices, or why there is none."""
    has_names = any(reading.route is not Branch.FIRST for reading in readings)
    if not has_names and settings.max_distance_km is None:
        return fit_readings(readings, stations, model, settings)

    @cache
    def fit_of(chosen: Readings) -> Fit:
        return fit_readings(chosen, stations, model, settings)

    as_named = _settle(tuple(readings), readings, fit_of, model, settings)
    if not has_names:
        return as_named
    # Wrong names can lead the search to a place where they would be right, so it also starts without them.
    unnamed = tuple(reading._replace(falls_back=reading.route is not Branch.FIRST) for reading in readings)
    other = _settle(unnamed, readings, fit_of, model, settings)
    return other if _merit(other) > _merit(as_named) + _CLEARLY_BETTER else as_named


def _merit(fit: Fit | str) -> float:
    if isinstance(fit, str):
        return -math.inf
    return float(fit.found.modes.states[0, LOG_DENSITY]) / len(fit.found.target.errors_s)


def _settle(
    chosen: Readings,
    readings: Sequence[Reading],
    fit_of: Callable[[Readings], Fit],
    model: EarthModel,
    settings: LocationSettings,
) -> Fit | str:
    for rounds in count(1):
        fit = fit_of(chosen)
        again = _seen_from(fit.source, readings, model, settings.max_distance_km or math.inf)
        if rounds > _FREE_ROUNDS:
            again = tuple(map(_no_bolder, again, chosen))
        if again == chosen:
            break
        chosen = again
        places = places_of([reading for reading in chosen if reading.used])
        if places < least_places(settings):
            return (
                f"The distance limit of {settings.max_distance_km:g} km leaves picks at {counted(places, 'station')}, "
                f"and a location needs {least_places(settings)}. Raise the limit."
            )
    return fit


def _no_bolder(new: Reading, old: Reading) -> Reading:
    used = new.used and old.used
    shared_by = max(new.shared_by, old.shared_by) if used else 1
    return new._replace(used=used, falls_back=new.falls_back or old.falls_back, shared_by=shared_by)


def on_existing_branches(readings: Sequence[Reading], model: EarthModel, source: Source) -> list[Reading]:
    """Those whose branch does not reach their station from this source fall back to the first arrival."""
    if all(reading.route is Branch.FIRST for reading in readings):
        return list(readings)
    exists = paths_to(readings, model, source).exists.tolist()
    return [r if found else r._replace(falls_back=True) for r, found in zip(readings, exists, strict=True)]


def _seen_from(source: Source, readings: Sequence[Reading], model: EarthModel, limit_km: float) -> Readings:
    chosen = on_existing_branches(readings, model, source)
    paths = paths_to(chosen, model, source)
    chosen = [r if km <= limit_km else r._replace(used=False) for r, km in zip(chosen, paths.distance_km, strict=True)]
    return _with_sharing(chosen, paths)


def _with_sharing(readings: Sequence[Reading], paths: Traced) -> Readings:
    """Picks of different names are one arrival if they are of one ray, and near enough to be of one onset."""

    def is_one_arrival(i: int, j: int) -> bool:
        return bool(
            abs(readings[i].time_ns - readings[j].time_ns) <= SAME_ARRIVAL_NS
            and abs(paths.time_s[i] - paths.time_s[j]) < _SAME_RAY_S
            and abs(paths.takeoff_deg[i] - paths.takeoff_deg[j]) < _SAME_RAY_DEG
        )

    by_wave = defaultdict(list)
    for i, reading in enumerate(readings):
        if reading.used and not reading.is_converted:
            by_wave[reading.station_key, reading.phase].append(i)
    shared = list(readings)
    for own in by_wave.values():
        for i in own:
            names = {readings[j].name for j in own if j == i or is_one_arrival(i, j)}
            shared[i] = readings[i]._replace(shared_by=len(names))
    return tuple(shared)
