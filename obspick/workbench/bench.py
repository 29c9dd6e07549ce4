"""An open project. The window, the command line and scripts all change it through here."""

import threading
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Self, TypeVar, cast

from obspick.domain.attachments import Attachment
from obspick.domain.errors import ObspickError
from obspick.domain.event import Event, Solution, SolvedEvent
from obspick.domain.magnitude import MAGNITUDE_TYPES
from obspick.domain.model import VelocityModel
from obspick.domain.settings import Settings
from obspick.domain.station import StationList
from obspick.domain.summary import EventSummary
from obspick.formats.builtin_models import builtin_models
from obspick.location.search import check_settings
from obspick.magnitude.duration import chosen_relation
from obspick.project.history import Step
from obspick.project.items import ATTACHMENT, CURRENT, EVENT, MODEL, OTHER_MODELS, SETTINGS, STATION, WAVEFORM, Writes
from obspick.project.store import Change, Store
from obspick.workbench.context import Context

A = TypeVar("A", bound=Attachment)


class Workbench:
    """Safe to call from any thread. Listeners hear of a change on the thread that made it."""

    def __init__(self, path: Path, create: bool = False) -> None:
        self.store = Store(path, create)
        self.context = self._read_context()
        self.listeners: list[Callable[[Change], None]] = []
        self._summaries = {summary.name: summary for summary in self.store.summaries()}
        self._changing = threading.RLock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.store.close()

    def _read_context(self) -> Context:
        return Context(
            StationList(station for _, station in self.store.items(STATION)),
            self.store.get(MODEL, CURRENT) or next(iter(builtin_models().values())),
            self.store.get(SETTINGS, CURRENT) or Settings(),
            self.store.get(OTHER_MODELS, CURRENT) or (),
        )

    def summary(self, name: str) -> EventSummary | None:
        return self._summaries.get(name)

    def summaries(self) -> list[EventSummary]:
        """Of every event, in time order."""
        return sorted(self._summaries.copy().values(), key=lambda summary: (summary.time_ns, summary.name))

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

    def is_stale(self, summary: EventSummary) -> bool:
        """Whether its picks, or the stations, model or settings, have changed since it was last solved."""
        return summary.solved_in != self.context.digest and bool(summary.n_picks or summary.rms_s is not None)

    def write(self, step: Step, writes: Writes, joining: bool = False) -> Change:
        return self._changed(lambda: self.store.write(step, writes, joining))

    def undo(self, redo: bool = False) -> Change:
        return self._changed(lambda: self.store.undo(redo))

    def save_solutions(self, solutions: Mapping[str, Solution]) -> Change:
        return self._changed(lambda: self.store.save_solutions(solutions))

    def save_event(self, label: str, event: Event, station: str = "", pick_id: str = "") -> Change:
        return self.write(Step(label, event.name, station, pick_id), {(EVENT, event.name): event})

    def check_settings(self, settings: Settings) -> None:
        """Raise `ObspickError` if no event could be solved with them."""
        check_settings(settings.location, self.context.stations, self.context.earth)
        chosen_relation(settings.magnitude)
        if settings.magnitude.preferred not in MAGNITUDE_TYPES:
            raise ObspickError(f"The preferred magnitude is one of {', '.join(MAGNITUDE_TYPES)}.")

    def save_settings(self, settings: Settings) -> Change:
        self.check_settings(settings)
        return self.write(Step("Change the settings"), {(SETTINGS, CURRENT): settings})

    def save_model(self, model: VelocityModel) -> Change:
        model.check()
        # The others were variations on the model that this one replaces.
        others = self.context.other_models if model.name == self.context.model.name else ()
        writes: Writes = {(MODEL, CURRENT): model, (OTHER_MODELS, CURRENT): others or None}
        return self.write(Step(f"Use the model {model.name}"), writes)

    def sync(self) -> None:
        """Take in what other programs have written."""

        def reread() -> Change:
            if not self.store.changed_elsewhere():
                return Change()
            now = {summary.name: summary for summary in self.store.summaries()}
            changed = {
                name: now.get(name)
                for name in now.keys() | self._summaries.keys()
                if now.get(name) != self._summaries.get(name)
            }
            old, new = self.context, self._read_context()
            same = (list(old.stations), old.model, old.settings, old.other_models) == (
                list(new.stations),
                new.model,
                new.settings,
                new.other_models,
            )
            return Change(frozenset([WAVEFORM.name, *[SETTINGS.name] * (not same)]), changed)

        self._changed(reread)

    def _changed(self, transact: Callable[[], Change]) -> Change:
        with self._changing:
            change = transact()
            if change.touches(STATION, MODEL, OTHER_MODELS, SETTINGS):
                self.context = self._read_context()
            for name, summary in change.summaries.items():
                if summary:
                    self._summaries[name] = summary
                else:
                    self._summaries.pop(name, None)
        if change.kinds:
            for listener in list(self.listeners):
                listener(change)
        return change
