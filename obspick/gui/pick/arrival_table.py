"""Every pick of the open event in a table, with its residual against distance and azimuth beside it."""

from collections.abc import Callable
from html import escape
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QItemSelection, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor, QFont, QShowEvent
from PySide6.QtWidgets import QGridLayout, QHeaderView, QTableView, QWidget

from obspick.domain.pick import Branch, Phase, Polarity
from obspick.domain.wording import confidence_text, signed
from obspick.gui.common.controls import small_font
from obspick.gui.common.following import Follower
from obspick.gui.common.theme import theme
from obspick.gui.pick.pick_rows import Row, pick_rows
from obspick.gui.plotting.chart import Chart
from obspick.gui.plotting.sketch import Sketch
from obspick.workbench.session import Session
from obspick.workbench.topics import Topic

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
_ROOT = QModelIndex()
_TOPICS = Topic.EVENT | Topic.PICKS | Topic.ANALYSIS | Topic.SELECTION | Topic.DISPLAY
_LEAST_RANGE_S = 0.1


class Column(NamedTuple):
    title: str
    tip: str
    widest: str
    value: Callable[[Row], Any]
    text: Callable[[Any], str] = str


def _author(row: Row) -> str:
    pick = row.mark.pick
    author = f"automatic {pick.author}".strip() if pick.automatic else pick.author
    return f"{author} ({pick.method})".strip() if pick.method else author


_ARROWS = {Polarity.UP: "↑", Polarity.DOWN: "↓"}
COLUMNS = (
    Column("Station", "", "Station", lambda row: row.mark.pick.station),
    Column("Phase", "After an arrow, the branch that stood in for it", "Phase", lambda row: row.phase),
    Column("Used", "X switches the selected rows", "outlier", lambda row: row.use),
    Column("km", "Epicentral distance", "000.0", lambda row: row.arrival.distance_km, "{:.1f}".format),
    Column("Az°", "Azimuth from the epicentre", "000°", lambda row: row.arrival.azimuth_deg, "{:.0f}".format),
    Column("Take°", "Take-off angle from straight down", "Take°", lambda row: row.arrival.takeoff_deg, "{:.0f}".format),
    Column("Res, s", "Observed − predicted − delay", "−000.00", lambda row: row.arrival.residual_s, signed),
    Column("Wt", "Weight, where the heaviest pick has 1", "0.00", lambda row: row.arrival.weight, "{:.2f}".format),
    Column(
        "Imp",
        "Importance: near 1, the solution follows this pick and no other checks it",
        "0.00",
        lambda row: row.arrival.importance,
        "{:.2f}".format,
    ),
    Column("Pol", "First motion of the ground", "Pol", lambda row: row.mark.polarity, _ARROWS.__getitem__),
    Column(
        "Conf",
        "Of an automatic pick: the chance that an analyst would put it within 0.2 s",
        "Conf",
        lambda row: row.mark.pick.confidence,
        confidence_text,
    ),
    Column("Author", "With the pickers that timed it", "auto", _author),
)


class ArrivalModel(QAbstractTableModel):
    def __init__(self, font: QFont) -> None:
        super().__init__()
        self.rows: list[Row] = []
        self._by_arrival: list[Row] = []
        self._order: tuple[int, bool] | None = None
        self._italic = QFont(font)
        self._italic.setItalic(True)

    def show_rows(self, rows: list[Row]) -> None:
        self.beginResetModel()
        self.rows = self._by_arrival = rows
        if self._order:
            value, descending = COLUMNS[self._order[0]].value, self._order[1]
            known = sorted((row for row in rows if value(row) is not None), key=value, reverse=descending)
            self.rows = known + [row for row in rows if value(row) is None]
        self.endResetModel()

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._order = (column, order == Qt.SortOrder.DescendingOrder) if column >= 0 else None
        self.show_rows(self._by_arrival)

    def rowCount(self, parent: Index = _ROOT) -> int:
        return len(self.rows)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(COLUMNS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        column = COLUMNS[section] if orientation == Qt.Orientation.Horizontal else None
        return column and {int(Role.DisplayRole): column.title, int(Role.ToolTipRole): column.tip}.get(role)

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        row, column = self.rows[index.row()], COLUMNS[index.column()]
        if role == Role.DisplayRole:
            return "" if (value := column.value(row)) is None else column.text(value)
        if role == Role.ForegroundRole:
            return QColor({"yes": theme().ink, "outlier": theme().warning}.get(row.use, theme().muted))
        if role == Role.FontRole:
            return self._italic if row.mark.pick.automatic else None
        if role == Role.TextAlignmentRole and column.text is not str:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        tip = f"{row.note} {row.left_out}".strip()
        return f"<qt>{escape(tip)}" if role == Role.ToolTipRole and tip else None


class _ResidualChart(Chart):
    def __init__(self, panel: "ArrivalPanel", title: str, field: str, span: tuple[float, ...]) -> None:
        super().__init__(title, "residual, s")
        self._panel, self._field, self._span = panel, field, span

    def draw(self, sketch: Sketch) -> None:
        rows = [row for row in self._panel.model.rows if row.arrival.residual_s is not None]
        if not rows:
            sketch.message = "Hidden in blind mode." if self._panel.session.display.blind else "It needs a location."
            return
        sketch.rule(theme().muted, y=0)
        sketch.include(self._span, [-_LEAST_RANGE_S, _LEAST_RANGE_S])
        points = np.array([(getattr(row.arrival, self._field), row.arrival.residual_s) for row in rows], float)
        x, y = points.T
        ids = np.array([row.mark.pick.id for row in rows])
        used = np.array([row.use == "yes" for row in rows])
        kinds = [(row.mark.pick.family, row.mark.pick.branch is Branch.CONVERTED) for row in rows]
        for phase, is_converted in dict.fromkeys(kinds):
            of_phase = np.array([kind == (phase, is_converted) for kind in kinds])
            for filled in (True, False):
                chosen = of_phase & (used == filled)
                symbol = "diamond" if is_converted else "square" if phase is Phase.S else "circle"
                sketch.points(x[chosen], y[chosen], theme().phase(phase), 6, symbol, filled, ids[chosen].tolist())
        selected = np.isin(ids, self._panel.selected_ids)
        sketch.points(x[selected], y[selected], theme().ink, 12, filled=False)


class ArrivalPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.selected_ids: list[str] = []
        self._followed = ""
        self._is_refreshing = False
        self.model = ArrivalModel(small_font(self))
        self.table = self._build_table()
        self.charts: list[Chart] = []
        layout = self._grid = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.table, 0, 0, 2, 1)
        layout.setColumnStretch(0, 2)
        layout.setColumnStretch(1, 1)
        self.model.modelReset.connect(self._show_selection)
        Follower(self, session, _TOPICS, self._refresh)

    def _build_table(self) -> QTableView:
        table = QTableView(showGrid=False, wordWrap=False)
        table.setTabKeyNavigation(False)
        table.setFont(font := small_font(table))
        table.setModel(self.model)
        table.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        rows, columns, metrics = table.verticalHeader(), table.horizontalHeader(), table.fontMetrics()
        rows.hide()
        rows.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        rows.setMinimumSectionSize(1)
        rows.setDefaultSectionSize(metrics.height() + 3)
        columns.setFont(font)
        columns.setMinimumSectionSize(16)
        columns.setHighlightSections(False)
        columns.setStretchLastSection(True)
        columns.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        table.setSortingEnabled(True)
        for at, column in enumerate(COLUMNS):
            columns.resizeSection(at, metrics.horizontalAdvance(column.widest) + 10)
        table.selectionModel().selectionChanged.connect(self._take_selection)
        return table

    @property
    def is_in_view(self) -> bool:
        return not self.visibleRegion().isEmpty()

    def _build_charts(self) -> None:
        """When they are first wanted, since a chart slows the start."""
        for title, field, span in (("distance, km", "distance_km", (0, 0)), ("azimuth, °", "azimuth_deg", (0, 360))):
            chart = _ResidualChart(self, title, field, span)
            chart.chosen.connect(lambda pick_id: self.session.select(pick_id=pick_id))
            self._grid.addWidget(chart, len(self.charts), 1)
            self.charts.append(chart)

    def showEvent(self, event: QShowEvent) -> None:
        if not self.charts:
            self._build_charts()
            self._redraw_charts()
        self.table.setFocus()  # For Shift+Up, Shift+Down and Ctrl+A.

    def _refresh(self, topics: Topic) -> None:
        session = self.session
        if Topic.EVENT in topics or session.pick_id != self._followed:
            self.selected_ids, self._followed = [session.pick_id], session.pick_id
        elif topics == Topic.SELECTION:
            return
        self.model.show_rows(pick_rows(session))

    def _show_selection(self) -> None:
        self._is_refreshing = True
        selection, chooser = QItemSelection(), self.table.selectionModel()
        for at, row in enumerate(self.model.rows):
            index = self.model.index(at, 0)
            if row.mark.pick.id in self.selected_ids:
                selection.select(index, index)
            if row.mark.pick.id == self._followed:
                chooser.setCurrentIndex(index, chooser.SelectionFlag.NoUpdate)
        chooser.select(selection, chooser.SelectionFlag.ClearAndSelect | chooser.SelectionFlag.Rows)
        self._is_refreshing = False
        self._redraw_charts()

    def _take_selection(self) -> None:
        if self._is_refreshing:
            return
        rows = self.table.selectionModel().selectedRows()
        self.selected_ids = [self.model.rows[index.row()].mark.pick.id for index in rows]
        if len(self.selected_ids) == 1:
            self._followed = self.selected_ids[0]
            self.session.select(pick_id=self._followed)
        self._redraw_charts()

    def _redraw_charts(self) -> None:
        for chart in self.charts:
            chart.redraw(fit=chart.is_fitted)
