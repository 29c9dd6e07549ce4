"""The tables of changes: reading an item from them, and adding to them."""

import getpass
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from sqlite3 import Connection
from typing import Any, NamedTuple

import msgspec

from obspick.domain.merging import conflict
from obspick.domain.merging.conflict import Conflict, Signature
from obspick.domain.time import now_ns
from obspick.domain.value import to_json
from obspick.domain.wording import counted, listed
from obspick.project.changes import words
from obspick.project.changes.log import EXISTS, Content, Row, new_id
from obspick.project.changes.parts import assembled, local_parts
from obspick.project.changes.state import State
from obspick.project.items import CURRENT, EVENT, KINDS, SETTINGS

Bodies = dict[tuple[str, str], str | None]
Query = Callable[..., Iterable[tuple]]
"""Takes SQL and its parameters."""
ROWS = "SELECT kind, subject, id, act, rank, body FROM changes WHERE NOT withdrawn"
_ADD = "INSERT OR REPLACE INTO changes VALUES (?, ?, ?, ?, ?, ?, ?, 0)"
_FILL = "UPDATE changes SET body = ?4 WHERE kind = ?1 AND subject = ?2 AND id = ?3 AND body IS NULL"


class Act(NamedTuple):
    """One transaction. Its changes share it."""

    id: int
    author: str
    copy: str
    time_ns: int
    label: str

    @property
    def signature(self) -> Signature:
        return Signature(self.author, self.copy, self.time_ns)


class Departure(NamedTuple):
    """Picks go from one event to another, by the events' ids."""

    source: str
    target: str
    pick_ids: dict[str, str]
    """Those that they have there, by those that they had."""
    is_whole: bool


@dataclass
class Entries:
    """What a merge, a choice or a move adds to the record. Other edits are recorded by how they change their items."""

    acts: list[Act] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    filled: list[Row] = field(default_factory=list)
    """The record's own rows, holding the items that are about to change."""
    is_merge: bool = False
    departures: list[Departure] = field(default_factory=list)


class _Identified(msgspec.Struct):
    id: str = ""


def querying(connection: Connection) -> Query:
    return lambda sql, *parameters: connection.execute(sql, parameters).fetchall()


def new_act(query: Query, copy: str, label: str) -> Act:
    select = "SELECT max(json_extract(body, '$.author')) FROM items WHERE kind = ? AND key = ?"
    [(author,)] = query(select, SETTINGS.name, CURRENT)
    with suppress(OSError, KeyError):
        author = author or getpass.getuser()
    # A folder's name need not be valid text.
    return Act(new_id(), author or "", copy.encode(errors="replace").decode(), now_ns(), label)


def act_of(query: Query, act_id: int) -> Act:
    return next((Act(*row) for row in query("SELECT * FROM acts WHERE id = ?", act_id)), Act(act_id, "", "", 0, ""))


def rows_of(query: Query, kind: str, subject: str) -> list[Row]:
    return [Row(*row) for row in query(f"{ROWS} AND kind = ? AND subject = ?", kind, subject)]


def with_twins(subject: str, read: Callable[[str], Sequence[Row]]) -> list[Row]:
    """The rows of an item, under all the ids that copies have given it."""
    subjects, rows = [subject], []
    for each in subjects:
        for row in read(each):
            rows.append(row)
            is_twin = row.body and row.body.startswith('{"twin"')
            if is_twin and (twin := msgspec.json.decode(row.body or "", type=Content).twin) not in subjects:
                subjects.append(twin)
    return rows


def subject_of(kind: str, key: str, body: str) -> str:
    return msgspec.json.decode(body, type=_Identified).id if kind == EVENT.name else key


def conflicts_key(kind: str, subject: str) -> str:
    return f"{kind}/{subject}"


def conflicts_of(state: State, act: Callable[[int], Act]) -> tuple[Conflict, ...]:
    found = []
    for dispute in state.disputes():
        versions = []
        for each in dispute:
            row, pick = each.version.row, words.pick_of(each.part, each.value)
            by = act(row.act).signature
            if pick and pick.author and not by.author:
                by = Signature(pick.author, "", pick.entered_ns or 0)
            text = _fate_text(state, each.value) if each.part == EXISTS else words.value_text(each.part, each.value)
            versions.append(conflict.Version(row.id, each.part, by, text, pick))
        found.append(Conflict(words.part_name(dispute[0].part, [each.value for each in dispute]), tuple(versions)))
    return tuple(found)


def _fate_text(state: State, is_kept: bool) -> str:
    """Of an item that one copy deleted and another edited: what hangs on the choice."""
    log = state.log
    if not is_kept:
        return f"deleted, with its {counted(len(state.readings), 'pick')}" if state.readings else "deleted"
    known = {head.row.id for head in log.heads(EXISTS) if not head.edit.value}
    for row, edit in reversed(log.versions[EXISTS]):
        if row.id in known:
            known.update(edit.supersedes)
    edited = {
        words.part_name(part, [edit.value for _, edit in reversed(versions)])
        for part, versions in log.versions.items()
        if log.layout.may_conflict(part) and any(head.row.id not in known for head in log.heads(part))
    } - {""}
    return "kept, with its edits" + (f" of {listed(sorted(edited))}" if edited else "")


def item_of(state: State, conflicts: tuple[Conflict, ...], old_body: str | None) -> Any:
    """Its value. What does not travel is kept from the old body. An event has the name that its author gave it."""
    log = state.log
    own = local_parts(log.layout, msgspec.json.decode(old_body)) if old_body and log.kind == SETTINGS.name else {}
    if not (state.exists or own):
        return None
    parts = (state.in_order(state.parts) if state.exists else {}) | own
    value = KINDS[log.kind].decode(log.kind, to_json(assembled(log.layout, parts)).decode())
    if log.kind == EVENT.name:
        return value.replace(id=min(row.subject for row in log.rows), conflicts=conflicts)
    return value


def add(connection: Connection, entries: Entries, merge_id: int | None = None) -> None:
    connection.executemany("INSERT OR IGNORE INTO acts VALUES (?, ?, ?, ?, ?)", entries.acts)
    connection.executemany(_FILL, ((row.kind, row.subject, row.id, row.body) for row in entries.filled))
    # In the order of the table, which is several times quicker for a large import.
    connection.executemany(_ADD, ((*row, merge_id) for row in sorted(entries.rows, key=lambda row: row[:3])))


def turn_over(connection: Connection, merge_id: int) -> None:
    """Withdraw the changes that a merge brought, or put them back.

    Undoing a merge must not revoke them: that would travel, and undo the colleague's work in their own copy.
    """
    connection.execute("UPDATE changes SET withdrawn = NOT withdrawn WHERE merge = ?", (merge_id,))
