"""Observed and synthetic waves around the P and SH focal spheres, under the sliders that drive them."""

from functools import lru_cache, partial
from itertools import count

import numpy as np
from scipy.optimize import linear_sum_assignment

from obspick.domain.double_couple import ray_vectors
from obspick.domain.geodesy import Floats
from obspick.gui.common.theme import faded, is_figure, theme
from obspick.gui.plotting import stereonet
from obspick.gui.plotting.plots import Plot, segments, xy
from obspick.gui.plotting.sketch import Sketch
from obspick.gui.source.base import SourcePage
from obspick.gui.source.sliders import Sliders
from obspick.teleseismic.preparation import BEFORE_S, TIMES_S
from obspick.teleseismic.source_region import depth_phases_s
from obspick.workbench.teleseismic.state import SourceState
from obspick.workbench.teleseismic.study_text import angles_text

_SPHERE = 0.27


@lru_cache(8)
def _cells(azimuths_deg: tuple[float, ...]) -> tuple[Floats, float]:
    """Centres in a square of ±1, each towards its azimuth and clear of the sphere, and their width."""
    for columns in count(3):
        x, y = (
            each.ravel() for each in np.meshgrid(*(np.linspace(-1, 1, 2 * n + 1)[1::2] for n in (columns, 2 * columns)))
        )
        free = (np.abs(x) > _SPHERE + 1 / columns) | (np.abs(y) > _SPHERE + 0.5 / columns)
        if free.sum() >= len(azimuths_deg):
            break
    x, y = x[free], y[free]
    _, chosen = linear_sum_assignment(
        0.05 * np.hypot(x, y) - np.cos(np.subtract.outer(np.radians(azimuths_deg), np.arctan2(x, y)))
    )
    return np.column_stack([x, y])[chosen], 2 / columns


class FitPage(SourcePage):
    name, title = "waveform-fit", "Fit"

    def __init__(self, state: SourceState) -> None:
        super().__init__(state)
        self.sliders = Sliders(state)
        self.add_controls(self.sliders)
        self.rings = [Plot(partial(self._draw, is_p), true_scale=True) for is_p in (True, False)]
        for ring in self.rings:
            ring.chosen.connect(state.select)
            ring.hideAxis("left")
            ring.hideAxis("bottom")
        self.arrange(self.rings)
        state.slid.connect(self.refresh)

    def update_results(self) -> None:
        self.sliders.show_model()

    def _draw(self, is_p: bool, sketch: Sketch) -> None:
        if self.is_waiting(sketch) or (shown := self.state.shown) is None:
            return
        comparison, first = shown.comparison, shown.model.subevents[0]
        rows = [row for row, wave in enumerate(comparison.waves) if wave.is_p == is_p and comparison.inside[row].any()]
        sketch.include([-0.88, 0.88], [-0.94, 0.94])
        self._draw_sphere(sketch, rows, is_p)
        centres, width = _cells(tuple(comparison.waves[row].azimuth_deg for row in rows))
        gains = np.array([wave.gain_per_km for wave in comparison.waves])[:, None]
        peaks = np.abs(comparison.observed / gains).max(axis=1)
        used_peak = np.quantile([peaks[row] for row in rows if comparison.weights[row]] or [1], 0.85)
        times_s, names = TIMES_S[: comparison.count], ["P", "pP", "sP"] if is_p else ["S", "sS"]
        across = 0.92 * width / (times_s[-1] + BEFORE_S)
        for row, (x, y) in zip(rows, centres, strict=True):
            wave, used, left = comparison.waves[row], bool(comparison.weights[row]), x - 0.46 * width
            scale = np.where(
                comparison.inside[row], 0.22 * width / gains[row] / max(used_peak, peaks[row] / 1.5), np.nan
            )
            if row == self.state.row and not is_figure():
                sketch.area(
                    [[x, y] + np.array([[-1, -1], [-1, 1], [1, 1], [1, -1]]) * [width / 2, width / 4]],
                    faded(theme().accent, 0.13),
                )
            places = left + across * (times_s + BEFORE_S)
            sketch.line(
                places,
                y + scale * comparison.observed[row],
                theme().ink if used else faded(theme().muted, 0.5),
                fit=False,
            )
            sketch.line(places, y + scale * shown.synthetics[row], faded(theme().p, 1 if used else 0.3), fit=False)
            delays_s = np.array(
                list(depth_phases_s(comparison.structure, first.depth_km, is_p, wave.slowness).values())
            )
            marks = left + across * (BEFORE_S + shown.shifts_s[row] + delays_s)
            sketch.line(*segments(marks, y - 0.23 * width, marks, y - 0.15 * width), theme().accent, fit=False)
            sketch.label(
                x + 0.2 * width, y + 0.17 * width, wave.label.split()[0], theme().ink if used else theme().muted, 0
            )
            sketch.targets.append((places[::4], np.full(len(places[::4]), y), [row] * len(places[::4])))
            inside = comparison.inside[row]
            sketch.numbers.append(
                {
                    "trace": wave.label,
                    "used": used,
                    "time_s": times_s[inside],
                    "observed_m": comparison.observed[row, inside],
                    "synthetic_m": shown.synthetics[row, inside],
                }
            )
        sketch.key = [
            (f"{'P' if is_p else 'SH'} observed", theme().ink),
            ("synthetic", theme().p),
            (", ".join(names), theme().accent),
            ("left out", faded(theme().muted, 0.5)),
        ]
        angles = angles_text(first.plane)
        sketch.caption = [
            f"{angles} at {first.depth_km:.1f} km: {100 * (1 - shown.misfit):.0f}% of the variance is fitted"
            if is_p
            else f"Traces are {times_s[-1] + BEFORE_S:.0f} s long, and corrected for distance"
        ]

    def _draw_sphere(self, sketch: Sketch, rows: list[int], is_p: bool) -> None:
        comparison, model = self.state.ready()[1][:2]
        first = model.subevents[0]
        sketch.area(
            [_SPHERE * outline for outline in stereonet.compressions(first.plane, 0 if is_p else 2)],
            faded(theme().accent, 0.3),
        )
        sketch.line(*xy(_SPHERE * stereonet.RIM), theme().ink, fit=False)
        layer, waves = (
            comparison.structure.layers[comparison.structure.index_at(first.depth_km)],
            [comparison.waves[row] for row in rows],
        )
        takeoffs_deg = np.degrees(
            np.arcsin([min(wave.slowness * (layer.vp if is_p else layer.vs), 1) for wave in waves])
        )
        points = _SPHERE * stereonet.project(ray_vectors([wave.azimuth_deg for wave in waves], takeoffs_deg))
        sketch.points(*xy(points), theme().ink, 4, keys=rows, fit=False)
        if self.state.row in rows and not is_figure():
            x, y = points[rows.index(self.state.row)]
            sketch.points(x, y, theme().p, 11, filled=False, fit=False)
