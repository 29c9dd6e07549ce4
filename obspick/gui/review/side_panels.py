"""The station table and the findings."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QPainter, QShowEvent
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QSizePolicy

from obspick.calibration.findings import Finding, findings_of
from obspick.domain.catalog_table import CatalogTable
from obspick.domain.errors import CancelledError, ObspickError, Progress
from obspick.gui.common.catalog_feed import CatalogFeed
from obspick.gui.common.controls import push_button
from obspick.gui.common.pages import ResultTable
from obspick.gui.common.tasks import run_task
from obspick.gui.review.base import ReviewPage
from obspick.workbench.catalog.calibrating import fix_finding, station_rows
from obspick.workbench.session import Session
from obspick.workbench.solution.grid_tables import make_tables

_FIX_LABELS = {"outliers": "Switch them off", "model": "Solve for all"}
_KINDS_IN_CSV = {"outliers": "mispicks"}
"""Scripts read this column, so it keeps its released values."""


class StationsPage(ReviewPage):
    name, title = "stations", "Stations"

    def __init__(self, session: Session, feed: CatalogFeed) -> None:
        super().__init__(session, feed)
        self.rows = ResultTable()
        self.rows.setToolTip(
            "Counts, and the mean and standard deviation in s of the residuals, without the outliers.\n"
            "The clock's drift is the one that is already corrected for."
        )
        self.arrange([self.rows])
        self._shown: CatalogTable | None = None

    def update_results(self) -> None:
        if self._shown is not self.table:
            self._shown = self.table
            self.rows.show_rows([{"station": "all"}, *station_rows(self.table)])


class FindingsPage(ReviewPage):
    name, title = "findings", "Findings"

    chosen = Signal(object)
    calibration_wanted = Signal()

    def __init__(self, session: Session, feed: CatalogFeed) -> None:
        super().__init__(session, feed)
        self.findings: list[Finding] = []
        self._table, self._earth = self.table, session.bench.context.earth
        self._is_due = False
        self.list = QListWidget()
        self.list.setWordWrap(True)
        self.list.setSpacing(2)
        self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.currentRowChanged.connect(self._choose)
        self.fix = push_button("Apply the fix", self._fix)
        self.fix.setEnabled(False)
        self.arrange([self.list])
        self.add_controls(self.note, self.fix)
        self.note.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.worker = session.new_worker("findings")
        feed.changed.connect(self._look)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._is_due:
            self._look()

    def _look(self) -> None:
        """It is a whole inversion, so a hidden page waits until it is shown."""
        self._is_due = not self.isVisible()
        if self._is_due:
            return
        table, context = self.table.absolute, self.session.bench.context
        if table.has_picks_of(self._table) and context.earth == self._earth:
            return

        self._earth = context.earth

        def work(progress: Progress) -> list[Finding] | str:
            try:
                make_tables(context, progress)
                return findings_of(table, context.earth, progress, context.settings.location)
            except CancelledError:
                raise
            except ObspickError as error:
                return str(error)

        self._show(table, "Checking the stations and picks…")
        self.worker.request(work, partial(self._show, table))

    def _show(self, table: CatalogTable, found: list[Finding] | str) -> None:
        with QSignalBlocker(self.list):  # Clearing moves the current row, which would turn the page.
            self.list.clear()
        self.fix.setEnabled(False)
        self._table, self.findings = table, [] if isinstance(found, str) else found
        self.note.setText(found if isinstance(found, str) else "The surest first." if found else "Nothing looks wrong.")
        for finding in self.findings:
            QListWidgetItem(finding.text, self.list).setToolTip(
                f"The chance of so strong a sign is 1e{finding.log_chance:.0f}"
            )

    def _choose(self, row: int) -> None:
        self.fix.setEnabled(row >= 0)
        self.fix.setText(_FIX_LABELS.get(self.findings[row].kind if row >= 0 else "", "Apply the fix"))
        if row >= 0:
            self.chosen.emit(self.findings[row])

    def _fix(self) -> None:
        if self.findings[self.list.currentRow()].kind == "model":
            self.calibration_wanted.emit()
            return
        work = partial(fix_finding, self.session.bench, self._table, self.findings[self.list.currentRow()])
        run_task(
            self,
            "Applying the fix",
            work,
            lambda _: self.said.emit("Done; the events are being located again. Ctrl+Z undoes it."),
        )

    def paint_figure(self, painter: QPainter) -> None:
        text = "\n\n".join(finding.text for finding in self.findings) or self.note.text()
        painter.drawText(self.rect().adjusted(12, 12, -12, -12), Qt.TextFlag.TextWordWrap, text)

    def numbers(self) -> Iterator[Mapping[str, Any]]:
        for finding in self.findings:
            station = self._table.stations[finding.station].key if finding.station >= 0 else ""
            yield {
                "kind": _KINDS_IN_CSV.get(finding.kind, finding.kind),
                "station": station,
                "log10_chance": finding.log_chance,
                "finding": finding.text,
            }
