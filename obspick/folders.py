"""Where obspick keeps what belongs to the user rather than to a project."""

import os
from pathlib import Path

from platformdirs import user_cache_path, user_data_path


def home_folder() -> Path:
    """Preferences, the log, the demo and the projects of loose files."""
    return Path(os.environ.get("OBSPICK_HOME") or user_data_path("obspick", appauthor=False))


def cache_folder() -> Path:
    """All of it can be deleted at any time."""
    return home_folder() / "cache" if os.environ.get("OBSPICK_HOME") else user_cache_path("obspick", appauthor=False)
