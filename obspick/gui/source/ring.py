"""One phase's observed and synthetic traces around its focal sphere."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from obspick.domain.double_couple import ray_vectors
from obspick.domain.geodesy import Floats
from obspick.domain.pick import Phase, Polarity
from obspick.domain.source.study import Structure
from obspick.gui.common.theme import faded, is_figure, theme
from obspick.gui.plotting import stereonet
from obspick.gui.plotting.plots import Plot, segments, xy
from obspick.gui.plotting.sketch import Sketch
from obspick.gui.source.marks import draw_sphere, draw_texts, without_axes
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
_CELLS_SHARE = 0.96
"""Of the height. The rest is for peaks that stand out of the lowest cells."""


def _round_down(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return power * max(step for step in (1, 2, 5) if step * power <= value * (1 + 1e-9))


def _end_to_end(rows: Floats) -> Floats:
    """As one line with breaks."""
    return np.column_stack([rows, np.full(len(rows), np.nan)]).ravel()


@lru_cache(4)
def _depth_phases_s(structure: Structure, depth_km: float, is_p: bool, slownesses: tuple[float, ...]) -> Floats:
    return np.array([list(depth_phases_s(structure, depth_km, is_p, slowness).values()) for slowness in slownesses])


@lru_cache(4)
def _gain_at_reference(phase: Phase, structure: Structure, depth_km: float) -> float:
    slowness, spreading = ray(phase, REFERENCE_DEG, max(depth_km, 0), structure.layers[-1])
    return spreading * free_surface(phase, slowness)


class Ring(Plot):
    """It is drawn in its own pixels, so that traces fill a panel of any shape and type keeps its room."""

    print_cm = (17.0, 11.0)

    def __init__(self, state: SourceState, is_p: bool) -> None:
        self.state: SourceState | None = None
        super().__init__(self._draw_all, true_scale=True)
        self.state, self.is_p = state, is_p
        self.phase_name = "P" if is_p else "SH"
        self.motions: dict[int, Motion] = {}
        """By row."""
        self._motions_for: object = None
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
        height *= _CELLS_SHARE
        sketch.include(_FITTED_SHARE * width * np.array([-0.5, 0.5]), _FITTED_SHARE * height * np.array([-0.5, 0.5]))
        layout = ring_layout(tuple(comparison.waves[row].azimuth_deg for row in rows), width, height)

        by_azimuth = dict.fromkeys(wave.station for wave in sorted(comparison.waves, key=lambda w: w.azimuth_deg))
        letter_of = dict(zip(by_azimuth, station_letters(len(by_azimuth)), strict=True))
        letters = {row: letter_of[comparison.waves[row].station] for row in rows}
        if self._motions_for != (comparison, rows):  # A slider leaves them as they are.
            self._motions_for = comparison, rows
            stations, is_used = self.state.session.bench.context.stations, comparison.has_weight
            self.motions = {row: motion_of(solved.event, comparison.waves[row], stations, is_used[row]) for row in rows}
        self._draw_mechanism(sketch, shown, layout.radius)
        if rows:
            phase = Phase.P if self.is_p else Phase.S
            self._reference_gain = _gain_at_reference(phase, comparison.structure, solved.origin.depth_km or 0)
            self._draw_stations(sketch, shown, letters, layout.radius)
            self._draw_traces(sketch, shown, letters, layout)
        self._draw_axes(sketch, shown, layout.radius)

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
            colours = [theme().ink if used else theme().muted for used in comparison.has_weight[rows]]
            draw_texts(sketch, *xy(out * ways), list(letters.values()), colours, align=0.5)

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
        """All of a kind are one line, since a slider waits for each stroke."""
        assert self.state
        comparison, rows, (width, height) = shown.comparison, list(letters), layout.cell
        is_used, (x, y) = comparison.has_weight[rows], xy(layout.centres)
        to_reference = self._reference_gain / np.array([comparison.waves[row].gain_per_km for row in rows])
        peaks_m = np.abs(comparison.observed[rows]).max(axis=1) * to_reference
        room_px = max(height - _NAME_PX, height / 2)
        large_m = np.quantile(peaks_m[is_used] if is_used.any() else peaks_m, _LARGE_QUANTILE)
        px_per_m = _USUAL_HEIGHT * room_px / (large_m or 1)
        reductions = np.maximum(np.ceil(peaks_m * px_per_m / (_MOST_HEIGHT * room_px)), 1)
        scales = np.where(comparison.inside[rows], (px_per_m * to_reference / reductions)[:, None], np.nan)
        times_s = TIMES_S[: comparison.count] + BEFORE_S
        px_per_s = _TRACE_SHARE * width / times_s[-1]
        lefts, levels = x[:, None] - _TRACE_SHARE * width / 2, y[:, None] - (height - room_px) / 2
        places = lefts + px_per_s * times_s

        if not is_figure():
            if self.state.row in rows:
                corners = np.array([[-1, -1], [-1, 1], [1, 1], [1, -1]]) * layout.cell / 2
                sketch.area([corners + layout.centres[rows.index(self.state.row)]], faded(theme().accent, 0.13))
            ticks = lefts + px_per_s * (BEFORE_S + self._arrivals_s(shown, rows))
            feet = y[:, None] - 0.48 * height
            sketch.line(*segments(ticks, feet, ticks, feet + 0.14 * height), theme().accent, fit=False)
        pen_px = 0.8 if is_figure() else 1
        for own, observed_colour, synthetic_colour in (
            (~is_used, faded(theme().muted, 0.5), faded(theme().p, 0.3)),
            (is_used, faded(theme().ink, 1), faded(theme().p, 1)),
        ):
            if own.any():
                observed, synthetic = (levels + scales * each[rows] for each in (comparison.observed, shown.synthetics))
                across = _end_to_end(places[own])
                sketch.line(across, _end_to_end(observed[own]), observed_colour, pen_px, fit=False)
                sketch.line(across, _end_to_end(synthetic[own]), synthetic_colour, pen_px, is_figure(), fit=False)

        names = [
            f"{letters[row]} {comparison.waves[row].label.split()[0]}" + (f" ÷{factor:.0f}" if factor > 1 else "")
            for row, factor in zip(rows, reductions, strict=True)
        ]
        colours = [theme().ink if used else theme().muted for used in is_used]
        draw_texts(sketch, places[:, -1], y + height / 2 - 6, names, colours, align=1)
        sketch.targets.append((places.ravel(), np.repeat(levels, len(times_s)), np.repeat(rows, len(times_s))))
        sketch.numbers += [self._numbers(shown, row, letter) for row, letter in letters.items()]
        self._draw_scales(sketch, layout, px_per_s, px_per_m)

    def _arrivals_s(self, shown: Shown, rows: list[int]) -> Floats:
        """By wave, of the largest subevent's direct wave and depth phases."""
        largest, comparison = largest_subevent(shown.model), shown.comparison
        slownesses = tuple(comparison.waves[row].slowness for row in rows)
        delays_s = _depth_phases_s(comparison.structure, largest.depth_km, self.is_p, slownesses)
        lags_s = comparison.synthesiser.lags_s(shown.model, shown.model.subevents.index(largest))
        return (shown.shifts_s + lags_s)[rows, None] + delays_s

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
        labels = [f"{seconds:g} s", f"{1e6 * metres:g} µm"]
        draw_texts(sketch, [right + 3, left + 4], [bottom + 2, max(top - 5, bottom + 13)], labels, [theme().ink] * 2)
