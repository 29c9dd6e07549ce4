"""Fetching stations and waveforms from the FDSN web service that the user names."""

from collections.abc import Mapping
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import urlencode, urlsplit
from urllib.request import Request, urlopen

from obspick import __version__
from obspick.domain.errors import ObspickError, Progress
from obspick.domain.time import format_time
from obspick.domain.value import Value
from obspick.formats.common.atomic import atomic_path

MAX_BYTES = 2_000_000_000
_TIMEOUT_S = 30
_NO_DATA = 204


class Selection(Value, frozen=True):
    """Codes may hold wildcards and commas."""

    service: str = ""
    network: str = "*"
    station: str = "*"
    channel: str = "*"

    def check(self) -> None:
        parts = urlsplit(self.service)
        if parts.scheme not in ("http", "https") or not parts.netloc:
            raise ObspickError(f"{self.service!r} is not a service's address, which starts with https://.")
        if not self.network.strip("*? ") and not self.station.strip("*? "):
            raise ObspickError("Name a network or stations: all of a data centre is too much.")


def fetch(selection: Selection, kind: str, window_ns: tuple[int, int] | None, path: Path, progress: Progress) -> bool:
    """Save the answer of the `station` or `dataselect` service. False if it has no data."""
    query: Mapping[str, str] = {
        name: getattr(selection, name).replace(" ", "") for name in ("network", "station", "channel")
    }
    query = {
        **query,
        **dict(zip(("starttime", "endtime"), (format_time(t)[:-1] for t in window_ns or ()), strict=False)),
    }
    base = selection.service.rstrip("/").removesuffix("/fdsnws")
    url = f"{base}/fdsnws/{kind}/1/query?{urlencode({**query, 'level': 'response'} if kind == 'station' else query)}"
    try:
        with urlopen(Request(url, headers={"User-Agent": f"obspick/{__version__}"}), timeout=_TIMEOUT_S) as answer:
            if answer.status == _NO_DATA:
                return False
            path.parent.mkdir(exist_ok=True)
            with atomic_path(path) as draft, draft.open("wb") as file:
                while chunk := answer.read1(1 << 18):
                    file.write(chunk)
                    progress(0, 0, f"Fetching {path.name}: {file.tell() / 1e6:.1f} MB")
                    if file.tell() > MAX_BYTES:
                        raise ObspickError(f"{base} sent over {MAX_BYTES // 10**9} GB; ask for less.")
                if answer.length:
                    raise ObspickError(f"{base} broke off its answer.")
    except HTTPError as error:
        cause = " ".join(error.read(200).decode(errors="replace").split())
        raise ObspickError(f"{base} answered {error.code} {error.reason}: {cause}") from error
    except (OSError, HTTPException, ValueError) as error:
        raise ObspickError(f"{base} cannot be reached: {getattr(error, 'reason', error)}.") from error
    return True
