"""The changes of two copies together, and the items that they make."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache, partial
from itertools import chain

from obspick.domain.event import Event
from obspick.domain.merging.conflict import Conflict
from obspick.domain.value import to_json
from obspick.project.changes import ledger
from obspick.project.changes.ledger import Act, Entries
from obspick.project.changes.log import Content, Log, Row
from obspick.project.changes.state import State
from obspick.project.items import EVENT
from obspick.project.store import Store

Subject = tuple[str, str]
"""A kind's name, and an event's id or another item's key."""
_MOVES = """SELECT subject FROM changes WHERE kind = ? AND body LIKE '{"move"%' AND NOT withdrawn"""


class Side:
    """One copy."""

    def __init__(self, store: Store) -> None:
        self.store, self.query = store, store.database.query
        self.summaries = store.summaries()
        self.names = {summary.id: summary.name for summary in self.summaries}
        """Of its events, by id."""
        self.changes: dict[int, Subject] = {
            change: (kind, subject)
            for change, kind, subject in self.query("SELECT id, kind, subject FROM changes WHERE NOT withdrawn")
        }

    def body(self, kind: str, subject: str) -> str | None:
        key = self.names.get(subject) if kind == EVENT.name else subject
        return next(
            (body for (body,) in self.query("SELECT body FROM items WHERE kind = ? AND key = ?", kind, key)), None
        )

    def event(self, event_id: str) -> Event | None:
        body = self.body(EVENT.name, event_id)
        return EVENT.decode(event_id, body) if body else None

    def rows(self, kind: str, subject: str) -> list[Row]:
        rows = ledger.rows_of(self.query, kind, subject)
        return [row if row.body else row.holding(self.body(kind, subject)) for row in rows]


class Union:
    def __init__(self, ours: Side, theirs: Side) -> None:
        self.ours, self.theirs = ours, theirs
        self.new_ids = theirs.changes.keys() - ours.changes.keys()
        self.touched: set[Subject] = {theirs.changes[change] for change in self.new_ids}
        self._known = set(ours.changes.values())
        self._own_rows: dict[Subject, list[Row]] = defaultdict(list)
        self._own_acts: dict[int, Act] = {}
        self._rows: dict[Subject, list[Row]] = {}
        self._as_made: dict[Subject, Row] = {}
        self.moved_from = {subject for side in (ours, theirs) for (subject,) in side.query(_MOVES, EVENT.name)}
        """The events that were joined to another, or split."""
        self.moved_to: dict[str, set[str]] = defaultdict(set)
        self.act = cache(self._read_act)

    def _read_act(self, act_id: int) -> Act:
        ours = ledger.act_of(self.ours.query, act_id)
        return self._own_acts.get(act_id) or (ours if ours.label else ledger.act_of(self.theirs.query, act_id))

    def add(self, act: Act, row: Row, content: Content) -> None:
        """A change that the merge itself makes."""
        self._own_acts[act.id] = act
        self._own_rows[row.kind, row.subject].append(row._replace(body=to_json(content).decode()))
        self.touched.add((row.kind, row.subject))

    def _rows_of(self, kind: str, subject: str) -> list[Row]:
        if (kind, subject) not in self._rows:
            theirs = [row for row in self.theirs.rows(kind, subject) if row.id in self.new_ids]
            self._rows[kind, subject] = [*self.ours.rows(kind, subject), *theirs]
        return [*self._rows[kind, subject], *self._own_rows.get((kind, subject), ())]

    def log(self, kind: str, subject: str) -> Log:
        return Log(kind, ledger.with_twins(subject, partial(self._rows_of, kind)))

    def state(self, kind: str, subject: str) -> State:
        return State(self.log(kind, subject))

    def heir_of(self, event_id: str) -> str:
        """The id that an event has once it is joined with its twins."""
        return min(self.ids_of(event_id))

    def ids_of(self, event_id: str) -> set[str]:
        def read(subject: str) -> list[Row]:
            stored = (ledger.rows_of(side.query, EVENT.name, subject) for side in (self.ours, self.theirs))
            return [*chain(*stored), *self._own_rows.get((EVENT.name, subject), ())]

        return {event_id, *(row.subject for row in ledger.with_twins(event_id, read))}

    def item(self, kind: str, subject: str) -> tuple[object, tuple[Conflict, ...], set[str]]:
        """Its value, its conflicts, and all the subjects that it is known by."""
        if (kind, subject) not in self._known and (kind, subject) not in self._own_rows and kind == EVENT.name:
            # The short way, for the many events of a large import that only they have.
            rows = ledger.rows_of(self.theirs.query, kind, subject)
            if len(rows) == 1 and rows[0].body is None:
                self._as_made[kind, subject] = rows[0]
                return self.theirs.event(subject), (), {subject}
        state = self.state(kind, subject)
        conflicts = ledger.conflicts_of(state, self.act)
        value = ledger.item_of(state, conflicts, self.ours.body(kind, subject))
        return value, conflicts, {subject, *(row.subject for row in state.log.rows)}

    def will_change(self, kind: str, subject: str) -> None:
        """Say so of an item that is stored otherwise than its one change made it."""
        self._rows_of(kind, subject)

    def entries(self) -> Entries:
        rows = [row for subject, row in self._as_made.items() if subject not in self._rows]
        rows += [row for row in self._all_rows() if row.id not in self.ours.changes]
        filled = [row for row in self._all_rows() if row.id in self.ours.changes]
        return Entries([self.act(each) for each in {row.act for row in rows}], rows, filled, is_merge=True)

    def _all_rows(self) -> Iterator[Row]:
        for rows in (*self._rows.values(), *self._own_rows.values()):
            yield from rows
