"""Asking the FDSN web service that the user names for stations and waveforms."""

import re
from collections.abc import Iterator, Sequence
from http import HTTPStatus
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlencode, urlsplit

from obspick.domain.errors import ObspickError, Progress
from obspick.domain.time import SECOND, format_time
from obspick.domain.value import Value, digest_of
from obspick.formats.fdsn.answers import ServiceError, check_records, check_stations
from obspick.formats.fdsn.login import Login, Token
from obspick.formats.fdsn.transport import download, login_for

TOO_LARGE = (HTTPStatus.REQUEST_ENTITY_TOO_LARGE, HTTPStatus.REQUEST_URI_TOO_LONG)
_SHORTEST_PIECE_NS = 5 * SECOND


class Selection(Value, frozen=True):
    """Codes may hold wildcards and commas."""

    service: str = ""
    network: str = "*"
    station: str = "*"
    channel: str = "*"

    def check(self) -> None:
        if "@" in self.service:
            raise ObspickError("The service's address must not hold a login: give the user and the password apart.")
        try:
            parts = urlsplit(self.base)
            is_address = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            is_address = False
        if not is_address:
            raise ObspickError(f"{self.service!r} is not a service's address, which starts with https://.")
        if not self.network.strip("*? ") and not self.station.strip("*? "):
            raise ObspickError("Name a network or stations: all of a data centre is too much.")

    @property
    def base(self) -> str:
        return re.sub(r"/fdsnws(/.*)?$", "", self.service.strip().rstrip("/"))


class Query(NamedTuple):
    selection: Selection
    window_ns: tuple[int, int] | None
    level: str = ""
    """Of detail about stations. Empty asks for records."""

    def url(self, method: str) -> str:
        terms = {name: getattr(self.selection, name).replace(" ", "") for name in ("network", "station", "channel")}
        if self.window_ns:
            terms["starttime"], terms["endtime"] = (format_time(time_ns)[:-1] for time_ns in self.window_ns)
        if self.level:
            terms["level"] = self.level
        return f"{self.selection.base}/fdsnws/{'station' if self.level else 'dataselect'}/1/{method}?{urlencode(terms)}"

    def of_stations(self, codes: Sequence[str]) -> "Query":
        return self._replace(selection=self.selection.replace(station=",".join(codes)))

    def halves(self, codes: Sequence[str]) -> list[tuple["Query", Sequence[str]]]:
        """By station, and for one station's records by time. `codes` are the stations that it covers, if known."""
        if len(codes) > 1:
            middle = len(codes) // 2
            return [(self.of_stations(half), half) for half in (codes[:middle], codes[middle:])]
        if self.level or not self.window_ns or self.window_ns[1] - self.window_ns[0] < 2 * _SHORTEST_PIECE_NS:
            return []
        (start_ns, end_ns), middle_ns = self.window_ns, sum(self.window_ns) // 2
        return [(self._replace(window_ns=half), codes) for half in ((start_ns, middle_ns), (middle_ns, end_ns))]


class Service:
    def __init__(self, selection: Selection, login: Login | Token | None, progress: Progress) -> None:
        if isinstance(login, Token):
            try:
                login = login_for(login, f"{selection.base}/fdsnws/dataselect/1/auth", progress)
            except ServiceError as error:
                raise ObspickError(f"{selection.base} did not take the token: it {error}.") from None
        self._login = login
        self.has_login = login is not None

    def fetch(self, query: Query, path: Path, progress: Progress, label: str) -> bool:
        """False if it has no data. Raises `ServiceError`. Only records need the login."""
        login = None if query.level else self._login
        check = check_stations if query.level else check_records
        return download(query.url("queryauth" if login else "query"), login, path, check, progress, label)

    def fetch_in_pieces(
        self, query: Query, codes: Sequence[str], folder: Path, progress: Progress, label: str
    ) -> Iterator[Path | ServiceError]:
        """Of a request that was too large, each piece's file or failure. Those in the folder are kept."""
        halves = query.halves(codes)
        if not halves:
            raise ServiceError("answered 413, too large, even for the smallest piece of the request")
        for half, its_codes in halves:
            path = folder / digest_of((half, self.has_login))
            try:
                if path.exists() or self.fetch(half, path, progress, label):
                    yield path
            except ServiceError as error:
                if error.status in TOO_LARGE:
                    yield from self.fetch_in_pieces(half, its_codes, folder, progress, label)
                else:
                    error.args = (f"{error} (asked for {half.selection.station})",)
                    yield error
