"""On a first start, another process compiles the locator, so that the window neither waits for it nor stutters.

Until each kernel is ready it runs as plain Python: see `kernels.py`.
"""

import atexit
import threading
import time
from contextlib import suppress

from obspick import kernels
from obspick.domain.errors import Progress
from obspick.workbench.processes import Worker, WorkerError

_LOCATOR = ("obspick.location.", "obspick.traveltime.")
_POLL_S = 0.1


def _compile() -> None:
    from obspick.location.locate import warm_up

    warm_up()


class _Compiler:
    def __init__(self) -> None:
        self._once = threading.Lock()
        self._has_ended = threading.Event()

    def start(self) -> None:
        if self._once.acquire(blocking=False):
            threading.Thread(target=self._run, name="compiler", daemon=True).start()

    def _run(self) -> None:
        try:
            with suppress(WorkerError):
                worker = Worker(_compile)
                atexit.register(worker.stop)  # What it has finished by then is kept for the next start.
                worker.call()
                worker.stop()
        finally:
            self._has_ended.set()

    @property
    def is_at_work(self) -> bool:
        return self._once.locked() and not self._has_ended.is_set()

    def is_compiling(self, module: str) -> bool:
        return self.is_at_work and module.startswith(_LOCATOR)


_compiler = _Compiler()


def compile_apart() -> None:
    """From now on. No process is started unless a kernel is missing from the cache."""
    kernels.leave_compiling_to(_compiler)


def await_compiler(progress: Progress) -> None:
    """For work on the catalog, which as plain Python would only hold up the event in view."""
    while _compiler.is_at_work:
        progress(0, 0, "Compiling the locator, once")
        time.sleep(_POLL_S)
