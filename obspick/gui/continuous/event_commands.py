"""Going to, making and editing events in the continuous records."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from obspick.domain.errors import ObspickError
from obspick.domain.event import EVENT_TYPES
from obspick.domain.time import MINUTE
from obspick.gui.commands.menus import Command
from obspick.workbench.continuous.finds import delete_finds, type_finds
from obspick.workbench.edits.events import change_events, delete_events, merge_events, new_event, split_event
from obspick.workbench.edits.picking import open_event_of

if TYPE_CHECKING:
    from obspick.gui.continuous.workspace import ContinuousWorkspace

_MOST_AROUND_EVENT_NS = 2 * MINUTE


class EventCommands:
    def __init__(self, workspace: "ContinuousWorkspace") -> None:
        self._workspace, self._session, self._bench = workspace, workspace.session, workspace.session.bench

    def clicked(self, name: str, twice: bool) -> None:
        session = self._session
        if QApplication.keyboardModifiers() & Qt.KeyboardModifier.ControlModifier:
            session.choose_events([*self._names(), name])
        else:
            session.choose_events(())
            session.reveal(name) if twice else session.open_event(name)

    def look_at(self, time_ns: int) -> None:
        start_ns, end_ns = self._workspace.viewpoint.window_ns
        length_ns = min(end_ns - start_ns, _MOST_AROUND_EVENT_NS)
        self._workspace.viewpoint.look_between(time_ns - length_ns // 4, time_ns + 3 * length_ns // 4)

    def _names(self) -> list[str]:
        session = self._session
        chosen = [name for name in session.chosen_events if self._bench.summary(name)]
        return chosen or ([session.event.name] if session.event else [])

    def _selected(self) -> list[str]:
        """Refuses if there is none."""
        return self._names() or [open_event_of(self._session).name]

    def _weak_ns(self) -> list[int]:
        """The selected signals that are no events."""
        found = self._workspace.found
        return [find.time_ns for find in found.selected if find.event is None] if found.isVisible() else []

    def _go(self, step: int) -> None:
        """From the open event if that is in view, and else from the middle of the view."""
        session, (start_ns, end_ns) = self._session, self._workspace.viewpoint.window_ns
        open_one = self._bench.summary(session.event.name) if session.event else None
        from_ns = open_one.time_ns if open_one and start_ns <= open_one.time_ns <= end_ns else (start_ns + end_ns) // 2
        onward = (each for each in self._bench.summaries()[::step] if (each.time_ns - from_ns) * step > 0)
        if (summary := next(onward, None)) is None:
            raise ObspickError(f"There is no {'later' if step > 0 else 'earlier'} event.")
        self.look_at(summary.time_ns)
        session.choose_events(())
        session.open_event(summary.name)

    def pick(self) -> None:
        if self._session.event is None and (weak_ns := self._weak_ns()):
            self._session.reveal(type_finds(self._bench, [], weak_ns[:1], EVENT_TYPES[0])[0])
        else:
            self._session.reveal(open_event_of(self._session).name)

    def _set_type(self, kind: str) -> None:
        if weak_ns := self._weak_ns():
            names = type_finds(self._bench, self._names(), weak_ns, kind)
            self._session.choose_events(names if len(names) > 1 else ())
            self._session.open_event(names[0])
        else:
            change_events(self._bench, self._selected(), type=kind)

    def _delete(self) -> None:
        if weak_ns := self._weak_ns():
            delete_finds(self._bench, self._names(), weak_ns)
        else:
            delete_events(self._bench, self._selected())

    def _split(self) -> None:
        event, time_ns = open_event_of(self._session), self._workspace.page.pointed_ns()
        name = split_event(self._bench, event.name, [pick.id for pick in event.picks if pick.time_ns > time_ns])
        self._workspace.said.emit(f"The picks after the cursor are now event {name}.")

    def _new(self) -> None:
        self._session.reveal(new_event(self._bench, self._workspace.page.pointed_ns()))

    def _merge(self) -> None:
        self._session.open_event(merge_events(self._bench, self._selected()))

    def commands(self) -> list[Command]:
        types = enumerate(EVENT_TYPES, 1)
        return [
            Command("event-at-cursor", "Event/new", "New event at the cursor", self._new),
            Command("previous-event", "Event/go", "Previous event", partial(self._go, -1)),
            Command("next-event", "Event/go", "Next event", partial(self._go, 1)),
            Command("pick-event", "Event/go", "Pick the event", self.pick),
            *(Command(f"type-{at}", "Event/Type", kind, partial(self._set_type, kind)) for at, kind in types),
            Command("merge-events", "Event/selected", "Merge the selected events", self._merge),
            Command("split-at-cursor", "Event/selected", "Split the event at the cursor", self._split),
            Command("delete-event", "Event/selected", "Delete the selected events", self._delete),
        ]
