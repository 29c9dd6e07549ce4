"""One phase's observed and synthetic traces around its focal sphere."""

import math
from typing import Any

import numpy as np

from obspick.domain.double_couple import ray_vectors
from obspick.domain.geodesy import Floats
from obspick.domain.pick import Phase, Polarity
from obspick.domain.source.study import Structure
from obspick.gui.common.theme import faded, is_figure, theme
from obspick.gui.plotting import stereonet
from obspick.gui.plotting.plots import Plot, segments, xy
from obspick.gui.plotting.sketch import Colour, Sketch
from obspick.gui.source.marks import draw_sphere, draw_text, without_axes
from obspick.gui.source.ring_layout import LETTER_PX, RingLayout, ring_layout, spread_deg, station_letters
from obspick.teleseismic.fault import largest_subevent
from obspick.teleseismic.global_model import free_surface, ray
from obspick.teleseismic.preparation import BEFORE_S, TIMES_S
from obspick.teleseismic.source_region import depth_phases_s
from obspick.workbench.teleseismic.polarities import Motion, motion_of
from obspick.workbench.teleseismic.state import Shown, SourceState

REFERENCE_DEG = 40.0
"""The distance to which amplitudes are brought, as in Bergman and Solomon's figures."""
_FITTED_SHARE = 1 / 1.16
"""A fitted view adds its margins to what it is told to hold."""
_TRACE_SHARE = 0.93
"""Of a cell's width."""
_USUAL_HEIGHT, _MOST_HEIGHT = 0.46, 0.66
"""Of a cell's below its name: that of a large peak, and that above which a trace is drawn smaller, and marked."""
_LARGE_QUANTILE = 0.85
_LETTER_OUT_PX = 10
_NAME_PX = 9


def _round_down(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return power * max(step for step in (1, 2, 5) if step * power <= value * (1 + 1e-9))


class Ring(Plot):
    """It is drawn in its own pixels, so that traces fill a panel of any shape and type keeps its room."""

    def __init__(self, state: SourceState, is_p: bool) -> None:
        self.state: SourceState | None = None
        super().__init__(self._draw_all, true_scale=True)
        self.state, self.is_p = state, is_p
        self.phase_name = "P" if is_p else "SH"
        self.motions: dict[int, Motion] = {}
        """By row."""
        self._reference_gain = 1.0
        without_axes(self)
        self.chosen.connect(state.select)

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        if self.state and not self.closed and self.isVisible():
            self.refresh()

    def _draw_all(self, sketch: Sketch) -> None:
        assert self.state
        shown, solved = self.state.shown, self.state.solved
        if shown is None or solved is None or solved.origin is None:
            sketch.message = self.state.why_empty
            return
        comparison = shown.comparison
        # A figure is of the solution. On the screen, what is left out can be seen and taken back.
        wanted = comparison.has_weight if is_figure() else comparison.inside.any(axis=1)
        rows = [row for row, wave in enumerate(comparison.waves) if wave.is_p == self.is_p and wanted[row]]
        sketch.heading = f"{self.phase_name} waves"
        width, height = max(self.width() - 10, 50), max(self.height() - self.fontMetrics().height() - 6, 50)
        sketch.include(_FITTED_SHARE * width * np.array([-0.5, 0.5]), _FITTED_SHARE * height * np.array([-0.5, 0.5]))
        layout = ring_layout(tuple(comparison.waves[row].azimuth_deg for row in rows), width, height)

        by_azimuth = dict.fromkeys(wave.station for wave in sorted(comparison.waves, key=lambda w: w.azimuth_deg))
        letter_of = dict(zip(by_azimuth, station_letters(len(by_azimuth)), strict=True))
        letters = {row: letter_of[comparison.waves[row].station] for row in rows}
        stations = self.state.session.bench.context.stations
        self.motions = {
            row: motion_of(solved.event, comparison.waves[row], stations, comparison.has_weight[row]) for row in rows
        }
        self._draw_mechanism(sketch, shown, layout.radius)
        if rows:
            self._reference_gain = self._gain_at_reference(comparison.structure, solved.origin.depth_km or 0)
            self._draw_stations(sketch, shown, letters, layout.radius)
            self._draw_traces(sketch, shown, letters, layout)
        self._draw_axes(sketch, shown, layout.radius)

    def _gain_at_reference(self, structure: Structure, depth_km: float) -> float:
        phase = Phase.P if self.is_p else Phase.S
        slowness, spreading = ray(phase, REFERENCE_DEG, max(depth_km, 0), structure.layers[-1])
        return spreading * free_surface(phase, slowness)

    def _draw_mechanism(self, sketch: Sketch, shown: Shown, radius: float) -> None:
        largest = largest_subevent(shown.model)
        draw_sphere(sketch, largest.plane, radius, is_p=self.is_p)
        others = [subevent.plane for subevent in shown.model.subevents if subevent is not largest]
        if others and self.is_p:
            sketch.line(*xy(radius * stereonet.nodal_lines(others)), theme().ink, 0.8, dashed=True, fit=False)

    def _draw_axes(self, sketch: Sketch, shown: Shown, radius: float) -> None:
        if not self.is_p:
            return
        places = radius * stereonet.project(largest_subevent(shown.model).plane.principal_vectors[:2])
        for name, (x, y) in zip("PT", places, strict=True):
            # A square, which no station has. The name goes on the inner side, clear of the letters round the rim.
            inward = 1 - 10 / math.hypot(x, y) if math.hypot(x, y) > radius / 2 else 1
            aside = 9 if inward == 1 else 0
            sketch.points(x, y, theme().accent, 7, "square", fit=False)
            sketch.letter(inward * x + aside, inward * y, name, theme().accent)

    def _draw_stations(self, sketch: Sketch, shown: Shown, letters: dict[int, str], radius: float) -> None:
        """Distant stations crowd the middle, so each is led out to its letter on the rim."""
        assert self.state
        comparison, rows = shown.comparison, list(letters)
        waves = [comparison.waves[row] for row in rows]
        layer = comparison.structure.layers[comparison.structure.index_at(largest_subevent(shown.model).depth_km)]
        sines = np.minimum([wave.slowness * (layer.vp if self.is_p else layer.vs) for wave in waves], 1)
        azimuths_deg = tuple(wave.azimuth_deg for wave in waves)
        points = radius * stereonet.project(ray_vectors(azimuths_deg, np.degrees(np.arcsin(sines))))

        out = radius + _LETTER_OUT_PX
        gap_deg = math.degrees(LETTER_PX * len(letters[rows[0]]) / out)
        if gap_deg * len(rows) < 1.25 * 360:  # More than that would run into each other.
            turns = np.radians(spread_deg(azimuths_deg, gap_deg))
            ways = np.column_stack([np.sin(turns), np.cos(turns)])
            sketch.line(*segments(*points.T, *((radius + 3) * ways).T), faded(theme().ink, 0.3), 0.5, fit=False)
            for row, (x, y) in zip(rows, out * ways, strict=True):
                sketch.letter(x, y, letters[row], theme().ink if comparison.has_weight[row] else theme().muted)

        sketch.targets.append((*xy(points), rows))
        for motion in dict.fromkeys(self.motions.values()):
            self._draw_motions(sketch, points[[self.motions[row] == motion for row in rows]], motion)
        if self.state.row in rows and not is_figure():
            x, y = points[rows.index(self.state.row)]
            sketch.points(x, y, theme().p, 12, filled=False, fit=False)

    def _draw_motions(self, sketch: Sketch, points: Floats, motion: Motion) -> None:
        x, y = xy(points)
        if motion.polarity is None:
            sketch.points(x, y, theme().ink, 2.5, fit=False)
            return
        symbol, size = "circle" if motion.is_picked else "triangle", 6 if motion.is_picked else 5
        sketch.points(x, y, theme().ink if motion.polarity is Polarity.UP else theme().paper, size, symbol, fit=False)
        sketch.points(x, y, theme().ink, size, symbol, filled=False, fit=False)

    def _draw_traces(self, sketch: Sketch, shown: Shown, letters: dict[int, str], layout: RingLayout) -> None:
        assert self.state
        comparison, (width, height) = shown.comparison, layout.cell
        to_reference = self._reference_gain / np.array([wave.gain_per_km for wave in comparison.waves])
        peaks_m = np.abs(comparison.observed).max(axis=1) * to_reference
        used_peaks_m = [peaks_m[row] for row in letters if comparison.has_weight[row]]
        room_px = max(height - _NAME_PX, height / 2)
        px_per_m = _USUAL_HEIGHT * room_px / (np.quantile(used_peaks_m or peaks_m, _LARGE_QUANTILE) or 1)
        pen_px = 0.8 if is_figure() else 1
        times_s = TIMES_S[: comparison.count]
        px_per_s = _TRACE_SHARE * width / (times_s[-1] + BEFORE_S)

        for (row, letter), (x, y) in zip(letters.items(), layout.centres, strict=True):
            wave, is_used, left = comparison.waves[row], comparison.has_weight[row], x - _TRACE_SHARE * width / 2
            if row == self.state.row and not is_figure():
                corners = np.array([[-1, -1], [-1, 1], [1, 1], [1, -1]]) * layout.cell / 2
                sketch.area([corners + np.array([x, y])], faded(theme().accent, 0.13))
            reduction = max(math.ceil(peaks_m[row] * px_per_m / (_MOST_HEIGHT * room_px)), 1)
            scale = np.where(comparison.inside[row], px_per_m * to_reference[row] / reduction, np.nan)
            places, level = left + px_per_s * (times_s + BEFORE_S), y - (height - room_px) / 2
            observed_colour: Colour = theme().ink if is_used else faded(theme().muted, 0.5)
            sketch.line(places, level + scale * comparison.observed[row], observed_colour, pen_px, fit=False)
            synthetic_colour = faded(theme().p, 1 if is_used else 0.3)
            sketch.line(places, level + scale * shown.synthetics[row], synthetic_colour, pen_px, is_figure(), fit=False)
            if not is_figure():
                marks = left + px_per_s * (BEFORE_S + self._arrivals_s(shown, row))
                sketch.line(*segments(marks, y - 0.48 * height, marks, y - 0.34 * height), theme().accent, fit=False)
            name = f"{letter} {wave.label.split()[0]}" + (f" ÷{reduction}" if reduction > 1 else "")
            right, top = left + _TRACE_SHARE * width, y + height / 2 - 6
            draw_text(sketch, right, top, name, theme().ink if is_used else theme().muted, align=1)
            sketch.targets.append((places[::4], np.full(len(places[::4]), y), [row] * len(places[::4])))
            sketch.numbers.append(self._numbers(shown, row, letter))
        self._draw_scales(sketch, layout, px_per_s, px_per_m)

    def _arrivals_s(self, shown: Shown, row: int) -> Floats:
        """Of the largest subevent's direct wave and depth phases."""
        largest, comparison = largest_subevent(shown.model), shown.comparison
        delays_s = depth_phases_s(comparison.structure, largest.depth_km, self.is_p, comparison.waves[row].slowness)
        return shown.shifts_s[row] + largest.delay_s + np.array(list(delays_s.values()))

    def _numbers(self, shown: Shown, row: int, letter: str) -> dict[str, object]:
        comparison, motion = shown.comparison, self.motions[row]
        inside = comparison.inside[row]
        return {
            "trace": comparison.waves[row].label,
            "used": bool(comparison.has_weight[row]),
            "time_s": TIMES_S[: comparison.count][inside],
            "observed_m": comparison.observed[row, inside],
            "synthetic_m": shown.synthetics[row, inside],
            "letter": letter,
            "first_motion": str(motion.polarity or ""),
            "first_motion_from": "" if motion.polarity is None else "pick" if motion.is_picked else "record",
        }

    def _draw_scales(self, sketch: Sketch, layout: RingLayout, px_per_s: float, px_per_m: float) -> None:
        width, height = layout.cell
        left, bottom = layout.scales - np.array([_TRACE_SHARE * width / 2, 0.42 * height])
        seconds, metres = _round_down(0.6 * width / px_per_s), _round_down(0.85 * height / px_per_m)
        right, top = left + seconds * px_per_s, bottom + metres * px_per_m
        sketch.line([left, left, right], [top, bottom, bottom], theme().ink, 1.3, fit=False)
        draw_text(sketch, right + 3, bottom + 2, f"{seconds:g} s", theme().ink)
        draw_text(sketch, left + 4, max(top - 5, bottom + 13), f"{1e6 * metres:g} µm", theme().ink)
