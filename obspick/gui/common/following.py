"""How a view keeps up with the session."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtWidgets import QWidget

from obspick.workbench.session import Session
from obspick.workbench.topics import Topic

_PATIENCE_MS = 80
_SHOW, _NEW_PALETTE = QEvent.Type.Show, QEvent.Type.PaletteChange


class Follower(QObject):
    """Calls `refresh` with the topics that changed. A hidden view costs nothing, and catches up when shown.

    A change of theme counts as a change of all its topics. An edit's location is a few milliseconds behind it,
    so a view waits for that and is drawn once, unless it is the one under the cursor.
    """

    def __init__(self, view: QWidget, session: Session, topics: Topic, refresh: Callable[[Topic], None]) -> None:
        super().__init__(view)
        self._view, self._topics, self._refresh = view, topics, refresh
        self._pending, self._heeded_bits = topics, (topics | Topic.ANALYSIS).value
        self._patience = QTimer(self, singleShot=True, interval=_PATIENCE_MS)
        self._patience.timeout.connect(self._catch_up)
        listeners, listener = session.listeners, self._hear
        listeners.append(listener)
        view.destroyed.connect(lambda: listeners.remove(listener) if listener in listeners else None)
        view.installEventFilter(self)

    def _hear(self, topics: Topic) -> None:
        # Every view hears of everything, and most of it is not theirs. Plain bits are quicker than flags.
        if not topics._value_ & self._heeded_bits:
            return
        self._pending |= topics & self._topics
        if not self._view.isVisible():
            return
        if Topic.PICKS not in topics or Topic.EVENT in topics:
            self._catch_up()
        elif self._view.underMouse():
            self._catch_up()
            self._view.repaint()
        elif not self._patience.isActive():
            self._patience.start()

    def _catch_up(self) -> None:
        self._patience.stop()
        pending, self._pending = self._pending, Topic(0)
        if pending:
            self._refresh(pending)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        kind = event.type()
        if kind == _SHOW:
            self._catch_up()
        elif kind == _NEW_PALETTE:
            self._hear(self._topics & ~Topic.EVENT)
        return False
