"""The Source workspace: one large earthquake, from distant stations."""

from PySide6.QtCore import Qt

from obspick.domain.errors import ObspickError
from obspick.gui.commands.menus import Command
from obspick.gui.common.controls import chooser, fill_row, push_button
from obspick.gui.common.following import Follower
from obspick.gui.common.pages import PagedWorkspace
from obspick.gui.common.tasks import run_task
from obspick.gui.source.fit_page import FitPage
from obspick.gui.source.result_pages import DepthPage, EpicentrePage, FaultPage
from obspick.gui.source.settings_dialog import SourceSettingsDialog
from obspick.gui.source.trace_pages import TracePage, TracesPage
from obspick.workbench.session import Session
from obspick.workbench.teleseismic.state import SourceState
from obspick.workbench.teleseismic.studies import show_other_study, studied_events
from obspick.workbench.topics import Topic


class SourceWorkspace(PagedWorkspace):
    title = "Source"
    hint = "Enter inverts · ↑ ↓ trace · X use or leave out · + − weight · in Trace: P picks, E ends the window"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.state = state = SourceState(session)
        self.pending.append(state.is_busy)
        self.fit, self.trace, self.list = FitPage(state), TracePage(state), TracesPage(state)
        for page in (self.fit, self.trace, DepthPage(state), FaultPage(state), EpicentrePage(state, self.guarded)):
            self.add_page(page)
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
        Follower(self, session, Topic.CATALOG | Topic.PROJECT | Topic.EVENT, self._follow)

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

    def _other_study(self) -> None:
        show_other_study(self.session.bench, self.state.chosen().event.name)

    def commands(self) -> list[Command]:
        return [
            Command("invert", "Event/source", "Invert the source", self._invert),
            Command("other-study", "Event/source", "Change to the study of a merged event", self._other_study),
            Command("source-settings", "Event/source", "Source structure and settings…", self._edit),
            *(Command(name, "Pick/source", label, act) for name, label, act in self.trace.actions_by_key()),
            *super().commands(),
        ]

    def arrange_panels(self) -> None:
        self.dock_at(Qt.DockWidgetArea.LeftDockWidgetArea, self.list.name)
        self.resizeDocks([self.docks[self.list.name]], [90 + self.window().width() // 6], Qt.Orientation.Horizontal)
