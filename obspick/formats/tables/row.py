"""One row of a table, and its values in the units that obspick uses."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, TypeVar

from obspick.domain.time import MINUTE, SECOND, parse_time
from obspick.formats.common.dates import from_zone, has_seconds, parse_any_time, states_zone
from obspick.formats.common.quantities import checked_position, parse_degrees, parse_number
from obspick.formats.common.text import narrow
from obspick.formats.tables.headings import plain_name

if TYPE_CHECKING:
    from obspick.formats.tables.table import Table

T = TypeVar("T")

_BLANKS = frozenset(("", "-", "--", "–", "—", "?", "na", "n/a", "#n/a", "nan", "nat", "null", "none"))
_YES_NO = dict.fromkeys(("true", "yes", "y", "t", "1", "1.0", "x"), True) | dict.fromkeys(
    ("false", "no", "n", "f", "0", "0.0"), False
)
_USED = _YES_NO | dict.fromkeys(("d", "used", "on"), True) | dict.fromkeys(("unused", "off"), False)
_FORMULA_STARTS = tuple("=+-@#")
_WITH_UNIT = re.compile(r"(.*\d)\s*([A-Za-z/]+)")
_CLOCK_ALONE = re.compile(r"\d\d?:")
_MINUTES_ALONE = re.compile(r"\d\d?:\d\d[.,]\d+")
_HEMISPHERE = re.compile(r"(?i)(?<![a-z])[nsew](?![a-z])")
_SAME_ANGLE_DEG = 0.01
_MAGNITUDES = (-8.0, 9.8)
"""Beyond these lie the ways of writing that there is none: -9, 9.9, 99, 999."""


class Row:
    """One row. Values come in the schema's units; a bad one raises `ValueError`."""

    def __init__(self, table: Table, line: int, cells: list[str]) -> None:
        self.table = table
        self.line = line
        self._cells = cells
        self._found = table.header.found

    def warn(self, cause: object) -> None:
        self.table.input_file.warn(self.line, cause)

    def text(self, column: str) -> str:
        found = self._found.get(column)
        if found is None or found.position >= len(self._cells):
            return ""
        cell = self._cells[found.position]
        return cell[1:] if cell.startswith("'") and needs_guard(cell[1:]) else cell.strip()

    @property
    def overflow(self) -> list[str]:
        """The cells beyond the header."""
        return [cell.strip() for cell in self._cells[self.table.header.width :]]

    def name(self, column: str) -> str:
        """Text that must be there."""
        if text := self.text(column):
            return text
        raise ValueError(f"it has no {column}")

    def value(self, column: str) -> str:
        """Text, but empty for the usual ways of writing that there is no value."""
        text = narrow(self.text(column))
        return "" if text and text.lower() in _BLANKS else text

    def number(self, column: str) -> float | None:
        if not (text := self.value(column)):
            return None
        found = self._found[column]
        factor = self._factor(column) if self.table.has_unit_columns else found.factor
        if text[-1].isalpha() and (parts := _WITH_UNIT.fullmatch(text)) and plain_name(parts[2]) in found.units:
            text, factor = parts[1], found.units[plain_name(parts[2])]
        try:
            value = parse_number(text, self.table.marks)
        except ValueError as error:
            raise ValueError(f"in {column}, {error}") from None
        return value if factor == 1 else float(f"{value * factor:.15g}")

    def _factor(self, column: str) -> float:
        """By the row's unit for this column, or else the heading's, or else the row's unit for all that it suits."""
        found = self._found[column]
        own = f"{self.table.schema.columns[column].stem}_unit"
        for source in (own, "unit") if not found.has_unit else ():
            first = plain_name(self.table.header.samples[self._found[source].position]) if source in self._found else ""
            if found.units.get(first, 1) != 1 and not self.value(source):
                raise ValueError(f"it has no unit for its {column}, as other rows do")
        if unit := self.value(own):
            if plain_name(unit) not in found.units:
                raise ValueError(f"{unit!r} is no unit of {column} that obspick knows")
            return found.units[plain_name(unit)]
        return found.factor if found.has_unit else found.units.get(plain_name(self.value("unit")), found.factor)

    def magnitude(self, column: str, least: float = _MAGNITUDES[0]) -> float | None:
        value = self.number(column)
        if value is None or least < value <= _MAGNITUDES[1]:
            return value
        self.table.input_file.note(f"Under {self.table.header.heading(column)}, {value:g} is taken to mean none.")
        return None

    def required_number(self, column: str) -> float:
        if (value := self.number(column)) is None:
            raise ValueError(f"it has no {column}")
        return value

    def choice(self, column: str, meanings: Mapping[str, T]) -> T | None:
        """What a word stands for. An unknown one is reported, and the row is kept."""
        if column not in self._found:
            return None
        text = self.text(column).lower()
        if text not in meanings and text not in _BLANKS:
            self.warn(f"the {column} {text!r} is not understood and is ignored")
        return meanings.get(text)

    def flag(self, column: str) -> bool:
        return bool(self.stated_flag(column))

    def stated_flag(self, column: str) -> bool | None:
        return self.choice(column, _YES_NO)

    def is_used(self, column: str) -> bool:
        if column in self._found and not self.text(column) and self.table.marks_only_the_used(column):
            return False
        return self.choice(column, _USED) is not False

    def time(self, column: str) -> int | None:
        if not (text := self.value(column)):
            return None
        return self._parsed(text, column)

    def _parsed(self, text: str, date_column: str) -> int:
        try:
            return parse_time(text)
        except ValueError:
            return parse_any_time(text, self.table.day_first(date_column))

    def instant(self, column: str = "time", date_column: str = "date") -> int:
        """A time that must reach the second, with the parts and the zone that stand in other columns."""
        found = self._found
        if column in found and self.table.has_plain_times and has_seconds(text := self.text(column)):
            try:
                return parse_time(text)
            except ValueError:
                pass  # It is no ISO time, as most are.
        if column in found:
            text = narrow(self.name(column))
        elif "second" in found and "hour" in found:
            text = f"{self._whole('hour')}:{self._whole('minute'):02}"
        else:
            text = narrow(self.name(date_column))
        if _MINUTES_ALONE.fullmatch(text):
            raise ValueError(f"the time {text!r} has lost its date and hour, as when a spreadsheet shows mm:ss.0")
        if _CLOCK_ALONE.match(text):
            text = f"{self._date(date_column)} {text}"
        elif column in found:
            date_column = column
        time_ns = self._parsed(text, date_column)
        has_parts = column == "time" and ":" in text
        if has_parts and "second" in found and (self.value("second") or not has_seconds(text)):
            time_ns = self._with_seconds(time_ns)
        elif not has_seconds(text):
            raise ValueError(f"the time {text!r} has no seconds")
        if has_parts and not time_ns % SECOND:
            for part, unit_ns in (("millisecond", SECOND // 1000), ("microsecond", 1000)):
                if part in found and self.value(part):
                    time_ns += self._part_ns(part, unit_ns, SECOND // unit_ns)
        zone = self.value("time_zone") or self.table.zone_of(column)
        return from_zone(time_ns, zone) if zone and not states_zone(text) else time_ns

    def _with_seconds(self, time_ns: int) -> int:
        """A column of seconds completes a time that stops at the minute or the second, and else must agree with it."""
        seconds_ns, own_ns = self._part_ns("second", SECOND, 3600), time_ns % MINUTE
        if own_ns and abs(seconds_ns - own_ns) >= SECOND:
            raise ValueError("its time and its column of seconds disagree")
        return time_ns if own_ns % SECOND else time_ns - own_ns + seconds_ns

    def _part_ns(self, column: str, unit_ns: int, limit: int) -> int:
        if not 0 <= (value := self.required_number(column)) < limit:
            raise ValueError(f"{value:g} is impossible as the {column}")
        return round(value * unit_ns)

    def _whole(self, column: str) -> int:
        if (value := self.required_number(column)) not in range(10_000):
            raise ValueError(f"{value:g} is impossible as the {column}")
        return int(value)

    def _date(self, column: str) -> str:
        if column in self._found or "year" not in self._found:
            return narrow(self.name(column))
        if (year := self._whole("year")) < 100:
            raise ValueError(f"the year {year} has no century")
        if "month" not in self._found:
            return f"{year}.{self._whole('day_of_year'):03}"
        if self.text("month").isalpha():
            return f"{self._whole('day')} {self.text('month')} {year}"
        return f"{year}-{self._whole('month'):02}-{self._whole('day'):02}"

    def position(self, prefix: str = "") -> tuple[float, float] | None:
        """Latitude and longitude, or None if both are empty."""
        latitude, longitude = f"{prefix}latitude", f"{prefix}longitude"
        if not (self.value(latitude) or self.value(longitude)):
            return None
        return checked_position(self._degrees(latitude, "NS"), self._degrees(longitude, "EW"))

    def _degrees(self, column: str, hemispheres: str) -> float:
        text = narrow(self.name(column))
        value = self._with_minutes(column, parse_degrees(text, hemispheres))
        is_negative = math.copysign(1, value) < 0
        letter = self._hemisphere(column, hemispheres)
        if not letter and value > 0 and f"{column}_hemisphere" in self._found and not _HEMISPHERE.search(text):
            self.warn(f"its {column} has no hemisphere, and is taken as {hemispheres[0]}")
        if not letter and self._found[column].factor < 0 and not _HEMISPHERE.search(text):
            if value < 0:
                raise ValueError(f"the {column} {text!r} is negative under a header that counts south or west")
            return -value
        if not letter or (letter == hemispheres[1]) == is_negative or not value:
            return value
        if is_negative or _HEMISPHERE.search(text):
            raise ValueError(f"the {column} {text!r} contradicts its hemisphere, {letter}")
        return -value

    def _with_minutes(self, column: str, degrees: float) -> float:
        minutes, seconds = self.number(f"{column}_minutes"), self.number(f"{column}_seconds")
        if minutes is None and f"{column}_minutes" in self._found and not degrees % 1:
            raise ValueError(f"its {column} has no minutes")
        if minutes is None and seconds is None:
            return degrees
        minutes, seconds = minutes or 0.0, seconds or 0.0
        if abs(minutes) >= 60 or not 0 <= seconds < 60 or (minutes < 0 and degrees > 0):
            raise ValueError(f"its {column} has impossible minutes or seconds")
        fraction = abs(minutes) / 60 + seconds / 3600
        if not degrees % 1:
            return math.copysign(abs(degrees) + fraction, -1 if minutes < 0 else degrees)
        # Some tables give both decimal degrees and minutes.
        if abs(abs(degrees) % 1 - fraction) > _SAME_ANGLE_DEG:
            raise ValueError(f"its {column} has decimals, and minutes that disagree with them")
        return degrees

    def _hemisphere(self, column: str, hemispheres: str) -> str:
        own = self.value(f"{column}_hemisphere")
        text = own or self.value("hemisphere")
        letters = re.sub(r"ORTH|OUTH|AST|EST|ERN|[\s/,-]", "", text.upper())
        if letters.strip(hemispheres if own else "NSEW") or set(hemispheres) <= set(letters):
            raise ValueError(f"{text!r} is no hemisphere of a {column}")
        return next((letter for letter in hemispheres if letter in letters), "")


def needs_guard(text: str) -> bool:
    """Whether text is written after an apostrophe. Looking past its own apostrophes keeps that reversible."""
    text = text.lstrip("'")
    return text.startswith(_FORMULA_STARTS) or text != text.strip()
