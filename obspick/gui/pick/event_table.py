"""The event list's rows: filtered and sorted summaries, cheap to keep up with a hundred thousand."""

from collections.abc import Callable, Collection, Mapping
from html import escape
from operator import attrgetter
from typing import Any, NamedTuple

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QColor, QFont

from obspick.domain.event import Status
from obspick.domain.solution import is_own_author
from obspick.domain.summary import EventSummary
from obspick.domain.time import display_time
from obspick.domain.wording import counted
from obspick.gui.common.theme import theme
from obspick.workbench.bench import Workbench
from obspick.workbench.catalog.event_filter import Test

Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_MARKS = {Status.OPEN: "○", Status.REVIEWED: "●", Status.REJECTED: "×"}


class Column(NamedTuple):
    title: str
    field: str
    widest: str
    text: Callable[[EventSummary], str]
    tip: str


def _number(field: str, digits: int) -> Callable[[EventSummary], str]:
    return lambda summary: "" if (value := getattr(summary, field)) is None else f"{value:.{digits}f}".replace("-", "−")


COLUMNS = (
    Column("", "status", "●", lambda s: _MARKS[s.status], "○ open, ● reviewed, × rejected"),
    Column(
        "Time",
        "time_ns",
        "00-00-00 00:00:00",
        lambda s: display_time(s.time_ns, 0)[2:],
        "Year, month, day; UTC. In italics where the origin is imported",
    ),
    Column(
        "M", "magnitude", "−0.0", _number("magnitude", 1), "The preferred magnitude. In italics where it is imported"
    ),
    Column(
        "n",
        "n_picks",
        "00 !",
        lambda s: f"{s.n_picks}{' !' if s.n_outliers else ''}",
        "Picks; ! if one is an outlier",
    ),
    Column("Depth", "depth_km", "Depth", _number("depth_km", 1), "km below sea level"),
    Column("RMS", "rms_s", "00.00", _number("rms_s", 2), "Seconds"),
    Column(
        "Origin by", "origin_author", "obspick double-diff", attrgetter("origin_author"), "Whose origin is preferred"
    ),
    Column("Name", "name", "00000000-000000", attrgetter("name"), ""),
    Column("Type", "type", "earthquake", attrgetter("type"), ""),
    Column("Comment", "comment", "a comment of some words", attrgetter("comment"), ""),
)


def _is_imported(summary: EventSummary, column: Column) -> bool:
    if column.field == "magnitude":
        return not is_own_author(summary.magnitude_author)
    return column.field in ("time_ns", "depth_km", "rms_s") and not is_own_author(summary.origin_author)


class EventTable(QAbstractTableModel):
    """An edit changes its row in place. Rows move or leave only when the list is filtered or sorted again."""

    row_changed = Signal(int)
    """Instead of `dataChanged`, on which Qt repaints every row in view."""

    def __init__(self, bench: Workbench, font: QFont) -> None:
        super().__init__()
        self.rows: list[EventSummary] = []
        self.row_of: dict[str, int] = {}
        self.total = 0
        self.test: Test | None = None
        self.chosen: Collection[str] = ()
        self._bench = bench
        self._italic = QFont(font)
        self._italic.setItalic(True)
        self._known: set[str] = set()
        self._order = ("time_ns", False)
        self.reload()

    def reload(self) -> None:
        self.beginResetModel()
        rows = self._bench.summaries()
        self._known, self.total = {summary.name for summary in rows}, len(rows)
        rows = list(filter(self.test, rows)) if self.test else rows
        field, descending = self._order
        # Numbered names sort as numbers, and blanks go last.
        key = (lambda s: s.name.rjust(20) if s.name.isdigit() else s.name) if field == "name" else attrgetter(field)
        if self._order != ("time_ns", False):
            blank = [summary for summary in rows if key(summary) is None]
            rows = (
                sorted((summary for summary in rows if key(summary) is not None), key=key, reverse=descending) + blank
            )
        self.rows, self.row_of = rows, {summary.name: row for row, summary in enumerate(rows)}
        self.endResetModel()

    def follow(self, changed: Mapping[str, EventSummary | None]) -> None:
        if any((summary is None) == (name in self._known) for name, summary in changed.items()):
            self.reload()
            return
        for row in (self.row_of[name] for name in changed if name in self.row_of):
            self.rows[row] = self._bench.summary(self.rows[row].name) or self.rows[row]
            self.row_changed.emit(row)

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        wanted = (COLUMNS[column].field, order == Qt.SortOrder.DescendingOrder)
        if wanted != self._order:
            self._order = wanted
            self.reload()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return len(self.rows)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(COLUMNS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if orientation == Qt.Orientation.Horizontal:
            return {_DISPLAY: COLUMNS[section].title, _TOOLTIP: COLUMNS[section].tip}.get(role)
        return None

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role == _DISPLAY:
            return COLUMNS[index.column()].text(self.rows[index.row()])
        if role == _FOREGROUND:
            summary = self.rows[index.row()]
            return QColor(theme().muted) if summary.status is Status.REJECTED or self._bench.is_stale(summary) else None
        if role == _FONT:
            return self._italic if _is_imported(self.rows[index.row()], COLUMNS[index.column()]) else None
        if role == _BACKGROUND and self.rows[index.row()].name in self.chosen:
            return QColor(theme().selection)
        return self._tip(self.rows[index.row()]) if role == _TOOLTIP else None

    def _tip(self, summary: EventSummary) -> str:
        lines = [
            f"{summary.name}: {summary.type}, {summary.status}",
            summary.comment,
            f"Origin by {summary.origin_author}" if summary.origin_author else "",
            f"{summary.magnitude_type} by {summary.magnitude_author}" if summary.magnitude_type else "",
            counted(summary.n_outliers, "outlier") if summary.n_outliers else "",
            "Stale: it waits to be located again" if self._bench.is_stale(summary) else "",
        ]
        return "<qt>" + "<br>".join(escape(line) for line in lines if line)


_DISPLAY, _TOOLTIP = int(Qt.ItemDataRole.DisplayRole), int(Qt.ItemDataRole.ToolTipRole)
_FONT = int(Qt.ItemDataRole.FontRole)
_FOREGROUND, _BACKGROUND = int(Qt.ItemDataRole.ForegroundRole), int(Qt.ItemDataRole.BackgroundRole)
