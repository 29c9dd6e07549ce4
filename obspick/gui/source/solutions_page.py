"""An event's solutions side by side, to be kept, taken up again or deleted."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QLineEdit, QWidget

from obspick.domain.errors import ObspickError
from obspick.domain.source.kept import kept_solutions, unused_name
from obspick.gui.common.controls import chooser, push_button
from obspick.gui.common.pages import ResultTable, Words
from obspick.gui.common.tasks import plain_label
from obspick.gui.common.theme import is_figure, theme
from obspick.gui.dialogs.forms import FormDialog
from obspick.gui.plotting.plots import Plot, xy
from obspick.gui.plotting.sketch import Sketch
from obspick.gui.source.base import SourcePage
from obspick.gui.source.marks import draw_sphere, rate_unit, without_axes
from obspick.workbench.teleseismic import solutions
from obspick.workbench.teleseismic.solutions import Alternative
from obspick.workbench.teleseismic.state import SourceState

_SPHERE_SPACING = 3.0
"""In radii."""
_COLUMN_GAP_PX = 14


class KeepDialog(FormDialog):
    def __init__(self, state: SourceState, parent: QWidget) -> None:
        solved, shown = state.ready()
        super().__init__(state.session, parent, "Keep this solution")
        self._event = solved.event.name
        self.field = QLineEdit(unused_name(shown.comparison.structure.name, kept_solutions(solved.event)))
        self.setMinimumWidth(380)
        self.body.addWidget(plain_label("Its name, on the Solutions page"))
        self.body.addWidget(self.field)

    def apply(self) -> None:
        solutions.keep_solution(self.session.bench, self._event, self.field.text())
        self.accept()


class _WholeTable(ResultTable):
    def show_rows(self, rows: Sequence[Mapping[str, Any]]) -> None:
        super().show_rows(rows)
        for column in range(self.columnCount()):
            self.setColumnWidth(column, self.columnWidth(column) + _COLUMN_GAP_PX)

    def paint_figure(self, painter: QPainter) -> None:
        """Smaller if need be, since a figure cannot be scrolled."""
        whole_px = (self.rowCount() + 1) * (self.fontMetrics().height() + 3)
        scale = min(self.width() / (self.horizontalHeader().length() + 8), self.height() / whole_px, 1)
        painter.scale(scale, scale)
        painter.translate(8, 0)
        self.paint_rows(painter, self.rowCount() + 1)


class SolutionsPage(SourcePage):
    name, title = "solutions", "Solutions"
    print_cm = (17.0, 16.0)

    def __init__(self, state: SourceState, guarded: Callable[[Callable[[], object]], Callable[[], None]]) -> None:
        super().__init__(state)
        self.alternatives: list[Alternative] = []
        self.misfits: list[float | None] = []
        self._compared: object = None
        self._worker = state.session.new_worker("solutions")
        self.kept = chooser([], "The solutions that are kept. A click on a sphere chooses one too.", self._chosen)
        self.keep_button = push_button("Keep as…", guarded(self.ask_to_keep), "Keep the current solution (K)")
        self.use_button = push_button("Make current", guarded(self._use), "The present one is kept too")
        self.delete_button = push_button("Delete", guarded(self._delete))
        self.add_controls(
            self.keep_button, 16, plain_label("Kept"), self.kept, self.use_button, self.delete_button, None
        )
        self.spheres = without_axes(Plot(self._draw_spheres, true_scale=True))
        self.spheres.chosen.connect(self._choose)
        time_functions = Plot(self._draw_time_functions, "s")
        self.table = _WholeTable()
        self.panels = {"spheres": self.spheres, "time-functions": time_functions, "table": self.table}
        self.words = Words()
        upper: list[QWidget] = [self.spheres, self.table, self.table]
        lower: list[QWidget] = [time_functions, self.table, self.table]
        self.arrange(*[upper] * 3, *[lower] * 2, [self.words] * 3)

    def is_busy(self) -> bool:
        return self._worker.busy

    def ask_to_keep(self) -> None:
        KeepDialog(self.state, self).open()

    def _chosen_name(self) -> str:
        if not self.kept.count():
            raise ObspickError("No solution is kept with this event.")
        return self.kept.currentText()

    def _use(self) -> None:
        solutions.use_solution(self.session.bench, self.state.chosen().event.name, self._chosen_name())

    def _delete(self) -> None:
        solutions.delete_solution(self.session.bench, self.state.chosen().event.name, self._chosen_name())

    def _choose(self, name: str) -> None:
        self.kept.setCurrentText(name)
        self.refresh()

    def _chosen(self, _: int) -> None:
        self.refresh()

    def update_results(self) -> None:
        solved, shown = self.state.solved, self.state.shown
        self.alternatives = solutions.alternatives_of(self.session.bench, solved) if solved else []
        before = self.kept.currentText()
        self.kept.clear()
        self.kept.addItems(list(kept_solutions(solved.event)) if solved else [])
        self.kept.setCurrentText(before)
        self.keep_button.setEnabled(self.state.study.model is not None)
        for control in (self.kept, self.use_button, self.delete_button):
            control.setEnabled(self.kept.count() > 0)

        inputs = self.alternatives, self.state.study, self.state.prepared.waves
        if inputs != self._compared:
            self._compared, self.misfits = inputs, [None] * len(self.alternatives)
            self._worker.cancel()
            if solved and shown:
                work = partial(solutions.common_misfits, solved, shown.comparison, self.alternatives)
                self._worker.request(self.session.reported(work), self._arrived)
        self.table.show_rows(solutions.comparison_rows(solved, self.alternatives, self.misfits) if solved else [])
        self.words.setPlainText("\n".join(self.statements()))

    def _arrived(self, misfits: list[float | None]) -> None:
        self.misfits = misfits
        self.refresh()

    def statements(self) -> list[str]:
        return solutions.comparison_notes(self.alternatives)

    def _draw_spheres(self, sketch: Sketch) -> None:
        if not self.alternatives:
            sketch.message = "Press Invert, and keep the solution under a name to compare it with the next."
        for at, each in enumerate(self.alternatives):
            row, column = divmod(at, math.ceil(math.sqrt(len(self.alternatives))))
            centre = _SPHERE_SPACING * np.array([column, -row])
            if each.is_kept and each.name == self.kept.currentText() and not is_figure():
                corners = np.array([[-1.3, -1.5], [-1.3, 1.1], [1.3, 1.1], [1.3, -1.5], [-1.3, -1.5]])
                sketch.line(*xy(centre + corners), theme().accent, 1.5, fit=False)
            draw_sphere(sketch, each.plane, 1, centre)
            sketch.letter(centre[0], centre[1] - 1.3, each.name, self._colour(at) if each.study else theme().muted)
            sketch.include(centre[0] + np.array([-1.3, 1.3]), centre[1] + np.array([-1.5, 1]))
            if each.is_kept:
                x, y = (grid.ravel() for grid in np.meshgrid(*[np.linspace(-1, 1, 21)] * 2))
                sketch.targets.append((centre[0] + x, centre[1] + y, [each.name] * len(x)))

    def _colour(self, at: int) -> str:
        colours = theme().ink, theme().p, theme().s, theme().t, theme().w
        return colours[at % len(colours)]

    def _draw_time_functions(self, sketch: Sketch) -> None:
        summed = {}
        for at, each in enumerate(self.alternatives):
            if each.study and each.study.model:
                parts = [subevent.time_function for subevent in each.study.model.subevents]
                times_s = np.unique(np.concatenate([times for times, _ in parts]))
                summed[at] = times_s, np.sum([np.interp(times_s, *part) for part in parts], axis=0)
        if not summed:
            return
        unit, unit_text = rate_unit(max(rates.max() for _, rates in summed.values()))
        sketch.heading, sketch.has_key_inside = f"Moment rate, {unit_text}", False
        for at, (times_s, rates) in summed.items():
            sketch.line(times_s, rates / unit, self._colour(at), 1.5)
            sketch.key.append((self.alternatives[at].title, self._colour(at)))
