"""The table of swarms, and the whole row of the one in view."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from PySide6.QtCore import Qt

from obspick.domain.wording import cell_text, counted, listed
from obspick.gui.common.controls import push_button, small_font
from obspick.gui.common.pages import ResultTable
from obspick.gui.common.tasks import run_task
from obspick.gui.swarms.base import SwarmPage
from obspick.workbench.swarms.edits import find_swarms, swarm_rows
from obspick.workbench.swarms.state import SwarmState

_RISING_FIRST = ("name", "onset")
"""Any other column is first sorted with its largest on top."""
_LEADING = ("name", "events", "relocated", "unresolved", "RMS, s", "rejected, %")
"""These are in sight in a narrow panel."""


def _sorted(rows: list[dict[str, Any]], column: str, is_falling: bool) -> list[dict[str, Any]]:
    """Blanks come last either way."""

    def key(row: Mapping[str, Any]) -> Any:
        # So that swarm 9 comes before swarm 10.
        return (row["name"].rstrip("0123456789"), len(row["name"]), row["name"]) if column == "name" else row[column]

    known, blank = ([row for row in rows if bool(cell_text(column, row.get(column))) == has] for has in (True, False))
    return sorted(known, key=key, reverse=is_falling) + blank


def _row_text(row: Mapping[str, Any]) -> str:
    parts = []
    for column, value in row.items():
        title, _, unit = column.partition(", ")
        if title == "RMS":
            title = "median RMS of the origins" if row["rejected, %"] is None else "RMS of the times that fit"
        if column != "name" and (text := cell_text(column, value)):
            parts.append(f"{title} {text} {unit}".strip().replace(" ", "\N{NO-BREAK SPACE}"))
    return f"{row['name']}: {', '.join(parts)}"


class TablePage(SwarmPage):
    name, title = "swarms", "Swarms"

    def __init__(self, state: SwarmState) -> None:
        super().__init__(state)
        self.table = ResultTable()
        self.table.cellPressed.connect(lambda row, _: state.choose(self.table.rows[row]["name"]))
        self.nearby = push_button("Find swarms", partial(self._find, False), "Events that are close in space and time")
        self.alike = push_button("Find families", partial(self._find, True), "Events with similar waveforms")
        self.add_controls(self.nearby, self.alike, None)
        self.panels = {"swarms": self.table}
        self.arrange([self.table])
        # The panel is too narrow for every column.
        self.note.setFont(small_font(self))
        self.grid.addWidget(self.note, 1, 0)
        self._order = "onset", False
        self.table.horizontalHeader().sectionClicked.connect(self._sort_by_header)

    def sort_by(self, column: str, is_falling: bool) -> None:
        self._order = column, is_falling
        self.refresh()

    def _columns(self) -> list[str]:
        return list(dict.fromkeys(column for row in self.table.rows for column in row))

    def _sort_by_header(self, at: int) -> None:
        column, (before, was_falling) = self._columns()[at], self._order
        self.sort_by(column, not was_falling if column == before else column not in _RISING_FIRST)
        self.table.scrollToTop()

    def statements(self) -> list[str]:
        settings = self.session.bench.context.settings.swarms
        return [
            f"The project has {counted(len(self.table.rows), 'swarm')}. Find swarms chains events within "
            f"{settings.within_km:g} km and {settings.within_hours:g} h of each other."
        ]

    def numbers(self) -> Iterator[Mapping[str, Any]]:
        return iter(swarm_rows(self.session.bench))

    def _find(self, by_waveform: bool) -> None:
        run_task(self, "Looking for swarms", partial(find_swarms, self.session.bench, by_waveform), self.show_new)

    def show_new(self, names: list[str]) -> None:
        self.said.emit(f"Found {listed(names)}." if names else "None was found; see Settings ▸ Swarms.")
        if names:
            self.state.choose(names[0])

    def update_results(self) -> None:
        column, is_falling = self._order
        self.table.horizontalHeader().setSortIndicatorShown(False)
        rows = [{name: row[name] for name in _LEADING if name in row} | row for row in swarm_rows(self.session.bench)]
        self.table.show_rows(rows := _sorted(rows, column, is_falling))
        if column in (columns := self._columns()):
            order = Qt.SortOrder.DescendingOrder if is_falling else Qt.SortOrder.AscendingOrder
            self.table.horizontalHeader().setSortIndicator(columns.index(column), order)
            # Only now, or every column would be widened for the arrow.
            self.table.horizontalHeader().setSortIndicatorShown(True)
            self.table.resizeColumnToContents(columns.index(column))
        self.note.clear()
        for at, row in enumerate(rows):
            if self.state.swarm and row["name"] == self.state.swarm.name:
                self.table.selectRow(at)
                self.note.setText(_row_text(row))
