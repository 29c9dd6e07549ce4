"""Further processes of this program, for work that Python's lock would hold up.

Each is started as `obspick --worker`. Unlike `multiprocessing`, that never runs the user's script again, and it is the
same in a bundle and on every system. It is sent the name of one function, and then arguments to call it with, as lines
of JSON. Nothing is pickled.
"""

import gc
import json
import os
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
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


def _line(message: object) -> bytes:
    return json.dumps(message).encode() + b"\n"


class WorkerError(Exception):
    """It did not start, was stopped, or met an error. Its work is then to be done here, where any error will show."""


class Worker:
    """For one thread at a time, though any may stop it. The `first` arguments of every call are sent only once."""

    def __init__(self, function: Callable[..., Any], *first: object) -> None:
        self._unsent: list[object] = [(function.__module__, function.__name__, first)]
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
                requests.write(_line(message))
            requests.flush()
            self._unsent = []
            return json.loads(replies.readline())
        except (OSError, ValueError) as error:  # A broken pipe, or a reply that is cut short.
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
    with os.fdopen(0, "rb") as requests, os.fdopen(os.dup(1), "wb") as replies, suppress(BrokenPipeError):
        os.dup2(2, 1)  # Whatever a library prints must not get among the replies.
        if not (greeting := requests.readline()):
            return
        module, name, first = json.loads(greeting)
        function = getattr(import_module(module), name)
        for calls, request in enumerate(requests):
            if calls == 1:
                gc.freeze()  # What the first call loaded is there for good, and need not be searched for garbage.
            replies.write(_line(function(*first, *json.loads(request))))
            replies.flush()
