"""Results that are slow to compute, kept in the cache folder under a digest of all that they depend on."""

import logging
import uuid
import zlib
from contextlib import suppress
from pathlib import Path

from obspick.folders import cache_folder

_log = logging.getLogger(__name__)


def _path(kind: str, key: str) -> Path:
    return cache_folder() / kind / key[:2] / key


def recall(kind: str, key: str) -> bytes | None:
    try:
        stored = _path(kind, key).read_bytes()
    except OSError:
        return None
    if len(stored) > 4 and zlib.crc32(stored[4:]) == int.from_bytes(stored[:4]):
        return stored[4:]
    _log.warning("The cache file %s is damaged, and is made again. Nothing is lost.", _path(kind, key))
    return None


def remember(kind: str, key: str, content: bytes) -> None:
    """A cache that cannot be written only costs time."""
    path = _path(kind, key)
    draft = path.with_name(uuid.uuid4().hex)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(zlib.crc32(content).to_bytes(4) + content)
        draft.replace(path)
    except OSError:
        with suppress(OSError):
            draft.unlink()
