"""The table of subcommands. They import what they need when they run, so that each starts quickly."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from obspick import __version__
from obspick.cli import (
    analysis,
    calibration,
    checks,
    clocks,
    fetching,
    location_choices,
    merging,
    models,
    outputs,
    picking,
    plugins,
    preferences,
    projects,
    reviewing,
    scanning,
    source,
    source_results,
    swarms,
    team,
    upkeep,
    window,
)


def _open(paths: Annotated[list[Path] | None, typer.Argument(metavar="[PATH]...")] = None) -> None:
    """Open the window on a project, or on any mix of data files and folders."""
    window.open_window(paths or [])


app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
_COMMANDS: dict[str, Callable[..., None]] = {
    "open": _open,
    "demo": projects.demo,
    "new": projects.new,
    "add": projects.add,
    "fetch": fetching.fetch,
    "info": projects.info,
    "check": checks.check,
    "clock": clocks.clock,
    "model": models.model,
    "scan": scanning.scan,
    "pick": picking.pick,
    "accept": reviewing.accept,
    "queue": reviewing.queue,
    "locate": analysis.locate,
    "magnitude": analysis.magnitude,
    "mechanism": analysis.mechanism,
    "prefer": preferences.prefer,
    "constrain": location_choices.constrain,
    "calibrate": calibration.calibrate,
    "swarms": swarms.swarms,
    "relocate": swarms.relocate,
    "source": source.source,
    "solutions": source_results.solutions,
    "fault": source_results.fault,
    "epicentre": source.epicentre,
    "export": outputs.export,
    "figure": outputs.figure,
    "report": outputs.write_report,
    "assign": team.assign,
    "compare": team.compare,
    "conflicts": merging.conflicts,
    "history": merging.history,
    "undo": upkeep.undo,
    "backup": upkeep.backup,
    "restore": upkeep.restore,
    "relink": upkeep.relink,
    "plugins": plugins.plugins,
}
for name, command in _COMMANDS.items():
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


def run(arguments: list[str]) -> None:
    named = arguments[0] in _COMMANDS or arguments[0].startswith("-")
    app(arguments if named else ["open", *arguments], prog_name="obspick")
