"""What keeps a project safe while it is in a window: its lock, its backups, and news of other programs' changes."""

import logging
import threading
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QEventLoop, QLockFile, QObject, QTimer
from PySide6.QtWidgets import QApplication, QInputDialog, QWidget

from obspick.domain.errors import CancelledError, ObspickError, Progress
from obspick.domain.time import display_time
from obspick.gui.common.tasks import show_error
from obspick.gui.shell.status_bar import StatusBar
from obspick.project.backups import back_up, backups_of, is_due
from obspick.project.database import STORE_NAME
from obspick.project.failures import DamagedError
from obspick.workbench.session import Session

_LOOK_MS = 500
_QUIET_WAIT_S = 0.15
_BACKUP_MS = 5 * 60_000
_log = logging.getLogger(__name__)


def lock_project(folder: Path) -> QLockFile:
    """A lock whose process has died is taken over."""
    lock = QLockFile(str(folder / f"{STORE_NAME}.lock"))
    lock.setStaleLockTime(0)
    if not lock.tryLock(0) and lock.error() == QLockFile.LockError.LockFailedError:
        raise ObspickError(
            f"{folder} is open in another window; work there, or close it first. "
            f"If that computer has crashed, delete {lock.fileName()}."
        )
    return lock


class Upkeep(QObject):
    def __init__(self, session: Session, status: StatusBar, parent: QObject) -> None:
        super().__init__(parent)
        self._bench, self._status = session.bench, status
        self._bench.store.database.waiting = self._wait_for_another_writer
        self._watcher, self.copier = session.new_worker("watcher"), session.new_worker("backup")
        self._timers = [QTimer(self, interval=_LOOK_MS), QTimer(self, interval=_BACKUP_MS)]
        self._timers[0].timeout.connect(self._look)
        self._timers[1].timeout.connect(self._back_up)

    def start(self) -> None:
        for timer in self._timers:
            timer.start()
        self._back_up()

    def stop(self) -> None:
        for timer in self._timers:
            timer.stop()
        self._bench.store.database.waiting = lambda waited_s: None

    def _wait_for_another_writer(self, waited_s: float) -> None:
        """The window goes on drawing, and keeps the keys that are typed for afterwards."""
        if waited_s > _QUIET_WAIT_S and threading.current_thread() is threading.main_thread():
            self._status.show_briefly(f"Waiting for another program to finish writing ({waited_s:.0f} s)…")
            QApplication.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)

    def _look(self) -> None:
        def work(_: Progress) -> None:
            with suppress(ObspickError):  # The next edit will say what is wrong.
                self._bench.sync()

        if not self._watcher.busy:
            self._watcher.request(work, lambda _: None)

    def _back_up(self) -> None:
        def work(progress: Progress) -> Exception | None:
            try:
                if not self._bench.store.read_only and is_due(store := self._bench.store.path):
                    _log.info("Backed up to %s", back_up(store, progress=progress))
            except CancelledError:
                raise
            except (ObspickError, OSError) as error:
                return error
            return None

        self.copier.request(work, self._backed_up)

    def _backed_up(self, failure: Exception | None) -> None:
        if isinstance(failure, DamagedError):
            show_error(self._status, ObspickError(f"No backup was made, and the earlier ones are kept. {failure}"))
        elif failure:
            self._status.say(f"No backup was made. {failure}", is_warning=True)


def ask_backup(parent: QWidget, store: Path) -> Path | None:
    found = {
        f"{display_time(path.stat().st_mtime_ns, 0)} UTC  {path.stem[23:].replace('-', ' ')}  ({at})": path
        for at, path in enumerate(backups_of(store), 1)
    }
    if not found:
        raise ObspickError("This project has no backups yet.")
    question = "Go back to this backup? The present state is kept as another."
    label, chosen = QInputDialog.getItem(parent, "Restore a backup", question, list(found), editable=False)
    return found[label] if chosen else None
