"""The LAYER and GTSRCE statements of NonLinLoc's control files."""

import re

from obspick.domain.contents import Contents
from obspick.domain.model import Layer
from obspick.domain.station import Station
from obspick.formats.codes import split_code
from obspick.formats.fixed_columns import Card, attempt, cards
from obspick.formats.model_csv import checked_model
from obspick.formats.quantities import checked_elevation, checked_position, parse_number
from obspick.formats.source import Source

_STATEMENT = re.compile(r"^\s*(LAYER\s+-?[\d.]|GTSRCE\s+\S+\s+[A-Z]{3})", re.MULTILINE)


def recognises(source: Source) -> bool:
    return bool(_STATEMENT.search(source.head))


def read(source: Source) -> Contents:
    layers, stations, delays = [], [], {}
    for card in cards(source):
        fields = card.line.split("#")[0].split()
        if fields[:1] == ["LAYER"] and (layer := attempt(source, card, _layer)):
            layers.append(layer)
        elif fields[:1] == ["GTSRCE"] and (station := attempt(source, card, _station)):
            stations.append(station)
        elif fields[:1] == ["LOCDELAY"] and (delay := attempt(source, card, _delay)):
            delays[delay[:2]] = delay[2]
    source.require([*layers, *stations], "layer or station")
    stations = [
        s.replace(p_delay_s=delays.get((s.code, "P"), 0.0), s_delay_s=delays.get((s.code, "S"), 0.0)) for s in stations
    ]
    return Contents(tuple(stations), (checked_model(source, layers),) if layers else ())


def _layer(card: Card) -> Layer:
    top_km, vp, vp_gradient, vs, vs_gradient = map(parse_number, card.line.split()[1:6])
    return Layer(top_km, vp, vs if vs > 0 else None, vp_gradient, vs_gradient)


def _delay(card: Card) -> tuple[str, str, float]:
    fields = card.line.split()
    return fields[1], fields[2], parse_number(fields[4])


def _station(card: Card) -> Station:
    _, label, kind, *values = card.line.split("#")[0].split()
    parts = {"LATLON": 1, "LATLONDM": 3, "LATLONDS": 4}.get(kind)
    if parts is None:
        raise ValueError(f"{kind} positions are on NonLinLoc's own grid; give LATLON ones")

    def degrees(fields: list[str]) -> float:
        if parts == 1:
            return parse_number(fields[0])
        value = sum(parse_number(field) / 60**place for place, field in enumerate(fields[:-1]))
        return -value if fields[-1].upper() in "SW" else value

    position = checked_position(degrees(values[:parts]), degrees(values[parts : 2 * parts]))
    depth_km, elevation_km = map(parse_number, values[2 * parts : 2 * parts + 2])
    network, code = split_code("", label)
    return Station(code, network, *position, checked_elevation(round(1000 * (elevation_km - depth_km), 3)))
