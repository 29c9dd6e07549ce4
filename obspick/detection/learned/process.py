"""Talking to a model's process. It is started when first needed, and a crash in it costs only that request."""

import atexit
import queue
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import IO

import msgspec

from obspick.detection.learned.messages import Failure, Loaded, Message, Samples, receive, send
from obspick.detection.learned.naming import LearnedModel
from obspick.domain.errors import ObspickError, Progress

_POLL_S = 0.05
_SERVER = "obspick.detection.learned.serving"


class ModelProcess:
    """Threads take turns. One that is cancelled leaves its answer for the next to throw away."""

    def __init__(self, model: LearnedModel) -> None:
        self._model = model
        self._turn = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        self._answers: queue.SimpleQueue[Message | None] = queue.SimpleQueue()
        self._loaded: Loaded | None = None
        self._is_answering = False

    def loaded(self, progress: Progress) -> Loaded:
        with self._in_turn(progress) as loaded:
            return loaded

    def probabilities(self, samples: Samples, progress: Progress) -> Samples:
        with self._in_turn(progress):
            assert self._process and self._process.stdin
            self._is_answering = True
            with suppress(OSError):  # It has died, as the answer will say.
                send(self._process.stdin, samples)
            answer = self._answer(progress, f"Running {self._model.label}")
        assert isinstance(answer, Samples)
        return answer

    def stop(self) -> None:
        if process := self._process:
            self._process, self._loaded, self._is_answering = None, None, False
            process.kill()
            process.wait()
            with suppress(OSError):
                assert process.stdin
                process.stdin.close()

    @contextmanager
    def _in_turn(self, progress: Progress) -> Iterator[Loaded]:
        label = f"Loading {self._model.label}"
        while not self._turn.acquire(timeout=_POLL_S):
            progress(0, 0, label)
        try:
            if self._process is None:
                self._start()
            if self._is_answering and isinstance(answer := self._answer(progress, label), Loaded):
                self._loaded = answer
            assert self._loaded
            yield self._loaded
        finally:
            self._turn.release()

    def _start(self) -> None:
        command = [sys.executable, "-P", "-m", _SERVER, msgspec.json.encode(self._model).decode()]
        pipe = subprocess.PIPE
        self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
        self._answers, self._is_answering = queue.SimpleQueue(), True
        threading.Thread(target=_listen, args=(self._process.stdout, self._answers), daemon=True).start()

    def _answer(self, progress: Progress, label: str) -> Message:
        while self._is_answering:
            try:
                answer, self._is_answering = self._answers.get(timeout=_POLL_S), False
            except queue.Empty:
                progress(0, 0, label)
        if answer is None or isinstance(answer, Failure):
            what = "failed" if self._loaded else "could not be loaded"
            self.stop()
            cause = answer.cause.rstrip(".") if answer else "its process ended, perhaps for want of memory"
            hint = "" if self._model.is_file or what == "failed" else " Its first use needs the network."
            raise ObspickError(f"The model {self._model.label} {what}: {cause}.{hint}")
        return answer


def _listen(pipe: IO[bytes], answers: "queue.SimpleQueue[Message | None]") -> None:
    with pipe:
        while answer := receive(pipe):
            answers.put(answer)
    answers.put(None)


@cache
def _process_of(model: LearnedModel) -> ModelProcess:
    process = ModelProcess(model)
    atexit.register(process.stop)
    return process


_MAKING = threading.Lock()


def process_of(model: LearnedModel) -> ModelProcess:
    """One for each model, whatever its speed."""
    with _MAKING:
        return _process_of(model.replace(label=model.label.partition("@")[0], slowing=1))
