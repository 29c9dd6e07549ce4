"""Tab goes from a field only to another field. On any other control, what is typed next would run as commands."""

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QAbstractSpinBox, QComboBox, QDockWidget, QLineEdit, QWidget

_HOLDERS = (QAbstractSpinBox, QComboBox)
"""These have a line edit inside, and take the focus for it."""


def _field_of(edit: QLineEdit) -> QWidget:
    holder = edit.parentWidget()
    return holder if isinstance(holder, _HOLDERS) else edit


def tab_to_field(panel: QWidget, onward: bool) -> bool:
    """In reading order, and round again. False if the keyboard is not in one of the panel's forms."""
    now = panel.window().focusWidget()
    if not isinstance(now, (QLineEdit, *_HOLDERS)) or not panel.isAncestorOf(now):
        return False
    edits = (edit for edit in panel.findChildren(QLineEdit) if panel.isAncestorOf(edit))  # Not those of its dialogs.
    fields = {_field_of(edit) for edit in edits if edit.isVisible() and edit.isEnabled() and not edit.isReadOnly()}

    def place(field: QWidget) -> tuple[int, int]:
        middle = field.mapTo(panel, QPoint(0, field.height() // 2))
        return middle.y(), middle.x()

    order = sorted({now, *fields}, key=place)
    following = order[(order.index(now) + (1 if onward else -1)) % len(order)]
    following.setFocus(Qt.FocusReason.TabFocusReason if onward else Qt.FocusReason.BacktabFocusReason)
    return True


class Panel(QDockWidget):
    def focusNextPrevChild(self, onward: bool) -> bool:
        return tab_to_field(self, onward) or super().focusNextPrevChild(onward)
