"""How each picker has done against the analyst, by phase and station."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from obspick.domain.errors import ObspickError
from obspick.domain.pick import Phase
from obspick.domain.trial import COMBINED, RIGHT_WITHIN_S, Trial
from obspick.domain.wording import counted
from obspick.gui.common.catalog_feed import CatalogFeed
from obspick.gui.common.controls import check_box, push_button
from obspick.gui.common.pages import ResultTable
from obspick.gui.common.theme import faded, theme
from obspick.gui.plotting.plots import Plot
from obspick.gui.plotting.sketch import Sketch
from obspick.gui.review.base import ReviewPage
from obspick.workbench.reviewing import scores
from obspick.workbench.session import Session
from obspick.workbench.suggesting.trials import trials_of

_SHOWN_S = 0.6
"""Larger misses are drawn at the edge."""
_MOST_NAMES = 30
_BEFORE = "Test runs the pickers blind on the reviewed events, and compares them with your picks."
_NO_TRIALS = "There is nothing to compare with: mark some events reviewed that have records and picks of your own."


class PickersPage(ReviewPage):
    name, title = "pickers", "Pickers"

    def __init__(self, session: Session, feed: CatalogFeed) -> None:
        super().__init__(session, feed)
        self._all: list[Trial] | None = None
        self.trials: list[Trial] = []
        self.method = COMBINED
        self._n_failed = 0
        self.test = push_button("Test", self.prepare)
        self.with_accepted = check_box("Count accepted picks too", False, self.refresh)
        self.with_accepted.setToolTip(
            "They flatter the picker that made them; without them, your corrections weigh more"
        )
        self.keep(with_accepted=self.with_accepted)
        self.add_controls(self.test, 10, self.with_accepted, None)
        self.add_note(_BEFORE)
        self.by_picker, self.by_station = ResultTable(), ResultTable()
        self.by_picker.cellPressed.connect(self._choose_picker)
        self.misses = Plot(self._draw_misses, "picker − analyst, s", y_down=True)
        self.misses.setToolTip("Click a point to open that event and station")
        self.misses.chosen.connect(self._open)
        self.reliability = Plot(self._draw_reliability, "stated confidence", "share that was right")
        self.panels = {"pickers": self.by_picker, "reliability": self.reliability}
        self.panels |= {"stations": self.by_station, "misses": self.misses}
        self.arrange([self.by_picker, self.reliability], [self.by_station, self.misses], [self.by_station, self.misses])

    def prepare(self) -> None:
        self.compute("Testing the pickers", partial(trials_of, self.session.bench), self._take)

    def _take(self, trials: list[Trial]) -> None:
        self._all, self.method = trials, COMBINED
        n_run = len({trial.method for trial in trials} - {COMBINED})
        self._n_failed = len(set(self.session.bench.context.settings.picking.pickers)) - n_run

    def _choose_picker(self, row: int) -> None:
        self.method = self.by_picker.rows[row]["picker"]
        self.refresh(fit=True)

    def _open(self, at: int) -> None:
        trial = self.trials[at]
        if self.session.bench.summary(trial.event):
            self.session.reveal(trial.event)
            picks = self.session.picks_by_station().get(trial.station, [])
            self.session.select(trial.station, next((pick.id for pick in picks if pick.family is trial.phase), ""))

    def update_results(self) -> None:
        self.trials = [trial for trial in self._all or () if self.with_accepted.isChecked() or not trial.was_accepted]
        self.by_picker.show_rows(scores.picker_rows(self.trials))
        self.by_station.show_rows(scores.station_rows(self.trials, self.method))
        if self.trials:
            self.by_picker.selectRow([row["picker"] for row in self.by_picker.rows].index(self.method))
        verdict, *rest = self.statements()
        self.note.setText(f"{verdict}\n{' '.join(rest)}".strip())

    def statements(self) -> list[str]:
        if self._all is None:
            return [_BEFORE]
        if not self.trials:
            return [_NO_TRIALS]
        n_counted, n_all = (sum(trial.method == COMBINED for trial in each) for each in (self.trials, self._all))
        confident = self.session.bench.context.settings.picking.confident
        sentences = [scores.verdict(self.trials, confident), *scores.basis_sentences(self.trials, n_all - n_counted)]
        if self._n_failed:
            sentences.append(f"{counted(self._n_failed, 'picker')} of the settings could not run: Q says why.")
        return [*sentences, f"The stations are shown for “{self.method}”."]

    def numbers(self) -> Iterator[Mapping[str, Any]]:
        """Every picker at every station."""
        if not self.trials:
            raise ObspickError(self.statements()[0])
        for method in dict.fromkeys(row["picker"] for row in self.by_picker.rows):
            yield from ({"picker": method} | row for row in scores.station_rows(self.trials, method))

    def _draw_reliability(self, sketch: Sketch) -> None:
        if not (tallies := scores.reliability(self.trials)):
            sketch.message = "Whether a confidence means what it says."
            return
        sketch.line([0, 1], [0, 1], theme().muted, dashed=True)
        for tally in tallies:
            sketch.line([tally.stated] * 2, tally.bounds, theme().accent)
        sketch.points([tally.stated for tally in tallies], [tally.share for tally in tallies], theme().accent)
        sketch.heading = "Suggestions, with 95% ranges"

    def _draw_misses(self, sketch: Sketch) -> None:
        offered = {at: t for at, t in enumerate(self.trials) if t.method == self.method and t.error_s is not None}
        if not offered:
            sketch.message = "How far each pick lies from yours."
            return
        stations = sorted({trial.station for trial in offered.values()})
        step = len(stations) // _MOST_NAMES + 1
        self.misses.getAxis("left").setTicks([list(enumerate(stations))[::step]])
        sketch.heading = f"“{self.method}”; misses beyond {_SHOWN_S:g} s are at the edge"
        onset_s = -scores.habit_s(self.trials)
        sketch.band(faded(theme().muted, 0.15), onset_s - RIGHT_WITHIN_S, onset_s + RIGHT_WITHIN_S, upright=True)
        for phase, shift in ((Phase.P, -0.17), (Phase.S, 0.17)):
            own = {at: trial for at, trial in offered.items() if trial.phase is phase}
            errors_s = np.clip([trial.error_s or 0 for trial in own.values()], -_SHOWN_S, _SHOWN_S)
            rows = [stations.index(trial.station) + shift for trial in own.values()]
            sketch.points(errors_s, rows, faded(theme().phase(phase), 0.6), 5, keys=list(own))
        sketch.include([-_SHOWN_S, _SHOWN_S], [-0.5, len(stations) - 0.5])
        sketch.key = [("P", theme().p), ("S", theme().s), ("right", faded(theme().muted, 0.3))]
