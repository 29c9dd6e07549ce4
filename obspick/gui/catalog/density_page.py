"""The maps of summed probability and moment release."""

from functools import partial

import numpy as np
from PySide6.QtCore import QRectF

from obspick.domain.catalog_table import EventColumns
from obspick.domain.geodesy import Floats
from obspick.domain.wording import counted, duration_text
from obspick.gui.catalog.scene import Scene
from obspick.gui.catalog.scene_page import ScenePage, zoom_together
from obspick.gui.common.controls import check_box, number_box
from obspick.gui.maps.coast import paint_land
from obspick.gui.plotting.map_chart import MapPlot
from obspick.gui.plotting.plots import Plot, heat
from obspick.gui.plotting.sheet import tiled
from obspick.gui.plotting.sketch import Sketch
from obspick.seismicity.density import LEAST_PICKS, Density, summed_probability
from obspick.seismicity.frequency import YEAR_S

_TITLES = ("Probability", "Moment release")
_LEAST_SHARE_NOTED = 0.005


def _summed(
    events: EventColumns, places_km: Floats, depths_km: tuple[float, float] | None, weights: Floats
) -> tuple[np.ndarray, Density | None]:
    """With the rows of the events that count."""
    known = np.isfinite(events.covariance.sum(axis=1) + places_km[:, 2])
    rows = np.flatnonzero((events.n_picks >= LEAST_PICKS) & known & (weights > 0))
    if not len(rows):
        return rows, None
    return rows, summed_probability(places_km[rows], events.matrices[rows], weights[rows], depths_km)


class DensityPage(ScenePage):
    name, title = "density", "Density"

    def __init__(self, scene: Scene) -> None:
        super().__init__(scene)
        self.sliced = check_box("Only the slice from", changed=self.refresh)
        self.top = number_box(5, -9, 700, " km", self.refresh)
        self.thickness = number_box(2, 0.1, 700, " km thick", self.refresh)
        self.keep(sliced=self.sliced, top_km=self.top, thickness_km=self.thickness)
        self.add_controls(self.sliced, self.top, self.thickness, None)
        self.plots = [self.view.linked(MapPlot(partial(self._draw, at), lambda: self.view.frame)) for at in range(2)]
        self._found: list[tuple[np.ndarray, Density | None]] = []
        self._asked: tuple = (None,)
        self._worker = self.session.new_worker("density")
        self.view.feed.pending.append(lambda: self._worker.busy)
        zoom_together(self.plots)
        self.show_plots({"probability": self.plots[0], "moment": self.plots[1]})

    def places(self, box: QRectF) -> dict[Plot, QRectF]:
        return dict(zip(self.plots, tiled(box, 2, 1, (70, 55)), strict=True))

    @property
    def _depths_km(self) -> tuple[float, float] | None:
        return (self.top.value(), self.top.value() + self.thickness.value()) if self.sliced.isChecked() else None

    def update_results(self) -> None:
        view, depths_km = self.view, self._depths_km
        if self._asked[0] is not view.events or self._asked[1:] != (depths_km, view.relation):
            self._asked, self._found = (view.events, depths_km, view.relation), []
            self._worker.cancel()
            if len(view.places_km):
                yearly = (np.ones(len(view.places_km)) / view.years, view.moments_nm / view.years)
                summed = partial(_summed, view.events, view.places_km, depths_km)
                self._worker.request(lambda _: [summed(weights) for weights in yearly], self._arrived)
        super().update_results()

    def _arrived(self, found: list[tuple[np.ndarray, Density | None]]) -> None:
        self._found = found
        self.refresh()

    def _draw(self, by_moment: int, sketch: Sketch) -> None:
        view, depths_km = self.view, self._depths_km
        if view.is_empty(sketch):
            return
        if not self._found:
            sketch.message = "Computing…"
            return
        rows, density = self._found[by_moment]
        needs = f"{'a magnitude, ' * by_moment}errors and {LEAST_PICKS} picks or more"
        if density is None or not density.values.any():
            sketch.message = f"No event here has {needs}."
            return
        most = float(density.values.max())
        unit = f"{('events', 'N·m')[by_moment]} per km{'³' if depths_km else '²'} a year"
        sketch.strokes.append(partial(paint_land, view.frame))
        heat(sketch, density.values, density.east_km, density.north_km, most / 100, most, unit, blank_share=1)
        sketch.sheet_notes += ["Less than 1% of the peak is blank", self._period_note()]
        for _, other in self._found:  # So that the two maps show the same ground.
            if other:
                sketch.include(other.east_km, other.north_km)
        sketch.targets.append((view.places_km[rows, 0], view.places_km[rows, 1], rows))
        self.scene.base.draw_lines(sketch, view.frame)
        self.scene.base.draw_stations(sketch, view.frame, view.stations, fit=False)
        sketch.heading = _TITLES[by_moment] + (f", {depths_km[0]:g} to {depths_km[1]:g} km" if depths_km else "")
        sketch.notes.insert(0, f"From the {len(rows):,} of {counted(len(view.places_km), 'event')} with {needs}")
        if density.outside_share >= _LEAST_SHARE_NOTED:
            sketch.notes.insert(1, f"{density.outside_share:.0%} lies beyond the grid")

    def statements(self) -> list[str]:
        notes = [line for plot, title in zip(self.plots, _TITLES, strict=True) for line in self.notes_of(plot, title)]
        return [*notes, self._period_note()] if notes else []

    def _period_note(self) -> str:
        return f"Yearly rates are scaled from {duration_text(self.view.years * YEAR_S)}, with any outages counted in."
