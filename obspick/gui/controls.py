"""Toolbar controls. None takes the keyboard, which belongs to the commands."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QLineEdit, QToolButton, QWidget


def tool_button(text: str, tip: str, clicked: Callable[[], object], checkable: bool = True) -> QToolButton:
    button = QToolButton(autoRaise=True)
    button.setText(text)
    button.setToolTip(tip)
    button.setCheckable(checkable)
    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    button.clicked.connect(lambda: clicked())
    return button


def chooser(labels: Sequence[str], tip: str, chosen: Callable[[int], object]) -> QComboBox:
    box = QComboBox(sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToContents)
    box.addItems(labels)
    box.setToolTip(tip)
    box.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    box.activated.connect(chosen)
    return box


def fill_row(holder: QWidget, *items: QWidget | int | None) -> QWidget:
    """Lay widgets side by side. A number is a gap in pixels, and None takes up the slack."""
    row = QHBoxLayout(holder)
    row.setContentsMargins(6, 1, 6, 1)
    row.setSpacing(3)
    for item in items:
        if item is None:
            row.addStretch()
        elif isinstance(item, int):
            row.addSpacing(item)
        else:
            row.addWidget(item)
    return holder


class TextField(QLineEdit):
    """Keeps Enter and Escape from the window's commands, and then hands the keyboard back to them."""

    def __init__(self, placeholder: str) -> None:
        super().__init__(placeholderText=placeholder)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.key() in (
            Qt.Key.Key_Return,
            Qt.Key.Key_Enter,
            Qt.Key.Key_Escape,
        ):
            event.accept()
            if event.type() == QEvent.Type.KeyPress:
                self.clearFocus()
            return True
        return super().event(event)
