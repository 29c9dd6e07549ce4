"""The one reader and writer of tables."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import TypeVar

from obspick.domain.time import SECOND
from obspick.formats.common.dates import day_comes_first
from obspick.formats.common.input_file import HEAD_LINES, InputFile
from obspick.formats.common.quantities import decimal_marks
from obspick.formats.tables.columns import Schema
from obspick.formats.tables.conventions import note_conventions, note_mixed_hemispheres
from obspick.formats.tables.headings import SPACES, ZONE_IN_HEADING, join_times, plain_name, split_words
from obspick.formats.tables.mapping import header_for, note_unread, reading_of
from obspick.formats.tables.row import Row, needs_guard

T = TypeVar("T")
Cell = str | float | bool | None

_SAMPLED_ROWS = 500
_LEAST_WHOLE_SECONDS = 3
"""So many times without a fraction are no chance."""
_UNITS_OF_SENSORS = frozenset(("", "m", "ms", "ms2", "mss", "nms", "cms", "cms2", "pa", "counts", "count"))
_TICKS = frozenset(("x", "true", "yes", "y", "t"))


class Table:
    """The rows under a header, whatever the separator, decimal mark and order of day and month."""

    def __init__(self, input_file: InputFile, schema: Schema) -> None:
        self.input_file = input_file
        self._lines = io.StringIO(input_file.text(), newline="").readlines()
        head = [line.rstrip("\r\n") for line in self._lines[:HEAD_LINES]]
        if mapping := input_file.mapping:
            header = header_for(mapping, head)
            header = header and schema.matched(header, head, mapping)
        else:
            header = schema.header(head)
        if header is None:
            raise input_file.error(f"it has no header of a table of {schema.title}")
        input_file.reading = reading_of(input_file, header, schema)
        if header.repeated:
            raise input_file.error(
                f"line {header.line} has two columns for {header.repeated[0]}, so remove or ignore one"
            )
        self.header, self.schema = header, schema
        self.may_overflow = False
        """Whether rows may run on beyond the header."""
        self.has_unit_columns = any(name.endswith("unit") for name in header.found)
        sample = (cell for _, cells in islice(self._records(), _SAMPLED_ROWS) for cell in cells)
        self.marks = decimal_marks(sample) or ("." if header.separator == "," else "")
        self._day_first: dict[str, bool | None] = {}
        self._ticked: dict[str, bool] = {}
        stated = {name: zone[0] for name in header.found if (zone := ZONE_IN_HEADING.search(header.heading(name)))}
        self._zones = stated | {"": mapping.time_zone if mapping else ""}
        parts = {"second", "millisecond", "microsecond", "time_zone"}
        self.has_plain_times = parts.isdisjoint(header.found) and not any(self._zones.values())

    def __contains__(self, column: str) -> bool:
        return column in self.header.found

    def cells(self, column: str, most: int | None = None) -> list[str]:
        """A column as it stands: whole, or its first rows."""
        if column not in self:
            return []
        position = self.header.found[column].position
        return [cells[position].strip() for _, cells in islice(self._records(), most) if position < len(cells)]

    def day_first(self, column: str) -> bool | None:
        if column not in self._day_first:
            self._day_first[column] = day_comes_first(self.cells(column))
        return self._day_first[column]

    def zone_of(self, column: str) -> str:
        """The time zone that its heading, or the user, gives a column. Empty for UTC."""
        zones = self._zones
        return zones[""] or zones.get(column) or zones.get("date") or zones.get("hour", "")

    def marks_only_the_used(self, column: str) -> bool:
        """Whether the column has ticks and blanks, so that a blank means no."""
        if column not in self._ticked:
            words = {cell.lower() for cell in self.cells(column)} - {""}
            self._ticked[column] = bool(words) and words <= _TICKS
            if self._ticked[column]:
                self.input_file.note(f"Rows with nothing under {self.header.heading(column)} are switched off.")
        return self._ticked[column]

    def states_unit(self, column: str) -> bool:
        """Whether the heading, another column or the values themselves give this column's unit."""
        found = self.header.found[column]
        in_rows = any(plain_name(cell) in found.units for cell in self.cells("unit"))
        in_values = self.header.samples[found.position][-1:].isalpha()
        return found.has_unit or in_rows or in_values or f"{self.schema.columns[column].stem}_unit" in self

    def take_as_metres(self, column: str) -> None:
        """For a column of km by default whose values can only be metres."""
        self.header.found[column] = self.header.found[column]._replace(factor=1e-3, has_unit=True)
        self.input_file.reading = reading_of(self.input_file, self.header, self.schema)
        heading = self.header.heading(column)
        self.input_file.note(f"Its {heading} has no unit and is far too large for km, so it was read as metres.")

    def take_as(self, column: str, other: str) -> None:
        """For a column whose values can only be the other's."""
        self.header.found[other] = self.header.found.pop(column)
        self.input_file.reading = reading_of(self.input_file, self.header, self.schema)

    def leave_unread(self, column: str, why: str) -> None:
        self.input_file.note(f"Its column {self.header.heading(column)} is not read, since {why}.")
        del self.header.found[column]
        self.input_file.reading = reading_of(self.input_file, self.header, self.schema)

    def numbers(self, *columns: str) -> list[list[float]]:
        """These columns, from the rows that have a number in each."""
        found = []
        for line, cells in islice(self._records(), _SAMPLED_ROWS):
            with suppress(ValueError):
                found.append([Row(self, line, cells).required_number(column) for column in columns])
        return found

    def note_whole_seconds(self, times_ns: Sequence[int]) -> None:
        if len(set(times_ns)) >= _LEAST_WHOLE_SECONDS and not any(time_ns % SECOND for time_ns in times_ns):
            self.input_file.note("All its times are whole seconds; a spreadsheet may have dropped their fractions.")

    def _note_unread(self) -> None:
        unread = set(range(self.header.width)) - {found.position for found in self.header.found.values()}
        rows = self._records() if unread else ()
        filled = {at for _, cells in rows for at in unread if at < len(cells) and cells[at].strip()}
        note_unread(self.input_file, self.header, filled)
        note_conventions(self.input_file, self.header)
        # A table of picks repeats its places, and is long.
        for column in ("latitude", "longitude") if "phase" not in self else ():
            if column in self and f"{column}_hemisphere" not in self:
                note_mixed_hemispheres(self.input_file, self.header, column, self.cells(column, _SAMPLED_ROWS))
        known = _UNITS_OF_SENSORS.union(*(found.units for found in self.header.found.values()))
        if unknown := [cell for cell in self.cells("unit") if plain_name(cell) not in known]:
            self.input_file.note(f"Its unit {unknown[0][:40]!r} suits none of its columns, and is ignored.")

    def read(self, convert: Callable[[Row], T]) -> list[T]:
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
        self._note_unread()
        return values

    def _is_data(self, line: int, cells: list[str]) -> bool:
        width = self.header.width
        if cells[0].lstrip().startswith("#"):
            if len(cells) == width:
                self.input_file.skip(line, "it starts with #")
            return False
        overflows = len(cells) > width and not self.may_overflow and any(cell.strip() for cell in cells[width:])
        if overflows or (self.header.separator == SPACES and len(cells) < width):
            raise ValueError(f"it has {len(cells)} values under a header of {width}")
        return True

    def _records(
        self, report: Callable[[int, object], None] = lambda line, cause: None
    ) -> Iterator[tuple[int, list[str]]]:
        lines = self._lines
        header_line = lines[self.header.line - 1].strip() if self.header.line else ""
        at = self.header.line + self.header.units_below
        while at < len(lines):
            start, line = at, lines[at]
            at += 1
            if self.may_overflow and line.strip() == "STOP":
                return
            # Joined files repeat their header, and some tables are ruled.
            if line.strip() == header_line or not line.strip(',;|"-=+:` \t\r\n\u00a0'):
                continue
            if self.header.separator == SPACES:
                words = split_words(line)
                yield at, join_times(words) if len(words) > self.header.width else words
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
        return f"'{value}" if needs_guard(value) else value
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else str(value)
