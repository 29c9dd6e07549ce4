"""Copies of a project's store, in its `backups` folder."""

import sqlite3
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

from obspick.domain.errors import ObspickError, Progress, no_progress
from obspick.project.connections import FORMAT_VERSION, PATIENCE_S, connect, format_of
from obspick.project.failures import DamagedError, explained
from obspick.project.migrations import migrate
from obspick.project.revisions import mark_restored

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
    return store.parent / "backups" / f"{datetime.now(UTC):%Y%m%d-%H%M%S-%f}{f'-{reason}' if reason else ''}.{suffix}"


def copy_store(original: Path, target: Path, progress: Progress) -> None:
    """One state of the original, though it may be written to meanwhile."""

    def report(_: int, left: int, total: int) -> None:
        progress(total - left, total, "Copying")

    with closing(connect(original, read_only=True)) as old, closing(sqlite3.connect(target, PATIENCE_S)) as new:
        if old.execute("PRAGMA journal_mode").fetchone()[0] == "wal":
            old.executescript("BEGIN; SELECT count(*) FROM sqlite_schema")
        old.backup(new, pages=_PAGES_AT_A_TIME, progress=report)


def is_sound(connection: sqlite3.Connection) -> bool:
    """Whether it is an obspick store whose pages, indexes and items can all be read."""
    if format_of(connection) is None or connection.execute("PRAGMA integrity_check(1)").fetchall() != [("ok",)]:
        return False
    return not connection.execute("SELECT 1 FROM items WHERE NOT json_valid(body)").fetchone()


def _remove_abandoned_drafts(folder: Path) -> None:
    """A program that was killed while copying leaves one behind."""
    for draft in folder.glob(".draft-*"):
        with suppress(OSError):
            if time.time() - draft.stat().st_mtime > INTERVAL_S:
                draft.unlink()


@contextmanager
def _sound_copy(original: Path, store: Path, progress: Progress) -> Iterator[Path]:
    """A draft among the store's backups. Copying takes damage along without a word, so the copy is checked."""
    draft = store.parent / "backups" / f".draft-{uuid.uuid4().hex}"
    try:
        with explained(original):
            draft.parent.mkdir(exist_ok=True)
            _remove_abandoned_drafts(draft.parent)
            copy_store(original, draft, progress)
            with closing(connect(draft)) as copy:
                copy.execute("PRAGMA journal_mode = DELETE")
                progress(0, 0, "Checking the copy")
                if not is_sound(copy):
                    raise DamagedError(original)
        yield draft
    finally:
        with suppress(OSError):
            draft.unlink()


def back_up(store: Path, reason: str = "", progress: Progress = no_progress) -> Path:
    """A damaged store is refused, and displaces no backup. Those with a `reason` are never rotated out."""
    if not store.exists():
        raise DamagedError(store)
    with _sound_copy(store, store, progress) as draft, explained(draft.parent):
        path = draft.replace(_new_path(store, reason))
        routine = [each for each in backups_of(store) if "-before" not in each.stem]
        for old in routine[KEPT:]:
            old.unlink(missing_ok=True)
    return path


def restore(store: Path, backup: Path, progress: Progress = no_progress) -> Path | None:
    """Returns where the state that it replaces is kept, or None if there was none."""
    with ExitStack() as drafts:
        try:
            draft = drafts.enter_context(_sound_copy(backup, store, progress))
        except DamagedError:
            raise ObspickError(f"{backup} is damaged or no obspick store, so nothing was restored.") from None
        with explained(backup), closing(connect(draft)) as copy:
            _make_ready(copy, backup)
        try:
            kept: Path | None = back_up(store, "before-restoring", progress)
        except DamagedError:
            with explained(store):
                kept = _set_aside(store)
                draft.replace(store)
        else:
            with explained(store):  # Through SQLite, so that a program that has it open follows.
                copy_store(draft, store, no_progress)
    return kept


def _make_ready(copy: sqlite3.Connection, backup: Path) -> None:
    """For programs that have the store open: in today's format, and marked so that they read all of it again."""
    if (format_of(copy) or 0) > FORMAT_VERSION:
        raise ObspickError(f"{backup} was written by a newer obspick, so nothing was restored.")
    with copy:
        copy.execute("BEGIN")
        migrate(copy)
        mark_restored(copy)


def _set_aside(store: Path) -> Path | None:
    """With any log, which would otherwise be played into the restored store."""
    kept = _new_path(store, "", "damaged")
    for ending in ("-wal", "-shm", "-journal", ""):
        with suppress(FileNotFoundError):
            Path(f"{store}{ending}").replace(f"{kept}{ending}")
    return kept if kept.exists() else None
