"""Reading tables of picks, by people, pickers and associators."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import pairwise
from statistics import median
from typing import Any, NamedTuple

from obspick.domain.attachments import LoosePicks
from obspick.domain.contents import Contents
from obspick.domain.event import Event
from obspick.domain.magnitude import Magnitude
from obspick.domain.network.station import Station
from obspick.domain.origin import Origin
from obspick.domain.pick import UNUSED_QUALITY, Phase, Pick
from obspick.domain.time import DAY, HOUR, MINUTE, to_ns
from obspick.domain.value import digest_of
from obspick.domain.wording import counted
from obspick.formats.common.codes import ONSETS, POLARITIES, identified, optional_code, split_trace_id
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.quantities import checked_depth, checked_elevation
from obspick.formats.tables.event_names import ROUNDED, SHOT_TYPE, event_name, shot_phase
from obspick.formats.tables.picks_columns import BY_CASE, SCHEMA, TIMINGS, phases_in
from obspick.formats.tables.row import Row
from obspick.formats.tables.table import Table

EVENT_COLUMNS = frozenset(("event", "origin_id", "shot"))
_UNASSOCIATED = ("", "-1")
_OF_FIRST_ARRIVAL = ("polarity", "onset", "duration_s")
"""In a row of several phases, these belong to P."""
_LONGEST_GAP_NS = 6 * HOUR
"""Between the picks of one event: more than a T wave takes across an ocean."""
_LONGEST_GAP_OF_ROUNDED_NS = 2 * MINUTE
_LONGEST_TRAVEL_S = 6 * 3600
_NO_TRAVEL_TIME_S = (0, 99.99, 99.999, 999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99)
_WIDEST_USUAL_ERROR_S = 5


class _Reading(NamedTuple):
    event: str
    line: int
    pick: Pick
    origin_ns: int | None
    origin: Origin | None
    magnitude: Magnitude | None


def read(input_file: InputFile) -> Contents:
    table = Table(input_file, SCHEMA)
    if "quality" in table and any(0 < quality < 1 for (quality,) in table.numbers("quality")):
        table.leave_unread("quality", "it holds weights from 0 to 1, and qualities run from 0 (best) to 4")
    reader = _Reader(table)
    readings = [reading for of_row in table.read(reader.readings) for reading in of_row]
    input_file.require(readings, "pick")
    _note_what_is_unused(table, reader.has_origin_time)
    table.note_whole_seconds([reading.pick.time_ns for reading in readings])
    _note_wide_errors([reading.pick for reading in readings], table)
    by_event: dict[str, list[_Reading]] = defaultdict(list)
    for reading in readings:
        by_event[reading.event].append(reading)
    for own in by_event.values():
        _note_doubtful_times(own, table)
    loose = _loose([reading.pick for reading in by_event.pop("", [])], table)
    events = tuple(_event(part, table) for own in by_event.values() for part in _earthquakes(own, input_file))
    contents = Contents(stations=tuple(reader.stations.values()), attachments=loose)
    return contents.replace(travel_times=events) if reader.awaits_origins else contents.replace(events=events)


def _note_what_is_unused(table: Table, has_origin_time: bool) -> None:
    if "weight" in table and "quality" not in table:
        table.input_file.note(
            "Its weight column is ignored, since 0 may mean best or unused; "
            "name it quality if it runs from 0 (best) to 4, or used if 0 means unused."
        )
    if "latitude" in table and not has_origin_time:
        table.input_file.note(
            "Its latitude and longitude are ignored, since it has no origin time; "
            "if they are the stations', read them as station_latitude and station_longitude."
        )


def _note_wide_errors(picks: Sequence[Pick], table: Table) -> None:
    errors_s = [pick.uncertainty_s for pick in picks if pick.uncertainty_s]
    if errors_s and (usual_s := median(errors_s)) >= _WIDEST_USUAL_ERROR_S:
        table.input_file.note(
            f"Its picks' usual uncertainty is read as {usual_s:g} s. If it is in ms, read the column as uncertainty_ms."
        )


def _note_doubtful_times(readings: Sequence[_Reading], table: Table) -> None:
    """Of one event, whose table may have two times that are taken the wrong way round."""
    header, note = table.header, table.input_file.note
    has_one_time = len({reading.pick.time_ns for reading in readings}) == 1
    if has_one_time and len({reading.pick.phase for reading in readings}) > 1:
        note("Some events have all their phases at one instant, so the column that was read may be the origin time.")
    differing = {reading.origin_ns for reading in readings if reading.origin_ns != reading.pick.time_ns}
    if "time" in table and "origin_time" in table and len(differing - {None}) > 1:
        note(f"It has two times for a pick: {header.heading('time')} is read, and not {header.heading('origin_time')}.")


class _Reader:
    def __init__(self, table: Table) -> None:
        self.stations: dict[tuple[str, str], Station] = {}
        self._table = table
        found = table.header.found
        self._phases = {f"{phase}_": self._phase_name(phase) for phase in phases_in(table.header)}
        self._timings = {prefix: self._timing(prefix) for prefix in self._phases or [""]}
        # Beside a column for each phase, a plain time is the origin's.
        self._has_plain_origin = bool(self._phases) and "origin_time" not in found and "time" in found
        self.has_origin_time = self._has_plain_origin or "origin_time" in found
        self.awaits_origins = "travel_time_s" in self._timings.values() and not self.has_origin_time
        if self.awaits_origins and (EVENT_COLUMNS.isdisjoint(found) or len(set(self._timings.values())) > 1):
            raise table.input_file.error("its travel times need a column for the origin time, the event or the shot")
        self._is_automatic = "automatic" not in found and ("score" in found or EVENT_COLUMNS.isdisjoint(found))
        self._details = {prefix: self._details_of(prefix) for prefix in self._timings}
        self._is_of_shots = "shot" in found
        self._has_places = not found.keys().isdisjoint(("station_latitude", "latitude", "magnitude"))
        self._date_column = "origin_date" if "origin_date" in found and "date" not in found else "date"

    def _timing(self, prefix: str) -> str:
        if not prefix and "second" in self._table and "origin_time" not in self._table:
            return "time"
        return next((timing for timing in TIMINGS if prefix + timing in self._table), "time")

    def _phase_name(self, phase: str) -> str:
        if phase not in BY_CASE:
            return phase
        heading = self._table.header.heading(f"{phase}_{self._timing(f'{phase}_')}")
        spelled = re.search(rf"(?<![A-Za-z])(?i:{phase})(?![a-z])", heading)
        return spelled[0] if spelled and not spelled[0].islower() else phase

    def readings(self, row: Row) -> list[_Reading]:
        name = event_name(row)
        name = "" if name in _UNASSOCIATED else name
        origin_ns = self._origin_ns(row) if self.has_origin_time else None
        if self._phases:
            picks = self._picks_across(row, origin_ns)
        else:
            picks = [self._pick(row, "", row.name("phase"), origin_ns)]
        if not name:
            if self.awaits_origins:
                raise ValueError("it has no event")
            picks = picks if self._phases else [_checked_loose(pick) for pick in picks]
        origin, magnitude = None, None
        try:
            if self._has_places:
                self._keep_station(row)
                origin, magnitude = _origin(row, origin_ns), _magnitude(row)
        except ValueError as error:
            row.warn(f"{error}, so only its picks are read")
        return [_Reading(name, row.line, pick, origin_ns, origin, magnitude) for pick in picks]

    def _origin_ns(self, row: Row) -> int | None:
        column = "time" if self._has_plain_origin else "origin_time"
        if not row.value(column):
            return None
        try:
            return row.instant(column, "origin_date" if "origin_date" in self._table else "date")
        except ValueError as error:
            row.warn(f"its origin time is ignored, since {error}")
            return None

    def _picks_across(self, row: Row, origin_ns: int | None) -> list[Pick]:
        picks, errors = [], {}
        for prefix, phase in self._phases.items():
            if row.value(prefix + self._timings[prefix]):
                try:
                    picks.append(self._pick(row, prefix, phase, origin_ns))
                except ValueError as error:
                    errors[phase] = error
        for phase, cause in errors.items():
            if not picks:
                raise cause
            row.warn(f"its {phase} is left out, since {cause}")
        return _past_midnight(picks, origin_ns, row) if self._date_column in self._table else picks

    def _time_ns(self, row: Row, prefix: str, origin_ns: int | None) -> int:
        timing = self._timings[prefix]
        if timing == "time":
            return row.instant(prefix + timing, self._date_column)
        after_s = row.required_number(prefix + timing)
        start_ns = 0 if self.awaits_origins else origin_ns
        if timing == "sample":
            if (rate_hz := row.required_number("sample_rate_hz")) <= 0:
                raise ValueError("its sample rate is not positive")
            after_s, start_ns = after_s / rate_hz, row.instant("trace_start")
        if start_ns is None:
            raise ValueError("it has a travel time but no origin time")
        if timing == "travel_time_s" and after_s in _NO_TRAVEL_TIME_S:
            raise ValueError(f"a travel time of {after_s:g} is taken to mean none")
        if not 0 <= after_s <= _LONGEST_TRAVEL_S:
            raise ValueError(f"no wave arrives after {after_s:g} s")
        return start_ns + to_ns(after_s)

    def _details_of(self, prefix: str) -> list[tuple[str, str, Callable[[Row, str], object]]]:
        """The fields of a pick that this table has, each with its column and its reader."""
        details = []
        for field, read_cell in _DETAILS.items():
            is_shared = prefix in ("", "P_") or field not in _OF_FIRST_ARRIVAL
            columns = (prefix + field, field) if is_shared else (prefix + field,)
            if column := next((column for column in columns if column in self._table), None):
                details.append(("entered_ns" if field == "entered" else field, column, read_cell))
        # EQTransformer's uncertainties are those of its probabilities.
        if self._table.header.spelling("score") == "detectionprobability":
            return [detail for detail in details if detail[0] != "uncertainty_s"]
        return details

    def _pick(self, row: Row, prefix: str, phase: str, origin_ns: int | None) -> Pick:
        network, station, location, channel = split_trace_id(row.text("network"), row.name("station"))
        details: dict[str, Any] = {field: read_cell(row, column) for field, column, read_cell in self._details[prefix]}
        if not details.pop("used", True):
            details["excluded"] = True
        details["location"] = details.get("location") or location
        details["channel"] = details.get("channel") or channel
        details.setdefault("automatic", self._is_automatic)
        phase = phase.upper() if phase in ("p", "s") else phase
        phase = shot_phase(phase) if self._is_of_shots else phase
        return Pick("", station, phase, self._time_ns(row, prefix, origin_ns), network, **details)

    def _keep_station(self, row: Row) -> None:
        if "station_latitude" not in self._table or not (position := row.position("station_")):
            return
        network, code, *_ = split_trace_id(row.text("network"), row.name("station"))
        station = Station(code, network, *position, checked_elevation(row.number("station_elevation_m") or 0.0))
        if self.stations.setdefault((network, code), station) != station:
            row.table.input_file.note(f"It gives {station.key} several places, of which the first is used.")
        if "station_elevation_m" not in self._table:
            row.table.input_file.note("It places its stations without an elevation, which is taken as sea level.")


def _past_midnight(picks: list[Pick], origin_ns: int | None, row: Row) -> list[Pick]:
    """A row has one date, though its later phases may fall on the next day."""
    latest_ns = max([origin_ns or 0, *(pick.time_ns for pick in picks)])
    moved = []
    for pick in picks:
        if DAY - HOUR < latest_ns - pick.time_ns < DAY:
            row.warn(f"its {pick.phase} is taken to follow midnight")
            pick = pick.replace(time_ns=pick.time_ns + DAY)
        moved.append(pick)
    return moved


def _checked_loose(pick: Pick) -> Pick:
    if pick.family not in (Phase.P, Phase.S):
        raise ValueError(f"it has no event, and only P and S are associated, not {pick.phase}")
    if not pick.branch.may_be_first:
        raise ValueError(f"it has no event, and only first arrivals are associated, not {pick.phase}")
    return pick


def _span_s(row: Row, column: str) -> float | None:
    value = row.number(column)
    if value is not None and value < 0:
        row.warn(f"a negative {column} is taken as none")
        return None
    return value or None


def _quality(row: Row, column: str) -> int | None:
    quality = row.number(column)
    if quality is not None and quality not in range(UNUSED_QUALITY + 1):
        raise ValueError(f"the quality {quality:g} is not one of 0, 1, 2, 3 and 4")
    return None if quality is None else int(quality)


def _confidence(row: Row, column: str) -> float | None:
    """Other programs have per cents or words here, which are no reason to lose the pick."""
    with suppress(ValueError):
        if (value := row.number(column)) is None or 0 <= value <= 1:
            return value
    row.warn("a confidence that is not from 0 to 1 is taken as none")
    return None


def _code(row: Row, column: str) -> str:
    return optional_code(row.text(column))


_DETAILS: dict[str, Callable[[Row, str], object]] = {
    "location": _code,
    "channel": _code,
    "quality": _quality,
    "uncertainty_s": _span_s,
    "polarity": lambda row, column: row.choice(column, POLARITIES),
    "onset": lambda row, column: row.choice(column, ONSETS),
    "duration_s": _span_s,
    "excluded": Row.flag,
    "used": Row.is_used,
    "automatic": Row.flag,
    "confidence": _confidence,
    "method": Row.text,
    "author": Row.text,
    "entered": Row.time,
}


def _origin(row: Row, time_ns: int | None) -> Origin | None:
    if time_ns is None or not (position := row.position()):
        return None
    return Origin(time_ns, *position, checked_depth(row.number("depth_km")), author=row.table.input_file.path.name)


def _magnitude(row: Row) -> Magnitude | None:
    if (value := row.magnitude("magnitude")) is None:
        return None
    return Magnitude(row.text("magnitude_type") or "M", value, author=row.table.input_file.path.name)


def _loose(picks: Sequence[Pick], table: Table) -> tuple[LoosePicks, ...]:
    if not picks:
        return ()
    input_file = table.input_file
    if EVENT_COLUMNS.isdisjoint(table.header.found):
        input_file.note("It has no column for event, so its picks wait until a scan associates them.")
    else:
        input_file.note(f"It has {counted(len(picks), 'pick')} of no event, kept loose for a scan to associate.")
    usable = [p for p in picks if p.family in (Phase.P, Phase.S) and p.branch.may_be_first and not p.switched_off]
    if left_out := len(picks) - len(usable):
        input_file.note(f"Loose picks that are switched off, or no first P or S, are left out ({left_out}).")
    kept = sorted((p.replace(phase=str(p.family), automatic=True) for p in usable), key=lambda pick: pick.time_ns)
    return (LoosePicks(f"{input_file.path.name} {digest_of(kept)[:8]}", tuple(kept)),) if kept else ()


def _earthquakes(readings: list[_Reading], input_file: InputFile) -> list[list[_Reading]]:
    """The readings of one name, apart where no earthquake could span the gap."""
    name = readings[0].event
    if is_rounded := bool(ROUNDED.fullmatch(name)):
        input_file.note("A spreadsheet has rounded its event ids, so events are told apart by their times; check them.")
    longest_ns = _LONGEST_GAP_OF_ROUNDED_NS if is_rounded else _LONGEST_GAP_NS
    times_ns = [reading.pick.time_ns for reading in readings]
    if max(times_ns) - min(times_ns) <= longest_ns:
        return [readings]
    in_order = sorted(readings, key=lambda reading: reading.pick.time_ns)
    parts = [in_order[:1]]
    for before, reading in pairwise(in_order):
        if reading.pick.time_ns - before.pick.time_ns > longest_ns:
            parts.append([])
            input_file.warn(reading.line, f"it is far later than line {before.line}, so {name} is taken as two events")
        parts[-1].append(reading)
    return [sorted(part, key=lambda reading: reading.line) for part in parts]


def _event(readings: list[_Reading], table: Table) -> Event:
    picks = identified(((reading.line, reading.pick) for reading in readings), table.input_file)
    event = Event(readings[0].event, min(pick.time_ns for pick in picks), picks)
    origins = tuple({reading.origin: None for reading in readings if reading.origin})
    if len(origins) > 1:
        table.input_file.note("Where the place or origin time changes within an event, they are not read.")
    elif origins:
        event = event.replace(time_ns=origins[0].time_ns, imported_origins=origins)
    magnitudes = tuple({reading.magnitude: None for reading in readings if reading.magnitude})
    if len(magnitudes) > 1:
        table.input_file.note("Where the magnitude changes within an event, it is not read.")
    elif magnitudes:
        event = event.replace(imported_magnitudes=magnitudes)
    return event.replace(type=SHOT_TYPE) if "shot" in table else event
