"""A custom filter."""

from PySide6.QtWidgets import QCheckBox, QWidget

from obspick.domain.errors import ObspickError
from obspick.domain.settings import Filter
from obspick.gui.common.tasks import plain_label
from obspick.gui.dialogs.fields import number, switch, whole_number
from obspick.gui.dialogs.forms import FormDialog, ValueForm
from obspick.workbench.session import Session

FILTER_FIELDS = (
    number("low_hz", "Low corner, Hz", 1e-4, 1e5, "What is slower is taken out", "none"),
    number("high_hz", "High corner, Hz", 1e-4, 1e5, "What is faster is taken out", "none"),
    whole_number("order", "Poles", 1, 10, "Of the Butterworth filter at each corner"),
    switch("zero_phase", "Zero phase", "Runs the filter both ways"),
)


def checked_filter(filter: Filter) -> Filter:
    if filter.low_hz and filter.high_hz and filter.low_hz >= filter.high_hz:
        raise ObspickError(f"The low corner, {filter.low_hz:g} Hz, must be below the high one.")
    return filter


class FilterDialog(FormDialog):
    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(session, parent, "Custom filter")
        self.form = ValueForm(FILTER_FIELDS, session.display.processing.filter)
        self.keep = QCheckBox("Keep it as a preset")
        caution = plain_label("A zero-phase filter smears energy ahead of an onset, so picks come early.", wrap=True)
        for widget in (self.form, caution, self.keep):
            self.body.addWidget(widget)

    def apply(self) -> None:
        filter, settings = checked_filter(self.form.value()), self.session.bench.context.settings
        if self.keep.isChecked() and filter not in settings.filters:
            self.session.bench.save_settings(settings.replace(filters=(*settings.filters, filter)))
        self.session.set_processing(filter=filter)
        self.accept()
