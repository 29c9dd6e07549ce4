"""The Swarms workspace: the table of swarms, and the pages of the one in view."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt

from obspick.domain.errors import ObspickError
from obspick.domain.swarm import RelativeMethod
from obspick.domain.wording import listed
from obspick.gui.commands.menus import Command
from obspick.gui.common.controls import chooser, fill_row, push_button
from obspick.gui.common.following import Follower
from obspick.gui.common.pages import PagedWorkspace, ResultTable
from obspick.gui.common.tasks import run_task
from obspick.gui.swarms.alignment_page import AlignmentPage
from obspick.gui.swarms.base import SwarmPage
from obspick.gui.swarms.map_pages import OverviewPage, RelocationPage
from obspick.project.items import SWARM
from obspick.workbench.session import Session
from obspick.workbench.swarms.edits import dissolve_swarm, find_swarms, make_swarm, swarm_rows
from obspick.workbench.swarms.state import SwarmState
from obspick.workbench.topics import Topic

_METHODS = {"Hypocentroid": RelativeMethod.HYPOCENTROID, "Double differences": RelativeMethod.DOUBLE_DIFFERENCE}


class TablePage(SwarmPage):
    name, title = "swarms", "Swarms"

    def __init__(self, state: SwarmState) -> None:
        super().__init__(state)
        self.table = ResultTable()
        self.table.cellPressed.connect(lambda row, _: state.choose(self.table.rows[row]["name"]))
        self.nearby = push_button("Find swarms", partial(self._find, False), "Events that are close in space and time")
        self.alike = push_button("Find families", partial(self._find, True), "Events with similar waveforms")
        self.add_controls(self.nearby, self.alike, None)
        self.arrange([self.table])

    def _find(self, by_waveform: bool) -> None:
        run_task(self, "Looking for swarms", partial(find_swarms, self.session.bench, by_waveform), self.show_new)

    def show_new(self, names: list[str]) -> None:
        self.said.emit(f"Found {listed(names)}." if names else "None was found; see Settings ▸ Swarms.")
        if names:
            self.state.choose(names[0])

    def update_results(self) -> None:
        self.table.show_rows(rows := swarm_rows(self.session.bench))
        for at, row in enumerate(rows):
            if self.state.swarm and row["name"] == self.state.swarm.name:
                self.table.selectRow(at)


class SwarmsWorkspace(PagedWorkspace):
    title = "Swarms"
    hint = "↑ ↓ trace · ← → shift a cycle · F flip · X reject · P U D pick the stack · PgDn station · Enter relocates"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.state = state = SwarmState(session)
        self.pending.append(state.is_busy)
        self.list, self.alignment = TablePage(state), AlignmentPage(state)
        for page in (OverviewPage(state), self.alignment, RelocationPage(state)):
            self.add_page(page)
        self.add_page(self.list, docked=True)
        self.method = chooser(
            list(_METHODS), "How to relocate", lambda at: setattr(state, "method", list(_METHODS.values())[at])
        )
        self.relocate = push_button(
            "Relocate", self.guarded(self._relocate), "The result is kept beside the absolute origins (Enter)"
        )
        fill_row(self.toolbar, None, self.method, self.relocate)
        state.changed.connect(self._show)
        Follower(self, session, Topic.CATALOG | Topic.PROJECT | Topic.RESULTS, self._follow)

    def _follow(self, _: Topic) -> None:
        names = [row["name"] for row in swarm_rows(self.session.bench)]
        self.state.choose(
            self.state.swarm.name if self.state.swarm and self.state.swarm.name in names else next(iter(names), None)
        )

    def _show(self) -> None:
        self.method.setCurrentIndex(list(_METHODS.values()).index(self.state.method))
        self.refresh()

    def _relocate(self) -> None:
        self.alignment.relocate()
        if self.tabs.currentIndex() == 0:
            self.show_page("relocation")

    def choose_event(self, name: str) -> None:
        event_id = self.session.bench.solved(name).event.id
        holding = [swarm for _, swarm in self.session.bench.store.items(SWARM) if event_id in swarm.events]
        if holding:
            self.state.choose(min(holding, key=lambda swarm: len(swarm.events)).name)

    def choose_station(self, code: str) -> None:
        if self.tabs.indexOf(self.alignment) >= 0:
            self.show_page("alignment")
        if (at := self.alignment.slot.findText(f"{code.rpartition('.')[2]} P")) < 0:
            raise ObspickError(f"This swarm has no P at {code}.")
        self.alignment.slot.setCurrentIndex(at)
        self.alignment.refresh(fit=True)

    def _delete(self) -> None:
        if swarm := self.state.swarm:
            dissolve_swarm(self.session.bench, swarm.name)

    def commands(self) -> list[Command]:
        def on_alignment(act: Callable[[], None]) -> None:
            # The first press only shows what the key would act on.
            act() if self.alignment.isVisible() else self.show_page("alignment")

        def from_selection() -> None:
            self.list.show_new(make_swarm(self.session.bench, self.session.selected_events()))

        return [
            Command("relocate", "Event/swarm", "Relocate the swarm", self._relocate),
            Command("swarm-of-selection", "Event/swarm", "Make a swarm of the selected events", from_selection),
            Command("dissolve-swarm", "Event/swarm", "Dissolve the swarm, and drop its relative origins", self._delete),
            *(
                Command(name, "Pick/align", label, partial(on_alignment, act))
                for name, label, act in self.alignment.actions_by_key()
            ),
            *super().commands(),
        ]

    def arrange_panels(self) -> None:
        self.dock_at(Qt.DockWidgetArea.LeftDockWidgetArea, "swarms")
        self.resizeDocks([self.docks["swarms"]], [60 + self.window().width() // 6], Qt.Orientation.Horizontal)
