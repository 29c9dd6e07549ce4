"""A first record of changes for a project that kept none, made from its undo history.

The ids come from the contents. So two copies that are converted apart agree on all that they had in common, as far as
their histories reach. Where one does not reach back to the parting, what differs becomes a conflict.
"""

from collections import defaultdict
from sqlite3 import Connection

import msgspec

from obspick.domain.value import to_json
from obspick.project.changes import ledger
from obspick.project.changes.log import Content, Log, Row, id_from
from obspick.project.changes.parts import LAYOUTS
from obspick.project.changes.state import State

_ACT = ledger.Act(0, "", "", 0, "Before changes were recorded")
_PAST = """SELECT step_items.body FROM step_items JOIN steps ON id = step
    WHERE kind = ? AND key = ? AND NOT undone ORDER BY step"""


def record_the_past(connection: Connection) -> None:
    query, entries = ledger.querying(connection), ledger.Entries([_ACT])
    for kind, key in query("SELECT kind, key FROM items UNION SELECT kind, key FROM step_items"):
        if kind not in LAYOUTS:
            continue
        [(current,)] = query("SELECT max(body) FROM items WHERE kind = ? AND key = ?", kind, key)
        by_subject: dict[str, list[str | None]] = defaultdict(list)
        for body in [*(body for (body,) in query(_PAST, kind, key)), current]:
            subject = ledger.subject_of(kind, key, body) if body else None
            for other, versions in by_subject.items():
                versions += [None] if other != subject else []
            if subject is not None:
                by_subject[subject].append(body)
        for subject, versions in by_subject.items():
            entries.rows += _chain(kind, subject, versions)
    ledger.add(connection, entries)


def _chain(kind: str, subject: str, versions: list[str | None]) -> list[Row]:
    first = Row(kind, subject, id_from(kind, subject, versions[0]), _ACT.id, 0, None)
    if len(versions) == 1:
        return [first]
    state = State(Log(kind, [first.holding(versions[0])]))
    for body in versions[1:]:
        rows = state.log.rows
        if (content := Content(parts=state.edits_to(msgspec.json.decode(body or "null")))).parts:
            row = Row(kind, subject, id_from(rows[-1].id, content), _ACT.id, len(rows), to_json(content).decode())
            if body and state.exists and state.is_plain:
                state.advance(row, content)
            else:
                state = State(Log(kind, [*rows, row]))
    return state.log.rows
