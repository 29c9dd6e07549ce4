"""The open event's magnitudes by station, and the choice among them."""

from collections.abc import Iterable, Sequence
from functools import partial
from html import escape

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QLabel, QTableWidget, QTableWidgetItem, QVBoxLayout, QWidget

from obspick.domain.errors import ObspickError
from obspick.domain.magnitude import MAGNITUDE_TYPES, Magnitude, StationMagnitude
from obspick.domain.preference import Result
from obspick.domain.solution import author_of
from obspick.gui.commands.menus import Command
from obspick.gui.commands.popups import pop_up
from obspick.gui.common.controls import chooser, small_font
from obspick.gui.common.following import Follower
from obspick.gui.common.tasks import show_error
from obspick.gui.common.theme import theme
from obspick.workbench.edits.measurements import measured_types, switch_magnitude
from obspick.workbench.edits.preferring import prefer_entry
from obspick.workbench.session import Session
from obspick.workbench.solution.magnitudes import CUT_SHORT
from obspick.workbench.solution.origin_text import magnitude_text
from obspick.workbench.topics import Topic

_NONE, _CUT_MARK = "–", "*"


def _cell(station: StationMagnitude) -> QTableWidgetItem:
    """Only a number fits. What was measured, or why nothing was, is in its tip and under the table."""
    value = station.unused_value if station.value is None else station.value
    text = _NONE if value is None else f"{value:z.2f}".replace("-", "−") + _CUT_MARK * (CUT_SHORT in station.note)
    item = QTableWidgetItem(text)
    item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
    item.setToolTip(f"<qt>{escape(station.note)}" + ("" if value is None else "<br>A double click switches it."))
    item.setForeground(QColor(theme().muted if station.value is None else theme().ink))
    if station.unused_value is not None:
        font = item.font()
        font.setStrikeOut(True)
        item.setFont(font)
    return item


def _notes(magnitudes: Iterable[Magnitude], key: str) -> str:
    """What the station's cells cannot say: why one is empty, struck out or marked."""
    types_by_note: dict[str, list[str]] = {}
    for magnitude in magnitudes:
        for station in (each for each in magnitude.stations if each.station_key == key):
            if station.value is None:
                types_by_note.setdefault(station.note.partition(":")[0], []).append(magnitude.type)
            elif CUT_SHORT in station.note:
                types_by_note.setdefault(CUT_SHORT, []).append(magnitude.type)
    return "\n".join(f"{', '.join(types)}: {note}" for note, types in types_by_note.items())


class MagnitudeTable(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.setFont(small_font(self))
        self._session = session
        self._keys: list[str] = []
        self._cells: dict[tuple[int, int], object] = {}
        """What each cell was made from, by row and column."""
        self.preferred = chooser([], "The preferred magnitude", self._prefer)
        self.preferred.setPlaceholderText("No magnitude: press C or A")
        self._choices: list[tuple[str, str]] = []
        self.preferred.setSizeAdjustPolicy(self.preferred.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.table = QTableWidget(0, len(MAGNITUDE_TYPES))
        self.table.setHorizontalHeaderLabels(MAGNITUDE_TYPES)
        self.table.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.table.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        for header in (self.table.horizontalHeader(), self.table.verticalHeader()):
            header.setMinimumSectionSize(10)
            header.setHighlightSections(False)
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 3)
        self.table.cellPressed.connect(lambda row, _: session.select(self._keys[row]))
        self.table.cellDoubleClicked.connect(self._switch_cell)
        self.table.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.table.customContextMenuRequested.connect(self._offer)
        self.notes = QLabel(wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(1)
        layout.addWidget(self.preferred)
        layout.addWidget(self.table, stretch=1)
        layout.addWidget(self.notes)
        Follower(self, session, Topic.ANALYSIS | Topic.MEASUREMENTS | Topic.SELECTION, self._refresh)

    def _prefer(self, at: int) -> None:
        if event := self._session.event:
            prefer_entry(self._session.bench, event.name, Result.MAGNITUDE, self.preferred.itemData(at))

    def _switches(self, key: str) -> dict[str, Command]:
        """By type."""
        session, commands = self._session, {}
        for type in measured_types(session, key):
            is_out = session.event and (key, type) in session.event.left_out_magnitudes
            label = f"{'Use' if is_out else 'Leave out'} the {type} of {key}"
            commands[type] = Command(f"switch-{type}", "", label, partial(switch_magnitude, session, key, type))
        return commands

    def _run(self, command: Command) -> None:
        try:
            command.run()
        except ObspickError as error:
            show_error(self, error)

    def _switch_cell(self, row: int, column: int) -> None:
        if command := self._switches(self._keys[row]).get(MAGNITUDE_TYPES[column]):
            self._run(command)

    def _offer(self, at: QPoint) -> None:
        row = self.table.rowAt(at.y())
        if row >= 0 and (commands := self._switches(self._keys[row])):
            pop_up(self, commands.values(), self._run, self.table.viewport().mapToGlobal(at))

    def _fill(self, magnitudes: Sequence[Magnitude]) -> None:
        stations = {(each.station_key, magnitude.type): each for magnitude in magnitudes for each in magnitude.stations}
        if (keys := sorted({key for key, _ in stations})) != self._keys:
            self._keys, self._cells = keys, {}
            self.table.setRowCount(len(keys))
            self.table.setVerticalHeaderLabels([key.rpartition(".")[2] for key in keys])
        # Cell by cell: the first click of two selects a station, and clearing the table then would lose the second.
        for row, key in enumerate(keys):
            for column, type in enumerate(MAGNITUDE_TYPES):
                station = stations.get((key, type))
                if self._cells.get((row, column)) != (station, theme()):
                    self._cells[row, column] = station, theme()
                    self.table.setItem(row, column, _cell(station) if station else QTableWidgetItem())

    def _refresh(self, _: Topic) -> None:
        solved = self._session.solved
        own = solved.solution.magnitudes if solved else ()
        self._fill(own)
        self.notes.setText(_notes(own, self._session.station))
        self.notes.setVisible(bool(self.notes.text()))
        if self._session.station in self._keys:
            self.table.selectRow(self._keys.index(self._session.station))
        entries = solved.magnitude_entries if solved else ()
        choices = [(f"{magnitude_text(entry.value, 2)} by {author_of(entry)}", entry.key) for entry in entries]
        if choices != self._choices:
            self._choices = choices
            self.preferred.clear()
            for text, key in choices:
                self.preferred.addItem(text, key)
        self.preferred.setCurrentIndex(0)
        self.preferred.setToolTip(f"<qt>The preferred magnitude: {escape(self.preferred.currentText())}")
