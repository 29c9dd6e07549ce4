"""What holds for many of a file's events, said once."""

from collections import defaultdict

from obspick.domain.wording import counted, listed
from obspick.formats.common.input_file import InputFile

_NAMED_EVENTS = 3


class Remarks:
    def __init__(self, input_file: InputFile) -> None:
        self.input_file = input_file
        self.event = ""
        """The name of the one that is being read."""
        self._events: dict[str, dict[str, None]] = defaultdict(dict)

    def add(self, clause: str) -> None:
        """`clause` follows "In 3 events (a, b, c), "."""
        self._events[clause][self.event] = None

    def report(self) -> None:
        for clause, names in self._events.items():
            self.input_file.note(f"In {counted(len(names), 'event')} ({listed(names, _NAMED_EVENTS)}), {clause}.")
