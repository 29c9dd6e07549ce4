"""Radiation patterns under the sliders that drive them, the moment by period, and the scan of strike."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from obspick.domain.source.surface import WaveType
from obspick.gui.common.controls import chooser, push_button
from obspick.gui.common.pages import Words
from obspick.gui.common.tasks import plain_label
from obspick.gui.common.theme import faded, is_figure, theme
from obspick.gui.plotting.plots import Plot, segments
from obspick.gui.plotting.sketch import Sketch
from obspick.gui.source.sliders import Sliders
from obspick.gui.source.surface.base import SurfacePage, wave_colour
from obspick.gui.source.surface.rose import draw_rose
from obspick.teleseismic.surface.analysis import SurfaceAnalysis
from obspick.teleseismic.surface.moments import PeriodMoment, scatter_factor
from obspick.teleseismic.surface.radiation import PERIODS_S
from obspick.teleseismic.surface.strike import TURNS_DEG
from obspick.workbench.teleseismic.surface_state import SurfaceState
from obspick.workbench.teleseismic.surface_text import NO_DEPTH, strike_text

_FIRST_PERIOD_S = 150
_PAUSE_MS = 150
_ASIDE = {WaveType.RAYLEIGH: -0.007, WaveType.LOVE: 0.007}
"""In decades of period, so that the two waves' bars do not hide each other."""
_ROSE_KEY = (
    "Curves: predicted for the surface waves' moment (solid) and the body waves' (dashed). "
    "Filled stations lie on a lobe and give a moment; pale ones are noisy; triangles lie further out."
)


class PatternsPage(SurfacePage):
    name, title = "surface-waves", "Surface"
    hint = "M keeps the moment · ↑ ↓ surface wave · X use or leave out · Enter inverts the body waves"
    print_cm = (17.0, 14.0)

    def __init__(self, surface: SurfaceState, guarded: Callable[[Callable[[], object]], Callable[[], None]]) -> None:
        super().__init__(surface)
        self.sliders = Sliders(self.state)
        self.add_controls(self.sliders)
        self.period = chooser(
            [f"{period_s:.0f} s" for period_s in PERIODS_S], "Of the two roses", lambda _: self.refresh()
        )
        self.period.setCurrentText(f"{_FIRST_PERIOD_S} s")
        self.keep(period=self.period)
        self.keep_button = push_button(
            "Keep the moment", guarded(surface.keep_moment), "Store it with the event, for exports (M)"
        )
        self.kept = plain_label()
        self.add_controls(plain_label("Roses at"), self.period, None, self.kept, 6, self.keep_button)

        self.roses = {wave: Plot(partial(self._draw_rose, wave), true_scale=True) for wave in WaveType}
        for rose in self.roses.values():
            rose.chosen.connect(surface.select)
            rose.hideAxis("left")
            rose.hideAxis("bottom")
        self.moments = Plot(self._draw_moments, "period, s", "moment", log=(True, False))
        self.scan = Plot(self._draw_scan, "strike, °", "variance of ln(obs. / pred.)")
        self.words = Words()
        rayleigh, love = self.roses.values()
        upper: list[QWidget] = [rayleigh, love, self.words]
        lower: list[QWidget] = [self.moments, self.scan, self.words]
        self.arrange(*[upper] * 4, *[lower] * 3)
        self.panels = {"rayleigh": rayleigh, "love": love, "moment": self.moments, "strike": self.scan}
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self.refresh)
        self.state.slid.connect(self._follow_slider)

    def _follow_slider(self) -> None:
        """The roses turn at once. The moment, its errors and the scan are found again when the hand pauses."""
        if self.isVisible():
            self.sliders.show_model()
            for rose in self.roses.values():
                rose.refresh()
            self._pause.start()

    def update_results(self) -> None:
        self._pause.stop()
        super().update_results()
        self.sliders.show_model()
        lines, analysis = self.surface.lines(), self.surface.analysis
        self.words.setPlainText("\n\n".join([*lines, _ROSE_KEY, NO_DEPTH] if lines else []))
        can_keep = bool(analysis and analysis.moment and self.surface.has_mechanism)
        has_scan = can_keep and bool(analysis and analysis.scan)
        for side in ("left", "bottom"):  # An empty plot would keep the last event's.
            self.moments.showAxis(side, can_keep)
            self.scan.showAxis(side, has_scan)
        self.keep_button.setEnabled(can_keep and not self.surface.is_kept)
        self.kept.setText("" if not can_keep else "Kept with the event." if self.surface.is_kept else "Not kept yet.")

    def statements(self) -> list[str]:
        return [*super().statements(), _ROSE_KEY]

    def _draw_rose(self, wave: WaveType, sketch: Sketch) -> None:
        if (analysis := self.analysis_for(sketch)) and (shown := self.state.shown):
            analysis = replace(analysis, model=shown.model)
            chosen = None if is_figure() else self.surface.row
            draw_rose(sketch, analysis, wave, self.period.currentIndex(), self.surface.has_mechanism, chosen)

    def _with_moment(self, sketch: Sketch) -> SurfaceAnalysis | None:
        analysis = self.analysis_for(sketch)
        if analysis and not (analysis.moment and self.surface.has_mechanism):
            sketch.message = self.surface.lines()[0]
            return None
        return analysis

    def _draw_moments(self, sketch: Sketch) -> None:
        analysis = self._with_moment(sketch)
        if analysis is None or analysis.moment is None:
            return
        moment_nm, factor = analysis.moment.moment_nm, analysis.moment.error_factor
        exponent = math.floor(math.log10(moment_nm))
        unit_nm = 10.0**exponent
        self.moments.titles = ("period, s", f"moment, 1e{exponent} N·m")
        sketch.heading = "Median and scatter of stations"
        sketch.has_key_inside = False
        sketch.band(faded(theme().ink, 0.07), moment_nm / factor / unit_nm, moment_nm * factor / unit_nm)
        sketch.rule(theme().ink, y=moment_nm / unit_nm)
        sketch.rule(theme().muted, y=analysis.model.moment_nm / unit_nm, dashed=True)
        highest_nm = max(moment_nm * factor, analysis.model.moment_nm)
        top = 1.1 * highest_nm / unit_nm
        sketch.include(np.log10(PERIODS_S[[0, -1]]), [0, top])
        for wave in WaveType:
            own = [each for each in analysis.by_period if each.wave is wave and not each.why_unfit]
            _draw_periods(sketch, wave, own, unit_nm)
        sketch.key += [("result, 95%", theme().ink), ("body waves", faded(theme().muted, 0.6))]

    def _draw_scan(self, sketch: Sketch) -> None:
        analysis = self._with_moment(sketch)
        if analysis is None:
            return
        if (scan := analysis.scan) is None:
            sketch.message = "There are too few stations to scan the strike."
            return
        strike_deg = analysis.model.plane.strike
        best_deg = strike_deg + scan.turn_deg
        sketch.heading = f"Best strike {strike_text(best_deg)}" if scan.is_resolved else "The strike is not resolved"
        sketch.line(strike_deg + TURNS_DEG, scan.variances, theme().ink, 1.4)
        sketch.include(strike_deg, [0, 1.15 * scan.variances.max()])
        sketch.rule(theme().muted, x=strike_deg, dashed=True)
        sketch.has_key_inside = False
        sketch.key = [("the mechanism's", faded(theme().muted, 0.6))]
        if scan.is_resolved:
            sketch.band(faded(theme().accent, 0.3), best_deg - scan.error_deg, best_deg + scan.error_deg, upright=True)
            sketch.key.append(("best, 95%", faded(theme().accent, 0.5)))
        sketch.numbers.append({"strike_deg": (strike_deg + TURNS_DEG) % 360, "variance": scan.variances})


def _draw_periods(sketch: Sketch, wave: WaveType, moments: list[PeriodMoment], unit_nm: float) -> None:
    if not moments:
        return
    periods_s = np.array([each.period_s for each in moments])
    medians_nm = np.array([each.moment_nm for each in moments])
    scatters = np.array([scatter_factor(each.moments_nm) for each in moments])
    counts = [len(each.stations) for each in moments]
    x, y, colour = np.log10(periods_s) + _ASIDE[wave], medians_nm / unit_nm, wave_colour(wave)
    sketch.line(*segments(x, y / scatters, x, y * scatters), colour)
    sketch.points(x, y, colour, 6, "circle" if wave is WaveType.RAYLEIGH else "square")
    stations = str(max(counts)) if min(counts) == max(counts) else f"{min(counts)} to {max(counts)}"
    sketch.key.append((f"{wave.passage}, {stations} stations", colour))
    sketch.numbers.append(
        {"wave": wave.value, "period_s": periods_s, "moment_nm": medians_nm, "scatter": scatters, "stations": counts}
    )
