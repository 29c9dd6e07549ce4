"""The Swarms workspace: the table of swarms, and the pages of the one in view."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt

from obspick.domain.errors import ObspickError, Progress
from obspick.domain.swarm import WHOLE_CATALOG, RelativeMethod, Relocation
from obspick.gui.commands.menus import Command
from obspick.gui.common.controls import chooser, fill_row, push_button
from obspick.gui.common.following import Follower
from obspick.gui.common.pages import PagedWorkspace
from obspick.gui.common.tasks import run_task
from obspick.gui.swarms.alignment_page import AlignmentPage
from obspick.gui.swarms.map_pages import OverviewPage, RelocationPage
from obspick.gui.swarms.table_page import TablePage
from obspick.gui.swarms.ties_page import TiesPage
from obspick.project.items import SWARM
from obspick.workbench.session import Session
from obspick.workbench.swarms.edits import dissolve_swarm, make_swarm, most_relocated, swarm_rows
from obspick.workbench.swarms.relocating import relocate_swarm, relocate_swarms, swarm_of_events
from obspick.workbench.swarms.state import SwarmState
from obspick.workbench.swarms.statements import relocation_lines, summary_lines
from obspick.workbench.topics import Topic

_METHODS = {"Double differences": RelativeMethod.DOUBLE_DIFFERENCE, "Hypocentroid": RelativeMethod.HYPOCENTROID}


class SwarmsWorkspace(PagedWorkspace):
    title = "Swarms"
    hint = "↑ ↓ trace · ← → shift a cycle · F flip · X reject · P U D pick the stack · PgDn station · Enter relocates"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.state = state = SwarmState(session)
        self.pending.append(state.is_busy)
        self.list, self.alignment = TablePage(state), AlignmentPage(state)
        for page in (OverviewPage(state), self.alignment, RelocationPage(state), TiesPage(state)):
            self.add_page(page)
        self.add_page(self.list, docked=True)
        self.method = chooser(
            list(_METHODS), "How to relocate", lambda at: setattr(state, "method", list(_METHODS.values())[at])
        )
        self.relocate = push_button(
            "Relocate", self.guarded(self._relocate), "The result is kept beside the absolute origins (Enter)"
        )
        self.all_swarms = push_button(
            "All swarms", self.guarded(self._relocate_swarms), "Relocate each swarm by itself, as one step"
        )
        self.whole_catalog = push_button(
            "Whole catalog", self.guarded(self._relocate_catalog), "Relocate all events together, as one step"
        )
        fill_row(self.toolbar, None, self.method, self.relocate, self.all_swarms, self.whole_catalog)
        state.changed.connect(self._show)
        Follower(self, session, Topic.CATALOG | Topic.PROJECT | Topic.RESULTS, self._follow)

    def _follow(self, _: Topic) -> None:
        rows, swarm = swarm_rows(self.session.bench), self.state.swarm
        is_there = swarm is not None and any(row["name"] == swarm.name for row in rows)
        self.state.choose(swarm.name if swarm and is_there else most_relocated(rows))

    def _show(self) -> None:
        self.method.setCurrentIndex(list(_METHODS.values()).index(self.state.method))
        self.refresh()

    def _relocate(self) -> None:
        self.alignment.relocate()
        self._turn_to_result()

    def _turn_to_result(self) -> None:
        if self.tabs.currentIndex() == 0:
            self.show_page("relocation")

    def _relocate_swarms(self) -> None:
        def done(results: dict[str, Relocation]) -> None:
            self.list.sort_by("relocated", is_falling=True)
            self.state.choose(max(results, key=lambda name: len(results[name].origins)))
            self._turn_to_result()
            self.said.emit(summary_lines(results)[0])

        run_task(self, "Relocating all swarms", partial(relocate_swarms, self.session.bench, self.state.method), done)

    def _relocate_catalog(self) -> None:
        bench, method = self.session.bench, self.state.method

        def work(progress: Progress) -> str:
            return relocation_lines(relocate_swarm(bench, swarm_of_events(bench), method, progress))[0]

        def done(counts: str) -> None:
            self.state.choose(WHOLE_CATALOG)
            self._turn_to_result()
            self.said.emit(counts)

        run_task(self, "Relocating the catalog", work, done)

    def choose_event(self, name: str) -> None:
        event_id = self.session.bench.solved(name).event.id
        holding = [swarm for _, swarm in self.session.bench.store.items(SWARM) if event_id in swarm.events]
        if holding:
            self.state.choose(min(holding, key=lambda swarm: len(swarm.events)).name)

    def choose_swarm(self, name: str) -> None:
        if self.session.bench.store.get(SWARM, name) is None:
            raise ObspickError(f"There is no swarm named {name}; `obspick swarms` lists them.")
        self.state.choose(name)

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
            Command("relocate-swarms", "Event/swarm", "Relocate all swarms", self._relocate_swarms),
            Command("relocate-catalog", "Event/swarm", "Relocate the whole catalog", self._relocate_catalog),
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
        self.resizeDocks([self.docks["swarms"]], [self.window().width() * 2 // 7], Qt.Orientation.Horizontal)
