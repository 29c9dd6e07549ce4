"""How well depth is resolved, and the epicentre."""

from collections.abc import Callable

import msgspec
import numpy as np

from obspick.domain.errors import ObspickError
from obspick.domain.geodesy import Floats
from obspick.domain.origin import Origin
from obspick.domain.source.study import INVERTED
from obspick.gui.common.controls import check_box, number_box, push_button
from obspick.gui.common.theme import faded, theme
from obspick.gui.plotting.plots import Plot, steps, xy
from obspick.gui.plotting.sketch import Sketch
from obspick.gui.source.base import SourcePage
from obspick.teleseismic.epicentre import COORDINATES
from obspick.teleseismic.inversion import VARIANCE_SHARE, depth_ranges_km
from obspick.workbench.teleseismic.error_text import depth_range_km, depth_text, errors_heading
from obspick.workbench.teleseismic.state import SourceState
from obspick.workbench.teleseismic.studies import relocate_from_afar
from obspick.workbench.teleseismic.study_text import depth_title, epicentre_line


class DepthPage(SourcePage):
    name, title = "depth-curve", "Depth"

    def __init__(self, state: SourceState) -> None:
        super().__init__(state)
        self.plots = [
            Plot(self._draw_misfit, "misfit, % of the data's variance", y_down=True),
            Plot(self._draw_time_functions, "time function at each depth, s", y_down=True),
        ]
        self.arrange(self.plots)

    def update_results(self) -> None:
        for plot in self.plots:
            plot.titles = plot.titles[0], depth_title(self.state.study.model)

    def _range_lines(self) -> list[str]:
        study = self.state.study
        if depth_range_km(study) is None:
            return []
        headline = f"Centroid {depth_text(study)}. {errors_heading(study)}."
        return [f"{headline} The other two ranges hold in this structure alone."]

    def statements(self) -> list[str]:
        return [*self.cautions(), *self._range_lines()]

    def _ranges(self, sketch: Sketch) -> bool:
        if len(depths := self.state.study.depths) < 2:
            sketch.message = sketch.message if self.is_waiting(sketch) else "Press Invert, with the depth not fixed."
            return False
        if range_km := depth_range_km(self.state.study):
            sketch.band(faded(theme().ink, 0.06), *range_km)
            for end_km in range_km:
                sketch.rule(theme().muted, y=end_km)
            sketch.include(np.nan, range_km)
            sketch.key.append((f"95%: {range_km[0]:.1f} to {range_km[1]:.1f} km", faded(theme().ink, 0.25)))
        for (low, high), colour, test in zip(
            depth_ranges_km(depths), (theme().accent, theme().p), ("within 1%", "t-test"), strict=True
        ):
            sketch.band(faded(colour, 0.16), low, high)
            sketch.key.append((f"{test}: {low:.1f} to {high:.1f} km", faded(colour, 0.4)))
        sketch.include(np.nan, [depths[0].subevent.depth_km - 1.5, depths[-1].subevent.depth_km])
        return True

    def _draw_misfit(self, sketch: Sketch) -> None:
        if self._ranges(sketch):
            sketch.notes += self.cautions()
            sketch.key.clear()  # The other plot has it.
            names = ("depth_km", "misfit", "t_test_p", "moment_nm", "strike", "dip", "rake")
            columns = np.array(
                [
                    (
                        t.subevent.depth_km,
                        t.misfit,
                        t.chance,
                        t.subevent.moment_nm,
                        *msgspec.structs.astuple(t.subevent.plane),
                    )
                    for t in self.state.study.depths
                ]
            ).T
            sketch.rule(theme().accent, x=100 * (columns[1].min() + VARIANCE_SHARE), dashed=True)
            sketch.line(100 * columns[1], columns[0], theme().ink, 1.4)
            sketch.points(100 * columns[1], columns[0], theme().ink, 5)
            sketch.numbers.append(dict(zip(names, columns, strict=True)))

    def _draw_time_functions(self, sketch: Sketch) -> None:
        if self._ranges(sketch):
            sketch.has_key_inside = False
            sketch.notes += self._range_lines()
            subevents = [trial.subevent for trial in self.state.study.depths]
            for each in subevents:
                times_s, rates = each.time_function
                outline = np.column_stack(
                    [times_s, each.depth_km - np.clip(each.depth_km / 9, 0.5, 1.8) * rates / (rates.max() or 1)]
                )
                sketch.area([outline], faded(theme().ink, 0.12), theme().ink)
                sketch.include(*xy(outline))


class EpicentrePage(SourcePage):
    name, title = "epicentre", "Epicentre"

    def __init__(self, state: SourceState, guarded: Callable[[Callable[[], object]], Callable[[], None]]) -> None:
        super().__init__(state)
        limits = {"latitude": (-90, 90, "°"), "longitude": (-180, 180, "°"), "depth": (0, 700, " km")}
        self.rows = {
            name: (check_box(f"Fix {name}", name == "depth"), number_box(0, *limits[name], step=0.01))
            for name in COORDINATES
        }
        self.button = push_button("Relocate", guarded(self._relocate), "From the event's P picks, in ak135")
        self.add_controls(*(widget for row in self.rows.values() for widget in (*row, 12)), self.button, None)
        self._origin: Origin | None = None
        self.arrange(
            [
                Plot(self._draw_residuals, "azimuth, °", "P residual, s"),
                Plot(self._draw_histogram, "P residual, s", "picks"),
            ]
        )

    def _relocate(self) -> None:
        if self.state.solved is None:
            raise ObspickError("Choose an event first.")
        fixed = {name: box.value() for name, (held, box) in self.rows.items() if held.isChecked()}
        relocate_from_afar(self.session.bench, self.state.solved.event.name, fixed)

    def update_results(self) -> None:
        if (origin := self.state.solved and self.state.solved.origin) and origin != self._origin:
            for (_, box), value in zip(
                self.rows.values(), (origin.latitude, origin.longitude, origin.depth_km or 0), strict=True
            ):
                box.setValue(value)
        self._origin = origin or None

    def _residuals(self, sketch: Sketch) -> tuple[Floats, Floats] | None:
        if self._origin is None or self._origin.author != INVERTED:
            sketch.message = "Pick P on the Trace page, or import picks, and press Relocate."
            return None
        return xy(np.array([(a.azimuth_deg, a.residual_s) for a in self._origin.arrivals if a.used]))

    def _draw_residuals(self, sketch: Sketch) -> None:
        if (found := self._residuals(sketch)) and self._origin:
            sketch.rule(theme().muted, y=0)
            sketch.points(*found, theme().p)
            sketch.include([0, 360], [-2, 2])
            sketch.caption = epicentre_line(self._origin).split("; ")
            sketch.numbers.append({"azimuth_deg": found[0], "residual_s": found[1]})

    def _draw_histogram(self, sketch: Sketch) -> None:
        if found := self._residuals(sketch):
            counts, edges = np.histogram(np.clip(found[1], -8, 8), np.arange(-8.25, 8.5, 0.5))
            sketch.line(*steps(edges, counts), theme().p, 1.6)
            sketch.caption = ["A second peak would betray a small precursor"]
