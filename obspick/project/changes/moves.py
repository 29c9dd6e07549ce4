"""Recording that a join or a split took picks to another event, so that other copies' edits can follow them."""

from collections.abc import Mapping
from functools import partial
from sqlite3 import Connection

from obspick.domain.value import to_json
from obspick.project.changes.ledger import (
    Act,
    Bodies,
    Departure,
    Entries,
    add,
    querying,
    rows_of,
    subject_of,
    with_twins,
)
from obspick.project.changes.log import EXISTS, Content, Log, Move, MovedPick, PartEdit, Row, new_id
from obspick.project.changes.parts import PICKS
from obspick.project.changes.state import State
from obspick.project.items import EVENT


def record_move(
    connection: Connection, act: Act, departure: Departure, old: Mapping[tuple[str, str], str | None], new: Bodies
) -> None:
    """Once the act's other changes are recorded."""
    items = (*old.items(), *new.items())
    bodies = {subject_of(kind, key, body): body for (kind, key), body in items if body and kind == EVENT.name}
    read = partial(rows_of, querying(connection), EVENT.name)
    source, target = (
        Log(EVENT.name, [row.holding(bodies[each]) for row in with_twins(each, read)])
        for each in (departure.source, departure.target)
    )
    before = State(Log(EVENT.name, [row for row in source.rows if row.act != act.id]))
    after = State(target)
    picks = {}
    for old_id, new_pick_id in departure.pick_ids.items():
        was, now = before.readings.get(f"{PICKS}/{old_id}"), after.readings.get(f"{PICKS}/{new_pick_id}")
        if was and now:
            before_by, after_by = (tuple(each.row.id for each in reading.shown) for reading in (was, now))
            picks[was.part] = MovedPick(was.value, now.value, before_by, after_by)
    parts = {EXISTS: after.alive()}
    if departure.is_whole:
        # Its deleted picks are deleted there too, so that an edit of one is still a conflict.
        gone = (part for part in source.versions if part.startswith(f"{PICKS}/") and part not in target.versions)
        parts |= {part: PartEdit() for part in gone if not any(head.edit.value for head in source.heads(part))}
    arrival = _row(departure.target, target, act, Content(parts=parts, is_arrival=True))
    seen = tuple(row.id for row in source.rows)
    move = Move(departure.target, arrival.id, arrival.rank, departure.is_whole, seen, picks)
    add(connection, Entries([], [arrival, _row(departure.source, source, act, Content(move=move))], target.rows))


def _row(subject: str, log: Log, act: Act, content: Content) -> Row:
    return Row(EVENT.name, subject, new_id(), act.id, log.next_rank(act.time_ns), to_json(content).decode())
