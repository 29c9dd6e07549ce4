"""The window: opening and adding files, and the menus around a project or the start page."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import cast

from PySide6.QtCore import QByteArray, QLockFile
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QFileDialog, QMainWindow

from obspick.domain.errors import ObspickError, Progress
from obspick.formats.recognise import UnknownTableError
from obspick.gui.commands.help import CommandSearch, KeysDialog
from obspick.gui.commands.key_editor import KeyEditor
from obspick.gui.commands.menus import Command, CommandMenus
from obspick.gui.common.input_queue import InputQueue
from obspick.gui.common.preferences import note_recent, preferences
from obspick.gui.common.tasks import run_task, show_error
from obspick.gui.common.theme import DARK, LIGHT, theme, use_theme
from obspick.gui.shell.crash_reports import show_log
from obspick.gui.shell.manual_pages import manual_page
from obspick.gui.shell.project_view import ProjectView
from obspick.gui.shell.start_page import StartPage
from obspick.gui.shell.status_bar import StatusBar
from obspick.gui.shell.upkeep import ask_backup, lock_project
from obspick.project.backups import restore
from obspick.project.store import project_folder
from obspick.workbench.bench import Workbench
from obspick.workbench.exchange.importing import FileStamps, ImportPlan, in_steps, plan_paths
from obspick.workbench.exchange.opening import demo_project, new_project, open_paths, project_for

Opened = tuple[Workbench, ImportPlan | None]


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.setAcceptDrops(True)
        self.project: ProjectView | None = None
        self.status = StatusBar()
        self.setStatusBar(self.status)
        self.menus = CommandMenus(self, self._refuse)
        self.input = InputQueue(self, self.menus, lambda: self.project is None or self.project.session.is_ready)
        self.input.announced.connect(self.status.say)
        self.status.problems_wanted.connect(lambda: self.menus.actions["problems"].trigger())
        self.status.stop_wanted.connect(lambda: self.project.session.stop_relocating() if self.project else None)
        self.resize(self.screen().availableSize())
        geometry = preferences().value("geometry")
        self._is_restored = bool(geometry) and self.restoreGeometry(cast(QByteArray, geometry))
        self.show_start_page()

    def show_as_left(self) -> None:
        """Or maximised, if that was on a screen of another size: with its frame it would reach beyond this one."""
        room = self.screen().availableSize()
        if self._is_restored and self.width() <= room.width() and self.height() < room.height():
            self.show()
        else:
            self.showMaximized()

    def show_start_page(self) -> None:
        self._close_project()
        choices: list[tuple[str, Callable[[], None]]] = [
            ("Open files…", partial(self._choose_files, self.open)),
            ("Open a folder…", partial(self._choose_folder, self.open)),
            ("Try the demo", self.open_demo),
        ]
        self.setCentralWidget(StartPage(choices, lambda folder: self.open([folder])))
        self.setWindowTitle("obspick")
        self.status.show_hint("")
        self.status.show_saved(None)
        self.status.show_problem_count(0)
        self._install_commands()

    def show_project(self, bench: Workbench, exclusive: bool = True) -> ProjectView:
        """Raises `ObspickError`, and closes the project, if another window has it."""
        if self.project and self.project.session.bench.store.folder == bench.store.folder:
            self._close_project()
        try:
            lock = lock_project(bench.store.folder) if exclusive else QLockFile("")
        except ObspickError:
            bench.close()
            raise
        self._close_project()
        self._lock = lock
        note_recent(bench.store.folder)
        project = self.project = ProjectView(bench, self.status)
        project.commands_changed.connect(self._install_commands)
        self.setCentralWidget(project)
        project.show()
        self.setWindowTitle(f"{bench.store.folder} – obspick")
        self.status.show_saved(str(bench.store.folder), bench.store.read_only)
        self._install_commands()
        return project

    def open(self, paths: Sequence[Path]) -> None:
        unexplained: list[Path] = []

        def work(progress: Progress) -> Opened:
            try:
                return open_paths(paths, progress)
            except UnknownTableError as error:
                if not error.tables:
                    raise
                # The preview is where a table can be explained.
                unexplained.extend(path for path in paths if not project_folder(path))
                return project_for(paths), None

        def explain() -> None:
            if unexplained and self.project:
                bench = self.project.session.bench
                stamps = FileStamps(bench) if len(unexplained) == len(paths) else None
                plan = partial(plan_paths, bench, unexplained, asks=True, stamps=stamps)
                run_task(self, "Reading files", plan, self.project.preview)

        self._open("Opening", work, explain)

    def open_demo(self, folder: Path | None = None) -> None:
        self._open("Building the synthetic demo", lambda progress: (demo_project(folder, progress), None))

    def add(self, paths: Sequence[Path]) -> None:
        """Add files to the open project, and merge other projects into it. With none open, it opens them."""
        if self.project is None:
            self.open(paths)
            return
        own = self.project.session.bench.store.folder
        if not (others := [path for path in paths if (project_folder(path) or path).resolve() != own]):
            self.status.say("That is the project that is open.")
            return
        first, *later = in_steps(others)
        rest = [path for step in later for path in step]
        work = partial(plan_paths, self.project.session.bench, first, asks=True)
        run_task(
            self, "Reading files", work, partial(self.project.preview, then=lambda: self.add(rest) if rest else None)
        )

    def _open(self, title: str, work: Callable[[Progress], Opened], then: Callable[[], None] = lambda: None) -> None:
        def opened(result: Opened) -> None:
            bench, plan = result
            try:
                project = self.show_project(bench)
            except ObspickError as error:
                show_error(self, error)
                return
            project.start_background_work()
            project.guide.show_to_newcomer()
            saved = f"Saved in {bench.store.folder}"
            if plan:
                project.report_import(plan, saved)
            else:
                self.status.say(saved)
            if project.session.event is None and bench.store.waveform_span_ns():
                project.show_workspace("Continuous")
            then()

        run_task(self, title, work, opened)

    def _close_project(self) -> None:
        self.menus.forget()
        if self.project:
            self.project.close_project()
            self.project = None
            self._lock.unlock()
            self.status.show_activity("")

    def _install_commands(self) -> None:
        self.menus.install(self.project.workspace.title if self.project else "", self._commands)

    def _commands(self) -> list[Command]:
        files, folder = self._choose_files, self._choose_folder
        in_project = [
            Command("add-files", "File/add", "Add files…", partial(files, self.add)),
            Command("add-folder", "File/add", "Add a folder…", partial(folder, self.add)),
            Command("merge-copy", "File/add", "Merge a colleague's copy…", partial(folder, self.add)),
            *(self.project.commands() if self.project else ()),
            Command("restore", "Project/safety", "Restore a backup…", self._restore),
            Command("close", "File/leave", "Close the project", self.show_start_page),
        ]
        return [
            Command("open-files", "File/open", "Open files…", partial(files, self.open)),
            Command("open-folder", "File/open", "Open a folder or project…", partial(folder, self.open)),
            Command("new-project", "File/open", "New project…", self._new_project),
            Command("demo", "File/open", "Open the demo", self.open_demo),
            *(in_project if self.project else ()),
            Command("quit", "File/leave", "Quit", self.close, waits=False),
            Command("dark-theme", "View/theme", "Dark theme", self._switch_theme, lambda: theme() is DARK),
            Command("change-keys", "Edit/keys", "Change the keys…", lambda: KeyEditor(self.menus, self).open()),
            Command("manual", "Help/manual", "Manual for this view", self._show_manual, waits=False),
            Command("tutorial", "Help/manual", "Tutorial", partial(self._show_manual, manual_page(None)), waits=False),
            Command("show-log", "Help/log", "Show the log", partial(show_log, self)),
            Command("all-keys", "Help/find", "All keys", lambda: KeysDialog(self.menus, self).open()),
            Command(
                "search-commands",
                "Help/find",
                "Search commands…",
                lambda: CommandSearch(self.menus, self).open(),
            ),
        ]

    def _show_manual(self, page: str = "") -> None:
        from obspick.gui.manual.book import Place
        from obspick.gui.manual.window import ManualWindow

        manual = self.findChild(ManualWindow) or ManualWindow(self)
        manual.open_at(Place(page or manual_page(self.project.workspace if self.project else None)))

    def _refuse(self, error: ObspickError) -> None:
        if self.project:
            self.project.refuse(error)
        else:
            show_error(self, error)

    def _choose_files(self, use: Callable[[Sequence[Path]], None]) -> None:
        if names := QFileDialog.getOpenFileNames(self, "Waveforms, stations, models or picks")[0]:
            use([Path(name) for name in names])

    def _choose_folder(self, use: Callable[[Sequence[Path]], None]) -> None:
        if name := QFileDialog.getExistingDirectory(self, "A project, or a folder of data"):
            use([Path(name)])

    def _new_project(self) -> None:
        if name := QFileDialog.getSaveFileName(self, "Name a folder for the new project")[0]:
            self._open("Making the project", lambda _: (new_project(Path(name), [])[0], None))

    def _restore(self) -> None:
        if self.project and (backup := ask_backup(self, store := self.project.session.bench.store.path)):
            self.show_start_page()
            run_task(self, "Restoring", partial(restore, store, backup), lambda _: self.open([store]))

    def _switch_theme(self) -> None:
        use_theme(LIGHT if theme() is DARK else DARK)
        preferences().setValue("theme", theme().name)
        self.status.show_hint(self.project.workspace.hint if self.project else "")

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if not self.input.front and any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.add([Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()])

    def closeEvent(self, event: QCloseEvent) -> None:
        preferences().setValue("geometry", self.saveGeometry())
        self._close_project()
        super().closeEvent(event)
