"""The open event's magnitudes by station, and the choice among them."""

from html import escape

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem, QVBoxLayout, QWidget

from obspick.domain.magnitude import MAGNITUDE_TYPES
from obspick.domain.preference import Result
from obspick.domain.solution import author_of
from obspick.gui.common.controls import chooser, small_font
from obspick.gui.common.following import Follower
from obspick.gui.common.theme import theme
from obspick.workbench.edits.preferring import prefer_entry
from obspick.workbench.session import Session, Topic
from obspick.workbench.solution.origin_text import magnitude_text


class MagnitudeTable(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.setFont(small_font(self))
        self._session = session
        self._keys: list[str] = []
        self.preferred = chooser([], "The preferred magnitude", self._prefer)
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
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(1)
        layout.addWidget(self.preferred)
        layout.addWidget(self.table)
        Follower(self, session, Topic.ANALYSIS | Topic.MEASUREMENTS | Topic.SELECTION, self._refresh)

    def _prefer(self, at: int) -> None:
        if event := self._session.event:
            prefer_entry(self._session.bench, event.name, Result.MAGNITUDE, self.preferred.itemData(at))

    def _refresh(self, _: Topic) -> None:
        solved = self._session.solved
        own = solved.solution.magnitudes if solved else ()
        self._keys = sorted({station.station_key for magnitude in own for station in magnitude.stations})
        self.table.clearContents()
        self.table.setRowCount(len(self._keys))
        self.table.setVerticalHeaderLabels([key.rpartition(".")[2] for key in self._keys])
        for magnitude in own:
            for station in magnitude.stations:
                item = QTableWidgetItem(station.note if station.value is None else f"{station.value:z.2f}")
                item.setToolTip(f"<qt>{escape(station.note)}")
                item.setForeground(QColor(theme().warning if station.value is None else theme().ink))
                self.table.setItem(self._keys.index(station.station_key), MAGNITUDE_TYPES.index(magnitude.type), item)
        if self._session.station in self._keys:
            self.table.selectRow(self._keys.index(self._session.station))
        self.preferred.clear()
        self.preferred.setPlaceholderText("No magnitude: press C or A")
        for entry in solved.magnitude_entries if solved else ():
            self.preferred.addItem(f"{magnitude_text(entry.value, 2)} by {author_of(entry)}", entry.key)
        self.preferred.setCurrentIndex(0)
