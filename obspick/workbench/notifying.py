"""Telling views of a change, without Qt."""

from collections.abc import Callable


class Notifier:
    def __init__(self) -> None:
        self._listeners: list[Callable[[], object]] = []

    def connect(self, listener: Callable[[], object]) -> None:
        self._listeners.append(listener)

    def emit(self) -> None:
        for listener in list(self._listeners):
            listener()
