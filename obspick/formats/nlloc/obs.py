"""NonLinLoc observations (NLLOC_OBS): a pick a line, and a blank line between events."""

import re

from obspick.domain.contents import Contents
from obspick.domain.event import Event
from obspick.domain.pick import UNUSED_QUALITY, Pick
from obspick.domain.time import from_calendar
from obspick.formats.common.codes import ONSETS, POLARITIES, distinct_names, identified, optional_code, split_code
from obspick.formats.common.fixed_columns import text_lines
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.quantities import parse_number

_PICK = re.compile(r"\s*(?:\S+\s+){6}\d{8}\s+\d{1,4}\s+\S+\s+(?:GAU|BOX|FIX|NON|QUAL)\s", re.IGNORECASE)
# By custom, an unused pick has a huge error.
_UNUSED_ERROR_S = 999.0
_PART_WEIGHT = re.compile(r"0?\.0*[1-9]\d*|[1-9]\.\d*[eE]-0*[1-9]\d*")


def recognises(input_file: InputFile) -> bool:
    lines = input_file.head_lines
    # NonLinLoc's results repeat the observations, but are another format.
    return any(map(_PICK.match, lines)) and not any(line.startswith("NLLOC ") for line in lines)


def read(input_file: InputFile) -> Contents:
    events = []
    name = ""
    picks: list[tuple[int, Pick]] = []
    lines = text_lines(input_file)
    for number, line in enumerate([*lines, ""], 1):
        if number % 5000 == 0:
            input_file.progress(number, len(lines), f"Reading {input_file.path.name}")
        fields = line.split()
        if not fields or fields[0] in ("PUBLIC_ID", "!END_EVENT", "!END_FILE"):
            if picks:
                events.append(Event(name, min(pick.time_ns for _, pick in picks), identified(picks, input_file)))
                name, picks = "", []
            if fields[1:] and fields[0] == "PUBLIC_ID" and fields[1] != "None":
                name = fields[1].rpartition("/")[2]
        elif not fields[0].startswith("#"):
            try:
                picks.append((number, read_observation(fields)))
                if fields[14:] and _PART_WEIGHT.fullmatch(fields[14]):
                    input_file.note("Prior weights between 0 and 1 are not used: those picks count by their errors.")
            except ValueError as error:
                input_file.skip(number, error)
    input_file.require(events, "pick")
    return Contents(events=distinct_names(events, input_file))


def read_observation(fields: list[str]) -> Pick:
    if len(fields) < 11:
        raise ValueError(f"it has {len(fields)} fields, and an observation has at least 11")
    label, _, component, onset, phase, motion, day, minute, seconds = fields[:9]
    numbers = [parse_number(field, ",.") for field in fields[10:15] if field != ">"]
    error_s, duration_s, _, _, prior_weight = numbers + [-1.0] * (5 - len(numbers))
    quality = UNUSED_QUALITY if error_s >= _UNUSED_ERROR_S else None
    if fields[9].upper() == "QUAL":
        if error_s < 0 or error_s % 1:
            raise ValueError(f"{error_s:g} is no quality code")
        quality = min(int(error_s), UNUSED_QUALITY)
    network, station = split_code("", label)
    return Pick(
        id="",
        station=station,
        phase=phase,
        time_ns=_time_ns(day, minute, parse_number(seconds, ",.")),
        network=network,
        # The instrument field is free text, such as SP, so it is no part of a channel code.
        channel=optional_code(component),
        quality=quality,
        uncertainty_s=error_s if error_s > 0 and quality is None else None,
        polarity=POLARITIES.get(motion.lower()),
        onset=ONSETS.get(onset.lower()),
        excluded=prior_weight == 0,
        duration_s=duration_s if duration_s > 0 else None,
    )


def _time_ns(day: str, clock: str, seconds: float) -> int:
    if not re.fullmatch(r"\d{8} \d{1,4}", f"{day} {clock}"):
        raise ValueError(f"{day} {clock} is not a date and time like 19790416 1211")
    hour, minute = divmod(int(clock), 100)
    if hour > 24 or minute > 60 or abs(seconds) > 86_400:
        raise ValueError(f"{clock} {seconds:g} is not a time of day")
    return from_calendar(int(day[:4]), int(day[4:6]), int(day[6:]), hour, minute, seconds)
