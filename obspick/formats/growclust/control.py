"""GrowClust's input file, which gives the sign of the differential times and the Vp/Vs of the model."""

import re
from typing import NamedTuple

from obspick.formats.common.control_files import controls_naming, means, stated_datum_km
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.quantities import parse_number
from obspick.formats.common.text import split_lines

_MARK = re.compile(r"^\*.*\bevlist_fmt\b", re.MULTILINE)
_SECOND_LESS_FIRST = "21"
RENUMBERED = "* The event ids are a count, and not the names that the events have in obspick."


class Control(NamedTuple):
    name: str
    delays_file: str
    is_second_less_first: bool
    model_file: str
    vp_vs: float
    datum_km: float
    counts_from_stations: bool


def recognises(input_file: InputFile) -> bool:
    return bool(_MARK.search(input_file.head))


def _parsed(name: str, text: str) -> Control | None:
    lines = [line.strip() for line in split_lines(text) if line.strip()[:1] not in ("", "*")]
    try:
        is_reversed, vp_vs = lines[4].split()[1] == _SECOND_LESS_FIRST, parse_number(lines[10].split()[0])
    except (ValueError, IndexError):
        return None
    return Control(name, lines[5], is_reversed, lines[6], vp_vs, stated_datum_km(text), lines[2] == "2")


def control_of(input_file: InputFile) -> Control | None:
    """The one that names this model, or these differential times."""
    for path, text in controls_naming(input_file, "*.inp"):
        control = _parsed(path.name, text)
        if control and any(means(path, name, input_file.path) for name in (control.delays_file, control.model_file)):
            return control
    return None


def is_renumbered(input_file: InputFile) -> bool:
    """Whether this catalog came of an export from obspick in which the events lost their names."""
    return any(RENUMBERED in text for _, text in controls_naming(input_file, "*.inp"))


def delay_sign(input_file: InputFile) -> int:
    """−1 if they are the second event's travel times less the first's, which hypoDD's never are."""
    control = control_of(input_file)
    if control and control.is_second_less_first:
        input_file.note(f"Its times are the second event's less the first's, as {control.name} says.")
        return -1
    return 1
