"""How an open project learns what has changed, whichever program changed it.

Each transaction notes what it touched under a number higher than any before. A reader asks for all that is newer than
the last number that it saw.
"""

import uuid
from collections.abc import Iterable
from sqlite3 import Connection

_RESTORED = "restored"
LATEST = "SELECT coalesce(max(revision), 0) FROM revisions"
RESTORE_MARK = f"SELECT max(value) FROM bookmarks WHERE key = '{_RESTORED}'"


def note(connection: Connection, touched: Iterable[tuple[str, str]]) -> None:
    """By kind name and key."""
    [(latest,)] = connection.execute(LATEST)
    rows = ((kind, key, latest + 1) for kind, key in touched)
    connection.executemany("INSERT OR REPLACE INTO revisions VALUES (?, ?, ?)", rows)


def mark_restored(connection: Connection) -> None:
    """A backup's numbers are old ones, so readers are told to start again."""
    connection.execute("INSERT OR REPLACE INTO bookmarks VALUES (?, ?)", (_RESTORED, uuid.uuid4().hex))
