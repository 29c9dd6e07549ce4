"""CMTSOLUTION files: a hypocentre, a centroid and a moment tensor."""

import re
from pathlib import Path

from obspick.domain.contents import Contents
from obspick.domain.errors import Problem, Progress
from obspick.domain.event import Event
from obspick.domain.magnitude import moment_magnitude
from obspick.domain.origin import Origin
from obspick.domain.solution import SolvedEvent
from obspick.domain.time import format_time, from_calendar, round_time, to_ns
from obspick.formats.bulletins.remarks import Remarks
from obspick.formats.bulletins.tensors import NM_PER_DYNE_CM, PARTS, tensor_results
from obspick.formats.common.codes import distinct_names
from obspick.formats.common.export_data import ExportData
from obspick.formats.common.fixed_columns import Card, attempt, cards
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.quantities import checked_depth, checked_position, parse_number

_HEADER = re.compile(r"\s*[A-Za-z]+\s*(\d{4}(?:\s+\d\d?){4}(?:\s+-?[\d.]+){4})")


def recognises(input_file: InputFile) -> bool:
    return bool(_HEADER.match(input_file.head)) and "event name:" in input_file.head[:400].lower()


def read(input_file: InputFile) -> Contents:
    blocks: dict[int, dict[str, str]] = {}
    headers: list[Card] = []
    for card in cards(input_file):
        if _HEADER.match(card.line):
            headers.append(card)
        elif card.line and headers:
            name, _, value = card.line.partition(":")
            blocks.setdefault(headers[-1].number, {})[name.strip().lower()] = value.strip()
    remarks = Remarks(input_file)
    found = (attempt(input_file, card, lambda c: _event(c, blocks.get(c.number, {}), remarks)) for card in headers)
    events = list(filter(None, found))
    input_file.require(events, "event")
    remarks.report()
    return Contents(events=distinct_names(events, input_file))


def _event(header: Card, values: dict[str, str], remarks: Remarks) -> Event:
    def number(name: str) -> float:
        if name not in values:
            raise ValueError(f"this event has no {name}")
        return parse_number(values[name])

    fields = _HEADER.findall(header.line)[0].split()
    year, month, day, hour, minute = map(int, fields[:5])
    seconds, latitude, longitude, depth_km = map(parse_number, fields[5:])
    time_ns = from_calendar(year, month, day, hour, minute, seconds)
    hypocentre = Origin(time_ns, *checked_position(latitude, longitude), checked_depth(depth_km), author="CMTSOLUTION")
    place = *checked_position(number("latitude"), number("longitude")), checked_depth(number("depth"))
    centroid = Origin(time_ns + to_ns(number("time shift")), *place, author="CMTSOLUTION centroid")
    remarks.event = name = values.get("event name", "")
    parts_nm = [number(part.lower()) * NM_PER_DYNE_CM for part in PARTS]
    magnitudes, mechanisms = tensor_results(parts_nm, hypocentre.author, remarks)
    return Event(
        name,
        time_ns,
        imported_origins=(hypocentre, centroid),
        imported_magnitudes=magnitudes,
        imported_mechanisms=mechanisms,
    )


def _why_left_out(solved: SolvedEvent) -> str:
    """The format has no place to say that a tensor is outdated, or is not the event's preferred one."""
    if solved.is_study_outdated:
        return "It is left out, as its source study is outdated. Invert again."
    if not solved.preferred_study:
        return "It is left out, as another mechanism or Mw is preferred to its source study's."
    return ""


def write(path: Path, data: ExportData, progress: Progress) -> list[Problem]:
    lines, others = [], 0
    problems = []
    for solved in data.each_event(progress):
        if not ((study := solved.source_study) and (model := study.model) and (origin := solved.origin)):
            others += 1
            continue
        if why := _why_left_out(solved):
            problems.append(Problem(why, solved.event.name))
            continue
        problems += [Problem(warning, solved.event.name) for warning in study.warnings]
        year, month, day, hour, minute, second = re.split("[-T:Z]", format_time(round_time(origin.time_ns, 2)))[:6]
        name, size = re.sub(r"[^!-~]", "_", solved.event.name), moment_magnitude(model.moment_nm)
        when = f"{year} {int(month):2d} {int(day):2d} {int(hour):2d} {int(minute):2d} {float(second):5.2f}"
        where = f"{origin.latitude:8.4f} {origin.longitude:9.4f} {origin.depth_km or 0:5.1f}"
        lines += [
            f" PDE {when} {where} 0.0 {size:3.1f} {name}",
            f"event name:     {name}",
        ]
        values = {
            "time shift": model.centroid_s,
            "half duration": model.duration_s / 2,
            "latitude": origin.latitude,
        }
        values |= {"longitude": origin.longitude, "depth": model.below_sea_level_km}
        lines += [f"{label + ':':14} {value:9.4f}" for label, value in values.items()]
        lines += [f"{label + ':':9} {1e7 * value:13.6e}" for label, value in model.spherical_tensor_nm.items()]
    path.write_text("".join(f"{line}\n" for line in lines), encoding="ascii")
    if others:
        problems.append(Problem(f"Events without a source study are left out ({others} of {len(data.events)})."))
    return problems
