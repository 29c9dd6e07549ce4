"""The command that fetches from web services."""

import getpass
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from obspick.cli.console import EventsOption, ProjectArgument, open_project, progress_bar, report
from obspick.domain.errors import ObspickError

if TYPE_CHECKING:
    from obspick.formats.fdsn.login import Login, Token

_USER_HELP = "Log in for restricted data. The password comes from OBSPICK_FDSN_PASSWORD, ~/.netrc or a prompt."


def fetch(
    project: ProjectArgument,
    service: Annotated[str, typer.Argument(metavar="URL", help="The FDSN service's address, before /fdsnws.")],
    network: str = "*",
    station: str = "*",
    channel: str = "*",
    waveforms: Annotated[bool, typer.Option(help="Also fetch the events' records.")] = True,
    events: EventsOption = None,
    user: Annotated[str, typer.Option(metavar="NAME", help=_USER_HELP)] = "",
    token: Annotated[Path | None, typer.Option(metavar="FILE", help="Log in with this EIDA token.")] = None,
) -> None:
    """Fetch stations and event waveforms from an FDSN web service. A second run asks for what is missing."""
    from obspick.formats.fdsn.web_service import Selection
    from obspick.workbench.exchange.fetching import plan_fetch

    selection = Selection(service, network, station, channel)
    selection.check()
    with open_project(project) as bench:
        names = bench.event_names(events) if waveforms else []
        login = _login(selection.base, user, token) if names else None
        with progress_bar() as progress:
            plan = plan_fetch(bench, selection, names, progress, login).apply(bench)
    report(plan.problems, plan.summary)


def _login(service: str, user: str, token: Path | None) -> "Login | Token | None":
    from obspick.formats.fdsn.login import PASSWORD_VARIABLE, Login, Token, stored_login

    if token and user:
        raise ObspickError("Give either --user or --token.")
    if token:
        return Token.read(token)
    if ":" in user:
        raise ObspickError("--user takes the name alone, since others can see a command's arguments.")
    if (login := stored_login(service, user)) or not user:
        return login
    if not sys.stdin.isatty():
        raise ObspickError(f"There is no terminal to ask for the password: set {PASSWORD_VARIABLE}, or use ~/.netrc.")
    return Login(user, getpass.getpass(f"Password of {user} at {service}: "))
