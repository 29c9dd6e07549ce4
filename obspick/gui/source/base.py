"""What the Source workspace's pages share."""

from obspick.gui.common.pages import Page
from obspick.gui.plotting.sketch import Sketch
from obspick.workbench.teleseismic.state import SourceState


class SourcePage(Page):
    def __init__(self, state: SourceState) -> None:
        super().__init__(state.session)
        self.state = state

    def is_waiting(self, sketch: Sketch) -> bool:
        sketch.message = "" if self.state.shown else self.state.why_empty
        return self.state.shown is None
