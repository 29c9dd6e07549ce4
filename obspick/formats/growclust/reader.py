"""Reading GrowClust's event list, relocated catalog and model. Its stations and times are read as hypoDD's are."""

import re
from itertools import pairwise

from obspick.domain.contents import Contents
from obspick.domain.event import Event
from obspick.domain.magnitude import Magnitude
from obspick.domain.model import Layer
from obspick.domain.origin import Origin
from obspick.domain.time import from_calendar, to_ns
from obspick.formats.common.codes import distinct_names
from obspick.formats.common.control_files import lowered
from obspick.formats.common.fixed_columns import Card, each_line, mostly
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.quantities import checked_depth, checked_position, parse_number
from obspick.formats.growclust.control import control_of, is_renumbered
from obspick.formats.hypodd.phases import optional_number, round_errors, stated_magnitude
from obspick.formats.tables.model_csv import checked_model, layers_between

_TIME = r"\s*(?:19|20)\d\d(?:\s+-?\d\d?){4}\s+-?\d*\.\d+"
_PLACE = r"(?:\s+-?\d*\.\d+){3}"
_LISTED = re.compile(rf"{_TIME}{_PLACE}(?:\s+\S+){{4}}\s+\d+\s*$")
_RELOCATED = re.compile(rf"{_TIME}\s+\d+{_PLACE}(?:\s+\S+){{15}}\s*$")
_POINT = re.compile(r"\s*(\d+\.?\d*)\s+([1-9]\d?\.\d*)\s+(\d\.?\d*)\s*$")
_LISTED_FIELDS, _RELOCATED_FIELDS = 14, 25
_NOT_RELOCATED = "GrowClust did not relocate this event, so this is the origin that it was given."


def recognises_events(input_file: InputFile) -> bool:
    return mostly(input_file, lambda line: _LISTED.match(line) or _RELOCATED.match(line))


def read_events(input_file: InputFile) -> Contents:
    events = each_line(input_file, _event, "event")
    if unmoved := sum(bool(event.imported_origins[0].warnings) for event in events):
        input_file.note(f"GrowClust left {unmoved} of its {len(events)} events where they were.")
    if is_renumbered(input_file):
        # Without names, they find their events by time and place.
        events = [event.replace(name="") for event in events]
    return Contents(events=distinct_names(events, input_file))


def _event(card: Card) -> Event:
    fields = card.line.split()
    if len(fields) == _LISTED_FIELDS:
        name, place, magnitude, errors, author = fields[13], fields[6:9], fields[9], fields[10:12], "GrowClust input"
        is_unmoved = False
    elif len(fields) == _RELOCATED_FIELDS:
        name, place, magnitude, errors, author = fields[6], fields[7:10], fields[10], fields[19:21], "GrowClust"
        is_unmoved = parse_number(fields[13]) < 2
    else:
        raise ValueError(f"it has {len(fields)} fields, not {_LISTED_FIELDS} or {_RELOCATED_FIELDS}")
    year, month, day, hour, minute = map(int, fields[:5])
    # A shift in time can leave the seconds below 0 or above 60.
    seconds = parse_number(fields[5])
    if abs(seconds) > 3600:
        raise ValueError(f"{seconds:g} s is no part of a minute")
    time_ns = from_calendar(year, month, day, hour, minute) + to_ns(seconds)
    latitude, longitude, depth_km = map(parse_number, place)
    origin = Origin(
        time_ns,
        *checked_position(latitude, longitude),
        checked_depth(depth_km),
        round_errors(*map(optional_number, errors)),
        author=author,
        warnings=(_NOT_RELOCATED,) if is_unmoved else (),
    )
    value = stated_magnitude(magnitude)
    magnitudes = () if value is None else (Magnitude("M", value, author="GrowClust input"),)
    return Event(name, time_ns, imported_origins=(origin,), imported_magnitudes=magnitudes)


def recognises_model(input_file: InputFile) -> bool:
    """Three bare columns could as well be constant layers, unless a depth comes twice or Vs is left at 0."""
    matches = [_POINT.match(line) for line in input_file.head_lines if line.strip()]
    points = [tuple(map(float, match.groups())) for match in matches if match]
    if len(points) < 2 or not all(matches) or points[0][0] or any(vs >= vp for _, vp, vs in points):
        return False
    steps_km = [lower[0] - upper[0] for upper, lower in pairwise(points)]
    is_marked = min(steps_km) == 0 or not any(vs for _, _, vs in points)
    return min(steps_km) >= 0 < max(steps_km) and (is_marked or bool(control_of(input_file)))


def read_model(input_file: InputFile) -> Contents:
    def convert(card: Card) -> Layer:
        depth_km, vp, vs = map(parse_number, card.line.split())
        return Layer(depth_km, vp, vs or None)

    points, control = each_line(input_file, convert, "velocity"), control_of(input_file)
    input_file.note("Its columns were read as depth in km, Vp and Vs, linear between rows.")
    vp_vs = control.vp_vs if control and not all(point.vs for point in points) else None
    if control and control.datum_km:
        points = lowered(points, control.datum_km)
    elif control and control.counts_from_stations:
        input_file.note("GrowClust counts its depths from the stations' mean elevation; here they are below sea level.")
    return Contents(models=(checked_model(input_file, layers_between(points), vp_vs),))
