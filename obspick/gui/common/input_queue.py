"""Keys and mouse moves that come while the window cannot act on them wait here, and are then played in order.

So typing ahead does just what typing slowly would. Qt throws away the keys of a window that a modal dialog blocks, and
they go there until the dialog has the focus. Dialogs that may be typed into at once are therefore not modal for Qt,
and the queue keeps other input from the windows behind them.
"""

import time
from collections import deque
from collections.abc import Callable
from typing import cast

from PySide6.QtCore import QEvent, QObject, Qt, QTimer, Signal
from PySide6.QtGui import QCursor, QKeyEvent, QMouseEvent, QWindow
from PySide6.QtWidgets import QApplication, QDialog, QMainWindow, QWidget

from obspick.domain.wording import counted
from obspick.gui.commands.menus import CommandMenus

Kind = QEvent.Type
_KEYS = (Kind.KeyPress, Kind.KeyRelease)
_MOVES = (Kind.MouseMove, Kind.Enter, Kind.Leave)
_BUTTONS = (Kind.MouseButtonPress, Kind.MouseButtonRelease, Kind.MouseButtonDblClick, Kind.Wheel)
_WATCHED = frozenset((Kind.ShortcutOverride, Kind.Close, *_KEYS, *_MOVES, *_BUTTONS))
_MODIFIER_KEYS = (Qt.Key.Key_Shift, Qt.Key.Key_Control, Qt.Key.Key_Alt, Qt.Key.Key_Meta)
_LOOK_MS = 4
_QUIET_S = 1.0
"""A longer wait is announced, and Escape then gives up on it."""


class FrontDialog(QDialog):
    """In front of its window, from which it takes the keys as soon as it is opened."""

    is_progress = False
    """If so, keys wait for it to close."""

    def open(self) -> None:
        outermost: QWidget = self
        while parent := outermost.parentWidget():
            outermost = parent
        if queue := outermost.findChild(InputQueue, options=Qt.FindChildOption.FindDirectChildrenOnly):
            self.show()
            queue.put_in_front(self)
        else:
            super().open()


class InputQueue(QObject):
    announced = Signal(str)

    def __init__(self, window: QMainWindow, menus: CommandMenus, is_ready: Callable[[], bool]) -> None:
        """`is_ready` tells whether the views show the outcome of all that has been typed."""
        super().__init__(window)
        self._window, self._menus, self._is_ready = window, menus, is_ready
        self._dialogs: list[FrontDialog] = []
        self._waiting: deque[QEvent] = deque()
        self._waiting_since = self._uncovered_at = 0.0
        self._playing = False
        self._timer = QTimer(self, interval=_LOOK_MS)
        self._timer.timeout.connect(self._play)
        window.winId()  # Makes its window, through which all input comes.
        window.windowHandle().installEventFilter(self)
        _skip_mouse_moves(False)

    @property
    def front(self) -> QWidget | None:
        """The dialog that has to be dealt with first."""
        return QApplication.activeModalWidget() or (self._dialogs[-1] if self._dialogs else None)

    @property
    def is_empty(self) -> bool:
        return not self._waiting

    def put_in_front(self, dialog: FrontDialog) -> None:
        self._dialogs.append(dialog)
        dialog.windowHandle().installEventFilter(self)
        dialog.finished.connect(lambda: self._forget(dialog))
        dialog.destroyed.connect(lambda: self._forget(dialog))

    def _forget(self, dialog: FrontDialog) -> None:
        if any(other is dialog for other in self._dialogs):
            self._dialogs = [other for other in self._dialogs if other is not dialog]
            self._uncovered_at = time.monotonic()

    @property
    def _progress_box(self) -> FrontDialog | None:
        return next((dialog for dialog in reversed(self._dialogs) if dialog.is_progress), None)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        kind = event.type()
        if kind not in _WATCHED or not event.spontaneous():
            return False
        is_in_front = watched is (self._dialogs[-1] if self._dialogs else self._window).windowHandle()
        if kind == Kind.Close:
            is_refused = self._progress_box is not None and not is_in_front
            event.setAccepted(not is_refused)
            return is_refused
        if kind == Kind.ShortcutOverride or kind in _KEYS:
            # Qt's own way to a shortcut or a field works only in the active window.
            return self._take_key(cast(QKeyEvent, event), is_in_front and watched is QApplication.focusWindow())
        return self._take_mouse(cast(QWindow, watched), event, is_in_front)

    def _take_key(self, key: QKeyEvent, is_direct: bool) -> bool:
        if is_direct and not self._waiting and self._may_play(key):
            return False
        key.accept()  # So that no shortcut takes it first.
        if key.type() == Kind.KeyPress and key.key() == Qt.Key.Key_Escape and self._shows_waiting():
            self._give_up()
        elif key.type() in _KEYS:
            self._keep(key)
        return True

    def _take_mouse(self, source: QWindow, event: QEvent, is_in_front: bool) -> bool:
        kind = event.type()
        if kind in (Kind.MouseButtonPress, Kind.MouseButtonRelease):
            _skip_mouse_moves(bool(cast(QMouseEvent, event).buttons()))
        if kind == Kind.Leave and self._is_under_a_dialog():
            return True  # The cursor is where it was, and keys that were typed ahead are meant for that place.
        if kind in _BUTTONS and not is_in_front and kind != Kind.MouseButtonRelease:
            if self._dialogs and not self._progress_box:
                self._dialogs[-1].activateWindow()
            return True
        if self._waiting and source is self._window.windowHandle():
            if kind == Kind.MouseMove and self._waiting[-1].type() == kind:
                self._waiting.pop()
            self._keep(event)
            return True
        return False

    def _is_under_a_dialog(self) -> bool:
        has_been_covered = self._dialogs or time.monotonic() - self._uncovered_at < _QUIET_S
        return bool(has_been_covered and self._window.geometry().contains(QCursor.pos()))

    def _keep(self, event: QEvent) -> None:
        if not self._timer.isActive():
            self._waiting_since = time.monotonic()
            self._timer.start()
        self._waiting.append(event.clone())

    def _may_play(self, event: QEvent) -> bool:
        if self._progress_box:
            return False
        if self._dialogs or event.type() in (Kind.KeyRelease, *_MOVES) or self._is_ready():
            return True
        if not isinstance(event, QKeyEvent):
            return False
        command = self._menus.command_for(event)
        return event.key() in _MODIFIER_KEYS or (command is not None and not command.waits)

    def _shows_waiting(self) -> bool:
        is_announced = self._key_count() and time.monotonic() - self._waiting_since > _QUIET_S
        return bool(self._progress_box or is_announced)

    def _key_count(self) -> int:
        presses = (cast(QKeyEvent, event) for event in self._waiting if event.type() == Kind.KeyPress)
        return sum(press.key() not in _MODIFIER_KEYS for press in presses)

    def _give_up(self) -> None:
        """What was typed ahead counted on the outcome."""
        if count := self._key_count():
            self.announced.emit(f"Dropped {counted(count, 'key')} that had been typed ahead.")
        self._waiting = deque(event for event in self._waiting if event.type() not in (*_KEYS, *_BUTTONS))
        if box := self._progress_box:
            box.reject()

    def _play(self) -> None:
        """Up to one key, so that the window is drawn between keys. An error that is on show is not typed away."""
        if self._playing or QApplication.activeModalWidget():
            self._waiting_since = time.monotonic()
            return
        self._playing = True
        try:
            while self._waiting and self._may_play(self._waiting[0]):
                event = self._waiting.popleft()
                self._waiting_since = time.monotonic()
                self._deliver(event)
                if event.type() == Kind.KeyPress and not QApplication.activePopupWidget():
                    break
        finally:
            self._playing = False
        if not self._waiting:
            self._timer.stop()
        elif time.monotonic() - self._waiting_since > _QUIET_S and (count := self._key_count()):
            self.announced.emit(f"Keeping {counted(count, 'key')} until the window is ready. Esc drops them.")

    def _deliver(self, event: QEvent) -> None:
        if not isinstance(event, QKeyEvent):
            QApplication.sendEvent(self._window.windowHandle(), event)
            return
        holder = QApplication.activePopupWidget() or self.front or self._window
        target = holder.focusWidget() or holder
        may_be_a_command = holder is self._window and event.type() == Kind.KeyPress and not _wants(target, event)
        if may_be_a_command and (command := self._menus.command_for(event)):
            self._menus.run(command)
            return
        # Qt would offer the key to the window's shortcuts first, while that is still the active one.
        self._window.menuBar().setEnabled(holder is self._window)
        try:
            QApplication.sendEvent(target, event)
        finally:
            self._window.menuBar().setEnabled(True)


def _wants(widget: QWidget, key: QKeyEvent) -> bool:
    """Whether it takes the key for itself, as a text field does a letter."""
    question = QKeyEvent(Kind.ShortcutOverride, key.key(), key.modifiers(), key.text())
    question.ignore()
    QApplication.sendEvent(widget, question)
    return question.isAccepted()


def _skip_mouse_moves(skip: bool) -> None:
    """After a stall Qt skips to the last move, past the one that a key was meant for. Only a drag can afford that."""
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_CompressHighFrequencyEvents, skip)
