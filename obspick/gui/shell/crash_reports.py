"""The log, and the report that an unexpected exception gets in place of a crash."""

import logging
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from logging.handlers import RotatingFileHandler
from pathlib import Path

from PySide6.QtGui import QTextCursor
from PySide6.QtWidgets import QDialog, QPlainTextEdit, QVBoxLayout, QWidget

from obspick import __version__
from obspick.folders import home_folder
from obspick.gui.common.tasks import Poster, show_error

_LOG_BYTES = 1_000_000
_log = logging.getLogger("obspick")


def log_path() -> Path:
    return home_folder() / "obspick.log"


class _Shown(logging.Handler):
    def __init__(self, show: Callable[[str], None]) -> None:
        super().__init__(logging.WARNING)
        self._show = show

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno == logging.WARNING:
            self._show(record.getMessage())


@contextmanager
def watched(window: QWidget, warn: Callable[[str], None]) -> Iterator[None]:
    """Meanwhile the log is written, warnings are shown, and exceptions that nothing caught are reported."""
    post = Poster(window)
    handlers: list[logging.Handler] = [_Shown(lambda text: post(partial(warn, text)))]
    with suppress(OSError):
        log_path().parent.mkdir(parents=True, exist_ok=True)
        handlers.append(RotatingFileHandler(log_path(), maxBytes=_LOG_BYTES, backupCount=1, encoding="utf-8"))
        handlers[-1].setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))

    def report(error: BaseException | None) -> None:
        if isinstance(error, Exception):
            post(partial(show_error, window, error))

    hooks = sys.excepthook, threading.excepthook
    sys.excepthook, threading.excepthook = lambda _, error, __: report(error), lambda raised: report(raised.exc_value)
    _log.handlers += handlers
    _log.setLevel(logging.INFO)
    _log.info("obspick %s started, with Python %s on %s", __version__, sys.version.split()[0], sys.platform)
    try:
        yield
    finally:
        sys.excepthook, threading.excepthook = hooks
        for handler in handlers:
            _log.removeHandler(handler)
            handler.close()


def show_log(parent: QWidget) -> None:
    dialog = QDialog(parent)
    dialog.setWindowTitle(str(log_path()))
    dialog.resize(900, 500)
    text = QPlainTextEdit(readOnly=True, placeholderText="Nothing has been logged.")
    with suppress(OSError):
        text.setPlainText(log_path().read_text("utf-8", "replace"))
    text.moveCursor(QTextCursor.MoveOperation.End)
    QVBoxLayout(dialog).addWidget(text)
    dialog.finished.connect(dialog.deleteLater)
    dialog.open()
