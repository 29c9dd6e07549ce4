"""A dialog that stays open on bad input, and editors for one value or a table of them."""

from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import (
    QComboBox,
    QDialogButtonBox,
    QFormLayout,
    QFrame,
    QHeaderView,
    QLineEdit,
    QScrollArea,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from obspick.domain.errors import ObspickError
from obspick.domain.value import Value
from obspick.gui.common.controls import fill_row, push_button
from obspick.gui.common.input_queue import FrontDialog
from obspick.gui.common.tasks import plain_label
from obspick.gui.common.theme import theme
from obspick.gui.dialogs.fields import Field
from obspick.workbench.session import Session

V = TypeVar("V", bound=Value)
_LINGER_MS = 1000
"""Keys that are on their way to a dialog that has closed would be lost with it."""
Button = QDialogButtonBox.StandardButton


class FormDialog(FrontDialog):
    def __init__(self, session: Session, parent: QWidget, title: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.finished.connect(lambda: QTimer.singleShot(_LINGER_MS, self, self.deleteLater))
        self.session = session
        self.body = QVBoxLayout()
        self.complaint = plain_label(wrap=True)
        self.complaint.setStyleSheet(f"color: {theme().warning}")
        self.buttons = QDialogButtonBox(Button.Ok | Button.Cancel)
        self.buttons.accepted.connect(self._submit)
        self.buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addLayout(self.body, stretch=1)
        layout.addWidget(self.complaint)
        layout.addWidget(self.buttons)

    def open(self) -> None:
        super().open()
        if self.focusWidget() is None or self.buttons.isAncestorOf(self.focusWidget()):
            fields = (field for field in self.findChildren(QLineEdit) if field.isVisible() and not field.isReadOnly())
            if first := next(fields, None):
                first.setFocus()
                first.selectAll()

    def apply(self) -> None:
        """Act on what was entered and then `accept`, or raise `ObspickError`."""
        raise NotImplementedError

    def attempt(self, action: Callable[[], object]) -> bool:
        try:
            action()
        except ObspickError as error:
            self.complaint.setText(str(error))
            return False
        return True

    def _submit(self) -> None:
        self.buttons.setFocus()  # Ends the editing of a cell.
        self.complaint.clear()
        self.attempt(self.apply)


def stacked(*widgets: QWidget) -> QWidget:
    holder = QWidget()
    layout = QVBoxLayout(holder)
    for widget in widgets:
        layout.addWidget(widget)
    return holder


def scrolling(widget: QWidget) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(widget)
    return area


def _combo(field: Field) -> QComboBox:
    box = QComboBox(editable=not field.choices)
    box.addItems(list(field.choices or field.suggestions))
    return box


class ValueForm(QWidget, Generic[V]):
    edited = Signal()

    def __init__(self, fields: Sequence[Field], value: V) -> None:
        super().__init__()
        self._fields = fields
        self.editors: dict[str, QComboBox | QLineEdit] = {}
        layout = QFormLayout(self)
        for field in fields:
            editor = (
                _combo(field) if field.choices or field.suggestions else QLineEdit(placeholderText=field.empty or "")
            )
            editor.setToolTip(field.tip)
            (editor.activated if isinstance(editor, QComboBox) else editor.textEdited).connect(self.edited)
            self.editors[field.name] = editor
            layout.addRow(field.label, editor)
        self.set_value(value)

    def set_value(self, value: V) -> None:
        self._value = value
        for field in self._fields:
            editor, text = self.editors[field.name], field.text(getattr(value, field.name))
            editor.setCurrentText(text) if isinstance(editor, QComboBox) else editor.setText(text)

    def value(self) -> V:
        texts = [e.currentText() if isinstance(e, QComboBox) else e.text() for e in self.editors.values()]
        return _read(self._value, self._fields, texts)


class ValueTable(QWidget, Generic[V]):
    """A row for each value. With `new_value`, rows can be added and removed."""

    edited = Signal()

    def __init__(self, fields: Sequence[Field], values: Sequence[V], new_value: Callable[[], V] | None = None) -> None:
        super().__init__()
        self._fields = fields
        self.rows: list[V] = []
        """What each row started from, which supplies the fields that have no column."""
        self.table = QTableWidget(0, len(fields))
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        for column, field in enumerate(fields):
            heading = QTableWidgetItem(field.label)
            heading.setToolTip(f"{field.tip} (empty: {field.empty})" if field.empty else field.tip)
            self.table.setHorizontalHeaderItem(column, heading)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.table)
        if new_value:
            self.add_button = push_button("Add a row", lambda: self._add(new_value()))
            self.remove_button = push_button("Remove the row", self._remove)
            layout.addWidget(fill_row(QWidget(), self.add_button, self.remove_button, None))
        self.set_values(values)
        self.table.itemChanged.connect(self.edited)

    def set_values(self, values: Sequence[V]) -> None:
        self.rows = []
        self.table.setRowCount(0)
        for value in values:
            self._append(value)

    def lock_columns(self, *names: str) -> None:
        for row in range(len(self.rows)):
            for column, field in enumerate(self._fields):
                if field.name in names and (item := self.table.item(row, column)):
                    item.setFlags(Qt.ItemFlag.NoItemFlags)

    def value(self, row: int) -> V:
        cells = ((self.table.cellWidget(row, c), self.table.item(row, c)) for c in range(len(self._fields)))
        texts = [
            box.currentText() if isinstance(box, QComboBox) else item.text() if item else "" for box, item in cells
        ]
        try:
            return _read(self.rows[row], self._fields, texts)
        except ObspickError as error:
            raise ObspickError(f"Row {row + 1}, {error}") from None

    def values(self) -> tuple[V, ...]:
        return tuple(map(self.value, range(len(self.rows))))

    def _append(self, value: V) -> None:
        row = len(self.rows)
        self.rows.append(value)
        self.table.blockSignals(True)
        self.table.insertRow(row)
        for column, field in enumerate(self._fields):
            text = field.text(getattr(value, field.name))
            if field.choices:
                box = _combo(field)
                box.setCurrentText(text)
                box.activated.connect(self.edited)
                self.table.setCellWidget(row, column, box)
            else:
                self.table.setItem(row, column, QTableWidgetItem(text))
        self.table.blockSignals(False)

    def _add(self, value: V) -> None:
        self._append(value)
        self.table.setCurrentCell(len(self.rows) - 1, 0)
        self.table.setFocus()
        self.edited.emit()

    def _remove(self) -> None:
        if (row := self.table.currentRow()) >= 0:
            self.table.setCurrentCell(-1, -1)
            del self.rows[row]
            self.table.removeRow(row)
            self.edited.emit()


def _read(old: V, fields: Sequence[Field], texts: Sequence[str]) -> V:
    return old.replace(**{f.name: f.read(text, getattr(old, f.name)) for f, text in zip(fields, texts, strict=True)})
