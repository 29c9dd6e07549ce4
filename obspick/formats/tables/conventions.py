"""What a table's title lines and headings say of its values, where that is not how they are read."""

import re
from typing import NamedTuple

from obspick.formats.common.input_file import InputFile
from obspick.formats.tables.columns import Header
from obspick.formats.tables.headings import ZONE_IN_HEADING

BELOW_SEAFLOOR = re.compile(
    r"(?i)(?:below|beneath|under|from|sub)[ _-]?(?:the )?sea[ _-]?(?:floor|bed)|(?<![a-z])k?m?bsf"
)
_ZONE = re.compile(
    rf"{ZONE_IN_HEADING.pattern}|\b(?:JST|KST|NZ[SD]T|[PMCE][SD]T|CES?T)\b"
    r"|(?i:(?:local|ship(?:'s)?|\w+ (?:standard|daylight|summer)) time|time ?zone:? (?!(?:is )?(?:UT|GMT|Z\b))\S+)"
)
_UNIT = re.compile(r"(?i)(?:depth|elevation|height)s? (?:are |is )?(?:in |[(\[])(k?m|(?:kilo)?met[er]+s|feet|ft)\b")
_HEMISPHERE_LETTER = re.compile(r"(?i)(?<![a-z])[sw](?![a-z])")


class Convention(NamedTuple):
    words: re.Pattern[str]
    columns: tuple[str, ...]
    read_as: str
    unless_signed: bool = False
    """It is already followed where the values have a sign or a hemisphere."""


def _counted_towards(axis: str, side: str) -> re.Pattern[str]:
    return re.compile(
        rf"(?i)\b(?:{axis}\w*\W+(?:\w+\W+){{0,3}}?{side}|{side}(?:ern)?\W+(?:is\W+)?(?:{axis}|positive))\w*"
    )


_CONVENTIONS = (
    Convention(_counted_towards("lon", "west"), ("longitude",), "degrees east", unless_signed=True),
    Convention(_counted_towards("lat", "south"), ("latitude",), "degrees north", unless_signed=True),
    Convention(re.compile(r"(?i)\bd{2,3}\.?mm|\bdeg(?:rees)?\.min\w*"), ("latitude", "longitude"), "decimal degrees"),
    Convention(BELOW_SEAFLOOR, ("depth_km", "depth_m"), "depth below sea level"),
    Convention(
        re.compile(r"(?i)(?:to|layer)[ _](?:the[ _])?(?:bottom|base)|bottom[ _](?:of|depth)|thickness(?:es)?$"),
        ("top_km",),
        "the top of each layer",
    ),
)


def title_of(input_file: InputFile, header: Header) -> str:
    return " ".join(input_file.head_lines[: max(header.line - 1, 0)])


def note_conventions(input_file: InputFile, header: Header) -> None:
    title = title_of(input_file, header)
    for convention in _CONVENTIONS:
        for column in convention.columns:
            said = column in header.found and convention.words.search(f"{title} | {header.heading(column)}")
            if said and not _is_followed(convention, header, column):
                input_file.note(
                    f"It says “{said[0]}”, but its {header.heading(column)} is read as {convention.read_as}."
                )
    _note_units(input_file, header, title)
    _note_zone(input_file, header, title)


def note_mixed_hemispheres(input_file: InputFile, header: Header, column: str, cells: list[str]) -> None:
    """People write the letter in the first row only."""
    n_bare = sum(bool(re.fullmatch(r"[\d.,]+", cell)) for cell in cells)
    if n_bare and header.found[column].factor > 0 and any(map(_HEMISPHERE_LETTER.search, cells)):
        side = "north" if column == "latitude" else "east"
        heading = header.heading(column)
        input_file.note(f"Only some rows give a hemisphere under {heading}; the others ({n_bare}) are read as {side}.")


def _is_followed(convention: Convention, header: Header, column: str) -> bool:
    found = header.found[column]
    if convention.words is BELOW_SEAFLOOR:
        return "vp" in header.found  # A model then hangs from the seafloor.
    sample = header.samples[found.position]
    has_sign = found.factor < 0 or sample.startswith(("-", "−")) or bool(_HEMISPHERE_LETTER.search(sample))
    return convention.unless_signed and (has_sign or f"{column}_hemisphere" in header.found)


def _note_units(input_file: InputFile, header: Header, title: str) -> None:
    for name in ("depth_km", "depth_m", "top_km", "elevation_m"):
        if name not in header.found or header.found[name].has_unit:
            continue
        for stated in _UNIT.finditer(title):
            unit = stated[1].lower()
            if name.endswith("_km") != unit.startswith("k") or unit.startswith("f"):
                default = name.rpartition("_")[2]
                input_file.note(f"It says “{stated[0]}”, but its {header.heading(name)} is read in {default}.")


def _note_zone(input_file: InputFile, header: Header, title: str) -> None:
    has_times = not {"time", "second", "P_time"}.isdisjoint(header.found)
    is_given = "time_zone" in header.found or bool(input_file.mapping and input_file.mapping.time_zone)
    if not has_times or is_given or ZONE_IN_HEADING.search(" ".join(header.headings)):
        return
    if zone := _ZONE.search(f"{title} {header.heading('time')}"):
        input_file.note(
            f"It mentions {zone[0].strip(',;')}, but its times are read as UTC. "
            "If that is wrong, undo this import and add the file with --time-zone, or give the zone under Columns."
        )
