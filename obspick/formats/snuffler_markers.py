"""Snuffler's marker files."""

import shlex

from obspick.domain.contents import Contents
from obspick.domain.event import Event
from obspick.domain.magnitude import Magnitude
from obspick.domain.origin import Origin
from obspick.domain.pick import Pick
from obspick.domain.time import parse_time
from obspick.formats.bulletins.belonging import are_of_many_earthquakes, as_loose
from obspick.formats.common.codes import POLARITIES, distinct_names, identified
from obspick.formats.common.fixed_columns import Card, each_line
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.quantities import checked_depth, checked_position, parse_number


def recognises(input_file: InputFile) -> bool:
    return input_file.head.startswith("# Snuffler Markers File")


def read(input_file: InputFile) -> Contents:
    events: dict[str, Event] = {}
    picks: dict[str, list[tuple[int, Pick]]] = {}

    def convert(card: Card) -> bool:
        kind, *fields = ["" if field == "None" else field for field in shlex.split(card.line)]
        if kind not in ("event:", "phase:"):
            raise ValueError("it marks neither an event nor a phase")
        time_ns, width_ns, rest = parse_time(f"{fields[0]} {fields[1]}"), 0, fields[3:]
        if ":" in fields[3]:  # A marker with a span.
            width_ns, rest = parse_time(f"{fields[2]} {fields[3]}") - time_ns, fields[6:]
        if kind == "event:":
            events[rest[0]] = _event(time_ns, rest[1:])
        else:
            pick = _pick(time_ns, width_ns, rest)
            picks.setdefault(rest[1], []).append((card.number, pick))
        return True

    each_line(input_file, convert, "marker")
    loose = [pick for _, pick in picks.get("", ())]
    if are_of_many_earthquakes(loose):
        del picks[""]
    elif loose:
        loose = []
        input_file.note("Its phases that belong to no event are taken as one event.")
    for key, found in picks.items():
        event = events.get(key) or Event("", min(pick.time_ns for _, pick in found))
        events[key] = event.replace(picks=identified(found, input_file))
    return Contents(events=distinct_names(events.values(), input_file), attachments=as_loose(loose, input_file))


def _event(time_ns: int, fields: list[str]) -> Event:
    latitude, longitude, depth_m, magnitude = (parse_number(field) if field else None for field in fields[:4])
    event = Event(
        fields[5],
        time_ns,
        imported_magnitudes=() if magnitude is None else (Magnitude("M", magnitude, author="Snuffler"),),
    )
    if not latitude and not longitude:
        return event
    place = (
        *checked_position(latitude or 0.0, longitude or 0.0),
        checked_depth(None if depth_m is None else depth_m / 1000),
    )
    return event.replace(imported_origins=(Origin(time_ns, *place, author=fields[4] or "Snuffler"),))


def _pick(time_ns: int, width_ns: int, fields: list[str]) -> Pick:
    """A span stands for the pick's uncertainty."""
    codes, phase = fields[0].split(",")[0].split("."), fields[4]
    if len(codes) < 4 or not phase:
        raise ValueError("it has no phase name" if not phase else "it names no channel")
    pick = Pick("", codes[1], phase, time_ns + width_ns // 2, codes[0], codes[2].strip("*"), codes[3].strip("*"))
    return pick.replace(
        uncertainty_s=width_ns / 2e9 or None, polarity=POLARITIES.get(fields[5]), automatic=fields[6] == "True"
    )
