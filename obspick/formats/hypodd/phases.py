"""hypoDD's phase, station and parameter files."""

import re
from collections.abc import Iterator
from pathlib import Path

from obspick.domain.contents import Contents
from obspick.domain.errors import Problem, Progress
from obspick.domain.event import Event
from obspick.domain.magnitude import Magnitude
from obspick.domain.model import Layer
from obspick.domain.network.station import Station
from obspick.domain.origin import Covariance, Origin
from obspick.domain.pick import QUALITY_WEIGHTS, UNUSED_QUALITY, Pick
from obspick.domain.solution import SolvedEvent
from obspick.domain.time import SECOND, from_calendar, round_time, to_datetime, to_ns
from obspick.formats.common.cards_out import Writing, split_minute
from obspick.formats.common.codes import distinct_names, identified, split_code
from obspick.formats.common.export_data import ExportData
from obspick.formats.common.fixed_columns import Card, attempt, cards, each_line, full_year, mostly
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.quantities import checked_depth, checked_elevation, checked_position, parse_number
from obspick.formats.tables.model_csv import checked_model

_HEADER = re.compile(r"#\s*\d{2,4}(\s+\d\d?){4}(\s+-?[\d.]+){9}\s*$")
_STATION = re.compile(r"\s*[\w.]*[A-Za-z][\w.]*\s+-?\d\d?\.\d+\s+-?\d{1,3}\.\d+(\s+-?[\d.]+)?\s*$")
_PARAMETERS = re.compile(r"\A(?:\*.*\s+)*hypoDD_2|^\*.*\b(?:NLAY|IMOD)\b", re.MULTILINE)


def recognises_phases(input_file: InputFile) -> bool:
    return bool(_HEADER.match(next((line.strip() for line in input_file.head_lines if line.strip()), "")))


def read_phases(input_file: InputFile) -> Contents:
    blocks: list[tuple[Event | None, list[tuple[int, Pick]]]] = []
    for card in (card for card in cards(input_file) if card.line.strip()):
        if card.line.lstrip().startswith("#"):
            blocks.append((attempt(input_file, card, _header), []))
        elif (event := blocks[-1][0]) and (pick := attempt(input_file, card, _pick)):
            blocks[-1][1].append((card.number, pick.replace(time_ns=event.time_ns + pick.time_ns)))
    events = [event.replace(picks=identified(picks, input_file)) for event, picks in blocks if event]
    input_file.require(events, "event")
    return Contents(events=distinct_names(events, input_file))


def _header(card: Card) -> Event:
    fields = card.line.lstrip(" #").split()
    year, month, day, hour, minute = map(int, fields[:5])
    seconds, latitude, longitude, depth_km, magnitude, across_km, down_km, rms_s = map(parse_number, fields[5:13])
    time_ns = from_calendar(full_year(year), month, day, hour, minute, seconds)
    covariance = Covariance(across_km**2, 0.0, 0.0, across_km**2, 0.0, down_km**2) if across_km else None
    origin = Origin(
        time_ns,
        *checked_position(latitude, longitude),
        checked_depth(depth_km),
        covariance,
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
    def convert(card: Card) -> Station:
        label, latitude, longitude, *height = card.line.split()
        network, code = split_code("", label)
        place = checked_position(parse_number(latitude), parse_number(longitude))
        return Station(code, network, *place, checked_elevation(parse_number(height[0])) if height else 0.0)

    input_file.note("Its columns were read as station, latitude, longitude and any elevation in metres.")
    return Contents(stations=tuple(each_line(input_file, convert, "station")))


def recognises_parameters(input_file: InputFile) -> bool:
    return bool(_PARAMETERS.search(input_file.head))


def read_parameters(input_file: InputFile) -> Contents:
    """The model alone: a line of tops and one of velocities, with Vp/Vs before them or by layer after them."""
    rows = []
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
            if len(before) == 2 and before[0] == len(vps):
                return Contents(models=(checked_model(input_file, list(map(Layer, tops_km, vps)), before[1]),))
            if len(after) == len(vps) and min(after) > 1:
                layers = [Layer(top_km, vp, vp / ratio) for top_km, vp, ratio in zip(tops_km, vps, after, strict=True)]
                return Contents(models=(checked_model(input_file, layers),))
    raise input_file.error("it holds no one-dimensional model")


def write(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    writing = Writing(data, progress, 7)
    return writing.write(
        path, (line for n, pair in enumerate(writing.located(), 1) for line in _event(writing, *pair, n))
    )


def _event(writing: Writing, solved: SolvedEvent, origin: Origin, ordinal: int) -> Iterator[str]:
    minute_ns, seconds = split_minute(origin.time_ns, 3)
    covariance = origin.stated_covariance
    errors = (covariance.horizontal_km, covariance.depth_km) if covariance else (0, 0)
    magnitude = next((magnitude.value for magnitude in solved.magnitudes), 0)
    yield (
        f"# {to_datetime(minute_ns):%Y %m %d %H %M} {seconds:6.3f} {origin.latitude:10.6f} {origin.longitude:11.6f} "
        f"{origin.depth_km or 0:7.3f} {magnitude:5.2f} {errors[0]:5.2f} {errors[1]:5.2f} {origin.rms_s or 0:5.2f} "
        f"{writing.numbered(solved, ordinal):10d}"
    )
    for pick in writing.body_waves(solved):
        travel_s, weight = (
            (pick.time_ns - round_time(origin.time_ns, 3)) / SECOND,
            QUALITY_WEIGHTS[writing.quality(pick)],
        )
        yield f"{writing.code(pick.network, pick.station):7} {travel_s:9.3f} {weight:6.3f} {pick.family}"


def write_stations(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    writing = Writing(data, progress, 7)
    for station in writing.stations:
        if station.p_delay_s or station.s_delay_s or station.sediment_km:
            writing.lose("It holds no delays or sediments, which cancel in double differences", station.key)
    return writing.write(
        path, (f"{c:7} {s.latitude:10.6f} {s.longitude:11.6f} {s.elevation_m:6.0f}" for c, _, s in writing.sites())
    )


def write_model(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    """The block to put in hypoDD.inp."""
    writing = Writing(data, progress, 99)
    layers = writing.constant_layers()
    lines = [
        "* NLAY RATIO",
        f"{len(layers)} {writing.vp_vs():.4f}",
        "* TOP",
        " ".join(f"{layer.top_km:.3f}" for layer in layers),
    ]
    return writing.write(path, [*lines, "* VEL", " ".join(f"{layer.vp:.4f}" for layer in layers)])
