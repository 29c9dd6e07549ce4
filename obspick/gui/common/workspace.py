"""The base of a workspace: panels that dock and remember their places, a toolbar and commands."""

from collections.abc import Callable
from functools import partial
from typing import cast

from PySide6.QtCore import QByteArray, Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QDockWidget, QMainWindow, QWidget

from obspick.domain.errors import ObspickError
from obspick.gui.commands.menus import Command
from obspick.gui.common.preferences import preferences
from obspick.gui.common.tabbing import Panel, tab_to_field
from obspick.gui.plotting.figures import ask_figure_path, save_figure
from obspick.workbench.exchange.exporting import check_target
from obspick.workbench.session import Session

_LAYOUT_VERSION = 2


class Workspace(QMainWindow):
    title = ""
    hint = ""
    """Its main keys, for the status bar."""

    hint_changed = Signal(str)
    said = Signal(str)
    pointed = Signal(str)
    refused = Signal(ObspickError)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.setWindowFlags(Qt.WindowType.Widget)
        self.setDockNestingEnabled(True)
        self.setAnimated(False)
        self.session = session
        self.toolbar = QWidget()
        self.docks: dict[str, QDockWidget] = {}
        self.pending: list[Callable[[], bool]] = []
        """Each tells whether some result is still to come."""
        self._figures: dict[str, QWidget] = {}
        self._on_demand: set[str] = set()
        self._arranged = False
        self._before_filling: QByteArray | None = None

    @property
    def busy(self) -> bool:
        return any(waits() for waits in self.pending)

    def guarded(self, action: Callable[[], object]) -> Callable[[], None]:
        """For a button: a refusal goes where a command's would."""

        def run() -> None:
            try:
                action()
            except ObspickError as error:
                self.refused.emit(error)

        return run

    def run_command(self, command: Command) -> None:
        self.guarded(command.run)()

    def choose_event(self, name: str) -> None:
        """For a figure from the command line, where that is not simply the open event."""

    def choose_station(self, code: str) -> None:
        """For a figure from the command line."""
        raise ObspickError("This figure is not of one station.")

    def commands(self) -> list[Command]:
        return [
            *(
                Command(name, "View/Panels", dock.windowTitle(), partial(self.toggle_panel, name), dock.isVisible)
                for name, dock in self.docks.items()
            ),
            Command("export-for-print", "File/Export a figure", "At a size for print…", self.export_panel),
            Command("reset-layout", "View/Panels", "Reset the layout", self._reset_layout),
            Command("fill-window", "View/zoom", "Fill the window with this view, or go back", self._toggle_filling),
        ]

    @property
    def _main_view(self) -> QWidget:
        return cast(QWidget, self.centralWidget())

    def view_to_enlarge(self) -> QWidget:
        return next((dock.widget() for dock in self.docks.values() if dock.underMouse()), None) or self._main_view

    def focusNextPrevChild(self, onward: bool) -> bool:
        return tab_to_field(self._main_view, onward) or super().focusNextPrevChild(onward)

    def _toggle_filling(self) -> None:
        if self._before_filling is not None:
            self._stop_filling()
            return
        view, self._before_filling = self.view_to_enlarge(), self.saveState(_LAYOUT_VERSION)
        for holder in (self._main_view, *self.docks.values()):
            holder.setVisible(holder is view or holder.isAncestorOf(view))
        self._lay_out_now()

    def _stop_filling(self) -> None:
        if self._before_filling is not None:
            self._main_view.show()
            self.restoreState(self._before_filling, _LAYOUT_VERSION)
            self._before_filling = None
            self._lay_out_now()

    def _lay_out_now(self) -> None:
        """The next key may be waiting, and acts on what is under the cursor."""
        if layout := self.layout():
            layout.activate()

    def _reset_layout(self) -> None:
        self._stop_filling()
        self.arrange_panels()

    def arrange_panels(self) -> None:
        """Put the panels in their default places."""
        raise NotImplementedError

    def add_panel(self, name: str, title: str, view: QWidget, on_demand: bool = False) -> QDockWidget:
        dock = self.docks[name] = Panel(title, self)
        dock.setObjectName(name)
        dock.setWidget(view)
        if on_demand:
            self._on_demand.add(name)
            dock.hide()
        return dock

    def dock_at(self, area: Qt.DockWidgetArea, *names: str) -> None:
        for name in names:
            self.addDockWidget(area, self.docks[name])
            self.docks[name].setFloating(False)
            self.docks[name].setVisible(name not in self._on_demand)

    def toggle_panel(self, name: str) -> None:
        self._stop_filling()
        dock = self.docks[name]
        in_view = dock.isVisible() and not dock.visibleRegion().isEmpty()
        dock.setVisible(not in_view)
        dock.raise_()

    def figure_command(self, name: str, label: str, view: QWidget) -> Command:
        def export() -> None:
            if path := ask_figure_path(self, f"{name}.pdf"):
                check_target(self.session.bench, path)
                save_figure(view, path)
                self.said.emit(f"Saved {path}")

        self._figures[name] = view
        return Command(f"export-{name}", "File/Export a figure", label, export)

    def printable_views(self) -> dict[str, QWidget]:
        """By name."""
        return {name: view for name, view in self._figures.items() if view.isVisible()}

    def caption(self, figure: QWidget) -> list[str]:
        """What a figure of one of its views, just drawn, rests on."""
        return []

    def export_panel(self, view: QWidget | None = None) -> None:
        from obspick.gui.dialogs.print_figure import PrintFigureDialog

        views = self.printable_views()
        if view is not None and view not in views.values():
            views["panel"] = view
        if not views:
            raise ObspickError("No view that can be exported is open.")
        PrintFigureDialog(self.session, self, views, view, self.said.emit, self.caption).open()

    def remember_layout(self) -> None:
        if self._arranged:
            preferences().setValue(f"layout/{self.title}", self._before_filling or self.saveState(_LAYOUT_VERSION))

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if not self._arranged:  # Only now is the size known.
            self._arranged = True
            self.arrange_panels()
            if state := preferences().value(f"layout/{self.title}"):
                self.restoreState(cast(QByteArray, state), _LAYOUT_VERSION)
