"""A project: a folder with one SQLite store, in which every change is one undoable transaction."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from sqlite3 import Connection

import msgspec

from obspick.domain.errors import ObspickError
from obspick.domain.event import Solution, SolvedEvent
from obspick.domain.recording import WaveformFile
from obspick.domain.summary import EventSummary
from obspick.domain.value import to_json
from obspick.project import history
from obspick.project.database import STORE_NAME, Database
from obspick.project.file_links import FileLinks
from obspick.project.history import Step
from obspick.project.items import EVENT, SOLUTION, WAVEFORM, Kind, T, Writes

_PAGE_ROWS = 500
_SOLVED = "SELECT key, items.body, solutions.body FROM items LEFT JOIN solutions ON name = key WHERE kind = 'event'"


@dataclass(frozen=True)
class Change:
    """What one transaction touched."""

    kinds: frozenset[str] = frozenset()
    summaries: Mapping[str, EventSummary | None] = field(default_factory=dict)
    """By event name; None for one that is gone."""
    step: Step | None = None

    def touches(self, *kinds: Kind) -> bool:
        return any(kind.name in self.kinds for kind in kinds)


def project_folder(path: Path) -> Path | None:
    """The project that a path names, by its folder or by its store."""
    folder = path.parent if path.name == STORE_NAME else path
    return folder if (folder / STORE_NAME).is_file() else None


class Store:
    def __init__(self, path: Path, create: bool = False) -> None:
        existing = project_folder(path)
        if create and existing:
            raise ObspickError(f"{path} is a project already; add files to it with `obspick add`.")
        if create and path.is_file():
            raise ObspickError(f"{path} is a file, but a new project needs a folder.")
        if not create and not existing:
            raise ObspickError(f"{path} is not an obspick project; make one with `obspick new`.")
        self.folder = (existing or path).resolve()
        self.links = FileLinks(self.folder)
        self.path = self.folder / STORE_NAME
        self._database = Database(self.path, create)
        self.read_only = self._database.read_only
        self.changed_elsewhere = self._database.changed_elsewhere

    def close(self) -> None:
        self._database.close()

    def get(self, kind: Kind[T], key: str) -> T | None:
        rows = self._database.query("SELECT body FROM items WHERE kind = ? AND key = ?", kind.name, key)
        return kind.decode(key, rows[0][0]) if rows else None

    def items(self, kind: Kind[T], prefix: str = "") -> Iterator[tuple[str, T]]:
        select = "SELECT key, body FROM items WHERE kind = ? AND substr(key, 1, ?) = ?"
        for key, body in self._pages(select, kind.name, len(prefix), prefix):
            yield key, kind.decode(key, body)

    def _pages(self, select: str, *parameters: object) -> Iterator[tuple]:
        # Page by page, so that a long read neither holds the whole store in memory nor locks out edits.
        sql, after = f"{select} AND key > ? ORDER BY key LIMIT {_PAGE_ROWS}", ""
        while rows := self._database.query(sql, *parameters, after):
            yield from rows
            after = rows[-1][0]

    def solved(self, name: str) -> SolvedEvent | None:
        rows = self._database.query(f"{_SOLVED} AND key = ?", name)
        return _solved(*rows[0]) if rows else None

    def summaries(self) -> list[EventSummary]:
        [(bodies,)] = self._database.query("SELECT group_concat(body) FROM summaries")
        return msgspec.json.decode(f"[{bodies or ''}]", type=list[EventSummary])

    def waveform_files(self, window_ns: tuple[int, int] | None = None) -> list[WaveformFile]:
        """The files that reach into a window of instrument time, or all of them."""
        return [file for _, file in self.keyed_files(window_ns)]

    def keyed_files(self, window_ns: tuple[int, int] | None = None) -> list[tuple[str, WaveformFile]]:
        rows = self._database.query(
            "SELECT key, body FROM file_times CROSS JOIN items USING (key) "
            "WHERE kind = ? AND end_ns >= ? AND start_ns <= ? ORDER BY key",
            WAVEFORM.name,
            *(window_ns or (-(2**63), 2**63 - 1)),
        )
        return [(key, self.links.resolved(key, WAVEFORM.decode(key, body))) for key, body in rows]

    def waveform_span_ns(self) -> tuple[int, int] | None:
        [(start_ns, end_ns)] = self._database.query("SELECT min(start_ns), max(end_ns) FROM file_times")
        return None if start_ns is None else (start_ns, end_ns)

    def bookmark(self, key: str) -> str:
        rows = self._database.query("SELECT value FROM bookmarks WHERE key = ?", key)
        return rows[0][0] if rows else ""

    def set_bookmark(self, key: str, value: str) -> None:
        # A full or read-only disk must not stop the analyst from looking.
        with suppress(ObspickError), self._database.transaction(durable=False) as connection:
            connection.execute("INSERT OR REPLACE INTO bookmarks VALUES (?, ?)", (key, value))

    def write(self, step: Step, writes: Writes, joining: bool = False) -> Change:
        """Commit the writes as one step. When this returns they are on the disk."""
        bodies = {
            (kind.name, key): None if value is None else kind.encode(key, value)
            for (kind, key), value in writes.items()
        }
        with self._database.transaction() as connection:
            return self._derive(connection, history.record(connection, step, bodies, joining), step)

    def upcoming_step(self, redo: bool = False) -> Step | None:
        upcoming = history.upcoming(self._database, redo)
        return upcoming[1] if upcoming else None

    def undo(self, redo: bool = False) -> Change:
        with self._database.transaction() as connection:
            if upcoming := history.upcoming(self._database, redo):
                return self._derive(connection, history.swap(connection, upcoming[0]), upcoming[1])
        return Change()

    def save_solutions(self, solutions: Mapping[str, Solution]) -> Change:
        """Keep the solutions whose events have not changed while they were being computed."""
        if self.read_only:
            return Change()
        summaries = {}
        with self._database.transaction(durable=False) as connection:
            for name, solution in solutions.items():
                event = self.get(EVENT, name)
                if event and event.digest == solution.event_digest:
                    row = (name, SOLUTION.encode(name, solution))
                    connection.execute("INSERT OR REPLACE INTO solutions VALUES (?, ?)", row)
                    summaries[name] = _summarise(connection, SolvedEvent(event, solution))
        return Change(frozenset([SOLUTION.name]), summaries)

    def _derive(self, connection: Connection, bodies: history.Bodies, step: Step) -> Change:
        summaries: dict[str, EventSummary | None] = {}
        for (kind, key), body in bodies.items():
            if kind == EVENT.name and (solved := self.solved(key)):
                summaries[key] = _summarise(connection, solved)
            elif kind == EVENT.name:
                summaries[key] = None
                connection.execute("DELETE FROM summaries WHERE name = ?", (key,))
                connection.execute("DELETE FROM solutions WHERE name = ?", (key,))
            elif kind == WAVEFORM.name and body:
                file = WAVEFORM.decode(key, body)
                row = (key, file.start_ns, file.end_ns)
                connection.execute("INSERT OR REPLACE INTO file_times VALUES (?, ?, ?)", row)
            elif kind == WAVEFORM.name:
                connection.execute("DELETE FROM file_times WHERE key = ?", (key,))
        return Change(frozenset(kind for kind, _ in bodies), summaries, step)


def _solved(name: str, event: str, solution: str | None) -> SolvedEvent:
    return SolvedEvent(EVENT.decode(name, event), SOLUTION.decode(name, solution or "{}"))


def _summarise(connection: Connection, solved: SolvedEvent) -> EventSummary:
    summary = EventSummary.of(solved)
    connection.execute("INSERT OR REPLACE INTO summaries VALUES (?, ?)", (summary.name, to_json(summary).decode()))
    return summary
