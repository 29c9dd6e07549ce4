"""The SQLite file: its schema, its format version and its transactions."""

import sqlite3
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from obspick.domain.errors import ObspickError
from obspick.project.backups import back_up
from obspick.project.drives import is_on_network, is_writable
from obspick.project.failures import explained

STORE_NAME = "obspick.sqlite"
FORMAT_VERSION = 1
_APPLICATION_ID = int.from_bytes(b"OBSP")

_SCHEMA = f"""
BEGIN;
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};

-- What was entered or imported, as JSON. Only this table is under undo.
CREATE TABLE items (kind TEXT NOT NULL, key TEXT NOT NULL, body TEXT NOT NULL, PRIMARY KEY (kind, key));

CREATE TABLE steps (id INTEGER PRIMARY KEY, body TEXT NOT NULL, undone INTEGER NOT NULL DEFAULT 0);
-- The version of each item that undoing or redoing the step would put back; NULL where it would be absent.
CREATE TABLE step_items (
    step INTEGER NOT NULL REFERENCES steps ON DELETE CASCADE,
    kind TEXT NOT NULL, key TEXT NOT NULL, body TEXT
);
CREATE UNIQUE INDEX step_items_by_step ON step_items (step, kind, key);
CREATE INDEX steps_by_state ON steps (undone, id);

-- Derived from the items.
CREATE TABLE solutions (name TEXT PRIMARY KEY, body TEXT NOT NULL);
CREATE TABLE summaries (name TEXT PRIMARY KEY, body TEXT NOT NULL);
CREATE TABLE file_times (key TEXT PRIMARY KEY, start_ns INTEGER NOT NULL, end_ns INTEGER NOT NULL);
CREATE INDEX file_times_by_end ON file_times (end_ns, start_ns);

-- Where the analyst left off.
CREATE TABLE bookmarks (key TEXT PRIMARY KEY, value TEXT NOT NULL);
COMMIT;
"""


MIGRATIONS: dict[int, Callable[[sqlite3.Connection], None]] = {}
"""By format version, what turns it into the next."""


class Database:
    """One connection that threads take turns on. SQLite's failures leave it as sentences for the user."""

    def __init__(self, path: Path, create: bool = False) -> None:
        self.path = path
        self._lock = threading.RLock()
        with explained(path):
            if create:
                _create(path)
            self.read_only = not is_writable(path)
            # Without a log beside it there is nothing to share, and nothing need be written to read it.
            mode = "?mode=ro" + "&immutable=1" * (not Path(f"{path}-wal").exists()) if self.read_only else ""
            self._connection = sqlite3.connect(
                path.as_uri() + mode, isolation_level=None, check_same_thread=False, uri=True
            )
            try:
                self._prepare()
            except BaseException:
                self._connection.close()
                raise

    def _prepare(self) -> None:
        run, remote = self._connection.execute, is_on_network(self.path)
        if remote:  # A write-ahead log needs shared memory, which machines cannot share. This reads one without.
            run("PRAGMA locking_mode = EXCLUSIVE")
        if run("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
            raise ObspickError(f"{self.path} is not an obspick project.")
        if (version := run("PRAGMA user_version").fetchone()[0]) > FORMAT_VERSION:
            raise ObspickError(
                f"{self.path} was written by a newer obspick (format {version}; this one reads up to "
                f"{FORMAT_VERSION}), so it was left untouched."
            )
        if not self.read_only:
            run(f"PRAGMA journal_mode = {'DELETE' if remote else 'WAL'}")
        run("PRAGMA locking_mode = NORMAL")
        run("PRAGMA foreign_keys = ON")
        self._lax = "FULL" if remote else "NORMAL"
        self._seen = run("PRAGMA data_version").fetchone()[0]
        if version < FORMAT_VERSION:
            back_up(self.path, f"before-format-{FORMAT_VERSION}")
            with self.transaction() as connection:
                for old in range(version, FORMAT_VERSION):
                    MIGRATIONS[old](connection)
                run(f"PRAGMA user_version = {FORMAT_VERSION}")

    def changed_elsewhere(self) -> bool:
        """Whether another connection has written since this was last asked."""
        before, [(self._seen,)] = self._seen, self.query("PRAGMA data_version")
        return bool(before != self._seen)

    def query(self, sql: str, *parameters: object) -> list[tuple]:
        with self._lock, explained(self.path):
            return self._connection.execute(sql, parameters).fetchall()

    @contextmanager
    def transaction(self, durable: bool = True) -> Iterator[sqlite3.Connection]:
        """All or nothing. What can be computed again need not be `durable`, and waits for no disk."""
        with self._lock, explained(self.path):
            self._connection.execute(f"PRAGMA synchronous = {'FULL' if durable else self._lax}")
            self._connection.execute("BEGIN IMMEDIATE")
            with self._connection:
                yield self._connection

    def close(self) -> None:
        with self._lock:
            self._connection.close()


def _create(path: Path) -> None:
    # Built aside, so that a crash cannot leave a store without tables.
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.new")
    draft.unlink(missing_ok=True)
    with closing(sqlite3.connect(draft)) as connection:
        connection.executescript(_SCHEMA)
    draft.replace(path)
