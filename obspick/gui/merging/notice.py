"""A strip above the workspaces that shows while conflicts wait, and the keys that settle them."""

from collections.abc import Callable
from html import escape

from PySide6.QtCore import Signal
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QFrame, QSizePolicy

from obspick.domain.errors import ObspickError
from obspick.domain.merging.conflict import Conflict
from obspick.domain.wording import counted, listed, signed
from obspick.gui.commands.menus import Command
from obspick.gui.common.controls import fill_row, push_button
from obspick.gui.common.tasks import plain_label, run_task
from obspick.project.items import CONFLICTS, EVENT
from obspick.workbench.edits.picking import open_event_of
from obspick.workbench.merging.conflicts import OpenConflict, choose, open_conflicts, project_conflicts
from obspick.workbench.session import Session
from obspick.workbench.topics import Topic


class ConflictNotice(QFrame):
    conflicts_changed = Signal()
    """The events that have conflicts, or the project's own conflicts, are no longer the same."""

    def __init__(self, session: Session, say: Callable[[str], None]) -> None:
        super().__init__()
        self._session, self._say = session, say
        self._of_project = project_conflicts(session.bench)
        self._in_conflict = {each.name for each in session.bench.summaries_in_conflict()}
        self._is_picking = True
        self._next = Command("next-conflict", "Event/conflicts", "Next conflict over a pick", self._go_on)
        self._keep = Command("keep-version", "Pick/conflicts", "Keep the version in use", lambda: self._choose(0))
        self._take = Command("take-version", "Pick/conflicts", "Keep the other version", lambda: self._choose(1))
        self.setAutoFillBackground(True)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self.text = plain_label()
        self.text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.button = push_button("All conflicts…", self._show_list)
        self.button.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        fill_row(self, self.text, 8, self.button)
        self.hide()
        session.listeners.append(self._hear)

    def commands(self) -> list[Command]:
        return [
            self._next,
            Command("conflicts", "Project/check", "Conflicts…", self._show_list),
            Command("history", "Event/results", "Who changed what…", self._show_history),
        ]

    def pick_commands(self) -> list[Command]:
        return [self._keep, self._take]

    def _hear(self, topics: Topic) -> None:
        bench, change = self._session.bench, self._session.last_change
        before = self._of_project, self._in_conflict
        if change.touches(CONFLICTS):
            self._of_project = project_conflicts(bench)
        if Topic.CATALOG in topics:
            changed = set(change.summaries) | (self._in_conflict if change.is_everything else set())
            disputed = {name for name in changed if (summary := bench.summary(name)) and summary.n_conflicts}
            self._in_conflict = self._in_conflict - changed | disputed
        if before != (self._of_project, self._in_conflict):
            self.conflicts_changed.emit()
        self.refresh()

    def follow(self, is_picking: bool) -> None:
        """The open event's conflicts are told of only where its picks are shown."""
        self._is_picking = is_picking
        self.refresh()

    def refresh(self) -> None:
        text = self._words()
        if text != self.text.text():
            self.text.setText(text)
            self.text.setToolTip(text and f"<qt>{escape(text)}")
            self.setVisible(bool(text))

    def _words(self) -> str:
        event = self._session.event if self._is_picking else None
        if event and (selected := self._selected()) and selected.pick:
            used, *others = selected.versions
            pick = selected.pick
            other = others[0]
            shift = f" ({signed((other.pick.time_ns - pick.time_ns) / 1e9, 3)} s)" if other.pick else ""
            second = f"{selected.name_of(other)}’s: {other.text}{shift}" if len(others) == 1 else "one of the others"
            first = f"{selected.name_of(used)}’s: {used.text}"
            return f"≠ {pick.station}.  {self._keep.keys_text} keeps {first}.  {self._take.keys_text} keeps {second}."
        own = event.conflicts if event else ()
        names = [
            *(each.title for each in self._of_project),
            *(each.what or "whether to delete this event" for each in own),
        ]
        if not names:
            return ""
        hint = f" “{self._next.keys_text}” goes to the next pick." if any(each.pick for each in own) else ""
        return f"≠ Merged copies disagree on {listed(names, 4)}. One version is in use until you choose.{hint}"

    def _selected(self) -> Conflict | None:
        event, pick_id = self._session.event, self._session.pick_id
        return (
            next((each for each in event.conflicts if each.pick and each.pick.id == pick_id), None) if event else None
        )

    def _choose(self, number: int) -> None:
        conflict, event = self._selected(), open_event_of(self._session)
        if conflict is None:
            raise ObspickError(f"The selected pick has one version. “{self._next.keys_text}” goes to one that has two.")
        if number and len(conflict.versions) > 2:
            self._show_list()
            return
        version = conflict.versions[number]
        choose(self._session.bench, [(OpenConflict(EVENT.name, event.name, conflict), version)])
        self._session.select(self._session.station, version.pick.id if version.pick else "")
        left = sum(summary.n_conflicts for summary in self._session.bench.summaries_in_conflict())
        going_on = f"“{self._next.keys_text}” goes on; {counted(left, 'conflict')} left in events." if left else ""
        fate = "" if version.pick else ", which deletes the pick"
        self._say(f"Kept {conflict.name_of(version)}’s version of {conflict.what}{fate}. {going_on}".strip())

    def _go_on(self) -> None:
        """Through the open event's, and then the next event's. What is not over a pick is chosen in the list."""
        session, bench = self._session, self._session.bench
        now = bench.summary(session.event.name) if session.event else None
        names = [each.name for each in bench.summaries_in_conflict()]
        at = (
            sum((each.time_ns, each.name) < (now.time_ns, now.name) for each in bench.summaries_in_conflict())
            if now
            else 0
        )
        for turn, name in enumerate([*names[at:], *names[: at + 1]]):
            ids = [each.pick.id for each in bench.solved(name).event.conflicts if each.pick]
            is_here = turn == 0 and now is not None and name == now.name and session.pick_id in ids
            if following := ids[ids.index(session.pick_id) + 1 :] if is_here else ids:
                session.reveal(name, following[0])
                return
        if not (names or self._of_project):
            raise ObspickError("The project has no conflicts.")
        self._show_list()

    def _show_list(self) -> None:
        from obspick.gui.merging.conflict_list import ConflictList

        selected = self._selected()
        run_task(
            self.window(),
            "Reading the conflicts",
            lambda _: open_conflicts(self._session.bench),
            lambda found: ConflictList(self._session, self.window(), found, selected).open(),
        )

    def _show_history(self) -> None:
        from obspick.gui.merging.history_list import HistoryList

        HistoryList(self._session.bench, self.window(), open_event_of(self._session).name).open()
