"""How two analysts' picks of the same arrivals differ, and the pick errors that follow from it."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from obspick.domain.comparing.sameness import are_rivals
from obspick.domain.errors import ObspickError, Progress
from obspick.domain.pick import Phase, phase_family
from obspick.gui.common.catalog_feed import CatalogFeed
from obspick.gui.common.controls import check_box, chooser, push_button
from obspick.gui.common.following import Follower
from obspick.gui.common.pages import ResultTable
from obspick.gui.common.tasks import run_task
from obspick.gui.common.theme import faded, theme
from obspick.gui.plotting.plots import Plot
from obspick.gui.plotting.sketch import Sketch
from obspick.gui.review.base import ReviewPage
from obspick.workbench.session import Session
from obspick.workbench.team import comparison_text
from obspick.workbench.team.comparing import NO_PAIRS, Comparison, apply_errors, chosen_authors, compare
from obspick.workbench.team.pairs import Pairs, find_pairs
from obspick.workbench.topics import Topic

_LEAST_EDGE_S = 0.05
_EDGE_IN_WIDEST = 1.15
"""Blunders are drawn at the edge, this far beyond the widest of the other pairs."""
_JITTER = 0.25
_GOLDEN = 0.618


class AnalystsPage(ReviewPage):
    name, title = "analysts", "Analysts"

    def __init__(self, session: Session, feed: CatalogFeed) -> None:
        super().__init__(session, feed)
        self.worker = session.new_worker("analysts")
        self.comparison: Comparison | None = None
        self._pairs: Pairs = {}
        self._edits_seen: int | None = None
        self._wanted: Sequence[str] = ()
        self.authors = chooser([], "The two analysts", lambda index: self.choose_analysts(list(self._pairs)[index]))
        self.apply = push_button("Apply the errors", self._apply, "Make them the qualities' errors. Ctrl+Z undoes it")
        self.replace_stated = check_box("also to picks that state their own")
        self.replace_stated.setToolTip("Graded picks then lose their own uncertainties, and take their quality's")
        self.add_controls(self.authors, 10, self.apply, self.replace_stated, None)
        self.add_note("Looking for arrivals that two analysts have picked…")
        self.biases, self.errors = ResultTable(), ResultTable()
        self.biases.setToolTip("Of the differences. A pair's quality is the worse of its two. Limits are 95%")
        self.errors.setToolTip("Of one pick: the scatter over √2, where both gave it that quality. Limits are 95%")
        self.differences = Plot(self._draw_differences, "second analyst − first, s", y_down=True)
        self.differences.setToolTip("Click a point to open that pick")
        self.differences.chosen.connect(self._open)
        self.panels = {"biases": self.biases, "errors": self.errors, "differences": self.differences}
        self.arrange([self.biases, self.errors], [self.differences] * 2)
        self.grid.setRowStretch(0, 4)
        self.grid.setRowStretch(1, 5)
        Follower(self, session, Topic.CATALOG | Topic.PROJECT, lambda _: self.refresh())

    def choose_analysts(self, names: Sequence[str]) -> None:
        """Raises `ObspickError` if they share no picks."""
        self._wanted = chosen_authors(self._pairs, names)
        self._request(self._pairs)

    def _request(self, known: Pairs | None = None) -> None:
        bench, wanted = self.session.bench, self._wanted

        def work(progress: Progress) -> tuple[Pairs, Comparison | None]:
            if not (pairs := known or find_pairs(bench, progress)):
                return pairs, None
            still_there = wanted if tuple(sorted(wanted)) in pairs else ()
            return pairs, compare(pairs, chosen_authors(pairs, still_there), bench.context.stations)

        self.worker.request(work, self._take)

    def _take(self, found: tuple[Pairs, Comparison | None]) -> None:
        self._pairs, self.comparison = found
        self.authors.clear()
        self.authors.addItems([" and ".join(authors) for authors in self._pairs])
        if self.comparison:
            self.authors.setCurrentText(" and ".join(sorted(self.comparison.authors)))
        self.note.setText(" ".join(self.statements()))
        self.refresh(fit=True)

    def update_results(self) -> None:
        bench, comparison = self.session.bench, self.comparison
        if self._edits_seen != bench.edits_seen:
            self._edits_seen = bench.edits_seen
            self._request()
        self.biases.show_rows(comparison_text.difference_rows(comparison) if comparison else [])
        self.errors.show_rows(
            comparison_text.error_rows(comparison, bench.context.settings.location) if comparison else []
        )
        for table in (self.biases, self.errors):
            shortened = (_heading(name) for name in (table.rows[0] if table.rows else ()))
            table.setHorizontalHeaderLabels(list(shortened))
            table.resizeColumnsToContents()
        self.authors.setEnabled(bool(self._pairs))
        for control in (self.apply, self.replace_stated):
            control.setEnabled(comparison is not None)

    def statements(self) -> list[str]:
        return comparison_text.statements(self.comparison) if self.comparison else [NO_PAIRS]

    def numbers(self) -> Iterator[Mapping[str, Any]]:
        """Every independent pair."""
        if not (self.comparison and self.comparison.pairs):
            raise ObspickError(self.statements()[0])
        return comparison_text.pair_rows(self.comparison)

    def _apply(self) -> None:
        if self.comparison:
            work = partial(apply_errors, self.session.bench, self.comparison, self.replace_stated.isChecked())
            run_task(self, "Applying the errors", work, lambda said: self.said.emit(f"{said} Ctrl+Z undoes it."))

    def _open(self, at: int) -> None:
        """At the pick that the event has now: one of the two may have lost a conflict."""
        bench = self.session.bench
        if self.comparison and (solved := bench.store.solved((pair := self.comparison.pairs[at]).event)):
            picks = (pick for pick in solved.event.picks if are_rivals(pick, pair.first, bench.context.stations))
            pick = min(picks, key=lambda pick: pick.switched_off, default=None)
            self.session.reveal(pair.event)
            self.session.select(pair.station, pick.id if pick else "")

    def _draw_differences(self, sketch: Sketch) -> None:
        if not (comparison := self.comparison) or not comparison.pairs:
            sketch.message = "How far the second analyst's picks lie from the first's."
            return
        groups = [group for group in comparison.statistics.groups if group.quality is not None]
        row_of = {(group.phase, group.quality): row for row, group in enumerate(groups)}
        self.differences.getAxis("left").setTicks([[(row, f"{p} {quality}") for (p, quality), row in row_of.items()]])
        rows = np.array([row_of[each.phase, max(each.qualities)] for each in comparison.differences])
        places = np.arange(len(rows))
        heights = rows + _JITTER * (2 * (_GOLDEN * places % 1) - 1)
        seconds, is_blunder = (
            np.array([each.seconds for each in comparison.differences]),
            comparison.statistics.is_blunder,
        )
        sketch.numbers.append({"phase": [each.phase for each in comparison.differences], "difference, s": seconds})
        edge_s = max(_EDGE_IN_WIDEST * np.abs(seconds[~is_blunder]).max(initial=0), _LEAST_EDGE_S)
        shown_s = np.clip(seconds, -edge_s, edge_s)

        def draw(chosen: np.ndarray, colour: Any, size: float, **style: Any) -> None:
            sketch.points(shown_s[chosen], heights[chosen], colour, size, keys=places[chosen], **style)

        sketch.rule(theme().muted, x=0, dashed=True)
        for row, group in enumerate(groups):
            draw((rows == row) & ~is_blunder, faded(theme().phase(phase_family(group.phase)), 0.6), 5)
            if group.bias_s and group.scatter_s:
                bias_s, scatter_s = group.bias_s.value, group.scatter_s.value
                sketch.line([bias_s - scatter_s, bias_s + scatter_s], [row] * 2, theme().ink)
                sketch.line([bias_s] * 2, [row - _JITTER, row + _JITTER], theme().ink, 2)
        draw(is_blunder, theme().warning, 8, symbol="square")
        disagree = np.isin(places, [at for at, agree in comparison.polarities_agree.items() if not agree])
        draw(disagree, theme().ink, 10, filled=False)
        sketch.include([-edge_s, edge_s], [-1, len(groups) - 0.5])
        first, second = comparison.authors
        sketch.heading = f"{second} − {first}, by phase and quality, with bias ± scatter"
        sketch.key = [(phase, theme().phase(phase)) for phase in (Phase.P, Phase.S)]
        sketch.key += [
            ("blunder (at the edge if beyond it)", theme().warning),
            ("ring: polarities differ", theme().ink),
        ]


def _heading(name: str) -> str:
    """Limits stand beside their value, so they need not repeat its name."""
    return "±" if name.startswith("± ") else name.rpartition(" ")[2] if name.endswith((" from", " to")) else name
