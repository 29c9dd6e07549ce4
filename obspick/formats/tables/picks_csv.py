"""Picks as a table, one row each."""

from collections.abc import Iterator
from pathlib import Path

from obspick.domain.contents import Contents
from obspick.domain.errors import Problem, Progress
from obspick.domain.event import Event
from obspick.domain.pick import UNUSED_QUALITY, Pick
from obspick.domain.solution import SolvedEvent
from obspick.formats.common.codes import ONSETS, POLARITIES, identified, optional_code, split_code
from obspick.formats.common.dates import exact_time
from obspick.formats.common.export_data import ExportData
from obspick.formats.common.input_file import InputFile
from obspick.formats.tables.columns import DATE, EVENT, NETWORK, SECONDS, STATION, UTC, Column, Schema
from obspick.formats.tables.table import Cell, Row, Table, rounded, write_table

SCHEMA = Schema(
    "picks",
    ("event", "station", "phase", "time"),
    EVENT,
    NETWORK,
    STATION,
    Column("location", "location loc locationcode"),
    Column("channel", "channel chan cha channelcode component comp"),
    Column("phase", "phase phasehint phasetype phasename"),
    Column("time", "picktime arrivaltime phasetime time datetime timestamp arrival", UTC),
    DATE,
    Column("quality", "quality qual weightcode"),
    Column("weight", "weight wt"),
    Column("uncertainty_s", "uncertainty timeuncertainty pickerror timeerror error sigma err", SECONDS),
    Column("polarity", "polarity firstmotion pol"),
    Column("onset", "onset"),
    Column("duration_s", "duration codaduration coda", SECONDS),
    Column("excluded", "excluded"),
    Column("automatic", "automatic"),
    Column("author", "author analyst"),
    Column("entered", "entered", UTC),
)
COLUMNS = (
    *("event", "network", "station", "location", "channel", "phase", "time", "quality", "uncertainty_s"),
    *("polarity", "onset", "duration_s", "residual_s", "outlier_probability"),
    *("excluded", "automatic", "author", "entered"),
)


def read(input_file: InputFile) -> Contents:
    table = Table(input_file, SCHEMA)
    if "weight" in table and "quality" not in table:
        input_file.note(
            "Its weight column is ignored, since 0 may mean best or unused; "
            "name it quality if it runs from 0 (best) to 4."
        )
    by_event: dict[str, list[tuple[int, Pick]]] = {}
    for name, line, pick in table.read(lambda row: (row.name("event"), row.line, _pick(row))):
        by_event.setdefault(name, []).append((line, pick))
    events = (
        Event(name, min(pick.time_ns for _, pick in picks), identified(picks, input_file))
        for name, picks in by_event.items()
    )
    return Contents(events=tuple(events))


def _pick(row: Row) -> Pick:
    network, station = split_code(row.text("network"), row.name("station"))
    quality = row.number("quality")
    if quality is not None and quality not in range(UNUSED_QUALITY + 1):
        raise ValueError(f"the quality {quality:g} is not one of 0, 1, 2, 3 and 4")
    return Pick(
        id="",
        station=station,
        phase=row.name("phase"),
        time_ns=row.instant(),
        network=network,
        location=optional_code(row.text("location")),
        channel=optional_code(row.text("channel")),
        quality=None if quality is None else int(quality),
        uncertainty_s=_span_s(row, "uncertainty_s"),
        polarity=row.choice("polarity", POLARITIES),
        onset=row.choice("onset", ONSETS),
        excluded=row.flag("excluded"),
        duration_s=_span_s(row, "duration_s"),
        author=row.text("author"),
        entered_ns=row.time("entered"),
        automatic=row.flag("automatic"),
    )


def _span_s(row: Row, column: str) -> float | None:
    value = row.number(column)
    if value is not None and value < 0:
        row.warn(f"a negative {column} is taken as none")
        return None
    return value or None


def write(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    write_table(path, COLUMNS, (row for solved in data.each_event(progress) for row in _rows(solved, data)))
    if empty := sum(not solved.event.picks for solved in data.events):
        return [Problem(f"Events without picks have no rows in it ({empty} of {len(data.events)}).")]
    return []


def _rows(solved: SolvedEvent, data: ExportData) -> Iterator[dict[str, Cell]]:
    arrivals = solved.arrivals
    for pick in solved.event.picks:
        arrival = arrivals.get(pick.id)
        yield {
            "event": solved.event.name,
            "network": pick.network,
            "station": pick.station,
            "location": pick.location,
            "channel": pick.channel,
            "phase": pick.phase,
            "time": exact_time(pick.time_ns),
            "quality": pick.quality,
            "uncertainty_s": pick.uncertainty_s,
            "polarity": data.polarity(pick),
            "onset": pick.onset,
            "duration_s": pick.duration_s,
            "residual_s": rounded(arrival.residual_s, 6) if arrival else None,
            "outlier_probability": rounded(arrival.outlier_probability, 6) if arrival else None,
            "excluded": pick.excluded,
            "automatic": pick.automatic,
            "author": pick.author,
            "entered": None if pick.entered_ns is None else exact_time(pick.entered_ns),
        }
