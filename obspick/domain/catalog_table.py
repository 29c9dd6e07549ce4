"""A whole catalog as columns of numbers, for plots and fits that cannot afford an object per pick."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from obspick.domain.comparing.first_arrivals import first_arrival_picks
from obspick.domain.event import Event, Status
from obspick.domain.geodesy import gap_and_nearest
from obspick.domain.magnitude import MOMENT, moment_of_nm
from obspick.domain.magnitude_scales import Rating, Scale, rating_of, scales_of
from obspick.domain.network.station import Station, StationList
from obspick.domain.origin import OUTLIER_THRESHOLD, Arrival, Origin
from obspick.domain.pick import Phase, Polarity
from obspick.domain.repeat import AT_TEMPLATE
from obspick.domain.settings import LocationSettings
from obspick.domain.solution import Part, SolvedEvent, author_of
from obspick.domain.time import SECOND
from obspick.domain.wording import counted, tallied

Column = np.ndarray
_NOT_EARTHQUAKES = ("shot", "T phase", "whale", "noise")
_EVENT_NUMBERS, _PICK_NUMBERS = 21, 16


class EventColumns(NamedTuple):
    """In time order. What is unknown is NaN."""

    name: Column
    time_s: Column
    latitude: Column
    longitude: Column
    depth_km: Column
    depth_fixed: Column
    rms_s: Column
    n_picks: Column
    gap_deg: Column
    nearest_km: Column
    reviewed: Column
    magnitude: Column
    moment_nm: Column
    """Only where it was measured."""
    plane: Column
    """Rows of strike, dip and rake."""
    covariance: Column
    """Rows in the order of `Covariance`: the total, where there is one."""
    row: Column
    """In the whole table, which `take` does not change."""

    def take(self, rows: Column) -> "EventColumns":
        return EventColumns(*(column[rows] for column in self))

    @property
    def matrices(self) -> Column:
        return self.covariance[:, [[0, 1, 2], [1, 3, 4], [2, 4, 5]]]

    @property
    def horizontal_km(self) -> Column:
        ee, en, _, nn, _, _ = self.covariance.T
        return np.sqrt((ee + nn) / 2 + np.hypot((ee - nn) / 2, en))


class PickColumns(NamedTuple):
    """The first P and S of the events that obspick can locate, by event.

    An event with a fixed epicentre or a model of its own has none here: its residuals say nothing of the project's
    model and stations.
    """

    event: Column
    station: Column
    number: Column
    """Its place among its event's picks."""
    is_s: Column
    used: Column
    quality: Column
    """−1 if ungraded."""
    polarity: Column
    """1 for up, −1 for down, or 0."""
    travel_s: Column
    """From the origin, less the station's delay and the time in its sediment."""
    error_s: Column
    residual_s: Column
    outlier_probability: Column
    distance_km: Column
    azimuth_deg: Column
    takeoff_deg: Column
    site: Column
    """Rows of latitude, longitude and the depth of the basement in km."""

    def take(self, rows: Column) -> "PickColumns":
        return PickColumns(*(column[rows] for column in self))

    @property
    def good(self) -> Column:
        return self.used & (self.outlier_probability <= OUTLIER_THRESHOLD)


class EventRows(NamedTuple):
    """One event's share of the table."""

    event: Column
    picks: Column
    author: str
    """Of the origin."""
    magnitude_author: str
    """With the magnitude's type, as in `ML by GNS`."""
    absolute: "EventRows | None" = None
    """The same picks at obspick's absolute origin, where another is preferred."""
    later_picks: int = 0
    """How many picks of later branches are left out."""
    is_set_apart: bool = False
    """Whether all its picks are, because of its own choices."""
    magnitudes: tuple[Rating, ...] = ()
    """All that it has, the preferred one first."""
    is_measured: bool = False
    """Whether magnitudes have been sought on its records."""


def rows_of(solved: SolvedEvent, stations: StationList, settings: LocationSettings) -> EventRows | None:
    """None for an event that is not located, is rejected, or is no earthquake."""
    origin, event, absolute = solved.origin, solved.event, solved.solution.origin
    if origin is None or event.status is Status.REJECTED or event.type in _NOT_EARTHQUAKES:
        return None
    located = {arrival.pick_id: arrival for arrival in absolute.arrivals} if absolute else {}

    magnitudes = solved.magnitude_entries
    magnitude_author = "".join(f"{e.value.type} by {author_of(e)}" for e in magnitudes[:1])

    settings = event.locating.applied_to(settings)
    is_set_apart = settings.fixed_epicentre is not None or event.locating.model is not None
    firsts = {pick.id for pick in first_arrival_picks(event.picks, located, stations)}
    later_picks = sum(a.is_later for a in located.values() if a.used and not is_set_apart)
    limit_km = settings.max_distance_km or math.inf
    in_range = {pick_id for pick_id, arrival in located.items() if (arrival.distance_km or 0) <= limit_km}

    ratings = tuple(rating_of(entry.value, author_of(entry)) for entry in magnitudes)
    is_measured = Part.RECORDS in solved.solution.parts

    def rows_at(origin: Origin, arrivals: Mapping[str, Arrival], author: str) -> EventRows:
        kept = {} if is_set_apart else {pick_id: a for pick_id, a in arrivals.items() if pick_id in firsts}
        picks = np.array(list(_pick_rows(event, origin, kept, in_range, stations, settings)), float)
        row, picks = np.array([_event_row(solved, origin, stations)], float), picks.reshape(-1, _PICK_NUMBERS)
        return EventRows(row, picks, author, magnitude_author, None, later_picks, is_set_apart, ratings, is_measured)

    if absolute is None or origin is absolute:
        return rows_at(origin, located, solved.origin_author)
    preferred = solved.arrivals
    arrivals = {pick_id: preferred.get(pick_id) or Arrival(pick_id, used=False) for pick_id in located}
    return rows_at(origin, arrivals, solved.origin_author)._replace(
        absolute=rows_at(absolute, located, absolute.author)
    )


def _coverage(event: Event, origin: Origin, stations: StationList) -> tuple[float | None, float | None]:
    """The gap and the nearest station. An origin that came without them gets those of the stations that are picked."""
    if origin.gap_deg is not None and origin.nearest_km is not None:
        return origin.gap_deg, origin.nearest_km
    codes = {(p.network, p.station) for p in event.picks if p.family in (Phase.P, Phase.S) and not p.switched_off}
    picked = filter(None, (stations.find(*code) for code in codes))
    sites = [site for each in picked if not each.is_off(origin.time_ns) and (site := each.site(origin.time_ns))]
    gap_deg, nearest_km = gap_and_nearest(
        origin.latitude, origin.longitude, [site.latitude for site in sites], [site.longitude for site in sites]
    )
    return (
        gap_deg if origin.gap_deg is None else origin.gap_deg,
        nearest_km if origin.nearest_km is None else origin.nearest_km,
    )


def _event_row(solved: SolvedEvent, origin: Origin, stations: StationList) -> tuple:
    plane = next(((m.plane.strike, m.plane.dip, m.plane.rake) for m in solved.mechanisms), (None,) * 3)
    magnitude = next(iter(solved.magnitudes), None)
    parameters = solved.solution.source_parameters
    moment_nm = parameters.moment_nm.value if parameters else None
    if magnitude and magnitude.type == MOMENT and magnitude.value is not None:
        moment_nm = moment_of_nm(magnitude.value)
    place = (origin.time_ns / SECOND, origin.latitude, origin.longitude, origin.depth_km, origin.depth_fixed)
    # A template's place says nothing of how well its repeat is located, and must pass no limit on that.
    is_copied = origin.author == AT_TEMPLATE
    coverage = (None, None) if is_copied else _coverage(solved.event, origin, stations)
    covariance = None if is_copied else origin.stated_covariance
    fit = (origin.rms_s, origin.n_picks, *coverage, solved.event.status is Status.REVIEWED)
    return *place, *fit, magnitude and magnitude.value, moment_nm, *plane, *(covariance or (None,) * 6)


def _pick_rows(
    event: Event,
    origin: Origin,
    arrivals: Mapping[str, Arrival],
    in_range: Collection[str],
    stations: StationList,
    settings: LocationSettings,
) -> Iterator[tuple]:
    for number, pick in enumerate(event.picks):
        arrival, station = arrivals.get(pick.id), stations.find(pick.network, pick.station)
        site = station.site(pick.time_ns) if station else None
        if not (arrival and station and site):
            continue
        is_s, polarity = pick.family is Phase.S, pick.ground_polarity(station)
        used = not pick.switched_off and pick.id in in_range and not station.is_off(pick.time_ns)
        yield (
            *(stations.number_of(station.key), number, is_s, used),
            -1 if pick.quality is None else pick.quality,
            0 if is_s or polarity is None else 1 if polarity is Polarity.UP else -1,
            (pick.time_ns - origin.time_ns) / SECOND - station.delay_s(is_s),
            math.hypot(settings.reading_error_s(pick), settings.model_error_s),
            *(arrival.residual_s, arrival.outlier_probability or 0),
            *(arrival.distance_km, arrival.azimuth_deg, arrival.takeoff_deg),
            *(site.latitude, site.longitude, station.basement_km(site)),
        )


@dataclass(frozen=True, eq=False)
class CatalogTable:
    events: EventColumns
    picks: PickColumns
    stations: tuple[Station, ...]
    by_station: dict[int, tuple[Column, Column]]
    """The rows of each picked station's P, and of its S."""
    authors: Column
    """Of each event's origin."""
    magnitude_authors: Column
    """With the types, as in `ML by GNS`."""
    byline: str
    """Whose origins and magnitudes they are."""
    scales: dict[str, Scale]
    """Each type of magnitude apart from the others, whether or not it is an event's preferred one."""
    is_measured: Column
    _absolute: "CatalogTable | None" = None

    @property
    def absolute(self) -> "CatalogTable":
        """The same rows, at obspick's own absolute origins. Calibration is about those, whichever are preferred."""
        return self._absolute or self

    @cached_property
    def is_copied(self) -> Column:
        """By event, whether it is a repeat that is put at its template's place, and not located."""
        return np.array([author.startswith(AT_TEMPLATE) for author in self.authors], bool)

    @classmethod
    def of(cls, rows: Mapping[str, EventRows], stations: StationList) -> "CatalogTable":
        names = sorted(rows, key=lambda name: rows[name].event.item(0))
        table = cls._in_order(names, rows, stations)
        if not any(each.absolute for each in rows.values()):
            return table
        absolute = {name: each.absolute or each for name, each in rows.items()}
        return replace(table, _absolute=cls._in_order(names, absolute, stations))

    @classmethod
    def _in_order(cls, names: list[str], rows: Mapping[str, EventRows], stations: StationList) -> "CatalogTable":
        numbers = _stacked([rows[name].event for name in names], _EVENT_NUMBERS)
        events = EventColumns._make(
            [np.array(names, object), *numbers.T[:12].copy(), numbers[:, 12:15], numbers[:, 15:], np.arange(len(names))]
        )
        parts = [rows[name].picks for name in names]
        columns = _stacked(parts, _PICK_NUMBERS).T
        kinds = (int, int, bool, bool, np.int8, np.int8, *[float] * 7)
        owner = np.repeat(np.arange(len(names)), [len(part) for part in parts]) if parts else np.empty(0, int)
        typed = (column.astype(kind) for column, kind in zip(columns, kinds, strict=False))
        picks = PickColumns._make([owner, *typed, columns[-3:].T.copy()])
        slots = 2 * picks.station + picks.is_s
        parts = np.split(np.argsort(slots, kind="stable"), np.bincount(slots, minlength=2 * len(stations)).cumsum())
        by_station = {int(number): (parts[2 * number], parts[2 * number + 1]) for number in np.unique(picks.station)}
        authors = np.array([rows[name].author for name in names], object)
        magnitude_authors = np.array([rows[name].magnitude_author for name in names], object)
        scales = scales_of([rows[name].magnitudes for name in names])
        is_measured = np.array([rows[name].is_measured for name in names], bool)
        byline = _byline(rows.values())
        return cls(events, picks, tuple(stations), by_station, authors, magnitude_authors, byline, scales, is_measured)

    def has_picks_of(self, other: "CatalogTable") -> bool:
        """Whether only magnitudes, mechanisms or the like differ."""
        columns = ("travel_s", "error_s", "used", "polarity")
        same = (np.array_equal(getattr(self.picks, name), getattr(other.picks, name)) for name in columns)
        return self.stations == other.stations and all(same)


def located_text(table: CatalogTable) -> str:
    total, copied = len(table.events.name), int(table.is_copied.sum())
    if not copied:
        return counted(total, "located earthquake")
    return f"{counted(total, 'earthquake')} ({total - copied:,} located, {copied:,} put at a template's place)"


def _byline(rows: Collection[EventRows]) -> str:
    parts = {
        "Origins": tallied(f"by {each.author}" for each in rows),
        "Magnitudes": tallied(each.magnitude_author for each in rows if each.magnitude_author),
    }
    later, set_apart = sum(each.later_picks for each in rows), sum(each.is_set_apart for each in rows)
    omitted = [f"{counted(later, 'pick')} of later branches or conversions"] if later else []
    if set_apart:
        omitted.append(f"{counted(set_apart, 'event')} with a fixed epicentre or own model")
    parts["Residuals leave out"] = " and ".join(omitted)
    return " ".join(f"{title}: {tally}." for title, tally in parts.items() if tally)


def _stacked(parts: list[Column], width: int) -> Column:
    # In batches, since one long call would keep the window's thread waiting.
    batches = (np.concatenate(parts[at : at + 1000]) for at in range(0, len(parts), 1000))
    return np.concatenate([np.empty((0, width)), *batches])


def evenly(rows: Column, most: int) -> Column:
    """At most so many, spread over all of them."""
    return rows if len(rows) <= most else rows[np.linspace(0, len(rows) - 1, most).astype(int)]
