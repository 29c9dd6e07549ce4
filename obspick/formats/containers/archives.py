"""The members of zip and tar archives and of compressed files."""

import bz2
import gzip
import lzma
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple

from obspick.formats.common.input_file import InputFile

ZIP_MARK = b"PK\x03\x04"
DAMAGE = (
    *(zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError),
    *(EOFError, OSError, ValueError, OverflowError, NotImplementedError, RuntimeError),
)
"""What the standard library raises for an archive that it cannot read."""
_COMPRESSIONS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b\x08": gzip.open, b"\xfd7zXZ\0": lzma.open}
_COMPRESSIONS |= {b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)}
_TAR_MARK = slice(257, 262)
_OFFICE_MEMBERS = (b"[Content_Types].xml", b"mimetypeapplication/vnd.oasis")
_MOST_METADATA_BYTES = 1_000_000
_ENCRYPTED = 1


class Member(NamedTuple):
    name: str
    size_bytes: int
    """As the archive states it, or 0."""
    open: Callable[[], IO[bytes] | None] | None
    """None for a link or a device."""


def is_archive(input_file: InputFile) -> bool:
    head = input_file.head_bytes
    if head.startswith(ZIP_MARK):
        return not any(name in head[:100] for name in _OFFICE_MEMBERS)
    return head.startswith(tuple(_COMPRESSIONS)) or head[_TAR_MARK] == b"ustar"


def is_one_file(input_file: InputFile) -> bool:
    """Whether it is only compressed."""
    if input_file.head_bytes.startswith(ZIP_MARK):
        return False
    with _opened(input_file) as stream:
        return stream.read(_TAR_MARK.stop)[_TAR_MARK] != b"ustar"


def members(input_file: InputFile) -> Iterator[Member]:
    """Each must be read before the next is asked for. Folders have a name that ends in a slash."""
    if input_file.head_bytes.startswith(ZIP_MARK):
        yield from _of_zip(input_file.path)
    elif is_one_file(input_file):
        yield Member(input_file.path.stem, 0, partial(_opened, input_file))
    else:
        with _opened(input_file) as stream, tarfile.open(fileobj=stream, mode="r|", tarinfo=_ModestInfo) as tar:
            for info in tar:
                opener = partial(tar.extractfile, info) if info.isfile() else None
                yield Member(info.name + "/" * info.isdir(), info.size, opener)


def _of_zip(path: Path) -> Iterator[Member]:
    with zipfile.ZipFile(path) as archive:
        for info in archive.infolist():
            if info.flag_bits & _ENCRYPTED:
                raise ValueError("it needs a password")
            is_link = stat.S_ISLNK(info.external_attr >> 16)
            yield Member(info.filename, info.file_size, None if is_link else partial(archive.open, info))


def _opened(input_file: InputFile) -> IO[bytes]:
    openers = (opener for mark, opener in _COMPRESSIONS.items() if input_file.head_bytes.startswith(mark))
    return next(openers, open)(input_file.path, "rb")


class _ModestInfo(tarfile.TarInfo):
    """tarfile holds a long name or an extended header in memory, however large it claims to be."""

    @classmethod
    def frombuf(cls, buf: bytes | bytearray, encoding: str, errors: str) -> "_ModestInfo":
        info = super().frombuf(buf, encoding, errors)
        if not info.isfile() and info.size > _MOST_METADATA_BYTES:
            raise ValueError("one of its headers is too large")
        return info
