"""Choosing what to export, as what, and where."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QComboBox, QFileDialog, QFormLayout, QPlainTextEdit, QWidget

from obspick.domain.errors import Problem
from obspick.domain.preference import Origins
from obspick.formats.export import format_named, format_names
from obspick.gui.common.tasks import run_task
from obspick.gui.dialogs.forms import Button, FormDialog
from obspick.workbench.exchange.exporting import export_events
from obspick.workbench.session import Session

_ORIGINS = {
    "Preferred: those that the window shows": Origins.PREFERRED,
    "Absolute: obspick's, event by event": Origins.ABSOLUTE,
    "Relative: of relocated swarms": Origins.RELATIVE,
    "Imported": Origins.IMPORTED,
}


class ExportDialog(FormDialog):
    def __init__(self, session: Session, parent: QWidget, scopes: dict[str, list[str]]) -> None:
        super().__init__(session, parent, "Export")
        self.resize(560, 320)
        self._scopes = list(scopes.values())
        self.format, self.scope, self.report = QComboBox(), QComboBox(), QPlainTextEdit(readOnly=True)
        for name in format_names():
            self.format.addItem(format_named(name).title, name)
        self.scope.addItems([f"{label} ({len(names):,})" for label, names in scopes.items()])
        self.form = QFormLayout()
        self.form.addRow("Format", self.format)
        self.form.addRow("Events", self.scope)
        self.origins = QComboBox()
        self.origins.addItems(list(_ORIGINS))
        self.form.addRow("Origins", self.origins)
        self.with_network = QCheckBox("Also write that program's station, model and control files")
        self.form.addRow(self.with_network)
        self.body.addLayout(self.form)
        self.body.addWidget(self.report)
        self.buttons.button(Button.Ok).setText("Export…")
        self.buttons.button(Button.Cancel).setText("Close")
        self.format.currentIndexChanged.connect(self._describe)
        self._describe()

    def _describe(self) -> None:
        chosen = format_named(self.format.currentData())
        self.report.setPlainText(chosen.cannot_hold)
        self.with_network.setEnabled(bool(chosen.companions))

    def apply(self) -> None:
        name = self.format.currentData()
        suggested = name.removesuffix("-csv") + format_named(name).suffix
        if path := QFileDialog.getSaveFileName(self, "Export to", suggested)[0]:

            def written(problems: list[Problem]) -> None:
                self.report.setPlainText("\n\n".join([f"Wrote {path}", *map(str, problems)]))

            with_network = self.with_network.isEnabled() and self.with_network.isChecked()
            names = self._scopes[self.scope.currentIndex()]
            run_task(
                self,
                "Exporting",
                partial(
                    export_events,
                    self.session.bench,
                    Path(path),
                    name,
                    names,
                    with_network=with_network,
                    origins=_ORIGINS[self.origins.currentText()],
                ),
                written,
            )
