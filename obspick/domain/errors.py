"""Failures that are the user's to mend, and progress that the user can cancel."""

from collections.abc import Callable, Collection, Iterator
from typing import TypeVar

from obspick.domain.value import Value


class ObspickError(Exception):
    """Carries one sentence for the user, naming the file, the place and the cause."""


class CancelledError(ObspickError):
    """The user stopped a long task."""

    def __init__(self) -> None:
        super().__init__("Cancelled.")


class Problem(Value, frozen=True):
    """Something left out, assumed or doubtful, in plain words."""

    message: str
    source: str = ""
    """The file, station or event concerned."""

    def __str__(self) -> str:
        return f"{self.source}: {self.message}" if self.source else self.message


Progress = Callable[[int, int, str], None]
"""Called with (done, total, what is being done). It raises `CancelledError` to stop the work."""


def no_progress(done: int, total: int, label: str) -> None:
    """The `Progress` of callers that show none."""


T = TypeVar("T")


def tracked(items: Collection[T], progress: Progress, label: str) -> Iterator[T]:
    for done, item in enumerate(items):
        progress(done, len(items), label)
        yield item
