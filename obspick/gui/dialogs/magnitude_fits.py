"""The fitted duration relation and ML corrections, with their errors, before they are applied."""

from PySide6.QtWidgets import QWidget

from obspick.gui.common.pages import ResultTable
from obspick.gui.common.tasks import plain_label
from obspick.gui.dialogs.forms import Button, FormDialog
from obspick.workbench.catalog.magnitude_fits import MagnitudeFits, apply_magnitude_fits, correction_rows, fits_summary
from obspick.workbench.session import Session


class MagnitudeFitsDialog(FormDialog):
    def __init__(self, session: Session, parent: QWidget, fits: MagnitudeFits) -> None:
        super().__init__(session, parent, "Duration relation and ML corrections")
        self._fits = fits
        self.summary = plain_label(wrap=True)
        self.summary.setText(fits_summary(fits))
        self.body.addWidget(self.summary)
        if rows := correction_rows(fits):
            table = ResultTable()
            table.show_rows(rows)
            self.body.addWidget(table, stretch=1)
        self.resize(560, 480 if rows else 160)
        self.buttons.button(Button.Ok).setText("Apply")
        self.buttons.button(Button.Ok).setEnabled(bool(fits.corrections or fits.duration))

    def apply(self) -> None:
        apply_magnitude_fits(self.session.bench, self._fits)
        self.accept()
