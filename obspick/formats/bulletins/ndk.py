"""Global CMT's ndk: five lines to an event, with a hypocentre, a centroid and a moment tensor."""

import re

from obspick.domain.contents import Contents
from obspick.domain.event import Event
from obspick.domain.magnitude import Magnitude
from obspick.domain.origin import Origin
from obspick.domain.time import parse_time, to_ns
from obspick.formats.bulletins.remarks import Remarks
from obspick.formats.bulletins.tensors import NM_PER_DYNE_CM, PARTS, tensor_results
from obspick.formats.common.codes import distinct_names
from obspick.formats.common.fixed_columns import Card, attempt, cards
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.quantities import checked_depth, checked_position

_HYPOCENTRE = re.compile(r"\s*(\S{0,4})\s*(\d{4}/\d\d/\d\d)\s+(\d\d?:\d\d:[\d.]+)(.*)")
# Numbers that fill their columns touch, but each has a known number of decimals.
_PLACE = re.compile(r"\s*(-?\d*\.\d\d)\s*(-?\d*\.\d\d)\s*(-?\d*\.\d)\s*(\d\.\d)?\s*(\d\.\d)?\s*(.*)")
_CENTROID = re.compile(
    r"CENTROID:" + "".join(rf"\s*(-?\d*\.\d{{{n}}})" for n in (1, 1, 2, 2, 2, 2, 1, 1)) + r"\s*(\w*)"
)
_TENSOR = re.compile(r"(\d\d?)" + r"\s*(-?\d+\.\d{3})\s*\d+\.\d{3}" * len(PARTS))
_AUTHOR = "GCMT"
_LINES_NEEDED = 4
"""The fifth holds only what follows from the tensor."""


def recognises(input_file: InputFile) -> bool:
    lines = [line for line in input_file.head_lines[:20] if line.strip()]
    pairs = zip(lines, lines[2:], strict=False)
    return any(third.lstrip().startswith("CENTROID:") and _HYPOCENTRE.match(first) for first, third in pairs)


def read(input_file: InputFile) -> Contents:
    blocks: list[list[Card]] = []
    for card in cards(input_file):
        # The header after a damaged one must not be swallowed by the event before it.
        if card.line and (not blocks or _HYPOCENTRE.match(card.line) or len(blocks[-1]) > _LINES_NEEDED):
            blocks.append([card])
        elif card.line:
            blocks[-1].append(card)
    remarks, events = Remarks(input_file), []
    by_header = {block[0]: block for block in blocks}
    for header in by_header:
        if event := attempt(input_file, header, lambda card: _event(by_header[card], remarks)):
            events.append(event)
    input_file.require(events, "event")
    remarks.report()
    return Contents(events=distinct_names(events, input_file))


def _fields(pattern: re.Pattern[str], text: str, what: str) -> tuple[str, ...]:
    if not (match := pattern.match(text.strip())):
        raise ValueError(f"this event's {what} cannot be read")
    return match.groups("")


def _event(block: list[Card], remarks: Remarks) -> Event:
    catalog, day, clock, rest = _fields(_HYPOCENTRE, block[0].line, "date")
    latitude, longitude, depth_km, mb, ms, region = _fields(_PLACE, rest, "hypocentre")
    hypocentre = Origin(
        parse_time(f"{day.replace('/', '-')} {clock}"),
        *checked_position(float(latitude), float(longitude)),
        checked_depth(float(depth_km)),
        author=catalog or _AUTHOR,
    )
    remarks.event = name = block[1].line.split()[0]
    centroid = _centroid(block[2], hypocentre)
    exponent, *parts = _fields(_TENSOR, block[3].line, "moment tensor")
    scale = 10.0 ** int(exponent) * NM_PER_DYNE_CM
    mw, mechanisms = tensor_results([float(part) * scale for part in parts], _AUTHOR, remarks)
    reported = (("mb", float(mb or 0)), ("Ms", float(ms or 0)))
    return Event(
        name,
        hypocentre.time_ns,
        comment=region,
        imported_origins=(hypocentre, centroid),
        imported_magnitudes=(
            *mw,
            *(Magnitude(kind, size, author=hypocentre.author) for kind, size in reported if size),
        ),
        imported_mechanisms=mechanisms,
    )


def _centroid(card: Card, hypocentre: Origin) -> Origin:
    *numbers, depth_type = _fields(_CENTROID, card.line, "centroid")
    shift_s, time_error_s, latitude, _, longitude, _, depth_km, _ = map(float, numbers)
    return Origin(
        hypocentre.time_ns + to_ns(shift_s),
        *checked_position(latitude, longitude),
        checked_depth(depth_km),
        time_error_s=time_error_s or None,
        depth_fixed=depth_type in ("FIX", "BDY"),
        author=f"{_AUTHOR} centroid",
    )
