"""Telling whether waveform files still hold what a result was measured on, wherever they have been copied to."""

import os
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from obspick.domain.network.recording import WaveformFile
from obspick.domain.value import digest_of

_BLOCKS = 8
_BLOCK_BYTES = 128 * 1024


def fingerprint(path: Path) -> str:
    """Of all of a file up to 1 MB. Of a larger one only blocks from end to end, so that archives index quickly."""
    checksum = 0
    with path.open("rb") as file:
        last_start = max(os.fstat(file.fileno()).st_size - _BLOCK_BYTES, 0)
        step = max(last_start // (_BLOCKS - 1), _BLOCK_BYTES)
        for start in (*range(0, last_start, step), last_start):
            file.seek(start)
            checksum = zlib.crc32(file.read(_BLOCK_BYTES), checksum)
    return f"{checksum:08x}"


class RecordsState(NamedTuple):
    """Digests of some files. A result is current if it was found from either."""

    in_reach: str
    whole: str
    """With those that are out of reach taken to be as they were added. A drive that is unplugged outdates nothing."""

    @property
    def some_are_missing(self) -> bool:
        return self.in_reach != self.whole


def state_of(files: Iterable[WaveformFile]) -> RecordsState:
    pairs = [(file, _as_it_is(file)) for file in files]
    in_reach = digest_as_added(now for _, now in pairs if now)
    return RecordsState(in_reach, digest_as_added(now or added for added, now in pairs))


def digest_as_added(files: Iterable[WaveformFile]) -> str:
    return digest_of(sorted((file.start_ns, file.size_bytes, file.fingerprint) for file in files))


def _as_it_is(file: WaveformFile) -> WaveformFile | None:
    path = Path(file.path)
    try:
        status = path.stat()
        is_touched = file.fingerprint and status.st_mtime_ns != file.modified_ns
        return file.replace(
            size_bytes=status.st_size, fingerprint=fingerprint(path) if is_touched else file.fingerprint
        )
    except OSError:
        return None
