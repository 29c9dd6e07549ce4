"""Failures that the user can put right, and progress that the user can cancel."""

from collections.abc import Callable, Collection, Iterator
from typing import TypeVar

import msgspec

from obspick.domain.value import Value


class ObspickError(Exception):
    """Carries one sentence for the user, naming the file, the place and the cause."""


class CancelledError(ObspickError):
    """The user stopped a long task."""

    def __init__(self) -> None:
        super().__init__("Cancelled.")


class Problem(Value, frozen=True):
    """Something left out, assumed or suspect, in plain words."""

    message: str
    subject: str = msgspec.field(default="", name="source")
    """The file, station or event concerned."""

    def __str__(self) -> str:
        return f"{self.subject}: {self.message}" if self.subject else self.message


Progress = Callable[[int, int, str], None]
"""Called with (done, total, what is being done). It raises `CancelledError` to stop the work."""


def no_progress(done: int, total: int, label: str) -> None:
    """The `Progress` of callers that show none."""


T = TypeVar("T")


def tracked(items: Collection[T], progress: Progress, label: str) -> Iterator[T]:
    for done, item in enumerate(items):
        progress(done, len(items), label)
        yield item
