"""The event list's rows: filtered and sorted summaries, cheap to keep up with a hundred thousand."""

from collections.abc import Callable, Collection, Mapping
from html import escape
from operator import attrgetter
from typing import Any, NamedTuple

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QColor, QFont

from obspick.domain.event import Status
from obspick.domain.magnitude import ASSUMED
from obspick.domain.repeat import RELATIVE_MARK
from obspick.domain.solution import is_own_author
from obspick.domain.summary import EventSummary
from obspick.domain.time import display_time
from obspick.domain.wording import counted
from obspick.gui.common.theme import theme
from obspick.workbench.bench import Workbench
from obspick.workbench.catalog.event_filter import event_filter

Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_AUTOMATIC, _OUTLIER = "*", "!"
_MARKS = {Status.OPEN: "○", Status.REVIEWED: "●", Status.REJECTED: "×"}


class Column(NamedTuple):
    title: str
    field: str
    widest: str
    text: Callable[[EventSummary], str]
    tip: str
    name: str = ""
    """In the menu of columns, where the title is too short."""
    is_misfit: bool = False
    """Whether blind mode hides it."""


def _number(field: str, digits: int) -> Callable[[EventSummary], str]:
    return lambda summary: (
        "" if (value := getattr(summary, field)) is None else f"{value:z.{digits}f}".replace("-", "−")
    )


def _magnitude(summary: EventSummary) -> str:
    doubt = "?" if summary.magnitude_author.endswith(ASSUMED) else ""
    return f"{_number('magnitude', 1)(summary)} {summary.magnitude_label}{doubt}".strip()


def _mark(summary: EventSummary) -> str:
    return "≠" if summary.n_conflicts else _MARKS[summary.status]


def _picks(summary: EventSummary) -> str:
    return f"{summary.n_picks}{_AUTOMATIC if summary.n_automatic else ''}{_OUTLIER if summary.n_outliers else ''}"


# In the order in which they are given room.
COLUMNS = (
    Column("", "status", "●", _mark, "○ open, ● reviewed, × rejected, ≠ with a conflict from a merge"),
    Column(
        "Time",
        "time_ns",
        "00-00-00 00:00:00",
        lambda s: display_time(s.time_ns, 0)[2:],
        "Year, month, day; UTC. In italics where the origin is imported",
    ),
    Column(
        "M",
        "magnitude",
        "−0.0 Md?",
        _magnitude,
        f"The preferred magnitude; {RELATIVE_MARK} if it is relative to a template's. In italics where it is imported",
        "Magnitude",
    ),
    Column(
        "n",
        "n_picks",
        "00*!",
        _picks,
        f"Picks; {_AUTOMATIC} with automatic ones that are not accepted, {_OUTLIER} with an outlier",
        "Picks",
    ),
    Column("For", "assigned_to", "Annabel", attrgetter("assigned_to"), "Whom it is assigned to", "Assigned to"),
    Column("Depth", "depth_km", "Depth", _number("depth_km", 1), "km below sea level"),
    Column("RMS", "rms_s", "00.00", _number("rms_s", 2), "Seconds", is_misfit=True),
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
    """An edit changes its row in place. Rows move or leave only when the list is filtered or sorted again.

    The open event always has a row, so that the list never points at another.
    """

    row_changed = Signal(int)
    """Instead of `dataChanged`, on which Qt repaints every row in view."""

    def __init__(self, bench: Workbench, font: QFont) -> None:
        super().__init__()
        self.rows: list[EventSummary] = []
        self.row_of: dict[str, int] = {}
        self.total = 0
        self.filter_text = ""
        self.open_name: str | None = None
        self.unmatched: str | None = None
        """The open event's name, if it has a row only because it is open."""
        self.blind = False
        self.chosen: Collection[str] = ()
        self._bench = bench
        self._italic = QFont(font)
        self._italic.setItalic(True)
        self._known: set[str] = set()
        self.assignments: dict[str, str] = {}
        """By name, of the events that have one."""
        self._order = ("time_ns", False)
        self.reload()

    def set_filter(self, text: str) -> None:
        """Raises `ObspickError`, and changes nothing, if it cannot be understood."""
        self._load(text)
        self.filter_text = text

    def set_open(self, name: str | None) -> None:
        self.open_name = name
        if self.unmatched not in (None, name) or (name is not None and name not in self.row_of):
            self.reload()

    def matching(self) -> list[EventSummary]:
        """The rows that pass the filter now."""
        return list(filter(event_filter(self.filter_text, self._bench), self.rows))

    def reload(self) -> None:
        self._load(self.filter_text)

    def _load(self, filter_text: str) -> None:
        test = event_filter(filter_text, self._bench)
        self.beginResetModel()
        rows = self._bench.summaries()
        self._known, self.total = {summary.name for summary in rows}, len(rows)
        self.assignments = {summary.name: summary.assigned_to for summary in rows if summary.assigned_to}
        opened = self._bench.summary(self.open_name) if self.open_name else None
        self.unmatched = opened.name if opened and not test(opened) else None
        if filter_text.strip():
            rows = [summary for summary in rows if test(summary) or summary.name == self.unmatched]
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
        # An event that has passed to somebody else leaves one's list at once, or the keys would still step to it.
        is_reassigned = any(s and s.assigned_to != self.assignments.get(name, "") for name, s in changed.items())
        if is_reassigned or any((summary is None) == (name in self._known) for name, summary in changed.items()):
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
            return COLUMNS[index.column()].text(self._as_shown(index.row()))
        if role == _FOREGROUND:
            summary = self.rows[index.row()]
            if summary.n_conflicts:
                return QColor(theme().warning)
            return QColor(theme().muted) if summary.status is Status.REJECTED or self._bench.is_stale(summary) else None
        if role == _FONT:
            return self._italic if _is_imported(self.rows[index.row()], COLUMNS[index.column()]) else None
        if role == _BACKGROUND and self.rows[index.row()].name in self.chosen:
            return QColor(theme().selection)
        return self._tip(self._as_shown(index.row())) if role == _TOOLTIP else None

    def _as_shown(self, row: int) -> EventSummary:
        return self.rows[row].replace(n_outliers=0, rms_s=None) if self.blind else self.rows[row]

    def _tip(self, summary: EventSummary) -> str:
        lines = [
            f"{summary.name}: {summary.type}, {summary.status}",
            summary.comment,
            f"Assigned to {summary.assigned_to}" if summary.assigned_to else "",
            f"{counted(summary.n_conflicts, 'conflict')} between merged copies" if summary.n_conflicts else "",
            f"Origin by {summary.origin_author}" if summary.origin_author else "",
            f"{summary.magnitude_type} by {summary.magnitude_author}" if summary.magnitude_type else "",
            counted(summary.n_outliers, "outlier") if summary.n_outliers else "",
            f"{counted(summary.n_automatic, 'automatic pick')} not accepted" if summary.n_automatic else "",
            "Listed because it is open: it does not pass the filter" if summary.name == self.unmatched else "",
            "Stale: it waits to be located again" if self._bench.is_stale(summary) else "",
        ]
        return "<qt>" + "<br>".join(escape(line) for line in lines if line)


_DISPLAY, _TOOLTIP = int(Qt.ItemDataRole.DisplayRole), int(Qt.ItemDataRole.ToolTipRole)
_FONT = int(Qt.ItemDataRole.FontRole)
_FOREGROUND, _BACKGROUND = int(Qt.ItemDataRole.ForegroundRole), int(Qt.ItemDataRole.BackgroundRole)
