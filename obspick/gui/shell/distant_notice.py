"""A strip above the Pick workspace that sends a teleseismic event to Source."""

from collections.abc import Callable

from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QFrame

from obspick.gui.common.controls import fill_row, push_button
from obspick.gui.common.tasks import plain_label
from obspick.workbench.session import Session
from obspick.workbench.teleseismic.distant import is_teleseismic


class DistantNotice(QFrame):
    def __init__(self, session: Session, show_source: Callable[[], object]) -> None:
        super().__init__()
        self._session = session
        self.setAutoFillBackground(True)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self.button = push_button("Go to Source", show_source)
        text = plain_label("This event has only distant records. Its P and SH are picked and inverted in Source.")
        fill_row(self, text, 8, self.button, None)
        self.hide()

    def follow(self, is_in_pick: bool) -> None:
        event = self._session.event
        self.setVisible(is_in_pick and event is not None and is_teleseismic(self._session.bench, event.name))
