"""What the two pages of surface waves share."""

from collections.abc import Callable

from obspick.domain.errors import ObspickError
from obspick.domain.source.surface import WaveType
from obspick.gui.commands.menus import Command
from obspick.gui.common.theme import theme
from obspick.gui.plotting.sketch import Sketch
from obspick.gui.source.base import SourcePage
from obspick.teleseismic.surface.analysis import SurfaceAnalysis
from obspick.workbench.teleseismic.surface_state import SurfaceState


def wave_colour(wave: WaveType) -> str:
    """As for P and SH, whose components they share."""
    return theme().p if wave is WaveType.RAYLEIGH else theme().s


class SurfacePage(SourcePage):
    def __init__(self, surface: SurfaceState) -> None:
        super().__init__(surface.source)
        self.surface = surface
        surface.changed.connect(self.refresh)

    def update_results(self) -> None:
        self.surface.update()

    def analysis_for(self, sketch: Sketch) -> SurfaceAnalysis | None:
        """Or else the sketch says what is awaited."""
        if self.surface.analysis is None:
            sketch.message = self.surface.why_empty
        return self.surface.analysis

    def statements(self) -> list[str]:
        return self.surface.lines()

    def act_for(self, command: Command) -> None:
        """A key that would change a body wave changes the surface wave in view, or nothing."""
        if (action := self.own_actions().get(command.id)) is None:
            raise ObspickError(f"“{command.label}” is for P and SH, on the Fit and Trace pages.")
        action()

    def own_actions(self) -> dict[str, Callable[[], None]]:
        """By the name of a command for a body wave, what its key does while this page is in front."""
        surface = self.surface
        return {
            "previous-trace": lambda: surface.select(surface.row - 1),
            "next-trace": lambda: surface.select(surface.row + 1),
            "reject-trace": surface.overrule,
        }
