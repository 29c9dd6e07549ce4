"""Splitting a header line into plain names, and the names that only their neighbours explain."""

import csv
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

SPACES = " "
ZONE_IN_HEADING = re.compile(r"(?i)(?:UTC|GMT)\s*[+−-]\s*\d\d?(?::?\d\d)?")
_SEPARATORS = (",", ";", "\t", "|", SPACES)
_WORD = re.compile(r'"((?:[^"]|"")*)"|(\S+)')
_ASIDE = re.compile(rf"{ZONE_IN_HEADING.pattern}|[(\[](?:yyyy|hh:)[^)\]]*[)\]]")
_PHASE_IN_SECONDS = re.compile(r"(?<![A-Za-z])([Pp])[ _(\[]+s[)\]]?$")
"""`error_P (s)` is not the error of PS."""
_FOR_P_AND_S = ("traveltime", "tt", "error", "err", "uncertainty", "sigma")
_CLOCK_WORD = re.compile(r"\d\d?:\d\d:\d\d\S*|[AP]M|UTC")
_MAX_LINE_LENGTH = 10_000
_ANGLE = re.compile(r"(?:station|sta|event|source)?(lat|lon)(?:itude|gitude|g)?(?:d|deg|degrees)?[nsew]?")
_MINUTES = re.compile(r"(?:(?:lat|lon)(?:itude|gitude|g)?)?(?:m|min|mins|minutes?|decmin)\d?")
_SECONDS = re.compile(r"(?:(?:lat|lon)(?:itude|gitude|g)?)?(?:s|sec|secs|seconds?)\d?")
_LETTERS = {"lat": {"n", "s", "north", "south"}, "lon": {"e", "w", "east", "west"}}
_NOT_HEMISPHERES = {"phase", "type", "component", "comp", "channel", "onset", "used", "use", "station", "excluded"}
_RUNS = {
    "author date time lat lon depth": "originsource origindate origintime eventlat eventlon eventdepth",
    "sta lat lon elev": "sta stationlat stationlon stationelev",
    "author type mag": "magsource magtype mag",
    "yyyy mm dd hh mm": "year month day hour minute",
    "year mm dd hh mm": "year month day hour minute",
}
"""Runs of headings in which one word stands for two things, as in the ISC's tables."""


class Split(NamedTuple):
    separator: str
    cells: list[str]
    names: list[str]
    """The cells' plain names."""


def split_words(line: str) -> list[str]:
    return [word or quoted.replace('""', '"') for quoted, word in _WORD.findall(line)]


def plain_name(text: str) -> str:
    """`Vp (km/s)` gives `vpkms`."""
    return re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFKD", text).casefold())


def plain_heading(heading: str) -> str:
    """Its plain name, without a time zone or a pattern such as `(hh:mm:ss)`."""
    return plain_name(_PHASE_IN_SECONDS.sub(r"\1 sec", _ASIDE.sub("", heading)))


def join_times(words: list[str]) -> list[str]:
    """The words of a line, with each date and its time as one."""
    joined: list[str] = []
    for word in words:
        if joined and _CLOCK_WORD.fullmatch(word) and re.search(r"\d[/.:-]\w+[/.:-]\d", joined[-1]):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return joined


def split_by(line: str, separator: str) -> list[str]:
    if len(line) > _MAX_LINE_LENGTH:
        return []
    if separator == SPACES:
        # A unit in brackets belongs to the word before it.
        return split_words(re.sub(r"(?<=\S)\s+(?=[(\[])", "", line.lstrip("#% \t")))
    return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]


@lru_cache(maxsize=512)
def splits(line: str) -> list[Split]:
    """Each way in which the line may be a row of several cells."""
    found = []
    for separator in _SEPARATORS:
        # Among spaces, a comma or semicolon shows prose or another separator.
        if re.search("[,;|`]", line) if separator == SPACES else separator not in line:
            continue
        if len(cells := split_by(line, separator)) > 1:
            found.append(Split(separator, cells, [plain_heading(cell) for cell in cells]))
    return found


def in_context(names: Sequence[str], samples: Sequence[str]) -> list[str]:
    """The names, with those spelled out that depend on their place: `min` after `lat` is `latmin`."""
    joined = f" {' '.join(names)} "
    for run, meant in _RUNS.items():
        # The ISC's catalog has an author, a date and a time too, but only its arrivals have a station.
        if "origindate" not in meant or "sta" in names:
            joined = joined.replace(f" {run} ", f" {meant} ", 1)
    spelled = joined[1:-1].split(" ")
    for at, name in enumerate(names):
        # Beside `error_p`, the s of `error_s` is no unit.
        if name.endswith("s") and name[:-1] in _FOR_P_AND_S and f"{name[:-1]}p" in names:
            spelled[at] = f"s{name[:-1]}"
        if angle := _ANGLE.fullmatch(name):
            _spell_parts_of_angle(spelled, samples, at, angle[1])
    return spelled


def _spell_parts_of_angle(names: list[str], samples: Sequence[str], at: int, axis: str) -> None:
    def is_hemisphere(place: int) -> bool:
        is_free = 0 <= place < len(names) and names[place] not in _NOT_HEMISPHERES
        return is_free and samples[place].lower() in _LETTERS[axis]

    if names[at] == f"{axis}sec":
        return
    after, other_axis = at + 1, "lon" if axis == "lat" else "lat"
    if is_hemisphere(after):
        names[after] = f"{axis}hemisphere"
        after += 1
    for pattern, part in ((_MINUTES, "min"), (_SECONDS, "sec")):
        if after >= len(names) or not pattern.fullmatch(names[after]) or names[after].startswith(other_axis):
            break
        names[after] = axis + part
        after += 1
    for place in (after, at - 1):
        if f"{axis}hemisphere" not in names and is_hemisphere(place):
            names[place] = f"{axis}hemisphere"
