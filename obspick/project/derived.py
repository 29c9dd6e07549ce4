"""What the store keeps beside its items, and keeps true when they change: solutions, summaries and file times."""

from collections.abc import Iterable, Iterator, Mapping
from sqlite3 import Connection

import numpy as np

from obspick.domain.attachments import DifferentialTimes
from obspick.domain.solution import Solution, SolvedEvent
from obspick.domain.summary import EventSummary
from obspick.domain.value import to_json
from obspick.project import mentions, revisions
from obspick.project.items import ATTACHMENT, EVENT, MERGED_REQUESTS, RELOCATION, REQUESTS, SOLUTION, WAVEFORM

Touched = Mapping[tuple[str, str], str | None]
"""The bodies of items as they now are, by kind name and key."""
_SUMMARY_ID = f"json_extract(body, '$[{EventSummary.__struct_fields__.index('id')}]')"
_RELOCATED = "SELECT event_id FROM relocated_events WHERE swarm = ?"


def read_solved(connection: Connection, name: str) -> SolvedEvent | None:
    select = "SELECT items.body, solutions.body FROM items LEFT JOIN solutions ON name = key WHERE kind = ? AND key = ?"
    for event_body, solution_body in connection.execute(select, (EVENT.name, name)).fetchall():
        event = EVENT.decode(name, event_body)
        [(requests,)] = connection.execute("SELECT max(body) FROM requests WHERE event_id = ?", (event.id,)).fetchall()
        return SolvedEvent(event, SOLUTION.decode(name, solution_body or "{}"), REQUESTS.decode(name, requests or "[]"))
    return None


def summarise(connection: Connection, solved: SolvedEvent) -> None:
    summary = EventSummary.of(solved)
    connection.execute("INSERT OR REPLACE INTO summaries VALUES (?, ?)", (summary.name, to_json(summary).decode()))
    mentions.note(connection, solved)


def put_requests(connection: Connection, solved: SolvedEvent) -> None:
    row = solved.event.id, REQUESTS.encode(solved.event.name, solved.requests)
    connection.execute("INSERT OR REPLACE INTO requests VALUES (?, ?)", row)


def put_solution(connection: Connection, solved: SolvedEvent) -> None:
    name, solution = solved.event.name, solved.solution
    connection.execute("INSERT OR REPLACE INTO solutions VALUES (?, ?)", (name, SOLUTION.encode(name, solution)))
    if solution.watched_ns:
        connection.execute("INSERT OR REPLACE INTO watched_times VALUES (?, ?, ?)", (name, *solution.watched_ns))
    else:
        connection.execute("DELETE FROM watched_times WHERE name = ?", (name,))
    summarise(connection, solved)


def follow(connection: Connection, touched: Touched) -> None:
    """Bring all of it into line with items that have just been written, undone or redone."""
    for name in _keys(touched, EVENT.name):
        _follow_event(connection, name)
    stale = {*_follow_files(connection, touched), *_follow_relocations(connection, touched)}
    requested = list(_names_of(connection, set(_keys(touched, MERGED_REQUESTS.name))))
    stale.update(requested)
    for name in stale:
        if solved := read_solved(connection, name):
            # The digest marks it as one that has to be solved, even if it has no picks.
            digest = solved.solution.event_digest or solved.event.digest
            put_solution(connection, solved.replace(solution=solved.solution.replace(stamp="", event_digest=digest)))
    followed = [*((SOLUTION.name, name) for name in stale), *((REQUESTS.name, name) for name in requested)]
    revisions.note(connection, [*touched, *followed])


def _keys(touched: Touched, kind_name: str) -> list[str]:
    return [key for kind, key in touched if kind == kind_name]


def _follow_event(connection: Connection, name: str) -> None:
    solved = read_solved(connection, name)
    if solved is None or _belonged_to_another(connection, solved):
        for table in ("summaries", "mentions", "solutions", "watched_times"):
            connection.execute(f"DELETE FROM {table} WHERE name = ?", (name,))
        solved = solved and solved.replace(solution=Solution())
    if solved:
        summarise(connection, solved)


def _belonged_to_another(connection: Connection, solved: SolvedEvent) -> bool:
    """Whether the name has passed from one event to another within a step."""
    rows = connection.execute(f"SELECT {_SUMMARY_ID} FROM summaries WHERE name = ?", (solved.event.name,)).fetchall()
    return bool(rows) and rows[0][0] != solved.event.id


def _follow_files(connection: Connection, touched: Touched) -> list[str]:
    """Returns the events whose results were measured on records of those times."""
    spans_ns = []
    for key in _keys(touched, WAVEFORM.name):
        spans_ns += connection.execute("SELECT start_ns, end_ns FROM file_times WHERE key = ?", (key,)).fetchall()
        connection.execute("DELETE FROM file_times WHERE key = ?", (key,))
        if body := touched[WAVEFORM.name, key]:
            file = WAVEFORM.decode(key, body)
            spans_ns.append((file.start_ns, file.end_ns))
            connection.execute("INSERT INTO file_times VALUES (?, ?, ?)", (key, *spans_ns[-1]))
    if not spans_ns:
        return []
    starts_ns, ends_ns = np.array(sorted(spans_ns), np.int64).T
    reached_ns = np.maximum.accumulate(ends_ns)

    def overlaps(start_ns: int, end_ns: int) -> bool:
        begun = starts_ns.searchsorted(end_ns, "right")
        return bool(begun and reached_ns[begun - 1] >= start_ns)

    return [name for name, *window_ns in connection.execute("SELECT * FROM watched_times") if overlaps(*window_ns)]


def _follow_relocations(connection: Connection, touched: Touched) -> Iterator[str]:
    """Yields the events whose relative origins may have come, gone or been outdated."""
    delays_changed = any(key.startswith(DifferentialTimes.__name__) for key in _keys(touched, ATTACHMENT.name))
    swarms = _keys(touched, RELOCATION.name)
    if delays_changed:
        swarms += [swarm for (swarm,) in connection.execute("SELECT DISTINCT swarm FROM relocated_events")]
    event_ids: set[str] = set()
    for swarm in swarms:
        event_ids.update(each for (each,) in connection.execute(_RELOCATED, (swarm,)))
        event_ids.update(list_relocated(connection, swarm))
    yield from _names_of(connection, event_ids)


def _names_of(connection: Connection, event_ids: set[str]) -> Iterator[str]:
    for name, event_id in connection.execute(f"SELECT name, {_SUMMARY_ID} FROM summaries") if event_ids else ():
        if event_id in event_ids:
            yield name


def list_relocated(connection: Connection, swarm: str) -> Iterable[str]:
    """Note which events have an origin in this swarm's relocation, and return their ids."""
    connection.execute("DELETE FROM relocated_events WHERE swarm = ?", (swarm,))
    rows = connection.execute("SELECT body FROM items WHERE kind = ? AND key = ?", (RELOCATION.name, swarm)).fetchall()
    event_ids = [each.event for (body,) in rows for each in RELOCATION.decode(swarm, body).origins]
    connection.executemany("INSERT INTO relocated_events VALUES (?, ?)", ((swarm, each) for each in event_ids))
    return event_ids
