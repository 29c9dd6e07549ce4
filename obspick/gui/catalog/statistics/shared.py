"""What the pages of statistics share: their threads, and stopping them."""

from typing import TYPE_CHECKING, Any

from obspick.gui.catalog.statistics.measurer import Measurer
from obspick.gui.catalog.view import CatalogView
from obspick.workbench.statistics.sample import Sampler

if TYPE_CHECKING:
    from obspick.gui.catalog.statistics.page import StatisticsPage


class Statistics:
    """Only the one in view computes, so one thread serves them all."""

    def __init__(self, view: CatalogView) -> None:
        self.pages: list[StatisticsPage[Any]] = []
        self.view, self.sampler = view, Sampler(view.session.bench)
        self.worker = view.session.new_worker("statistics")
        self.working_for: StatisticsPage[Any] | None = None
        self.is_stopped = False
        self.measurer = Measurer(view.session, view.feed, self.refresh)
        view.feed.pending.append(lambda: self.worker.busy)
        view.session.on_stop.append(self.stop)

    def refresh(self) -> None:
        for page in self.pages:
            page.refresh()

    def stop(self) -> None:
        """The measuring first, since its new magnitudes keep the other work going."""
        if self.measurer.is_busy:
            self.measurer.stop()
        elif self.worker.busy:
            self.worker.cancel()
            self.is_stopped = True
        self.refresh()

    def resume(self) -> None:
        self.is_stopped, self.working_for = False, None
        self.measurer.resume()
        self.refresh()
