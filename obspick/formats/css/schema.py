"""The columns of CSS 3.0's tables, and one row of them in and out."""

import math
import re
from typing import NamedTuple

from obspick.domain.time import DAY, FIRST_YEAR, LAST_YEAR, SECOND, from_calendar, round_time, to_datetime
from obspick.formats.common.quantities import parse_number

_TIME_DECIMALS = 5
_NULL_TIME = -9999999999.999
_NULL_COVARIANCE = -999999999.9999
_LEAST_NULL = -999
"""Programs differ in their nulls, but only times and covariances are ever this low and real."""
_PLACE = ("lat", "lon", "depth", "elev")
"""Here a value below the null is in the wrong unit, and must not pass for none."""


class Field(NamedTuple):
    name: str
    width: int
    decimals: int | None = None
    """None for text, and 0 for an integer."""
    null: float = -1


def _ids(*names: str) -> list[Field]:
    return [Field(name, 8, 0) for name in names]


def _time(name: str) -> Field:
    return Field(name, 17, _TIME_DECIMALS, _NULL_TIME)


def _reals(width: int, decimals: int, names: str, null: float = -1) -> list[Field]:
    return [Field(name, width, decimals, null) for name in names.split()]


def _magnitude(name: str) -> list[Field]:
    return [Field(name, 7, 2, -999), *_ids(f"{name}id")]


_STA, _CHAN, _AUTH, _LDDATE = Field("sta", 6), Field("chan", 8), Field("auth", 15), Field("lddate", 17)
_END = (*_ids("commid"), _LDDATE)

# fmt: off
TABLES: dict[str, tuple[Field, ...]] = {
    "origin": (
        *_reals(9, 4, "lat lon depth", -999), _time("time"), *_ids("orid", "evid", "jdate"),
        *_reals(4, 0, "nass ndef ndp"), *_ids("grn", "srn"),
        Field("etype", 7),  # Antelope splits it into a type of 2 letters and a review flag of 4.
        Field("depdp", 9, 4, -999), Field("dtype", 1), *_magnitude("mb"), *_magnitude("ms"), *_magnitude("ml"),
        Field("algorithm", 15), _AUTH, *_END,
    ),
    "arrival": (
        _STA, _time("time"), *_ids("arid", "jdate", "stassid", "chanid"), _CHAN, Field("iphase", 8), Field("stype", 1),
        Field("deltim", 6, 3), *_reals(7, 2, "azimuth delaz slow delslo ema"), Field("rect", 7, 3),
        Field("amp", 10, 1), Field("per", 7, 2), Field("logat", 7, 2, -999), Field("clip", 1), Field("fm", 2),
        Field("snr", 10, 0), Field("qual", 1), _AUTH, *_END,
    ),
    "site": (
        _STA, *_ids("ondate", "offdate"), *_reals(9, 4, "lat lon elev", -999), Field("staname", 50),
        Field("statype", 4), Field("refsta", 6), *_reals(9, 4, "dnorth deast", 0), _LDDATE,
    ),
    "wfdisc": (
        _STA, _CHAN, _time("time"), *_ids("wfid", "chanid", "jdate"), _time("endtime"), *_ids("nsamp"),
        Field("samprate", 11, 7), Field("calib", 16, 6, 0), Field("calper", 16, 6), Field("instype", 6),
        Field("segtype", 1), Field("datatype", 2), Field("clip", 1), Field("dir", 64), Field("dfile", 32),
        Field("foff", 10, 0), *_END,
    ),
    "assoc": (
        *_ids("arid", "orid"), _STA, Field("phase", 8), Field("belief", 4, 2, 9.99), Field("delta", 8, 3),
        *_reals(7, 2, "seaz esaz", -999), Field("timeres", 8, 3, -999), Field("timedef", 1),
        Field("azres", 7, 1, -999), Field("azdef", 1), Field("slores", 7, 2, -999), Field("slodef", 1),
        Field("emares", 7, 1, -999), Field("wgt", 6, 3), Field("vmodel", 15), *_END,
    ),
    "event": (*_ids("evid"), Field("evname", 15), *_ids("prefor"), _AUTH, *_END),
    "netmag": (
        *_ids("magid"), Field("net", 8), *_ids("orid", "evid"), Field("magtype", 6), *_ids("nsta"),
        Field("magnitude", 7, 2, -99.99), Field("uncertainty", 7, 2), _AUTH, *_END,
    ),
    "origerr": (
        *_ids("orid"), *_reals(15, 4, "sxx syy szz stt sxy sxz syz stx sty stz", _NULL_COVARIANCE),
        *_reals(9, 4, "sdobs smajax sminax"), Field("strike", 6, 2), Field("sdepth", 9, 4), Field("stime", 8, 2),
        Field("conf", 5, 3, 0), *_END,
    ),
    "sitechan": (
        _STA, _CHAN, *_ids("ondate", "chanid", "offdate"), Field("ctype", 4), Field("edepth", 9, 4, -9.9999),
        *_reals(6, 1, "hang vang", -999.9), Field("descrip", 50), _LDDATE,
    ),
    "snetsta": (Field("snet", 8), Field("fsta", 6), _STA, _LDDATE),
    "affiliation": (Field("net", 8), _STA, _LDDATE),
}
"""Of those that a database has, the first stands for all."""
# fmt: on


def _places(fields: tuple[Field, ...]) -> dict[str, tuple[Field, slice]]:
    places, start = {}, 0
    for field in fields:
        places[field.name] = field, slice(start, start + field.width)
        start += field.width + 1
    return places


_PLACES = {table: _places(fields) for table, fields in TABLES.items()}
_GAPS = {table: [place.start - 1 for _, place in places.values()][1:] for table, places in _PLACES.items()}
_DIGITS = re.compile(r"\s*-?\d*\.?\d+(?:[eE][+-]?\d+)?\s*")


def _is_aligned(table: str, line: str) -> bool:
    gaps = _GAPS[table]
    return len(line) > gaps[-1] and not "".join([line[at] for at in gaps]).strip()


class Row:
    """Nulls read as None or as no text. Bad values raise `ValueError`."""

    __slots__ = ("_line", "_places", "number")

    def __init__(self, table: str, line: str, number: int = 0) -> None:
        self._places, self._line, self.number = _PLACES[table], line, number
        if not _is_aligned(table, line):
            self._places = self._between_blanks(table)

    def _between_blanks(self, table: str) -> dict[str, tuple[Field, slice]]:
        """For a row that a script or an editor has pushed off its columns."""
        fields, words = TABLES[table], [slice(*word.span()) for word in re.finditer(r"\S+", self._line)]
        if table == "origin" and len(words) == len(fields) + 1:
            at = list(_PLACES[table]).index("etype")
            words[at : at + 2] = [slice(words[at].start, words[at + 1].stop)]
        if len(words) != len(fields):
            raise ValueError(f"it does not have the {len(fields)} columns of a CSS 3.0 {table} table")
        return {field.name: (field, word) for field, word in zip(fields, words, strict=True)}

    def looks_right(self) -> bool:
        numbers = (place for field, place in self._places.values() if field.decimals is not None)
        return all(_DIGITS.fullmatch(self._line[place]) for place in numbers)

    def text(self, name: str) -> str:
        text = self._line[self._places[name][1]].strip()
        return "" if text == "-" else text

    def real(self, name: str) -> float | None:
        if not (text := self.text(name)):
            return None
        value, null = parse_number(text), self._places[name][0].null
        is_null = value == null or (value <= _LEAST_NULL and null != _NULL_COVARIANCE and name not in _PLACE)
        return None if is_null else value

    def positive(self, name: str) -> float | None:
        value = self.real(name)
        return value if value and value > 0 else None

    def not_negative(self, name: str) -> float | None:
        value = self.real(name)
        return value if value is not None and value >= 0 else None

    def required(self, name: str) -> float:
        if (value := self.real(name)) is None:
            raise ValueError(f"it has no {name}")
        return value

    def key(self, name: str) -> int | None:
        value = self.not_negative(name)
        return None if value is None else int(value)

    def required_key(self, name: str) -> int:
        if (value := self.key(name)) is None:
            raise ValueError(f"it has no {name}")
        return value

    def time_ns(self, name: str) -> int:
        seconds = parse_number(self.text(name))
        if not from_calendar(FIRST_YEAR, 1, 1) <= seconds * SECOND < from_calendar(LAST_YEAR, 1, 1):
            raise ValueError(f"its {name} is null, or outside {FIRST_YEAR}–{LAST_YEAR}")
        return round(seconds * 1e6) * 1000

    def day_ns(self, name: str) -> int | None:
        """The start of a day given as 2018335. Years such as 1900 and 2599 stand for an open end."""
        year, day = divmod(self.key(name) or 0, 1000)
        if not FIRST_YEAR < year < LAST_YEAR:
            return None
        if not 1 <= day <= 366:
            raise ValueError(f"its {name} has a day {day} of the year")
        return from_calendar(year, 1, 1) + (day - 1) * DAY


def epoch_s(time_ns: int) -> float:
    return round_time(time_ns, _TIME_DECIMALS) / SECOND


def julian_date(time_ns: int | None) -> int | None:
    return None if time_ns is None else int(f"{to_datetime(time_ns):%Y%j}")


def written_row(table: str, values: dict[str, str | float | None]) -> str:
    return " ".join(_written(field, values.get(field.name)) for field in TABLES[table])


def _written(field: Field, value: str | float | None) -> str:
    if field.decimals is None:
        text = re.sub(r"[^ -~]", "_", str(value or "").strip()) or "-"
        return text[: field.width].ljust(field.width)
    if value is not None and math.isfinite(number := float(value)):
        for decimals in range(field.decimals, -1, -1):
            if len(text := f"{number:{field.width}.{decimals}f}") == field.width:
                return text
    return _written(field, field.null)
