"""Starting Qt."""

import gc
import signal
import sys
import threading
from collections.abc import Callable
from functools import partial
from typing import cast

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from obspick.display import lacks_display
from obspick.domain.errors import ObspickError
from obspick.gui.common.preferences import preferences
from obspick.gui.common.theme import DARK, LIGHT, THEMES, use_theme
from obspick.gui.shell.crash_reports import watched
from obspick.gui.shell.main_window import MainWindow
from obspick.gui.traces import raster
from obspick.resource_files import resource_path
from obspick.workbench.first_start import compile_apart

_THREAD_SWITCH_S = 0.001


def application() -> QApplication:
    app = cast(QApplication, QApplication.instance() or QApplication(["obspick"]))
    if app.desktopFileName() != "obspick":  # Once, since each of these visits every widget.
        app.setStyle("Fusion")
        app.setDesktopFileName("obspick")
        app.setWindowIcon(QIcon(str(resource_path("obspick.svg"))))
    system = DARK if app.styleHints().colorScheme() == Qt.ColorScheme.Dark else LIGHT
    use_theme(THEMES.get(str(preferences().value("theme")), system))
    # A key press should not wait Python's usual 5 ms for a background thread to let go.
    sys.setswitchinterval(_THREAD_SWITCH_S)
    # Long-lived objects need not be searched for garbage between key presses.
    gc.freeze()
    return app


def run_window(start: Callable[[MainWindow], object]) -> int:
    """Show the window, call `start` with it, and return when it closes."""
    if lacks_display():
        raise ObspickError("There is no display for the window; `obspick --help` lists the commands that need none.")
    compile_apart()
    threading.Thread(target=raster.warm_up, name="kernels", daemon=True).start()
    app = application()
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Safe, since every edit is already on the disk.
    window = MainWindow()
    window.show_as_left()
    with watched(window, partial(window.status.say, is_warning=True)):
        start(window)
        gc.freeze()
        gc.enable()
        return app.exec()
