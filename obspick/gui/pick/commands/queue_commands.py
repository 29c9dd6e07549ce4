"""Picking many events, the review queue's keys, and accepting automatic picks."""

from functools import partial

from obspick.domain.errors import ObspickError, Progress
from obspick.gui.commands.menus import Command
from obspick.gui.common.tasks import run_task
from obspick.gui.pick.commands.pick_commands import PickCommands
from obspick.workbench.edits import suggesting
from obspick.workbench.edits.picking import open_event_of, save_pick
from obspick.workbench.reviewing.accepting import accept_confident
from obspick.workbench.reviewing.queue import ReviewQueue
from obspick.workbench.reviewing.stakes import Stake
from obspick.workbench.suggesting.events import PickReport, pick_events


class QueueCommands:
    def __init__(self, commands: PickCommands) -> None:
        self._session, self._events, self._say = commands.session, commands.events, commands.say
        self._queue = ReviewQueue(self._session.bench)

    def table(self) -> list[Command]:
        group = "Pick/automatic"
        return [
            Command("pick-listed", group, "Pick all listed open events", self._pick_listed),
            Command("next-in-queue", group, "Next in the review queue", self._go_on),
            Command("accept-pick", group, "Accept it, go to the next automatic pick", self._accept),
            Command("accept-confident", group, "Accept the event's confident picks", self._accept_in_event),
            Command(
                "accept-all-confident",
                group,
                "Accept the confident picks of all listed open events",
                self._accept_listed,
            ),
        ]

    def _pick_listed(self) -> None:
        from obspick.gui.dialogs.run_report import RunReport

        def done(report: PickReport) -> None:
            summary = f"{report.summary}\n\nNext, the “.” key goes to the pick that most needs a person."
            RunReport(self._events, "Automatic picks", summary, report.problems).open()

        work = partial(pick_events, self._session.bench, self._events.filtered_names(), ())
        run_task(self._events, "Picking", work, done)

    def _go_on(self) -> None:
        session, listed = self._session, list(self._events.model.matching())
        shown = session.analysis.solved if session.analysis else None
        if shown and session.event:
            shown = shown.replace(event=session.event)

        def show(stakes: list[Stake]) -> None:
            try:
                turn = self._queue.take(stakes, session.event.name if session.event else "")
            except ObspickError as end:
                self._say(str(end))
                return
            session.open_event(turn.stake.event, pick_id=turn.stake.pick_id or turn.stake.first_pick_id)
            self._say(turn.text)

        def weigh(progress: Progress) -> list[Stake]:
            return self._queue.stakes(listed, progress, shown)

        run_task(self._events, "Finding what needs a person", weigh, show)

    def _accept(self) -> None:
        """A pick that the queue went to leads on through the queue, and any other through its own event."""
        session = self._session
        pick, name = session.pick, open_event_of(session).name
        if not (pick and (name, pick.id) in self._queue.visited):
            suggesting.accept_pick(session)
            done = f"Accepted {pick.station} {pick.phase}. " if pick and pick.automatic else ""
            self._say(f"{done}Y goes through this event's automatic picks, and “.” through the queue.")
            return
        if pick.awaits_a_person:
            save_pick(session, f"Accept {pick.phase}", pick.replace(automatic=False))
        self._go_on()

    def _accept_in_event(self) -> None:
        self._accept_in([open_event_of(self._session).name])

    def _accept_listed(self) -> None:
        self._accept_in(self._events.filtered_names())

    def _accept_in(self, names: list[str]) -> None:
        def done(summary: str) -> None:
            self._say(summary)
            self._session.locate_stale_events()

        run_task(self._events, "Accepting picks", partial(accept_confident, self._session.bench, names, None), done)
