"""Opening the window on what a script holds."""

from __future__ import annotations

import shutil
import time
import warnings
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from obspick.api.adding import sorted_data
from obspick.api.other_process import check_display
from obspick.api.project import Project
from obspick.domain.errors import ObspickError
from obspick.folders import home_folder
from obspick.public.arguments import flag, path_of

if TYPE_CHECKING:
    from collections.abc import Iterable

    from obspick.api.project import Data, File


def open_window(
    stream: Data | Iterable[Data] | None = None,
    inventory: Data | Iterable[Data] | None = None,
    catalog: Data | Iterable[Data] | None = None,
    *,
    model: File | None = None,
    path: File | None = None,
    wait: bool = True,
) -> Project:
    """Copy these into a project, open the window on it, and return the project. They are never changed themselves.

    The project is the one at `path`, which is made if need be, or else a new one in obspick's own folder.
    With `wait`, this returns once the window is closed.
    """
    wait = flag("wait", wait)
    given = {"stream": stream, "inventory": inventory, "catalog": catalog, "model": model}
    data = [sorted_data(argument, value) for argument, value in given.items() if value is not None]
    if path is None and not any(paths or objects for paths, objects in data):
        raise ObspickError("open_window needs a stream, an inventory, a catalog or the path of a project.")
    check_display()
    folder = _new_folder() if path is None else path_of("path", path)
    is_new = not folder.exists()
    project = Project(folder, create=True)
    try:
        for problem in project.add_files(data):
            warnings.warn(problem, stacklevel=2)
        project._window.open(None, wait=False)
    except BaseException:
        project.close()
        if is_new:  # Nobody has picked in it yet.
            shutil.rmtree(folder, ignore_errors=True)
        raise
    if wait:
        project._window.wait()
    return project


def _new_folder() -> Path:
    stem = home_folder() / "projects" / time.strftime("obspy-%Y%m%d-%H%M%S")
    folders = (stem if number == 1 else stem.with_name(f"{stem.name}-{number}") for number in count(1))
    return next(folder for folder in folders if not folder.exists())
