"""Workspaces with nobody at them, whose pages are made ready for a figure or a report."""

import logging
import os
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, cast

from PySide6.QtCore import QEventLoop, qInstallMessageHandler
from PySide6.QtWidgets import QApplication

from obspick.domain.errors import ObspickError
from obspick.domain.wording import listed
from obspick.gui.app import application
from obspick.gui.common.pages import Page, PagedWorkspace
from obspick.gui.common.preferences import forget_preferences
from obspick.gui.common.tasks import Poster, unattended
from obspick.gui.common.workspace import Workspace
from obspick.gui.shell.project_view import make_workspace
from obspick.seismicity.saved_view import SavedView
from obspick.workbench.bench import Workbench
from obspick.workbench.session import Session
from obspick.workbench.station_order import stations_by_arrival

if TYPE_CHECKING:
    from obspick.gui.catalog.workspace import CatalogWorkspace

PAGE_PX = (1200, 700)


def start_without_display() -> QApplication:
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    qInstallMessageHandler(lambda kind, place, message: logging.getLogger(__name__).debug("%s", message))
    forget_preferences()
    return application()


class Stage:
    def __init__(self, session: Session, failures: Sequence[Exception]) -> None:
        self.session, self._failures = session, failures
        self._workspaces: dict[str, PagedWorkspace] = {}
        self._shown: Page | None = None

    def workspace(self, title: str) -> PagedWorkspace:
        """Its pages are taken out of it, so that only the one that is asked for does any work."""
        if title not in self._workspaces:
            workspace = self._workspaces[title] = cast(PagedWorkspace, make_workspace(title, self.session))
            for page in workspace.pages.values():
                page.setParent(None)
            workspace.show()
            settle(workspace, self._failures)
        return self._workspaces[title]

    def show_view(self, view: SavedView) -> None:
        cast("CatalogWorkspace", self.workspace("Catalog")).show_view(view)

    def page(
        self, title: str, name: str, size_px: tuple[int, int] = PAGE_PX, event: str = "", station: str = ""
    ) -> Page:
        """With its results computed and drawn, and without its controls."""
        workspace = self.workspace(title)
        if self._shown:
            self._shown.hide()
        page = self._shown = workspace.pages[name]
        page.hide_controls()
        page.resize(*size_px)
        page.show()
        settle(workspace, self._failures)
        if event:
            workspace.choose_event(event)
            settle(workspace, self._failures)
        if station:
            page.refresh()
            workspace.choose_station(station)
        page.prepare()
        settle(workspace, self._failures)
        page.refresh()
        settle(workspace, self._failures)
        page.hide_controls()
        page.resize(*size_px)
        QApplication.processEvents()
        return page

    def close(self) -> None:
        """Their signals keep closed widgets alive, and every live widget slows the making of the next."""
        for workspace in self._workspaces.values():
            for page in workspace.pages.values():
                page.close()
                page.deleteLater()
            workspace.close()
            workspace.deleteLater()


@contextmanager
def staged(bench: Workbench, event: str | None = None) -> Iterator[Stage]:
    failures: list[Exception] = []
    with closing(Session(bench, Poster(application()), failures.append)) as session, unattended():
        open_event(session, event, None)
        with closing(Stage(session, failures)) as stage:
            yield stage


def settle(workspace: Workspace, failures: Sequence[Exception] = ()) -> None:
    QApplication.processEvents()
    while workspace.busy and not failures:
        QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
    if failures:
        raise failures[0]
    QApplication.processEvents()


def open_event(session: Session, event: str | None, station: str | None) -> None:
    session.open_event(event)
    while session.busy:
        QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
    if station:
        known = stations_by_arrival(session)
        key = next((key for key in known if station in (key, key.rpartition(".")[2])), None)
        if key is None:
            raise ObspickError(f"Event {event} has no station {station}, only {listed(known)}.")
        session.select(key)
