"""Drawing figures with no display, for the command line."""

import logging
import os
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import cast

from PySide6.QtCore import QEventLoop, qInstallMessageHandler
from PySide6.QtWidgets import QApplication, QWidget

from obspick.domain.errors import ObspickError
from obspick.domain.network.channel import Role
from obspick.domain.wording import listed
from obspick.gui.app import application
from obspick.gui.common.preferences import forget_preferences
from obspick.gui.common.tasks import Poster, unattended
from obspick.gui.common.workspace import Workspace
from obspick.gui.pick.location_view import LocationView
from obspick.gui.pick.record_section import RecordSection
from obspick.gui.pick.section_layout import Arrangement
from obspick.gui.pick.spectra import SpectraPanel
from obspick.gui.pick.sphere_panel import SpherePanel
from obspick.gui.pick.station_view import StationView
from obspick.gui.plotting.figures import save_figure
from obspick.gui.shell.main_window import MainWindow
from obspick.gui.shell.project_view import WORKSPACES, make_workspace
from obspick.gui.traces import raster
from obspick.workbench.bench import Workbench
from obspick.workbench.edits.events import event_to_open
from obspick.workbench.exchange.exporting import check_target
from obspick.workbench.session import Session
from obspick.workbench.solution.solving import solve_stale
from obspick.workbench.station_order import select_first_station, stations_by_arrival


@dataclass(frozen=True)
class FigureOptions:
    event: str | None = None
    station: str | None = None
    size: tuple[int, int] | None = None
    role: Role | None = Role.VERTICAL
    arrangement: str = "pseudo"
    workspace: str = "Pick"


def _record_section(session: Session, options: FigureOptions) -> QWidget:
    section = RecordSection(session)
    section.role, section.arrangement = options.role, Arrangement[options.arrangement.upper()]
    section.scrolls = False
    return section


FIGURES: dict[str, tuple[Callable[[Session, FigureOptions], QWidget], tuple[int, int]]] = {
    "record-section": (_record_section, (1100, 700)),
    "four-channel": (lambda session, _: StationView(session), (1100, 600)),
    "location": (lambda session, _: LocationView(session), (600, 800)),
    "sphere": (lambda session, _: SpherePanel(session), (500, 540)),
    "spectra": (lambda session, _: SpectraPanel(session), (1100, 420)),
}
"""By name, how to make the view and its default size."""
PAGES = {
    "Review": (
        "residuals histograms travel-times stations findings calibration vpvs models earth instruments resolution"
    ),
    "Swarms": "swarms similarity alignment relocation",
    "Source": "waveform-fit depth-curve fault epicentre source-trace source-traces",
    "Catalog": "map density rates frequency-magnitude axes",
}
"""The figures that are pages of a workspace. Their numbers can be had as CSV."""
_WORKSPACE_OF = {name: title for title, names in PAGES.items() for name in names.split()}
_OTHER_NAMES = {
    "fit": "waveform-fit",
    "depth": "depth-curve",
    "section": "map",
    "cross-section": "map",
    "focal-sphere": "sphere",
    "mechanism": "sphere",
    "spectrum": "spectra",
}


def draw_figure(bench: Workbench, name: str, path: Path, options: FigureOptions) -> None:
    name = _OTHER_NAMES.get(name, name)
    if name != "window" and name not in FIGURES | _WORKSPACE_OF:
        raise ObspickError(
            f"There is no figure called {name}; choose from window, {', '.join(FIGURES | _WORKSPACE_OF)}."
        )
    check_target(bench, path)
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    qInstallMessageHandler(lambda kind, place, message: logging.getLogger(__name__).debug("%s", message))
    forget_preferences()
    app = application()
    raster.warm_up()
    event = options.event or event_to_open(bench)
    if name == "window":
        _draw_window(bench, path, event, options)
        return
    if name in _WORKSPACE_OF:
        _draw_page(bench, name, path, options)
        return
    if event is None:
        raise ObspickError(f"{bench.store.folder} has no event to draw.")
    failures: list[Exception] = []
    session = Session(bench, Poster(app), failures.append)
    try:
        _open(session, event, options.station)
        if failures:
            raise failures[0]
        if name != "record-section":
            select_first_station(session)
        make, size = FIGURES[name]
        view = make(session, options)
        view.resize(*(options.size or size))
        view.show()
        app.processEvents()
        save_figure(view, path)
        view.close()
    finally:
        session.close()


def _draw_page(bench: Workbench, name: str, path: Path, options: FigureOptions) -> None:
    from obspick.gui.common.pages import PagedWorkspace, save_numbers

    solve_stale(bench)
    failures: list[Exception] = []
    with closing(Session(bench, Poster(application()), failures.append)) as session, unattended():
        _open(session, options.event or event_to_open(bench), None)
        workspace = cast(PagedWorkspace, make_workspace(_WORKSPACE_OF[name], session))
        workspace.show()
        page = workspace.pages[name]
        page.setParent(None)
        page.resize(*(options.size or (1200, 700)))
        page.show()
        _settle(workspace, failures)
        if options.event:
            workspace.choose_event(options.event)
            _settle(workspace, failures)
        if options.station:
            page.refresh()
            workspace.choose_station(options.station)
        page.prepare()
        _settle(workspace, failures)
        page.refresh(fit=True)
        page.hide_controls()
        QApplication.processEvents()
        save_numbers(page.numbers(), path) if path.suffix.lower() == ".csv" else save_figure(page, path)
        page.close()
        workspace.close()


def _draw_window(bench: Workbench, path: Path, event: str | None, options: FigureOptions) -> None:
    window = MainWindow()
    window.resize(*(options.size or (1920, 1080)))
    window.show()
    try:
        if (title := options.workspace.capitalize()) not in WORKSPACES:
            raise ObspickError(f"There is no workspace {options.workspace}; choose from {', '.join(WORKSPACES)}.")
        if title != "Pick":
            solve_stale(bench)
        project = window.show_project(bench, exclusive=False)
        _open(project.session, event, options.station)
        workspace = project.show_workspace(title)
        _settle(workspace)
        if title != "Pick" and options.station:
            workspace.choose_station(options.station)
        _settle(workspace)
        save_figure(window, path)
    finally:
        window.close()


def _settle(workspace: Workspace, failures: Sequence[Exception] = ()) -> None:
    QApplication.processEvents()
    while workspace.busy and not failures:
        QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
    if failures:
        raise failures[0]
    QApplication.processEvents()


def _open(session: Session, event: str | None, station: str | None) -> None:
    session.open_event(event)
    while session.busy:
        QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
    if station:
        known = stations_by_arrival(session)
        key = next((key for key in known if station in (key, key.rpartition(".")[2])), None)
        if key is None:
            raise ObspickError(f"Event {event} has no station {station}, only {listed(known)}.")
        session.select(key)
