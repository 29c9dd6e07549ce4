"""Figures and the window come from a process of their own, which runs `obspick.gui.for_scripts`.

A script's own process may have no display, a notebook's event loop, or another Qt with its own style and threads.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import IO, Any

from obspick.display import lacks_display
from obspick.domain.errors import ObspickError

_POLL_S = 0.02


class _Child:
    """It writes its answer to a file, since whatever it prints may come from any library."""

    def __init__(self, task: str, arguments: dict[str, object], outlives: bool) -> None:
        self._log: IO[bytes] = TemporaryFile()  # noqa: SIM115 (it lasts as long as the process)
        with TemporaryDirectory(prefix="obspick-") as scratch:
            answer = Path(scratch, "answer.json")
            order = json.dumps({"task": task, "answer": str(answer), "arguments": arguments})
            # It must find the same obspick and plug-ins as this process, and nothing else in the working folder.
            environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ}
            environment["PYTHONPATH"] = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", "obspick.gui.for_scripts", order],
                stdin=subprocess.DEVNULL,
                stdout=self._log,
                stderr=self._log,
                env=environment,
                start_new_session=outlives,  # Ctrl+C in the script is not meant for an analyst's window.
            )
            try:
                self.result = self._answer(answer)
            except BaseException:
                self.process.kill()
                self.process.wait()
                self._log.close()
                raise

    def _answer(self, path: Path) -> Any:
        while not path.exists() and self.process.poll() is None:
            time.sleep(_POLL_S)
        if not path.exists():
            raise self._crash()
        answer = json.loads(path.read_text())
        if "error" in answer:
            raise ObspickError(answer["error"])
        return answer["result"]

    def _crash(self) -> ObspickError:
        self._log.seek(0)
        said = " ".join(self._log.read().decode(errors="replace").split())[-600:]
        return ObspickError(f"obspick's other process stopped with status {self.process.returncode}. {said}".strip())

    def wait(self) -> None:
        self.process.wait()
        with self._log:
            if self.process.returncode:
                raise self._crash()


def answer_to(task: str, **arguments: object) -> Any:
    child = _Child(task, arguments, outlives=False)
    child.wait()
    return child.result


def check_display() -> None:
    if lacks_display():
        raise ObspickError("There is no display for the window. Project.figure needs none.")


class Window:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._child: _Child | None = None

    def open(self, event: str | None, wait: bool) -> None:
        """If it is open already, it stays on the event that the analyst is at."""
        check_display()
        if self._child is None or self._child.process.poll() is not None:
            self._child = _Child("window", {"folder": str(self._folder), "event": event}, outlives=True)
        if wait:
            self.wait()

    def wait(self) -> None:
        try:
            if self._child:
                self._child.wait()
        except ObspickError as error:
            raise ObspickError(f"The window has failed, but its edits are saved in {self._folder}: {error}") from None
