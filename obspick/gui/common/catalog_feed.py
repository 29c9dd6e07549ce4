"""The catalog's table for the workspaces that plot it, renewed in the background while one of them is in view."""

from PySide6.QtCore import QObject, QTimer, Signal

from obspick.domain.catalog_table import CatalogTable
from obspick.domain.network.station import StationList
from obspick.gui.common.following import Follower
from obspick.gui.common.workspace import Workspace
from obspick.workbench.topics import Topic

_SETTLE_MS = 250


class CatalogFeed(QObject):
    changed = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.table = CatalogTable.of({}, StationList())
        self._session = workspace.session
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._renew)
        self.is_behind = False
        self.pending = workspace.pending
        """For work that follows from the table."""
        self.pending.append(lambda: self.is_behind)
        Follower(workspace, self._session, Topic.CATALOG | Topic.PROJECT, self._hear)

    @property
    def byline(self) -> str:
        waiting = " Some are being located again." if self._session.relocating else ""
        return self.table.byline + waiting

    def _hear(self, _: Topic) -> None:
        self.is_behind = True
        self._timer.start(_SETTLE_MS if len(self.table.events.name) else 0)

    def _renew(self) -> None:
        self._session.request_table(self._arrived)

    def _arrived(self, table: CatalogTable) -> None:
        self.is_behind = self._timer.isActive()
        if table is not self.table:
            self.table = table
            self.changed.emit()
