"""The travel times of shots, as Stingray and TomoLab keep them in tlPick files."""

import re
from collections import defaultdict

from obspick.domain.contents import Contents
from obspick.domain.event import Event
from obspick.domain.pick import Pick
from obspick.domain.time import to_ns
from obspick.formats.common.codes import identified
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.quantities import parse_number
from obspick.formats.common.text import split_lines
from obspick.formats.tables.event_names import SHOT_TYPE, shot_name, shot_phase

_LONGEST_TRAVEL_S = 3600
_ROW = re.compile(
    r"\s*(?P<station>\S+)\s+-?\d+\s+(?P<shot>\d+)\s+(?P<phase>[A-Za-z]\S*)\s+(?P<time>\S+)\s+(?P<error>\S+)"
    r"(?:\s+[\d.eE+-]+){5}\s+(?P<author>\S+)\s+[\d.]+\s+(?P<used>[01])\s*"
)
"""The channel is a place in the picker's own list, and the five numbers are its filter and scale."""


def recognises(input_file: InputFile) -> bool:
    return any(_ROW.fullmatch(line) for line in input_file.head_lines[:3])


def read(input_file: InputFile) -> Contents:
    by_shot: dict[str, list[tuple[int, Pick]]] = defaultdict(list)
    for number, line in enumerate(split_lines(input_file.text()), 1):
        if not line.strip() or line.startswith(("#", "%")):
            continue
        try:
            if not (row := _ROW.fullmatch(line)):
                raise ValueError("it is not the 14 values of a shot's pick")
            pick = _pick(row)
        except ValueError as error:
            input_file.skip(number, error)
        else:
            by_shot[shot_name(row["shot"])].append((number, pick))
    input_file.require(by_shot, "pick")
    shots = (Event(name, 0, identified(picks, input_file), type=SHOT_TYPE) for name, picks in by_shot.items())
    return Contents(travel_times=tuple(shots))


def _pick(row: re.Match[str]) -> Pick:
    travel_s, error_s = parse_number(row["time"]), parse_number(row["error"])
    if not 0 <= travel_s <= _LONGEST_TRAVEL_S:
        raise ValueError(f"no wave from a shot arrives after {travel_s:g} s")
    pick = Pick("", row["station"], shot_phase(row["phase"]), to_ns(travel_s), author=row["author"])
    return pick.replace(uncertainty_s=error_s if error_s > 0 else None, excluded=row["used"] == "0")
