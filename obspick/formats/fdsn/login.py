"""Logins for restricted data. They live in memory only, and are never printed."""

import netrc
import os
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

from obspick.domain.errors import ObspickError

USER_VARIABLE, PASSWORD_VARIABLE = "OBSPICK_FDSN_USER", "OBSPICK_FDSN_PASSWORD"
_MOST_TOKEN_BYTES = 100_000


@dataclass(frozen=True)
class Login:
    user: str
    password: str = field(repr=False)

    def __post_init__(self) -> None:
        # It is sent within quotes in a header.
        if not (self.user.isascii() and self.user.isprintable()) or {'"', "\\"} & set(self.user):
            raise ObspickError("A user name for a web service holds only ASCII, without quotes or backslashes.")


@dataclass(frozen=True)
class Token:
    """An EIDA token, which the service exchanges for a temporary login."""

    text: bytes = field(repr=False)

    @classmethod
    def read(cls, path: Path) -> "Token":
        try:
            with path.expanduser().open("rb") as file:
                text = file.read(_MOST_TOKEN_BYTES)
        except OSError as error:
            raise ObspickError(f"The token {path} cannot be read: {error.strerror}.") from None
        # A file that was named by mistake must not be sent anywhere.
        if not text.lstrip().startswith((b"-----BEGIN PGP MESSAGE", b"-----BEGIN PGP SIGNED MESSAGE")):
            raise ObspickError(f"{path} is not an EIDA token, which is a PGP message.")
        return cls(text)


def stored_login(service: str, user: str = "") -> Login | None:
    """From the environment, or else from the netrc file's entry for that very host."""
    user = user or os.environ.get(USER_VARIABLE, "")
    if user and (password := os.environ.get(PASSWORD_VARIABLE)):
        return Login(user, password)
    path = os.environ.get("NETRC")
    try:
        entry = netrc.netrc(path).hosts.get(urlsplit(service).hostname or "")
    except OSError:
        return None
    except (netrc.NetrcParseError, UnicodeError):
        if not user:  # Nobody asked for a login, and the file may be another program's.
            return None
        # The parser's own words may quote a password.
        raise ObspickError(f"{path or '~/.netrc'} is not a valid netrc file, or others may read it.") from None
    return Login(entry[0], entry[2]) if entry and entry[2] and user in ("", entry[0]) else None
