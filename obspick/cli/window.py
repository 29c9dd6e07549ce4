"""The command that opens the window."""

import gc
import sys
from pathlib import Path

from obspick.domain.errors import ObspickError


def open_window(paths: list[Path]) -> None:
    if missing := next((path for path in paths if not path.exists()), None):
        raise ObspickError(f"{missing} is neither a command nor a file or folder that exists.")
    gc.disable()  # Starting makes much that lasts and little garbage. The window switches it on again.
    from obspick.gui.app import run_window

    sys.exit(run_window(lambda window: window.open(paths) if paths else None))
