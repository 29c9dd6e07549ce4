"""Copies of a project's store, in its `backups` folder."""

import os
import sqlite3
import time
from contextlib import closing, suppress
from datetime import UTC, datetime
from pathlib import Path

from obspick.domain.errors import ObspickError, Progress, no_progress
from obspick.project.failures import DamagedError, explained

KEPT = 10
INTERVAL_S = 3600
_PAGES_AT_A_TIME = 2000


def backups_of(store: Path) -> list[Path]:
    """The newest first."""
    return sorted((store.parent / "backups").glob("[0-9]*.sqlite"), reverse=True)


def is_due(store: Path) -> bool:
    """Whether it has changed since the last backup, and that is an hour old."""
    last_s = max((path.stat().st_mtime for path in backups_of(store)), default=0)
    changed_s = max(
        path.stat().st_mtime for path in (store, Path(f"{store}-wal")) if path.exists() and path.stat().st_size
    )
    return changed_s > last_s and time.time() - last_s > INTERVAL_S


def _new_path(store: Path, reason: str, suffix: str = "sqlite") -> Path:
    (store.parent / "backups").mkdir(exist_ok=True)
    return store.parent / "backups" / f"{datetime.now(UTC):%Y%m%d-%H%M%S-%f}{f'-{reason}' if reason else ''}.{suffix}"


def _copy(original: Path, target: Path, progress: Progress) -> None:
    """One state of the original, though it may be written to meanwhile."""
    with (
        closing(sqlite3.connect(f"{original.resolve().as_uri()}?mode=ro", uri=True)) as old,
        closing(sqlite3.connect(target)) as new,
    ):
        if old.execute("PRAGMA journal_mode").fetchone()[0] == "wal":
            old.executescript("BEGIN; SELECT count(*) FROM sqlite_schema")
        old.backup(
            new, pages=_PAGES_AT_A_TIME, progress=lambda _, left, total: progress(total - left, total, "Copying")
        )


def back_up(store: Path, reason: str = "", progress: Progress = no_progress) -> Path:
    """Those with a `reason` are never rotated out."""
    draft = store.parent / "backups" / f".draft-{os.getpid()}"
    with explained(store.parent / "backups"):
        path = _new_path(store, reason)
        try:
            _copy(store, draft, progress)
            with closing(sqlite3.connect(draft)) as copy:
                copy.execute("PRAGMA journal_mode = DELETE")
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
        for old in [each for each in backups_of(store) if each.stem[-1].isdigit() and "-before" not in each.stem][
            KEPT:
        ]:
            old.unlink()
    return path


def restore(store: Path, backup: Path, progress: Progress = no_progress) -> Path:
    """Returns where the state that it replaces is kept."""
    with explained(backup), closing(sqlite3.connect(f"{backup.resolve().as_uri()}?mode=ro", uri=True)) as connection:
        if (
            connection.execute("PRAGMA quick_check").fetchall() != [("ok",)]
            or not connection.execute("SELECT 1 FROM sqlite_schema WHERE name = 'step_items'").fetchone()
        ):
            raise ObspickError(f"{backup} is damaged or no obspick store, so nothing was restored.")
    try:
        kept = back_up(store, "before-restoring", progress)
    except DamagedError:
        with explained(store):
            kept = _new_path(store, "", "damaged")
            for ending in ("-wal", "-shm", "-journal", ""):
                with suppress(FileNotFoundError):
                    Path(f"{store}{ending}").replace(f"{kept}{ending}")
    with explained(store):
        _copy(backup, store, no_progress)
    return kept
