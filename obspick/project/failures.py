"""SQLite's and the system's failures, as sentences for the user."""

import errno
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from obspick.domain.errors import ObspickError

_FULL = "the disk is full. Free some space and repeat the edit; all before it is saved"
_READ_ONLY = "it is read-only. Copy the project to a folder that you can write to"
_CAUSES = {
    "SQLITE_FULL": _FULL,
    "SQLITE_READONLY": _READ_ONLY,
    "SQLITE_BUSY": "another program has been writing to it for a minute. Repeat the edit once that is done",
    "SQLITE_IOERR": "the disk is full, failing or gone. All before this edit is saved",
    errno.ENOSPC: _FULL,
    errno.EROFS: _READ_ONLY,
}


class DamagedError(ObspickError):
    """The store is not what was written."""

    def __init__(self, path: Path) -> None:
        super().__init__(f"{path} is damaged or no obspick project; `obspick restore` brings back a backup.")


@contextmanager
def explained(path: Path) -> Iterator[None]:
    try:
        yield
    except (sqlite3.Error, OSError) as error:
        code = "_".join(getattr(error, "sqlite_errorname", "").split("_")[:2]) or getattr(error, "errno", None)
        if code in ("SQLITE_CORRUPT", "SQLITE_NOTADB"):
            raise DamagedError(path) from error
        raise ObspickError(f"{path} could not be read or saved: {_CAUSES.get(code, error)}.") from error
