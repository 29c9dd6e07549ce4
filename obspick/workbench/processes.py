"""Further processes of this program, for work that Python's lock would hold up.

Each is started as `obspick --worker`. Unlike `multiprocessing`, that never runs the user's script again, and it is the
same in a bundle and on every system. It is sent one function, and then arguments to call it with, through a pipe.
"""

import gc
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from typing import Any

WORKER_FLAG = "--worker"
# On Windows, a program that has no console would otherwise open one for each process.
NO_CONSOLE: int = getattr(subprocess, "CREATE_NO_WINDOW", 0)


def own_program() -> list[str]:
    """The command that starts obspick. The current folder is the user's, and is not searched for modules."""
    return [sys.executable] if getattr(sys, "frozen", False) else [sys.executable, "-P", "-m", "obspick"]


def own_environment() -> dict[str, str]:
    """In which another process finds the same modules as this one."""
    search_path = os.pathsep.join(os.path.abspath(folder) for folder in sys.path)  # noqa: PTH100 (links stay links)
    return {"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONPATH": search_path}


class WorkerError(Exception):
    """It did not start, was stopped, or met an error. Its work is then to be done here, where any error will show."""


class Worker:
    """For one thread at a time, though any may stop it."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._unsent = [function]
        try:
            self._process = subprocess.Popen(
                [*own_program(), WORKER_FLAG],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=own_environment(),
                creationflags=NO_CONSOLE,
            )
        except (OSError, TypeError) as error:  # An embedded Python may have no executable to name.
            raise WorkerError from error

    def call(self, *arguments: object) -> Any:
        requests, replies = self._process.stdin, self._process.stdout
        assert requests and replies
        try:
            for message in (*self._unsent, arguments):
                requests.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
            requests.flush()
            self._unsent = []
            return pickle.load(replies)
        except Exception as error:  # A broken pipe, or a reply that is cut short, can raise nearly anything.
            self.stop()
            raise WorkerError from error

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in filter(None, (self._process.stdin, self._process.stdout)):
            with suppress(OSError):
                pipe.close()


def serve() -> None:
    """What `obspick --worker` does, until the program that started it has gone."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for that program to act on.
    with os.fdopen(0, "rb") as requests, os.fdopen(os.dup(1), "wb") as replies, suppress(EOFError, BrokenPipeError):
        os.dup2(2, 1)  # Whatever a library prints must not get among the replies.
        function = pickle.load(requests)
        for calls in count():
            if calls == 1:
                gc.freeze()  # What the first call loaded is there for good, and need not be searched for garbage.
            replies.write(pickle.dumps(function(*pickle.load(requests)), pickle.HIGHEST_PROTOCOL))
            replies.flush()
