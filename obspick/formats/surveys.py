"""Acoustic ranging logs, as the deck units of OBS facilities write them, and sound-speed profiles."""

import re

from obspick.domain.attachments import Ranging, SoundProfile
from obspick.domain.contents import Contents
from obspick.domain.network.station import Site
from obspick.formats.common.fixed_columns import Card, each_line, mostly
from obspick.formats.common.input_file import InputFile
from obspick.formats.common.quantities import checked_elevation, checked_position, parse_degrees, parse_number

_ANGLE = r"(\d+\s+[\d.]+\s*[NSEW])"
_PING = re.compile(rf"\s*([\d.]+)\s*msec\.?\s*Lat:\s*{_ANGLE}\s*Lon:\s*{_ANGLE}", re.IGNORECASE)
_SOUNDING = re.compile(r"\s*(\d+\.?\d*)[\s,;]+(1[456]\d\d(?:\.\d*)?)\s*$")


def recognises_ranging(input_file: InputFile) -> bool:
    return "drop point (latitude)" in input_file.head[:1000].lower()


def read_ranging(input_file: InputFile) -> Contents:
    heading: dict[str, str] = {}

    def convert(card: Card) -> tuple[float, float, float] | None:
        if match := _PING.match(card.line):
            place = checked_position(parse_degrees(match[2], "NS"), parse_degrees(match[3], "EW"))
            return parse_number(match[1]) / 1000, *place
        if "msec" in card.line or card.line.lstrip()[0].isdigit():
            raise ValueError("it is no whole ping")
        name, _, value = card.line.partition(":")
        heading[name.strip().lower()] = value.strip()
        return None

    pings = tuple(each_line(input_file, convert, "ping"))
    try:
        names = ("drop point (latitude)", "drop point (longitude)", "depth (meters)")
        latitude, longitude, depth_m = (parse_number(heading.get(name, "")) for name in names)
        drop = Site(*checked_position(latitude, longitude), checked_elevation(-abs(depth_m)))
    except ValueError as error:
        raise input_file.error(f"in its drop point or depth, {error}") from None
    return Contents(attachments=(Ranging(heading.get("site") or input_file.path.stem, drop, pings),))


def recognises_profile(input_file: InputFile) -> bool:
    return (
        mostly(input_file, _SOUNDING.match) and sum(bool(_SOUNDING.match(line)) for line in input_file.head_lines) > 1
    )


def read_profile(input_file: InputFile) -> Contents:
    def convert(card: Card) -> tuple[float, float] | None:
        if match := _SOUNDING.match(card.line):
            return float(match[1]) / 1000, float(match[2]) / 1000
        if card.line.lstrip()[0].isalpha():
            return None
        raise ValueError("it is not a depth in m and a speed of sound in m/s")

    depths_km, speeds = zip(*sorted(each_line(input_file, convert, "speed of sound")), strict=True)
    return Contents(attachments=(SoundProfile(input_file.path.stem, depths_km, speeds),))
