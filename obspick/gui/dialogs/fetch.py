"""Choosing what to fetch from an FDSN web service."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QComboBox, QWidget

from obspick.formats.fdsn.web_service import Selection
from obspick.gui.common.preferences import preferences
from obspick.gui.common.tasks import run_task
from obspick.gui.dialogs.fields import Field
from obspick.gui.dialogs.forms import FormDialog, ValueForm
from obspick.workbench.exchange.fetching import plan_fetch
from obspick.workbench.exchange.importing import ImportPlan
from obspick.workbench.session import Session

_FIELDS = (
    Field("service", "Service address", tip="The part before /fdsnws"),
    *(Field(name, f"{name.capitalize()}s", tip="With commas, * and ?") for name in ("network", "station", "channel")),
)


class FetchDialog(FormDialog):
    def __init__(
        self, session: Session, parent: QWidget, scopes: dict[str, list[str]], preview: Callable[[ImportPlan], None]
    ) -> None:
        super().__init__(session, parent, "Fetch from a web service")
        self.setMinimumWidth(520)
        self._scopes, self._preview = [[], *scopes.values()], preview
        self.form = ValueForm(_FIELDS, Selection(str(preferences().value("service", ""))))
        self.scope = QComboBox()
        self.scope.addItems(
            ["Stations only", *(f"Stations, and records of {k.lower()} ({len(v):,})" for k, v in scopes.items())]
        )
        self.body.addWidget(self.form)
        self.body.addWidget(self.scope)

    def apply(self) -> None:
        def fetched(plan: ImportPlan) -> None:
            self.accept()
            self._preview(plan)

        (selection := self.form.value()).check()
        preferences().setValue("service", selection.service)
        run_task(
            self,
            "Fetching",
            partial(plan_fetch, self.session.bench, selection, self._scopes[self.scope.currentIndex()]),
            fetched,
        )
