"""An event's origins, magnitudes and mechanisms, and the choice of the preferred ones."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QComboBox, QTreeWidget, QTreeWidgetItem, QWidget

from obspick.domain.errors import ObspickError, Progress
from obspick.domain.origin import Origin
from obspick.domain.preference import Result
from obspick.domain.solution import SolvedEvent
from obspick.gui.common.controls import fill_row, push_button
from obspick.gui.common.tasks import plain_label, run_task
from obspick.gui.dialogs.forms import Button, FormDialog
from obspick.workbench.edits.locating import drop_kept_origin
from obspick.workbench.edits.preferring import names_of, prefer, prefer_entry, preference_text
from obspick.workbench.session import Session
from obspick.workbench.solution.error_text import error_details
from obspick.workbench.solution.origin_table import TITLES, origin_cells
from obspick.workbench.solution.origin_text import ResultRow, result_rows
from obspick.workbench.solution.solving import current_events, solve_stale

_PADDING_PX = 12


class ResultsDialog(FormDialog):
    def __init__(
        self, session: Session, parent: QWidget, name: str, scopes: dict[str, list[str]], say: Callable[[str], None]
    ) -> None:
        super().__init__(session, parent, f"Origins, magnitudes and mechanisms of event {name}")
        self.resize(1240, 400)
        self._name, self._say = name, say
        self._scopes = {"This event": [name]} | {
            f"{label} ({len(names):,})": names for label, names in reversed(scopes.items()) if len(names) > 1
        }
        self.rows: list[ResultRow] = []
        self._kept: tuple[Origin, ...] = ()
        self.list = QTreeWidget()
        self.list.setRootIsDecorated(False)
        self.list.setHeaderLabels(["", "Result", "By", *TITLES])
        self.list.itemDoubleClicked.connect(self._submit)
        self.scope = QComboBox()
        self.scope.addItems(list(self._scopes))
        self.scope.setToolTip("Other events take their own result of the same kind and author, if they have one")
        self.note = plain_label(wrap=True)
        self.body.addWidget(self.list)
        self.errors = plain_label(wrap=True)
        self.body.addWidget(self.errors)
        self.body.addWidget(self.note)
        self.drop = push_button("Drop the kept origin", self._drop)
        self.list.currentItemChanged.connect(self._follow_choice)
        self.body.addWidget(fill_row(QWidget(), plain_label("Prefer it for"), self.scope, None, self.drop))
        self.buttons.button(Button.Ok).setText("Prefer")
        self.list.setFocus()

    def open(self) -> None:
        super().open()
        self._load()

    def _load(self) -> None:
        bench = self.session.bench

        def work(progress: Progress) -> SolvedEvent:
            solve_stale(bench, [self._name], progress)
            return current_events(bench, [self._name], progress)[0]

        run_task(self, "Locating", work, self._fill)

    def _fill(self, solved: SolvedEvent) -> None:
        self.list.clear()
        self.rows, self._kept = result_rows(solved), solved.event.kept_origins
        context, blind = self.session.bench.context, self.session.display.blind
        for row in self.rows:
            is_origin = row.result is Result.ORIGIN
            cells = origin_cells(row.entry.value, solved, context, blind) if is_origin else ["", row.text]
            QTreeWidgetItem(self.list, ["●" if row.is_preferred else "", row.result, row.author, *cells])
        for column in range(self.list.columnCount()):
            self.list.resizeColumnToContents(column)
            self.list.setColumnWidth(column, self.list.columnWidth(column) + _PADDING_PX)
        others = [at for at, row in enumerate(self.rows) if not row.is_preferred]
        self.list.setCurrentIndex(self.list.model().index(others[0] if others else 0, 0))
        rule = (
            "Every view and export gives the preferred ones (●). Editing a pick, or locating, prefers obspick's again."
        )
        self.note.setText(" ".join([*solved.outdated, rule if self.rows else "This event has no results yet."]))

    def _follow_choice(self) -> None:
        self.drop.setEnabled(self._is_kept())
        index = self.list.currentIndex()
        # The chosen origin's errors, or else those of the first that tells of them.
        rows = [self.rows[index.row()], *self.rows] if index.isValid() else []
        origins = (row for row in rows if row.result is Result.ORIGIN and error_details(row.entry.value))
        row = next(origins, None)
        self.errors.setText(" ".join([f"Origin by {row.author}:", *error_details(row.entry.value)]) if row else "")

    def _is_kept(self) -> bool:
        index = self.list.currentIndex()
        return index.isValid() and any(self.rows[index.row()].entry.value is origin for origin in self._kept)

    def _drop(self) -> None:
        key = self.rows[self.list.currentIndex().row()].entry.key
        if self.attempt(partial(drop_kept_origin, self.session.bench, self._name, key)):
            self._load()

    def apply(self) -> None:
        if not self.list.currentIndex().isValid():
            raise ObspickError("There is nothing to prefer.")
        row, names = self.rows[self.list.currentIndex().row()], self._scopes[self.scope.currentText()]
        if names == [self._name]:
            prefer_entry(self.session.bench, self._name, row.result, row.entry.key)
            self._say(f"The {row.result} by {row.author} is preferred. Ctrl+Z undoes it.")
            self.accept()
            return
        wanted = names_of(row.entry)[0]

        def done(lacking: dict[Result, list[str]]) -> None:
            self._say(preference_text(names, row.result, wanted, lacking[row.result]))
            self.accept()

        run_task(self, "Choosing", partial(prefer, self.session.bench, names, {row.result: wanted}), done)
