"""What belongs to the user rather than to a project: theme, window size, panel layout."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

import msgspec
from PySide6.QtCore import QSettings

from obspick.folders import home_folder

T = TypeVar("T")
_MOST_RECENT = 8
_RENAMED_COMMANDS = {"next-doubtful": "next-outlier", "previous-doubtful": "previous-outlier"}
_scratch: list[TemporaryDirectory[str]] = []


def preferences() -> QSettings:
    folder = Path(_scratch[-1].name) if _scratch else home_folder()
    return QSettings(str(folder / "preferences.ini"), QSettings.Format.IniFormat)


def recent_projects() -> list[Path]:
    return [Path(path) for path in _stored("recent", list[str])]


def note_recent(folder: Path) -> None:
    paths = dict.fromkeys(map(str, [folder, *recent_projects()]))
    preferences().setValue("recent", json.dumps(list(paths)[:_MOST_RECENT]))


def own_keys() -> dict[str, list[str]]:
    """By command, the keys that the user has put in place of the default ones."""
    stored = _stored("keys", dict[str, list[str]])
    return {_RENAMED_COMMANDS.get(command, command): keys for command, keys in stored.items()}


def set_own_keys(keys: dict[str, list[str]]) -> None:
    preferences().setValue("keys", json.dumps(keys))


def _stored(name: str, kind: type[T]) -> T:
    try:
        return msgspec.json.decode(str(preferences().value(name)), type=kind)
    except msgspec.DecodeError:
        return kind()


def forget_preferences() -> None:
    """For the rest of this process, neither read nor change the user's own: a figure is the same for all."""
    _scratch.append(TemporaryDirectory(prefix="obspick-"))
