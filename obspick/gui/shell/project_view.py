"""An open project in the window: its session, its workspaces, and the commands that all of them share."""

import time
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import cast

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QDialog, QFileDialog, QHBoxLayout, QStackedWidget, QTabBar, QVBoxLayout, QWidget

from obspick.domain.errors import ObspickError, Progress
from obspick.domain.event import Event
from obspick.domain.wording import counted
from obspick.gui.commands.menus import Command
from obspick.gui.common.tasks import Poster, run_task, show_error
from obspick.gui.common.workspace import Workspace
from obspick.gui.merging.notice import ConflictNotice
from obspick.gui.pick.workspace import PickWorkspace
from obspick.gui.shell.distant_notice import DistantNotice
from obspick.gui.shell.guide import Guide
from obspick.gui.shell.plugin_commands import plugin_commands
from obspick.gui.shell.status_bar import StatusBar
from obspick.gui.shell.upkeep import Upkeep
from obspick.project.backups import back_up
from obspick.project.history import Step
from obspick.workbench.bench import Workbench
from obspick.workbench.catalog.fits import fit_ratio_terms, fit_site_factors, solve_all_parts
from obspick.workbench.catalog.magnitude_fits import find_magnitude_fits
from obspick.workbench.catalog.overview import Overview, overview
from obspick.workbench.edits.events import event_to_open, next_outlier, show_step
from obspick.workbench.edits.picking import open_event_of
from obspick.workbench.exchange.importing import ImportPlan
from obspick.workbench.exchange.relinking import relink
from obspick.workbench.session import Session
from obspick.workbench.solution.grid_tables import missing_tables
from obspick.workbench.solution.solving import solve_predecessors
from obspick.workbench.teleseismic.distant import is_teleseismic_project
from obspick.workbench.topics import Topic

_FIRST_PAINT_S = 0.3
WORKSPACES = {
    title: f"{title.lower()}.workspace.{title}Workspace"
    for title in ("Pick", "Continuous", "Review", "Catalog", "Swarms", "Source")
}
"""By title. Each is loaded when first shown, so that none slows the start."""


def _load(name: str) -> Callable[..., QWidget]:
    module, _, attribute = name.rpartition(".")
    return getattr(import_module(f"obspick.gui.{module}"), attribute)


def make_workspace(title: str, session: Session) -> Workspace:
    return cast(Workspace, _load(WORKSPACES[title])(session))


class ProjectView(QWidget):
    commands_changed = Signal()

    def __init__(self, bench: Workbench, status: StatusBar) -> None:
        super().__init__()
        self.session = Session(bench, Poster(self), partial(show_error, self))
        self._status = status
        self._checker = self.session.new_worker("checker")
        self._remeasurer = self.session.new_worker("predecessors")
        self._edited_times_ns: set[int] = set()
        self._shown: Event | None = None
        self._workspaces: dict[str, Workspace] = {}
        self._pages, self._toolbars = QStackedWidget(), QStackedWidget()
        self.tabs = QTabBar(autoHide=True, expanding=False, drawBase=False)
        self.tabs.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        for title in WORKSPACES:
            self.tabs.addTab(title)
        self.tabs.currentChanged.connect(lambda index: self.show_workspace(list(WORKSPACES)[index]))
        top, layout = QHBoxLayout(), QVBoxLayout(self)
        top.addWidget(self.tabs)
        top.addWidget(self._toolbars, stretch=1)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addLayout(top)
        self.guide, self._upkeep = Guide(), Upkeep(self.session, status, self)
        self.distant_notice = DistantNotice(self.session, partial(self.show_workspace, "Source"))
        layout.addWidget(self.guide)
        layout.addWidget(self.distant_notice)
        self.conflict_notice = ConflictNotice(self.session, status.say)
        layout.addWidget(self.conflict_notice)
        self.conflict_notice.conflicts_changed.connect(self._count_problems)
        layout.addWidget(self._pages, stretch=1)
        # First, so that the records are read while the panels are built.
        self.session.open_event(event_to_open(bench))
        self.pick = cast(PickWorkspace, self.show_workspace("Pick"))
        self.session.listeners.append(self._hear)
        if is_teleseismic_project(bench):
            self.show_workspace("Source")

    def start_background_work(self) -> None:
        self._count_problems()
        self.session.locate_stale_events()
        self._upkeep.start()

    def close_project(self) -> None:
        for workspace in self._workspaces.values():
            workspace.remember_layout()
        self.pick.events.comment.clearFocus()  # Saves what was being typed.
        self.hide()
        self._upkeep.stop()
        self.session.close()
        self.session.bench.close()

    @property
    def workspace(self) -> Workspace:
        return cast(Workspace, self._pages.currentWidget())

    def show_workspace(self, title: str) -> Workspace:
        if title not in self._workspaces:
            workspace = self._workspaces[title] = make_workspace(title, self.session)
            workspace.said.connect(self._status.say)
            workspace.hint_changed.connect(self._status.show_hint)
            workspace.pointed.connect(self._status.pointer.setText)
            workspace.refused.connect(self.refuse)
            self._pages.addWidget(workspace)
            self._toolbars.addWidget(workspace.toolbar)
        workspace = self._workspaces[title]
        self._pages.setCurrentWidget(workspace)
        self._toolbars.setCurrentWidget(workspace.toolbar)
        with QSignalBlocker(self.tabs):
            self.tabs.setCurrentIndex(list(WORKSPACES).index(title))
        self._status.show_hint(workspace.hint)
        self.guide.follow_workspace(title)
        self.distant_notice.follow(title == PickWorkspace.title)
        self.conflict_notice.follow(title == PickWorkspace.title)
        self.commands_changed.emit()
        return workspace

    def refuse(self, error: ObspickError) -> None:
        """A slip of the hand gets a line in the status bar. A failure to save must not be missed."""
        if error.__cause__ is None:
            self._status.say(str(error), is_warning=True)
        else:
            show_error(self, error)

    def commands(self) -> list[Command]:
        def dialog(name: str, menu: str, label: str, where: str) -> Command:
            return Command(name, menu, label, partial(self.open_dialog, where))

        def fit(name: str, label: str, work: Callable[[Workbench, Progress], str]) -> Command:
            task = partial(run_task, self, label, partial(work, self.session.bench), self._status.say)
            return Command(name, "Project/fit", label, task)

        return [
            Command("fetch", "File/add", "Fetch from a web service…", self._fetch),
            Command("export", "File/export", "Export events, picks or stations…", self._export),
            Command("report", "File/export", "Write a report…", self._write_report),
            Command("undo", "Edit/history", "Undo", self._undo),
            Command("redo", "Edit/history", "Redo", partial(self._undo, redo=True)),
            dialog("new-event", "Event/new", "New event at a time…", "new_event.NewEventDialog"),
            Command("prefer", "Event/results", "Origins, magnitudes and mechanisms…", self._prefer),
            dialog("stations", "Project/edit", "Stations…", "stations.StationsDialog"),
            dialog("model", "Project/edit", "Velocity model…", "model.ModelDialog"),
            dialog("settings", "Project/edit", "Settings…", "settings.SettingsDialog"),
            dialog("problems", "Project/check", "Contents and problems…", "problems.ProblemsDialog"),
            *(
                Command(f"show-{title.lower()}", "View/Workspace", title, partial(self.show_workspace, title))
                for title in WORKSPACES
            ),
            Command("next-outlier", "Event/outliers", "Next outlier in the catalog", partial(self._go_to_outlier, 1)),
            Command("previous-outlier", "Event/outliers", "Previous outlier", partial(self._go_to_outlier, -1)),
            Command("locate-stale", "Project/fit", "Locate the stale events", self.session.locate_stale_events),
            Command("relink", "Project/safety", "Re-link moved waveforms…", self._relink),
            Command("back-up", "Project/safety", "Back up now", self._back_up),
            Command("guide", "Help/find", "Guide", partial(self.guide.show_step, 0)),
            fit("solve-all", "Compute all magnitudes and mechanisms", solve_all_parts),
            Command(
                "fit-magnitudes", "Project/fit", "Fit the duration relation and ML corrections…", self._fit_magnitudes
            ),
            fit("fit-sites", "Fit the stations' duration factors", fit_site_factors),
            fit("fit-terms", "Fit the stations' amplitude ratio terms", fit_ratio_terms),
            *self.conflict_notice.commands(),
            *self.workspace.commands(),
            *(self.conflict_notice.pick_commands() if self.workspace is self.pick else ()),
            *plugin_commands(self, self.session, self._status.say),
        ]

    def open_dialog(self, name: str, *arguments: object) -> None:
        dialog = cast(QDialog, _load(f"dialogs.{name}")(self.session, self, *arguments))
        dialog.open()

    def preview(self, plan: ImportPlan, then: Callable[[], None] = lambda: None) -> None:
        def imported(done: ImportPlan) -> None:
            self._imported(done)
            then()

        self.open_dialog("import_preview.ImportPreview", plan, imported)

    def report_import(self, plan: ImportPlan, ending: str) -> None:
        if plan.doubts and not plan.is_merge:
            see = f"Imported, but see {counted(len(plan.doubts), 'problem')} under Project ▸ Contents and problems"
            self._status.say(f"{see}. {plan.doubts[0]}", is_warning=True)
        else:
            self._status.say(f"{plan.summary} {ending}")

    def _imported(self, plan: ImportPlan) -> None:
        self.report_import(plan, "Ctrl+Z undoes this.")
        if self.session.event is None:
            self.session.open_event(event_to_open(self.session.bench))
        if self.workspace is self.pick and is_teleseismic_project(self.session.bench):
            self.show_workspace("Source")
        self.start_background_work()

    def _fit_magnitudes(self) -> None:
        work = partial(find_magnitude_fits, self.session.bench)
        show = partial(self.open_dialog, "magnitude_fits.MagnitudeFitsDialog")
        run_task(self, "Fitting magnitudes", work, show)

    def _relink(self) -> None:
        if name := QFileDialog.getExistingDirectory(self, "The folder in which the waveforms now are"):
            run_task(self, "Re-linking", partial(relink, self.session.bench, Path(name)), self._status.say)

    def _back_up(self) -> None:
        work = partial(back_up, self.session.bench.store.path, "")
        run_task(self, "Backing up", work, lambda path: self._status.say(f"Saved {path}"))

    def _go_to_outlier(self, step: int) -> None:
        session = self.session
        session.reveal(
            *next_outlier(session.bench, session.event.name if session.event else None, session.pick_id, step)
        )

    def _export(self) -> None:
        self.open_dialog("export.ExportDialog", self._scopes())

    def _write_report(self) -> None:
        from obspick.gui.report.asking import ask_for_report

        ask_for_report(self, self.session.bench, self._workspaces.get("Catalog"), self._status.say)

    def _prefer(self) -> None:
        self.open_dialog("results.ResultsDialog", open_event_of(self.session).name, self._scopes(), self._status.say)

    def _fetch(self) -> None:
        self.open_dialog("fetch.FetchDialog", self._scopes(), self.preview)

    def _scopes(self) -> dict[str, list[str]]:
        events = self.pick.events
        return {
            "All events": self.session.bench.event_names(),
            "Filtered events": events.filtered_names(),
            "Selected events": events.selected_names(),
        }

    def _undo(self, redo: bool = False) -> None:
        bench = self.session.bench
        upcoming = bench.store.upcoming_step(redo)
        if upcoming is None:
            raise ObspickError(f"There is nothing to {'redo' if redo else 'undo'}.")

        def done(step: Step | None) -> None:
            if step:
                show_step(self.session, step)
                self._status.say(f"{'Redone' if redo else 'Undone'}: {step.label}")

        if upcoming.station:  # One pick: quicker than starting a thread.
            done(bench.undo(redo))
        else:
            run_task(self, "Redoing" if redo else "Undoing", lambda _: bench.undo(redo), done)

    def _hear(self, topics: Topic) -> None:
        if Topic.REVEAL in topics and self.workspace is not self.pick:
            self.show_workspace("Pick")
        if topics & (Topic.EVENT | Topic.PROJECT):
            self.distant_notice.follow(self.workspace is self.pick)
        if Topic.BUSY in topics:
            self._status.show_activity(self.session.activity)
        if Topic.PICKS in topics:
            self._status.withdraw_warning()
            self._follow_edits()
        if Topic.PROJECT in topics:
            self._count_problems()
        if Topic.RECORDS in topics and self.session.records and self.session.records.problems:
            self._status.say(str(self.session.records.problems[0]), is_warning=True)

    def _follow_edits(self) -> None:
        """The open event may cut short those before it. They are measured again once the analyst moves on."""
        before, now = self._shown, self.session.event
        self._shown = now
        if before is None or before == now:
            return
        if now and now.id == before.id:
            self._edited_times_ns |= {before.first_pick_ns, now.first_pick_ns}
            return
        if not self.session.bench.summary(before.name):
            self._edited_times_ns.add(before.first_pick_ns)
        if (times_ns := set(self._edited_times_ns)) and not missing_tables(self.session.bench.context):
            bench, forget = self.session.bench, self._edited_times_ns.difference_update
            self._remeasurer.request(lambda _: solve_predecessors(bench, times_ns), lambda _: forget(times_ns))

    def _count_problems(self) -> None:
        def work(progress: Progress) -> Overview:
            # Reading every event holds Python's lock, so the open one's traces go ahead of it.
            while self.session.event and self.session.records is None:
                progress(0, 0, "")
                time.sleep(_FIRST_PAINT_S)
            return overview(self.session.bench, progress)

        self._checker.request(work, lambda found: self._status.show_problem_count(len(found.problems)))
