"""The Pick workspace's commands for magnitudes and mechanisms."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from obspick.domain.errors import ObspickError
from obspick.gui.commands.menus import Command
from obspick.gui.pick.commands.pick_commands import PickCommands
from obspick.gui.pick.toolbar import toggle_display
from obspick.waveforms.record import Trace
from obspick.workbench.edits import measurements


@dataclass
class MeasurementCommands:
    picking: PickCommands

    def table(self) -> list[Command]:
        session = self.picking.session

        def edit(name: str, menu: str, label: str, change: Callable[..., object], *arguments: object) -> Command:
            return Command(name, menu, label, partial(change, session, *arguments))

        coda = "Pick/Coda and amplitude"
        return [
            Command("coda-end", coda, "End the coda at the cursor", self._end_coda),
            edit("accept-coda", coda, "Accept the suggested coda end", measurements.accept_coda_end),
            edit("accept-codas", coda, "Accept it at every station without one", measurements.accept_all_coda_ends),
            edit("clear-coda", coda, "Delete the station's coda end", measurements.clear_coda_end),
            Command("amplitude", coda, "Read the amplitude at the cursor", self._read_amplitude),
            edit("clear-amplitudes", coda, "Delete the station's amplitudes", measurements.clear_amplitudes),
            Command(
                "leave-out-magnitude", coda, "Leave out the station's magnitudes, or use them", self._switch_magnitudes
            ),
            Command(
                "coda-view",
                "View/show",
                "Coda envelope",
                partial(toggle_display, session, "coda"),
                lambda: session.display.coda,
            ),
            Command("composite", "Event/mechanism", "Composite mechanism…", self._composite),
            edit(
                "computed-mechanism",
                "Event/mechanism",
                "Return to the computed mechanism",
                measurements.choose_planes,
                None,
            ),
        ]

    def _pointed(self) -> tuple[Trace, int]:
        if view := self.picking.pointed_view():
            return view.gestures.pointed_sample()
        raise ObspickError("Point at a trace and press the key.")

    def _end_coda(self) -> None:
        session, (trace, time_ns) = self.picking.session, self._pointed()
        measurements.set_coda_end(session, session.bench.context.stations.key_of(trace.network, trace.station), time_ns)
        if not session.display.coda:
            self.picking.say("L shows the envelope, the noise level and a suggested end.")

    def _read_amplitude(self) -> None:
        if measurements.read_amplitude(self.picking.session, *self._pointed()).clipped:
            raise ObspickError("The trace is clipped there, so that amplitude is left out of ML.")

    def _switch_magnitudes(self) -> None:
        measurements.switch_magnitude(self.picking.session, self.picking.session.station)

    def _composite(self) -> None:
        from obspick.gui.dialogs.composite import CompositeDialog

        events = self.picking.events
        CompositeDialog(self.picking.session, events, events.selected_names(), events.filtered_names()).open()
