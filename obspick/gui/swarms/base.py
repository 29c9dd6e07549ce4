"""What the Swarms workspace's pages share."""

from obspick.domain.swarm import TraceEdit
from obspick.gui.common.pages import Page
from obspick.gui.common.tasks import run_task
from obspick.gui.plotting.plots import Plot
from obspick.gui.plotting.sketch import Sketch
from obspick.workbench.swarms.state import SwarmState


class SwarmPage(Page):
    def __init__(self, state: SwarmState) -> None:
        super().__init__(state.session)
        self.state = state

    def linked(self, plot: Plot) -> Plot:
        """For a plot whose keys are names of events."""
        plot.chosen.connect(lambda name: self.session.reveal(str(name)))
        plot.lassoed.connect(lambda names: self.session.choose_events(names.tolist()))
        return plot

    def relocate(self, edit: TraceEdit | None = None, label: str = "Relocate") -> None:
        run_task(self.window(), "Relocating", self.state.relocation_work(edit, label), self.state.choose)


def is_waiting(state: SwarmState, sketch: Sketch) -> bool:
    sketch.message = state.why_empty
    return bool(sketch.message)
