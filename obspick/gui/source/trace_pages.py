"""The table of waves, and the chosen one with its pick and window."""

from collections.abc import Callable
from functools import partial

import numpy as np

from obspick.domain.errors import ObspickError
from obspick.domain.pick import Phase
from obspick.domain.time import SECOND, display_time, to_ns
from obspick.gui.common.pages import ResultTable, Words
from obspick.gui.common.theme import faded, theme
from obspick.gui.plotting.plots import Plot
from obspick.gui.plotting.sketch import Sketch
from obspick.gui.source.base import SourcePage
from obspick.teleseismic.preparation import LONGEST_S, TIMES_S
from obspick.teleseismic.source_region import depth_phases_s
from obspick.teleseismic.two_pass import why_left_out
from obspick.workbench.teleseismic.state import SourceState
from obspick.workbench.teleseismic.study_text import study_lines
from obspick.workbench.teleseismic.waves import move_arrival

_NUDGE_S, _WEIGHT_STEP = 0.25, 0.25


class TracesPage(SourcePage):
    name, title = "source-traces", "Traces and result"

    def __init__(self, state: SourceState) -> None:
        super().__init__(state)
        self.table, self.words = ResultTable(), Words()
        self.table.cellPressed.connect(lambda row, _: state.select(row))
        self.arrange(*[[self.table]] * 3, *[[self.words]] * 2)

    def update_results(self) -> None:
        study, rows = self.state.study, []
        if shown := self.state.shown:
            for wave, seen, made in zip(
                shown.comparison.waves, shown.comparison.observed, shown.synthetics, strict=True
            ):
                why, size = why_left_out(study, wave), np.linalg.norm(seen) * np.linalg.norm(made)
                fit = {
                    "fit": f"{seen @ made / size:.2f}" if size else None,
                    "weight": None if why else f"{study.settings.choice(wave.station, wave.phase).weight:g}",
                }
                rows.append(
                    {
                        "trace": wave.label,
                        "Δ": round(wave.distance_deg),
                        "az": round(wave.azimuth_deg),
                        **fit,
                        "left out": why.partition(":")[0],
                    }
                )
        self.table.show_rows(rows)
        self.table.selectRow(self.state.row)
        lines = study_lines(study) or ["Press Invert. No starting mechanism is needed."] * bool(shown)
        outdated = self.state.solved.outdated if self.state.solved else []
        self.words.setPlainText("\n".join([*outdated, *lines, *self.state.prepared.notes]))


class TracePage(SourcePage):
    name, title = "source-trace", "Trace"

    def __init__(self, state: SourceState) -> None:
        super().__init__(state)
        self.plots = [
            Plot(self._draw_recorded, "", "as recorded"),
            Plot(self._draw_fit, "s after the pick, or the predicted time", "µm, through the instrument"),
        ]
        self.plots[0].setXLink(self.plots[1])
        for plot in self.plots:
            plot.getAxis("left").setWidth(60)
            plot.view_box.setMouseEnabled(y=False)
        self.arrange(*([plot] for plot in self.plots))

    def _mark(self, sketch: Sketch) -> None:
        length_s = self.state.ready()[1].comparison.lengths_s[self.state.row]
        sketch.band(faded(theme().accent, 0.07), TIMES_S[0], length_s, upright=True)
        sketch.rule(theme().phase(Phase(self.state.wave.phase)), x=0, dashed=not self.state.wave.picked)
        sketch.include([-25, length_s + 15], np.nan)

    def _draw_recorded(self, sketch: Sketch) -> None:
        if self.is_waiting(sketch):
            return
        wave, why = self.state.wave, why_left_out(self.state.study, self.state.wave)
        self._mark(sketch)
        sketch.caption = [
            f"{wave.label}, {'picked' if wave.picked else 'predicted'} at {display_time(wave.time_ns, 1)}"
            + f"; left out: {why}" * bool(why)
        ]
        if wave.recorded:
            part = wave.recorded.segments[0].between(
                wave.time_ns - 25 * SECOND,
                wave.time_ns + to_ns(self.state.ready()[1].comparison.lengths_s[self.state.row] + 15),
            )
            sketch.line(
                (np.arange(len(part.samples)) - part.index(wave.time_ns)) / part.sample_rate_hz,
                part.samples,
                theme().ink,
            )

    def _draw_fit(self, sketch: Sketch) -> None:
        if self.is_waiting(sketch):
            return
        shown, wave, row = self.state.ready()[1], self.state.wave, self.state.row
        self._mark(sketch)
        made = 1e6 * np.where(shown.comparison.inside[row], shown.synthetics[row], np.nan)
        sketch.line(TIMES_S, 1e6 * wave.samples, theme().ink, fit=False)
        sketch.line(TIMES_S[: len(made)], made, theme().p, 1.6)
        sketch.include(0, 1e6 * shown.comparison.observed[row])
        marks = depth_phases_s(shown.comparison.structure, shown.model.subevents[0].depth_km, wave.is_p, wave.slowness)
        for step, (name, delay_s) in enumerate(marks.items()):
            sketch.rule(faded(theme().accent, 0.6), x=(time_s := delay_s + shown.shifts_s[row]))
            sketch.label(time_s, 1e6 * shown.comparison.observed[row].min() * (1 - 0.15 * step), name, theme().accent)
        sketch.key = [("observed", theme().ink), (f"synthetic, shifted {shown.shifts_s[row]:+.1f} s", theme().p)]
        sketch.numbers.append(
            {"time_s": TIMES_S[: len(made)], "observed_um": 1e6 * wave.samples[: len(made)], "synthetic_um": made}
        )

    def _pointed_s(self) -> float:
        for plot in self.plots:
            if (time_s := plot.pointed_x) is not None:
                return time_s
        raise ObspickError("Point at a time on the Trace page first.")

    def _pick(self, later_s: float | None) -> None:
        name, wave = self.state.ready()[0].event.name, self.state.wave
        move_arrival(self.session.bench, name, wave, None if later_s is None else to_ns(later_s))

    def _weigh(self, step: float) -> None:
        weight = self.state.study.settings.choice(self.state.wave.station, self.state.wave.phase).weight
        self.state.change_trace("Weigh", weight=min(max(weight + step, _WEIGHT_STEP), 4))

    def _overrule(self) -> None:
        if not np.isfinite((wave := self.state.wave).samples).any():
            raise ObspickError(f"{wave.label} cannot be used: {wave.defect}.")
        use = bool(why_left_out(self.state.study, wave))
        self.state.change_trace("Use" if use else "Leave out", use=use)

    def actions_by_key(self) -> list[tuple[str, str, Callable[[], None]]]:
        state = self.state
        return [
            ("previous-trace", "Previous trace", lambda: state.select(state.row - 1)),
            ("next-trace", "Next trace", lambda: state.select(state.row + 1)),
            ("reject-trace", "Leave the trace out, or use it", self._overrule),
            ("weigh-more", "Give it more weight", partial(self._weigh, _WEIGHT_STEP)),
            ("weigh-less", "Give it less weight", partial(self._weigh, -_WEIGHT_STEP)),
            ("pick-arrival", "Pick its arrival at the cursor", lambda: self._pick(self._pointed_s())),
            ("nudge-earlier", "Move its pick earlier", partial(self._pick, -_NUDGE_S)),
            ("nudge-later", "Move its pick later", partial(self._pick, _NUDGE_S)),
            ("delete-pick", "Delete its pick", partial(self._pick, None)),
            (
                "end-window",
                "End its window at the cursor",
                lambda: state.change_trace("Window", length_s=min(max(self._pointed_s(), 5.0), LONGEST_S)),
            ),
        ]
