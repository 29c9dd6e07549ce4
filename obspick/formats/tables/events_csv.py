"""A catalog as a table, one row per event."""

import re
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from obspick.domain.contents import Contents
from obspick.domain.double_couple import DoubleCouple
from obspick.domain.errors import Problem, Progress
from obspick.domain.event import Event, Status
from obspick.domain.magnitude import Magnitude, moment_magnitude
from obspick.domain.mechanism import Mechanism
from obspick.domain.origin import Covariance, Origin
from obspick.domain.preference import Result
from obspick.domain.repeat import AT_TEMPLATE
from obspick.domain.solution import SolvedEvent
from obspick.domain.time import format_time
from obspick.domain.wording import listed
from obspick.formats.common.export_data import ExportData
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.quantities import checked_depth, parse_number
from obspick.formats.tables.columns import (
    ANGLE_PARTS,
    DEGREES,
    EVENT,
    KILOMETRES,
    LATITUDE,
    LONGITUDE,
    ORIGIN_ID,
    SECONDS,
    SHOT,
    STATION,
    TIME_PARTS,
    UTC,
    Column,
    Header,
    Schema,
    plain_names,
)
from obspick.formats.tables.event_names import ROUNDED, SHOT_TYPE, event_name
from obspick.formats.tables.row import Row
from obspick.formats.tables.table import Cell, Table, rounded, write_table

_COVARIANCE = tuple(f"cov_{axes}" for axes in Covariance._fields)
_TOTAL_COVARIANCE = tuple(f"total_{name}" for name in _COVARIANCE)
_BETWEEN = " | "
_OTHER_MAGNITUDE = re.compile(r"(.+?) (-?\d{1,2}(?:\.\d+)?)(?: by (.+))?")
_ANGLES = ("strike", "dip", "rake")
_STATUSES = {status.value: status for status in Status}
_STATUSES |= {"automatic": Status.OPEN, "preliminary": Status.OPEN, "deleted": Status.REJECTED}
_STATUSES |= {"confirmed": Status.OPEN, "final": Status.REVIEWED}
_OWN_COLUMNS = {"Mw": -8.0, "ML": -8.0, "Md": -8.0, "mb": 0.0, "Ms": 0.0}
"""Magnitudes that may have a column of their own, and the value at or under which there is none."""
_EARTHQUAKE_CODES = ("", "ke", "se", "de", "fe", "eq")
"""The ISC's, for known, suspected, damaging and felt ones, and the usual short form."""
_FIXED_DEPTH_TYPES = ("operator assigned", "f", "fixed")
_DEEPEST_KM = 1000
_DEEPEST_SHOT_KM = 0.2
_NAMES_OF_SITES = frozenset(("name", "code", "obs", "site", "instrument"))


def _fits(header: Header) -> bool:
    """Stations and ships' tracks have places and times too."""
    found = header.found.keys()
    if "station" in found:
        return False
    if found & {"event", "origin_id", "shot", "magnitude", *_OWN_COLUMNS}:
        # A station's id and its day of deployment are no event.
        has_clock = "date" in found and ":" in header.samples[header.found["date"].position]
        return has_clock or bool(found & {"time", "second"})
    is_sites = not _NAMES_OF_SITES.isdisjoint(plain_names(header))
    return "depth_km" in found and bool(found & {"time", "second"}) and not is_sites


SCHEMA = Schema(
    "events",
    ("time second date", "latitude", "longitude"),
    EVENT.also("id idx unid cuspid"),
    ORIGIN_ID,
    SHOT,
    STATION,
    Column(
        "time",
        "origintime eventtime shottime sourceorigintime time datetime timestamp utc otime ot hhmmss hhmmssss",
        UTC,
    ),
    *TIME_PARTS,
    LATITUDE._replace(spellings="sourcelatitude sourcelat shotlatitude shotlat gunlat eventlatitude latitude lat evla"),
    LONGITUDE._replace(
        spellings="sourcelongitude sourcelon shotlongitude shotlon gunlon eventlongitude longitude lon long lng evlo"
    ),
    *ANGLE_PARTS,
    Column("depth_km", "sourcedepth gundepth shotdepth eventdepth depth dep evdp z", KILOMETRES),
    Column("water_depth_km", "waterdepth seafloordepth", KILOMETRES),
    Column("rms_s", "rms", SECONDS),
    Column("n_picks", "npicks nphases nph numpicks picks usedphasecount"),
    Column("gap_deg", "gap azimuthalgap azgap", DEGREES),
    Column("nearest_km", "nearest", KILOMETRES),
    *(Column(name, name.replace("_", ""), {"km2": 1}) for name in (*_COVARIANCE, *_TOTAL_COVARIANCE)),
    Column("magnitude", "magnitude mag"),
    *(Column(name, name.lower() + f" mag{name.lower()}") for name in _OWN_COLUMNS),
    Column("magnitude_type", "magnitudetype magtype"),
    *(Column(angle, angle, DEGREES) for angle in _ANGLES),
    Column("status", "status evaluationstatus"),
    Column("type", "eventtype type etype"),
    Column("comment", "comment comments notes place eventlocationname regionname region"),
    Column("time_error_s", "timeerror", SECONDS),
    Column("total_time_error_s", "totaltimeerror", SECONDS),
    Column("depth_fixed", "depthfixed depfix"),
    Column("depth_type", "depthtype"),
    Column("origin_source", "originsource locationsource author agency"),
    Column("warnings", "warnings"),
    Column("magnitude_source", "magnitudesource magsource magauthor"),
    Column("other_magnitudes", "othermagnitudes"),
    Column("assigned_to", "assignedto"),
    fits=_fits,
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
    *("found_by", "template", "template_coefficient", "relative_magnitude", "relative_magnitude_error"),
    *("surface_wave_moment_nm", "surface_wave_moment_error_factor", "surface_wave_warnings"),
    *("strike_error_deg", "dip_error_deg", "rake_error_deg", "slip_azimuth_error_deg"),
    *("centroid_depth_error_km", "moment_error_factor", "mechanism_source"),
    "assigned_to",
)


def read(input_file: InputFile) -> Contents:
    table = Table(input_file, SCHEMA)
    # The ISC's rows run on with an author, a type and a value for each further magnitude.
    table.may_overflow = table.header.spelling("depth_fixed") == "depfix" and "magnitude_source" in table
    _settle_unit_of_depth(table)
    _settle_depth_of_shots(table)
    # A locator's LOCATED and REJECTED say nothing of an analyst's review.
    words = [word for word in table.cells("status") if word]
    foreign = [word for word in words if word.lower() not in _STATUSES]
    reviews = 2 * len(foreign) <= len(words)
    if not reviews:
        input_file.note(f"Its status column ({foreign[0][:40]}, …) is not a review status, and is ignored.")
    lines: dict[str, int] = {}
    other_names = []

    def convert(row: Row) -> Event:
        event = _event(row, reviews)
        if event.name and lines.setdefault(event.name, row.line) != row.line:
            raise ValueError(f"the event {event.name} is already on line {lines[event.name]}")
        if event.name and (other := row.text("origin_id")) not in ("", event.name):
            other_names.append((event.name, other))
        return event

    events = tuple(table.read(convert))
    if "shot" in table:
        table.note_whole_seconds([event.time_ns for event in events])
        if "depth_km" not in table:
            input_file.note("It gives no depth for its shots, so they are taken to be 10 m under the surface.")
    return Contents(events=events, other_names=tuple(other_names))


def _settle_unit_of_depth(table: Table) -> None:
    if "depth_km" not in table or table.states_unit("depth_km") or not (depths := table.numbers("depth_km")):
        return
    typical = median(depth for [depth] in depths)
    if typical > (1 if "shot" in table else _DEEPEST_KM):
        table.take_as_metres("depth_km")


def _settle_depth_of_shots(table: Table) -> None:
    """A ship's plain `depth` is usually the echo sounder's."""
    if "shot" not in table or "water_depth_km" in table or not table.header.spelling("depth_km").startswith("dep"):
        return
    chosen = table.input_file.mapping.meanings if table.input_file.mapping else ()
    if any(meaning.startswith("depth_") for _, meaning in chosen) or not (depths := table.numbers("depth_km")):
        return
    if median(depth for [depth] in depths) > _DEEPEST_SHOT_KM:
        table.input_file.note(
            f"Its {table.header.heading('depth_km')} is too large for shots, and is taken as the water's."
        )
        table.take_as("depth_km", "water_depth_km")


def _name(row: Row) -> str:
    if ROUNDED.fullmatch(name := event_name(row)):
        row.table.input_file.note("A spreadsheet has rounded its event ids, so they are not used.")
        return ""
    return name


def _type(row: Row) -> str:
    if "shot" in row.table:
        return SHOT_TYPE
    return "earthquake" if row.text("type") in _EARTHQUAKE_CODES else row.text("type")


def _event(row: Row, reviews: bool) -> Event:
    time_ns, position = row.instant(), row.position()
    file_name = row.table.input_file.path.name
    angles = [angle for name in _ANGLES if (angle := row.number(name)) is not None]
    return Event(
        name=_name(row),
        time_ns=time_ns,
        status=(row.choice("status", _STATUSES) if reviews else None) or Status.OPEN,
        type=_type(row),
        comment=row.text("comment"),
        assigned_to=row.text("assigned_to"),
        imported_origins=(_origin(row, time_ns, *position),) if position else (),
        imported_magnitudes=tuple(_magnitudes(row, file_name)),
        imported_mechanisms=(Mechanism(DoubleCouple(*angles), author=file_name),) if len(angles) == 3 else (),
    )


def _magnitudes(row: Row, file_name: str) -> Iterator[Magnitude]:
    if (value := row.magnitude("magnitude")) is not None:
        yield Magnitude(row.text("magnitude_type") or "M", value, author=row.text("magnitude_source") or file_name)
    # obspick's own tables repeat these among the other magnitudes.
    for name, least in _OWN_COLUMNS.items() if "other_magnitudes" not in row.table else ():
        if (own := row.magnitude(name, least)) is not None and own != value:
            yield Magnitude(name, own, author=file_name)
    further = row.overflow
    for author, kind, number in zip(further[::3], further[1::3], further[2::3], strict=False):
        if number:
            yield Magnitude(kind or "M", parse_number(number), author=author or file_name)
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
    # A repeat at its template's place has picks, but its origin rests on none of them.
    n_picks = None if row.text("origin_source") == AT_TEMPLATE else row.number("n_picks")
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
        depth_fixed=row.flag("depth_fixed") or row.text("depth_type").lower() in _FIXED_DEPTH_TYPES,
        warnings=tuple(filter(None, row.text("warnings").split(_BETWEEN))),
        author=row.text("origin_source") or row.table.input_file.path.name,
    )


def write(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    write_table(path, COLUMNS, (_row(solved, data) for solved in data.each_event(progress)))
    messages = []
    if unlocated := sum(solved.origin is None for solved in data.events):
        messages.append(f"Events with no location have an empty position ({unlocated} of {len(data.events)}).")
    if names := [solved.event.name for solved in data.events if solved.source_study and not solved.preferred_study]:
        messages.append(
            "A source study's moment and centroid are left out where another mechanism or Mw is preferred: "
            f"{listed(names)}."
        )
    return [Problem(message) for message in messages]


def _magnitude_and_mechanism(solved: SolvedEvent) -> dict[str, Cell]:
    row: dict[str, Cell] = {m.type.lower(): rounded(m.value, 3) for m in solved.solution.magnitudes}
    if magnitudes := solved.magnitudes:
        first, *others = magnitudes
        row |= {"magnitude": rounded(first.value, 3), "magnitude_type": first.type, "magnitude_source": first.author}
        row["other_magnitudes"] = _BETWEEN.join(f"{m.type} {m.value:.3f} by {m.author or 'unknown'}" for m in others)
    for name in ("moment_nm", "corner_hz", "radius_m", "stress_drop_pa"):
        if quantity := getattr(solved.solution.source_parameters, name, None):
            row[name] = float(f"{quantity.value:.4g}")
    if (study := solved.preferred_study) and (model := study.model):
        row |= {"moment_nm": float(f"{model.moment_nm:.4g}"), "centroid_depth_km": rounded(model.below_sea_level_km, 2)}
        row |= {
            "water_km": rounded(model.water_km, 2),
            "source_duration_s": rounded(model.duration_s, 1),
            "mw": rounded(moment_magnitude(model.moment_nm), 3),
        }
    for mechanism in solved.mechanisms[:1]:
        row |= {angle: rounded(getattr(mechanism.plane, angle), 1) for angle in _ANGLES}
        row |= {
            "mechanism_source": mechanism.author,
            "mechanism_quality": mechanism.quality,
            "mechanism_uncertainty_deg": rounded(mechanism.uncertainty_deg, 1),
        }
    return row | _source_errors(solved)


def _source_errors(solved: SolvedEvent) -> dict[str, Cell]:
    study = solved.source_study
    if study is None or study.errors is None:
        return {}
    errors = study.errors
    row: dict[str, Cell] = {}
    if solved.preferred_study:
        row["centroid_depth_error_km"] = rounded(errors.depth_km, 1)
        row["moment_error_factor"] = rounded(errors.moment_factor, 2)
    # The row's angles may be those of another mechanism, which the analyst prefers.
    if solved.is_from_study(Result.MECHANISM):
        row["strike_error_deg"] = rounded(errors.plane.strike_deg, 1)
        row["dip_error_deg"] = rounded(errors.plane.dip_deg, 1)
        row["rake_error_deg"] = rounded(errors.plane.rake_deg, 1)
        row["slip_azimuth_error_deg"] = rounded(errors.plane.slip_azimuth_deg, 1)
    return row


def _surface_waves(solved: SolvedEvent) -> dict[str, Cell]:
    if (moment := solved.surface_moment) is None:
        return {}
    return {
        "surface_wave_moment_nm": float(f"{moment.moment_nm:.4g}"),
        "surface_wave_moment_error_factor": rounded(moment.error_factor, 2),
        "surface_wave_warnings": _BETWEEN.join(moment.warnings),
    }


def _finding(event: Event, data: ExportData) -> dict[str, Cell]:
    row: dict[str, Cell] = {"found_by": data.finders(event)}
    if repeat := event.repeat:
        row |= {"template": repeat.template_name, "template_coefficient": repeat.coefficient}
        if magnitude := repeat.magnitude:
            row |= {"relative_magnitude": magnitude.value, "relative_magnitude_error": magnitude.spread}
    return row


def _row(solved: SolvedEvent, data: ExportData) -> dict[str, Cell]:
    event, origin = solved.event, solved.origin
    row: dict[str, Cell] = {
        "event": event.name,
        "time": format_time(solved.time_ns),
        "status": event.status,
        "type": event.type,
        "comment": event.comment,
        "assigned_to": event.assigned_to,
    }
    row |= _magnitude_and_mechanism(solved) | _surface_waves(solved) | _finding(event, data)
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
        "n_picks": sum(not pick.pending for pick in event.picks) if origin.author == AT_TEMPLATE else origin.n_picks,
        "gap_deg": rounded(origin.gap_deg, 3),
        "nearest_km": rounded(origin.nearest_km, 4),
        "time_error_s": rounded(origin.time_error_s, 6),
        "total_time_error_s": rounded(origin.total_time_error_s, 6),
        "main_error_cause": next((cause for cause, _ in origin.error_shares), None),
        "depth_fixed": origin.depth_fixed,
        "origin_source": origin.author,
        "warnings": _BETWEEN.join(solved.warnings),
    }
