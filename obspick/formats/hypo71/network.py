"""Station and model cards as HYPO71, SEISAN's STATION0.HYP and HYPOINVERSE's crust files have them."""

import re

from obspick.domain.contents import Contents
from obspick.domain.model import Layer
from obspick.domain.network.station import Station
from obspick.domain.preference import OWN_AGENCY
from obspick.formats.common.control_files import lowered, stated_datum_km
from obspick.formats.common.epochs import Epoch, join_epochs
from obspick.formats.common.fixed_columns import Card, attempt, cards
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.quantities import checked_elevation, checked_position, parse_number
from obspick.formats.hypo71 import constants
from obspick.formats.hypo71 import phases as hypo71_phases
from obspick.formats.hypoinverse import commands
from obspick.formats.tables.model_csv import DEFAULT_VP_VS, checked_model

_STATION = re.compile(r"[ -].{5}[\d ]\d[\d .]{4}[\d ][NSns ][\d ]{2}\d[\d .]{4}[\d ](?:[EWew]|$| (?=[-\d ]*\d))")
_LAYER = re.compile(
    r"\s*(\d\d?\.\d*?) *?((?:(?<= )|(?<=\.\d\d))-?\d+\.\d*|(?<= )0)"
    r"(?:\s+(\d\.\d+))?(?:\s+[\d.]+)*\s*(?:[NB!].*)?$"
)
_TOUCHING = re.compile(r"(?=.{10}$)(?:\d\.\d{3}|[\d ]\d\.\d\d)\d+\.\d*")
_TOUCHING_WIDE = re.compile(r" [ \d]\d\.\d{6,7}\.")
_DEPTH_ORIGIN = re.compile(r"^RESET TEST\(40\)\s*=\s*(-?[1-9])", re.MULTILINE)
_CONTROL = re.compile(r"[\d .]{15}[ \d]?[12]\.\d")


def _spaced(line: str) -> str:
    """Velocity and depth may touch: a crust file gives each five columns, and the others seven."""
    if _TOUCHING_WIDE.match(line):
        return f"{line[:7]} {line[7:]}"
    return f"{line[:5]} {line[5:]}" if _TOUCHING.fullmatch(line) else line


def recognises(input_file: InputFile) -> bool:
    lines = [line for line in input_file.head_lines if line.strip() and not line.startswith(("RESET", "HEAD"))]
    if lines and (_STATION.match(lines[0]) or input_file.head.startswith(("RESET TEST", "HEAD"))):
        known = [_STATION.match(line) or _LAYER.match(line) or _CONTROL.match(line) for line in lines[:4]]
        return 2 * sum(map(bool, known)) > len(known)
    # A model alone, perhaps under a title: velocity first, then depths that start at the surface.
    rows = [_LAYER.match(_spaced(line)) for line in (lines if lines and _LAYER.match(lines[0]) else lines[1:])]
    return bool(rows) and all(rows) and rows[0] is not None and float(rows[0][2]) <= 0 < float(rows[0][1])


def read(input_file: InputFile) -> Contents:
    if commands.is_s_crust(input_file):
        return Contents()
    every = list(cards(input_file))
    epochs, layers, vp_vs = [], list[Layer](), None
    datum_km = stated_datum_km(input_file.head)
    for at, card in enumerate(every):
        if not card.line or card.line.startswith(("RESET", "HEAD")):
            continue
        if layers and (_CONTROL.match(card.line) and not every[at - 1].line):
            vp_vs = attempt(input_file, card, lambda c: c.real(16, 20))
            break
        if not layers and _STATION.match(card.line):
            epochs += (
                [Epoch(station, None, None, card.number)] if (station := attempt(input_file, card, _station)) else []
            )
        elif match := _LAYER.match(_spaced(card.line)):
            vp, top_km, vs = (parse_number(text) if text else None for text in match.groups())
            layers.append(Layer(top_km or 0.0, vp or 0.0, vs or None))
        elif at:
            input_file.skip(card.number, "it is neither a station nor a layer")
    input_file.require([*epochs, *layers], "station or layer")
    stations = join_epochs(epochs, input_file)
    if datum_km:
        stations = tuple(s.replace(elevation_m=round(s.elevation_m - 1000 * datum_km, 3)) for s in stations)
        layers = lowered(layers, datum_km)
    if layers and not stations:
        layers, vp_vs = commands.applied(input_file, layers, vp_vs)
    _note_depth_origin(input_file, every)
    if any(station.p_delay_s for station in stations):
        input_file.note(f"S delays are taken as {vp_vs or DEFAULT_VP_VS:g} times the P delays.")
    stations = tuple(
        station.replace(s_delay_s=round(station.p_delay_s * (vp_vs or DEFAULT_VP_VS), 4)) for station in stations
    )
    # A whole HYPO71 deck goes on with its phase cards.
    phases = every[at + 1 :]
    events = (
        hypo71_phases.events_of(phases, input_file) if any(hypo71_phases.is_phase_card(c.line) for c in phases) else ()
    )
    stated = constants.of_control_cards((card.line for card in every), input_file)
    models = (checked_model(input_file, layers, vp_vs),) if layers else ()
    return Contents(stations, models, events, constants=stated + constants.implied_by_phase_cards(events, input_file))


def _note_depth_origin(input_file: InputFile, every: list[Card]) -> None:
    match = _DEPTH_ORIGIN.search(input_file.head)
    # obspick once wrote a 1 there, over depths below sea level.
    if match and not any(card.line == OWN_AGENCY for card in every):
        input_file.note(
            f"With TEST(40)={match[1]}, SEISAN does not count depths from sea level. The layers are read as if it did."
        )


def _station(card: Card) -> Station:
    # Without a point, HYPO71 implies two decimals of a minute, and SEISAN, which always names the hemispheres, three.
    decimals = 3 if card(14) and card(23) else 2
    latitude = card.angle((7, 8), (9, 13), card(14).upper() == "S", decimals)
    longitude = card.angle((15, 17), (18, 22), card(23).upper() != "E", decimals)
    elevation_m = (card.real(24, 27) or 0.0) * (-1 if card(1) == "-" else 1)
    place = *checked_position(latitude, longitude), checked_elevation(elevation_m)
    return Station(card(2, 6).lstrip("*"), "", *place, p_delay_s=card.real(28, 33, 2) or 0.0)
