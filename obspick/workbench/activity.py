"""Slow background work, in a few words for the status bar."""

import time
from collections.abc import Callable
from typing import TypeVar

from obspick.domain.errors import Progress

T = TypeVar("T")
_REPORT_S = 0.3


def reporting(work: Callable[[Progress], T], say: Callable[[str], None]) -> Callable[[Progress], T]:
    """The same work, which now and then says how far it has got, and at its end says nothing."""

    def run(progress: Progress) -> T:
        due = time.monotonic() + _REPORT_S

        def report(done: int, total: int, label: str) -> None:
            nonlocal due
            progress(done, total, label)
            if time.monotonic() > due:
                due = time.monotonic() + _REPORT_S
                say(f"{label}: {done:,} of {total:,}" if total else f"{label}…")

        try:
            return work(report)
        finally:
            say("")

    return run
