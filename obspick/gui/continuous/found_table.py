"""The table of what was found."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import (
    QAbstractTableModel,
    QModelIndex,
    QPersistentModelIndex,
    Qt,
)
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import QTableView

from obspick.domain.pick import LIKELY
from obspick.domain.time import display_time
from obspick.domain.wording import confidence_text
from obspick.gui.common.controls import small_font
from obspick.gui.common.theme import theme
from obspick.gui.plotting.lettering import write
from obspick.workbench.continuous.finds import WEAK, Find

Index = QModelIndex | QPersistentModelIndex
WIDEST = {
    "time": "2020-01-01 12:00:00.0",
    "event": "1000000",
    "outcome": WEAK,
    "picks": "picks",
    "stations": "stations",
    "confidence": "confidence",
    "magnitude": "magnitude",
    "type": "earthquake",
    "found by": "scan; template 1000: coefficient 0.00 (10.0σ) on 30 channels of 10 stations",
}
"""Each column, and the text that sets its width."""
COLUMNS = list(WIDEST)
_NUMBERS = ("picks", "stations", "confidence", "magnitude")


class FindsModel(QAbstractTableModel):
    """Only the rows in view are made, since a year gives tens of thousands."""

    def __init__(self, cells: Callable[[Find], dict[str, Any]]) -> None:
        super().__init__()
        self.finds: list[Find] = []
        self._cells, self._made = cells, dict[int, dict[str, Any]]()

    def show_finds(self, finds: list[Find]) -> None:
        """New values in the same rows must not break off a click, or move a selection's anchor."""
        if finds and [find.key for find in finds] == [find.key for find in self.finds]:
            self.finds, self._made = finds, {}
            self.dataChanged.emit(self.index(0, 0), self.index(len(finds) - 1, len(COLUMNS) - 1))
            return
        self.beginResetModel()
        self.finds, self._made = finds, {}
        self.endResetModel()

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self.finds)

    def columnCount(self, parent: Index | None = None) -> int:
        return len(COLUMNS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> str | None:
        is_heading = role == Qt.ItemDataRole.DisplayRole and orientation == Qt.Orientation.Horizontal
        return COLUMNS[section] if is_heading else None

    def data(self, index: Index, role: int = 0) -> object:
        name, row = COLUMNS[index.column()], index.row()
        if role == Qt.ItemDataRole.TextAlignmentRole and name in _NUMBERS:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        if role not in (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ForegroundRole):
            return None
        if row not in self._made:
            self._made[row] = self._cells(self.finds[row])
        cells = self._made[row]
        confidence = cells["confidence"] if name == "confidence" else None
        if role == Qt.ItemDataRole.ForegroundRole:
            return QColor(theme().warning) if confidence is not None and confidence < LIKELY else None
        if confidence is not None:
            return confidence_text(confidence)
        if name == "magnitude" and cells.get(name) is not None and (event := self.finds[row].event):
            return f"{event.magnitude_label} {cells[name]:z.1f}"
        return display_time(self.finds[row].time_ns, 1) if name == "time" else cells.get(name)


class FindsTable(QTableView):
    def __init__(self, model: FindsModel) -> None:
        super().__init__(showGrid=False, wordWrap=False)
        self.setModel(model)
        self.setFont(small_font(self))
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(10)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.horizontalHeader().setStretchLastSection(True)
        for name, text in WIDEST.items():
            self.fit_column(name, text)

    def fit_column(self, name: str, text: str) -> None:
        self.setColumnWidth(COLUMNS.index(name), self.fontMetrics().horizontalAdvance(text) + 16)

    def paint_figure(self, painter: QPainter) -> None:
        """From the first row in view, as many as fit."""
        painter.setFont(self.font())
        model, height, first = self.model(), self.fontMetrics().height() + 3, max(self.rowAt(0), 0)
        rows = range(first, min(first + self.height() // height - 2, model.rowCount()))
        for column, name in enumerate(COLUMNS):
            x = self.horizontalHeader().sectionPosition(column) + 4
            write(painter, x, 2, name, theme().muted)
            for line, row in enumerate(rows, 1):
                value = model.data(model.index(row, column))
                write(painter, x, 2 + line * height, "" if value is None else str(value), theme().ink)
        if left_out := model.rowCount() - len(rows):
            write(painter, 4, 2 + (len(rows) + 1) * height, f"and {left_out:,} more", theme().muted)
