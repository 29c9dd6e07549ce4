"""Choosing what to fetch from an FDSN web service."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from pathlib import Path

from PySide6.QtWidgets import QComboBox, QFormLayout, QGroupBox, QLineEdit, QWidget

from obspick.domain.errors import ObspickError
from obspick.formats.fdsn.login import Login, Token, stored_login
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
        self.user = QLineEdit()
        self.password = QLineEdit(echoMode=QLineEdit.EchoMode.Password, placeholderText="Never saved")
        self.token = QLineEdit(placeholderText="Instead of a user, such as ~/.eidatoken")
        login = QGroupBox("Login, for restricted records only")
        rows = QFormLayout(login)
        rows.addRow("User", self.user)
        rows.addRow("Password", self.password)
        rows.addRow("EIDA token file", self.token)
        self.body.addWidget(login)
        order = (*self.form.editors.values(), self.scope, self.user, self.password, self.token, self.buttons)
        for first, second in pairwise(order):
            self.setTabOrder(first, second)

    def _login(self, service: str) -> Login | Token | None:
        user, password, token = self.user.text().strip(), self.password.text(), self.token.text().strip()
        if token and user:
            raise ObspickError("Give either a user or a token.")
        if token:
            return Token.read(Path(token))
        if password and not user:
            raise ObspickError("Give the user that the password belongs to.")
        login = Login(user, password) if password else stored_login(service, user)
        if user and not login:
            raise ObspickError(f"Give the password of {user}.")
        return login

    def apply(self) -> None:
        def fetched(plan: ImportPlan) -> None:
            self.accept()
            self._preview(plan)

        (selection := self.form.value()).check()
        preferences().setValue("service", selection.service)
        names = self._scopes[self.scope.currentIndex()]
        login = self._login(selection.base) if names else None
        run_task(self, "Fetching", partial(plan_fetch, self.session.bench, selection, names, login=login), fetched)
