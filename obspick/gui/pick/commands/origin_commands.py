"""The Pick workspace's commands for how the open event is located, and from which picks."""

from dataclasses import dataclass
from functools import partial

from obspick.domain.errors import ObspickError, Progress
from obspick.gui.commands.menus import Command
from obspick.gui.common.tasks import run_task
from obspick.gui.pick.commands.pick_commands import PickCommands
from obspick.workbench.continuous.lapses import template_summary
from obspick.workbench.edits import picking
from obspick.workbench.edits.locating import keep_origins
from obspick.workbench.neighbours import next_duplicate
from obspick.workbench.solution.grid_tables import make_tables


@dataclass
class OriginCommands:
    picking: PickCommands

    def table(self) -> list[Command]:
        return [
            Command("locate-event", "Event/results", "Depth, distance and model for this event…", self._choose),
            Command("keep-origin", "Event/results", "Keep the present origin", self._keep),
            Command("next-duplicate", "Event/outliers", "Next probable duplicate", self._go_to_duplicate),
            Command("open-template", "Event/outliers", "Open the template that it repeats", self._go_to_template),
            Command("use-picks", "Pick/remove", "Use the selected arrivals", partial(self.picking.switch, True)),
            Command("leave-out-picks", "Pick/remove", "Leave them out", partial(self.picking.switch, False)),
            Command("switch-station-off", "Event/station", "Switch the station off for a period…", self._switch_off),
        ]

    def _choose(self) -> None:
        from obspick.gui.dialogs.location_choices import LocationChoicesDialog

        LocationChoicesDialog(self.picking.session, self.picking.station_view).open()

    def _keep(self) -> None:
        session = self.picking.session
        name, said = picking.open_event_of(session).name, "The origin is kept. H sets it beside the others."

        def work(progress: Progress) -> None:
            make_tables(session.bench.context, progress)
            keep_origins(session.bench, [name])

        run_task(self.picking.events, "Keeping the origin", work, lambda _: self.picking.say(said))

    def _go_to_duplicate(self) -> None:
        session = self.picking.session
        work = partial(next_duplicate, session.bench, session.event.name if session.event else "")

        def show(name: str | None) -> None:
            if name:
                session.open_event(name)
            else:
                self.picking.say("No two events seem to be the same earthquake.")

        run_task(self.picking.events, "Comparing events", lambda _: work(), show)

    def _go_to_template(self) -> None:
        session = self.picking.session
        if (repeat := picking.open_event_of(session).repeat) is None:
            self.picking.say("This event has matched no template.")
        elif template := template_summary(session.bench, repeat):
            session.open_event(template.name)
        else:
            self.picking.say(f"Its template, event {repeat.template_name}, has been deleted.")

    def _switch_off(self) -> None:
        from obspick.gui.dialogs.station_off import StationOffDialog

        session = self.picking.session
        if session.bench.context.stations.get(session.station) is None:
            raise ObspickError("Select a station that is in the station list.")
        StationOffDialog(session, self.picking.station_view).open()
