"""The commands that undo, back up, restore and re-link a project."""

from pathlib import Path
from typing import Annotated

import typer

from obspick.cli.console import ProjectArgument, open_project, progress_bar, say
from obspick.domain.errors import ObspickError


def _store_of(project: Path) -> Path:
    from obspick.project.database import STORE_NAME

    store = project if project.name == STORE_NAME else project / STORE_NAME
    if not store.is_file() and not (store.parent / "backups").is_dir():
        raise ObspickError(f"{project} is not an obspick project.")
    return store


def backup(project: ProjectArgument) -> None:
    """Copy the project's store to its backups folder."""
    from obspick.project.backups import back_up

    with progress_bar() as progress:
        say(f"Wrote {back_up(_store_of(project), progress=progress)}")


def restore(
    project: ProjectArgument,
    name: Annotated[Path | None, typer.Argument(metavar="[BACKUP]", help="Without it, the backups are listed.")] = None,
) -> None:
    """Go back to a backup. The present state is kept as another."""
    from obspick.project import backups

    store = _store_of(project)
    if name is None:
        print("\n".join(path.name for path in backups.backups_of(store)) or "There are no backups.")
        return
    chosen = next((path for path in (store.parent / "backups" / name, name) if path.is_file()), None)
    if chosen is None:
        raise ObspickError(f"{project} has no backup {name}.")
    kept = backups.restore(store, chosen)
    say(f"Restored {chosen.name}." + (f" What it replaced is in {kept}" if kept else ""))


def relink(project: ProjectArgument, folder: Annotated[Path, typer.Argument(help="Where the files now are.")]) -> None:
    """Find waveform files that have been moved."""
    from obspick.workbench.exchange import relinking

    with open_project(project) as bench, progress_bar() as progress:
        say(relinking.relink(bench, folder, progress))


def undo(
    project: ProjectArgument,
    redo: Annotated[bool, typer.Option("--redo", help="Do again what was last undone.")] = False,
) -> None:
    """Take back the last change to a project, such as an import or a fix."""
    with open_project(project) as bench:
        step = bench.undo(redo)
    if step is None:
        raise ObspickError(f"There is nothing to {'redo' if redo else 'undo'}.")
    say(f"{'Redone' if redo else 'Undone'}: {step.label}.")
