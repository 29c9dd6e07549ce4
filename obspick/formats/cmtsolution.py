"""CMTSOLUTION files: a hypocentre, a centroid and a moment tensor."""

import re

import numpy as np

from obspick.domain.contents import Contents
from obspick.domain.double_couple import DoubleCouple
from obspick.domain.event import Event
from obspick.domain.mechanism import Mechanism
from obspick.domain.origin import Origin
from obspick.domain.size import MOMENT, Magnitude
from obspick.domain.time import from_calendar, to_ns
from obspick.formats.codes import distinct_names
from obspick.formats.fixed_columns import Card, attempt, cards
from obspick.formats.quantities import checked_depth, checked_position, parse_number
from obspick.formats.source import Source
from obspick.magnitude.moment import moment_magnitude

_HEADER = re.compile(r"\s*[A-Za-z]+\s*(\d{4}(?:\s+\d\d?){4}(?:\s+-?[\d.]+){4})")


def recognises(source: Source) -> bool:
    return bool(_HEADER.match(source.head)) and "event name:" in source.head[:400].lower()


def read(source: Source) -> Contents:
    blocks: dict[int, dict[str, str]] = {}
    headers: list[Card] = []
    for card in cards(source):
        if _HEADER.match(card.line):
            headers.append(card)
        elif card.line and headers:
            name, _, value = card.line.partition(":")
            blocks.setdefault(headers[-1].number, {})[name.strip().lower()] = value.strip()
    events = [
        event for card in headers if (event := attempt(source, card, lambda c: _event(c, blocks.get(c.number, {}))))
    ]
    source.require(events, "event")
    return Contents(events=distinct_names(events, source))


def _event(header: Card, values: dict[str, str]) -> Event:
    def number(name: str) -> float:
        if name not in values:
            raise ValueError(f"this event has no {name}")
        return parse_number(values[name])

    fields = _HEADER.findall(header.line)[0].split()
    year, month, day, hour, minute = map(int, fields[:5])
    seconds, latitude, longitude, depth_km = map(parse_number, fields[5:])
    time_ns = from_calendar(year, month, day, hour, minute, seconds)
    hypocentre = Origin(time_ns, *checked_position(latitude, longitude), checked_depth(depth_km), source="CMTSOLUTION")
    place = *checked_position(number("latitude"), number("longitude")), checked_depth(number("depth"))
    centroid = Origin(time_ns + to_ns(number("time shift")), *place, source="CMTSOLUTION centroid")
    # From up, south, east in dyn·cm to north, east, down in N·m.
    rr, tt, pp, rt, rp, tp = (number(f"m{part}") * 1e-7 for part in ("rr", "tt", "pp", "rt", "rp", "tp"))
    sizes, axes = np.linalg.eigh([[tt, -tp, rt], [-tp, pp, -rp], [rt, -rp, rr]])
    plane = DoubleCouple.from_vectors((axes[:, 2] + axes[:, 0]) / np.sqrt(2), (axes[:, 2] - axes[:, 0]) / np.sqrt(2))
    magnitude = Magnitude(MOMENT, moment_magnitude(float(sizes[2] - sizes[0]) / 2), source=hypocentre.source)
    return Event(
        values.get("event name", ""),
        time_ns,
        imported_origins=(hypocentre, centroid),
        imported_magnitudes=(magnitude,),
        imported_mechanisms=(Mechanism(plane, source=hypocentre.source),),
    )
