"""How a view keeps up with the session."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QWidget

from obspick.workbench.session import Session, Topic


class Follower(QObject):
    """Calls `refresh` with the topics that changed. A hidden view costs nothing, and catches up when shown.

    A change of theme counts as a change of all its topics.
    """

    def __init__(self, view: QWidget, session: Session, topics: Topic, refresh: Callable[[Topic], None]) -> None:
        super().__init__(view)
        self._view, self._topics, self._refresh = view, topics, refresh
        self._pending = topics
        listeners, listener = session.listeners, self._hear
        listeners.append(listener)
        view.destroyed.connect(lambda: listeners.remove(listener) if listener in listeners else None)
        view.installEventFilter(self)

    def _hear(self, topics: Topic) -> None:
        self._pending |= topics & self._topics
        if self._view.isVisible():
            self._catch_up()

    def _catch_up(self) -> None:
        pending, self._pending = self._pending, Topic(0)
        if pending:
            self._refresh(pending)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        kind = event.type()
        if kind == QEvent.Type.Show:
            self._catch_up()
        elif kind == QEvent.Type.PaletteChange:
            self._hear(self._topics & ~Topic.EVENT)
        return False
