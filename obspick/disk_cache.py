"""Results that are slow to compute, kept in the cache folder under a digest of all that they depend on.

Past its limit, the files that have gone unused longest are removed.
"""

import logging
import uuid
import zlib
from contextlib import suppress
from pathlib import Path

from obspick.folders import cache_folder

LIMIT_BYTES = 2_000_000_000
_LARGEST_SHARE = 0.1
"""Of the limit, for one file. As much is freed by each trimming, and may be written before the next."""
_written_bytes: dict[Path, int] = {}
"""By folder, since this process last trimmed it."""
_log = logging.getLogger(__name__)


def _path(kind: str, key: str) -> Path:
    return cache_folder() / kind / key[:2] / key


def recall(kind: str, key: str) -> bytes | None:
    try:
        stored = _path(kind, key).read_bytes()
    except OSError:
        return None
    if len(stored) > 4 and zlib.crc32(stored[4:]) == int.from_bytes(stored[:4]):
        with suppress(OSError):
            _path(kind, key).touch()
        return stored[4:]
    _log.warning("The cache file %s is damaged, and is made again. Nothing is lost.", _path(kind, key))
    return None


def remember(kind: str, key: str, content: bytes) -> None:
    """A cache that cannot be written only costs time."""
    path = _path(kind, key)
    if len(content) > _LARGEST_SHARE * LIMIT_BYTES:
        with suppress(OSError):  # What it grew from would stay for ever, since it is still read.
            path.unlink()
        return
    _make_room(len(content))
    draft = path.with_name(uuid.uuid4().hex)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(zlib.crc32(content).to_bytes(4) + content)
        draft.replace(path)
    except OSError:
        with suppress(OSError):
            draft.unlink()


def _make_room(size_bytes: int) -> None:
    folder, room_bytes = cache_folder(), _LARGEST_SHARE * LIMIT_BYTES
    _written_bytes[folder] = _written_bytes.get(folder, LIMIT_BYTES) + size_bytes
    if _written_bytes[folder] <= room_bytes:
        return
    _written_bytes[folder] = size_bytes
    files = []
    for path in folder.glob("*/??/*"):
        with suppress(OSError):  # Another process may be trimming too.
            status = path.stat()
            files.append((status.st_mtime_ns, status.st_size, path))
    kept_bytes = 0
    for _, file_bytes, path in sorted(files, reverse=True):
        kept_bytes += file_bytes
        if kept_bytes > LIMIT_BYTES - room_bytes:
            with suppress(OSError):
                path.unlink()
