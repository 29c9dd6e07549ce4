"""How each column of an import's tables was understood, for the user to check and change."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QComboBox, QFormLayout, QHeaderView, QLineEdit, QTableWidget, QTableWidgetItem, QWidget

from obspick.domain.contents import IGNORED, ColumnMapping, TableReading
from obspick.domain.errors import ObspickError
from obspick.formats.registry.tables import SCHEMAS, defect_of, mapping_between, meanings_as

_UNKNOWN = "not understood: choose what it holds"
_MOST_COLUMNS = 200
_LONGEST_CELL = 80


class TableColumns(QWidget):
    """Tables with the same header are shown once, and change together."""

    edited = Signal()

    def __init__(self, readings: Sequence[TableReading]) -> None:
        super().__init__()
        groups: dict[tuple[str, ...], list[TableReading]] = {}
        for reading in sorted(readings, key=lambda reading: bool(reading.kind)):
            groups.setdefault(reading.headings, []).append(reading)
        self._read = [first for first, *_ in groups.values()]
        self._shown = list(self._read)
        self.files, self.kind = QComboBox(), QComboBox()
        self.files.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        for first, *others in groups.values():
            self.files.addItem(_short(first.file) + (f" and {len(others)} with the same header" if others else ""))
        self.kind.setPlaceholderText(_UNKNOWN)
        self.kind.addItems(list(SCHEMAS))
        self.zone = QLineEdit(placeholderText="UTC; or give one like +09:00 or Pacific/Auckland")
        self.table = QTableWidget(0, 3)
        self.table.setHorizontalHeaderLabels(["Column", "First value", "Read as"])
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self.table.setTabKeyNavigation(False)
        self._layout = QFormLayout(self)
        self._layout.addRow("Table", self.files)
        self._layout.addRow("It holds", self.kind)
        self._layout.addRow("Time zone", self.zone)
        self._layout.addRow(self.table)
        self.boxes: list[QComboBox] = []
        self.files.currentIndexChanged.connect(self._show)
        self.kind.activated.connect(self._change_kind)
        self.zone.textEdited.connect(self._note_edit)
        self._show()

    def mappings(self) -> list[ColumnMapping]:
        """For the tables that the user has changed. Raises `ObspickError` if one cannot be read that way."""
        found = []
        for at, (read, shown) in enumerate(zip(self._read, self._shown, strict=True)):
            if shown.mapping is None or shown is read:
                continue
            if defect := defect_of(shown.mapping):
                self.files.setCurrentIndex(at)
                raise ObspickError(f"{shown.file} cannot be read that way: {defect}.")
            found.append(shown.mapping)
        return found

    def _show(self) -> None:
        reading = self._shown[self.files.currentIndex()]
        self.kind.setCurrentIndex(self.kind.findText(reading.kind))
        self.zone.setText(reading.mapping.time_zone if reading.mapping else "")
        self._layout.setRowVisible(self.zone, reading.kind in ("picks", "events"))
        choices = [IGNORED, *SCHEMAS[reading.kind].meanings] if reading.kind else [IGNORED]
        self.table.setRowCount(0)
        self.table.setRowCount(min(len(reading.headings), _MOST_COLUMNS))
        self.boxes = []
        for row in range(self.table.rowCount()):
            for column, text in enumerate((reading.headings[row], reading.samples[row])):
                item = QTableWidgetItem(text[:_LONGEST_CELL])
                item.setFlags(Qt.ItemFlag.ItemIsEnabled)
                self.table.setItem(row, column, item)
            box = _MeaningBox(choices, reading.meanings[row])
            box.setEnabled(bool(reading.kind))
            box.activated.connect(self._note_edit)
            self.table.setCellWidget(row, 2, box)
            self.boxes.append(box)

    def _change_kind(self) -> None:
        at, kind = self.files.currentIndex(), self.kind.currentText()
        if kind != self._shown[at].kind:
            self._shown[at] = self._shown[at].replace(kind=kind, meanings=meanings_as(kind, self._shown[at]))
            self._show()
            self._note_edit()

    def _note_edit(self) -> None:
        at = self.files.currentIndex()
        reading = self._shown[at]
        meanings = (*(box.currentText() for box in self.boxes), *reading.meanings[len(self.boxes) :])
        reading = reading.replace(meanings=meanings)
        self._shown[at] = reading.replace(mapping=mapping_between(self._read[at], reading, self.zone.text().strip()))
        self.edited.emit()


class _MeaningBox(QComboBox):
    def __init__(self, choices: Sequence[str], meaning: str) -> None:
        super().__init__()
        self.addItems(list(choices))
        self.setCurrentIndex(self.findText(meaning))
        self.setMaxVisibleItems(15)
        self.setStyleSheet("QComboBox { combobox-popup: 0 }")  # A list that scrolls, not one as tall as the screen.
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Scrolling through the table must change no meaning."""
        event.ignore()


def _short(label: str) -> str:
    """A path's end says most."""
    return label if len(label) <= _LONGEST_CELL else f"…{label[-_LONGEST_CELL:]}"
