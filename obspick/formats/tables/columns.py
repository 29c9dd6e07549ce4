"""The columns that a kind of table has, and finding its header among the first lines of a file."""

import csv
import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

SPACES = " "
_SEPARATORS = (",", ";", "\t", "|", SPACES)
_WORD = re.compile(r'"((?:[^"]|"")*)"|(\S+)')
_MAX_HEADER_LENGTH = 10_000


def units(**factors: float) -> dict[str, float]:
    """Unit spellings, where `a_b=2` gives both a and b the factor 2."""
    return {unit: factor for names, factor in factors.items() for unit in names.split("_")}


SECONDS = units(s_sec_secs_seconds=1, ms_msec=1e-3)
KILOMETRES = units(km_kilometres_kilometers_kmbsl=1, m_metres_meters_mbsl=1e-3)
METRES = units(m_metres_meters_masl_mbsl=1, km=1e3, ft_feet=0.3048)
SPEED = units(kms_kmpers_kmsec_kms1_kmps=1, ms_mpers_msec_ms1_mps=1e-3)
DEGREES = units(deg_degrees_dd_decimaldegrees_wgs84=1)
UTC = units(utc_gmt_iso_iso8601_z=1)


class Column(NamedTuple):
    name: str
    spellings: str
    """Without case, punctuation or unit; separated by spaces, the surest first."""
    units: Mapping[str, float] = {}
    """What may follow a spelling, and the factor that brings such values to the unit in `name`."""


LATITUDE = Column("latitude", "latitude lat stla", DEGREES | units(n_degn_north=1, s_degs_south=-1))
LONGITUDE = Column("longitude", "longitude lon long lng stlo", DEGREES | units(e_dege_east=1, w_degw_west=-1))
NETWORK = Column("network", "network net networkcode netcode")
STATION = Column("station", "station sta stationcode stationname stationid stacode stn")
EVENT = Column("event", "event eventid eventname evid eventno eventnumber eventindex")
DATE = Column("date", "date origindate pickdate", UTC)


class Found(NamedTuple):
    position: int
    factor: float
    has_unit: bool
    units: Mapping[str, float]


class Header(NamedTuple):
    line: int
    """Counted from 1."""
    separator: str
    width: int
    found: dict[str, Found]
    repeated: tuple[str, ...]
    units_below: bool = False


class Schema:
    """A kind of table. Each entry of `required` lists columns of which one must be present."""

    def __init__(self, title: str, required: Sequence[str], *columns: Column, unless: str = "") -> None:
        self.title = title
        self._required = [names.split() for names in required]
        self._unless = unless
        self._units = {column.name: column.units for column in columns}
        self._spellings = {
            spelling + unit: (column.name, rank, factor, bool(unit))
            for column in columns
            for rank, spelling in enumerate(column.spellings.split())
            for unit, factor in {**column.units, "": 1}.items()
        }

    def missing(self, header: Header) -> list[str]:
        return [names[0] for names in self._required if not any(name in header.found for name in names)]

    def header(self, lines: Sequence[str], may_lack: int = 0) -> Header | None:
        """The first line that names the required columns, or all but `may_lack` of them."""
        for number, line in enumerate(lines, 1):
            headers = [self._match(number, separator, names) for separator, names in _splits(line)]
            best = max(headers, key=lambda header: len(header.found), default=None)
            if best and len(best.found) > 1 and len(self.missing(best)) <= may_lack:
                return None if self._unless in best.found else _with_units(best, lines[number : number + 1])
        return None

    def _match(self, line: int, separator: str, names: Sequence[str]) -> Header:
        known = [(self._spellings[name], i) for i, name in enumerate(names) if name in self._spellings]
        found: dict[str, Found] = {}
        taken: dict[str, tuple[int, float]] = {}
        repeated = []
        for (name, rank, factor, has_unit), position in sorted(known, key=lambda entry: entry[0][1]):
            if name not in found:
                found[name], taken[name] = Found(position, factor, has_unit, self._units[name]), (rank, factor)
            elif taken[name] == (rank, factor):
                repeated.append(name)
        return Header(line, separator, len(names), found, tuple(repeated))


def _with_units(header: Header, below: Sequence[str]) -> Header:
    """The header with the units that the next line gives, if that is a row of units."""
    cells = next((cells for line in below for mark, cells in _splits(line) if mark == header.separator), [])
    if len(cells) != header.width or any(cell[:1].isdigit() and cell != "1s" for cell in cells):
        return header
    stated = {
        name: found._replace(factor=found.units[cells[found.position]], has_unit=True)
        for name, found in header.found.items()
        if cells[found.position] in found.units
    }
    return header._replace(found=header.found | stated, units_below=True) if stated else header


def split_words(line: str) -> list[str]:
    return [word or quoted.replace('""', '"') for quoted, word in _WORD.findall(line)]


def plain_name(text: str) -> str:
    """`Vp (km/s)` gives `vpkms`."""
    return re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFKD", text).casefold())


@lru_cache(maxsize=512)
def _splits(line: str) -> list[tuple[str, list[str]]]:
    if len(line) > _MAX_HEADER_LENGTH:
        return []
    splits = []
    for separator in _SEPARATORS:
        if separator == SPACES:
            # A unit in brackets belongs to the word before it.
            names = split_words(re.sub(r"(?<=\S)\s+(?=[(\[])", "", line.lstrip("#% \t")))
        else:
            names = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        plain = [plain_name(name) for name in names]
        # Among spaces, a comma or semicolon shows prose or another separator.
        if len(names) > 1 and not (separator == SPACES and re.search("[,;|`]", line)):
            splits.append((separator, plain))
    return splits
