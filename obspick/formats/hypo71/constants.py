"""The magnitude constants among the TEST variables of HYPO71 and of SEISAN's STATION0.HYP."""

import re
from collections.abc import Iterable, Mapping

from obspick.domain.contents import Contents, MagnitudeConstants
from obspick.domain.event import Event
from obspick.domain.settings import DurationRelation, LocalScale
from obspick.formats.common.input_file import InputFile

PRINTOUT_TITLE = "HYPO71 printout"
_CODA = {7: -0.87, 8: 2.0, 9: 0.0035}
_LOCAL = {75: 1.0, 76: 1.11, 77: 0.00189, 78: -2.09}
"""By number, with the value that holds unless it is reset."""
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[Ee][-+]?\d{1,2})?"
_RESET = re.compile(rf"RESET TEST\( *(\d+) *\) *= *({_NUMBER})")


def of_control_cards(lines: Iterable[str], input_file: InputFile) -> tuple[MagnitudeConstants, ...]:
    return _stated({int(match[1]): float(match[2]) for match in map(_RESET.match, lines) if match}, input_file)


def implied_by_phase_cards(events: Iterable[Event], input_file: InputFile) -> tuple[MagnitudeConstants, ...]:
    """HYPO71 gives the durations on its cards its standard relation, unless a card elsewhere resets that."""
    if not any(pick.duration_s for event in events for pick in event.picks):
        return ()
    return (MagnitudeConstants(input_file.path.name, DurationRelation("", *_CODA.values()), is_implied=True),)


def is_printout(input_file: InputFile) -> bool:
    return "PROGRAM: HYPO71" in input_file.head and "TEST(7)" in input_file.head


def read_printout(input_file: InputFile) -> Contents:
    """It lists TEST(1) to TEST(13) as they are standard, and then as they were reset, each on one line or two."""
    rows: dict[str, list[float]] = {"STANDARD": [], "RESET TO": []}
    for line in map(str.strip, input_file.head_lines):
        for label, values in rows.items():
            if line.startswith(label):
                values += map(float, re.findall(_NUMBER, line))
    used = dict(enumerate(rows["RESET TO"] or rows["STANDARD"], 1))
    if not _CODA.keys() <= used.keys():
        raise input_file.error("its table of TEST variables is incomplete")
    input_file.note("Only its duration relation is read.")
    return Contents(constants=_stated({number: used[number] for number in _CODA}, input_file))


def _stated(tests: Mapping[int, float], input_file: InputFile) -> tuple[MagnitudeConstants, ...]:
    def group(standard: Mapping[int, float]) -> list[float]:
        is_stated = any(number in tests for number in standard)
        return [tests.get(number, value) for number, value in standard.items()] if is_stated else []

    coda, local = group(_CODA), group(_LOCAL)
    if coda and coda[1] <= 0:
        # With a negative TEST(8), SEISAN squares the logarithm.
        input_file.note("Its coda constants are not used, since TEST(8) is not positive.")
        coda = []
    if local and local[0] <= 0:
        input_file.note("Its ML constants are not used, since TEST(75) is not positive.")
        local = []
    if not coda and not local:
        return ()
    relation = DurationRelation("", *coda) if coda else None
    return (MagnitudeConstants(input_file.path.name, relation, LocalScale(*local) if local else None),)
