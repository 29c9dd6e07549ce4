"""Taking edits to the event where their picks now are, after another copy joined or split the one they were made in.

Each such edit is written again as a change of that event. It is the same change whichever copy's merge makes it.
"""

from collections import defaultdict
from typing import Any

from obspick.project.changes.log import EXISTS, Content, Log, Move, MovedPick, PartEdit, Row, id_from
from obspick.project.changes.parts import PICKS
from obspick.project.changes.state import Edits
from obspick.project.items import EVENT
from obspick.workbench.merging.union import Union

_STAYING = ("name", "time_ns", "window_ns", "quakeml", "found_by", "repeat", "choices")
"""What a joined event does not pass to its heir."""


def follow_moves(union: Union) -> set[str]:
    """Returns the ids of the events that edits were taken to."""
    reached: set[str] = set()
    waiting = sorted(union.moved_from & {subject for kind, subject in union.touched if kind == EVENT.name})
    waiting += sorted(each for each in union.moved_from if _has_touched_twin(union, each))
    while waiting:
        targets = _follow_from(union, waiting.pop())
        reached |= targets
        waiting += sorted(targets)
    return reached


def _has_touched_twin(union: Union, event_id: str) -> bool:
    return any((EVENT.name, twin) in union.touched for twin in union.ids_of(event_id) - {event_id})


def _follow_from(union: Union, event_id: str) -> set[str]:
    log, targets = union.log(EVENT.name, event_id), set()
    moves = [(row, move) for row in log.rows if (move := log.contents[row.id].move) and row.id not in log.revoked]
    taken: dict[int, dict[int, Edits]] = {}
    for mover, move in moves:
        earlier = [edits for each, edits in taken.items() if each in move.seen]
        taken[mover.id] = _left_behind(log, mover, move, earlier)
        union.moved_to[event_id].add(move.target)
        copies: dict[int, Row] = {}
        for row in log.rows:
            content, edits = log.contents[row.id], taken[mover.id].get(row.id, {})
            if not (edits or any(each in copies for each in content.revokes)):
                continue
            named = [*content.revokes, *(each for edit in edits.values() for each in edit.supersedes)]
            rank = max(row.rank, move.rank + 1, *(copies[each].rank + 1 for each in named if each in copies))
            copies[row.id] = Row(EVENT.name, move.target, id_from(row.id, mover.id), row.act, rank, None)
            receipt = row._replace(id=id_from(row.id, mover.id, "left"))
            if receipt.id not in log.contents:
                act = union.act(row.act)
                union.add(act, copies[row.id], _rewritten(log, content, edits, mover, move, copies))
                left = tuple(part for part in edits if move.is_whole or part != EXISTS)
                union.add(act, receipt, Content(rests_on=(mover.id,), takes={row.id: left}))
                targets.add(move.target)
    return targets


def _left_behind(log: Log, mover: Row, move: Move, earlier: list[dict[int, Edits]]) -> dict[int, Edits]:
    """By change, the edits of what was moved that neither knew of the move nor were known to it."""
    later = {row.id for row in log.rows if row.act == mover.act}
    for row, edit in log.all_versions[EXISTS]:
        if not later.isdisjoint(edit.supersedes):
            later.add(row.id)
    moving_acts = {row.act for row in log.rows if log.contents[row.id].move}
    passed = later | set(move.seen) | {row.id for row in log.rows if mover.id in log.contents[row.id].via}
    found: dict[int, Edits] = defaultdict(dict)
    for part, versions in log.all_versions.items():
        if part in log.layout.lists or part.partition("/")[0] in _STAYING:
            continue
        for row, edit in versions:
            if row.id in passed or (part == EXISTS and not edit.value):
                continue
            if part != EXISTS and any(part in edits.get(row.id, ()) for edits in earlier):
                continue
            # Another split of the same pick has not deleted it.
            if move.is_whole or part == EXISTS or (part in move.picks and row.act not in moving_acts):
                found[row.id][part] = edit
    return {change: edits for change, edits in found.items() if move.is_whole or edits.keys() != {EXISTS}}


def _rewritten(log: Log, content: Content, edits: Edits, mover: Row, move: Move, copies: dict[int, Row]) -> Content:
    def copied(changes: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(copies[each].id for each in changes if each in copies)

    new_ids = {pick.before["id"]: pick.after["id"] for pick in move.picks.values()}
    parts = {}
    for part, edit in edits.items():
        value, supersedes = edit.value, copied(edit.supersedes)
        if part == EXISTS:
            supersedes += (move.arrival,)
        elif pick := move.picks.get(part):
            # An edit that did not know the pick as it was moved must conflict with that, and not replace it.
            knew_it = _superseded(log, part, edit).issuperset(pick.before_by)
            part, value = f"{PICKS}/{pick.after['id']}", value and _edited(pick, value)
            # To delete one of two like picks is not yet to delete the one that they became.
            if knew_it and (value or pick.before["id"] == pick.after["id"]):
                supersedes += pick.after_by
        beside = tuple((new_ids.get(pick_id, pick_id), used) for pick_id, used in edit.beside)
        parts[part] = PartEdit(value, supersedes, edit.fields, beside)
    rests_on = (move.arrival, *copied(content.rests_on))
    return Content(parts=parts, revokes=copied(content.revokes), rests_on=rests_on, via=(*content.via, mover.id))


def _superseded(log: Log, part: str, edit: PartEdit) -> set[int]:
    found = set(edit.supersedes)
    for row, older in reversed(log.all_versions[part]):
        if row.id in found:
            found.update(older.supersedes)
    return found


def _edited(pick: MovedPick, value: dict[str, Any]) -> dict[str, Any]:
    """The pick as the move left it, with the fields that the edit changed."""
    changed = {name for name in value | pick.before if value.get(name) != pick.before.get(name)}
    kept = {name: each for name, each in pick.after.items() if name not in changed}
    return kept | {name: each for name, each in value.items() if name in changed}
