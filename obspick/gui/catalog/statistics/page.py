"""The base of the pages of statistics: the choices that they share, and results that come from the background."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Generic, Protocol, TypeVar

import numpy as np
from PySide6.QtCore import QRectF, Qt, QTimer
from PySide6.QtWidgets import QWidget

from obspick.domain.errors import Progress
from obspick.domain.geodesy import Floats
from obspick.domain.magnitude_scales import fullest_scale
from obspick.domain.saved_view import PageState
from obspick.gui.catalog.statistics.shared import Statistics
from obspick.gui.catalog.view import CatalogPage
from obspick.gui.common.controls import KeptControl, chooser, number_box, push_button, set_quietly, small_font, value_of
from obspick.gui.common.tasks import plain_label
from obspick.gui.common.theme import theme
from obspick.gui.plotting.plots import Plot
from obspick.gui.plotting.sheet import Sheet
from obspick.gui.plotting.sketch import Sketch
from obspick.seismicity.frequency import BIN
from obspick.workbench.statistics.sample import Choices, Declustering, Sample, Shown, magnitudes_on

AUTOMATIC = "auto"
_AUTOMATIC_LEAST = -9
_HEADROOM = 0.1
_PATIENCE_MS = 400
"""For so long the last result stands while the next is computed."""


class Result(Protocol):
    @property
    def sample(self) -> Sample: ...

    @property
    def statements(self) -> list[str]: ...


R = TypeVar("R", bound=Result)
Place = tuple[float, float, float, float]
"""Left, top, width and height, as shares of the page."""


class StatisticsPage(CatalogPage, Generic[R]):
    is_declustered = True
    has_completeness = True

    def __init__(self, shared: Statistics) -> None:
        super().__init__(shared.view)
        self.shared = shared
        self.result: R | None = None
        self.scale = ""
        """The name of the magnitudes in use."""
        self._asked: tuple[object, tuple] = (None, ())
        self._is_answered = False
        self._patience = QTimer(self, singleShot=True, interval=_PATIENCE_MS)
        self._patience.timeout.connect(self._give_up_the_old)
        self.type = chooser([AUTOMATIC], "The type of magnitude; auto is the one that most events have", self._share)
        self.least = number_box(_AUTOMATIC_LEAST, _AUTOMATIC_LEAST, 9, "", self._take_least, AUTOMATIC, BIN)
        self.least.setToolTip("The magnitude of completeness. Empty it for auto")
        self.declustering = chooser(list(Declustering), "Whether each cluster counts as one event", self._share)
        self.switch = push_button("Stop", self._switch)
        self._choices: dict[str, KeptControl] = {
            "magnitude": self.type,
            "completeness": self.least,
            "declustering": self.declustering,
        }
        self.keep(**self._choices)
        shared.pages.append(self)

    def lay_out(self, panels: Mapping[str, tuple[Plot, Place]], *controls: QWidget | int | None) -> None:
        """The page's own controls get a row of their own."""
        least, declustering = plain_label("Complete from"), plain_label("Decluster")
        row = (plain_label("Magnitude"), self.type, 10, least, self.least, 10, declustering, self.declustering)
        self.add_controls(*row, None, self.switch)
        if controls:
            self.add_controls(*controls)
        for widget in (least, self.least) * (not self.has_completeness):
            widget.hide()
        for other in (declustering, self.declustering) * (not self.is_declustered):
            other.hide()

        def places(box: QRectF) -> dict[Plot, QRectF]:
            size = [box.width(), box.height()] * 2
            return {plot: QRectF(*np.multiply(place, size).round().tolist()) for plot, place in panels.values()}

        self.panels = {name: plot for name, (plot, _) in panels.items()}
        self.arrange([Sheet([plot for plot, _ in panels.values()], places)])
        self.note.setFont(small_font(self, 9))
        self.note.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.note.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._rows.insertWidget(self._rows.indexOf(self.grid) + 1, self.note)

    def work(self) -> Callable[[Sample, Progress], R]:
        """With the page's own settings. It is run off the GUI thread."""
        raise NotImplementedError

    def drawing(self, draw: Callable[[R, Sketch], None]) -> Callable[[Sketch], None]:
        """For a plot of the result."""

        def when_ready(sketch: Sketch) -> None:
            sketch.has_key_inside = False
            if self.view.is_empty(sketch):
                return
            if self.result is None:
                sketch.message = "Stopped." if self.shared.is_stopped else "Computing…"
            else:
                draw(self.result, sketch)

        return when_ready

    def scatter_magnitudes(self, sketch: Sketch, x: Floats) -> Floats:
        """Of every event in view, with the whole range in the fitted view. Those with only another type are rings."""
        view, sketch.has_key_inside = self.view, False
        magnitudes = magnitudes_on(view.feed.table, self.scale)[view.events.row]
        view.scatter(sketch, x, magnitudes)
        sketch.size_key = None  # The axis gives the sizes.
        others = np.flatnonzero(np.isnan(magnitudes) & np.isfinite(view.events.magnitude))
        if len(others):
            sketch.points(x[others], view.events.magnitude[others], theme().muted, 6, filled=False, keys=others)
            sketch.notes.append(f"Rings have no {self.scale}, and are at their preferred magnitude")
        # Room for the largest symbol, which is at the top.
        heights = np.where(np.isnan(magnitudes), view.events.magnitude, magnitudes)
        if len(drawn := np.flatnonzero(np.isfinite(x + heights))):
            sketch.include(x[drawn[0]], heights[drawn].max() + _HEADROOM * np.ptp(heights[drawn]))
        unrated = np.count_nonzero(np.isnan(magnitudes)) - len(others)
        if unrated == len(magnitudes):
            sketch.message = "No event here has a magnitude."
        elif unrated:
            sketch.notes.append(f"{unrated:,} with no magnitude not shown")
        return magnitudes

    def _take_least(self) -> None:
        """A step up from auto starts at the value in use."""
        in_use = self.result.sample.least if self.result else None
        if self.least.value() == round(_AUTOMATIC_LEAST + BIN, 1):
            set_quietly(self.least, in_use or 0)
        self._share()

    def _share(self, _: int = 0) -> None:
        state: PageState = {name: value_of(control) for name, control in self._choices.items()}
        for page in self.shared.pages:
            page.take_choices(state)
        self.shared.is_stopped = False
        self.shared.refresh()

    def take_choices(self, state: PageState) -> None:
        """A type that no event has yet is offered all the same: it may be about to be measured."""
        if (type := str(state.get("magnitude", AUTOMATIC))) and self.type.findText(type) < 0:
            self.type.addItem(type)
        for name in self._choices.keys() & state.keys():
            set_quietly(self._choices[name], state[name])

    def restore_state(self, state: PageState) -> None:
        for page in self.shared.pages:
            page.take_choices(state)
        super().restore_state(state)

    def _switch(self) -> None:
        shared = self.shared
        shared.resume() if shared.is_stopped or shared.measurer.is_stopped else shared.stop()

    def _offer_types(self) -> None:
        chosen = self.type.currentText()
        names = list(dict.fromkeys([AUTOMATIC, *self.view.feed.table.scales, chosen]))
        if names != [self.type.itemText(at) for at in range(self.type.count())]:
            self.type.clear()
            self.type.addItems(names)
            self.type.setCurrentText(chosen)

    def refresh(self, fit: bool = False) -> None:
        """Most results come within a blink, so the plots wait for that and are drawn once."""
        if self.isVisible():
            self.update_results()
            if self.result is not None and not self._is_answered:
                for plot in self.findChildren(Plot):
                    plot.sketch.targets.clear()  # They are rows of the view as it was.
                return
        super().refresh(fit)
        for plot in self.findChildren(Plot):
            plot.scene().prepareForPaint()  # Or a new range is painted twice.

    def update_results(self) -> None:
        view, shared = self.view, self.shared
        self._offer_types()
        settings = (self.session.bench.shared_inputs, self.saved_state())
        is_new = self._asked[0] is not view.events or self._asked[1] != settings
        if is_new:
            self._asked, self._is_answered = (view.events, settings), False
            type = self.type.currentText()
            self.scale = fullest_scale(view.feed.table.scales, view.events.row) if type == AUTOMATIC else type
        if not len(view.events.name):
            self.result = None
            shared.worker.cancel()
        elif shared.is_stopped:
            self.result = self.result if self._is_answered else None
        elif is_new or not (self._is_answered or shared.working_for is self):
            self._request()
        shared.measurer.follow(self.scale)
        self._show_progress()

    def _request(self) -> None:
        view, shared, work = self.view, self.shared, self.work()
        least = self.least.value() if self.has_completeness and self.least.value() > _AUTOMATIC_LEAST else None
        declustering = Declustering(self.declustering.currentText() if self.is_declustered else Declustering.NONE)
        shown = Shown(view.feed.table, view.limits, view.events, view.frame, view.places_km)
        sample = partial(shared.sampler.sample, shown, Choices(self.scale, least, declustering))
        shared.working_for = self
        shared.worker.request(self.session.reported(lambda progress: work(sample(progress), progress)), self._arrived)
        if not self._patience.isActive():
            self._patience.start()

    def _arrived(self, result: R) -> None:
        self.result, self._is_answered = result, True
        self._patience.stop()
        self.refresh()

    def _give_up_the_old(self) -> None:
        if not self._is_answered:
            self.result = None
            self.refresh()

    def _show_progress(self) -> None:
        shared = self.shared
        is_stopped = shared.is_stopped or shared.measurer.is_stopped
        self.switch.setText("Go on" if is_stopped else "Stop")
        self.switch.setVisible(is_stopped or shared.measurer.is_busy or (shared.worker.busy and self.result is None))
        self.note.setText(" ".join(self.statements()))

    def statements(self) -> list[str]:
        return [*self.shared.measurer.statements(), *(self.result.statements if self.result else ())]
