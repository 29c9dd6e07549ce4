"""The columns that a kind of table has, and finding its header among the first lines of a file."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from obspick.domain.contents import IGNORED, ColumnMapping
from obspick.formats.tables.headings import (
    SPACES,
    Split,
    in_context,
    join_times,
    plain_heading,
    plain_name,
    split_by,
    splits,
)

_CHOSEN = -1
"""The rank of a meaning that the user gave."""
_SAMPLED_LINES = 30


def units(**factors: float) -> dict[str, float]:
    """Unit spellings, where `a_b=2` gives both a and b the factor 2."""
    return {unit: factor for names, factor in factors.items() for unit in names.split("_")}


SECONDS = units(s_sec_secs_seconds=1, ms_msec_milliseconds=1e-3)
KILOMETRES = units(km_kilometres_kilometers_kmbsl=1, m_metres_meters_metre_meter_mbsl=1e-3)
METRES = units(m_metres_meters_metre_meter_masl_mbsl=1, km_kilometres_kilometers=1e3, ft_feet=0.3048, fathoms=1.8288)
SPEED = units(kms_kmpers_kmsec_kms1_kmps=1, ms_mpers_msec_ms1_mps=1e-3)
DEGREES = units(deg_degrees_dd_decimaldegrees_wgs84_d=1)
UTC = units(utc_gmt_iso_iso8601_z_ut=1)


class Column(NamedTuple):
    name: str
    spellings: str
    """Without case, punctuation or unit; separated by spaces, the surest first."""
    units: Mapping[str, float] = {}
    """What may follow a spelling, and the factor that brings such values to the unit in `name`."""

    @property
    def stem(self) -> str:
        return re.sub(r"_(m|km|s|deg|s_per_day)$", "", self.name)

    @property
    def is_scaled(self) -> bool:
        """Whether its unit matters."""
        return len({abs(factor) for factor in self.units.values()}) > 1

    def meaning(self, factor: float) -> str:
        """What the user calls it when its values need this factor, such as `elevation_km`."""
        if factor == 1:
            return self.name
        return f"{self.stem}_{next(unit for unit, its in self.units.items() if its == factor)}"

    def also(self, spellings: str) -> "Column":
        return self._replace(spellings=f"{self.spellings} {spellings}")


def _parts_of_angle(name: str, stems: str, letters: str) -> tuple[Column, ...]:
    def spelled(endings: str) -> str:
        return " ".join(stem + ending for ending in endings.split() for stem in stems.split())

    return (
        Column(f"{name}_minutes", spelled("min minutes minute mins")),
        Column(f"{name}_seconds", spelled("sec seconds second secs")),
        Column(f"{name}_hemisphere", f"{spelled(f'hemisphere hem hemi h dir direction ref {letters}')} {letters}"),
    )


LATITUDE = Column("latitude", "latitude lat stla", DEGREES | units(n_degn_north=1, s_degs_south=-1))
LONGITUDE = Column("longitude", "longitude lon long lng stlo", DEGREES | units(e_dege_east=1, w_degw_west=-1))
ANGLE_PARTS = (
    *_parts_of_angle("latitude", "lat latitude", "ns nors northsouth"),
    *_parts_of_angle("longitude", "lon long longitude", "ew eorw eastwest"),
    Column("hemisphere", "hemisphere hem hemi hemispheres"),
)
NETWORK = Column("network", "network net networkcode netcode stationnetworkcode")
STATION = Column("station", "station sta stationcode stationname stationid stacode stn")
EVENT = Column("event", "event eventid eventname evid eventno eventnumber eventindex eventidx evtid publicid eqid")
ORIGIN_ID = Column("origin_id", "originid orid")
SHOT = Column("shot", "shot shotnumber shotno shotnum shotid shotpoint")
TIME_PARTS = (
    Column("date", "date pickdate arrivaldate origindate shotdate yyyymmdd yyymmdd", UTC),
    Column("year", "year yr yyyy"),
    Column("month", "month mon mo"),
    Column("day", "day dy dd"),
    Column("day_of_year", "dayofyear doy jday julday julianday jd yday"),
    Column("hour", "hour hr hh hours", UTC),
    Column("minute", "minute min mi mn minutes"),
    Column("second", "second sec seconds ss secs sc"),
    Column("millisecond", "millisecond milliseconds msec millisec"),
    Column("microsecond", "microsecond microseconds usec microsec"),
    Column("time_zone", "timezone tz utcoffset gmtoffset zone tzoffset utcoffseth utcoffsethours"),
)
_UNIT = Column("unit", "unit units")


class Found(NamedTuple):
    position: int
    factor: float
    has_unit: bool
    units: Mapping[str, float]


class Header(NamedTuple):
    line: int
    """Counted from 1. It is 0 for a table without one, whose headings are the numbers of its columns."""
    separator: str
    headings: Sequence[str]
    samples: Sequence[str]
    """The first value under each heading."""
    found: dict[str, Found]
    repeated: tuple[str, ...] = ()
    outranked: tuple[int, ...] = ()
    """The places of columns that a surer one of the same meaning has displaced."""
    units_below: bool = False

    @property
    def width(self) -> int:
        return len(self.headings)

    def heading(self, column: str) -> str:
        return self.headings[self.found[column].position] if column in self.found else ""

    def spelling(self, column: str) -> str:
        return plain_name(self.heading(column))


class _Candidate(NamedTuple):
    rank: int
    column: str
    factor: float
    has_unit: bool


class Schema:
    """A kind of table. Each entry of `required` lists columns of which one must be present.

    A spelling that two columns share goes to the first of them that no surer heading has taken.
    """

    def __init__(
        self, title: str, required: Sequence[str], *columns: Column, fits: Callable[[Header], bool] = lambda _: True
    ) -> None:
        """`fits` tells it from other kinds that have the required columns too."""
        self.title = title
        self._required = [names.split() for names in required]
        self.fits = fits
        unit_columns = (
            Column(f"{column.stem}_unit", " ".join(f"{word}unit {word}units" for word in column.spellings.split()))
            for column in columns
            if column.is_scaled and not column.name[0].isupper()
        )
        self.columns = {column.name: column for column in (*columns, _UNIT, *unit_columns)}

    @cached_property
    def _spellings(self) -> dict[str, list[_Candidate]]:
        spellings = defaultdict(list)
        for order, column in enumerate(self.columns.values()):
            for rank, spelling in enumerate(column.spellings.split()):
                for unit, factor in {**column.units, "": 1}.items():
                    spellings[spelling + unit].append(_Candidate(order * 1000 + rank, column.name, factor, bool(unit)))
        return dict(spellings)

    @cached_property
    def meanings(self) -> dict[str, _Candidate]:
        """All that the user can say that a column is."""
        return {
            column.meaning(factor): _Candidate(_CHOSEN, column.name, factor, column.is_scaled)
            for column in self.columns.values()
            for factor in (1, *column.units.values())
        }

    def meanings_in(self, header: Header) -> tuple[str, ...]:
        """That of each of its columns."""
        read = {found.position: self.columns[name].meaning(found.factor) for name, found in header.found.items()}
        return tuple(read.get(at, IGNORED) for at in range(header.width))

    def missing(self, header: Header) -> list[str]:
        return [names[0] for names in self._required if not any(name in header.found for name in names)]

    def header(self, lines: Sequence[str], may_lack: int = 0) -> Header | None:
        """The first line that names the required columns, or all but `may_lack` of them."""
        known = self._spellings
        for number, line in enumerate(lines, 1):
            likely = (split for split in splits(line) if sum(name in known for name in split.names) > 1)
            headers = [self.matched(bare_header(lines, number, split), lines) for split in likely]
            best = max(headers, key=lambda header: len(header.found), default=None)
            if best and len(best.found) > 1 and len(self.missing(best)) <= may_lack:
                return best if self.missing(best) or self.fits(best) else None
        return None

    def matched(self, header: Header, lines: Sequence[str], mapping: ColumnMapping | None = None) -> Header:
        """The header with its columns found. The mapping's meanings must be among `meanings`."""
        chosen = chosen_meanings(header, mapping) if mapping else {}
        names = [plain_name(chosen[at]) if at in chosen else name for at, name in enumerate(plain_names(header))]
        names = in_context(names, header.samples)
        candidates = [(self.meanings[meaning], at) for at, meaning in chosen.items() if meaning != IGNORED]
        for at, name in enumerate(names):
            if at not in chosen:
                candidates += [(candidate, at) for candidate in self._spellings.get(name, ())]
        winners: dict[str, tuple[_Candidate, int]] = {}
        taken: set[int] = set()
        repeated = []
        for candidate, at in sorted(candidates, key=lambda pair: (pair[0].rank, pair[1])):
            if at in taken:
                continue
            if candidate.column not in winners:
                winners[candidate.column] = candidate, at
                taken.add(at)
            elif winners[candidate.column][0][:3] == candidate[:3]:
                repeated.append(candidate.column)
        found = {
            name: Found(at, winner.factor, winner.has_unit, self.columns[name].units)
            for name, (winner, at) in winners.items()
        }
        outranked = tuple(sorted({at for _, at in candidates} - taken))
        header = header._replace(found=found, repeated=tuple(repeated), outranked=outranked)
        return _with_units(header, lines[header.line : header.line + 1]) if header.line else header


def plain_names(header: Header) -> list[str]:
    return [plain_heading(heading) for heading in header.headings]


def chosen_meanings(header: Header, mapping: ColumnMapping) -> dict[int, str]:
    """By place. A mapping names a column by its heading, or by its number from 1."""
    chosen: dict[int, str] = {}
    for name, meaning in mapping.meanings:
        places = [at for at, heading in enumerate(header.headings) if is_heading(name, heading)]
        if name.isdecimal() and (mapping.header or not places):
            places = [int(name) - 1] if 0 < int(name) <= header.width else []
        chosen |= dict.fromkeys(places[:1], meaning)
    return chosen


def is_heading(name: str, heading: str) -> bool:
    return name == heading or (name.isascii() and plain_name(name) == plain_name(heading) != "")


def bare_header(lines: Sequence[str], number: int, split: Split) -> Header:
    """That line as a header whose columns are not yet known."""
    samples = [""] * len(split.cells)
    for line in lines[number : number + _SAMPLED_LINES]:
        cells = [] if line.startswith("#") else split_by(line, split.separator)
        if split.separator == SPACES and len(cells) > len(samples):
            cells = join_times(cells)
        if any(char.isdigit() for char in line):
            for at, cell in enumerate(cells[: len(samples)]):
                samples[at] = samples[at] or cell
    return Header(number, split.separator, split.cells, samples, {})


def _with_units(header: Header, below: Sequence[str]) -> Header:
    """The header with the units that the next line gives, if that is a row of units."""
    cells = next((split.names for line in below for split in splits(line) if split.separator == header.separator), [])
    if len(cells) != header.width or any(cell[:1].isdigit() and cell != "1s" for cell in cells):
        return header
    stated = {
        name: found._replace(factor=found.units[cells[found.position]], has_unit=True)
        for name, found in header.found.items()
        if cells[found.position] in found.units
    }
    return header._replace(found=header.found | stated, units_below=True) if stated else header
