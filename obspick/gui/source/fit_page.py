"""The waveform fit: traces around the P and SH spheres, the time function and the solution, under their sliders."""

from PySide6.QtCore import QRect, QRectF, Qt

from obspick.domain.magnitude import moment_magnitude
from obspick.domain.source.study import INVERTED, Instrument, SourceStudy
from obspick.domain.wording import listed
from obspick.gui.common.theme import is_figure
from obspick.gui.plotting.plots import Plot
from obspick.gui.plotting.sheet import Sheet, parted
from obspick.gui.plotting.sketch import Sketch
from obspick.gui.source.base import SourcePage
from obspick.gui.source.marks import draw_paragraphs, draw_time_functions, moment_text, without_axes
from obspick.gui.source.ring import REFERENCE_DEG, Ring
from obspick.gui.source.sliders import Sliders
from obspick.workbench.teleseismic import error_text
from obspick.workbench.teleseismic.state import Shown, SourceState
from obspick.workbench.teleseismic.study_text import angles_text, span_text

_FOOT_LINES = 6
"""The solution's least room, with its heading, so that the rings stay put as its words change."""
_FOOT_MARGIN_PX = 12
_TIME_FUNCTION_SHARE, _MOST_TIME_FUNCTION_PX = 0.3, 320


def _time_function_share(width_px: float) -> float:
    return min(_TIME_FUNCTION_SHARE, _MOST_TIME_FUNCTION_PX / max(width_px, 1))


class FitPage(SourcePage):
    name, title = "waveform-fit", "Fit"
    print_cm = (17.0, 22.0)

    def __init__(self, state: SourceState) -> None:
        super().__init__(state)
        self.sliders = Sliders(state)
        self.add_controls(self.sliders)
        self.rings = [Ring(state, is_p=True), Ring(state, is_p=False)]
        self.time_function = Plot(self._draw_time_function)
        self.solution = without_axes(Plot(self._draw_solution))
        self._foot_text = ""
        self.sheet = Sheet([*self.rings, self.time_function, self.solution], self._places)
        self.panels = {"p": self.rings[0], "sh": self.rings[1], "time-function": self.time_function}
        self.arrange([self.sheet])
        state.slid.connect(self.refresh)

    def _foot_px(self, width_px: float) -> int:
        """The height of the solution's words, as they wrap in a sheet this wide."""
        metrics = self.solution.fontMetrics()
        room = QRect(0, 0, int((1 - _time_function_share(width_px)) * width_px) - _FOOT_MARGIN_PX, 0)
        words_px = metrics.boundingRect(room, Qt.TextFlag.TextWordWrap, self._foot_text).height()
        return max(words_px + metrics.height(), _FOOT_LINES * metrics.height()) + _FOOT_MARGIN_PX

    def _places(self, box: QRectF) -> dict[Plot, QRectF]:
        """P is beside SH on a wide page, and above it on a tall one."""
        foot_px = min(self._foot_px(box.width()), box.height() / 3)
        top, foot = parted(box, 1 - foot_px / box.height(), is_beside=False)
        rings = parted(top, 0.5, is_beside=box.width() > box.height())
        feet = parted(foot, _time_function_share(foot.width()), is_beside=True)
        return dict(zip([*self.rings, self.time_function, self.solution], [*rings, *feet], strict=True))

    def update_results(self) -> None:
        self.sliders.show_model()
        before_px = self._foot_px(self.sheet.width())
        self._foot_text = "\n".join(self.solution_lines(self.state.shown)) if self.state.shown else ""
        if self._foot_px(self.sheet.width()) != before_px:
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
        if is_figure():
            sketch.sheet_notes = [*self._warnings(self.state.shown), *self._key_lines(self.state.shown)]
        else:
            sketch.sheet_notes = [self._screen_key()]

    def _warnings(self, shown: Shown) -> list[str]:
        study = self.state.study
        return [f"Warning: {each.rstrip('.')}" for each in study.warnings] if study.model == shown.model else []

    def solution_lines(self, shown: Shown) -> list[str]:
        """Errors are those of the stored solution, so they go as soon as a slider moves."""
        study, model = self.state.study, shown.model
        is_inverted = study.author == INVERTED and study.model == model
        stated = study if is_inverted else SourceStudy(model=model)
        errors = error_text.stated_errors(stated)
        plane, other = (", ".join(angles.values()) for angles in error_text.angle_texts(stated))
        under = f"below the seafloor, under {model.water_km:.1f} km of water" if model.water_km else "deep"
        moment = moment_text(model.moment_nm) + error_text.moment_error_text(stated)
        rupture = "" if model.rupture_azimuth_deg is None else f", rupture towards {model.rupture_azimuth_deg:.0f}°"
        standing = "" if is_inverted else " Set by hand, not inverted."
        if study.model is None:
            standing = " Only a starting model, not inverted."
        if errors:
            standing = f" {error_text.errors_heading(study)}. Rotation {error_text.rotation_text(errors)}."
        is_one_kept = any(each.author == INVERTED for each in self.state.chosen().event.other_studies)
        if not is_inverted and is_one_kept and not is_figure():
            standing += " The inversion is kept on Solutions."
        if is_inverted and self.state.chosen().is_study_outdated:
            standing += " Outdated: invert again."
        structure = shown.comparison.structure.name
        duration = f"duration {model.duration_s:.1f} s as one triangle"
        lines = [
            f"{'Strike/dip/rake' if len(model.subevents) == 1 else 'Sum'} {plane}, or {other}",
            f"Centroid {error_text.depth_text(stated)} {under}",
            f"M₀ {moment}, Mw {moment_magnitude(model.moment_nm + 1):.2f}, {duration}{rupture}",
            f"{100 * (1 - shown.misfit):.0f}% of the variance is fitted, in the structure {structure}.{standing}",
        ]
        for number, each in enumerate(model.subevents if len(model.subevents) > 1 else (), 1):
            size = f"{moment_text(each.moment_nm)}, {span_text(each)}"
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
        lines = [f"{line.rstrip('.')}." for line in (*self._warnings(shown), *self.solution_lines(shown))]
        return [*lines, f"Left out: {listed(left_out, len(left_out))}."] if left_out else lines
