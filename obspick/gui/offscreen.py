"""Drawing figures with no display, for the command line."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, cast

from PySide6.QtWidgets import QWidget

from obspick.domain.errors import ObspickError
from obspick.domain.network.channel import Role
from obspick.gui.common.pages import numbers_of, save_numbers
from obspick.gui.common.tasks import Poster
from obspick.gui.continuous.aiming import aim
from obspick.gui.continuous.workspace import ContinuousWorkspace
from obspick.gui.pick.location_view import LocationView
from obspick.gui.pick.record_section import RecordSection
from obspick.gui.pick.section_layout import Arrangement
from obspick.gui.pick.spectra import SpectraPanel
from obspick.gui.pick.sphere_panel import SpherePanel
from obspick.gui.pick.station_view import StationView
from obspick.gui.plotting.figures import PrintSize, save_figure
from obspick.gui.shell.main_window import MainWindow
from obspick.gui.shell.project_view import WORKSPACES
from obspick.gui.stage import PAGE_PX, open_event, settle, staged, start_without_display
from obspick.gui.traces import raster
from obspick.seismicity.saved_view import SavedView
from obspick.workbench.bench import Workbench
from obspick.workbench.catalog.saved_views import find_view, saved_views, view_named
from obspick.workbench.edits.events import event_to_open
from obspick.workbench.exchange.exporting import check_target
from obspick.workbench.session import Session
from obspick.workbench.solution.solving import solve_stale
from obspick.workbench.station_order import select_first_station

if TYPE_CHECKING:
    from obspick.gui.review.analysts_page import AnalystsPage
    from obspick.gui.swarms.workspace import SwarmsWorkspace


@dataclass(frozen=True)
class FigureOptions:
    event: str | None = None
    station: str | None = None
    size: tuple[int, int] | None = None
    role: Role | None = Role.VERTICAL
    arrangement: str = "pseudo"
    workspace: str = "Pick"
    print_size: PrintSize | None = None
    panel: str | None = None
    view: str | None = None
    swarm: str | None = None
    ends_ns: tuple[int | None, int | None] = (None, None)
    analysts: tuple[str, ...] = ()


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
    "Continuous": "continuous spectrogram day-plot noise found",
    "Review": (
        "residuals histograms travel-times stations findings calibration vpvs models earth instruments resolution "
        "pickers analysts"
    ),
    "Swarms": "swarms similarity alignment relocation links",
    "Source": (
        "waveform-fit depth-curve fault epicentre solutions earthquakes source-trace source-traces surface-waves "
        "surface-windows"
    ),
    "Catalog": (
        "map sections slices space-time 3d density rates frequency-magnitude b-values aftershocks detection axes"
    ),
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


def draw_figure(bench: Workbench, name: str, path: Path, options: FigureOptions) -> list[str]:
    """Returns what its caption should say."""
    name, saved = _figure_and_view(bench, name, options)
    check_target(bench, path)
    app = start_without_display()
    raster.warm_up()
    event = options.event or event_to_open(bench)
    if name == "window":
        _draw_window(bench, path, event, options)
        return []
    if name in _WORKSPACE_OF:
        return _draw_page(bench, name, path, options, saved)
    if event is None:
        raise ObspickError(f"{bench.store.folder} has no event to draw.")
    failures: list[Exception] = []
    session = Session(bench, Poster(app), failures.append)
    try:
        open_event(session, event, options.station)
        if failures:
            raise failures[0]
        if name != "record-section":
            select_first_station(session)
        make, size = FIGURES[name]
        view = make(session, options)
        view.resize(*(options.size or size))
        view.show()
        app.processEvents()
        save_figure(view, path, options.print_size)
        view.hide()
        view.deleteLater()
    finally:
        session.close()
    return []


def _figure_and_view(bench: Workbench, name: str, options: FigureOptions) -> tuple[str, SavedView | None]:
    """A saved view's name stands for its page, unless a figure has that name."""
    view = view_named(bench, options.view) if options.view else None
    name = _OTHER_NAMES.get(name, name)
    if name != "window" and name not in FIGURES | _WORKSPACE_OF:
        if view or not (view := find_view(bench, name)):
            names = ["window", *FIGURES, *_WORKSPACE_OF, *(each.name for each in saved_views(bench))]
            raise ObspickError(f"There is no figure called {name}; choose from {', '.join(names)}.")
        name = view.page
    if view and _WORKSPACE_OF.get(name) != "Catalog":
        raise ObspickError(f"A saved view is for the Catalog's figures, and {name} is not one.")
    if options.swarm and _WORKSPACE_OF.get(name) != "Swarms":
        raise ObspickError(f"--swarm is for the figures {', '.join(PAGES['Swarms'].split())}, and {name} is not one.")
    if options.swarm and options.event:
        raise ObspickError("Give only one of --swarm and --event.")
    if options.ends_ns != (None, None) and _WORKSPACE_OF.get(name) != "Continuous":
        raise ObspickError(f"--from and --to are for the figures of continuous records, and {name} is not one.")
    if options.analysts and name != "analysts":
        raise ObspickError(f"--analyst is for the figure analysts, and {name} is not that.")
    if options.panel and name not in _WORKSPACE_OF:
        raise ObspickError(f"{name} has no panels to choose from.")
    if options.print_size and name == "window":
        raise ObspickError("The window's size is given in pixels, like 1920x1080.")
    return name, view


def _draw_page(bench: Workbench, name: str, path: Path, options: FigureOptions, view: SavedView | None) -> list[str]:
    solve_stale(bench)
    with staged(bench, options.event or event_to_open(bench)) as stage:
        if view:
            stage.show_view(view)
        if options.swarm:
            cast("SwarmsWorkspace", stage.workspace("Swarms")).choose_swarm(options.swarm)
        size_px = options.size or PAGE_PX
        station = options.station or ""
        if _WORKSPACE_OF[name] == "Continuous":
            continuous = cast(ContinuousWorkspace, stage.workspace("Continuous"))
            aim(continuous, name, station, options.role, options.event, options.ends_ns)
            station = ""
        page = stage.page(_WORKSPACE_OF[name], name, size_px, options.event or "", station)
        if options.analysts:
            cast("AnalystsPage", page).choose_analysts(options.analysts)
            settle(stage.workspace("Review"))
        drawn: QWidget = page
        if options.panel:
            panels = page.named_panels()
            if options.panel not in panels:
                raise ObspickError(f"{name} has no panel {options.panel}; it has {', '.join(panels) or 'none'}.")
            drawn = panels[options.panel]
        if path.suffix.lower() == ".csv":
            save_numbers(numbers_of(drawn) if options.panel else page.numbers(), path)
        else:
            panel_size = PrintSize.of_pixels(*options.size, page.logicalDpiX()) if options.size else PrintSize()
            save_figure(drawn, path, options.print_size or (panel_size if options.panel else None))
        filters = [f"Filters: {'; '.join(view.limits.phrases())}."] if view and view.limits.phrases() else []
        if path.suffix.lower() == ".csv":
            return [line for line in (*filters, page.byline, *page.statements()) if line]
        return [*filters, *page.caption(drawn)]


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
        open_event(project.session, event, options.station)
        workspace = project.show_workspace(title)
        settle(workspace)
        if title != "Pick" and options.station:
            workspace.choose_station(options.station)
        settle(workspace)
        save_figure(window, path)
    finally:
        window.close()
        window.deleteLater()
