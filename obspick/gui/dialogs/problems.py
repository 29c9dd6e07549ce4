"""What the project holds, and what is wrong with it."""

from functools import partial

from PySide6.QtWidgets import QPlainTextEdit, QWidget

from obspick.gui.common.controls import push_button
from obspick.gui.common.tasks import run_task
from obspick.gui.dialogs.forms import Button, FormDialog
from obspick.workbench.catalog.overview import Overview, dismiss_import_problems, overview
from obspick.workbench.session import Session


class ProblemsDialog(FormDialog):
    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(session, parent, "Contents and problems")
        self.resize(820, 480)
        self.text = QPlainTextEdit(readOnly=True)
        self.body.addWidget(self.text)
        self.dismiss = push_button("Dismiss import messages", self._dismiss)
        self.buttons.setStandardButtons(Button.Close)
        self.buttons.addButton(self.dismiss, self.buttons.ButtonRole.ActionRole)

    def open(self) -> None:
        super().open()
        self._check()

    def _check(self) -> None:
        run_task(self, "Checking the project", partial(overview, self.session.bench), self._show)

    def _show(self, found: Overview) -> None:
        problems = [*(self.session.records.problems if self.session.records else ()), *found.problems]
        counts = ", ".join(f"{name.replace('_', ' ')} {count:,}" for name, count in found.counts.items())
        listing = [f"• {problem}" for problem in problems] or ["There are no problems."]
        self.text.setPlainText(
            "\n\n".join([f"Saved in {self.session.bench.store.folder}", counts.capitalize(), *listing])
        )

    def _dismiss(self) -> None:
        if self.attempt(partial(dismiss_import_problems, self.session.bench)):
            self._check()
