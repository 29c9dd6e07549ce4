"""The inputs of HASH (Hardebeck and Shearer): polarities, amplitudes, reversals, stations, corrections and models."""

import math
import re
from collections import Counter, defaultdict

from obspick.domain.contents import Contents
from obspick.domain.event import UNDATED, Event
from obspick.domain.magnitude import Magnitude
from obspick.domain.mechanism import AmplitudeRatio, FirstMotion, GivenRay
from obspick.domain.model import Layer
from obspick.domain.network.channel import Reversal
from obspick.domain.network.station import Station
from obspick.domain.origin import Covariance, Origin
from obspick.domain.time import DAY, from_calendar, to_ns
from obspick.formats.common.codes import ONSETS, POLARITIES
from obspick.formats.common.fixed_columns import Card, attempt, cards, each_line, mostly
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.quantities import checked_depth, checked_elevation, checked_position, parse_number
from obspick.formats.tables.model_csv import checked_model, layers_between

_NUMBER = r"[-+]?\d*\.?\d+"
_WITH_RAYS = re.compile(r"\S.{3}[IEie ]P[-+UDC ][\d ] {19}.{31}[\d ]{4}[\d ]{2}\d")
_EVENT = re.compile(r"\d{10}[\d ]{6}[ S][\d ]{7}[EW].{97}[ \d]{15}\d$")
_PLAIN = re.compile(r"\S.{3} ..  ... [IEie ] [-+UDCudc ]\s*$")
_AMPLITUDE = re.compile(rf"\S+\s+\w{{3}}\s+\w\w(\s+{_NUMBER}){{6}}\s*$")
_REVERSAL = re.compile(r"\s*\w{1,5}\s+(\d{8}|0)\s+(\d{8}|0)\s*$")
_CORRECTION = re.compile(rf"\w{{1,5}}\s+[A-Z]{{2}}\w\s+\w\w\s+{_NUMBER}\s*$")
_STATION = re.compile(rf".{{40,}}?\s({_NUMBER})\s*({_NUMBER})\s+(-?\d+) \d{{4}}/\d\d/\d\d \d{{4}}/")
_VELOCITY = re.compile(rf"\s*{_NUMBER}[\s,]+\d\d?\.\d+\s*$")
_S_OVER_P = 4.9
"""(Vp/Vs)³ as HASH takes it, which its station corrections leave out."""


def recognises_phases(input_file: InputFile) -> bool:
    def is_known(line: str) -> bool:
        return bool(_WITH_RAYS.match(line) or _PLAIN.match(line) or _EVENT.match(line))

    # An event's last line is blank at its start, but so is the header of a binary file.
    return mostly(input_file, lambda line: is_known(line) or not line[:60].strip()) and any(
        map(is_known, input_file.head_lines)
    )


def read_phases(input_file: InputFile) -> Contents:
    with_rays = any(_WITH_RAYS.match(line) or _EVENT.match(line) for line in input_file.head_lines)
    events: list[Event] = []
    event, motions, in_event = None, list[FirstMotion](), False
    for card in [*cards(input_file), Card("")]:
        if not card(1, 4):
            events += [event.replace(first_motions=tuple(motions))] if event else []
            event, motions, in_event = None, [], False
        elif not in_event:
            event, in_event = attempt(input_file, card, lambda c: _event(c, with_rays, input_file.path.name)), True
        elif motion := attempt(input_file, card, _motion_with_ray if with_rays else _motion):
            motions.append(motion)
    input_file.require(events, "event")
    return Contents(events=tuple(events))


def _event(card: Card, with_rays: bool, file_name: str) -> Event:
    if with_rays:
        time_ns, place = card.minute_ns(1, 2) + to_ns(card.real(11, 14, 2) or 0), card.position_west(15)
        depth_km, magnitude, name = card.real(30, 34, 2), card.real(35, 36, 1) or None, card(123, 138)
        across_km, down_km = card.real(81, 84, 2), card.real(85, 88, 2)
    else:
        time_ns, place = card.minute_ns(1, 4) + to_ns(card.real(13, 17, 2) or 0), card.position_west(18, 5)
        depth_km, magnitude, name = card.real(35, 39, 2), card.real(140, 143, 2), card(150, 165)
        across_km, down_km = card.real(89, 93, 2), card.real(95, 99, 2)
    covariance = Covariance((across_km or 0) ** 2, 0.0, 0.0, (across_km or 0) ** 2, 0.0, (down_km or 0) ** 2)
    origin = Origin(time_ns, *place, checked_depth(depth_km), covariance, author=file_name)
    magnitudes = () if magnitude is None else (Magnitude("M", magnitude, author=file_name),)
    return Event(name, time_ns, imported_origins=(origin,), imported_magnitudes=magnitudes)


def _motion(card: Card) -> FirstMotion | None:
    polarity = POLARITIES.get(card(16).lower())
    if polarity is None:
        return None
    return FirstMotion(card(1, 4), polarity, card(6, 7), card(10, 12), ONSETS.get(card(14).lower()))


def _motion_with_ray(card: Card) -> FirstMotion | None:
    polarity = POLARITIES.get(card(7).lower())
    if polarity is None:
        return None
    if card.whole(8) > 1:
        raise ValueError("HASH takes first motions of quality 0 and 1 only")
    fields = ((59, 62, 1), (76, 78, 0), (63, 65, 0), (84, 86, 0), (80, 82, 0))
    ray = GivenRay(*(card.real(*field) or 0.0 for field in fields))
    return FirstMotion(card(1, 4), polarity, channel=card(96, 98), onset=ONSETS.get(card(5).lower()), ray=ray)


def recognises_amplitudes(input_file: InputFile) -> bool:
    return mostly(input_file, _AMPLITUDE.match)


def read_amplitudes(input_file: InputFile) -> Contents:
    ratios: dict[str, list[AmplitudeRatio]] = {}
    current: list[AmplitudeRatio] = []

    def convert(card: Card) -> bool:
        nonlocal current
        fields = card.line.split()
        if len(fields) == 2:
            current = ratios.setdefault(fields[0], [])
        elif len(fields) != 9 or not ratios:
            raise ValueError("it is neither an event's id and count, nor a station's amplitudes under one")
        else:
            p_noise, s_noise, p, s = (abs(parse_number(field)) for field in fields[-4:])
            current.append(AmplitudeRatio(fields[0], p, s, p_noise, s_noise, fields[2], fields[1]))
        return True

    each_line(input_file, convert, "amplitude")
    return Contents(events=tuple(Event(name, UNDATED, ratios=tuple(found)) for name, found in ratios.items()))


def recognises_reversals(input_file: InputFile) -> bool:
    return mostly(input_file, _REVERSAL.match)


def read_reversals(input_file: InputFile) -> Contents:
    def convert(card: Card) -> Station:
        code, *days = card.line.split()
        start, end = (from_calendar(int(d[:4]), int(d[4:6]), int(d[6:])) if int(d) else None for d in days)
        return Station(code, reversals=(Reversal(start, None if end is None else end + DAY),))

    return Contents(stations=tuple(each_line(input_file, convert, "reversal")))


def recognises_corrections(input_file: InputFile) -> bool:
    return mostly(input_file, _CORRECTION.match)


def read_corrections(input_file: InputFile) -> Contents:
    def convert(card: Card) -> Station:
        code, channel, _, log_s_over_p = card.line.split()
        return Station(code, ratio_terms=((channel, -math.log(10) * parse_number(log_s_over_p) - math.log(_S_OVER_P)),))

    return Contents(stations=tuple(each_line(input_file, convert, "correction")))


def recognises_stations(input_file: InputFile) -> bool:
    return mostly(input_file, _STATION.match)


def read_stations(input_file: InputFile) -> Contents:
    """By code alone, since HASH's files name the networks inconsistently."""

    def convert(card: Card) -> tuple[str, tuple[float, float, float]]:
        if not (match := _STATION.match(card.line)):
            raise ValueError("it has no latitude, longitude, elevation and dates")
        code = card(1, 4) if re.search(r"\d{4}/\d\d/\d\d \S\S?$", card.line) else card(5, 9)
        return code, (*checked_position(float(match[1]), float(match[2])), checked_elevation(float(match[3])))

    places: dict[str, Counter[tuple[float, float, float]]] = defaultdict(Counter)
    for code, place in each_line(input_file, convert, "station"):
        places[code][place] += 1
    if several := sum(len(found) > 1 for found in places.values()):
        input_file.note(f"{several} stations have more than one position; the one that most channels give is used.")
    return Contents(stations=tuple(Station(code, "", *found.most_common(1)[0][0]) for code, found in places.items()))


def recognises_model(input_file: InputFile) -> bool:
    first = input_file.head.replace(",", " ").split()[:1]
    starts_at_the_surface = bool(first and re.fullmatch(r"-[\d.]+|0*\.?0*", first[0]))
    return (
        starts_at_the_surface
        and not re.match(r"\s*-(?:[1-9]\d|9)", input_file.head)  # A longitude.
        and mostly(input_file, _VELOCITY.match)
        and sum(bool(_VELOCITY.match(line)) for line in input_file.head_lines) > 1
    )


def read_model(input_file: InputFile) -> Contents:
    def convert(card: Card) -> Layer:
        depth_km, vp = map(parse_number, card.line.replace(",", " ").split())
        return Layer(depth_km, vp)

    input_file.note("Its two columns were read as depth in km and Vp in km/s, linear between rows.")
    return Contents(models=(checked_model(input_file, layers_between(each_line(input_file, convert, "velocity"))),))
