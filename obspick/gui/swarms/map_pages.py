"""A swarm's overview, and its events before and after relocation."""

from functools import partial

import numpy as np
from PySide6.QtCore import QPoint, QRectF
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QVBoxLayout, QWidget

from obspick.domain.double_couple import DoubleCouple
from obspick.domain.time import SECOND
from obspick.gui.common.controls import check_box, number_box
from obspick.gui.common.pages import Words
from obspick.gui.common.tasks import plain_label
from obspick.gui.common.theme import theme
from obspick.gui.plotting.focal_sphere import FocalSphere
from obspick.gui.plotting.plots import Plot, shades
from obspick.gui.plotting.scales import Scale
from obspick.gui.plotting.sheet import Sheet, parted
from obspick.gui.plotting.sketch import Sketch
from obspick.gui.swarms.base import SwarmPage, is_waiting
from obspick.gui.swarms.hypocentres import Hypocentres
from obspick.swarms.observations import frame_of, places_of
from obspick.workbench.solution.origin_text import mechanism_text
from obspick.workbench.swarms.state import SwarmState
from obspick.workbench.swarms.statements import doubt_lines, relocation_lines

_TICK_STEPS = [digit * 10**power for power in range(5) for digit in (1, 2, 5)]
_MOST_TICKS = 8


class OverviewPage(SwarmPage):
    name, title = "similarity", "Overview"

    def __init__(self, state: SwarmState) -> None:
        super().__init__(state)
        self.matrix = matrix = Plot(self._draw_matrix, "event, in time order", "event", true_scale=True, y_down=True)
        along, down = (
            self.linked(Plot(partial(self._draw_history, at), "", title, dates=True, y_down=bool(at)))
            for at, title in enumerate(("km along the swarm", "depth, km"))
        )
        self.panels = {"similarity": matrix, "along": along, "depth": down}
        self.arrange([self.linked(matrix), along], [matrix, down])

    def statements(self) -> list[str]:
        if not (found := self.state.found) or not len(found.pairs):
            return []
        least = found.members.context.settings.swarms.least_similarity
        alike = (found.similarity >= least).sum()
        return [
            f"Of {len(found.pairs):,} pairs of neighbouring events, {alike:,} have a similarity of {least:g} or more."
        ]

    def _number_events(self, count: int) -> None:
        """A square matrix does not fill its plot, and there are no events to number beyond it."""
        step = next(step for step in _TICK_STEPS if count <= _MOST_TICKS * step)
        numbers = sorted({1, *range(step, count + 1, step)}) if count else []
        for side in ("left", "bottom"):
            self.matrix.getAxis(side).setTicks([[(number, str(number)) for number in numbers]])

    def _draw_matrix(self, sketch: Sketch) -> None:
        self._number_events(len(np.unique(self.state.found.pairs)) if self.state.found else 0)
        if is_waiting(self.state, sketch) or (found := self.state.found) is None:
            return
        if not len(found.pairs):
            sketch.message = "Similarity needs records of neighbouring events."
            return
        # Only the events that have records of neighbours.
        compared, pairs = np.unique(found.pairs, return_inverse=True)
        count, (first, second) = len(compared), pairs.reshape(-1, 2).T
        matrix = np.where(np.eye(count), np.float32(1), np.float32(np.nan))
        matrix[first, second] = matrix[second, first] = found.similarity
        pixels = shades(np.nan_to_num(matrix))
        pixels[..., 3] = 255 * np.isfinite(matrix)
        sketch.image(pixels, (0.5, count + 0.5), (0.5, count + 0.5))
        sketch.include([0.5, count + 0.5], [0.5, count + 0.5])
        names = np.array(found.members.names, object)[compared]
        sketch.targets.append((np.arange(count) + 1.0, np.arange(count) + 1.0, names))
        sketch.scales.append(Scale(0, 1, "similarity"))
        if np.isnan(matrix).any():
            sketch.notes.append("Blank: not compared.")
        sketch.numbers.append({"event": names[first], "other": names[second], "similarity": found.similarity})

    def _draw_history(self, in_depth: int, sketch: Sketch) -> None:
        if is_waiting(self.state, sketch) or (found := self.state.found) is None:
            return
        by_name = self.state.relative_origins
        sketch.caption = ["relocated" if by_name else "as located one by one"]
        if self.state.warning:
            sketch.caption[0] += ", outdated"
        by_name = by_name or dict(zip(found.members.names, found.members.origins, strict=True))
        origins = list(by_name.values())
        places = places_of(origins, frame_of(origins))
        values = places[:, 2] if in_depth else places[:, :2] @ np.linalg.eigh(places[:, :2].T @ places[:, :2])[1][:, 1]
        sketch.points(
            [o.time_ns / SECOND for o in origins], values, theme().accent, 6, keys=np.array(list(by_name), object)
        )
        sketch.numbers.append({"event": list(by_name), "depth_km" if in_depth else "along_km": values})


class RelocationPage(SwarmPage):
    name, title = "relocation", "Relocation"

    def __init__(self, state: SwarmState) -> None:
        super().__init__(state)
        self._hypocentres = Hypocentres(state)
        fitted = partial(self.refresh, True)
        self.azimuth = number_box(-10, -10, 360, "°", fitted, "across the plane", 10)
        self.close_up = check_box("Close up", changed=fitted)
        self.close_up.setToolTip("Show only as far as the relocated events reach, before and after")
        self.add_controls(None, self.close_up, plain_label("Section towards"), self.azimuth)
        self.keep(azimuth=self.azimuth, close_up=self.close_up)

        plots = {
            f"{view}-{when}": self.linked(self._hypocentres.plot(when == "after", view == "section"))
            for view in ("map", "section")
            for when in ("before", "after")
        }
        for view in ("map", "section"):
            _zoom_together(plots[f"{view}-before"], plots[f"{view}-after"])
        self.sphere, self.words = FocalSphere(), Words()
        self.sheet = sheet = Sheet(list(plots.values()), partial(_in_quarters, list(plots.values())))
        self.panels = {"before-and-after": sheet, **plots, "mechanism": self.sphere}
        body, side = QWidget(), QVBoxLayout()
        self._row = QHBoxLayout(body)
        self._row.setContentsMargins(0, 0, 0, 0)
        self._row.setSpacing(1)
        self._row.addWidget(sheet, 2)
        self._row.addLayout(side, 1)
        for panel in (self.sphere, self.words):
            panel.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
            side.addWidget(panel, 1)
        self.arrange([body])

    def paint_figure(self, painter: QPainter) -> None:
        """Without the words, which belong in the caption."""
        self.words.hide()
        self._row.setStretch(1, 0 if self.sphere.isHidden() else 1)
        self._row.activate()
        try:
            self.sphere.settle()
            for view in (self.sheet, self.sphere):
                if not view.isHidden():
                    painter.save()
                    painter.translate(view.mapTo(self, QPoint()))
                    view.paint_figure(painter)
                    painter.restore()
        finally:
            self.words.show()
            self._row.setStretch(1, 1)
            self._row.activate()

    def _lines(self) -> list[str]:
        result = self.state.result
        return [line for line in (self.state.warning, *(relocation_lines(result) if result else ())) if line]

    def statements(self) -> list[str]:
        lines = self._lines()
        if not self.state.why_empty and (scene := self._hypocentres.scene).is_relocated.any():
            if scene.has_ellipses:
                lines.append("Ellipses hold 95%, with the model's errors.")
            if scene.plane:
                lines.append("The dashed line is the fitted plane.")
        return lines

    def update_results(self) -> None:
        self._hypocentres.azimuth_deg = self.azimuth.value() if self.azimuth.value() >= 0 else None
        self._hypocentres.is_close_up = self.close_up.isChecked()
        result, fit = self.state.result, self.state.composite
        doubts = doubt_lines(self.session.bench, [result] if result else [])
        has_sphere = bool(fit.motions or fit.mechanism)
        no_sphere = [] if has_sphere else f"{fit.remark} {fit.note}".strip().splitlines()
        self.words.setPlainText("\n".join([*self._lines(), *doubts, *no_sphere]))
        self.sphere.setVisible(has_sphere)
        self.sphere.fit_shown, self.sphere.plane = fit, fit.mechanism.plane if fit.mechanism else None
        self.sphere.caption = [
            "Composite mechanism",
            mechanism_text(fit.mechanism) if fit.mechanism else "not constrained",
        ]
        plane = None if self.state.why_empty else self._hypocentres.scene.plane
        self.azimuth.setSpecialValueText("across the plane" if plane else "the east")
        self.sphere.other_plane = DoubleCouple(plane.strike, plane.dip, 0) if plane else None
        self.sphere.redraw(fit=True)


def _zoom_together(first: Plot, second: Plot) -> None:
    first.zoomed.connect(lambda: second.zoom_to(first.zoom))
    second.zoomed.connect(lambda: first.zoom_to(second.zoom))


def _in_quarters(plots: list[Plot], box: QRectF) -> dict[Plot, QRectF]:
    cells = (cell for row in parted(box, 0.5, is_beside=False) for cell in parted(row, 0.5, is_beside=True))
    return dict(zip(plots, cells, strict=True))
