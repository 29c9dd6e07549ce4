"""Reading VELEST's phases (CNV), stations, model and control file."""

import re
from itertools import accumulate
from typing import NamedTuple

from obspick.domain.contents import Contents
from obspick.domain.event import Event
from obspick.domain.magnitude import Magnitude
from obspick.domain.model import MAX_LAYERS, Layer
from obspick.domain.network.station import Station
from obspick.domain.origin import Origin
from obspick.domain.pick import Pick
from obspick.domain.time import from_calendar, to_ns
from obspick.formats.common.codes import distinct_names, identified
from obspick.formats.common.control_files import controls_naming, means
from obspick.formats.common.fixed_columns import Card, attempt, cards, full_year
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.layering import paired
from obspick.formats.common.quantities import checked_depth, checked_elevation, checked_position, parse_number
from obspick.formats.common.text import split_lines
from obspick.formats.hypo71.phases import quality_code
from obspick.formats.hypodd.phases import stated_magnitude
from obspick.formats.tables.model_csv import checked_model

NAME_MARK = "EVID:"
_AUTHOR = "VELEST"
_HEADER = re.compile(
    r"([ \d]\d)([ \d]\d)([ \d]\d) ([ \d]\d)([ \d]\d) ?( ?-?[ \d]?\d?\.\d+) +"
    r"(-?\d*\.\d+)([NS]) *(-?\d*\.\d+)([EW]) *(-?\d*\.\d+)(?: +(\S+))?",
    re.IGNORECASE,
)
_PICK_END = r"([PSMpsm-])(\d)([ \d-]{3}\.\d\d|[ \d.-]{6})"
_PACKED = [(width + 8, re.compile(rf"(.{{{width}}}){_PICK_END}")) for width in (4, 5, 6)]
"""Versions differ in the width of a station's code."""
_ONE_TO_A_LINE = re.compile(r"\s+(\S+)\s+([PSMpsm-])\s+(\d)\s+(-?\d*\.\d+)")
_PHASES = {"P": "P", "S": "S", "M": "PmP"}
_STATION_FORMAT = re.compile(r"\s*\(a\d, ?f\d\.\d, ?a1,[^)]*\)", re.IGNORECASE)
_DESCRIPTOR = re.compile(r"(\d\d?)x|([aif])(\d\d?)(?:\.(\d))?")
_STATION_FIELDS = 10
_COUNT = re.compile(r" {0,3}(\d{1,3})(?:\s+[^\d\s.-].*)?\s*$")
_LAYER = re.compile(r"\s*(\d\d?\.\d+)\s+(-?\d*\.\d*)\s+\d*\.\d+")
_CONTROL = re.compile(r"^\*.*\bolat\s+olon\b", re.MULTILINE | re.IGNORECASE)


def recognises_phases(input_file: InputFile) -> bool:
    return bool(_HEADER.match(next((line for line in input_file.head_lines if line.strip()), "")))


def read_phases(input_file: InputFile) -> Contents:
    blocks: list[tuple[Event | None, list[tuple[int, Pick]]]] = []
    is_between = True
    for card in cards(input_file):
        if card.line.strip() in ("", "9999"):
            is_between = True
        elif _HEADER.match(card.line) or (is_between and not _fields(card.line)):
            blocks.append((attempt(input_file, card, _header), []))
            is_between = False
        elif is_between or not blocks:
            input_file.skip(card.number, "its picks follow no event")
        elif blocks[-1][0]:
            picks = attempt(input_file, card, lambda c: _picks(c, input_file)) or ()
            blocks[-1][1].extend((card.number, pick) for pick in picks)
    events = []
    for event, rows in blocks:
        if event:
            timed = [(line, pick.replace(time_ns=event.time_ns + pick.time_ns)) for line, pick in rows]
            events.append(event.replace(picks=identified(timed, input_file)))
    input_file.require(events, "event")
    return Contents(events=distinct_names(events, input_file))


def _signed(degrees: float, hemisphere: str) -> float:
    if hemisphere.upper() not in ("N", "S", "E", "W"):
        raise ValueError(f"{hemisphere!r} is no hemisphere")
    if degrees < 0:
        raise ValueError(f"{degrees:g}{hemisphere} has both a sign and a hemisphere")
    return -degrees if hemisphere.upper() in "SW" else degrees


def _header(card: Card) -> Event:
    if not (match := _HEADER.match(card.line)):
        raise ValueError("it is no event line, so its picks are left out too")
    year, month, day, hour, minute = map(int, match.groups()[:5])
    time_ns = from_calendar(full_year(year), month, day, hour, minute, parse_number(match[6]))
    place = checked_position(_signed(float(match[7]), match[8]), _signed(float(match[9]), match[10]))
    origin = Origin(time_ns, *place, checked_depth(float(match[11])), author=_AUTHOR)
    value = stated_magnitude(match[12]) if match[12] and match[12] != NAME_MARK else None
    magnitudes = () if value is None else (Magnitude("M", value, author=_AUTHOR),)
    name = card.line.partition(NAME_MARK)[2].strip()
    return Event(name, time_ns, imported_origins=(origin,), imported_magnitudes=magnitudes)


def _fields(line: str) -> list[tuple[str, ...]]:
    """Code, phase, weight and travel time of each pick on the line."""
    if match := _ONE_TO_A_LINE.fullmatch(line):
        return [match.groups()]
    for width, pattern in _PACKED:
        matches = [pattern.fullmatch(line[at : at + width]) for at in range(0, len(line), width)]
        if all(matches):
            return [match.groups() for match in matches if match]
    return []


def _picks(card: Card, input_file: InputFile) -> list[Pick]:
    """Their times count from the origin."""
    if not (fields := _fields(card.line)):
        raise ValueError("it is no row of stations, phases, weights and travel times")
    picks = []
    for code, phase, weight, travel in fields:
        if phase == "-":
            input_file.warn(card.number, f"the S−P time at {code.strip()} is no pick, and is left out")
        else:
            travel_ns = to_ns(parse_number(travel) / (1 if "." in travel else 100))
            picks.append(Pick("", code.strip(), _PHASES[phase.upper()], travel_ns, quality=quality_code(int(weight))))
    return picks


def recognises_stations(input_file: InputFile) -> bool:
    return bool(_STATION_FORMAT.match(input_file.head))


def read_stations(input_file: InputFile) -> Contents:
    """Its first line is the Fortran format of the others."""
    heading, *rows = (card for card in cards(input_file) if card.line)
    descriptors = _DESCRIPTOR.findall(heading.line.lower().partition(")")[0])
    widths = [int(gap or width) for gap, _, width, _ in descriptors]
    columns = [
        (last - width + 1, last, int(decimals or 0))
        for (gap, _, _, decimals), width, last in zip(descriptors, widths, accumulate(widths), strict=True)
        if not gap
    ]
    if len(columns) < _STATION_FIELDS:
        raise input_file.error(f"the format on its first line has {len(columns)} fields, not {_STATION_FIELDS}")
    code, north, north_south, east, east_west, height, _, _, p_delay, s_delay = columns[:_STATION_FIELDS]

    def convert(card: Card) -> Station:
        latitude = _signed(card.real(*north) or 0.0, card(*north_south[:2]))
        longitude = _signed(card.real(*east) or 0.0, card(*east_west[:2]))
        # A depth of four digits pushes its sign into the gap before the usual four columns.
        elevation_m = card.real(east_west[1] + 1, height[1], height[2])
        if elevation_m is None or card(height[1] + 1).isdigit():
            raise ValueError("its elevation is missing, or does not fit the format on the first line")
        place = *checked_position(latitude, longitude), checked_elevation(elevation_m)
        return Station(card(*code[:2]), "", *place, card.real(*p_delay) or 0.0, card.real(*s_delay) or 0.0)

    stations = tuple(filter(None, (attempt(input_file, card, convert) for card in rows)))
    input_file.require(stations, "station")
    return Contents(stations=stations)


def recognises_model(input_file: InputFile) -> bool:
    lines = [line for line in input_file.head_lines[1:8] if line.strip()]
    return len(lines) > 1 and bool(_COUNT.match(lines[0]) and _LAYER.match(lines[1]))


def read_model(input_file: InputFile) -> Contents:
    """A count and that many layers for P, and perhaps the same for S."""
    blocks: list[tuple[int, list[Layer]]] = []
    for card in [card for card in cards(input_file) if card.line and card.number > 1]:
        if (match := _LAYER.match(card.line)) and blocks and match[2].strip("-."):
            blocks[-1][1].append(Layer(float(match[2]), float(match[1])))
        elif match := _COUNT.match(card.line):
            blocks.append((int(match[1]), []))
        else:
            input_file.skip(card.number, "it is neither a layer nor a count of layers")
    input_file.require(blocks, "layer")
    for count, layers in blocks:
        if not 0 < count <= len(layers) <= MAX_LAYERS:
            raise input_file.error(f"it announces {count} layers, and has {len(layers)}")
        if count < len(layers):
            input_file.note(f"As in VELEST, only the {count} layers that it announces are read.")
            del layers[count:]
    control = _control_of(input_file)
    vp_vs = control.vp_vs if control else None
    if vp_vs:
        input_file.note(f"Vp/Vs is {vp_vs:g}, as the control file beside it says.")
    if blocks[2:]:
        input_file.note("Only its first two models are read, as P and S.")
    layers = paired(blocks[0][1], blocks[1][1]) if blocks[1:] and not vp_vs else blocks[0][1]
    return Contents(models=(checked_model(input_file, layers, vp_vs),))


class _Control(NamedTuple):
    model_name: str
    vp_vs: float | None
    """If it stands in for an S model."""
    shift_km: float
    uses_elevations: bool
    uses_delays: bool


def _control(text: str) -> _Control | None:
    lines = [line for line in split_lines(text) if not line.startswith("*")]
    try:
        start, waves, stations = ([*map(parse_number, lines[at].replace(",", " ").split())] for at in (1, 5, 7))
        vp_vs = waves[2] if waves[0] == 3 or waves[3] == 1 else None
        return _Control(lines[11], vp_vs, start[3], bool(stations[3]), bool(stations[4]))
    except (ValueError, IndexError):
        return None


def _control_of(input_file: InputFile) -> _Control | None:
    for path, text in controls_naming(input_file, "*.cmn"):
        if (control := _control(text)) and means(path, control.model_name, input_file.path):
            return control
    return None


def recognises_control(input_file: InputFile) -> bool:
    return bool(_CONTROL.search(input_file.head))


def read_control(input_file: InputFile) -> Contents:
    """Its Vp/Vs is read with the model. Here it only tells where obspick will differ."""
    if not (control := _control(input_file.head)):
        raise input_file.error("its lines of numbers are not those of a VELEST control file")
    if control.shift_km:
        input_file.note(f"VELEST adds its zshift of {control.shift_km:g} km to the events' depths; obspick does not.")
    if not control.uses_elevations:
        input_file.note("With iuseelev 0, VELEST's depths count from the stations; obspick's count from sea level.")
    if not control.uses_delays:
        input_file.note("With iusestacorr 0, VELEST ignores any delays in the station file; obspick uses them.")
    return Contents()
