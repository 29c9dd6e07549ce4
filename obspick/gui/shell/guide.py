"""A strip above the Pick workspace that walks a newcomer through one event."""

from typing import cast

from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QFrame, QHBoxLayout, QSizePolicy

from obspick.gui.common.controls import fill_row, push_button
from obspick.gui.common.preferences import preferences
from obspick.gui.common.tasks import plain_label

_STEPS = (
    "Point at the first motion on a trace and press P; then at the shear wave and press S. The wheel zooms.",
    "Grade the pick with 0 (best) to 4, and give its first motion with U or D. The map follows each key.",
    "↓ goes to the next station, where dotted bands show what the location predicts. Q suggests all picks at once.",
    "Enter marks the event reviewed and opens the next. Every edit is saved at once, and Ctrl+Z undoes it.",
    "Review finds station errors and outliers, Catalog maps the result, and Ctrl+E exports it. ? lists every key.",
)


class Guide(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setAutoFillBackground(True)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self.text = plain_label()
        self.text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.onward = push_button("Next", lambda: self.show_step(self._step + 1))
        row = fill_row(self, self.text, self.onward, push_button("Close", lambda: self.show_step(len(_STEPS)))).layout()
        cast(QHBoxLayout, row).setStretch(0, 1)
        self._step = len(_STEPS)
        self._is_in_pick = True
        self.hide()

    def show_to_newcomer(self) -> None:
        if not preferences().contains("guided"):
            self.show_step(0)

    def follow_workspace(self, is_pick: bool) -> None:
        """Elsewhere its keys do other things."""
        self._is_in_pick = is_pick
        self.setVisible(is_pick and self._step < len(_STEPS))

    def show_step(self, step: int) -> None:
        self._step = step
        self.follow_workspace(self._is_in_pick)
        if step < len(_STEPS):
            self.text.setText(f"{step + 1} of {len(_STEPS)}   {_STEPS[step]}")
        else:
            preferences().setValue("guided", True)
