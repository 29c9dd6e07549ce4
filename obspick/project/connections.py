"""Opening SQLite files, wherever they lie."""

import sqlite3
from pathlib import Path, PurePath

APPLICATION_ID = int.from_bytes(b"OBSP")
FORMAT_VERSION = 2
PATIENCE_S = 60.0
"""With another program that is writing. The largest imports take less."""


def uri_of(path: PurePath) -> str:
    """SQLite takes no server's name in a URI, so that of a Windows share goes into the path: file:////server/share."""
    text = str(path)
    if path.drive.startswith("\\\\?\\"):  # Windows' long form of either kind of path.
        path = type(path)("\\\\" + text[8:] if text[4:8].upper() == "UNC\\" else text[4:])
    uri = path.as_uri()
    return uri if uri.startswith("file:///") else uri.replace("file://", "file:////", 1)


def connect(path: Path, read_only: bool = False) -> sqlite3.Connection:
    """To a file that exists. Transactions are begun by hand."""
    return _connect(f"{uri_of(path.resolve())}?mode={'ro' if read_only else 'rw'}")


def connect_unwritable(path: Path) -> sqlite3.Connection:
    """Without a log beside it there is nothing to share, and nothing need be written to read it."""
    has_log = Path(f"{path}-wal").exists()
    return _connect(f"{uri_of(path.resolve())}?mode=ro{'' if has_log else '&immutable=1'}")


def _connect(uri: str) -> sqlite3.Connection:
    return sqlite3.connect(uri, PATIENCE_S, isolation_level=None, check_same_thread=False, uri=True)


def format_of(connection: sqlite3.Connection) -> int | None:
    """None if it is no obspick store."""
    is_ours = connection.execute("PRAGMA application_id").fetchone()[0] == APPLICATION_ID
    return int(connection.execute("PRAGMA user_version").fetchone()[0]) if is_ours else None
