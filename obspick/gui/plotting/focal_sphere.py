"""A focal sphere: first motions, where their rays may lie, and the nodal planes."""

import numpy as np

from obspick.domain.double_couple import DoubleCouple, ray_vectors
from obspick.domain.geodesy import Floats
from obspick.gui.common.theme import faded, theme
from obspick.gui.plotting import stereonet
from obspick.gui.plotting.chart import Chart
from obspick.gui.plotting.sketch import Sketch
from obspick.mechanism.observations import Ray
from obspick.mechanism.search import Fit, misfits

_MOST_REGIONS, _MOST_NAMES = 40, 30
_LEAST_PX_FOR_NAMES = 230


def ray_regions(ray: Ray) -> list[Floats]:
    """An outline around the trial rays of each branch."""
    vectors = ray_vectors(ray.azimuth_deg, ray.takeoff_deg)
    points, branches = stereonet.project(vectors), 2 * ray.refracted + (vectors[:, 2] < 0)
    return [stereonet.hull(points[branches == branch]) for branch in np.unique(branches)]


class FocalSphere(Chart):
    """Filled symbols are compressions. A click gives the `Motion`."""

    def __init__(self) -> None:
        super().__init__(true_scale=True)
        self.fit_shown = Fit()
        self.plane: DoubleCouple | None = None
        self.other_plane: DoubleCouple | None = None
        """One plane from elsewhere, drawn dashed."""
        self.caption: list[str] = []
        self.selected = ""
        self.view_box.setMouseEnabled(False, False)
        for side in ("left", "bottom"):
            self.hideAxis(side)
        self.getPlotItem().layout.setContentsMargins(0, 0, 0, 0)

    def fit(self) -> None:
        # Room for the caption, whose height is in pixels.
        below = 2.1 * (lines_px := 2 * self.fontMetrics().height() + 2) / max(self.height() - lines_px, 20)
        self.view_box.setRange(xRange=(-1.05, 1.05), yRange=(-1.05 - below, 1.05), padding=0)

    def draw(self, sketch: Sketch) -> None:
        fit, plane = self.fit_shown, self.plane
        if not fit.motions and plane is None:
            sketch.message = fit.remark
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
        self._draw_motions(sketch)
        sketch.caption = self.caption

    def _draw_motions(self, sketch: Sketch) -> None:
        motions = self.fit_shown.motions
        if not motions:
            return
        x, y = stereonet.project(
            ray_vectors(*np.array([(m.ray.azimuth_deg[0], m.ray.takeoff_deg[0]) for m in motions]).T)
        ).T
        up = np.array([motion.up for motion in motions])
        wrong = np.array(misfits(self.plane, motions) if self.plane else np.zeros(len(motions)), bool)
        sizes = np.where([motion.impulsive for motion in motions], 8, 6)
        sketch.points(x, y, theme().paper, sizes, keys=motions)
        for is_misfit, colour in ((False, theme().ink), (True, theme().warning)):
            for filled in (False, True):
                chosen = (up == filled) & (wrong == is_misfit)
                sketch.points(x[chosen], y[chosen], colour, sizes[chosen], filled=filled)
        sketch.points(x[wrong], y[wrong], theme().warning, 15, "square", filled=False)
        named = len(motions) <= _MOST_NAMES and min(self.width(), self.height()) >= _LEAST_PX_FOR_NAMES
        for motion, across, down in zip(motions, x, y, strict=True):
            if selected := motion.ray.station_key == self.selected:
                sketch.points(across, down, theme().p, 14, filled=False)
            if selected or named:
                sketch.label(
                    across, down, motion.ray.station_key.rpartition(".")[2], theme().p if selected else theme().muted, 8
                )
