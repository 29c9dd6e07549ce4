"""Running long work off the GUI thread, with progress and a Cancel button."""

import logging
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from PySide6.QtCore import QObject, Qt, QThread, QTimer, Signal
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import (
    QApplication,
    QLabel,
    QMessageBox,
    QProgressBar,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from obspick import __version__
from obspick.domain.errors import CancelledError, ObspickError, Progress, no_progress
from obspick.gui.common.input_queue import FrontDialog

T = TypeVar("T")

_QUIET_MS = 150
_unattended: list[bool] = []
_log = logging.getLogger(__name__)


class Poster(QObject):
    """Runs functions on the GUI thread, from any thread."""

    _posted = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._posted.connect(self._run, Qt.ConnectionType.QueuedConnection)

    def __call__(self, function: Callable[[], None]) -> None:
        self._posted.emit(function)

    def _run(self, function: Callable[[], None]) -> None:
        function()


def plain_label(text: str = "", wrap: bool = False) -> QLabel:
    """A label that never reads a user's text as markup."""
    label = QLabel(wordWrap=wrap, textFormat=Qt.TextFormat.PlainText)
    label.setText(text)
    return label


def show_error(parent: QWidget | None, error: Exception) -> None:
    """Say what went wrong, without blocking the caller."""
    if isinstance(error, CancelledError):
        return
    expected = isinstance(error, ObspickError)
    _log.error("%s", error, exc_info=None if expected else error)
    # A bug in painting would bring a report with every frame.
    if isinstance(QApplication.activeModalWidget(), QMessageBox):
        return
    text = (
        str(error)
        if expected
        else f"obspick met a bug of its own ({error!r}). Your edits are saved, and you can go on."
    )
    box = QMessageBox(QMessageBox.Icon.Warning, "obspick", text, QMessageBox.StandardButton.Ok, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    if not expected:
        box.setDetailedText(f"obspick {__version__}\n" + "".join(traceback.format_exception(error)))
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()


class _Thread(QThread):
    def __init__(self, work: Callable[[Progress], object], parent: QObject) -> None:
        super().__init__(parent)
        self._work = work
        self.state = (0, 0, "")
        self.result: object = None
        self.error: Exception | None = None

    def run(self) -> None:
        try:
            self.result = self._work(self._progress)
        except Exception as error:
            self.error = error

    def _progress(self, done: int, total: int, label: str) -> None:
        if self.isInterruptionRequested():
            raise CancelledError
        self.state = (done, total, label)


class TaskDialog(FrontDialog):
    """Stays up until the work has really stopped, so that nothing is edited under it."""

    is_progress = True

    def __init__(self, parent: QWidget, title: str, thread: _Thread) -> None:
        super().__init__(parent)
        # The keyboard stays with the window, whose queue keeps what is typed meanwhile.
        self.setWindowFlag(Qt.WindowType.WindowDoesNotAcceptFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating)
        self.setWindowTitle(title)
        self.setMinimumWidth(420)
        self._thread = thread
        self._label, self._bar, self._cancel = (
            plain_label(title, wrap=True),
            QProgressBar(),
            QPushButton("Cancel", autoDefault=False),
        )
        self._cancel.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # Keys typed ahead must not press it. Escape cancels.
        layout = QVBoxLayout(self)
        layout.addWidget(self._label)
        layout.addWidget(self._bar)
        layout.addWidget(self._cancel, alignment=Qt.AlignmentFlag.AlignRight)
        self._cancel.clicked.connect(self.reject)
        timer = QTimer(self, interval=80)
        timer.timeout.connect(self._show_progress)
        timer.start()
        self._show_progress()

    def _show_progress(self) -> None:
        done, total, label = self._thread.state
        self._bar.setRange(0, total)
        self._bar.setValue(done)
        self._label.setText(label or self.windowTitle())

    def reject(self) -> None:
        self._thread.requestInterruption()
        self._cancel.setEnabled(False)
        self._cancel.setText("Stopping…")

    def closeEvent(self, event: QCloseEvent) -> None:
        event.ignore()
        self.reject()


@contextmanager
def unattended() -> Iterator[None]:
    """With nobody at a window, tasks run at once and their failures are raised."""
    _unattended.append(True)
    try:
        yield
    finally:
        _unattended.pop()


def run_task(
    parent: QWidget, title: str, work: Callable[[Progress], T], done: Callable[[T], object] | None = None
) -> None:
    """Run `work` in a thread, then `done` with its result on the GUI thread. A failure is shown to the user.

    Work that ends within a blink shows no dialog, and is done when this returns.
    """
    if _unattended:
        result = work(no_progress)
        if done:
            done(result)
        return
    thread = _Thread(work, parent)
    dialog: TaskDialog | None = None
    finished = False

    def finish() -> None:
        nonlocal finished
        if finished:
            return
        finished = True
        thread.wait()
        thread.deleteLater()
        if dialog:
            dialog.accept()
            dialog.deleteLater()
        if thread.error:
            show_error(parent, thread.error)
        elif done:
            done(thread.result)  # type: ignore[arg-type]

    thread.finished.connect(finish, Qt.ConnectionType.QueuedConnection)
    thread.start()
    if thread.wait(_QUIET_MS):
        finish()
    else:
        dialog = TaskDialog(parent, title, thread)
        dialog.open()
