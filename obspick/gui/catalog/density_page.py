"""The maps of summed probability and moment release."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QHideEvent, QShowEvent

from obspick.domain.errors import Progress
from obspick.domain.magnitude_scales import fullest_scale
from obspick.domain.wording import counted, duration_text
from obspick.gui.catalog.scene import Scene
from obspick.gui.catalog.scene_page import ScenePage, zoom_together
from obspick.gui.catalog.statistics.measurer import Measurer
from obspick.gui.common.controls import check_box, number_box
from obspick.gui.common.theme import theme
from obspick.gui.maps.coast import paint_land
from obspick.gui.plotting.map_chart import MapPlot
from obspick.gui.plotting.plots import Plot, heat, xy
from obspick.gui.plotting.sheet import tiled
from obspick.gui.plotting.sketch import Sketch
from obspick.seismicity.density import LEAST_PICKS, Density
from obspick.seismicity.frequency import YEAR_S
from obspick.workbench.catalog.density_maps import DensityMap, density_maps, scatter_covariances

_TITLES = ("Probability", "Moment release")
_LEAST_SHARE_NOTED = 0.005
_BLANK_SHARE = 0.01
_LEAST_YEARS = 30 / 365.25
"""A shorter period says nothing of a year, so its totals are shown."""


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
        self._found: list[DensityMap] = []
        self._asked: tuple = (None,)
        self._worker = self.session.new_worker("density")
        self.view.feed.pending.append(lambda: self._worker.busy)
        self._measurer = Measurer(self.session, self.view.feed, self.refresh)
        self.session.on_stop.append(self._stop_measuring)
        zoom_together(self.plots)
        self.show_plots({"probability": self.plots[0], "moment": self.plots[1]})

    def places(self, box: QRectF) -> dict[Plot, QRectF]:
        return dict(zip(self.plots, tiled(box, 2, 1, (70, 55)), strict=True))

    @property
    def _depths_km(self) -> tuple[float, float] | None:
        return (self.top.value(), self.top.value() + self.thickness.value()) if self.sliced.isChecked() else None

    def _stop_measuring(self) -> None:
        if self._measurer.is_busy:
            self._measurer.stop()
            self.refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        """What is measured is kept, and a page of statistics may take up the rest."""
        self._stop_measuring()

    def showEvent(self, event: QShowEvent) -> None:
        self._measurer.resume()
        super().showEvent(event)

    @property
    def _is_yearly(self) -> bool:
        return bool(self.view.years >= _LEAST_YEARS)

    def update_results(self) -> None:
        view, depths_km = self.view, self._depths_km
        if self._asked[0] is not view.events or self._asked[1:] != (depths_km, view.relation):
            self._asked, self._found = (view.events, depths_km, view.relation), []
            self._worker.cancel()
            if len(view.places_km):
                self._request()
        self._measurer.follow(fullest_scale(view.feed.table.scales, view.events.row))
        super().update_results()

    def _request(self) -> None:
        view, bench, depths_km = self.view, self.session.bench, self._depths_km
        events, authors, places_km = view.events, view.authors, view.places_km
        years = view.years if self._is_yearly else 1
        weightings = (np.ones(len(places_km)) / years, view.moments_nm / years)

        def work(_: Progress) -> list[DensityMap]:
            covariances = scatter_covariances(bench, events, authors.tolist())
            return density_maps(places_km, covariances, events.n_picks, weightings, depths_km)

        self._worker.request(work, self._arrived)

    def _arrived(self, found: list[DensityMap]) -> None:
        self._found = found
        self.refresh()

    def _draw(self, by_moment: int, sketch: Sketch) -> None:
        view, depths_km = self.view, self._depths_km
        if view.is_empty(sketch):
            return
        if not self._found:
            sketch.message = "Computing…"
            return
        rows, counted_share, density = self._found[by_moment]
        needs = f"{'a magnitude, ' * by_moment}errors and {LEAST_PICKS} picks or more"
        measuring = self._measurer.statements() * by_moment
        if density is None or not density.values.any():
            sketch.message = " ".join([f"No event here has {needs}.", *measuring])
            return
        sketch.heading = _TITLES[by_moment] + (f", {depths_km[0]:g} to {depths_km[1]:g} km" if depths_km else "")
        sketch.notes.append(f"From the {len(rows):,} of {counted(len(view.places_km), 'event')} with {needs}")
        if copied := int(view.is_copied.sum()):
            sketch.notes.append(f"Without {counted(copied, 'repeat')} put at a template's place")
        if by_moment and 1 - counted_share >= _LEAST_SHARE_NOTED:
            sketch.notes.append(f"Events with fewer picks or no errors have {1 - counted_share:.0%} of the moment")
        sketch.notes += measuring
        sketch.strokes.append(partial(paint_land, view.frame))
        unit = f"{('events', 'N·m')[by_moment]} per km{'³' if depths_km else '²'}{' a year' * self._is_yearly}"
        self._draw_density(sketch, rows, density, unit)
        self.scene.base.draw_lines(sketch, view.frame)
        self.scene.base.draw_stations(sketch, view.frame, view.stations, fit=False)

    def _draw_density(self, sketch: Sketch, rows: np.ndarray, density: Density, unit: str) -> None:
        most, places_km = float(density.values.max()), self.view.places_km[rows]
        heat(sketch, density.values, density.east_km, density.north_km, _BLANK_SHARE * most, most, unit, blank_share=1)
        sketch.targets.append((*xy(places_km), rows))
        top_km, bottom_km = self._depths_km or (-np.inf, np.inf)
        is_dot = (density.at(places_km) < _BLANK_SHARE * most) & (places_km[:, 2] >= top_km)
        sketch.points(*xy(places_km[is_dot & (places_km[:, 2] < bottom_km)]), theme().muted, 2.5, fit=False)
        blank = f"Less than {_BLANK_SHARE:.0%} of the peak is blank, and events there are dots"
        sketch.sheet_notes += [blank, self._period_note()]
        if density.outside_share >= _LEAST_SHARE_NOTED:
            outline = np.take(density.east_km, [0, 1, 1, 0, 0]), np.take(density.north_km, [0, 0, 1, 1, 0])
            sketch.line(*outline, theme().muted, 0.6, dashed=True)
            sketch.notes.append(f"{density.outside_share:.0%} lies beyond the dashed edge")

    def statements_of(self, plots: Sequence[Plot]) -> list[str]:
        notes = [line for plot in plots for line in self.notes_of(plot, plot.sketch.heading)]
        if not notes:
            return []
        relative = "Relative origins count without the errors of velocity, which stretch a swarm as a whole."
        return [*notes, self._period_note(), *[relative] * self.view.has_relative_origins]

    def _period_note(self) -> str:
        period = duration_text(self.view.years * YEAR_S, 3)
        if self._is_yearly:
            return f"Yearly rates are scaled from {period}, with any outages counted in."
        return f"These are the totals of {period}, too short for yearly rates."
