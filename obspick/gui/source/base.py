"""What the Source workspace's pages share."""

from obspick.domain.preference import STUDY
from obspick.gui.common.pages import Page
from obspick.gui.plotting.sketch import Sketch
from obspick.workbench.teleseismic.state import SourceState


class SourcePage(Page):
    print_cm = (17.0, 12.0)
    hint = "Enter inverts · ↑ ↓ trace · X use or leave out · + − weight · G gain · in Trace: P picks, E ends the window"

    def __init__(self, state: SourceState) -> None:
        super().__init__(state.session)
        self.state = state

    def cautions(self) -> list[str]:
        """What any figure of the study must say: that it is outdated, and its warnings."""
        if (solved := self.state.solved) is None:
            return []
        outdated = [solved.why_outdated(STUDY)] if solved.is_study_outdated else []
        return [*outdated, *(f"Warning: {warning}" for warning in self.state.study.warnings)]

    def is_waiting(self, sketch: Sketch) -> bool:
        sketch.message = "" if self.state.shown else self.state.why_empty
        return self.state.shown is None
