"""A name for a pick or a marker."""

from collections.abc import Callable

from PySide6.QtWidgets import QLineEdit, QWidget

from obspick.gui.common.tasks import plain_label
from obspick.gui.dialogs.forms import FormDialog
from obspick.workbench.session import Session


class PickNameDialog(FormDialog):
    def __init__(self, session: Session, parent: QWidget, use: Callable[[str], None]) -> None:
        super().__init__(session, parent, "Name")
        self._use = use
        self.name = QLineEdit(placeholderText="One word, such as X1 or whale")
        self.body.addWidget(self.name)
        self.body.addWidget(plain_label("Any name but a phase's makes a marker, which is exported and never located."))

    def apply(self) -> None:
        self._use(self.name.text())
        self.accept()
