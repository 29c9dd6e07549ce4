"""Reading another project without changing it, though it be read-only, open elsewhere, zipped or of an older format."""

import shutil
import tempfile
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path, PurePosixPath

from obspick.domain.errors import ObspickError, Progress
from obspick.project.backups import copy_store, is_sound
from obspick.project.database import STORE_NAME
from obspick.project.failures import explained
from obspick.project.file_links import FileLinks
from obspick.project.store import Store, project_folder

_ENDINGS = ("", "-wal", "-journal")
"""The store, and the logs that may hold its last edits."""


def _store_in_zip(path: Path) -> str | None:
    """The name of the member, if the archive holds just one project."""
    if path.suffix.lower() == ".zip":
        with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
            stores = [name for name in archive.namelist() if PurePosixPath(name).name == STORE_NAME]
            return stores[0] if len(stores) == 1 else None
    return None


def is_project(path: Path) -> bool:
    return bool(project_folder(path) or _store_in_zip(path))


class OtherCopy:
    """A private copy of it in today's format, until it is closed."""

    def __init__(self, path: Path, progress: Progress) -> None:
        folder = project_folder(path)
        self.path = (folder or path).resolve()
        self.is_zipped = folder is None
        self._scratch = tempfile.TemporaryDirectory(prefix="obspick-merge-")
        target = Path(self._scratch.name).resolve() / STORE_NAME
        try:
            with explained(self.path):
                _copy_folder(folder, target, progress) if folder else _unzip(path, target)
            self.store = Store(target)
        except ObspickError as error:
            self._scratch.cleanup()
            error.args = (str(error).replace(str(target), str(self.path)),)
            raise
        self.store.links = FileLinks(self.path)
        try:
            with self.store.database.reading() as connection:
                is_whole = is_sound(connection)
        except ObspickError:
            is_whole = False
        if not is_whole:
            self.close()
            raise ObspickError(f"{self.path} is damaged, so nothing was merged. Copy it again with obspick closed.")

    def close(self) -> None:
        self.store.close()
        self._scratch.cleanup()


def _copy_folder(folder: Path, target: Path, progress: Progress) -> None:
    store = folder / STORE_NAME
    if all(Path(f"{store}{ending}").exists() for ending in ("-wal", "-shm")):
        copy_store(store, target, progress)  # It may be open, and written to meanwhile.
        return
    # As plain files, since SQLite would leave its own beside the original.
    for ending in _ENDINGS:
        progress(0, 0, f"Reading {folder.name}")
        with suppress(FileNotFoundError):
            shutil.copyfile(f"{store}{ending}", f"{target}{ending}")


def _unzip(path: Path, target: Path) -> None:
    member = _store_in_zip(path)
    try:
        with zipfile.ZipFile(path) as archive:
            for ending in _ENDINGS:
                if f"{member}{ending}" in archive.namelist():
                    with archive.open(f"{member}{ending}") as packed, Path(f"{target}{ending}").open("wb") as file:
                        shutil.copyfileobj(packed, file)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise ObspickError(f"{path} could not be unzipped, so nothing was merged: {error}.") from None
