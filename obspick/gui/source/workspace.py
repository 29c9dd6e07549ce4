"""The Source workspace: one large earthquake, from distant stations."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt

from obspick.domain.errors import ObspickError
from obspick.domain.pick import Polarity
from obspick.gui.commands.menus import Command
from obspick.gui.common.controls import chooser, fill_row, push_button
from obspick.gui.common.following import Follower
from obspick.gui.common.pages import PagedWorkspace
from obspick.gui.common.tasks import run_task
from obspick.gui.source.base import SourcePage
from obspick.gui.source.events_page import EventsPage
from obspick.gui.source.fault_page import FaultPage
from obspick.gui.source.fit_page import FitPage
from obspick.gui.source.result_pages import DepthPage, EpicentrePage
from obspick.gui.source.settings_dialog import SourceSettingsDialog
from obspick.gui.source.solutions_page import SolutionsPage
from obspick.gui.source.subevent_chooser import subevent_actions
from obspick.gui.source.surface.base import SurfacePage
from obspick.gui.source.surface.patterns_page import PatternsPage
from obspick.gui.source.surface.windows_page import WindowsPage
from obspick.gui.source.trace_pages import TracePage, TracesPage
from obspick.workbench.session import Session
from obspick.workbench.teleseismic.polarities import set_polarity
from obspick.workbench.teleseismic.state import SourceState
from obspick.workbench.teleseismic.studies import studied_events
from obspick.workbench.teleseismic.surface_state import SurfaceState
from obspick.workbench.topics import Topic


class SourceWorkspace(PagedWorkspace):
    title = "Source"
    hint = SourcePage.hint

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.state = state = SourceState(session)
        self.pending.append(state.is_busy)
        self.fit, self.trace, self.list = FitPage(state), TracePage(state), TracesPage(state)
        for page in (self.fit, self.trace, DepthPage(state), FaultPage(state), EpicentrePage(state, self.guarded)):
            self.add_page(page)
        self.surface = SurfaceState(state)
        self.pending.append(self.surface.is_busy)
        self.add_page(PatternsPage(self.surface, self.guarded))
        self.add_page(WindowsPage(self.surface, self.guarded))
        self.solutions = SolutionsPage(state, self.guarded)
        for compared in (self.solutions, EventsPage(state)):
            self.add_page(compared)
            self.pending.append(compared.is_busy)
        self.add_page(self.list, docked=True)
        self.events = chooser(
            [], "Large events with distant records, and the open one", lambda at: state.choose(self.events.itemText(at))
        )
        self.invert = push_button(
            "Invert", self.guarded(self._invert), "For all that is not fixed, with a scan of depths (Enter)"
        )
        fill_row(
            self.toolbar,
            None,
            self.events,
            push_button("Structure and settings…", self.guarded(self._edit)),
            self.invert,
        )
        state.changed.connect(self.refresh)
        self.tabs.currentChanged.connect(self._follow_page)
        Follower(self, session, Topic.CATALOG | Topic.PROJECT | Topic.EVENT, self._follow)

    def _follow_page(self) -> None:
        page = self.front_page
        if not isinstance(page, SourcePage):  # A figure from the command line takes the pages out.
            return
        self.hint = page.hint
        self.hint_changed.emit(page.hint)
        self.list.marks_wave = not isinstance(page, SurfacePage)
        self.list.refresh()

    def _follow(self, topics: Topic) -> None:
        names, before, opened = studied_events(self.session.bench), self.events.currentText(), self.session.event
        first = opened.name if opened and Topic.EVENT in topics and opened.name in names else before
        self.events.clear()
        self.events.addItems(list(dict.fromkeys([*names, *([opened.name] if opened else [])])))
        self.choose_event(first if self.events.findText(first) >= 0 else self.events.itemText(0))

    def choose_event(self, name: str) -> None:
        self.events.setCurrentText(name)
        self.state.choose(name)

    def choose_station(self, code: str) -> None:
        if self.surface.select_station(code):
            return
        rows = [
            row for row, wave in enumerate(self.state.prepared.waves) if code in (wave.station, wave.label.split()[0])
        ]
        if not rows:
            raise ObspickError(f"This event has no distant record from {code}.")
        self.state.select(rows[0])

    def _edit(self) -> None:
        SourceSettingsDialog(self.state, self.state.chosen(), self).open()

    def _invert(self) -> None:
        name = self.state.chosen().event.name
        run_task(self, "Inverting", self.state.inversion_work(), lambda _: self.state.choose(name))

    def _set_polarity(self, polarity: Polarity | None) -> None:
        set_polarity(self.session.bench, self.state.ready()[0].event.name, self.state.wave, polarity)

    def _act_on_wave(self, command: Command) -> None:
        if isinstance(page := self.front_page, SurfacePage):
            page.act_for(command)
        else:
            command.run()

    def _keep_surface_moment(self) -> None:
        self.show_page(PatternsPage.name)
        self.surface.keep_moment()

    def commands(self) -> list[Command]:
        """Those of the Pick menu act on the wave that the page in front shows."""
        return [
            replace(command, run=partial(self._act_on_wave, command)) if command.menu.startswith("Pick/") else command
            for command in self._commands()
        ]

    def _commands(self) -> list[Command]:
        return [
            Command("invert", "Event/source", "Invert the source", self._invert),
            Command("keep-solution", "Event/source", "Keep this solution as…", self.solutions.ask_to_keep),
            Command("keep-surface-moment", "Event/source", "Keep the surface waves' moment", self._keep_surface_moment),
            Command("source-settings", "Event/source", "Source structure and settings…", self._edit),
            *(Command(name, "Event/Subevents", label, act) for name, label, act in subevent_actions(self.state)),
            *(Command(name, "Pick/source", label, act) for name, label, act in self.trace.actions_by_key()),
            Command("first-motion-up", "Pick/motion", "First motion up", partial(self._set_polarity, Polarity.UP)),
            Command(
                "first-motion-down", "Pick/motion", "First motion down", partial(self._set_polarity, Polarity.DOWN)
            ),
            Command("polarity-none", "Pick/motion", "No first motion", partial(self._set_polarity, None)),
            *super().commands(),
        ]

    def arrange_panels(self) -> None:
        self.dock_at(Qt.DockWidgetArea.LeftDockWidgetArea, self.list.name)
        self.resizeDocks([self.docks[self.list.name]], [90 + self.window().width() // 6], Qt.Orientation.Horizontal)
