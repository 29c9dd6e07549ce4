"""A project: a folder with one SQLite store, in which every change is one undoable transaction."""

import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from sqlite3 import Connection

import msgspec

from obspick.domain.errors import ObspickError
from obspick.domain.network.recording import WaveformFile
from obspick.domain.solution import Solution, SolvedEvent
from obspick.domain.summary import EventSummary
from obspick.project import derived, history, revisions
from obspick.project.backups import backups_of
from obspick.project.changes import ledger
from obspick.project.database import STORE_NAME, Database
from obspick.project.file_links import FileLinks
from obspick.project.history import Step
from obspick.project.items import EVENT, KINDS, REQUESTS, SOLUTION, WAVEFORM, Kind, T, Writes
from obspick.project.migrations import SUMMARY_TIME
from obspick.project.revisions import LATEST, RESTORE_MARK

_PAGE_ROWS = 500
_BOOKMARK_PATIENCE_S = 0.05


@dataclass(frozen=True)
class Change:
    """What some transactions touched."""

    kinds: frozenset[str] = frozenset()
    summaries: Mapping[str, EventSummary | None] = field(default_factory=dict)
    """By event name; None for one that is gone."""
    edited: frozenset[str] = frozenset()
    """The events of which more than the solution changed."""
    is_everything: bool = False
    """A backup was restored. Events that have no summary here are gone."""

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
        if not existing and backups_of(store := path if path.name == STORE_NAME else path / STORE_NAME):
            raise ObspickError(f"{store} is missing, but has backups; `obspick restore` brings one back.")
        if not create and not existing:
            raise ObspickError(f"{path} is not an obspick project; make one with `obspick new`.")
        self.folder = (existing or path).resolve()
        self.links = FileLinks(self.folder)
        self.path = self.folder / STORE_NAME
        self.database = Database(self.path, create)
        self.read_only = self.database.read_only
        self._writer = uuid.uuid4().hex
        [(self._revision, self._restore_mark)] = self.database.query(f"SELECT ({LATEST}), ({RESTORE_MARK})")

    def close(self) -> None:
        self.database.close()

    def get(self, kind: Kind[T], key: str) -> T | None:
        rows = self.database.query("SELECT body FROM items WHERE kind = ? AND key = ?", kind.name, key)
        return kind.decode(key, rows[0][0]) if rows else None

    def items(self, kind: Kind[T], prefix: str = "") -> Iterator[tuple[str, T]]:
        select = "SELECT key, body FROM items WHERE kind = ? AND substr(key, 1, ?) = ?"
        for key, body in self._pages(select, kind.name, len(prefix), prefix):
            yield key, kind.decode(key, body)

    def _pages(self, select: str, *parameters: object) -> Iterator[tuple]:
        # Page by page, so that a long read neither holds the whole store in memory nor locks out edits.
        sql, after = f"{select} AND key > ? ORDER BY key LIMIT {_PAGE_ROWS}", ""
        while rows := self.database.query(sql, *parameters, after):
            yield from rows
            after = rows[-1][0]

    def solved(self, name: str) -> SolvedEvent | None:
        with self.database.reading() as connection:
            return derived.read_solved(connection, name)

    def summaries(self) -> list[EventSummary]:
        [(bodies,)] = self.database.query("SELECT group_concat(body) FROM summaries")
        return msgspec.json.decode(f"[{bodies or ''}]", type=list[EventSummary])

    def names_between(self, start_ns: int, end_ns: int) -> list[str]:
        """Of the events of these times, in order."""
        select = f"SELECT name FROM summaries WHERE {SUMMARY_TIME} BETWEEN ? AND ? ORDER BY {SUMMARY_TIME}"
        return [name for (name,) in self.database.query(select, start_ns, end_ns)]

    def waveform_files(self, window_ns: tuple[int, int] | None = None) -> list[WaveformFile]:
        """The files that reach into a window of instrument time, or all of them."""
        return [file for _, file in self.keyed_files(window_ns)]

    def keyed_files(self, window_ns: tuple[int, int] | None = None) -> list[tuple[str, WaveformFile]]:
        rows = self.database.query(
            "SELECT key, body FROM file_times CROSS JOIN items USING (key) "
            "WHERE kind = ? AND end_ns >= ? AND start_ns <= ? ORDER BY key",
            WAVEFORM.name,
            *(window_ns or (-(2**63), 2**63 - 1)),
        )
        return [(key, self.links.resolved(key, WAVEFORM.decode(key, body))) for key, body in rows]

    def waveform_span_ns(self) -> tuple[int, int] | None:
        [(start_ns, end_ns)] = self.database.query("SELECT min(start_ns), max(end_ns) FROM file_times")
        return None if start_ns is None else (start_ns, end_ns)

    def bookmark(self, key: str) -> str:
        rows = self.database.query("SELECT value FROM bookmarks WHERE key = ?", key)
        return rows[0][0] if rows else ""

    def set_bookmark(self, key: str, value: str) -> None:
        # A full, busy or read-only store must not stop the analyst from looking.
        with suppress(ObspickError), self.database.transaction(False, _BOOKMARK_PATIENCE_S) as connection:
            connection.execute("INSERT OR REPLACE INTO bookmarks VALUES (?, ?)", (key, value))

    def news(self) -> Change:
        """What has changed since this was last asked, whichever program changed it."""
        [(revision, mark)] = self.database.query(f"SELECT ({LATEST}), ({RESTORE_MARK})")
        seen, self._revision = self._revision, revision
        if mark != self._restore_mark:
            self._restore_mark = mark
            everything = {summary.name: summary for summary in self.summaries()}
            return Change(frozenset(KINDS), everything, frozenset(everything), is_everything=True)
        select = "SELECT kind, key, body FROM revisions LEFT JOIN summaries ON name = key WHERE revision > ?"
        kinds, summaries, edited = set(), {}, set()
        for kind, key, body in self.database.query(select, seen) if revision != seen else ():
            kinds.add(kind)
            if kind in (EVENT.name, REQUESTS.name, SOLUTION.name):
                summaries[key] = msgspec.json.decode(body, type=EventSummary) if body else None
            if kind in (EVENT.name, REQUESTS.name):
                edited.add(key)
        return Change(frozenset(kinds), summaries, frozenset(edited))

    def upcoming_step(self, redo: bool = False) -> Step | None:
        upcoming = history.upcoming(self.database, self._writer, redo)
        return upcoming[1] if upcoming else None

    def new_act(self, label: str) -> ledger.Act:
        return ledger.new_act(self.database.query, self.folder.name, label)

    # These three are for use within a transaction.

    def write(
        self,
        connection: Connection,
        step: Step,
        bodies: history.Bodies,
        joining: bool = False,
        entries: ledger.Entries | None = None,
    ) -> None:
        act = self.new_act(step.label)
        derived.follow(connection, history.record(connection, step, self._writer, act, bodies, joining, entries))

    def undo(self, connection: Connection, redo: bool = False) -> Step | None:
        upcoming = history.upcoming(self.database, self._writer, redo)
        if upcoming:
            act = self.new_act(f"{'Redo' if redo else 'Undo'}: {upcoming[1].label}")
            derived.follow(connection, history.swap(connection, upcoming[0], act))
        return upcoming[1] if upcoming else None

    def save_solutions(self, connection: Connection, results: Iterable[SolvedEvent]) -> None:
        """Keep their requests, and the solutions whose events have not changed while they were being computed."""
        touched = []
        for result in results:
            name, now = result.event.name, derived.read_solved(connection, result.event.name)
            if now is None or now.event.id != result.event.id:
                continue
            requests = sorted([*now.requests, *result.requests], key=lambda request: request.time_ns)
            latest = tuple({request.result: request for request in requests}.values())
            if set(latest) != set(now.requests):
                now = now.replace(requests=latest)
                derived.put_requests(connection, now)
                touched.append((REQUESTS.name, name))
            solved = now.replace(solution=result.solution)
            if solved.has_own_solution and not _is_fuller(now.solution, result.solution):
                derived.put_solution(connection, solved)
                touched.append((SOLUTION.name, name))
            elif touched[-1:] == [(REQUESTS.name, name)]:  # Putting a solution would have summarised it.
                derived.summarise(connection, now)
        revisions.note(connection, touched)


def _is_fuller(stored: Solution, new: Solution) -> bool:
    """Whether another thread or program has meanwhile computed the same, and more."""
    inputs = ("stamp", "event_digest", "choices_digest", "settings", "relocated_ns", "outdated")
    return stored.parts > new.parts and all(getattr(stored, name) == getattr(new, name) for name in inputs)


def encoded(writes: Writes) -> history.Bodies:
    assert all(value.id for (kind, _), value in writes.items() if kind is EVENT and value), "an event lacks its id"
    return {
        (kind.name, key): None if value is None else kind.encode(key, value) for (kind, key), value in writes.items()
    }
