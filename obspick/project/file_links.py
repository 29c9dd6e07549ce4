"""How a project refers to waveform files, so that moving folders breaks nothing that can be kept."""

import os
from contextlib import suppress
from pathlib import Path

from obspick.domain.network.recording import WaveformFile


class FileLinks:
    """A file is stored under its absolute path, or under a relative one if it lies in the project.

    Its body holds the way from the project to it, which finds it again when both have moved together.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def key(self, path: str) -> str:
        file = Path(path)
        return (file.relative_to(self._folder) if file.is_relative_to(self._folder) else file).as_posix()

    def stored(self, file: WaveformFile) -> WaveformFile:
        with suppress(ValueError):  # There is no relative way to another Windows drive.
            return file.replace(path=Path(os.path.relpath(file.path, self._folder)).as_posix())
        return file

    def resolved(self, key: str, stored: WaveformFile) -> WaveformFile:
        path = self._folder / key
        if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises on a drive that has gone away)
            moved = os.path.normpath(self._folder / stored.path)
            path = Path(moved) if os.path.exists(moved) else path  # noqa: PTH110
        return stored.replace(path=str(path))
