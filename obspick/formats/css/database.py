"""Finding the tables of one database, from any of them or from its descriptor."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from obspick.formats.common.fixed_columns import cards
from obspick.formats.common.input_file import FormatError, InputFile
from obspick.formats.css.schema import TABLES, Row

T = TypeVar("T")

_TABLE_IN_NAME = re.compile(rf"(.*[._-]|)({'|'.join(TABLES)})(\.(?:txt|dat|css))?")
_SCHEMA = re.compile(r"^(?:schema\s+)?(?:css3\.0|rt1\.0)\b", re.MULTILINE)
_DBPATH = re.compile(r"([^\s:{}]*)\{([^\s:{}/]+)\}")
_LARGEST_DESCRIPTOR_BYTES = 4096
_UNREAD_TABLES = (
    "beam calibration centryd changed deployment detection dlsensor emodel fplane gregion instrument lastid "
    "moment mt netmw network predarr predmech remark schanloc sensor sensormodel sregion stage stamag stassoc "
    "wfmeas wftag"
)
_ROWS_TRIED = 5
_LEAST_TELLING_COLUMNS = 10
"""A table of fewer is known only under its own name."""


def _is_row_of(table: str, line: str) -> bool:
    try:
        return Row(table, line).looks_right()
    except ValueError:
        return False


def table_of(input_file: InputFile) -> str | None:
    """By its name, if its rows bear that out, or else by its rows alone."""
    lines = [line for line in input_file.head_lines[:_ROWS_TRIED] if line.strip()]
    if named := _TABLE_IN_NAME.fullmatch(input_file.path.name):
        is_empty_table = not input_file.size_bytes and named[1].endswith(".")
        if is_empty_table or any(_is_row_of(named[2], line) for line in lines):
            return named[2]
    for table, fields in TABLES.items():
        width = sum(field.width + 1 for field in fields) - 1
        if len(fields) >= _LEAST_TELLING_COLUMNS and any(len(x) == width and _is_row_of(table, x) for x in lines):
            return table
    return None


def is_unread_table(path: Path) -> bool:
    """One of the schema's other tables, beside one that is read."""
    if path.suffix[1:] not in _UNREAD_TABLES.split():
        return False
    return any(path.with_suffix(f".{table}").is_file() for table in TABLES)


def may_be_part(path: Path) -> bool:
    """A quick look, which spares most files of a large import from being opened."""
    return bool(_TABLE_IN_NAME.fullmatch(path.name)) or path.stat().st_size < _LARGEST_DESCRIPTOR_BYTES


def is_descriptor(input_file: InputFile) -> bool:
    return input_file.size_bytes < _LARGEST_DESCRIPTOR_BYTES and bool(_SCHEMA.search(input_file.head))


def tables_with(input_file: InputFile) -> dict[str, Path]:
    """The files of its database by table, in the order of `TABLES`."""
    path, table = input_file.path, table_of(input_file)
    named = _TABLE_IN_NAME.fullmatch(path.name)
    if table and not (named and named[2] == table):
        return {table: path}
    prefix, suffix = (named[1], named[3] or "") if table and named else (f"{path.name}.", "")
    stems = [(path.parent, prefix, suffix), *_along_dbpath(path.parent / prefix.removesuffix("."))]
    found: dict[str, Path] = {}
    for name in TABLES:
        for candidate in (folder / f"{before}{name}{after}" for folder, before, after in stems):
            if name not in found and _holds(candidate, name):
                found[name] = candidate
    return found


def _holds(path: Path, table: str) -> bool:
    # A file such as `site.txt` may be anything, but one that ends in a table's name is meant for that table.
    if not path.is_file() or not path.stat().st_size:
        return False
    return path.suffix == f".{table}" or table_of(InputFile(path)) == table


def _along_dbpath(descriptor: Path) -> list[tuple[Path, str, str]]:
    """A descriptor may take tables from other databases, as `../dbmaster/{master}`."""
    if not descriptor.is_file() or not is_descriptor(input_file := InputFile(descriptor)):
        return []
    return [(descriptor.parent / folder, f"{name}.", "") for folder, name in _DBPATH.findall(input_file.head)]


class Database:
    """Its tables' problems are reported to the file through which it was opened."""

    def __init__(self, input_file: InputFile, paths: dict[str, Path]) -> None:
        self.input_file = input_file
        self.paths = paths
        self._files: dict[str, InputFile] = {}

    def file(self, table: str) -> InputFile:
        if self.paths[table] == self.input_file.path:
            return self.input_file
        if table not in self._files:
            self._files[table] = InputFile(self.paths[table], self.paths[table].name, self.input_file.progress)
        return self._files[table]

    def read(self, table: str, convert: Callable[[Row], T | None]) -> list[T]:
        """A bad row costs only itself."""
        if table not in self.paths:
            return []
        file, values = self.file(table), []
        try:
            for card in cards(file):
                try:
                    if card.line and (value := convert(Row(table, card.line, card.number))) is not None:
                        values.append(value)
                except (ValueError, OverflowError) as error:
                    file.skip(card.number, error)
        except FormatError as error:
            raise self.input_file.error(f"of its database's {table} table, {error.cause}") from error
        return values

    def report(self) -> None:
        for file in self._files.values():
            for problem in file.problems:
                self.input_file.note(f"In {file.path.name}: {problem.message}")
