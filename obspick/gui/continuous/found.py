"""The list of what scans and template searches have found."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from PySide6.QtCore import (
    QAbstractTableModel,
    QItemSelection,
    QItemSelectionModel,
    QModelIndex,
    QPersistentModelIndex,
    Qt,
    Signal,
)
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QTableView

from obspick.domain.errors import ObspickError
from obspick.domain.time import display_time, format_time
from obspick.domain.wording import tallied
from obspick.gui.common.controls import chooser, small_font
from obspick.gui.common.following import Follower
from obspick.gui.common.pages import Page
from obspick.gui.common.tasks import plain_label
from obspick.gui.common.theme import theme
from obspick.gui.plotting.lettering import write
from obspick.workbench.continuous.finds import KNOWN, NEW, WEAK, Find, count_stations, list_finds
from obspick.workbench.session import Session
from obspick.workbench.topics import Topic

Index = QModelIndex | QPersistentModelIndex
_WIDEST = {
    "time": "2020-01-01 12:00:00.0",
    "event": "1000000",
    "outcome": WEAK,
    "picks": "picks",
    "stations": "stations",
    "magnitude": "magnitude",
    "type": "earthquake",
    "found by": "scan; template 1000: coefficient 0.00 (10.0σ) on 30 channels of 10 stations",
}
"""Each column, and the text that sets its width."""
_COLUMNS = list(_WIDEST)
_NUMBERS = ("picks", "stations", "magnitude")
_ALL, _LAST_RUN = "All", "Of the last run"
_OUTCOMES = {"New events": NEW, "Known events": KNOWN, "Weak signals": WEAK}


class _Model(QAbstractTableModel):
    """Only the rows in view are made, since a year gives tens of thousands."""

    def __init__(self, cells: Callable[[Find], dict[str, Any]]) -> None:
        super().__init__()
        self.finds: list[Find] = []
        self._cells, self._made = cells, dict[int, dict[str, Any]]()

    def show_finds(self, finds: list[Find]) -> None:
        """New values in the same rows must not break off a click, or move a selection's anchor."""
        if finds and [find.key for find in finds] == [find.key for find in self.finds]:
            self.finds, self._made = finds, {}
            self.dataChanged.emit(self.index(0, 0), self.index(len(finds) - 1, len(_COLUMNS) - 1))
            return
        self.beginResetModel()
        self.finds, self._made = finds, {}
        self.endResetModel()

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self.finds)

    def columnCount(self, parent: Index | None = None) -> int:
        return len(_COLUMNS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> str | None:
        is_heading = role == Qt.ItemDataRole.DisplayRole and orientation == Qt.Orientation.Horizontal
        return _COLUMNS[section] if is_heading else None

    def data(self, index: Index, role: int = 0) -> object:
        name, row = _COLUMNS[index.column()], index.row()
        if role == Qt.ItemDataRole.TextAlignmentRole and name in _NUMBERS:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        if role != Qt.ItemDataRole.DisplayRole:
            return None
        if row not in self._made:
            self._made[row] = self._cells(self.finds[row])
        cells = self._made[row]
        if name == "magnitude" and cells.get(name) is not None:
            return f"{cells['magnitude_type']} {cells[name]:z.1f}"
        return display_time(self.finds[row].time_ns, 1) if name == "time" else cells.get(name)


class _Table(QTableView):
    def __init__(self, model: _Model) -> None:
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
        for column, text in enumerate(_WIDEST.values()):
            self.setColumnWidth(column, self.fontMetrics().horizontalAdvance(text) + 16)

    def paint_figure(self, painter: QPainter) -> None:
        """From the first row in view, as many as fit."""
        painter.setFont(self.font())
        model, height, first = self.model(), self.fontMetrics().height() + 3, max(self.rowAt(0), 0)
        rows = range(first, min(first + self.height() // height - 2, model.rowCount()))
        for column, name in enumerate(_COLUMNS):
            x = self.horizontalHeader().sectionPosition(column) + 4
            write(painter, x, 2, name, theme().muted)
            for line, row in enumerate(rows, 1):
                value = model.data(model.index(row, column))
                write(painter, x, 2 + line * height, "" if value is None else str(value), theme().ink)
        if left_out := model.rowCount() - len(rows):
            write(painter, 4, 2 + (len(rows) + 1) * height, f"and {left_out:,} more", theme().muted)


class FoundPage(Page):
    name, title = "found", "Found"

    chosen = Signal(object)
    """The find that was clicked or stepped to."""
    activated = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._every: list[Find] = []
        self.before_run: set[tuple[str | int, str]] | None = None
        """The marks of what had been found when the last scan or search began."""
        self._lister = session.new_worker("finds")
        self._is_following = False
        self._last_row = -1
        self.model = _Model(self._cells)
        self.table = _Table(self.model)
        self.table.selectionModel().selectionChanged.connect(self._selection_changed)
        self.table.pressed.connect(lambda index: self._show(index.row()))
        self.table.doubleClicked.connect(self.activated)
        self.which = chooser([_ALL, _LAST_RUN, *_OUTCOMES], "Which are listed", lambda _: self._fill())
        self.tally = plain_label(wrap=True)
        self.add_controls(self.which, 8, self.tally)
        self.tally.parentWidget().layout().setStretchFactor(self.tally, 1)  # type: ignore[union-attr]
        self.arrange([self.table])
        Follower(self, session, Topic.CATALOG | Topic.FINDS | Topic.EVENT | Topic.CHOICE, self._follow)

    @property
    def busy(self) -> bool:
        return self._lister.busy

    @property
    def selected(self) -> list[Find]:
        ranges = self.table.selectionModel().selection()
        rows = {row for at in range(ranges.count()) for row in range(ranges.at(at).top(), ranges.at(at).bottom() + 1)}
        return [self.model.finds[row] for row in sorted(rows)]

    def _cells(self, find: Find) -> dict[str, Any]:
        cells: dict[str, Any] = dict.fromkeys([*_COLUMNS[:6], "magnitude_type", *_COLUMNS[6:]])
        cells |= {"time": format_time(find.time_ns, 3), "outcome": find.outcome, "found by": find.found_by}
        if event := find.event:
            cells |= {"event": event.name, "picks": event.n_picks, "type": event.type}
            cells |= {"stations": count_stations(self.session.bench, event.name)}
            cells |= {"magnitude": event.magnitude, "magnitude_type": event.magnitude_type}
        return cells

    def numbers(self) -> Iterator[Mapping[str, Any]]:
        return map(self._cells, self.model.finds)

    def statements(self) -> list[str]:
        outcomes = tallied(find.outcome.partition(",")[0] for find in self.model.finds)
        return [f"Found: {outcomes}."] if outcomes else []

    def list_again(self) -> None:
        self._lister.request(lambda _: list_finds(self.session.bench), self._listed)

    def _follow(self, topics: Topic) -> None:
        if topics & (Topic.CATALOG | Topic.FINDS):
            self.list_again()
        elif not self._is_following:
            self._select(self._keys_in_session())

    def _listed(self, finds: list[Find]) -> None:
        self._every = finds
        self._fill()

    def _keys_in_session(self) -> set[str | int]:
        session = self.session
        return {*session.bench.ids_of(session.chosen_events or ([session.event.name] if session.event else []))}

    def _fill(self) -> None:
        which, finds, before = self.which.currentText(), self._every, self.before_run
        if which == _LAST_RUN:
            finds = [find for find in finds if before is not None and find.mark not in before]
        elif which != _ALL:
            finds = [find for find in finds if find.outcome == _OUTCOMES[which]]
        keys = self._keys_in_session() | {find.key for find in self.selected if find.event is None}
        scrolled = self.table.verticalScrollBar().value()
        self.model.show_finds(finds)
        self.table.verticalScrollBar().setValue(scrolled)
        self._select(keys, scroll=False)
        empty = "None." if self._every else "Nothing has been found yet. Scan the records in the Detector panel."
        self.tally.setText(
            f"{self.statements()[0]} Space steps, Return picks, 1–5 set the type, Del deletes." if finds else empty
        )

    def _select(self, keys: set[str | int], scroll: bool = True) -> None:
        """As the session has it, which therefore need not hear of it."""
        rows = [row for row, find in enumerate(self.model.finds) if find.key in keys]
        selection, last = QItemSelection(), len(_COLUMNS) - 1
        for row in rows:
            selection.select(self.model.index(row, 0), self.model.index(row, last))
        self._is_following = True
        self.table.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        self._is_following = False
        if rows:
            self._last_row = rows[0]
        if rows and scroll:
            self.table.scrollTo(self.model.index(rows[0], 0))

    def _selection_changed(self) -> None:
        if self._is_following:
            return
        selected = self.selected
        names = [find.event.name for find in selected if find.event and self.session.bench.summary(find.event.name)]
        self._is_following = True
        self.session.choose_events(names if len(selected) > 1 else ())
        self.session.open_event(names[0] if names else None)
        self._is_following = False

    def _show(self, row: int) -> None:
        self._last_row = row
        self.chosen.emit(self.model.finds[row])

    def step(self, step: int) -> None:
        """Where the selection has been deleted, the next is the one that took its place."""
        if self.busy or not self._every:  # A key that comes before the list must not act on the old one.
            self._lister.cancel()
            self._listed(list_finds(self.session.bench))
        row = max(self._last_row + (step if self.selected or step < 0 else 0), -(step < 0))
        if not 0 <= row < len(self.model.finds):
            raise ObspickError(f"The list of what was found has nothing {'later' if step > 0 else 'earlier'}.")
        self.table.selectRow(row)
        self.table.scrollTo(self.model.index(row, 0))
        self._show(row)
