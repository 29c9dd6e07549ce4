"""The list of what scans and template searches have found."""

from collections.abc import Iterator, Mapping
from typing import Any

from PySide6.QtCore import (
    QItemSelection,
    QItemSelectionModel,
    Qt,
    Signal,
)

from obspick.domain.errors import ObspickError
from obspick.domain.time import format_time
from obspick.domain.wording import counted, tallied
from obspick.gui.common.controls import chooser, push_button, small_font
from obspick.gui.common.following import Follower
from obspick.gui.common.pages import Page
from obspick.gui.common.tasks import plain_label
from obspick.gui.continuous.found_table import COLUMNS, WIDEST, FindsModel, FindsTable
from obspick.gui.dialogs.run_report import RunReport
from obspick.workbench.continuous.finds import KNOWN, NEW, WEAK, Find, count_stations, list_finds, pick_confidence
from obspick.workbench.continuous.scanning import ScanReport
from obspick.workbench.session import Session
from obspick.workbench.topics import Topic

_MOST_NAME_LETTERS = 30
_ALL, _LAST_RUN = "All", "Of the last run"
_OUTCOMES = {"Added events": NEW, "Known events": KNOWN, "Weak signals": WEAK}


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
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.model = FindsModel(self._cells)
        self.table = FindsTable(self.model)
        self.table.selectionModel().selectionChanged.connect(self._selection_changed)
        self.table.pressed.connect(lambda index: self._show(index.row()))
        self.table.doubleClicked.connect(self.activated)
        self.which = chooser([_ALL, _LAST_RUN, *_OUTCOMES], "Which are listed", lambda _: self._fill())
        self.tally = plain_label(wrap=True)
        self._report = ScanReport("", [])
        self.report = push_button("Last run…", self._show_report, "What it did, and all that it could not do")
        self.add_controls(self.which, 8, self.tally, self.report)
        self.report.hide()
        self.tally.parentWidget().layout().setStretchFactor(self.tally, 1)  # type: ignore[union-attr]
        self.remark = plain_label(wrap=True)
        self.remark.setFont(small_font(self))
        self.remark.hide()
        self.add_controls(self.remark)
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
        cells: dict[str, Any] = dict.fromkeys([*COLUMNS[:-2], "magnitude_type", *COLUMNS[-2:]])
        cells |= {"time": format_time(find.time_ns, 3), "outcome": find.outcome, "found by": find.found_by}
        if event := find.event:
            cells |= {"event": event.name, "picks": event.n_picks, "type": event.type}
            cells |= {"stations": count_stations(self.session.bench, event.name)}
            cells |= {"confidence": pick_confidence(self.session.bench, event.name)}
            cells |= {
                "magnitude": event.magnitude and round(event.magnitude, 2),
                "magnitude_type": event.magnitude_type,
            }
        return cells

    def numbers(self) -> Iterator[Mapping[str, Any]]:
        return map(self._cells, self.model.finds)

    def statements(self) -> list[str]:
        outcomes = tallied(find.outcome.partition(",")[0] for find in self.model.finds)
        if not outcomes:
            return []
        if self.before_run is None:
            return [f"Found: {outcomes}."]
        earlier = {key for key, _ in self.before_run}
        added = sum(find.outcome == NEW and find.key not in earlier for find in self._every)
        return [f"Found: {outcomes}. The last run added {added:,}."]

    def note_report(self, report: ScanReport) -> None:
        self._report = report
        self.report.setText(f"Last run: {counted(len(report.problems), 'remark')}…" if report.problems else "Last run…")
        self.report.show()
        self.remark.setText(f"⚠ {report.problems[0]}" if report.problems else "")  # The status line would cut it.
        self.remark.setVisible(bool(report.problems))
        self.list_again()

    def _show_report(self) -> None:
        RunReport(self, "The last scan or search", *self._report).open()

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
        longest = max((find.event.name for find in finds if find.event), key=len, default="")
        self.table.fit_column("event", max(longest[:_MOST_NAME_LETTERS], WIDEST["event"], key=len))
        self._select(keys, scroll=False)
        empty = "None." if self._every else "Nothing has been found yet. Scan the records in the Detector panel."
        self.tally.setText(
            f"{self.statements()[0]} Space steps, Return picks, 1–5 set the type, Del deletes." if finds else empty
        )

    def _select(self, keys: set[str | int], scroll: bool = True) -> None:
        """As the session has it, which therefore need not hear of it."""
        rows = [row for row, find in enumerate(self.model.finds) if find.key in keys]
        selection, last = QItemSelection(), len(COLUMNS) - 1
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
