"""What the Review workspace's pages share: the table, the station in view, and links from picks to their traces."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from obspick.domain.catalog_table import CatalogTable
from obspick.domain.errors import ObspickError, Progress
from obspick.domain.wording import counted
from obspick.gui.common.catalog_feed import CatalogFeed
from obspick.gui.common.pages import Page
from obspick.gui.common.tasks import run_task
from obspick.gui.plotting.plots import Plot
from obspick.workbench.catalog.calibrating import pick_at, switch_off
from obspick.workbench.catalog.live_table import current_table
from obspick.workbench.session import Session
from obspick.workbench.solution.grid_tables import make_tables

T = TypeVar("T")


class ReviewPage(Page):
    def __init__(self, session: Session, feed: CatalogFeed) -> None:
        super().__init__(session)
        self._feed = feed

    @property
    def table(self) -> CatalogTable:
        return self._feed.table

    def linked(self, plot: Plot) -> Plot:
        """For a plot whose keys are rows of picks."""
        plot.setToolTip("Click a pick to open it. Shift and drag around picks to switch them off.")
        plot.chosen.connect(self.open_pick)
        plot.lassoed.connect(self._switch_off)
        return plot

    def open_pick(self, row: int) -> None:
        try:
            event, pick = pick_at(self.session.bench, self.table, row)
        except ObspickError as error:
            self.said.emit(str(error))
        else:
            self.session.reveal(event.name, pick.id)

    def _switch_off(self, rows: np.ndarray) -> None:
        if chosen := rows[self.table.picks.used[rows]].tolist():
            bench, table = self.session.bench, self.table
            said = f"Left out {counted(len(chosen), 'pick')}. Ctrl+Z puts them back."
            run_task(
                self, "Switching picks off", lambda _: switch_off(bench, table, chosen), lambda _: self.said.emit(said)
            )

    def with_table(self, work: Callable[[CatalogTable, Progress], T]) -> Callable[[Progress], T]:
        """Work on the absolute origins, in a table in which nothing is stale. Any 3-D tables are made first."""
        bench, table = self.session.bench, self.table.absolute
        is_stale = any(map(bench.is_stale, bench.summaries())) or self._feed.is_behind

        def run(progress: Progress) -> T:
            make_tables(bench.context, progress)
            return work(current_table(bench, progress) if is_stale else table, progress)

        return run
