"""Toolbar controls. None takes the keyboard, which belongs to the commands."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import QEvent, QSignalBlocker, Qt
from PySide6.QtGui import QColor, QFont, QKeyEvent, QPalette, QValidator
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QToolButton,
    QWidget,
)

KeptControl = QCheckBox | QComboBox | QDoubleSpinBox


def tool_button(text: str, tip: str, clicked: Callable[[], object], checkable: bool = True) -> QToolButton:
    button = QToolButton(autoRaise=True)
    button.setText(text)
    button.setToolTip(tip)
    button.setCheckable(checkable)
    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    button.clicked.connect(lambda: clicked())
    return button


def small_font(widget: QWidget, points: float = 8.5) -> QFont:
    font = QFont(widget.font())
    font.setPointSizeF(min(font.pointSizeF(), points))
    return font


def push_button(text: str, clicked: Callable[[], object], tip: str = "") -> QPushButton:
    button = QPushButton(text, autoDefault=False)
    button.setToolTip(tip)
    button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    button.clicked.connect(lambda: clicked())
    return button


def check_box(text: str, checked: bool = False, changed: Callable[[], object] = lambda: None) -> QCheckBox:
    box = QCheckBox(text)
    tint = QPalette()  # The style's own outline is lost on a dark window.
    tint.setColor(QPalette.ColorRole.Base, QColor(255, 255, 255, 60))
    box.setPalette(tint)
    box.setChecked(checked)
    box.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    box.toggled.connect(lambda: changed())
    return box


class _NumberBox(QDoubleSpinBox):
    """Where its least value has a name, such as auto, emptying it returns to that."""

    def event(self, event: QEvent) -> bool:
        """Enter ends the typing, and is not also one of the window's commands."""
        is_enter = isinstance(event, QKeyEvent) and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        if is_enter and event.type() == QEvent.Type.ShortcutOverride:
            event.accept()
            return True
        return super().event(event)

    def _means_least(self, text: str) -> bool:
        return bool(self.specialValueText()) and not text.removesuffix(self.suffix()).strip()

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        if self._means_least(text):
            return QValidator.State.Acceptable, text, position
        return super().validate(text, position)

    def valueFromText(self, text: str) -> float:
        return self.minimum() if self._means_least(text) else super().valueFromText(text)


def number_box(
    value: float,
    least: float,
    most: float,
    unit: str,
    changed: Callable[[], object] = lambda: None,
    at_least: str = "",
    step: float = 1,
) -> QDoubleSpinBox:
    """`at_least` is shown in place of the least value."""
    box = _NumberBox(decimals=1 + (step < 0.1), minimum=least, maximum=most, singleStep=step, suffix=unit)
    box.setValue(value)
    box.setSpecialValueText(at_least)
    box.setKeyboardTracking(False)
    box.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
    box.valueChanged.connect(lambda: changed())
    box.editingFinished.connect(box.clearFocus)
    return box


def chooser(labels: Sequence[str], tip: str, chosen: Callable[[int], object]) -> QComboBox:
    box = QComboBox(sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToContents)
    box.addItems(labels)
    box.setToolTip(tip)
    box.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    box.activated.connect(chosen)
    return box


def value_of(control: KeptControl) -> bool | float | str:
    if isinstance(control, QCheckBox):
        return control.isChecked()
    return control.currentText() if isinstance(control, QComboBox) else control.value()


def set_quietly(control: KeptControl, value: Any) -> None:
    with QSignalBlocker(control):
        if isinstance(control, QCheckBox):
            control.setChecked(bool(value))
        elif isinstance(control, QComboBox):
            control.setCurrentText(str(value))
        else:
            control.setValue(float(value))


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
