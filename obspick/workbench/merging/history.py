"""Who changed what in an event, and when."""

from functools import cache, partial
from typing import Any

from obspick.domain.merging.conflict import HistoryLine, Signature
from obspick.domain.wording import counted
from obspick.project.changes import ledger, words
from obspick.project.changes.log import EXISTS, Log
from obspick.project.changes.parts import PICKS
from obspick.project.items import EVENT
from obspick.workbench.bench import Workbench

HEADINGS = ("When, UTC", "Who", "In the copy", "Step", "What", "Became")
_UNSHOWN = (EXISTS, "choices", "quakeml", "window_ns", "waveform_names")


def event_history(bench: Workbench, name: str, every_pick: bool = False) -> list[HistoryLine]:
    """Each change comes after all that its author knew of, whatever the clocks said.

    The picks that an event was made with have lines of their own only with `every_pick`.
    """
    query = bench.store.database.query
    with bench.store.database.lock:
        event = bench.solved(name).event
        rows = ledger.with_twins(event.id, partial(ledger.rows_of, query, EVENT.name))
    log = Log(EVENT.name, [row if row.body else row.holding(EVENT.encode(name, event)) for row in rows])
    act_of, lines = cache(partial(ledger.act_of, query)), []
    for row in log.rows:
        act, content = act_of(row.act), log.contents[row.id]
        said: list[tuple[str, str, Any]] = []
        values = {part: edit.value for part, edit in content.parts.items()}
        if content.is_arrival or content.takes:
            continue
        if content.move:
            target = next((each.name for each in bench.summaries() if each.id == content.move.target), None)
            where = f"event {target}" if target else "another event"
            said.append(("event", f"{counted(len(content.move.picks), 'pick')} went to {where}", None))
        elif content.whole is not None:
            picks = content.whole.get(PICKS, [])
            said.append(("event", f"made as {content.whole['name']}, with {counted(len(picks), 'pick')}", None))
            values = {f"{PICKS}/{pick['id']}": pick for pick in picks if every_pick}
        elif content.twin > row.subject:
            said.append(("event", "joined with another copy's event of the same earthquake", None))
        elif values.keys() == {EXISTS}:
            said.append(("event", "kept" if values[EXISTS] else "deleted", None))
        elif content.revokes:
            said.append(("", "", None))
        # What a step dropped comes before what it put in its place.
        for part, value in sorted(values.items(), key=lambda item: item[1] is not None):
            if part.partition("/")[0] not in _UNSHOWN and part not in log.layout.lists:
                had = [edit.value for each, edit in log.all_versions[part] if edit.value and each.rank <= row.rank]
                text = words.value_text(part, value)
                if value is None and had and words.pick_of(part, had[-1]):
                    text = f"deleted: {words.value_text(part, had[-1])}"
                said.append((words.part_name(part, [value, *had]), text, words.pick_of(part, value)))
        for what, text, pick in said or [("preferred result", "chosen", None)] * any("choices/" in p for p in values):
            by = Signature(pick.author, "", pick.entered_ns or 0) if pick and not act.time_ns else act.signature
            step = act.label + " (before a join or split)" * bool(content.via)
            lines.append(HistoryLine(by, step, what, text, pick, row.id in log.revoked))
    return lines


def cells_of(line: HistoryLine) -> list[str]:
    """Under `HEADINGS`."""
    return [
        line.by.when,
        line.by.author,
        line.by.copy,
        line.step + " (undone)" * line.is_undone,
        line.what,
        " ".join(line.text.split()),
    ]
