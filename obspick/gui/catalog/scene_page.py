"""The base of the pages of maps and sections."""

from collections.abc import Sequence
from contextlib import nullcontext
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QRectF

from obspick.domain.saved_view import PageState
from obspick.domain.wording import counted, position_text
from obspick.gui.catalog.scene import Extras, Scene
from obspick.gui.catalog.view import CatalogPage
from obspick.gui.common.controls import check_box
from obspick.gui.plotting.map_chart import MapPlot
from obspick.gui.plotting.plots import Plot
from obspick.gui.plotting.sheet import Sheet


class ScenePage(CatalogPage):
    """Its panels make one `Sheet`, and a saved view holds how each was zoomed."""

    def __init__(self, scene: Scene) -> None:
        super().__init__(scene.view)
        self.scene = scene
        self._plots: dict[str, Plot] = {}
        scene.line_drawn.connect(self._follow_line)

    def show_plots(self, plots: dict[str, Plot]) -> None:
        self._plots, self.panels = plots, dict(plots)
        self.sheet = Sheet(list(plots.values()), self.places)
        self.arrange([self.sheet])

    def places(self, box: QRectF) -> dict[Plot, QRectF]:
        return dict.fromkeys(self._plots.values(), box)

    def offer_extras(self) -> None:
        self.show_ellipses = check_box("95% ellipses", changed=self.refresh)
        self.show_beachballs = check_box("Beachballs", changed=self.refresh)
        self.keep(ellipses=self.show_ellipses, beachballs=self.show_beachballs)

    def extras(self) -> Extras:
        return Extras(self.show_ellipses.isChecked(), self.show_beachballs.isChecked())

    def refresh(self, fit: bool = False) -> None:
        with self.sheet.painted_once() if self.isVisible() else nullcontext():
            super().refresh(fit)

    def update_results(self) -> None:
        self.sheet.lay_out()

    def _follow_line(self) -> None:
        """A zoom is in km along the old line, unless it is a map's."""
        for plot in self._plots.values():
            if not isinstance(plot, MapPlot):
                plot.fit()
        self.refresh()

    def saved_state(self) -> PageState:
        state = super().saved_state()
        for name, plot in self._plots.items():
            if zoom := plot.zoom:
                in_km = [zoom.x(), zoom.y(), zoom.width(), zoom.height()]
                state[f"zoom {name}"] = plot.zoom_in_degrees() if isinstance(plot, MapPlot) else in_km
        return state

    def restore_state(self, state: PageState) -> None:
        super().restore_state(state)
        for name, plot in self._plots.items():
            zoom: Any = state.get(f"zoom {name}", [])
            if isinstance(plot, MapPlot):
                plot.zoom_to_degrees(zoom)
            else:
                plot.zoom_to(QRectF(*zoom) if zoom else None)

    def statements(self) -> list[str]:
        shown = [plot for plot in self._plots.values() if plot.isVisibleTo(self)]
        return self.statements_of(shown)

    def statements_of(self, plots: Sequence[Plot]) -> list[str]:
        raise NotImplementedError

    def swath_statement(self) -> str:
        swath, frame = self.scene.swath, self.view.frame
        start, end = map(position_text, *(angles.tolist() for angles in frame.to_degrees(*np.transpose(swath.line))))
        count, total = len(swath.holds(self.view.places_km)[0]), len(self.view.places_km)
        return (
            f"The line runs {swath.line.length_km:.1f} km from {start} to {end}, and takes in {count:,} of "
            f"{counted(total, 'event')} within {swath.reach_km:g} km on each side."
        )

    def notes_of(self, plot: Plot, title: str) -> list[str]:
        """Without those on what is in view, which a figure of another size would belie."""
        notes = [note.rstrip(".") for note in plot.sketch.notes if isinstance(note, str)]
        return [f"{title}: {'; '.join(note[0].lower() + note[1:] for note in notes)}."] if notes else []


def zoom_together(plots: list[Plot]) -> None:
    def follow(moved: Plot) -> None:
        for plot in plots:
            if plot is not moved:
                plot.zoom_to(moved.zoom)

    for plot in plots:
        plot.zoomed.connect(partial(follow, plot))
