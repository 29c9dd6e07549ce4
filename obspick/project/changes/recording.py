"""Recording how an edit, an undo or a redo changes each item, within its own transaction."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from sqlite3 import Connection

import msgspec

from obspick.domain.value import to_json
from obspick.project.changes.ledger import (
    Act,
    Bodies,
    Entries,
    Query,
    act_of,
    add,
    conflicts_key,
    conflicts_of,
    item_of,
    querying,
    rows_of,
    subject_of,
    with_twins,
)
from obspick.project.changes.log import Content, Log, Row, new_id
from obspick.project.changes.parts import LAYOUTS
from obspick.project.changes.state import State
from obspick.project.items import CONFLICTS, EVENT

_RECENT: dict[str, State] = {}
"""By id, the event that was edited last. A state follows from its changes, whichever project has them."""


@dataclass
class _Touch:
    key: str = ""
    old: str | None = None
    new: str | None = None


def _touches(old: Mapping[tuple[str, str], str | None], new: Bodies) -> Iterator[tuple[str, str, _Touch]]:
    """By kind and subject, since an event may have changed its name."""
    touches: dict[tuple[str, str], _Touch] = {}
    for (kind, key), body in new.items():
        if kind not in LAYOUTS:
            continue
        if before := old[kind, key]:
            touches.setdefault((kind, subject_of(kind, key, before)), _Touch(key)).old = before
        if body:
            touch = touches.setdefault((kind, subject_of(kind, key, body)), _Touch())
            touch.key, touch.new = key, body
    return ((kind, subject, touch) for (kind, subject), touch in touches.items())


def record(connection: Connection, act: Act, old: Bodies, new: Bodies, revoked_acts: Collection[int] = ()) -> Bodies:
    """Note how these items change, after cancelling what the revoked acts did to them.

    Returns the items that must be written besides, or otherwise, for their conflicts to be true.
    """
    query, entries, amended = querying(connection), Entries([act]), Bodies()
    for kind, subject, touch in _touches(old, new):
        row = Row(kind, subject, new_id(), act.id, act.time_ns, None)
        state = None if revoked_acts else _recent_state(query, kind, subject)
        if state is None:
            stored = with_twins(subject, partial(rows_of, query, kind))
            if not (stored or _holds_conflicts(touch)):
                entries.rows += [row] if touch.new else []
                continue
            if touch.new is None and any(each.subject < subject for each in stored):
                continue  # It is not deleted, but has joined its twin.
            rows = [each.holding(touch.old or touch.new) for each in stored]
            filled = [full for each, full in zip(stored, rows, strict=True) if each.body is None]
            revokes = tuple(each.id for each in rows if each.act in revoked_acts)
        else:
            rows, filled, revokes = state.log.rows, [], ()
        row = row._replace(rank=max([act.time_ns, *(each.rank + 1 for each in rows)]))
        state = state or State(Log(kind, [*rows, _with(row, Content(revokes=revokes))] if revokes else rows))
        content = Content(parts=state.edits_to(msgspec.json.decode(touch.new or "null")), revokes=revokes)
        row = _with(row, content)
        if content.parts or revokes:
            entries.rows.append(row)
            entries.filled += filled
        if not state.is_plain or _holds_conflicts(touch):
            after = State(Log(kind, [*rows, row]))
            amended |= _with_conflicts(after, subject, touch, lambda id: act if id == act.id else act_of(query, id))
        elif kind == EVENT.name and state.exists and touch.new and content.parts and not revokes:
            state.advance(row, content)
            _RECENT.clear()
            _RECENT[subject] = state
    if entries.rows:
        add(connection, entries)
    return amended


def _recent_state(query: Query, kind: str, subject: str) -> State | None:
    """That of the event that was edited last, if it is this one and nothing has been added to its record or taken."""
    state = _RECENT.pop(subject, None) if kind == EVENT.name else None
    if state is None:
        return None
    select = "SELECT id FROM changes WHERE kind = ? AND subject = ? AND NOT withdrawn"
    stored = {id for each in {row.subject for row in state.log.rows} for (id,) in query(select, kind, each)}
    return state if stored == state.log.contents.keys() else None


def _holds_conflicts(touch: _Touch) -> bool:
    return '"conflicts":' in (touch.new or "")


def _with(row: Row, content: Content) -> Row:
    return row._replace(body=to_json(content).decode())


def _with_conflicts(state: State, subject: str, touch: _Touch, act: Callable[[int], Act]) -> Bodies:
    kind, conflicts = state.log.kind, conflicts_of(state, act)
    if kind != EVENT.name:
        key = conflicts_key(kind, subject)
        return {(CONFLICTS.name, key): CONFLICTS.encode(key, conflicts) if conflicts else None}
    if touch.new is None:
        return {}
    return {(kind, touch.key): EVENT.encode(touch.key, item_of(state, conflicts, None).replace(name=touch.key))}
