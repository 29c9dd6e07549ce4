"""What an import would do, before it does it."""

from collections.abc import Callable

from PySide6.QtWidgets import QPlainTextEdit, QWidget

from obspick.gui.common.tasks import run_task
from obspick.gui.dialogs.forms import Button, FormDialog
from obspick.workbench.exchange.importing import ImportPlan
from obspick.workbench.session import Session


class ImportPreview(FormDialog):
    def __init__(self, session: Session, parent: QWidget, plan: ImportPlan, done: Callable[[ImportPlan], None]) -> None:
        super().__init__(session, parent, "Import")
        self.resize(820, 480)
        self._plan, self._done = plan, done
        sections = {
            "Recognised": plan.recognised,
            "Matched": plan.matches,
            "Left out, assumed or suspect": plan.problems,
        }
        blocks = ["\n".join([title, *(f"  • {line}" for line in lines)]) for title, lines in sections.items() if lines]
        self.text = QPlainTextEdit("\n\n".join([f"Nothing has changed yet. {plan.summary}", *blocks]), readOnly=True)
        self.body.addWidget(self.text)
        self.buttons.button(Button.Ok).setText("Import")
        self.buttons.button(Button.Ok).setFocus()

    def apply(self) -> None:
        def applied(plan: ImportPlan) -> None:
            self.accept()
            self._done(plan)

        run_task(self, "Importing", lambda _: self._plan.apply(self.session.bench), applied)
