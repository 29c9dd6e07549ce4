"""Reading any mix of files and folders, each file recognised by its content."""

import os
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from obspick.domain.contents import Contents
from obspick.domain.errors import CancelledError, ObspickError, Problem, Progress, no_progress
from obspick.domain.wording import counted, listed
from obspick.formats.builtin_models import builtin_named
from obspick.formats.common.input_file import FormatError, InputFile
from obspick.formats.hypo71 import constants as hypo71_constants
from obspick.formats.hypo71 import phases as hypo71_phases
from obspick.formats.nlloc import control as nlloc_control
from obspick.formats.nlloc.grid_files import leading_file
from obspick.formats.registry.order import format_of, why_unrecognised
from obspick.formats.registry.row import InputFormat
from obspick.formats.sac_headers import gathered, read_sac_header
from obspick.waveforms.index import index_file

MAX_FILES = 1_000_000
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


def read_paths(
    paths: Iterable[Path], progress: Progress = no_progress, skip: Callable[[Path], bool] = lambda _: False
) -> Contents:
    """All that these files and folders hold, but for the files to `skip`.

    A named file that cannot be used raises `ObspickError`; one in a folder is skipped with a `Problem`.
    The name of a built-in model stands for that model, where there is no such file.
    """
    skipped: list[Problem] = []
    entries = [e for e in _entries(paths, skipped, progress) if not (e.path.is_file() and skip(e.path))]
    entries = _one_for_each_grid(entries)
    parts = []
    for index, entry in enumerate(entries):
        file_progress = _share(progress, index, len(entries))
        file_progress(0, 1, f"Reading {entry.path.name}")
        try:
            parts.append(read_file(entry.path, entry.label, file_progress))
        except ObspickError as error:
            if entry.named or isinstance(error, CancelledError):
                raise
            message = f"Skipped: {error.cause}." if isinstance(error, FormatError) else str(error)
            skipped.append(Problem(message, entry.label))
    if len(skipped) > LISTED_SKIPS:
        summary = f"{len(skipped)} files in all were skipped; the first {LISTED_SKIPS} are listed."
        skipped[LISTED_SKIPS:] = [Problem(summary)]
    _join_p_and_s_models(parts)
    contents = _with_sac_events_gathered(Contents.joined([*parts, Contents(problems=tuple(skipped))]))
    return Contents.joined([contents, *_linked_waveforms(contents, [entry.path for entry in entries], skip)])


def _one_for_each_grid(entries: list[_Entry]) -> list[_Entry]:
    """A NonLinLoc grid is up to four files, any of which brings in the others."""
    kept: dict[Path, _Entry] = {}
    for path, label, named in entries:
        if (leading := leading_file(path)) != path:
            label = str(Path(label).with_name(leading.name))
        kept[leading] = _Entry(leading, label, named or (leading in kept and kept[leading].named))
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


def read_file(path: Path, label: str = "", progress: Progress = no_progress) -> Contents:
    """What one file holds. `label` is its name in messages."""
    label = label or str(path)
    try:
        if not path.exists() and (model := builtin_named(str(path))):
            return Contents(models=(model,), formats=("a built-in model",))
        if not path.is_file():
            raise FormatError(label, "it is not a regular file" if path.exists() else "it does not exist")
        input_file = InputFile(path, label, progress)
        if known := _PRINTOUT if _PRINTOUT.recognises(input_file) else format_of(input_file):
            found = known.read(input_file)
            if known.read is hypo71_phases.read:
                found = found.replace(constants=hypo71_constants.implied_by_phase_cards(found.events, input_file))
            return found.replace(
                problems=input_file.problems, formats=(known.title,), event_files=(str(path),) * len(found.events)
            )
        if input_file.size_bytes and (waveforms := index_file(path)) is not None:
            [file] = waveforms.waveforms
            header = read_sac_header(file) if file.format in ("SAC", "SACXY") else Contents()
            header = header.replace(
                formats=(f"{file.format} waveforms",), event_files=(_SAC_HEADERS,) * len(header.events)
            )
            return Contents.joined([waveforms, header])
        raise input_file.error(why_unrecognised(input_file))
    except OSError as error:
        raise FormatError(label, (error.strerror or str(error)).lower()) from error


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
