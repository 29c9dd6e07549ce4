"""The foot of the window: the cursor's time, a hint or message, the problem count, and `saved`."""

import logging
from html import escape

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QLabel, QSizePolicy, QStatusBar

from obspick.domain.wording import counted
from obspick.gui.common.controls import tool_button
from obspick.gui.common.tasks import plain_label
from obspick.gui.common.theme import theme

_MESSAGE_MS, _BRIEF_MS = 7000, 300
_log = logging.getLogger(__name__)


class StatusBar(QStatusBar):
    problems_wanted = Signal()
    stop_wanted = Signal()

    def __init__(self) -> None:
        super().__init__(sizeGripEnabled=False)
        self.pointer, self.message, self.saved = plain_label(), plain_label(), plain_label()
        self.problems = tool_button("", "What was left out, assumed or is missing", self.problems_wanted.emit, False)
        # Fixed sizes, so that a new text never lays the window out again.
        metrics = self.fontMetrics()
        self.pointer.setFixedSize(metrics.horizontalAdvance(" 00:00:00.000  MMMMM MMM"), metrics.height() + 6)
        self.message.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.addWidget(self.pointer)
        self.addWidget(self.message, 1)
        self.activity = tool_button(
            "", "Click to stop this; what it has done so far is kept", self.stop_wanted.emit, False
        )
        self.show_activity("")
        self.addPermanentWidget(self.activity)
        self.addPermanentWidget(self.problems)
        self.addPermanentWidget(self.saved)
        self._hint, self._is_warning = "", False
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(lambda: self.show_hint(self._hint))
        self.show_problem_count(0)

    def show_hint(self, hint: str) -> None:
        self._hint, self._is_warning = hint, False
        _write(self.message, hint, theme().muted)

    def say(self, text: str, is_warning: bool = False) -> None:
        _write(self.message, text, theme().warning if is_warning else theme().ink)
        self._is_warning = is_warning
        self._timer.start(_MESSAGE_MS)
        _log.info("%s", text)

    def withdraw_warning(self) -> None:
        """A refusal no longer holds once the next edit is made."""
        if self._is_warning:
            self.show_hint(self._hint)

    def show_briefly(self, text: str) -> None:
        """For what is said again and again while it lasts."""
        _write(self.message, text, theme().ink)
        self._timer.start(_BRIEF_MS)

    def show_activity(self, text: str) -> None:
        self.activity.setText(text)
        self.activity.setVisible(bool(text))

    def show_problem_count(self, count: int) -> None:
        self.problems.setText(f"⚠ {counted(count, 'problem')}")
        self.problems.setVisible(count > 0)

    def show_saved(self, where: str | None, read_only: bool = False) -> None:
        self.saved.setText("read-only " if read_only else "saved " if where else "")
        self.saved.setToolTip(f"Every edit is on the disk before it is drawn. The project is {where}")


def _write(label: QLabel, text: str, colour: str) -> None:
    palette = label.palette()
    palette.setColor(QPalette.ColorRole.WindowText, QColor(colour))
    label.setPalette(palette)
    label.setText(text)
    label.setToolTip(text and f"<qt>{escape(text)}")  # A narrow window cuts the line.
