"""What belongs to the user rather than to a project: theme, window size, panel layout."""

from pathlib import Path
from tempfile import TemporaryDirectory

from PySide6.QtCore import QSettings

from obspick.folders import home_folder

_scratch: list[TemporaryDirectory[str]] = []


def preferences() -> QSettings:
    folder = Path(_scratch[-1].name) if _scratch else home_folder()
    return QSettings(str(folder / "preferences.ini"), QSettings.Format.IniFormat)


def forget_preferences() -> None:
    """For the rest of this process, neither read nor change the user's own: a figure is the same for all."""
    _scratch.append(TemporaryDirectory(prefix="obspick-"))
