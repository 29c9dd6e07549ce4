"""Work off the caller's thread, where only the latest request matters."""

import threading
from collections.abc import Callable
from typing import Any, TypeVar

from obspick.domain.errors import CancelledError, Progress

T = TypeVar("T")

Post = Callable[[Callable[[], None]], None]
"""Runs a function later on the thread that owns the views."""


class LatestWorker:
    """One thread. A new request cancels the one before it, whose result is then never delivered."""

    def __init__(self, name: str, post: Post, failed: Callable[[Exception], None]) -> None:
        self.busy = False
        """True from a request until its result has been delivered."""
        self._post = post
        self._failed = failed
        self._generation = 0
        self._request: tuple[int, Callable[[Progress], Any], Callable[[Any], None]] | None = None
        self._closed = False
        self._wake = threading.Condition()
        self._thread = threading.Thread(target=self._serve, name=f"obspick {name}", daemon=True)
        self._thread.start()

    def request(self, work: Callable[[Progress], T], deliver: Callable[[T], None]) -> None:
        """Run `work` in the background, then `deliver` its result."""
        with self._wake:
            self._generation += 1
            self._request = (self._generation, work, deliver)
            self.busy = True
            self._wake.notify()

    def cancel(self) -> None:
        with self._wake:
            self._generation += 1
            self._request = None
            self.busy = False

    def close(self) -> None:
        self.cancel()
        with self._wake:
            self._closed = True
            self._wake.notify()
        self._thread.join()

    def _serve(self) -> None:
        while True:
            with self._wake:
                self._wake.wait_for(lambda: self._request or self._closed)
                request, self._request = self._request, None
            if request is None:
                return
            self._run(*request)

    def _run(self, generation: int, work: Callable[[Progress], T], deliver: Callable[[T], None]) -> None:
        def progress(done: int, total: int, label: str) -> None:
            if generation != self._generation:
                raise CancelledError

        def finish(handler: Callable[[Any], None], outcome: object) -> None:
            def if_still_wanted() -> None:
                if generation == self._generation:
                    self.busy = False
                    handler(outcome)

            self._post(if_still_wanted)

        try:
            finish(deliver, work(progress))
        except CancelledError:
            pass
        except Exception as error:
            finish(self._failed, error)
