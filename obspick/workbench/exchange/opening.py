"""From the paths that a user names to an open project."""

import os
import re
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from obspick.domain.contents import ColumnMapping, Contents
from obspick.domain.errors import ObspickError, Progress, no_progress
from obspick.domain.value import digest_of
from obspick.domain.wording import listed
from obspick.folders import home_folder
from obspick.formats.containers.unpacking import Unpacking
from obspick.formats.recognise import Reading
from obspick.project.store import project_folder
from obspick.workbench.bench import Workbench
from obspick.workbench.exchange.importing import (
    FileStamps,
    ImportPlan,
    import_paths,
    plan_import,
    read_for_import,
    remembered_mappings,
)

LAST_EVENT = "last event"


def loose_project_folder(paths: Sequence[Path]) -> Path:
    """The same files always lead to the same project."""
    resolved = sorted(str(path.resolve()) for path in paths)
    stem = re.sub(r"[^\w.-]+", "-", Path(resolved[0]).stem)[:40].lstrip(".")
    return home_folder() / "projects" / f"{stem}-{digest_of([os.fsencode(p) for p in resolved])[:6]}"


def new_project(
    folder: Path, paths: Sequence[Path], progress: Progress = no_progress, mappings: Sequence[ColumnMapping] = ()
) -> tuple[Workbench, ImportPlan]:
    """The files are read first, so that a bad one leaves no empty project behind."""
    with closing(Unpacking(folder)) as unpacking:
        contents = read_for_import(paths, Reading(mappings, unpacking), progress)
        bench = Workbench(folder, create=True)
        return bench, plan_import(bench, contents, unpacking=unpacking).apply(bench)


def project_for(paths: Sequence[Path]) -> Workbench:
    """The one that `open_paths` would open, with none of the other paths added to it."""
    folder = next(filter(None, map(project_folder, paths)), None) or loose_project_folder(paths)
    return Workbench(folder, create=not project_folder(folder))


def open_paths(paths: Sequence[Path], progress: Progress = no_progress) -> tuple[Workbench, ImportPlan | None]:
    """Open the project among the paths and add the rest to it, or give loose files a project of their own."""
    projects = [path for path in paths if project_folder(path)]
    if len(projects) > 1:
        raise ObspickError(f"Only one project opens at a time, but {listed(map(str, projects))} are all projects.")
    if not projects:
        return _open_loose(paths, progress)
    bench = Workbench(projects[0])
    others = [path for path in paths if path not in projects]
    try:
        return bench, import_paths(bench, others, progress) if others else None
    except BaseException:
        bench.close()
        raise


def _open_loose(paths: Sequence[Path], progress: Progress) -> tuple[Workbench, ImportPlan | None]:
    folder = loose_project_folder(paths)
    stamps = FileStamps(None)
    mappings: list[ColumnMapping] = []
    if project_folder(folder):
        with Workbench(folder) as bench:
            stamps = FileStamps(bench)
            mappings = remembered_mappings(bench)
    with closing(Unpacking(folder)) as unpacking:
        contents = read_for_import(paths, Reading(mappings, unpacking), progress, stamps)
        if not stamps.imported and not contents.formats:
            cause = f" ({contents.problems[0]})" if contents.problems else ""
            raise ObspickError(f"{listed(map(str, paths))} holds no waveforms, stations, model or picks{cause}.")
        bench = Workbench(folder, create=not project_folder(folder))
        if not contents.formats:
            return bench, None
        return bench, plan_import(bench, contents, also=stamps.writes, unpacking=unpacking).apply(bench)


def demo_project(folder: Path | None = None, progress: Progress = no_progress) -> Workbench:
    """Build the demo, or reopen it with the user's work if it is there already."""
    from obspick.demo.deployment import build_demo
    from obspick.demo.ridge_earthquake import ridge_earthquake

    folder = (folder or home_folder() / "demo").resolve()
    if project_folder(folder):
        bench = Workbench(folder)
        if bench.store.bookmark("demo"):
            return bench
        bench.close()
        raise ObspickError(f"{folder} holds another project; name a new folder for the demo.")
    try:
        demo = build_demo(folder, progress)
        contents = Contents.joined([demo.contents, ridge_earthquake(folder / "waveforms", surface_waves=True)])
    except OSError as error:
        raise ObspickError(f"The demo cannot be written to {folder}: {error.strerror}.") from error
    bench = Workbench(folder, create=True)
    plan_import(bench, contents).apply(bench)
    bench.store.set_bookmark("demo", "synthetic")
    bench.store.set_bookmark(LAST_EVENT, demo.opening_event)
    return bench
