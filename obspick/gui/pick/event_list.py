"""The list of events, and the open one's status, type and comment."""

from itertools import chain
from typing import Any

from PySide6.QtCore import QModelIndex, Qt
from PySide6.QtWidgets import QApplication, QGridLayout, QHeaderView, QSizePolicy, QTableView, QWidget

from obspick.domain.errors import ObspickError
from obspick.domain.event import EVENT_TYPES, Status
from obspick.domain.wording import counted
from obspick.gui.common.controls import TextField, chooser, small_font
from obspick.gui.common.tasks import plain_label
from obspick.gui.pick.event_table import COLUMNS, EventTable
from obspick.workbench.catalog.event_filter import QUANTITIES, event_filter
from obspick.workbench.edits.events import change_events
from obspick.workbench.session import Session, Topic


class EventList(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._commented = ""
        self.model = EventTable(session.bench, small_font(self))
        self.table = self._build_table()
        self.filter = TextField("Filter: words, or depth>5")
        self.filter.setClearButtonEnabled(True)
        self.filter.setToolTip(f"Words, or comparisons of {', '.join(QUANTITIES)} (Ctrl+F)")
        self.filter.textChanged.connect(self._apply_filter)
        self.count = plain_label()
        self.count.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.status = chooser(list(Status), "Review status", lambda index: self._change(status=list(Status)[index]))
        self.type = chooser(EVENT_TYPES, "Type", lambda index: self._change(type=self.type.itemText(index)))
        self.comment = TextField("Comment")
        self.comment.editingFinished.connect(self._save_comment)
        layout = QGridLayout(self)
        layout.setContentsMargins(3, 0, 0, 2)
        layout.setSpacing(3)
        for row, widget in ((0, self.filter), (1, self.table), (2, self.count), (4, self.comment)):
            layout.addWidget(widget, row, 0, 1, 2)
        layout.addWidget(self.status, 3, 0)
        layout.addWidget(self.type, 3, 1)
        self.model.modelReset.connect(self._show_open_event)
        # Not a Follower: the keys step through this list also while it is hidden.
        session.listeners.append(self._hear)
        self._show_open_event()

    def _build_table(self) -> QTableView:
        table = QTableView(showGrid=False, wordWrap=False)
        table.setFont(font := small_font(table))
        table.setModel(self.model)
        table.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        table.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        table.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        rows, columns = table.verticalHeader(), table.horizontalHeader()
        rows.hide()
        rows.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        for header, size in ((rows, table.fontMetrics().height() + 4), (columns, 16)):
            header.setMinimumSectionSize(size)
            header.setDefaultSectionSize(size)
        columns.setFont(font)
        columns.setHighlightSections(False)
        columns.setSectionsMovable(True)
        columns.setSortIndicator(1, Qt.SortOrder.AscendingOrder)
        table.setSortingEnabled(True)
        for index, column in enumerate(COLUMNS):
            columns.resizeSection(index, table.fontMetrics().horizontalAdvance(column.widest) + 9)
        table.pressed.connect(self._pressed)
        self.model.row_changed.connect(
            lambda row: table.viewport().update(0, table.rowViewportPosition(row), table.width(), table.rowHeight(row))
        )
        return table

    def filtered_names(self) -> list[str]:
        test = self.model.test
        return [summary.name for summary in self.model.rows if test is None or test(summary)]

    def selected_names(self) -> list[str]:
        if chosen := self._session.chosen_events:
            return [name for name in chosen if self._session.bench.summary(name)]
        ranges = self.table.selectionModel().selection().toList()
        rows = sorted({row for part in ranges for row in range(part.top(), part.bottom() + 1)})
        return [self.model.rows[row].name for row in rows]

    def focus_filter(self) -> None:
        self.filter.setFocus()
        self.filter.selectAll()

    def neighbour(self, step: int) -> str | None:
        row = self._open_row()
        row = 0 if row is None else row + step
        return self.model.rows[row].name if 0 <= row < len(self.model.rows) else None

    def next_open(self) -> str | None:
        rows, row = self.model.rows, self._open_row()
        order = range(len(rows)) if row is None else chain(range(row + 1, len(rows)), range(row))
        return next((rows[index].name for index in order if rows[index].status is Status.OPEN), None)

    def _open_row(self) -> int | None:
        return self.model.row_of.get(self._session.event.name) if self._session.event else None

    def _pressed(self, index: QModelIndex) -> None:
        if self._session.chosen_events:
            self._session.choose_events(())
        extending = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier
        if not QApplication.keyboardModifiers() & extending:
            self._session.open_event(self.model.rows[index.row()].name)

    def _apply_filter(self, text: str) -> None:
        try:
            self.model.test = event_filter(text) if text.strip() else None
        except ObspickError as error:
            self.count.setText(str(error))
        else:
            self.model.reload()

    def _hear(self, topics: Topic) -> None:
        if Topic.CATALOG in topics:
            self.model.follow(self._session.last_change.summaries)
        if Topic.CHOICE in topics:
            self.model.chosen = self._session.chosen_events
            self._show_open_event()
        if topics & (Topic.PROJECT | Topic.CHOICE):
            self.table.viewport().update()
        if Topic.EVENT in topics:
            self._save_comment()
            self._show_open_event()
        elif Topic.PICKS in topics:
            self._show_details()

    def _show_open_event(self) -> None:
        shown, total = len(self.model.rows), self.model.total
        self.count.setText(f"{shown:,} of {counted(total, 'event')}" if shown < total else counted(total, "event"))
        if self.model.chosen:
            self.count.setText(f"{self.count.text()}, {len(self.model.chosen):,} selected")
        if (row := self._open_row()) is not None:
            index = self.model.index(row, 0)
            flags = self.table.selectionModel().SelectionFlag
            self.table.selectionModel().setCurrentIndex(index, flags.ClearAndSelect | flags.Rows)
            self.table.scrollTo(index)
        self._show_details()

    def _show_details(self) -> None:
        event = self._session.event
        for widget in (self.status, self.type, self.comment):
            widget.setEnabled(event is not None)
        if event:
            if self.type.findText(event.type) < 0:
                self.type.addItem(event.type)
            self.status.setCurrentText(event.status)
            self.type.setCurrentText(event.type)
            if not self.comment.isModified():
                self._commented = event.name
                self.comment.setText(event.comment)
                self.comment.setCursorPosition(0)

    def _save_comment(self) -> None:
        """To the event that it was typed for, which may no longer be the open one."""
        if self.comment.isModified():
            self.comment.setModified(False)
            if self._session.bench.summary(self._commented):
                change_events(self._session.bench, [self._commented], comment=self.comment.text())

    def _change(self, **changes: Any) -> None:
        if self._session.event:
            change_events(self._session.bench, [self._session.event.name], **changes)
