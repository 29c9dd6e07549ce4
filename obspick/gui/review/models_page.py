"""Trying velocity models and locators on the catalog."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np
from PySide6.QtWidgets import QSizePolicy

from obspick.calibration.model_search import Judge
from obspick.domain.catalog_table import CatalogTable, evenly
from obspick.domain.errors import Progress
from obspick.domain.geodesy import LocalFrame, centre_of
from obspick.domain.model import VelocityModel
from obspick.domain.origin import Origin
from obspick.domain.settings import Likelihood, Method
from obspick.formats.builtin_models import builtin_models
from obspick.gui.common.catalog_feed import CatalogFeed
from obspick.gui.common.controls import chooser, push_button
from obspick.gui.common.pages import ResultTable
from obspick.gui.common.tasks import plain_label
from obspick.gui.common.theme import theme
from obspick.gui.dialogs.model import ModelDialog
from obspick.gui.plotting.plots import Plot, segments
from obspick.gui.plotting.sketch import Sketch
from obspick.gui.plotting.velocity_plot import velocity_plot
from obspick.gui.review.base import ReviewPage
from obspick.workbench.catalog.calibrating import compared_origins
from obspick.workbench.session import Session
from obspick.workbench.solution.grid_tables import make_tables

T = TypeVar("T")
_MOST_COMPARED = 500
_LOCATORS: dict[str, dict[str, object]] = {
    "the project's locator": {},
    "posterior, robust": {"method": Method.POSTERIOR, "likelihood": Likelihood.ROBUST},
    "posterior, Gaussian": {"method": Method.POSTERIOR, "likelihood": Likelihood.GAUSSIAN},
    "Geiger": {"method": Method.GEIGER},
}


class ModelsPage(ReviewPage):
    name, title = "models", "Models"

    def __init__(self, session: Session, feed: CatalogFeed) -> None:
        super().__init__(session, feed)
        self.candidate = session.bench.context.model
        self.ranking: list[tuple[float, VelocityModel]] = []
        self.scores: list[tuple[float, float]] = []
        self.pairs: dict[str, tuple[Origin, Origin]] = {}
        self._parameters: list[tuple[int, str]] = []
        self.parameter = chooser([], "What Scan varies", lambda _: None)
        self.locator = chooser(list(_LOCATORS), "What Compare locates with", lambda _: None)
        actions = (
            ("Edit…", self._edit, "Change the candidate, or load another"),
            ("Rank", self.prepare, "Locate the events in the candidate, the project's and the built-in models"),
            ("Optimise", self._optimise, "Fit the candidate's velocities and depths"),
            ("Use", self._use, "Make the candidate the project's model"),
            ("Scan", self._scan, "The misfit against one of the candidate's values"),
            ("Compare", self._compare, "How the hypocentres move in the candidate, or with another locator"),
        )
        self.buttons = {label: push_button(label, run, tip) for label, run, tip in actions}
        *first, scan, compare = self.buttons.values()
        self.add_controls(*first, self.note)
        self.note.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.add_controls(scan, self.parameter, 16, compare, plain_label("with"), self.locator, None)
        self.models = ResultTable()
        self.models.cellPressed.connect(lambda row, _: self.choose(self.ranking[row][1]))
        self.scan_plot = Plot(self._draw_scan, "", "mean RMS, s")
        self.moves = [
            Plot(partial(self._draw_moves, 1), "km east", "km north", true_scale=True),
            Plot(partial(self._draw_moves, 2), "km east", "depth, km", y_down=True),
        ]
        for plot in self.moves:
            plot.chosen.connect(lambda name: session.reveal(str(name)))
            plot.lassoed.connect(lambda names: session.choose_events(names.tolist()))
        profile = velocity_plot(lambda: (session.bench.context.model, self.candidate))
        self.arrange([self.models, self.models, self.moves[0]], [profile, self.scan_plot, self.moves[1]])
        self.choose(self.candidate)

    def choose(self, model: VelocityModel) -> None:
        self.candidate, self.scores, self.pairs = model, [], {}
        rock = range(len(model.layers) - len(model.rock_layers), len(model.layers))
        self._parameters = [*((layer, "vp") for layer in rock), *((layer, "top_km") for layer in rock[1:])]
        self.parameter.clear()
        self.parameter.addItems(
            [f"{'Vp' if field == 'vp' else 'top'} of layer {at + 1}" for at, field in self._parameters]
        )
        self.note.setText(f"Candidate: {model.name}")
        self.refresh(fit=True)

    def _judged(self, title: str, work: Callable[[Judge, Progress], T], done: Callable[[T], object]) -> None:
        context, candidate = self.session.bench.context, self.candidate

        def judge(table: CatalogTable, progress: Progress) -> T:
            make_tables(replace(context, model=candidate), progress)
            return work(Judge(table, context.model, context.bathymetry), progress)

        self.compute(title, self.with_table(judge), done)

    def prepare(self) -> None:
        context = self.session.bench.context
        others = (model.without_structure for model in context.other_models)
        models = [self.candidate, context.model, *others, *builtin_models().values()]
        distinct = list({context.placed(model): model for model in reversed(models)}.values())
        self._judged("Ranking models", lambda judge, progress: judge.ranked(distinct, progress), self._ranked)

    def _ranked(self, ranking: list[tuple[float, VelocityModel]]) -> None:
        self.ranking, in_use = ranking, self.session.bench.context.model
        self.models.show_rows(
            [{"model": m.name + " (in use)" * (m == in_use), "mean RMS, s": rms_s} for rms_s, m in ranking]
        )

    def _optimise(self) -> None:
        start = self.candidate

        def work(judge: Judge, progress: Progress) -> tuple[VelocityModel, list[tuple[float, VelocityModel]]]:
            return (best := judge.optimised(start, progress)), judge.ranked([best, start], progress)

        def done(found: tuple[VelocityModel, list[tuple[float, VelocityModel]]]) -> None:
            self.choose(found[0])
            self._ranked(found[1])

        self._judged("Optimising", work, done)

    def _scan(self) -> None:
        model, (layer, field) = self.candidate, self._parameters[self.parameter.currentIndex()]
        self.scan_plot.titles = (f"{self.parameter.currentText()}, {'km/s' if field == 'vp' else 'km'}", "mean RMS, s")
        self._judged(
            "Scanning",
            lambda judge, progress: judge.scan(model, layer, field, progress),
            partial(setattr, self, "scores"),
        )

    def _compare(self) -> None:
        bench, names = self.session.bench, evenly(self.table.events.name, _MOST_COMPARED).tolist()
        settings = bench.context.settings.location.replace(**_LOCATORS[self.locator.currentText()])
        candidate = self.candidate

        def work(progress: Progress) -> dict[str, tuple[Origin, Origin]]:
            make_tables(replace(bench.context, model=candidate), progress)
            return compared_origins(bench, names, candidate, settings, progress)

        self.compute("Comparing", work, partial(setattr, self, "pairs"))

    def _edit(self) -> None:
        ModelDialog(self.session, self, self.candidate, self.choose).open()

    def _use(self) -> None:
        self.compute("Saving", lambda _: self.session.bench.save_model(self.candidate), lambda _: None)
        self.said.emit(f"The events are located again in {self.candidate.name}. Ctrl+Z undoes it.")

    def _draw_scan(self, sketch: Sketch) -> None:
        if not self.scores:
            sketch.message = "Press Scan."
            return
        values, rms_s = np.array(self.scores).T
        sketch.line(values, rms_s, theme().accent, 1.5)
        sketch.points(values, rms_s, theme().accent, 5)
        sketch.numbers.append({self.scan_plot.titles[0]: values, "mean RMS, s": rms_s})

    def _draw_moves(self, axis: int, sketch: Sketch) -> None:
        if not self.pairs:
            sketch.message = "Press Compare."
            return
        latitudes, longitudes, depths_km = np.array(
            [[(o.latitude, o.longitude, o.depth_km) for o in p] for p in self.pairs.values()]
        ).T
        places = np.array([*LocalFrame(*centre_of(latitudes, longitudes)).to_km(latitudes, longitudes), depths_km])
        (x0, x1), (y0, y1), names = places[0], places[axis], np.array(list(self.pairs), object)
        sketch.line(*segments(x0, y0, x1, y1), theme().muted)
        sketch.points(x0, y0, theme().muted, 4, filled=False)
        sketch.points(x1, y1, theme().accent, 5, keys=names)
        moves_km = np.hypot(x1 - x0, y1 - y0) if axis == 1 else y1 - y0
        sketch.key = [
            (f"{'moved' if axis == 1 else 'deeper'} by a median {np.median(moves_km):z.2f} km", theme().accent)
        ]
        sketch.numbers.append({"event": names, "moved_km" if axis == 1 else "deeper_km": moves_km})
