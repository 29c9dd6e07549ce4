"""The event list's table, which shows as many columns as fit."""

from functools import partial

from PySide6.QtCore import QModelIndex, QPoint, Qt, Signal
from PySide6.QtGui import QMouseEvent, QResizeEvent
from PySide6.QtWidgets import QHeaderView, QMenu, QTableView

from obspick.gui.common.controls import small_font
from obspick.gui.common.preferences import preferences
from obspick.gui.pick.events.event_table import COLUMNS, EventTable

_PADDING_PX = 7
_ALWAYS_SHOWN = ("status", "time_ns")
_PREFERENCE = "event-list-columns"
_EXTENDING = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier


class EventRows(QTableView):
    opened = Signal(str)
    """The name of an event that was clicked."""
    extended = Signal()
    """The selection was changed with Ctrl or Shift."""

    def __init__(self, model: EventTable) -> None:
        super().__init__(showGrid=False, wordWrap=False)
        self._model = model
        self._rows_moved = False
        self._own_columns = str(preferences().value(_PREFERENCE, "")).split()
        """The fields that the analyst has chosen. With none, those that fit are shown."""
        self.setFont(font := small_font(self))
        self.setModel(model)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        rows, columns = self.verticalHeader(), self.horizontalHeader()
        rows.hide()
        rows.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        for header, size in ((rows, self.fontMetrics().height() + 4), (columns, 16)):
            header.setMinimumSectionSize(size)
            header.setDefaultSectionSize(size)
        columns.setFont(font)
        columns.setHighlightSections(False)
        columns.setSectionsMovable(True)
        columns.setSortIndicator(1, Qt.SortOrder.AscendingOrder)
        columns.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        columns.customContextMenuRequested.connect(self._offer_columns)
        self.setSortingEnabled(True)
        for index, column in enumerate(COLUMNS):
            columns.resizeSection(index, self._width_px(column.widest))
        columns.setStretchLastSection(True)
        model.row_changed.connect(
            lambda row: self.viewport().update(0, self.rowViewportPosition(row), self.width(), self.rowHeight(row))
        )
        model.modelReset.connect(lambda: setattr(self, "_rows_moved", True))
        model.modelReset.connect(self.fit_columns)

    def _width_px(self, text: str) -> int:
        return self.fontMetrics().horizontalAdvance(text) + _PADDING_PX

    def fit_columns(self) -> None:
        room_px = self.viewport().width()
        for index, column in enumerate(COLUMNS):
            if self._model.blind and column.is_misfit:
                shown = False
            elif self._own_columns:
                shown = column.field in self._own_columns
            elif column.field == "assigned_to" and not self._model.assignments:
                shown = False
            else:
                room_px -= self._width_px(column.widest)
                shown = room_px >= 0
            self.setColumnHidden(index, not shown and column.field not in _ALWAYS_SHOWN)

    def _offer_columns(self, at: QPoint) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        shown = [column.field for index, column in enumerate(COLUMNS) if not self.isColumnHidden(index)]
        fields = self._own_columns or shown

        def add(text: str, checked: bool, then: list[str]) -> None:
            action = menu.addAction(text)
            action.setCheckable(True)
            action.setChecked(checked)
            action.triggered.connect(partial(self._choose_columns, then))

        add("The columns that fit", not self._own_columns, [] if self._own_columns else shown)
        menu.addSeparator()
        for column in COLUMNS:
            if column.field not in _ALWAYS_SHOWN and not (self._model.blind and column.is_misfit):
                add(column.name or column.title, column.field in fields, sorted({*fields} ^ {column.field}))
        menu.popup(self.horizontalHeader().mapToGlobal(at))

    def _choose_columns(self, fields: list[str], *_: object) -> None:
        self._own_columns = fields
        preferences().setValue(_PREFERENCE, " ".join(fields))
        self.fit_columns()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.fit_columns()
        super().resizeEvent(event)

    def _is_selected(self, index: QModelIndex) -> bool:
        return self.selectionModel().isSelected(index) or self._model.rows[index.row()].name in self._model.chosen

    def mousePressEvent(self, event: QMouseEvent) -> None:
        index, self._rows_moved = self.indexAt(event.position().toPoint()), False
        if not index.isValid() or (event.button() != Qt.MouseButton.LeftButton and self._is_selected(index)):
            return  # The right click's menu is for all that are selected.
        name = self._model.rows[index.row()].name
        super().mousePressEvent(event)
        if event.modifiers() & _EXTENDING:
            self.extended.emit()
        else:
            self.opened.emit(name)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        # If the click has moved the rows, a tremor of the hand would select the one that is now under it.
        if not self._rows_moved:
            super().mouseMoveEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if not self._rows_moved and event.button() == Qt.MouseButton.LeftButton:
            super().mouseReleaseEvent(event)
