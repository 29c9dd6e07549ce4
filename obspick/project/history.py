"""Undo and redo, kept in the store so that they survive a restart.

A step holds the other version of each item that it touched. Undoing and redoing are then the same act:
swap those versions with the current ones.
"""

from sqlite3 import Connection

import msgspec

from obspick.domain.value import Value, to_json
from obspick.project.database import Database

MAX_STEPS = 20_000

Bodies = dict[tuple[str, str], str | None]
"""Stored forms by kind name and key."""


class Step(Value, frozen=True):
    label: str
    event: str = ""
    """With `station` and `pick_id`, where to look to see what it did."""
    station: str = ""
    pick_id: str = ""


def record(connection: Connection, step: Step, bodies: Bodies, joining: bool = False) -> Bodies:
    """Write the items as a new step, or as more of the last if that is alike. Returns those that really changed."""
    old = {item: _body(connection, *item) for item in bodies}
    changed = {item: body for item, body in bodies.items() if body != old[item]}
    last = connection.execute("SELECT id, body, undone FROM steps ORDER BY id DESC LIMIT 1").fetchone()
    if joining and last and last[1:] == (to_json(step).decode(), 0):
        _exchange(connection, last[0], changed, old)
    elif changed:
        connection.execute("DELETE FROM steps WHERE id >= (SELECT min(id) FROM steps WHERE undone)")
        step_id = connection.execute("INSERT INTO steps (body) VALUES (?)", (to_json(step).decode(),)).lastrowid
        connection.execute("DELETE FROM steps WHERE id <= ? - ?", (step_id, MAX_STEPS))
        _exchange(connection, step_id, changed, old)
    return changed


def upcoming(database: Database, redo: bool) -> tuple[int, Step] | None:
    """The step that undo, or redo, would act on."""
    order = "ASC" if redo else "DESC"
    rows = database.query(f"SELECT id, body FROM steps WHERE undone = ? ORDER BY id {order} LIMIT 1", redo)
    return (rows[0][0], msgspec.json.decode(rows[0][1], type=Step)) if rows else None


def swap(connection: Connection, step_id: int) -> Bodies:
    """Undo the step, or redo it if it is undone, and return the items as they now are."""
    rows = connection.execute("SELECT kind, key, body FROM step_items WHERE step = ?", (step_id,))
    bodies: Bodies = {(kind, key): body for kind, key, body in rows}
    connection.execute("DELETE FROM step_items WHERE step = ?", (step_id,))
    connection.execute("UPDATE steps SET undone = NOT undone WHERE id = ?", (step_id,))
    _exchange(connection, step_id, bodies, {item: _body(connection, *item) for item in bodies})
    return bodies


def _body(connection: Connection, kind: str, key: str) -> str | None:
    row = connection.execute("SELECT body FROM items WHERE kind = ? AND key = ?", (kind, key)).fetchone()
    return row[0] if row else None


def _exchange(connection: Connection, step_id: int | None, new: Bodies, old: Bodies) -> None:
    for item, body in new.items():
        connection.execute("INSERT OR IGNORE INTO step_items VALUES (?, ?, ?, ?)", (step_id, *item, old[item]))
        if body is None:
            connection.execute("DELETE FROM items WHERE kind = ? AND key = ?", item)
        else:
            connection.execute("INSERT OR REPLACE INTO items VALUES (?, ?, ?)", (*item, body))
