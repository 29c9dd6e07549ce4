"""What an import would do, before it does it."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QPlainTextEdit, QTabWidget, QWidget

from obspick.domain.wording import counted
from obspick.gui.common.tasks import run_task
from obspick.gui.dialogs.forms import Button, FormDialog
from obspick.gui.dialogs.table_columns import TableColumns
from obspick.workbench.exchange.importing import ImportPlan
from obspick.workbench.session import Session


class ImportPreview(FormDialog):
    def __init__(self, session: Session, parent: QWidget, plan: ImportPlan, done: Callable[[ImportPlan], None]) -> None:
        super().__init__(session, parent, "Merge" if plan.is_merge else "Import")
        self.resize(860, 580)
        self._plan, self._done = plan, done
        self._is_edited = False
        self.text = QPlainTextEdit(readOnly=True)
        self.columns: TableColumns | None = None
        self.tabs = QTabWidget(tabBarAutoHide=True)
        self.tabs.addTab(self.text, "Summary")
        self.body.addWidget(self.tabs)
        self.rejected.connect(lambda: self._plan.discard())
        self._show(plan)

    def _show(self, plan: ImportPlan) -> None:
        if plan is not self._plan:
            self._plan.discard()
        self._plan, self._is_edited = plan, False
        sections = {
            "Recognised": plan.recognised,
            "Matched": plan.matches,
            "Left out, assumed or suspect": plan.problems,
        }
        blocks = ["\n".join([title, *(f"  • {line}" for line in lines)]) for title, lines in sections.items() if lines]
        self.text.setPlainText("\n\n".join([f"Nothing has changed yet. {plan.summary}", *blocks]))
        if self.columns:
            self.tabs.removeTab(1)
            self.columns.deleteLater()
        self.columns = TableColumns(plan.tables) if plan.tables and plan.with_mappings else None
        if self.columns:
            unknown = sum(not table.kind for table in plan.tables)
            self.tabs.addTab(self.columns, f"Columns ({counted(unknown, 'unknown table')})" if unknown else "Columns")
            self.columns.edited.connect(self._note_edit)
        is_all_unknown = not plan.recognised and self.columns is not None
        self.tabs.setCurrentIndex(int(is_all_unknown))
        self.buttons.button(Button.Ok).setText(self.windowTitle())
        self.buttons.button(Button.Ok).setEnabled(not is_all_unknown)
        self.buttons.button(Button.Ok).setFocus()

    def _note_edit(self) -> None:
        self._is_edited = True
        self.complaint.clear()
        self.buttons.button(Button.Ok).setText("Read again")
        self.buttons.button(Button.Ok).setEnabled(True)

    def apply(self) -> None:
        def applied(plan: ImportPlan) -> None:
            self.accept()
            self._done(plan)

        if self._is_edited and self.columns and self._plan.with_mappings:
            run_task(self, "Reading files", partial(self._plan.with_mappings, self.columns.mappings()), self._show)
        else:
            run_task(self, "Importing", lambda _: self._plan.apply(self.session.bench), applied)
