"""Adding files and ObsPy's objects. The objects are saved in the project's folder, and then read as any file is."""

import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from hashlib import file_digest
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from obspick.domain.contents import ColumnMapping
from obspick.domain.errors import ObspickError
from obspick.formats.common.atomic import atomic_path
from obspick.formats.obspy_objects import is_obspy_data, write_obspy_data
from obspick.public.arguments import flattened, path_of, refusal, text
from obspick.workbench.bench import Workbench
from obspick.workbench.exchange.importing import import_paths

OBSPY_FOLDER = "from-obspy"


def mappings_of(columns: object, table: object, time_zone: object) -> list[ColumnMapping]:
    if not isinstance(columns, Mapping | None):
        raise refusal("columns", "a dict of headings and their meanings", columns)
    meanings = tuple((str(name), text("A meaning in columns", meaning)) for name, meaning in (columns or {}).items())
    kind, zone = text("table", table, may_be_empty=True), text("time_zone", time_zone, may_be_empty=True)
    return [ColumnMapping(meanings, kind, zone)] if meanings or kind or zone else []


def sorted_data(argument: str, given: object) -> tuple[list[Path], list[Any]]:
    """The paths, and ObsPy's objects."""
    things = list(flattened(given))
    objects = [thing for thing in things if is_obspy_data(thing)]
    argument = f"{argument}, unless it is a Stream, Inventory or Catalog,"
    return [path_of(argument, thing) for thing in things if not is_obspy_data(thing)], objects


def add(bench: Workbench, argument: str, given: object, mappings: list[ColumnMapping]) -> list[str]:
    paths, objects = sorted_data(f"Each of {argument}", given)
    with _as_files(objects, bench.store.folder / OBSPY_FOLDER) as (files, notes):
        problems = import_paths(bench, [*files, *paths], mappings=mappings).problems if files or paths else ()
    return [*notes, *map(str, problems)]


@contextmanager
def _as_files(objects: list[Any], home: Path) -> Iterator[tuple[list[Path], list[str]]]:
    """Each in a folder that is named by its content, so that it is kept once. A failure removes the new ones."""
    made: list[Path] = []
    try:
        with TemporaryDirectory(prefix="obspick-") as scratch:
            drafts, notes = write_obspy_data(objects, Path(scratch))
            files = [_kept(draft, home, made) for draft in drafts]
        yield files, notes
    except BaseException:
        for folder in made:
            shutil.rmtree(folder, ignore_errors=True)
        with suppress(OSError):
            home.rmdir()  # Only if it is empty.
        raise


def _kept(draft: Path, home: Path, made: list[Path]) -> Path:
    with draft.open("rb") as file:
        target = home / file_digest(file, "sha256").hexdigest()[:12] / draft.name
    try:
        if not target.parent.exists():
            target.parent.mkdir(parents=True)
            made.append(target.parent)
    except OSError as error:
        raise ObspickError(f"{home} cannot be written: {error.strerror}.") from error
    if not target.exists():
        with atomic_path(target) as copy:
            shutil.copyfile(draft, copy)
    return target
