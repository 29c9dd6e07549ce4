"""Where the instruments are, which way they point, and how well they can locate."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QRectF

from obspick.calibration.resolution import Array, Trial, error_maps, synthetic_test
from obspick.domain.errors import Progress
from obspick.domain.geodesy import Floats, LocalFrame
from obspick.domain.pick import Phase
from obspick.domain.settings import Method
from obspick.gui.catalog.base_map import draw_triangles, off_the_map
from obspick.gui.common.catalog_feed import CatalogFeed
from obspick.gui.common.controls import check_box, number_box, push_button
from obspick.gui.common.pages import ResultTable
from obspick.gui.common.tasks import plain_label, run_task
from obspick.gui.common.theme import theme
from obspick.gui.plotting.map_chart import MapPlot
from obspick.gui.plotting.plots import Plot, heat, segments, xy
from obspick.gui.plotting.sheet import Sheet, tiled_in
from obspick.gui.plotting.sketch import Sketch
from obspick.gui.review.base import ReviewPage
from obspick.workbench.bench import Workbench
from obspick.workbench.catalog.calibrating import Rows
from obspick.workbench.catalog.instruments import (
    apply_orientations,
    apply_positions,
    find_orientations,
    find_positions,
    orientation_rows,
    position_rows,
)
from obspick.workbench.session import Session
from obspick.workbench.solution.grid_tables import make_tables

_LOCATORS = {"Posterior": Method.POSTERIOR, "Geiger": Method.GEIGER}
_PANELS = ("across-p", "depth-p", "across-p-s", "depth-p-s", "posterior", "geiger")


class InstrumentsPage(ReviewPage):
    name, title = "instruments", "Instruments"

    def __init__(self, session: Session, feed: CatalogFeed) -> None:
        super().__init__(session, feed)
        self.free_shots = check_box("Shots may move")
        self.find_positions = push_button("Find positions", self.prepare, "From ranging surveys and shots' water waves")
        self.find_orientations = push_button("Find orientations", self._orient, "From the particle motion of picked P")
        self.apply = push_button("Apply", self._apply)
        self.apply.setEnabled(False)
        self.results = ResultTable()
        self._store: Callable[[], None] = lambda: None
        self.add_controls(self.find_positions, self.free_shots, 16, self.find_orientations, 16, self.apply, None)
        self.add_note(
            "Positions need a ranging log, or events of type shot with the ship's fix and a W pick on the water wave."
        )
        self.arrange([self.results])

    def prepare(self) -> None:
        work = partial(find_positions, self.session.bench, self.free_shots.isChecked())
        self.compute("Finding positions", work, partial(self._show, position_rows, apply_positions))

    def _orient(self) -> None:
        work = partial(find_orientations, self.session.bench)
        self.compute("Finding orientations", work, partial(self._show, orientation_rows, apply_orientations))

    def _show(self, rows: Callable[[Any], Rows], store: Callable[[Workbench, Any], None], found: object) -> None:
        self.results.show_rows(rows(found))
        self._store = partial(store, self.session.bench, found)
        self.apply.setEnabled(True)

    def _apply(self) -> None:
        self.apply.setEnabled(False)
        run_task(self, "Applying", lambda _: self._store(), lambda _: self.said.emit("Applied. Ctrl+Z undoes it."))


class ResolutionPage(ReviewPage):
    name, title = "resolution", "Resolution"

    def __init__(self, session: Session, feed: CatalogFeed) -> None:
        super().__init__(session, feed)
        self.array: Array | None = None
        self.maps: list[Floats] = []
        self.trials: list[Trial] = []
        self.source_depth = number_box(round((session.bench.context.earth.seafloor_km or 0) + 5), 0, 300, " km")
        self.run = push_button("Map and test", self.prepare)
        self.add_controls(plain_label("For sources at"), self.source_depth, self.run, None)
        self.add_note(
            "One standard deviation for errors of 0.1 s on P and 0.2 s on S; and each locator on synthetic events."
        )
        self.plots = [MapPlot(partial(self._draw_map, at), self._frame) for at in range(4)]
        self.plots += [MapPlot(partial(self._draw_trial, at), self._frame) for at in range(2)]
        self.panels = dict(zip(_PANELS, self.plots, strict=True))
        self.keep(depth_km=self.source_depth)
        self.sheet = Sheet(self.plots, self._places)
        self.arrange([self.sheet])

    def _frame(self) -> LocalFrame:
        return self.array.frame if self.array else LocalFrame(0, 0)

    def _places(self, box: QRectF) -> dict[Plot, QRectF]:
        """Those that are compared share a column in a wide box, and a row in a tall one."""
        is_wide = box.width() > box.height()
        cells = tiled_in(box, len(self.plots), 3 if is_wide else 2)
        return dict(zip(self.plots[::2] + self.plots[1::2] if is_wide else self.plots, cells, strict=True))

    def prepare(self) -> None:
        context, depth_km = self.session.bench.context, self.source_depth.value()
        stations = [self.table.stations[number] for number in self.table.by_station] or list(context.stations)

        def work(progress: Progress) -> tuple[Array, list[Floats], list[Trial]]:
            make_tables(context, progress)
            array = Array.of(stations)
            maps = [
                part
                for phases in ([Phase.P], [Phase.P, Phase.S])
                for part in error_maps(array, context.earth, depth_km, phases)
            ]
            choices = (context.settings.location.replace(method=method) for method in _LOCATORS.values())
            return array, maps, [synthetic_test(array, context.earth, depth_km, choice, progress) for choice in choices]

        self.compute("Mapping the resolution", work, self._found)

    def _found(self, found: tuple[Array, list[Floats], list[Trial]]) -> None:
        self.array, self.maps, self.trials = found

    def _draw_map(self, at: int, sketch: Sketch) -> None:
        title = f"{('Across', 'In depth')[at % 2]}, {('P alone', 'P and S')[at // 2]}"
        if self.array is None:
            sketch.message = f"{title}: press Map and test."
            return
        reach_km = float(self.array.grid_km(2)[0].max()) * 61 / 60
        heat(sketch, self.maps[at], (-reach_km, reach_km), (-reach_km, reach_km), 0.1, 10, "km", blank_share=0)
        sketch.scales[-1] = sketch.scales[-1]._replace(title="error, km", open_ends=(True, True))
        sketch.numbers[-1]["map"] = sketch.heading = title
        draw_triangles(sketch, *xy(self.array.places_km))
        sketch.sheet_notes += self._caveats()

    def _caveats(self) -> list[str]:
        if self.array is None:
            return []
        reach_km, codes = float(self.array.grid_km(2)[0].max()), [station.code for station in self.array.stations]
        off = off_the_map(codes, *xy(self.array.places_km), QRectF(-reach_km, -reach_km, 2 * reach_km, 2 * reach_km))
        caveats = [f"{off}. They count in the errors."] if off else []
        if left_out := self.array.n_left_out:
            caveats.append(f"Only the {len(codes)} stations nearest the middle are used, of {len(codes) + left_out:,}.")
        return caveats

    def statements(self) -> list[str]:
        return self._caveats()

    def _draw_trial(self, at: int, sketch: Sketch) -> None:
        if self.array is None:
            return
        (true_km, found_km, covered), locator = self.trials[at], list(_LOCATORS)[at]
        errors_km = np.linalg.norm(found_km - true_km, axis=1)
        sketch.line(*segments(*true_km.T[:2], *found_km.T[:2]), theme().muted, fit=False)
        sketch.include(*(1.15 * true_km.T[:2]))
        for chosen, colour in ((covered, theme().accent), (~covered, theme().warning)):
            sketch.points(*xy(found_km[chosen]), colour, 4, fit=False)
        draw_triangles(sketch, *xy(self.array.places_km))
        sketch.key = [(f"{covered.mean():.0%} in their 95% region", theme().accent)]
        sketch.heading = f"{locator}: mean error {errors_km.mean():.2f} km"
        place = {"east_km": true_km[:, 0], "north_km": true_km[:, 1]}
        sketch.numbers.append({"map": locator, **place, "km": errors_km, "covered": covered})
