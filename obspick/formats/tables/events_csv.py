"""A catalog as a table, one row per event."""

import re
from collections.abc import Iterator
from pathlib import Path

from obspick.domain.contents import Contents
from obspick.domain.double_couple import DoubleCouple
from obspick.domain.errors import Problem, Progress
from obspick.domain.event import Event, Status
from obspick.domain.magnitude import Magnitude, moment_magnitude
from obspick.domain.mechanism import Mechanism
from obspick.domain.origin import Covariance, Origin
from obspick.domain.solution import SolvedEvent
from obspick.domain.time import format_time
from obspick.formats.common.export_data import ExportData
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.quantities import checked_depth
from obspick.formats.tables.columns import (
    DATE,
    DEGREES,
    EVENT,
    KILOMETRES,
    LATITUDE,
    LONGITUDE,
    SECONDS,
    STATION,
    UTC,
    Column,
    Schema,
)
from obspick.formats.tables.table import Cell, Row, Table, rounded, write_table

_COVARIANCE = tuple(f"cov_{axes}" for axes in Covariance._fields)
_TOTAL_COVARIANCE = tuple(f"total_{name}" for name in _COVARIANCE)
_BETWEEN = " | "
_OTHER_MAGNITUDE = re.compile(r"(.+?) (-?\d{1,2}(?:\.\d+)?)(?: by (.+))?")
_ANGLES = ("strike", "dip", "rake")
_STATUSES = {status.value: status for status in Status}

SCHEMA = Schema(
    "events",
    ("event", "time", "latitude", "longitude"),
    EVENT._replace(spellings=f"{EVENT.spellings} id"),
    STATION,
    Column("time", "origintime time datetime timestamp", UTC),
    DATE,
    LATITUDE,
    LONGITUDE,
    Column("depth_km", "depth dep", KILOMETRES),
    Column("rms_s", "rms", SECONDS),
    Column("n_picks", "npicks nphases nph"),
    Column("gap_deg", "gap azimuthalgap", DEGREES),
    Column("nearest_km", "nearest", KILOMETRES),
    *(Column(name, name.replace("_", ""), {"km2": 1}) for name in (*_COVARIANCE, *_TOTAL_COVARIANCE)),
    Column("magnitude", "magnitude mag"),
    Column("magnitude_type", "magnitudetype magtype"),
    *(Column(angle, angle, DEGREES) for angle in _ANGLES),
    Column("status", "status"),
    Column("type", "type eventtype"),
    Column("comment", "comment comments notes"),
    Column("time_error_s", "timeerror", SECONDS),
    Column("total_time_error_s", "totaltimeerror", SECONDS),
    Column("depth_fixed", "depthfixed"),
    Column("origin_source", "originsource"),
    Column("warnings", "warnings"),
    Column("magnitude_source", "magnitudesource magsource"),
    Column("other_magnitudes", "othermagnitudes"),
    unless="station",
)
COLUMNS = (
    *("event", "time", "latitude", "longitude", "depth_km", "rms_s", "n_picks", "gap_deg", "nearest_km"),
    *_COVARIANCE,
    *("magnitude", "magnitude_type", "strike", "dip", "rake", "moment_nm", "centroid_depth_km", "status"),
    *("type", "comment", "time_error_s", "depth_fixed", "origin_source", "warnings"),
    *("md", "ml", "mw", "corner_hz", "radius_m", "stress_drop_pa", "mechanism_quality", "mechanism_uncertainty_deg"),
    *("water_km", "source_duration_s", "magnitude_source", "other_magnitudes"),
    *_TOTAL_COVARIANCE,
    *("total_time_error_s", "main_error_cause"),
)


def read(input_file: InputFile) -> Contents:
    table = Table(input_file, SCHEMA)
    # A locator's LOCATED and REJECTED say nothing of an analyst's review.
    words = [word for word in table.cells("status") if word]
    foreign = [word for word in words if word.lower() not in _STATUSES]
    reviews = 2 * len(foreign) <= len(words)
    if not reviews:
        input_file.note(f"Its status column ({foreign[0][:40]}, …) is not a review status, and is ignored.")
    lines: dict[str, int] = {}

    def convert(row: Row) -> Event:
        event = _event(row, reviews)
        if event.name and lines.setdefault(event.name, row.line) != row.line:
            raise ValueError(f"the event {event.name} is already on line {lines[event.name]}")
        return event

    return Contents(events=tuple(table.read(convert)))


def _event(row: Row, reviews: bool) -> Event:
    time_ns, position = row.instant(), row.position()
    file_name = row.table.input_file.path.name
    angles = [angle for name in _ANGLES if (angle := row.number(name)) is not None]
    return Event(
        name=row.text("event"),
        time_ns=time_ns,
        status=(row.choice("status", _STATUSES) if reviews else None) or Status.OPEN,
        type=row.text("type") or "earthquake",
        comment=row.text("comment"),
        imported_origins=(_origin(row, time_ns, *position),) if position else (),
        imported_magnitudes=tuple(_magnitudes(row, file_name)),
        imported_mechanisms=(Mechanism(DoubleCouple(*angles), author=file_name),) if len(angles) == 3 else (),
    )


def _magnitudes(row: Row, file_name: str) -> Iterator[Magnitude]:
    if (value := row.number("magnitude")) is not None:
        yield Magnitude(row.text("magnitude_type") or "M", value, author=row.text("magnitude_source") or file_name)
    for text in filter(None, row.text("other_magnitudes").split(_BETWEEN)):
        if match := _OTHER_MAGNITUDE.fullmatch(text.strip()):
            yield Magnitude(match[1], float(match[2]), author=match[3] or file_name)
        else:
            row.warn(f"the magnitude {text!r} is not like `ML 2.3 by GNS`, and is ignored")


def _covariance(row: Row, columns: tuple[str, ...], what: str) -> Covariance | None:
    terms = [term for name in columns if (term := row.number(name)) is not None]
    if 0 < len(terms) < len(columns):
        row.warn(f"its {what} is incomplete and is ignored")
    return Covariance(*terms) if len(terms) == len(columns) else None


def _origin(row: Row, time_ns: int, latitude: float, longitude: float) -> Origin:
    n_picks = row.number("n_picks")
    return Origin(
        time_ns=time_ns,
        latitude=latitude,
        longitude=longitude,
        depth_km=checked_depth(row.number("depth_km")),
        covariance=_covariance(row, _COVARIANCE, "covariance"),
        total_covariance=_covariance(row, _TOTAL_COVARIANCE, "total covariance"),
        total_time_error_s=row.number("total_time_error_s"),
        time_error_s=row.number("time_error_s"),
        rms_s=row.number("rms_s"),
        n_picks=None if n_picks is None else int(min(max(n_picks, 0), 1e9)),
        gap_deg=row.number("gap_deg"),
        nearest_km=row.number("nearest_km"),
        depth_fixed=row.flag("depth_fixed"),
        warnings=tuple(filter(None, row.text("warnings").split(_BETWEEN))),
        author=row.text("origin_source") or row.table.input_file.path.name,
    )


def write(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    write_table(path, COLUMNS, map(_row, data.each_event(progress)))
    if unlocated := sum(solved.origin is None for solved in data.events):
        return [Problem(f"Events with no location have an empty position ({unlocated} of {len(data.events)}).")]
    return []


def _magnitude_and_mechanism(solved: SolvedEvent) -> dict[str, Cell]:
    row: dict[str, Cell] = {m.type.lower(): rounded(m.value, 3) for m in solved.solution.magnitudes}
    if magnitudes := solved.magnitudes:
        first, *others = magnitudes
        row |= {"magnitude": rounded(first.value, 3), "magnitude_type": first.type, "magnitude_source": first.author}
        row["other_magnitudes"] = _BETWEEN.join(f"{m.type} {m.value:.3f} by {m.author or 'unknown'}" for m in others)
    for name in ("moment_nm", "corner_hz", "radius_m", "stress_drop_pa"):
        if quantity := getattr(solved.solution.source_parameters, name, None):
            row[name] = float(f"{quantity.value:.4g}")
    if model := solved.source_study and solved.source_study.model:
        row |= {"moment_nm": float(f"{model.moment_nm:.4g}"), "centroid_depth_km": rounded(model.below_sea_level_km, 2)}
        row |= {
            "water_km": rounded(model.water_km, 2),
            "source_duration_s": rounded(model.duration_s, 1),
            "mw": rounded(moment_magnitude(model.moment_nm), 3),
        }
    for mechanism in solved.mechanisms[:1]:
        row |= {angle: rounded(getattr(mechanism.plane, angle), 1) for angle in _ANGLES}
        row |= {
            "mechanism_quality": mechanism.quality,
            "mechanism_uncertainty_deg": rounded(mechanism.uncertainty_deg, 1),
        }
    return row


def _row(solved: SolvedEvent) -> dict[str, Cell]:
    event, origin = solved.event, solved.origin
    row: dict[str, Cell] = {
        "event": event.name,
        "time": format_time(solved.time_ns),
        "status": event.status,
        "type": event.type,
        "comment": event.comment,
    }
    row |= _magnitude_and_mechanism(solved)
    if origin is None:
        return row
    for columns, covariance in ((_COVARIANCE, origin.covariance), (_TOTAL_COVARIANCE, origin.total_covariance)):
        if covariance:
            row.update(zip(columns, map(float, covariance), strict=True))
    return row | {
        "latitude": rounded(origin.latitude, 7),
        "longitude": rounded(origin.longitude, 7),
        "depth_km": rounded(origin.depth_km, 6),
        "rms_s": rounded(origin.rms_s, 6),
        "n_picks": origin.n_picks,
        "gap_deg": rounded(origin.gap_deg, 3),
        "nearest_km": rounded(origin.nearest_km, 4),
        "time_error_s": rounded(origin.time_error_s, 6),
        "total_time_error_s": rounded(origin.total_time_error_s, 6),
        "main_error_cause": next((cause for cause, _ in origin.error_shares), None),
        "depth_fixed": origin.depth_fixed,
        "origin_source": origin.author,
        "warnings": _BETWEEN.join(solved.warnings),
    }
