"""The SQLite file: its schema, its format version and its transactions."""

import sqlite3
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from obspick.domain.errors import ObspickError
from obspick.project.backups import back_up
from obspick.project.connections import (
    APPLICATION_ID,
    FORMAT_VERSION,
    PATIENCE_S,
    connect,
    connect_unwritable,
    format_of,
)
from obspick.project.drives import is_on_network, is_writable
from obspick.project.failures import DamagedError, explained
from obspick.project.migrations import SINCE_FORMAT_2, migrate

STORE_NAME = "obspick.sqlite"
_POLL_S = 0.002

_SCHEMA = f"""
BEGIN;
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};

-- What was entered or imported, as JSON. Only this table is under undo.
CREATE TABLE items (kind TEXT NOT NULL, key TEXT NOT NULL, body TEXT NOT NULL, PRIMARY KEY (kind, key));

CREATE TABLE steps (id INTEGER PRIMARY KEY, body TEXT NOT NULL, undone INTEGER NOT NULL DEFAULT 0, writer TEXT);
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
{SINCE_FORMAT_2}
-- Where the analyst left off.
CREATE TABLE bookmarks (key TEXT PRIMARY KEY, value TEXT NOT NULL);
COMMIT;
"""


class Database:
    """One connection that threads take turns on. SQLite's failures leave it as sentences for the user."""

    def __init__(self, path: Path, create: bool = False) -> None:
        self.path = path
        self.lock = threading.RLock()
        self.waiting: Callable[[float], None] = lambda waited_s: None
        """Called often, and with no lock held, while a transaction waits for another program's."""
        with explained(path):
            if create:
                _create(path)
            self.read_only = not is_writable(path)
            self._is_remote = is_on_network(path)
            self._inode = path.stat().st_ino
            self._connection = connect_unwritable(path) if self.read_only else connect(path)
            try:
                self._prepare()
            except BaseException:
                self._connection.close()
                raise

    def _prepare(self) -> None:
        run = self._connection.execute
        if (
            self._is_remote
        ):  # A write-ahead log needs shared memory, which machines cannot share. This reads one without.
            run("PRAGMA locking_mode = EXCLUSIVE")
        version = format_of(self._connection)
        if version is None:
            raise DamagedError(self.path)
        if version > FORMAT_VERSION:
            raise ObspickError(
                f"{self.path} was written by a newer obspick (format {version}; this one reads up to "
                f"{FORMAT_VERSION}), so it was left untouched."
            )
        if not self.read_only:
            run(f"PRAGMA journal_mode = {'DELETE' if self._is_remote else 'WAL'}")
        run("PRAGMA locking_mode = NORMAL")
        run("PRAGMA foreign_keys = ON")
        run("PRAGMA user_version")  # The exclusive lock goes only at the next read.
        if version < FORMAT_VERSION and self.read_only:
            self._read_a_migrated_copy()
        elif version < FORMAT_VERSION:
            back_up(self.path, f"before-format-{FORMAT_VERSION}")
            with self.transaction() as connection:
                migrate(connection)

    def _read_a_migrated_copy(self) -> None:
        copy = sqlite3.connect("", isolation_level=None, check_same_thread=False)
        with closing(self._connection):
            self._connection.backup(copy)
        self._connection = copy
        with self.transaction(durable=False):
            migrate(copy)
        copy.execute("PRAGMA query_only = ON")

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        with self.lock, explained(self.path):
            yield self._connection

    def query(self, sql: str, *parameters: object) -> list[tuple]:
        with self.reading() as connection:
            return connection.execute(sql, parameters).fetchall()

    @contextmanager
    def transaction(
        self, durable: bool = True, patience_s: float = PATIENCE_S, then: Callable[[], object] = lambda: None
    ) -> Iterator[sqlite3.Connection]:
        """All or nothing, and alone among all writers. `then` follows the commit before any other thread has a turn.

        What can be computed again need not be `durable`, and waits for no disk.
        """
        with explained(self.path):
            self._begin(durable, patience_s)
            try:
                with self._connection:
                    yield self._connection
                then()
            finally:
                self.lock.release()

    def _begin(self, durable: bool, patience_s: float) -> None:
        """Returns holding the lock. SQLite's own waiting would hold it meanwhile, and stop every reader here."""
        self._check_in_place()
        started_s = time.monotonic()
        while True:
            self.lock.acquire()
            try:
                self._begin_at_once(durable)
            except BaseException as error:
                self.lock.release()
                is_busy = getattr(error, "sqlite_errorname", "").startswith("SQLITE_BUSY")
                if not is_busy or time.monotonic() - started_s > patience_s:
                    raise
            else:
                return
            self.waiting(time.monotonic() - started_s)
            time.sleep(_POLL_S)

    def _begin_at_once(self, durable: bool) -> None:
        run = self._connection.execute
        run("PRAGMA busy_timeout = 0")
        try:
            run(f"PRAGMA synchronous = {'FULL' if durable or self._is_remote else 'NORMAL'}")
            run("BEGIN IMMEDIATE")
        finally:
            run(f"PRAGMA busy_timeout = {round(1000 * PATIENCE_S)}")

    def _check_in_place(self) -> None:
        """A file that was deleted or replaced could still be written to, and nobody would ever read it."""
        if not self.path.exists() or (not self._is_remote and self.path.stat().st_ino != self._inode):
            message = f"{self.path} has been moved, deleted or replaced, so nothing was saved. Open the project again."
            raise ObspickError(message) from FileNotFoundError()

    def close(self) -> None:
        with self.lock:
            self._connection.close()


def _create(path: Path) -> None:
    # Built aside, so that a crash cannot leave a store without tables.
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.new")
    draft.unlink(missing_ok=True)
    with closing(sqlite3.connect(draft)) as connection:
        connection.executescript(_SCHEMA)
    draft.replace(path)
