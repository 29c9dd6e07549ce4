"""A focal sphere: first motions, where their rays may lie, and the nodal planes."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPen

from obspick.domain.double_couple import DoubleCouple, ray_vectors
from obspick.domain.geodesy import Floats
from obspick.gui.common.theme import faded, is_figure, theme
from obspick.gui.plotting import stereonet
from obspick.gui.plotting.chart import Chart
from obspick.gui.plotting.names import Name, name_symbols
from obspick.gui.plotting.sketch import Sketch, Surface
from obspick.mechanism.observations import Motion, Ratio, Ray
from obspick.mechanism.ratio_misfit import predicted_log_ratios
from obspick.mechanism.search import Fit, misfits

_MOST_REGIONS, _MOST_NAMES = 40, 30
_LEAST_PX_FOR_NAMES = 230
_IMPULSIVE_PX, _EMERGENT_PX = 8, 6
_LOG_RATIO_RANGE = (-4.0, 2.0)
"""The ln(P/S) of the smallest and the largest circle: from a node of P to near one of S."""
_SMALLEST_CIRCLE_PX = 3
_LARGEST_CIRCLE = 0.13
"""Of the sphere's diameter."""
_LARGEST_CIRCLE_PX = (16, 36)


def ray_regions(ray: Ray) -> list[Floats]:
    """An outline around the trial rays of each branch."""
    vectors = ray_vectors(ray.azimuth_deg, ray.takeoff_deg)
    points, branches = stereonet.project(vectors), 2 * ray.refracted + (vectors[:, 2] < 0)
    return [stereonet.hull(points[branches == branch]) for branch in np.unique(branches)]


def _places(observations: Sequence[Motion | Ratio]) -> tuple[Floats, Floats]:
    angles_deg = np.reshape([(each.ray.azimuth_deg[0], each.ray.takeoff_deg[0]) for each in observations], (-1, 2))
    x, y = stereonet.project(ray_vectors(*angles_deg.T)).T
    return x, y


def _paint_dotted_circles(x: Floats, y: Floats, sizes_px: Floats, surface: Surface) -> None:
    # In a colour that shows on a filled symbol too.
    surface.painter.setPen(QPen(QColor(theme().t), 1.4, Qt.PenStyle.DotLine, Qt.PenCapStyle.FlatCap))
    for across, down, size_px in zip(*surface.pixels(x, y), sizes_px, strict=True):
        surface.painter.drawEllipse(QPointF(across, down), size_px / 2, size_px / 2)


class FocalSphere(Chart):
    """Filled symbols are compressions. A click gives the `Motion`.

    Amplitude ratios are drawn as by Wilcock (2002): a circle that grows with ln(P/S), and a dotted one for the
    prediction. First motions without a ratio are then squares.
    """

    def __init__(self) -> None:
        super().__init__(true_scale=True)
        self.fit_shown = Fit()
        self.plane: DoubleCouple | None = None
        self.other_plane: DoubleCouple | None = None
        """One plane from elsewhere, drawn dashed."""
        self.caption: list[str] = []
        self.selected = ""
        self.shows_misfit = True
        self.view_box.setMouseEnabled(False, False)
        for side in ("left", "bottom"):
            self.hideAxis(side)
        self.axes_box.grid.setContentsMargins(0, 0, 0, 0)

    def fit(self) -> None:
        # Room for the caption, whose height is in pixels.
        lines_px = max(len(self.caption), 2) * self.fontMetrics().height() + 2
        reach = 1 + _LARGEST_CIRCLE if self.fit_shown.ratios else 1.05
        below = 2 * reach * lines_px / max(min(self.height() - lines_px, self.width()), 20)
        self.view_box.setRange(xRange=(-reach, reach), yRange=(-reach - below, reach), padding=0)

    def draw(self, sketch: Sketch) -> None:
        fit, plane = self.fit_shown, self.plane
        if not fit.motions and plane is None:
            sketch.message = f"{fit.remark} {fit.note}".strip()
            return
        if plane:
            sketch.area(stereonet.compressions(plane), faded(theme().accent, 0.2))
        if fit.acceptable:
            x, y = stereonet.nodal_lines(fit.acceptable).T
            sketch.line(x, y, faded(theme().muted, 0.22))
        sketch.line(stereonet.RIM[:, 0], stereonet.RIM[:, 1], theme().ink)
        sketch.line([0, 0], [1, 1.05], theme().ink)
        for motion in fit.motions if len(fit.motions) <= _MOST_REGIONS else ():
            for outline in ray_regions(motion.ray):
                sketch.area([outline], faded(theme().p, 0.2))
        if plane:
            x, y = stereonet.nodal_lines([plane]).T
            sketch.line(x, y, theme().accent, 1.6)
            for name, (x, y) in zip("PTB", stereonet.project(plane.principal_vectors), strict=True):
                sketch.letter(x, y, name, theme().accent)
        if self.other_plane:
            x, y = np.split(stereonet.nodal_lines([self.other_plane]), 2)[0].T
            sketch.line(x, y, theme().p, 1.6, dashed=True)
        self._draw_observations(sketch)
        sketch.caption = self.caption

    def circle_sizes_px(self, log_ratios: Floats) -> Floats:
        largest_px = np.clip(_LARGEST_CIRCLE * min(self.width(), self.height()), *_LARGEST_CIRCLE_PX)
        return np.interp(log_ratios, _LOG_RATIO_RANGE, (_SMALLEST_CIRCLE_PX, largest_px))

    def _draw_observations(self, sketch: Sketch) -> None:
        motions, ratios = self.fit_shown.motions, self.fit_shown.ratios
        observed_px = self.circle_sizes_px(np.array([ratio.log_ratio for ratio in ratios]))
        # Grey, until a first motion is drawn over it.
        sketch.points(*_places(ratios), faded(theme().muted, 0.45), observed_px)
        by_station = {ratio.ray.station_key: size_px for ratio, size_px in zip(ratios, observed_px, strict=True)}
        motions_px = self._draw_motions(sketch, by_station)
        if ratios and self.plane and self.shows_misfit:
            predicted_px = self.circle_sizes_px(predicted_log_ratios(self.plane, ratios))
            sketch.strokes.append(partial(_paint_dotted_circles, *_places(ratios), predicted_px))
        self._draw_names(sketch, [*motions, *ratios], np.concatenate([motions_px, observed_px]))

    def _draw_motions(self, sketch: Sketch, circles_px: dict[str, float]) -> Floats:
        """Returns the room that each takes."""
        motions = self.fit_shown.motions
        x, y = _places(motions)
        up = np.array([motion.up for motion in motions], bool)
        wrong = np.array(misfits(self.plane, motions) if self.plane and self.shows_misfit else [False] * len(up), bool)
        is_round = np.array([not circles_px or motion.ray.station_key in circles_px for motion in motions], bool)
        sizes_px = np.array(
            [circles_px.get(m.ray.station_key, _IMPULSIVE_PX if m.impulsive else _EMERGENT_PX) for m in motions]
        )
        for symbol, shaped in (("circle", is_round), ("square", ~is_round)):
            sketch.points(x[shaped], y[shaped], theme().paper, sizes_px[shaped], symbol)
        for symbol, shaped in (("circle", is_round), ("square", ~is_round)):
            for is_misfit, colour in ((False, theme().ink), (True, theme().warning)):
                for filled in (False, True):
                    if (chosen := shaped & (up == filled) & (wrong == is_misfit)).any():
                        sketch.points(x[chosen], y[chosen], colour, sizes_px[chosen], symbol, filled)
        sizes_px = np.where(wrong, 1.2 * sizes_px + 6, sizes_px)
        sketch.points(x[wrong], y[wrong], theme().warning, sizes_px[wrong], "square", filled=False)
        sketch.targets.append((x, y, motions))
        return sizes_px

    def _draw_names(self, sketch: Sketch, observations: Sequence[Motion | Ratio], sizes_px: Floats) -> None:
        x, y = _places(observations)
        index_of = {each.ray.station_key: index for index, each in enumerate(observations)}
        on_vertical = {ratio.ray.station_key for ratio in self.fit_shown.ratios if ratio.reading.kind == "SV"}
        has_room = min(self.width(), self.height()) >= _LEAST_PX_FOR_NAMES
        is_named = has_room and max(len(self.fit_shown.motions), len(index_of)) <= _MOST_NAMES
        names = []
        for key in sorted(index_of, key=lambda key: key != self.selected):
            index, is_selected = index_of[key], key == self.selected and not is_figure()
            if is_selected:
                sizes_px[index] += 6
                sketch.points(x[index], y[index], theme().p, sizes_px[index], filled=False)
            words = [key.rpartition(".")[2]] * (is_named or is_selected) + ["V"] * (key in on_vertical)
            if words:
                names.append(Name(index, " ".join(words), theme().p if is_selected else theme().muted))
        if self.plane:  # The letters of the axes stay clear too.
            axes_x, axes_y = stereonet.project(self.plane.principal_vectors).T
            x, y, sizes_px = np.append(x, axes_x), np.append(y, axes_y), np.append(sizes_px, [_IMPULSIVE_PX] * 3)
        name_symbols(sketch, x, y, sizes_px, names)
