"""What the project holds, what is wrong with it, and the buttons that put that right."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QApplication, QHBoxLayout, QListWidget, QPushButton, QWidget

from obspick.domain.errors import Progress
from obspick.gui.common.controls import push_button
from obspick.gui.common.tasks import plain_label, run_task
from obspick.gui.dialogs.forms import Button, FormDialog
from obspick.gui.shell.status_bar import StatusBar
from obspick.project.history import Step
from obspick.workbench.catalog.overview import Overview, dismiss_import_problems, overview
from obspick.workbench.checks.doubt import Doubt
from obspick.workbench.checks.fixing import apply_fix, dismiss, restore_dismissed
from obspick.workbench.session import Session

_MOST_FIXES = 2
_MOST_ROWS = 2000
"""More wrapped rows would take the window seconds to lay out."""


class ProblemsDialog(FormDialog):
    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(session, parent, "Contents and problems")
        self.resize(860, 540)
        self._status = parent.window().findChild(StatusBar)
        self._doubts: list[Doubt] = []
        self._own_steps: list[Step | None] = []
        self.contents, self.outcome = plain_label(wrap=True), plain_label(wrap=True)
        self.contents.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.listing = QListWidget()
        self.listing.setWordWrap(True)
        self.listing.setSpacing(4)
        self.listing.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.listing.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.listing.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.listing.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.listing.currentRowChanged.connect(self._offer)
        self.fix_buttons = [push_button("", partial(self._fix, number)) for number in range(_MOST_FIXES)]
        self.no_fault = push_button("It is no fault", self._dismiss_one, "Stop listing it, unless its facts change")
        self.undo = push_button("Undo", self._undo, "Take back what was last done here")
        self.restore = push_button("", self._restore)
        self.dismiss = push_button("Dismiss import messages", self._dismiss_imports)
        for button in (*self.fix_buttons, self.no_fault):
            button.installEventFilter(self)
        self._lay_out()
        QShortcut(QKeySequence.StandardKey.Undo, self, self.undo.click)

    def _lay_out(self) -> None:
        row = QHBoxLayout()
        for button in (*self.fix_buttons, self.no_fault):
            row.addWidget(button)
        row.addStretch()
        row.addWidget(self.undo)
        self.body.addWidget(self.contents)
        self.body.addWidget(self.listing, stretch=1)
        self.body.addLayout(row)
        self.body.addWidget(self.outcome)
        self.buttons.setStandardButtons(Button.Close)
        self.copy = push_button("Copy all", lambda: QApplication.clipboard().setText(self.text()))
        for button in (self.copy, self.restore, self.dismiss):
            self.buttons.addButton(button, self.buttons.ButtonRole.ActionRole)
        order: tuple[QPushButton, ...] = (*self.fix_buttons, self.no_fault, self.undo)
        for first, second in zip((self.listing, *order), order, strict=False):
            self.setTabOrder(first, second)
        self.restore.hide()
        self._offer()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """The second half of a double click would fall on the next problem's button."""
        return event.type() == QEvent.Type.MouseButtonDblClick or super().eventFilter(watched, event)

    def open(self) -> None:
        super().open()
        self._check()

    def text(self) -> str:
        return "\n".join([self.contents.text(), *(str(doubt.problem) for doubt in self._doubts)])

    def _check(self) -> None:
        run_task(self, "Checking the project", partial(overview, self.session.bench), self._show)

    def _show(self, found: Overview) -> None:
        dismissed = self.session.bench.context.settings.dismissed_problems
        of_records = [Doubt("", problem) for problem in self.session.records.problems] if self.session.records else []
        self._doubts = [*found.doubts, *(doubt for doubt in of_records if doubt.key not in dismissed)]
        n_dismissed = len(found.doubts) + len(of_records) - len(self._doubts) + len(found.dismissed)
        counts = ", ".join(f"{name.replace('_', ' ')} {count:,}" for name, count in found.counts.items())
        lines = [f"Saved in {self.session.bench.store.folder}", counts.capitalize()]
        if not self._doubts:
            lines.append("There are no problems.")
        elif len(self._doubts) > _MOST_ROWS:
            lines.append(
                f"The first {_MOST_ROWS:,} of {len(self._doubts):,} problems are shown; Copy all has the rest."
            )
        self.contents.setText("\n".join(lines))
        row = max(self.listing.currentRow(), 0)
        self.listing.clear()
        self.listing.addItems([str(doubt.problem) for doubt in self._doubts[:_MOST_ROWS]])
        self.listing.setCurrentRow(min(row, self.listing.count() - 1))
        self.listing.setFocus()
        # The window counts anew only when stations, the model or records change, and a fix may change events alone.
        if self._status:
            self._status.show_problem_count(len(found.doubts))
        self.restore.setText(f"List {n_dismissed:,} dismissed again")
        self.restore.setVisible(n_dismissed > 0)
        self._offer()

    @property
    def _chosen(self) -> Doubt | None:
        row = self.listing.currentRow()
        return self._doubts[row] if 0 <= row < len(self._doubts) else None

    def _offer(self) -> None:
        can_write = not self.session.bench.store.read_only
        fixes = self._chosen.fixes if self._chosen else ()
        for number, button in enumerate(self.fix_buttons):
            button.setVisible(number < len(fixes))
            button.setText(fixes[number].label if number < len(fixes) else "")
            button.setEnabled(can_write)
        self.no_fault.setEnabled(can_write and self._chosen is not None)
        self.undo.setEnabled(bool(self._own_steps))

    def _fix(self, number: int) -> None:
        if doubt := self._chosen:
            fix = doubt.fixes[number]
            self._do(fix.label, partial(apply_fix, self.session.bench, fix.name, shown=doubt))

    def _dismiss_one(self) -> None:
        if doubt := self._chosen:
            self._do("Dismiss a problem", lambda _: dismiss(self.session.bench, [doubt]))

    def _restore(self) -> None:
        self._do("List dismissed problems again", lambda _: restore_dismissed(self.session.bench))

    def _dismiss_imports(self) -> None:
        self._do("Dismiss import messages", lambda _: dismiss_import_problems(self.session.bench))

    def _do(self, label: str, change: Callable[[Progress], object]) -> None:
        bench = self.session.bench
        edits_seen = bench.edits_seen

        def done(_: object) -> None:
            if bench.edits_seen != edits_seen:
                self._own_steps.append(bench.store.upcoming_step())
                self.outcome.setText(f"Done: {label}.")
            self._check()

        run_task(self, label, change, done)

    def _undo(self) -> None:
        def done(step: Step | None) -> None:
            self.outcome.setText(f"Undone: {step.label}." if step else "")
            self._check()

        if self._own_steps.pop() == self.session.bench.store.upcoming_step():
            run_task(self, "Undoing", lambda _: self.session.bench.undo(), done)
        else:
            self._own_steps.clear()
            self.outcome.setText("Other edits have been made since, so use Undo in the Edit menu.")
            self._offer()
