"""IASPEI Seismic Format bulletins (IMS1.0, short or long, and ISF 2), as the ISC and national agencies give them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, auto

from obspick.domain.contents import Contents
from obspick.domain.event import Event
from obspick.domain.origin import Origin
from obspick.formats.bulletins import isf_lines
from obspick.formats.bulletins.belonging import BORROWED, NO_PREFERRED, as_used_by
from obspick.formats.bulletins.isf_lines import Reading
from obspick.formats.bulletins.remarks import Remarks
from obspick.formats.common.codes import MAX_PICKS, distinct_names, pick_id
from obspick.formats.common.fixed_columns import Card, attempt, cards
from obspick.formats.common.input_file import InputFile


class _Block(Enum):
    ORIGINS = auto()
    MAGNITUDES = auto()
    PHASES = auto()
    PHASE_DETAILS = auto()
    OTHER = auto()


_HEADERS = {
    _Block.ORIGINS: re.compile(r"\s*Date\s+Time\s+Err\s+RMS\s+Latitude", re.IGNORECASE),
    _Block.MAGNITUDES: re.compile(r"Magnitude\s+Err\s+Nsta", re.IGNORECASE),
    _Block.PHASES: re.compile(r"Sta\s+Dist\s+EvAz\s+Phase\s+Time", re.IGNORECASE),
    _Block.PHASE_DETAILS: re.compile(r"Net\s+Chan\s+F\s+Low_F", re.IGNORECASE),
    _Block.OTHER: re.compile(r"Year\s+Volume|Effects\s+Loctyp|STOP$|BEGIN\s|DATA_TYPE\s", re.IGNORECASE),
}
_TITLE = re.compile(r"Event\s+(\S+)\s*(.*)", re.IGNORECASE)
_ORIGIN_ID = re.compile(r"\(#OrigID\s+([^\s)]+)", re.IGNORECASE)
_HTML_TAG = re.compile(r"</?[A-Za-z][^<>]*>")
"""The ISC's search gives its bulletin inside a web page."""


@dataclass
class _Lines:
    """Those of one event."""

    title: Card
    origins: list[Card] = field(default_factory=list)
    prime: Card | None = None
    centroids: list[Card] = field(default_factory=list)
    magnitudes: list[Card] = field(default_factory=list)
    phases: list[tuple[Card, str]] = field(default_factory=list)
    """Each with the id of the origin that its block names, if it names one."""
    details: list[Card] = field(default_factory=list)
    planes: list[Card] = field(default_factory=list)
    has_tensor: bool = False


def recognises(input_file: InputFile) -> bool:
    if "Latitude" not in input_file.head:
        return False
    lines = [_HTML_TAG.sub("", line) for line in input_file.head_lines]
    return any(map(_HEADERS[_Block.ORIGINS].match, lines)) and any(map(_TITLE.match, lines))


def read(input_file: InputFile) -> Contents:
    remarks = Remarks(input_file)
    events = [event for lines in _sorted_lines(input_file) if (event := _event(lines, remarks))]
    input_file.require(events, "event")
    remarks.report()
    return Contents(events=distinct_names(events, input_file))


def _sorted_lines(input_file: InputFile) -> Iterator[_Lines]:
    lines, block, origin_id, comment_kind = None, _Block.OTHER, "", ""
    for card in cards(input_file):
        if "<" in card.line:
            card = Card(_HTML_TAG.sub("", card.line), card.number)
        if not (text := card.line.lstrip()):
            continue
        header = next((kind for kind, pattern in _HEADERS.items() if pattern.match(card.line)), None)
        # A second block of origins belongs to an event whose title was lost.
        is_untitled = header is _Block.ORIGINS and (lines is None or lines.origins)
        if is_untitled or (_TITLE.match(card.line) and not isf_lines.is_phase(card)):
            yield from [lines] if lines else []
            lines, block = _Lines(card), header or _Block.OTHER
        elif header:
            block, origin_id = header, ""
        elif lines and text.startswith("("):
            comment_kind = keyword[1].upper() if (keyword := re.match(r"\(#(\w+)", text)) else comment_kind
            origin_id = named[1] if (named := _ORIGIN_ID.match(text)) else origin_id
            _take_comment(lines, card, comment_kind if text.startswith("(#") else "")
        elif lines:
            comment_kind = ""
            _take_line(lines, card, block, origin_id)
    yield from [lines] if lines else []


def _take_comment(lines: _Lines, card: Card, kind: str) -> None:
    if kind == "PRIME" and lines.origins:
        lines.prime = lines.origins[-1]
    elif kind == "CENTROID" and lines.origins:
        lines.centroids.append(lines.origins[-1])
    elif kind == "FAULT_PLANE":
        lines.planes.append(card)
    elif kind == "MOMTENS":
        lines.has_tensor = True


def _take_line(lines: _Lines, card: Card, block: _Block, origin_id: str) -> None:
    if block is _Block.ORIGINS:
        lines.origins.append(card)
    elif block is _Block.MAGNITUDES:
        lines.magnitudes.append(card)
    elif block is _Block.PHASES:
        lines.phases.append((card, origin_id))
    elif block is _Block.PHASE_DETAILS:
        lines.details.append(card)


def _event(lines: _Lines, remarks: Remarks) -> Event | None:
    input_file = remarks.input_file
    name, region = title.groups() if (title := _TITLE.match(lines.title.line)) else ("", "")
    remarks.event = name or f"line {lines.title.number}"
    if len(lines.origins) > 1 and not lines.prime:
        remarks.add(NO_PREFERRED.format("last"))
    last_first = lines.origins[::-1]
    prime_first = sorted(last_first, key=lambda card: card is not lines.prime)
    times_ns = {card: attempt(input_file, card, isf_lines.origin_time_ns) for card in prime_first}
    dated = {card: time_ns for card, time_ns in times_ns.items() if time_ns is not None}
    if not dated:
        input_file.skip(lines.title.number, "this event has no origin time, so its phases have no date")
        return None
    prime, time_ns = next(iter(dated.items()))
    readings = _readings(lines, time_ns, remarks)
    by_origin = _by_origin(readings, isf_lines.origin_id(prime))
    origins = [origin for card in dated if (origin := _origin(card, lines, by_origin, input_file))]
    planes = (attempt(input_file, card, isf_lines.mechanism) for card in lines.planes)
    mechanisms = tuple(filter(None, planes))
    if lines.has_tensor and not mechanisms:
        remarks.add("a moment tensor comes without fault planes, and is not read")
    if any(map(isf_lines.is_bound, lines.magnitudes)):
        remarks.add("magnitudes that are only an upper or lower bound are left out")
    sized = sorted(lines.magnitudes, key=lambda card: isf_lines.magnitude_origin_id(card) != isf_lines.origin_id(prime))
    magnitudes = (attempt(input_file, card, isf_lines.magnitude) for card in sized if not isf_lines.is_bound(card))
    return Event(
        name,
        time_ns,
        picks=as_used_by((each.pick for each in readings), _use_flags(by_origin, prime, remarks), remarks),
        type=isf_lines.event_type(prime),
        comment=region,
        imported_origins=tuple(origins),
        amplitudes=tuple(each.amplitude for each in readings if each.amplitude),
        imported_magnitudes=tuple(filter(None, magnitudes)),
        imported_mechanisms=mechanisms,
    )


def _readings(lines: _Lines, origin_ns: int, remarks: Remarks) -> list[Reading]:
    input_file = remarks.input_file
    if len(lines.phases) > 10 * MAX_PICKS:
        raise input_file.error(f"the event at line {lines.title.number} has over {10 * MAX_PICKS:,} phases")
    details = {card.line.split()[-1]: card for card in lines.details}
    readings: dict[str, Reading] = {}

    def convert(card: Card) -> Reading | None:
        return isf_lines.reading(card, origin_ns, details)

    for card, origin_id in lines.phases:
        if isf_lines.is_unidentified(card):
            remarks.add("readings without a phase name or a time are left out")
        elif reading := attempt(input_file, card, convert):
            name = pick_id(reading.pick, readings)
            pick, arrival = reading.pick.replace(id=name), reading.arrival.replace(pick_id=name)
            readings[name] = reading._replace(pick=pick, arrival=arrival, origin_id=origin_id)
    return list(readings.values())


def _by_origin(readings: list[Reading], prime_id: str) -> dict[str, list[Reading]]:
    grouped: dict[str, list[Reading]] = {}
    for reading in readings:
        grouped.setdefault(reading.origin_id or prime_id, []).append(reading)
    # A bulletin that marks no reading as defining does not say which were used.
    return {name: group for name, group in grouped.items() if any(each.arrival.used for each in group)}


def _use_flags(by_origin: dict[str, list[Reading]], prime: Card, remarks: Remarks) -> dict[str, bool]:
    group = by_origin.get(isf_lines.origin_id(prime), [])
    if by_origin and not group:
        remarks.add(BORROWED)
        group = next(iter(by_origin.values()))
    return {each.pick.id: each.arrival.used for each in group}


def _origin(card: Card, lines: _Lines, by_origin: dict[str, list[Reading]], input_file: InputFile) -> Origin | None:
    if not (origin := attempt(input_file, card, isf_lines.origin)):
        return None
    author = origin.author or input_file.path.name
    return origin.replace(
        author=f"{author} centroid" if card in lines.centroids else author,
        arrivals=tuple(each.arrival for each in by_origin.get(isf_lines.origin_id(card), ())),
    )
