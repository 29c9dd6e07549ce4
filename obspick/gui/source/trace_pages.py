"""The table of waves with the result in words, and the chosen wave with its pick, its window and other depths."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from obspick.domain.errors import ObspickError
from obspick.domain.pick import Phase
from obspick.domain.time import display_time, to_ns
from obspick.gui.common.controls import number_box
from obspick.gui.common.pages import ResultTable, numbers_of
from obspick.gui.common.tasks import plain_label
from obspick.gui.common.theme import faded, theme
from obspick.gui.plotting.plots import Plot
from obspick.gui.plotting.sketch import Sketch
from obspick.gui.source.base import SourcePage
from obspick.gui.source.result_words import ResultWords
from obspick.gui.source.trace_keys import trace_actions
from obspick.teleseismic.preparation import TIMES_S, BodyWave
from obspick.teleseismic.source_region import depth_phases_s
from obspick.teleseismic.two_pass import why_left_out, why_too_few
from obspick.workbench.teleseismic.cautions import suspect_line, suspects_summary
from obspick.workbench.teleseismic.error_text import wide_error_warnings
from obspick.workbench.teleseismic.state import Shown, SourceState
from obspick.workbench.teleseismic.study_text import angles_text, study_sections
from obspick.workbench.teleseismic.trace_depths import at_several_depths

_SHOWN_BEFORE_S = 25
_SHOWN_AFTER_S = 15
"""Of the record, before the arrival and after the window."""
_MICROMETRES = 1e6
_PEAK_IN_ROWS = 0.42
"""The height of a trace among those at several depths."""


class TracesPage(SourcePage):
    name, title = "source-traces", "Traces and result"

    def __init__(self, state: SourceState) -> None:
        super().__init__(state)
        self.table = ResultTable()
        self.words = ResultWords()
        self.marks_wave = True
        """False while the keys act on a surface wave."""
        self.table.cellPressed.connect(lambda row, _: state.select(row))
        self.arrange([self.table], [self.words])

    def _gain_text(self, wave: BodyWave) -> str:
        """A mark for a suspect gain, or else the correction that has been made."""
        for suspect in self.state.suspects:
            factor = suspect.vertical if wave.is_p else suspect.horizontal
            if suspect.station == wave.station and factor != 1:
                return "?"
        gain = self.state.study.settings.gain(wave.station, wave.is_p)
        return "" if gain == 1 else f"÷{gain:g}"

    def _table_rows(self, shown: Shown) -> list[dict[str, Any]]:
        study = self.state.study
        comparison = shown.comparison
        gains = [self._gain_text(wave) for wave in comparison.waves]
        rows = []
        for at, wave in enumerate(comparison.waves):
            why = why_left_out(study, wave)
            observed, synthetic = comparison.observed[at], shown.synthetics[at]
            size = np.linalg.norm(observed) * np.linalg.norm(synthetic)
            row = {
                "trace": wave.label,
                "Δ": round(wave.distance_deg),
                "az": round(wave.azimuth_deg),
                "fit": f"{observed @ synthetic / size:.2f}" if size else None,
                "weight": None if why else f"{study.settings.choice(wave.station, wave.phase).weight:g}",
            }
            if any(gains):
                row["gain"] = gains[at]
            rows.append(row | {"left out": why.partition(":")[0]})
        return rows

    def _warnings(self) -> list[str]:
        state = self.state
        lines = [state.refusal] if state.refusal else []
        if state.solved:
            lines += state.solved.outdated
        if state.solved and state.shown:
            too_few = why_too_few(state.study, state.prepared.waves)
            lines += [too_few] if too_few and too_few != state.refusal else []
            lines += [f"Warning: {warning}" for warning in state.study.warnings]
            lines += wide_error_warnings(state.study)
            lines += suspects_summary(state.suspects)
        return lines

    def _sections(self) -> dict[str, list[str]]:
        state = self.state
        sections = {}
        if state.solved and state.shown:
            sections = study_sections(state.study) or {"Solution": ["Press Invert. No starting mechanism is needed."]}
            sections["Gains"] = [f"{suspect_line(suspect)}." for suspect in state.suspects]
        return sections | {"Records": list(state.prepared.notes)}

    def update_results(self) -> None:
        shown = self.state.shown
        self.table.show_rows(self._table_rows(shown) if shown else [])
        if self.marks_wave:
            self.table.selectRow(self.state.row)
        else:
            self.table.clearSelection()
        self.words.show_result(self._warnings(), self._sections())


class TracePage(SourcePage):
    name, title = "source-trace", "Trace"

    def __init__(self, state: SourceState) -> None:
        super().__init__(state)
        time_label = "s after the pick, or the predicted time"
        recorded = Plot(self._draw_recorded, "", "as recorded")
        fit = Plot(self._draw_fit, time_label, "µm, through the instrument")
        self.depths = Plot(self._draw_depths, time_label)
        self.plots = [recorded, fit, self.depths]
        self.panels = {"1": recorded, "2": fit, "depths": self.depths}
        recorded.setXLink(fit)
        for plot in (recorded, fit):
            plot.getAxis("left").setWidth(60)
        self.depths.hideAxis("left")
        for plot in self.plots:
            plot.view_box.setMouseEnabled(y=False)
        self.step = number_box(0, 0, 30, " km", lambda: self.refresh(fit=True), at_least="auto", step=0.5)
        self.keep(depth_step_km=self.step)
        self.add_controls(None, plain_label("Depths every"), self.step)
        self.arrange([recorded, self.depths], [fit, self.depths])

    def numbers(self) -> Iterator[Mapping[str, Any]]:
        """Those of the fit. The panel of depths has its own."""
        return numbers_of(self.plots[1])

    def _length_s(self) -> float:
        _, shown = self.state.ready()
        return float(shown.comparison.lengths_s[self.state.row])

    def _mark(self, sketch: Sketch) -> None:
        wave = self.state.wave
        sketch.band(faded(theme().accent, 0.07), TIMES_S[0], self._length_s(), upright=True)
        sketch.rule(theme().phase(Phase(wave.phase)), x=0, dashed=not wave.picked)
        sketch.include([-_SHOWN_BEFORE_S, self._length_s() + _SHOWN_AFTER_S], np.nan)

    def _draw_recorded(self, sketch: Sketch) -> None:
        if self.is_waiting(sketch):
            return
        wave = self.state.wave
        self._mark(sketch)
        sketch.caption = [
            f"{wave.label}, {'picked' if wave.picked else 'predicted'} at {display_time(wave.time_ns, 1)}"
        ]
        if why := why_left_out(self.state.study, wave):
            sketch.caption.append(f"left out: {why}")
        if wave.recorded:
            start_ns = wave.time_ns - to_ns(_SHOWN_BEFORE_S)
            end_ns = wave.time_ns + to_ns(self._length_s() + _SHOWN_AFTER_S)
            part = wave.recorded.segments[0].between(start_ns, end_ns)
            times_s = (np.arange(len(part.samples)) - part.index(wave.time_ns)) / part.sample_rate_hz
            sketch.line(times_s, part.samples, theme().ink)

    def _draw_fit(self, sketch: Sketch) -> None:
        if self.is_waiting(sketch):
            return
        _, shown = self.state.ready()
        comparison, model = shown.comparison, shown.model
        wave, row = self.state.wave, self.state.row
        self._mark(sketch)
        times_s = TIMES_S[: comparison.count]
        observed_um = _MICROMETRES * wave.samples
        synthetic_um = _MICROMETRES * np.where(comparison.inside[row], shown.synthetics[row], np.nan)
        in_window_um = _MICROMETRES * comparison.observed[row]
        sketch.line(TIMES_S, observed_um, theme().ink, fit=False)
        sketch.line(times_s, synthetic_um, theme().p, 1.6)
        sketch.include(0, in_window_um)

        main_arrives_s = shown.shifts_s[row] + comparison.synthesiser.lags_s(model, 0)[row]
        marks = depth_phases_s(comparison.structure, model.subevents[0].depth_km, wave.is_p, wave.slowness)
        for step, (name, delay_s) in enumerate(marks.items()):
            sketch.rule(faded(theme().accent, 0.6), x=main_arrives_s + delay_s)
            sketch.label(main_arrives_s + delay_s, in_window_um.min() * (1 - 0.15 * step), name, theme().accent)
        sketch.key = [("observed", theme().ink), (f"synthetic, shifted {shown.shifts_s[row]:+.1f} s", theme().p)]
        sketch.numbers.append(
            {"time_s": times_s, "observed_um": observed_um[: len(times_s)], "synthetic_um": synthetic_um}
        )

    def _draw_depths(self, sketch: Sketch) -> None:
        if self.is_waiting(sketch):
            return
        comparison = self.state.ready()[1].comparison
        wave, row = self.state.wave, self.state.row
        inside = comparison.inside[row]
        at_depths = at_several_depths(comparison, self.state.study, self.step.value() or None)
        if not at_depths or not inside.any():
            sketch.message = "" if at_depths else "Invert with the depth free, to see this trace at several depths."
            return
        times_s = TIMES_S[: comparison.count][inside]
        observed_m = comparison.observed[row, inside]
        peak_m = max(np.abs(observed_m).max(), *(np.abs(each.synthetics[row]).max() for each in at_depths))
        scale = _PEAK_IN_ROWS / peak_m
        sketch.include(times_s[[0, -1]], [0.9, 0.3 - len(at_depths)])
        for level, (trial, is_preferred, synthetics) in enumerate(at_depths):
            subevent, synthetic_m = trial.subevent, synthetics[row, inside]
            if is_preferred:
                sketch.band(faded(theme().accent, 0.1), -level - 0.45, -level + 0.55)
            sketch.line(times_s, scale * observed_m - level, theme().ink, fit=False)
            sketch.line(times_s, scale * synthetic_m - level, theme().p, 1.6, fit=False)
            sketch.letter(times_s[0] / 2, 0.3 - level, f"{subevent.depth_km:.1f} km", theme().ink)
            solution = f"{angles_text(subevent.plane)}, misfit {100 * trial.misfit:.1f}%"
            sketch.letter(0.78 * times_s[-1], 0.42 - level, solution, theme().muted)
            sketch.numbers.append(
                {
                    "depth_km": subevent.depth_km,
                    "time_s": times_s,
                    "observed_um": _MICROMETRES * observed_m,
                    "synthetic_um": _MICROMETRES * synthetic_m,
                }
            )
        sketch.notes = [f"{wave.label} against each depth's own solution. The misfits are those of all traces."]

    def _pointed_s(self) -> float:
        for plot in self.plots:
            if (time_s := plot.pointed_x) is not None:
                return time_s
        raise ObspickError("Point at a time on the Trace page first.")

    def actions_by_key(self) -> list[tuple[str, str, Callable[[], None]]]:
        return trace_actions(self.state, self._pointed_s, self)
