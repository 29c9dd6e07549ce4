"""The waveform fit: traces around the P and SH spheres, the time function and the solution, under their sliders."""

from PySide6.QtCore import QRectF

from obspick.domain.magnitude import moment_magnitude
from obspick.domain.source.study import INVERTED, Instrument
from obspick.domain.wording import listed
from obspick.gui.common.theme import is_figure
from obspick.gui.plotting.plots import Plot
from obspick.gui.plotting.sheet import Sheet, parted
from obspick.gui.plotting.sketch import Sketch
from obspick.gui.source.base import SourcePage
from obspick.gui.source.marks import draw_paragraphs, draw_time_functions, moment_text, without_axes
from obspick.gui.source.ring import REFERENCE_DEG, Ring
from obspick.gui.source.sliders import Sliders
from obspick.workbench.teleseismic.solutions import plane_text
from obspick.workbench.teleseismic.state import Shown, SourceState
from obspick.workbench.teleseismic.study_text import angles_text

_FOOT_LINES = 6
"""The solution's room, with its heading. Each of several subevents takes one more line."""
_WIDE_PX = 800
"""In a narrower figure the solution's lines wrap."""
_TIME_FUNCTION_SHARE, _MOST_TIME_FUNCTION_PX = 0.3, 320


class FitPage(SourcePage):
    name, title = "waveform-fit", "Fit"

    def __init__(self, state: SourceState) -> None:
        super().__init__(state)
        self.sliders = Sliders(state)
        self.add_controls(self.sliders)
        self.rings = [Ring(state, is_p=True), Ring(state, is_p=False)]
        self.time_function = Plot(self._draw_time_function)
        self.solution = without_axes(Plot(self._draw_solution))
        self.sheet = Sheet([*self.rings, self.time_function, self.solution], self._places)
        self.panels = {"p": self.rings[0], "sh": self.rings[1], "time-function": self.time_function}
        self.arrange([self.sheet])
        self._subevents = 1
        state.slid.connect(self.refresh)

    def _places(self, box: QRectF) -> dict[Plot, QRectF]:
        """P is beside SH on a wide page, and above it on a tall one."""
        lines = _FOOT_LINES + (self._subevents if self._subevents > 1 else 0) + (box.width() < _WIDE_PX)
        foot_px = min(lines * self.solution.fontMetrics().height() + 8, box.height() / 3)
        top, foot = parted(box, 1 - foot_px / box.height(), is_beside=False)
        rings = parted(top, 0.5, is_beside=top.width() > top.height())
        feet = parted(foot, min(_TIME_FUNCTION_SHARE, _MOST_TIME_FUNCTION_PX / max(foot.width(), 1)), is_beside=True)
        return dict(zip([*self.rings, self.time_function, self.solution], [*rings, *feet], strict=True))

    def update_results(self) -> None:
        self.sliders.show_model()
        subevents = len(self.state.shown.model.subevents) if self.state.shown else 1
        if subevents != self._subevents:
            self._subevents = subevents
            self.sheet.lay_out()

    def refresh(self, fit: bool = False) -> None:
        with self.sheet.painted_once():
            super().refresh(fit)

    def _draw_time_function(self, sketch: Sketch) -> None:
        if self.state.shown:
            draw_time_functions(sketch, self.state.shown.model)
            sketch.numbers.clear()  # The page's table is of traces. Fault has these.

    def _draw_solution(self, sketch: Sketch) -> None:
        if self.state.shown is None or self.state.solved is None:
            return
        sketch.heading = self.state.solved.event.name
        draw_paragraphs(sketch, self.solution_lines(self.state.shown))
        sketch.sheet_notes = self._key_lines(self.state.shown) if is_figure() else [self._screen_key()]

    def solution_lines(self, shown: Shown) -> list[str]:
        """Errors are those of the stored solution, so they go as soon as a slider moves."""
        study, model = self.state.study, shown.model
        is_inverted = study.author == INVERTED and study.model == model
        errors = study.errors if is_inverted else None
        plane = plane_text(model.plane, errors.plane if errors else None)
        other = plane_text(model.plane.auxiliary, errors.auxiliary if errors else None)
        depth = f"{model.mean('depth_km'):.1f}" + (f" ± {errors.depth_km:.1f}" if errors else "")
        under = f"below the seafloor, under {model.water_km:.1f} km of water" if model.water_km else "deep"
        moment = moment_text(model.moment_nm) + (f" (within a factor {errors.moment_factor:.2f})" if errors else "")
        rupture = "" if model.rupture_azimuth_deg is None else f", rupture towards {model.rupture_azimuth_deg:.0f}°"
        standing = "" if is_inverted else " Set by hand, not inverted."
        if study.model is None:
            standing = " Only a starting model, not inverted."
        if errors:
            standing = f" Errors are 95%: {errors.rotation_deg:.0f}° of rotation."
        is_one_kept = any(each.author == INVERTED for each in self.state.chosen().event.other_studies)
        if not is_inverted and is_one_kept and not is_figure():
            standing += " The inversion is kept on Solutions."
        if is_inverted and self.state.chosen().outdated:
            standing += " Outdated: invert again."
        structure = shown.comparison.structure.name
        lines = [
            f"{'Strike/dip/rake' if len(model.subevents) == 1 else 'Sum'} {plane}, or {other}",
            f"Centroid {depth} km {under}",
            f"M₀ {moment}, Mw {moment_magnitude(model.moment_nm + 1):.2f}, duration {model.duration_s:.1f} s{rupture}",
            f"{100 * (1 - shown.misfit):.0f}% of the variance is fitted, in the structure {structure}.{standing}",
        ]
        for number, each in enumerate(model.subevents if len(model.subevents) > 1 else (), 1):
            size = f"{moment_text(each.moment_nm)}, from {each.delay_s:.1f} s"
            lines.append(f"{number}: {angles_text(each.plane)} at {each.depth_km:.1f} km, {size}")
        return lines

    def _motions_key(self) -> str:
        """Of the symbols that are drawn."""
        kinds = {motion.is_picked for ring in self.rings for motion in ring.motions.values() if motion.polarity}
        parts = ["● ○ picked"] if True in kinds else []
        parts += ["▲ △ first swing of the record, read automatically"] if False in kinds else []
        return "; ".join([*parts, "· not read"])

    def _screen_key(self) -> str:
        return f"Orange: synthetic. Pale: left out. Ticks: direct wave, depth phases. Up, down: {self._motions_key()}"

    def _key_lines(self, shown: Shown) -> list[str]:
        comparison, settings = shown.comparison, shown.comparison.settings
        instrument = f"a WWSSN {settings.instrument.removeprefix('wwssn-').replace('-', '–')} of unit gain"
        if settings.instrument is Instrument.BAND_PASS:
            instrument = f"a {settings.shortest_s:g}–{settings.longest_s:g} s band-pass"
        lines = [
            f"Observed (solid) and synthetic (dashed) displacement through {instrument}, as at {REFERENCE_DEG:g}°",
            "Lower hemispheres, shaded where P is compressional and SH clockwise",
            f"First motions (filled if positive): {self._motions_key()}",
        ]
        if "▲" in self._motions_key():
            lines.append("Near a node, a first swing may be a depth phase's")
        if len(shown.model.subevents) > 1:
            lines.append("The spheres are the largest subevent's, with the others' nodal planes dashed")
        if corrected := [gain.station for gain in settings.gains]:
            lines.append(f"Gains are corrected at {listed(corrected)}")
        if left_out := int((~comparison.has_weight).sum()):
            lines.append(f"{left_out} of {len(comparison.waves)} traces are left out, and not drawn")
        return lines

    def statements(self) -> list[str]:
        if (shown := self.state.shown) is None:
            return []
        waves, used = shown.comparison.waves, shown.comparison.has_weight
        left_out = [wave.label for wave, is_used in zip(waves, used, strict=True) if not is_used]
        lines = [f"{line.rstrip('.')}." for line in self.solution_lines(shown)]
        return [*lines, f"Left out: {listed(left_out, len(left_out))}."] if left_out else lines
