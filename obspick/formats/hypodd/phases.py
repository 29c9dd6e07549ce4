"""Reading hypoDD's phase, station and parameter files."""

import re

from obspick.domain.contents import Contents
from obspick.domain.event import Event
from obspick.domain.magnitude import Magnitude
from obspick.domain.model import Layer
from obspick.domain.network.station import Station
from obspick.domain.origin import Covariance, Origin
from obspick.domain.pick import QUALITY_WEIGHTS, UNUSED_QUALITY, Pick
from obspick.domain.time import from_calendar, to_ns
from obspick.formats.common.codes import distinct_names, identified, split_code
from obspick.formats.common.control_files import head_of, stated_datum_km
from obspick.formats.common.fixed_columns import Card, attempt, cards, each_line, full_year, mostly
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.quantities import checked_depth, checked_elevation, checked_position, parse_number
from obspick.formats.tables.model_csv import checked_model

MODEL, STATIONS = ".model.inp", ".station.dat"
FIRST_DEPTH = "* The first event is at "
_SELECTED_STATIONS = "station.sel"
"""ph2dt's copy, on the same datum."""
_UNKNOWN = ("nan", "none", "null", "na", "n/a", "-", "--", "inf", "-inf")
_NO_MAGNITUDE_BELOW = -9
_HEADER = re.compile(r"#\s*\d{2,4}(\s+\d\d?){4}(\s+-?[\d.]+){3}(\s+\S+){6}\s*$")
_STATION = re.compile(r"\s*[\w.]*[A-Za-z][\w.]*\s+-?\d\d?\.\d+\s+-?\d{1,3}\.\d+(\s+-?[\d.]+)?\s*$")
_PARAMETERS = re.compile(r"\A(?:\*.*\s+)*hypoDD_2|^\*.*\b(?:NLAY|IMOD)\b", re.MULTILINE)


def recognises_phases(input_file: InputFile) -> bool:
    return bool(_HEADER.match(next((line.strip() for line in input_file.head_lines if line.strip()), "")))


def _datum_km(input_file: InputFile, stem: str, first_depth_km: float | None = None) -> float:
    """Of an export from obspick. These files take no comments, so it is stated in the model beside them."""
    text = head_of(input_file.path.with_name(stem + MODEL))
    datum_km = stated_datum_km(text)
    # Phases that were since written again on their own are below sea level.
    if not datum_km or (first_depth_km is not None and f"{FIRST_DEPTH}{first_depth_km - datum_km:z.3f} km" in text):
        return 0.0
    input_file.note(f"It counts from a datum {datum_km:g} km below sea level, as {stem}{MODEL} says, which is undone.")
    return datum_km


def read_phases(input_file: InputFile) -> Contents:
    blocks: list[tuple[Event | None, list[tuple[int, Pick]]]] = []
    for card in (card for card in cards(input_file) if card.line.strip()):
        if card.line.lstrip().startswith("#"):
            blocks.append((attempt(input_file, card, lambda c: _header(c, input_file)), []))
        elif (event := blocks[-1][0]) and (pick := attempt(input_file, card, _pick)):
            blocks[-1][1].append((card.number, pick.replace(time_ns=event.time_ns + pick.time_ns)))
    events = [event.replace(picks=identified(picks, input_file)) for event, picks in blocks if event]
    input_file.require(events, "event")
    if datum_km := _datum_km(input_file, input_file.path.name, events[0].imported_origins[0].depth_km):
        events = [_lowered(event, datum_km) for event in events]
    return Contents(events=distinct_names(events, input_file))


def _lowered(event: Event, by_km: float) -> Event:
    [origin] = event.imported_origins
    depth_km = None if origin.depth_km is None else round(origin.depth_km + by_km, 6)
    return event.replace(imported_origins=(origin.replace(depth_km=depth_km),))


def optional_number(text: str) -> float | None:
    """None for what scripts and Fortran write where they have no number."""
    return None if text.lower() in _UNKNOWN or not text.strip("*") else parse_number(text)


def stated_magnitude(text: str) -> float | None:
    """0, −9 and 99 stand for none."""
    value = optional_number(text)
    return value if value and _NO_MAGNITUDE_BELOW < value < 9.9 else None


def round_errors(across_km: float | None, down_km: float | None) -> Covariance | None:
    if not across_km or across_km < 0:
        return None
    return Covariance(across_km**2, 0.0, 0.0, across_km**2, 0.0, max(down_km or 0.0, 0.0) ** 2)


def _header(card: Card, input_file: InputFile) -> Event:
    fields = card.line.lstrip(" #").split()
    year, month, day, hour, minute = map(int, fields[:5])
    seconds, latitude, longitude = map(parse_number, fields[5:8])
    depth_km, _, across_km, down_km, rms_s = map(optional_number, fields[8:13])
    magnitude = stated_magnitude(fields[9])
    if magnitude is None and optional_number(fields[9]):
        input_file.note(f"A magnitude of {fields[9]} is taken to mean that there is none.")
    time_ns = from_calendar(full_year(year), month, day, hour, minute, seconds)
    origin = Origin(
        time_ns,
        *checked_position(latitude, longitude),
        checked_depth(depth_km),
        round_errors(across_km, down_km),
        rms_s=rms_s,
        author="hypoDD input",
    )
    magnitudes = (Magnitude("M", magnitude, author=origin.author),) if magnitude else ()
    return Event(fields[13], time_ns, imported_origins=(origin,), imported_magnitudes=magnitudes)


def _pick(card: Card) -> Pick:
    """Its time counts from the origin. A negative weight only tells ph2dt to take the pick first."""
    fields = card.line.split()
    weight, travel_s = abs(parse_number(fields[2])), parse_number(fields[1])
    if abs(travel_s) > 86_400:
        raise ValueError(f"{travel_s:g} s is no travel time")
    quality = min(range(UNUSED_QUALITY), key=lambda q: abs(QUALITY_WEIGHTS[q] - weight)) if weight else UNUSED_QUALITY
    network, station = split_code("", fields[0])
    return Pick("", station, fields[3], to_ns(travel_s), network, quality=quality)


def recognises_stations(input_file: InputFile) -> bool:
    return mostly(input_file, _STATION.match)


def read_stations(input_file: InputFile) -> Contents:
    stem = input_file.path.name.removesuffix(STATIONS)
    if stem == _SELECTED_STATIONS:
        stem = next((path.name.removesuffix(MODEL) for path in sorted(input_file.path.parent.glob(f"*{MODEL}"))), stem)
    datum_km = _datum_km(input_file, stem)

    def convert(card: Card) -> Station:
        label, latitude, longitude, *height = card.line.split()
        network, code = split_code("", label)
        place = checked_position(parse_number(latitude), parse_number(longitude))
        elevation_m = parse_number(height[0]) - 1000 * datum_km if height else 0.0
        return Station(code, network, *place, checked_elevation(elevation_m))

    input_file.note("Its columns were read as station, latitude, longitude and any elevation in metres.")
    return Contents(stations=tuple(each_line(input_file, convert, "station")))


def recognises_parameters(input_file: InputFile) -> bool:
    return bool(_PARAMETERS.search(input_file.head))


def read_parameters(input_file: InputFile) -> Contents:
    """The model alone: a line of tops and one of velocities, with Vp/Vs before them or by layer after them."""
    rows, datum_km = [], stated_datum_km(input_file.head)
    for card in cards(input_file):
        if re.fullmatch(r"(?:\s*-?(?:\d+(?:\.\d*)?|\.\d+)(?!\S))+", card.line):
            rows.append([value for value in map(parse_number, card.line.split()) if value != -9])
    for at in range(len(rows) - 2, 0, -1):
        before, tops_km, vps, after = rows[at - 1], rows[at], rows[at + 1], rows[at + 2] if rows[at + 2 :] else []
        if (
            tops_km
            and len(tops_km) == len(vps)
            and tops_km[0] <= 0
            and tops_km == sorted(set(tops_km))
            and min(vps) > 1
        ):
            tops_km = [round(top_km + datum_km, 6) for top_km in tops_km]
            if len(before) == 2 and before[0] == len(vps):
                return Contents(models=(checked_model(input_file, list(map(Layer, tops_km, vps)), before[1]),))
            if len(after) == len(vps) and min(after) > 1:
                layers = [Layer(top_km, vp, vp / ratio) for top_km, vp, ratio in zip(tops_km, vps, after, strict=True)]
                return Contents(models=(checked_model(input_file, layers),))
    raise input_file.error("it holds no one-dimensional model")
