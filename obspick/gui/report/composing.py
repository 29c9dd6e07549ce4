"""The sections of a report, in their order."""

from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import cast

from obspick import __version__
from obspick.domain.errors import ObspickError, Progress, no_progress
from obspick.domain.time import display_time, now_ns
from obspick.domain.wording import counted
from obspick.formats.common.atomic import atomic_path
from obspick.gui.catalog.workspace import CatalogWorkspace
from obspick.gui.common.pages import Page
from obspick.gui.plotting.figures import PrintSize
from obspick.gui.plotting.plots import Plot
from obspick.gui.plotting.velocity_plot import velocity_plot
from obspick.gui.report.document import Document
from obspick.gui.report.html_document import HtmlDocument
from obspick.gui.report.pdf_document import PdfDocument
from obspick.gui.review.side_panels import FindingsPage
from obspick.gui.review.workspace import ReviewWorkspace
from obspick.gui.stage import Stage, staged, start_without_display
from obspick.seismicity.saved_view import SavedView
from obspick.workbench.bench import Workbench
from obspick.workbench.catalog.overview import overview
from obspick.workbench.catalog.saved_views import saved_views
from obspick.workbench.exchange.exporting import check_target
from obspick.workbench.report import facts
from obspick.workbench.report.census import census_of
from obspick.workbench.report.methods import methods_paragraphs
from obspick.workbench.report.references import cited_in
from obspick.workbench.solution.solving import solve_stale
from obspick.workbench.statistics.uptime import moment_text, uptime_of, uptime_statements
from obspick.workbench.swarms.statements import relocation_statements

_DOCUMENTS: dict[str, Callable[[Path, str], Document]] = {
    ".html": HtmlDocument,
    ".htm": HtmlDocument,
    ".pdf": PdfDocument,
}
_COLUMN, _LOW, _WIDE, _TALL = PrintSize(8.5, 7), PrintSize(17, 7), PrintSize(17, 11), PrintSize(17, 19)
_DEEP = PrintSize(17, 14)
_MAPS = {"map": _TALL, "sections": _TALL, "space-time": _WIDE}
_STATISTICS = {
    "rates": _DEEP,
    "frequency-magnitude": _WIDE,
    "b-values": _DEEP,
    "aftershocks": _WIDE,
    "detection": _WIDE,
    "axes": _COLUMN,
}
_MOST_PROBLEMS = 40
_LEAST_FOR_SECTIONS = 60
"""With fewer events, most sections of a series are empty."""


def write_report(bench: Workbench, path: Path, view: SavedView | None = None, progress: Progress = no_progress) -> None:
    """Its maps and statistics have the view's filters and lines."""
    if path.suffix.lower() not in _DOCUMENTS:
        raise ObspickError(f"{path} must end in .html or .pdf.")
    check_target(bench, path)
    title = f"Report on {bench.store.folder.resolve().name}"
    with atomic_path(path) as draft:
        start_without_display()
        solve_stale(bench, progress=progress)
        with staged(bench) as stage, closing(_DOCUMENTS[path.suffix.lower()](draft, title)) as document:
            _Report(stage, document, view or SavedView(), progress).write(title)


class _Report:
    def __init__(self, stage: Stage, document: Document, view: SavedView, progress: Progress) -> None:
        self._stage, self._document, self._progress = stage, document, progress
        self._bench = stage.session.bench
        progress(0, 0, "Reading the catalog")
        self._catalog = cast(CatalogWorkspace, stage.workspace("Catalog"))
        stage.show_view(view)
        # Statistics measure the magnitudes that are missing, and all else must show them too.
        self._has_b_value = stage.page("Catalog", "frequency-magnitude").has_result
        self._table, self._events = self._catalog.feed.table, self._catalog.view.events
        self._limits = view.limits
        self._overview = overview(self._bench, progress)
        self._census = census_of(self._bench, self._events.name.tolist(), progress)

    def write(self, title: str) -> None:
        self._document.heading(title, level=1)
        self._document.paragraph(f"Written by obspick {__version__} on {display_time(now_ns(), 0)[:16]} UTC.")
        sections = {
            "Summary": self._summary,
            "Network": self._network,
            "Velocity model": self._model,
            "Calibration and residuals": self._calibration,
            "Maps and sections": lambda: self._catalog_figures(_MAPS),
            "Statistics": lambda: self._catalog_figures(_STATISTICS),
            "Saved views": self._saved_views,
            "Open problems": self._problems,
            "Methods": self._methods,
            "References": lambda: self._document.items(self._references()),
        }
        for done, (heading, section) in enumerate(sections.items()):
            self._progress(done, len(sections), heading)
            is_empty = {"Saved views": not saved_views(self._bench), "References": not self._references()}
            if not is_empty.get(heading):
                self._document.heading(heading)
                section()

    def _references(self) -> list[str]:
        return cited_in(" ".join(self._document.words))

    def _summary(self) -> None:
        sentences = facts.summary_sentences(self._overview.counts, self._table, self._limits, self._events)
        if n_problems := len(self._overview.doubts):
            sentences.append(f"See “Open problems” for {counted(n_problems, 'problem')} that may affect what follows.")
        self._document.paragraph(*sentences)
        self._document.table(facts.quality_rows(self._events))

    def _network(self) -> None:
        uptime = uptime_of(self._bench, self._table)
        rows = facts.network_rows(self._table, uptime.shares)
        sentences = [f"The project has {counted(len(self._table.stations), 'station')}."]
        if len(rows) < len(self._table.stations):
            sentences.append(f"Of these, {len(rows):,} have picks or records.")
        if len(rows) > facts.MOST_STATIONS:
            sentences.append(f"Tables give the {facts.MOST_STATIONS} with most picks; the stations CSV has all.")
        self._document.paragraph(*sentences)
        if uptime.stations:
            first, last = map(moment_text, uptime.period_s)
            statements = uptime_statements(uptime, uptime.period_s, self._table.events.time_s)
            self._document.paragraph(f"Uptime is the share of the time from {first} to {last}.", *statements)
        self._document.table(facts.most_picked(rows, self._table))

    def _model(self) -> None:
        context = self._bench.context
        model = facts.shown_model(context, self._table.events)
        self._document.paragraph(*facts.model_sentences(context, model))
        self._document.table(facts.layer_rows(model))
        plot = velocity_plot(lambda: [model])
        plot.show()
        self._document.figure(plot, _COLUMN, "Velocity against depth")
        plot.hide()

    def _calibration(self) -> None:
        self._document.paragraph(facts.calibration_sentence(self._bench.context))
        # Origins from another model would show how the two differ, and not how this one fits.
        feed = cast(ReviewWorkspace, self._stage.workspace("Review")).feed
        feed.table = self._table.absolute
        if rows := facts.residual_rows(feed.table):
            self._document.paragraph(*facts.residual_sentences(self._table))
            self._document.table(rows)
            self._figure(self._stage.page("Review", "histograms"), _LOW, "Residuals at all stations")

    def _catalog_figures(self, sizes: dict[str, PrintSize]) -> None:
        if not len(self._events.name):
            self._document.paragraph("There are no located earthquakes to show.")
            return
        for name, size in sizes.items():
            if name == "sections" and len(self._events.name) < _LEAST_FOR_SECTIONS:
                continue
            self._figure(self._stage.page("Catalog", name), size)

    def _saved_views(self) -> None:
        for view in saved_views(self._bench):
            self._stage.show_view(view)
            page = self._stage.page("Catalog", view.page)
            filters = f"Filters: {'; '.join(view.limits.phrases()) or 'none'}."
            self._figure(page, (_MAPS | _STATISTICS).get(view.page, _WIDE), view.name, filters)

    def _figure(self, page: Page, size: PrintSize, title: str = "", *remarks: str) -> None:
        """Or else why there is nothing to draw."""
        title = title or page.title
        messages = [plot.sketch.message for plot in page.findChildren(Plot) if plot.isVisibleTo(page)]
        if messages and all(messages):
            self._document.paragraph(f"“{title}” has nothing to show.", *dict.fromkeys(messages))
        elif not page.has_result:
            self._document.paragraph(f"“{title}” has no result.", *page.statements())
        else:
            self._document.figure(page, size, title, [*remarks, *page.statements(), page.byline])

    def _problems(self) -> None:
        findings = cast(FindingsPage, self._stage.page("Review", "findings"))
        lists = {
            "In the project": [str(doubt.problem) for doubt in self._overview.doubts],
            "Found in the residuals": [finding.text for finding in findings.findings],
            "Warnings on events": list(facts.warning_sentences(self._census)),
            "Dismissed as no fault": [str(doubt.problem) for doubt in self._overview.dismissed],
        }
        if not any(lists.values()):
            self._document.paragraph("None was found.")
        for heading, texts in lists.items():
            if texts:
                more = [f"And {len(texts) - _MOST_PROBLEMS:,} more."] if len(texts) > _MOST_PROBLEMS else []
                self._document.heading(heading, level=3)
                self._document.items([*texts[:_MOST_PROBLEMS], *more])

    def _methods(self) -> None:
        relocations = relocation_statements(self._bench)
        for paragraph in methods_paragraphs(self._census, self._bench.context, relocations, self._has_b_value):
            self._document.paragraph(paragraph)
