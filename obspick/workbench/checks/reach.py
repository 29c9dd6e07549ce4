"""Imported origins from which no wave could reach their own picks in time."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from obspick.domain.event import Event
from obspick.domain.geodesy import distance_azimuth
from obspick.domain.network.station import StationList
from obspick.domain.origin import Origin
from obspick.domain.pick import Phase, Pick
from obspick.domain.time import SECOND
from obspick.domain.wording import counted, listed
from obspick.workbench.checks.catalog import origin_fix
from obspick.workbench.checks.doubt import Doubt, Fix, doubt, station_fix
from obspick.workbench.checks.slips import SLIPS, Slip

_FASTEST_KM_S = 20
"""Of distance along the surface over travel time, which reaches 17 at the antipode."""
_SLACK_KM, _SLACK_S = 50, 5
_SLOWEST_KM_S, _LATE_S = 1.4, 300
_NAMED = 4
_EARTH_KM = 6371


class _Place(NamedTuple):
    key: str
    latitude: float
    longitude: float
    point_km: tuple[float, float, float]


def _point_km(latitude: float, longitude: float) -> tuple[float, float, float]:
    north, east = math.radians(latitude), math.radians(longitude)
    from_axis_km = _EARTH_KM * math.cos(north)
    return from_axis_km * math.cos(east), from_axis_km * math.sin(east), _EARTH_KM * math.sin(north)


class _Paths(NamedTuple):
    """From one origin to each of its P picks."""

    origin: Origin
    keys: list[str]
    places: np.ndarray
    travel_s: np.ndarray

    def distances_km(self, slip: Slip | None = None) -> np.ndarray:
        origin = slip.moved(self.origin) if slip else self.origin
        return distance_azimuth(origin.latitude, origin.longitude, *self.places.T)[0]

    def too_far(self, distances_km: np.ndarray) -> np.ndarray:
        return distances_km > _SLACK_KM + _FASTEST_KM_S * np.abs(self.travel_s)


class ReachCheck:
    """It is shown each event in turn."""

    def __init__(self, stations: StationList) -> None:
        self._stations = stations
        self._far: dict[Slip | None, dict[str, _Paths]] = defaultdict(dict)
        self._mistimed: dict[str, float] = {}
        self._n_paths: Counter[str] = Counter()
        self._n_too_far: Counter[str] = Counter()
        self._places: dict[tuple[str, str], _Place | None] = {}

    def see(self, event: Event, used: list[Pick]) -> None:
        origin = next((each for each in event.imported_origins if each.latitude or each.longitude), None)
        if origin is None:
            return
        picked = ((self._place(pick), pick) for pick in used if pick.family is Phase.P)
        rows = [(place, (pick.time_ns - origin.time_ns) / SECOND) for place, pick in picked if place]
        keys = [place.key for place, _ in rows]
        # Nearly every event passes this, which is several times quicker than arrays are for a few picks.
        source = _point_km(origin.latitude, origin.longitude)
        if all(0 < s < _LATE_S and math.dist(source, place.point_km) < _FASTEST_KM_S * s for place, s in rows):
            self._n_paths.update(keys)
            return
        places = np.array([(place.latitude, place.longitude) for place, _ in rows])
        self._judge(event.name, _Paths(origin, keys, places, np.array([travel_s for _, travel_s in rows])))

    def _judge(self, name: str, paths: _Paths) -> None:
        distances_km = paths.distances_km()
        too_far = paths.too_far(distances_km)
        is_mistimed = (paths.travel_s < -_SLACK_S) | (paths.travel_s > _LATE_S + distances_km / _SLOWEST_KM_S)
        if _most(is_mistimed):
            self._mistimed[name] = float(np.median(paths.travel_s))
        elif _most(too_far):
            cures = [slip for slip in SLIPS if not _most(paths.too_far(paths.distances_km(slip)))]
            cure = min(cures, key=lambda slip: float(np.median(paths.distances_km(slip))), default=None)
            self._far[cure][name] = paths
        else:
            self._n_paths.update(paths.keys)
            self._n_too_far.update(paths.keys[at] for at in np.flatnonzero(too_far))

    def _place(self, pick: Pick) -> _Place | None:
        name = pick.network, pick.station
        if name in self._places:
            return self._places[name]
        station, place = self._stations.find(*name), None
        if station and (site := station.site(pick.time_ns)) and (site.latitude or site.longitude):
            place = _Place(station.key, site.latitude, site.longitude, _point_km(site.latitude, site.longitude))
        if not (station and station.other_sites):
            self._places[name] = place
        return place

    def doubts(self) -> Iterator[Doubt]:
        by_size = sorted(self._far.items(), key=lambda item: -len(item[1]))
        for number, (slip, far) in enumerate(by_size, 1):
            yield self._far_doubt("far-origins" + f"-{number}" * (number > 1), slip, far)
        if mistimed := self._mistimed:
            lags = listed((f"{name} (picks {_lag_text(lag_s)})" for name, lag_s in mistimed.items()), _NAMED)
            message = (
                f"{counted(len(mistimed), 'event')} with an origin time that does not go with the picks, so a time "
                f"zone, a date or the event's name is wrong: {lags}."
            )
            yield doubt("origin-times", message)
        if keys := [key for key, number in self._n_too_far.items() if number * 2 > self._n_paths[key]]:
            message = (
                f"{counted(len(keys), 'station')} too far from the events for P to arrive when it was picked, so the "
                f"position is wrong, or is that of another station of the name: {listed(keys)}."
            )
            yield doubt("unreachable-stations", message)

    def _far_doubt(self, kind: str, slip: Slip | None, far: dict[str, _Paths]) -> Doubt:
        shown = [f"{name} ({np.median(far[name].distances_km()):,.0f} km)" for name in list(far)[:_NAMED]]
        names = listed([*shown, *list(far)[_NAMED:]], _NAMED)
        what = f"{counted(len(far), 'event')} with the origin too far from the stations of its own picks"
        if slip is None:
            return doubt(kind, f"{what} for P to arrive in time: {names}.")
        wrong = {paths.origin for paths in far.values()}
        fixes: list[Fix] = [
            origin_fix(kind, "Move the origins to the stations", far, lambda o: slip.moved(o) if o in wrong else o)
        ]
        whose = "the origins"
        if not self._n_paths:  # No event bears the stations out, so the slip may as well be theirs.
            whose = "the origins or of the stations"
            moved = map(slip.moved, self._stations)
            fixes.append(station_fix(f"{kind}-stations", "Move all stations to the origins", moved))
        return doubt(kind, f"{what}: {names}. In the positions of {whose}, {slip.cause}.", *fixes)


def _most(flags: np.ndarray) -> bool:
    return int(np.count_nonzero(flags)) * 2 > len(flags)


def _lag_text(lag_s: float) -> str:
    amount = f"{abs(lag_s) / 3600:,.1f} hours" if abs(lag_s) > 1800 else f"{abs(lag_s):,.0f} s"
    return f"{amount} {'later' if lag_s > 0 else 'earlier'}"
