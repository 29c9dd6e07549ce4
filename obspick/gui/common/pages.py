"""A page of a workspace: controls, plots and tables that export together, as a figure or as numbers."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from PySide6.QtCore import QEvent, QPoint, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QShowEvent
from PySide6.QtWidgets import (
    QFileDialog,
    QGridLayout,
    QLabel,
    QPlainTextEdit,
    QSizePolicy,
    QTableWidget,
    QTableWidgetItem,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from obspick.domain.errors import ObspickError, Progress
from obspick.domain.saved_view import PageState
from obspick.domain.wording import cell_text
from obspick.formats.common.atomic import atomic_path
from obspick.formats.tables.table import write_table
from obspick.gui.commands.menus import Command
from obspick.gui.common.controls import KeptControl, fill_row, set_quietly, small_font, value_of
from obspick.gui.common.tasks import plain_label, run_task
from obspick.gui.common.theme import theme
from obspick.gui.common.workspace import Workspace
from obspick.gui.plotting.lettering import write
from obspick.gui.plotting.plots import Plot, plots_in
from obspick.workbench.exchange.exporting import check_target
from obspick.workbench.session import Session

T = TypeVar("T")


class ResultTable(QTableWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.rows: Sequence[Mapping[str, Any]] = []
        self.setFont(small_font(self))
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        self.setHorizontalScrollMode(QTableWidget.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(10)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setMinimumSectionSize(10)

    def show_rows(self, rows: Sequence[Mapping[str, Any]]) -> None:
        self.rows, names = rows, list(dict.fromkeys(name for row in rows for name in row))
        self.setRowCount(len(rows))
        self.setColumnCount(len(names))
        self.setHorizontalHeaderLabels(
            [name.partition(" ")[0] if name.startswith("± ") and "," not in name else name for name in names]
        )
        for at, row in enumerate(rows):
            for column, name in enumerate(names):
                item = QTableWidgetItem(cell_text(name, value := row.get(name)))
                if not isinstance(value, str):
                    item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                self.setItem(at, column, item)
        self.resizeColumnsToContents()

    def paint_figure(self, painter: QPainter) -> None:
        self.paint_rows(painter, self.height() // (self.fontMetrics().height() + 3))

    def paint_rows(self, painter: QPainter, count: int) -> None:
        """The header is one of them."""
        painter.setFont(self.font())
        header, height = self.model().headerData, self.fontMetrics().height() + 3
        for column in range(self.columnCount()):
            right = self.horizontalHeader().sectionPosition(column) + self.columnWidth(column) - 3
            cells = (item.text() if (item := self.item(row, column)) else "" for row in range(self.rowCount()))
            for row, text in enumerate([header(column, Qt.Orientation.Horizontal), *cells][:count]):
                write(painter, right, 2 + row * height, text, theme().ink if row else theme().muted, align=1)


class Words(QPlainTextEdit):
    """Results in sentences."""

    def __init__(self) -> None:
        super().__init__(readOnly=True)
        self.setFont(small_font(self, 9))
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def paint_figure(self, painter: QPainter) -> None:
        """In the charts' type if need be, and then only the paragraphs that fit whole."""
        box, text = self.rect().adjusted(6, 6, -6, -6), self.toPlainText()

        def fits(words: str) -> bool:
            return painter.boundingRect(box, Qt.TextFlag.TextWordWrap, words).height() <= box.height()

        painter.setFont(self.font())
        if not fits(text):
            painter.setFont(small_font(self, 8))
        paragraphs = text.split("\n")
        while len(paragraphs) > 1 and not fits(text):
            paragraphs.pop()
            text = "\n".join([*paragraphs, "(There is no room for the rest.)"])
        painter.setPen(QColor(theme().ink))
        painter.drawText(box, Qt.TextFlag.TextWordWrap, text)


class Byline(QLabel):
    """Whose results a page shows. It is part of the page's figure."""

    def __init__(self) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText, indent=8)
        self.setFont(small_font(self))
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def paint_figure(self, painter: QPainter) -> None:
        painter.setFont(self.font())
        write(painter, self.indent(), 0, self.text(), theme().muted)


class Page(QWidget):
    name = ""
    """As `obspick figure` knows it."""
    title = ""
    print_cm: tuple[float, float] | None = None
    """The least size at which the whole page prints legibly, if that is more than one column."""

    said = Signal(str)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.note = plain_label(wrap=True)
        self.note.setContentsMargins(8, 2, 8, 2)
        self.grid = QGridLayout()
        self.grid.setSpacing(1)
        self._rows = QVBoxLayout(self)
        self._rows.setContentsMargins(0, 0, 0, 0)
        self._rows.setSpacing(0)
        self._rows.addLayout(self.grid, 1)
        self.panels: dict[str, QWidget] = {}
        """Those that can be exported alone, by the names that `obspick figure --panel` takes."""
        self._kept: dict[str, KeptControl] = {}
        self._outdated = True
        self._byline: tuple[Byline, Callable[[], str]] | None = None

    def add_controls(self, *items: QWidget | int | None) -> None:
        self._rows.insertWidget(self._rows.indexOf(self.grid), fill_row(QWidget(), *items))

    def keep(self, **controls: KeptControl) -> None:
        """A saved view holds these, under names that projects store."""
        self._kept |= controls

    def saved_state(self) -> PageState:
        """A page adds what it has besides its controls, such as a section's line."""
        return {name: value_of(control) for name, control in self._kept.items()}

    def restore_state(self, state: PageState) -> None:
        """The caller refreshes the page."""
        for name in self._kept.keys() & state.keys():
            set_quietly(self._kept[name], state[name])

    def statements(self) -> list[str]:
        """Its results and their caveats as sentences, to stand under its figure in a report."""
        return []

    def statements_of(self, plots: Sequence[Plot]) -> list[str]:
        """Those that concern a figure of these plots."""
        return self.statements()

    def caption(self, figure: QWidget) -> list[str]:
        """For the page or one of its panels, as it was last saved or previewed: the size decides what is in view."""
        printed = {plot: plot.printed for plot in plots_in(figure) if plot.printed}
        lines = [line for line in (self.byline, *self.statements_of(list(printed))) if line]
        stated = " ".join(lines).lower()

        def unstated(notes: Iterable[str]) -> list[str]:
            bare = dict.fromkeys(note.rstrip(".") for note in notes)
            return [f"{note}." for note in bare if note.lower() not in stated]

        shared = [note for words in printed.values() for note in words.sheet_notes]
        for heading, notes, _ in printed.values():
            if own := " ".join(unstated(note for note in notes if note not in shared)):
                lines.append(f"{heading}: {own}" if heading and len(printed) > 1 else own)
        return lines + unstated(shared)

    @property
    def has_result(self) -> bool:
        """False where the data are too few for what it is meant to show. A report then gives only its statements."""
        return True

    def add_note(self, text: str) -> None:
        self.note.setText(text)
        self._rows.insertWidget(self._rows.indexOf(self.grid), self.note)

    def add_byline(self, text: Callable[[], str]) -> None:
        self._byline = Byline(), text
        self._rows.addWidget(self._byline[0])

    def surroundings(self) -> list[QWidget]:
        """The controls, note and byline, which a figure for print does without."""
        items = (self._rows.itemAt(row) for row in range(self._rows.count()))
        return [widget for item in items if item and (widget := item.widget())]

    def hide_controls(self) -> None:
        for widget in self.surroundings():
            if not isinstance(widget, Byline):
                widget.hide()

    @property
    def byline(self) -> str:
        return self._byline[1]() if self._byline else ""

    def named_panels(self) -> dict[str, QWidget]:
        """Those that it shows. On a page that names none, the plots are numbered from the top left."""
        if self.panels:
            return {name: panel for name, panel in self.panels.items() if panel.isVisibleTo(self)}
        plots = [plot for plot in self.findChildren(Plot) if plot.isVisibleTo(self)]
        plots.sort(key=lambda plot: plot.mapTo(self, QPoint()).toTuple()[::-1])
        return {str(number): plot for number, plot in enumerate(plots, 1)}

    def arrange(self, *rows: Sequence[QWidget]) -> None:
        """In equal cells. A widget that is named in several cells spans them."""
        cells: dict[QWidget, list[tuple[int, int]]] = defaultdict(list)
        for row, widgets in enumerate(rows):
            self.grid.setRowStretch(row, 1)
            for column, widget in enumerate(widgets):
                self.grid.setColumnStretch(column, 1)
                cells[widget].append((row, column))
        for widget, own in cells.items():
            widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
            self.grid.addWidget(widget, *own[0], own[-1][0] - own[0][0] + 1, own[-1][1] - own[0][1] + 1)

    def compute(self, title: str, work: Callable[[Progress], T], done: Callable[[T], object]) -> None:
        def finished(result: T) -> None:
            done(result)
            self.refresh(fit=True)

        run_task(self, title, work, finished)

    def prepare(self) -> None:
        """Do what a figure from the command line needs, and a button would do in the window."""

    def update_results(self) -> None:
        """Just before the plots are drawn."""

    def refresh(self, fit: bool = False) -> None:
        """A hidden page waits until it is shown."""
        self._outdated = not self.isVisible()
        if not self._outdated:
            self.update_results()
            if self._byline:
                label, text = self._byline
                label.setText(text())
            for plot in self.findChildren(Plot):
                plot.refresh(fit)

    def showEvent(self, event: QShowEvent) -> None:
        if self._outdated:
            self.refresh()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self.refresh()

    def numbers(self) -> Iterator[Mapping[str, Any]]:
        panels: list[QWidget] = [*self.findChildren(ResultTable), *self.findChildren(Plot)]
        for panel in panels:
            yield from numbers_of(panel)


def numbers_of(panel: QWidget) -> Iterator[Mapping[str, Any]]:
    if isinstance(panel, ResultTable):
        yield from panel.rows
    for columns in panel.sketch.numbers if isinstance(panel, Plot) else ():
        arrays = (array.tolist() for array in np.broadcast_arrays(*map(np.atleast_1d, columns.values())))
        yield from (dict(zip(columns, values, strict=True)) for values in zip(*arrays, strict=True))


def save_numbers(rows: Iterable[Mapping[str, Any]], path: Path) -> None:
    plain = [{name: None if value != value else value for name, value in row.items()} for row in rows]
    if not plain:
        raise ObspickError(f"{path} was not written: this view has no numbers yet.")
    with atomic_path(path) as draft:
        write_table(draft, list(dict.fromkeys(name for row in plain for name in row)), plain)


class PagedWorkspace(Workspace):
    """Its pages are tabs in the middle."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.pages: dict[str, Page] = {}
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setCentralWidget(self.tabs)

    def add_page(self, page: Page, docked: bool = False) -> None:
        self.pages[page.name] = page
        page.said.connect(self.said)
        if docked:
            self.add_panel(page.name, page.title, page)
        else:
            self.tabs.addTab(page, page.title)

    @property
    def front_page(self) -> Page:
        return cast(Page, self.tabs.currentWidget())

    def caption(self, figure: QWidget) -> list[str]:
        holders = (page for page in self.pages.values() if page is figure or page.isAncestorOf(figure))
        return next(holders, self.front_page).caption(figure)

    def printable_views(self) -> dict[str, QWidget]:
        page = self.front_page
        panels = {f"{page.name}, {name} panel": panel for name, panel in page.named_panels().items()}
        return {f"{page.name}, whole page": page} | panels

    def show_page(self, name: str) -> Page:
        if name in self.docks:
            self.docks[name].show()
        else:
            self.tabs.setCurrentWidget(self.pages[name])
        return self.pages[name]

    def refresh(self) -> None:
        for page in self.pages.values():
            page.refresh()

    def commands(self) -> list[Command]:
        def turn(step: int) -> None:
            self.tabs.setCurrentIndex((self.tabs.currentIndex() + step) % self.tabs.count())

        def exports(page: Page) -> Iterator[Command]:
            figure = self.figure_command(page.name, f"{page.title}…", page)
            yield replace(figure, run=lambda: (self.show_page(page.name), figure.run()))
            yield Command(
                f"numbers-{page.name}", "File/Export the numbers", f"{page.title}…", partial(self._export, page)
            )

        return [
            Command("next-page", "View/pages", "Next page", partial(turn, 1)),
            Command("previous-page", "View/pages", "Previous page", partial(turn, -1)),
            *(command for page in self.pages.values() for command in exports(page)),
            *super().commands(),
        ]

    def _export(self, page: Page) -> None:
        self.show_page(page.name)
        if name := QFileDialog.getSaveFileName(self, "Export the numbers", f"{page.name}.csv", "CSV (*.csv)")[0]:
            check_target(self.session.bench, Path(name))
            rows = list(page.numbers())
            run_task(
                self, "Writing", lambda _: save_numbers(rows, Path(name)), lambda _: self.said.emit(f"Saved {name}")
            )
