"""Having another process write a report. Figures are drawn on a GUI thread, and the window's must stay free."""

import json
import subprocess
import threading
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO

import msgspec

from obspick.domain.errors import ObspickError, Progress
from obspick.domain.value import to_json
from obspick.formats.common.atomic import atomic_path
from obspick.seismicity.saved_view import SavedView
from obspick.workbench.bench import Workbench
from obspick.workbench.exchange.exporting import check_target
from obspick.workbench.processes import NO_CONSOLE, own_environment, own_program

_POLL_S = 0.1


def write_report_apart(bench: Workbench, path: Path, view: SavedView, progress: Progress) -> None:
    """A cancelled one leaves nothing behind."""
    check_target(bench, path)
    with atomic_path(path) as draft, TemporaryDirectory(prefix="obspick-") as scratch:
        written, order, log = (Path(scratch, name) for name in (f"report{path.suffix}", "view.json", "log"))
        order.write_bytes(to_json(view))
        project = str(bench.store.folder.resolve())
        command = [*own_program(), "report", project, str(written), "--for-window", str(order)]
        with (
            log.open("wb") as errors,
            subprocess.Popen(
                command, stdout=subprocess.PIPE, stderr=errors, env=own_environment(), creationflags=NO_CONSOLE
            ) as process,
        ):
            _follow(process, progress)
        if process.returncode:
            lines = log.read_text(errors="replace").strip().splitlines() or ["its process was stopped."]
            raise ObspickError(f"{path} was not written: {lines[-1].removeprefix('obspick: ')}")
        draft.write_bytes(written.read_bytes())


def _follow(process: "subprocess.Popen[bytes]", progress: Progress) -> None:
    latest = [(0, 0, "Starting")]

    def listen(lines: IO[bytes]) -> None:
        for line in lines:
            with suppress(msgspec.DecodeError):
                latest[0] = msgspec.json.decode(line, type=tuple[int, int, str])

    listener = threading.Thread(target=listen, args=(process.stdout,), daemon=True)
    listener.start()
    try:
        while process.poll() is None:
            progress(*latest[0])
            with suppress(subprocess.TimeoutExpired):
                process.wait(_POLL_S)
    finally:
        process.kill()
        listener.join()


def view_ordered(order: Path) -> SavedView:
    return msgspec.json.decode(order.read_bytes(), type=SavedView)


def tell_the_window(done: int, total: int, label: str) -> None:
    print(json.dumps((int(done), int(total), label)), flush=True)
