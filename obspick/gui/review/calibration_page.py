"""Joint calibration, and Vp/Vs."""

from functools import partial

import numpy as np

from obspick.calibration.joint import Calibration, Unknown, calibrate
from obspick.calibration.vp_vs import RatioFit, by_differences, by_scan, by_wadati
from obspick.domain.catalog_table import CatalogTable
from obspick.domain.errors import Progress
from obspick.gui.common.catalog_feed import CatalogFeed
from obspick.gui.common.controls import check_box, push_button
from obspick.gui.common.pages import ResultTable
from obspick.gui.common.tasks import plain_label, run_task
from obspick.gui.common.theme import faded, theme
from obspick.gui.plotting.plots import Plot, steps
from obspick.gui.plotting.sketch import Sketch
from obspick.gui.review.base import ReviewPage
from obspick.workbench.catalog.calibrating import Rows, apply_calibration, calibration_summary, error_rows, term_rows
from obspick.workbench.session import Session


class CalibrationPage(ReviewPage):
    name, title = "calibration", "Calibration"

    def __init__(self, session: Session, feed: CatalogFeed) -> None:
        super().__init__(session, feed)
        self.result: Calibration | None = None
        labels = ("P and S delays", "Clock drift", "Vp/Vs")
        self.unknowns = {
            unknown: check_box(label, unknown is Unknown.DELAYS) for unknown, label in zip(Unknown, labels, strict=True)
        }
        self.solve, self.apply = push_button("Solve", self.prepare), push_button("Apply", self._apply)
        self.terms, self.errors = ResultTable(), ResultTable()
        self.errors.setToolTip("The error of a pick by phase and quality: as stated, and as the residuals show it")
        self.add_controls(
            plain_label("With the hypocentres, solve for"), *self.unknowns.values(), self.solve, self.apply, None
        )
        self.add_note("Solving changes nothing until you apply it.")
        self.misfit = Plot(self._draw, "RMS of an event, s", "events")
        self.arrange([self.terms, self.terms], [self.errors, self.misfit])

    def prepare(self) -> None:
        unknowns, earth = [u for u, box in self.unknowns.items() if box.isChecked()], self.session.bench.context.earth

        def work(table: CatalogTable, progress: Progress) -> tuple[Calibration, Rows, str]:
            result = calibrate(table, earth, unknowns, progress)
            return result, error_rows(result), calibration_summary(result, earth)

        self.compute("Calibrating", self.with_table(work), self._solved)

    def _solved(self, found: tuple[Calibration, Rows, str]) -> None:
        self.result, errors, summary = found
        self.terms.show_rows(term_rows(self.result))
        self.errors.show_rows(errors)
        self.note.setText(summary)
        self.apply.setEnabled(True)

    def update_results(self) -> None:
        self.apply.setEnabled(self.apply.isEnabled() and self.result is not None)

    def _apply(self) -> None:
        def applied(_: None) -> None:
            self.apply.setEnabled(False)
            self.said.emit("Applied; the events are located again. Ctrl+Z undoes it.")

        if result := self.result:
            work = partial(apply_calibration, self.session.bench, result)
            run_task(self, "Applying", work, applied)

    def _draw(self, sketch: Sketch) -> None:
        if self.result is None:
            sketch.message = "Press Solve to compare the misfit before and after."
            return
        edges = np.linspace(0, 1.2 * np.percentile(self.result.rms_before_s, 97) + 1e-3, 31)
        for label, rms_s, colour in (
            ("before", self.result.rms_before_s, theme().muted),
            ("after", self.result.rms_after_s, theme().accent),
        ):
            sketch.line(*steps(edges, np.histogram(rms_s, edges)[0]), colour, 1.5)
            sketch.key.append((label, colour))


class VpVsPage(ReviewPage):
    name, title = "vpvs", "Vp/Vs"

    def __init__(self, session: Session, feed: CatalogFeed) -> None:
        super().__init__(session, feed)
        self.fits: list[RatioFit] = []
        self._table = self.table.absolute
        self.estimate = push_button("Estimate", self.prepare)
        self.add_controls(self.estimate, None)
        self.add_note(
            "Three estimates, after the stations' delays. Where Vp/Vs falls with depth, the first two come out low."
        )
        titles = (("ΔP between stations, s", "ΔS, s"), ("P travel time, s", "S − P, s"), ("Vp/Vs", "mean RMS, s"))
        plots = [Plot(partial(self._draw, at), *pair) for at, pair in enumerate(titles)]
        self.arrange([self.linked(plots[0]), self.linked(plots[1]), plots[2]])

    def prepare(self) -> None:
        earth = self.session.bench.context.earth

        def work(table: CatalogTable, progress: Progress) -> tuple[CatalogTable, list[RatioFit]]:
            return table, [by_differences(table), by_wadati(table), by_scan(table, earth, progress)]

        self.compute("Estimating Vp/Vs", self.with_table(work), self._found)

    def _found(self, found: tuple[CatalogTable, list[RatioFit]]) -> None:
        self._table, self.fits = found

    def _draw(self, at: int, sketch: Sketch) -> None:
        method = ("Station pairs", "Wadati", "Least misfit")[at]
        if not self.fits:
            sketch.message = f"{method}: press Estimate."
            return
        fit = self.fits[at]
        if fit.rows is None:
            sketch.band(faded(theme().accent, 0.2), fit.value - fit.error, fit.value + fit.error, upright=True)
            sketch.line(fit.x, fit.y, theme().ink, 1.5)
        else:
            # Rows mean other picks once the table has changed.
            current = self.table.absolute.has_picks_of(self._table)
            sketch.points(fit.x, fit.y, faded(theme().s, 0.6), 4, keys=fit.rows if current else None)
            sketch.line([0, end := fit.x.max()], [0, end * (fit.value - at)], theme().ink)
        poisson = (fit.value**2 - 2) / (2 * fit.value**2 - 2)
        sketch.key = [
            (f"{method}: {fit.value:.3f} ± {fit.error:.3f}", theme().ink),
            (f"Poisson {poisson:.2f}", theme().muted),
        ]
        sketch.numbers.append({"method": method, "vp_vs": fit.value, "error": fit.error, "x": fit.x, "y": fit.y})
