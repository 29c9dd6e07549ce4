"""Reading an Antelope database, from whichever of its files is given."""

from pathlib import Path

from obspick.domain.contents import Contents
from obspick.domain.wording import listed
from obspick.formats.common.input_file import InputFile
from obspick.formats.css.database import Database, is_descriptor, is_unread_table, may_be_part, table_of, tables_with
from obspick.formats.css.events import read_events
from obspick.formats.css.stations import read_names, read_stations
from obspick.formats.css.waveforms import read_waveforms

_NEEDED_BY = {
    "assoc": ("arrival", "origin"),
    "event": ("origin",),
    "netmag": ("origin",),
    "origerr": ("origin",),
    "sitechan": ("site",),
}


def recognises(input_file: InputFile) -> bool:
    return _is_read(input_file) or is_unread_table(input_file.path)


def _is_read(input_file: InputFile) -> bool:
    return bool(table_of(input_file)) or is_descriptor(input_file)


def leading_file(path: Path) -> Path:
    """The table that stands for a file's database in an import. Any other file stands for itself."""
    try:
        if not (path.is_file() and may_be_part(path) and _is_read(input_file := InputFile(path))):
            return path
        return _leader(path, tables_with(input_file))
    except OSError:  # It is reported when the file is read.
        return path


def _leader(path: Path, tables: dict[str, Path]) -> Path:
    return next((table for table in tables.values() if table.parent == path.parent), path)


def _searched_folder(input_file: InputFile) -> Path | None:
    """The folder in which the import found this file, if it was not named: its label is then its path from there."""
    inside, parts = Path(input_file.label).parts, input_file.path.parts
    if len(inside) < len(parts) and parts[-len(inside) :] == inside:
        return Path(*parts[: -len(inside)])
    return None


def read(input_file: InputFile) -> Contents:
    if not _is_read(input_file):
        input_file.note("This Antelope table is not one of those that obspick reads.")
        return Contents()
    tables, folder = tables_with(input_file), _searched_folder(input_file)
    if folder and _leader(input_file.path, tables) != input_file.path:
        return Contents()
    database = Database(input_file, tables)
    names = read_names(database)
    stations = Contents(stations=read_stations(database, names))
    contents = Contents.joined([stations, read_events(database, names), read_waveforms(database, folder)])
    unused = [table for table in tables if not all(needed in tables for needed in _NEEDED_BY.get(table, ()))]
    lacking = sorted({needed for table in unused for needed in _NEEDED_BY[table]} - tables.keys())
    if unused and contents == Contents():
        raise input_file.error(f"it needs its database's {' and '.join(lacking)} table beside it, under the same name")
    if unused:
        input_file.note(f"Its database has no {' or '.join(lacking)} table, so these are not used: {listed(unused)}.")
    database.report()
    if contents == Contents() and "wfdisc" not in tables:
        input_file.require((), "station, origin or arrival")
    return contents
