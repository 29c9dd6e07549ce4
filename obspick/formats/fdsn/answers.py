"""Whether what a web service sent is what was asked for, and is whole."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from hashlib import blake2b
from pathlib import Path

from lxml import etree
from pymseed import MiniSEEDError, MS3Record

from obspick.domain.errors import ObspickError
from obspick.formats.common.atomic import atomic_path

_HEAD_BYTES = 1000


class ServiceError(ObspickError):
    """A request failed. Its message goes on from the service's address: `answered 403 Forbidden`."""

    def __init__(self, message: str, status: int = 0, may_pass: bool = False, wait_s: float | None = None) -> None:
        super().__init__(message)
        self.status, self.may_pass, self.wait_s = status, may_pass, wait_s


def broken_off() -> ServiceError:
    return ServiceError("broke off its answer", may_pass=True)


def is_web_page(head: bytes) -> bool:
    return b"<html" in head.lower() or b"<!doctype html" in head.lower()


def _not_what_was_asked(path: Path, expected: str) -> ServiceError:
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if not head.strip():
        return ServiceError("sent an empty answer")
    return ServiceError(f"sent {'a web page' if is_web_page(head) else 'something else'} instead of {expected}")


def check_stations(path: Path) -> None:
    """Raise `ServiceError` unless it is a whole StationXML document."""
    is_begun = False
    try:
        with path.open("rb") as file:
            for _, element in etree.iterparse(file, events=("start",), resolve_entities=False):
                if not is_begun and not element.tag.endswith("FDSNStationXML"):
                    break
                is_begun = True
    except etree.XMLSyntaxError:
        if is_begun:
            raise broken_off() from None
    if not is_begun:
        raise _not_what_was_asked(path, "StationXML")


def _records(path: Path) -> Iterator[bytes]:
    with suppress(MiniSEEDError):
        for record in MS3Record.from_file(str(path), skip_not_data=True, validate_crc=False):
            yield bytes(record.record)


def check_records(path: Path) -> None:
    """Raise `ServiceError` unless it is miniSEED that ends with a whole record. The reader tells of damage within."""
    last = b""
    for record in _records(path):
        last = record
    if not last:
        raise _not_what_was_asked(path, "miniSEED")
    with path.open("rb") as file:
        file.seek(-len(last), 2)
        if file.read() != last:
            raise broken_off()


def join_records(parts: Iterable[Path], path: Path) -> None:
    """A record that straddles the cut between two requests comes with both, and is kept once."""
    seen = set()
    with atomic_path(path) as draft, draft.open("wb") as file:
        for record in (record for part in parts for record in _records(part)):
            # The first six bytes are a sequence number, which some services count anew.
            if (digest := blake2b(record[6:], digest_size=16).digest()) not in seen:
                seen.add(digest)
                file.write(record)
