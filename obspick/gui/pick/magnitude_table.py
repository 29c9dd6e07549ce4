"""The open event's magnitudes by station, and the choice among them."""

from html import escape

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem, QVBoxLayout, QWidget

from obspick.domain.magnitude import MAGNITUDE_TYPES
from obspick.gui.common.controls import chooser, small_font
from obspick.gui.common.following import Follower
from obspick.gui.common.theme import theme
from obspick.workbench.edits.measurements import prefer_magnitude
from obspick.workbench.session import Session, Topic
from obspick.workbench.solution.origin_text import magnitude_text


class MagnitudeTable(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.setFont(small_font(self))
        self._session = session
        self._keys: list[str] = []
        self.preferred = chooser(
            [], "The preferred magnitude", lambda i: prefer_magnitude(session, self.preferred.itemData(i))
        )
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
        for magnitude in solved.magnitudes if solved else ():
            if self.preferred.findData(magnitude.type) < 0:
                self.preferred.addItem(
                    f"{magnitude_text(magnitude, 2)} {'' if magnitude.stations else 'imported'}", magnitude.type
                )
        self.preferred.setCurrentIndex(0)
