"""The commands that open the window."""

from pathlib import Path
from typing import Annotated

import typer

from obspick.cli.console import progress_bar, say
from obspick.domain.errors import ObspickError


def open_window(paths: Annotated[list[Path] | None, typer.Argument(metavar="[PATH]...")] = None) -> None:
    """Open the window on a project, or on any mix of data files and folders."""
    if missing := next((path for path in paths or () if not path.exists()), None):
        raise ObspickError(f"{missing} is neither a command nor a file or folder that exists.")
    from obspick.gui.app import run_window

    raise typer.Exit(run_window(lambda window: window.open(paths) if paths else None))


def demo(
    folder: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="Where to build it.")] = None,
    window: Annotated[bool, typer.Option(help="Open it once it is built.")] = True,
) -> None:
    """Build the synthetic example deployment and open it."""
    if window:
        from obspick.gui.app import run_window

        raise typer.Exit(run_window(lambda window: window.open_demo(folder)))
    from obspick.workbench.opening import demo_project
    from obspick.workbench.solving import solve_events, stale_events

    with progress_bar() as progress, demo_project(folder, progress) as bench:
        solve_events(bench, stale_events(bench), progress=progress)
    say(f"The synthetic demo is in {bench.store.folder}")
