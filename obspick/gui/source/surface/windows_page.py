"""Equalised Rayleigh and Love waves, and the chosen record with its window."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtWidgets import QWidget

from obspick.domain.errors import ObspickError
from obspick.domain.source.surface import WaveType
from obspick.gui.common.pages import ResultTable
from obspick.gui.common.theme import faded, is_figure, theme
from obspick.gui.plotting.plots import Plot, segments
from obspick.gui.plotting.sketch import Sketch
from obspick.gui.source.surface.base import SurfacePage, wave_colour
from obspick.gui.source.surface.window_plot import WindowPlot
from obspick.teleseismic.surface.measuring import BY_HAND, TAPER_S, Measurement, equalised_trace
from obspick.teleseismic.surface.radiation import EQUALISED_KM
from obspick.teleseismic.surface.records import LONGEST_S, SHORTEST_S, TIMES_S, tapered_box
from obspick.workbench.teleseismic.surface_state import SurfaceState
from obspick.workbench.teleseismic.surface_text import left_out_lines

_NUDGE_S = 10.0
_SECTION_KM_PER_S = {WaveType.RAYLEIGH: (3.1, 4.6), WaveType.LOVE: (3.5, 5.4)}
_NAMES_SHARE = 0.28
"""Of a section's width, kept free for the stations' names."""
_USUAL_PEAK_ROWS = 0.9
_LARGEST_PEAK_ROWS = 3.0
_MARKED_KM_PER_S = (6, 5, 4.5, 4, 3.5, 3)
_SHOWN_AROUND_S = 600.0
_HINT = "Drag an edge, or point and press P (start) or E (end). ← → shift it, Del resets it, X leaves the wave out."


class WindowsPage(SurfacePage):
    name, title = "surface-windows", "R1, G1"
    hint = "M keeps the moment · ↑ ↓ surface wave · X use or leave out · P starts the window, E ends it · ← → shift it"

    def __init__(self, surface: SurfaceState, guarded: Callable[[Callable[[], object]], Callable[[], None]]) -> None:
        super().__init__(surface)
        self.sections = {
            wave: Plot(partial(self._draw_section, wave), "group velocity, km/s", y_down=True) for wave in WaveType
        }
        for section in self.sections.values():
            section.view_box.invertX(True)
            section.hideAxis("left")
            section.chosen.connect(surface.select)
        self.record = WindowPlot(self._draw_record, "s after the origin", "µm")
        self.record.dragged.connect(lambda *edges_s: guarded(partial(surface.set_window, *edges_s))())
        self.table = ResultTable()
        self.table.cellPressed.connect(lambda row, _: surface.select(row))
        self._drawn_row: int | None = None
        rayleigh, love = self.sections.values()
        upper: list[QWidget] = [rayleigh, love, self.table]
        self.arrange(upper, upper, [self.record] * 3)
        self.panels = {"rayleigh": rayleigh, "love": love, "record": self.record, "table": self.table}

    def update_results(self) -> None:
        super().update_results()
        analysis = self.surface.analysis
        self.table.show_rows([_table_row(each) for each in (analysis.measurements if analysis else ())])
        self.table.selectRow(self.surface.row)
        if self._drawn_row != self.surface.row:  # Another record needs its own view.
            self._drawn_row, self.record.is_fitted, self.record.zoom = self.surface.row, True, None

    def statements(self) -> list[str]:
        return left_out_lines(self.surface.analysis.measurements) if self.surface.analysis else []

    def _draw_section(self, wave: WaveType, sketch: Sketch) -> None:
        if (analysis := self.analysis_for(sketch)) is None:
            return
        used = {
            r: each
            for r, each in enumerate(analysis.measurements)
            if each.record.wave is wave and not each.why_left_out
        }
        if not used:
            sketch.message = f"No {wave} wave is usable."
            return
        slowest, fastest = _SECTION_KM_PER_S[wave]
        inside = (EQUALISED_KM / fastest < TIMES_S) & (EQUALISED_KM / slowest > TIMES_S)
        velocities = EQUALISED_KM / TIMES_S[inside]
        traces = np.array([equalised_trace(each.record, each.window_s)[inside] for each in used.values()])
        peaks = np.abs(traces).max(axis=1)
        metres_per_row = np.quantile(peaks, 0.75) / _USUAL_PEAK_ROWS
        sketch.heading = f"{wave.passage} at 90°, by azimuth; rows are {1e6 * metres_per_row:.3g} µm apart"
        names_at = fastest + _NAMES_SHARE * (fastest - slowest)
        sketch.include([slowest + 0.1, names_at], [0, len(used) - 1])
        for line, (row, each) in enumerate(used.items()):
            is_chosen = row == self.surface.row and not is_figure()
            if is_chosen:
                sketch.band(faded(theme().accent, 0.15), line - 0.5, line + 0.5)
            heights = np.clip(traces[line] / metres_per_row, -_LARGEST_PEAK_ROWS, _LARGEST_PEAK_ROWS)
            sketch.line(velocities, line - heights, wave_colour(wave), fit=False)
            edges = each.record.distance_km / np.maximum(each.window_s, 1)
            sketch.line(*segments(edges, line - 0.35, edges, line + 0.35), theme().muted, fit=False)
            name = f"{each.record.code} {each.record.azimuth_deg:.0f}°"
            sketch.label(names_at, line, name, theme().accent if is_chosen else theme().muted, 2)
            handles = np.linspace(slowest, names_at, 60)
            sketch.targets.append((handles, np.full(len(handles), line), [row] * len(handles)))
            sketch.numbers.append({"trace": each.record.label, "group_km_per_s": velocities, "at_90_m": traces[line]})

    def _draw_record(self, sketch: Sketch) -> None:
        plot = self.record
        if (analysis := self.analysis_for(sketch)) is None:
            plot.edges = []
            return
        chosen = analysis.measurements[self.surface.row]
        record = chosen.record
        if plot.held is None:
            plot.edges = list(chosen.window_s)
        start_s, end_s = plot.edges
        sketch.heading = f"{record.label} at {record.distance_deg:.0f}°, {SHORTEST_S:.0f} to {LONGEST_S:.0f} s"
        if chosen.why_left_out:
            sketch.heading += (
                ". Left out by hand" if chosen.why_left_out == BY_HAND else f". Left out ({chosen.why_left_out})"
            )
        sketch.notes = [] if is_figure() else [_HINT]
        first_s, last_s = chosen.window_s[0] - 2 * _SHOWN_AROUND_S, chosen.window_s[1] + _SHOWN_AROUND_S
        in_view = record.samples[(first_s < TIMES_S) & (last_s > TIMES_S) & np.isfinite(record.samples)]
        peak_um = 1e6 * np.abs(in_view).max(initial=0) or 1
        sketch.include([first_s, last_s], [-peak_um, 1.2 * peak_um])

        taper = tapered_box(TIMES_S, start_s, end_s, TAPER_S)
        outline = np.column_stack([TIMES_S, peak_um * (2 * taper - 1)])[taper > 0]
        sketch.area([outline], faded(theme().accent, 0.12))
        for edge_s in plot.edges:
            sketch.rule(theme().accent, x=edge_s)
        for velocity in _MARKED_KM_PER_S:
            time_s = record.distance_km / velocity
            sketch.line([time_s, time_s], [1.05 * peak_um, 1.25 * peak_um], theme().muted, fit=False)
            sketch.label(time_s, 1.15 * peak_um, f"{velocity:g} km/s", theme().muted, 2)
        sketch.line(TIMES_S, 1e6 * record.samples, theme().muted if chosen.why_left_out else theme().ink, fit=False)
        known = np.isfinite(record.samples)
        sketch.numbers.append({"trace": record.label, "time_s": TIMES_S[known], "recorded_m": record.samples[known]})

    def _move_edge_to_cursor(self, edge: int) -> None:
        window_s = list(self.surface.chosen.window_s)
        if (time_s := self.record.pointed_x) is None:
            raise ObspickError("Point at a time on the record, at the foot of the page, first.")
        window_s[edge] = time_s
        self.surface.set_window(*window_s)

    def _shift(self, later_s: float) -> None:
        start_s, end_s = self.surface.chosen.window_s
        self.surface.set_window(start_s + later_s, end_s + later_s)

    def own_actions(self) -> dict[str, Callable[[], None]]:
        return super().own_actions() | {
            "pick-arrival": partial(self._move_edge_to_cursor, 0),
            "end-window": partial(self._move_edge_to_cursor, 1),
            "nudge-earlier": partial(self._shift, -_NUDGE_S),
            "nudge-later": partial(self._shift, _NUDGE_S),
            "delete-pick": self.surface.reset_window,
        }


def _table_row(each: Measurement) -> dict[str, object]:
    start_s, end_s = each.window_s
    return {
        "wave": each.record.label,
        "Δ": round(each.record.distance_deg),
        "az": round(each.record.azimuth_deg),
        "window, s": f"{start_s:.0f}–{end_s:.0f}",
        "left out": each.why_left_out.partition(":")[0] or ("(used by hand)" if each.is_forced else ""),
    }
