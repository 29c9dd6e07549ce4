"""Calibrating the stations and the Earth."""

import numpy as np

from obspick.calibration.earth.solving import EarthCalibration
from obspick.calibration.joint import Calibration, Unknown
from obspick.domain.pick import Phase
from obspick.gui.common.catalog_feed import CatalogFeed
from obspick.gui.common.controls import check_box, push_button
from obspick.gui.common.pages import ResultTable
from obspick.gui.common.tasks import plain_label, run_task
from obspick.gui.common.theme import faded, theme
from obspick.gui.plotting.plots import Plot, steps
from obspick.gui.plotting.sketch import Sketch
from obspick.gui.review.base import ReviewPage
from obspick.traveltime.rays import velocity_at
from obspick.workbench.catalog.calibration_report import Report, solve_for
from obspick.workbench.catalog.earth_calibrating import (
    layer_rows,
)
from obspick.workbench.session import Session

_DRAWN_DEPTHS = 300
_LABELS = {
    Unknown.DELAYS: ("Delays", "Of P and S at each station"),
    Unknown.DRIFT: ("Drift", "Of each station's clock"),
    Unknown.VP_VS: ("Vp/Vs", "Of the rock"),
    Unknown.SEDIMENTS: ("Sediments", "From Ps and Sp, or else from how late S is beside P"),
    Unknown.MODEL: ("1-D model", "Vp and Vs against depth"),
    Unknown.STRUCTURE: ("3-D", "A smooth correction to Vp and Vs"),
}


class CalibrationPage(ReviewPage):
    name, title = "calibration", "Calibration"

    def __init__(self, session: Session, feed: CatalogFeed) -> None:
        super().__init__(session, feed)
        self._report: Report | None = None
        self.unknowns = {
            unknown: check_box(label, unknown is Unknown.DELAYS) for unknown, (label, _) in _LABELS.items()
        }
        for unknown, box in self.unknowns.items():
            box.setToolTip(_LABELS[unknown][1])
        self.solve_all = push_button("Solve for all", self._solve_for_all)
        self.solve_all.setToolTip("Whatever the data support, as judged on earthquakes and shots that are held out")
        self.solve, self.apply = push_button("Solve", self.prepare), push_button("Apply", self._apply)
        self.add_controls(self.solve_all, plain_label("or"), *self.unknowns.values(), self.solve, None, self.apply)
        self.add_note("Solving changes nothing until you apply it.")
        self.warnings = plain_label(wrap=True)
        self.warnings.setContentsMargins(self.note.contentsMargins())
        self.warnings.setStyleSheet(f"color: {theme().warning}")
        self.warnings.hide()
        self._rows.insertWidget(self._rows.indexOf(self.note), self.warnings)
        self.terms, self.errors = ResultTable(), ResultTable()
        self.misfit = Plot(self._draw_misfit, "RMS of an event, s", "events")
        self.velocities = Plot(self._draw_velocities, "km/s", "km into the rock", y_down=True)
        self.arrange([self.terms, self.terms, self.velocities], [self.errors, self.misfit, self.velocities])

    def prepare(self) -> None:
        bench, unknowns = self.session.bench, {unknown for unknown, box in self.unknowns.items() if box.isChecked()}
        work = self.with_table(lambda table, progress: solve_for(bench, table, unknowns, progress))
        self.compute("Calibrating", work, self._solved)

    def _solve_for_all(self) -> None:
        for box in self.unknowns.values():
            box.setChecked(True)
        self.prepare()

    def _solved(self, report: Report) -> None:
        self._report = report
        self.terms.show_rows(report.stations)
        self.errors.show_rows(report.checks)
        of_picks = "The error of a pick by phase and quality: as stated, and as the residuals show it"
        of_trials = "Each choice is fitted without a fifth of the sources, and judged on those"
        self.errors.setToolTip(of_picks if isinstance(report.found, Calibration) else of_trials)
        self.note.setText(" ".join(report.sentences))
        self.warnings.setText("\n".join(report.warnings))
        self.warnings.setVisible(bool(report.warnings))
        self.apply.setEnabled(True)

    def update_results(self) -> None:
        self.apply.setEnabled(self.apply.isEnabled() and self._report is not None)

    def _apply(self) -> None:
        def applied(_: None) -> None:
            self.apply.setEnabled(False)
            self.said.emit("Applied; the events are being located again. Ctrl+Z undoes it.")

        if self._report:
            run_task(self, "Applying", self._report.apply, applied)

    def _draw_misfit(self, sketch: Sketch) -> None:
        found = self._report.found if self._report else None
        if found is None or not len(found.rms_before_s):
            sketch.message = (
                "No earthquakes were fitted." if self._report else "Solve to compare the misfit before and after."
            )
            return
        edges = np.linspace(0, 1.2 * np.percentile(found.rms_before_s, 97) + 1e-3, 31)
        for label, rms_s, colour in (
            ("before", found.rms_before_s, theme().muted),
            ("after", found.rms_after_s, theme().accent),
        ):
            sketch.line(*steps(edges, np.histogram(rms_s, edges)[0]), colour, 1.5)
            sketch.key.append((label, colour))

    def _draw_velocities(self, sketch: Sketch) -> None:
        found = self._report.found if self._report else None
        if not isinstance(found, EarthCalibration) or not (rows := layer_rows(found)):
            sketch.message = (
                "The layers stay as they are." if self._report else "Solve for the 1-D model to see it change."
            )
            return
        columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
        knots_km = columns["km into the rock"]
        depths_km = np.linspace(0, knots_km[-1], _DRAWN_DEPTHS)
        before, after = (model.placed(found.stations) for model in (found.model_before, found.model))
        of_p = columns["± Vp"] / columns["Vp"]
        of_s = np.hypot(of_p, columns["± Vp/Vs"] / columns["Vp/Vs"])
        for phase, shares, colour in ((Phase.P, of_p, theme().p), (Phase.S, of_s, theme().s)):
            old, new = (velocity_at(earth, phase, earth.top_km + depths_km) for earth in (before, after))
            errors = new * np.interp(depths_km, knots_km, shares)
            band = np.column_stack(
                [np.append(new - errors, (new + errors)[::-1]), np.append(depths_km, depths_km[::-1])]
            )
            sketch.area([band], faded(colour, 0.25))
            sketch.line(old, depths_km, theme().muted, dashed=True)
            sketch.line(new, depths_km, colour, 1.8)
        sketch.include([0], [0])
        sketch.key = [("P ± σ", theme().p), ("S ± σ", theme().s), ("before", theme().muted)]
        sketch.numbers.append(columns)
