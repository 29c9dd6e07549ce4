"""The one reader and writer of tables."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import TypeVar

from obspick.domain.time import parse_time
from obspick.formats.common.dates import day_comes_first, has_seconds, parse_any_time
from obspick.formats.common.input_file import HEAD_LINES, InputFile
from obspick.formats.common.quantities import checked_position, decimal_marks, parse_degrees, parse_number
from obspick.formats.common.text import narrow
from obspick.formats.tables.columns import SPACES, Schema, plain_name, split_words

T = TypeVar("T")
Cell = str | float | bool | None

_BLANKS = frozenset(("", "-", "--", "–", "—", "?", "na", "n/a", "#n/a", "nan", "nat", "null", "none"))
_YES_NO = dict.fromkeys(("true", "yes", "y", "t", "1", "x"), True) | dict.fromkeys(
    ("false", "no", "n", "f", "0"), False
)
_FORMULA_STARTS = tuple("=+-@#")
_CLOCK_WORD = re.compile(r"\d\d?:\d\d:\d\d\S*|[AP]M|UTC")
_WITH_UNIT = re.compile(r"(.*\d)\s*([A-Za-z/]+)")
_SAMPLED_ROWS = 500


class Table:
    """The rows under a header, whatever the separator, decimal mark and order of day and month."""

    def __init__(self, input_file: InputFile, schema: Schema) -> None:
        self.input_file = input_file
        self._lines = io.StringIO(input_file.text(), newline="").readlines()
        header = schema.header([line.rstrip("\r\n") for line in self._lines[:HEAD_LINES]])
        if header is None:
            raise input_file.error(f"it has no header of a table of {schema.title}")
        if header.repeated:
            raise input_file.error(f"line {header.line} has two columns for {header.repeated[0]}, so remove one")
        self.header = header
        sample = (cell for _, cells in islice(self._records(), _SAMPLED_ROWS) for cell in cells)
        self.marks = decimal_marks(sample) or ("." if header.separator == "," else "")
        self._day_first: dict[str, bool | None] = {}

    def __contains__(self, column: str) -> bool:
        return column in self.header.found

    def cells(self, column: str) -> list[str]:
        """A whole column, as it stands."""
        if column not in self:
            return []
        position = self.header.found[column].position
        return [cells[position].strip() for _, cells in self._records() if position < len(cells)]

    def day_first(self, column: str) -> bool | None:
        if column not in self._day_first:
            self._day_first[column] = day_comes_first(self.cells(column))
        return self._day_first[column]

    def read(self, convert: Callable[["Row"], T]) -> list[T]:
        """Convert each row. One that raises `ValueError` is reported and left out."""
        values, bad_rows = [], 0
        for count, (line, cells) in enumerate(self._records(self.input_file.skip)):
            if count % 5000 == 4999:
                self.input_file.progress(line, len(self._lines), f"Reading {self.input_file.path.name}")
            try:
                if self._is_data(line, cells):
                    values.append(convert(Row(self, line, cells)))
            except ValueError as error:
                self.input_file.skip(line, error)
                bad_rows += 1
        self.input_file.require(values, "row")
        # In a printout, a few lines fit a header by chance.
        if self.header.separator == SPACES and bad_rows > 3 * len(values):
            raise self.input_file.error(f"most of its lines do not fit the header on line {self.header.line}")
        return values

    def _is_data(self, line: int, cells: list[str]) -> bool:
        width = self.header.width
        if cells[0].lstrip().startswith("#"):
            if len(cells) == width:
                self.input_file.skip(line, "it starts with #")
            return False
        if any(cell.strip() for cell in cells[width:]) or (self.header.separator == SPACES and len(cells) < width):
            raise ValueError(f"it has {len(cells)} values under a header of {width}")
        return True

    def _records(
        self, report: Callable[[int, object], None] = lambda line, cause: None
    ) -> Iterator[tuple[int, list[str]]]:
        lines = self._lines
        header_line = lines[self.header.line - 1].strip()
        at = self.header.line + self.header.units_below
        while at < len(lines):
            start, line = at, lines[at]
            at += 1
            # Joined files repeat their header, and some tables are ruled.
            if line.strip() == header_line or not line.strip(',;|"-=+:` \t\r\n\u00a0'):
                continue
            if self.header.separator == SPACES:
                words = split_words(line)
                yield at, _join_times(words) if len(words) > self.header.width else words
            elif '"' not in line:
                yield at, line.rstrip("\r\n").split(self.header.separator)
            else:
                try:
                    cells, at = self._quoted(lines, start)
                except csv.Error:
                    report(at, "its quotation marks do not pair up")
                    continue
                yield start + 1, cells

    def _quoted(self, lines: list[str], start: int) -> tuple[list[str], int]:
        """A record that may run over several lines, and where the next starts."""
        separator = self.header.separator
        # Only a well-formed record may span lines, so that a stray quote costs one row and not the rest.
        one_line = lines[start].count('"') % 2 == 0
        following = (lines[i] for i in range(start, min(len(lines), start + 1000)))
        reader = csv.reader(following, delimiter=separator, skipinitialspace=True, strict=not one_line)
        return next(reader), start + reader.line_num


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
        return cell[1:] if cell.startswith("'") and _needs_guard(cell[1:]) else cell.strip()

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
        factor = found.factor
        if text[-1].isalpha() and (parts := _WITH_UNIT.fullmatch(text)) and plain_name(parts[2]) in found.units:
            text, factor = parts[1], found.units[plain_name(parts[2])]
        try:
            value = parse_number(text, self.table.marks)
        except ValueError as error:
            raise ValueError(f"in {column}, {error}") from None
        return value if factor == 1 else float(f"{value * factor:.15g}")

    def required_number(self, column: str) -> float:
        if (value := self.number(column)) is None:
            raise ValueError(f"it has no {column}")
        return value

    def choice(self, column: str, meanings: Mapping[str, T]) -> T | None:
        """What a word stands for. An unknown one is reported, and the row is kept."""
        text = self.text(column).lower()
        if text not in meanings and text not in _BLANKS:
            self.warn(f"the {column} {text!r} is not understood and is ignored")
        return meanings.get(text)

    def flag(self, column: str) -> bool:
        return bool(self.stated_flag(column))

    def stated_flag(self, column: str) -> bool | None:
        return self.choice(column, _YES_NO)

    def time(self, column: str) -> int | None:
        if not (text := self.value(column)):
            return None
        try:
            return parse_time(text)
        except ValueError:
            return parse_any_time(text, self.table.day_first(column))

    def instant(self) -> int:
        """The row's `time`, which must reach the second, with its `date` where that stands apart."""
        text = narrow(self.name("time"))
        if "date" in self._found and re.match(r"\d\d?:", text):
            text = f"{self.name('date')} {text}"
            time_ns: int | None = parse_any_time(text, self.table.day_first("date"))
        else:
            time_ns = self.time("time")
        if time_ns is None or not has_seconds(text):
            raise ValueError(f"the time {text!r} has no seconds")
        return time_ns

    def position(self) -> tuple[float, float] | None:
        """Latitude and longitude, or None if both are empty."""
        if not (self.value("latitude") or self.value("longitude")):
            return None
        return checked_position(self._degrees("latitude", "NS"), self._degrees("longitude", "EW"))

    def _degrees(self, column: str, hemispheres: str) -> float:
        text = narrow(self.name(column))
        value = parse_degrees(text, hemispheres)
        if self._found[column].factor > 0 or re.search(r"(?i)(?<![a-z])[nsew](?![a-z])", text):
            return value
        if value < 0:
            raise ValueError(f"the {column} {text!r} is negative under a header that counts south or west")
        return -value


def write_table(path: Path, columns: Sequence[str], rows: Iterable[Mapping[str, Cell]]) -> None:
    """Write UTF-8 CSV in which no text can run as a spreadsheet formula."""
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.DictWriter(file, columns)
        writer.writeheader()
        writer.writerows({column: _cell(value) for column, value in row.items()} for row in rows)


def rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(float(value), digits) + 0.0


def _cell(value: Cell) -> str:
    if isinstance(value, str):
        return f"'{value}" if _needs_guard(value) else value
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else str(value)


def _needs_guard(text: str) -> bool:
    """Whether text is written after an apostrophe. Looking past its own apostrophes keeps that reversible."""
    text = text.lstrip("'")
    return text.startswith(_FORMULA_STARTS) or text != text.strip()


def _join_times(words: list[str]) -> list[str]:
    joined: list[str] = []
    for word in words:
        if joined and _CLOCK_WORD.fullmatch(word) and re.search(r"\d[/.:-]\w+[/.:-]\d", joined[-1]):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return joined
