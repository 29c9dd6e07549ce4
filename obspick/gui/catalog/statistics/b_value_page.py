"""The b-value through time, on the map and in a section."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np

from obspick.domain.catalog_table import evenly
from obspick.domain.errors import Progress
from obspick.domain.saved_view import PageState
from obspick.domain.time import format_time, to_ns
from obspick.gui.catalog.scene import Scene
from obspick.gui.catalog.section_plot import draw_swaths, ends_of
from obspick.gui.catalog.statistics.grids import draw_nodes, node_columns
from obspick.gui.catalog.statistics.page import AUTOMATIC, StatisticsPage
from obspick.gui.catalog.statistics.shared import Statistics
from obspick.gui.common.controls import check_box, number_box
from obspick.gui.common.tasks import plain_label
from obspick.gui.common.theme import faded, theme
from obspick.gui.plotting.key_marks import Mark
from obspick.gui.plotting.map_chart import MapPlot
from obspick.gui.plotting.plots import Plot, segments, steps
from obspick.gui.plotting.scales import Scale
from obspick.gui.plotting.sketch import Sketch
from obspick.seismicity.b_variation import BGrid
from obspick.workbench.statistics.basis import basis_note
from obspick.workbench.statistics.sample import Sample
from obspick.workbench.statistics.variation import Layout, Variation, variation_of

_EVENTS = 100
_LINE = "X"
_MOST_DOTS = 2000
_LETTER_SHARE = 0.08
"""Of the line's length, kept beyond each end for its letter."""
_LEAST_SPAN_ERRORS = 5
"""The colours span at least so many errors to each side, so that noise stays pale."""


class BValuePage(StatisticsPage[Variation]):
    name, title = "b-values", "b-values"

    def __init__(self, shared: Statistics, scene: Scene) -> None:
        super().__init__(shared)
        self.scene = scene
        self.events = number_box(_EVENTS, 30, 9999, " events", self.refresh, step=10)
        self.events.setDecimals(0)
        self.events.setToolTip("Above the completeness. The error of b is about b over the root of their number")
        self.positive = check_box("Map b-positive", changed=self.refresh)
        self.reach = number_box(0, 0, 999, " km", self.refresh, AUTOMATIC)
        self.reach.setToolTip("How far to each side of its line the section takes in events. Ctrl+drag draws the line")
        self.keep(events=self.events, positive=self.positive, reach_km=self.reach)
        self.time = Plot(self.drawing(self._draw_time), "", "b", dates=True)
        self.completeness = Plot(self.drawing(self._draw_completeness), dates=True)
        self.map = MapPlot(self.drawing(self._draw_map), lambda: self.view.frame)
        self.section = Plot(
            self.drawing(self._draw_section), f"km from {_LINE}", "depth, km", true_scale=True, y_down=True
        )
        self.map.ruled.connect(scene.draw_line)
        scene.line_drawn.connect(self.refresh)
        panels = {
            "time": (self.time, (0, 0, 0.6, 0.42)),
            "completeness": (self.completeness, (0.6, 0, 0.4, 0.42)),
            "map": (self.map, (0, 0.42, 0.5, 0.58)),
            "section": (self.section, (0.5, 0.42, 0.5, 0.58)),
        }
        controls = (plain_label("Each b-value from"), self.events, 10, self.positive, None)
        self.lay_out(panels, *controls, plain_label("Section, each side"), self.reach)

    def saved_state(self) -> PageState:
        return super().saved_state() | {"line": list(self.scene.ends)}

    def restore_state(self, state: PageState) -> None:
        super().restore_state(state)
        self.scene.ends = list(cast(list[float], state.get("line", [])))

    @property
    def has_result(self) -> bool:
        return bool(self.result and not self.result.lack)

    def work(self) -> Callable[[Sample, Progress], Variation]:
        self.scene.reach_km = self.reach.value()
        layout = Layout(round(self.events.value()), self.positive.isChecked(), self.scene.swath)
        return lambda sample, progress: variation_of(sample, layout, progress)

    @staticmethod
    def _window_times_s(found: Variation) -> np.ndarray:
        """Rows of each window's first, median and last."""
        times_s = found.sample.events.time_s[found.sample.rows]
        return np.array([times_s[window.rows[[0, len(window.rows) // 2, -1]]] for window in found.windows])

    def _draw_time(self, found: Variation, sketch: Sketch) -> None:
        if _lacks(found, sketch):
            return
        first_s, middle_s, last_s = self._window_times_s(found).T
        columns: dict[str, Any] = {
            name: [format_time(to_ns(time_s), 0) for time_s in times_s]
            for name, times_s in (("from", first_s), ("until", last_s))
        }
        for name, colour, fits, shift in (
            ("b_positive", theme().s, [window.positive for window in found.windows], 0.1),
            ("b", theme().p, [window.classic for window in found.windows], 0.0),
        ):
            b, error, events = np.array([fit or (np.nan,) * 3 for fit in fits]).T
            at_s = middle_s + shift * (last_s - middle_s)  # So that neither hides the other's error.
            sketch.line(*segments(at_s, b - error, at_s, b + error), colour)
            if not shift:
                sketch.line(*segments(first_s, b, last_s, b), colour, 0.6)
            sketch.points(at_s, b, colour, 5)
            sketch.key.insert(0, (name.replace("_", "-"), Mark(colour)))
            columns |= {name: b, f"{name}_error": error, f"{name}_events": events}
        sketch.include([first_s[0], last_s[-1]], [np.nan])
        sketch.notes += [f"Bars are 1σ. {basis_note(found.sample)}", found.verdicts[0]]
        sketch.numbers.append(columns | {"completeness": [window.least for window in found.windows]})

    def _draw_completeness(self, found: Variation, sketch: Sketch) -> None:
        self.completeness.titles = ("", f"least {found.sample.symbol} taken")
        if _lacks(found, sketch):
            return
        first_s, _, last_s = self._window_times_s(found).T
        least = [window.least for window in found.windows]
        x, y = steps(np.append(first_s, last_s[-1]), least)
        sketch.line(x[1:-1], y[1:-1], theme().ink)
        sketch.include(first_s[0], [min(least) - 0.2, max(least) + 0.2])
        sketch.numbers.append({"from": [format_time(to_ns(time_s), 0) for time_s in first_s], "window_cut": least})

    def _draw_grid(self, found: Variation, grid: BGrid | None, sketch: Sketch, is_map: bool) -> bool:
        """Whether there is one."""
        if _lacks(found, sketch):
            return False
        if grid is None or np.isnan(grid.b).all():
            sketch.message = "No place here has enough events near it. Try fewer to each b-value."
            return False
        draw_nodes(sketch, grid.x_km, grid.y_km, grid.b, _scale(found))
        values = {"b": grid.b, "b_error": grid.error, "completeness": grid.least, "radius_km": grid.radius_km}
        sketch.numbers.append(node_columns(grid.x_km, grid.y_km, values, self.view.frame if is_map else None))
        sketch.notes.append(
            f"Covers {grid.covered:.0%} of the events. Median error {np.nanmedian(grid.error):.2f} "
            f"and reach {np.nanmedian(grid.radius_km):.2g} km"
        )
        return True

    def _draw_map(self, found: Variation, sketch: Sketch) -> None:
        if self._draw_grid(found, found.map, sketch, is_map=True):
            self.scene.base.draw_lines(sketch, self.view.frame)
            places_km = found.sample.shown.places_km[evenly(found.sample.rows, _MOST_DOTS)]
            sketch.points(places_km[:, 0], places_km[:, 1], faded(theme().muted, 0.5), 1.5, fit=False)
            sketch.key.append(("epicentres", Mark(theme().muted)))
            self.scene.base.draw_stations(sketch, self.view.frame, self.view.stations, fit=False, named=False)
            sketch.notes.append(found.verdicts[1])
            draw_swaths(sketch, [(_LINE, found.layout.swath)], [])
            ends_km = np.array(found.layout.swath.line)
            sketch.include(*(ends_km + _LETTER_SHARE * (ends_km - ends_km[::-1])).T)

    def _draw_section(self, found: Variation, sketch: Sketch) -> None:
        if self._draw_grid(found, found.section, sketch, is_map=False):
            swath = found.layout.swath
            azimuth_deg = self.scene.azimuth_deg(swath)
            sketch.heading = f"{ends_of(_LINE)}, towards {azimuth_deg}°, within {swath.reach_km:.3g} km"


def _lacks(found: Variation, sketch: Sketch) -> bool:
    sketch.message = found.lack
    return bool(found.lack)


def _scale(found: Variation) -> Scale:
    """One for map and section, about the b-value of all the events."""
    grids = [grid for grid in (found.map, found.section) if grid]
    b, errors = (np.concatenate([getattr(grid, name).ravel() for grid in grids]) for name in ("b", "error"))
    middle = found.whole.b if found.whole else float(np.nanmedian(b))
    half = max(_LEAST_SPAN_ERRORS * float(np.nanmedian(errors)), float(np.nanpercentile(np.abs(b - middle), 95)))
    low, high, title = middle - half, middle + half, "b-positive" if found.layout.positive else "b"
    return Scale(low, high, title, is_diverging=True, open_ends=(bool((b < low).any()), bool((b > high).any())))
