"""An open project. The window, the command line and scripts all change it through here.

An edit is given as a plan: a function that reads the project and says what to write. If anything has been written, by
any thread or program, between the planning and the store's transaction, it is planned again within the transaction.
So each edit is applied to the current values, and none overwrites another.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from operator import attrgetter
from pathlib import Path
from sqlite3 import Connection
from typing import Any, Self, TypeVar, cast

from obspick.domain.attachments import Attachment, Bathymetry
from obspick.domain.comparing.combining import combined
from obspick.domain.errors import ObspickError
from obspick.domain.event import Event
from obspick.domain.magnitude import MAGNITUDE_TYPES
from obspick.domain.model import VelocityModel
from obspick.domain.network.station import StationList
from obspick.domain.settings import Settings
from obspick.domain.solution import SolvedEvent
from obspick.domain.summary import EventSummary
from obspick.formats.builtin_models import stand_in_model
from obspick.location.search import check_settings
from obspick.magnitude.duration import chosen_relation
from obspick.project.changes.ledger import Entries
from obspick.project.connections import PATIENCE_S
from obspick.project.history import Step
from obspick.project.items import (
    ATTACHMENT,
    CURRENT,
    EVENT,
    FITTED_ERRORS,
    MODEL,
    OTHER_MODELS,
    RELOCATION,
    SETTINGS,
    SOLUTION,
    STATION,
    WAVEFORM,
    Writes,
)
from obspick.project.store import Change, Store, encoded
from obspick.workbench.context import Context

A = TypeVar("A", bound=Attachment)
T = TypeVar("T")
CONTEXT_KINDS = (STATION, MODEL, OTHER_MODELS, SETTINGS, FITTED_ERRORS)


@dataclass(frozen=True)
class Edit:
    step: Step
    writes: Writes
    entries: Entries | None = field(default=None, kw_only=True)


E = TypeVar("E", bound=Edit)


class Workbench:
    """Safe to call from any thread. Listeners hear of a change on the thread that made it."""

    def __init__(self, path: Path, create: bool = False) -> None:
        self.store = Store(path, create)
        self.context = self._read_context()
        self.listeners: list[Callable[[Change], None]] = []
        self._summaries = {summary.name: summary for summary in self.store.summaries()}
        self.edits_seen = 0
        """It rises with every change of an item."""
        self._remembered: dict[object, Any] = {}
        self._names_by_id: dict[str, str] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.store.close()

    def _read_context(self) -> Context:
        model = self.store.get(MODEL, CURRENT)
        stations = StationList(station for _, station in self.store.items(STATION))
        return Context(
            stations,
            model or stand_in_model(stations),
            self.store.get(SETTINGS, CURRENT) or Settings(),
            self.store.get(OTHER_MODELS, CURRENT) or (),
            model is not None,
            tuple(self.attachments(Bathymetry)),
            self.store.get(FITTED_ERRORS, CURRENT),
        )

    def summary(self, name: str) -> EventSummary | None:
        return self._summaries.get(name)

    def summaries(self) -> list[EventSummary]:
        """Of every event, in time order."""
        return sorted(self._summaries.copy().values(), key=attrgetter("time_ns", "name"))

    def summaries_in_conflict(self) -> list[EventSummary]:
        """In time order."""
        found = (summary for summary in self._summaries.copy().values() if summary.n_conflicts)
        return sorted(found, key=attrgetter("time_ns", "name"))

    def summaries_between(self, start_ns: int, end_ns: int) -> list[EventSummary]:
        """In time order."""
        return list(filter(None, map(self.summary, self.store.names_between(start_ns, end_ns))))

    def event_names(self, only: Iterable[str] | None = None) -> list[str]:
        """All names in time order, or these after checking that they exist."""
        if not only:
            return [summary.name for summary in self.summaries()]
        return [self.solved(name).event.name for name in only]

    def solved(self, name: str) -> SolvedEvent:
        if solved := self.store.solved(name):
            return solved
        raise ObspickError(f"{self.store.folder} has no event named {name}.")

    def attachments(self, type: type[A]) -> list[A]:
        return [cast(A, attachment) for _, attachment in self.store.items(ATTACHMENT, f"{type.__name__} ")]

    def ids_of(self, names: Iterable[str]) -> tuple[str, ...]:
        return tuple(summary.id for summary in map(self.summary, names) if summary)

    def names_of(self, event_ids: Iterable[str]) -> list[str]:
        """Of those events that still exist."""
        with self.store.database.lock:
            if self._names_by_id is None:
                self._names_by_id = {summary.id: name for name, summary in self._summaries.items()}
            return [self._names_by_id[each] for each in event_ids if each in self._names_by_id]

    def is_stale(self, summary: EventSummary) -> bool:
        """Whether anything that its solution came from has changed."""
        return summary.solved_in not in (None, self.context.stamp)

    def remembered(self, make: Callable[["Workbench"], T]) -> T:
        """What `make` gives, kept until the context, the records, the attachments or a relocation changes."""
        remembered = self._remembered
        if make not in remembered:
            remembered[make] = make(self)
        return cast(T, remembered[make])

    @property
    def shared_inputs(self) -> object:
        """A token that is another once anything changes that `remembered` values depend on."""
        return self.remembered(_new_token)

    def edit(self, plan: Callable[[], E], joining: bool = False, planned: tuple[int, E] | None = None) -> E:
        """Commit what `plan` gives as one undoable step, and return that. It is then on the disk.

        `plan` may be called twice. `planned` is what it gave earlier, with the `edits_seen` before it began.
        """
        self.sync()
        edits_seen, edit = planned if planned and planned[0] == self.edits_seen else (self.edits_seen, plan())
        bodies = encoded(edit.writes)
        with self._transaction() as connection:
            if edits_seen != self.edits_seen:
                edit = plan()
                bodies = encoded(edit.writes)
            self.store.write(connection, edit.step, bodies, joining, edit.entries)
        return edit

    def write(self, step: Step, writes: Writes) -> None:
        """For values that owe nothing to those that they replace."""
        self.edit(lambda: Edit(step, writes))

    def edit_events(self, step: Step, names: Iterable[str], change: Callable[[Event], Event]) -> None:
        """An analyst's edit of each of these events."""

        def edited(event: Event) -> Event:
            return change(event).edited_from(event)

        self.edit(lambda: Edit(step, {(EVENT, name): edited(self.solved(name).event) for name in names}))

    def edit_event(self, label: str, name: str, change: Callable[[Event], Event]) -> None:
        self.edit_events(Step(label, name), [name], change)

    def undo(self, redo: bool = False) -> Step | None:
        """Returns the step that it acted on."""
        with self._transaction() as connection:
            return self.store.undo(connection, redo)

    def save_solutions(
        self, results: Iterable[SolvedEvent], shared_inputs: object, patience_s: float = PATIENCE_S
    ) -> None:
        """`shared_inputs` is the token from before they were computed. If it has changed, they are kept as stale."""
        if self.store.read_only:
            return
        with self._transaction(durable=False, patience_s=patience_s) as connection:
            if shared_inputs is not self.shared_inputs:
                results = [each.replace(solution=each.solution.replace(stamp="")) for each in results]
            self.store.save_solutions(connection, results)

    def check_settings(self, settings: Settings) -> None:
        """Raise `ObspickError` if no event could be solved with them."""
        check_settings(settings.location, self.context.stations, self.context.earth)
        chosen_relation(settings.magnitude)
        settings.search.check()
        if settings.magnitude.preferred not in MAGNITUDE_TYPES:
            raise ObspickError(f"The preferred magnitude is one of {', '.join(MAGNITUDE_TYPES)}.")

    def save_settings(self, settings: Settings, before: Settings | None = None) -> None:
        """Only what differs from `before` is changed. By default that is the settings as they were last read."""
        before = before or self.context.settings

        def plan() -> Edit:
            together = combined(before, self.context.settings, settings)
            self.check_settings(together)
            return Edit(Step("Change the settings"), {(SETTINGS, CURRENT): together})

        self.edit(plan)

    def save_model(self, model: VelocityModel) -> None:
        model.check()

        def plan() -> Edit:
            # The others were variations on the model that this one replaces.
            others = self.context.other_models if model.name == self.context.model.name else ()
            writes: Writes = {(MODEL, CURRENT): model, (OTHER_MODELS, CURRENT): others or None}
            return Edit(Step(f"Use the model {model.name}"), writes)

        self.edit(plan)

    def sync(self) -> None:
        """Take in what other programs have written."""
        with self.store.database.lock:
            change = self._catch_up()
        self._tell([change])

    @contextmanager
    def _transaction(self, durable: bool = True, patience_s: float = PATIENCE_S) -> Iterator[Connection]:
        """Within it, all that this workbench knows is current, and stays so."""
        changes: list[Change] = []

        def catch_up() -> None:
            changes.append(self._catch_up())

        try:
            with self.store.database.transaction(durable, patience_s, then=catch_up) as connection:
                catch_up()
                yield connection
        finally:
            self._tell(changes)

    def _catch_up(self) -> Change:
        change = self.store.news()
        if change.is_everything:
            change = replace(change, summaries=dict.fromkeys(self._summaries) | dict(change.summaries))
        if change.touches(*CONTEXT_KINDS) or (change.touches(ATTACHMENT) and self._has_other_bathymetry()):
            self.context = self._read_context()
        if change.touches(*CONTEXT_KINDS, WAVEFORM, ATTACHMENT, RELOCATION):
            self._remembered = {}
        for name, summary in change.summaries.items():
            old = self._summaries.get(name)
            if (old and old.id) != (summary and summary.id):
                self._names_by_id = None
            if summary:
                self._summaries[name] = summary
            else:
                self._summaries.pop(name, None)
        if change.kinds - {SOLUTION.name}:
            self.edits_seen += 1
        return change

    def _has_other_bathymetry(self) -> bool:
        return tuple(self.attachments(Bathymetry)) != self.context.bathymetries

    def _tell(self, changes: list[Change]) -> None:
        for change in changes:
            for listener in list(self.listeners) if change.kinds else ():
                listener(change)


def _new_token(bench: Workbench) -> object:
    return object()
