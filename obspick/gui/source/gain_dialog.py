"""Correcting one station's gain and polarity by hand."""

from PySide6.QtWidgets import QWidget

from obspick.domain.errors import ObspickError
from obspick.domain.source.study import StationGain
from obspick.gui.common.tasks import plain_label
from obspick.gui.dialogs.fields import number
from obspick.gui.dialogs.forms import FormDialog, ValueForm
from obspick.workbench.teleseismic.state import SourceState

_FIELDS = (number("vertical", "Divide the vertical (P) by"), number("horizontal", "Divide the horizontals (SH) by"))


class GainDialog(FormDialog):
    def __init__(self, state: SourceState, station: str, parent: QWidget) -> None:
        super().__init__(state.session, parent, f"Gain of {station}")
        self._state = state
        settings = state.study.settings
        self.form = ValueForm(
            _FIELDS, StationGain(station, settings.gain(station, True), settings.gain(station, False))
        )
        self.body.addWidget(self.form)
        self.body.addWidget(
            plain_label("For this earthquake only. A negative number reverses the polarity.", wrap=True)
        )

    def apply(self) -> None:
        gain = self.form.value()
        if not (gain.vertical and gain.horizontal):
            raise ObspickError("A gain cannot be 0. With 1 the records stay as they are.")
        settings = self._state.study.settings.with_gain(gain.station, True, gain.vertical)
        self._state.change_gain(gain.station, settings.with_gain(gain.station, False, gain.horizontal))
        self.accept()
