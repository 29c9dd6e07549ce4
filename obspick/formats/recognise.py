"""Reading any mix of files and folders, each file recognised by its content."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple, NoReturn

from obspick.domain.contents import ColumnMapping, Contents, TableReading
from obspick.domain.errors import CancelledError, ObspickError, Problem, Progress, no_progress
from obspick.domain.wording import counted, listed
from obspick.formats.builtin_models import builtin_named
from obspick.formats.common.input_file import FormatError, InnerTable, InputFile
from obspick.formats.containers import workbooks
from obspick.formats.containers.archives import is_archive
from obspick.formats.containers.unpacking import Unpacking
from obspick.formats.css import reader as css_reader
from obspick.formats.hypo71 import constants as hypo71_constants
from obspick.formats.hypo71 import phases as hypo71_phases
from obspick.formats.nlloc import control as nlloc_control
from obspick.formats.nlloc.grid_files import leading_file
from obspick.formats.registry.order import format_of, why_unrecognised
from obspick.formats.registry.row import InputFormat
from obspick.formats.registry.tables import mapped_format
from obspick.formats.sac_headers import gathered, read_sac_header
from obspick.formats.tables import json_rows
from obspick.formats.tables.mapping import plain_header, reading_of
from obspick.waveforms.index import index_file

MAX_FILES = 1_000_000
MAX_NESTING = 3
"""Archives within archives."""
LISTED_SKIPS = 50
_STORE = "obspick.sqlite"
_SAC_HEADERS = "SAC headers"
_STEPS_PER_FILE = 100
_PRINTOUT = InputFormat(hypo71_constants.PRINTOUT_TITLE, hypo71_constants.is_printout, hypo71_constants.read_printout)
"""Tried first, since its station list would pass for a table."""


class _Entry(NamedTuple):
    path: Path
    label: str
    named: bool
    """Whether the user named this very file, rather than a folder around it."""
    nesting: int = 0
    """How many archives it lay in."""


class Reading(NamedTuple):
    """What an import brings to the reading of its files."""

    mappings: Sequence[ColumnMapping] = ()
    """The first that is for a table is followed."""
    unpacking: Unpacking | None = None
    """Without it, archives are refused."""
    asks: bool = False
    """Whether the user can still explain an unknown table, which is then no error."""
    is_of_one_file: bool = False


PLAIN_READING = Reading()


class UnknownTableError(FormatError):
    """A file of rows and columns, whose meanings the user can give."""

    def __init__(self, label: str, cause: str, tables: Sequence[TableReading]) -> None:
        super().__init__(label, cause)
        self.tables = tuple(tables)


class _IsArchiveError(FormatError):
    def __init__(self, archive: InputFile) -> None:
        super().__init__(archive.label, "it is an archive, which is only unpacked when it is added to a project")
        self.archive = archive


def read_paths(
    paths: Iterable[Path],
    progress: Progress = no_progress,
    skip: Callable[[Path], bool] = lambda _: False,
    how: Reading = PLAIN_READING,
) -> Contents:
    """All that these files and folders hold, but for the files to `skip`.

    A named file that cannot be used raises `ObspickError`; one in a folder is skipped with a `Problem`.
    The name of a built-in model stands for that model, where there is no such file.
    """
    skipped: list[Problem] = []
    entries = [e for e in _entries(paths, skipped, progress) if not (e.path.is_file() and skip(e.path))]
    reader = _Reader(how._replace(is_of_one_file=len(entries) == 1), skipped)
    parts = reader.read_all(entries, progress)
    if len(skipped) > LISTED_SKIPS:
        summary = f"{len(skipped)} files in all were skipped; the first {LISTED_SKIPS} are listed."
        skipped[LISTED_SKIPS:] = [Problem(summary)]
    _join_p_and_s_models(parts)
    contents = _with_sac_events_gathered(Contents.joined([*parts, Contents(problems=tuple(skipped))]))
    contents = Contents.joined([contents, *_linked_waveforms(contents, reader.paths, skip)])
    # A file that a database links to may have been listed too.
    contents = contents.replace(waveforms=tuple({file.path: file for file in contents.waveforms}.values()))
    return how.unpacking.at_home(contents) if how.unpacking else contents


class _Reader:
    def __init__(self, how: Reading, skipped: list[Problem]) -> None:
        self.paths: list[Path] = []
        self._how, self._skipped = how, skipped

    def read_all(self, entries: list[_Entry], progress: Progress) -> list[Contents]:
        """All archives are unpacked before their files are read, since some of those are read together."""
        entries = _one_for_each_set(entries)
        parts: list[Contents] = []
        unpacked: dict[_Entry, list[_Entry]] = {}
        for index, entry in enumerate(entries):
            file_progress = _share(progress, index, len(entries))
            file_progress(0, 1, f"Reading {entry.path.name}")
            self.paths.append(entry.path)
            try:
                try:
                    parts.append(read_file(entry.path, entry.label, file_progress, self._how))
                except _IsArchiveError as found:
                    unpacked[entry] = self._unpack(entry, found)
            except ObspickError as error:
                parts += self._skip(entry, error)
        if members := [member for members in unpacked.values() for member in members]:
            self._how = self._how._replace(is_of_one_file=self._how.is_of_one_file and len(members) == 1)
            first_skip = len(self._skipped)
            inner = self.read_all(members, progress)
            is_useless = not any(part.formats or (part.tables and self._how.asks) for part in inner)
            if is_useless and (named := [entry for entry in unpacked if entry.named]):
                cause = "".join(f" ({problem})" for problem in self._skipped[first_skip:][:1])
                raise FormatError(named[0].label, f"it holds nothing usable{cause}")
            parts += inner
        return parts

    def _unpack(self, entry: _Entry, found: _IsArchiveError) -> list[_Entry]:
        archive = found.archive
        if self._how.unpacking is None:
            raise found
        if entry.nesting == MAX_NESTING:
            raise archive.error(f"it lies in more than the limit of {MAX_NESTING} archives")
        files = self._how.unpacking.unpack(archive)
        if not files:
            raise archive.error(" ".join(["it holds no files.", *(problem.message for problem in archive.problems)]))
        self._skipped += archive.problems
        named = entry.named and len(files) == 1
        return [_Entry(path, f"{entry.label}/{name}", named, entry.nesting + 1) for path, name in sorted(files)]

    def _skip(self, entry: _Entry, error: ObspickError) -> list[Contents]:
        tables = error.tables if isinstance(error, UnknownTableError) else ()
        if isinstance(error, CancelledError) or (entry.named and not (tables and self._how.asks)):
            if entry.nesting and self._how.unpacking:
                error.args = (self._how.unpacking.without_scratch(str(error)),)
            raise error
        message = f"Skipped: {error.cause}." if isinstance(error, FormatError) else str(error)
        self._skipped.append(Problem(message, entry.label))
        return [Contents(tables=tables)] if tables else []


def _one_for_each_set(entries: list[_Entry]) -> list[_Entry]:
    """A NonLinLoc grid and an Antelope database are several files, any of which brings in the others."""
    kept: dict[Path, _Entry] = {}
    for path, label, named, nesting in entries:
        if (leading := css_reader.leading_file(leading_file(path))) != path:
            label = str(Path(label).with_name(leading.name))
        kept[leading] = _Entry(leading, label, named or (leading in kept and kept[leading].named), nesting)
    return list(kept.values())


def _join_p_and_s_models(parts: list[Contents]) -> None:
    pair = [at for at, part in enumerate(parts) if part.models and part.formats == (nlloc_control.TITLE,)]
    if len(pair) == 2 and (model := nlloc_control.p_and_s_joined(*(parts[at].models[0] for at in pair))):
        model.check()
        for at, models in zip(pair, ((model,), ()), strict=True):
            problems = tuple(problem for problem in parts[at].problems if " Vs" not in problem.message)
            parts[at] = parts[at].replace(models=models, problems=problems)


def _with_sac_events_gathered(contents: Contents) -> Contents:
    pairs = list(zip(contents.events, contents.event_files, strict=True))
    if not (fragments := [event for event, file in pairs if file == _SAC_HEADERS]):
        return contents
    pairs = [pair for pair in pairs if pair[1] != _SAC_HEADERS] + [
        (event, _SAC_HEADERS) for event in gathered(fragments)
    ]
    events, files = zip(*pairs, strict=True)
    return contents.replace(events=events, event_files=files, problems=tuple(dict.fromkeys(contents.problems)))


def _linked_waveforms(contents: Contents, read: list[Path], skip: Callable[[Path], bool]) -> Iterator[Contents]:
    """The files that S-files name: beside them, or in the WAV folder next to their REA folder."""
    wanted = {name for event in contents.events for name in event.waveform_names} - {path.name for path in read}
    folders = {path.resolve().parent for path in read} if wanted else set()
    trees = {above.with_name("WAV") for folder in folders for above in (folder, *folder.parents) if above.name == "REA"}
    near = (
        (path for folder in folders for path in folder.iterdir()),
        (path for tree in trees for path in tree.rglob("*")),
    )
    for path in chain(*near):
        if path.name in wanted and path.is_file():
            wanted.remove(path.name)
            try:
                yield Contents() if skip(path) else read_file(path)
            except ObspickError as error:
                yield Contents(problems=(Problem(str(error)),))
    if wanted:
        message = f"{counted(len(wanted), 'linked waveform file')} cannot be found: {listed(sorted(wanted), 3)}."
        yield Contents(problems=(Problem(message),))


def read_file(path: Path, label: str = "", progress: Progress = no_progress, how: Reading = PLAIN_READING) -> Contents:
    """What one file holds. `label` is its name in messages."""
    label = label or str(path)
    try:
        return _read_built_in(path, label, progress, how)
    except FormatError as error:
        if isinstance(error, _IsArchiveError) or isinstance(error.__cause__, OSError) or not path.is_file():
            raise
        from obspick.formats.plugged import read_by_plugin

        return read_by_plugin(path, label, error, _read_built_in, progress)


def _read_built_in(
    path: Path, label: str = "", progress: Progress = no_progress, how: Reading = PLAIN_READING
) -> Contents:
    label = label or str(path)
    try:
        if not path.exists() and (model := builtin_named(str(path))):
            return Contents(models=(model,), formats=("a built-in model",))
        if not path.is_file():
            raise FormatError(label, "it is not a regular file" if path.exists() else "it does not exist")
        input_file = InputFile(path, label, progress)
        if workbooks.is_workbook(input_file):
            return _read_workbook(input_file, how)
        if is_archive(input_file):
            raise _IsArchiveError(input_file)
        if json_rows.recognises(input_file):
            input_file = json_rows.as_table(input_file)
            return _read_known(input_file, how, str(path)) or _refuse(input_file)
        if found := _read_known(input_file, how, str(path)):
            return found
        if input_file.size_bytes and (waveforms := index_file(path)) is not None:
            [file] = waveforms.waveforms
            header = read_sac_header(file) if file.format in ("SAC", "SACXY") else Contents()
            header = header.replace(
                formats=(f"{file.format} waveforms",), event_files=(_SAC_HEADERS,) * len(header.events)
            )
            return Contents.joined([waveforms, header])
        _refuse(input_file)
    except OSError as error:
        raise FormatError(label, (error.strerror or str(error)).lower()) from error


def _read_known(input_file: InputFile, how: Reading, origin: str) -> Contents | None:
    known = _PRINTOUT if _PRINTOUT.recognises(input_file) else format_of(input_file)
    if not (known := mapped_format(input_file, how.mappings, known, how.is_of_one_file)):
        return None
    try:
        found = known.read(input_file)
    except FormatError as error:
        if input_file.reading is None:
            raise
        raise UnknownTableError(input_file.label, error.cause, [input_file.reading]) from None
    if known.read is hypo71_phases.read:
        found = found.replace(constants=hypo71_constants.implied_by_phase_cards(found.events, input_file))
    title = known.title.removesuffix(" CSV") + " table" if isinstance(input_file, InnerTable) else known.title
    return found.replace(
        problems=input_file.problems,
        formats=(title,),
        event_files=(origin,) * len(found.events),
        tables=(input_file.reading,) if input_file.reading else (),
    )


def _refuse(input_file: InputFile) -> NoReturn:
    cause = why_unrecognised(input_file)
    if (header := plain_header(input_file.head_lines)) is None:
        raise input_file.error(cause)
    cause += "; if it is a table, say what its columns are, in the preview or with --column"
    raise UnknownTableError(input_file.label, cause, [reading_of(input_file, header)])


def _read_workbook(input_file: InputFile, how: Reading) -> Contents:
    """A sheet that cannot be used costs only itself."""
    sheets = list(workbooks.sheets(input_file))
    how = how._replace(is_of_one_file=how.is_of_one_file and len(sheets) == 1)
    parts, causes = [], []
    for sheet in sheets:
        try:
            parts.append(_read_known(sheet, how, sheet.label) or _refuse(sheet))
        except FormatError as error:
            tables = error.tables if isinstance(error, UnknownTableError) else ()
            parts.append(Contents(problems=(Problem(f"Skipped: {error.cause}.", sheet.label),), tables=tables))
            causes.append(f"in{sheet.label.removeprefix(input_file.label + ',')}, {error.cause}")
    contents = Contents.joined(parts)
    if not contents.formats:
        raise UnknownTableError(input_file.label, "; ".join(causes[:3]) or "it is empty", contents.tables)
    return contents


def _share(progress: Progress, index: int, count: int) -> Progress:
    """Progress within one file, reported as progress through all."""

    def report(done: int, total: int, label: str) -> None:
        steps = _STEPS_PER_FILE * min(done, total) // max(total, 1)
        progress(index * _STEPS_PER_FILE + steps, count * _STEPS_PER_FILE, label)

    return report


def _entries(paths: Iterable[Path], skipped: list[Problem], progress: Progress) -> list[_Entry]:
    entries: dict[str, _Entry] = {}
    visited: set[str] = set()
    for path in map(Path, paths):
        if not os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises where access is denied)
            entries[os.path.realpath(path)] = _Entry(path, str(path), named=True)
            continue
        try:
            for file in _walk(path, visited, skipped):
                entries.setdefault(os.path.realpath(file), _Entry(file, str(file.relative_to(path)), False))
                if len(entries) % 1000 == 0:
                    progress(0, 1, f"Listing {path.name}")
                if len(entries) > MAX_FILES:
                    raise FormatError(str(path), f"it holds more than the limit of {MAX_FILES:,} files")
        except OSError as error:
            raise FormatError(str(path), (error.strerror or str(error)).lower()) from error
    return list(entries.values())


def _walk(folder: Path, visited: set[str], skipped: list[Problem]) -> Iterator[Path]:
    # Links may lead in circles.
    if (real := os.path.realpath(folder)) in visited:
        return
    visited.add(real)
    for path in sorted(folder.iterdir()):
        if path.name.startswith((".", _STORE)):
            continue
        try:
            if not path.is_dir():
                yield path
            elif not (path / _STORE).exists():
                yield from _walk(path, visited, skipped)
        except OSError as error:
            skipped.append(Problem(f"Skipped: {(error.strerror or str(error)).lower()}.", str(path)))
