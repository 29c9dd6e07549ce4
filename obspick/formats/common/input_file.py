"""A file being recognised and read, and what went wrong in it."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Sized
from functools import cached_property
from pathlib import Path

from obspick.domain.contents import ColumnMapping, TableReading
from obspick.domain.errors import ObspickError, Problem, Progress, no_progress
from obspick.formats.common.text import decode, decode_head, split_lines

HEAD_BYTES = 65_536
HEAD_LINES = 200
MAX_TEXT_BYTES = 500_000_000
LISTED_PROBLEMS = 5
_MAX_MESSAGE = 300


class FormatError(ObspickError):
    """A file that cannot be read at all."""

    def __init__(self, label: str, cause: str) -> None:
        super().__init__(f"{label} cannot be read: {cause}.")
        self.cause = cause


class InputFile:
    """What every reader is given. Readers report to it, and it keeps the report short."""

    def __init__(self, path: Path, label: str = "", progress: Progress = no_progress) -> None:
        self.path = path
        self.label = label or str(path)
        self.progress = progress
        self.size_bytes, self.head_bytes = self._size_and_head()
        self.mapping: ColumnMapping | None = None
        """What the user has said of its columns, if it is a table."""
        self.reading: TableReading | None = None
        """How its columns were understood."""
        self.head = decode_head(self.head_bytes)
        self._messages: list[str] = []
        self._counts: Counter[str] = Counter()
        self._first_skipped = ""

    def _size_and_head(self) -> tuple[int, bytes]:
        with self.path.open("rb") as file:
            return self.path.stat().st_size, file.read(HEAD_BYTES)

    @cached_property
    def head_lines(self) -> list[str]:
        return split_lines(self.head)[:HEAD_LINES]

    def text(self) -> str:
        self.check_size(MAX_TEXT_BYTES)
        text, warning = decode(self.path.read_bytes())
        if warning:
            self.note(warning)
        return text

    def check_size(self, limit_bytes: int) -> None:
        if self.size_bytes > limit_bytes:
            raise self.error(f"it is larger than the limit of {limit_bytes // 1_000_000} MB, so split it")

    def error(self, cause: str) -> FormatError:
        return FormatError(self.label, _short(cause))

    def note(self, message: str) -> None:
        """Something assumed about the whole file. Said once, however often it is noted."""
        if message not in self._messages:
            self._messages.append(message)

    def skip(self, line: int | None, cause: object) -> None:
        """A row or element that is left out."""
        self._first_skipped = self._first_skipped or f"line {line}: {cause}"
        self._count("left out", f"Line {line} is left out: {_short(cause)}.")

    def warn(self, line: int | None, cause: object) -> None:
        """A row or element that is kept, though not quite as it stands."""
        self._count("kept with a warning", f"Line {line}: {_short(cause)}.")

    def _count(self, kind: str, message: str) -> None:
        self._counts[kind] += 1
        if self._counts[kind] <= LISTED_PROBLEMS:
            self._messages.append(message)

    def require(self, found: Sized, what: str) -> None:
        """Refuse a file in which nothing could be used."""
        if not len(found):
            reason = f" ({self._first_skipped})" if self._first_skipped else ""
            raise self.error(f"it holds no usable {what}{reason}")

    @property
    def problems(self) -> tuple[Problem, ...]:
        summaries = [
            f"{count} lines in all are {kind}; the first {LISTED_PROBLEMS} are listed."
            for kind, count in self._counts.items()
            if count > LISTED_PROBLEMS
        ]
        return tuple(Problem(message, self.label) for message in self._messages + summaries)


class InnerTable(InputFile):
    """A table that a file holds in another form, such as a sheet of a workbook, as CSV."""

    def __init__(self, outer: InputFile, label: str, rows: Iterable[Iterable[str]]) -> None:
        text = io.StringIO()
        # One line to a row, so that a line's number is the row's.
        csv.writer(text).writerows([" ".join(cell.splitlines()) for cell in row] for row in rows)
        self._text = text.getvalue()
        super().__init__(outer.path, label, outer.progress)

    def _size_and_head(self) -> tuple[int, bytes]:
        return len(self._text), self._text[:HEAD_BYTES].encode(errors="replace")

    def text(self) -> str:
        self.check_size(MAX_TEXT_BYTES)
        return self._text


def _short(cause: object) -> str:
    text = re.sub(r"\s+", " ", str(cause)).rstrip(". ")
    half = _MAX_MESSAGE // 2
    return text if len(text) <= _MAX_MESSAGE else f"{text[:half]}…{text[-half:]}"
