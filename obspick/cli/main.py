"""The `obspick` command. Subcommands import what they need when they run, so that each starts quickly."""

import sys
from collections.abc import Callable
from typing import Annotated

import typer

from obspick import __version__
from obspick.cli import analysis, calibration, outputs, projects, upkeep, window
from obspick.domain.errors import ObspickError

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
COMMANDS: dict[str, Callable[..., None]] = {
    "open": window.open_window,
    "demo": window.demo,
    "new": projects.new,
    "add": projects.add,
    "fetch": projects.fetch,
    "info": projects.info,
    "scan": analysis.scan,
    "locate": analysis.locate,
    "magnitude": analysis.magnitude,
    "mechanism": analysis.mechanism,
    "calibrate": calibration.calibrate,
    "export": outputs.export,
    "figure": outputs.figure,
    "backup": upkeep.backup,
    "restore": upkeep.restore,
    "relink": upkeep.relink,
}
for name, command in COMMANDS.items():
    app.command(name)(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"obspick {__version__}")
        raise typer.Exit


@app.callback(context_settings={"help_option_names": ["-h", "--help"]})
def obspick(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Pick and locate earthquakes on ocean-bottom seismometer records.

    With no command, `obspick PATH...` opens the window on a project, or on any mix of data files and folders.
    """


def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    if not arguments or not (arguments[0] in COMMANDS or arguments[0].startswith("-")):
        arguments = ["open", *arguments]
    try:
        app(arguments, prog_name="obspick")
    except ObspickError as error:
        print(f"obspick: {error}", file=sys.stderr)
        sys.exit(1)
