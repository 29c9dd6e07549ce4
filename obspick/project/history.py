"""Undo and redo, kept in the store so that they survive a restart.

A step holds the other version of each item that it touched. Undoing and redoing are then the same act:
swap those versions with the current ones.

Several programs may write at once, and each undoes its own steps first. Such a step is lifted above the others' later
ones, as if it had been made after them, so that undoing it leaves their work alone.
"""

from sqlite3 import Connection

import msgspec

from obspick.domain.comparing.combining import combined
from obspick.domain.event import Event
from obspick.domain.value import Value, to_json
from obspick.project.changes import ledger, moves, recording
from obspick.project.database import Database
from obspick.project.items import KINDS, MERGED_REQUESTS, Kind

MAX_STEPS = 20_000

Bodies = dict[tuple[str, str], str | None]
"""Stored forms by kind name and key."""


class Step(Value, frozen=True):
    label: str
    event: str = ""
    """With `station` and `pick_id`, where to look to see what it did."""
    station: str = ""
    pick_id: str = ""


def record(
    connection: Connection,
    step: Step,
    writer: str,
    act: ledger.Act,
    bodies: Bodies,
    joining: bool = False,
    entries: ledger.Entries | None = None,
) -> Bodies:
    """Write the items as a new step, or as more of the last if that is alike. Returns those that really changed."""
    old = {item: _body(connection, *item) for item in bodies}
    merge_id = act.id if entries and entries.is_merge else None
    # With entries all count as changed, since a choice may leave its item as it was.
    changed = {item: body for item, body in bodies.items() if entries or body != old[item]}
    acts = ""
    if entries:
        ledger.add(connection, entries, merge_id)
    if merge_id is None:
        changed |= _recorded(connection, act, old, changed)
        for departure in entries.departures if entries else ():
            moves.record_move(connection, act, departure, old, changed)
        acts = "".join(f" {each.id}" for each in (act, *(entries.acts if entries else ())))
    last = connection.execute("SELECT id, body, undone, writer FROM steps ORDER BY id DESC LIMIT 1").fetchone()
    if joining and last and last[1:] == (to_json(step).decode(), 0, writer):
        connection.execute("UPDATE steps SET acts = acts || ? WHERE id = ?", (acts, last[0]))
        _exchange(connection, last[0], changed, old)
    elif changed or (entries and entries.rows):
        connection.execute("DELETE FROM steps WHERE id >= (SELECT min(id) FROM steps WHERE undone)")
        row = to_json(step).decode(), writer, acts, merge_id
        step_id = connection.execute("INSERT INTO steps (body, writer, acts, merge) VALUES (?, ?, ?, ?)", row).lastrowid
        connection.execute("DELETE FROM steps WHERE id <= ? - ?", (step_id, MAX_STEPS))
        _exchange(connection, step_id, changed, old)
    return changed


def _recorded(connection: Connection, act: ledger.Act, old: Bodies, new: Bodies, revoked: str = "") -> Bodies:
    """As `recording.record`. What else must be written is added to `old`."""
    amended = recording.record(connection, act, old, new, set(map(int, revoked.split())))
    old |= {item: _body(connection, *item) for item in amended if item not in old}
    return amended


def upcoming(database: Database, writer: str, redo: bool) -> tuple[int, Step] | None:
    """The step that redo would act on, or that undo would: the writer's own last, or else the last of all."""
    select = "SELECT id, body FROM steps WHERE undone = ?"
    if redo:
        rows = database.query(f"{select} ORDER BY id LIMIT 1", True)
    else:
        rows = database.query(f"{select} AND writer = ? ORDER BY id DESC LIMIT 1", False, writer)
        rows = rows or database.query(f"{select} ORDER BY id DESC LIMIT 1", False)
    return (rows[0][0], msgspec.json.decode(rows[0][1], type=Step)) if rows else None


def swap(connection: Connection, step_id: int, act: ledger.Act) -> Bodies:
    """Undo the step, or redo it if it is undone, and return the items as they now are."""
    [(last_done,)] = connection.execute("SELECT max(id) FROM steps WHERE undone = 0")
    if last_done and step_id < last_done:
        step_id = _lift(connection, step_id, last_done)
    rows = connection.execute("SELECT kind, key, body FROM step_items WHERE step = ?", (step_id,))
    bodies: Bodies = {(kind, key): body for kind, key, body in rows}
    connection.execute("DELETE FROM step_items WHERE step = ?", (step_id,))
    [(acts, merge_id)] = connection.execute("SELECT acts, merge FROM steps WHERE id = ?", (step_id,))
    connection.execute("UPDATE steps SET undone = NOT undone, acts = ? WHERE id = ?", (str(act.id), step_id))
    if merge_id is not None:
        ledger.turn_over(connection, merge_id)
    old = {item: _body(connection, *item) for item in bodies}
    bodies |= _recorded(connection, act, old, bodies, acts)
    _exchange(connection, step_id, bodies, old)
    return bodies


def _lift(connection: Connection, step_id: int, last_done: int) -> int:
    """Make it the last of the steps that are done, and return its new id."""
    run = connection.execute
    for kind, key, before in run("SELECT kind, key, body FROM step_items WHERE step = ?", (step_id,)).fetchall():
        select = "SELECT step, body FROM step_items WHERE kind = ? AND key = ? AND step > ? AND step <= ? ORDER BY step"
        later = run(select, (kind, key, step_id, last_done)).fetchall()
        # What each later step found, and what there is now. The first of these is what this step left.
        versions = [*later, (step_id, _body(connection, kind, key))]
        for holder, body in versions if later else ():
            without = _without_change(KINDS[kind], key, before, versions[0][1], body)
            run("UPDATE step_items SET body = ? WHERE step = ? AND kind = ? AND key = ?", (without, holder, kind, key))
    run("PRAGMA defer_foreign_keys = ON")
    for table, column in (("steps", "id"), ("step_items", "step")):
        # The undone steps move up to make room, by way of negative ids since no two may meet.
        run(f"UPDATE {table} SET {column} = -{column} - 1 WHERE {column} > ?", (last_done,))
        run(f"UPDATE {table} SET {column} = -{column} WHERE {column} < 0")
        run(f"UPDATE {table} SET {column} = ? WHERE {column} = ?", (last_done + 1, step_id))
    return last_done + 1


def _without_change(kind: Kind, key: str, before: str | None, after: str | None, later: str | None) -> str | None:
    """A later version, as it would be had `before` never been changed to `after`."""
    made, unmade, now = (kind.decode(key, body) if body else None for body in (after, before, later))
    if unmade is None and isinstance(made, Event) and now != made:
        # Others have worked on an event that the step made. It stays, with their work alone.
        unmade = Event(made.name, made.time_ns, window_ns=made.window_ns, id=made.id)
    value = combined(made, unmade, now)
    return None if value is None else kind.encode(key, value)


def _body(connection: Connection, kind: str, key: str) -> str | None:
    if kind == MERGED_REQUESTS.name:
        row = connection.execute("SELECT body FROM requests WHERE event_id = ?", (key,)).fetchone()
    else:
        row = connection.execute("SELECT body FROM items WHERE kind = ? AND key = ?", (kind, key)).fetchone()
    return row[0] if row else None


def _exchange(connection: Connection, step_id: int | None, new: Bodies, old: Bodies) -> None:
    for item, body in new.items():
        connection.execute("INSERT OR IGNORE INTO step_items VALUES (?, ?, ?, ?)", (step_id, *item, old[item]))
        if item[0] == MERGED_REQUESTS.name:
            connection.execute("INSERT OR REPLACE INTO requests VALUES (?, ?)", (item[1], body or "[]"))
        elif body is None:
            connection.execute("DELETE FROM items WHERE kind = ? AND key = ?", item)
        else:
            connection.execute("INSERT OR REPLACE INTO items VALUES (?, ?, ?)", (*item, body))
