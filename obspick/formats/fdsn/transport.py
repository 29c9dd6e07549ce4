"""One request to a web service: streamed to a file, repeated as the service asks, and cancellable throughout.

ObsPy's client is not used: it drops the Retry-After header, holds a whole answer in memory without a limit, and can
neither show progress nor be cancelled.
"""

import hashlib
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from datetime import UTC
from email.utils import parsedate_to_datetime
from functools import partial
from http import HTTPStatus
from http.client import HTTPException, HTTPResponse
from pathlib import Path
from ssl import SSLCertVerificationError
from typing import Any, TypeVar
from urllib import request as web
from urllib.error import HTTPError
from urllib.parse import urlsplit

from obspick import __version__
from obspick.domain.errors import CancelledError, ObspickError, Progress
from obspick.formats.common.atomic import atomic_path
from obspick.formats.fdsn.answers import ServiceError, broken_off, is_web_page
from obspick.formats.fdsn.login import Login, Token

T = TypeVar("T")

MAX_BYTES = 2_000_000_000
TIMEOUT_S = 60.0
PAUSES_S = (1.0, 3.0)
"""Before the second and the third try, where the service names no time."""
MOST_TRIES_AS_ASKED = 5
LONGEST_WAIT_S = 120
_PASSING = (408, 429, 502, 503, 504)
_POLL_S = 0.05
_CHUNK_BYTES, _QUOTED_BYTES = 1 << 18, 200
_DIGESTS = {"MD5": "md5", "SHA": "sha1", "SHA-256": "sha256"}
_LOOPBACK = ("localhost", "127.0.0.1", "::1")


def _is_same_service(url: str, home: str) -> bool:
    """The same host and port, or that host's move from http to https."""
    there, here = urlsplit(url), urlsplit(home)
    is_upgrade = (here.scheme, there.scheme, here.port, there.port) == ("http", "https", None, None)
    return there.hostname == here.hostname and (is_upgrade or (there.scheme, there.port) == (here.scheme, here.port))


class _DigestAtHome(web.HTTPDigestAuthHandler):
    """Answers a challenge once, and only if the service that the user named makes it."""

    def __init__(self, home: str, login: Login) -> None:
        self._passwords = web.HTTPPasswordMgrWithDefaultRealm()
        super().__init__(self._passwords)
        self._home, self._login = home, login

    def get_algorithm_impls(self, algorithm: str) -> tuple[Callable[[str], str], Callable[[str, str], str]]:
        # Python's own fail on a password that is not ASCII, and lack SHA-256.
        def hashed(text: str) -> str:
            return hashlib.new(_DIGESTS[algorithm.upper()], text.encode()).hexdigest()

        return hashed, lambda secret, data: hashed(f"{secret}:{data}")

    def http_error_401(self, req: web.Request, fp: Any, code: int, msg: str, headers: Any) -> Any:
        if not _is_same_service(req.full_url, self._home):
            other = urlsplit(req.full_url).hostname
            raise ServiceError(f"passed the request to another server ({other}), to which the login is not sent")
        if req.has_header("Authorization"):
            return None
        self._passwords.add_password(None, req.full_url, self._login.user, self._login.password)
        for challenge in headers.get_all("WWW-Authenticate", ()):
            if challenge.lower().startswith("digest "):
                with suppress(KeyError):  # An unknown algorithm; the next challenge may do.
                    return self.retry_http_digest_auth(req, challenge)
        raise ServiceError("asks for a kind of login other than FDSN's digest", HTTPStatus.UNAUTHORIZED)


def _open(url: str, *handlers: web.BaseHandler, body: bytes | None = None) -> HTTPResponse:
    # Not `build_opener`, which would follow a redirect to FTP.
    opener = web.OpenerDirector()
    plain = (web.ProxyHandler(), web.UnknownHandler(), web.HTTPHandler(), web.HTTPSHandler())
    for handler in (*plain, web.HTTPDefaultErrorHandler(), web.HTTPErrorProcessor(), *handlers):
        opener.add_handler(handler)
    headers = {"User-Agent": f"obspick/{__version__}"} | ({"Content-Type": "application/octet-stream"} if body else {})
    answer: HTTPResponse = opener.open(web.Request(url, body, headers), timeout=TIMEOUT_S)
    return answer


def _asked_wait_s(text: str | None) -> float | None:
    """Retry-After is a number of seconds or a date."""
    if text is None:
        return None
    with suppress(ValueError):
        return max(0.0, float(text))
    with suppress(ValueError, OverflowError):
        when = parsedate_to_datetime(text)
        return max(0.0, when.replace(tzinfo=when.tzinfo or UTC).timestamp() - time.time())
    return None


def _failure(error: Exception, may_quote: bool = True) -> ServiceError:
    if isinstance(error, HTTPError):
        body = b""
        with error, suppress(OSError, HTTPException):
            body = error.read(_QUOTED_BYTES) if may_quote else b""
        said = f"answered {error.code} {error.reason}" + f": {body.decode(errors='replace')}" * bool(
            body.strip() and not is_web_page(body)
        )
        words = "".join(letter if letter.isprintable() else " " for letter in said).split()
        wait_s = _asked_wait_s(error.headers.get("Retry-After"))
        return ServiceError(" ".join(words).rstrip("."), error.code, error.code in _PASSING, wait_s)
    cause = getattr(error, "reason", error)
    if isinstance(cause, TimeoutError):
        return ServiceError(f"did not answer within {TIMEOUT_S:g} s", may_pass=True)
    if isinstance(cause, ConnectionResetError | HTTPException):
        return broken_off()
    is_lasting = isinstance(cause, ValueError | SSLCertVerificationError | str)
    return ServiceError(f"cannot be reached: {cause}", may_pass=not is_lasting)


class _Transfer:
    """It runs on a thread of its own, since a socket that waits cannot be interrupted."""

    def __init__(self, progress: Progress, label: str) -> None:
        self._progress, self._label = progress, label
        self._is_abandoned = False
        self._n_bytes = 0

    def run(self, work: Callable[[], T]) -> T:
        outcome: Future[T] = Future()

        def settle() -> None:
            try:
                outcome.set_result(work())
            except Exception as error:
                outcome.set_exception(error)

        threading.Thread(target=settle, daemon=True).start()
        try:
            while not wait([outcome], _POLL_S).done:
                self._progress(0, 0, f"{self._label}: {self._n_bytes / 1e6:.1f} MB")
        finally:
            self._is_abandoned = True
        return outcome.result()

    def save(self, url: str, login: Login | None, path: Path, check: Callable[[Path], None]) -> bool:
        handlers = [web.HTTPRedirectHandler(), *([_DigestAtHome(url, login)] if login else [])]
        try:
            answer = _open(url, *handlers)
        except (OSError, HTTPException, ValueError) as error:
            raise _failure(error) from None
        with answer:
            if answer.status == HTTPStatus.NO_CONTENT:
                return False
            if (answer.length or 0) > MAX_BYTES:
                raise _too_much()
            with atomic_path(path) as draft:
                with draft.open("wb") as file:
                    while chunk := self._read(answer):
                        file.write(chunk)
                if answer.length:
                    raise broken_off()
                check(draft)
        return True

    def _read(self, answer: HTTPResponse) -> bytes:
        try:
            chunk = answer.read1(_CHUNK_BYTES)
        except (OSError, HTTPException) as error:
            raise _failure(error) from None
        self._n_bytes += len(chunk)
        if self._is_abandoned:
            raise CancelledError
        if self._n_bytes > MAX_BYTES:
            raise _too_much()
        return chunk


def _too_much() -> ServiceError:
    return ServiceError(f"has over {MAX_BYTES // 10**9} GB for one request; ask for less")


def download(
    url: str, login: Login | None, path: Path, check: Callable[[Path], None], progress: Progress, label: str
) -> bool:
    """False if the service has no data. The file appears only once it has passed `check`. Raises `ServiceError`."""
    tries = 0
    while True:
        tries += 1
        try:
            transfer = _Transfer(progress, label)
            return transfer.run(partial(transfer.save, url, login, path, check))
        except ServiceError as error:
            _pause(_pause_s(error, tries), progress, f"{label}: the service {error}")


def _pause_s(error: ServiceError, tries: int) -> float:
    """Before the next try. Raises the error if there is to be none."""
    most_tries = len(PAUSES_S) + 1 if error.wait_s is None else MOST_TRIES_AS_ASKED
    if not error.may_pass or tries >= most_tries:
        raise error
    if error.wait_s is None:
        return PAUSES_S[tries - 1]
    if error.wait_s > LONGEST_WAIT_S:
        message = f"{error}, and asks for a wait of {error.wait_s:,.0f} s, where obspick waits up to {LONGEST_WAIT_S}"
        raise ServiceError(message, error.status, may_pass=True)
    return error.wait_s


def _pause(seconds: float, progress: Progress, label: str) -> None:
    end = time.monotonic() + seconds
    while (left_s := end - time.monotonic()) > 0:
        progress(0, 0, f"{label}; trying again in {left_s:.0f} s")
        time.sleep(min(left_s, _POLL_S))


def login_for(token: Token, url: str, progress: Progress) -> Login:
    """The token is as good as a password and travels as it is, so it goes only by https, and follows no redirect."""
    parts = urlsplit(url)
    if parts.scheme != "https" and parts.hostname not in _LOOPBACK:
        raise ObspickError("A token is sent only to an address that starts with https://.")

    def exchange() -> Login:
        try:
            with _open(url, body=token.text) as answer:
                text = answer.read(_QUOTED_BYTES).decode(errors="replace").strip()
        except (OSError, HTTPException, ValueError) as error:
            raise _failure(error, may_quote=False) from None
        user, colon, password = text.partition(":")
        if not colon or len(text.split()) > 1:
            raise ServiceError("sent no login")
        return Login(user, password)

    return _Transfer(progress, "Logging in").run(exchange)
