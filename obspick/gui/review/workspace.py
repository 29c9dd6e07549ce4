"""The Review workspace: its pages, and what links them."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt

from obspick.calibration.findings import Finding
from obspick.domain.errors import ObspickError
from obspick.gui.commands.menus import Command
from obspick.gui.common.catalog_feed import CatalogFeed
from obspick.gui.common.pages import PagedWorkspace
from obspick.gui.review.analysts_page import AnalystsPage
from obspick.gui.review.array_pages import InstrumentsPage, ResolutionPage
from obspick.gui.review.calibration_page import CalibrationPage
from obspick.gui.review.earth_page import EarthPage
from obspick.gui.review.models_page import ModelsPage
from obspick.gui.review.pickers_page import PickersPage
from obspick.gui.review.residual_pages import HistogramsPage, ResidualsPage, TravelTimesPage
from obspick.gui.review.side_panels import FindingsPage, StationsPage
from obspick.gui.review.vp_vs_page import VpVsPage
from obspick.workbench.session import Session


class ReviewWorkspace(PagedWorkspace):
    title = "Review"
    hint = "Click a point to open its pick · Shift+drag switches picks off · ↑ ↓ station · J next outlier"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.feed = feed = CatalogFeed(self)
        self.stations, self.findings = StationsPage(session, feed), FindingsPage(session, feed)
        self._by_station = [page(session, feed) for page in (ResidualsPage, HistogramsPage, TravelTimesPage)]
        earth, analysts = EarthPage(session, feed), AnalystsPage(session, feed)
        of_the_model = [page(session, feed) for page in (CalibrationPage, VpVsPage, ModelsPage)]
        of_the_array = [page(session, feed) for page in (InstrumentsPage, ResolutionPage, PickersPage)]
        for page in (*self._by_station, *of_the_model, earth, *of_the_array, analysts):
            self.add_page(page)
        for panel in (self.stations, self.findings):
            self.add_page(panel, docked=True)
        self.pending.append(lambda: self.findings.worker.busy or earth.worker.busy or analysts.worker.busy)
        self.stations.rows.cellPressed.connect(lambda row, _: self.show_station(self._numbers()[row]))
        self.findings.chosen.connect(self._show_evidence)
        self.findings.calibration_wanted.connect(self._solve_for_all)
        feed.changed.connect(lambda: self.show_station(self._by_station[0].station, keep_view=True))

    def _numbers(self) -> list[int]:
        return [-1, *self.feed.table.by_station]

    def show_station(self, number: int, marked: Sequence[int] = (), keep_view: bool = False) -> None:
        number = number if number in self._numbers() else -1
        for page in self._by_station:
            page.station, page.marked = number, marked
        for each in self.pages.values() if keep_view else self._by_station:
            each.refresh(fit=not keep_view)
        self.stations.rows.selectRow(self._numbers().index(number))
        if number >= 0 and not keep_view:
            self.session.select(self.feed.table.stations[number].key)

    def choose_station(self, code: str) -> None:
        stations = self.feed.table.stations
        if (
            number := next((n for n in self._numbers()[1:] if code in (stations[n].key, stations[n].code)), None)
        ) is None:
            raise ObspickError(f"No located event has a pick at {code}.")
        self.show_station(number)

    def _show_evidence(self, finding: Finding) -> None:
        self.show_station(finding.station, finding.rows)
        self.show_page({"vpvs": "vpvs", "model": "calibration"}.get(finding.kind, "residuals"))

    def _solve_for_all(self) -> None:
        page = self.show_page("calibration")
        assert isinstance(page, CalibrationPage)
        page.solve_all.click()

    def _step(self, step: int) -> None:
        numbers = self._numbers()
        self.show_station(numbers[(numbers.index(self._by_station[0].station) + step) % len(numbers)])

    def commands(self) -> list[Command]:
        return [
            Command("previous-station", "View/station", "Previous station", partial(self._step, -1)),
            Command("next-station", "View/station", "Next station", partial(self._step, 1)),
            *super().commands(),
        ]

    def arrange_panels(self) -> None:
        self.dock_at(Qt.DockWidgetArea.LeftDockWidgetArea, "stations", "findings")
        self.resizeDocks([self.docks["stations"]], [130 + self.window().width() // 4], Qt.Orientation.Horizontal)
        self.resizeDocks(list(self.docks.values()), [500, 500], Qt.Orientation.Vertical)
