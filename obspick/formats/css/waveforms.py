"""The records that a wfdisc table links to."""

import os
from pathlib import Path
from typing import NamedTuple

from obspick.domain.contents import Contents
from obspick.domain.errors import ObspickError, tracked
from obspick.domain.wording import counted, listed, tallied
from obspick.formats.css.database import Database
from obspick.formats.css.schema import Row
from obspick.waveforms.index import index_file
from obspick.waveforms.other_formats import MAX_BYTES

_SELF_DESCRIBING = ("sd", "sc", "ic", "sy")
"""miniSEED, SAC in both byte orders, and SEG-Y. Other types are bare samples, which only the table describes."""
_BYTES_PER_SAMPLE = 4
_LISTED = 3


class _Link(NamedTuple):
    station: str
    path: Path
    datatype: str
    n_samples: int
    is_reversed: bool


def _link(row: Row, folder: Path) -> _Link:
    if not row.text("dfile") or "\0" in row.text("dir") + row.text("dfile"):
        raise ValueError("it names no file")
    path = folder / row.text("dir") / row.text("dfile")
    # The tables of a database that has been moved often keep its old absolute paths.
    if not os.path.isfile(path) and os.path.isfile(beside := folder / row.text("dfile")):  # noqa: PTH113 (never raises)
        path = beside
    return _Link(row.text("sta"), path, row.text("datatype"), row.key("nsamp") or 0, (row.real("calib") or 0) < 0)


def read_waveforms(database: Database, searched: Path | None) -> Contents:
    """Files under `searched` are in the import already."""
    if "wfdisc" not in database.paths:
        return Contents()
    table, note = database.paths["wfdisc"], database.input_file.note
    links = database.read("wfdisc", lambda row: _link(row, table.parent))
    if reversed_at := sorted({link.station for link in links if link.is_reversed}):
        note(f"A negative calib is not applied, so enter a reversal under Stations for {listed(reversed_at)}.")
    stations_in: dict[Path, set[str]] = {}
    for link in links:
        if link.datatype in _SELF_DESCRIBING:
            stations_in.setdefault(link.path, set()).add(link.station)
    bare = [link for link in links if link.datatype not in _SELF_DESCRIBING]
    parts = [_bare_samples(bare, len(links), database)] if bare else []
    missing, unreadable, renamed = [], [], set[str]()
    for path in tracked(stations_in, database.input_file.progress, f"Following {table.name}"):
        if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises where access is denied)
            missing.append(path.name)
        elif searched and path.resolve().is_relative_to(searched.resolve()):
            continue
        elif found := _indexed(path):
            parts.append(found)
            renamed |= stations_in[path] - {span.station for file in found.waveforms for span in file.spans}
        else:
            unreadable.append(path.name)
    for names, what in ((missing, "found"), (unreadable, "read")):
        if names:
            note(f"{counted(len(names), 'linked waveform file')} cannot be {what}: {listed(names, _LISTED)}.")
    if renamed:
        note(f"The records keep their own station codes, not wfdisc's, so set aliases for {listed(sorted(renamed))}.")
    return _reported(Contents.joined(parts), database)


def _reported(found: Contents, database: Database) -> Contents:
    for problem in found.problems:
        database.input_file.note(str(problem))
    return Contents(waveforms=found.waveforms)


def _indexed(path: Path) -> Contents | None:
    try:
        return index_file(path)
    except (ObspickError, OSError):
        return None


def _bare_samples(bare: list[_Link], n_links: int, database: Database) -> Contents:
    """The table itself is their waveform file, and is decoded whole."""
    if len(bare) < n_links:
        cause = "the table also links to miniSEED or SAC; put these rows in a wfdisc of their own"
    elif _BYTES_PER_SAMPLE * sum(link.n_samples for link in bare) > MAX_BYTES:
        cause = f"they are over the limit of {MAX_BYTES // 10**9} GB; convert them to miniSEED"
    elif found := _indexed(database.paths["wfdisc"]):
        return found
    else:
        cause = "a file is missing or damaged, or of a type that obspick cannot decode"
    kinds = tallied(f"of type {link.datatype or '-'}" for link in bare)
    database.input_file.note(f"wfdisc's rows of bare samples ({kinds}) are not read, since {cause}.")
    return Contents()
