"""What a calibration of the Earth works from: earthquakes, shots and converted waves."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np

from obspick.domain.catalog_table import CatalogTable, Column, PickColumns
from obspick.domain.comparing.first_arrivals import first_arrival_picks
from obspick.domain.event import Event, Status
from obspick.domain.model import EarthModel
from obspick.domain.network.station import Station, StationList
from obspick.domain.pick import Branch, Phase
from obspick.domain.settings import LocationSettings
from obspick.domain.time import SECOND
from obspick.location.readings import read_picks
from obspick.location.shots import fix_of


class ShotPicks(NamedTuple):
    """First arrivals through the rock, from shots in the water."""

    shot: Column
    station: Column
    is_s: Column
    time_s: Column
    """Of the shot."""
    travel_s: Column
    """Less the station's delay and the time in its sediment."""
    error_s: Column
    place: Column
    """Rows of the shot's latitude, longitude and depth in km."""
    site: Column
    """Likewise, of the basement under the station."""

    @classmethod
    def of(cls, rows: Iterable[tuple]) -> "ShotPicks":
        table = np.array(list(rows), float).reshape(-1, 12)
        shot, station, is_s, time_s, travel_s, error_s = table.T[:6]
        return cls(
            shot.astype(int), station.astype(int), is_s > 0, time_s, travel_s, error_s, table[:, 6:9], table[:, 9:]
        )

    def take(self, rows: Column) -> "ShotPicks":
        return ShotPicks(*(column[rows] for column in self))


Picks = TypeVar("Picks", PickColumns, ShotPicks)


class Lags(NamedTuple):
    """Ps less P, and S less Sp. Both are the time that S loses on P in the sediment, wherever the source is."""

    station: Column
    lag_s: Column
    error_s: Column

    @classmethod
    def of(cls, rows: Iterable[tuple]) -> "Lags":
        station, lag_s, error_s = np.array(list(rows), float).reshape(-1, 3).T
        return cls(station.astype(int), lag_s, error_s)


@dataclass(frozen=True, eq=False)
class Survey:
    table: CatalogTable
    shots: ShotPicks = ShotPicks.of(())  # noqa: RUF009
    lags: Lags = Lags.of(())  # noqa: RUF009
    has_reflections: bool = False
    """Whether PmP or SmS has been picked, for which a model needs its Moho."""


def survey_of(table: CatalogTable, events: Iterable[Event], earth: EarthModel, settings: LocationSettings) -> Survey:
    stations = StationList(table.stations)
    shots: list[tuple] = []
    lags: list[tuple] = []
    has_reflections = False
    for number, event in enumerate(events):
        if event.status is not Status.REJECTED:
            shots += _shot_rows(number, event, stations, earth, settings)
            lags += _lag_rows(event, stations, settings)
            has_reflections |= any(pick.branch is Branch.REFLECTED for pick in event.picks)
    return Survey(table, ShotPicks.of(shots), Lags.of(lags), has_reflections)


def _shot_rows(
    number: int, event: Event, stations: StationList, earth: EarthModel, settings: LocationSettings
) -> Iterator[tuple]:
    if fix := fix_of(event, stations, earth):
        readings, _ = read_picks(first_arrival_picks(event.picks, {}, stations), stations, earth, settings)
        for r in (reading for reading in readings if reading.used):
            slot = number, stations.number_of(r.station_key), r.phase is Phase.S
            times = fix.time_ns / SECOND, (r.time_ns - fix.time_ns) / SECOND - r.delay_s, r.error_s
            yield *slot, *times, fix.latitude, fix.longitude, fix.depth_km, r.latitude, r.longitude, r.depth_km


def _lag_rows(event: Event, stations: StationList, settings: LocationSettings) -> Iterator[tuple]:
    if not any(pick.branch is Branch.CONVERTED for pick in event.picks):
        return
    by_wave = defaultdict(list)
    for pick in sorted(event.picks, key=lambda pick: pick.time_ns):
        station = stations.find(pick.network, pick.station)
        if station and not pick.switched_off and not station.is_off(pick.time_ns):
            by_wave[stations.number_of(station.key), pick.family].append(pick)
    for (number, family), picks in by_wave.items():
        first = next((pick for pick in picks if pick.branch.may_be_first), None)
        for converted in (pick for pick in picks if pick.branch is Branch.CONVERTED):
            if first:
                later_s = (converted.time_ns - first.time_ns) / SECOND
                error_s = np.hypot(settings.reading_error_s(first), settings.reading_error_s(converted))
                yield number, later_s if family is Phase.P else -later_s, error_s


def with_stations(survey: Survey, stations: Sequence[Station]) -> Survey:
    """The same picks, at stations that have other sediments or delays."""
    pairs = list(zip(stations, survey.table.stations, strict=True))
    later_s = np.array([[new.delay_s(is_s) - old.delay_s(is_s) for is_s in (False, True)] for new, old in pairs])
    lower_km = np.array([(0, 0, (new.sediment_km or 0) - (old.sediment_km or 0)) for new, old in pairs])

    def changed(picks: Picks) -> Picks:
        travel_s = picks.travel_s - later_s[picks.station, picks.is_s.astype(int)]
        return picks._replace(travel_s=travel_s, site=picks.site + lower_km[picks.station])

    table = replace(survey.table, stations=tuple(stations), picks=changed(survey.table.picks))
    return replace(survey, table=table, shots=changed(survey.shots))
